//! What a draw's numbers count in: a whole array, a mesh of a pool, or a batch of a stream.

use std::ops::Range;

use crate::{
    array::VertexArray,
    buffer::{List, Lists, Staging, Storage},
    capability::Capability,
    context::{Context, DrawLimits, IndexRange},
    driver::{ArrayBuffer, Backend, BufferKind, DrawCall, Driver},
    pack::IndexSpan,
};

/// All or a part of an array.
///
/// # Safety
///
/// The answers are true of the buffers of the array that it is drawn with, since the checks of the
/// draw rest on them. No method runs code of the user's.
pub(crate) unsafe trait Subject: Copy {
    /// Whether it says nothing that the array's limits do not.
    #[inline]
    fn is_array(&self) -> bool {
        false
    }

    /// Whether `call` draws something, and surely only vertices that exist, if it knows that by itself.
    #[inline]
    fn is_within(&self, _call: &DrawCall, _limits: &DrawLimits) -> Option<bool> {
        None
    }

    /// What is known of the indices that `call` reads, if that is more than the array's limits say.
    #[inline]
    fn indices(&self, _array: &VertexArray, _call: &DrawCall) -> Option<IndexRange> {
        None
    }

    /// The values of the indices that were pushed with it, of which a stream's buffer knows nothing.
    #[inline]
    fn pushed_indices(&self) -> Option<IndexRange> {
        None
    }

    /// The span of a range of its own indices, if it has a copy of them.
    fn exact_span(&self, _range: Range<u32>) -> Option<IndexSpan> {
        None
    }

    /// Where it lies, if it is a batch. A draw of a batch names a range, and may read nothing else.
    #[inline]
    fn batch(&self) -> Option<BatchRegions<'_>> {
        None
    }
}

#[derive(Clone, Copy)]
pub(crate) struct WholeArray;

// SAFETY: it claims nothing.
unsafe impl Subject for WholeArray {
    #[inline]
    fn is_array(&self) -> bool {
        true
    }
}

/// A subject whose draws are checked by their own indices, where that needs no read-back. It is for a
/// range whose neighbours in the buffer would refuse it.
#[derive(Clone, Copy)]
pub(crate) struct Closely<S>(pub S);

// SAFETY: both spans are exact, and a range with an index that names a vertex is not restarts alone.
unsafe impl<S: Subject> Subject for Closely<S> {
    #[inline(always)]
    fn indices(&self, array: &VertexArray, call: &DrawCall) -> Option<IndexRange> {
        let range = call.first..call.first.wrapping_add(call.count);
        match self.0.exact_span(range.clone()).or_else(|| array.object.known_span(range)) {
            Some(span) if span.end(true) > 0 => Some(IndexRange::new(span, 1)),
            _ => self.0.indices(array, call),
        }
    }

    #[inline]
    fn pushed_indices(&self) -> Option<IndexRange> {
        self.0.pushed_indices()
    }

    fn exact_span(&self, range: Range<u32>) -> Option<IndexSpan> {
        self.0.exact_span(range)
    }

    #[inline]
    fn batch(&self) -> Option<BatchRegions<'_>> {
        self.0.batch()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct BatchRegions<'a> {
    pub vertices: Region<'a>,
    /// This is `None` in a draw without indices, and in one with the array's own.
    pub indices: Option<Region<'a>>,
}

impl BatchRegions<'_> {
    /// Whether its elements went straight into the buffers. A stream does the same with both kinds.
    #[inline]
    pub fn is_mapped(&self) -> bool {
        self.vertices.staging.is_none()
    }
}

/// Some elements of a stream's buffer, which lie within the driver's reach.
#[derive(Clone, Copy)]
pub(crate) struct Region<'a> {
    pub buffer: &'a Storage,
    /// The elements, if they wait on the CPU for a draw.
    pub staging: Option<&'a Staging>,
    pub first: u32,
    pub count: u32,
}

impl<'a> Region<'a> {
    #[inline]
    fn of_list(list: &List<'a>, len: usize) -> Self {
        let List { buffer, staging, start, .. } = *list;
        Self { buffer, staging, first: start as u32, count: len as u32 }
    }

    /// The element of the GL buffer where it starts, once it has been uploaded.
    #[inline]
    pub(super) fn start(self) -> u32 {
        self.first - self.staging.map_or(0, |staging| staging.start() as u32)
    }

    #[inline]
    fn reaching_back(self, elements: u32) -> Self {
        let elements = elements.min(self.first);
        Self { first: self.first - elements, count: self.count + elements, ..self }
    }

    #[inline]
    fn range(self) -> Range<usize> {
        self.first as usize..self.first as usize + self.count as usize
    }

    /// Uploads it if it waits on the CPU. An upload may displace the one before, so it includes those
    /// of `others` that are in the same buffer. `bind` may bind the buffer, and says as what.
    #[inline(always)]
    fn upload(
        self,
        driver: &Driver,
        others: [Option<Self>; 2],
        bind: impl FnOnce(&Storage) -> Option<BufferKind>,
    ) {
        let Some(staging) = self.staging else { return };
        let mut range = self.range();
        for other in others.into_iter().flatten() {
            if std::ptr::eq(other.buffer, self.buffer) {
                range = range.start.min(other.range().start)..range.end.max(other.range().end);
            }
        }
        if !staging.holds(&range) {
            staging.upload(driver, self.buffer, range, bind(self.buffer));
        }
    }
}

/// Uploads what `call` reads of streams that gather their pushes on the CPU. The array is bound.
#[inline(always)]
pub(super) fn upload_staged(
    gl: &Context,
    subject: &impl Subject,
    lists: Option<&Lists<'_>>,
    call: &DrawCall,
    array_buffer: &mut ArrayBuffer,
) {
    let driver = gl.assume_current();
    // A buffer that the Pointer calls are about to read has to be bound for them anyway.
    let mut bind = |buffer: &Storage, is_pointed_at: bool| {
        if !is_pointed_at || driver.features().backend != Backend::Pointer {
            return None;
        }
        driver.bind_array_buffer(buffer.handle.name(), array_buffer);
        Some(BufferKind::Vertices)
    };
    let batch = subject.batch();
    // A negative base vertex may move an offset to before a batch, so that part must exist too.
    let before = call.base_vertex.min(0).unsigned_abs();
    let vertices = batch.map(|batch| batch.vertices.reaching_back(before));
    let first = lists.map(|lists| Region::of_list(&lists.first, lists.len));
    let second = lists.and_then(|lists| Some(Region::of_list(lists.second.as_ref()?, lists.len)));
    if let Some(vertices) = vertices {
        let emulates_base = call.index_type.is_some() && !gl.supports(Capability::BaseVertex);
        vertices.upload(driver, [first, second], |buffer| bind(buffer, emulates_base));
    }
    if let Some(first) = first {
        first.upload(driver, [vertices, second], |buffer| bind(buffer, true));
    }
    if let Some(second) = second {
        second.upload(driver, [vertices, first], |buffer| bind(buffer, true));
    }
    if let Some(indices) = batch.and_then(|batch| batch.indices) {
        indices.upload(driver, [None, None], |_| Some(BufferKind::Indices));
    }
}
