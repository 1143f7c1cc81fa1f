//! The referee, tried with raw draws on each side of each of its rules.

use std::{ffi::c_void, panic, ptr};

use glattrib::{Api, Capability, Program, sys::*};
use recorder::Rule;

use crate::{cost::heap_use, observe::*, rig::*};

const FLOAT_X: &str = "layout(location = 1) in float x;";

fn at(offset: usize) -> *const c_void {
    ptr::without_provenance(offset)
}

/// Raw GL through the recording loader. Location 1 reads four floats, and the program is in use.
struct Scene {
    program: Program,
    vertices: u32,
    gl: Rig,
}

impl Scene {
    fn new(inputs: &str, output: &str) -> Self {
        let gl = Rig::new();
        let program = Echo::new(&gl, &[], inputs, &[output]).program;
        let mut scene = Self { program, vertices: 0, gl };
        scene.vertices = scene.buffer(ARRAY_BUFFER, &[0.0_f32; 4]);
        let gl = scene.gl.sys();
        let mut array = 0;
        unsafe {
            gl.GenVertexArrays(1, &mut array);
            gl.BindVertexArray(array);
            gl.VertexAttribPointer(1, 1, FLOAT, FALSE, 0, at(0));
            gl.EnableVertexAttribArray(1);
            gl.UseProgram(scene.program.gl_name());
        }
        scene
    }

    /// A new buffer, which is left bound.
    fn buffer<T>(&self, target: u32, data: &[T]) -> u32 {
        let gl = self.gl.sys();
        let mut name = 0;
        unsafe {
            gl.GenBuffers(1, &mut name);
            gl.BindBuffer(target, name);
            gl.BufferData(target, size_of_val(data) as isize, data.as_ptr().cast(), STATIC_DRAW);
        }
        name
    }

    fn has(&self, function: &str) -> bool {
        recorder::advertised(self.gl.raw(), self.gl.info()).contains(function)
    }
}

fn broken_rules() -> Vec<Rule> {
    recorder::take_fouls().iter().map(|foul| foul.rule).collect()
}

macro_rules! fair {
    ($draw:expr) => {{
        unsafe { $draw };
        assert_eq!(broken_rules(), []);
    }};
}

macro_rules! foul {
    ($rule:ident, $draw:expr) => {{
        unsafe { $draw };
        assert_eq!(broken_rules(), [Rule::$rule]);
    }};
}

#[test]
fn vertices_are_judged_by_format_offset_and_stride() {
    let scene = Scene::new(FLOAT_X, "x");
    let gl = scene.gl.sys();
    // Each with the number of vertices that 16 bytes hold.
    let mut cases = vec![
        (1, FLOAT, 0, 0, 4),
        (3, FLOAT, 0, 4, 1),
        (2, FLOAT, 4, 0, 3),
        (3, UNSIGNED_BYTE, 0, 0, 5),
        (1, BYTE, 5, 0, 4),
        (1, BYTE, 5, 1, 3),
        (3, HALF_FLOAT, 0, 2, 2),
        (4, INT_2_10_10_10_REV, 0, 4, 3),
        (1, FLOAT, 0, 16, 0),
    ];
    if scene.gl.info().api == Api::Gl {
        cases.extend([(BGRA as i32, UNSIGNED_BYTE, 0, 0, 4), (1, DOUBLE, 0, 4, 1)]);
    }
    for (size, component_type, stride, offset, count) in cases {
        unsafe { gl.VertexAttribPointer(1, size, component_type, TRUE, stride, at(offset)) };
        fair!(gl.DrawArrays(POINTS, 0, count));
        foul!(VertexRange, gl.DrawArrays(POINTS, 0, count + 1));
        foul!(VertexRange, gl.DrawArrays(POINTS, count, 1));
        foul!(VertexRange, gl.DrawArrays(POINTS, i32::MAX, i32::MAX));
    }
    foul!(BadCall, gl.DrawArrays(POINTS, -1, 1));
}

