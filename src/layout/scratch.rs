//! Converts one column of one block of vertices.

use bytemuck::{cast_slice, cast_slice_mut};

use super::convert::FieldPair;
use crate::{
    format::{AnyFormat, ComponentType},
    pack::{Codec, copy_strided},
};

/// The vertices in a block, which stay in the cache from one column to the next.
pub(super) const BLOCK: usize = 256;

/// Working space for one column of one block of vertices.
pub(super) struct Scratch {
    /// The elements, tightly packed. The `u64` aligns them for every component type.
    bytes: [u64; 4 * BLOCK],
    /// The decoded floats, with as many components as the source has.
    decoded: [f32; 4 * BLOCK],
    /// The same floats, with as many components as the target has.
    resized: [f32; 4 * BLOCK],
}

impl Default for Scratch {
    fn default() -> Self {
        Self { bytes: [0; 4 * BLOCK], decoded: [0.0; 4 * BLOCK], resized: [0.0; 4 * BLOCK] }
    }
}

impl Scratch {
    /// Decodes `count` elements of `format` into floats. `codec` must be the codec of that format.
    pub fn decode(
        &mut self,
        codec: Codec,
        format: AnyFormat,
        source: (&[u8], usize),
        count: usize,
    ) -> &[f32] {
        let size = format.bytes();
        let floats = &mut self.decoded[..count * format.components()];
        if format.component_type() == ComponentType::F32 {
            copy_strided(source, (cast_slice_mut(floats), size), size, count);
        } else {
            let bytes: &mut [u8] = cast_slice_mut(&mut self.bytes);
            copy_strided(source, (bytes, size), size, count);
            (codec.decode)(&bytes[..count * size], floats);
        }
        floats
    }

    /// Converts `count` elements of one column. `source` and `target` are each the bytes from the
    /// first element onwards, and their stride.
    pub fn convert(
        &mut self,
        pair: &FieldPair<'_>,
        source: (&[u8], usize),
        target: (&mut [u8], usize),
        count: usize,
    ) {
        let source_format = pair.from.format;
        let target_format = pair.to.format;
        let is_scaled = pair.scaling.is_some();
        if source_format == target_format && !is_scaled {
            return copy_strided(source, target, source_format.bytes(), count);
        }
        // Integers, and doubles that stay doubles, would lose bits on the way through `f32`.
        let stays_double = source_format.component_type().bytes() == 8
            && target_format.component_type().bytes() == 8;
        if stays_double && !is_scaled {
            return convert_exactly(source_format, target_format, source, target, count);
        }
        let (Some(decoder), Some(encoder)) = (Codec::new(source_format), Codec::new(target_format))
        else {
            return convert_exactly(source_format, target_format, source, target, count);
        };

        self.decode(decoder, source_format, source, count);
        let have = source_format.components();
        let need = target_format.components();
        let mut floats = &mut self.decoded[..count * have];
        if have != need {
            let resized = &mut self.resized[..count * need];
            match need {
                4 => cast_slice_mut::<f32, [f32; 4]>(resized).fill([0.0, 0.0, 0.0, 1.0]),
                _ => resized.fill(0.0),
            }
            let from = cast_slice(floats);
            let to = cast_slice_mut(resized);
            copy_strided((from, 4 * have), (to, 4 * need), 4 * have.min(need), count);
            floats = resized;
        }
        if let Some(scaling) = &pair.scaling {
            scaling.apply(floats);
        }
        let bytes: &mut [u8] = cast_slice_mut(&mut self.bytes);
        (encoder.encode)(floats, &mut bytes[..count * target_format.bytes()]);
        copy_strided((bytes, target_format.bytes()), target, target_format.bytes(), count);
    }
}

/// Converts integers to integers, or doubles to doubles, one at a time and without `f32` between.
fn convert_exactly(
    source_format: AnyFormat,
    target_format: AnyFormat,
    source: (&[u8], usize),
    target: (&mut [u8], usize),
    count: usize,
) {
    for vertex in 0..count {
        let values = source_format.widen(&source.0[vertex * source.1..]);
        let element = &mut target.0[vertex * target.1..][..target_format.bytes()];
        let components = element.chunks_exact_mut(target_format.component_type().bytes());
        for (out, value) in components.zip(values) {
            match out.len() {
                1 => out.copy_from_slice(&(value as i64 as u8).to_ne_bytes()),
                2 => out.copy_from_slice(&(value as i64 as u16).to_ne_bytes()),
                4 => out.copy_from_slice(&(value as i64 as u32).to_ne_bytes()),
                _ => out.copy_from_slice(&value.to_ne_bytes()),
            }
        }
    }
}
