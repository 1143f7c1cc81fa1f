use std::{fmt, marker::PhantomData, ops::RangeBounds, rc::Rc};

use bytemuck::{cast_slice, cast_slice_mut};

use super::{Indices, Storage, storage::resize_with_zeros};
use crate::{
    context::{Context, Ownership},
    driver::{BufferKind, Usage},
    error::Error,
    pack::IndexSpan,
    types::IndexValue,
};

/// A GL buffer of `u8`, `u16` or `u32` indices, which knows their range.
///
/// It learns the range while it uploads, and keeps it true through every change, so that draws
/// can check index values. A clone is a second handle to the same GL buffer.
///
/// ```
/// use glattrib::IndexBuffer;
///
/// # let gl = glattrib::Headless::new(1, 1)?;
/// let indices = IndexBuffer::new(&gl, &[0u16, 1, 2])?;
/// indices.write(&gl, 1, &[2, 1])?;
/// assert_eq!(indices.read(&gl, ..)?, [0, 2, 1]);
/// # Ok::<(), glattrib::Error>(())
/// ```
///
/// # Errors
///
/// The methods fail as those of [`VertexBuffer`](super::VertexBuffer) do.
#[derive(Clone)]
#[doc(alias = "GL_ELEMENT_ARRAY_BUFFER", alias = "ElementBuffer")]
pub struct IndexBuffer<I> {
    pub(crate) indices: Rc<Indices>,
    index: PhantomData<I>,
}

static_assertions::assert_not_impl_any!(IndexBuffer<u16>: Send, Sync);

impl<I: IndexValue> IndexBuffer<I> {
    /// Uploads `indices`.
    pub fn new(gl: &Context, indices: &[I]) -> Result<Self, Error> {
        Self::upload(gl, indices, Usage::Static)
    }

    /// Uploads `indices` into a buffer whose contents will be [replaced](Self::replace) often, as
    /// [`VertexBuffer::dynamic`](super::VertexBuffer::dynamic) describes.
    pub fn dynamic(gl: &Context, indices: &[I]) -> Result<Self, Error> {
        Self::upload(gl, indices, Usage::Dynamic)
    }

    fn upload(gl: &Context, indices: &[I], usage: Usage) -> Result<Self, Error> {
        // A long slice goes up a block at a time, so that the driver's copy finds each block in the
        // cache after our scan.
        const BLOCK_BYTES: usize = 1 << 18;
        if size_of_val(indices) <= BLOCK_BYTES {
            let bytes = cast_slice(indices);
            let storage =
                Storage::new(gl, BufferKind::Indices, size_of::<I>(), indices.len(), bytes, usage)?;
            return Ok(Self::wrap_uploaded(storage, indices, IndexSpan::of(indices)));
        }
        let mut blocks = indices.chunks(BLOCK_BYTES / size_of::<I>());
        let first = blocks.next().unwrap_or_default();
        let mut span = IndexSpan::of(first);
        let storage = Storage::filled(
            gl,
            BufferKind::Indices,
            size_of::<I>(),
            indices.len(),
            cast_slice(first),
            usage,
            |driver, name| {
                for (number, block) in (1..).zip(blocks) {
                    span = span.union(IndexSpan::of(block));
                    driver.write_buffer(name, number * BLOCK_BYTES, cast_slice(block));
                }
            },
        )?;
        Ok(Self::wrap_uploaded(storage, indices, span))
    }

    #[inline]
    fn wrap_uploaded(storage: Storage, indices: &[I], span: IndexSpan) -> Self {
        let buffer = Self::wrap(storage, span);
        buffer.indices.measure_restarts(cast_slice(indices));
        buffer
    }

    /// A buffer of `len` zeros.
    pub fn zeroed(gl: &Context, len: usize) -> Result<Self, Error> {
        let storage =
            Storage::new(gl, BufferKind::Indices, size_of::<I>(), len, &[], Usage::Static)?;
        Ok(Self::wrap(storage, IndexSpan::ZEROS))
    }

