//! The pipeline of a draw: a program, what feeds each of its inputs, and a topology.
//!
//! Draws with the pipeline of the draw before come nowhere near this file.

use super::{Pass, bindings::Bindings};
use crate::{
    array::{DrawLimits, PipelineKey, VertexArray},
    capability::Capability,
    driver::{Primitive, Topology},
    error::Error,
    program::Program,
    shadow::COMPARES,
    value::Constant,
};

impl Pass<'_> {
    /// [`set_pipeline`](Self::set_pipeline) for an array whose limits are not void. The result is
    /// whether the pipeline is sound.
    #[inline(never)]
    pub(super) fn switch_pipeline(
        &self,
        program: &Program,
        array: &VertexArray,
        topology: Topology,
    ) -> bool {
        // SAFETY: the limits are last read for the key, which comes before any GL call.
        let limits = unsafe { array.limits_in_place() };
        match program.match_cache.accepted(limits.signature_slot, limits.pipeline.id()) {
            Some(enabled)
                if program.locations & !enabled == 0
                    && program.match_cache.takes_mode(topology.mode())
                    && program.context == self.gl.id =>
            {
                self.apply_pipeline(program, limits.pipeline_for(topology), enabled, topology);
                true
            }
            _ => self.switch_to_new_pipeline(program, array, topology),
        }
    }

    /// The full check, for a program that has not met this format or topology, or that reads constants.
    #[inline(never)]
    fn switch_to_new_pipeline(
        &self,
        program: &Program,
        array: &VertexArray,
        topology: Topology,
    ) -> bool {
        self.set_pipeline(program, Bindings { array, list: None }, &array.limits(), topology)
            .is_ok()
    }

    /// Checks a pipeline, and if it is sound makes it GL's. The context is current.
    pub(super) fn set_pipeline(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
        topology: Topology,
    ) -> Result<(), Error> {
        let enabled = self.check_inputs(program, bindings, limits)?;
        self.check_topology(program, topology)?;
        self.apply_pipeline(program, limits.pipeline_for(topology), enabled, topology);
        let needs_constant = program.locations & !enabled;
        if needs_constant != 0 {
            self.set_constants(bindings, limits.pipeline_for(topology), needs_constant);
        }
        Ok(())
    }

    /// Sets all of a sound pipeline but its constants. `enabled` has a bit for each attribute.
    #[inline(always)]
    fn apply_pipeline(
        &self,
        program: &Program,
        key: PipelineKey,
        enabled: u64,
        topology: Topology,
    ) {
        let state = &self.gl.passes;
        // Up to GL 4.1, a draw leaves the current values of its enabled attributes undefined.
        state.current_values.forget(enabled);
        state.set_pipeline(self.gl.assume_current(), program, key, topology);
    }

    /// The checks of [`set_pipeline`](Self::set_pipeline) alone.
    pub(super) fn check_pipeline(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
        topology: Topology,
    ) -> Result<(), Error> {
        self.check_inputs_and_buffers(program, bindings, limits)?;
        self.check_topology(program, topology)
    }

    /// Refuses an input that has no attribute or constant, and an enabled attribute that has no buffer.
    pub(super) fn check_inputs_and_buffers(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
    ) -> Result<(), Error> {
        self.check_inputs(program, bindings, limits)?;
        match bindings.format().unbuffered {
            Some(location) => {
                let array = bindings.array.object.handle.to_string();
                Err(Error::MissingBuffer { array, location })
            }
            None => Ok(()),
        }
    }

    /// Refuses an input that has neither an attribute nor a constant of its class. The result has a
    /// bit for each enabled attribute.
    #[inline(always)]
    fn check_inputs(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
    ) -> Result<u64, Error> {
        program.check_context(self.gl)?;
        // A program only ever accepts the signatures of its own context.
        let enabled =
            match program.match_cache.accepted(limits.signature_slot, limits.pipeline.id()) {
                Some(enabled) => enabled,
                None => self.check_signature(program, bindings)?,
            };
        let needs_constant = program.locations & !enabled;
        if needs_constant != 0 {
            self.check_constants(program, bindings, needs_constant)?;
        }
        Ok(enabled)
    }

    /// The full match of the attributes with the inputs, unless the program has met them before.
    #[inline(never)]
    fn check_signature(&self, program: &Program, bindings: Bindings<'_>) -> Result<u64, Error> {
        let array = &bindings.array.object;
        array.check_context(self.gl)?;
        let signature = &bindings.format().signature;
        if program.match_cache.accepted(signature.slot, signature.id).is_none() {
            let driver = self.gl.assume_current();
            let accepted = program.accept(driver, signature, &array.handle);
            accepted.map_err(|error| error.unless_lost(driver))?;
            if COMPARES {
                let warning = program.flat_slice_warning(signature, &array.handle);
                self.gl.passes.warnings.borrow_mut().extend(warning);
            }
        }
        Ok(signature.locations)
    }

    /// Refuses an input that lacks a constant of its class. `locations` has a bit for each location
    /// that the program reads and that has no enabled attribute.
    #[inline(never)]
    fn check_constants(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        locations: u64,
    ) -> Result<(), Error> {
        let array = &bindings.array.object;
        let data = array.data();
        for location in set_bits(locations) {
            let Some(constant) = data.constants.get(location).or(self.constant(location)) else {
                let format = bindings.format();
                let is_disabled = format.is_specified(location);
                return Err(program.unfed_input_error(
                    location,
                    format.fields(),
                    is_disabled,
                    &array.handle,
                ));
            };
            program.check_constant(location, constant)?;
        }
        Ok(())
    }

    /// Sets the constants that have been checked, and remembers the pipeline if it can.
    #[inline(never)]
    fn set_constants(&self, bindings: Bindings<'_>, key: PipelineKey, locations: u64) {
        let state = &self.gl.passes;
        let driver = self.gl.assume_current();
        let data = bindings.array.object.data();
        let mut from_pass = 0;
        for location in set_bits(locations) {
            if let Some(own) = data.constants.get(location) {
                state.current_values.ensure(driver, location, own);
            } else if let Some(constant) = self.constant(location) {
                state.current_values.ensure(driver, location, constant);
                from_pass |= 1 << location;
            }
        }
        // The passes of a context share one pipeline, but each has its own constants.
        if bindings.list.is_some() || (from_pass != 0 && state.alive.get() > 1) {
            state.forget_pipeline();
        } else {
            state.remember_pipeline(key, from_pass);
        }
    }

    #[inline]
    pub(super) fn constant(&self, location: u32) -> Option<&Constant> {
        self.constants.get(location as usize)?.as_ref()
    }

    /// Refuses a topology that the context or the program's stages do not take.
    #[inline(always)]
    pub(super) fn check_topology(
        &self,
        program: &Program,
        topology: Topology,
    ) -> Result<(), Error> {
        if program.match_cache.takes_mode(topology.mode()) {
            return Ok(());
        }
        self.check_new_topology(program, topology)
    }

    #[inline(never)]
    fn check_new_topology(&self, program: &Program, topology: Topology) -> Result<(), Error> {
        let primitive = topology.primitive();
        program.check_primitive(self.gl, primitive)?;
        // For patches the size and restart matter too, so their mode is never taken as known.
        if !matches!(primitive, Primitive::Patches(_)) {
            program.match_cache.accept_mode(topology.mode());
        } else if topology.restarts() {
            self.gl.require(Some(Capability::PatchRestart), "restart between patches")?;
        }
        Ok(())
    }
}

/// The number of each bit that is set.
#[inline]
fn set_bits(mut mask: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        if mask == 0 {
            return None;
        }
        let bit = mask.trailing_zeros();
        mask &= mask - 1;
        Some(bit)
    })
}
