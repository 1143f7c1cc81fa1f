//! What a draw costs in GL calls and in memory. Time is for the benchmarks.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

use glattrib::*;

use crate::{observe::*, rig::*};

thread_local! {
    /// How many allocations this thread has made, and the bytes that it still holds.
    static HEAP: Cell<(u64, isize)> = const { Cell::new((0, 0)) };
}

fn count(allocations: u64, bytes: isize) {
    if !recorder::referee_is_at_work() {
        let (made, held) = HEAP.get();
        HEAP.set((made + allocations, held + bytes));
    }
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(1, layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(0, -(layout.size() as isize));
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// The allocations that `work` makes, and by how many bytes it grows the heap.
pub fn heap_use(work: impl FnOnce()) -> (u64, isize) {
    let before = HEAP.get();
    work();
    (HEAP.get().0 - before.0, HEAP.get().1 - before.1)
}

/// Every call of `work`. A debug build adds the shadow's queries, which are left out.
fn every_call(work: impl FnOnce()) -> Vec<String> {
    match cfg!(debug_assertions) {
        true => calls(work),
        false => recorder::record(work).1.into_iter().map(|call| call.name).collect(),
    }
}

#[test]
fn another_mesh_takes_two_calls_and_the_same_mesh_one() {
    for gl in backends() {
        let (plot, meshes) = (Plot::of_x(&gl), [1, 2].map(|n| ramp_mesh(&gl, 3, &[n as u16; 3])));
        let mut pass = gl.pass();
        pass.draw(&plot.program, &meshes[0]).unwrap();
        for mesh in [&meshes[1], &meshes[0], &meshes[1]] {
            let made = every_call(|| pass.draw(&plot.program, mesh).unwrap());
            assert_eq!(made, ["glBindVertexArray", "glDrawElements"]);
            assert_eq!(every_call(|| pass.draw(&plot.program, mesh).unwrap()), ["glDrawElements"]);
            let part = Draw::elements(1..2).instances(2);
            assert_eq!(
                every_call(|| pass.draw_with(&plot.program, mesh, part).unwrap()),
                ["glDrawElementsInstanced"]
            );
        }
    }
}

#[test]
fn a_frame_of_draws_allocates_nothing_and_asks_nothing() {
    for gl in paths() {
        let (plot, ys) = (Plot::of_xy(&gl), VertexBuffer::new(&gl, &ramp(0..4)).unwrap());
        let instanced = ramp_mesh(&gl, 9, &[0_u8, 1, 200]).with_instances(&gl, &ys).unwrap();
        let mut constant = ramp_mesh(&gl, 3, &[0_u16]);
        constant.array_mut().set_constant(&gl, gl.attrib_index(1).unwrap(), 1.0).unwrap();
        let draws = [Draw::elements(0..2).base_vertex(3).base_instance(1), Draw::elements(1..2)];
        let bare = VertexArray::new(&gl).unwrap();
        let vertex = "void main() { gl_Position = vec4(0); }";
        let no_inputs = Program::new(&gl, &[], vertex, COUNTING).unwrap();
        let mut stream = Stream::<f32>::new(&gl).unwrap();
        let batch = stream.push(&gl, &[0.0; 3]).unwrap();
        let frame = || {
            let mut pass = gl.pass();
            pass.draw_with(&no_inputs, &bare, Draw::arrays(0..3)).unwrap();
            stream.draw(&mut pass, &no_inputs, batch).unwrap();
            pass.draw(&plot.program, &constant).unwrap();
            pass.draw_with(&plot.program, &instanced, draws[0]).unwrap();
            pass.multi_draw(&plot.program, &instanced, &draws).unwrap();
        };
        frame();
        assert_eq!(heap_use(frame), (0, 0));
        let made = every_call(frame);
        assert!(
            !made.iter().any(|name| name.starts_with("glGet") || name.starts_with("glIs")),
            "{made:?}"
        );
    }
}

#[test]
fn many_different_ranges_grow_no_memory_and_read_back_once() {
    let gl = Rig::lenient();
    let indices: Vec<u32> = (0..2000).map(|i| i % 3).chain([4_000_000]).collect();
    let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 3, &indices));
    let mut pass = gl.pass();
    pass.draw_with(&plot.program, &mesh, Draw::elements(0..1)).unwrap();
    recorder::take_called();

    let side = if cfg!(debug_assertions) { 100 } else { 1000 };
    let ranges = (0..side).flat_map(|start| (1..=side).map(move |len| start..start + len));
    let draw_all = || {
        ranges
            .for_each(|range| pass.draw_with(&plot.program, &mesh, Draw::elements(range)).unwrap())
    };
    assert_eq!(
        recorder::with_fault(|name, _| name.contains("Draw"), || heap_use(draw_all)),
        (0, 0)
    );
    let mut called = recorder::take_called();
    called.retain(|name| name.contains("Buffer") || name.contains("VertexArrays"));
    assert!(called.is_empty(), "{called:?}");
}
