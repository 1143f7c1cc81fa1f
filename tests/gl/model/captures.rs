//! Steps that capture a draw into a buffer, which later draws may read.

use std::{ops::Range, rc::Rc};

use fastrand::Rng;
use glattrib::*;

use super::{
    Action,
    array::{ArrayModel, Binding},
    data::*,
    draws::some_request,
    predict::{Extent, Picture, Request, Stop},
    setup::Setup,
    shaders::{captured, captures},
    world::World,
};

pub const ACTIONS: &[Action] = &[(7, capture)];

const STRIDE: usize = size_of::<Place>();

fn takes_places(buffer: &Buffer<u8>) -> bool {
    buffer.layout() == Place::layout() || buffer.handle.width() == 1
}

/// Mostly a buffer of a fitting type.
fn some_target(world: &World, rng: &mut Rng) -> usize {
    let mut numbers: Vec<usize> = (0..world.vertices.len()).collect();
    rng.shuffle(&mut numbers);
    let fitting = numbers.iter().find(|&&number| takes_places(&world.vertices[number]));
    match fitting {
        Some(&number) if rng.u32(..10) > 0 => number,
        _ => numbers[0],
    }
}

/// Whether the documentation lets a capture of this draw be refused, though it has room.
fn may_be_refused(gl: &Context, setup: &Setup, request: &Request, target: &Buffer<u8>) -> bool {
    let array = &setup.array;
    let is_indexed = array.indices.is_some() && !matches!(request.extent, Extent::Arrays(_));
    let restarts = request.restart.unwrap_or(array.restart);
    let holds_target = |binding: &Binding| {
        binding.buffer.as_ref().is_some_and(|buffer| Rc::ptr_eq(buffer, &target.contents))
    };
    // The referee sees to it that a target which is really read is refused.
    array.bindings.iter().any(holds_target)
        || (is_indexed && (restarts || !gl.supports(Capability::GeometryShaders)))
}

fn capture(world: &mut World, rng: &mut Rng) {
    let gl = world.gl;
    let number = rng.usize(..world.slots.len());
    let model = world.slots[number].model.clone();
    let setup = Setup::new(world, rng, &model);
    let request = some_request(rng, &setup.array);
    let to = some_target(world, rng);
    let target = &world.vertices[to];
    let offset = rng.choice([0, 0, 0, 1, 2, usize::MAX]).unwrap();
    let rasterize = rng.bool();

    let room = (target.contents.borrow().known.len() / STRIDE).saturating_sub(offset);
    let mut prediction = setup.predict(world, std::slice::from_ref(&request));
    if !captures(setup.shader) || !takes_places(target) {
        prediction = Err(Stop::Refused("the program does not write what the target holds"));
    }
    if let Ok(picture) = &mut prediction {
        picture.may_be_refused |=
            picture.is_smeared || may_be_refused(gl, &setup, &request, target);
        if !picture.is_smeared && picture.hashes.len() > room {
            prediction = Err(Stop::Refused("the target has no room"));
        }
    }
    let written = match &prediction {
        Ok(Picture { hashes, is_smeared: false, .. }) => Some(hashes.clone()),
        _ => None,
    };
    if let (Ok(picture), false) = (&mut prediction, rasterize) {
        picture.hashes.clear();
    }

    let capture = with_vertices!(target, typed => CaptureTarget::new(typed));
    let capture = capture.offset(offset).rasterize(rasterize);
    let call = format!(
        "capture(arrays[{number}], {request:?}) into vertices[{to}] from {offset}, rasterize {rasterize}"
    );
    let mut result = None;
    setup.watch(world, prediction, call, |pass, program| {
        result = Some(pass.capture_with(
            program,
            world.slots[number].array(),
            capture,
            request.to_draw(),
        )?);
        Ok(())
    });
    let Some(result) = result else { return };

    let result_is_known = !request.restart.unwrap_or(model.restart);
    let count = result.vertex_count(gl).unwrap();
    let read = target.handle.read(gl, 0..target.handle.len()).unwrap();
    let mut contents = target.contents.borrow_mut();
    let Some(hashes) = written else {
        assert!(count <= room, "{count} vertices were captured in the room of {room}");
        contents.known = read;
        return;
    };
    assert_eq!(count, hashes.len(), "the number captured (left), and drawn (right)");
    for (vertex, hash) in hashes.into_iter().enumerate() {
        contents.write((offset + vertex) * STRIDE, &captured(hash));
    }
    assert_eq!(read, contents.known, "what the target holds (left), and should (right)");
    drop(contents);
    if count > 0 && target.layout() == Place::layout() && result_is_known {
        draw_captured(world, rng, to, offset as u32..(offset + count) as u32);
    }
}

/// Draws the `vertices` that a capture has just written to a buffer.
fn draw_captured(world: &mut World, rng: &mut Rng, buffer: usize, vertices: Range<u32>) {
    let target = world.vertices[buffer].clone();
    let mut array = VertexArray::new(world.gl).unwrap();
    array.set_primitive(Primitive::Points);
    with_vertices!(target, typed => array.attach(world.gl, typed)).unwrap();
    let setup = Setup::with_list(
        world,
        rng,
        &ArrayModel::reading(&target.contents, &Place::layout(), None),
        None,
    );
    let prediction = setup.predict(world, &[Request::new(Extent::Arrays(vertices))]);
    let call = format!("draw what was captured into vertices[{buffer}]");
    setup.watch(world, prediction, call, |pass, program| {
        pass.draw_with(program, &array, Draw::captured())
    });
}
