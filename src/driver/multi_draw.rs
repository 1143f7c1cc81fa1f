//! The calls that make many draws at once.

use std::{ffi::c_void, ptr};

use super::{DrawCall, Driver, Topology, Workaround};
use crate::{capability::Capability, sys, types::IndexType};

/// One draw of a list, as the indexed indirect calls read it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Command {
    pub count: u32,
    pub instances: u32,
    /// The first index, or the first vertex of a draw without indices.
    pub first: u32,
    pub base_vertex: i32,
    pub base_instance: u32,
}

// SAFETY: it is five integers of four bytes.
unsafe impl bytemuck::Zeroable for Command {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Command {}

impl Command {
    #[inline(always)]
    pub fn of(call: &DrawCall) -> Self {
        let DrawCall { count, instances, mut first, mut base_vertex, base_instance, .. } = *call;
        if call.index_type.is_none() {
            first = first.wrapping_add_signed(std::mem::take(&mut base_vertex));
        }
        Self { count, instances, first, base_vertex, base_instance }
    }

    /// This draw as the indirect calls without indices read it: four words, of which the last is the
    /// base instance.
    #[inline]
    pub fn without_indices(self) -> Self {
        Self { base_vertex: self.base_instance as i32, ..self }
    }

    /// This draw, in a call that is otherwise like `template`.
    #[inline]
    pub fn call(self, template: DrawCall) -> DrawCall {
        let Self { count, instances, first, base_vertex, base_instance } = self;
        DrawCall { count, instances, first, base_vertex, base_instance, ..template }
    }
}

/// The argument lists of a multi-draw, which are reused from one draw to the next.
#[derive(Default)]
pub(crate) struct Ranges {
    counts: Vec<i32>,
    /// Each range's base vertex, or its first vertex in a draw without indices.
    vertices: Vec<i32>,
    index_offsets: Vec<*const c_void>,
}

/// Where indirect commands lie.
#[derive(Clone, Copy)]
pub(crate) struct Indirect {
    pub buffer: u32,
    pub offset: usize,
    /// The bytes from one command to the next.
    pub stride: usize,
    pub count: u32,
}

impl Driver {
    /// Draws one instance of each command, in one call. Their base vertices count only `with_bases`.
    ///
    /// # Safety
    ///
    /// As for [`draw`](Self::draw) for each range, and the context has [`Capability::MultiDraw`].
    pub unsafe fn multi_draw(
        &self,
        topology: Topology,
        index_type: Option<IndexType>,
        commands: &[Command],
        with_bases: bool,
        Ranges { counts, vertices, index_offsets }: &mut Ranges,
    ) {
        let gl = &self.gl;
        let mode = topology.mode();
        let len = commands.len() as i32;
        if counts.len() < commands.len() {
            counts.resize(commands.len(), 0);
            vertices.resize(commands.len(), 0);
            index_offsets.resize(commands.len(), ptr::null());
        }
        let Some(index_type) = index_type else {
            for ((command, count), first) in commands.iter().zip(&mut *counts).zip(&mut *vertices) {
                *count = command.count as i32;
                *first = command.first as i32;
            }
            // SAFETY: the caller's contract, and each list has at least `len` entries.
            return unsafe { gl.MultiDrawArrays(mode, vertices.as_ptr(), counts.as_ptr(), len) };
        };

        let index_bytes = index_type.bytes();
        let mut base_bits = 0;
        let lists = counts.iter_mut().zip(&mut *vertices).zip(&mut *index_offsets);
        for (command, ((count, base_vertex), offset)) in commands.iter().zip(lists) {
            *count = command.count as i32;
            *base_vertex = command.base_vertex;
            base_bits |= command.base_vertex;
            *offset = ptr::without_provenance(command.first as usize * index_bytes);
        }
        let ty = index_type.to_gl();
        let counts = counts.as_ptr();
        let offsets = index_offsets.as_ptr();
        // SAFETY: the caller's contract, and each list has at least `len` entries.
        unsafe {
            if with_bases && base_bits != 0 {
                gl.MultiDrawElementsBaseVertex(mode, counts, ty, offsets, len, vertices.as_ptr())
            } else {
                gl.MultiDrawElements(mode, counts, ty, offsets, len)
            }
        }
    }

