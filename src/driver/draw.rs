//! The draw calls, and the state that they read besides the array and the program.

use std::ptr;

use super::{Api, Driver, Restart, Topology};
use crate::{capability::Capability, sys, types::IndexType};

/// GL counts in `GLsizei`.
pub(crate) const MAX_COUNT: u32 = i32::MAX as u32;

/// The arguments of one draw. Every count fits an `i32`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DrawCall {
    pub topology: Topology,
    /// `None` for a draw without indices.
    pub index_type: Option<IndexType>,
    /// The size of an index, which a draw need not work out.
    pub index_bytes: u32,
    /// The first index, or the first vertex of a draw without indices.
    pub first: u32,
    pub count: u32,
    pub base_vertex: i32,
    pub instances: u32,
    pub base_instance: u32,
    /// Whether it needs an instanced call.
    pub instanced: bool,
    /// The least and greatest index, for `glDrawRangeElements`.
    pub index_bounds: Option<(u32, u32)>,
}

impl Driver {
    /// The switches that turn primitive restart on, whether or not we use them.
    pub(super) fn restart_switches(&self) -> impl Iterator<Item = u32> + use<> {
        let features = &self.features;
        let has_custom_index = features.info.api == Api::Gl;
        let has_fixed_index = features.has_fixed_restart;
        let custom = if has_custom_index { Some(sys::PRIMITIVE_RESTART) } else { None };
        let fixed = if has_fixed_index { Some(sys::PRIMITIVE_RESTART_FIXED_INDEX) } else { None };
        custom.into_iter().chain(fixed)
    }

    /// Whether any kind of restart is on.
    pub fn restarts(&self) -> bool {
        self.restart_switches().any(|switch| self.is_enabled(switch))
    }

    /// Sets primitive restart to `new`. `old` is `None` when the state is not known, and then the
    /// switch that we do not use is turned off as well.
    pub fn set_restart(&self, old: Option<Restart>, new: Restart) {
        let fixed = self.has(Capability::FixedRestartIndex) || self.features.info.api != Api::Gl;
        let ours = if fixed { sys::PRIMITIVE_RESTART_FIXED_INDEX } else { sys::PRIMITIVE_RESTART };
        for switch in self.restart_switches() {
            if old.is_none() || switch == ours {
                self.set_enabled(switch, switch == ours && new.is_some());
            }
        }
        if fixed {
            return;
        }
        if let Some(index_type) = new {
            // SAFETY: passes no pointer.
            unsafe { self.gl.PrimitiveRestartIndex(index_type.restart_index()) };
        }
    }

    pub fn set_patch_vertices(&self, vertices: u32) {
        // SAFETY: passes no pointer.
        unsafe { self.gl.PatchParameteri(sys::PATCH_VERTICES, vertices as i32) }
    }

    /// Draws `call` with the simplest GL function that takes all its arguments.
    ///
    /// # Safety
    ///
    /// The bound array holds everything that the draw fetches, and the context has base vertex and
    /// base instance if they are not 0.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn draw(&self, call: &DrawCall) {
        // SAFETY: the caller's contract.
        unsafe {
            match call.index_type {
                Some(index_type) => self.draw_elements(call, index_type),
                None => self.draw_arrays(call),
            }
        }
    }

    /// # Safety
    ///
    /// As for [`draw`](Self::draw).
    #[inline(always)]
    unsafe fn draw_arrays(&self, call: &DrawCall) {
        let gl = &self.gl;
        let mode = call.topology.mode();
        let first = call.first as i32;
        let count = call.count as i32;
        let instances = call.instances as i32;
        // SAFETY: the caller's contract.
        unsafe {
            match (call.instanced, call.base_instance) {
                (false, _) => gl.DrawArrays(mode, first, count),
                (true, 0) => gl.DrawArraysInstanced(mode, first, count, instances),
                (true, base) => {
                    gl.DrawArraysInstancedBaseInstance(mode, first, count, instances, base)
                }
            }
        }
    }

    /// # Safety
    ///
    /// As for [`draw`](Self::draw).
    #[inline(always)]
    unsafe fn draw_elements(&self, call: &DrawCall, index_type: IndexType) {
        let gl = &self.gl;
        let mode = call.topology.mode();
        let count = call.count as i32;
        let ty = index_type.to_gl();
        let at = ptr::without_provenance(call.first as usize * call.index_bytes as usize);
        let instances = call.instances as i32;
        let base = call.base_vertex;
        // SAFETY: the caller's contract, by which `at` is an offset into a bound element buffer.
        unsafe {
            match (call.instanced, call.base_instance, base, call.index_bounds) {
                (false, _, 0, None) => gl.DrawElements(mode, count, ty, at),
                (false, _, _, None) => gl.DrawElementsBaseVertex(mode, count, ty, at, base),
                (false, _, 0, Some((low, high))) => {
                    gl.DrawRangeElements(mode, low, high, count, ty, at)
                }
                (false, _, _, Some((low, high))) => {
                    gl.DrawRangeElementsBaseVertex(mode, low, high, count, ty, at, base)
                }
                (true, 0, 0, _) => gl.DrawElementsInstanced(mode, count, ty, at, instances),
                (true, 0, ..) => {
                    gl.DrawElementsInstancedBaseVertex(mode, count, ty, at, instances, base)
                }
                (true, base_instance, ..) => gl.DrawElementsInstancedBaseVertexBaseInstance(
                    mode,
                    count,
                    ty,
                    at,
                    instances,
                    base,
                    base_instance,
                ),
            }
        }
    }
}
