//! Steps that draw an array, with numbers on each side of its limits.

use std::ops::Range;

use fastrand::Rng;
use glattrib::*;

use super::{
    Action,
    array::{ArrayModel, Attrib},
    predict::{Extent, Request, Stop},
    setup::Setup,
    world::World,
};

pub const ACTIONS: &[Action] = &[(24, draw)];

/// Mostly within `len`, and often up to its very end.
pub fn some_range(rng: &mut Rng, len: u64) -> Range<u32> {
    let len = len.min(2000) as u32;
    let start = rng.u32(..len.max(1));
    match rng.u32(..40) {
        0 => start + 1..start,
        1 => start..u32::MAX,
        2 => u32::MAX - 1..u32::MAX,
        3 => start..start,
        4..7 => start..len + 1,
        7..18 => start..len,
        _ => start..len.min(start + rng.u32(1..5)),
    }
}

pub fn some_request(rng: &mut Rng, array: &ArrayModel) -> Request {
    let vertices = array.vertex_count().unwrap_or(5);
    let indices = array.indices.as_ref().map(|indices| indices.contents.borrow().known.len());
    let mut request = Request::new(match rng.u32(..20) {
        0..6 => Extent::All,
        6 => Extent::Elements(some_range(rng, 3)),
        7..17 if indices.is_some() => Extent::Elements(some_range(rng, indices.unwrap() as u64)),
        _ => Extent::Arrays(some_range(rng, vertices)),
    });

    let instances = some_range(rng, array.instance_count(0).unwrap_or(3).min(40));
    if rng.u32(..3) == 0 {
        request.instances = Some(instances.end.wrapping_sub(instances.start));
    }
    if rng.u32(..4) == 0 {
        request.base_instance = instances.start;
    }
    request.base_vertex = match rng.u32(..40) {
        0 => i32::MIN,
        1 => i32::MAX,
        2..12 => rng.i32(-2..4),
        _ => 0,
    };
    if rng.u32(..4) == 0 {
        // Mostly it differs from the array's own.
        request.restart = Some(array.restart == (rng.u32(..4) == 0));
    }
    if rng.u32(..10) == 0 {
        request.bounds = Some(rng.u32(..2)..=rng.choice([0, 4, 7, 100, u32::MAX]).unwrap());
    }
    if rng.u32(..25) == 0 {
        request.primitive = Some(Primitive::TriangleStrip);
    }
    request
}

fn draw(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(..world.slots.len());
    draw_array(world, rng, number);
}

/// Draws one array a few times, since the second draw of a kind may be checked less.
pub fn draw_array(world: &mut World, rng: &mut Rng, number: usize) {
    let model = world.slots[number].model.clone();
    let setup = Setup::new(world, rng, &model);
    let array = world.slots[number].array();
    if rng.u32(..12) == 0 {
        let call = format!("check(arrays[{number}])");
        let prediction = setup.predict(world, &[]);
        // It does not look for buffers, which a draw does.
        let has_buffer = |attrib: &Attrib| model.bindings[attrib.binding].buffer.is_some();
        let prediction =
            if model.enabled().all(has_buffer) { prediction } else { Err(Stop::Unknown) };
        setup.watch(world, prediction, call, |pass, program| pass.check(program, array));
    }
    for _ in 0..rng.u32(1..3) {
        let is_multi = rng.u32(..4) == 0;
        let count = if is_multi { rng.usize(..4) } else { 1 };
        let requests: Vec<Request> = (0..count).map(|_| some_request(rng, &setup.array)).collect();
        let draws: Vec<Draw> = requests.iter().map(Request::to_draw).collect();
        let prediction = setup.predict(world, &requests);

        let method = if is_multi { "multi_draw" } else { "draw_with" };
        let call = format!("{method}(arrays[{number}], {requests:?})");
        setup.watch(world, prediction, call, |pass, program| match draws[..] {
            _ if is_multi => pass.multi_draw(program, array, &draws),
            [draw] if draw == Draw::all() => pass.draw(program, array),
            _ => pass.draw_with(program, array, draws[0]),
        });
    }
}
