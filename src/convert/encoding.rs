//! The encodings that a [`Fit`](crate::Fit) can give a field, and what each needs of it.

use super::{limit::Limit, pair::FieldPair};
use crate::{
    format::{AnyFormat, FormatClass},
    layout::{Attribute, Field},
    pack::PackError,
    types::{Snorm8, Snorm16},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Encoding {
    OctahedralNormal,
    OctahedralTangent,
    Weights,
}

impl Encoding {
    /// Checks the formats of a pair. `first_weights` is the first target field of weights, if an
    /// earlier pair had one.
    pub fn check(
        self,
        pair: &FieldPair<'_>,
        first_weights: Option<&Field>,
    ) -> Result<(), PackError> {
        let refuse = |field: &Field, needs: &'static str| {
            Err(PackError::UnsuitableFormat {
                field: field.to_string(),
                format: field.format(),
                needs,
            })
        };
        let format = pair.to.format();
        if self == Self::Weights {
            if !holds_weights(format) {
                return refuse(pair.to, "skin weights are stored as `Unorm8` or `Unorm16`");
            }
            let width = |format: AnyFormat| format.component_type().bytes();
            if first_weights.is_some_and(|first| width(first.format()) != width(format)) {
                return refuse(pair.to, "all the weights of a vertex must have one type");
            }
            return Ok(());
        }
        if format != <[Snorm8; 2]>::FORMAT && format != <[Snorm16; 2]>::FORMAT {
            return refuse(pair.to, "an octahedral direction is `[Snorm8; 2]` or `[Snorm16; 2]`");
        }
        if pair.from.format().components() < 3 {
            return refuse(pair.from, "a direction that is to be encoded needs x, y and z");
        }
        Ok(())
    }

    /// The values that it takes in each component.
    pub fn limit(self) -> Limit {
        let least = if self == Self::Weights { 0.0 } else { f32::MIN.into() };
        Limit { range: least..=f32::MAX.into(), slack: 0.0, mend: "Mend the model." }
    }
}

fn holds_weights(format: AnyFormat) -> bool {
    let component = format.component_type();
    format.class() == FormatClass::Float
        && format.is_normalized()
        && !format.is_bgra()
        && !component.is_signed_integer()
        && component.bytes() <= 2
}
