//! The offset and the scale that take a field's values into the range of a format, and back.

use super::{bounds::Bounds, limit::Steps};
use crate::format::{AnyFormat, ComponentType};

/// How to undo the [`Fit`](crate::Fit) of one field: `offset + scale * stored`, by components.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FittedField {
    /// What to add after scaling.
    pub offset: [f32; 4],
    /// The offset for those who restore in doubles. It equals `offset`, unless the range is so far
    /// from zero that a float cannot point into it.
    pub offset_f64: [f64; 4],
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
        let mut fitted =
            Self { offset: [0.0; 4], offset_f64: [0.0; 4], scale: [1.0; 4], greatest_error: 0.0 };
        if bounds.is_empty() {
            return fitted;
        }
        // Every format holds 1 exactly, and `matrix` needs it in w.
        let has_unit_w = bounds.least[3] == 1.0 && bounds.greatest[3] == 1.0;
        let stored = format.components().min(if has_unit_w { 3 } else { 4 });
        let axis = |c: usize| Axis {
            least: bounds.least[c],
            greatest: bounds.greatest[c],
            steps: usable_steps(format, c),
        };
        let scaled: Vec<Axis> = (0..components.min(stored)).map(axis).collect();

        let mut scales: Vec<f64> = scaled.iter().map(Axis::tightest_scale).collect();
        if has_one_scale {
            // The matrix of a single point must have an inverse too.
            let largest = largest(&scales);
            scales.fill(if largest == 0.0 { 1.0 } else { largest });
        }
        for (c, axis) in scaled.iter().enumerate() {
            let offset = axis.offset(scales[c]);
            fitted.offset_f64[c] = offset;
            fitted.offset[c] = offset as f32;
            scales[c] = scales[c].max(axis.scale_around(offset));
        }
        if has_one_scale {
            let largest = largest(&scales);
            scales.fill(largest);
        }

        let epsilon = f64::from(f32::EPSILON);
        for c in 0..stored {
            let Axis { least, greatest, steps: Steps { step, .. } } = axis(c);
            let magnitude = least.abs().max(greatest.abs());
            let error = if let Some(&scale) = scales.get(c) {
                fitted.scale[c] = scale as f32;
                scale * step / 2.0 + 3.0 * epsilon * (magnitude + fitted.offset_f64[c].abs())
            } else if Steps::of(format, c).is_some() {
                step / 2.0 + epsilon * magnitude
            } else {
                // The steps of floating point grow with the value.
                step * magnitude.max(1.0)
            };
            fitted.greatest_error = fitted.greatest_error.max(error as f32);
        }
        fitted
    }
}

fn largest(scales: &[f64]) -> f64 {
    scales.iter().copied().fold(0.0, f64::max)
}

/// The values of one component, and the steps that they are to be stored in.
struct Axis {
    least: f64,
    greatest: f64,
    steps: Steps,
}

impl Axis {
    /// The scale with which the values fill the steps. Unless it is 0, a float holds its inverse.
    fn tightest_scale(&self) -> f64 {
        let range = &self.steps.range;
        let scale = (self.greatest - self.least) / (range.end() - range.start());
        if scale == 0.0 { 0.0 } else { scale.max(f32::MIN_POSITIVE.into()) }
    }

    /// The offset that centres the values at this scale. It is rounded to a float, so that a shader
    /// can undo it exactly, unless that would cost more than one bit of each code.
    fn offset(&self, scale: f64) -> f64 {
        let range = &self.steps.range;
        let exact = (self.least + self.greatest - scale * (range.start() + range.end())) / 2.0;
        let mut rounded = exact as f32;
        if *range.start() == 0.0 && f64::from(rounded) > self.least {
            rounded = float_below(rounded);
        }
        if self.scale_around(rounded.into()) <= 2.0 * scale { rounded.into() } else { exact }
    }

    /// The least scale with which the steps reach every value from `offset`.
    fn scale_around(&self, offset: f64) -> f64 {
        let range = &self.steps.range;
        let above = (self.greatest - offset) / range.end();
        if *range.start() == 0.0 {
            return above;
        }
        above.max((self.least - offset) / range.start())
    }
}

/// The next float towards −∞.
fn float_below(float: f32) -> f32 {
    if float > 0.0 {
        f32::from_bits(float.to_bits() - 1)
    } else {
        -f32::from_bits(float.abs().to_bits() + 1)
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
