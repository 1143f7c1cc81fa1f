//! Conversions into, out of and between interleaved vertices.
//!
//! They work a block of vertices at a time: gather one column into a tight array, convert it with
//! the bulk routines of `pack`, and scatter the result.

// Each module uses only those before it.
mod source;

mod limit;
mod scaling;

mod pair;

mod encoding;
mod scratch;
mod weights;

mod bounds;

mod fitted;
mod warnings;

mod plain;

mod fit;

pub use fit::Fit;
pub use fitted::FittedField;
pub use plain::convert_vertices;
pub(crate) use plain::zeroed_vertices;
pub(crate) use source::typed_vertices;
