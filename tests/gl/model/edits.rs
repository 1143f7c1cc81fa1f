//! Steps that edit an array, whoever owns it.
//!
//! The model does not say whether most edits are refused. A refused one must change nothing, and
//! later draws show what an accepted one did.

use std::mem;

use fastrand::Rng;
use glattrib::*;

use super::{
    Action,
    array::{ArrayModel, Binding, Indices},
    data::*,
    passes::{AnyConstant, with_constant},
    shaders::SHADERS,
    world::{MESHES, Owner, POOLS, Slot, World},
};

pub const ACTIONS: &[Action] = &[
    (7, attach),
    (2, set_instances),
    (4, set_pointer),
    (5, set_vertex_buffer),
    (8, by_number),
    (3, set_locations_from),
    (3, set_indices),
    (3, set_constant),
    (3, set_mode),
    (4, swap),
    (1, leak_pool_indices),
    (4, renew),
    (3, query),
];

/// The locations that the shaders read.
pub fn some_location(rng: &mut Rng) -> usize {
    if rng.u32(..6) == 0 { rng.usize(..6) } else { rng.usize(..4) }
}

fn some_format(rng: &mut Rng) -> AnyFormat {
    let size = rng.choice([Size::One, Size::Two, Size::Three, Size::Four]).unwrap();
    match rng.u32(..11) {
        // Drivers convert these. A context that lacks one refuses it.
        6 | 7 => VertexFormat::<Float>::u32().size(size).into(),
        8 => VertexFormat::<Float>::i32().size(size).into(),
        9 => VertexFormat::<Float>::fixed(size).into(),
        10 => VertexFormat::<Float>::f64(size).into(),
        0 | 1 => VertexFormat::<Float>::f32(size).into(),
        2 => VertexFormat::<Float>::u8().size(size).into(),
        3 => VertexFormat::<Int>::i16(size).into(),
        4 => VertexFormat::<Int>::u8(size).into(),
        _ => VertexFormat::<Int>::u32(size).into(),
    }
}

fn some_offset(rng: &mut Rng) -> usize {
    match rng.u32(..40) {
        0 => 0xFFFF_FFFC,
        1..4 => rng.usize(..12),
        4..14 => 4 * rng.usize(..5),
        14..17 => 4 * rng.usize(..200),
        _ => 0,
    }
}

fn some_stride(rng: &mut Rng) -> Stride {
    match rng.u32(..10) {
        0 => Stride::SameElement,
        1 => Stride::Bytes(rng.usize(1..8)),
        2..5 => Stride::Bytes(4 * rng.usize(1..5)),
        _ => Stride::Packed,
    }
}

fn attach(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(..world.slots.len());
    let from = rng.usize(..world.vertices.len());
    let buffer = &world.vertices[from];
    let mut attachment = with_vertices!(buffer, typed => Attachment::new(typed));
    let mut layout = buffer.layout();
    if rng.u32(..8) == 0 || (buffer.handle.width() == 1 && rng.bool()) {
        layout = loose_layout();
        attachment = attachment.layout(&layout);
    }
    let mut call = format!("arrays[{number}].attach(vertices[{from}] as {}", layout.name());

    let mut source = Binding::of(&buffer.contents, &layout);
    source.offset = some_offset(rng);
    source.divisor = rng.choice([0, 0, 1, 1, 1, 2, 3]).unwrap();
    attachment = attachment.offset(source.offset).divisor(source.divisor);
    call += &format!(", offset {}, divisor {}", source.offset, source.divisor);
    let stride = some_stride(rng);
    if rng.u32(..3) == 0 && stride != Stride::Packed {
        source.stride = stride;
        attachment = attachment.stride(stride);
        call += &format!(", {stride:?}");
    }
    if rng.u32(..8) == 0 {
        let count = rng.usize(..8);
        source.count = Some(count);
        attachment = attachment.count(count);
        call += &format!(", count {count}");
    }
    let mut location = None;
    if rng.u32(..4) == 0 {
        let at = some_location(rng);
        location = Some(at);
        attachment = attachment.location(at as u32);
        call += &format!(", location {at}");
    }

    let slot = &mut world.slots[number];
    let work = || slot.array_mut().attach(world.gl, attachment);
    if let Some(binding) = world.stage.attempt(call + ")", work) {
        slot.model.attach(&layout, location, binding.get() as usize, source);
    }
}

fn set_instances(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(MESHES);
    let from = rng.usize(..world.vertices.len());
    let buffer = &world.vertices[from];
    let Slot { owner: Owner::Mesh(mesh, _), model } = &mut world.slots[number] else {
        unreachable!()
    };
    let call = format!("arrays[{number}].set_instances(vertices[{from}])");
    let work = || with_vertices!(buffer, typed => mesh.set_instances(world.gl, typed));
    if world.stage.attempt(call, work).is_some() {
        model.set_instances(&buffer.contents, &buffer.layout());
    }
}

