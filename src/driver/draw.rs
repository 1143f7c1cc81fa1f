//! The draw calls, and the state that they read besides the array and the program.

use std::{ffi::c_void, ptr};

use super::{Api, Driver, Primitive};
use crate::{capability::Capability, sys, types::IndexType};

/// The index type whose all-ones value restarts a primitive, or `None` for no restart.
pub(crate) type Restart = Option<IndexType>;

/// The arguments of one draw. Every count fits an `i32`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DrawCall {
    pub primitive: Primitive,
    /// `None` for a draw without indices.
    pub index_type: Option<IndexType>,
    pub restart: Restart,
    pub first: u32,
    pub count: u32,
    pub base_vertex: i32,
    pub instances: u32,
    pub base_instance: u32,
    /// Whether it needs an instanced call.
    pub instanced: bool,
    /// The least and greatest index, for `glDrawRangeElements`.
    pub hint: Option<(u32, u32)>,
}

#[inline]
fn index_offset(index_type: Option<IndexType>, first: u32) -> *const c_void {
    ptr::without_provenance(first as usize * index_type.map_or(0, IndexType::bytes))
}

/// The argument lists of multi-draws, kept so that they stop allocating.
#[derive(Default)]
pub(crate) struct MultiDrawScratch {
    counts: Vec<i32>,
    starts: Vec<i32>,
    offsets: Vec<*const c_void>,
    commands: Vec<u32>,
}

impl Driver {
    /// The switches that turn primitive restart on, whether or not we use them.
    pub(super) fn restart_switches(&self) -> impl Iterator<Item = u32> + use<> {
        let features = &self.features;
        let by_hand = (features.info.api == Api::Gl).then_some(sys::PRIMITIVE_RESTART);
        let fixed =
            self.has(Capability::FixedRestartIndex) || features.info.at_least((4, 3), (3, 0));
        by_hand.into_iter().chain(fixed.then_some(sys::PRIMITIVE_RESTART_FIXED_INDEX))
    }

    /// Whether any kind of restart is on.
    pub fn restarts(&self) -> bool {
        self.restart_switches().any(|switch| self.is_enabled(switch))
    }

    /// `old` is `None` when the state is not known.
    pub fn set_restart(&self, old: Option<Restart>, new: Restart) {
        let fixed = self.has(Capability::FixedRestartIndex) || self.features.info.api != Api::Gl;
        let ours = if fixed { sys::PRIMITIVE_RESTART_FIXED_INDEX } else { sys::PRIMITIVE_RESTART };
        for switch in self.restart_switches().filter(|&switch| old.is_none() || switch == ours) {
            self.set_enabled(switch, switch == ours && new.is_some());
        }
        if let Some(index_type) = new.filter(|_| !fixed) {
            // SAFETY: passes no pointer.
            unsafe { self.gl.PrimitiveRestartIndex(index_type.restart_index()) };
        }
    }

    pub fn set_patch_vertices(&self, vertices: u32) {
        // SAFETY: passes no pointer.
        unsafe { self.gl.PatchParameteri(sys::PATCH_VERTICES, vertices as i32) }
    }

    /// Draws a range of vertices or indices with no base and no hint.
    ///
    /// # Safety
    ///
    /// As for [`draw`](Self::draw).
    #[inline(always)]
    pub unsafe fn draw_plain(
        &self,
        mode: u32,
        index_type: Option<IndexType>,
        first: u32,
        count: u32,
        instances: u32,
    ) {
        let (gl, at, count) = (&self.gl, index_offset(index_type, first), count as i32);
        // SAFETY: the caller's contract.
        unsafe {
            match (index_type.map(IndexType::to_gl), instances as i32) {
                (None, 1) => gl.DrawArrays(mode, first as i32, count),
                (None, instances) => gl.DrawArraysInstanced(mode, first as i32, count, instances),
                (Some(ty), 1) => gl.DrawElements(mode, count, ty, at),
                (Some(ty), instances) => gl.DrawElementsInstanced(mode, count, ty, at, instances),
            }
        }
    }

