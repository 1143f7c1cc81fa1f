//! The frame that makes 1,000 meshes and drops them.

use bytemuck::cast_slice;
use glattrib::{Context, Mesh};

use super::{Calls, Checked, Work};
use crate::{
    Result, raw,
    scene::{self, Corner, INDICES, Screen, check_same},
};

pub struct MakeAndDrop {
    triangles: Vec<[Corner; 3]>,
}

/// An array and its buffers, by the calls of direct state access.
///
/// # Safety
///
/// A context is current.
#[inline]
unsafe fn raw_mesh(gl: &impl Calls, vertices: &[Corner]) -> (u32, [u32; 2]) {
    // SAFETY: the caller's contract, and each name has just been made.
    unsafe {
        let vertices = gl.create_buffer(cast_slice(vertices));
        let indices = gl.create_buffer(cast_slice(&INDICES));
        let array = gl.create_vertex_array(vertices, size_of::<Corner>() as i32, indices);
        gl.float_attrib(array, 0, 3, 0);
        gl.float_attrib(array, 1, 3, 12);
        gl.float_attrib(array, 2, 2, 24);
        (array, [vertices, indices])
    }
}

impl Work for MakeAndDrop {
    const ITEMS: usize = 1000;
    const PIXELS: usize = 0;

    fn new(_: &Context) -> Result<Self> {
        Ok(Self { triangles: (0..Self::ITEMS).map(scene::triangle).collect() })
    }

    fn ours(&self, gl: &Context) -> Checked {
        let mut meshes = Vec::with_capacity(Self::ITEMS);
        for triangle in &self.triangles {
            meshes.push(Mesh::indexed(gl, triangle, &INDICES)?);
        }
        drop(meshes);
        gl.collect_garbage();
        Ok(())
    }

    unsafe fn raw(&self, gl: &impl Calls) {
        let mut meshes = Vec::with_capacity(Self::ITEMS);
        for triangle in &self.triangles {
            // SAFETY: the caller's contract.
            meshes.push(unsafe { raw_mesh(gl, triangle) });
        }
        for (array, buffers) in meshes {
            // SAFETY: the caller's contract.
            unsafe { gl.delete(array, buffers) };
        }
    }
}

/// The frame draws nothing, so this shows that its two sides make the same mesh.
pub fn check_meshes(screen: &Screen, gl: &Context) -> Result {
    let program = scene::program(gl)?;
    let mesh = scene::mesh(gl, 1000)?;
    // SAFETY: `sys` makes the context current.
    let (array, _) = unsafe { raw_mesh(screen.sys(), &scene::triangle(1000)) };
    let ours = screen.picture(|| scene::draw_frame(gl, &program, &[mesh]))?;
    let theirs = screen.picture(|| raw::draw_frame(gl.sys(), program.gl_name(), &[array]))?;
    check_same("make_and_drop", &ours, &theirs, 1)
}
