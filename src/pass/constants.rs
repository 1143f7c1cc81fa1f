//! Current attribute values: what a shader reads where no array is enabled.

use std::mem::ManuallyDrop;

use super::Pass;
use crate::{
    array::VertexArray,
    buffer::Lists,
    context::{AttribIndex, Context, PassConstants},
    driver::CurrentValue,
    error::Error,
    format::{ScalarType, Value},
    program::Program,
    value::{ConstantSource, ConstantValue, ConstantValueF64},
};

/// The constants of a pass. One with instances borrows those of the pass that it came from, until it
/// sets one.
pub(super) enum Constants<'a> {
    Borrowed(&'a PassConstants),
    /// [`end`](Self::end) gives the box back, so a pass has nothing else to drop.
    Own(ManuallyDrop<Box<PassConstants>>),
}

impl Pass<'_> {
    /// Sets a constant for this pass's draws. The [type of the value](ConstantValue) picks the call.
    ///
    /// It feeds the input at `index` wherever an array has neither an enabled attribute nor
    /// [its own constant](crate::VertexArray::set_constant) there. A matrix fills successive
    /// locations.
    ///
    /// ```
    /// use glattrib::{Unorm8, Value};
    ///
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// let color = gl.attrib_index(3)?;
    /// let mut pass = gl.pass();
    /// pass.set_constant(color, [Unorm8(255); 4])?; // glVertexAttrib4Nubv
    /// pass.set_constant(color, (1.0, 0.5))?; // glVertexAttrib2f
    /// assert_eq!(pass.query_constant(color)?, Value::Float([1.0, 0.5, 0.0, 1.0]));
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a matrix runs past the last location.
    #[doc(alias = "glVertexAttrib", alias = "glVertexAttrib4f", alias = "glVertexAttrib4fv")]
    #[doc(alias = "glVertexAttrib4N", alias = "glVertexAttribI", alias = "glVertexAttribP")]
    #[inline]
    pub fn set_constant(
        &mut self,
        index: AttribIndex,
        value: impl ConstantValue,
    ) -> Result<(), Error> {
        self.set_any_constant(index, value)
    }

    /// [`set_constant`](Self::set_constant) for inputs of doubles.
    ///
    /// # Errors
    ///
    /// Also without [`Capability::DoubleInputs`](crate::Capability::DoubleInputs).
    #[doc(alias = "glVertexAttribL")]
    #[inline]
    pub fn set_constant_f64(
        &mut self,
        index: AttribIndex,
        value: impl ConstantValueF64,
    ) -> Result<(), Error> {
        self.set_any_constant(index, value)
    }

    /// Asks the driver for an attribute's current value, in the class that glattrib last set.
    ///
    /// # Errors
    ///
    /// For attribute 0 in a compatibility profile, and on some drivers up to OpenGL 4.1. Also if the
    /// context has been lost.
    #[doc(alias = "GL_CURRENT_VERTEX_ATTRIB", alias = "glGetVertexAttribfv")]
    pub fn query_constant(&mut self, index: AttribIndex) -> Result<Value, Error> {
        let location = index.within(self.gl)?;
        let driver = self.gl.current()?;
        let current = &self.gl.passes.current_values;
        if let Some(constant) = self.constant(location) {
            self.gl.passes.forget_pipeline();
            current.ensure(driver, location, constant);
        }
        let unreadable = || Error::Unreadable {
            what: "the current value of attribute 0",
            reason: "it is the vertex position in a compatibility profile, and up to OpenGL 4.1 \
                     a driver need not report it; use another location",
        };
        let value = driver.current_value(location, current.scalar_type(location));
        value.ok_or_else(|| unreadable().unless_lost(driver))
    }

    #[inline(always)]
    fn set_any_constant<T: ConstantSource>(
        &mut self,
        index: AttribIndex,
        value: T,
    ) -> Result<(), Error> {
        let locations = self.gl.constant_locations::<T>(index)?;
        let values = CurrentValue::all(value);
        let gl = self.gl;
        let driver = gl.current()?;
        let state = &gl.passes;
        for (location, value) in (locations.start..).zip(values) {
            match self.own_constant(location) {
                Some(old) if old.has_format_of(&value) => *old = value,
                _ => self.constants.add(gl, location, value, self.lists.is_some()),
            }
            // The pipeline needs no new check if only the value of a constant that it reads has changed.
            if !state.reads_pass_constant(location) {
                state.forget_pipeline();
            }
            state.current_values.set(driver, location, &value);
            state.current_values.note_of_pass(1 << location, true);
        }
        Ok(())
    }

    #[inline]
    fn own_constant(&mut self, location: u32) -> Option<&mut CurrentValue> {
        let Constants::Own(own) = &mut self.constants else { return None };
        own.by_location.get_mut(location as usize)?.as_mut()
    }

    fn constant(&self, location: u32) -> Option<&CurrentValue> {
        self.constants.get().by_location.get(location as usize)?.as_ref()
    }

    /// Refuses an input at one of these locations for which the pass has no constant of its class.
    pub(super) fn check_pass_constants(
        &self,
        program: &Program,
        array: &VertexArray,
        locations: u64,
    ) -> Result<(), Error> {
        for location in set_bits(locations) {
            if let Some(constant) = self.constant(location) {
                program.check_constant(location, constant.format())?;
                continue;
            }
            let wiring = &array.object.data().setup.wiring;
            let lists = self.lists.iter().flat_map(Lists::iter);
            let fields = wiring.fields().chain(lists.flat_map(|list| list.layout.fields()));
            let is_disabled = wiring.is_disabled(location);
            return Err(program.unfed_input_error(
                location,
                fields,
                is_disabled,
                &array.object.handle,
            ));
        }
        Ok(())
    }
}

