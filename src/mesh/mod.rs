//! Conveniences on top of buffers, arrays and passes: one mesh, a pool of them, and a stream.

mod batch;
mod pool;
mod ring;
mod shared;
mod single;
mod stream;

pub use batch::Batch;
pub use pool::{MeshId, MeshPart, MeshPool, MeshRange};
pub(crate) use pool::{PoolEntries, PoolView};
pub(crate) use shared::check_count;
pub use single::Mesh;
pub use stream::Stream;

use crate::{array::VertexArray, buffer::Storage, context::Context, error::Error};

fn label_all(
    gl: &Context,
    label: &str,
    array: &VertexArray,
    vertices: &Storage,
) -> Result<(), Error> {
    array.set_label(gl, label)?;
    vertices.set_label(gl, &format!("{label} vertices"))?;
    if let Some(indices) = array.indices() {
        indices.storage.set_label(gl, &format!("{label} indices"))?;
    }
    Ok(())
}
