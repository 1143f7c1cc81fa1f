//! The calls that make many draws at once.

use std::{ffi::c_void, ops::Range, ptr};

use super::{DrawCall, Driver, Topology};
use crate::{capability::Capability, sys, types::IndexType};

/// The argument lists of a multi-draw. They are reused from one draw to the next, to save
/// allocations. Only the first `len` entries of each list count.
#[derive(Default)]
pub(crate) struct DrawRanges {
    len: usize,
    /// Whether any entry of `vertices` is not 0.
    has_base_vertex: bool,
    counts: Vec<i32>,
    /// Each range's base vertex, or its first vertex in a draw without indices.
    vertices: Vec<i32>,
    index_offsets: Vec<*const c_void>,
}

impl DrawRanges {
    /// Starts the lists anew, for at most `max_ranges` ranges of this index type.
    ///
    /// `joined_size` is the number of vertices in a primitive, or `None` to join no ranges. A range
    /// that starts where the previous one ends is joined to it, if the previous one holds whole
    /// primitives.
    pub fn writer(
        &mut self,
        max_ranges: usize,
        index_type: Option<IndexType>,
        joined_size: Option<u32>,
    ) -> RangeWriter<'_> {
        if self.counts.len() < max_ranges {
            self.counts.resize(max_ranges, 0);
            self.vertices.resize(max_ranges, 0);
            self.index_offsets.resize(max_ranges, ptr::null());
        }
        RangeWriter {
            counts: &mut self.counts[..max_ranges],
            vertices: &mut self.vertices[..max_ranges],
            index_offsets: &mut self.index_offsets[..max_ranges],
            len: 0,
            vertex_bits: 0,
            last_end: u32::MAX,
            index_bytes: index_type.map_or(0, IndexType::bytes),
            joined_size: joined_size.unwrap_or(0),
            final_len: &mut self.len,
            has_base_vertex: &mut self.has_base_vertex,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Each range as a call that is otherwise like `template`, which has the same index type.
    pub fn calls(&self, template: DrawCall) -> impl Iterator<Item = DrawCall> {
        (0..self.len).map(move |range| {
            let count = self.counts[range] as u32;
            let vertex = self.vertices[range];
            match template.index_type {
                Some(index_type) => {
                    let first = (self.index_offsets[range].addr() / index_type.bytes()) as u32;
                    DrawCall { first, count, base_vertex: vertex, ..template }
                }
                None => DrawCall { first: vertex as u32, count, ..template },
            }
        })
    }

    /// Splits the ranges of indices into runs of neighbours that share a base vertex. Each item is
    /// that base vertex, and the positions of the run in the lists.
    pub fn base_vertex_runs(&self) -> impl Iterator<Item = (i32, Range<usize>)> {
        let mut end = 0;
        self.vertices[..self.len].chunk_by(i32::eq).map(move |bases| {
            end += bases.len();
            (bases[0], end - bases.len()..end)
        })
    }

    pub fn has_base_vertex(&self) -> bool {
        self.has_base_vertex
    }
}

/// Fills a [`DrawRanges`], which holds the result once this is dropped.
pub(crate) struct RangeWriter<'a> {
    /// This list and the next two have the same length.
    counts: &'a mut [i32],
    vertices: &'a mut [i32],
    index_offsets: &'a mut [*const c_void],
    len: usize,
    /// The bitwise OR of the entries of `vertices` so far, which is 0 only if they all are.
    vertex_bits: i32,
    /// The index just past the previous range. It starts as `u32::MAX`, where no range starts.
    last_end: u32,
    /// The size of one index, or 0 in a draw without indices.
    index_bytes: usize,
    /// The number of vertices in a primitive, or 0 if no ranges are joined.
    joined_size: u32,
    /// This field and the next point into the [`DrawRanges`], and are written on drop.
    final_len: &'a mut usize,
    has_base_vertex: &'a mut bool,
}

impl RangeWriter<'_> {
    /// Adds a range of indices, or of vertices with no base. If ranges are joined, it must end at
    /// or below `i32::MAX`.
    #[inline(always)]
    pub fn push(&mut self, first: u32, count: u32, base_vertex: i32) {
        let follows = first == self.last_end;
        self.last_end = first.wrapping_add(count);
        if follows && self.joined_size != 0 {
            let last_count = &mut self.counts[self.len - 1];
            let has_same_base = self.vertices[self.len - 1] == base_vertex;
            if has_same_base && *last_count as u32 % self.joined_size == 0 {
                *last_count += count as i32;
                return;
            }
        }
        assert!(self.len < self.counts.len());
        let vertex = if self.index_bytes == 0 { first as i32 } else { base_vertex };
        let offset = ptr::without_provenance(first as usize * self.index_bytes);
        // SAFETY: the assertion keeps the place within each list.
        unsafe {
            *self.counts.get_unchecked_mut(self.len) = count as i32;
            *self.vertices.get_unchecked_mut(self.len) = vertex;
            *self.index_offsets.get_unchecked_mut(self.len) = offset;
        }
        self.vertex_bits |= vertex;
        self.len += 1;
    }
}

impl Drop for RangeWriter<'_> {
    fn drop(&mut self) {
        *self.final_len = self.len;
        *self.has_base_vertex = self.vertex_bits != 0;
    }
}

