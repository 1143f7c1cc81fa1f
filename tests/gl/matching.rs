//! No draw runs with a shader that does not match its array.

use checks::capture;
use glattrib::*;

use crate::{observe::*, rig::*};

#[derive(Clone, Copy, Vertex)]
struct Corner {
    position: [f32; 3],
    normal: [f32; 3],
    color: [Unorm8; 4],
    joints: [u8; 4],
}

const CORNER: Corner =
    Corner { position: [1.0; 3], normal: [2.0; 3], color: [Unorm8(255); 4], joints: [7; 4] };

/// The error of a shader with these inputs: at the link if it knows the layout, else at the draw.
#[track_caller]
fn mismatch<V: Vertex>(gl: &Rig, vertex: V, inputs: &str, output: &str) -> Error {
    let echo = match Echo::try_new(gl, &[V::layout()], inputs, &[output]) {
        Ok(echo) => echo,
        Err(error) => return error,
    };
    let (mesh, mut pass) = (Mesh::new(gl, &[vertex]).unwrap(), gl.pass());
    refused(|| pass.draw(&echo.program, &mesh))
}

#[test]
fn an_input_of_another_class_names_the_field_both_types_and_the_mend() {
    let gl = Rig::new();
    assert_eq!(
        mismatch(&gl, CORNER, "in vec4 joints;", "joints").to_string(),
        "shader input `joints` (location 3) is a `vec4`, but `Corner::joints` supplies unsigned integers (4 x u8).\n\
         Declare the input as `uvec4`, or the field as `[Unorm8; 4]` or `[Scaled<u8>; 4]`."
    );
    assert_says!(
        mismatch(&gl, CORNER, "in ivec4 joints;", "joints"),
        "`ivec4`",
        "`uvec4`",
        "`[i8; 4]`"
    );
    assert_says!(
        mismatch(&gl, CORNER, "in uvec4 color;", "color"),
        "`Corner::color` supplies floats"
    );
    assert_says!(mismatch(&gl, CORNER, "in mat3 normal;", "normal[2], 0"), "1 of its 3 columns");
}

#[test]
fn the_class_is_checked_again_for_an_array_that_the_program_has_not_seen() {
    let gl = Rig::new();
    let (plot, floats) = (Plot::of_x(&gl), ramp_mesh(&gl, 1, &[0_u8]));
    let (integers, mut pass) = (Mesh::new(&gl, &[1_u32]).unwrap(), gl.pass());
    for _ in 0..2 {
        pass.draw(&plot.program, &floats).unwrap();
        assert_refused!(pass.draw(&plot.program, &integers), Error::InputMismatch { .. });
    }
}

#[test]
fn doubles_feed_only_doubles_and_must_be_enough() {
    #[derive(Clone, Copy, Vertex)]
    struct Far {
        position: [f64; 3],
    }
    let (gl, far) = (Rig::new(), Far { position: [0.0; 3] });
    assert_says!(
        mismatch(&gl, far, "in vec3 position;", "position, 0"),
        "`vec3`",
        "doubles (3 x f64)",
        "`dvec3`",
        "`[Narrowed; 3]`"
    );
    if gl.supports(Capability::DoubleInputs) {
        assert_says!(
            mismatch(&gl, far, "in dvec4 position;", "position"),
            "too few doubles",
            "`[f64; 4]`"
        );
    }
}

#[test]
fn an_array_input_takes_a_location_for_each_element() {
    #[derive(Clone, Copy, Vertex)]
    struct Morph {
        targets: [[f32; 2]; 3],
    }
    let (gl, inputs) = (Rig::new(), "in vec2 targets[3];");
    let echo =
        Echo::try_new(&gl, &[Morph::layout()], inputs, &["targets[0] + targets[1], targets[2]"]);
    if gl.info().api == Api::Gles {
        // GLSL ES has no arrays of inputs.
        return assert!(matches!(echo, Err(Error::Compile { .. })));
    }
    let mesh = Mesh::new(&gl, &[Morph { targets: [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]] }]).unwrap();
    assert_eq!(echo.unwrap().read(&gl, &mesh, 1), [[4.0, 6.0, 5.0, 6.0]]);
}

