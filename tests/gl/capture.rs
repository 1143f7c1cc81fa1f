//! Checked transform feedback, by the bytes that arrive in the target.

use checks::glsl_header;
use glattrib::*;

use crate::{observe::*, rig::*};

/// Every field of every vertex in a buffer, in the order of their declaration.
fn fields<V: Vertex>(gl: &Context, buffer: &VertexBuffer<V>) -> Vec<Vec<[f64; 4]>> {
    let bytes = buffer.read_bytes(gl, ..).unwrap();
    let decode = |vertex| V::layout().decode(vertex).unwrap().iter().map(|v| v.to_f64()).collect();
    bytes.chunks(size_of::<V>()).map(decode).collect()
}

fn build<V: Vertex>(gl: &Context, body: &str, prefix: &str) -> Result<Program, Error> {
    let vertex = format!("{}layout(location = 0) in float x; {body}", glsl_header(gl));
    ProgramBuilder::without_fragment(&vertex).capture(&V::layout(), prefix).build(gl)
}

/// It writes the `x` of each vertex, plus 100 for each instance before its own.
fn copier(gl: &Context) -> Program {
    build::<f32>(
        gl,
        "out float seen; void main() { seen = x + 100.0 * float(gl_InstanceID); }",
        "seen",
    )
    .unwrap()
}

fn ramp_points(gl: &Context, vertices: u32) -> Mesh<f32> {
    Mesh::new(gl, &ramp(0..vertices)).unwrap().with_primitive(Primitive::Points)
}

fn untouched(gl: &Context, len: usize) -> VertexBuffer<f32> {
    VertexBuffer::new(gl, &vec![-1.0; len]).unwrap()
}

#[test]
fn outputs_reach_the_fields_of_their_names_in_whatever_order_rustc_lays_them() {
    #[derive(Clone, Copy, Vertex)]
    struct Particle {
        position: [f32; 3],
        age: f32,
        color: [f32; 4],
        id: u32,
        cell: [i32; 2],
        turn: [[f32; 2]; 2],
    }
    let offsets: Vec<_> = Particle::layout().fields().iter().map(Field::offset).collect();
    assert!(!offsets.is_sorted(), "rustc has not reordered the fields");

    for gl in backends() {
        let step = ProgramBuilder::without_fragment(
            "in vec3 position; in float age; in vec4 color; in uint id; in ivec2 cell; in mat2 turn;
             out vec3 next_position; out float next_age; out vec4 next_color;
             flat out uint next_id; flat out ivec2 next_cell; out mat2 next_turn;
             void main() {
                 next_position = position + 10.0; next_age = age + 1.0; next_color = color.wzyx;
                 next_id = id * 2u; next_cell = -cell; next_turn = transpose(turn);
             }",
        );
        let layout = Particle::layout();
        let step = step.layouts(&layout).capture(&layout, "next_").build(&gl).unwrap();
        let first = Particle {
            position: [1.0, 2.0, 3.0],
            age: 4.0,
            color: [5.0, 6.0, 7.0, 8.0],
            id: 9,
            cell: [10, -11],
            turn: [[12.0, 13.0], [14.0, 15.0]],
        };
        let mesh = || Mesh::new(&gl, &[first; 2]).unwrap().with_primitive(Primitive::Points);
        let (mut now, mut next) = (mesh(), mesh());
        let mut pass = gl.pass();
        for _ in 0..3 {
            let captured = pass.capture(&step, &now, next.vertices()).unwrap();
            assert_eq!(captured.vertex_count(&gl), Ok(2));
            std::mem::swap(&mut now, &mut next);
        }
        let expected = vec![
            [31.0, 32.0, 33.0, 1.0],
            [7.0, 0.0, 0.0, 1.0],
            [8.0, 7.0, 6.0, 5.0],
            [72.0, 0.0, 0.0, 1.0],
            [-10.0, 11.0, 0.0, 1.0],
            [12.0, 14.0, 0.0, 1.0],
            [13.0, 15.0, 0.0, 1.0],
        ];
        assert_eq!(fields(&gl, now.vertices()), [expected.clone(), expected]);
    }
}

