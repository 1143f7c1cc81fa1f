use std::{
    cell::{Cell, RefCell},
    fmt,
    marker::PhantomData,
    ops::{Range, RangeBounds},
    rc::Rc,
};

use bytemuck::{cast_slice, cast_slice_mut};

use super::{Change, Storage, spans::Spans, storage::zeroed_vec};
use crate::{
    context::{Context, Ownership},
    driver::Driver,
    error::Error,
    pack::IndexSpan,
    types::{IndexType, IndexValue},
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
        // A block at a time, so that the scan and the driver's copy share one trip to memory.
        const BLOCK_BYTES: usize = 1 << 18;
        let mut blocks = indices.chunks(BLOCK_BYTES / size_of::<I>());
        let first = blocks.next().unwrap_or_default();
        let mut span = IndexSpan::of(first);
        let storage = Storage::filled(
            gl,
            size_of::<I>(),
            indices.len(),
            cast_slice(first),
            |driver, name| {
                for (number, block) in (1..).zip(blocks) {
                    span = span.union(IndexSpan::of(block));
                    driver.write_buffer(name, number * BLOCK_BYTES, cast_slice(block));
                }
            },
        )?;
        Ok(Self::wrap(storage, span))
    }

    /// A buffer of `len` zeros.
    pub fn zeroed(gl: &Context, len: usize) -> Result<Self, Error> {
        Ok(Self::wrap(Storage::new(gl, size_of::<I>(), len, &[])?, IndexSpan::ZEROS))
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
        Ok(Self::wrap(Storage::adopt(gl, size_of::<I>(), name, ownership)?, IndexSpan::ANY))
    }

    fn wrap(storage: Storage, whole: IndexSpan) -> Self {
        let (storage, spans) = (Rc::new(storage), RefCell::default());
        let indices = Indices { storage, index_type: I::TYPE, whole: whole.into(), spans };
        Self { indices: Rc::new(indices), index: PhantomData }
    }

    /// The typed handle, if the indices are `I`s.
    pub(crate) fn downcast(indices: &Rc<Indices>) -> Option<Self> {
        (indices.index_type == I::TYPE)
            .then(|| Self { indices: indices.clone(), index: PhantomData })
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
        let (driver, bytes) = (gl.current()?, cast_slice(indices));
        self.indices.storage.write(gl, offset, bytes)?;
        self.indices.learn(driver, offset..offset + indices.len(), IndexSpan::of(indices), |out| {
            out.copy_from_slice(bytes);
            Ok(())
        });
        Ok(())
    }

    /// Makes `indices` the whole contents, and resizes the buffer if their number differs.
    pub fn replace(&self, gl: &Context, indices: &[I]) -> Result<(), Error> {
        if indices.len() == self.len() {
            return self.write(gl, 0, indices);
        }
        self.indices.storage.replace(gl, cast_slice(indices))?;
        self.indices.reset(IndexSpan::of(indices));
        Ok(())
    }

    /// Changes the length. The indices that fit stay, new ones are zeros, and arrays follow.
    ///
    /// The buffer gets a new [`gl_name`](Self::gl_name).
    pub fn resize(&self, gl: &Context, len: usize) -> Result<(), Error> {
        let added = if len > self.len() { IndexSpan::ZEROS } else { IndexSpan::EMPTY };
        self.indices.storage.resize(gl, len)?;
        self.indices.reset(self.indices.whole().union(added));
        Ok(())
    }

    /// Overwrites the indices from `offset` on with `range` of `source`, on the GPU.
    pub fn copy_from(
        &self,
        gl: &Context,
        offset: usize,
        source: &Self,
        range: impl RangeBounds<usize>,
    ) -> Result<(), Error> {
        let (storage, from) = (&self.indices.storage, &source.indices);
        let range = from.storage.range(range)?;
        let driver = gl.current()?;
        storage.copy_from(gl, offset, &from.storage, range.clone())?;
        let read = |out: &mut [u8]| storage.read_into(driver, offset, out);
        self.indices.learn(driver, offset..offset + range.len(), from.whole(), read);
        Ok(())
    }

    /// Reads indices back, which waits for the GPU.
    pub fn read(&self, gl: &Context, range: impl RangeBounds<usize>) -> Result<Vec<I>, Error> {
        let storage = &self.indices.storage;
        let range = storage.range(range)?;
        storage.check_context(gl)?;
        let mut indices = zeroed_vec(range.len())?;
        storage.read_into(gl.current()?, range.start, cast_slice_mut(&mut indices))?;
        Ok(indices)
    }

    /// Forgets the range of the indices, after other code has changed them.
    ///
    /// The next checked draw reads them back. To draw indices that the GPU writes without that
    /// wait, use [`Pass::draw_unchecked`](crate::Pass::draw_unchecked).
    pub fn rescan(&self, gl: &Context) -> Result<(), Error> {
        self.indices.storage.check_context(gl)?;
        let driver = gl.current()?;
        self.indices.spans.take();
        self.indices.learn(driver, 0..self.len(), IndexSpan::ANY, |_| Ok(()));
        Ok(())
    }

    /// Names the buffer in errors, and in tools such as RenderDoc.
    pub fn set_label(&self, gl: &Context, label: &str) -> Result<(), Error> {
        self.indices.storage.set_label(gl, label)
    }

    /// The GL name, which changes when the length does and at no other time.
    ///
    /// Other code may read the buffer. If it changes the indices, see [`rescan`](Self::rescan).
    pub fn gl_name(&self) -> u32 {
        self.indices.storage.handle.name()
    }
}

impl<I> fmt::Debug for IndexBuffer<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "IndexBuffer({}, len {})", self.indices.storage, self.indices.storage.len())
    }
}

/// An index buffer with its type erased.
pub(crate) struct Indices {
    pub storage: Rc<Storage>,
    pub index_type: IndexType,
    /// Covers every index, and perhaps some that have been overwritten.
    whole: Cell<IndexSpan>,
    spans: RefCell<Option<Box<Spans>>>,
}

impl Indices {
    #[inline]
    pub fn whole(&self) -> IndexSpan {
        self.whole.get()
    }

    /// The exact span of `start..end`, which lies within the buffer. The first call reads it back.
    pub fn exact(&self, driver: &Driver, start: u32, end: u32) -> Result<IndexSpan, Error> {
        let mut spans = self.spans.borrow_mut();
        let spans = match &mut *spans {
            Some(spans) => spans,
            none => {
                let read = |out: &mut [u8]| self.storage.read_into(driver, 0, out);
                none.insert(Box::new(Spans::new(self.index_type, self.storage.len(), read)?))
            }
        };
        self.whole.set(spans.whole());
        Ok(spans.of(start, end))
    }

    /// Takes note that `range` has changed. `span` covers it, and `fill` can give its bytes.
    fn learn(
        &self,
        driver: &Driver,
        range: Range<usize>,
        span: IndexSpan,
        fill: impl FnOnce(&mut [u8]) -> Result<(), Error>,
    ) {
        let rest = if range.len() == self.storage.len() { IndexSpan::EMPTY } else { self.whole() };
        self.whole.set(rest.union(span));
        let spans = self.spans.take().and_then(|mut s| s.update(range, fill).ok().map(|()| s));
        spans.as_ref().inspect(|spans| self.whole.set(spans.whole()));
        self.spans.replace(spans);
        self.storage.notify(driver, Change::Indices);
    }

    /// Takes note that the buffer has a new length, and that `whole` covers it.
    fn reset(&self, whole: IndexSpan) {
        self.whole.set(whole);
        self.spans.take();
    }
}
