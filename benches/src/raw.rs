//! The same work in raw GL.

use std::ptr;

use glattrib::sys::{self, Gl};

use crate::scene::{Corner, INDICES, Screen, triangle};

/// A vertex array and its two buffers. The array is left bound, and so is the vertex buffer.
pub struct RawMesh {
    pub array: u32,
    pub buffers: [u32; 2],
}

impl RawMesh {
    pub fn new<I>(gl: &Gl, vertices: &[Corner], indices: &[I], usage: u32) -> Self {
        let (mut array, mut buffers) = (0, [0; 2]);
        // SAFETY: each pointer holds what the call is told, or is an offset into a bound buffer.
        unsafe {
            gl.GenVertexArrays(1, &mut array);
            gl.GenBuffers(2, buffers.as_mut_ptr());
            gl.BindVertexArray(array);
            gl.BindBuffer(sys::ARRAY_BUFFER, buffers[0]);
            gl.BufferData(
                sys::ARRAY_BUFFER,
                size_of_val(vertices) as isize,
                vertices.as_ptr().cast(),
                usage,
            );
            gl.BindBuffer(sys::ELEMENT_ARRAY_BUFFER, buffers[1]);
            gl.BufferData(
                sys::ELEMENT_ARRAY_BUFFER,
                size_of_val(indices) as isize,
                indices.as_ptr().cast(),
                usage,
            );
            for (index, size, offset) in [(0, 3, 0), (1, 3, 12), (2, 2, 24)] {
                gl.VertexAttribPointer(
                    index,
                    size,
                    sys::FLOAT,
                    sys::FALSE,
                    32,
                    ptr::without_provenance(offset),
                );
                gl.EnableVertexAttribArray(index);
            }
        }
        Self { array, buffers }
    }

    fn delete(self, gl: &Gl) {
        // SAFETY: each pointer holds that many names.
        unsafe {
            gl.DeleteVertexArrays(1, &self.array);
            gl.DeleteBuffers(2, self.buffers.as_ptr());
        }
    }
}

/// The seconds that it takes to make a mesh, which is then deleted.
pub fn time_upload(screen: &Screen, vertices: &[Corner], indices: &[u32]) -> f64 {
    let (gl, mut mesh) = (screen.sys(), None);
    let seconds =
        screen.time(|| mesh = Some(RawMesh::new(gl, vertices, indices, sys::STATIC_DRAW)));
    mesh.into_iter().for_each(|mesh| mesh.delete(gl));
    seconds
}

/// The name of an array for one triangle.
pub fn array(gl: &Gl, number: usize) -> u32 {
    RawMesh::new(gl, &triangle(number), &INDICES, sys::STATIC_DRAW).array
}

pub fn arrays(gl: &Gl, count: usize) -> Vec<u32> {
    (0..count).map(|number| array(gl, number)).collect()
}

#[inline(never)]
pub fn draw_frame(gl: &Gl, program: u32, arrays: &[u32]) {
    // SAFETY: each array has three vertices and their indices.
    unsafe {
        gl.UseProgram(program);
        for &array in arrays {
            gl.BindVertexArray(array);
            gl.DrawElements(sys::TRIANGLES, 3, sys::UNSIGNED_SHORT, ptr::null());
        }
    }
}
