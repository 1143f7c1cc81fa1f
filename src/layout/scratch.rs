//! Converts one column of one block of vertices.

use bytemuck::{cast_slice, cast_slice_mut};

use super::convert::Pair;
use crate::{
    format::{AnyFormat, ComponentType},
    pack::{Codec, copy_strided},
};

/// The vertices in a block, which stay in the cache from one column to the next.
pub(super) const BLOCK: usize = 256;

/// One block of one column: as bytes, as its own floats, and as the target's floats.
pub(super) struct Scratch {
    bytes: [u64; 4 * BLOCK],
    read: [f32; 4 * BLOCK],
    resized: [f32; 4 * BLOCK],
}

impl Default for Scratch {
    fn default() -> Self {
        Self { bytes: [0; 4 * BLOCK], read: [0.0; 4 * BLOCK], resized: [0.0; 4 * BLOCK] }
    }
}

impl Scratch {
    /// The floats of `count` elements. `codec` is that of `format`.
    pub fn decode(
        &mut self,
        codec: Codec,
        format: AnyFormat,
        source: (&[u8], usize),
        count: usize,
    ) -> &[f32] {
        let size = format.bytes();
        let floats = &mut self.read[..count * format.components()];
        if format.component_type() == ComponentType::F32 {
            copy_strided(source, (cast_slice_mut(floats), size), size, count);
        } else {
            let bytes: &mut [u8] = cast_slice_mut(&mut self.bytes);
            copy_strided(source, (bytes, size), size, count);
            (codec.decode)(&bytes[..count * size], floats);
        }
        floats
    }

    /// Each side is the bytes from its first element onwards, and their stride.
    pub fn convert(
        &mut self,
        pair: &Pair<'_>,
        source: (&[u8], usize),
        target: (&mut [u8], usize),
        count: usize,
    ) {
        let a = pair.from.format;
        let b = pair.to.format;
        let is_scaled = pair.scaling.is_some();
        if a == b && !is_scaled {
            return copy_strided(source, target, a.bytes(), count);
        }
        // Integers, and doubles that stay doubles, would lose bits on the way through `f32`.
        let stays_double = a.component_type().bytes() == 8 && b.component_type().bytes() == 8;
        let (from, to) = match (Codec::new(a), Codec::new(b)) {
            (Some(from), Some(to)) if is_scaled || !stays_double => (from, to),
            _ => return convert_exactly((a, b), source, target, count),
        };

        self.decode(from, a, source, count);
        let have = a.components();
        let need = b.components();
        let mut floats = &mut self.read[..count * have];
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
        (to.encode)(floats, &mut bytes[..count * b.bytes()]);
        copy_strided((bytes, b.bytes()), target, b.bytes(), count);
    }
}

fn convert_exactly(
    (a, b): (AnyFormat, AnyFormat),
    source: (&[u8], usize),
    target: (&mut [u8], usize),
    count: usize,
) {
    for vertex in 0..count {
        let values = a.widen(&source.0[vertex * source.1..]);
        let element = &mut target.0[vertex * target.1..][..b.bytes()];
        for (out, value) in element.chunks_exact_mut(b.component_type().bytes()).zip(values) {
            match out.len() {
                1 => out.copy_from_slice(&(value as i64 as u8).to_ne_bytes()),
                2 => out.copy_from_slice(&(value as i64 as u16).to_ne_bytes()),
                4 => out.copy_from_slice(&(value as i64 as u32).to_ne_bytes()),
                _ => out.copy_from_slice(&value.to_ne_bytes()),
            }
        }
    }
}
