//! A fit scales the chosen fields into range, and refuses to damage any other.

use bytemuck::{AnyBitPattern, cast_slice};
use fastrand::Rng;
use glattrib::{pack::PackError, *};

use crate::logged::assert_warns;

#[derive(Clone, Copy, Vertex)]
struct Loaded {
    position: [f32; 3],
    normal: [f32; 3],
    uv: [f32; 2],
    joint: u32,
}

#[derive(Clone, Copy, Debug, Vertex, AnyBitPattern)]
struct Compact {
    position: [Snorm16; 4],
    normal: PackedSnorm,
    uv: [Unorm16; 2],
    joint: u8,
}

/// A strip along x, of more vertices than two blocks.
fn strip(start: f32) -> Vec<Loaded> {
    let vertex = |n: u32| {
        let x = start + n as f32 / 8.0;
        let normal = [0.0, 1.000_001, 0.0];
        Loaded { position: [x, x.sin(), 7.0], normal, uv: [x / 10.0, -0.49], joint: n % 256 }
    };
    (0..=600).map(vertex).collect()
}

fn fit() -> Fit {
    Fit::new().position("position").field("uv")
}

pub fn one_field(format: AnyFormat) -> Layout {
    Layout::new("One", Stride::Packed, [Field::new("value", format, 0)]).unwrap()
}

fn float_formats() -> impl Iterator<Item = AnyFormat> {
    AnyFormat::all().filter(|format| format.class() != FormatClass::Int)
}

/// The greatest error that a shader would see, and the one that the fit states.
fn errors(fit: &Fit, from: &Layout, bytes: &[u8], format: AnyFormat) -> (f32, f32) {
    let mut out = vec![0; bytes.len() / from.stride() * format.bytes()];
    let fitted = fit.convert_bytes(from, bytes, &one_field(format), &mut out).unwrap()["value"];
    let mut greatest = 0.0_f32;
    for (source, stored) in bytes.chunks(from.stride()).zip(out.chunks(format.bytes())) {
        let source = from.decode(source).unwrap()[0].to_f64();
        let stored = format.decode(stored).unwrap().to_f64();
        for c in 0..format.components() {
            let restored = fitted.offset[c] + fitted.scale[c] * stored[c] as f32;
            assert!(restored.is_finite(), "{format}: {fitted:?}");
            greatest = greatest.max((f64::from(restored) - source[c]).abs() as f32);
        }
    }
    (greatest, fitted.greatest_error)
}

#[test]
fn every_format_restores_any_range_within_the_stated_error() {
    let mut rng = Rng::with_seed(14);
    let from = one_field(<[f32; 4]>::FORMAT);
    let ranges =
        [(0.0, 3.0), (-90.0, 150.0), (1e6, 0.5), (5.0, 0.0), (0.0, 1e-42), (-9e36, 1.8e37)];
    for format in float_formats() {
        for (start, extent) in ranges {
            let values: Vec<f32> = (0..4 * 301).map(|_| start + extent * rng.f32()).collect();
            let fit = Fit::new().field("value");
            let (seen, stated) = errors(&fit, &from, cast_slice(&values), format);
            assert!(seen <= stated, "{format} from {start}: {seen} is above {stated}");
            if format.alignment() < 4 && extent > 1.0 {
                assert!(seen > 0.6 * stated, "{format} from {start}: {seen} is far below {stated}");
            }
        }
    }
}

#[test]
fn every_format_is_a_source_and_holds_a_position() {
    let mut rng = Rng::with_seed(15);
    let values: Vec<[f32; 3]> = (0..300).map(|_| [40.0, 1.0, 0.0].map(|n| n * rng.f32())).collect();
    for format in float_formats() {
        let position = Fit::new().position("value");
        let (seen, stated) =
            errors(&position, &one_field(<[f32; 3]>::FORMAT), cast_slice(&values), format);
        assert!(seen <= stated, "to {format}: {seen} is above {stated}");

        let from = one_field(format);
        let mut bytes = vec![0; values.len() * format.bytes()];
        from.encode_field("value", &values, &mut bytes).unwrap();
        let (seen, stated) =
            errors(&Fit::new().field("value"), &from, &bytes, <[Unorm16; 4]>::FORMAT);
        assert!(seen <= stated && stated < 0.001, "from {format}: {seen}, {stated}");
    }
}

