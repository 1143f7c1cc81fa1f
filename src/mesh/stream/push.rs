//! Adding a frame's vertices and indices to a stream.

#![allow(unsafe_code)]

use std::{mem::MaybeUninit, slice};

use super::Stream;
use crate::{
    array::VertexArray,
    context::{Context, IndexRange},
    error::Error,
    layout::Vertex,
    mesh::{Batch, batch::FrameRange, shared::check_own_indices},
    mesh_data::MeshData,
    pack::{IndexScan, IndexSpan, all_below, moved_index},
    types::IndexValue,
};

/// The vertices that [`Stream::push_iter`] takes from its iterator at a time.
const CHUNK: usize = 64;

impl<V: Vertex, I: IndexValue> Stream<V, I> {
    /// Adds vertices that are drawn in order.
    ///
    /// # Errors
    ///
    /// If the stream cannot grow.
    #[inline]
    pub fn push(&mut self, gl: &Context, vertices: &[V]) -> Result<Batch, Error> {
        self.push_any(gl, vertices, None)
    }

    /// Adds vertices, and indices that count from the first of them.
    ///
    /// # Errors
    ///
    /// If an index is beyond these vertices, or the stream cannot grow.
    #[inline]
    pub fn push_indexed(
        &mut self,
        gl: &Context,
        vertices: &[V],
        indices: &[I],
    ) -> Result<Batch, Error> {
        self.push_any(gl, vertices, Some(indices))
    }

    /// Adds a mesh that has been checked and converted already.
    ///
    /// # Errors
    ///
    /// If the data has another layout, primitive or restart than the stream, or the stream cannot grow.
    pub fn push_data(&mut self, gl: &Context, data: &MeshData<V, I>) -> Result<Batch, Error> {
        self.buffers.vertices.check_context(gl)?;
        self.buffers.check_data(data, &self.array, "stream")?;
        let count = data.vertex_count() as u32;
        self.index_ring.reserve(gl, data.indices().map_or(0, <[I]>::len))?;
        self.vertex_ring.reserve(gl, count as usize)?;
        gl.current()?;
        // SAFETY: the vertices have been reserved, and the data has the stream's layout.
        let vertices = unsafe { self.vertex_ring.push(data.bytes(), count, self.buffers.stride()) };
        let Some(indices) = data.indices() else {
            return Ok(self.batch(vertices, None, IndexRange::ANY));
        };
        // SAFETY: they have been reserved, and the context is current.
        let range = unsafe { self.write_indices(indices) };
        Ok(self.batch(vertices, Some(range), IndexRange::of(data.scan())))
    }

    /// [`push`](Self::push) for vertices that are worked out one by one, with no `Vec` in between.
    ///
    /// ```
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// let mut stream = glattrib::Stream::<[f32; 2]>::new(&gl)?;
    /// let wave = (0..1000).map(|step| [step as f32, (step as f32).sin()]);
    /// let batch = stream.push_iter(&gl, wave)?;
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the stream cannot grow. What was written before that takes room until the frame ends.
    pub fn push_iter(
        &mut self,
        gl: &Context,
        vertices: impl IntoIterator<Item = V>,
    ) -> Result<Batch, Error> {
        self.buffers.vertices.check_context(gl)?;
        let first = self.vertex_ring.used();
        // The iterator is the user's code, so it only ever fills `chunk`. Each write to the buffer
        // comes between two of its steps, and makes its own checks.
        let mut vertices = vertices.into_iter();
        let mut chunk = [MaybeUninit::<V>::uninit(); CHUNK];
        self.unfinished.clear();
        loop {
            let mut len = 0;
            for (place, vertex) in chunk.iter_mut().zip(&mut vertices) {
                place.write(vertex);
                len += 1;
            }
            if len > 0 {
                // SAFETY: that many have just been written.
                self.push_chunk(gl, unsafe { slice::from_raw_parts(chunk.as_ptr().cast(), len) })?;
            }
            if len < CHUNK {
                break;
            }
        }
        let vertices = FrameRange { first, count: self.vertex_ring.used() - first };
        if !self.unfinished.is_empty() {
            // Part of a vertex is left over, and this gives the error for that.
            let written = vertices.count as usize * self.buffers.stride();
            self.buffers.count_vertices(written + self.unfinished.len())?;
        }
        Ok(self.batch(vertices, None, IndexRange::ANY))
    }

