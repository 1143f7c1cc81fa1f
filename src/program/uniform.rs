//! Plain uniforms, checked against their declared types.
//!
//! A [`UniformLocation`] carries what its value must be, so that setting it takes a few
//! comparisons, inlined into the caller. Samplers, contexts that must bind the program, arrays that
//! the compiler has shortened, and refusals go through a function that looks at the declaration.

use super::{Program, suggest};
use crate::{
    capability::Capability,
    context::Context,
    driver::IN_BROWSER,
    error::Error,
    format::ScalarType,
    value::{GlslType, Scalar, UniformSource, UniformValue, UniformValueF64},
};

/// A uniform of one [`Program`], found ahead of time so that setting it compares no names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct UniformLocation {
    program: u64,
    program_name: u32,
    /// Its place among the program's uniforms.
    uniform: u32,
    /// The active elements from this one to the end of the array. It is at least 1.
    room: u32,
    location: u32,
    /// The [code](GlslType::code) of the type that can go straight to `glProgramUniform*`, or 0.
    direct_type: u32,
}

/// A uniform's name, such as `"bones[2]"` or `"light.color"`, or its [`UniformLocation`].
///
/// An `Option<UniformLocation>`, as [`Program::optional_uniform`] gives, is a key too. Setting
/// `None` does nothing.
pub trait UniformKey: sealed::Sealed {}

mod sealed {
    use super::{Context, Error, Program, UniformLocation};

    pub trait Sealed {
        #[doc(hidden)]
        fn locate(self, gl: &Context, program: &Program) -> Result<Option<UniformLocation>, Error>;
    }
}

impl UniformKey for &str {}

impl sealed::Sealed for &str {
    fn locate(self, gl: &Context, program: &Program) -> Result<Option<UniformLocation>, Error> {
        program.uniform_location(gl, self).map(Some)
    }
}

impl UniformKey for &String {}

impl sealed::Sealed for &String {
    fn locate(self, gl: &Context, program: &Program) -> Result<Option<UniformLocation>, Error> {
        self.as_str().locate(gl, program)
    }
}

impl UniformKey for UniformLocation {}

impl sealed::Sealed for UniformLocation {
    #[inline]
    fn locate(self, _: &Context, _: &Program) -> Result<Option<UniformLocation>, Error> {
        Ok(Some(self))
    }
}

impl UniformKey for Option<UniformLocation> {}

impl sealed::Sealed for Option<UniformLocation> {
    #[inline]
    fn locate(self, _: &Context, _: &Program) -> Result<Option<UniformLocation>, Error> {
        Ok(self)
    }
}

/// The type of a sampler's value.
const TEXTURE_UNIT: GlslType = GlslType::new(Scalar::Number(ScalarType::Int), 1, 1);

impl Program {
    /// Finds a uniform, or an element of an array of them.
    ///
    /// # Errors
    ///
    /// If there is no such uniform outside a block, or the compiler has removed it.
    #[doc(alias = "glGetUniformLocation")]
    pub fn uniform_location(&self, gl: &Context, name: &str) -> Result<UniformLocation, Error> {
        match self.optional_uniform(gl, name)? {
            Some(location) => Ok(location),
            None => Err(self.missing_uniform(name)),
        }
    }

    /// Finds a uniform that the compiler may have removed, as it does while a shader is being edited.
    ///
    /// [`set_uniform`](Self::set_uniform) ignores `None`, and checks the type of any other. GL
    /// cannot tell a removed uniform from a misspelt one, so that is `None` too.
    ///
    /// ```
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// let vertex = "uniform float fog; void main() { gl_Position = vec4(0); }";
    /// let program = glattrib::Program::new(&gl, &[], vertex, "void main() {}")?;
    /// let fog = program.optional_uniform(&gl, "fog")?;
    /// program.set_uniform(&gl, fog, 0.5)?;
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the uniform is in a block, where no value that is set here could reach it.
    pub fn optional_uniform(
        &self,
        gl: &Context,
        name: &str,
    ) -> Result<Option<UniformLocation>, Error> {
        self.check_context(gl)?;
        if let Some(uniform) = self.uniform_index(name) {
            let location = self.uniforms[uniform].location;
            return Ok(Some(self.location_of(gl, uniform, 0, location)));
        }
        if let Some((uniform, element)) = self.array_element(name) {
            if element >= self.uniforms[uniform].len {
                return Ok(None);
            }
            let driver = gl.current()?;
            let location = driver.uniform_location(self.gl_name(), name);
            // A lost context answers -1, or 0.
            if matches!(location, None | Some(0)) && driver.is_lost() {
                return Err(Error::ContextLost {});
            }
            return Ok(location.map(|location| self.location_of(gl, uniform, element, location)));
        }
        self.check_not_in_block(name)?;
        Ok(None)
    }

