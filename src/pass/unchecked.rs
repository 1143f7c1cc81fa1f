//! Draws of data that the GPU wrote, which the CPU cannot see.

use std::ops::Range;

use super::{Draw, Pass, WholeArray, exact::IndexValues, range_len, submit::resolve};
use crate::{
    array::{Drawable, VertexArray},
    capability::Capability,
    command::{ArraysCommand, ElementsCommand},
    driver::{DrawCall, Indirect},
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
        mesh: &(impl Drawable + ?Sized),
        draw: Draw,
    ) -> Result<(), Error> {
        let array = VertexArray::of(mesh);
        let mut prepared = self.prepare(program, array)?;
        let topology = resolve(&draw, &prepared.limits, None).topology;
        self.check_topology(program, array, draw.given_primitive(), topology)?;
        let trusted = IndexValues::Trusted;
        if let Some(call) =
            self.check_exactly(program, array, &prepared, WholeArray, draw, trusted)?
        {
            self.apply(program, array, &mut prepared, call.topology);
            // SAFETY: the caller vouches for the indices, and the rest has been checked.
            unsafe { self.send_any(program, array, WholeArray, call) };
        }
        Ok(())
    }

    /// Draws a range of the commands in a GL buffer, such as a compute shader fills.
    ///
    /// With an index buffer each is an [`ElementsCommand`], and without one an [`ArraysCommand`]. The
    /// primitive and restart are the array's own. [`Scene::choose`](crate::Scene::choose) is the safe way.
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
        mesh: &(impl Drawable + ?Sized),
        buffer: u32,
        commands: Range<u32>,
    ) -> Result<(), Error> {
        // SAFETY: the caller's contract.
        unsafe { self.draw_commands(program, VertexArray::of(mesh), buffer, commands, None) }
    }

    /// [`draw_indirect`](Self::draw_indirect) for as many of the `commands` as the `u32` at the byte
    /// `count_offset` of `count_buffer` says, and at most all of them.
    ///
    /// It leaves no buffer bound to `GL_PARAMETER_BUFFER`.
    ///
    /// # Safety
    ///
    /// As for `draw_indirect`, for the commands that are drawn. `count_buffer` names a buffer that holds
    /// that count, and that is not mapped.
    ///
    /// # Errors
    ///
    /// Without [`Capability::IndirectCount`], if the offset is no multiple of 4, or if the program does not
    /// match.
    #[doc(alias = "glMultiDrawElementsIndirectCount", alias = "glMultiDrawArraysIndirectCount")]
    pub unsafe fn draw_indirect_count(
        &mut self,
        program: &Program,
        mesh: &(impl Drawable + ?Sized),
        buffer: u32,
        commands: Range<u32>,
        count_buffer: u32,
        count_offset: u32,
    ) -> Result<(), Error> {
        let array = VertexArray::of(mesh);
        self.gl.require(Some(Capability::IndirectCount), "a count of commands in a buffer")?;
        let offset = count_offset.into();
        Error::check_limit("the count's offset", offset, 0..1 << 31, "GLintptr")?;
        Error::check_limit(
            "the count's offset modulo 4",
            offset % 4,
            0..1,
            "GL reads whole words",
        )?;
        // SAFETY: the caller's contract.
        unsafe {
            self.draw_commands(program, array, buffer, commands, Some((count_buffer, count_offset)))
        }
    }

    /// # Safety
    ///
    /// As for [`draw_indirect_count`](Self::draw_indirect_count).
    unsafe fn draw_commands(
        &self,
        program: &Program,
        array: &VertexArray,
        buffer: u32,
        Range { start, end }: Range<u32>,
        counter: Option<(u32, u32)>,
    ) -> Result<(), Error> {
        self.gl.require(Some(Capability::DrawIndirect), "an indirect draw")?;
        let count = range_len("commands", start, end)?;
        // No buffer could hold more, and so the offset cannot overflow.
        let allowed = 0..i32::MAX as u64 / 20;
        Error::check_limit("the end of the commands", end.into(), allowed, "GLsizei")?;

        let mut prepared = self.prepare(program, array)?;
        let template = self.check_template(program, array, &prepared, Draw::all())?;
        if count == 0 {
            return Ok(());
        }
        self.aim_at_start(program, array, &mut prepared, template);
        let DrawCall { topology, index_type, .. } = template;
        let stride = if index_type.is_some() {
            size_of::<ElementsCommand>()
        } else {
            size_of::<ArraysCommand>()
        };
        let indirect = Indirect { buffer, offset: start as usize * stride, stride, count };
        let driver = self.gl.assume_current();
        // SAFETY: the caller's contract.
        unsafe {
            match counter {
                Some(counter) => {
                    driver.draw_indirect_count(topology, index_type, indirect, counter)
                }
                None => driver.draw_indirect(topology, index_type, indirect),
            }
        }
        Ok(())
    }
}
