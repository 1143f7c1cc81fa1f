use std::{fmt, ops::RangeInclusive};

use crate::format::AnyFormat;

/// Why a conversion or a [`MeshData`](crate::MeshData) was refused. The output is then unchanged.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant's fields")]
pub enum PackError {
    /// Two slices do not hold the same number of elements.
    #[non_exhaustive]
    LengthMismatch {
        #[doc(hidden)]
        what: &'static str,
        actual: usize,
        expected: usize,
    },

    /// An index does not fit the narrower type.
    #[non_exhaustive]
    IndexTooLarge { position: usize, value: u32, limit: u32 },

    /// A layout has no field of this name.
    #[non_exhaustive]
    NoSuchField {
        layout: String,
        name: String,
        #[doc(hidden)]
        fields: String,
    },

    /// One side of a conversion is integers and the other floats, or their shapes differ.
    #[non_exhaustive]
    IncompatibleField { field: String, from: String, to: String },

    /// An integer does not fit the field that it is converted to.
    #[non_exhaustive]
    IntegerOutOfRange { field: String, format: AnyFormat, vertex: usize, value: i64 },

    /// A [`Fit`](crate::Fit) has met a float that is not finite, or that would be clamped.
    #[non_exhaustive]
    FloatOutOfRange {
        field: String,
        format: AnyFormat,
        vertex: usize,
        value: f64,
        range: RangeInclusive<f64>,
        #[doc(hidden)]
        mend: &'static str,
    },

    /// The layout has a fault, or its vertices overlap.
    #[non_exhaustive]
    InvalidLayout {
        #[doc(hidden)]
        reason: String,
    },

    /// There is no memory for the result.
    #[non_exhaustive]
    OutOfMemory { vertices: usize, stride: usize },

    /// A field does not have the format that its encoding needs.
    #[non_exhaustive]
    UnsuitableFormat {
        field: String,
        format: AnyFormat,
        #[doc(hidden)]
        needs: &'static str,
    },

    /// An index of a mesh names no vertex.
    #[non_exhaustive]
    IndexOutOfRange { position: usize, value: u32, vertices: usize },

    /// A mesh has more vertices or indices, or wider vertices, than GL can draw.
    #[non_exhaustive]
    MeshTooLarge {
        #[doc(hidden)]
        what: &'static str,
        value: usize,
        limit: usize,
    },

    /// Bytes are not in the layout of the type that they are taken as.
    #[non_exhaustive]
    WrongLayout { actual: String, expected: String },
}

impl fmt::Display for PackError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LengthMismatch { what, actual, expected } => {
                write!(f, "the length of {what} is {actual}, but must be {expected} to match")
            }
            Self::IndexTooLarge { position, value, limit } => write!(
                f,
                "index {value} (at position {position}) is above {limit}, the most that the \
                 narrower type can use. Keep the wider type, or split the mesh."
            ),
            Self::NoSuchField { layout, name, fields } => {
                write!(f, "layout `{layout}` has no field `{name}`; its fields are: {fields}")
            }
            Self::IncompatibleField { field, from, to } => write!(
                f,
                "{field} cannot be converted from {from} to {to}: integers convert only to \
                 integers, floats only to floats, and the columns must be as many. For floats \
                 in integers, use a type such as `Unorm8`"
            ),
            Self::IntegerOutOfRange { field, format, vertex, value } => write!(
                f,
                "vertex {vertex} holds {value}, which does not fit {field} ({format}). Use a \
                 wider type."
            ),
            Self::FloatOutOfRange { field, vertex, value, .. } if !value.is_finite() => write!(
                f,
                "vertex {vertex} holds {value} for {field}, which must be finite. Mend the model."
            ),
            Self::FloatOutOfRange { field, format, vertex, value, range, mend } => write!(
                f,
                "vertex {vertex} holds {:?}, but {field} ({format}) takes only {:?}..={:?}. {mend}",
                ShortFloat(*value),
                ShortFloat(*range.start()),
                ShortFloat(*range.end())
            ),
            Self::OutOfMemory { vertices, stride } => write!(
                f,
                "there is no memory for {vertices} vertices of {stride} bytes. Split the mesh, or \
                 use a smaller vertex."
            ),
            Self::UnsuitableFormat { field, format, needs } => {
                write!(f, "{field} is {format}, but {needs}")
            }
            Self::IndexOutOfRange { position, value, vertices } => write!(
                f,
                "index {value} is out of range (at position {position}): the mesh has {vertices} \
                 vertices. Mend the indices."
            ),
            Self::MeshTooLarge { what, value, limit } => {
                write!(f, "{what} is {value}, but a mesh may have at most {limit}. Split the data.")
            }
            Self::WrongLayout { actual, expected } => write!(
                f,
                "the bytes are in the first of these layouts, and the type has the second. Use \
                 `MeshData::convert`.\n{actual}\n{expected}"
            ),
            Self::InvalidLayout { reason } => {
                write!(f, "the vertices must be valid and lie one after another, but {reason}")
            }
        }
    }
}

impl std::error::Error for PackError {}

impl PackError {
    pub(crate) fn check_length(
        what: &'static str,
        actual: usize,
        expected: usize,
    ) -> Result<(), Self> {
        if actual == expected {
            Ok(())
        } else {
            Err(Self::LengthMismatch { what, actual, expected })
        }
    }
}

/// Prints a double that came from a float with the digits of that float.
struct ShortFloat(f64);

impl fmt::Debug for ShortFloat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let float = self.0 as f32;
        if f64::from(float) == self.0 { write!(f, "{float:?}") } else { write!(f, "{:?}", self.0) }
    }
}