    /// Sets a uniform of floats, integers or booleans, or a sampler's unit.
    ///
    /// This works during a pass too, and leaves the current program as it was. A compiler may
    /// shorten an array to the elements that the shader reads, and the others are then ignored.
    ///
    /// # Errors
    ///
    /// If there is no such uniform, or the value has another type or too many elements. GL does not
    /// report an array's declared length, so that is checked where the source gives it as a number.
    #[doc(alias = "glUniform", alias = "glProgramUniform", alias = "glUniformMatrix4fv")]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn set_uniform(
        &self,
        gl: &Context,
        uniform: impl UniformKey,
        value: impl UniformValue,
    ) -> Result<(), Error> {
        self.set_any_uniform(gl, uniform, &value)
    }

    /// [`set_uniform`](Self::set_uniform) for doubles.
    ///
    /// # Errors
    ///
    /// As for `set_uniform`, or without [`Capability::DoubleUniforms`].
    #[inline]
    pub fn set_uniform_f64(
        &self,
        gl: &Context,
        uniform: impl UniformKey,
        value: impl UniformValueF64,
    ) -> Result<(), Error> {
        gl.require(Some(Capability::DoubleUniforms), "a uniform of doubles")?;
        self.set_any_uniform(gl, uniform, &value)
    }

    /// Keys and values are sealed, so none of the user's code runs in here.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn set_any_uniform<T: UniformSource>(
        &self,
        gl: &Context,
        uniform: impl UniformKey,
        value: &T,
    ) -> Result<(), Error> {
        let Some(at) = uniform.locate(gl, self)? else { return Ok(()) };
        let elements = value.elements();
        let count = elements.as_ref().len();
        let data: &[u8] = bytemuck::cast_slice(elements.as_ref());

        // A headless context makes itself current out of line, and a browser's does so here.
        let is_current = || {
            gl.is_always_current_with_id(self.context)
                || (IN_BROWSER && gl.id == self.context && gl.try_current())
        };
        if at.program == self.id && is_current() {
            let driver = gl.assume_current();
            let program = self.uniform_target(gl, at.program_name);
            if at.direct_type == T::TYPE.code() && (count == 1 || count <= at.room as usize) {
                driver.set_uniform(program, at.location, T::TYPE, count, data);
                return Ok(());
            }
            match T::WHOLE {
                Some(whole) if at.direct_type == whole.code() => {
                    driver.set_uniform(program, at.location, whole, 1, data);
                    return Ok(());
                }
                _ => {}
            }
        }
        let value = ErasedValue { ty: T::TYPE, whole: T::WHOLE, count, data };
        let UniformLocation { program, uniform, room, location, .. } = at;
        self.set_out_of_line(gl, &value, program, uniform, room, location).map_err(|error| *error)
    }

    /// The program for `glProgramUniform*`, or `None` for plain `glUniform*`. WebGL only emulates the
    /// former, so there the current program of a pass gets the plain call.
    #[inline(always)]
    fn uniform_target(&self, gl: &Context, name: u32) -> Option<u32> {
        if IN_BROWSER && gl.passes.is_current(self.id) { None } else { Some(name) }
    }

    /// [`set_by_declaration`](Self::set_by_declaration) as the inlined path calls it. The error is
    /// boxed and the location comes in parts, so that the caller can keep both in registers.
    #[cold]
    #[inline(never)]
    fn set_out_of_line(
        &self,
        gl: &Context,
        value: &ErasedValue<'_>,
        program: u64,
        uniform: u32,
        room: u32,
        location: u32,
    ) -> Result<(), Box<Error>> {
        let at =
            UniformLocation { program, program_name: 0, uniform, room, location, direct_type: 0 };
        self.set_by_declaration(gl, at, value).map_err(Box::new)
    }

    fn set_by_declaration(
        &self,
        gl: &Context,
        at: UniformLocation,
        given: &ErasedValue<'_>,
    ) -> Result<(), Error> {
        self.check_context(gl)?;
        if at.program != self.id {
            let object = "the uniform location".to_owned();
            return Err(Error::ForeignObject { object, owner: "program" });
        }
        let (ty, count) = self.check_uniform(gl, at, given)?;
        let count = count.min(at.room as usize);
        let data = &given.data[..count * ty.bytes()];

        let driver = gl.current()?;
        if gl.supports(Capability::ProgramUniforms) {
            driver.set_uniform(
                self.uniform_target(gl, self.gl_name()),
                at.location,
                ty,
                count,
                data,
            );
            return Ok(());
        }
        let previous = driver.current_program();
        let is_current = previous == self.gl_name();
        if !is_current {
            driver.use_program(self.gl_name());
        }
        driver.set_uniform(None, at.location, ty, count, data);
        if !is_current {
            driver.restore_program(previous);
        }
        Ok(())
    }

    /// Gives the type and the number of elements that the value is to be sent as.
    fn check_uniform(
        &self,
        gl: &Context,
        at: UniformLocation,
        given: &ErasedValue<'_>,
    ) -> Result<(GlslType, usize), Error> {
        let uniform = &self.uniforms[at.uniform as usize];
        let is_sampler = uniform.ty.scalar == Scalar::Sampler;
        let wanted = if is_sampler { TEXTURE_UNIT } else { uniform.ty };
        if given.whole == Some(wanted) {
            return Ok((wanted, 1));
        }

        let first = uniform.len - at.room;
        let declared_room = uniform.declared_len.map(|len| (len - first) as usize);
        if given.ty != wanted || declared_room.is_some_and(|room| given.count > room) {
            return Err(Error::UniformMismatch {
                name: uniform.name.clone(),
                declared: uniform.ty.array_of(declared_room.unwrap_or(at.room as usize)),
                given: given.ty.array_of(given.count),
            });
        }
        if is_sampler {
            for &unit in bytemuck::cast_slice::<u8, u32>(given.data) {
                Error::check_limit(
                    format_args!("the texture unit of `{}`", uniform.name),
                    unit.into(),
                    0..gl.limits().texture_units.into(),
                    "GL_MAX_COMBINED_TEXTURE_IMAGE_UNITS",
                )?;
            }
        }
        Ok((wanted, given.count))
    }

    fn uniform_index(&self, name: &str) -> Option<usize> {
        self.uniforms.binary_search_by(|uniform| uniform.name.as_str().cmp(name)).ok()
    }

    /// The uniform and the element that a name such as `bones[2]` stands for.
    fn array_element(&self, name: &str) -> Option<(usize, u32)> {
        let (array, element) = name.strip_suffix(']')?.rsplit_once('[')?;
        Some((self.uniform_index(array)?, element.parse().ok()?))
    }

    /// The location of an `element` that is below the active length of the uniform.
    fn location_of(
        &self,
        gl: &Context,
        uniform: usize,
        element: u32,
        location: u32,
    ) -> UniformLocation {
        let variable = &self.uniforms[uniform];
        let is_direct = gl.supports(Capability::ProgramUniforms);
        UniformLocation {
            program: self.id,
            program_name: self.gl_name(),
            uniform: uniform as u32,
            room: variable.len - element,
            location,
            direct_type: if is_direct { variable.ty.code() } else { 0 },
        }
    }

    #[cold]
    fn missing_uniform(&self, name: &str) -> Error {
        let hint = match self.array_element(name) {
            Some((uniform, _)) => {
                let array = &self.uniforms[uniform];
                format!(
                    "The active elements of `{}` are 0..{}; the compiler removes unused ones.",
                    array.name, array.len
                )
            }
            None => suggest::hint(name, self.uniforms.iter().map(|uniform| uniform.name.as_str())),
        };
        Error::NoSuchUniform { program: self.handle.to_string(), name: name.to_owned(), hint }
    }
}

/// A value with its Rust type erased.
struct ErasedValue<'a> {
    /// The type of each of the `count` elements.
    ty: GlslType,
    /// The vector or matrix that the elements could make together.
    whole: Option<GlslType>,
    count: usize,
    data: &'a [u8],
}