    /// Makes one batch of several that were pushed one after another, so that they are one draw call.
    ///
    /// It is the batch that pushing all their vertices and indices at once would have made, so a strip
    /// runs on from one into the next. No vertex is copied.
    ///
    /// ```
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// let mut sprites = glattrib::Stream::<[f32; 2]>::new(&gl)?;
    /// let tree = sprites.push_indexed(&gl, &[[0.0; 2]; 4], &[0, 1, 2, 2, 1, 3])?;
    /// let leaf = sprites.push_indexed(&gl, &[[1.0; 2]; 3], &[0, 1, 2])?;
    /// let both = sprites.join(&gl, &[tree, leaf])?;
    /// assert_eq!(both.vertex_count(), 7);
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a batch is from an earlier frame or another stream, if one does not follow the one before,
    /// or if only some have indices. Also if `I` cannot count all their vertices.
    pub fn join(&mut self, gl: &Context, batches: &[Batch]) -> Result<Batch, Error> {
        self.buffers.vertices.check_context(gl)?;
        let first = batches.first().map_or(0, |batch| batch.vertices.first);
        let has_indices = batches.first().is_some_and(|batch| batch.indices.is_some());
        let mut vertices = FrameRange { first, count: 0 };
        for (position, batch) in batches.iter().enumerate() {
            self.check_batch(batch)?;
            if batch.vertices.first != first + vertices.count
                || batch.indices.is_some() != has_indices
            {
                return Err(Error::BatchesApart { position });
            }
            vertices.count += batch.vertices.count;
        }
        if !has_indices {
            return Ok(self.batch(vertices, None, IndexRange::ANY));
        }

        let allowed = 0..u64::from(I::TYPE.restart_index()) + 1;
        let limit = "the stream's index type; join fewer batches, or use `u32` indices";
        Error::check_limit("the number of joined vertices", vertices.count.into(), allowed, limit)?;
        let mut joined = std::mem::take(&mut self.joined_indices);
        joined.clear();
        for batch in batches {
            let distance = batch.vertices.first - first;
            if let Some(range) = batch.indices {
                joined.extend(self.indices_of(range).map(|index| moved_index(index, distance)));
            }
        }
        let pushed = self.push_indices(gl, &joined);
        let values = IndexRange::of(IndexScan::of(&joined));
        self.joined_indices = joined;
        Ok(self.batch(vertices, Some(pushed?), values))
    }