    /// Wraps a buffer that other code made. The first checked draw reads its indices back.
    ///
    /// # Safety
    ///
    /// As for [`VertexBuffer::adopt`](super::VertexBuffer::adopt). Also, after other code or another
    /// handle changes the indices, [`rescan`](Self::rescan) is called before the next checked draw.
    ///
    /// # Errors
    ///
    /// If `name` is no buffer, or is mapped without `GL_MAP_PERSISTENT_BIT`.
    #[allow(unsafe_code)]
    pub unsafe fn adopt(gl: &Context, name: u32, ownership: Ownership) -> Result<Self, Error> {
        let storage = Storage::adopt(gl, BufferKind::Indices, size_of::<I>(), name, ownership)?;
        Ok(Self::wrap(storage, IndexSpan::ANY))
    }

    fn wrap(storage: Storage, whole: IndexSpan) -> Self {
        Self { indices: Rc::new(Indices::new(storage, I::TYPE, whole)), index: PhantomData }
    }

    /// The typed handle, if the indices are `I`s.
    pub(crate) fn downcast(indices: &Rc<Indices>) -> Option<Self> {
        if indices.index_type != I::TYPE {
            return None;
        }
        Some(Self { indices: indices.clone(), index: PhantomData })
    }

    /// The number of indices.
    pub fn len(&self) -> usize {
        self.indices.storage.len()
    }

    /// Whether there are no indices.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Overwrites the indices from `offset` on.
    pub fn write(&self, gl: &Context, offset: usize, indices: &[I]) -> Result<(), Error> {
        self.indices.write(gl, offset, cast_slice(indices))
    }

    /// Makes `indices` the whole contents, and resizes the buffer if their number differs.
    ///
    /// A [dynamic](Self::dynamic) buffer keeps its GL storage if that is large enough.
    pub fn replace(&self, gl: &Context, indices: &[I]) -> Result<(), Error> {
        self.indices.replace(gl, cast_slice(indices))
    }

    /// Changes the length. The indices that fit stay, and new ones are zeros.
    ///
    /// The buffer gets a new [`gl_name`](Self::gl_name), and the arrays that use it switch to that.
    pub fn resize(&self, gl: &Context, len: usize) -> Result<(), Error> {
        self.indices.resize(gl, len)
    }

    /// Overwrites the indices from `offset` on with `range` of `source`, on the GPU.
    pub fn copy_from(
        &self,
        gl: &Context,
        offset: usize,
        source: &Self,
        range: impl RangeBounds<usize>,
    ) -> Result<(), Error> {
        let range = source.indices.storage.range(range)?;
        self.indices.copy_from(gl, offset, &source.indices, range)
    }

    /// Reads indices back, which waits for the GPU.
    pub fn read(&self, gl: &Context, range: impl RangeBounds<usize>) -> Result<Vec<I>, Error> {
        let storage = &self.indices.storage;
        let range = storage.range(range)?;
        storage.check_context(gl)?;
        let mut indices = Vec::new();
        resize_with_zeros(&mut indices, range.len())?;
        storage.read_into(gl.current()?, range.start, cast_slice_mut(&mut indices))?;
        Ok(indices)
    }

    /// Forgets the range of the indices, after other code has changed them.
    ///
    /// If a shader wrote them, call `glMemoryBarrier` with `GL_BUFFER_UPDATE_BARRIER_BIT` and
    /// `GL_ELEMENT_ARRAY_BARRIER_BIT` first, or the check may see other indices than the draw.
    ///
    /// The next checked draw reads them back. To draw indices that the GPU writes without that
    /// wait, use [`Pass::draw_unchecked`](crate::Pass::draw_unchecked).
    pub fn rescan(&self, gl: &Context) -> Result<(), Error> {
        self.indices.storage.check_context(gl)?;
        gl.current()?;
        self.indices.forget();
        Ok(())
    }

    /// Names the buffer in errors, and in tools such as RenderDoc.
    pub fn set_label(&self, gl: &Context, label: &str) -> Result<(), Error> {
        self.indices.storage.set_label(gl, label)
    }

    /// The GL name, which changes when the length does and at no other time. The name of a
    /// [dynamic](Self::dynamic) buffer changes only when its storage grows or shrinks.
    ///
    /// Other code may read the buffer. If it changes the indices, see [`rescan`](Self::rescan),
    /// which also names the barriers that a compute shader's writes need.
    pub fn gl_name(&self) -> u32 {
        self.indices.storage.handle.name()
    }
}

impl<I> fmt::Debug for IndexBuffer<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "IndexBuffer({}, len {})", self.indices.storage, self.indices.storage.len())
    }
}
