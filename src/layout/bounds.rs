//! The range that a field's values span, and the range that a format can hold.

use std::ops::RangeInclusive;

use super::{
    Field,
    convert::{Source, blocks},
    scratch::Scratch,
};
use crate::{
    format::{AnyFormat, ComponentType},
    pack::{Codec, Extremes, PackError},
};

/// The least and the greatest value of each component, as a shader reads them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub least: [f32; 4],
    pub greatest: [f32; 4],
    has_nan: [bool; 4],
}

impl Bounds {
    pub const EMPTY: Self =
        Self { least: [f32::INFINITY; 4], greatest: [f32::NEG_INFINITY; 4], has_nan: [false; 4] };

    /// Finds the bounds of each of `fields` over all the vertices. A field of integers gets empty
    /// bounds.
    pub fn of(source: &Source<'_>, fields: &[&Field]) -> Vec<Self> {
        let is_f32 = |field: &Field| field.format.component_type() == ComponentType::F32;
        let stride = source.layout.stride();
        // Fields of `f32` need no decoding, so one pass over the vertices serves them all. It
        // compares the other words of a vertex too, and those results go unused.
        let has_f32 = fields.iter().any(|field| is_f32(field));
        let mut in_place = Extremes::new(stride, if has_f32 { source.count } else { 0 });
        if has_f32 {
            in_place.add(source.bytes);
        }

        let mut all = vec![Self::EMPTY; fields.len()];
        for (field, bounds) in fields.iter().zip(&mut all) {
            let Some(codec) = Codec::new(field.format) else { continue };
            let components = field.format.components();
            for offset in field.offsets() {
                if is_f32(field) {
                    bounds.add(&in_place, offset, components);
                } else {
                    let decoded = decoded_extremes(source, codec, field.format, offset);
                    bounds.add(&decoded, 0, components);
                }
            }
        }
        all
    }

    /// Widens the bounds to cover the vectors at `offset`. The components that they lack read as 0,
    /// and w as 1.
    fn add(&mut self, extremes: &Extremes, offset: usize, components: usize) {
        for c in 0..4 {
            let missing = if c == 3 { 1.0 } else { 0.0 };
            let Some(found) = extremes.at(offset + 4 * c.min(components - 1)) else { return };
            let (least, greatest) = if c < components { found } else { (missing, missing) };
            self.widen(c, least, greatest, least.is_nan() || greatest.is_nan());
        }
    }

    fn widen(&mut self, component: usize, least: f32, greatest: f32, has_nan: bool) {
        self.least[component] = self.least[component].min(least);
        self.greatest[component] = self.greatest[component].max(greatest);
        self.has_nan[component] |= has_nan;
    }

    pub fn union(mut self, other: &Self) -> Self {
        for c in 0..4 {
            self.widen(c, other.least[c], other.greatest[c], other.has_nan[c]);
        }
        self
    }

    pub fn is_empty(&self) -> bool {
        self.least[0] > self.greatest[0]
    }

    /// Checks these bounds, which are those of `field`, against the limit for each component. The
    /// error gives the first value that lies outside, and names the field `target`.
    pub fn check(
        &self,
        source: &Source<'_>,
        field: &Field,
        target: &Field,
        limits: &[Limit],
    ) -> Result<(), PackError> {
        let is_within = |(c, limit): (usize, &Limit)| {
            !self.has_nan[c] && limit.allows(self.least[c].into(), self.greatest[c].into())
        };
        if limits.iter().enumerate().all(is_within) {
            return Ok(());
        }
        for vertex in 0..source.count {
            for offset in field.offsets() {
                let values = field.format.value(source.column(vertex, offset).0).to_f64();
                for (&value, limit) in values.iter().zip(limits) {
                    if !limit.allows(value, value) {
                        return Err(PackError::FloatOutOfRange {
                            field: target.to_string(),
                            format: target.format,
                            vertex,
                            value,
                            range: limit.range.clone(),
                            mend: limit.mend,
                        });
                    }
                }
            }
        }
        // Only a double that is too large for a float comes here.
        Ok(())
    }
}

/// The extremes of one column that is not `f32`, once it is decoded.
fn decoded_extremes(
    source: &Source<'_>,
    codec: Codec,
    format: AnyFormat,
    offset: usize,
) -> Extremes {
    let mut scratch = Scratch::default();
    let mut extremes = Extremes::new(4 * format.components(), source.count);
    for block in blocks(source.count) {
        let column = source.column(block.start, offset);
        extremes.add(bytemuck::cast_slice(scratch.decode(codec, format, column, block.len())));
    }
    extremes
}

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
                (None, ComponentType::F32) => (f32::MIN.into()..=f32::MAX.into(), 0.0),
                (None, _) => (f64::MIN..=f64::MAX, 0.0),
            };
            Self {
                range,
                slack,
                mend: "Choose the field with `Fit::position` or `Fit::field`, use a wider type, or normalise the value.",
            }
        };
        (0..format.components()).map(limit).collect()
    }

    fn allows(&self, least: f64, greatest: f64) -> bool {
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
