//! Steps on pools.

use bytemuck::pod_collect_to_vec;
use fastrand::Rng;
use glattrib::*;

use super::{
    Action,
    buffers::brief,
    data::*,
    draws::some_range,
    pool::{AnyPool, Kind, Pool, Pooled, RESTART, random_mesh, with_pool},
    predict::{Request, Stop},
    setup::Setup,
    world::{Owner, POOLS, Slot, World},
};

pub const ACTIONS: &[Action] = &[
    (6, upload),
    (2, remove),
    (1, reserve),
    (1, set_budget),
    (3, change),
    (3, compact),
    (10, draw),
];

fn pool_of(owner: &mut Owner) -> &mut Pool {
    let Owner::Pool(pool) = owner else { unreachable!() };
    pool
}

fn upload(world: &mut World, rng: &mut Rng) {
    let World { stage, gl, .. } = *world;
    let number = rng.usize(POOLS);
    let Slot { owner, model } = &mut world.slots[number];
    let pool = pool_of(owner);
    let (bytes, mut indices) = random_mesh(rng, RESTART);
    if pool.kind != Kind::Nothing && rng.u32(..5) > 0 {
        indices.clear();
    }
    let is_valid = pool.takes(&bytes, &indices, model.restart);
    let vertices = bytes.len() / size_of::<Corner>();
    let arguments = format!("{vertices} vertices, {}", brief(&indices));
    let mut data = None;
    if rng.u32(..3) == 0 && is_valid && !indices.is_empty() && !indices.contains(&RESTART) {
        let primitive = if model.draws_points { Primitive::Points } else { Primitive::Lines };
        let made = MeshData::<Corner, u8>::indexed(&pod_collect_to_vec(&bytes), &narrow(&indices));
        data = Some(made.unwrap().with_primitive(primitive));
    }

    let id = if rng.u32(..3) == 0 {
        let mesh = rng.usize(..pool.meshes.len());
        let id = pool.meshes[mesh].id;
        let is_valid = is_valid && pool.meshes[mesh].range.is_some();
        let call = format!("arrays[{number}].update(mesh {mesh}, {arguments}), from {data:?}");
        let updated = pool.expect_room(stage, is_valid, call, |any| match (any, data) {
            (AnyPool::Typed(typed), Some(data)) => typed.update_data(gl, id, &data),
            (AnyPool::Bytes(typed), Some(data)) => typed.update_data(gl, id, &data.into_untyped()),
            (any, None) => any.update(gl, id, &bytes, &indices),
        });
        updated.map(|()| id)
    } else {
        let is_copy = rng.u32(..3) == 0;
        let call = format!(
            "mesh {} = arrays[{number}].insert({arguments}), from {data:?}, a copy: {is_copy}",
            pool.meshes.len()
        );
        let padded = [&[0; 8], &bytes[..]].concat();
        let corners = VertexBuffer::<Corner>::new(gl, &pod_collect_to_vec(&padded)).unwrap();
        let plain = VertexBuffer::<u8>::new(gl, &padded).unwrap();
        let (fits, hole) = with_pool!(&pool.pool, typed => (typed.fits(vertices, indices.len()), typed.largest_hole()));
        let version = with_pool!(&pool.pool, typed => typed.buffer_version());
        let inserted = pool.expect_room(stage, is_valid, call, |any| match (any, data) {
            (AnyPool::Typed(typed), Some(data)) => typed.insert_data(gl, &data),
            (AnyPool::Bytes(typed), Some(data)) => typed.insert_data(gl, &data.into_untyped()),
            (AnyPool::Typed(typed), None) if is_copy => {
                typed.insert_copy(gl, &corners, 1.., &narrow(&indices))
            }
            (AnyPool::Bytes(typed), None) if is_copy => {
                typed.insert_copy(gl, &plain, 8.., &narrow(&indices))
            }
            (any, None) => any.insert(gl, &bytes, &indices),
        });
        assert_eq!(inserted.is_some(), is_valid && fits);
        let has_grown = with_pool!(&pool.pool, typed => typed.buffer_version()) != version;
        assert!(inserted.is_none() || has_grown || (vertices <= hole.0 && indices.len() <= hole.1));
        inserted
    };
    if let Some(id) = id {
        pool.learn(id, &bytes, &indices);
        pool.learn_holes(gl);
    }
}

