//! The GL calls of a list of draws that has been checked: one multi-draw, one indirect call, or a loop.

use super::{
    Pass,
    pipeline::{Prepared, compare_sample},
    subject::WholeArray,
    submit::{aim, bind, ready_buffers},
};
use crate::{
    array::VertexArray,
    capability::Capability,
    context::{CommandBuffer, Flags, Run, Scratch},
    driver::{ArrayBuffer, Command, DrawCall, DrawFaults, MAX_COUNT, Ranges, Topology, Workaround},
    error::Error,
    program::{Known, Program},
};

/// The ways to make the calls of a run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Route {
    /// One multi-draw, or one for each base vertex if that is emulated.
    Ranges,
    Indirect,
    Loop,
}

impl Pass<'_> {
    /// Draws the runs of `scratch`, whose commands have been checked.
    pub(super) fn send_list(
        &self,
        program: &Program,
        array: &VertexArray,
        prepared: &mut Prepared,
        scratch: &mut Scratch,
        joins: bool,
    ) -> Result<(), Error> {
        let faults = prepared.wiring(array).faults;
        let flags = prepared.limits.flags;
        let Scratch { runs, commands, ranges, command_buffer, .. } = scratch;
        for run in &*runs {
            let mut commands = &mut commands[run.commands.clone()];
            if joins && !run.template.instanced && !program.built_ins.sees_ranges {
                commands = join(commands, run.template.topology);
            }
            let route = self.choose_route(program, flags, &faults, run, commands);
            if program.built_ins.draw_id == Known::Yes {
                // This can refuse only the first run, since it refuses every list of several.
                self.check_draw_id(program, flags, route, runs.len(), commands)?;
            }

            self.apply(program, array, prepared, run.template.topology);
            let lists = self.lists.as_ref();
            bind(self.gl, array);
            let bound = &mut ArrayBuffer::default();
            ready_buffers(self.gl, program, array, &WholeArray, lists, &|| run.template, bound);
            // SAFETY: each command has been checked, and a joined one fetches what its halves do.
            unsafe {
                match route {
                    Route::Ranges => self.send_ranges(program, array, run, commands, ranges),
                    Route::Indirect => {
                        self.send_indirect(program, array, run, commands, command_buffer)
                    }
                    Route::Loop => self.send_each(program, array, run, commands, command_buffer),
                }
            }
        }
        Ok(())
    }

    fn choose_route(
        &self,
        program: &Program,
        flags: Flags,
        faults: &DrawFaults,
        run: &Run,
        commands: &[Command],
    ) -> Route {
        let DrawCall { topology, index_type, instanced, .. } = run.template;
        if commands.len() < 2
            || run.exceeds_plain
            || !faults.allows_multi_draw(index_type.is_some())
        {
            return Route::Loop;
        }
        let has_ranges = !instanced && self.gl.supports(Capability::MultiDraw);
        let spoils_draw_id = program.built_ins.draw_id != Known::No
            && self.gl.uses(Workaround::MesaMultiDrawId)
            && (commands[0].count == 0 || topology.restarts());
        let spoils_primitive_id = program.built_ins.primitive_id == Known::Yes
            && self.gl.uses(Workaround::MesaRunningPrimitiveId);
        if has_ranges && !spoils_draw_id && !spoils_primitive_id {
            return Route::Ranges;
        }
        let has_bases = |command: &Command| {
            (command.base_vertex == 0 || !flags.has(Flags::SHIFTS_BASE_VERTEX))
                && (command.base_instance == 0 || !flags.has(Flags::SHIFTS_BASE_INSTANCE))
        };
        let shifts = flags.has(Flags::SHIFTS_BASE_VERTEX.or(Flags::SHIFTS_BASE_INSTANCE));
        let is_wanted = instanced || spoils_primitive_id || program.built_ins.draw_id != Known::No;
        let has_indirect =
            self.gl.supports(Capability::MultiDrawIndirect) && !faults.spoils_indirect;
        if is_wanted && has_indirect && (!shifts || commands.iter().all(has_bases)) {
            return Route::Indirect;
        }
        Route::Loop
    }

    /// Refuses a list in which `gl_DrawID` would not be each draw's place.
    fn check_draw_id(
        &self,
        program: &Program,
        flags: Flags,
        route: Route,
        runs: usize,
        commands: &[Command],
    ) -> Result<(), Error> {
        let mut drawn = commands.iter().filter(|command| command.count > 0);
        let first_base = drawn.next().map(|command| command.base_vertex);
        let shifts = flags.has(Flags::SHIFTS_BASE_VERTEX);
        let reason = if runs > 1 {
            "its draws differ in their primitive, their restart or their use of indices; make a list of each kind"
        } else if route == Route::Loop && commands.iter().skip(1).any(|command| command.count > 0) {
            "the context lacks the multi-draw that it needs, or a workaround avoids that; pass the \
             number in a uniform, or as a field of instances"
        } else if shifts && drawn.any(|command| Some(command.base_vertex) != first_base) {
            "its draws differ in their base vertex, which the context emulates; in a pool, use `u32` indices"
        } else {
            return Ok(());
        };
        Err(Error::DrawIdUnavailable { program: program.handle.to_string(), reason })
    }

    /// # Safety
    ///
    /// As for [`send`](super::submit::send), for each command as a call of `run`. The array is bound, and
    /// [`choose_route`](Self::choose_route) has chosen this.
    unsafe fn send_ranges(
        &self,
        program: &Program,
        array: &VertexArray,
        run: &Run,
        mut commands: &[Command],
        ranges: &mut Ranges,
    ) {
        let DrawCall { topology, index_type, .. } = run.template;
        let shifts = index_type.is_some() && array.limits().flags.has(Flags::SHIFTS_BASE_VERTEX);
        let array_buffer = &mut ArrayBuffer::default();
        while let Some(first) = commands.iter().find(|command| command.count > 0) {
            let mut len = commands.len();
            let mut start = Command::default();
            if shifts {
                start.base_vertex = first.base_vertex;
                let differs =
                    |next: &Command| next.count > 0 && next.base_vertex != first.base_vertex;
                len = commands.iter().position(differs).unwrap_or(len);
            }
            let (together, rest) = commands.split_at(len);
            commands = rest;
            aim(
                self.gl,
                program,
                array,
                &WholeArray,
                None,
                start.call(run.template),
                0,
                array_buffer,
            );
            compare_sample(self.gl, program, array);
            // SAFETY: the caller's contract, and a shift fetches the same bytes as the base.
            unsafe {
                self.gl.assume_current().multi_draw(topology, index_type, together, !shifts, ranges)
            };
        }
    }

    /// # Safety
    ///
    /// As for [`send_ranges`](Self::send_ranges).
    unsafe fn send_indirect(
        &self,
        program: &Program,
        array: &VertexArray,
        run: &Run,
        commands: &mut [Command],
        command_buffer: &mut CommandBuffer,
    ) {
        let DrawCall { topology, index_type, .. } = run.template;
        let start = Command::default().call(run.template);
        let lists = self.lists.as_ref();
        let start =
            aim(self.gl, program, array, &WholeArray, lists, start, 0, &mut ArrayBuffer::default());
        if start.base_instance != 0 {
            for command in &mut *commands {
                command.base_instance += start.base_instance;
            }
        }
        if index_type.is_none() {
            for command in &mut *commands {
                *command = command.without_indices();
            }
        }
        compare_sample(self.gl, program, array);
        let indirect = command_buffer.upload(self.gl, commands);
        // SAFETY: the caller's contract, and the context has the bases.
        unsafe { self.gl.assume_current().draw_indirect(topology, index_type, indirect) };
    }

    /// # Safety
    ///
    /// As for [`send_ranges`](Self::send_ranges).
    unsafe fn send_each(
        &self,
        program: &Program,
        array: &VertexArray,
        run: &Run,
        commands: &[Command],
        command_buffer: &mut CommandBuffer,
    ) {
        let gl = self.gl;
        let lists = self.lists.as_ref();
        let bound = &mut ArrayBuffer::default();
        let template = run.template;
        let flags = array.limits().flags;
        let shifts_first = flags.has(Flags::SHIFTS_FIRST.or(Flags::SHIFTS_UNSEEN_FIRST));
        let mut is_regular = !run.exceeds_plain && (template.index_type.is_some() || !shifts_first);
        let mut left = commands;
        while let [command, later @ ..] = left {
            left = later;
            if command.count == 0 {
                continue;
            }
            let call = command.call(template);
            // SAFETY: the caller's contract.
            unsafe {
                if run.exceeds_plain {
                    self.send_around_faults(program, array, WholeArray, call, command_buffer);
                    continue;
                }
                let aimed = aim(gl, program, array, &WholeArray, lists, call, 0, bound);
                compare_sample(gl, program, array);
                gl.assume_current().draw(&aimed);
                if is_regular && !left.is_empty() {
                    let rest = self.send_following(program, array, &call, &aimed, left, bound);
                    is_regular = rest.is_some();
                    left = rest.unwrap_or(left);
                }
            }
        }
    }

    /// Draws the first `commands`, for as long as they need nothing that `call` did not but other
    /// instances. It was sent as `aimed`. The result is the commands that are left, or `None` if
    /// the array cannot be drawn in this way.
    ///
    /// # Safety
    ///
    /// As for [`send_ranges`](Self::send_ranges).
    unsafe fn send_following<'c>(
        &self,
        program: &Program,
        array: &VertexArray,
        call: &DrawCall,
        aimed: &DrawCall,
        commands: &'c [Command],
        bound: &mut ArrayBuffer,
    ) -> Option<&'c [Command]> {
        let gl = self.gl;
        let flags = array.limits().flags;
        let mut alike = commands.len();
        let mut base_mask = !0;
        if flags.has(Flags::SHIFTS_BASE_VERTEX) {
            let differs = |next: &Command| next.base_vertex != call.base_vertex;
            alike = commands.iter().position(differs).unwrap_or(alike);
            base_mask = 0;
        }
        let (alike, rest) = commands.split_at(alike);
        let driver = gl.assume_current();
        // SAFETY: the caller's contract, and the offsets move by what the bases lose.
        unsafe {
            if !aimed.instanced || !flags.has(Flags::SHIFTS_BASE_INSTANCE) {
                let lists_start = aimed.base_instance - call.base_instance;
                driver.draw_each(aimed, alike, base_mask, |base_instance| {
                    base_instance + lists_start
                });
            } else {
                let lists = self.lists.as_ref();
                let mut mover =
                    array.object.instance_mover(gl, lists, call.base_instance, *bound)?;
                driver.draw_each(
                    aimed,
                    alike,
                    base_mask,
                    #[inline(always)]
                    |base_instance| {
                        mover.move_to(base_instance);
                        0
                    },
                );
                *bound = mover.finish();
            }
        }
        compare_sample(gl, program, array);
        Some(rest)
    }
}

/// Joins each range to the one before, if it starts where that ends and that holds whole primitives.
fn join(commands: &mut [Command], topology: Topology) -> &mut [Command] {
    // A restart could leave part of a primitive over, however many indices there are.
    let Some(size) = topology.primitive().list_size() else { return commands };
    if topology.restarts() {
        return commands;
    }
    let follows = |last: &Command, next: &Command| {
        last.first + last.count == next.first
            && last.base_vertex == next.base_vertex
            && last.count % size == 0
            && next.first + next.count <= MAX_COUNT
    };
    // Most lists have nothing to join, which a loop without branches finds soonest.
    let mut end = u32::MAX;
    let touches = |found: bool, next: &Command| {
        found | (std::mem::replace(&mut end, next.first + next.count) == next.first)
    };
    if !commands.iter().fold(false, touches) {
        return commands;
    }
    let mut last = 0;
    for index in 1..commands.len() {
        let next = commands[index];
        if follows(&commands[last], &next) {
            commands[last].count += next.count;
        } else {
            last += 1;
            commands[last] = next;
        }
    }
    &mut commands[..=last]
}
