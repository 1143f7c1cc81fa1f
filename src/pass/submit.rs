//! The path of a draw, from its description to the GL call. Every draw of the crate takes it.
//!
//! 1. The array's limits [allow](DrawLimits::allow) the draw's range.
//! 2. The pipeline is that of the draw before, or the program accepts the array and the topology.
//!    Only then does GL's state change.
//! 3. The array is bound, and the driver gets the call.
//!
//! [`Pass::draw_one`] is those steps. A draw that needs more leaves it for a closer look, and then
//! takes the same steps in [`Pass::submit`], as the calls of a multi-draw do.
//!
//! No code of the user's runs between the steps, so what was checked is what is drawn.

use super::{Draw, Pass, bindings::Bindings};
use crate::{
    array::{DrawLimits, Overrides, Shift, VertexArray},
    driver::{DrawCall, Driver, Topology},
    error::Error,
    pack::IndexSpan,
    program::Program,
    shadow::compare,
};

impl Pass<'_> {
    /// Checks and makes one draw.
    ///
    /// # Safety
    ///
    /// With a `span`, the array has an index buffer, and the span covers the indices that the draw
    /// reads from it.
    #[inline(always)]
    pub(crate) unsafe fn draw_one(
        &self,
        program: &Program,
        array: &VertexArray,
        draw: Draw,
        span: Option<&IndexSpan>,
    ) -> Result<(), Error> {
        let state = &self.gl.passes;
        // SAFETY: each use below only reads some fields, and ends before the next call.
        let limits = || unsafe { array.limits_in_place() };
        // These are steps 1 and 2. Only `get_ready` and `switch_pipeline` change anything.
        let is_ready = (self.is_always_ready || self.get_ready())
            && limits().allow(&draw, span.copied())
            && limits().have_bases(&draw)
            && (state.has_pipeline(program, limits().pipeline_of(&draw))
                || self.switch_pipeline(program, array, limits().topology(&draw)));
        if !is_ready {
            // SAFETY: the caller's contract.
            return unsafe { self.draw_after_closer_look(program, array, draw, span) };
        }

        let driver = self.gl.assume_current();
        state.bind_array(driver, limits().array, limits().name);
        let is_sampled = state.sampler.count_draw();
        if is_sampled {
            self.compare_with(driver, program, array);
        }
        // SAFETY: the limits allow the call, and GL has its bases. They would be void if the array or
        // a buffer had changed, or if GL's array had overrides.
        unsafe { driver.draw(&limits().call(&draw)) };
        Ok(())
    }

    /// Makes a headless context current. A pass with a list of instances is never ready, since the
    /// array's own limits know nothing of the list.
    #[cold]
    #[inline(never)]
    fn get_ready(&self) -> bool {
        self.instances.is_none() && self.gl.current().is_ok()
    }

    /// [`draw_one`](Self::draw_one) for a draw that may have to be refused, whose array has void
    /// limits, or that needs overrides for a base or a list of instances.
    ///
    /// # Safety
    ///
    /// As for [`draw_one`](Self::draw_one).
    #[cold]
    #[inline(never)]
    unsafe fn draw_after_closer_look(
        &self,
        program: &Program,
        array: &VertexArray,
        draw: Draw,
        span: Option<&IndexSpan>,
    ) -> Result<(), Error> {
        self.with_bindings(program, array, |bindings, limits| {
            match self.check_draw(program, bindings, limits, draw, span.copied())? {
                // SAFETY: the call has been checked.
                Some(call) => unsafe { self.submit(program, bindings, limits, &call) },
                None => Ok(()),
            }
        })
    }

    /// The call for `draw` if it is in range, or `None` if it fetches nothing.
    #[inline(always)]
    pub(super) fn check_draw(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
        draw: Draw,
        span: Option<IndexSpan>,
    ) -> Result<Option<DrawCall>, Error> {
        let draw = bindings.complete(draw);
        if limits.allow(&draw, span) {
            return Ok(Some(limits.call(&draw)));
        }
        self.check_exactly(program, bindings, limits, draw, span)
    }

    /// Makes a call, unless the program does not accept the array.
    ///
    /// # Safety
    ///
    /// The bindings hold all that `call` fetches, `limits` are theirs, and the call has passed
    /// [`check_draw`](Self::check_draw) or the check of the driver's cap on instances.
    #[inline(always)]
    pub(super) unsafe fn submit(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
        call: &DrawCall,
    ) -> Result<(), Error> {
        if limits.has_faults() {
            // SAFETY: the caller's contract.
            return unsafe { self.submit_around_faults(program, bindings, limits, *call) };
        }
        let (shift, call) = emulate_bases(limits, call);
        let driver = self.bind(program, bindings, limits, call.topology, shift)?;
        // SAFETY: the caller's contract. The shift fetches the same bytes as the bases that it takes
        // over, which are those that the context lacks.
        unsafe { driver.draw(&call) };
        Ok(())
    }

    /// Sets all the state of a draw, unless the program does not accept the array.
    #[inline]
    pub(super) fn bind(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
        topology: Topology,
        shift: Shift,
    ) -> Result<&Driver, Error> {
        let state = &self.gl.passes;
        let driver = self.gl.current()?;
        // A pipeline is remembered only once it has been checked, and ids are never reused. So
        // objects of another context never match it.
        if !state.has_pipeline(program, limits.pipeline_for(topology)) || bindings.list.is_some() {
            self.set_pipeline(program, bindings, limits, topology)?;
        }
        state.bind_array(driver, limits.array, limits.name);
        let needs_overrides = shift != Shift::default() || bindings.list.is_some();
        if needs_overrides || bindings.array.object.has_overrides() {
            set_overrides(driver, bindings, shift);
        }
        let is_sampled = state.sampler.count_draw();
        if is_sampled {
            self.compare_with(driver, program, bindings.array);
        }
        Ok(driver)
    }

    /// Panics if the driver's state is not what the coming draw relies on.
    #[cold]
    fn compare_with(&self, driver: &Driver, program: &Program, array: &VertexArray) {
        let state = &self.gl.passes;
        let subject = "the pass";
        compare(driver, subject, "the bound vertex array", array.gl_name(), driver.bound_array());
        compare(
            driver,
            subject,
            "the current program",
            program.gl_name(),
            driver.current_program(),
        );
        compare(driver, subject, "primitive restart", state.restarts(), driver.restarts());
        array.object.compare_with(driver);
        state.current_values.compare(driver);
    }
}

/// Splits the bases of `call` into a shift of the buffers' offsets, for those that GL cannot apply,
/// and a call with the others.
#[inline(always)]
pub(super) fn emulate_bases(limits: &DrawLimits, call: &DrawCall) -> (Shift, DrawCall) {
    let mut shift = Shift::default();
    let mut call = *call;
    if !limits.has_base_vertex {
        shift.vertices = std::mem::take(&mut call.base_vertex);
    }
    if !limits.has_base_instance {
        shift.instances = std::mem::take(&mut call.base_instance);
    }
    (shift, call)
}

fn set_overrides(driver: &Driver, bindings: Bindings<'_>, shift: Shift) {
    let list = bindings.list.map(|list| list.binding());
    bindings.array.object.set_overrides(driver, Overrides { shift, list });
}
