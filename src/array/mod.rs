//! Vertex arrays.
//!
//! An array is a [`Wiring`](crate::wiring::Wiring), which many arrays share, and its own buffers. An
//! edit changes a draft of the wiring, validates it, and sends GL the difference. So a refused edit has
//! changed nothing, and every back end shares one set of rules.

mod attachment;
mod constants;
mod converted;
mod drawable;
mod gl_state;
mod limits;
mod object;
mod overlay;
mod raw;
mod setup;
mod vertex_array;

pub use attachment::Attachment;
pub use drawable::Drawable;
pub(crate) use drawable::HasArray;
pub(crate) use object::Array;
use setup::Buffers;
pub(crate) use setup::{Available, Setup};
pub use vertex_array::VertexArray;
