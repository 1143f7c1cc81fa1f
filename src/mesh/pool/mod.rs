//! A pool: which meshes it holds, and where each lies.

mod draw;
mod upload;

use std::{fmt, ops::Range};

use super::{
    label_all,
    ranges::Ranges,
    shared::{OwnVertices, SharedBuffers, check_count},
};
use crate::{
    array::VertexArray,
    context::{Context, unique_id},
    error::Error,
    layout::{Layout, Vertex},
    pack::IndexSpan,
    types::IndexValue,
};

/// Many indexed meshes of one layout in shared buffers, so that a list of them is one draw call.
///
/// The buffers grow as needed, and the room of removed meshes is reused. Each mesh's indices count
/// from its own first vertex, so `u16` is enough for any number of small meshes.
///
/// ```
/// use glattrib::{MeshPool, Program};
///
/// # let gl = glattrib::Headless::new(1, 1)?;
/// # let vertex = "layout(location = 0) in vec4 position; void main() { gl_Position = position; }";
/// # let program = Program::new(&gl, &[], vertex, "void main() {}")?;
/// let mut pool = MeshPool::<[f32; 2], u16>::new(&gl)?;
/// let left = pool.insert(&gl, &[[-1.0, 0.0], [0.0, 0.0], [0.0, 1.0]], &[0, 1, 2])?;
/// let right = pool.insert(&gl, &[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]], &[0, 1, 2])?;
/// pool.draw(&mut gl.pass(), &program, &[left, right])?;
///
/// pool.remove(left)?;
/// assert!(pool.draw(&mut gl.pass(), &program, &[left, right]).is_err());
/// # Ok::<(), glattrib::Error>(())
/// ```
///
/// # Errors
///
/// Every method that takes a [`MeshId`] refuses one that has been removed or is another pool's.
/// Draws are checked as any in a [`Pass`](crate::Pass), and one bad mesh refuses the whole list.
pub struct MeshPool<V, I = u16> {
    id: u64,
    array: VertexArray,
    buffers: SharedBuffers<V, I>,
    /// The version of the index buffer that the meshes' spans are true for. It falls behind for good
    /// if anything but the pool writes there, as a handle taken from a swapped array can.
    known_version: u64,
    len: usize,
    vertex_ranges: Ranges,
    index_ranges: Ranges,
    slots: Vec<Slot>,
    free_slots: Vec<u32>,
}

static_assertions::assert_not_impl_any!(MeshPool<f32>: Send, Sync);

struct Slot {
    /// Counts the removals. A slot whose count has run out is never used again.
    generation: u32,
    mesh: PooledMesh,
}

/// Where a mesh lies.
///
/// Its stored indices count from a base vertex at or before its own first vertex. Neighbours share
/// that base, so that their ranges can be joined into one.
#[derive(Clone, Copy)]
struct PooledMesh {
    first_index: u32,
    index_end: u32,
    base_vertex: u32,
    /// Its own vertices, counted from the base.
    first_vertex: u32,
    vertex_end: u32,
    /// The span of the indices as they are stored, counted from the base.
    span: IndexSpan,
}

impl PooledMesh {
    fn range(&self) -> MeshRange {
        MeshRange {
            vertices: self.base_vertex + self.first_vertex..self.base_vertex + self.vertex_end,
            indices: self.first_index..self.index_end,
            base_vertex: self.base_vertex as i32,
        }
    }
}

/// A mesh in a [`MeshPool`]. It stays valid through updates and growth, until it is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MeshId {
    pool: u64,
    slot: u32,
    generation: u32,
}

/// Where a mesh lies in its pool's buffers, for commands that the GPU writes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct MeshRange {
    /// Its range of the vertex buffer.
    pub vertices: Range<u32>,
    /// Its range of the index buffer.
    pub indices: Range<u32>,
    /// The base vertex to draw those indices with. It may be less than `vertices.start`, since the
    /// pool adds the difference to each index that it stores.
    pub base_vertex: i32,
}

impl<I: IndexValue> MeshPool<u8, I> {
    /// An empty pool of vertices whose layout is known only at run time, such as a loaded model's.
    /// Insert them as bytes.
    ///
    /// ```
    /// use glattrib::{Field, Layout, MeshPool, Stride};
    ///
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// let layout = Layout::new("File", Stride::Packed, [Field::of::<[f32; 3]>("position", 0)])?;
    /// let mut pool = MeshPool::with_layout(&gl, &layout)?;
    /// let triangle = pool.insert(&gl, &[0; 3 * 12], &[0u16, 1, 2])?;
    /// assert_eq!(pool.range(triangle)?.vertices, 0..3);
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the layout's vertices overlap one another, or as for [`VertexArray::attach`].
    pub fn with_layout(gl: &Context, layout: &Layout) -> Result<Self, Error> {
        Self::create(gl, Some(layout))
    }
}

impl<V: Vertex, I: IndexValue> MeshPool<V, I> {
    /// An empty pool, which draws triangles.
    pub fn new(gl: &Context) -> Result<Self, Error> {
        Self::create(gl, None)
    }

