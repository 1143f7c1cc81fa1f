//! Applies an offset and a scale in bulk.

use crate::pack::vectorized;

/// Takes vectors into the range of their format: the reverse of a [`FittedField`](crate::FittedField).
pub(super) struct Scaling {
    /// The offset of each component, repeated for a row of [`ROW`](Self::ROW) vectors so that the
    /// list fills whole vector registers.
    offsets: Vec<f32>,
    /// The inverse of each component's scale, or 0 for a scale of 0, repeated likewise.
    factors: Vec<f32>,
    exact_offset: [f64; 4],
}

impl Scaling {
    const ROW: usize = 32;

    pub fn new(offset: [f64; 4], scale: [f32; 4], components: usize) -> Self {
        let factor = scale.map(|scale| if scale == 0.0 { 0.0 } else { 1.0 / scale });
        Self {
            offsets: offset.map(|offset| offset as f32)[..components].repeat(Self::ROW),
            factors: factor[..components].repeat(Self::ROW),
            exact_offset: offset,
        }
    }

    /// Whether floats hold the offset, as [`apply`](Self::apply) needs.
    pub fn suits_floats(&self) -> bool {
        self.exact_offset.iter().all(|&offset| f64::from(offset as f32) == offset)
    }

    /// Scales one vector of doubles into `out`. For values that floats hold, the result is that of
    /// [`apply`](Self::apply).
    #[inline]
    pub fn apply_wide(&self, values: [f64; 4], out: &mut [f32]) {
        for (c, out) in out.iter_mut().enumerate() {
            *out = (values[c] - self.exact_offset[c]) as f32 * self.factors[c];
        }
    }

    pub fn apply(&self, floats: &mut [f32]) {
        vectorized(
            #[inline(always)]
            || {
                for row in floats.chunks_mut(self.offsets.len()) {
                    for ((value, offset), factor) in
                        row.iter_mut().zip(&self.offsets).zip(&self.factors)
                    {
                        *value = (*value - offset) * factor;
                    }
                }
            },
        );
    }
}