#[test]
fn separate_bindings_are_followed_and_their_stride_of_zero_stays_put() {
    let scene = Scene::new(FLOAT_X, "x");
    let gl = scene.gl.sys();
    if !scene.gl.supports(Capability::AttribBinding) {
        // To the `Pointer` calls, 0 is packed.
        return foul!(VertexRange, gl.DrawArrays(POINTS, 4, 1));
    }
    unsafe {
        gl.VertexAttribFormat(1, 1, FLOAT, FALSE, 4);
        gl.VertexAttribBinding(1, 5);
        gl.BindVertexBuffer(5, scene.vertices, 4, 4);
    }
    fair!(gl.DrawArrays(POINTS, 0, 2));
    foul!(VertexRange, gl.DrawArrays(POINTS, 0, 3));
    unsafe { gl.VertexBindingDivisor(5, 1) };
    foul!(InstanceRange, gl.DrawArraysInstanced(POINTS, 0, 1, 3));
    unsafe { gl.BindVertexBuffer(5, scene.vertices, 8, 0) };
    fair!(gl.DrawArraysInstanced(POINTS, 0, 1, 50));
    unsafe { gl.BindVertexBuffer(5, scene.vertices, 2, 4) };
    foul!(Misaligned, gl.DrawArrays(POINTS, 0, 1));
}

#[test]
fn instances_are_judged_by_divisor_and_base() {
    let scene = Scene::new(FLOAT_X, "x");
    let gl = scene.gl.sys();
    scene.buffer(ELEMENT_ARRAY_BUFFER, &[99_u16]);
    unsafe { gl.VertexAttribDivisor(1, 3) };
    fair!(gl.DrawArraysInstanced(POINTS, 0, 9, 12));
    foul!(InstanceRange, gl.DrawArraysInstanced(POINTS, 0, 1, 13));
    fair!(gl.DrawElementsInstanced(POINTS, 1, UNSIGNED_SHORT, at(0), 12));
    foul!(InstanceRange, gl.DrawElementsInstanced(POINTS, 1, UNSIGNED_SHORT, at(0), 13));
    if scene.gl.supports(Capability::BaseInstance) {
        // The base is added after the division.
        fair!(gl.DrawArraysInstancedBaseInstance(POINTS, 0, 1, 3, 3));
        foul!(InstanceRange, gl.DrawArraysInstancedBaseInstance(POINTS, 0, 1, 4, 3));
        let draw = Gl::DrawElementsInstancedBaseVertexBaseInstance;
        fair!(draw(gl, POINTS, 1, UNSIGNED_SHORT, at(0), 3, 9, 3));
        foul!(InstanceRange, draw(gl, POINTS, 1, UNSIGNED_SHORT, at(0), 1, 0, 4));
    }
}

#[test]
fn indices_are_judged_by_their_values() {
    let scene = Scene::new(FLOAT_X, "x");
    let gl = scene.gl.sys();
    foul!(NoElementBuffer, gl.DrawElements(POINTS, 1, UNSIGNED_BYTE, at(0)));
    for (index_type, bytes) in [(UNSIGNED_BYTE, 1), (UNSIGNED_SHORT, 2), (UNSIGNED_INT, 4)] {
        match bytes {
            1 => scene.buffer(ELEMENT_ARRAY_BUFFER, &[4_u8, 1, 3]),
            2 => scene.buffer(ELEMENT_ARRAY_BUFFER, &[256_u16, 1, 3]),
            _ => scene.buffer(ELEMENT_ARRAY_BUFFER, &[400_000_000_u32, 1, 3]),
        };
        let second = at(bytes);
        fair!(gl.DrawElements(POINTS, 2, index_type, second));
        foul!(VertexRange, gl.DrawElements(POINTS, 2, index_type, at(0)));
        foul!(IndexRange, gl.DrawElements(POINTS, 3, index_type, second));
        fair!(gl.DrawRangeElements(POINTS, 1, 3, 2, index_type, second));
        foul!(IndexHint, gl.DrawRangeElements(POINTS, 2, 3, 2, index_type, second));
        foul!(IndexHint, gl.DrawRangeElements(POINTS, 1, 2, 2, index_type, second));
        if scene.gl.supports(Capability::BaseVertex) {
            fair!(gl.DrawElementsBaseVertex(POINTS, 2, index_type, second, -1));
            foul!(VertexRange, gl.DrawElementsBaseVertex(POINTS, 2, index_type, second, -2));
            foul!(VertexRange, gl.DrawElementsBaseVertex(POINTS, 2, index_type, second, 1));
            foul!(
                VertexRange,
                gl.DrawRangeElementsBaseVertex(POINTS, 1, 3, 2, index_type, second, 1)
            );
            foul!(
                VertexRange,
                gl.DrawElementsInstancedBaseVertex(POINTS, 2, index_type, second, 1, 1)
            );
        }
    }
    foul!(Misaligned, gl.DrawElements(POINTS, 1, UNSIGNED_INT, at(2)));
}

