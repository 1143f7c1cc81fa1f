//! Places where two features meet, or a feature and a fault of a driver.

use glattrib::*;

use crate::{observe::*, rig::*};

pub fn floats(name: &str, fields: &[&str]) -> Layout {
    let fields = (0..).zip(fields).map(|(index, name)| Field::of::<f32>(name, 4 * index));
    Layout::new(name, Stride::Packed, fields).unwrap()
}

/// An array of one vertex.
pub fn vertex(gl: &Context, fields: &[&str], values: &[f32]) -> VertexArray {
    let buffer = VertexBuffer::new(gl, values).unwrap();
    let mut array = VertexArray::new(gl).unwrap();
    array.attach(gl, Attachment::new(&buffer).layout(&floats("Vertex", fields))).unwrap();
    array
}

#[derive(Clone, Copy, Vertex)]
pub struct Pair {
    pub first: f32,
    pub second: f32,
}

/// The first output of `echo` with `pair` as a list, which must be the same with it attached.
fn read_with(
    gl: &Context,
    echo: &Echo,
    make: impl Fn() -> VertexArray,
    constant: Option<&str>,
) -> f32 {
    let pairs = VertexBuffer::new(gl, &[Pair { first: 5.0, second: 77.0 }]).unwrap();
    let mut pass = gl.pass();
    if let Some(name) = constant {
        pass.set_constant(echo.program.attrib_index(name).unwrap(), 1.0).unwrap();
    }
    let listed =
        echo.read_in(&mut pass.instanced(pairs.instances(..).unwrap()), &make(), points(1), 1);
    let mut attached = make();
    attached.attach(gl, Attachment::new(&pairs).per_instance()).unwrap();
    assert_eq!(echo.read_in(&mut pass, &attached, points(1), 1), listed);
    listed.unwrap()[0][0]
}

#[test]
fn a_list_never_takes_the_place_of_a_field_that_the_program_reads() {
    for gl in backends() {
        let layouts = [floats("Vertex", &["x"]), Pair::layout()];
        let echo = Echo::new(&gl, &layouts, "in float x, first, tint;", &["tint", "x + first"]);
        assert_eq!(
            read_with(&gl, &echo, || vertex(&gl, &["x", "tint"], &[0.0, 7.0]), Some("tint")),
            7.0
        );
        assert_eq!(read_with(&gl, &echo, || vertex(&gl, &["x"], &[0.0]), Some("tint")), 1.0);
    }
}

#[test]
fn instances_keep_the_locations_that_they_were_linked_with_whatever_the_mesh_has() {
    for gl in backends() {
        let layouts = [floats("Vertex", &["x", "shade"]), Pair::layout()];
        let echo = Echo::new(&gl, &layouts, "layout(location = 2) in float _in2;", &["_in2"]);
        for fields in [&["x"][..], &["x", "shade"], &["x", "shade", "extra"]] {
            assert_eq!(read_with(&gl, &echo, || vertex(&gl, fields, &[9.0; 3]), None), 5.0);
        }
        let echo = Echo::new(&gl, &layouts, "layout(location = 1) in float _in1;", &["_in1"]);
        assert_eq!(read_with(&gl, &echo, || vertex(&gl, &["x"], &[9.0]), Some("_in1")), 1.0);
    }
}

#[test]
fn a_list_leaves_an_attribute_that_was_specified_by_number_alone() {
    for gl in backends() {
        let inputs = "layout(location = 0) in float x; in float second;";
        let echo = Echo::new(&gl, &[], inputs, &["x, second, 0, 0"]);
        let (xs, index) =
            (VertexBuffer::new(&gl, &[3.0_f32]).unwrap(), gl.attrib_index(0).unwrap());
        let mut array = VertexArray::new(&gl).unwrap();
        array
            .set_pointer(&gl, index, VertexFormat::<Float>::f32(Size::One), &xs, Stride::Packed, 0)
            .unwrap();
        array.enable(&gl, index).unwrap();
        let pairs = VertexBuffer::new(&gl, &[Pair { first: 5.0, second: 77.0 }]).unwrap();
        let mut pass = gl.pass();
        let read =
            echo.read_in(&mut pass.instanced(pairs.instances(..).unwrap()), &array, points(1), 1);
        assert_eq!(read.unwrap(), [[3.0, 77.0, 0.0, 0.0]]);
    }
}

