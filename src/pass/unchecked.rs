//! Draws of data that the GPU wrote, which the CPU cannot see.

use std::ops::Range;

use super::{Draw, Pass, check::Target, issue::Issuer};
use crate::{
    array::VertexArray, capability::Capability, driver::Shift, error::Error, program::Program,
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
        mesh: &impl AsRef<VertexArray>,
        draw: Draw,
    ) -> Result<(), Error> {
        let check = |target: &Target<'_>| {
            target.resolve(&draw)?.map_or(Ok(None), |call| target.check_instances(call))
        };
        // SAFETY: the caller vouches for the indices, and `check` bounds the rest.
        unsafe { self.submit_one(program, &mesh.as_ref().object, check) }.map(drop)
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
        mesh: &impl AsRef<VertexArray>,
        buffer: u32,
        commands: Range<u32>,
    ) -> Result<(), Error> {
        let (array, Range { start, end }) = (&*mesh.as_ref().object, commands);
        self.gl.require(Some(Capability::DrawIndirect), "an indirect draw")?;
        let count = super::check::length("commands", start, end)?;
        // No buffer could hold more, and so the offset cannot overflow.
        Error::check_limit(
            "the end of the commands",
            end.into(),
            0..i32::MAX as u64 / 20,
            "GLsizei",
        )?;

        let mut body = array.body.borrow_mut();
        let target = Target::new(self.gl, program, array, &body, &self.constants)?;
        let (primitive, index_type) =
            (body.primitive, body.spec.indices.as_ref().map(|i| i.index_type));
        let restart = index_type.filter(|_| body.restart);
        target.check_mode(primitive, restart.is_some())?;
        if count > 0 {
            let driver = self.gl.assume_current();
            let mut issuer = Issuer::bind(self.gl, program, (array, &mut body), &self.constants);
            issuer.prepare(primitive, restart, Shift::default());
            let offset = start as usize * if index_type.is_some() { 20 } else { 16 };
            // SAFETY: the caller's contract.
            unsafe { driver.draw_indirect(primitive, index_type, buffer, offset, count) };
        }
        Ok(())
    }
}
