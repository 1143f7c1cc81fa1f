//! The pipeline of a draw: a program, what feeds each of its inputs, and a topology.
//!
//! Draws with the pipeline of the draw before come nowhere near this file.

use std::rc::Rc;

use super::{
    Draw, Pass,
    subject::WholeArray,
    submit::{allows, allows_instances, allows_vertices, bind, pipeline_key, resolve},
};
use crate::{
    array::VertexArray,
    buffer::Lists,
    capability::Capability,
    context::{Context, DrawLimits, Flags, PipelineKey},
    driver::{DrawCall, Primitive, Topology},
    error::Error,
    layout::Layout,
    program::{Plan, Program},
    shadow::compare,
    wiring::Wiring,
};

/// A program and an array that suit each other and the pass. Nothing has changed in GL for them yet.
pub(crate) struct Prepared {
    /// The array's limits with the wiring that the program needs.
    pub limits: DrawLimits,
    pub(super) plan: Plan,
    /// That wiring, unless GL's array has it already.
    new_wiring: Option<Rc<Wiring>>,
}

impl Prepared {
    /// The wiring that the draws of `array` will have.
    pub fn wiring(&self, array: &VertexArray) -> Rc<Wiring> {
        self.new_wiring.clone().unwrap_or_else(|| array.object.current_wiring())
    }
}

