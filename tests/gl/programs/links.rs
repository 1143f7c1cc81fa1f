//! How often a program is linked, and where it has the inputs that no layout names.

use glattrib::*;

use crate::{observe::*, rig::*};

#[derive(Clone, Copy, Vertex)]
struct Slim {
    x: f32,
}

#[derive(Clone, Copy, Vertex)]
struct Four {
    a: f32,
    b: f32,
    c: f32,
    d: f32,
}

#[derive(Clone, Copy, Vertex)]
struct Place {
    y: f32,
    turn: [[f32; 2]; 2],
}

fn links(work: impl FnOnce()) -> usize {
    calls(work).iter().filter(|name| *name == "glLinkProgram").count()
}

#[test]
fn a_program_is_linked_at_most_twice_and_never_in_a_draw() {
    let gl = Rig::new();
    let mesh = Mesh::new(&gl, &[Four { a: 1.0, b: 2.0, c: 3.0, d: 4.0 }]).unwrap();
    let qualifiers = ["layout(location = N)", "AT(N)", "\n#if 1\nlayout(location = N)\n#endif\n"];
    let renamed = Layout::new(
        "Other",
        16,
        (0..).zip("pqrs".chars()).map(|(i, c)| Field::of::<f32>(&c.to_string(), 4 * i)),
    );
    for qualifier in qualifiers {
        for layouts in [vec![], vec![renamed.clone().unwrap()], vec![Slim::layout()]] {
            let mut inputs = String::from("#define AT(n) layout(location = n)\nin float loose;");
            if !qualifier.starts_with("AT") {
                inputs = "in float loose;".to_owned();
            }
            for (location, name) in "pqrs".chars().enumerate() {
                inputs +=
                    &format!("{} in float {name};", qualifier.replace('N', &location.to_string()));
            }
            let mut echo = None;
            let built =
                links(|| echo = Some(Echo::new(&gl, &layouts, &inputs, &["p, q, r, s + loose"])));
            assert!(built <= 2, "{built} links for {inputs} with {layouts:?}");

            let (echo, mut pass) = (echo.unwrap(), gl.pass());
            pass.set_constant(echo.program.attrib_index("loose").unwrap(), 5.0).unwrap();
            let drawn = links(|| {
                assert_eq!(
                    echo.read_in(&mut pass, &mesh, points(1), 1).unwrap(),
                    [[1.0, 2.0, 3.0, 9.0]]
                );
            });
            assert_eq!(drawn, 0);
        }
    }
}

#[test]
fn an_input_whose_location_the_preprocessor_leaves_out_is_matched_by_name_alone() {
    let gl = Rig::new();
    let mesh = Mesh::new(&gl, &[Slim { x: 1.0 }]).unwrap();
    let inputs = "#if 0\nlayout(location = 0)\n#endif\nin float a;";
    for layouts in [vec![], vec![Four::layout()], vec![Slim::layout()]] {
        let echo = Echo::new(&gl, &layouts, inputs, &["a"]);
        let error = echo.read_in(&mut gl.pass(), &mesh, points(1), 1).unwrap_err();
        assert!(matches!(error, Error::InputUnfed { .. }), "{error}");
    }
}

#[test]
fn programs_that_take_turns_do_not_set_a_mesh_up_again() {
    for gl in paths() {
        let build = |layouts: &[Layout], inputs: &str, y: &str| {
            let vertex = format!(
                "in float x; {inputs} void main() {{
                     gl_Position = vec4((vec2(x, {y}) + 0.5) * 2.0 / {SIDE}.0 - 1.0, 0.0, 1.0);
                     gl_PointSize = 1.0;
                 }}"
            );
            Program::new(&gl, layouts, &vertex, COUNTING).unwrap()
        };
        let wide =
            Layout::new("Wide", 8, [Field::of::<f32>("x", 0), Field::of::<f32>("unused", 4)])
                .unwrap();
        let programs = [
            build(&[Slim::layout()], "in float y;", "y"),
            build(&[Slim::layout()], "in mat2 turn; in float y;", "y + turn[1].y"),
            build(&[wide], "in float y; in mat2 turn;", "y + turn[0].x"),
            build(&[Slim::layout(), Place::layout()], "in float y; in mat2 turn;", "y + turn[1].x"),
        ];
        let location = |program: usize, name| programs[program].attrib_index(name).unwrap();
        assert!(location(0, "y") == location(1, "y") && location(1, "y") == location(2, "y"));
        assert_eq!(location(1, "turn"), location(2, "turn"));

        let mesh = Mesh::new(&gl, &[Slim { x: 3.0 }]).unwrap().with_primitive(Primitive::Points);
        let list =
            VertexBuffer::new(&gl, &[Place { y: 10.0, turn: [[1.0, 2.0], [3.0, 4.0]] }]).unwrap();
        let frame = || {
            let mut pass = gl.pass();
            let mut pass = pass.instanced(list.instances(..).unwrap());
            programs.iter().for_each(|program| pass.draw(program, &mesh).unwrap());
        };
        for _ in 0..2 {
            assert_eq!(Plot::of_x(&gl).watch(|_| frame()), [(3, 10), (3, 11), (3, 13), (3, 14)]);
        }
        let mut made = calls(frame);
        made.retain(|name| name.contains("Attrib") || name.contains("Buffer"));
        assert_eq!(made, [""; 0]);
    }
}
