//! Converts pairs of fields, one column of one block of vertices at a time.

use bytemuck::{cast_slice, cast_slice_mut};

use super::{
    pair::{FieldPair, Transform},
    source::{BLOCK, Source, blocks},
};
use crate::{
    format::{AnyFormat, ComponentType},
    layout::Layout,
    pack::{Codec, copy_strided},
};

/// Converts each pair of fields. `out` has as many vertices as the source, in the layout `to`.
pub(super) fn convert_fields(
    source: &Source<'_>,
    to: &Layout,
    out: &mut [u8],
    pairs: &[FieldPair<'_>],
) {
    let mut scratch = Scratch::default();
    for block in blocks(source.count) {
        for pair in pairs {
            for (from_offset, to_offset) in pair.from.offsets().zip(pair.to.offsets()) {
                let target = (&mut out[block.start * to.stride() + to_offset..], to.stride());
                scratch.convert(pair, source.column(block.start, from_offset), target, block.len());
            }
        }
    }
}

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
    fn convert(
        &mut self,
        pair: &FieldPair<'_>,
        source: (&[u8], usize),
        target: (&mut [u8], usize),
        count: usize,
    ) {
        let source_format = pair.from.format();
        let target_format = pair.to.format();
        let is_plain = pair.transform.is_none();
        if source_format == target_format && is_plain {
            return copy_strided(source, target, source_format.bytes(), count);
        }
        // Integers, and wide values that become doubles, would lose bits on the way through `f32`.
        let becomes_double = target_format.component_type() == ComponentType::F64;
        if source_format.is_wide() && becomes_double && is_plain {
            return convert_exactly(source_format, target_format, source, target, count);
        }
        let (Some(decoder), Some(encoder)) = (Codec::new(source_format), Codec::new(target_format))
        else {
            return convert_exactly(source_format, target_format, source, target, count);
        };

        let need = target_format.components();
        let floats = match &pair.transform {
            Some(Transform::Fold(fold)) => {
                self.decode(decoder, source_format, source, count);
                let vectors = self.decoded.chunks_exact(source_format.components());
                let floats = &mut self.resized[..2 * count];
                for (vector, out) in vectors.zip(floats.chunks_exact_mut(2)) {
                    out.copy_from_slice(&fold(vector));
                }
                floats
            }
            Some(Transform::Scale(scaling))
                if source_format.is_wide() || !scaling.suits_floats() =>
            {
                let floats = &mut self.resized[..count * need];
                for (vertex, out) in floats.chunks_exact_mut(need).enumerate() {
                    scaling.apply_wide(source_format.widen(&source.0[vertex * source.1..]), out);
                }
                floats
            }
            transform => {
                self.decode(decoder, source_format, source, count);
                let have = source_format.components();
                let floats =
                    resize(&mut self.decoded[..count * have], have, &mut self.resized, need);
                if let Some(Transform::Scale(scaling)) = transform {
                    scaling.apply(floats);
                }
                floats
            }
        };
        let bytes: &mut [u8] = cast_slice_mut(&mut self.bytes);
        (encoder.encode)(floats, &mut bytes[..count * target_format.bytes()]);
        copy_strided((bytes, target_format.bytes()), target, target_format.bytes(), count);
    }
}

/// Gives vectors of `have` components as vectors of `need`, in `spare` if the two differ.
fn resize<'a>(
    floats: &'a mut [f32],
    have: usize,
    spare: &'a mut [f32],
    need: usize,
) -> &'a mut [f32] {
    if have == need {
        return floats;
    }
    let count = floats.len() / have;
    let resized = &mut spare[..count * need];
    match need {
        4 => cast_slice_mut::<f32, [f32; 4]>(resized).fill([0.0, 0.0, 0.0, 1.0]),
        _ => resized.fill(0.0),
    }
    let from = cast_slice(floats);
    let to = cast_slice_mut(resized);
    copy_strided((from, 4 * have), (to, 4 * need), 4 * have.min(need), count);
    resized
}

/// Converts integers to integers, or wide values to doubles, one at a time and without `f32` between.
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
