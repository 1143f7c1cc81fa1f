//! Inputs that GL does not list as one name at one location.

use glattrib::*;

use crate::{observe::*, rig::*};

fn has_glsl(gl: &Rig, version: (u8, u8)) -> bool {
    gl.info().api == Api::Gl && gl.info().version >= version
}

#[test]
fn gl_vertex_is_a_vec4_at_location_0() {
    let gl = Rig::new();
    for position in ["gl_Vertex", "ftransform()"] {
        let vertex = format!(
            "#version 330 compatibility
             out vec4 seen; void main() {{ gl_Position = seen = {position}; }}"
        );
        let builder = Program::builder(&vertex, "void main() {}").feedback(&["seen"]);
        if !gl.info().compatibility {
            return assert!(builder.build(&gl).is_err());
        }
        let program = builder.clone().build(&gl).unwrap();
        assert!(program.inputs().is_empty());
        let adopted = unsafe { Program::adopt(&gl, program.gl_name(), Ownership::Borrowed) };
        let integers = Mesh::new(&gl, &[[1, 2, 3, 4]]).unwrap();
        let nothing = VertexArray::new(&gl).unwrap();
        let mut pass = gl.pass();
        for program in [&program, &adopted.unwrap()] {
            let message =
                assert_refused!(pass.draw(program, &integers), Error::InputMismatch { .. });
            assert_says!(message, "`gl_Vertex`", "signed integers");
            assert_refused!(pass.draw_with(program, &nothing, points(1)), Error::InputUnfed { .. });
        }
        let error = builder.layouts(&<[i32; 4]>::layout()).build(&gl).unwrap_err();
        assert!(matches!(error, Error::InputMismatch { .. }));

        let floats = Mesh::new(&gl, &[[1.0_f32, 2.0]]).unwrap();
        let draw = |pass: &mut Pass| pass.draw_with(&program, &floats, points(1));
        let seen = checks::capture(&mut pass, &program, 16, draw).unwrap();
        assert_eq!(seen, bytemuck::bytes_of(&[1.0_f32, 2.0, 0.0, 1.0]));
    }
}

#[test]
fn an_array_of_arrays_is_one_input() {
    #[derive(Clone, Copy, Vertex)]
    struct Grid {
        first: f32,
        grid: [[[f32; 2]; 2]; 3],
        rest: [[f32; 2]; 6],
    }
    let gl = Rig::new();
    let outputs = ["grid[0][1], grid[2][0]"];
    let link = |inputs| Echo::try_new(&gl, &[Grid::layout()], inputs, &outputs);
    if !has_glsl(&gl, (4, 3)) {
        return assert!(link("in vec2 grid[3][2];").is_err());
    }
    let grid = [0.0, 2.0, 4.0].map(|row| [[row; 2], [row + 1.0; 2]]);
    let mesh = Mesh::new(&gl, &[Grid { first: 9.0, grid, rest: [[8.0; 2]; 6] }]).unwrap();
    let echo = link("in vec2 grid[3][2];").unwrap();
    assert_eq!(format!("{:?}", echo.program.inputs()), "[vec2[6] grid at 1]");
    assert_eq!(echo.read(&gl, &mesh, 1), [[1.0, 1.0, 4.0, 4.0]]);

    let misplaced = link("layout(location = 7) in vec2 grid[3][2];");
    assert!(matches!(misplaced, Err(Error::InputMisplaced { .. })));
    let misspelt = Echo::new(&gl, &[], "in vec2 grids[3][2];", &["grids[0][1], grids[2][0]"]);
    let error = misspelt.read_in(&mut gl.pass(), &mesh, points(1), 1).unwrap_err();
    assert_says!(error, "Did you mean `grid`?");
}

#[test]
fn an_array_of_arrays_of_doubles_is_read_rightly_or_refused() {
    let gl = Rig::new();
    let values = [1.0, 2.0, 3.0, 4.0].map(|value: f64| [value; 4]);
    for ty in ["dvec2", "dvec3", "dvec4"] {
        let inputs = format!("layout(location = 0) in {ty} a[2][2];");
        let linked =
            Echo::try_new(&gl, &[], &inputs, &["a[0][0].x, a[0][1].x, a[1][0].x, a[1][1].x"]);
        match linked {
            Ok(echo) => {
                assert_eq!(format!("{:?}", echo.program.inputs()), format!("[{ty}[4] a at 0]"));
                let mesh = Mesh::new(&gl, &[values]).unwrap();
                assert_eq!(echo.read(&gl, &mesh, 1), [[1.0, 2.0, 3.0, 4.0]]);
            }
            Err(_) if !has_glsl(&gl, (4, 3)) => {}
            Err(error) => {
                assert_ne!(ty, "dvec2");
                assert_says!(error, "declare it as one array");
            }
        }
    }
}

#[test]
fn a_double_at_a_later_component_needs_an_attribute_that_reaches_it() {
    let gl = Rig::new();
    let echo = Echo::try_new(&gl, &[], "layout(location = 0, component = 2) in double y;", &["y"]);
    if !has_glsl(&gl, (4, 4)) {
        return assert!(echo.is_err());
    }
    let program = echo.unwrap().program;
    let short = Mesh::new(&gl, &[1.0_f64]).unwrap();
    let enough = Mesh::new(&gl, &[[1.0_f64, 2.0]]).unwrap();
    let mut pass = gl.pass();
    let message = assert_refused!(pass.draw(&program, &short), Error::InputMismatch { .. });
    assert_says!(message, "too few doubles", "`[f64; 2]`");
    pass.draw(&program, &enough).unwrap();
}

#[derive(Clone, Copy, Vertex)]
struct Corner {
    spare: f32,
    x: f32,
}

#[test]
fn an_unused_input_at_an_explicit_location_is_never_in_the_way() {
    let gl = Rig::new();
    let top = gl.limits().max_attribs - 1;
    for unused in [vec![top], vec![top - 1], vec![top, top - 1, top - 3]] {
        let declare = |n: &u32| format!("layout(location = {n}) in vec4 unused{n};");
        let inputs = unused.iter().map(declare).collect::<String>() + "in float x, glow, shine;";
        let echo = Echo::new(&gl, &[Corner::layout()], &inputs, &["x, glow, shine, 0"]);
        let mut mesh = Mesh::new(&gl, &[Corner { spare: 9.0, x: 1.0 }]).unwrap();
        for (name, value) in [("glow", 2.0), ("shine", 3.0)] {
            let index = echo.program.attrib_index(name).unwrap();
            mesh.array_mut().set_constant(&gl, index, value).unwrap();
        }
        assert_eq!(echo.read(&gl, &mesh, 1), [[1.0, 2.0, 3.0, 0.0]]);
    }
}

#[test]
fn an_instance_field_at_another_location_suggests_the_attribute() {
    #[derive(Clone, Copy, Vertex)]
    struct Instance {
        tint: f32,
    }
    let gl = Rig::new();
    let layouts = [Corner::layout(), Instance::layout()];
    let linked = Echo::try_new(&gl, &layouts, "layout(location = 8) in float tint;", &["tint"]);
    assert_says!(linked.err().unwrap(), "`Instance::tint`", "`#[vertex(location = 8)]`");
}
