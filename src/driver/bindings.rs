//! The context's bindings: setting them, and putting them back.

use super::{Api, Driver};
use crate::{capability::Capability, sys};

/// The state that glattrib may change, as it was.
pub(crate) struct SavedState {
    pub array: u32,
    program: u32,
    /// Each target with its buffer.
    buffers: Vec<(u32, u32)>,
    /// Each restart switch with its setting.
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
        self.use_program(if unsafe { self.gl.IsProgram(name) } == sys::TRUE { name } else { 0 });
    }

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

    /// Runs `work`, and puts back the buffer of `target`, which the query `binding` reports.
    pub(super) fn preserving<R>(&self, target: u32, binding: u32, work: impl FnOnce() -> R) -> R {
        let previous = self.integer(binding) as u32;
        let result = work();
        self.restore_buffer(target, previous);
        result
    }

    fn restore_buffer(&self, target: u32, name: u32) {
        // SAFETY: passes no pointer.
        let exists = name != 0 && unsafe { self.gl.IsBuffer(name) } == sys::TRUE;
        self.bind_buffer(target, if exists { name } else { 0 });
    }

    pub(super) fn is_enabled(&self, switch: u32) -> bool {
        // SAFETY: passes no pointer.
        unsafe { self.gl.IsEnabled(switch) == sys::TRUE }
    }

    pub(super) fn set_enabled(&self, switch: u32, on: bool) {
        // SAFETY: passes no pointer.
        unsafe { if on { self.gl.Enable(switch) } else { self.gl.Disable(switch) } }
    }

    pub fn save_state(&self) -> SavedState {
        let indirect = (sys::DRAW_INDIRECT_BUFFER, sys::DRAW_INDIRECT_BUFFER_BINDING);
        let targets = [
            (sys::ARRAY_BUFFER, sys::ARRAY_BUFFER_BINDING),
            (sys::COPY_READ_BUFFER, sys::COPY_READ_BUFFER_BINDING),
            (sys::COPY_WRITE_BUFFER, sys::COPY_WRITE_BUFFER_BINDING),
        ];
        let targets =
            targets.into_iter().chain(self.has(Capability::DrawIndirect).then_some(indirect));
        let read = |name| self.integer(name) as u32;
        SavedState {
            array: self.bound_array(),
            program: self.current_program(),
            buffers: targets.map(|(target, binding)| (target, read(binding))).collect(),
            restart: self
                .restart_switches()
                .map(|switch| (switch, self.is_enabled(switch)))
                .collect(),
            restart_index: (self.features.info.api == Api::Gl).then(|| self.restart_index()),
            patch_vertices: self.has(Capability::Tessellation).then(|| read(sys::PATCH_VERTICES)),
        }
    }

    fn restart_index(&self) -> u32 {
        // An index above `i32::MAX` would be clamped by the 32-bit query.
        let mut index = 0;
        // SAFETY: the state has one value.
        unsafe { self.gl.GetInteger64v(sys::PRIMITIVE_RESTART_INDEX, &mut index) };
        index as u32
    }

    /// An object that has been deleted meanwhile is restored as none.
    pub fn restore_state(&self, saved: &SavedState) {
        // SAFETY: passes no pointer.
        let exists = unsafe { self.gl.IsVertexArray(saved.array) } == sys::TRUE;
        self.bind_array(if exists { saved.array } else { 0 });
        if self.current_program() != saved.program {
            self.restore_program(saved.program);
        }
        for &(target, name) in &saved.buffers {
            self.restore_buffer(target, name);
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
