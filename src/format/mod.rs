//! The 100 vertex formats: their typed builders, their erased form, and the rules between them.

mod any;
mod component;
mod error;
mod typed;
mod value;

pub use any::AnyFormat;
pub use component::{ComponentType, FormatClass, Size};
pub use error::FormatError;
pub use typed::{Double, Float, Int, IntegerFormatBuilder, PackedFormatBuilder, VertexFormat};
pub use value::{ScalarType, Value};
