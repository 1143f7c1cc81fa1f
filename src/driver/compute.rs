//! The one compute program that the crate runs, for the draws that the GPU chooses.

use std::ffi::CStr;

use super::Driver;
use crate::sys::{self, SHADER_STORAGE_BUFFER as TARGET};

impl Driver {
    /// The error is the driver's log.
    pub fn link_compute(&self, program: u32, source: &CStr) -> Result<(), String> {
        self.attach_shader_of_kind(program, sys::COMPUTE_SHADER, source)?;
        self.link(program, &[])
    }

    /// The most bytes that a shader can reach in one buffer. It is within what 32-bit offsets can.
    pub fn max_storage_block_bytes(&self) -> u64 {
        let mut bytes = 0;
        // SAFETY: the state has one value.
        unsafe { self.gl.GetInteger64v(sys::MAX_SHADER_STORAGE_BLOCK_SIZE, &mut bytes) };
        bytes.clamp(1 << 24, i32::MAX.into()) as u64
    }

    /// Runs the current program on the first bytes of these buffers, at the first binding points, and puts
    /// back what was bound there. It sees what earlier shaders wrote, and later draws and copies see its own.
    ///
    /// # Safety
    ///
    /// The buffers have those bytes, which are not 0, and the program keeps within them.
    pub unsafe fn dispatch(&self, buffers: [(u32, usize); 4], work_groups: u32) {
        let gl = &self.gl;
        let plain = self.integer(sys::SHADER_STORAGE_BUFFER_BINDING) as u32;
        let queries = [
            sys::SHADER_STORAGE_BUFFER_BINDING,
            sys::SHADER_STORAGE_BUFFER_START,
            sys::SHADER_STORAGE_BUFFER_SIZE,
        ];
        let saved = [0, 1, 2, 3].map(|point| {
            queries.map(|query| {
                let mut value = 0;
                // SAFETY: the state has one value.
                unsafe { gl.GetInteger64i_v(query, point, &mut value) };
                value
            })
        });
        // SAFETY: the caller's contract, and no call passes a pointer.
        unsafe {
            for (point, (name, bytes)) in (0..).zip(buffers) {
                gl.BindBufferRange(TARGET, point, name, 0, bytes as isize);
            }
            gl.MemoryBarrier(sys::SHADER_STORAGE_BARRIER_BIT);
            gl.DispatchCompute(work_groups, 1, 1);
            gl.MemoryBarrier(
                sys::COMMAND_BARRIER_BIT
                    | sys::VERTEX_ATTRIB_ARRAY_BARRIER_BIT
                    | sys::BUFFER_UPDATE_BARRIER_BIT,
            );
            for (point, [name, start, size]) in (0..).zip(saved) {
                if size == 0 || name == 0 {
                    gl.BindBufferBase(TARGET, point, name as u32);
                } else {
                    gl.BindBufferRange(TARGET, point, name as u32, start as isize, size as isize);
                }
            }
        }
        self.bind_buffer(TARGET, plain);
    }
}
