//! The path of a draw, from its description to the GL call. Every draw of the crate takes it.
//!
//! 1. [`DrawLimits::check`] turns the [`Draw`] into a call that fetches only what the array holds.
//!    Where that cannot tell, the limits are worked out anew or the indices are looked at.
//! 2. [`Pass::bind`] makes sure that the program accepts the array, and only then changes GL's
//!    state: the program, restart, the constants and the array.
//! 3. The driver gets the call.
//!
//! No code of the user's runs between these steps, so what was checked is what is drawn.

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
    /// A `span` covers the indices that the draw reads from the array's index buffer.
    #[inline(always)]
    pub(crate) unsafe fn draw_one(
        &self,
        program: &Program,
        array: &VertexArray,
        draw: Draw,
        span: Option<IndexSpan>,
    ) -> Result<(), Error> {
        let limits = array.limits();
        let call = if draw.is_all() { limits.check_all() } else { limits.check(&draw, span) };
        match call {
            // SAFETY: the call has passed the check against limits that are not void.
            Some(call) if self.instances.is_none() => unsafe {
                self.submit(program, Bindings { array, list: None }, &limits, &call)
            },
            // SAFETY: the caller's contract.
            _ => unsafe { self.draw_after_closer_look(program, array, draw, span) },
        }
    }

    /// [`draw_one`](Self::draw_one) for a draw that the array's limits have not let through: they
    /// are void, or the pass has a list of instances, or the draw may be out of range.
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
        span: Option<IndexSpan>,
    ) -> Result<(), Error> {
        self.with_bindings(program, array, |bindings, limits| {
            match self.check_draw(program, bindings, limits, draw, span)? {
                // SAFETY: the call has been checked.
                Some(call) => unsafe { self.submit_any(program, bindings, limits, &call) },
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
        match limits.check(&draw, span) {
            Some(call) => Ok(Some(call)),
            None => self.check_exactly(program, bindings, limits, draw, span),
        }
    }

    /// Makes a call, unless the program does not accept the array.
    ///
    /// # Safety
    ///
    /// The bindings hold all that `call` fetches, and `limits` are theirs.
    #[inline(always)]
    pub(super) unsafe fn submit(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
        call: &DrawCall,
    ) -> Result<(), Error> {
        let (shift, call) = emulate_bases(limits, call);
        let driver = self.bind(program, bindings, limits, call.topology, shift)?;
        // SAFETY: the caller's contract. The shift fetches the same bytes as the bases that it takes
        // over, which are those that the context lacks.
        unsafe { driver.draw(&call) };
        Ok(())
    }

    /// Sets all the state of a draw, unless the program does not accept the array.
    #[inline(always)]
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
        if !state.has_pipeline(program, limits.inputs, topology) || bindings.list.is_some() {
            self.set_pipeline(program, bindings, limits.inputs, limits.signature_slot, topology)?;
        }
        state.bind_array(driver, limits.array, limits.name);
        let needs_overrides = shift != Shift::default() || bindings.list.is_some();
        if needs_overrides || bindings.array.limits().is_overridden {
            set_overrides(driver, bindings, shift);
        }
        if state.sampler.is_due() {
            self.compare_with(driver, program, bindings.array);
        }
        Ok(driver)
    }

    /// Panics if the driver's state is not what the coming draw relies on.
    #[cold]
    fn compare_with(&self, driver: &Driver, program: &Program, array: &VertexArray) {
        let state = &self.gl.passes;
        compare(
            driver,
            "the pass",
            "the bound vertex array",
            array.gl_name(),
            driver.bound_array(),
        );
        compare(
            driver,
            "the pass",
            "the current program",
            program.gl_name(),
            driver.current_program(),
        );
        compare(driver, "the pass", "primitive restart", state.restarts(), driver.restarts());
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

#[cold]
#[inline(never)]
fn set_overrides(driver: &Driver, bindings: Bindings<'_>, shift: Shift) {
    let list = bindings.list.map(|list| list.binding());
    bindings.array.object.set_overrides(driver, Overrides { shift, list });
}
