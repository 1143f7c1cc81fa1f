//! The context's bindings: setting them, and putting them back.

use super::{Api, Driver, IN_BROWSER};
use crate::{capability::Capability, sys};

/// A copy of the context state that glattrib may change, for [`Driver::restore_state`].
pub(crate) struct SavedState {
    pub array: u32,
    program: u32,
    /// Each buffer target and its query, with the name of the buffer that was bound to it.
    buffers: Vec<(u32, u32, u32)>,
    /// Each `glEnable` switch for primitive restart, with whether it was on.
    pub restart: Vec<(u32, bool)>,
    restart_index: Option<u32>,
    patch_vertices: Option<u32>,
}

impl Driver {
    #[inline]
    pub fn bind_array(&self, name: u32) {
        // SAFETY: passes no pointer.
        unsafe { self.gl.BindVertexArray(name) }
    }

    pub fn bound_array(&self) -> u32 {
        self.integer(sys::VERTEX_ARRAY_BINDING) as u32
    }

    #[inline]
    pub fn use_program(&self, name: u32) {
        // SAFETY: passes no pointer.
        unsafe { self.gl.UseProgram(name) }
    }

    pub fn current_program(&self) -> u32 {
        self.integer(sys::CURRENT_PROGRAM) as u32
    }

    /// Makes a program current again, unless it was deleted when it stopped being current.
    pub fn restore_program(&self, name: u32) {
        // SAFETY: passes no pointer.
        let exists = unsafe { self.gl.IsProgram(name) } == sys::TRUE;
        self.use_program(if exists { name } else { 0 });
    }

    #[inline]
    pub(super) fn bind_buffer(&self, target: u32, name: u32) {
        // SAFETY: passes no pointer.
        unsafe { self.gl.BindBuffer(target, name) }
    }

    /// Runs `work` with an array bound. It asks GL what to put back, since a cache could be stale.
    pub fn with_array_bound<R>(&self, name: u32, work: impl FnOnce() -> R) -> R {
        let previous = self.bound_array();
        if previous == name {
            return work();
        }
        self.bind_array(name);
        let result = work();
        self.bind_array(previous);
        result
    }

    /// Runs `work`, and then binds the buffer that `target` had before. `binding` is the query that
    /// reports that buffer, such as `GL_ARRAY_BUFFER_BINDING`.
    pub(super) fn preserving_binding<R>(
        &self,
        target: u32,
        binding: u32,
        work: impl FnOnce() -> R,
    ) -> R {
        let previous = self.integer(binding) as u32;
        let result = work();
        if IN_BROWSER {
            // WebGL shares no objects, so a buffer that is bound has not been deleted.
            self.bind_buffer(target, previous);
        } else {
            self.restore_buffer(target, binding, previous);
        }
        result
    }

    /// Binds a buffer, or none if it has been deleted. `binding` is the query for `target`.
    fn restore_buffer(&self, target: u32, binding: u32, name: u32) {
        if IN_BROWSER {
            // `isBuffer` waits for another process, but a binding is known at once.
            self.bind_buffer(target, name);
            if name != 0 && self.integer(binding) as u32 != name {
                self.clear_errors();
                self.bind_buffer(target, 0);
            }
            return;
        }
        // SAFETY: passes no pointer.
        let exists = name != 0 && unsafe { self.gl.IsBuffer(name) } == sys::TRUE;
        self.bind_buffer(target, if exists { name } else { 0 });
    }

    #[inline]
    pub(super) fn is_enabled(&self, switch: u32) -> bool {
        // SAFETY: passes no pointer.
        unsafe { self.gl.IsEnabled(switch) == sys::TRUE }
    }

    #[inline]
    pub(super) fn set_enabled(&self, switch: u32, on: bool) {
        // SAFETY: passes no pointer.
        unsafe { if on { self.gl.Enable(switch) } else { self.gl.Disable(switch) } }
    }

    pub fn save_state(&self) -> SavedState {
        let read = |name| self.integer(name) as u32;
        let array = self.bound_array();
        let program = self.current_program();

        let mut buffers = Vec::with_capacity(4);
        let mut save = |target, binding| buffers.push((target, binding, read(binding)));
        save(sys::ARRAY_BUFFER, sys::ARRAY_BUFFER_BINDING);
        save(sys::COPY_READ_BUFFER, sys::COPY_READ_BUFFER_BINDING);
        save(sys::COPY_WRITE_BUFFER, sys::COPY_WRITE_BUFFER_BINDING);
        if self.has(Capability::DrawIndirect) {
            save(sys::DRAW_INDIRECT_BUFFER, sys::DRAW_INDIRECT_BUFFER_BINDING);
        }
        if self.has(Capability::IndirectCount) {
            save(sys::PARAMETER_BUFFER, sys::PARAMETER_BUFFER_BINDING);
        }

        let restart =
            self.restart_switches().map(|switch| (switch, self.is_enabled(switch))).collect();
        let is_desktop = self.features.info.api == Api::Gl;
        let restart_index = if is_desktop { Some(self.restart_index()) } else { None };
        let has_patches = self.has(Capability::Tessellation);
        let patch_vertices = if has_patches { Some(read(sys::PATCH_VERTICES)) } else { None };
        SavedState { array, program, buffers, restart, restart_index, patch_vertices }
    }

    fn restart_index(&self) -> u32 {
        // An index above `i32::MAX` would be clamped by the 32-bit query.
        let mut index = 0;
        // SAFETY: the state has one value.
        unsafe { self.gl.GetInteger64v(sys::PRIMITIVE_RESTART_INDEX, &mut index) };
        index as u32
    }

    /// Puts the saved state back. Where an object has been deleted meanwhile, it binds 0 instead.
    pub fn restore_state(&self, saved: &SavedState) {
        // SAFETY: passes no pointer.
        let exists = unsafe { self.gl.IsVertexArray(saved.array) } == sys::TRUE;
        self.bind_array(if exists { saved.array } else { 0 });
        if self.current_program() != saved.program {
            self.restore_program(saved.program);
        }
        for &(target, binding, name) in &saved.buffers {
            self.restore_buffer(target, binding, name);
        }
        for &(switch, on) in &saved.restart {
            self.set_enabled(switch, on);
        }
        if let Some(index) = saved.restart_index {
            // SAFETY: passes no pointer.
            unsafe { self.gl.PrimitiveRestartIndex(index) };
        }
        if let Some(vertices) = saved.patch_vertices {
            self.set_patch_vertices(vertices);
        }
    }
}
