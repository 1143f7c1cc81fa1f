//! A pool beside its model, which learns where a mesh lies from `MeshPool::range`.

use std::{ops::Range, rc::Rc};

use bytemuck::pod_collect_to_vec;
use fastrand::Rng;
use glattrib::*;

use super::{
    array::{ArrayModel, Indices},
    data::*,
    predict::{Extent, Request},
    world::{Owner, Slot, Stage},
};

/// With `u8`, a few meshes are enough to use up what an index can count.
pub const RESTART: u32 = u8::MAX as u32;

/// The vertices that a pool's fixed indices name.
const FIXED_VERTICES: u32 = 50;

/// What a mesh without indices of its own draws.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Nothing,
    FixedIndices,
    /// Its vertices in order, and no mesh has indices.
    Unindexed,
}

/// Pairs of vertices, the later one first.
fn fixed_indices(vertices: u32) -> Vec<u32> {
    (0..vertices / 2).flat_map(|pair| [2 * pair + 1, 2 * pair]).collect()
}

pub struct Pooled {
    pub id: MeshId,
    /// `None` once it has been removed.
    pub range: Option<MeshRange>,
    /// Its indices as they lie in the buffer.
    stored: Vec<u32>,
    pub bytes: Vec<u8>,
    indices: Vec<u32>,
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
    pub fn insert(&mut self, gl: &Context, bytes: &[u8], indices: &[u32]) -> Result<MeshId, Error> {
        with_pool!(self, typed => typed.insert(gl, &pod_collect_to_vec(bytes), &narrow(indices)))
    }

    pub fn update(&mut self, gl: &Context, id: MeshId, bytes: &[u8], indices: &[u32]) -> Done {
        with_pool!(self, typed => typed.update(gl, id, &pod_collect_to_vec(bytes), &narrow(indices)))
    }
}