    /// Issues the plainest call that can say `call`.
    ///
    /// # Safety
    ///
    /// The bound array holds everything that the draw fetches, and the context has base vertex and
    /// base instance if they are not 0.
    #[inline]
    pub unsafe fn draw(&self, call: &DrawCall) {
        let (gl, mode, count) = (&self.gl, call.primitive.to_gl(), call.count as i32);
        let (instances, base_instance, base) =
            (call.instances as i32, call.base_instance, call.base_vertex);
        let Some(index_type) = call.index_type else {
            let first = call.first as i32;
            // SAFETY: the caller's contract.
            return unsafe {
                match (call.instanced, base_instance) {
                    (false, _) => gl.DrawArrays(mode, first, count),
                    (true, 0) => gl.DrawArraysInstanced(mode, first, count, instances),
                    (true, _) => gl.DrawArraysInstancedBaseInstance(
                        mode,
                        first,
                        count,
                        instances,
                        base_instance,
                    ),
                }
            };
        };
        let (ty, at) = (index_type.to_gl(), index_offset(call.index_type, call.first));
        // SAFETY: the caller's contract, by which `at` is an offset into a bound element buffer.
        unsafe {
            match (call.instanced, base_instance, base, call.hint) {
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
                (true, ..) => gl.DrawElementsInstancedBaseVertexBaseInstance(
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

    /// Issues `calls` as one. They are not instanced, and share a primitive and an index type.
    ///
    /// # Safety
    ///
    /// As for [`draw`](Self::draw) for each, and the context has [`Capability::MultiDraw`].
    pub unsafe fn multi_draw(&self, calls: &[DrawCall], scratch: &mut MultiDrawScratch) {
        let MultiDrawScratch { counts, starts, offsets, .. } = scratch;
        let (gl, mode, len) = (&self.gl, calls[0].primitive.to_gl(), calls.len() as i32);
        refill(counts, calls, |call| call.count as i32);
        let Some(ty) = calls[0].index_type.map(IndexType::to_gl) else {
            refill(starts, calls, |call| call.first as i32);
            // SAFETY: the caller's contract, and each list has `len` entries.
            return unsafe { gl.MultiDrawArrays(mode, starts.as_ptr(), counts.as_ptr(), len) };
        };
        refill(offsets, calls, |call| index_offset(call.index_type, call.first));
        refill(starts, calls, |call| call.base_vertex);
        // SAFETY: the caller's contract, and each list has `len` entries.
        unsafe {
            if starts.iter().all(|&base| base == 0) {
                gl.MultiDrawElements(mode, counts.as_ptr(), ty, offsets.as_ptr(), len);
            } else {
                gl.MultiDrawElementsBaseVertex(
                    mode,
                    counts.as_ptr(),
                    ty,
                    offsets.as_ptr(),
                    len,
                    starts.as_ptr(),
                );
            }
        }
    }

    /// A buffer for [`multi_draw_instanced`](Self::multi_draw_instanced).
    pub fn create_command_buffer(&self) -> u32 {
        self.new_buffer_name()
    }

    /// Issues `calls`, which share a primitive and an index type, through `buffer` as one.
    ///
    /// # Safety
    ///
    /// As for [`draw`](Self::draw) for each, and the context has [`Capability::MultiDrawIndirect`].
    pub unsafe fn multi_draw_instanced(
        &self,
        calls: &[DrawCall],
        buffer: u32,
        scratch: &mut MultiDrawScratch,
    ) {
        let commands = &mut scratch.commands;
        commands.clear();
        for &DrawCall { count, instances, first, base_vertex, base_instance, index_type, .. } in
            calls
        {
            match index_type {
                Some(_) => {
                    commands.extend([count, instances, first, base_vertex as u32, base_instance])
                }
                None => commands.extend([count, instances, first, base_instance]),
            }
        }
        let (target, bytes) = (sys::DRAW_INDIRECT_BUFFER, size_of_val(&commands[..]) as isize);
        self.bind_buffer(target, buffer);
        // SAFETY: the pointer holds `bytes`. If the allocation fails the buffer is empty, and GL
        // refuses the draw. The rest is the caller's contract.
        unsafe {
            self.gl.BufferData(target, bytes, commands.as_ptr().cast(), sys::STREAM_DRAW);
            self.draw_indirect(
                calls[0].primitive,
                calls[0].index_type,
                buffer,
                0,
                calls.len() as u32,
            );
        }
    }

    /// Draws `count` tightly packed commands, from `offset` in `buffer`.
    ///
    /// # Safety
    ///
    /// As for [`draw`](Self::draw) for each command. `buffer` is a buffer, and the context has
    /// [`Capability::DrawIndirect`].
    pub unsafe fn draw_indirect(
        &self,
        primitive: Primitive,
        index_type: Option<IndexType>,
        buffer: u32,
        offset: usize,
        count: u32,
    ) {
        let (gl, mode, at) = (&self.gl, primitive.to_gl(), ptr::without_provenance::<c_void>);
        self.bind_buffer(sys::DRAW_INDIRECT_BUFFER, buffer);
        // SAFETY: the caller's contract, by which the pointers are offsets into a bound buffer.
        unsafe {
            match (index_type.map(IndexType::to_gl), self.has(Capability::MultiDrawIndirect)) {
                (Some(ty), true) => {
                    gl.MultiDrawElementsIndirect(mode, ty, at(offset), count as i32, 0)
                }
                (None, true) => gl.MultiDrawArraysIndirect(mode, at(offset), count as i32, 0),
                (Some(ty), false) => (0..count as usize)
                    .for_each(|i| gl.DrawElementsIndirect(mode, ty, at(offset + 20 * i))),
                (None, false) => (0..count as usize)
                    .for_each(|i| gl.DrawArraysIndirect(mode, at(offset + 16 * i))),
            }
        }
    }
}

fn refill<T>(list: &mut Vec<T>, calls: &[DrawCall], entry: impl Fn(&DrawCall) -> T) {
    list.clear();
    list.extend(calls.iter().map(entry));
}