#[test]
fn a_packed_stride_stays_when_a_field_takes_the_place_of_the_attribute_that_set_it() {
    for gl in backends() {
        let echo = Echo::new(&gl, &[], "layout(location = 0) in float second;", &["second"]);
        let numbers = VertexBuffer::new(&gl, &ramp(0..12)).unwrap();
        let mut array = VertexArray::new(&gl).unwrap();
        let pairs = Attachment::new(&numbers).layout(&Pair::layout()).per_instance();
        let binding = array.attach(&gl, pairs).unwrap();
        array.set_vertex_buffer(&gl, binding, &numbers, 0, Stride::Packed).unwrap();
        let four_floats = VertexFormat::<Float>::f32(Size::Four);
        array.set_format(&gl, gl.attrib_index(0).unwrap(), four_floats, 0).unwrap();

        let read = echo.read_in(&mut gl.pass(), &array, points(1).instances(3), 3);
        assert_eq!(read.unwrap(), [[1.0; 4], [5.0; 4], [9.0; 4]]);
    }
}

#[test]
fn converted_instances_with_different_divisors_each_advance_at_their_own_rate() {
    for gl in paths() {
        let inputs = "layout(location = 1) in float slow; layout(location = 2) in float fast;";
        let echo = Echo::new(&gl, &[], inputs, &["slow + fast"]);
        let counting = Echo::new(&gl, &[], inputs, &["slow + fast, gl_InstanceID, 0, 0"]);
        let slow = VertexBuffer::new(&gl, &[100, 200].map(Scaled::<u32>)).unwrap();
        let fast = VertexBuffer::new(&gl, &[0, 1, 2, 3, 4].map(Scaled::<u32>)).unwrap();
        let rates = [
            (Attachment::new(&slow).divisor(4), [101.0, 102.0, 103.0, 104.0]),
            (Attachment::new(&slow).divisor(3), [101.0, 102.0, 103.0, 204.0]),
            (Attachment::new(&slow).stride(Stride::SameElement), [101.0, 102.0, 103.0, 104.0]),
        ];
        for (attachment, expected) in rates {
            let mut array = vertex(&gl, &["x"], &[0.0]);
            array.attach(&gl, attachment).unwrap();
            let mut pass = gl.pass();
            let mut pass = pass.instanced(fast.instances(1..).unwrap());
            let sums = |read: Vec<[f32; 4]>| read.iter().map(|seen| seen[0]).collect::<Vec<_>>();
            assert_eq!(sums(echo.read_in(&mut pass, &array, points(1), 4).unwrap()), expected);
            match counting.read_in(&mut pass, &array, points(1), 4) {
                Ok(read) => assert_eq!(sums(read), expected),
                Err(error) => assert_says!(error, "the workaround `mesa-"),
            }
        }
    }
}

