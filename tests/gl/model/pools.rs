//! Steps on pools. The model learns where a mesh lies from `MeshPool::range`.

use std::{ops::Range, rc::Rc};

use bytemuck::pod_collect_to_vec;
use fastrand::Rng;
use glattrib::*;

use super::{
    Action,
    array::{ArrayModel, Indices},
    buffers::brief,
    data::*,
    draws::some_range,
    predict::{Extent, Request, Stop},
    setup::Setup,
    world::{Owner, POOLS, Slot, World},
};

pub const ACTIONS: &[Action] = &[(6, upload), (2, remove), (1, reserve), (10, draw)];

/// With `u8`, a few meshes are enough to use up what an index can count.
const RESTART: u32 = u8::MAX as u32;

struct Pooled {
    id: MeshId,
    /// `None` once it has been removed.
    range: Option<MeshRange>,
    /// Its indices as they lie in the buffer.
    stored: Vec<u32>,
}

pub enum AnyPool {
    Typed(MeshPool<Corner, u8>),
    /// With the same layout, given at run time.
    Bytes(MeshPool<u8, u8>),
}

/// Evaluates `$body` with `$typed` as the `MeshPool` of an [`AnyPool`].
macro_rules! with_pool {
    ($pool:expr, $typed:ident => $body:expr) => {
        match $pool {
            AnyPool::Typed($typed) => $body,
            AnyPool::Bytes($typed) => $body,
        }
    };
}
pub(super) use with_pool;

impl AnyPool {
    fn insert(&mut self, gl: &Context, bytes: &[u8], indices: &[u32]) -> Result<MeshId, Error> {
        with_pool!(self, typed => typed.insert(gl, &pod_collect_to_vec(bytes), &narrow(indices)))
    }

    fn update(&mut self, gl: &Context, id: MeshId, bytes: &[u8], indices: &[u32]) -> Done {
        with_pool!(self, typed => typed.update(gl, id, &pod_collect_to_vec(bytes), &narrow(indices)))
    }
}

pub struct Pool {
    pub pool: AnyPool,
    vertices: Shared<u8>,
    indices: Shared<u32>,
    meshes: Vec<Pooled>,
}

/// The bytes of a mesh's vertices, and its indices.
pub fn random_mesh(rng: &mut Rng, restart: u32) -> (Vec<u8>, Vec<u32>) {
    let vertices = match rng.u32(..20) {
        0 => rng.usize(..1500),
        1..4 => rng.usize(..260),
        _ => rng.usize(1..6),
    };
    let count = if rng.bool() { 4 } else { some_len(rng) };
    let indices = random_indices(rng, count, vertices as u32, restart);
    (random_bytes(rng, vertices * size_of::<Corner>()), indices)
}

/// Whether each index names one of the vertices, or is a restart.
pub fn is_whole(bytes: &[u8], indices: &[u32], restart: Option<u32>) -> bool {
    let vertices = (bytes.len() / size_of::<Corner>()) as u32;
    indices.iter().all(|&index| index < vertices || Some(index) == restart)
}

impl Pool {
    /// A pool with two meshes.
    pub fn slot(gl: &Context, rng: &mut Rng, is_typed: bool) -> Slot {
        let pool = if is_typed {
            MeshPool::new(gl).map(AnyPool::Typed)
        } else {
            MeshPool::with_layout(gl, &Corner::layout()).map(AnyPool::Bytes)
        };
        let mut pool = Self {
            pool: pool.unwrap(),
            vertices: shared(Vec::new()),
            indices: shared(Vec::new()),
            meshes: Vec::new(),
        };
        pool.vertices.borrow_mut().has_more = true;
        pool.indices.borrow_mut().has_more = true;
        for _ in 0..2 {
            let bytes = random_bytes(rng, 3 * size_of::<Corner>());
            let id = pool.pool.insert(gl, &bytes, &[0, 2, 1, 2]).unwrap();
            pool.learn(id, &bytes, &[0, 2, 1, 2]);
        }
        let indices = Indices { contents: pool.indices.clone(), restart_index: RESTART };
        let model = ArrayModel::reading(&pool.vertices, &Corner::layout(), Some(indices));
        Slot { owner: Owner::Pool(Box::new(pool)), model }
    }

