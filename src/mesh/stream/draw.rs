//! Draws of a stream's batches.
//!
//! A stream's buffers are initialised only where this frame's batches lie. So a batch is the subject
//! of its draws, which are checked against its own vertices and indices.

#![allow(unsafe_code)]

use std::ops::Range;

use super::Stream;
use crate::{
    array::VertexArray,
    buffer::InstanceList,
    context::IndexRange,
    driver::DrawCall,
    error::Error,
    layout::Vertex,
    mesh::{Batch, batch::FrameRange},
    pack::IndexSpan,
    pass::{BatchRegions, Closely, Draw, Extent, Pass, Subject},
    program::Program,
    types::IndexValue,
};

/// A batch of this frame, with the indices that a draw reads of it.
struct Drawn<'a, V, I> {
    stream: &'a Stream<V, I>,
    vertices: FrameRange,
    indices: Option<FrameRange>,
    values: IndexRange,
}

impl<V, I> Clone for Drawn<'_, V, I> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V, I> Copy for Drawn<'_, V, I> {}

// SAFETY: the batch has been checked to be of this frame, so its ranges lie in the rings, whose growth
// stops at the driver's reach. Its values were taken from its indices as they were pushed.
unsafe impl<V: Vertex, I: IndexValue> Subject for Drawn<'_, V, I> {
    #[inline]
    fn indices(&self, _: &VertexArray, _: &DrawCall) -> Option<IndexRange> {
        self.pushed_indices()
    }

    #[inline]
    fn pushed_indices(&self) -> Option<IndexRange> {
        self.indices.map(|_| self.values)
    }

    #[inline]
    fn exact_span(&self, range: Range<u32>) -> Option<IndexSpan> {
        Some(self.stream.span_of(self.indices?.slice(range).ok()?))
    }

    #[inline]
    fn batch(&self) -> Option<BatchRegions<'_>> {
        let vertices = self.stream.vertex_ring.region(self.vertices);
        let indices = self.indices.map(|indices| self.stream.index_ring.region(indices));
        Some(BatchRegions { vertices, indices })
    }
}

impl<V: Vertex, I: IndexValue> Stream<V, I> {
    /// Draws a batch of this frame, as if it were a mesh of its own: `gl_VertexID` counts from its first
    /// vertex. To draw several in one call, [`join`](Self::join) them.
    ///
    /// # Errors
    ///
    /// If the batch is from an earlier frame or another stream, or as any draw in a [`Pass`]. A batch
    /// that would use the [fixed indices](Self::set_fixed_indices) needs a range of them, so draw it
    /// with [`draw_with`](Self::draw_with).
    #[inline(always)]
    pub fn draw(&self, pass: &mut Pass<'_>, program: &Program, batch: Batch) -> Result<(), Error> {
        self.draw_with(pass, program, batch, Draw::all())
    }

    /// Draws what `draw` describes of a batch, as if the batch were a mesh of its own. Unlike
    /// [`Batch::slice`], this can also give a base vertex, instances or another primitive.
    ///
    /// [`Draw::elements`] is a range of the batch's indices. For a batch that was pushed without
    /// any, it is a range of the stream's [fixed indices](Self::set_fixed_indices).
    ///
    /// ```
    /// use glattrib::{Draw, Program, Stream};
    ///
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// # let vertex = "layout(location = 0) in vec4 position; void main() { gl_Position = position; }";
    /// # let program = Program::new(&gl, &[], vertex, "void main() {}")?;
    /// let mut stream = Stream::<[f32; 2], u16>::new(&gl)?;
    /// // Two commands of a UI, whose indices each count from the command's own first vertex.
    /// let list = stream.push_indexed(&gl, &[[0.0; 2]; 7], &[0, 1, 2, 2, 1, 3, 0, 1, 2])?;
    /// let mut pass = gl.pass();
    /// stream.draw_with(&mut pass, &program, list, Draw::elements(0..6))?;
    /// stream.draw_with(&mut pass, &program, list, Draw::elements(6..9).base_vertex(4))?;
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`draw`](Self::draw), or if it would read a vertex that is not the batch's.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn draw_with(
        &self,
        pass: &mut Pass<'_>,
        program: &Program,
        batch: Batch,
        draw: Draw,
    ) -> Result<(), Error> {
        self.check_batch(&batch)?;
        let Batch { vertices, indices, values, .. } = batch;
        let without_indices = Drawn { stream: self, vertices, indices: None, values };
        let (start, end) = match (draw.extent(), indices) {
            (Extent::All, None) if self.array_with_fixed_indices.is_some() => {
                return Err(Error::FixedIndicesNeedRange { vertices: vertices.count });
            }
            (Extent::All, _) => (0, indices.unwrap_or(vertices).count),
            (Extent::Arrays(start, end) | Extent::Elements(start, end), _) => (start, end),
        };
        let elements = draw.with_extent(Extent::Elements(start, end));
        match (draw.extent(), indices) {
            (Extent::All | Extent::Elements(..), Some(own)) => {
                let subject = Drawn { indices: Some(own), ..without_indices };
                pass.submit(program, &self.array, subject, elements)
            }
            (Extent::Elements(..), None) => match &self.array_with_fixed_indices {
                Some(array) => pass.submit(program, array, Closely(without_indices), elements),
                None => Err(Error::MissingFixedIndices {}),
            },
            (Extent::All | Extent::Arrays(..), _) => {
                let arrays = draw.with_extent(Extent::Arrays(start, end));
                pass.submit(program, &self.array, without_indices, arrays)
            }
        }
    }

    /// Checks that `program` can draw this stream's batches in `pass`, as [`Pass::check`] does for a
    /// mesh. It draws nothing.
    ///
    /// # Errors
    ///
    /// As for any draw in a [`Pass`], apart from its range.
    pub fn check(&self, pass: &Pass<'_>, program: &Program) -> Result<(), Error> {
        pass.check(program, &self.array)
    }

    /// A batch of this frame as a list of instances, for [`Pass::instanced`].
    ///
    /// # Errors
    ///
    /// If the batch is from an earlier frame or another stream.
    #[inline]
    pub fn instances(&self, batch: Batch) -> Result<InstanceList<'_>, Error> {
        self.check_batch(&batch)?;
        let region = self.vertex_ring.region(batch.vertices);
        let elements = region.first as usize..region.first as usize + region.count as usize;
        Ok(InstanceList::new(region.buffer, region.staging, &self.buffers.layout, elements))
    }

    #[inline]
    pub(super) fn check_batch(&self, batch: &Batch) -> Result<(), Error> {
        if batch.stream != self.id {
            return Err(Error::ForeignObject { object: "the batch".to_owned(), owner: "stream" });
        }
        if batch.frame != self.frame {
            return Err(Error::StaleBatch { pushed: batch.frame, current: self.frame });
        }
        Ok(())
    }
}
