//! Current attribute values: what a shader reads where no array is enabled.

use std::iter;

use super::Pass;
use crate::{
    array::Body,
    context::AttribIndex,
    error::Error,
    format::Value,
    program::Program,
    value::{Constant, ConstantSource, ConstantValue, ConstantValueF64, constants},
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
    /// For attribute 0 in a compatibility profile.
    #[doc(alias = "GL_CURRENT_VERTEX_ATTRIB", alias = "glGetVertexAttribfv")]
    pub fn query_constant(&mut self, index: AttribIndex) -> Result<Value, Error> {
        let (location, driver) = (index.within(self.gl)?, self.gl.current()?);
        let mut current = self.gl.cache.current_values.borrow_mut();
        if let Some(Some(constant)) = self.constants.get(location as usize) {
            self.gl.cache.set_ready(None);
            current.ensure(driver, location, constant);
        }
        driver.current_value(location, current.scalar_type(location)).ok_or(Error::Unreadable {
            what: "the current value of attribute 0",
            reason: "in a compatibility profile it is the vertex position; use another location",
        })
    }

    fn set_any_constant<T: ConstantSource>(
        &mut self,
        index: AttribIndex,
        value: T,
    ) -> Result<(), Error> {
        let locations = self.gl.constant_locations::<T>(index)?;
        let (cache, driver) = (&self.gl.cache, self.gl.current()?);
        self.constants.resize(self.constants.len().max(locations.end as usize), None);
        // The fast path would not notice that its draws spoil this value.
        cache.set_ready(None);
        for (location, constant) in locations.zip(constants(value)) {
            self.constants[location as usize] = Some(constant);
            cache.current_values.borrow_mut().set(driver, location, &constant);
        }
        Ok(())
    }
}

/// Each location that `program` reads and no enabled attribute feeds, with its constant.
#[inline]
pub(super) fn needed<'a>(
    program: &Program,
    body: &'a Body,
    of_pass: &'a [Option<Constant>],
) -> impl Iterator<Item = (u32, Option<&'a Constant>)> + use<'a> {
    let mut locations = program.locations & !body.signature.locations;
    iter::from_fn(move || {
        let location = (locations != 0).then(|| locations.trailing_zeros())?;
        locations &= locations - 1;
        Some((
            location,
            body.constants.get(location).or_else(|| of_pass.get(location as usize)?.as_ref()),
        ))
    })
}
