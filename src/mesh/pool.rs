#![allow(unsafe_code)]

use std::{fmt, ops::Range};

use super::{MOST_ELEMENTS, elements, label_all, ranges::Ranges, unplaced};
use crate::{
    array::VertexArray,
    buffer::{IndexBuffer, VertexBuffer},
    context::{Context, unique_id},
    error::Error,
    layout::Vertex,
    pack::IndexSpan,
    pass::{Part, Pass},
    program::Program,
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
/// Draws are checked as any in a [`Pass`], and one bad mesh refuses the whole list.
pub struct MeshPool<V, I = u16> {
    id: u64,
    array: VertexArray,
    vertices: VertexBuffer<V>,
    /// Nothing else writes this, so each mesh's span stays true.
    indices: IndexBuffer<I>,
    vertex_ranges: Ranges,
    index_ranges: Ranges,
    slots: Vec<Slot>,
    free_slots: Vec<u32>,
}

static_assertions::assert_not_impl_any!(MeshPool<f32>: Send, Sync);

struct Slot {
    /// Counts the removals. A slot whose count has run out is never used again.
    generation: u32,
    mesh: Placed,
}

/// A mesh whose stored indices count from a vertex before its own first, which its neighbours
/// share. Their ranges can then be joined into one.
#[derive(Clone, Copy)]
struct Placed {
    /// It starts at that shared vertex.
    part: Part,
    /// The vertices from there to the mesh's own, which have been added to each index.
    lead: u32,
}

impl Placed {
    fn range(&self) -> MeshRange {
        let Part { first_vertex, vertices, indices, .. } = self.part;
        let (first, count) = indices.unwrap_or_default();
        MeshRange {
            vertices: first_vertex + self.lead..first_vertex + vertices,
            indices: first..first + count,
            base_vertex: first_vertex as i32,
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
    /// Its vertices.
    pub vertices: Range<u32>,
    /// Its indices.
    pub indices: Range<u32>,
    /// The base vertex to draw them with. The pool has added the rest of `vertices.start` to them.
    pub base_vertex: i32,
}

impl<V: Vertex, I: IndexValue> MeshPool<V, I> {
    /// An empty pool, which draws triangles.
    pub fn new(gl: &Context) -> Result<Self, Error> {
        let (array, vertices, indices) = super::empty_buffers(gl)?;
        let (vertex_ranges, index_ranges, slots, free_slots) = Default::default();
        Ok(Self {
            id: unique_id(),
            array,
            vertices,
            indices,
            vertex_ranges,
            index_ranges,
            slots,
            free_slots,
        })
    }

    /// Uploads a mesh.
    ///
    /// # Errors
    ///
    /// If an index is beyond the mesh's own vertices, or the buffers cannot grow.
    pub fn insert(&mut self, gl: &Context, vertices: &[V], indices: &[I]) -> Result<MeshId, Error> {
        let slot = self
            .free_slots
            .last()
            .copied()
            .map_or_else(|| elements(self.slots.len() as u64), Ok)?;
        let mesh = self.upload(gl, vertices, indices, None)?;
        match self.free_slots.pop() {
            Some(_) => self.slots[slot as usize].mesh = mesh,
            None => self.slots.push(Slot { generation: 0, mesh }),
        }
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
        let generation = &mut self.slots[mesh.slot as usize].generation;
        *generation += 1;
        if *generation < u32::MAX {
            self.free_slots.push(mesh.slot);
        }
        Ok(())
    }

    /// Draws one instance of each mesh: in one call, or by a loop where there is no multi-draw.
    ///
    /// Meshes that follow one another both in the list and in the buffers, as they do in the order
    /// of insertion, are joined into one range where no shader could tell.
    pub fn draw(
        &self,
        pass: &mut Pass<'_>,
        program: &Program,
        meshes: &[MeshId],
    ) -> Result<(), Error> {
        let part_of = |&mesh: &MeshId| Ok((&self.placed(mesh)?.part, 0..1));
        // SAFETY: a part's span is that of its indices, and the buffers start as zeros.
        unsafe { pass.draw_parts(program, &self.array, &self.indices.indices, meshes, part_of) }
    }

    /// Draws each mesh with its own range of the instances that have been attached to the
    /// [array](Self::array_mut): in one indirect call, or by a loop where there is none.
    ///
    /// `(mesh, 7..8)` draws a mesh once, with element 7 as its transform.
    pub fn draw_instanced(
        &self,
        pass: &mut Pass<'_>,
        program: &Program,
        meshes: &[(MeshId, Range<u32>)],
    ) -> Result<(), Error> {
        let part_of = |(mesh, instances): &(MeshId, Range<u32>)| {
            Ok((&self.placed(*mesh)?.part, instances.clone()))
        };
        // SAFETY: as in `draw`.
        unsafe { pass.draw_parts(program, &self.array, &self.indices.indices, meshes, part_of) }
    }

    /// Where a mesh lies until it is updated, for [`Pass::draw_indirect`] with the pool's array.
    pub fn range(&self, mesh: MeshId) -> Result<MeshRange, Error> {
        self.placed(mesh).map(Placed::range)
    }

    /// Whether `mesh` is in this pool.
    pub fn contains(&self, mesh: MeshId) -> bool {
        mesh.pool == self.id && self.slots[mesh.slot as usize].generation == mesh.generation
    }

    /// The bytes of the two GL buffers, free room included.
    pub fn buffer_bytes(&self) -> usize {
        self.vertices.storage.bytes() + self.indices.indices.storage.bytes()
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
        label_all(gl, label, &self.array, &self.vertices.storage)
    }

    #[inline]
    fn placed(&self, mesh: MeshId) -> Result<&Placed, Error> {
        match self.contains(mesh) {
            true => Ok(&self.slots[mesh.slot as usize].mesh),
            false if mesh.pool == self.id => Err(Error::StaleMesh {}),
            false => Err(Error::ForeignObject { object: "the mesh".to_owned(), owner: "pool" }),
        }
    }

    /// Writes a mesh in the place of `old` if it is the same size, or else into free room.
    fn upload(
        &mut self,
        gl: &Context,
        vertices: &[V],
        indices: &[I],
        old: Option<MeshRange>,
    ) -> Result<Placed, Error> {
        self.vertices.storage.check_context(gl)?;
        let new = unplaced(vertices.len(), Some(indices), self.array.restarts())?;
        let same_size = |old: &MeshRange| {
            (old.vertices.len(), old.indices.len()) == (vertices.len(), indices.len())
        };
        let in_place = old
            .as_ref()
            .filter(|old| same_size(old))
            .map(|old| (old.vertices.start, old.indices.start));
        let counts = (new.vertices, indices.len() as u32);
        let (first_vertex, first_index) =
            in_place.map_or_else(|| self.take_room(gl, counts), Ok)?;

        let (lead, indices) = rebase(indices, first_vertex, new.vertices);
        let part = Part {
            first_vertex: first_vertex - lead,
            vertices: lead + new.vertices,
            indices: Some((first_index, counts.1)),
            span: IndexSpan::of(&indices),
        };
        let placed = Placed { part, lead };
        // Only a context that cannot be made current fails here, and then at the first write.
        let written = self.indices.write(gl, first_index as usize, &indices);
        let written =
            written.and_then(|()| self.vertices.write(gl, first_vertex as usize, vertices));
        let unused = if written.is_ok() { old } else { Some(placed.range()) };
        if let Some(unused) = unused.filter(|_| in_place.is_none()) {
            self.give_back(unused);
        }
        written.map(|()| placed)
    }

    /// Returns the first vertex and the first index.
    fn take_room(
        &mut self,
        gl: &Context,
        (vertices, indices): (u32, u32),
    ) -> Result<(u32, u32), Error> {
        let (vertex_end, index_end) =
            (self.vertex_ranges.end_after(vertices), self.index_ranges.end_after(indices));
        grow(self.vertices.len(), vertex_end, |len| self.vertices.resize(gl, len))?;
        grow(self.indices.len(), index_end, |len| self.indices.resize(gl, len))?;
        Ok((self.vertex_ranges.take(vertices), self.index_ranges.take(indices)))
    }

    fn give_back(&mut self, MeshRange { vertices, indices, .. }: MeshRange) {
        self.vertex_ranges.give_back(vertices.start, vertices.end - vertices.start);
        self.index_ranges.give_back(indices.start, indices.end - indices.start);
    }
}

/// A mesh's [lead](Placed::lead), and its indices with that added. Neighbours share a base for
/// half of what `I` can count, and a mesh too large for the other half has its own.
fn rebase<I: IndexValue>(indices: &[I], first_vertex: u32, vertices: u32) -> (u32, Vec<I>) {
    let restart = I::TYPE.restart_index();
    let lead =
        Some(first_vertex & (restart >> 1)).filter(|lead| lead + vertices <= restart).unwrap_or(0);
    let add =
        |&index: &I| if index.into() == restart { index } else { I::truncate(index.into() + lead) };
    (lead, indices.iter().map(add).collect())
}

/// Makes a buffer of `len` hold `needed`: with half as much again to spare, if there is memory.
fn grow(len: usize, needed: u64, resize: impl Fn(usize) -> Result<(), Error>) -> Result<(), Error> {
    let needed = elements(needed)? as usize;
    if needed <= len {
        return Ok(());
    }
    resize((len + len / 2).max(1024).clamp(needed, MOST_ELEMENTS as usize))
        .or_else(|_| resize(needed))
}

impl<V, I> fmt::Debug for MeshPool<V, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("MeshPool")
            .field(&self.array)
            .field(&self.vertices)
            .field(&self.indices)
            .finish()
    }
}
