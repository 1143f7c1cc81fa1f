//! Many draws of one array. Each is checked as a single one is, and all before any is made.

use super::{Draw, Pass, bindings::Bindings};
use crate::{
    array::{DrawLimits, Shift, VertexArray},
    capability::Capability,
    context::Ownership,
    driver::{DrawCall, DrawRanges, Driver, IN_BROWSER, Object, RangeWriter},
    error::Error,
    pack::IndexSpan,
    program::Program,
};

impl Pass<'_> {
    /// Makes the draw that `draw_of` gives for each item, in as few calls as the context allows.
    ///
    /// # Safety
    ///
    /// Each span is as [`draw_one`](Self::draw_one) asks, and `draw_of` runs no code of the user's.
    #[inline]
    pub(crate) unsafe fn draw_many<T>(
        &self,
        program: &Program,
        array: &VertexArray,
        items: &[T],
        draw_of: impl Fn(&T) -> Result<(Draw, Option<IndexSpan>), Error>,
    ) -> Result<(), Error> {
        self.with_bindings(program, array, |bindings, limits| {
            self.check_inputs_and_buffers(program, bindings, limits)?;
            let mut calls = self.gl.passes.scratch.calls.borrow_mut();
            calls.clear();
            for item in items {
                let (draw, span) = draw_of(item)?;
                if let Some(call) = self.check_draw(program, bindings, limits, draw, span)? {
                    self.check_topology(program, call.topology)?;
                    calls.push(call);
                }
            }
            let is_alike = |a: &DrawCall, b: &DrawCall| {
                a.topology == b.topology && a.index_type == b.index_type
            };
            for run in calls.chunk_by(is_alike) {
                // SAFETY: each call has been checked.
                unsafe { self.submit_run(program, bindings, limits, run) }?;
            }
            Ok(())
        })
    }

    /// [`draw_many`](Self::draw_many) for draws that say no more than a range of indices and a base
    /// vertex. Ranges that follow one another are joined where no shader could tell. `refusal` is
    /// the error for an item that has no draw.
    ///
    /// # Safety
    ///
    /// As for [`draw_many`](Self::draw_many). The array has an index buffer, of at most `i32::MAX`
    /// indices, and the pass [has no instances](Self::has_instances).
    #[inline(always)]
    pub(crate) unsafe fn draw_ranges<'a, T>(
        &self,
        program: &Program,
        array: &VertexArray,
        items: &[T],
        draw_of: impl Fn(&T) -> Option<(Draw, &'a IndexSpan)>,
        refusal: impl Fn(&T) -> Error,
    ) -> Result<(), Error> {
        self.with_bindings(program, array, |bindings, limits| {
            self.check_inputs_and_buffers(program, bindings, limits)?;
            // A restart could leave part of a primitive over, however many indices there are.
            let may_join = !limits.topology.restarts() && !program.sees_ranges;
            let joined_size = if may_join { limits.topology.primitive().list_size() } else { None };

            let mut ranges = self.gl.passes.scratch.ranges.borrow_mut();
            let mut writer = ranges.writer(items.len(), limits.own_index_type(), joined_size);
            let mut rest = items;
            loop {
                rest = push_allowed(limits, rest, &draw_of, &mut writer);
                let Some((item, after)) = rest.split_first() else { break };
                let (draw, &span) = draw_of(item).ok_or_else(|| refusal(item))?;
                if let Some(call) =
                    self.check_exactly(program, bindings, limits, draw, Some(span))?
                {
                    writer.push(call.first, call.count, call.base_vertex);
                }
                rest = after;
            }
            drop(writer);

            let template = DrawCall {
                topology: limits.topology,
                index_type: limits.own_index_type(),
                first: 0,
                count: 0,
                base_vertex: 0,
                instances: 1,
                base_instance: 0,
                instanced: limits.always_instanced,
                index_bounds: None,
            };
            // SAFETY: each range has been checked, and a joined one fetches what its halves do.
            unsafe { self.submit_ranges(program, bindings, limits, template, &ranges) }
        })
    }

    /// Makes neighbouring calls of a list, as one multi-draw where the context allows.
    ///
    /// # Safety
    ///
    /// As for [`submit`](Self::submit), for each call. They share a topology and an index type.
    unsafe fn submit_run(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
        calls: &[DrawCall],
    ) -> Result<(), Error> {
        let scratch = &self.gl.passes.scratch;
        let first = calls[0];
        if calls.len() > 1 && calls.iter().all(|call| !call.instanced) {
            let mut ranges = scratch.ranges.borrow_mut();
            let mut writer = ranges.writer(calls.len(), first.index_type, None);
            for call in calls {
                writer.push(call.first, call.count, call.base_vertex);
            }
            drop(writer);
            let template = DrawCall { index_bounds: None, ..first };
            // SAFETY: the caller's contract.
            return unsafe { self.submit_ranges(program, bindings, limits, template, &ranges) };
        }

        let has_bases = limits.has_base_instance
            && (limits.has_base_vertex || calls.iter().all(|call| call.base_vertex == 0));
        let has_call = self.gl.supports(Capability::MultiDrawIndirect) && !limits.has_faults();
        if calls.len() > 1 && has_bases && has_call {
            let driver = self.bind(program, bindings, limits, first.topology, Shift::default())?;
            let buffer = self.command_buffer(driver);
            // SAFETY: the caller's contract, and the context has the call and the bases.
            unsafe {
                driver.multi_draw_instanced(calls, buffer, &mut scratch.commands.borrow_mut())
            };
            return Ok(());
        }
        for call in calls {
            // SAFETY: the caller's contract.
            unsafe { self.submit(program, bindings, limits, call) }?;
        }
        Ok(())
    }

    /// Draws one instance of each range, in calls that are otherwise like `template`.
    ///
    /// # Safety
    ///
    /// As for [`submit`](Self::submit), for each such call. The ranges have its index type.
    unsafe fn submit_ranges(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
        template: DrawCall,
        ranges: &DrawRanges,
    ) -> Result<(), Error> {
        let DrawCall { topology, index_type, instanced, .. } = template;
        let has_bases = limits.has_base_vertex || index_type.is_none() || !ranges.has_base_vertex();
        let has_call = self.gl.supports(Capability::MultiDraw)
            && (!limits.has_faults()
                || bindings.format().faults.allows_multi_draw(index_type.is_some()));
        let can_multi_draw = ranges.len() > 1 && !instanced && has_call;
        if can_multi_draw && has_bases {
            let driver = self.bind(program, bindings, limits, topology, Shift::default())?;
            // SAFETY: the caller's contract, and the context has the call and the base.
            unsafe { driver.multi_draw(topology, index_type, ranges) };
            return Ok(());
        }
        // Browsers have multi-draw without a base vertex, so each base gets a call and a shift.
        if IN_BROWSER && can_multi_draw {
            if let Some(index_type) = index_type {
                for (base, run) in ranges.base_vertex_runs() {
                    let shift = Shift { vertices: base, instances: 0 };
                    let driver = self.bind(program, bindings, limits, topology, shift)?;
                    // SAFETY: the caller's contract, and the shift fetches the same bytes as the base.
                    unsafe { driver.multi_draw_without_base(topology, index_type, ranges, run) };
                }
                return Ok(());
            }
        }
        for call in ranges.calls(template) {
            // SAFETY: the caller's contract.
            unsafe { self.submit(program, bindings, limits, &call) }?;
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn has_instances(&self) -> bool {
        self.instances.is_some()
    }

    pub(super) fn command_buffer(&self, driver: &Driver) -> u32 {
        let create =
            || self.gl.register(Object::Buffer(driver.create_command_buffer()), Ownership::Owned);
        self.gl.passes.scratch.command_buffer.get_or_init(create).name()
    }
}

/// Pushes the range of each item for as long as `limits` allow them, and returns the items that are
/// left. It calls nothing, so that its loop can keep everything in registers.
#[inline(never)]
fn push_allowed<'i, 'a, T>(
    limits: &DrawLimits,
    items: &'i [T],
    draw_of: impl Fn(&T) -> Option<(Draw, &'a IndexSpan)>,
    writer: &mut RangeWriter<'_>,
) -> &'i [T] {
    let mut rest = items;
    while let Some((item, after)) = rest.split_first() {
        let Some((draw, &span)) = draw_of(item) else { break };
        if !limits.allow(&draw, Some(span)) {
            break;
        }
        let call = limits.call(&draw);
        writer.push(call.first, call.count, call.base_vertex);
        rest = after;
    }
    rest
}
