//! Steps that draw a pool's meshes as the objects of a scene, which must give what a loop of draws gives.

use bytemuck::{Zeroable, pod_collect_to_vec};
use fastrand::Rng;
use glattrib::*;

use super::{
    Action,
    data::*,
    lists::List,
    pool::{AnyPool, Kind, Pool, with_pool},
    predict::{Request, Stop},
    setup::Setup,
    world::{Owner, POOLS, World},
};
use crate::rig::can_choose;

pub const ACTIONS: &[Action] = &[(6, draw)];

fn draw(world: &mut World, rng: &mut Rng) {
    let gl = world.gl;
    let number = rng.usize(POOLS);
    let model = &world.slots[number].model.clone();
    let len = rng.usize(..6);
    let bytes = random_bytes(rng, len * size_of::<Place>());
    let setup = Setup::with_list(world, rng, model, Some(List::of_places(&bytes)));
    // Attached instances follow the objects' places, which are the scene's affair.
    if model.instance_count(0).is_some() {
        return;
    }
    let Owner::Pool(pool) = &world.slots[number].owner else { unreachable!() };

    let mut objects = Vec::new();
    let mut requests = Vec::new();
    let mut is_intact = true;
    for (base_instance, value) in (0..).zip(pod_collect_to_vec::<u8, Place>(&bytes)) {
        let mesh = &pool.meshes[rng.usize(..pool.meshes.len())];
        objects.push((mesh.id, value));
        if let Some(range) = &mesh.range {
            is_intact &= pool.is_intact(mesh, range, model);
            let whole = pool.request(range, 0..pool.len_of(range));
            requests.push(Request { instances: Some(1), base_instance, ..whole });
        }
    }
    let mut prediction = setup.predict(world, &requests);
    if requests.len() < objects.len() {
        prediction = Err(Stop::Refused("a mesh was removed"));
    }
    let kind = rng.u32(..if can_choose(gl) { 3 } else { 2 });
    let has_one_element = setup
        .array
        .enabled()
        .any(|attrib| setup.array.bindings[attrib.binding].stride == Stride::SameElement);
    let first_vertex_faults = [Workaround::AdrenoFirstVertex, Workaround::IntelMacosFirstVertex];
    let meets_first_vertex = pool.kind == Kind::Unindexed
        && gl.workarounds().any(|on| first_vertex_faults.contains(&on));
    if let Ok(picture) = &mut prediction {
        picture.may_be_refused |=
            !is_intact || (kind == 2 && (has_one_element || meets_first_vertex));
    }

    let mut frame = FrameScene::new(gl).unwrap();
    frame.set_keeps_order(rng.bool());
    frame.upload(gl, objects.iter().copied()).unwrap();
    let mut kept = Scene::new(gl).unwrap();
    if rng.bool() {
        add_by_edits(gl, rng, pool, &mut kept, &objects);
    } else {
        for &(mesh, value) in &objects {
            kept.add(mesh, value).unwrap();
        }
    }
    let mut made = with_pool!(&pool.pool, typed => kept.upload(gl, typed));
    if kind == 2 && made.is_ok() {
        let choices = VertexBuffer::zeroed(gl, kept.slot_count()).unwrap();
        let first_level = world.stage.first_level.as_ref().filter(|_| rng.bool());
        made = setup.in_pass(world, |pass| {
            with_pool!(&pool.pool, typed => match first_level {
                Some(program) => kept.choose(pass, program, typed),
                None => kept.choose_from(pass, typed, &choices),
            })
        });
    }
    let call = format!("a scene of kind {kind} draws arrays[{number}], which is {requests:?}");
    setup.watch(world, prediction, call, |pass, program| {
        with_pool!(&pool.pool, typed => match kind {
            0 => frame.draw(pass, program, typed),
            1 => made.and_then(|()| kept.draw(pass, program, typed)),
            _ => made.and_then(|()| kept.draw_chosen(pass, program, typed)),
        })
    });
}

/// Uploads other objects first, and then edits them until just `objects` are visible.
fn add_by_edits(
    gl: &Context,
    rng: &mut Rng,
    pool: &Pool,
    scene: &mut Scene<Place>,
    objects: &[(MeshId, Place)],
) {
    let mut ids = Vec::new();
    for &(mesh, _) in objects {
        let other = pool.meshes[rng.usize(..pool.meshes.len())].id;
        let object = scene.add_with_levels(&[other, mesh], Place::zeroed()).unwrap();
        let spare = scene.add(mesh, Place::zeroed()).unwrap();
        scene.set_visible(object, rng.bool()).unwrap();
        ids.push((object, spare));
    }
    match with_pool!(&pool.pool, typed => scene.upload(gl, typed)) {
        Ok(()) | Err(Error::StaleMesh { .. }) => {}
        // A mesh restarts, and the pool's array no longer does.
        Err(Error::IndexOutOfRange { index: 0xFF | 0xFFFF | u32::MAX, .. }) => {}
        Err(error) => panic!("the first upload was refused: {error}"),
    }
    for (&(mesh, value), (object, spare)) in objects.iter().zip(ids) {
        scene.set(object, value).unwrap();
        scene.set_levels(object, &[mesh]).unwrap();
        scene.set_visible(object, true).unwrap();
        if rng.bool() {
            scene.remove(spare).unwrap();
        } else {
            scene.set_visible(spare, false).unwrap();
        }
    }
}