/// Changes some of a mesh's vertices, or its indices alone.
fn change(world: &mut World, rng: &mut Rng) {
    let World { stage, gl, .. } = *world;
    let number = rng.usize(POOLS);
    let Slot { owner, model } = &mut world.slots[number];
    let pool = pool_of(owner);
    let mesh = rng.usize(..pool.meshes.len());
    let Pooled { id, ref range, ref bytes, .. } = pool.meshes[mesh];
    let (range, mut bytes) = (range.clone(), bytes.clone());
    let vertices = bytes.len() / size_of::<Corner>();
    if rng.bool() {
        let len = some_len(rng);
        let indices = random_indices(rng, len, vertices as u32, RESTART);
        let is_valid = range.is_some() && pool.takes(&bytes, &indices, model.restart);
        let call = format!("arrays[{number}].update_indices(mesh {mesh}, {})", brief(&indices));
        let work = |any: &mut AnyPool| with_pool!(any, typed => typed.update_indices(gl, id, &narrow(&indices)));
        if pool.expect_room(stage, is_valid, call, work).is_some() {
            pool.learn(id, &bytes, &indices);
            pool.learn_holes(gl);
        }
        return;
    }
    let offset = rng.usize(..=vertices);
    let len = rng.usize(..3) * size_of::<Corner>();
    let new = random_bytes(rng, len);
    let place = offset * size_of::<Corner>()..offset * size_of::<Corner>() + len;
    let is_copy = rng.bool();
    let call =
        format!("arrays[{number}].write_vertices(mesh {mesh}, bytes {place:?}), a copy: {is_copy}");
    let is_valid = range.is_some() && place.end <= bytes.len();
    let written = with_pool!(&mut pool.pool, typed => {
        let source = VertexBuffer::new(gl, &pod_collect_to_vec(&new)).unwrap();
        stage.expect(is_valid, call, || match is_copy {
            true => typed.copy_vertices(gl, id, offset, &source, ..),
            false => typed.write_vertices(gl, id, offset, &pod_collect_to_vec(&new)),
        })
    });
    if let (Some(()), Some(range)) = (written, range) {
        bytes[place].copy_from_slice(&new);
        pool.vertices
            .borrow_mut()
            .write(range.vertices.start as usize * size_of::<Corner>(), &bytes);
        pool.meshes[mesh].bytes = bytes;
    }
}

/// Compacts or shrinks.
fn compact(world: &mut World, rng: &mut Rng) {
    let World { stage, gl, .. } = *world;
    let number = rng.usize(POOLS);
    let pool = pool_of(&mut world.slots[number].owner);
    let done = if rng.u32(..4) == 0 {
        let call = format!("arrays[{number}].shrink_to_fit()");
        pool.expect_room(
            stage,
            true,
            call,
            |any| with_pool!(any, typed => typed.shrink_to_fit(gl).map(|()| Vec::new())),
        )
    } else {
        let bytes = [8, 20, 100, 100_000][rng.usize(..4)];
        pool.expect_room(stage, true, format!("arrays[{number}].compact({bytes})"), |any| {
            with_pool!(any, typed => typed.compact(gl, bytes).map(|_| typed.moved().to_vec()))
        })
    };
    if let Some(moved) = done {
        pool.read_buffers(gl, &moved);
    }
}

fn remove(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(POOLS);
    let pool = pool_of(&mut world.slots[number].owner);
    let mesh = rng.usize(..pool.meshes.len());
    let id = pool.meshes[mesh].id;
    let was_there = pool.meshes[mesh].range.take().is_some();
    assert_eq!(with_pool!(&pool.pool, typed => typed.contains(id)), was_there);
    let call = format!("arrays[{number}].remove(mesh {mesh})");
    world.stage.expect(was_there, call, || with_pool!(&mut pool.pool, typed => typed.remove(id)));
    let len = pool.meshes.iter().filter(|mesh| mesh.range.is_some()).count();
    assert_eq!(with_pool!(&pool.pool, typed => typed.len()), len);
}