#[test]
fn a_range_of_restarts_alone_never_reaches_the_driver() {
    const RESTART: u16 = u16::MAX;
    let indices = [0, 1, 2, RESTART, RESTART, 2, 1, 0];
    for gl in native_and_bare() {
        let plot = Plot::of_x(&gl);
        let vertices = [1, 2, 3].map(Scaled::<u32>);
        let mut mesh =
            Mesh::indexed(&gl, &vertices, &indices).unwrap().with_primitive(Primitive::Points);
        mesh.array_mut().set_restart(true);
        let mut stream = Stream::new(&gl).unwrap();
        stream.set_restart(true);
        let batch = stream.push_indexed(&gl, &vertices, &indices).unwrap();
        let mut pool = MeshPool::new(&gl).unwrap();
        pool.array_mut().set_restart(true);
        let blank = pool.insert(&gl, &vertices, &[RESTART; 3]).unwrap();

        let mut pass = gl.pass();
        let program = &plot.program;
        for range in [3..4, 3..5, 4..5] {
            let draw = Draw::elements(range.clone());
            let made = draw_calls(|| {
                pass.draw_with(program, &mesh, draw).unwrap();
                pass.multi_draw(program, &mesh, &[draw, draw]).unwrap();
                stream.draw(&mut pass, program, batch.slice(range).unwrap()).unwrap();
                pool.draw(&mut pass, program, &[blank])
                    .and(pool.draw(&mut pass, program, &[blank; 2]))
                    .unwrap();
            });
            assert_eq!(made, [""; 0]);
        }
        // A write can make a longer run out of the one that is there.
        mesh.indices().unwrap().write(&gl, 5, &[RESTART]).unwrap();
        assert_eq!(
            draw_calls(|| pass.draw_with(program, &mesh, Draw::elements(3..6)).unwrap()),
            [""; 0]
        );
        drop(pass);
        assert_eq!(plot.xs(&mesh, Draw::elements(3..7)), [2]);
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_vertex_or_an_instance_that_lies_2_gib_into_its_buffer_is_read_or_refused() {
    let gl = Rig::new();
    const LAST: u32 = 1 << 27;
    // Storage that is never written costs no memory, so other code makes it.
    let mut name = 0;
    unsafe {
        gl.raw().GenBuffers(1, &mut name);
        gl.raw().BindBuffer(sys::ARRAY_BUFFER, name);
        gl.raw().BufferData(
            sys::ARRAY_BUFFER,
            16 * (LAST as isize + 1),
            std::ptr::null(),
            sys::STATIC_DRAW,
        );
        gl.raw().BindBuffer(sys::ARRAY_BUFFER, 0);
    }
    if gl.take_error() != sys::NO_ERROR {
        let error = VertexBuffer::<[f32; 4]>::zeroed(&gl, LAST as usize + 1).unwrap_err();
        return assert!(matches!(error, Error::OutOfMemory { .. }), "{error}");
    }
    let buffer = unsafe { VertexBuffer::<[f32; 4]>::adopt(&gl, name, Ownership::Owned) }.unwrap();
    buffer.write(&gl, LAST as usize - 1, &[[5.0; 4], [7.0; 4]]).unwrap();
    let echo = Echo::new(&gl, &[], "layout(location = 0) in vec4 value;", &["value"]);
    let attached = |attachment: Attachment| {
        let mut array = VertexArray::new(&gl).unwrap();
        array.attach(&gl, attachment).unwrap();
        array
    };
    let read = |element: u32| {
        let at = Attachment::new(&buffer);
        let list = buffer.instances(element as usize..).unwrap();
        let mut pass = gl.pass();
        let first = Draw::arrays(element..element + 1).primitive(Primitive::Points);
        [
            echo.read_in(&mut pass, &attached(at.clone()), first, 1),
            echo.read_in(
                &mut pass,
                &attached(at.clone().offset(16 * element as usize)),
                points(1),
                1,
            ),
            echo.read_in(
                &mut pass,
                &attached(at.per_instance()),
                points(1).base_instance(element),
                1,
            ),
            echo.read_in(
                &mut pass.instanced(list),
                &VertexArray::new(&gl).unwrap(),
                points(1).instances(1),
                1,
            ),
        ]
    };
    assert_eq!(read(LAST - 1).map(Result::unwrap), [[[5.0; 4]]; 4]);
    for result in read(LAST) {
        match result {
            Ok(seen) => assert_eq!(seen, [[7.0; 4]]),
            Err(error) => assert_says!(error, "llvmpipe-large-offsets", "2 GiB"),
        }
    }
}

#[test]
fn a_capture_leaves_the_feedback_of_other_code_as_it_was() {
    let gl = Rig::new();
    let raw = gl.raw();
    let vertex = "layout(location = 0) in float x; out float seen; void main() { seen = x; }";
    let program = ProgramBuilder::without_fragment(vertex)
        .capture(&f32::layout(), "seen")
        .build(&gl)
        .unwrap();
    let mesh = Mesh::new(&gl, &ramp(1..4)).unwrap().with_primitive(Primitive::Points);
    for (has_object, is_paused) in [(true, false), (true, true), (false, true)] {
        let [ours, theirs] = [(); 2].map(|()| VertexBuffer::<f32>::zeroed(&gl, 3).unwrap());
        let mut object = 0;
        let mut pass = gl.pass();
        pass.use_program(&program).unwrap();
        unsafe {
            if has_object {
                raw.GenTransformFeedbacks(1, &mut object);
                raw.BindTransformFeedback(sys::TRANSFORM_FEEDBACK, object);
            }
            raw.BindBufferBase(sys::TRANSFORM_FEEDBACK_BUFFER, 0, theirs.gl_name());
            if is_paused {
                raw.BeginTransformFeedback(sys::POINTS);
                raw.PauseTransformFeedback();
            }
        }
        assert_eq!(pass.capture(&program, &mesh, &ours).unwrap().vertex_count(&gl), Ok(3));

        let mut bound = 0;
        unsafe { raw.GetIntegeri_v(sys::TRANSFORM_FEEDBACK_BUFFER_BINDING, 0, &mut bound) };
        assert_eq!(
            (gl.integer(sys::TRANSFORM_FEEDBACK_BINDING), bound as u32),
            (object, theirs.gl_name())
        );
        assert_eq!(gl.integer(sys::TRANSFORM_FEEDBACK_ACTIVE) != 0, is_paused);
        unsafe {
            if is_paused {
                raw.EndTransformFeedback();
            }
            raw.BindBufferBase(sys::TRANSFORM_FEEDBACK_BUFFER, 0, 0);
            raw.BindTransformFeedback(sys::TRANSFORM_FEEDBACK, 0);
            raw.DeleteTransformFeedbacks(1, &object);
        }
        assert_eq!(ours.read(&gl, ..).unwrap(), [1.0, 2.0, 3.0]);
        assert_eq!(theirs.read(&gl, ..).unwrap(), [0.0; 3]);
    }
}

#[test]
fn a_capture_whose_outputs_the_shader_places_is_right_or_refused() {
    let gl = Rig::new();
    let mesh = Mesh::new(&gl, &[0.0_f32]).unwrap().with_primitive(Primitive::Points);
    let header = checks::glsl_header(&gl);
    let capture = |outputs: &str| {
        let vertex = format!("{header}{outputs}\nvoid main() {{ first = 1.0; second = 2.0; }}");
        let program =
            ProgramBuilder::without_fragment(&vertex).capture(&Pair::layout(), "").build(&gl)?;
        let target = VertexBuffer::<Pair>::zeroed(&gl, 1)?;
        gl.pass().capture(&program, &mesh, &target)?;
        Ok::<_, Error>(bytemuck::pod_collect_to_vec::<u8, f32>(&target.read_bytes(&gl, ..)?))
    };
    assert_eq!(capture("// no xfb_offset here\nout float first, second;").unwrap(), [1.0, 2.0]);

    let placed = |first: &str, second: &str| {
        capture(&format!(
            "#define AT(kind, n) xfb_##kind = n\nlayout({first}) out float first; layout({second}) out float second;"
        ))
    };
    let has_qualifiers = gl.info().api == Api::Gl && gl.info().version >= (4, 4);
    let wrong = [
        placed("AT(offset, 4)", "AT(offset, 0)"),
        placed("AT(offset, 0)", "AT(offset, 4), AT(stride, 12)"),
        placed("AT(offset, 0), AT(buffer, 1)", "AT(offset, 4), AT(buffer, 1)"),
        capture("layout(XFB_OFFSET = 4) out float first; layout(XFB_OFFSET = 0) out float second;"),
    ];
    for error in wrong.map(Result::unwrap_err) {
        assert_eq!(matches!(error, Error::CannotCapture { .. }), has_qualifiers, "{error}");
    }
    if has_qualifiers {
        assert_eq!(placed("AT(offset, 0)", "AT(offset, 4)").unwrap(), [1.0, 2.0]);
    }
}

#[test]
fn the_error_for_a_field_of_columns_asks_for_a_matrix() {
    let gl = Rig::new();
    let builder =
        ProgramBuilder::without_fragment("out vec4 seen; void main() { seen = vec4(0); }");
    let error = builder.capture(&<[[f32; 4]; 2]>::layout(), "seen").build(&gl).unwrap_err();
    assert_says!(error, "`mat2x4`");
}

#[test]
fn a_copy_of_indices_reads_nothing_back() {
    let gl = Rig::new();
    let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 3, &[0_u16, 1, 9]));
    assert_eq!(plot.xs(&mesh, Draw::elements(0..2)), [0, 1]);
    let source = IndexBuffer::new(&gl, &[2_u16, 9]).unwrap();
    let (_, made) =
        recorder::record(|| mesh.indices().unwrap().copy_from(&gl, 0, &source, ..).unwrap());
    assert!(
        !made.iter().any(|call| call.name.contains("Get") || call.name.contains("Map")),
        "{made:?}"
    );
    assert_eq!(plot.xs(&mesh, Draw::elements(0..1)), [2]);
    assert!(gl.pass().draw_with(&plot.program, &mesh, Draw::elements(0..2)).is_err());
}