#[test]
fn the_restart_index_is_a_vertex_unless_restart_is_on() {
    let scene = Scene::new(FLOAT_X, "x");
    let gl = scene.gl.sys();
    scene.buffer(ELEMENT_ARRAY_BUFFER, &[0_u16, 0xFFFF, 3]);
    if IN_BROWSER {
        // There it is always on.
        return fair!(gl.DrawElements(POINTS, 3, UNSIGNED_SHORT, at(0)));
    }
    foul!(VertexRange, gl.DrawElements(POINTS, 3, UNSIGNED_SHORT, at(0)));
    if scene.gl.info().api == Api::Gl {
        unsafe {
            gl.Enable(PRIMITIVE_RESTART);
            gl.PrimitiveRestartIndex(0xFFFF);
        }
        fair!(gl.DrawElements(POINTS, 3, UNSIGNED_SHORT, at(0)));
        unsafe { gl.PrimitiveRestartIndex(u32::MAX) };
        foul!(VertexRange, gl.DrawElements(POINTS, 3, UNSIGNED_SHORT, at(0)));
    }
    if scene.gl.supports(Capability::FixedRestartIndex) {
        unsafe { gl.Enable(PRIMITIVE_RESTART_FIXED_INDEX) };
        fair!(gl.DrawElements(POINTS, 3, UNSIGNED_SHORT, at(0)));
    }
}

#[test]
fn each_entry_of_a_multi_draw_and_each_indirect_command_is_judged() {
    let scene = Scene::new(FLOAT_X, "x");
    let gl = scene.gl.sys();
    scene.buffer(ELEMENT_ARRAY_BUFFER, &[0_u16, 3, 4]);
    foul!(VertexRange, gl.DrawElements(POINTS, 3, UNSIGNED_SHORT, at(0)));
    if scene.gl.supports(Capability::MultiDraw) {
        let ones = [1, 1].as_ptr();
        fair!(gl.MultiDrawArrays(POINTS, [0, 3].as_ptr(), ones, 2));
        foul!(VertexRange, gl.MultiDrawArrays(POINTS, [0, 4].as_ptr(), ones, 2));
        let offsets = [at(0), at(2), at(4)];
        fair!(gl.MultiDrawElements(POINTS, ones, UNSIGNED_SHORT, offsets.as_ptr(), 2));
        foul!(
            VertexRange,
            gl.MultiDrawElements(POINTS, ones, UNSIGNED_SHORT, offsets[1..].as_ptr(), 2)
        );
        let draw = Gl::MultiDrawElementsBaseVertex;
        fair!(draw(gl, POINTS, ones, UNSIGNED_SHORT, offsets.as_ptr(), 2, [1, 0].as_ptr()));
        foul!(
            VertexRange,
            draw(gl, POINTS, ones, UNSIGNED_SHORT, offsets.as_ptr(), 2, [0, 1].as_ptr())
        );
    }
    if scene.gl.supports(Capability::DrawIndirect) {
        foul!(CommandRange, gl.DrawArraysIndirect(POINTS, at(0)));
        scene.buffer(DRAW_INDIRECT_BUFFER, &[[2, 1, 2, 0], [2, 1, 3, 0]]);
        fair!(gl.DrawArraysIndirect(POINTS, at(0)));
        foul!(VertexRange, gl.DrawArraysIndirect(POINTS, at(16)));
        foul!(CommandRange, gl.DrawArraysIndirect(POINTS, at(20)));
        scene.buffer(DRAW_INDIRECT_BUFFER, &[[2, 1, 1, -1, 0], [2, 1, 1, 0, 0]]);
        fair!(gl.DrawElementsIndirect(POINTS, UNSIGNED_SHORT, at(0)));
        foul!(VertexRange, gl.DrawElementsIndirect(POINTS, UNSIGNED_SHORT, at(20)));
    }
    if scene.gl.supports(Capability::MultiDrawIndirect) {
        fair!(gl.MultiDrawElementsIndirect(POINTS, UNSIGNED_SHORT, at(0), 1, 0));
        foul!(VertexRange, gl.MultiDrawElementsIndirect(POINTS, UNSIGNED_SHORT, at(0), 2, 0));
        scene.buffer(DRAW_INDIRECT_BUFFER, &[[1, 2, 0, 2], [1, 2, 0, 3], [1, 1, 0, 3]]);
        unsafe { gl.VertexAttribDivisor(1, 1) };
        fair!(gl.MultiDrawArraysIndirect(POINTS, at(0), 2, 32));
        foul!(InstanceRange, gl.MultiDrawArraysIndirect(POINTS, at(0), 2, 0));
    }
}

