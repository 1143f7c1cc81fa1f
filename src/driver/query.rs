//! What the driver reports about vertex state.

use std::{fmt, ptr};

use bytemuck::{Pod, bytes_of, bytes_of_mut};

use super::{Api, ArrayState, Attrib, Binding, Driver};
use crate::{
    capability::Capability,
    format::{AnyFormat, FormatClass, ScalarType, Value},
    sys,
};

/// One attribute of a vertex array, as the driver reports it.
///
/// The `pointer` back end gives each attribute the binding of its own index, with a relative
/// offset of 0. It expresses [`Stride::SameElement`](crate::Stride::SameElement) with a packed
/// stride and the divisor `i32::MAX`. A [`Workaround`](super::Workaround) can put one array on that
/// back end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AttribState {
    /// Whether draws read the array, and not the constant.
    pub enabled: bool,
    /// The size, the type, the class and whether it is normalised.
    pub format: AnyFormat,
    /// The binding that it reads.
    pub binding: u32,
    /// Its offset within the binding's element.
    pub relative_offset: usize,
    /// The GL name of the binding's buffer, or 0 for none.
    pub buffer: u32,
    /// Where its first element starts in the buffer, relative offset included. 0 without a buffer.
    pub offset: usize,
    /// The bytes between elements. 0 without a buffer, or if it never advances.
    pub stride: usize,
    /// The instances that share an element, up to `i32::MAX`, or 0 to advance with each vertex.
    pub divisor: u32,
}

impl AttribState {
    fn new((attrib, binding): (Attrib, Binding)) -> Self {
        let Attrib { enabled, format, relative_offset, .. } = attrib;
        let Binding { buffer, divisor, .. } = binding;
        let relative_offset = relative_offset as usize;
        let has_buffer = buffer != 0;
        // Mesa reports an offset from 2^31 on as a negative number, so the sum may wrap.
        let offset = if has_buffer { binding.offset.wrapping_add(relative_offset) } else { 0 };
        let stride = if has_buffer { binding.stride as usize } else { 0 };
        Self {
            enabled,
            format,
            binding: attrib.binding,
            relative_offset,
            buffer,
            offset,
            stride,
            divisor,
        }
    }

    /// Each field with its name, for the messages that say where the shadow and the driver differ.
    pub(crate) fn named_fields(&self) -> [(&'static str, &dyn fmt::Display); 8] {
        [
            ("enabled", &self.enabled),
            ("format", &self.format),
            ("binding", &self.binding),
            ("relative offset", &self.relative_offset),
            ("buffer", &self.buffer),
            ("offset", &self.offset),
            ("stride", &self.stride),
            ("divisor", &self.divisor),
        ]
    }
}

impl Driver {
    /// What [`attrib_state`](Self::attrib_state) should report for an array in `state`.
    pub fn expected_attrib_state(&self, state: &impl ArrayState, index: u32) -> AttribState {
        AttribState::new(self.backend_for(state).lower(state, index))
    }

    /// Queries the bound array. `expected` fills in only what the context cannot be asked.
    pub fn attrib_state(&self, index: u32, expected: AnyFormat) -> AttribState {
        let get = |name| {
            let mut value = 0;
            // SAFETY: every name below has one value.
            unsafe { self.gl.GetVertexAttribiv(index, name, &mut value) };
            value
        };
        let info = &self.features.info;
        let has_long_query = info.api == Api::Gl && info.version >= (4, 3);
        let is_long = if has_long_query {
            get(sys::VERTEX_ATTRIB_ARRAY_LONG) != 0
        } else {
            expected.class() == FormatClass::Double
        };
        let ty = get(sys::VERTEX_ATTRIB_ARRAY_TYPE) as u32;
        let size = get(sys::VERTEX_ATTRIB_ARRAY_SIZE);
        let is_integer = get(sys::VERTEX_ATTRIB_ARRAY_INTEGER) != 0;
        let class = if is_integer {
            FormatClass::Int
        } else if is_long && ty == sys::DOUBLE {
            FormatClass::Double
        } else {
            FormatClass::Float
        };
        let format =
            AnyFormat::from_gl(class, ty, size, get(sys::VERTEX_ATTRIB_ARRAY_NORMALIZED) != 0);
        let format = format.unwrap_or(Attrib::initial(index).format);
        let enabled = get(sys::VERTEX_ATTRIB_ARRAY_ENABLED) != 0;
        let buffer = get(sys::VERTEX_ATTRIB_ARRAY_BUFFER_BINDING) as u32;
        let mut attrib = Attrib { enabled, format, ..Attrib::initial(index) };

        // The older stride and pointer queries repeat the last Pointer call, whatever came after.
        let (offset, stride, divisor) = if self.has(Capability::AttribBinding) {
            attrib.binding = get(sys::VERTEX_ATTRIB_BINDING) as u32;
            attrib.relative_offset = get(sys::VERTEX_ATTRIB_RELATIVE_OFFSET) as u32;
            self.binding_state(attrib.binding)
        } else {
            let mut pointer = ptr::null_mut();
            // SAFETY: there is room for one pointer.
            unsafe {
                self.gl.GetVertexAttribPointerv(
                    index,
                    sys::VERTEX_ATTRIB_ARRAY_POINTER,
                    &raw mut pointer,
                )
            };
            let stride = match get(sys::VERTEX_ATTRIB_ARRAY_STRIDE) {
                0 => format.bytes() as u32,
                stride => stride as u32,
            };
            (pointer.addr(), stride, get(sys::VERTEX_ATTRIB_ARRAY_DIVISOR) as u32)
        };
        AttribState::new((attrib, Binding { buffer, offset, stride, divisor }))
    }