#[test]
fn unused_fields_and_built_in_inputs_are_no_error() {
    let gl = Rig::new();
    let inputs = "in vec3 position; in vec3 normal; in vec4 unused;";
    let echo =
        Echo::new(&gl, &[Corner::layout()], inputs, &["normal.xy, gl_VertexID, gl_InstanceID"]);
    assert_eq!(format!("{:?}", echo.program.inputs()), "[vec3 normal at 1]");
    assert_eq!(echo.read(&gl, &Mesh::new(&gl, &[CORNER; 2]).unwrap(), 2)[1], [2.0, 2.0, 1.0, 0.0]);
    assert_says!(
        echo.program.attrib_index("position").unwrap_err(),
        "removes what is unused",
        "normal"
    );
}

#[test]
fn a_shader_with_no_inputs_draws_with_no_buffers() {
    for gl in backends() {
        let echo = Echo::new(&gl, &[], "", &["gl_VertexID"]);
        assert_eq!(echo.read(&gl, &VertexArray::new(&gl).unwrap(), 2), [[0.0; 4], [1.0; 4]]);
    }
}

#[test]
fn swapped_locations_are_an_error_unless_the_array_follows_the_program() {
    for gl in backends() {
        let inputs = "layout(location = 1) in vec3 position; layout(location = 0) in vec3 normal;";
        let error = mismatch(&gl, CORNER, inputs, "position.xy, normal.xy");
        assert!(matches!(error, Error::InputMisplaced { .. }), "{error}");

        let (echo, mut mesh) = (
            Echo::new(&gl, &[], inputs, &["position.xy, normal.xy"]),
            Mesh::new(&gl, &[CORNER]).unwrap(),
        );
        let mut pass = gl.pass();
        assert_refused!(pass.draw(&echo.program, &mesh), Error::InputMisplaced { .. });
        mesh.array_mut().set_locations_from(&gl, &echo.program).unwrap();
        assert_eq!(echo.read(&gl, &mesh, 1), [[1.0, 1.0, 2.0, 2.0]]);

        // A field that was set aside comes back for a program that has it.
        let other = Echo::new(&gl, &[], "layout(location = 9) in uvec4 joints;", &["joints"]);
        mesh.array_mut().set_locations_from(&gl, &other.program).unwrap();
        assert_eq!(other.read(&gl, &mesh, 1), [[7.0; 4]]);
    }
}

#[test]
fn a_misspelt_input_is_an_error_that_suggests_the_field() {
    let gl = Rig::new();
    assert_says!(
        mismatch(&gl, CORNER, "in vec4 colour;", "colour"),
        "`colour`",
        "Did you mean `color`?"
    );

    // Here the linker, not the shader, has put it where a field is.
    let (echo, mesh) =
        (Echo::new(&gl, &[], "in vec4 colour;", &["colour"]), Mesh::new(&gl, &[CORNER]).unwrap());
    let error = echo.read_in(&mut gl.pass(), &mesh, points(1), 1).unwrap_err();
    assert_says!(error, "Did you mean `color`?");
}

#[test]
fn an_explicit_location_needs_no_matching_name() {
    let gl = Rig::new();
    let mesh = Mesh::new(&gl, &[CORNER]).unwrap();
    for layouts in [&[Corner::layout()][..], &[]] {
        let echo = Echo::new(&gl, layouts, "layout(location = 1) in vec4 aNormal;", &["aNormal"]);
        assert_eq!(echo.read(&gl, &mesh, 1), [[2.0, 2.0, 2.0, 1.0]]);
    }

    let vertex = "in vec4 n; out vec4 seen; void main() { seen = n; gl_Position = n; }";
    let builder = Program::builder(vertex, "void main() {}").feedback(&["seen"]);
    let program =
        builder.clone().bind_location("n", gl.attrib_index(1).unwrap()).build(&gl).unwrap();
    let bytes =
        capture(&mut gl.pass(), &program, 4, |pass| pass.draw_with(&program, &mesh, points(1)));
    assert_eq!(bytes.unwrap(), 2.0_f32.to_ne_bytes());
    assert_refused!(
        builder.bind_location("gl_n", gl.attrib_index(1).unwrap()).build(&gl),
        Error::InvalidName { .. }
    );
}