    /// Pushes the vertex at each place in `order`, in a stream of `V`'s own layout.
    pub(crate) fn push_in_order(
        &mut self,
        gl: &Context,
        vertices: &[V],
        order: &[u32],
    ) -> Result<Batch, Error> {
        assert_eq!(self.buffers.stride(), size_of::<V>());
        // This can run the user's conversions, so it comes before everything else.
        let bytes = self.buffers.encoder.bytes_in(vertices, &mut self.encoded);
        self.vertex_ring.reserve(gl, order.len())?;
        gl.current()?;
        // SAFETY: the vertices have been reserved, they have this size, and the context is current.
        let vertices = unsafe { self.vertex_ring.push_in_order(bytes, order, size_of::<V>()) };
        Ok(self.batch(vertices, None, IndexRange::ANY))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn push_any(
        &mut self,
        gl: &Context,
        vertices: &[V],
        indices: Option<&[I]>,
    ) -> Result<Batch, Error> {
        // This can run the user's conversions, so it comes before everything else.
        let bytes = self.buffers.encoder.bytes_in(vertices, &mut self.encoded);
        if gl.id != self.context {
            self.buffers.vertices.check_context(gl)?;
        }
        let count = self.buffers.count_vertices(vertices.len())?;
        let mut values = IndexRange::ANY;
        if let Some(indices) = indices {
            values =
                IndexRange { least: 0, end: count.min(I::TYPE.restart_index()), restart_run: 0 };
            if !all_below(indices, I::truncate(values.end)) {
                values = check_with_restarts(&self.array, indices, count)?;
            }
            self.index_ring.reserve(gl, indices.len())?;
        }
        self.vertex_ring.reserve(gl, count as usize)?;
        gl.current()?;
        // SAFETY: the vertices have been reserved, and `bytes` holds that many of this stride.
        let vertices = unsafe { self.vertex_ring.push(bytes, count, self.buffers.stride()) };
        // SAFETY: they have been reserved, and the context is current.
        let indices = indices.map(|indices| unsafe { self.write_indices(indices) });
        Ok(self.batch(vertices, indices, values))
    }

    fn push_indices(&mut self, gl: &Context, indices: &[I]) -> Result<FrameRange, Error> {
        self.index_ring.reserve(gl, indices.len())?;
        gl.current()?;
        // SAFETY: they have been reserved, and the context is current.
        Ok(unsafe { self.write_indices(indices) })
    }

    /// # Safety
    ///
    /// The index ring has room for them, and the context is current.
    #[inline(always)]
    unsafe fn write_indices(&mut self, indices: &[I]) -> FrameRange {
        if let Some(mapped) = self.index_ring.next_mapped(size_of::<I>()) {
            self.frame_indices.reserve(indices.len());
            let len = self.frame_indices.len();
            let bytes: &[u8] = bytemuck::cast_slice(indices);
            // SAFETY: both have room for them, and the mapping lasts while the context does.
            unsafe {
                copy_twice(bytes, mapped, self.frame_indices.as_mut_ptr().add(len).cast());
                self.frame_indices.set_len(len + indices.len());
            }
            return self.index_ring.advance(indices.len() as u32);
        }
        let bytes = bytemuck::cast_slice(indices);
        // SAFETY: the caller's contract, and the buffer's elements are `I`s.
        unsafe { self.index_ring.push(bytes, indices.len() as u32, size_of::<I>()) }
    }

    /// The span of some of this frame's indices.
    pub(super) fn span_of(&self, range: FrameRange) -> IndexSpan {
        match bytemuck::try_cast_slice::<u8, I>(self.index_bytes(range)) {
            Ok(aligned) => IndexSpan::of(aligned),
            Err(_) => IndexSpan::of(&self.indices_of(range).collect::<Vec<I>>()),
        }
    }

    fn indices_of(&self, range: FrameRange) -> impl Iterator<Item = I> {
        self.index_bytes(range).chunks_exact(size_of::<I>()).map(bytemuck::pod_read_unaligned)
    }

    fn index_bytes(&self, range: FrameRange) -> &[u8] {
        let all = self.index_ring.staged().unwrap_or(bytemuck::cast_slice(&self.frame_indices));
        &all[range.first as usize * size_of::<I>()..][..range.count as usize * size_of::<I>()]
    }

    /// Writes some of an iterator's items, which in a stream of bytes need not be whole vertices.
    fn push_chunk(&mut self, gl: &Context, chunk: &[V]) -> Result<(), Error> {
        let stride = self.buffers.stride();
        if stride == size_of::<V>() {
            let _batch = self.push_any(gl, chunk, None)?;
            return Ok(());
        }
        self.unfinished.extend_from_slice(self.buffers.encoder.bytes_in(chunk, &mut self.encoded));
        let count = self.unfinished.len() / stride;
        self.vertex_ring.reserve(gl, count)?;
        gl.current()?;
        // SAFETY: the vertices have been reserved, and the bytes are that many of this stride.
        unsafe { self.vertex_ring.push(&self.unfinished[..count * stride], count as u32, stride) };
        self.unfinished.drain(..count * stride);
        Ok(())
    }

    #[inline]
    fn batch(
        &self,
        vertices: FrameRange,
        indices: Option<FrameRange>,
        values: IndexRange,
    ) -> Batch {
        Batch { stream: self.id, frame: self.frame, vertices, indices, values }
    }
}

/// The range of a batch's indices, of which one is all ones or names none of its `vertices`.
#[inline(never)]
fn check_with_restarts<I: IndexValue>(
    array: &VertexArray,
    indices: &[I],
    vertices: u32,
) -> Result<IndexRange, Error> {
    let scan = IndexScan::of(indices);
    check_own_indices(scan.span, vertices, "the batch", || array.restarts())?;
    Ok(IndexRange::of(scan))
}

/// Copies `bytes` to two places, each of which has room for them. A few indices take less time to copy
/// than `memcpy` takes to call, so up to 32 bytes go as a first and a last word that may overlap.
#[inline(always)]
unsafe fn copy_twice(bytes: &[u8], first: *mut u8, second: *mut u8) {
    #[inline(always)]
    unsafe fn copy_ends<Word: Copy>(bytes: &[u8], first: *mut u8, second: *mut u8) {
        for offset in [0, bytes.len() - size_of::<Word>()] {
            // SAFETY: the caller's contract, and the word lies within `bytes`.
            unsafe {
                let word = bytes.as_ptr().add(offset).cast::<Word>().read_unaligned();
                first.add(offset).cast::<Word>().write_unaligned(word);
                second.add(offset).cast::<Word>().write_unaligned(word);
            }
        }
    }
    // SAFETY: the caller's contract, and two of each word cover the lengths that take it.
    unsafe {
        match bytes.len() {
            8..=16 => copy_ends::<u64>(bytes, first, second),
            4..=7 => copy_ends::<u32>(bytes, first, second),
            17..=32 => copy_ends::<u128>(bytes, first, second),
            len => {
                first.copy_from_nonoverlapping(bytes.as_ptr(), len);
                second.copy_from_nonoverlapping(bytes.as_ptr(), len);
            }
        }
    }
}
