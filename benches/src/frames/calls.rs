//! The GL calls of the frames, so that one loop serves raw GL and glow.

use std::ptr;

use glattrib::sys::{self, Gl};

use super::content::Matrix;

/// Each method is the GL call of its name, and is unsafe as that is. Draws are of triangles, with
/// `u16` indices.
pub trait Calls {
    unsafe fn use_program(&self, program: u32);
    unsafe fn bind_vertex_array(&self, array: u32);
    unsafe fn uniform_matrix(&self, location: i32, matrix: &Matrix);
    unsafe fn vertex_attrib(&self, index: u32, value: [f32; 4]);
    unsafe fn draw_elements(&self, count: i32);
    unsafe fn draw_elements_base_vertex(&self, count: i32, offset: usize, base: i32);
    /// Makes a buffer, and gives it data.
    unsafe fn create_buffer(&self, bytes: &[u8]) -> u32;
    /// Makes an array, and gives it binding 0 and its indices.
    unsafe fn create_vertex_array(&self, vertices: u32, stride: i32, indices: u32) -> u32;
    /// Gives an attribute a format of floats and binding 0, and enables it.
    unsafe fn float_attrib(&self, array: u32, index: u32, size: i32, offset: u32);
    unsafe fn delete(&self, array: u32, buffers: [u32; 2]);
}

#[allow(unsafe_op_in_unsafe_fn, reason = "each body is only the calls that its contract names")]
impl Calls for Gl {
    #[inline]
    unsafe fn use_program(&self, program: u32) {
        self.UseProgram(program);
    }

    #[inline]
    unsafe fn bind_vertex_array(&self, array: u32) {
        self.BindVertexArray(array);
    }

    #[inline]
    unsafe fn uniform_matrix(&self, location: i32, matrix: &Matrix) {
        self.UniformMatrix4fv(location, 1, sys::FALSE, matrix.as_ptr().cast());
    }

    #[inline]
    unsafe fn vertex_attrib(&self, index: u32, [x, y, z, w]: [f32; 4]) {
        self.VertexAttrib4f(index, x, y, z, w);
    }

    #[inline]
    unsafe fn draw_elements(&self, count: i32) {
        self.DrawElements(sys::TRIANGLES, count, sys::UNSIGNED_SHORT, ptr::null());
    }

    #[inline]
    unsafe fn draw_elements_base_vertex(&self, count: i32, offset: usize, base: i32) {
        let offset = ptr::without_provenance(offset);
        self.DrawElementsBaseVertex(sys::TRIANGLES, count, sys::UNSIGNED_SHORT, offset, base);
    }

    #[inline]
    unsafe fn create_buffer(&self, bytes: &[u8]) -> u32 {
        let mut name = 0;
        self.CreateBuffers(1, &mut name);
        self.NamedBufferData(name, bytes.len() as isize, bytes.as_ptr().cast(), sys::STATIC_DRAW);
        name
    }

    #[inline]
    unsafe fn create_vertex_array(&self, vertices: u32, stride: i32, indices: u32) -> u32 {
        let mut name = 0;
        self.CreateVertexArrays(1, &mut name);
        self.VertexArrayVertexBuffer(name, 0, vertices, 0, stride);
        self.VertexArrayElementBuffer(name, indices);
        name
    }

    #[inline]
    unsafe fn float_attrib(&self, array: u32, index: u32, size: i32, offset: u32) {
        self.VertexArrayAttribFormat(array, index, size, sys::FLOAT, sys::FALSE, offset);
        self.VertexArrayAttribBinding(array, index, 0);
        self.EnableVertexArrayAttrib(array, index);
    }

    #[inline]
    unsafe fn delete(&self, array: u32, buffers: [u32; 2]) {
        self.DeleteVertexArrays(1, &array);
        self.DeleteBuffers(2, buffers.as_ptr());
    }
}
