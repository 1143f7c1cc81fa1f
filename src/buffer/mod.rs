//! Vertex and index buffers.

mod index;
mod indices;
mod instances;
mod recent_use;
mod spans;
mod storage;
mod vertex;
mod watchers;

pub use index::IndexBuffer;
pub(crate) use indices::Indices;
pub use instances::InstanceList;
pub(crate) use recent_use::RecentUse;
pub(crate) use storage::Storage;
pub use vertex::VertexBuffer;
pub(crate) use watchers::Watcher;
