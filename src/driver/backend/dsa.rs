//! Direct state access: the calls name their array.

use super::{Attrib, Binding, SeparateCalls};
use crate::{format::FormatClass, sys::Gl};

/// The context's functions, and the name of the vertex array that the calls edit.
pub(super) struct Calls<'a>(pub &'a Gl, pub u32);

impl SeparateCalls for Calls<'_> {
    #[inline]
    fn format(&self, index: u32, Attrib { format, relative_offset: offset, .. }: Attrib) {
        let Self(gl, array) = *self;
        let size = format.gl_size();
        let ty = format.component_type().to_gl();
        let normalized = format.is_normalized().into();
        // SAFETY: passes no pointer.
        unsafe {
            match format.class() {
                FormatClass::Float => {
                    gl.VertexArrayAttribFormat(array, index, size, ty, normalized, offset)
                }
                FormatClass::Int => gl.VertexArrayAttribIFormat(array, index, size, ty, offset),
                FormatClass::Double => gl.VertexArrayAttribLFormat(array, index, size, ty, offset),
            }
        }
    }

    #[inline]
    fn attrib_binding(&self, index: u32, binding: u32) {
        // SAFETY: passes no pointer.
        unsafe { self.0.VertexArrayAttribBinding(self.1, index, binding) }
    }

    #[inline]
    fn enable(&self, index: u32, enabled: bool) {
        let call = if enabled { Gl::EnableVertexArrayAttrib } else { Gl::DisableVertexArrayAttrib };
        // SAFETY: passes no pointer.
        unsafe { call(self.0, self.1, index) }
    }

    #[inline]
    fn vertex_buffer(&self, index: u32, Binding { buffer, offset, stride, .. }: Binding) {
        // SAFETY: passes no pointer.
        unsafe {
            self.0.VertexArrayVertexBuffer(self.1, index, buffer, offset as isize, stride as i32)
        }
    }

    fn divisor(&self, index: u32, divisor: u32) {
        // SAFETY: passes no pointer.
        unsafe { self.0.VertexArrayBindingDivisor(self.1, index, divisor) }
    }

    #[inline]
    fn element_buffer(&self, buffer: u32) {
        // SAFETY: passes no pointer.
        unsafe { self.0.VertexArrayElementBuffer(self.1, buffer) }
    }
}