#[test]
fn padding_and_skipped_fields_keep_their_bytes_or_are_an_error_that_names_the_field() {
    #[derive(Clone, Copy, Vertex)]
    #[repr(C)]
    struct Gappy {
        a: f32,
        #[vertex(skip)]
        _own: [u32; 5],
        b: f32,
        #[vertex(skip)]
        _last: u8,
    }
    let native = Rig::new();
    for gl in [native.sibling(Options::new().without(Capability::CaptureGaps)), native] {
        let built = build::<Gappy>(&gl, "out float a, b; void main() { a = x; b = x + 0.5; }", "");
        if !gl.supports(Capability::CaptureGaps) {
            let error = built.unwrap_err();
            assert!(matches!(error, Error::CannotCapture { .. }));
            assert_says!(error, "`Gappy::b`", "20 bytes before", "OpenGL 4.0", "Fill them");
            continue;
        }
        let bytes = VertexBuffer::new(&gl, bytemuck::cast_slice::<f32, u8>(&[7.0; 24])).unwrap();
        let target = CaptureTarget::new(&bytes).offset(1);
        gl.pass().capture(&built.unwrap(), &ramp_points(&gl, 2), target).unwrap();
        let mut expected = [7.0_f32; 24];
        (expected[8], expected[14], expected[16], expected[22]) = (0.0, 0.5, 1.0, 1.5);
        assert_eq!(bytes.read(&gl, ..).unwrap(), bytemuck::cast_slice(&expected));
    }
}

#[test]
fn doubles_are_captured_whole_where_the_context_has_them() {
    let gl = Rig::new();
    let body = "flat out dvec2 d; void main() { d = dvec2(double(x) + 1e-12lf, 2.0); }";
    let built = build::<[f64; 2]>(&gl, body, "d");
    assert_eq!(built.is_ok(), gl.supports(Capability::DoubleUniforms));
    if let Ok(program) = built {
        let target = VertexBuffer::<[f64; 2]>::zeroed(&gl, 2).unwrap();
        gl.pass().capture(&program, &ramp_points(&gl, 2), &target).unwrap();
        assert_eq!(target.read(&gl, ..).unwrap(), [[1e-12, 2.0], [1.0 + 1e-12, 2.0]]);
    }
}

#[test]
fn a_field_that_cannot_be_captured_is_named_with_its_mend() {
    #[derive(Clone, Copy, Vertex)]
    struct Pair {
        a: [f32; 2],
        b: f32,
    }
    #[derive(Clone, Copy, Vertex)]
    struct Compact {
        color: [Unorm8; 4],
    }
    let gl = Rig::new();
    let refusal = |built: Result<Program, Error>| match built {
        Err(error @ Error::CannotCapture { .. }) => error,
        other => panic!("{other:?}"),
    };
    let forgotten = build::<Pair>(&gl, "out vec2 o_a; void main() { o_a = vec2(x); }", "o_");
    assert_says!(refusal(forgotten), "`Pair::b`", "output `o_b`");
    for (declared, value) in [("vec2", "vec2(x)"), ("int", "1"), ("uint", "1u")] {
        let body = format!(
            "out vec2 a; flat out {declared} b; void main() {{ a = vec2(x); b = {value}; }}"
        );
        assert_says!(refusal(build::<Pair>(&gl, &body, "")), "`Pair::b`", "`float`", declared);
    }
    let compact = build::<Compact>(&gl, "out vec4 color; void main() { color = vec4(x); }", "");
    assert_says!(refusal(compact), "`Compact::color`", "`f32`");

    let fields = [Field::of::<[f32; 2]>("a", 0), Field::of::<f32>("b", 4)];
    let overlapping = Layout::new("File", 8, fields).unwrap();
    let builder = ProgramBuilder::without_fragment("void main() {}").capture(&overlapping, "");
    assert_says!(refusal(builder.build(&gl)), "`File::b`", "overlaps");
    // A fault that is not the capture's stays a link error.
    let broken = build::<Pair>(&gl, "out vec2 a; out float b; void f(); void main() { f(); }", "");
    assert!(matches!(broken, Err(Error::Link { .. } | Error::Compile { .. })), "{broken:?}");
}