/// Takes note of a call that gives an attribute the binding of its own number.
fn take_own_binding(model: &mut ArrayModel, location: usize) {
    assert!(!model.shares_binding(location), "it redirected another field");
    model.attribs[location].binding = location;
}

fn set_pointer(world: &mut World, rng: &mut Rng) {
    let gl = world.gl;
    let number = rng.usize(..world.slots.len());
    let from = rng.usize(..world.vertices.len());
    let location = some_location(rng);
    let format = some_format(rng);
    let stride = some_stride(rng);
    let offset = some_offset(rng);

    let buffer = &world.vertices[from];
    let slot = &mut world.slots[number];
    let index = gl.attrib_index(location as u32).unwrap();
    let call = format!(
        "arrays[{number}].set_pointer({location}, {format}, vertices[{from}], {stride:?}, {offset})"
    );
    let array = slot.array_mut();
    let work = || with_vertices!(buffer, typed => array.set_pointer(gl, index, format, typed, stride, offset));
    if world.stage.attempt(call, work).is_none() {
        return;
    }
    take_own_binding(&mut slot.model, location);
    slot.model.attribs[location].set_format(format, 0);
    let stride = if stride == Stride::Packed { Stride::Bytes(format.bytes()) } else { stride };
    slot.model.bindings[location].set_buffer(Some(&buffer.contents), offset, stride);
    slot.model.bindings[location].layout = None;

    let call = format!("arrays[{number}].enable({location})");
    if rng.bool() && world.stage.attempt(call, || slot.array_mut().enable(gl, index)).is_some() {
        slot.model.attribs[location].enabled = true;
    }
}

fn set_vertex_buffer(world: &mut World, rng: &mut Rng) {
    let gl = world.gl;
    let number = rng.usize(..world.slots.len());
    let from = rng.usize(..world.vertices.len());
    let binding = some_location(rng);
    let stride = some_stride(rng);
    let offset = some_offset(rng);

    let buffer = &world.vertices[from];
    let slot = &mut world.slots[number];
    let index = gl.binding_index(binding as u32).unwrap();
    if rng.u32(..10) == 0 {
        let call = format!("arrays[{number}].clear_vertex_buffer({binding})");
        world.stage.expect(true, call, || slot.array_mut().clear_vertex_buffer(gl, index));
        return slot.model.bindings[binding].set_buffer(None, 0, Stride::Bytes(16));
    }
    let call = format!(
        "arrays[{number}].set_vertex_buffer({binding}, vertices[{from}], {offset}, {stride:?})"
    );
    let array = slot.array_mut();
    let work = || with_vertices!(buffer, typed => array.set_vertex_buffer(gl, index, typed, offset, stride));
    if world.stage.attempt(call, work).is_some() {
        slot.model.bindings[binding].set_buffer(Some(&buffer.contents), offset, stride);
    }
}

fn by_number(world: &mut World, rng: &mut Rng) {
    let World { stage, gl, .. } = *world;
    let number = rng.usize(..world.slots.len());
    let location = some_location(rng);
    let binding = some_location(rng);
    let divisor = rng.u32(..4);
    let index = gl.attrib_index(location as u32).unwrap();
    let binding_index = gl.binding_index(binding as u32).unwrap();

    let slot = &mut world.slots[number];
    let mut model = slot.model.clone();
    let array = slot.array_mut();
    let edit = |call: String, work: &mut dyn FnMut() -> Done| {
        stage.attempt(format!("arrays[{number}].{call}"), work).is_some()
    };
    let was_accepted = match rng.u32(..9) {
        0 => {
            let format = some_format(rng);
            let offset = some_offset(rng);
            model.attribs[location].set_format(format, offset);
            let call = format!("set_format({location}, {format}, {offset})");
            edit(call, &mut || array.set_format(gl, index, format, offset))
        }
        1 => {
            model.attribs[location].binding = binding;
            let call = format!("set_binding({location}, {binding})");
            edit(call, &mut || array.set_binding(gl, index, binding_index))
        }
        2 => {
            model.bindings[binding].divisor = divisor;
            let call = format!("set_binding_divisor({binding}, {divisor})");
            edit(call, &mut || array.set_binding_divisor(gl, binding_index, divisor))
        }
        3 => {
            let call = format!("set_divisor({location}, {divisor})");
            if !edit(call, &mut || array.set_divisor(gl, index, divisor)) {
                return;
            }
            take_own_binding(&mut model, location);
            model.bindings[location].divisor = divisor;
            true
        }
        4 | 5 => {
            model.attribs[location].enabled = true;
            edit(format!("enable({location})"), &mut || array.enable(gl, index))
        }
        _ => {
            model.attribs[location].enabled = false;
            edit(format!("disable({location})"), &mut || array.disable(gl, index))
        }
    };
    if was_accepted {
        slot.model = model;
    }
}