    /// The offset, the stride and the divisor of one of the bound array's bindings.
    fn binding_state(&self, binding: u32) -> (usize, u32, u32) {
        let mut offset = 0;
        let mut stride = 0;
        let mut divisor = 0;
        if binding < self.features.limits.max_bindings {
            // SAFETY: each name has one value.
            unsafe {
                self.gl.GetInteger64i_v(sys::VERTEX_BINDING_OFFSET, binding, &mut offset);
                self.gl.GetIntegeri_v(sys::VERTEX_BINDING_STRIDE, binding, &mut stride);
                self.gl.GetIntegeri_v(sys::VERTEX_BINDING_DIVISOR, binding, &mut divisor);
            }
        }
        (offset as usize, stride as u32, divisor as u32)
    }

    /// Whether the context has been reset. Every query then leaves its result unwritten.
    ///
    /// This needs no extension, and leaves the reset status for the host to read.
    #[cold]
    pub fn is_lost(&self) -> bool {
        self.integer(sys::MAX_VERTEX_ATTRIBS) == 0
    }

    pub fn element_buffer(&self) -> u32 {
        self.integer(sys::ELEMENT_ARRAY_BUFFER_BINDING) as u32
    }

    /// Whether GL lets the query of this current value fail. Attribute 0 has none in a
    /// compatibility profile, nor in any up to GL 4.1, though many drivers answer there.
    pub fn may_refuse_current_value(&self, index: u32) -> bool {
        let info = &self.features.info;
        index == 0 && info.api == Api::Gl && (info.compatibility || info.version < (4, 2))
    }

    /// Reads the current value of an attribute as `scalar`. Returns `None` if the driver does not
    /// answer.
    pub fn current_value(&self, index: u32, scalar: ScalarType) -> Option<Value> {
        if index == 0 && self.features.info.compatibility {
            return None;
        }
        // SAFETY: each call writes one current value.
        let value = unsafe {
            match scalar {
                ScalarType::Float => {
                    self.query_current_value(index, sys::Gl::GetVertexAttribfv).map(Value::Float)
                }
                ScalarType::Int => {
                    self.query_current_value(index, sys::Gl::GetVertexAttribIiv).map(Value::Int)
                }
                ScalarType::Uint => {
                    self.query_current_value(index, sys::Gl::GetVertexAttribIuiv).map(Value::Uint)
                }
                ScalarType::Double => {
                    self.query_current_value(index, sys::Gl::GetVertexAttribLdv).map(Value::Double)
                }
            }
        };
        if value.is_none() && !self.is_lost() {
            self.clear_errors();
        }
        value
    }

    /// Reads a current value with `call`. Returns `None` if the call leaves its result unwritten.
    ///
    /// # Safety
    ///
    /// `call` writes at most four values.
    unsafe fn query_current_value<T: Pod>(
        &self,
        index: u32,
        call: unsafe fn(&sys::Gl, u32, u32, *mut T),
    ) -> Option<[T; 4]> {
        // The result is first filled with a sentinel byte. A real answer may equal one sentinel,
        // but it cannot equal both.
        for sentinel in [0xA5, 0x5A] {
            let mut value = [T::zeroed(); 4];
            bytes_of_mut(&mut value).fill(sentinel);
            // SAFETY: the caller's contract.
            unsafe { call(&self.gl, index, sys::CURRENT_VERTEX_ATTRIB, value.as_mut_ptr()) };
            if bytes_of(&value).iter().any(|&byte| byte != sentinel) {
                return Some(value);
            }
        }
        None
    }
}
