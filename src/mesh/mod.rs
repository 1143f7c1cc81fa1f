//! Conveniences on top of buffers, arrays and passes: one mesh, a pool of them, and a stream.

mod pool;
mod ranges;
mod ring;
mod single;
mod stream;

pub use pool::{MeshId, MeshPool, MeshRange};
pub use single::Mesh;
pub use stream::{Batch, Stream};

use crate::{
    array::VertexArray,
    buffer::{IndexBuffer, Storage, VertexBuffer},
    context::Context,
    error::Error,
    layout::Vertex,
    pack::IndexSpan,
    pass::Part,
    types::IndexValue,
};

/// The most elements in a shared buffer, since a base vertex is an `i32`.
const MOST_ELEMENTS: u32 = i32::MAX as u32;

/// A mesh that has no place yet, if its indices name only its own vertices.
fn unplaced<I: IndexValue>(
    vertices: usize,
    indices: Option<&[I]>,
    restart: bool,
) -> Result<Part, Error> {
    let span = indices.map_or(IndexSpan::EMPTY, IndexSpan::of);
    let indices = indices.map(|indices| elements(indices.len() as u64)).transpose()?;
    let (vertices, indices) = (elements(vertices as u64)?, indices.map(|count| (0, count)));
    let part = Part { first_vertex: 0, vertices, indices, span };
    part.check(restart).map(|()| part)
}

/// Refuses a number of elements that a shared buffer cannot hold.
#[inline]
fn elements(count: u64) -> Result<u32, Error> {
    let allowed = 0..u64::from(MOST_ELEMENTS) + 1;
    Error::check_limit("the number of elements in a shared buffer", count, allowed, "GLint")?;
    Ok(count as u32)
}

fn label_all(
    gl: &Context,
    label: &str,
    array: &VertexArray,
    vertices: &Storage,
) -> Result<(), Error> {
    array.set_label(gl, label)?;
    vertices.set_label(gl, &format!("{label} vertices"))?;
    array
        .indices()
        .map_or(Ok(()), |indices| indices.storage.set_label(gl, &format!("{label} indices")))
}

/// Two empty buffers, and an array that reads them.
fn empty_buffers<V: Vertex, I: IndexValue>(
    gl: &Context,
) -> Result<(VertexArray, VertexBuffer<V>, IndexBuffer<I>), Error> {
    let (vertices, indices) = (VertexBuffer::zeroed(gl, 0)?, IndexBuffer::zeroed(gl, 0)?);
    let mut array = VertexArray::new(gl)?;
    array.attach(gl, &vertices)?;
    array.set_index_buffer(gl, &indices)?;
    Ok((array, vertices, indices))
}