fn set_locations_from(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(..world.slots.len());
    let shader = rng.usize(..SHADERS.len());
    let slot = &mut world.slots[number];
    let program = &world.stage.programs.borrow()[shader];
    let call = format!("arrays[{number}].set_locations_from(programs[{shader}])");
    if world
        .stage
        .attempt(call, || slot.array_mut().set_locations_from(world.gl, program))
        .is_some()
    {
        slot.model.follow(shader);
    }
}

fn set_indices(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(..world.slots.len());
    let from = rng.usize(..world.indices.len());
    let slot = &mut world.slots[number];
    let array = slot.array_mut();
    if rng.u32(..5) == 0 {
        let call = format!("arrays[{number}].clear_index_buffer()");
        world.stage.expect(true, call, || array.clear_index_buffer(world.gl));
        slot.model.indices = None;
        return;
    }
    set_index_buffer(world, number, from);
}

pub fn set_index_buffer(world: &mut World, number: usize, from: usize) {
    let slot = &mut world.slots[number];
    let array = slot.array_mut();
    let buffer = &world.indices[from];
    let work = || with_indices!(buffer, typed => array.set_index_buffer(world.gl, typed));
    world.stage.expect(true, format!("arrays[{number}].set_index_buffer(indices[{from}])"), work);
    slot.model.indices =
        Some(Indices { contents: buffer.contents.clone(), restart_index: buffer.restart_index() });
}

fn set_constant(world: &mut World, rng: &mut Rng) {
    let gl = world.gl;
    let number = rng.usize(..world.slots.len());
    let location = some_location(rng);
    let index = gl.attrib_index(location as u32).unwrap();
    let slot = &mut world.slots[number];
    let array = slot.array_mut();
    if rng.u32(..5) == 0 {
        let call = format!("arrays[{number}].clear_constant({location})");
        world.stage.expect(true, call, || array.clear_constant(gl, index));
        slot.model.constants.remove(&location);
        return;
    }
    let value = AnyConstant::random(rng);
    let work = || with_constant!(value, typed => array.set_constant(gl, index, typed));
    world.stage.expect(true, format!("arrays[{number}].set_constant({location}, {value:?})"), work);
    slot.model.constants.extend((location..).zip(value.columns()));
}

fn set_mode(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(..world.slots.len());
    let slot = &mut world.slots[number];
    if rng.u32(..6) == 0 {
        slot.model.draws_points = !slot.model.draws_points;
        let primitive = if slot.model.draws_points { Primitive::Points } else { Primitive::Lines };
        world.stage.note(format!("arrays[{number}].set_primitive({primitive:?})"));
        return slot.array_mut().set_primitive(primitive);
    }
    set_restart(world, number, rng.u32(..3) > 0);
}

pub fn set_restart(world: &mut World, number: usize, on: bool) {
    let slot = &mut world.slots[number];
    world.stage.note(format!("arrays[{number}].set_restart({on})"));
    slot.array_mut().set_restart(on);
    slot.model.restart = on;
}

fn swap_arrays(world: &mut World, first: usize, second: usize) {
    world.stage.note(format!("mem::swap(arrays[{first}], arrays[{second}])"));
    let (before, after) = world.slots.split_at_mut(second);
    mem::swap(before[first].array_mut(), after[0].array_mut());
    mem::swap(&mut before[first].model, &mut after[0].model);
}

fn swap(world: &mut World, rng: &mut Rng) {
    let second = rng.usize(1..world.slots.len());
    swap_arrays(world, rng.usize(..second), second);
}

/// Lends a pool's array to a mesh, which hands out its index buffer. Chance alone seldom does it.
fn leak_pool_indices(world: &mut World, rng: &mut Rng) {
    let mesh = rng.usize(MESHES);
    let pool = rng.usize(POOLS);
    swap_arrays(world, mesh, pool);
    world.take_handle(rng, mesh);
    swap_arrays(world, mesh, pool);
}

fn renew(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(..world.slots.len());
    world.stage.note(format!("arrays[{number}] = a new one of its kind"));
    world.slots[number] = Slot::new(world.gl, rng, number);
}

fn query(world: &mut World, rng: &mut Rng) {
    let gl = world.gl;
    let number = rng.usize(..world.slots.len());
    let location = some_location(rng);
    let array = world.slots[number].array();
    let model = &world.slots[number].model;

    let call = format!("arrays[{number}].query_attrib({location}), and its counts");
    let work = || array.query_attrib(gl, gl.attrib_index(location as u32)?);
    let state = world.stage.expect(true, call, work).unwrap();
    let attrib = &model.attribs[location];
    assert_eq!(state.enabled, attrib.enabled);
    let binding = &model.bindings[attrib.binding];
    if attrib.enabled && binding.buffer.is_some() && binding.offset < 1000 {
        assert_eq!(state.format, attrib.format);
        assert_eq!(state.offset, binding.offset + attrib.relative_offset);
    }
    if !model.has_more() {
        assert_eq!(array.vertex_count().map(u64::from), model.vertex_count());
        assert_eq!(array.instance_count().map(u64::from), model.instance_count(0));
    }
    array.set_label(gl, &format!("arrays[{number}]")).unwrap();
}