/// The commands of an indirect draw, reused from one draw to the next to save allocations.
#[derive(Default)]
pub(crate) struct IndirectCommands(Vec<u32>);

impl Driver {
    /// Draws one instance of each range, in one call.
    ///
    /// # Safety
    ///
    /// As for [`draw`](Self::draw) for each range, and the context has [`Capability::MultiDraw`].
    /// The ranges were filled for this index type.
    pub unsafe fn multi_draw(
        &self,
        topology: Topology,
        index_type: Option<IndexType>,
        ranges: &DrawRanges,
    ) {
        let gl = &self.gl;
        let mode = topology.mode();
        let len = ranges.len as i32;
        let counts = ranges.counts.as_ptr();
        let vertices = ranges.vertices.as_ptr();
        let offsets = ranges.index_offsets.as_ptr();
        // SAFETY: the caller's contract, and each list has at least `len` entries.
        unsafe {
            match index_type.map(IndexType::to_gl) {
                None => gl.MultiDrawArrays(mode, vertices, counts, len),
                Some(ty) if ranges.has_base_vertex() => {
                    gl.MultiDrawElementsBaseVertex(mode, counts, ty, offsets, len, vertices)
                }
                Some(ty) => gl.MultiDrawElements(mode, counts, ty, offsets, len),
            }
        }
    }

    /// Draws the ranges of indices at the positions `run` in one call, with a base vertex of 0
    /// whatever their own is.
    ///
    /// # Safety
    ///
    /// As for [`multi_draw`](Self::multi_draw), with that base of 0.
    pub unsafe fn multi_draw_without_base(
        &self,
        topology: Topology,
        index_type: IndexType,
        ranges: &DrawRanges,
        run: Range<usize>,
    ) {
        let len = run.len() as i32;
        let counts = ranges.counts[run.clone()].as_ptr();
        let offsets = ranges.index_offsets[run].as_ptr();
        // SAFETY: the caller's contract, and each list has `len` entries.
        unsafe {
            self.gl.MultiDrawElements(topology.mode(), counts, index_type.to_gl(), offsets, len)
        }
    }

    /// A buffer for [`multi_draw_instanced`](Self::multi_draw_instanced).
    pub fn create_command_buffer(&self) -> u32 {
        self.new_buffer_name()
    }

    /// Uploads `calls` to `buffer` as indirect commands, and draws them. They must share a topology
    /// and an index type.
    ///
    /// # Safety
    ///
    /// As for [`draw`](Self::draw) for each, and the context has [`Capability::DrawIndirect`].
    pub unsafe fn multi_draw_instanced(
        &self,
        calls: &[DrawCall],
        buffer: u32,
        IndirectCommands(words): &mut IndirectCommands,
    ) {
        words.clear();
        for call in calls {
            words.extend([call.count, call.instances, call.first]);
            if call.index_type.is_some() {
                words.push(call.base_vertex as u32);
            }
            words.push(call.base_instance);
        }
        let target = sys::DRAW_INDIRECT_BUFFER;
        let bytes = size_of_val(&words[..]) as isize;
        self.bind_buffer(target, buffer);
        // SAFETY: the pointer holds `bytes`. A failed allocation may leave the old commands, so the
        // new ones go in a call of their own. It overwrites the old ones, or else the buffer is too
        // short and GL refuses the draw as well. The rest is the caller's contract.
        unsafe {
            self.gl.BufferData(target, bytes, ptr::null(), sys::STREAM_DRAW);
            self.gl.BufferSubData(target, 0, bytes, words.as_ptr().cast());
            self.draw_indirect(
                calls[0].topology,
                calls[0].index_type,
                buffer,
                0,
                calls.len() as u32,
            );
        }
    }

    /// Draws `count` of the tightly packed commands in `buffer`, from command number `first` on.
    ///
    /// # Safety
    ///
    /// As for [`draw`](Self::draw) for each command. `buffer` is a buffer that holds them, and the
    /// context has [`Capability::DrawIndirect`].
    pub unsafe fn draw_indirect(
        &self,
        topology: Topology,
        index_type: Option<IndexType>,
        buffer: u32,
        first: u32,
        count: u32,
    ) {
        let gl = &self.gl;
        let mode = topology.mode();
        let ty = index_type.map(IndexType::to_gl);
        let command_bytes = if ty.is_some() { 20 } else { 16 };
        let offset = |command: u32| ptr::without_provenance(command as usize * command_bytes);
        self.bind_buffer(sys::DRAW_INDIRECT_BUFFER, buffer);
        // SAFETY: the caller's contract, by which the pointers are offsets into a bound buffer.
        unsafe {
            if self.has(Capability::MultiDrawIndirect) {
                match ty {
                    Some(ty) => {
                        gl.MultiDrawElementsIndirect(mode, ty, offset(first), count as i32, 0)
                    }
                    None => gl.MultiDrawArraysIndirect(mode, offset(first), count as i32, 0),
                }
                return;
            }
            for command in first..first + count {
                match ty {
                    Some(ty) => gl.DrawElementsIndirect(mode, ty, offset(command)),
                    None => gl.DrawArraysIndirect(mode, offset(command)),
                }
            }
        }
    }
}
