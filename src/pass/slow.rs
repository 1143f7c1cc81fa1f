//! The slow path, for a draw that `submit` has not let through. It finds the draw in range after all,
//! perhaps by looking at its indices, or it says what is wrong.

use super::{
    Draw, Pass,
    exact::IndexValues,
    pipeline::{Prepared, compare_sample},
    subject::{Closely, Subject},
    submit::{aim, allows, bind, ready_buffers, resolve, send},
};
use crate::{
    array::VertexArray,
    buffer::Lists,
    context::CommandBuffer,
    driver::{ArrayBuffer, Command, DrawCall},
    error::Error,
    program::Program,
};

impl Pass<'_> {
    /// Most draws that get here draw nothing, or are ranges that only their own indices can show to be
    /// in range.
    #[inline(never)]
    pub(super) fn submit_slowly(
        &self,
        program: &Program,
        array: &VertexArray,
        subject: impl Subject,
        draw: Draw,
    ) -> Result<(), Error> {
        if self.try_submit(program, array, || Some((draw, Closely(subject)))) {
            return Ok(());
        }
        if draw.is_surely_empty(&array.limits(), self.lists.map(|lists| lists.len))
            && self.is_known_to_suit(program, array, &draw)
        {
            return Ok(());
        }
        self.prepare_and_submit(program, array, subject, draw)
    }

    #[cold]
    #[inline(never)]
    fn prepare_and_submit(
        &self,
        program: &Program,
        array: &VertexArray,
        subject: impl Subject,
        draw: Draw,
    ) -> Result<(), Error> {
        let mut prepared = self.prepare(program, array)?;
        if let Some(call) = self.check_draw(program, array, &prepared, subject, draw)? {
            self.apply(program, array, &mut prepared, call.topology);
            // SAFETY: the call has been checked, and its pipeline is set.
            unsafe { self.send_any(program, array, subject, call) };
        } else {
            // Otherwise a mesh whose list is always empty would be prepared anew in every frame.
            self.wire(array, &mut prepared);
        }
        Ok(())
    }

    /// The call for `draw` if it is sound, or `None` if it fetches nothing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn check_draw(
        &self,
        program: &Program,
        array: &VertexArray,
        prepared: &Prepared,
        subject: impl Subject,
        draw: Draw,
    ) -> Result<Option<DrawCall>, Error> {
        let limits = &prepared.limits;
        let list_len = self.lists.map(|lists| lists.len);
        let call = resolve(&draw, limits, list_len);
        self.check_topology(program, array, draw.given_primitive(), call.topology)?;
        if self.has_instances_for(prepared)
            && (allows(&draw, &call, array, limits, &subject, list_len)
                || allows(&draw, &call, array, limits, &Closely(subject), list_len))
        {
            return Ok(Some(call));
        }
        if draw.is_surely_empty(limits, list_len) {
            return Ok(None);
        }
        self.check_exactly(program, array, prepared, subject, draw, IndexValues::Checked)
    }

    /// Whether [`allows`] may be asked, which takes a first instance and the lists' ranges for granted.
    #[inline]
    pub(crate) fn has_instances_for(&self, prepared: &Prepared) -> bool {
        let lists_are_there = |lists: Lists<'_>| lists.end_within(lists.greatest_end(self.gl));
        prepared.limits.most_instances > 0 && self.lists.is_none_or(lists_are_there)
    }

    /// [`send`] for any call that has passed its checks, even one that the driver would get wrong as it is.
    ///
    /// # Safety
    ///
    /// As for [`send`], with this pass's lists.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn send_any(
        &self,
        program: &Program,
        array: &VertexArray,
        subject: impl Subject,
        call: DrawCall,
    ) {
        // SAFETY: the caller's contract.
        unsafe {
            if call.instances <= array.limits().most_instances {
                bind(self.gl, array);
                send(self.gl, program, array, &subject, self.lists.as_ref(), || call);
            } else {
                let command_buffer = &mut self.gl.passes.scratch.borrow_mut().command_buffer;
                self.send_around_faults(program, array, subject, call, command_buffer);
            }
        }
    }

    /// # Safety
    ///
    /// As for [`send_any`](Self::send_any).
    #[cold]
    pub(super) unsafe fn send_around_faults(
        &self,
        program: &Program,
        array: &VertexArray,
        subject: impl Subject,
        call: DrawCall,
        command_buffer: &mut CommandBuffer,
    ) {
        let faults = array.object.current_wiring().faults;
        let lists = self.lists.as_ref();
        let driver = self.gl.assume_current();
        let array_buffer = &mut ArrayBuffer::default();
        bind(self.gl, array);
        ready_buffers(self.gl, program, array, &subject, lists, &|| call, array_buffer);
        let cap = faults.exceeded_cap(&call, || driver.takes_indirect());
        let most = cap.map_or(u32::MAX, |cap| cap.most);
        for done in (0..call.instances).step_by(most as usize) {
            let part = DrawCall { instances: most.min(call.instances - done), ..call };
            let part = aim(self.gl, program, array, &subject, lists, part, done, array_buffer);
            compare_sample(self.gl, program, array);
            // SAFETY: the caller's contract. The parts fetch what the whole call would, and they
            // are too short to need an indirect call unless the context takes one.
            unsafe {
                if faults.clamps_instances(&part) {
                    let command = Command::of(&part).without_indices();
                    let indirect = command_buffer.upload(self.gl, &[command]);
                    driver.draw_indirect(part.topology, None, indirect);
                } else {
                    driver.draw(&part);
                }
            }
        }
    }
}