/// Sets those of the array's own constants that the pipeline reads.
#[inline(always)]
pub(super) fn set_array_constants(gl: &Context, array: &VertexArray) {
    let state = &gl.passes;
    // SAFETY: setting a current value edits no array.
    for (location, value) in unsafe { array.object.data_in_draw() }.constants.placed() {
        if state.array_constants.get() >> location & 1 != 0 {
            state.current_values.ensure(gl.assume_current(), *location, value);
        }
    }
}

static NO_CONSTANTS: PassConstants = PassConstants { by_location: Vec::new(), classes: [0; 3] };

impl Constants<'_> {
    pub const NONE: Self = Self::Borrowed(&NO_CONSTANTS);

    #[inline(always)]
    pub fn get(&self) -> &PassConstants {
        match self {
            Self::Borrowed(constants) => constants,
            Self::Own(constants) => constants,
        }
    }

    #[inline]
    pub fn borrowed(&self) -> Constants<'_> {
        Constants::Borrowed(self.get())
    }

    #[cold]
    fn add(&mut self, gl: &Context, location: u32, value: CurrentValue, has_lists: bool) {
        gl.passes.forget_pipeline();
        if let Self::Borrowed(outer) = *self {
            let mut own = gl.passes.spare_constants.borrow_mut().pop().unwrap_or_default();
            own.by_location.clone_from(&outer.by_location);
            own.classes = outer.classes;
            // It may be leaked, and the pass that it came from must not draw with its constants then.
            if has_lists {
                gl.passes.alive.set(gl.passes.alive.get().saturating_add(1));
            }
            *self = Self::Own(ManuallyDrop::new(own));
        }
        let Self::Own(own) = self else { return };
        if own.by_location.len() <= location as usize {
            own.by_location.resize(location as usize + 1, None);
        }
        own.by_location[location as usize] = Some(value);
        let classes = [ScalarType::Float, ScalarType::Int, ScalarType::Uint];
        for (mask, class) in own.classes.iter_mut().zip(classes) {
            let is_of_class = class == value.format().scalar_type();
            *mask = *mask & !(1 << location) | u64::from(is_of_class) << location;
        }
    }

    /// Sets the constants at these locations, which have been checked.
    #[inline]
    pub fn set(&self, gl: &Context, locations: u64) {
        if gl.passes.alive.get() > 1 || !gl.passes.current_values.are_of_pass(locations) {
            restore(gl, self.get(), locations);
        }
    }

    #[inline]
    pub fn are_own(&self) -> bool {
        matches!(self, Self::Own(_))
    }

    /// Gives up the constants of a pass that ends.
    pub fn end(self, gl: &Context) {
        let Self::Own(own) = self else { return };
        gl.passes.forget_pipeline();
        gl.passes.current_values.note_of_pass(!0, false);
        gl.passes.spare_constants.borrow_mut().push(ManuallyDrop::into_inner(own));
    }
}

#[cold]
fn restore(gl: &Context, constants: &PassConstants, locations: u64) {
    let state = &gl.passes;
    for location in set_bits(locations) {
        if let Some(Some(value)) = constants.by_location.get(location as usize) {
            state.current_values.ensure(gl.assume_current(), location, value);
        }
    }
    // The passes of a context share one pipeline, but each has its own constants.
    if state.alive.get() > 1 {
        state.forget_pipeline();
    } else {
        state.current_values.note_of_pass(locations, true);
    }
}

/// The number of each bit that is set.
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
