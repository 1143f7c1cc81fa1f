use std::fmt;

use super::{ComponentType, FormatClass};
use crate::sys;

/// Why numbers given to [`AnyFormat::from_gl`](super::AnyFormat::from_gl) are not a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant's fields")]
pub enum FormatError {
    /// The token is no vertex component type.
    #[non_exhaustive]
    UnknownType { token: u32 },

    /// The integer or double calls do not take this type.
    #[non_exhaustive]
    TypeOutsideClass { class: FormatClass, component_type: ComponentType },

    /// The size is not one that the class takes.
    #[non_exhaustive]
    InvalidSize { size: i32 },

    /// A packed type was given another size than its own.
    #[non_exhaustive]
    PackedSize { component_type: ComponentType, size: i32, expected: i32 },

    /// This type has no BGRA order.
    #[non_exhaustive]
    BgraType { component_type: ComponentType },

    /// BGRA was asked for without normalisation.
    #[non_exhaustive]
    BgraNotNormalized,
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownType { token } => write!(
                f,
                "{token:#06x} is not a vertex component type; use one such as GL_FLOAT \
                 (GL_INVALID_ENUM)"
            ),
            Self::TypeOutsideClass { class, component_type } => write!(
                f,
                "the {class:?} class does not take {component_type}: Int takes integers of 8, 16 \
                 and 32 bits, Double takes f64, and Float takes every type (GL_INVALID_ENUM)"
            ),
            Self::InvalidSize { size } => write!(
                f,
                "the size is {size}, but must be 1 to 4, or GL_BGRA in the Float class \
                 (GL_INVALID_VALUE)"
            ),
            Self::PackedSize { component_type, size, expected } => write!(
                f,
                "{component_type} packs {expected} components, but the size is {size} \
                 (GL_INVALID_OPERATION)"
            ),
            Self::BgraType { component_type } => write!(
                f,
                "BGRA needs u8 or a 2_10_10_10 type, but the type is {component_type} \
                 (GL_INVALID_OPERATION)"
            ),
            Self::BgraNotNormalized => {
                write!(f, "BGRA data must be normalized (GL_INVALID_OPERATION)")
            }
        }
    }
}

impl std::error::Error for FormatError {}

impl FormatError {
    /// The error that GL raises for the same arguments, such as `GL_INVALID_ENUM`.
    pub const fn gl_error(&self) -> u32 {
        match self {
            Self::UnknownType { .. } | Self::TypeOutsideClass { .. } => sys::INVALID_ENUM,
            Self::InvalidSize { .. } => sys::INVALID_VALUE,
            Self::PackedSize { .. } | Self::BgraType { .. } | Self::BgraNotNormalized => {
                sys::INVALID_OPERATION
            }
        }
    }
}
