//! Vertex arrays. An edit changes a copy of the [`Spec`], validates it, and commits the difference,
//! so a refused edit has changed nothing, and every back end shares one set of rules.

mod attachment;
mod bounds;
mod constants;
mod object;
mod place;
mod raw;
mod spec;
mod vertex_array;

pub use attachment::Attachment;
pub(crate) use bounds::Limit;
pub(crate) use object::{Array, Body};
use spec::{Slot, Source, Spec};
pub use vertex_array::VertexArray;
