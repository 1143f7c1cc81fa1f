//! The range that a format can hold.

use std::ops::RangeInclusive;

use crate::format::{AnyFormat, ComponentType, FormatClass};

/// The range of values that one component may hold.
#[derive(Clone)]
pub(super) struct Limit {
    pub range: RangeInclusive<f64>,
    /// How far outside the range a value still rounds to its end.
    pub slack: f64,
    /// What to do about a value that is further out.
    pub mend: &'static str,
}

impl Limit {
    /// The limit of each component of a float format: the values that it holds without clamping.
    pub fn of(format: AnyFormat) -> Vec<Self> {
        let limit = |component| {
            let (range, slack) = match (Steps::of(format, component), format.component_type()) {
                (Some(steps), _) => (steps.range, steps.step / 2.0),
                (None, ComponentType::F16) => (-65504.0..=65504.0, 15.0),
                (None, ComponentType::Ufloat10_11_11) if component == 2 => (0.0..=64512.0, 0.0),
                (None, ComponentType::Ufloat10_11_11) => (0.0..=65024.0, 0.0),
                (None, _) if format.class() == FormatClass::Double => (f64::MIN..=f64::MAX, 0.0),
                (None, _) => (f32::MIN.into()..=f32::MAX.into(), 0.0),
            };
            Self {
                range,
                slack,
                mend: "Choose the field with `Fit::position` or `Fit::field`, use a wider type, or normalise the value.",
            }
        };
        (0..format.components()).map(limit).collect()
    }

    pub fn allows(&self, least: f64, greatest: f64) -> bool {
        least >= self.range.start() - self.slack && greatest <= self.range.end() + self.slack
    }
}

/// The values that an integer or fixed-point component can stand for: `range`, in equal steps.
pub(super) struct Steps {
    pub range: RangeInclusive<f64>,
    pub step: f64,
}

impl Steps {
    /// The steps of one component of a format, or `None` for floating point, whose steps vary.
    pub fn of(format: AnyFormat, component: usize) -> Option<Self> {
        let ty = format.component_type();
        if ty == ComponentType::Fixed {
            let step = 1.0 / 65536.0;
            return Some(Self { range: -32768.0..=32768.0 - step, step });
        }
        let bits = if ty.is_integer() {
            8 * ty.bytes() as i32
        } else if ty.is_2_10_10_10() {
            if component == 3 { 2 } else { 10 }
        } else {
            return None;
        };
        let is_signed = ty.is_signed_integer();
        let greatest = 2_f64.powi(bits - i32::from(is_signed)) - 1.0;
        Some(match (format.is_normalized(), is_signed) {
            (true, true) => Self { range: -1.0..=1.0, step: 1.0 / greatest },
            (true, false) => Self { range: 0.0..=1.0, step: 1.0 / greatest },
            (false, true) => Self { range: -greatest - 1.0..=greatest, step: 1.0 },
            (false, false) => Self { range: 0.0..=greatest, step: 1.0 },
        })
    }
}
