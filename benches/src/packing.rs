//! Floats into the compact types.

use std::hint::black_box;

use bytemuck::{cast_slice, cast_slice_mut};
use glattrib::{pack::Packable, *};
use half::slice::HalfFloatSliceExt;
use meshopt::quantize_snorm;

use crate::{Report, Result, timing::*};

const FEW: usize = 65_536;
pub const MANY: usize = 1 << 24;

pub fn floats(count: usize) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(6);
    (0..count).map(|_| 2.0 * rng.f32() - 1.0).collect()
}

/// Room for `floats` as `T`s, and the seconds that it takes to fill it.
pub fn encoder<T: Packable + Attribute>(floats: &[f32]) -> (Vec<T>, impl Fn(&mut [T]) -> f64) {
    let time = |out: &mut [T]| {
        seconds(|| pack::encode(black_box(floats), black_box(out)).expect("the lengths match"))
    };
    (vec![T::zeroed(); floats.len() / T::FORMAT.components()], time)
}

/// `agree` judges one result of each side.
fn against<T: Packable + Attribute>(
    report: &mut Report,
    name: &str,
    peer: impl Fn(&[f32], &mut [T]),
    agree: impl Fn(T, T) -> bool,
) -> Result {
    let floats = floats(FEW);
    let (mut ours, time) = encoder::<T>(&floats);
    let mut theirs = ours.clone();
    let time_peer = || seconds(|| peer(black_box(&floats), black_box(&mut theirs)));
    report.ratio(name, compare(2000, || time(&mut ours), time_peer));
    let same = ours.iter().zip(theirs).all(|(&ours, theirs)| agree(ours, theirs));
    if same { Ok(()) } else { Err(format!("{name}: the two sides differ").into()) }
}

fn against_copy<T: Packable + Attribute>(floats: &[f32]) -> Comparison {
    let ((mut out, time), mut copy) = (encoder::<T>(floats), vec![0.0; floats.len()]);
    compare(40, || time(&mut out), || seconds(|| black_box(&mut copy[..]).copy_from_slice(floats)))
}

pub fn measure(report: &mut Report) -> Result {
    // meshopt rounds a tie away from zero and we to even, so a code can differ by one.
    let snorm16 = |floats: &[f32], out: &mut [Snorm16]| {
        out.iter_mut()
            .zip(floats)
            .for_each(|(out, &value)| out.0 = quantize_snorm(value, 16) as i16);
    };
    against(report, "snorm16_vs_meshopt", snorm16, |a, b| a.0.abs_diff(b.0) <= 1)?;
    let packed = |floats: &[f32], out: &mut [PackedSnorm]| {
        for (out, &[x, y, z, w]) in out.iter_mut().zip(cast_slice::<_, [f32; 4]>(floats)) {
            let code =
                |value: f32, bits: u32| quantize_snorm(value, bits) as u32 & ((1 << bits) - 1);
            out.0 = code(x, 10) | code(y, 10) << 10 | code(z, 10) << 20 | code(w, 2) << 30;
        }
    };
    let near = |a: PackedSnorm, b: PackedSnorm| {
        a.to_f32().iter().zip(b.to_f32()).all(|(a, b)| (a - b).abs() < 0.002)
    };
    against(report, "packed_vs_meshopt", packed, near)?;
    against(
        report,
        "half_vs_half",
        |floats, out: &mut [f16]| out.convert_from_f32_slice(floats),
        |a, b| a == b,
    )?;

    let floats = floats(MANY);
    let all = [
        against_copy::<Snorm16>(&floats),
        against_copy::<PackedSnorm>(&floats),
        against_copy::<f16>(&floats),
    ];
    report.ratio(
        "pack_vs_memcpy",
        all.into_iter().max_by(|a, b| a.ratio.total_cmp(&b.ratio)).ok_or("no packer")?,
    );
    report.ratio("ufloat_vs_memcpy", against_copy::<PackedUfloat>(&floats[..MANY / 3 * 3]));
    vertices(report, &floats[..12_000_000])?;
    fitting(report, cast_slice(&floats[..12_000_000]));
    Ok(())
}

#[derive(Clone, Copy, Vertex, bytemuck::AnyBitPattern)]
#[repr(C)]
struct Loaded {
    position: [f32; 3],
    normal: [f32; 3],
    uv: [f32; 2],
    color: [f32; 4],
}

#[derive(Clone, Copy, Vertex, bytemuck::AnyBitPattern)]
#[repr(C)]
struct Compact {
    position: [Snorm16; 4],
    normal: PackedSnorm,
    uv: [f16; 2],
    color: [Unorm8; 4],
}

/// Interleaving and conversion of 48-byte vertices.
fn vertices(report: &mut Report, floats: &[f32]) -> Result {
    let (bytes, count): (&[u8], _) = (cast_slice(floats), floats.len() / 12);
    let (mut out, mut copy) = (vec![0.0_f32; floats.len()], vec![0; bytes.len()]);
    let (out, mut time_copy) =
        (cast_slice_mut(&mut out), || seconds(|| black_box(&mut copy[..]).copy_from_slice(bytes)));

    let streams =
        [0..12, 12..24, 24..32, 32..48].map(|part| &bytes[count * part.start..count * part.end]);
    let interleave =
        || seconds(|| Loaded::layout().interleave(&streams, out).expect("the lengths match"));
    report.ratio("interleave_vs_memcpy", compare(40, interleave, &mut time_copy));
    let out = &mut out[..count * size_of::<Compact>()];
    let convert = || {
        seconds(|| {
            Loaded::layout().convert(bytes, &Compact::layout(), out).expect("the fields match")
        })
    };
    report.ratio("convert_vs_memcpy", compare(40, convert, time_copy));
    Ok(())
}

/// A fit of positions and texture coordinates, against the conversion that clamps them.
fn fitting(report: &mut Report, vertices: &[Loaded]) {
    let model = |vertex: &Loaded| Loaded {
        position: vertex.position.map(|value| 80.0 * value),
        color: vertex.color.map(f32::abs),
        ..*vertex
    };
    let model: Vec<Loaded> = vertices.iter().map(model).collect();
    let fit = Fit::new().position("position").field("uv");
    for (name, count, pairs) in
        [("fit_vs_convert", model.len(), 40), ("fit_small_vs_convert", 10_000, 2000)]
    {
        let model = &model[..count];
        let fit_model = || fit.convert::<_, Compact>(black_box(model)).expect("it fits");
        let clamp_model = || convert_vertices::<_, Compact>(black_box(model)).expect("they match");
        let fitted = || seconds(|| drop(black_box(fit_model())));
        let clamped = || seconds(|| drop(black_box(clamp_model())));
        report.ratio(name, compare(pairs, fitted, clamped));
    }
}
