//! Setting plain uniforms.

use super::Driver;
use crate::{
    format::ScalarType,
    sys,
    value::{GlslType, Scalar},
};

impl Driver {
    /// Sets `count` elements of type `ty`, in the current program or in `program`. Naming one needs
    /// `Capability::ProgramUniforms`.
    ///
    /// Inlined where the type is a constant, this comes down to the one GL call.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn set_uniform(
        &self,
        program: Option<u32>,
        location: u32,
        ty: GlslType,
        count: usize,
        data: &[u8],
    ) {
        assert!(data.len() == count * ty.bytes());
        let gl = &self.gl;
        let location = location as i32;
        let count = count as i32;
        let data = data.as_ptr();

        macro_rules! calls {
            ($($rows:pat => $bound:ident $direct:ident,)* ; $(($c:pat, $r:pat) => $bound_matrix:ident $direct_matrix:ident,)*) => {
                match (ty.columns, ty.rows, program) {
                    $((1, $rows, Some(program)) => gl.$direct(program, location, count, data.cast()),
                    (1, $rows, None) => gl.$bound(location, count, data.cast()),)*
                    $(($c, $r, Some(program)) => gl.$direct_matrix(program, location, count, sys::FALSE, data.cast()),
                    ($c, $r, None) => gl.$bound_matrix(location, count, sys::FALSE, data.cast()),)*
                    _ => unreachable!("no uniform has this shape"),
                }
            };
        }

        // SAFETY: `data` holds `count` elements of the type that picks the call.
        #[rustfmt::skip]
        unsafe {
            match ty.scalar {
                Scalar::Number(ScalarType::Float) => calls!(
                    1 => Uniform1fv ProgramUniform1fv, 2 => Uniform2fv ProgramUniform2fv,
                    3 => Uniform3fv ProgramUniform3fv, 4 => Uniform4fv ProgramUniform4fv,;
                    (2, 2) => UniformMatrix2fv ProgramUniformMatrix2fv,
                    (2, 3) => UniformMatrix2x3fv ProgramUniformMatrix2x3fv,
                    (2, 4) => UniformMatrix2x4fv ProgramUniformMatrix2x4fv,
                    (3, 2) => UniformMatrix3x2fv ProgramUniformMatrix3x2fv,
                    (3, 3) => UniformMatrix3fv ProgramUniformMatrix3fv,
                    (3, 4) => UniformMatrix3x4fv ProgramUniformMatrix3x4fv,
                    (4, 2) => UniformMatrix4x2fv ProgramUniformMatrix4x2fv,
                    (4, 3) => UniformMatrix4x3fv ProgramUniformMatrix4x3fv,
                    (4, 4) => UniformMatrix4fv ProgramUniformMatrix4fv,),
                Scalar::Number(ScalarType::Double) => calls!(
                    1 => Uniform1dv ProgramUniform1dv, 2 => Uniform2dv ProgramUniform2dv,
                    3 => Uniform3dv ProgramUniform3dv, 4 => Uniform4dv ProgramUniform4dv,;
                    (2, 2) => UniformMatrix2dv ProgramUniformMatrix2dv,
                    (2, 3) => UniformMatrix2x3dv ProgramUniformMatrix2x3dv,
                    (2, 4) => UniformMatrix2x4dv ProgramUniformMatrix2x4dv,
                    (3, 2) => UniformMatrix3x2dv ProgramUniformMatrix3x2dv,
                    (3, 3) => UniformMatrix3dv ProgramUniformMatrix3dv,
                    (3, 4) => UniformMatrix3x4dv ProgramUniformMatrix3x4dv,
                    (4, 2) => UniformMatrix4x2dv ProgramUniformMatrix4x2dv,
                    (4, 3) => UniformMatrix4x3dv ProgramUniformMatrix4x3dv,
                    (4, 4) => UniformMatrix4dv ProgramUniformMatrix4dv,),
                Scalar::Number(ScalarType::Uint) => calls!(
                    1 => Uniform1uiv ProgramUniform1uiv, 2 => Uniform2uiv ProgramUniform2uiv,
                    3 => Uniform3uiv ProgramUniform3uiv, 4 => Uniform4uiv ProgramUniform4uiv,;),
                _ => calls!(
                    1 => Uniform1iv ProgramUniform1iv, 2 => Uniform2iv ProgramUniform2iv,
                    3 => Uniform3iv ProgramUniform3iv, 4 => Uniform4iv ProgramUniform4iv,;),
            }
        };
    }
}
