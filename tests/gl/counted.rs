//! Draws whose count comes from a capture, or from a buffer.

use glattrib::*;
use recorder::record;

use crate::{observe::*, rig::*};

const STEP: &str =
    "layout(location = 0) in float x; out float next; void main() { next = x + 1.0; }";

/// A particle dies at a multiple of 4, and has a twin just after one.
const LIFE: &str = "layout(points) in; layout(points, max_vertices = 2) out;
    in float next[]; out float born;
    void main() {
        int phase = int(next[0]) % 4;
        if (phase != 0) { born = next[0]; EmitVertex(); }
        if (phase == 1) { born = next[0] + 9.0; EmitVertex(); }
    }";

fn live(xs: &[u32]) -> Vec<u32> {
    let offspring = |next: u32| match next % 4 {
        0 => vec![],
        1 => vec![next, next + 9],
        _ => vec![next],
    };
    xs.iter().flat_map(|&x| offspring(x + 1)).collect()
}

fn points_of(gl: &Context, xs: &[u32]) -> Mesh<f32> {
    let mut vertices: Vec<f32> = xs.iter().map(|&x| x as f32).collect();
    vertices.resize(40, 63.0);
    Mesh::new(gl, &vertices).unwrap().with_primitive(Primitive::Points)
}

#[test]
fn a_capture_of_a_known_count_is_drawn_on_every_context() {
    for gl in paths() {
        let plot = Plot::of_x(&gl);
        let step = ProgramBuilder::without_fragment(STEP)
            .capture(&f32::layout(), "next")
            .build(&gl)
            .unwrap();
        let (first, second) = (points_of(&gl, &[1, 2, 3]), points_of(&gl, &[]));
        let (program, pass) = (&plot.program, &mut gl.pass());
        assert_refused!(
            pass.draw_with(program, &second, Draw::captured()),
            Error::NothingCaptured { .. }
        );
        let target = CaptureTarget::new(second.vertices()).offset(5);
        pass.capture_with(&step, &first, target, Draw::arrays(0..3)).unwrap();
        assert_eq!(plot.xs(&second, Draw::captured()), [2, 3, 4]);
        pass.capture_with(&step, &second, first.vertices(), Draw::captured()).unwrap();
        assert_eq!(plot.xs(&first, Draw::captured().instances(2)), [3, 3, 4, 4, 5, 5]);
        assert_refused!(
            pass.multi_draw(program, &first, &[Draw::captured()]),
            Error::NotForGpuCount { .. }
        );

        pass.capture_with(&step, &first, second.vertices(), Draw::arrays(0..0)).unwrap();
        assert_eq!(plot.xs(&second, Draw::captured()), []);
        first.vertices().replace(&gl, &[0.0; 40]).unwrap();
        assert_refused!(
            pass.draw_with(program, &first, Draw::captured()),
            Error::NothingCaptured { .. }
        );
    }
}

#[test]
fn a_draw_of_a_capture_reads_only_what_was_captured_however_the_array_reads_it() {
    let gl = Rig::new();
    let plot = Plot::of_x(&gl);
    let builder = ProgramBuilder::without_fragment(STEP);
    let step = builder.capture(&f32::layout(), "next").build(&gl).unwrap();
    let source = points_of(&gl, &[10, 11, 12]);
    let captured_into = |offset: usize, count: u32| {
        let buffer = VertexBuffer::new(&gl, &ramp(40..56)).unwrap();
        let target = CaptureTarget::new(&buffer).offset(offset);
        gl.pass().capture_with(&step, &source, target, Draw::arrays(0..count)).unwrap();
        buffer
    };
    let reading = |attachments: &[Attachment]| {
        let mut array = VertexArray::new(&gl).unwrap();
        array.set_primitive(Primitive::Points);
        for attachment in attachments {
            array.attach(&gl, attachment.clone()).unwrap();
        }
        array
    };

    let buffer = captured_into(4, 3);
    let all: &[u32] = &[11, 12, 13];
    for (skipped, expected) in [(1, all), (4, all), (5, &[12, 13]), (9, &[])] {
        let array = reading(&[Attachment::new(&buffer).offset(4 * skipped)]);
        assert_eq!(plot.xs(&array, Draw::captured()), expected);
    }
    let every_other = reading(&[Attachment::new(&buffer).stride(8)]);
    assert_eq!(plot.xs(&every_other, Draw::captured()), [11, 13]);
    for (other, expected) in [(captured_into(4, 2), [11, 12]), (captured_into(5, 3), [12, 13])] {
        let array = reading(&[Attachment::new(&buffer), Attachment::new(&other)]);
        assert_eq!(plot.xs(&array, Draw::captured()), expected);
    }
}

