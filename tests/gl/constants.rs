//! Constant attributes, of a pass and of an array.

use checks::{Probe, check_constants, constant_cases};
use glattrib::*;

use crate::{observe::*, rig::*};

#[test]
fn every_constant_reads_as_the_specification_says() {
    let gl = Rig::new();
    let report = check_constants(&gl).unwrap();
    assert!(report.differences.is_empty() && report.deviations.is_empty(), "{report}");
    assert_eq!(report.unsupported, if gl.supports(Capability::DoubleInputs) { 0 } else { 8 });
}

#[test]
fn the_type_of_a_value_picks_its_call() {
    let gl = Rig::with(Options::new().workaround(Workaround::OldSnormConstants, false));
    let advertised = recorder::advertised(gl.raw(), gl.info());
    let (index, mut pass) = (gl.attrib_index(1).unwrap(), gl.pass());
    for case in constant_cases() {
        let made = calls(|| (case.set)(&mut pass, index));
        let needs_ufloat = case.call.contains('P') && !gl.supports(Capability::UfloatFormat);
        let converted = ["glVertexAttrib4fv", "glVertexAttribI4iv", "glVertexAttribI4uiv"];
        // A workaround may put a call before it.
        match &made[made.len().saturating_sub(1)..] {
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
