//! Constant attributes, of a pass and of an array.

use checks::{Probe, check_constants, constant_cases};
use glattrib::*;

use crate::{observe::*, rig::*};

#[test]
fn every_constant_reads_as_the_specification_says() {
    // Without that workaround, the calls of fewer components are made on Mesa too.
    let plain = Options::new().workaround(Workaround::MesaStaleConstantComponents, false);
    for options in [Options::new(), plain] {
        let gl = Rig::with(options);
        let report = check_constants(&gl).unwrap();
        assert!(report.differences.is_empty() && report.deviations.is_empty(), "{report}");
        assert_eq!(report.unsupported, if gl.supports(Capability::DoubleInputs) { 0 } else { 8 });
    }
}

#[test]
fn the_type_of_a_value_picks_its_call() {
    let options = Options::new().workaround(Workaround::OldSnormConstants, false);
    let gl = Rig::with(options.workaround(Workaround::MesaStaleConstantComponents, false));
    let advertised = recorder::advertised(gl.raw(), gl.info());
    let (index, mut pass) = (gl.attrib_index(1).unwrap(), gl.pass());
    for case in constant_cases() {
        // This makes Mesa forget the length of the value before.
        unsafe { gl.raw().Flush() };
        let made = calls(|| (case.set)(&mut pass, index));
        let needs_ufloat = case.call.contains('P') && !gl.supports(Capability::UfloatFormat);
        let converted = ["glVertexAttrib4fv", "glVertexAttribI4iv", "glVertexAttribI4uiv"];
        match &made[..] {
            [call] if *call == case.call => {}
            [call] if converted.contains(&&**call) => {
                assert!(needs_ufloat || !advertised.contains(&*case.call), "{case:?}")
            }
            _ => assert!(
                made.is_empty() && case.call.contains('L') && !advertised.contains(&*case.call),
                "{case:?}: {made:?}"
            ),
        }
    }
}

#[test]
fn with_the_workaround_a_signed_normalised_constant_is_converted_here() {
    let gl = Rig::with(Options::new().workaround(Workaround::OldSnormConstants, true));
    let (index, mut pass) = (gl.attrib_index(1).unwrap(), gl.pass());
    let made = calls(|| pass.set_constant(index, [0, -128, -127, 127].map(Snorm8)).unwrap());
    assert_eq!(made, ["glVertexAttrib4fv"]);
    assert_eq!(pass.query_constant(index).unwrap(), Value::Float([0.0, -1.0, -1.0, 1.0]));
}

/// This is about a fault of Mesa's desktop GL.
#[cfg(not(target_arch = "wasm32"))]
#[test]
fn a_short_constant_keeps_nothing_of_a_longer_one() {
    let gl = Rig::new();
    let probe = Probe::new(&gl, 1, ScalarType::Float, 4).unwrap();
    let (array, index, mut pass) =
        (VertexArray::new(&gl).unwrap(), gl.attrib_index(1).unwrap(), gl.pass());
    for _ in 0..2 {
        pass.set_constant(index, [5.0; 4]).and(pass.set_constant(index, 9.0)).unwrap();
    }
    let read = probe.read(&mut pass, 1, |pass, program| pass.draw_with(program, &array, points(1)));
    assert_eq!(read.unwrap(), [[9.0, 0.0, 0.0, 1.0]]);
}

#[test]
fn a_matrix_fills_successive_locations_by_column() {
    let gl = Rig::new();
    let echo =
        Echo::new(&gl, &[], "layout(location = 2) in mat3x2 m;", &["m[0], m[1]", "m[2], 0, 0"]);
    let (array, mut pass) = (VertexArray::new(&gl).unwrap(), gl.pass());
    let matrix = [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]];
    pass.set_constant(gl.attrib_index(2).unwrap(), matrix).unwrap();
    let read = echo.read_in(&mut pass, &array, points(1), 1).unwrap();
    assert_eq!(read, [[1.0, 2.0, 3.0, 4.0], [5.0, 6.0, 0.0, 0.0]]);

    let late = gl.attrib_index(gl.limits().max_attribs - 2).unwrap();
    assert_refused!(pass.set_constant(late, matrix), Error::OutOfLimits { .. });
}