#[test]
fn particles_are_born_and_die_with_no_wait_for_their_count() {
    for gl in native_and_bare() {
        let builder = ProgramBuilder::without_fragment(STEP).stage(ShaderStage::Geometry, LIFE);
        let built = builder.capture(&f32::layout(), "born").build(&gl);
        if !gl.supports(Capability::GeometryShaders) {
            assert!(matches!(built, Err(Error::Unsupported { .. })));
            continue;
        }
        let (life, plot) = (built.unwrap(), Plot::of_x(&gl));
        let mut expected = vec![0, 1, 2, 3, 4, 8];
        let (mut now, mut next) = (points_of(&gl, &expected), points_of(&gl, &[]));
        let (program, pass) = (&plot.program, &mut gl.pass());
        let mut draw = Draw::arrays(0..6);
        for _ in 0..3 {
            let (_, made) =
                record(|| pass.capture_with(&life, &now, next.vertices(), draw).unwrap());
            assert!(!made.iter().any(|call| call.name.starts_with("glGetQueryObject")));
            (now, next, draw, expected) = (next, now, Draw::captured(), live(&expected));
            if !gl.supports(Capability::FeedbackDraw) {
                let refusal =
                    assert_refused!(pass.draw_with(program, &now, draw), Error::Unsupported { .. });
                assert_says!(refusal, "OpenGL 4.0", "vertex_count");
                break;
            }
            let mut sorted = expected.clone();
            sorted.sort();
            assert_eq!(plot.xs(&now, draw), sorted);
        }
        if !gl.supports(Capability::FeedbackDraw) {
            continue;
        }
        assert_eq!(gl.integer(sys::TRANSFORM_FEEDBACK_BINDING), 0);
        assert_eq!(gl.integer(sys::TRANSFORM_FEEDBACK_BUFFER_BINDING), 0);

        // A vertex shader passes on a count that only the GPU knows.
        let step = ProgramBuilder::without_fragment(STEP)
            .capture(&f32::layout(), "next")
            .build(&gl)
            .unwrap();
        let captured = pass.capture_with(&step, &now, next.vertices(), draw).unwrap();
        assert_eq!(captured.vertex_count(&gl).unwrap(), expected.len());
        assert_eq!(plot.xs(&next, draw).len(), expected.len());

        assert_refused!(
            pass.draw_with(program, &now, draw.instances(2)),
            Error::NotForGpuCount { .. }
        );
        let as_loop = draw.primitive(Primitive::LineLoop);
        assert_refused!(pass.draw_with(program, &now, as_loop), Error::NotForGpuCount { .. });
        let mut fewer = VertexArray::new(&gl).unwrap();
        fewer.set_primitive(Primitive::Points);
        fewer.attach(&gl, Attachment::new(now.vertices()).offset(4)).unwrap();
        assert_refused!(pass.draw_with(program, &fewer, draw), Error::NotForGpuCount { .. });
        now.vertices().resize(&gl, 2).unwrap();
        assert_refused!(pass.draw_with(program, &now, draw), Error::NothingCaptured { .. });
    }
}

#[test]
fn a_count_in_a_buffer_limits_the_commands() {
    let gl = Rig::new();
    let plot = Plot::of_x(&gl);
    let indexed = ramp_mesh(&gl, 20, &[1_u16, 2, 3]);
    let plain = Mesh::new(&gl, &ramp(0..20)).unwrap().with_primitive(Primitive::Points);
    let elements = [0, 5, 10, 15].map(|base_vertex| ElementsCommand {
        count: 1,
        instances: 1,
        first_index: 2,
        base_vertex,
        base_instance: 0,
    });
    let arrays = [3, 8, 13, 18].map(|first_vertex| ArraysCommand {
        count: 1,
        instances: 1,
        first_vertex,
        base_instance: 0,
    });
    let counts = VertexBuffer::new(&gl, &[0_u32, 2, 99]).unwrap();
    for (mesh, commands) in
        [(&indexed, bytemuck::bytes_of(&elements)), (&plain, bytemuck::bytes_of(&arrays))]
    {
        let commands = VertexBuffer::new(&gl, commands).unwrap();
        let draw = |program: &Program, offset| unsafe {
            gl.pass().draw_indirect_count(
                program,
                mesh,
                commands.gl_name(),
                1..4,
                counts.gl_name(),
                offset,
            )
        };
        if !gl.supports(Capability::IndirectCount) {
            assert_says!(draw(&plot.program, 0).unwrap_err(), "OpenGL 4.6");
            continue;
        }
        for (offset, expected) in [(0, &[][..]), (4, &[8, 13]), (8, &[8, 13, 18])] {
            assert_eq!(xs(plot.watch(|program| draw(program, offset).unwrap())), expected);
        }
        assert_says!(draw(&plot.program, 2).unwrap_err(), "whole words");
    }
}