#[test]
fn a_missing_or_mapped_buffer_is_a_foul() {
    let scene = Scene::new(FLOAT_X, "x");
    let gl = scene.gl.sys();
    scene.buffer(ELEMENT_ARRAY_BUFFER, &[0_u32]);
    let mappable: &[u32] = if IN_BROWSER { &[] } else { &[ARRAY_BUFFER, ELEMENT_ARRAY_BUFFER] };
    for &target in mappable {
        unsafe { gl.MapBufferRange(target, 0, 4, MAP_READ_BIT) };
        foul!(Mapped, gl.DrawElements(POINTS, 1, UNSIGNED_INT, at(0)));
        unsafe { gl.UnmapBuffer(target) };
    }
    if scene.gl.supports(Capability::BufferStorage) {
        let flags = MAP_WRITE_BIT | MAP_PERSISTENT_BIT | MAP_COHERENT_BIT;
        unsafe {
            gl.BufferStorage(ELEMENT_ARRAY_BUFFER, 2, ptr::null(), flags);
            gl.MapBufferRange(ELEMENT_ARRAY_BUFFER, 0, 2, flags).cast::<[u8; 2]>().write([3, 4]);
        }
        fair!(gl.DrawElements(POINTS, 1, UNSIGNED_BYTE, at(0)));
        foul!(VertexRange, gl.DrawElements(POINTS, 2, UNSIGNED_BYTE, at(0)));
    }
    // No input reads this one.
    unsafe { gl.EnableVertexAttribArray(7) };
    foul!(NoVertexBuffer, gl.DrawArrays(POINTS, 0, 1));
    unsafe { gl.BindVertexArray(0) };
    foul!(NoVertexArray, gl.DrawArrays(POINTS, 0, 1));
}

#[test]
fn an_input_must_have_the_class_of_its_array_or_current_value() {
    for (input, name) in ["float", "int", "uint"].into_iter().enumerate() {
        let scene = Scene::new(&format!("layout(location = 1) in {name} x;"), "x");
        let gl = scene.gl.sys();
        for supply in 0..3 {
            let expected = |rule| if supply == input { vec![] } else { vec![rule] };
            unsafe {
                match supply {
                    0 => gl.VertexAttribPointer(1, 1, INT, FALSE, 0, at(0)),
                    1 => gl.VertexAttribIPointer(1, 1, SHORT, 0, at(0)),
                    _ => gl.VertexAttribIPointer(1, 1, UNSIGNED_BYTE, 0, at(0)),
                }
                gl.EnableVertexAttribArray(1);
                gl.DrawArrays(POINTS, 0, 1);
                assert_eq!(broken_rules(), expected(Rule::ArrayClass));
                match supply {
                    0 => gl.VertexAttrib1f(1, 0.0),
                    1 => gl.VertexAttribI4i(1, 0, 0, 0, 0),
                    _ => gl.VertexAttribI4uiv(1, [0; 4].as_ptr()),
                }
                gl.DisableVertexAttribArray(1);
                gl.DrawArrays(POINTS, 0, 1);
                assert_eq!(broken_rules(), expected(Rule::CurrentClass));
            }
        }
    }
}

#[test]
fn every_column_of_a_matrix_and_every_component_of_a_double_is_judged() {
    let scene = Scene::new("layout(location = 1) in mat3x2 m;", "m[0] + m[1], m[2]");
    let gl = scene.gl.sys();
    fair!(gl.DrawArrays(POINTS, 0, 1));
    unsafe { gl.VertexAttribI4i(4, 0, 0, 0, 0) };
    fair!(gl.DrawArrays(POINTS, 0, 1));
    unsafe { gl.VertexAttribI4i(3, 0, 0, 0, 0) };
    foul!(CurrentClass, gl.DrawArrays(POINTS, 0, 1));
    if !scene.has("glVertexAttribLPointer") {
        return;
    }
    drop(scene);

    let scene = Scene::new("layout(location = 1) in dvec2 d;", "d, d");
    let gl = scene.gl.sys();
    unsafe { gl.VertexAttribPointer(1, 2, DOUBLE, FALSE, 0, at(0)) };
    foul!(ArrayClass, gl.DrawArrays(POINTS, 0, 1));
    unsafe { gl.VertexAttribLPointer(1, 1, DOUBLE, 0, at(0)) };
    foul!(ArrayClass, gl.DrawArrays(POINTS, 0, 1));
    unsafe { gl.VertexAttribLPointer(1, 2, DOUBLE, 0, at(0)) };
    fair!(gl.DrawArrays(POINTS, 0, 1));
    unsafe { gl.DisableVertexAttribArray(1) };
    foul!(CurrentClass, gl.DrawArrays(POINTS, 0, 1));
    unsafe { gl.VertexAttribL2d(1, 0.0, 0.0) };
    fair!(gl.DrawArrays(POINTS, 0, 1));
}

