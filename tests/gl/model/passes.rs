//! Steps on passes, their constants, guards and programs, and the calls of other code.

use std::mem;

use fastrand::Rng;
use glattrib::*;

use super::{
    Action,
    array::Constant,
    edits::some_location,
    shaders::{SHADERS, bits, link},
    world::World,
};

pub const ACTIONS: &[Action] = &[
    (8, set_constant),
    (1, query_constant),
    (2, end_pass),
    (2, other_code),
    (2, guard),
    (2, set_uniform),
    (1, use_program),
];

#[derive(Clone, Copy, Debug)]
pub enum AnyConstant {
    Floats([f32; 3]),
    Matrix([[f32; 2]; 2]),
    Packed(PackedUscaled),
    Int(i32),
    Uints([u32; 2]),
}

/// Evaluates `$body` with `$typed` as the value of an [`AnyConstant`].
macro_rules! with_constant {
    ($value:expr, $typed:ident => $body:expr) => {
        match $value {
            AnyConstant::Floats($typed) => $body,
            AnyConstant::Matrix($typed) => $body,
            AnyConstant::Packed($typed) => $body,
            AnyConstant::Int($typed) => $body,
            AnyConstant::Uints($typed) => $body,
        }
    };
}
pub(super) use with_constant;

impl AnyConstant {
    /// There are few values, so that a cache often meets one again.
    pub fn random(rng: &mut Rng) -> Self {
        let x = rng.u8(1..4);
        match rng.u32(..8) {
            0 | 1 => Self::Floats([x.into(), 2.0, 3.0]),
            2 | 3 => Self::Matrix([[x.into(), 5.0], [6.0, 7.0]]),
            4 => Self::Packed(PackedUscaled(x.into())),
            5 => Self::Int(x.into()),
            _ => Self::Uints([x.into(), 0]),
        }
    }

    pub fn columns(self) -> Vec<Constant> {
        let floats =
            |values: [f32; 4]| Constant { scalar: ScalarType::Float, words: values.map(bits) };
        match self {
            Self::Floats([x, y, z]) => vec![floats([x, y, z, 1.0])],
            Self::Matrix(columns) => columns.map(|[x, y]| floats([x, y, 0.0, 1.0])).to_vec(),
            Self::Packed(PackedUscaled(x)) => vec![floats([x as f32, 0.0, 0.0, 0.0])],
            Self::Int(x) => vec![Constant { scalar: ScalarType::Int, words: [x as u32, 0, 0, 1] }],
            Self::Uints([x, y]) => vec![Constant { scalar: ScalarType::Uint, words: [x, y, 0, 1] }],
        }
    }
}

fn set_constant(world: &mut World, rng: &mut Rng) {
    let number = world.some_pass(rng);
    let location = some_location(rng);
    let value = AnyConstant::random(rng);
    let index = world.gl.attrib_index(location as u32).unwrap();
    let open = world.passes[number].as_mut().unwrap();
    let work = || with_constant!(value, typed => open.pass.get_mut().set_constant(index, typed));
    world.stage.expect(true, format!("passes[{number}].set_constant({location}, {value:?})"), work);
    open.constants.extend((location..).zip(value.columns()));
}

fn query_constant(world: &mut World, rng: &mut Rng) {
    let number = world.some_pass(rng);
    // Not every profile can be asked for location 0.
    let location = rng.usize(1..4);
    let index = world.gl.attrib_index(location as u32).unwrap();
    let open = world.passes[number].as_mut().unwrap();
    let call = format!("passes[{number}].query_constant({location})");
    let words =
        match world.stage.expect(true, call, || open.pass.get_mut().query_constant(index)).unwrap()
        {
            Value::Float(values) => values.map(bits),
            value => value.to_f64().map(|value| value as u32),
        };
    if let Some(constant) = open.constants.get(&location) {
        assert_eq!(words, constant.words);
    }
}