impl Pass<'_> {
    /// Sets the pipeline with this key, if the program has a plan for it that the pass can fulfil.
    /// A program has plans only for the signatures of its own context, and none for stale limits.
    #[inline(always)]
    pub(super) fn switch_pipeline(
        &self,
        program: &Program,
        array: &VertexArray,
        key: PipelineKey,
        draw: &Draw,
    ) -> bool {
        let limits = array.limits();
        let topology = resolve(draw, &limits, None).topology;
        let Some(plan) = self.known_plan(program, limits.signature_slot, key) else {
            return false;
        };
        if !plan.is_for(key) && !program.plans.takes(topology) {
            return false;
        }
        self.set_pipeline(program, &plan, key, topology);
        true
    }

    /// The call of a draw without lists, if the quick checks let it through, and what sets its pipeline.
    /// This is for a caller with checks of its own to make in between.
    #[inline(always)]
    pub(crate) fn check_quickly(
        &self,
        program: &Program,
        array: &VertexArray,
        draw: &Draw,
    ) -> Option<(DrawCall, impl FnOnce())> {
        let limits = array.limits();
        let call = resolve(draw, &limits, None);
        let key = pipeline_key(&limits, call.topology, false);
        let plan = self.known_plan(program, limits.signature_slot, key)?;
        let is_ready = (self.is_plain || (self.lists.is_none() && self.gl.try_current()))
            && allows(draw, &call, array, &limits, &WholeArray, None)
            && (plan.is_for(key) || program.plans.takes(call.topology));
        let set_pipeline = move || {
            if !self.gl.passes.has_pipeline(program.id, key) {
                self.set_pipeline(program, &plan, key, call.topology);
            }
        };
        if is_ready { Some((call, set_pipeline)) } else { None }
    }

    /// Whether `draw` is known to pass every check but that of its range.
    #[inline]
    pub(super) fn is_known_to_suit(
        &self,
        program: &Program,
        array: &VertexArray,
        draw: &Draw,
    ) -> bool {
        let limits = array.limits();
        let key = limits.pipeline.with_lists(self.lists.is_some());
        self.gl.try_current()
            && self.lists.as_ref().is_none_or(|lists| self.can_read(array, lists))
            && self.known_plan(program, limits.signature_slot, key).is_some()
            && program.plans.takes(resolve(draw, &limits, None).topology)
    }

    #[inline(always)]
    fn known_plan(&self, program: &Program, slot: u32, key: PipelineKey) -> Option<Plan> {
        let plan = program.plans.find(slot, key)?;
        let has_constants = plan.pass_constants == 0
            || plan.pass_constants & !program.plans.suited_by(self.constants.get().classes) == 0;
        if has_constants && program.context == self.gl.id { Some(plan) } else { None }
    }

    #[inline(always)]
    fn set_pipeline(&self, program: &Program, plan: &Plan, key: PipelineKey, topology: Topology) {
        let state = &self.gl.passes;
        let driver = self.gl.assume_current();
        state.remember_pipeline(key, plan.pass_constants);
        state.array_constants.set(plan.array_constants);
        // Up to GL 4.1, a draw leaves the current values of its enabled attributes undefined.
        state.current_values.forget(!plan.disabled);
        if plan.pass_constants != 0 {
            self.constants.set(self.gl, plan.pass_constants);
        }
        state.use_program(driver, program.id, program.gl_name());
        state.set_topology(driver, topology);
    }

    /// Makes the context current, and checks everything about a draw but its range and its topology.
    #[inline]
    pub(crate) fn prepare(
        &self,
        program: &Program,
        array: &VertexArray,
    ) -> Result<Prepared, Error> {
        let limits = array.limits();
        let key = limits.pipeline.with_lists(self.lists.is_some());
        if self.lists.as_ref().is_none_or(|lists| self.can_read(array, lists)) {
            if let Some(plan) = self.known_plan(program, limits.signature_slot, key) {
                self.gl.current()?;
                return Ok(Prepared { limits, plan, new_wiring: None });
            }
        }
        self.prepare_anew(program, array)
    }

    /// [`prepare`](Self::prepare) after a change of the array, or for a program or lists that it has not
    /// last been drawn with.
    #[inline(never)]
    fn prepare_anew(&self, program: &Program, array: &VertexArray) -> Result<Prepared, Error> {
        let object = &array.object;
        program.check_context(self.gl)?;
        object.check_context(self.gl)?;
        let driver = self.gl.current()?;
        for list in self.lists.iter().flat_map(Lists::iter) {
            list.buffer.check_context(self.gl)?;
        }
        let layouts: &[&Layout] = match &self.lists {
            Some(Lists { first, second: Some(second), .. }) => &[first.layout, second.layout],
            Some(Lists { first, .. }) => &[first.layout],
            None => &[],
        };

        let own = object.data().setup.wiring.clone();
        let current = object.current_wiring();
        let wired = program.wire(self.gl, &own, &current, layouts, &object.handle);
        let (wiring, plan) = wired.map_err(|error| error.unless_lost(driver))?;
        self.check_pass_constants(program, array, plan.pass_constants)?;
        if let Some(location) = wiring.unbuffered {
            return Err(Error::MissingBuffer { array: object.handle.to_string(), location });
        }

        let mut limits = object.limits_with(self.gl, &wiring);
        let all = resolve(&Draw::all(), &limits, None);
        let has_vertices = allows_vertices(&all, false, array, &limits, &WholeArray);
        limits.flags.set(Flags::ALLOWS_ALL_VERTICES, has_vertices);
        limits.flags.set(Flags::ALLOWS_ALL, has_vertices && allows_instances(&all, &limits, None));
        if Rc::ptr_eq(&wiring, &current) {
            object.set_limits(limits);
            return Ok(Prepared { limits, plan, new_wiring: None });
        }
        Ok(Prepared { limits, plan, new_wiring: Some(wiring) })
    }

    /// Sets the pipeline of a draw that has passed all its checks, and wires the array for it.
    #[inline]
    pub(crate) fn apply(
        &self,
        program: &Program,
        array: &VertexArray,
        prepared: &mut Prepared,
        topology: Topology,
    ) {
        self.wire(array, prepared);
        let key = pipeline_key(&prepared.limits, topology, self.lists.is_some());
        if !self.gl.passes.has_pipeline(program.id, key) {
            program.plans.note_taken(prepared.limits.signature_slot, key);
            self.set_pipeline(program, &prepared.plan, key, topology);
        }
    }

    /// Gives GL's array the wiring that has been prepared, unless it has that.
    #[inline]
    pub(super) fn wire(&self, array: &VertexArray, prepared: &mut Prepared) {
        if let Some(wiring) = prepared.new_wiring.take() {
            bind(self.gl, array);
            array.object.rewire(self.gl, wiring, self.lists.as_ref());
            array.object.set_limits(prepared.limits);
        }
    }

    /// Refuses a primitive that the context or the program's stages do not take. `topology` has it.
    #[inline]
    pub(super) fn check_topology(
        &self,
        program: &Program,
        array: &VertexArray,
        primitive: Option<Primitive>,
        topology: Topology,
    ) -> Result<(), Error> {
        if program.plans.takes(topology) {
            return Ok(());
        }
        self.check_new_topology(
            program,
            primitive.unwrap_or(array.object.data().primitive),
            topology,
        )
    }

    #[cold]
    fn check_new_topology(
        &self,
        program: &Program,
        primitive: Primitive,
        topology: Topology,
    ) -> Result<(), Error> {
        program.check_primitive(self.gl, primitive)?;
        if matches!(primitive, Primitive::Patches(_)) && topology.restarts() {
            self.gl.require(Some(Capability::PatchRestart), "restart between patches")?;
        }
        program.plans.accept_topology(topology);
        Ok(())
    }
}

/// In a debug build, panics now and then if the driver's state is not what the coming draw needs.
#[inline]
pub(super) fn compare_sample(gl: &Context, program: &Program, array: &VertexArray) {
    let state = &gl.passes;
    if !state.sampler.count_draw() {
        return;
    }
    let driver = gl.assume_current();
    let pass = "the pass";
    compare(driver, pass, "the bound vertex array", array.gl_name(), driver.bound_array());
    compare(driver, pass, "the current program", program.gl_name(), driver.current_program());
    compare(driver, pass, "primitive restart", state.restarts(), driver.restarts());
    array.object.compare_with(driver);
    state.current_values.compare(driver);
}
