//! Which field feeds which input, where locations alone decide, and shaders that make that hard.

use glattrib::*;

use crate::{
    meetings::{self, Pair, floats},
    observe::*,
    rig::*,
};

fn vertex(gl: &Context, fields: &[&str]) -> VertexArray {
    meetings::vertex(gl, fields, &[9.0; 8])
}

fn one(gl: &Context, value: f32) -> VertexBuffer<f32> {
    VertexBuffer::new(gl, &[value]).unwrap()
}

fn first(pass: &mut Pass, echo: &Echo, array: &VertexArray) -> Result<[f32; 4], String> {
    echo.read_in(pass, array, points(1), 1).map(|all| all[0]).map_err(|error| error.to_string())
}

fn with_two(gl: &Context, echo: &Echo, array: &VertexArray) -> Result<[f32; 4], String> {
    let (a, b) = (one(gl, 1.0), one(gl, 2.0));
    let lists = a.instances(..).unwrap().zip(b.instances(..).unwrap()).unwrap();
    first(&mut gl.pass().instanced(lists), echo, array)
}

#[derive(Clone, Copy, Vertex)]
struct Model {
    model: [[f32; 4]; 4],
}

#[test]
fn two_unnamed_instance_buffers_keep_their_order() {
    let gl = Rig::new();
    let layouts = [floats("Vertex", &["x", "y"]), f32::layout(), f32::layout()];
    let inputs = "layout(location = 2) in float a; layout(location = 3) in float b;";
    let echo = Echo::new(&gl, &layouts, inputs, &["a, b, 0, 0"]);
    let mut seen = Vec::new();
    for fields in [&["x"][..], &["x", "y"], &["x", "y", "z"], &["x", "y", "z", "w"]] {
        let mut attached = vertex(&gl, fields);
        for value in [1.0, 2.0] {
            attached.attach(&gl, Attachment::new(&one(&gl, value)).per_instance()).unwrap();
        }
        let listed = with_two(&gl, &echo, &vertex(&gl, fields));
        seen.push((listed, first(&mut gl.pass(), &echo, &attached)));
    }
    let right = Ok([1.0, 2.0, 0.0, 0.0]);
    assert_eq!(seen, vec![(right.clone(), right); 4]);
}

#[test]
fn a_plan_for_one_array_does_not_pick_the_other_list_of_another() {
    let gl = Rig::new();
    let program = |fields: &[&str]| {
        let layouts = [floats("Vertex", fields), f32::layout(), f32::layout()];
        Echo::new(&gl, &layouts, "layout(location = 5) in float v;", &["v"])
    };
    let reads_first = program(&["x", "b", "c", "d", "e"]);
    let reads_second = program(&["x", "b", "c", "d"]);
    let plain = vertex(&gl, &["x"]);
    // The same attributes, and one more binding that nothing reads.
    let mut spare = vertex(&gl, &["x"]);
    let (index, format) = (gl.attrib_index(1).unwrap(), VertexFormat::<Float>::f32(Size::One));
    spare.set_pointer(&gl, index, format, &one(&gl, 0.0), Stride::Packed, 0).unwrap();

    // The lists stay alive, since an array goes back to its own wiring when they are dropped.
    let (a, b) = (one(&gl, 1.0), one(&gl, 2.0));
    let read = |echo, array| {
        let lists = a.instances(..).unwrap().zip(b.instances(..).unwrap()).unwrap();
        first(&mut gl.pass().instanced(lists), echo, array)
    };
    assert_eq!(read(&reads_first, &plain), Ok([1.0; 4]));
    assert_eq!(read(&reads_first, &spare), Ok([1.0; 4]));
    assert_eq!(read(&reads_second, &plain), Ok([2.0; 4]));
    assert_eq!(read(&reads_first, &plain), Ok([1.0; 4]), "after the other program");
}

/// `model` and `tint` from constants, and then `model` from a list.
fn check_model_and_tint(gl: &Context, inputs: &str) {
    let echo =
        Echo::new(gl, &[floats("Vertex", &["x"])], inputs, &["x, model[3].x, tint, model[0].x"]);
    let array = vertex(gl, &["x"]);
    let index = |name| echo.program.attrib_index(name).unwrap();
    let mut pass = gl.pass();
    pass.set_constant(index("model"), [[3.0_f32; 4]; 4]).unwrap();
    pass.set_constant(index("tint"), 7.0).unwrap();
    let constants = first(&mut pass, &echo, &array);
    let models = VertexBuffer::new(gl, &[Model { model: [[3.0; 4]; 4] }]).unwrap();
    let listed = first(&mut pass.instanced(models.instances(..).unwrap()), &echo, &array);
    let right = Ok([9.0, 3.0, 7.0, 3.0]);
    assert_eq!((constants, listed), (right.clone(), right), "{:?}", echo.program);
}

#[test]
fn a_floating_input_avoids_a_plain_explicit_one() {
    let gl = Rig::new();
    let at = gl.limits().max_attribs - 4;
    check_model_and_tint(&gl, &format!("in float x, tint; layout(location = {at}) in mat4 model;"));
}

#[test]
fn a_floating_input_avoids_one_that_a_macro_has_placed() {
    let gl = Rig::new();
    let at = gl.limits().max_attribs - 4;
    let inputs =
        format!("#define AT(n) layout(location = n)\nin float x, tint; AT({at}) in mat4 model;");
    check_model_and_tint(&gl, &inputs);
}