fn reserve(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(POOLS);
    let World { stage, gl, .. } = *world;
    let pool = pool_of(&mut world.slots[number].owner);
    let room = rng.usize(..3000);
    let call = format!("arrays[{number}].reserve({room}, {room})");
    let work = |any: &mut AnyPool| with_pool!(any, typed => typed.reserve(gl, room, room));
    if pool.expect_room(stage, true, call, work).is_some() {
        pool.learn_holes(gl);
    }
}

/// A budget a little above what the pool has, or one far below.
fn set_budget(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(POOLS);
    let pool = pool_of(&mut world.slots[number].owner);
    let now = with_pool!(&pool.pool, typed => typed.buffer_bytes());
    let is_valid = rng.u32(..5) > 0 || now == 0;
    let budget = if is_valid { now + now / 100 + rng.usize(50..20_000) } else { now / 2 };
    let call = format!("arrays[{number}].set_budget({budget})");
    let work = || with_pool!(&mut pool.pool, typed => typed.set_budget(world.gl, budget));
    if world.stage.expect(is_valid, call, work).is_some() {
        pool.budget = Some(budget);
    }
}

fn draw(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(POOLS);
    let model = &world.slots[number].model.clone();
    let setup = Setup::new(world, rng, model);
    let Owner::Pool(pool) = &world.slots[number].owner else { unreachable!() };
    let is_instanced = rng.u32(..3) == 0;

    // In the order of insertion, ranges can be joined.
    let mut chosen: Vec<usize> = (0..pool.meshes.len()).collect();
    chosen.retain(|&mesh| rng.u32(..40) < if pool.meshes[mesh].range.is_some() { 30 } else { 1 });
    if rng.bool() {
        rng.shuffle(&mut chosen);
        chosen.truncate(rng.usize(1..4));
    }

    let has_parts = rng.u32(..3) == 0;
    let mut list = Vec::new();
    let mut parts = Vec::new();
    let mut requests = Vec::new();
    let mut is_intact = true;
    for mesh in chosen.iter().map(|&mesh| &pool.meshes[mesh]) {
        let most = setup.array.instance_count(0).unwrap_or(3).min(20);
        let instances = if is_instanced { some_range(rng, most) } else { 0..1 };
        let len = mesh.range.as_ref().map_or(0, |range| pool.len_of(range));
        let part = if has_parts { some_range(rng, len.into()) } else { 0..len };
        list.push((mesh.id, instances.clone()));
        parts.push((mesh.id.part(part.clone()), instances.clone()));
        let is_valid =
            instances.start <= instances.end && part.start <= part.end && part.end <= len;
        if let (Some(range), true) = (&mesh.range, is_valid) {
            is_intact &= pool.is_intact(mesh, range, model);
            requests.push(Request {
                instances: is_instanced.then_some(instances.end - instances.start),
                base_instance: instances.start,
                ..pool.request(range, part)
            });
        }
    }
    let mut prediction = setup.predict(world, &requests);
    if requests.len() < list.len() {
        prediction = Err(Stop::Refused("a mesh was removed, or a range is bad"));
    }
    if let Ok(picture) = &mut prediction {
        picture.may_be_refused |= !is_intact;
    }

    let ids: Vec<MeshId> = list.iter().map(|(id, _)| *id).collect();
    let call = format!("arrays[{number}].draw(meshes {chosen:?}), which is {requests:?}");
    setup.watch(world, prediction, call, |pass, program| {
        if has_parts && is_instanced {
            return with_pool!(&pool.pool, typed => typed.draw_parts_instanced(pass, program, &parts));
        }
        if has_parts {
            let parts: Vec<MeshPart> = parts.iter().map(|(part, _)| *part).collect();
            return with_pool!(&pool.pool, typed => typed.draw_parts(pass, program, &parts));
        }
        if is_instanced {
            return with_pool!(&pool.pool, typed => typed.draw_instanced(pass, program, &list));
        }
        with_pool!(&pool.pool, typed => typed.draw(pass, program, &ids))
    });
}