#[test]
fn feedback_needs_room_and_a_target_that_is_no_source() {
    let scene = Scene::new(FLOAT_X, "x");
    let gl = scene.gl.sys();
    let target = scene.buffer(TRANSFORM_FEEDBACK_BUFFER, &[[0.0_f32; 4]; 5]);
    unsafe {
        gl.BindBufferBase(TRANSFORM_FEEDBACK_BUFFER, 0, target);
        gl.BeginTransformFeedback(POINTS);
    }
    foul!(FeedbackRoom, gl.DrawArraysInstanced(POINTS, 0, 2, 3));
    fair!(gl.DrawArrays(POINTS, 0, 4));
    foul!(FeedbackRoom, gl.DrawArrays(POINTS, 0, 2));
    fair!(gl.DrawArrays(POINTS, 0, 1));
    unsafe {
        gl.EndTransformFeedback();
        gl.BindBufferRange(TRANSFORM_FEEDBACK_BUFFER, 0, target, 16, 48);
        gl.BeginTransformFeedback(TRIANGLES);
    }
    foul!(FeedbackRoom, gl.DrawArrays(TRIANGLE_STRIP, 0, 4));
    fair!(gl.DrawArrays(TRIANGLES, 0, 4));
    unsafe {
        gl.EndTransformFeedback();
        gl.BindBufferBase(TRANSFORM_FEEDBACK_BUFFER, 0, scene.vertices);
        gl.BeginTransformFeedback(POINTS);
    }
    foul!(FeedbackLoop, gl.DrawArrays(POINTS, 0, 1));
    unsafe {
        gl.EndTransformFeedback();
        gl.BindBufferBase(TRANSFORM_FEEDBACK_BUFFER, 0, 0);
    }
    fair!(gl.DrawArrays(POINTS, 0, 4));
}

#[test]
fn a_bad_draw_is_withheld_and_fails_the_test() {
    let scene = Scene::new(FLOAT_X, "x");
    let gl = scene.gl.sys();
    let pixels_drawn = || scene.gl.screen.read_pixels().iter().filter(|pixel| pixel[0] > 0).count();
    let vertex = "void main() { gl_Position = vec4(0.01, 0.01, 0, 1); gl_PointSize = 1.0; }";
    let program = Program::new(&scene.gl, &[], vertex, COUNTING).unwrap();
    unsafe {
        gl.UseProgram(program.gl_name());
        gl.Clear(COLOR_BUFFER_BIT);
        gl.DrawArrays(POINTS, 0, 5);
        assert_eq!(pixels_drawn(), 0);
        gl.DrawArrays(POINTS, 0, 4);
        assert_eq!(pixels_drawn(), 1);
    }
    // Where a panic aborts, as on the web, it cannot be watched.
    if cfg!(panic = "abort") {
        return assert_eq!(broken_rules(), [Rule::VertexRange]);
    }
    let failure = panic::catch_unwind(panic::AssertUnwindSafe(|| drop(scene))).unwrap_err();
    let message = failure.downcast_ref::<String>().unwrap();
    assert_says!(message, "glDrawArrays", "attribute 1", "vertex 4", "16..20", "which has 16");
}

#[test]
fn the_referee_leaves_no_trace() {
    let scene = Scene::new(FLOAT_X, "x");
    let gl = scene.gl.sys();
    scene.buffer(ELEMENT_ARRAY_BUFFER, &[3_u16]);
    scene.buffer(COPY_READ_BUFFER, &[0_u8]);
    scene.buffer(COPY_WRITE_BUFFER, &[0_u8]);
    let names =
        [ARRAY_BUFFER_BINDING, ELEMENT_ARRAY_BUFFER_BINDING, COPY_READ_BUFFER, COPY_WRITE_BUFFER];
    let before = names.map(|name| scene.gl.integer(name));
    let judged = recorder::draws_judged();
    let draw = || unsafe { gl.DrawElements(POINTS, 1, UNSIGNED_SHORT, at(0)) };

    assert_eq!(heap_use(draw), (0, 0));
    assert_eq!(recorder::record(draw).1.len(), 1);
    assert_eq!(scene.gl.take_error(), NO_ERROR);
    // Nor does it take away an error that was pending.
    expect_warning("INVALID_ENUM");
    unsafe { gl.Enable(NONE) };
    draw();
    assert_eq!(scene.gl.take_error(), INVALID_ENUM);
    assert_eq!(names.map(|name| scene.gl.integer(name)), before);
    assert_eq!(recorder::draws_judged(), judged + 3);
}