#[test]
fn an_input_that_nothing_feeds_needs_a_constant() {
    let gl = Rig::new();
    let (inputs, output) = ("in vec3 normal; in float glow;", "normal, glow");
    assert!(
        matches!(mismatch(&gl, CORNER, inputs, output), Error::InputUnfed { input, .. } if input == "glow")
    );

    let (echo, mut mesh) = (
        Echo::new(&gl, &[Corner::layout()], inputs, &[output]),
        Mesh::new(&gl, &[CORNER]).unwrap(),
    );
    mesh.array_mut().set_constant(&gl, echo.program.attrib_index("glow").unwrap(), 0.5).unwrap();
    assert_eq!(echo.read(&gl, &mesh, 1), [[2.0, 2.0, 2.0, 0.5]]);
}

#[test]
fn an_arrays_constants_follow_their_inputs_from_program_to_program() {
    let gl = Rig::new();
    let echo = |inputs| Echo::new(&gl, &[], inputs, &["a"]);
    let first = echo("layout(location = 1) in float tint;\n#define a tint");
    let second = echo("layout(location = 1) in float glow;\n#define a glow");
    let third = echo("layout(location = 6) in float tint;\n#define a tint");
    let mut array = VertexArray::new(&gl).unwrap();
    array.set_locations_from(&gl, &first.program).unwrap();
    array.set_constant(&gl, first.program.attrib_index("tint").unwrap(), 0.5).unwrap();

    array.set_locations_from(&gl, &second.program).unwrap();
    let mut pass = gl.pass();
    assert_refused!(pass.draw_with(&second.program, &array, points(1)), Error::InputUnfed { .. });
    array.set_locations_from(&gl, &third.program).unwrap();
    assert_eq!(third.read(&gl, &array, 1), [[0.5; 4]]);
}

#[test]
fn the_mend_fits_the_mistake() {
    let gl = Rig::new();
    let program = Echo::new(
        &gl,
        &[],
        "layout(location = 0) in int a_Pos; layout(location = 1) in vec4 a_Col;",
        &["a_Col * float(a_Pos)"],
    )
    .program;
    let message = |array: &VertexArray| {
        gl.pass().draw_with(&program, array, points(1)).unwrap_err().to_string()
    };
    let (buffer, index) =
        (VertexBuffer::new(&gl, &[0_i32]).unwrap(), |n| gl.attrib_index(n).unwrap());
    let named = |name| {
        let mut array = VertexArray::new(&gl).unwrap();
        array.set_locations_from(&gl, &program).unwrap();
        array.attach(&gl, Attachment::new(&buffer).name(name)).unwrap();
        array
    };
    assert_says!(message(&named("a_pos")), "Did you mean `a_pos`?");
    let mut array = named("a_Pos");
    assert_says!(message(&array), "Add a field `a_Col`", "in this pass");
    array.set_constant(&gl, index(1), (1, 0, 1)).unwrap();
    assert_says!(message(&array), "floats, such as `1.0`");

    let mut array = VertexArray::new(&gl).unwrap();
    array
        .set_pointer(
            &gl,
            index(0),
            VertexFormat::<Float>::i32().size(Size::One),
            &buffer,
            Stride::Packed,
            0,
        )
        .unwrap();
    assert_says!(message(&array), "`enable`");
    array.enable(&gl, index(0)).unwrap();
    assert_says!(message(&array), "`VertexFormat<Int>` of signed integers");
}
