//! Vertex and index buffers.

mod index;
mod indices;
mod instances;
mod last_capture;
mod recent_use;
mod spans;
mod staging;
mod storage;
mod vertex;
mod watchers;

pub use index::IndexBuffer;
pub(crate) use indices::Indices;
pub use instances::InstanceList;
pub(crate) use instances::{List, Lists};
use last_capture::LastCapture;
pub(crate) use last_capture::Written;
pub(crate) use recent_use::RecentUse;
pub(crate) use staging::Staging;
pub(crate) use storage::Storage;
pub use vertex::VertexBuffer;
pub(crate) use watchers::Watcher;
