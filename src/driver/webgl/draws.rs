//! The draw calls. One whose extension is missing does nothing, and the crate never makes it.

use std::{cell::RefCell, rc::Rc};

use super::{Table, WebGl, current, table, values::list};

pub(super) const FUNCTIONS: Table = table!(
    DrawArrays DrawArraysInstanced DrawElements DrawElementsInstanced DrawRangeElements
    DrawElementsBaseVertex DrawElementsInstancedBaseVertex DrawRangeElementsBaseVertex
    DrawArraysInstancedBaseInstance DrawElementsInstancedBaseVertexBaseInstance MultiDrawArrays
    MultiDrawElements MultiDrawElementsBaseVertex
);

/// Returns the current context, after sending the pending uniforms of its current program.
#[inline]
fn current_for_draw() -> Rc<WebGl> {
    let web = current();
    web.flush_uniforms();
    web
}

extern "system" fn DrawArrays(mode: u32, first: i32, count: i32) {
    current_for_draw().context.draw_arrays(mode, first, count);
}

extern "system" fn DrawArraysInstanced(mode: u32, first: i32, count: i32, instances: i32) {
    current_for_draw().context.draw_arrays_instanced(mode, first, count, instances);
}

extern "system" fn DrawElements(mode: u32, count: i32, ty: u32, offset: i32) {
    current_for_draw().context.draw_elements_with_i32(mode, count, ty, offset);
}

extern "system" fn DrawElementsInstanced(
    mode: u32,
    count: i32,
    ty: u32,
    offset: i32,
    instances: i32,
) {
    current_for_draw().context.draw_elements_instanced_with_i32(mode, count, ty, offset, instances);
}

extern "system" fn DrawRangeElements(
    mode: u32,
    least: u32,
    greatest: u32,
    count: i32,
    ty: u32,
    offset: i32,
) {
    let web = current_for_draw();
    web.context.draw_range_elements_with_i32(mode, least, greatest, count, ty, offset);
}

extern "system" fn DrawElementsBaseVertex(mode: u32, count: i32, ty: u32, offset: i32, base: i32) {
    DrawElementsInstancedBaseVertexBaseInstance(mode, count, ty, offset, 1, base, 0);
}

/// The range is only a hint, and the extension has no call that takes it.
extern "system" fn DrawRangeElementsBaseVertex(
    mode: u32,
    _least: u32,
    _greatest: u32,
    count: i32,
    ty: u32,
    offset: i32,
    base: i32,
) {
    DrawElementsBaseVertex(mode, count, ty, offset, base);
}

extern "system" fn DrawElementsInstancedBaseVertex(
    mode: u32,
    count: i32,
    ty: u32,
    offset: i32,
    instances: i32,
    base: i32,
) {
    DrawElementsInstancedBaseVertexBaseInstance(mode, count, ty, offset, instances, base, 0);
}

extern "system" fn DrawArraysInstancedBaseInstance(
    mode: u32,
    first: i32,
    count: i32,
    instances: i32,
    base_instance: u32,
) {
    if let Some(bases) = &current_for_draw().extensions.bases {
        bases.arrays(mode, first, count, instances, base_instance);
    }
}

extern "system" fn DrawElementsInstancedBaseVertexBaseInstance(
    mode: u32,
    count: i32,
    ty: u32,
    offset: i32,
    instances: i32,
    base_vertex: i32,
    base_instance: u32,
) {
    if let Some(bases) = &current_for_draw().extensions.bases {
        bases.elements(mode, count, ty, offset, instances, base_vertex, base_instance);
    }
}

unsafe extern "system" fn MultiDrawArrays(
    mode: u32,
    firsts: *const i32,
    counts: *const i32,
    draws: i32,
) {
    // SAFETY: GL's contract.
    let [firsts, counts] = [firsts, counts].map(|items| unsafe { list(items, draws) });
    if let Some(multi_draw) = &current_for_draw().extensions.multi_draw {
        multi_draw.arrays(mode, firsts, 0, counts, 0, draws);
    }
}

/// GL's offsets are pointers, which here are the 32-bit numbers that WebGL wants.
unsafe extern "system" fn MultiDrawElements(
    mode: u32,
    counts: *const i32,
    ty: u32,
    offsets: *const i32,
    draws: i32,
) {
    // SAFETY: GL's contract.
    let [counts, offsets] = [counts, offsets].map(|items| unsafe { list(items, draws) });
    if let Some(multi_draw) = &current_for_draw().extensions.multi_draw {
        multi_draw.elements(mode, counts, 0, ty, offsets, 0, draws);
    }
}

thread_local! {
    /// The lists that say "one instance, from 0" for each draw, reused to save allocations.
    static ONES: RefCell<Vec<i32>> = const { RefCell::new(Vec::new()) };
    static ZEROS: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
}

unsafe extern "system" fn MultiDrawElementsBaseVertex(
    mode: u32,
    counts: *const i32,
    ty: u32,
    offsets: *const i32,
    draws: i32,
    bases: *const i32,
) {
    // SAFETY: GL's contract.
    let [counts, offsets, bases] =
        [counts, offsets, bases].map(|items| unsafe { list(items, draws) });
    let web = current_for_draw();
    let Some(multi_draw) = &web.extensions.multi_draw_bases else {
        for draw in 0..counts.len() {
            DrawElementsBaseVertex(mode, counts[draw], ty, offsets[draw], bases[draw]);
        }
        return;
    };
    let mut ones = ONES.take();
    let mut zeros = ZEROS.take();
    ones.resize(counts.len(), 1);
    zeros.resize(counts.len(), 0);
    multi_draw.elements(mode, counts, 0, ty, offsets, 0, &ones, 0, bases, 0, &zeros, 0, draws);
    ONES.set(ones);
    ZEROS.set(zeros);
}