    fn create(gl: &Context, layout: Option<&Layout>) -> Result<Self, Error> {
        let (buffers, array) = SharedBuffers::new(gl, layout)?;
        Ok(Self {
            id: unique_id(),
            array,
            known_version: buffers.indices.indices.version(),
            buffers,
            len: 0,
            vertex_ranges: Ranges::default(),
            index_ranges: Ranges::default(),
            slots: Vec::new(),
            free_slots: Vec::new(),
        })
    }

    /// Makes room for this many more vertices and indices, so that inserting them grows no buffer.
    ///
    /// # Errors
    ///
    /// If the buffers cannot grow.
    pub fn reserve(&mut self, gl: &Context, vertices: usize, indices: usize) -> Result<(), Error> {
        self.buffers.vertices.check_context(gl)?;
        let vertex_end = u64::from(self.vertex_ranges.end()).saturating_add(vertices as u64);
        let index_end = u64::from(self.index_ranges.end()).saturating_add(indices as u64);
        self.grow(gl, vertex_end, index_end)
    }

    /// Uploads a mesh.
    ///
    /// # Errors
    ///
    /// If an index is beyond the mesh's own vertices, or the buffers cannot grow.
    pub fn insert(&mut self, gl: &Context, vertices: &[V], indices: &[I]) -> Result<MeshId, Error> {
        let slot = match self.free_slots.last() {
            Some(&slot) => slot,
            None => check_count(self.slots.len() as u64)?,
        };
        let mesh = self.upload(gl, vertices, indices, None)?;
        match self.free_slots.pop() {
            Some(_) => self.slots[slot as usize].mesh = mesh,
            None => self.slots.push(Slot { generation: 0, mesh }),
        }
        self.len += 1;
        Ok(MeshId { pool: self.id, slot, generation: self.slots[slot as usize].generation })
    }

    /// Gives a mesh new vertices and indices, of any size. After an error it has the old ones.
    ///
    /// # Errors
    ///
    /// As for [`insert`](Self::insert).
    pub fn update(
        &mut self,
        gl: &Context,
        mesh: MeshId,
        vertices: &[V],
        indices: &[I],
    ) -> Result<(), Error> {
        let old = self.range(mesh)?;
        self.slots[mesh.slot as usize].mesh = self.upload(gl, vertices, indices, Some(old))?;
        Ok(())
    }

    /// Frees a mesh's room for later ones.
    pub fn remove(&mut self, mesh: MeshId) -> Result<(), Error> {
        self.give_back(self.range(mesh)?);
        self.len -= 1;
        let generation = &mut self.slots[mesh.slot as usize].generation;
        *generation += 1;
        if *generation < u32::MAX {
            self.free_slots.push(mesh.slot);
        }
        Ok(())
    }

    /// Where a mesh lies until it is updated, for [`Pass::draw_indirect`](crate::Pass::draw_indirect)
    /// with the pool's array.
    pub fn range(&self, mesh: MeshId) -> Result<MeshRange, Error> {
        self.find(mesh).map(PooledMesh::range).ok_or_else(|| self.refusal(mesh))
    }

    /// Whether `mesh` is in this pool.
    #[inline]
    pub fn contains(&self, mesh: MeshId) -> bool {
        self.find(mesh).is_some()
    }

    /// The number of meshes.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no meshes.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The bytes of the two GL buffers, free room included.
    pub fn buffer_bytes(&self) -> usize {
        self.buffers.vertices.bytes() + self.buffers.indices.indices.storage.bytes()
    }

    /// The array that all the meshes share.
    pub fn array(&self) -> &VertexArray {
        &self.array
    }

    /// The array, for instance data, constants, the primitive, restart, or a program's locations.
    pub fn array_mut(&mut self) -> &mut VertexArray {
        &mut self.array
    }

    /// Names the array and the buffers in errors, and in tools such as RenderDoc.
    pub fn set_label(&self, gl: &Context, label: &str) -> Result<(), Error> {
        label_all(gl, label, &self.array, &self.buffers.vertices)
    }

    #[inline(always)]
    fn find(&self, id: MeshId) -> Option<&PooledMesh> {
        let slot = self.slots.get(id.slot as usize)?;
        if id.pool == self.id && slot.generation == id.generation { Some(&slot.mesh) } else { None }
    }

    /// Why a mesh cannot be drawn: it is not in the pool, or it needs restart.
    #[cold]
    fn refusal(&self, id: MeshId) -> Error {
        match self.find(id) {
            Some(mesh) => {
                let count = mesh.vertex_end - mesh.first_vertex;
                OwnVertices { count, owner: "the mesh" }.refusal(I::TYPE.restart_index(), 0)
            }
            None if id.pool == self.id => Error::StaleMesh {},
            None => Error::ForeignObject { object: "the mesh".to_owned(), owner: "pool" },
        }
    }
}

impl<V, I> fmt::Debug for MeshPool<V, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MeshPool").field("array", &self.array).field("len", &self.len).finish()
    }
}
