//! Draws of a stream's batches.
//!
//! A stream's buffers are initialised only where this frame's batches lie. So a draw is first
//! checked against its own batch, and then goes to the pass as a draw of the whole buffers.

#![allow(unsafe_code)]

use std::ops::Range;

use super::Stream;
use crate::{
    array::VertexArray,
    buffer::InstanceList,
    driver::has_unwanted_restart,
    error::Error,
    layout::Vertex,
    mesh::{Batch, batch::FrameRange},
    pack::IndexSpan,
    pass::{Draw, Extent, Pass, range_len},
    program::Program,
    types::IndexValue,
};

/// A draw of a batch, as a draw of the stream's buffers.
struct BufferDraw<'a> {
    array: &'a VertexArray,
    draw: Draw,
    /// The span of the indices that are drawn, or a wider one. A draw without indices has `None`.
    span: Option<IndexSpan>,
}

impl<V: Vertex, I: IndexValue> Stream<V, I> {
    /// Draws a batch of this frame.
    ///
    /// # Errors
    ///
    /// If the batch is from an earlier frame or another stream, or as any draw in a [`Pass`]. A batch
    /// that would use the [fixed indices](Self::set_fixed_indices) needs a range of them, so draw it
    /// with [`draw_with`](Self::draw_with).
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
    #[inline]
    pub fn draw_with(
        &self,
        pass: &mut Pass<'_>,
        program: &Program,
        batch: Batch,
        draw: Draw,
    ) -> Result<(), Error> {
        self.check_batch(&batch)?;
        let in_buffers = match (draw.extent, batch.indices) {
            (Extent::All, Some(indices)) => self.indexed_draw(&batch, indices, draw)?,
            (Extent::All, None) if self.array_with_fixed_indices.is_some() => {
                return Err(Error::FixedIndicesNeedRange { vertices: batch.vertices.count });
            }
            (Extent::All, None) => self.vertex_draw(&batch, 0..batch.vertices.count, draw)?,
            (Extent::Arrays(start, end), _) => self.vertex_draw(&batch, start..end, draw)?,
            (Extent::Elements(start, end), Some(indices)) => {
                range_len("vertices or indices", start, end)?;
                self.indexed_draw(&batch, indices.slice(start..end)?, draw)?
            }
            (Extent::Elements(start, end), None) => {
                self.fixed_index_draw(pass, &batch, start..end, draw)?
            }
        };
        // SAFETY: the span was taken from the very indices that the draw reads.
        unsafe {
            pass.draw_one(program, in_buffers.array, in_buffers.draw, in_buffers.span.as_ref())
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
        Ok(InstanceList {
            buffer: &self.buffers.vertices,
            layout: &self.buffers.layout,
            first: self.first_vertex(&batch) as usize,
            len: batch.vertices.count as usize,
        })
    }

    #[inline]
    fn check_batch(&self, batch: &Batch) -> Result<(), Error> {
        if batch.stream != self.id {
            return Err(Error::ForeignObject { object: "the batch".to_owned(), owner: "stream" });
        }
        if batch.frame != self.frame {
            return Err(Error::StaleBatch { pushed: batch.frame, current: self.frame });
        }
        Ok(())
    }

    #[inline]
    fn first_vertex(&self, batch: &Batch) -> u32 {
        self.vertex_ring.start() + batch.vertices.first
    }

    /// The base vertex of `draw`, counted from the start of the buffer.
    #[inline]
    fn base_vertex(&self, batch: &Batch, draw: &Draw) -> i32 {
        draw.base_vertex.saturating_add_unsigned(self.first_vertex(batch))
    }

    #[inline]
    fn vertex_draw(
        &self,
        batch: &Batch,
        vertices: Range<u32>,
        draw: Draw,
    ) -> Result<BufferDraw<'_>, Error> {
        let count = range_len("vertices or indices", vertices.start, vertices.end)?;
        let first = i64::from(vertices.start) + i64::from(draw.base_vertex);
        let end = first + i64::from(count);
        let mut extent = Extent::Arrays(0, 0);
        if count > 0 && draw.instances != Some(0) {
            if first < 0 || end > i64::from(batch.vertices.count) {
                return Err(Error::VertexOutOfRange {
                    vertex: if first < 0 { first } else { end - 1 },
                    count: batch.vertices.count,
                    supply: "the batch".to_owned(),
                });
            }
            let start = self.first_vertex(batch) + first as u32;
            extent = Extent::Arrays(start, start + count);
        }
        Ok(BufferDraw {
            array: &self.array,
            draw: Draw { extent, base_vertex: 0, ..draw },
            span: None,
        })
    }

    /// The draw of `indices`, which are some or all of the batch's own.
    #[inline]
    fn indexed_draw(
        &self,
        batch: &Batch,
        indices: FrameRange,
        draw: Draw,
    ) -> Result<BufferDraw<'_>, Error> {
        let exact = || {
            let first = indices.first as usize;
            Ok(IndexSpan::of(&self.frame_indices[first..first + indices.count as usize]))
        };
        let span = self.check_indices(batch, &draw, batch.span, exact)?;
        let start = self.index_ring.start() + indices.first;
        let extent = Extent::Elements(start, start + indices.count);
        let draw = Draw { extent, base_vertex: self.base_vertex(batch, &draw), ..draw };
        Ok(BufferDraw { array: &self.array, draw, span: Some(span) })
    }

    fn fixed_index_draw(
        &self,
        pass: &Pass<'_>,
        batch: &Batch,
        range: Range<u32>,
        draw: Draw,
    ) -> Result<BufferDraw<'_>, Error> {
        let missing = || Error::MissingFixedIndices {};
        let array = self.array_with_fixed_indices.as_ref().ok_or_else(missing)?;
        let indices = array.indices().ok_or_else(missing)?;
        indices.storage.check_context(pass.context())?;
        if range_len("vertices or indices", range.start, range.end)? == 0 {
            return Ok(BufferDraw { array, draw, span: None });
        }
        if range.end as usize > indices.storage.len() {
            return Err(Error::RangeOutOfBounds {
                buffer: format!("the stream's fixed indices ({})", indices.storage),
                range: range.start as usize..range.end as usize,
                len: indices.storage.len(),
            });
        }
        let exact = || indices.exact(pass.context().current()?, range);
        let span = self.check_indices(batch, &draw, indices.whole(), exact)?;
        let draw = Draw { base_vertex: self.base_vertex(batch, &draw), ..draw };
        Ok(BufferDraw { array, draw, span: Some(span) })
    }

    /// Refuses indices that name vertices outside the batch, and returns a span that covers them.
    /// `wide` covers them and perhaps others, and `exact` finds their own.
    #[inline]
    fn check_indices(
        &self,
        batch: &Batch,
        draw: &Draw,
        wide: IndexSpan,
        exact: impl FnOnce() -> Result<IndexSpan, Error>,
    ) -> Result<IndexSpan, Error> {
        let own = batch.own_vertices();
        let restart = draw.restart.unwrap_or(self.array.restarts());
        let fits = own.stray_index(wide, restart, draw.base_vertex).is_none()
            && !has_unwanted_restart(wide, restart);
        if (fits && draw.index_bounds.is_none()) || draw.instances == Some(0) {
            return Ok(wide);
        }
        let span = exact()?;
        own.check(span, restart, draw.base_vertex)?;
        Ok(span)
    }
}
