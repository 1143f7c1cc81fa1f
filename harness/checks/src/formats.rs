//! Every format, as an array.

use fastrand::Rng;
use glattrib::{AnyFormat, Context, Draw, Error, Primitive, Stride, VertexArray, VertexBuffer};

use super::{Report, capture::Probes, samples::samples, spec};

/// Reads zero, the extremes and seeded random bits in all 100 formats: once tightly packed through
/// the Pointer style, and once at an odd offset and stride through a format and a binding.
pub fn check_formats(gl: &Context) -> Result<Report, Error> {
    let (mut report, mut probes, mut rng) =
        (Report::default(), Probes::new(gl), Rng::with_seed(100));
    let (index, binding) = (gl.attrib_index(Probes::LOCATION)?, gl.binding_index(5)?);
    'formats: for tuple in spec::formats() {
        let format = AnyFormat::from_gl(tuple.class, tuple.ty, tuple.size, tuple.normalized)?;
        let vertices = samples(tuple, &mut rng);
        let size = tuple.bytes();
        let unit = tuple.alignment();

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
