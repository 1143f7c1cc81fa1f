//! Matches the fields of two layouts.

use super::{scaling::Scaling, source::Source};
use crate::{
    format::FormatClass,
    layout::{Field, Layout},
    pack::PackError,
};

/// A field, and the field that it can be converted to.
pub(super) struct FieldPair<'a> {
    pub from: &'a Field,
    pub to: &'a Field,
    /// What a fit does to the values on their way.
    pub transform: Option<Transform>,
}

pub(super) enum Transform {
    Scale(Scaling),
    /// Makes two components of a direction.
    Fold(fn(&[f32]) -> [f32; 2]),
}

impl<'a> Source<'a> {
    /// Pairs each field of `to` with its source, and checks that `out` has as many vertices.
    pub fn pairs(&self, to: &'a Layout, out: &[u8]) -> Result<Vec<FieldPair<'a>>, PackError> {
        PackError::check_length("the output in vertices", to.count(out)?, self.count)?;
        let mut pairs = Vec::new();
        for (position, target) in to.fields().iter().enumerate() {
            let field = match target.name() {
                Some(name) => self.layout.field(name)?,
                // A field without a name comes from the one at its position, if there is one.
                None => match self.layout.fields().get(position) {
                    Some(field) => field,
                    None => self.layout.field(target.path())?,
                },
            };
            pairs.push(self.pair(field, target)?);
        }
        Ok(pairs)
    }

    pub fn pair(&self, from: &'a Field, to: &'a Field) -> Result<FieldPair<'a>, PackError> {
        check_pair(from, to, self.bytes, self.layout.stride(), self.count)?;
        Ok(FieldPair { from, to, transform: None })
    }
}

/// Checks that the field `from` can be converted to `to`, and that each of its integers fits there.
fn check_pair(
    from: &Field,
    to: &Field,
    source: &[u8],
    stride: usize,
    count: usize,
) -> Result<(), PackError> {
    let is_integer = |field: &Field| field.format().class() == FormatClass::Int;
    if is_integer(from) != is_integer(to) || from.columns() != to.columns() {
        return Err(PackError::IncompatibleField {
            field: to.to_string(),
            from: from.shape(),
            to: to.shape(),
        });
    }
    let component = to.format().component_type();
    if !is_integer(to) || from.format().component_type() == component {
        return Ok(());
    }
    let codes = 1_i64 << (8 * component.bytes());
    let range = if component.is_signed_integer() { -codes / 2..codes / 2 } else { 0..codes };
    for vertex in 0..count {
        for offset in from.offsets() {
            let values = from.format().widen(&source[vertex * stride + offset..]);
            for &value in &values[..to.format().components()] {
                let value = value as i64;
                if !range.contains(&value) {
                    return Err(PackError::IntegerOutOfRange {
                        field: to.to_string(),
                        format: to.format(),
                        vertex,
                        value,
                    });
                }
            }
        }
    }
    Ok(())
}
