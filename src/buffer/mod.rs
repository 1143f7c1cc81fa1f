//! Vertex and index buffers.

mod index;
mod spans;
mod storage;
mod vertex;

pub use index::IndexBuffer;
pub(crate) use index::Indices;
pub(crate) use storage::{Change, Storage, Watcher};
pub use vertex::VertexBuffer;
