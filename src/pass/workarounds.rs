//! Draws that the driver would get wrong, made in another way.
//!
//! The limits of an array with [`DrawFaults`] pass no draw that a fault touches. So such a draw has
//! had the closer look, and the path of all others has no test for any of this.

use super::{Draw, Pass, bindings::Bindings, submit::emulate_bases};
use crate::{
    array::DrawLimits,
    driver::{DrawCall, DrawFaults},
    error::Error,
    program::Program,
};

impl DrawLimits {
    /// Stops passing the draws that `faults` may touch.
    #[cold]
    pub(super) fn restrict_to(&mut self, faults: &DrawFaults) {
        if self.allows_all {
            let all = self.call(&Draw::all());
            self.allows_all = !faults.needs_indirect(&all) && faults.exceeded_cap(&all).is_none();
        }
        self.vertices = 0;
    }

    /// Whether [`restrict_to`](Self::restrict_to) has marked these limits. Ask only after a draw has
    /// passed its checks, since an array that really has no vertices gives `true` too.
    #[inline(always)]
    pub(super) fn has_faults(&self) -> bool {
        self.vertices == 0
    }
}

/// Refuses more instances than the driver takes in one call, if several calls would draw otherwise.
pub(super) fn check_instance_cap(
    program: &Program,
    faults: &DrawFaults,
    call: &DrawCall,
) -> Result<(), Error> {
    let Some(cap) = faults.exceeded_cap(call) else { return Ok(()) };
    if cap.attribs_can_resume && !program.sees_instance_id {
        return Ok(());
    }
    let allowed = 0..u64::from(cap.most) + 1;
    Error::check_limit("the number of instances", call.instances.into(), allowed, cap.reason)
}

impl Pass<'_> {
    /// [`submit`](Self::submit) for an array that meets a fault of the driver.
    ///
    /// # Safety
    ///
    /// As for [`submit`](Self::submit).
    #[cold]
    #[inline(never)]
    pub(super) unsafe fn submit_around_faults(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
        call: DrawCall,
    ) -> Result<(), Error> {
        let faults = bindings.format().faults;
        // Moving the first vertex into the offsets makes `gl_VertexID` start at 0. That is always better
        // than reading past the instances. Few draws are dropped, so that fault is avoided only when
        // the shader cannot tell.
        let moves_first =
            faults.first_moves_instances || (faults.first_drops_draw && !program.sees_vertex_id);
        let most = faults.instance_cap.map_or(u32::MAX, |cap| cap.most);

        for done in (0..call.instances).step_by(most as usize) {
            let part = DrawCall {
                instances: most.min(call.instances - done),
                // It can wrap only if no attribute advances with the instances.
                base_instance: call.base_instance.wrapping_add(done),
                ..call
            };
            let (mut shift, mut part) = emulate_bases(limits, &part);
            if moves_first && part.index_type.is_none() {
                shift.vertices = std::mem::take(&mut part.first) as i32;
            }
            let driver = self.bind(program, bindings, limits, part.topology, shift)?;
            // SAFETY: the caller's contract. The parts and their shifts fetch what the whole call
            // would, and only a context with indirect draws has a call that needs one.
            unsafe {
                if faults.needs_indirect(&part) {
                    let commands = &mut self.gl.passes.scratch.commands.borrow_mut();
                    driver.multi_draw_instanced(&[part], self.command_buffer(driver), commands);
                } else {
                    driver.draw(&part);
                }
            }
        }
        Ok(())
    }
}