fn end_pass(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(..2);
    let Some(open) = world.passes[number].take() else {
        world.stage.note("gl.collect_garbage()".to_owned());
        return world.gl.collect_garbage();
    };
    if rng.u32(..8) == 0 {
        world.stage.note(format!("mem::forget(passes[{number}])"));
        return mem::forget(open.pass);
    }
    world.stage.note(format!("drop(passes[{number}])"));
    drop(open);
    assert_eq!(world.stage.gl.integer(sys::VERTEX_ARRAY_BINDING), 0, "an array is left bound");
}

/// Changes all that a pass owns, and then tells the open passes, as their contract asks.
fn other_code(world: &mut World, rng: &mut Rng) {
    world.stage.note("other code changes the bindings, restart and the current values".to_owned());
    // These go through the recorder, since the referee follows current values.
    let gl = world.gl.sys();
    unsafe {
        gl.BindVertexArray(0);
        gl.BindBuffer(sys::ARRAY_BUFFER, 0);
        gl.UseProgram(0);
        for location in 0..6 {
            gl.VertexAttribI4i(location, 9, 9, 9, 9);
        }
        if world.gl.info().api == Api::Gl {
            gl.PrimitiveRestartIndex(1);
            gl.Enable(sys::PRIMITIVE_RESTART);
        }
        if rng.bool() && world.gl.supports(Capability::FixedRestartIndex) {
            gl.Enable(sys::PRIMITIVE_RESTART_FIXED_INDEX);
        }
    }
    for open in world.passes.iter_mut().flatten() {
        open.pass.get_mut().invalidate();
    }
}

/// A guard, and a buffer of other code's that was bound when it was made.
pub struct Guard<'a> {
    guard: StateGuard<'a>,
    buffer: VertexBuffer,
}

/// Guards begin and end in any order, among themselves and with passes.
fn guard(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(..2);
    let rig = world.stage.gl;
    if let Some(Guard { guard, buffer }) = world.guards[number].take() {
        world.stage.note(format!("drop(guards[{number}])"));
        drop(guard);
        assert_eq!(rig.integer(sys::ARRAY_BUFFER_BINDING), buffer.gl_name());
        return unsafe { rig.raw().BindBuffer(sys::ARRAY_BUFFER, 0) };
    }
    let buffer = VertexBuffer::new(world.gl, &[0]).unwrap();
    unsafe { rig.raw().BindBuffer(sys::ARRAY_BUFFER, buffer.gl_name()) };
    let call = format!("guards[{number}] = gl.save_state()");
    let guard = world.stage.expect(true, call, || world.gl.save_state()).unwrap();
    unsafe { rig.raw().BindBuffer(sys::ARRAY_BUFFER, 0) };
    world.guards[number] = Some(Guard { guard, buffer });
}

fn set_uniform(world: &mut World, rng: &mut Rng) {
    let shader = rng.usize(..SHADERS.len());
    // Linking is slow. A new program may well get the name of the one that was dropped.
    if rng.u32(..12) == 0 {
        world.stage.note(format!("programs[{shader}] is dropped, and linked anew"));
        let mut programs = world.stage.programs.borrow_mut();
        drop(programs.remove(shader));
        programs.insert(shader, link(world.gl, shader));
    }
    let salt = rng.u32(..3);
    let program = &world.stage.programs.borrow()[shader];
    let call = format!("programs[{shader}].set_uniform(salt, {salt})");
    let work = || program.set_uniform(world.gl, program.uniform_location(world.gl, "salt")?, salt);
    world.stage.expect(true, call, work);
    world.salts[shader] = salt;
}

fn use_program(world: &mut World, rng: &mut Rng) {
    let number = world.some_pass(rng);
    let shader = rng.usize(..SHADERS.len());
    let program = &world.stage.programs.borrow()[shader];
    let pass = world.passes[number].as_mut().unwrap().pass.get_mut();
    let call = format!("passes[{number}].use_program(programs[{shader}])");
    world.stage.expect(true, call, || pass.use_program(program));
    assert_eq!(world.stage.gl.integer(sys::CURRENT_PROGRAM), program.gl_name());
}
