//! The buffers that the meshes of a pool, or the batches of a stream, share.

use std::rc::Rc;

use crate::{
    array::{Attachment, VertexArray},
    buffer::{IndexBuffer, Storage},
    context::Context,
    driver::{BufferKind, Usage},
    error::Error,
    layout::{Layout, Vertex, VertexEncoder},
    pack::IndexSpan,
    types::IndexValue,
};

/// The most elements in a shared buffer, since a base vertex is an `i32`.
pub(super) const MOST_ELEMENTS: u32 = i32::MAX as u32;

pub(super) struct SharedBuffers<V, I> {
    /// Its elements are vertices of `layout`.
    pub vertices: Rc<Storage>,
    pub indices: IndexBuffer<I>,
    /// The layout of `V`, unless `V` is `u8` and a layout was given at run time.
    pub layout: Layout,
    pub encoder: VertexEncoder<V>,
}

impl<V: Vertex, I: IndexValue> SharedBuffers<V, I> {
    /// Two empty buffers, and an array that reads them. Without a `layout`, it reads `V`s.
    pub fn new(gl: &Context, layout: Option<&Layout>) -> Result<(Self, VertexArray), Error> {
        let encoder = VertexEncoder::new()?;
        let layout = layout.unwrap_or(encoder.layout()).clone();
        layout.check()?;
        if layout.stride() < layout.packed_stride() {
            Error::check_limit(
                format_args!("the stride of `{}`", layout.name()),
                layout.stride() as u64,
                layout.packed_stride() as u64..gl.limits().max_stride as u64 + 1,
                "in a pool or a stream, each vertex has bytes of its own",
            )?;
        }
        let vertices = Rc::new(Storage::new(
            gl,
            BufferKind::Vertices,
            layout.stride(),
            0,
            &[],
            Usage::Static,
        )?);
        let indices = IndexBuffer::zeroed(gl, 0)?;
        let attachment = Attachment::of_storage(&vertices, &layout);
        let array = VertexArray::of_buffers(gl, attachment, Some(indices.indices.clone()))?;
        Ok((Self { vertices, indices, layout, encoder }, array))
    }

    /// The number of vertices in this many `V`s.
    #[inline]
    pub fn count_vertices(&self, len: usize) -> Result<u32, Error> {
        let stride = self.vertices.element_bytes();
        if stride == size_of::<V>() {
            return check_count(len as u64);
        }
        if len % stride != 0 {
            let layout = self.layout.name().to_owned();
            return Err(Error::PartialVertex { layout, stride, bytes: len });
        }
        check_count((len / stride) as u64)
    }
}

/// Refuses a number of elements that a shared buffer cannot hold.
#[inline]
pub(super) fn check_count(count: u64) -> Result<u32, Error> {
    let allowed = 0..u64::from(MOST_ELEMENTS) + 1;
    Error::check_limit("the number of elements in a shared buffer", count, allowed, "GLint")?;
    Ok(count as u32)
}

/// The vertices of one mesh in a shared buffer. Its draws may read no others.
#[derive(Clone, Copy)]
pub(super) struct OwnVertices {
    pub count: u32,
    /// What errors call the mesh.
    pub owner: &'static str,
}

impl OwnVertices {
    /// Refuses an index in `span` that, with `base_vertex` added, is not one of them.
    #[inline(always)]
    pub fn check(self, span: IndexSpan, restart: bool, base_vertex: i32) -> Result<(), Error> {
        match self.stray_index(span, restart, base_vertex) {
            Some(index) => Err(self.refusal(index, base_vertex)),
            None => Ok(()),
        }
    }

    #[inline(always)]
    pub fn stray_index(self, span: IndexSpan, restart: bool, base_vertex: i32) -> Option<u32> {
        let end = span.end(restart) as i64;
        let base = i64::from(base_vertex);
        if end + base > i64::from(self.count) && end != 0 {
            Some((end - 1) as u32)
        } else if base < 0 && i64::from(span.least()) + base < 0 && end != 0 {
            Some(span.least())
        } else {
            None
        }
    }

    #[cold]
    pub fn refusal(self, index: u32, base_vertex: i32) -> Error {
        let supply = self.owner.to_owned();
        Error::IndexOutOfRange { index, base_vertex, count: self.count, supply }
    }
}
