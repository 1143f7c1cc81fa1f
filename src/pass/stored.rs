//! Draws of commands that already lie in a buffer.

use super::{
    Draw, Entries, Pass, WholeArray,
    pipeline::{Prepared, compare_sample},
    submit::{aim, bind, ready_buffers, resolve},
};
use crate::{
    array::VertexArray,
    capability::Capability,
    context::Flags,
    driver::{ArrayBuffer, Command, DrawCall, Indirect},
    error::Error,
    program::Program,
};

impl Pass<'_> {
    /// Checks the draw of each item, and returns whether each fetches anything.
    pub(crate) fn check_entries<E: Entries>(
        &self,
        program: &Program,
        array: &VertexArray,
        prepared: &Prepared,
        entries: E,
        items: &[E::Item],
    ) -> Result<Vec<bool>, Error> {
        let check = |item: &E::Item| {
            let (draw, subject) = entries.entry(item).ok_or_else(|| entries.refusal(item))?;
            Ok(self.check_draw(program, array, prepared, subject, draw)?.is_some())
        };
        items.iter().map(check).collect()
    }

    /// Whether one call can draw commands with any bases.
    pub(crate) fn takes_commands_together(
        &self,
        array: &VertexArray,
        prepared: &Prepared,
        is_indexed: bool,
    ) -> bool {
        let faults = &prepared.wiring(array).faults;
        self.gl.supports(Capability::MultiDrawIndirect)
            && !prepared.limits.flags.has(Flags::SHIFTS_BASE_VERTEX.or(Flags::SHIFTS_BASE_INSTANCE))
            && faults.allows_multi_draw(is_indexed)
            && !faults.spoils_indirect
    }

    /// The call that commands for `array` have in common, if the program takes its primitive.
    pub(crate) fn check_template(
        &self,
        program: &Program,
        array: &VertexArray,
        prepared: &Prepared,
        draw: Draw,
    ) -> Result<DrawCall, Error> {
        let template = Command::default().call(resolve(&draw, &prepared.limits, None));
        self.check_topology(program, array, draw.given_primitive(), template.topology)?;
        Ok(template)
    }

    /// Sets the pipeline and binds the array, for a call that counts from its start and the lists'.
    pub(crate) fn aim_at_start(
        &self,
        program: &Program,
        array: &VertexArray,
        prepared: &mut Prepared,
        template: DrawCall,
    ) {
        self.apply(program, array, prepared, template.topology);
        self.aim_bound_at_start(program, array, template);
    }

    /// [`aim_at_start`](Self::aim_at_start) once the pipeline is set.
    pub(super) fn aim_bound_at_start(
        &self,
        program: &Program,
        array: &VertexArray,
        template: DrawCall,
    ) {
        let bound = &mut ArrayBuffer::default();
        bind(self.gl, array);
        ready_buffers(
            self.gl,
            program,
            array,
            &WholeArray,
            self.lists.as_ref(),
            &|| template,
            bound,
        );
        aim(self.gl, program, array, &WholeArray, None, template, 0, bound);
        if let Some(lists) = &self.lists {
            array.object.point_lists(self.gl.assume_current(), lists, 0, bound);
        }
        compare_sample(self.gl, program, array);
    }

    /// Draws some of the commands of `all` one by one, after [`aim_at_start`](Self::aim_at_start).
    ///
    /// # Safety
    ///
    /// Each command fetches no more than its draw, which has been checked. It has that draw's bases, except
    /// that it has 0 for one that the array's flags leave to the offsets. The lists start at 0.
    pub(crate) unsafe fn send_commands_apart(
        &self,
        program: &Program,
        array: &VertexArray,
        template: DrawCall,
        all: Indirect,
        draws: impl Iterator<Item = (usize, Command)>,
    ) {
        let bound = &mut ArrayBuffer::default();
        for (number, draw) in draws {
            // The command has its own first vertex, which no offset may take over.
            let call = Command { first: 0, ..draw }.call(template);
            aim(self.gl, program, array, &WholeArray, self.lists.as_ref(), call, 0, bound);
            compare_sample(self.gl, program, array);
            let one = Indirect { offset: all.offset + number * all.stride, count: 1, ..all };
            // SAFETY: the caller's contract.
            unsafe {
                self.gl.assume_current().draw_indirect(template.topology, template.index_type, one)
            };
        }
    }
}