#[test]
fn an_arrays_own_constant_holds_whatever_was_drawn_before() {
    for gl in backends() {
        let (plot, y) = (Plot::of_xy(&gl), gl.attrib_index(1).unwrap());
        let mut plain = ramp_mesh(&gl, 2, &[1_u8]);
        plain.array_mut().set_constant(&gl, y, 7.0).unwrap();
        let mut full = ramp_mesh(&gl, 3, &[2_u8]);
        full.array_mut().attach(&gl, &VertexBuffer::new(&gl, &ramp(20..23)).unwrap()).unwrap();
        let without = ramp_mesh(&gl, 4, &[3_u8]);

        let seen = plot.watch(|program| {
            let mut pass = gl.pass();
            pass.set_constant(y, 9.0).unwrap();
            for mesh in [&plain, &full, &full, &plain, &without, &plain, &full, &without] {
                pass.draw(program, mesh).unwrap();
            }
        });
        assert_eq!(seen, [&[(1, 7); 3][..], &[(2, 22); 3], &[(3, 9); 2]].concat());

        plain.array_mut().clear_constant(&gl, y).unwrap();
        let mut pass = gl.pass();
        assert_refused!(pass.draw(&plot.program, &plain), Error::InputUnfed { .. });
    }
}

#[test]
fn a_constant_at_location_zero_works_in_every_profile() {
    let gl = Rig::new();
    let (probe, zero) =
        (Probe::new(&gl, 0, ScalarType::Float, 4).unwrap(), gl.attrib_index(0).unwrap());
    let (array, mut pass) = (VertexArray::new(&gl).unwrap(), gl.pass());
    pass.set_constant(zero, (1.0, 2.0)).unwrap();
    let read = probe.read(&mut pass, 2, |pass, program| pass.draw_with(program, &array, points(2)));
    assert_eq!(read.unwrap(), [[1.0, 2.0, 0.0, 1.0]; 2]);
    match pass.query_constant(zero) {
        Ok(value) => assert_eq!(value, Value::Float([1.0, 2.0, 0.0, 1.0])),
        Err(error) => {
            assert!(gl.info().compatibility && error.to_string().contains("compatibility"))
        }
    }
}

#[test]
fn a_packed_constant_at_location_zero_replaces_the_value_before_it() {
    let gl = Rig::new();
    let probe = Probe::new(&gl, 0, ScalarType::Float, 4).unwrap();
    let zero = gl.attrib_index(0).unwrap();
    let array = VertexArray::new(&gl).unwrap();
    let mut pass = gl.pass();
    pass.set_constant(zero, 1234_i32).unwrap();
    pass.set_constant(zero, PackedUscaled(51)).unwrap();
    let read = probe.read(&mut pass, 1, |pass, program| pass.draw_with(program, &array, points(1)));
    assert_eq!(read.unwrap(), [[51.0, 0.0, 0.0, 0.0]]);
}

#[test]
fn a_constant_of_another_class_is_refused() {
    let gl = Rig::new();
    let probe = Probe::new(&gl, 1, ScalarType::Uint, 4).unwrap();
    let (array, mut pass) = (VertexArray::new(&gl).unwrap(), gl.pass());
    pass.set_constant(gl.attrib_index(1).unwrap(), [1_i32, 2]).unwrap();
    let message = assert_refused!(
        pass.draw_with(&probe.program, &array, points(1)),
        Error::InputMismatch { .. }
    );
    assert_says!(message, "`uvec4`", "signed integers", "`[u32; 2]`");
}

/// This is about a fault of Mesa's desktop GL.
#[cfg(not(target_arch = "wasm32"))]
#[test]
fn a_short_constant_keeps_nothing_of_a_longer_one_that_other_code_has_set() {
    for gl in native_and_bare() {
        let inputs = "layout(location = 1) in vec4 a;";
        let (echo, array) = (Echo::new(&gl, &[], inputs, &["a"]), VertexArray::new(&gl).unwrap());
        let (index, mut pass) = (gl.attrib_index(1).unwrap(), gl.pass());
        for _ in 0..3 {
            pass.set_constant(index, 2.0_f32).unwrap();
            unsafe { gl.sys().VertexAttrib4f(1, 9.0, 9.0, 9.0, 9.0) };
            pass.invalidate();
        }
        assert_eq!(echo.read_in(&mut pass, &array, points(1), 1).unwrap(), [[2.0, 0.0, 0.0, 1.0]]);
    }
}