pub struct Pool {
    pub pool: AnyPool,
    pub vertices: Shared<u8>,
    indices: Shared<u32>,
    pub meshes: Vec<Pooled>,
    pub kind: Kind,
    pub budget: Option<usize>,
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
        let kinds = [Kind::Nothing, Kind::Nothing, Kind::FixedIndices, Kind::Unindexed];
        let kind = kinds[rng.usize(..kinds.len())];
        let pool = if is_typed {
            AnyPool::Typed(of_kind(gl, MeshPool::new(gl), kind))
        } else if rng.bool() {
            AnyPool::Bytes(of_kind(gl, MeshPool::<Corner, u8>::new(gl), kind).into_untyped())
        } else {
            AnyPool::Bytes(of_kind(gl, MeshPool::with_layout(gl, &Corner::layout()), kind))
        };
        let mut pool = Self {
            pool,
            kind,
            budget: None,
            vertices: shared(Vec::new()),
            indices: shared(Vec::new()),
            meshes: Vec::new(),
        };
        pool.vertices.borrow_mut().has_more = true;
        pool.indices.borrow_mut().has_more = true;
        if kind == Kind::FixedIndices {
            pool.indices.borrow_mut().write(0, &fixed_indices(FIXED_VERTICES));
        }
        let is_indexed = kind != Kind::Unindexed;
        let own: &[u32] = if is_indexed { &[0, 2, 1, 2] } else { &[] };
        for _ in 0..2 {
            let bytes = random_bytes(rng, 3 * size_of::<Corner>());
            let id = pool.pool.insert(gl, &bytes, own).unwrap();
            pool.learn(id, &bytes, own);
        }
        let indices = Indices { contents: pool.indices.clone(), restart_index: RESTART };
        let indices = is_indexed.then_some(indices);
        let model = ArrayModel::reading(&pool.vertices, &Corner::layout(), indices);
        Slot { owner: Owner::Pool(Box::new(pool)), model }
    }

    /// Whether it takes such a mesh, given the room.
    pub fn takes(&self, bytes: &[u8], indices: &[u32], restart: bool) -> bool {
        let vertices = (bytes.len() / size_of::<Corner>()) as u32;
        let suits_kind = match self.kind {
            Kind::Nothing => true,
            Kind::FixedIndices => !indices.is_empty() || vertices <= FIXED_VERTICES,
            Kind::Unindexed => indices.is_empty(),
        };
        suits_kind && is_whole(bytes, indices, restart.then_some(RESTART))
    }

    /// Makes a call that may grow or replace the buffers, and that a budget may therefore refuse.
    pub fn expect_room<T>(
        &mut self,
        stage: &Stage,
        is_valid: bool,
        call: String,
        work: impl FnOnce(&mut AnyPool) -> Result<T, Error>,
    ) -> Option<T> {
        let Some(budget) = self.budget else {
            return stage.expect(is_valid, call, || work(&mut self.pool));
        };
        let bytes = |pool: &AnyPool| with_pool!(pool, typed => typed.buffer_bytes());
        // A handle of the index buffer can make that any size.
        let most = budget.max(bytes(&self.pool));
        let mut is_full = false;
        let result = stage.attempt(call, || {
            let result = work(&mut self.pool);
            is_full = matches!(result, Err(Error::PoolFull { .. }));
            result
        });
        assert_eq!(result.is_some() || is_full, is_valid, "accepted (left), and valid (right)");
        assert!(bytes(&self.pool) <= most);
        result
    }

    /// Under a budget the holes may lose their contents whenever the buffers change.
    pub fn learn_holes(&mut self, gl: &Context) {
        if self.budget.is_some() {
            self.read_buffers(gl, &[]);
        }
    }

    /// The draw of a `part` of the mesh at `range`.
    pub fn request(&self, range: &MeshRange, part: Range<u32>) -> Request {
        let from = |first: u32| first + part.start..first + part.end;
        if self.kind == Kind::Unindexed {
            return Request::new(Extent::Arrays(from(range.vertices.start)));
        }
        let elements = Request::new(Extent::Elements(from(range.indices.start)));
        Request { base_vertex: range.base_vertex, ..elements }
    }

    /// What the parts of the mesh at `range` count in.
    pub fn len_of(&self, range: &MeshRange) -> u32 {
        let counted = if self.kind == Kind::Unindexed { &range.vertices } else { &range.indices };
        counted.end - counted.start
    }

    /// Takes note of an upload that was accepted.
    pub fn learn(&mut self, id: MeshId, bytes: &[u8], own_indices: &[u32]) {
        let is_fixed = self.kind == Kind::FixedIndices && own_indices.is_empty();
        let fixed = fixed_indices((bytes.len() / size_of::<Corner>()) as u32);
        let indices = if is_fixed { &fixed } else { own_indices };
        let range = with_pool!(&self.pool, typed => typed.range(id)).unwrap();
        assert_eq!(range.vertices.len() * size_of::<Corner>(), bytes.len());
        assert_eq!(range.indices.len(), indices.len());
        let overlap = |a: &Range<u32>, b: &Range<u32>| a.start.max(b.start) < a.end.min(b.end);
        for other in self.meshes.iter().filter(|other| other.id != id) {
            if let Some(other) = &other.range {
                assert!(!overlap(&other.vertices, &range.vertices), "{other:?} and {range:?}");
                assert!(
                    is_fixed || !overlap(&other.indices, &range.indices),
                    "{other:?} and {range:?}"
                );
            }
        }

        let stored = stored_indices(indices, &range);
        self.vertices
            .borrow_mut()
            .write(range.vertices.start as usize * size_of::<Corner>(), bytes);
        if !own_indices.is_empty() {
            self.indices.borrow_mut().write(range.indices.start as usize, &stored);
        }
        let mesh = Pooled {
            id,
            range: Some(range),
            stored,
            bytes: bytes.to_vec(),
            indices: indices.to_vec(),
        };
        match self.meshes.iter_mut().find(|old| old.id == id) {
            Some(old) => *old = mesh,
            None => self.meshes.push(mesh),
        }
    }

    /// Checks that GL has every mesh, of which only those that have `moved` lie elsewhere. What the holes
    /// hold is the pool's affair, so the model takes that from GL.
    pub fn read_buffers(&mut self, gl: &Context, moved: &[MeshId]) {
        let was_whole = |mesh: &Pooled| {
            let place = mesh
                .range
                .as_ref()
                .map_or(0..0, |range| range.indices.start as usize..range.indices.end as usize);
            self.indices.borrow().known.get(place) == Some(&mesh.stored)
        };
        let were_whole: Vec<bool> = self.meshes.iter().map(was_whole).collect();
        let (vertex_name, index_name) = with_pool!(&self.pool, typed => typed.gl_names());
        let vertices =
            unsafe { VertexBuffer::<u8>::adopt(gl, vertex_name, Ownership::Borrowed) }.unwrap();
        let indices =
            unsafe { IndexBuffer::<u8>::adopt(gl, index_name, Ownership::Borrowed) }.unwrap();
        let vertices = vertices.read(gl, ..).unwrap();
        let indices: Vec<u32> = indices.read(gl, ..).unwrap().into_iter().map(u32::from).collect();
        for (mesh, was_whole) in self.meshes.iter_mut().zip(were_whole) {
            let Some(old) = &mut mesh.range else { continue };
            let range = with_pool!(&self.pool, typed => typed.range(mesh.id)).unwrap();
            assert!(range == *old || moved.contains(&mesh.id));
            assert_eq!(
                vertices[range.vertices.start as usize * size_of::<Corner>()..][..mesh.bytes.len()],
                mesh.bytes
            );
            mesh.stored = stored_indices(&mesh.indices, &range);
            let held = &indices[range.indices.start as usize..range.indices.end as usize];
            assert!(!was_whole || held == mesh.stored, "{held:?} and not {:?}", mesh.stored);
            *old = range;
        }
        // A workaround may give an empty buffer 16 bytes.
        let end = |of: fn(&MeshRange) -> u32| {
            self.meshes.iter().filter_map(|mesh| mesh.range.as_ref()).map(of).max().unwrap_or(0)
                as usize
        };
        let (vertex_end, index_end) =
            (end(|range| range.vertices.end), end(|range| range.indices.end));
        let fixed_end = if self.kind == Kind::FixedIndices { FIXED_VERTICES as usize } else { 0 };
        let index_end = index_end.max(fixed_end);
        let (vertex_room, index_room) = with_pool!(&self.pool, typed => typed.largest_hole());
        self.vertices.borrow_mut().known =
            if vertex_end + vertex_room == 0 { Vec::new() } else { vertices };
        self.indices.borrow_mut().known =
            if index_end + index_room == 0 { Vec::new() } else { indices };
    }

    /// Whether a draw through `array` reads what was uploaded for a mesh, and so its own vertices.
    pub fn is_intact(&self, mesh: &Pooled, range: &MeshRange, array: &ArrayModel) -> bool {
        if self.kind == Kind::Unindexed {
            return true;
        }
        let is_own = array.indices.as_ref().is_some_and(|i| Rc::ptr_eq(&i.contents, &self.indices));
        let place = range.indices.start as usize..range.indices.end as usize;
        let is_unchanged = self.indices.borrow().known.get(place) == Some(&mesh.stored);
        is_own && is_unchanged && (array.restart || !mesh.stored.contains(&RESTART))
    }
}

fn of_kind<V: Vertex>(
    gl: &Context,
    pool: Result<MeshPool<V, u8>, Error>,
    kind: Kind,
) -> MeshPool<V, u8> {
    let pool = pool.unwrap();
    match kind {
        Kind::Nothing => pool,
        Kind::FixedIndices => {
            pool.with_fixed_indices(gl, &narrow(&fixed_indices(FIXED_VERTICES))).unwrap()
        }
        Kind::Unindexed => pool.without_indices(gl).unwrap(),
    }
}

fn stored_indices(indices: &[u32], range: &MeshRange) -> Vec<u32> {
    let added = range.vertices.start.wrapping_add_signed(-range.base_vertex);
    indices.iter().map(|&index| if index == RESTART { index } else { index + added }).collect()
}
