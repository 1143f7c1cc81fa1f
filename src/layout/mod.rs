//! What lies where in a vertex: the traits behind the derive, and layouts made at run time.

mod attribute;
mod derive;
mod error;
mod field;
mod model;
mod shared;
mod stride;
mod struct_layout;
mod vertex;

pub use attribute::Attribute;
#[cfg(any(feature = "glam-034", feature = "mint-05", feature = "nalgebra-035"))]
pub(crate) use attribute::Vector;
pub use derive::{Member, Normalized, Origin, Plain, Stored, is_transparent, wrap_slice};
pub use error::LayoutError;
pub use field::Field;
pub use model::Layout;
pub(crate) use model::WeakLayout;
pub use shared::GenericLayouts;
pub use stride::Stride;
pub use struct_layout::struct_layout;
pub use vertex::{Vertex, vertex_bytes};
pub(crate) use vertex::{VertexEncoder, read_vertices, vertices_from_bytes};
