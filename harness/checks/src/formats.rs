//! Every format, as an array.

use fastrand::Rng;
use glattrib::{
    AnyFormat, Context, Draw, Error, Primitive, Stride, VertexArray, VertexBuffer, sys,
};

use super::{
    Report,
    capture::Probes,
    spec::{self, Tuple},
};

/// Reads zero, the extremes and seeded random bits in all 100 formats: once tightly packed through
/// the Pointer style, and once at an odd offset and stride through a format and a binding.
pub fn check_formats(gl: &Context) -> Result<Report, Error> {
    let (mut report, mut probes, mut rng) =
        (Report::default(), Probes::new(gl), Rng::with_seed(100));
    let (index, binding) = (gl.attrib_index(Probes::LOCATION)?, gl.binding_index(5)?);
    'formats: for tuple in spec::formats() {
        let format = AnyFormat::from_gl(tuple.class, tuple.ty, tuple.size, tuple.normalized)?;
        let vertices = samples(tuple, &mut rng);
        let (size, unit) =
            (tuple.element(&vertices[0]).len(), tuple.widths()[0].next_power_of_two() as usize / 8);
        let unit = if tuple.widths()[0] % 8 == 0 { unit.min(4) } else { 4 };

        for (offset, stride) in [(0, size), (3 * unit, size + 5 * unit)] {
            // The last element has no padding after it.
            let mut bytes = vec![0xA5_u8; offset + (vertices.len() - 1) * stride + size];
            for (vertex, codes) in vertices.iter().enumerate() {
                bytes[offset + vertex * stride..][..size].copy_from_slice(&tuple.element(codes));
            }
            let (buffer, mut array) = (VertexBuffer::new(gl, &bytes)?, VertexArray::new(gl)?);
            let specified = match offset {
                0 => array.set_pointer(gl, index, format, &buffer, Stride::Packed, 0),
                _ => array.set_format(gl, index, format, 2 * unit),
            };
            if matches!(specified, Err(Error::Unsupported { capability, .. }) if !gl.supports(capability))
            {
                report.unsupported += 1;
                continue 'formats;
            }
            specified?;
            if offset > 0 {
                array.set_binding(gl, index, binding)?;
                array.set_vertex_buffer(gl, binding, &buffer, unit, Stride::Bytes(stride))?;
            }
            array.enable(gl, index)?;

            let draw = Draw::arrays(0..vertices.len() as u32).primitive(Primitive::Points);
            let probe = probes.get(tuple.scalar_type(), tuple.widths().len())?;
            let read = probe.read(&mut gl.pass(), vertices.len(), |pass, program| {
                pass.draw_with(program, &array, draw)
            })?;
            let what = format!("{format} at offset {offset} with stride {stride}");
            for (codes, read) in vertices.iter().zip(read) {
                report.judge(&what, tuple, codes, &read, Some(gl.info()));
            }
        }
        report.checked += 1;
    }
    Ok(report)
}

/// The bits of each component of some vertices.
fn samples(tuple: Tuple, rng: &mut Rng) -> Vec<Vec<u64>> {
    let mut code = |vertex: usize, bits: u32| {
        let (ones, top) = (u64::MAX >> (64 - bits), 1 << (bits - 1));
        let extremes = [0, 1, ones, top, top - 1, top + 1];
        defined(tuple, extremes.get(vertex).copied().unwrap_or_else(|| rng.u64(..) & ones), bits)
    };
    (0..24)
        .map(|vertex| tuple.widths().into_iter().map(|bits| code(vertex, bits)).collect())
        .collect()
}

/// Moves a float off the values whose reading GL leaves open: NaN, infinity, and what is denormal
/// or out of range as a `float`. The smaller floats' denormals stay.
fn defined(tuple: Tuple, code: u64, bits: u32) -> u64 {
    let (exponent_bits, mantissa_bits, exponents) = match (tuple.ty, tuple.class) {
        (sys::FLOAT, _) => (8, 23, 1..=254),
        (sys::DOUBLE, glattrib::FormatClass::Float) => (11, 52, 898..=1149),
        (sys::DOUBLE, _) => (11, 52, 1..=2046),
        (sys::HALF_FLOAT, _) => (5, 10, 0..=30),
        (sys::UNSIGNED_INT_10F_11F_11F_REV, _) => (5, bits - 5, 0..=30),
        _ => return code,
    };
    let field = ((1 << exponent_bits) - 1) << mantissa_bits;
    let exponent = ((code & field) >> mantissa_bits).clamp(*exponents.start(), *exponents.end());
    if code == 0 { 0 } else { code & !field | exponent << mantissa_bits }
}