#[test]
fn a_floating_input_avoids_the_columns_of_a_matrix_in_the_table() {
    let gl = Rig::new();
    let last = gl.limits().max_attribs - 1;
    gl.set_locations(&[("x", 0), ("model", last - 4), ("other", last)]).unwrap();
    check_model_and_tint(&gl, "in float x, tint; in mat4 model;");
}

#[test]
fn a_location_in_capitals_is_explicit() {
    let gl = Rig::new();
    let inputs = "layout(LOCATION = 1) in float v;";
    let echo = Echo::try_new(&gl, &[floats("Vertex", &["x", "y"])], inputs, &["v"]);
    if gl.info().api == Api::Gles {
        return assert!(echo.is_err(), "ES minds the case");
    }
    let echo = echo.unwrap();
    let array = vertex(&gl, &["x", "y"]);
    let mut pass = gl.pass();
    let alone = first(&mut pass, &echo, &array);
    pass.set_constant(gl.attrib_index(1).unwrap(), 1.0).unwrap();
    assert_eq!((alone, first(&mut pass, &echo, &array)), (Ok([9.0; 4]), Ok([9.0; 4])));
}

#[test]
fn a_list_takes_the_place_of_instances_that_were_attached_at_a_location() {
    let gl = Rig::new();
    let layouts = [floats("Vertex", &["x"]), Pair::layout()];
    let echo = Echo::new(&gl, &layouts, "layout(location = 2) in float v;", &["v"]);
    let pairs = VertexBuffer::new(&gl, &[Pair { first: 5.0, second: 77.0 }]).unwrap();
    let mut array = vertex(&gl, &["x"]);
    array.attach(&gl, Attachment::new(&pairs).per_instance().location(2)).unwrap();
    let attached = first(&mut gl.pass(), &echo, &array);
    let listed = first(&mut gl.pass().instanced(pairs.instances(..).unwrap()), &echo, &array);
    assert_eq!([listed, attached], [Ok([5.0; 4]), Ok([5.0; 4])]);
}

#[test]
fn an_adopted_program_reads_a_list_by_name_and_an_array_by_location() {
    let gl = Rig::new();
    let inputs = "layout(location = 1) in float second; layout(location = 2) in float first;";
    let mut echo = Echo::new(&gl, &[], inputs, &["first, second, 0, 0"]);
    let adopted = unsafe { Program::adopt(&gl, echo.program.gl_name(), Ownership::Borrowed) };
    let _owner = std::mem::replace(&mut echo.program, adopted.unwrap());
    let pairs = VertexBuffer::new(&gl, &[Pair { first: 5.0, second: 77.0 }]).unwrap();
    let mut array = vertex(&gl, &["x"]);
    let listed = first(&mut gl.pass().instanced(pairs.instances(..).unwrap()), &echo, &array);
    array.attach(&gl, Attachment::new(&pairs).per_instance()).unwrap();
    assert_eq!(listed, Ok([5.0, 77.0, 0.0, 0.0]));
    assert_eq!(first(&mut gl.pass(), &echo, &array), Ok([77.0, 5.0, 0.0, 0.0]));
}

#[test]
fn precision_is_added_outside_a_branch_with_an_extension_and_a_statement() {
    let gl = Rig::new();
    let fragment = "#ifdef GL_EXT_absent
        #extension GL_EXT_absent : enable
        const int mode = 1;
        #else
        const int mode = 0;
        #endif
        out vec4 pixel; void main() { pixel = vec4(mode); }";
    Program::new(&gl, &[], "void main() { gl_Position = vec4(0); }", fragment).unwrap();
}

#[test]
fn a_list_that_replaces_fields_takes_no_further_locations() {
    let gl = Rig::new();
    let echo = Echo::new(&gl, &[], "layout(location = 3) in float v;", &["v"]);
    let pairs = VertexBuffer::new(&gl, &[Pair { first: 5.0, second: 77.0 }]).unwrap();
    let bare = one(&gl, 2.0);
    let both = || pairs.instances(..).unwrap().zip(bare.instances(..).unwrap()).unwrap();
    let mut array = vertex(&gl, &["x"]);
    assert_eq!(first(&mut gl.pass().instanced(both()), &echo, &array), Ok([2.0; 4]));
    array.attach(&gl, Attachment::new(&pairs).per_instance()).unwrap();
    let alone = first(&mut gl.pass().instanced(bare.instances(..).unwrap()), &echo, &array);
    assert_eq!(alone, Ok([2.0; 4]));
    assert_eq!(first(&mut gl.pass().instanced(both()), &echo, &array), Ok([2.0; 4]));
}

#[test]
fn instances_keep_their_locations_when_they_are_the_first_layout() {
    let gl = Rig::new();
    let echo = Echo::new(&gl, &[Pair::layout()], "layout(location = 1) in float v;", &["v"]);
    let pairs = VertexBuffer::new(&gl, &[Pair { first: 5.0, second: 77.0 }]).unwrap();
    let read = |array| first(&mut gl.pass().instanced(pairs.instances(..).unwrap()), &echo, &array);
    assert_eq!(read(VertexArray::new(&gl).unwrap()), Ok([77.0; 4]));
    assert_eq!(read(vertex(&gl, &["x"])), Ok([77.0; 4]));
}
