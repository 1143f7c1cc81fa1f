//! The 72 `glVertexAttrib*` calls.

use bytemuck::{Pod, bytes_of, pod_read_unaligned};

use super::{Api, Driver, Workaround};
use crate::{
    capability::Capability,
    format::{ComponentType as T, FormatClass, Value},
    value::Constant,
};

impl Driver {
    /// Sets the current value of an attribute.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn set_constant(&self, index: u32, constant: &Constant) {
        // In a compatibility profile Mesa takes `glVertexAttribP*(0, ..)` for `glVertex`.
        let is_position = index == 0 && self.features.info.compatibility;
        let is_packed = constant.format.component_type().packed_size().is_some();
        let has_call = self.has_call_for(constant) && !(is_position && is_packed);
        let is_too_short =
            constant.components < 4 && self.features.uses(Workaround::MesaStaleConstantComponents);
        if has_call && !is_too_short {
            // SAFETY: the context has the call.
            unsafe { self.issue_constant(index, constant) };
        } else {
            self.issue_converted(index, constant);
        }
    }

    /// Converts the constant on the CPU, and sets all four components of the result.
    fn issue_converted(&self, index: u32, constant: &Constant) {
        // SAFETY: each pointer is to four components.
        unsafe {
            match constant.value() {
                Value::Float(v) => self.gl.VertexAttrib4fv(index, v.as_ptr()),
                Value::Int(v) => self.gl.VertexAttribI4iv(index, v.as_ptr()),
                Value::Uint(v) => self.gl.VertexAttribI4uiv(index, v.as_ptr()),
                Value::Double(v) => self.gl.VertexAttribL4dv(index, v.as_ptr()),
            }
        }
    }

    /// Whether the driver converts `constant` by a rule that depends on its version or its faults.
    pub fn converts_snorm(&self, constant: &Constant) -> bool {
        is_snorm(constant) && self.has_call_for(constant)
    }

    /// Whether the context has a `glVertexAttrib*` call that takes this constant as it is, and
    /// reads it rightly.
    #[inline]
    fn has_call_for(&self, constant: &Constant) -> bool {
        let format = constant.format;
        let old_snorm = is_snorm(constant) && self.features.uses(Workaround::OldSnormConstants);
        if format.is_bgra() || old_snorm {
            return false;
        }
        let desktop = self.features.info.api == Api::Gl;
        match format.component_type() {
            T::F16 | T::Fixed => false,
            T::F32 => true,
            T::Ufloat10_11_11 => self.has(Capability::UfloatFormat),
            T::I32 | T::U32 => {
                desktop || (format.class() == FormatClass::Int && constant.components == 4)
            }
            T::I8 | T::U8 | T::I16 | T::U16 | T::F64 | T::Int2_10_10_10 | T::Uint2_10_10_10 => {
                desktop
            }
        }
    }

    /// Makes the `glVertexAttrib*` call that matches the constant's format.
    ///
    /// # Safety
    ///
    /// [`has_call_for`](Self::has_call_for) is true for this constant.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn issue_constant(&self, index: u32, constant: &Constant) {
        use FormatClass::{Double, Float, Int};

        let gl = &self.gl;
        let format = constant.format;
        let shape = (constant.components, constant.pointer);

        // A family with a plain and a `v` call for each size.
        macro_rules! sized {
            ($x:ident $xy:ident $xyz:ident $xyzw:ident, $v1:ident $v2:ident $v3:ident $v4:ident) => {{
                let v @ [x, y, z, w] = padded(constant, Default::default());
                match shape {
                    (1, false) => gl.$x(index, x),
                    (2, false) => gl.$xy(index, x, y),
                    (3, false) => gl.$xyz(index, x, y, z),
                    (_, false) => gl.$xyzw(index, x, y, z, w),
                    (1, true) => gl.$v1(index, v.as_ptr()),
                    (2, true) => gl.$v2(index, v.as_ptr()),
                    (3, true) => gl.$v3(index, v.as_ptr()),
                    (_, true) => gl.$v4(index, v.as_ptr()),
                }
            }};
        }
        // A call that takes only four components, of which `$one` reads as 1. The cast is for
        // `GLbyte`, which is C's `char`, and so unsigned on some systems.
        macro_rules! four {
            ($call:ident, $one:expr) => {
                gl.$call(index, padded(constant, $one).as_ptr().cast())
            };
        }

        // SAFETY: each pointer is to four components, or to one packed word.
        #[rustfmt::skip]
        unsafe {
            match (format.class(), format.component_type(), format.is_normalized()) {
                (Double, T::F64, _) => sized!(
                    VertexAttribL1d VertexAttribL2d VertexAttribL3d VertexAttribL4d,
                    VertexAttribL1dv VertexAttribL2dv VertexAttribL3dv VertexAttribL4dv),

                (Int, T::I8, _) => four!(VertexAttribI4bv, 1_i8),
                (Int, T::U8, _) => four!(VertexAttribI4ubv, 1_u8),
                (Int, T::I16, _) => four!(VertexAttribI4sv, 1_i16),
                (Int, T::U16, _) => four!(VertexAttribI4usv, 1_u16),
                (Int, T::I32, _) => sized!(
                    VertexAttribI1i VertexAttribI2i VertexAttribI3i VertexAttribI4i,
                    VertexAttribI1iv VertexAttribI2iv VertexAttribI3iv VertexAttribI4iv),
                (Int, T::U32, _) => sized!(
                    VertexAttribI1ui VertexAttribI2ui VertexAttribI3ui VertexAttribI4ui,
                    VertexAttribI1uiv VertexAttribI2uiv VertexAttribI3uiv VertexAttribI4uiv),

                (Float, T::U8, true) if !constant.pointer => {
                    let [x, y, z, w] = padded(constant, u8::MAX);
                    gl.VertexAttrib4Nub(index, x, y, z, w);
                }
                (Float, T::I8, true) => four!(VertexAttrib4Nbv, i8::MAX),
                (Float, T::U8, true) => four!(VertexAttrib4Nubv, u8::MAX),
                (Float, T::I16, true) => four!(VertexAttrib4Nsv, i16::MAX),
                (Float, T::U16, true) => four!(VertexAttrib4Nusv, u16::MAX),
                (Float, T::I32, true) => four!(VertexAttrib4Niv, i32::MAX),
                (Float, T::U32, true) => four!(VertexAttrib4Nuiv, u32::MAX),

                (Float, T::I8, false) => four!(VertexAttrib4bv, 1_i8),
                (Float, T::U8, false) => four!(VertexAttrib4ubv, 1_u8),
                (Float, T::U16, false) => four!(VertexAttrib4usv, 1_u16),
                (Float, T::I32, false) => four!(VertexAttrib4iv, 1_i32),
                (Float, T::U32, false) => four!(VertexAttrib4uiv, 1_u32),
                (Float, T::I16, false) => sized!(
                    VertexAttrib1s VertexAttrib2s VertexAttrib3s VertexAttrib4s,
                    VertexAttrib1sv VertexAttrib2sv VertexAttrib3sv VertexAttrib4sv),
                (Float, T::F32, _) => sized!(
                    VertexAttrib1f VertexAttrib2f VertexAttrib3f VertexAttrib4f,
                    VertexAttrib1fv VertexAttrib2fv VertexAttrib3fv VertexAttrib4fv),
                (Float, T::F64, _) => sized!(
                    VertexAttrib1d VertexAttrib2d VertexAttrib3d VertexAttrib4d,
                    VertexAttrib1dv VertexAttrib2dv VertexAttrib3dv VertexAttrib4dv),

                (Float, packed @ (T::Int2_10_10_10 | T::Uint2_10_10_10 | T::Ufloat10_11_11), normalized) => {
                    let word: u32 = pod_read_unaligned(&bytes_of(&constant.data)[..4]);
                    let ty = packed.to_gl();
                    let normalized = normalized.into();
                    match shape {
                        (1, false) => gl.VertexAttribP1ui(index, ty, normalized, word),
                        (2, false) => gl.VertexAttribP2ui(index, ty, normalized, word),
                        (3, false) => gl.VertexAttribP3ui(index, ty, normalized, word),
                        (_, false) => gl.VertexAttribP4ui(index, ty, normalized, word),
                        (1, true) => gl.VertexAttribP1uiv(index, ty, normalized, &word),
                        (2, true) => gl.VertexAttribP2uiv(index, ty, normalized, &word),
                        (3, true) => gl.VertexAttribP3uiv(index, ty, normalized, &word),
                        (_, true) => gl.VertexAttribP4uiv(index, ty, normalized, &word),
                    }
                }

                // GL has no call for the first two, and the rest are not formats.
                (Float, T::F16 | T::Fixed, _)
                | (Int, T::F16 | T::F32 | T::F64 | T::Fixed, _)
                | (Int | Double, T::Int2_10_10_10 | T::Uint2_10_10_10 | T::Ufloat10_11_11, _)
                | (Double, T::I8 | T::U8 | T::I16 | T::U16 | T::I32 | T::U32, _)
                | (Double, T::F16 | T::F32 | T::Fixed, _) => self.issue_converted(index, constant),
            }
        };
    }
}

#[inline]
fn is_snorm(constant: &Constant) -> bool {
    constant.format.is_normalized() && constant.format.component_type().is_signed_integer()
}

/// The constant's components, padded to four: a missing y or z is 0, and a missing w is `one`.
#[inline]
fn padded<C: Pod>(constant: &Constant, one: C) -> [C; 4] {
    let mut components: [C; 4] =
        pod_read_unaligned(&bytes_of(&constant.data)[..4 * size_of::<C>()]);
    if constant.components < 4 {
        components[3] = one;
    }
    components
}
