//! The range that a field's values span.

use super::{
    limit::Limit,
    scratch::Scratch,
    source::{Source, blocks},
};
use crate::{
    format::{AnyFormat, ComponentType},
    layout::Field,
    pack::{Codec, Extremes, PackError},
};

/// The least and the greatest value of each component, before any rounding to a float.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub least: [f64; 4],
    pub greatest: [f64; 4],
    has_nan: [bool; 4],
}

impl Bounds {
    pub const EMPTY: Self =
        Self { least: [f64::INFINITY; 4], greatest: [f64::NEG_INFINITY; 4], has_nan: [false; 4] };

    /// Finds the bounds of each of `fields` over all the vertices. A field of integers gets empty
    /// bounds.
    pub fn of(source: &Source<'_>, fields: &[&Field]) -> Vec<Self> {
        let is_f32 = |field: &Field| field.format().component_type() == ComponentType::F32;
        let stride = source.layout.stride();
        // Fields of `f32` need no decoding, so one pass over the vertices serves them all. It
        // compares the other words of a vertex too, and those results go unused.
        let has_f32 = fields.iter().any(|field| is_f32(field));
        let mut in_place = Extremes::new(stride, if has_f32 { source.bytes.len() } else { 0 });
        if has_f32 {
            in_place.add(source.bytes);
        }

        let mut scratch = Scratch::default();
        let mut all = vec![Self::EMPTY; fields.len()];
        for (field, bounds) in fields.iter().zip(&mut all) {
            let Some(codec) = Codec::new(field.format()) else { continue };
            let components = field.format().components();
            for offset in field.offsets() {
                if is_f32(field) {
                    bounds.add(&in_place, offset, components);
                } else if field.format().is_wide() {
                    bounds.add_wide(source, field.format(), offset);
                } else {
                    let decoded =
                        decoded_extremes(&mut scratch, source, codec, field.format(), offset);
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
            self.widen(c, least.into(), greatest.into(), least.is_nan() || greatest.is_nan());
        }
    }

    /// Widens the bounds to cover a column whose values floats cannot hold.
    fn add_wide(&mut self, source: &Source<'_>, format: AnyFormat, offset: usize) {
        for vertex in 0..source.count {
            let values = format.widen(source.column(vertex, offset).0);
            for (c, value) in values.into_iter().enumerate() {
                self.widen(c, value, value, value.is_nan());
            }
        }
    }

    fn widen(&mut self, component: usize, least: f64, greatest: f64, has_nan: bool) {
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
            !self.has_nan[c] && limit.allows(self.least[c], self.greatest[c])
        };
        if limits.iter().enumerate().all(is_within) {
            return Ok(());
        }
        for vertex in 0..source.count {
            for offset in field.offsets() {
                let values = field.format().widen(source.column(vertex, offset).0);
                for (&value, limit) in values.iter().zip(limits) {
                    if !limit.allows(value, value) {
                        return Err(PackError::FloatOutOfRange {
                            field: target.to_string(),
                            format: target.format(),
                            vertex,
                            value,
                            range: limit.range.clone(),
                            mend: limit.mend,
                        });
                    }
                }
            }
        }
        Ok(())
    }
}

/// The extremes of one column that is not `f32`, once it is decoded.
fn decoded_extremes(
    scratch: &mut Scratch,
    source: &Source<'_>,
    codec: Codec,
    format: AnyFormat,
    offset: usize,
) -> Extremes {
    let stride = 4 * format.components();
    let mut extremes = Extremes::new(stride, stride.saturating_mul(source.count));
    for block in blocks(source.count) {
        let column = source.column(block.start, offset);
        extremes.add(bytemuck::cast_slice(scratch.decode(codec, format, column, block.len())));
    }
    extremes
}
