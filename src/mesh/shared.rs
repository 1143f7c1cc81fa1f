//! The buffers that the meshes of a pool, or the batches of a stream, share.

use std::rc::Rc;

use crate::{
    array::{Attachment, VertexArray},
    buffer::{IndexBuffer, Storage},
    context::Context,
    driver::{BufferKind, Usage},
    error::Error,
    layout::{Layout, Vertex, VertexEncoder},
    mesh_data::MeshData,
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

    pub fn into_untyped(self) -> SharedBuffers<u8, I> {
        let Self { vertices, indices, layout, .. } = self;
        SharedBuffers { vertices, indices, layout, encoder: VertexEncoder::of_bytes() }
    }

    /// Refuses data that `array`, which reads these buffers for `owner`, would draw as something else.
    pub fn check_data(
        &self,
        data: &MeshData<V, I>,
        array: &VertexArray,
        owner: &'static str,
    ) -> Result<(), Error> {
        let primitive = array.object.data().primitive;
        let reason = if *data.layout() != self.layout {
            let (theirs, ours) = (data.layout().name(), self.layout.name());
            format!(
                "its layout `{theirs}` is not the {owner}'s `{ours}`; convert it with `convert_to`"
            )
        } else if data.primitive() != primitive {
            let theirs = data.primitive();
            format!(
                "it has {theirs:?}, and the {owner} draws {primitive:?}; keep a {owner} for each primitive"
            )
        } else if data.scan().span.has_all_ones() && data.restarts() != array.restarts() {
            let mend = if data.restarts() {
                "restarts; turn restart on"
            } else {
                "names a vertex; use wider indices"
            };
            format!("its all-ones index {mend}")
        } else {
            return Ok(());
        };
        Err(Error::DataMismatch { owner, reason })
    }

    /// The bytes of one vertex. Only a layout that is given at run time has another size than `V`.
    #[inline]
    pub fn stride(&self) -> usize {
        if size_of::<V>() == 1 { self.vertices.element_bytes() } else { size_of::<V>() }
    }

    /// The number of vertices in this many `V`s.
    #[inline]
    pub fn count_vertices(&self, len: usize) -> Result<u32, Error> {
        let stride = self.stride();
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
pub(crate) fn check_count(count: u64) -> Result<u32, Error> {
    let allowed = 0..u64::from(MOST_ELEMENTS) + 1;
    Error::check_limit("the number of elements in a shared buffer", count, allowed, "GLint")?;
    Ok(count as u32)
}

/// Refuses an index in `span` that names none of the `vertices` of a mesh or a batch, which errors call
/// `owner`. `restarts` says whether the all-ones index is a restart.
#[inline]
pub(super) fn check_own_indices(
    span: IndexSpan,
    vertices: u32,
    owner: &'static str,
    restarts: impl FnOnce() -> bool,
) -> Result<(), Error> {
    if span.end(false) <= vertices.into() {
        return Ok(());
    }
    let end = span.end(restarts());
    if end <= vertices.into() {
        Ok(())
    } else {
        Err(stray_index((end - 1) as u32, vertices, owner))
    }
}

#[cold]
pub(super) fn stray_index(index: u32, vertices: u32, owner: &str) -> Error {
    Error::IndexOutOfRange { index, base_vertex: 0, count: vertices, supply: owner.to_owned() }
}
