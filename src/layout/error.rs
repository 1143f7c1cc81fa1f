use std::fmt;

use super::Field;
use crate::format::AnyFormat;

/// Why fields do not make a layout.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant's fields")]
pub enum LayoutError {
    /// There is no field.
    #[non_exhaustive]
    Empty { layout: String },

    /// A matrix or an array has no elements.
    #[non_exhaustive]
    EmptyField { field: String },

    /// A stride of zero bytes, which means two things in GL.
    #[non_exhaustive]
    ZeroStride,

    /// Two fields claim one location.
    #[non_exhaustive]
    LocationOverlap { first: String, second: String, location: u32 },

    /// Two fields have the name of the same shader input.
    #[non_exhaustive]
    DuplicateName { first: String, second: String, name: String },

    /// An offset or a stride is not a multiple of the component's size.
    #[non_exhaustive]
    Misaligned {
        field: String,
        format: AnyFormat,
        #[doc(hidden)]
        what: &'static str,
        value: usize,
    },

    /// A field ends beyond what an address or a location can count.
    #[non_exhaustive]
    Overflow { field: String },

    /// A hand-written [`Vertex`](super::Vertex) has a layout of another size than the type.
    #[non_exhaustive]
    WrongSize { layout: String, size: usize },

    /// A hand-written [`Vertex`](super::Vertex) has a field that only the derive can convert.
    #[non_exhaustive]
    NeedsDerive { field: String },

    /// The fields take more locations than any layout may have.
    #[non_exhaustive]
    TooLarge { layout: String, limit: usize },
}

impl fmt::Display for LayoutError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty { layout } => write!(
                f,
                "layout `{layout}` has no fields; a draw without inputs needs no layout or buffer"
            ),
            Self::EmptyField { field } => {
                write!(f, "{field} takes no location; give it at least one element, or skip it")
            }
            Self::ZeroStride => write!(
                f,
                "a stride of 0 is ambiguous: use `Stride::Packed` for tightly packed elements, or \
                 `Stride::SameElement` for one element that every vertex reads"
            ),
            Self::LocationOverlap { first, second, location } => {
                write!(f, "{first} and {second} both take location {location}; move one of them")
            }
            Self::DuplicateName { first, second, name } if first == second => write!(
                f,
                "{first} is given twice, so two fields are both named `{name}`; leave one out, rename \
                 one, or give the second buffer a type of its own"
            ),
            Self::DuplicateName { first, second, name } => write!(
                f,
                "{first} and {second} are both named `{name}`; rename one, as with `#[vertex(name \
                 = \"…\")]`"
            ),
            Self::Misaligned { field, format, what, value } => write!(
                f,
                "{field} ({format}) has {what} {value}, which must be a multiple of {}",
                format.alignment()
            ),
            Self::Overflow { field } => {
                write!(f, "{field} ends beyond the largest possible offset or location")
            }
            Self::TooLarge { layout, limit } => write!(
                f,
                "layout `{layout}` takes more than {limit} locations, one for each column of each \
                 field; keep a long array in a texture or a uniform block"
            ),
            Self::NeedsDerive { field } => write!(
                f,
                "{field} has `#[vertex(into = …)]`, so each type around it must derive `Vertex`"
            ),
            Self::WrongSize { layout, size } => write!(
                f,
                "layout `{layout}` must have the stride {size} of its Rust type, and lie within it"
            ),
        }
    }
}

impl std::error::Error for LayoutError {}

impl LayoutError {
    /// The error for two fields or attributes at one location. Each prints as the message names it.
    pub(crate) fn overlap(first: impl ToString, second: impl ToString, location: u32) -> Self {
        Self::LocationOverlap { first: first.to_string(), second: second.to_string(), location }
    }

    /// The error for two fields of one name.
    pub(crate) fn duplicate(first: &Field, second: &Field, name: &str) -> Self {
        Self::DuplicateName {
            first: first.to_string(),
            second: second.to_string(),
            name: name.to_owned(),
        }
    }

    /// Refuses an offset or a stride that `format` cannot be read at.
    pub(crate) fn check_alignment(
        field: impl ToString,
        format: AnyFormat,
        offset: usize,
        stride: usize,
    ) -> Result<(), Self> {
        for (what, value) in [("the offset", offset), ("the stride", stride)] {
            if value % format.alignment() != 0 {
                return Err(Self::Misaligned { field: field.to_string(), format, what, value });
            }
        }
        Ok(())
    }
}
