//! The offset and the scale that take a field's values into the range of a format, and back.

use super::bounds::{Bounds, Steps};
use crate::{
    format::{AnyFormat, ComponentType},
    pack::vectorized,
};

/// How to undo the [`Fit`](crate::Fit) of one field: `offset + scale * stored`, by components.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FittedField {
    /// What to add after scaling.
    pub offset: [f32; 4],
    /// What to multiply the shader's input by. It is 0 for a component that never varies, unless
    /// the field is a position, or the component is a w of 1.
    pub scale: [f32; 4],
    /// No component that is restored in floats is further than this from its source, in the
    /// source's units. It is half a step of the format, and the rounding of floats.
    pub greatest_error: f32,
}

impl FittedField {
    /// The matrix, by columns, that restores x, y and z. Use `model * matrix` as the model matrix.
    pub fn matrix(&self) -> [[f32; 4]; 4] {
        let [x, y, z, _] = self.offset;
        let [width, height, depth, _] = self.scale;
        [[width, 0.0, 0.0, 0.0], [0.0, height, 0.0, 0.0], [0.0, 0.0, depth, 0.0], [x, y, z, 1.0]]
    }

    /// Centres the first `components` of `bounds` in `format`, as large as they fit. The others are
    /// stored as they are.
    pub(super) fn new(
        bounds: &Bounds,
        format: AnyFormat,
        components: usize,
        has_one_scale: bool,
    ) -> Self {
        let mut fitted = Self { offset: [0.0; 4], scale: [1.0; 4], greatest_error: 0.0 };
        if bounds.is_empty() {
            return fitted;
        }
        let least = bounds.least.map(f64::from);
        let greatest = bounds.greatest.map(f64::from);
        let own_scale = |c: usize| {
            let range = usable_steps(format, c).range;
            (greatest[c] - least[c]) / (range.end() - range.start())
        };
        let largest_scale = (0..components).map(own_scale).fold(0.0, f64::max);

        for c in 0..format.components() {
            // Every format holds 1 exactly, and `matrix` needs it in w.
            if c == 3 && least[c] == 1.0 && greatest[c] == 1.0 {
                continue;
            }
            let Steps { range, step } = usable_steps(format, c);
            let magnitude = least[c].abs().max(greatest[c].abs());
            let is_unscaled = c >= components;
            let error = if is_unscaled && Steps::of(format, c).is_some() {
                step / 2.0 + f64::from(f32::EPSILON) * magnitude
            } else if is_unscaled {
                // The steps of floating point grow with the value.
                step * magnitude.max(1.0)
            } else {
                let wanted = if has_one_scale { largest_scale } else { own_scale(c) };
                // A scale must have an inverse, and so must the matrix of a single point.
                let scale = if wanted != 0.0 {
                    wanted.max(f32::MIN_POSITIVE.into())
                } else if has_one_scale {
                    1.0
                } else {
                    0.0
                };
                let offset = (least[c] + greatest[c] - scale * (range.start() + range.end())) / 2.0;
                fitted.scale[c] = scale as f32;
                fitted.offset[c] = offset as f32;
                scale * step / 2.0 + 3.0 * f64::from(f32::EPSILON) * (magnitude + offset.abs())
            };
            fitted.greatest_error = fitted.greatest_error.max(error as f32);
        }
        fitted
    }
}

/// The part of a component's range that a fit uses, with the widest step in it.
fn usable_steps(format: AnyFormat, component: usize) -> Steps {
    let (range, mantissa_bits) = match format.component_type() {
        ComponentType::F16 => (-1.0..=1.0, 10),
        ComponentType::Ufloat10_11_11 if component == 2 => (0.0..=1.0, 5),
        ComponentType::Ufloat10_11_11 => (0.0..=1.0, 6),
        _ => (-1.0..=1.0, 23),
    };
    Steps::of(format, component).unwrap_or(Steps { range, step: 0.5_f64.powi(mantissa_bits + 1) })
}

/// Takes vectors into the range of their format: the reverse of a [`FittedField`].
pub(super) struct Scaling {
    /// The offset of each component, repeated for a row of [`ROW`](Self::ROW) vectors so that the
    /// list fills whole vector registers.
    offsets: Vec<f32>,
    /// The inverse of each component's scale, or 0 for a scale of 0, repeated likewise.
    factors: Vec<f32>,
}

impl Scaling {
    const ROW: usize = 32;

    pub fn new(fitted: &FittedField, components: usize) -> Self {
        let factor = fitted.scale.map(|scale| if scale == 0.0 { 0.0 } else { 1.0 / scale });
        Self {
            offsets: fitted.offset[..components].repeat(Self::ROW),
            factors: factor[..components].repeat(Self::ROW),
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