    /// Takes note of an upload that was accepted.
    fn learn(&mut self, id: MeshId, bytes: &[u8], indices: &[u32]) {
        let range = with_pool!(&self.pool, typed => typed.range(id)).unwrap();
        assert_eq!(range.vertices.len() * size_of::<Corner>(), bytes.len());
        assert_eq!(range.indices.len(), indices.len());
        let overlap = |a: &Range<u32>, b: &Range<u32>| a.start.max(b.start) < a.end.min(b.end);
        for other in self.meshes.iter().filter(|other| other.id != id) {
            if let Some(other) = &other.range {
                assert!(!overlap(&other.vertices, &range.vertices), "{other:?} and {range:?}");
                assert!(!overlap(&other.indices, &range.indices), "{other:?} and {range:?}");
            }
        }

        let added = range.vertices.start - range.base_vertex as u32;
        let store = |&index: &u32| if index == RESTART { index } else { index + added };
        let stored: Vec<u32> = indices.iter().map(store).collect();
        self.vertices
            .borrow_mut()
            .write(range.vertices.start as usize * size_of::<Corner>(), bytes);
        self.indices.borrow_mut().write(range.indices.start as usize, &stored);
        let mesh = Pooled { id, range: Some(range), stored };
        match self.meshes.iter_mut().find(|old| old.id == id) {
            Some(old) => *old = mesh,
            None => self.meshes.push(mesh),
        }
    }

    /// Whether a draw through `array` reads what was uploaded for a mesh, and so its own vertices.
    fn is_intact(&self, mesh: &Pooled, range: &MeshRange, array: &ArrayModel) -> bool {
        let is_own = array.indices.as_ref().is_some_and(|i| Rc::ptr_eq(&i.contents, &self.indices));
        let place = range.indices.start as usize..range.indices.end as usize;
        let is_unchanged = self.indices.borrow().known.get(place) == Some(&mesh.stored);
        is_own && is_unchanged && (array.restart || !mesh.stored.contains(&RESTART))
    }
}

fn pool_of(owner: &mut Owner) -> &mut Pool {
    let Owner::Pool(pool) = owner else { unreachable!() };
    pool
}

fn upload(world: &mut World, rng: &mut Rng) {
    let World { stage, gl, .. } = *world;
    let number = rng.usize(POOLS);
    let Slot { owner, model } = &mut world.slots[number];
    let pool = pool_of(owner);
    let (bytes, indices) = random_mesh(rng, RESTART);
    let is_valid = is_whole(&bytes, &indices, model.restart.then_some(RESTART));
    let arguments = format!("{} vertices, {}", bytes.len() / size_of::<Corner>(), brief(&indices));

    let id = if rng.u32(..3) == 0 {
        let mesh = rng.usize(..pool.meshes.len());
        let Pooled { id, ref range, .. } = pool.meshes[mesh];
        let call = format!("arrays[{number}].update(mesh {mesh}, {arguments})");
        let work = || pool.pool.update(gl, id, &bytes, &indices).map(|()| id);
        stage.expect(is_valid && range.is_some(), call, work)
    } else {
        let call = format!("mesh {} = arrays[{number}].insert({arguments})", pool.meshes.len());
        stage.expect(is_valid, call, || pool.pool.insert(gl, &bytes, &indices))
    };
    if let Some(id) = id {
        pool.learn(id, &bytes, &indices);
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
    let pool = &mut pool_of(&mut world.slots[number].owner).pool;
    let room = rng.usize(..3000);
    let work = || with_pool!(pool, typed => typed.reserve(world.gl, room, room));
    world.stage.expect(true, format!("arrays[{number}].reserve({room}, {room})"), work);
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

    let mut list = Vec::new();
    let mut requests = Vec::new();
    let mut is_intact = true;
    for mesh in chosen.iter().map(|&mesh| &pool.meshes[mesh]) {
        let most = setup.array.instance_count(0).unwrap_or(3).min(20);
        let instances = if is_instanced { some_range(rng, most) } else { 0..1 };
        list.push((mesh.id, instances.clone()));
        if let (Some(range), true) = (&mesh.range, instances.start <= instances.end) {
            is_intact &= pool.is_intact(mesh, range, model);
            requests.push(Request {
                base_vertex: range.base_vertex,
                instances: is_instanced.then_some(instances.end - instances.start),
                base_instance: instances.start,
                ..Request::new(Extent::Elements(range.indices.clone()))
            });
        }
    }
    let mut prediction = setup.predict(world, &requests);
    if requests.len() < list.len() {
        prediction = Err(Stop::Refused("a mesh was removed, or its instances are reversed"));
    }
    if let Ok(picture) = &mut prediction {
        picture.may_be_refused |= !is_intact;
    }

    let ids: Vec<MeshId> = list.iter().map(|(id, _)| *id).collect();
    let call = format!("arrays[{number}].draw(meshes {chosen:?}), which is {requests:?}");
    setup.watch(world, prediction, call, |pass, program| {
        if is_instanced {
            return with_pool!(&pool.pool, typed => typed.draw_instanced(pass, program, &list));
        }
        with_pool!(&pool.pool, typed => typed.draw(pass, program, &ids))
    });
}
