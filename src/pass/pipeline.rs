//! The pipeline of a draw: a program, what feeds each of its inputs, and a topology.
//!
//! Draws with the pipeline of the draw before come nowhere near this file.

use super::{Pass, bindings::Bindings};
use crate::{
    array::DrawLimits,
    capability::Capability,
    driver::{Driver, Primitive, Topology},
    error::Error,
    program::Program,
    shadow::COMPARES,
    value::Constant,
};

impl Pass<'_> {
    /// Checks a pipeline, and if it is sound makes it GL's. The context is current.
    ///
    /// `inputs` and `signature_slot` are from the limits of the bindings.
    #[inline(never)]
    pub(super) fn set_pipeline(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        inputs: u64,
        signature_slot: u32,
        topology: Topology,
    ) -> Result<(), Error> {
        let enabled = self.check_inputs(program, bindings, inputs, signature_slot)?;
        self.check_topology(program, topology)?;

        let state = &self.gl.passes;
        let driver = self.gl.assume_current();
        state.use_program(driver, program);
        state.set_topology(driver, topology);
        // Up to GL 4.1, a draw leaves the current values of its enabled attributes undefined.
        state.current_values.forget(enabled);
        let unfed = program.locations & !enabled;
        if unfed == 0 {
            state.remember_pipeline(inputs, 0);
        } else {
            self.set_constants(driver, bindings, inputs, unfed);
        }
        Ok(())
    }

    /// The checks of [`set_pipeline`](Self::set_pipeline) alone.
    pub(super) fn check_pipeline(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
        topology: Topology,
    ) -> Result<(), Error> {
        self.check_feeds(program, bindings, limits)?;
        self.check_topology(program, topology)
    }

    /// Refuses an input that is not fed, and an enabled attribute that has no buffer.
    pub(super) fn check_feeds(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
    ) -> Result<(), Error> {
        self.check_inputs(program, bindings, limits.inputs, limits.signature_slot)?;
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
        inputs: u64,
        signature_slot: u32,
    ) -> Result<u64, Error> {
        program.check_context(self.gl)?;
        // A program only ever accepts the signatures of its own context.
        let enabled = match program.verdicts.accepted(signature_slot, inputs) {
            Some(enabled) => enabled,
            None => self.check_signature(program, bindings)?,
        };
        let unfed = program.locations & !enabled;
        if unfed != 0 {
            self.check_constants(program, bindings, unfed)?;
        }
        Ok(enabled)
    }

    /// The full match of the attributes with the inputs, unless the program has met them before.
    #[inline(never)]
    fn check_signature(&self, program: &Program, bindings: Bindings<'_>) -> Result<u64, Error> {
        let array = &bindings.array.object;
        array.check_context(self.gl)?;
        let signature = &bindings.format().signature;
        if program.verdicts.accepted(signature.slot, signature.id).is_none() {
            let driver = self.gl.assume_current();
            let verdict = program.accept(driver, signature, &array.handle);
            verdict.map_err(|error| error.unless_lost(driver))?;
            if COMPARES {
                let warning = program.flat_slice_warning(signature, &array.handle);
                self.gl.passes.warnings.borrow_mut().extend(warning);
            }
        }
        Ok(signature.locations)
    }

    /// `locations` has a bit for each that the program reads and no attribute feeds.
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
                return Err(program.unfed(location, format.fields(), is_disabled, &array.handle));
            };
            program.check_constant(location, constant)?;
        }
        Ok(())
    }

    /// Sets the constants that have been checked, and remembers the pipeline if it can.
    #[inline(never)]
    fn set_constants(&self, driver: &Driver, bindings: Bindings<'_>, inputs: u64, locations: u64) {
        let state = &self.gl.passes;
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
            state.remember_pipeline(inputs, from_pass);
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
        if program.verdicts.takes_mode(topology.mode()) {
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
            program.verdicts.accept_mode(topology.mode());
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