#[test]
fn a_wrong_small_or_read_target_is_refused_before_anything_runs() {
    for gl in backends() {
        let (program, mesh, mut pass) = (copier(&gl), ramp_points(&gl, 4), gl.pass());
        let small = untouched(&gl, 3);
        small.set_label(&gl, "sparks").unwrap();
        let text = assert_refused!(
            pass.capture(&program, &mesh, &small),
            Error::CaptureTooSmall { needed: 4, room: 3, .. }
        );
        assert_says!(text, "`sparks`");
        let target = untouched(&gl, 8);
        for offset in [5, 9, usize::MAX] {
            let late = CaptureTarget::new(&target).offset(offset);
            assert_refused!(pass.capture(&program, &mesh, late), Error::CaptureTooSmall { .. });
        }
        let thrice = Draw::all().instances(3);
        assert_refused!(
            pass.capture_with(&program, &mesh, &target, thrice),
            Error::CaptureTooSmall { needed: 12, .. }
        );
        // The spare room of a dynamic buffer is no room.
        let dynamic = VertexBuffer::dynamic(&gl, &[0.0_f32; 8]).unwrap();
        dynamic.replace(&gl, &[0.0; 2]).unwrap();
        assert_refused!(pass.capture(&program, &mesh, &dynamic), Error::CaptureTooSmall { .. });

        assert_refused!(
            pass.capture(&program, &mesh, mesh.vertices()),
            Error::CaptureTargetMismatch { .. }
        );
        let list = target.instances(0..1).unwrap();
        assert_refused!(
            pass.instanced(list).capture(&program, &mesh, &target),
            Error::CaptureTargetMismatch { .. }
        );
        let other_type = VertexBuffer::<u32>::zeroed(&gl, 8).unwrap();
        assert_refused!(
            pass.capture(&program, &mesh, &other_type),
            Error::CaptureTargetMismatch { .. }
        );
        let plain = Plot::of_x(&gl).program;
        assert_refused!(pass.capture(&plain, &mesh, &target), Error::CaptureTargetMismatch { .. });
        let beyond = Draw::arrays(0..5);
        assert_refused!(
            pass.capture_with(&program, &mesh, &target, beyond),
            Error::VertexOutOfRange { .. }
        );
        let integers = Mesh::new(&gl, &[0_i32; 3]).unwrap();
        assert_refused!(pass.capture(&program, &integers, &target), Error::InputMismatch { .. });
        let foreign = untouched(&gl.sibling(Options::new()), 8);
        assert_refused!(pass.capture(&program, &mesh, &foreign), Error::ForeignObject { .. });
        assert_eq!(target.read(&gl, ..).unwrap(), [-1.0; 8]);
    }
}

#[test]
fn ranges_instances_and_offsets_fill_exactly_their_own_vertices() {
    for gl in paths() {
        let (program, mesh, target) = (copier(&gl), ramp_points(&gl, 9), untouched(&gl, 8));
        let mut pass = gl.pass();
        let draw = Draw::arrays(1..3).base_vertex(4).instances(2);
        let captured =
            pass.capture_with(&program, &mesh, CaptureTarget::new(&target).offset(1), draw);
        assert_eq!(captured.unwrap().vertex_count(&gl), Ok(4));
        let last = CaptureTarget::new(&target).offset(7);
        pass.capture_with(&program, &mesh, last, Draw::arrays(8..9)).unwrap();
        let nothing = Draw::arrays(0..2).primitive(Primitive::Triangles);
        assert_eq!(
            pass.capture_with(&program, &mesh, &target, nothing).unwrap().vertex_count(&gl),
            Ok(0)
        );
        assert_eq!(target.read(&gl, ..).unwrap(), [-1.0, 5.0, 6.0, 105.0, 106.0, -1.0, -1.0, 8.0]);

        let body = "layout(location = 1) in float y; out float sum; void main() { sum = x + y; }";
        let adder = build::<f32>(&gl, body, "sum").unwrap();
        let ys = VertexBuffer::new(&gl, &[10.0_f32, 20.0, 30.0]).unwrap();
        let two = Draw::arrays(0..2);
        pass.instanced(ys.instances(1..).unwrap())
            .capture_with(&adder, &mesh, &target, two)
            .unwrap();
        assert_eq!(target.read(&gl, ..5).unwrap(), [20.0, 21.0, 30.0, 31.0, 106.0]);
    }
}

#[test]
fn strips_loops_and_indices_become_separate_primitives_or_are_a_typed_error() {
    use Primitive::*;
    let gl = Rig::new();
    let (program, mut pass) = (copier(&gl), gl.pass());
    let mesh = ramp_mesh(&gl, 5, &[4_u16, 3, u16::MAX, 2, 1, 0]);
    let cases: [(Draw, bool, &[u32]); 7] = [
        (Draw::arrays(0..5).primitive(Lines), true, &[0, 1, 2, 3]),
        (Draw::arrays(0..5).primitive(Triangles), true, &[0, 1, 2]),
        (Draw::arrays(0..3).primitive(LineStrip), false, &[0, 1, 1, 2]),
        (Draw::arrays(0..3).primitive(LineLoop), false, &[0, 0, 1, 1, 2, 2]),
        (Draw::arrays(0..4).primitive(TriangleFan), false, &[0, 0, 1, 2, 2, 3]),
        (Draw::elements(0..2), false, &[3, 4]),
        (Draw::all().restart(true).primitive(LineStrip), false, &[0, 1, 1, 2, 3, 4]),
    ];
    for (draw, is_everywhere, expected) in cases {
        let target = untouched(&gl, 10);
        if !is_everywhere && !gl.supports(Capability::GeometryShaders) {
            assert_refused!(
                pass.capture_with(&program, &mesh, &target, draw),
                Error::Unsupported { .. }
            );
            continue;
        }
        let count =
            pass.capture_with(&program, &mesh, &target, draw).unwrap().vertex_count(&gl).unwrap();
        let mut seen = target.read(&gl, ..).unwrap();
        assert!(seen.split_off(count).iter().all(|&x| x == -1.0), "{draw:?}");
        // A driver may start a primitive at any of its vertices.
        let mut seen: Vec<_> = seen.into_iter().map(|x| x as u32).collect();
        seen.sort();
        assert_eq!(seen, expected, "{draw:?}");
    }
}