/// This is about a fault of Mesa's desktop GL.
#[cfg(not(target_arch = "wasm32"))]
#[test]
fn a_constant_reads_the_same_when_it_is_given_again_with_fewer_components() {
    for gl in paths() {
        let vertex =
            "layout(location = 0) in float x; layout(location = 1) in uvec4 a; void main() {
            gl_PointSize = 1.0;
            gl_Position = vec4(a == uvec4(2, 0, 0, 1) ? 0.01 + 0.001 * x : 9.0, 0.01, 0.0, 1.0);
        }";
        let (plot, program) = (Plot::of_x(&gl), Program::new(&gl, &[], vertex, COUNTING).unwrap());
        let (mesh, index) = (ramp_mesh(&gl, 4, &[0_u16]), gl.attrib_index(1).unwrap());
        let seen = plot.watch(|_| {
            let mut pass = gl.pass();
            pass.set_constant(index, [2_u32, 0, 0, 1]).unwrap();
            for base in 0..4 {
                pass.draw_with(&program, &mesh, Draw::all().base_vertex(base)).unwrap();
                pass.set_constant(index, [2_u32, 0]).unwrap();
                gl.screen.read_pixels();
            }
        });
        assert_eq!(seen.len(), 4);
    }
}

#[test]
fn an_instanced_pass_that_is_leaked_leaves_its_constants_to_no_other() {
    let gl = Rig::new();
    let plot = Plot::of_xy(&gl);
    let mesh = Mesh::new(&gl, &[1.0_f32]).unwrap().with_primitive(Primitive::Points);
    let list = VertexBuffer::new(&gl, &[Unread { unread: 0.0 }]).unwrap();
    let y = gl.attrib_index(1).unwrap();
    let seen = plot.watch(|program| {
        let mut pass = gl.pass();
        pass.set_constant(y, 5.0).unwrap();
        for next_has_list in [true, false] {
            let mut inner = pass.instanced(list.instances(..).unwrap());
            inner.set_constant(y, 9.0).unwrap();
            inner.draw(program, &mesh).unwrap();
            inner.draw(program, &mesh).unwrap();
            std::mem::forget(inner);
            if next_has_list {
                pass.instanced(list.instances(..).unwrap()).draw(program, &mesh).unwrap();
            } else {
                pass.draw(program, &mesh).unwrap();
            }
        }
    });
    assert_eq!(seen, [[(1, 5); 2], [(1, 9); 2], [(1, 9); 2]].concat());
}

#[test]
fn an_instanced_pass_that_is_leaked_leaves_its_constants_to_no_instanced_parent() {
    for (outer, expected) in [(None, &[(1, 9)][..]), (Some(5.0), &[(1, 5), (1, 9)])] {
        let gl = Rig::new();
        let plot = Plot::of_xy(&gl);
        let mesh = Mesh::new(&gl, &[1.0_f32]).unwrap().with_primitive(Primitive::Points);
        let list = VertexBuffer::new(&gl, &[Unread { unread: 0.0 }]).unwrap();
        let y = gl.attrib_index(1).unwrap();
        let seen = plot.watch(|program| {
            let mut pass = gl.pass();
            let mut middle = pass.instanced(list.instances(..).unwrap());
            if let Some(value) = outer {
                middle.set_constant(y, value).unwrap();
            }
            let mut inner = middle.instanced(list.instances(..).unwrap());
            inner.set_constant(y, 9.0).unwrap();
            inner.draw(program, &mesh).unwrap();
            std::mem::forget(inner);
            assert_eq!(middle.draw(program, &mesh).is_ok(), outer.is_some());
        });
        assert_eq!(seen, expected);
    }
}

#[derive(Clone, Copy, Vertex)]
struct Unread {
    #[vertex(location = 3)]
    unread: f32,
}