#[test]
fn a_position_has_one_scale_and_a_matrix_that_restores_it() {
    let loaded = strip(100.0);
    let (compact, fitted) = fit().convert::<_, Compact>(&loaded).unwrap();
    let position = fitted["position"];
    assert_eq!(position.scale, [37.5, 37.5, 37.5, 1.0]);
    assert!(position.greatest_error < 0.0007);
    let matrix = position.matrix();
    for (loaded, compact) in loaded.iter().zip(&compact) {
        let stored = compact.position.map(Snorm16::to_f32);
        let row = |row: usize| (0..4).map(|c| matrix[c][row] * stored[c]).sum::<f32>();
        assert!((0..3).all(|c| (row(c) - loaded.position[c]).abs() <= position.greatest_error));
        assert_eq!((row(3), compact.normal.to_f32()), (1.0, [0.0, 1.0, 0.0, 1.0]));
        assert_eq!(u32::from(compact.joint), loaded.joint);
    }

    let (none, fitted) = fit().convert::<Loaded, Compact>(&[]).unwrap();
    assert!(none.is_empty() && fitted["uv"].scale == [1.0; 4]);
    let (_, fitted) = fit().convert::<_, Compact>(&loaded[..1]).unwrap();
    assert_eq!(fitted["position"].scale, [1.0; 4]);
}

#[test]
fn meshes_that_share_a_range_meet_exactly() {
    let [left, right] = [strip(0.0), strip(75.0)];
    let mut fit = fit();
    fit.include(&left).unwrap();
    let error = fit.convert::<_, Compact>(&right).unwrap_err();
    assert!(matches!(error, PackError::FloatOutOfRange { vertex: 1, value: 75.125, .. }));
    assert!(error.to_string().contains("`Fit::include`"), "{error}");

    fit.include_bytes(&Loaded::layout(), &vertex_bytes(&right).unwrap()).unwrap();
    let (left, left_fitted) = fit.convert::<_, Compact>(&left).unwrap();
    let (right, right_fitted) = fit.convert::<_, Compact>(&right).unwrap();
    assert_eq!(left_fitted, right_fitted);
    assert_eq!((left[600].position, left[600].uv), (right[0].position, right[0].uv));
}

#[test]
fn the_matrix_restores_a_position_that_has_no_w_however_it_was_chosen() {
    #[derive(Clone, Copy, Vertex, AnyBitPattern)]
    struct Packed {
        position: PackedSnorm,
    }

    let loaded = strip(30.0);
    for fit in [Fit::new().position("position"), Fit::new().field("position")] {
        let (compact, fitted) = fit.clone().field("uv").convert::<_, Compact>(&loaded).unwrap();
        let columns = fitted["position"].matrix();
        for (vertex, source) in compact.iter().zip(&loaded) {
            let stored = vertex.position.map(Snorm16::to_f32);
            assert_eq!(stored[3], 1.0);
            for (row, expected) in source.position.into_iter().enumerate() {
                let restored: f32 =
                    (0..4).map(|column| columns[column][row] * stored[column]).sum();
                assert!((restored - expected).abs() <= fitted["position"].greatest_error);
            }
        }
        // The strip is 75 long, in 1022 steps. The two bits of w add no error.
        let (_, fitted) = fit.convert::<_, Packed>(&loaded).unwrap();
        assert!(fitted["position"].greatest_error < 0.04);
    }
}

#[test]
fn a_value_that_would_be_damaged_is_named_and_nothing_is_written() {
    let error = Fit::new().position("position").convert::<_, Compact>(&strip(0.0)).unwrap_err();
    assert_eq!(
        error.to_string(),
        "vertex 0 holds -0.49, but `Compact::uv` (2 x u16 normalized) takes only 0.0..=1.0. Choose \
         the field with `Fit::position` or `Fit::field`, use a wider type, or normalise the value."
    );
    for bad in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
        for at in [0, 255, 256, 599, 600] {
            let mut loaded = strip(0.0);
            loaded[at].uv[1] = bad;
            let words = format!("vertex {at} holds {bad} for `Compact::uv`, which must be finite");
            let bytes = vertex_bytes(&loaded).unwrap();
            let mut out = vec![9; loaded.len() * size_of::<Compact>()];
            let result =
                fit().convert_bytes(&Loaded::layout(), &bytes, &Compact::layout(), &mut out);
            assert!(result.unwrap_err().to_string().contains(&words));
            assert!(out.iter().all(|&byte| byte == 9));
            assert!(fit().include(&loaded).is_err());
        }
    }
    let convert = |name| fit().field(name).convert::<_, Compact>(&strip(0.0)).unwrap_err();
    assert!(matches!(convert("vu"), PackError::NoSuchField { .. }));
    assert!(matches!(convert("joint"), PackError::IncompatibleField { .. }));
}