#[test]
fn what_a_geometry_shader_emits_is_counted_and_an_overflow_is_reported() {
    let gl = Rig::new();
    let vertex = "layout(location = 0) in float x; out float n; void main() { n = x; }";
    let geometry = "layout(points) in; layout(points, max_vertices = 4) out;
        in float n[]; out float copy;
        void main() { for (int i = 0; i < int(n[0]); i++) { copy = n[0]; EmitVertex(); } }";
    let builder = ProgramBuilder::without_fragment(vertex).stage(ShaderStage::Geometry, geometry);
    let built = builder.capture(&f32::layout(), "copy").build(&gl);
    assert_eq!(built.is_ok(), gl.supports(Capability::GeometryShaders), "{built:?}");
    let Ok(program) = built else { return };

    let (mesh, target, mut pass) = (ramp_points(&gl, 4), untouched(&gl, 7), gl.pass());
    assert_eq!(pass.capture(&program, &mesh, &target).unwrap().vertex_count(&gl), Ok(6));
    assert_eq!(target.read(&gl, ..).unwrap(), [1.0, 2.0, 2.0, 3.0, 3.0, 3.0, -1.0]);
    let late = pass.capture(&program, &mesh, CaptureTarget::new(&target).offset(3)).unwrap();
    assert!(matches!(
        late.vertex_count(&gl),
        Err(Error::CaptureTooSmall { needed: 6, room: 4, .. })
    ));
    assert_eq!(target.read(&gl, ..).unwrap(), [1.0, 2.0, 2.0, 1.0, 2.0, 2.0, 3.0]);
}

#[test]
fn what_tessellation_emits_is_counted() {
    let gl = Rig::new();
    let vertex = "layout(location = 0) in float x; out float given; void main() { given = x; }";
    let control = "layout(vertices = 1) out; in float given[]; out float start[];
        void main() {
            start[gl_InvocationID] = 10.0 * given[0];
            gl_TessLevelOuter[0] = 1.0;
            gl_TessLevelOuter[1] = 2.0;
        }";
    let evaluation = "layout(isolines) in; in float start[]; out float along;
        void main() { along = start[0] + 2.0 * gl_TessCoord.x; }";
    let built = ProgramBuilder::without_fragment(vertex)
        .stage(ShaderStage::TessControl, control)
        .stage(ShaderStage::TessEvaluation, evaluation)
        .capture(&f32::layout(), "along")
        .build(&gl);
    assert_eq!(built.is_ok(), gl.supports(Capability::Tessellation), "{built:?}");
    let Ok(program) = built else { return };

    // Each patch becomes one isoline of two segments, in an order that GL leaves open.
    let patches = ramp_points(&gl, 2).with_primitive(Primitive::Patches(1));
    let target = untouched(&gl, 9);
    assert_eq!(gl.pass().capture(&program, &patches, &target).unwrap().vertex_count(&gl), Ok(8));
    let mut written = target.read(&gl, ..).unwrap();
    written.sort_by(f32::total_cmp);
    assert_eq!(written, [-1.0, 0.0, 1.0, 1.0, 2.0, 10.0, 11.0, 11.0, 12.0]);
}

#[test]
fn it_rasterises_only_when_asked_and_leaves_nothing_running() {
    let gl = Rig::new();
    let (plot, mesh, target) = (Plot::of_x(&gl), ramp_points(&gl, 3), untouched(&gl, 3));
    let vertex = format!(
        "layout(location = 0) in float x; out float seen;
         void main() {{
             seen = x;
             gl_Position = vec4((vec2(x, 0) + 0.5) * 2.0 / {SIDE}.0 - 1.0, 0.0, 1.0);
             gl_PointSize = 1.0;
         }}"
    );
    let program = Program::builder(&vertex, COUNTING).capture(&f32::layout(), "seen");
    let program = program.build(&gl).unwrap();
    for (rasterize, expected) in [(false, vec![2]), (true, vec![0, 1, 2, 2])] {
        let seen = plot.watch(|plain| {
            let mut pass = gl.pass();
            pass.capture(&program, &mesh, CaptureTarget::new(&target).rasterize(rasterize))
                .unwrap();
            pass.draw_with(plain, &mesh, Draw::arrays(2..3)).unwrap();
        });
        assert_eq!(xs(seen), expected);
        assert_eq!(target.read(&gl, ..).unwrap(), [0.0, 1.0, 2.0]);
        assert_eq!(gl.integer(sys::TRANSFORM_FEEDBACK_BUFFER_BINDING), 0);
    }
}
