//! What lies where in a vertex: the traits behind the derive, and layouts made at run time.

mod attribute;
mod bounds;
mod convert;
mod derive;
mod error;
mod field;
mod fit;
mod fitted;
mod model;
mod scratch;
mod shared;
mod stride;
mod vertex;

pub use attribute::Attribute;
#[cfg(any(feature = "glam-034", feature = "mint-05", feature = "nalgebra-035"))]
pub(crate) use attribute::Vector;
pub use convert::convert_vertices;
pub use derive::{
    Member, Normalized, Plain, StandIn, size_of_field, struct_layout, write_attribute,
};
pub use error::LayoutError;
pub use field::Field;
pub use fit::Fit;
pub use fitted::FittedField;
pub use model::Layout;
pub use shared::GenericLayouts;
pub use stride::Stride;
pub use vertex::{Vertex, vertex_bytes};
pub(crate) use vertex::{VertexEncoder, vertices_from_bytes};
