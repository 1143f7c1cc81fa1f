//! Draws of data that the GPU wrote, which the CPU cannot see.

use std::ops::Range;

use super::{Draw, Pass, range_len};
use crate::{
    array::{Drawable, Shift, VertexArray},
    capability::Capability,
    error::Error,
    program::Program,
};

impl Pass<'_> {
    /// [`draw_with`](Self::draw_with) without the check of index values, for indices that the GPU
    /// writes. Everything else is still checked.
    ///
    /// # Safety
    ///
    /// Each index in the range, unless it restarts, lies within any [`Draw::index_bounds`], and
    /// with the base vertex added is from 0 to below [`VertexArray::vertex_count`]. So are those
    /// bounds themselves.
    pub unsafe fn draw_unchecked(
        &mut self,
        program: &Program,
        mesh: &impl Drawable,
        draw: Draw,
    ) -> Result<(), Error> {
        self.with_bindings(program, VertexArray::of(mesh), |bindings, limits| {
            match self.check_trusting_indices(program, bindings, limits, bindings.complete(draw))? {
                // SAFETY: the caller vouches for the indices, and the rest has been checked.
                Some(call) => unsafe { self.submit(program, bindings, limits, &call) },
                None => Ok(()),
            }
        })
    }

    /// Draws a range of the commands in a GL buffer, such as a compute shader fills.
    ///
    /// With an index buffer, a command is five `u32`s: the count, the instances, the first index,
    /// the base vertex and the base instance. Without one it is four: the count, the instances, the
    /// first vertex and the base instance. The primitive and restart are the array's own.
    ///
    /// # Safety
    ///
    /// `buffer` names a buffer that holds those commands, tightly packed, and that is not mapped.
    /// Each command fetches only what [`draw_with`](Self::draw_with) would accept. Its base
    /// instance is 0 if the context lacks [`Capability::BaseInstance`], or if the array has a
    /// [`Stride::SameElement`](crate::Stride::SameElement).
    ///
    /// # Errors
    ///
    /// Without [`Capability::DrawIndirect`], or if the program does not match.
    #[doc(alias = "glMultiDrawElementsIndirect", alias = "glMultiDrawArraysIndirect")]
    #[doc(alias = "glDrawElementsIndirect", alias = "glDrawArraysIndirect")]
    pub unsafe fn draw_indirect(
        &mut self,
        program: &Program,
        mesh: &impl Drawable,
        buffer: u32,
        commands: Range<u32>,
    ) -> Result<(), Error> {
        let array = VertexArray::of(mesh);
        let Range { start, end } = commands;
        self.gl.require(Some(Capability::DrawIndirect), "an indirect draw")?;
        let count = range_len("commands", start, end)?;
        // No buffer could hold more, and so the offset cannot overflow.
        Error::check_limit(
            "the end of the commands",
            end.into(),
            0..i32::MAX as u64 / 20,
            "GLsizei",
        )?;

        self.with_bindings(program, array, |bindings, limits| {
            self.check_pipeline(program, bindings, limits, limits.topology)?;
            if count > 0 {
                let driver =
                    self.bind(program, bindings, limits, limits.topology, Shift::default())?;
                // SAFETY: the caller's contract.
                unsafe {
                    driver.draw_indirect(
                        limits.topology,
                        limits.own_index_type(),
                        buffer,
                        start,
                        count,
                    )
                };
            }
            Ok(())
        })
    }
}
