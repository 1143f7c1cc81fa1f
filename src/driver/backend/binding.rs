//! Separate formats and bindings, on the bound array.

use super::{Attrib, Binding, SeparateCalls};
use crate::{
    format::FormatClass,
    sys::{self, Gl},
};

pub(super) struct Calls<'a>(pub &'a Gl);

impl SeparateCalls for Calls<'_> {
    fn format(&self, index: u32, Attrib { format, relative_offset: offset, .. }: Attrib) {
        let gl = self.0;
        let size = format.gl_size();
        let ty = format.component_type().to_gl();
        // SAFETY: passes no pointer.
        unsafe {
            match format.class() {
                FormatClass::Float => {
                    gl.VertexAttribFormat(index, size, ty, format.is_normalized().into(), offset)
                }
                FormatClass::Int => gl.VertexAttribIFormat(index, size, ty, offset),
                FormatClass::Double => gl.VertexAttribLFormat(index, size, ty, offset),
            }
        }
    }

    fn attrib_binding(&self, index: u32, binding: u32) {
        // SAFETY: passes no pointer.
        unsafe { self.0.VertexAttribBinding(index, binding) }
    }

    fn enable(&self, index: u32, enabled: bool) {
        let call = if enabled { Gl::EnableVertexAttribArray } else { Gl::DisableVertexAttribArray };
        // SAFETY: passes no pointer.
        unsafe { call(self.0, index) }
    }

    fn vertex_buffer(&self, index: u32, Binding { buffer, offset, stride, .. }: Binding) {
        // SAFETY: passes no pointer.
        unsafe { self.0.BindVertexBuffer(index, buffer, offset as isize, stride as i32) }
    }

    fn divisor(&self, index: u32, divisor: u32) {
        // SAFETY: passes no pointer.
        unsafe { self.0.VertexBindingDivisor(index, divisor) }
    }

    fn element_buffer(&self, buffer: u32) {
        // SAFETY: passes no pointer.
        unsafe { self.0.BindBuffer(sys::ELEMENT_ARRAY_BUFFER, buffer) }
    }
}
