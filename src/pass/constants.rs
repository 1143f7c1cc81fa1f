//! Current attribute values: what a shader reads where no array is enabled.

use super::Pass;
use crate::{
    context::AttribIndex,
    error::Error,
    format::Value,
    value::{ConstantSource, ConstantValue, ConstantValueF64, constants},
};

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

    fn set_any_constant<T: ConstantSource>(
        &mut self,
        index: AttribIndex,
        value: T,
    ) -> Result<(), Error> {
        let locations = self.gl.constant_locations::<T>(index)?;
        let new = constants(value);
        let driver = self.gl.current()?;
        let state = &self.gl.passes;
        let own = self.constants.to_mut();
        if own.len() < locations.end as usize {
            own.resize(locations.end as usize, None);
        }
        for (location, constant) in locations.zip(new) {
            let old = own[location as usize].replace(constant);
            state.current_values.set(driver, location, &constant);
            // The pipeline needs no new check if only the value of a constant that it reads has changed.
            let is_same_format = old.is_some_and(|old| old.format == constant.format);
            if !is_same_format || !state.reads_pass_constant(location) || self.instances.is_some() {
                state.forget_pipeline();
            }
        }
        Ok(())
    }
}
