//! The least and the greatest float at each place of a vertex, in one pass over the vertices.

use super::vectorized;

/// The number of vertices in a row, which are compared side by side. Their words fill whole vector
/// registers.
const ROW: usize = 16;

/// The least and the greatest value seen at each 32-bit word of a row of vertices. They are stored
/// as the integers that [`sort_key`] gives.
pub(crate) struct Extremes {
    stride: usize,
    least: Vec<i32>,
    greatest: Vec<i32>,
}

impl Extremes {
    /// Makes room for the extremes of at most `bytes` of vertices. `stride` must be a multiple of 4.
    pub fn new(stride: usize, bytes: usize) -> Self {
        let words = stride.saturating_mul(ROW).min(bytes) / 4;
        Self { stride, least: vec![i32::MAX; words], greatest: vec![i32::MIN; words] }
    }

    /// Takes more vertices into account. They must start a row, so the number added before them
    /// must be a multiple of [`ROW`].
    pub fn add(&mut self, vertices: &[u8]) {
        let Self { stride, least, greatest } = self;
        vectorized(
            #[inline(always)]
            || {
                for row in vertices.chunks(stride.saturating_mul(ROW)) {
                    let words: &[[u8; 4]] = bytemuck::cast_slice(&row[..row.len() / 4 * 4]);
                    for ((word, least), greatest) in
                        words.iter().zip(&mut *least).zip(&mut *greatest)
                    {
                        let key = sort_key(i32::from_ne_bytes(*word));
                        *least = key.min(*least);
                        *greatest = key.max(*greatest);
                    }
                }
            },
        );
    }

    /// The least and the greatest float at a byte offset within the vertex, or `None` if there are
    /// no vertices. If any float there was NaN, one of the two is NaN.
    pub fn at(&self, offset: usize) -> Option<(f32, f32)> {
        let words = (offset / 4..self.least.len()).step_by(self.stride / 4);
        let least = words.clone().map(|word| self.least[word]).min()?;
        let greatest = words.map(|word| self.greatest[word]).max()?;
        let float = |key: i32| f32::from_bits(sort_key(key) as u32);
        Some((float(least), float(greatest)))
    }
}

/// Turns a float's bits into an integer of the same order, with NaN beyond the infinities. Applied
/// to that integer, it gives the bits back.
#[inline(always)]
fn sort_key(bits: i32) -> i32 {
    bits ^ ((bits >> 31) & i32::MAX)
}