    /// Makes a call like `template` for each command that has vertices. Its base vertex is masked with
    /// `base_mask`, and `aim` gives its base instance.
    ///
    /// # Safety
    ///
    /// As for [`draw`](Self::draw) for each call.
    #[inline(always)]
    pub unsafe fn draw_each(
        &self,
        template: &DrawCall,
        commands: &[Command],
        base_mask: i32,
        mut aim: impl FnMut(u32) -> u32,
    ) {
        // Each kind of call gets a loop of its own from the compiler.
        macro_rules! draw_as {
            ($index_type:expr, $instanced:expr) => {{
                let (index_type, instanced) = ($index_type, $instanced);
                let template = DrawCall { index_type, instanced, index_bounds: None, ..*template };
                for command in commands.iter().filter(|command| command.count > 0) {
                    let base_instance = aim(command.base_instance);
                    let base_vertex = command.base_vertex & base_mask;
                    let call = DrawCall { base_instance, base_vertex, ..command.call(template) };
                    // SAFETY: the caller's contract.
                    unsafe { self.draw(&call) };
                }
            }};
        }
        match (template.index_type, template.instanced) {
            (Some(index_type), false) => draw_as!(Some(index_type), false),
            (Some(index_type), true) => draw_as!(Some(index_type), true),
            (None, instanced) => draw_as!(None, instanced),
        }
    }

    /// Gives `buffer` new storage that holds these commands.
    pub fn replace_commands(&self, buffer: u32, bytes: &[u8]) {
        let mut target = sys::DRAW_INDIRECT_BUFFER;
        if self.features.uses(Workaround::VirglLostCommands) {
            target = sys::COPY_WRITE_BUFFER;
        }
        let size = bytes.len() as isize;
        self.bind_buffer(target, buffer);
        // SAFETY: the pointer holds `size` bytes. A failed allocation may leave the old commands, so
        // the new ones go in a call of their own. It overwrites the old ones, or else the buffer is too
        // short and GL refuses the draw as well.
        unsafe {
            self.gl.BufferData(target, size, ptr::null(), sys::STREAM_DRAW);
            self.gl.BufferSubData(target, 0, size, bytes.as_ptr().cast());
        }
    }

    /// [`draw_indirect`](Self::draw_indirect) for no more commands than the word at this offset of this
    /// buffer says.
    ///
    /// # Safety
    ///
    /// As for that, and the context has [`Capability::IndirectCount`].
    pub unsafe fn draw_indirect_count(
        &self,
        topology: Topology,
        index_type: Option<IndexType>,
        Indirect { buffer, offset, stride, count }: Indirect,
        (count_buffer, count_offset): (u32, u32),
    ) {
        self.bind_buffer(sys::DRAW_INDIRECT_BUFFER, buffer);
        self.bind_buffer(sys::PARAMETER_BUFFER, count_buffer);
        let mode = topology.mode();
        let at = ptr::without_provenance(offset);
        let (count_at, most, stride) = (count_offset as isize, count as i32, stride as i32);
        // SAFETY: the caller's contract, by which the pointer is an offset into a bound buffer.
        unsafe {
            match index_type.map(IndexType::to_gl) {
                Some(ty) => {
                    self.gl.MultiDrawElementsIndirectCount(mode, ty, at, count_at, most, stride)
                }
                None => self.gl.MultiDrawArraysIndirectCount(mode, at, count_at, most, stride),
            }
        }
        self.bind_buffer(sys::PARAMETER_BUFFER, 0);
    }

    /// Draws the commands that a buffer holds.
    ///
    /// # Safety
    ///
    /// As for [`draw`](Self::draw) for each command. The buffer holds them, and the context has
    /// [`Capability::DrawIndirect`].
    pub unsafe fn draw_indirect(
        &self,
        topology: Topology,
        index_type: Option<IndexType>,
        Indirect { buffer, offset, stride, count }: Indirect,
    ) {
        self.bind_buffer(sys::DRAW_INDIRECT_BUFFER, buffer);
        let gl = &self.gl;
        let mode = topology.mode();
        let ty = index_type.map(IndexType::to_gl);
        let at = |command: u32| ptr::without_provenance(offset + command as usize * stride);
        // SAFETY: the caller's contract, by which the pointers are offsets into a bound buffer.
        unsafe {
            if self.has(Capability::MultiDrawIndirect) && count > 1 {
                let count = count as i32;
                let stride = stride as i32;
                match ty {
                    Some(ty) => gl.MultiDrawElementsIndirect(mode, ty, at(0), count, stride),
                    None => gl.MultiDrawArraysIndirect(mode, at(0), count, stride),
                }
                return;
            }
            for command in 0..count {
                match ty {
                    Some(ty) => gl.DrawElementsIndirect(mode, ty, at(command)),
                    None => gl.DrawArraysIndirect(mode, at(command)),
                }
            }
        }
    }
}