#[test]
fn an_unchosen_field_is_refused_exactly_when_its_format_would_damage_it() {
    let from = one_field(<[f32; 4]>::FORMAT);
    let sizes = [0.0, 1.0, 2.0, 4.0, 127.0, 200.0, 256.0, 600.0, 1024.0, 4e4, 7e4, 3e9, 5e9];
    for format in float_formats() {
        let to = one_field(format);
        for value in sizes.into_iter().flat_map(|size| [size, -size, f32::NAN]) {
            for c in 0..format.components() {
                let mut vector = [0.0; 4];
                vector[c] = value;
                let mut out = vec![0; format.bytes()];
                to.encode_field("value", &[vector], &mut out).unwrap();
                let read = format.decode(&out).unwrap().to_f64()[c] as f32;
                let is_small_float = format.component_type() == ComponentType::Ufloat10_11_11
                    || format.component_type() == ComponentType::F16;
                let tolerance = if is_small_float { 0.016 * value.abs() } else { 0.0 };
                let survives = (read - value).abs() <= tolerance;
                let fitted = Fit::new().convert_bytes(&from, cast_slice(&vector), &to, &mut out);
                assert_eq!(fitted.is_ok(), survives, "{value} at {c} of {format} reads {read}");
            }
        }
    }
}

#[test]
fn a_plain_conversion_clamps_and_warns_in_a_debug_build() {
    let convert = || convert_vertices::<_, Compact>(&strip(0.0)).unwrap();
    let compact = assert_warns(&["`Compact::position`", "`Fit::field`"], convert);
    assert_eq!(compact[600].position[0].to_f32(), 1.0);
}

#[test]
fn a_conversion_that_drops_a_component_warns_in_a_debug_build() {
    fn drops<A: Attribute, B: Attribute>(values: &[A], warnings: &[&str]) {
        let [from, to] = [A::FORMAT, B::FORMAT].map(one_field);
        let bytes = vertex_bytes(values).unwrap();
        let mut out = vec![0; values.len() * to.stride()];
        assert_warns(warnings, || from.convert(&bytes, &to, &mut out).unwrap());
        assert_warns(warnings, || Fit::new().convert_bytes(&from, &bytes, &to, &mut out).unwrap());
    }
    let normals = [[0.0_f32, 1.0, 0.0], [0.0, 0.0, -1.0]];
    let lost_z = ["drops the z of `One::value`, which is -1 in vertex 1"];
    drops::<_, [Snorm16; 2]>(&normals, &lost_z);
    drops::<_, [Snorm16; 2]>(&normals[..1], &[]);
    drops::<_, [f64; 2]>(&normals.map(|normal| normal.map(f64::from)), &lost_z);
    drops::<_, [u8; 2]>(&[[1_u16, 2, 0, 9]], &["the w"]);
    drops::<_, [f32; 2]>(&[Bgra8([255, 0, 0, 255])], &["the z"]);
    // A w of 1 is what a shader reads in place of a missing one, and a w of 0 is padding.
    drops::<_, [f32; 3]>(&[[0.5_f32, 0.5, 0.5, 1.0]; 2], &[]);
    drops::<_, [f32; 3]>(&[[0.5_f32, 0.5, 0.5, 0.0]; 2], &[]);
    drops::<_, [f32; 3]>(&[[0.5_f32, 0.5, 0.5, 1.0], [0.5, 0.5, 0.5, 0.0]], &["the w"]);
    drops::<_, PackedUfloat>(&[[1.0_f32, 0.0, 0.0, -1.0]], &["the w"]);

    let to = one_field(<[Snorm16; 2]>::FORMAT);
    assert_warns(&lost_z, || to.encode_field("value", &normals, &mut [0; 8]).unwrap());
}
