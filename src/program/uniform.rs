//! Plain uniforms, checked against their declared types.

use super::{Program, suggest};
use crate::{
    capability::Capability,
    context::Context,
    driver::Driver,
    error::Error,
    format::ScalarType,
    value::{GlslType, Scalar, UniformSource, UniformValue, UniformValueF64},
};

/// A uniform of one [`Program`], found ahead of time so that setting it compares no names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct UniformLocation {
    program: u64,
    /// Its place among the program's uniforms.
    uniform: usize,
    /// The array element that it starts at.
    element: u32,
    location: u32,
}

/// A uniform's name, such as `"bones[2]"` or `"light.color"`, or its [`UniformLocation`].
pub trait UniformKey: sealed::Sealed {}

mod sealed {
    use super::{Context, Error, Program, UniformLocation};

    pub trait Sealed {
        #[doc(hidden)]
        fn locate(self, gl: &Context, program: &Program) -> Result<UniformLocation, Error>;
    }
}

macro_rules! names {
    ($($ty:ty),*) => {$(
        impl UniformKey for $ty {}

        impl sealed::Sealed for $ty {
            fn locate(self, gl: &Context, program: &Program) -> Result<UniformLocation, Error> {
                program.uniform_location(gl, self)
            }
        }
    )*};
}

names!(&str, &String);

impl UniformKey for UniformLocation {}

impl sealed::Sealed for UniformLocation {
    fn locate(self, _: &Context, program: &Program) -> Result<UniformLocation, Error> {
        if self.program == program.id {
            return Ok(self);
        }
        Err(Error::ForeignObject { object: "the uniform location".to_owned(), owner: "program" })
    }
}

impl Program {
    /// Finds a uniform, or an element of an array of them.
    ///
    /// # Errors
    ///
    /// If there is no such uniform outside a block, or the compiler has removed it.
    #[doc(alias = "glGetUniformLocation")]
    pub fn uniform_location(&self, gl: &Context, name: &str) -> Result<UniformLocation, Error> {
        self.check_context(gl)?;
        let find = |name: &str| self.uniforms.binary_search_by(|u| u.name.as_str().cmp(name)).ok();
        let at = |uniform, element, location| UniformLocation {
            program: self.id,
            uniform,
            element,
            location,
        };
        if let Some(uniform) = find(name) {
            return Ok(at(uniform, 0, self.uniforms[uniform].location));
        }
        let driver = gl.current()?;
        let element = name.strip_suffix(']').and_then(|name| name.rsplit_once('['));
        let element = element.and_then(|(array, element)| {
            let (uniform, element) = (find(array)?, element.parse().ok()?);
            let location = driver.uniform_location(self.gl_name(), name)?;
            (element < self.uniforms[uniform].len).then(|| at(uniform, element, location))
        });
        element.ok_or_else(|| Error::NoSuchUniform {
            program: self.handle.to_string(),
            name: name.to_owned(),
            hint: suggest::hint(name, self.uniforms.iter().map(|uniform| uniform.name.as_str())),
        })
    }

    /// Sets a uniform of floats, integers or booleans, or a sampler's unit.
    ///
    /// This works during a pass too, and leaves the current program as it was.
    ///
    /// # Errors
    ///
    /// If there is no such uniform, or the value has another type or too many elements.
    #[doc(alias = "glUniform", alias = "glProgramUniform", alias = "glUniformMatrix4fv")]
    pub fn set_uniform(
        &self,
        gl: &Context,
        uniform: impl UniformKey,
        value: impl UniformValue,
    ) -> Result<(), Error> {
        self.set_any_uniform(gl, uniform, value)
    }

    /// [`set_uniform`](Self::set_uniform) for doubles.
    ///
    /// # Errors
    ///
    /// As for `set_uniform`, or without [`Capability::DoubleUniforms`].
    pub fn set_uniform_f64(
        &self,
        gl: &Context,
        uniform: impl UniformKey,
        value: impl UniformValueF64,
    ) -> Result<(), Error> {
        gl.require(Some(Capability::DoubleUniforms), "a uniform of doubles")?;
        self.set_any_uniform(gl, uniform, value)
    }

    fn set_any_uniform<T: UniformSource>(
        &self,
        gl: &Context,
        uniform: impl UniformKey,
        value: T,
    ) -> Result<(), Error> {
        self.check_context(gl)?;
        let at = uniform.locate(gl, self)?;
        value.with_bytes(|count, data| {
            self.check_uniform(gl, at, T::TYPE, count, data)?;
            let driver = gl.current()?;
            self.while_settable(driver, || {
                driver.set_uniform(self.gl_name(), at.location, T::TYPE, count, data)
            });
            Ok(())
        })
    }

    fn check_uniform(
        &self,
        gl: &Context,
        at: UniformLocation,
        given: GlslType,
        count: usize,
        data: &[u8],
    ) -> Result<(), Error> {
        const UNIT: GlslType = GlslType::new(Scalar::Number(ScalarType::Int), 1, 1);
        let uniform = &self.uniforms[at.uniform];
        let (room, is_sampler) =
            ((uniform.len - at.element) as usize, uniform.ty.scalar == Scalar::Sampler);
        if given != if is_sampler { UNIT } else { uniform.ty } || count > room {
            let (declared, given) = (uniform.ty.array_of(room), given.array_of(count));
            return Err(Error::UniformMismatch { name: uniform.name.clone(), declared, given });
        }
        let units = if is_sampler { bytemuck::cast_slice(data) } else { &[0_u32; 0][..] };
        units.iter().try_for_each(|&unit| {
            let allowed = 0..gl.limits().texture_units.into();
            Error::check_limit(
                format_args!("the texture unit of `{}`", uniform.name),
                unit.into(),
                allowed,
                "GL_MAX_COMBINED_TEXTURE_IMAGE_UNITS",
            )
        })
    }

    /// Runs `set` with the program current, if the context cannot set uniforms otherwise.
    fn while_settable(&self, driver: &Driver, set: impl FnOnce()) {
        let direct = driver.features().has(Capability::ProgramUniforms);
        match (!direct).then(|| driver.current_program()).filter(|&other| other != self.gl_name()) {
            None => set(),
            Some(other) => {
                driver.use_program(self.gl_name());
                set();
                driver.restore_program(other);
            }
        }
    }
}
