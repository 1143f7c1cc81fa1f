#![allow(unsafe_code)]

use std::{fmt, ops::Range};

use super::{
    label_all,
    ranges::Ranges,
    shared::{MOST_ELEMENTS, OwnVertices, SharedBuffers, check_count},
};
use crate::{
    array::VertexArray,
    buffer::IndexBuffer,
    context::{Context, unique_id},
    error::Error,
    layout::{Layout, Vertex},
    pack::IndexSpan,
    pass::{Draw, Pass, length},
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
    mesh: Placed,
}

/// Where a mesh lies.
///
/// Its stored indices count from a base vertex at or before its own first vertex. Neighbours share
/// that base, so that their ranges can be joined into one.
#[derive(Clone, Copy)]
struct Placed {
    first_index: u32,
    index_end: u32,
    base_vertex: u32,
    /// Its own vertices, counted from the base.
    first_vertex: u32,
    vertex_end: u32,
    /// That of the stored indices.
    span: IndexSpan,
}

impl Placed {
    fn range(&self) -> MeshRange {
        MeshRange {
            vertices: self.base_vertex + self.first_vertex..self.base_vertex + self.vertex_end,
            indices: self.first_index..self.index_end,
            base_vertex: self.base_vertex as i32,
        }
    }

    #[inline(always)]
    fn draw(&self) -> Draw {
        // The mask changes nothing, and tells the compiler that the base is not negative.
        let base_vertex = (self.base_vertex & MOST_ELEMENTS) as i32;
        Draw::elements(self.first_index..self.index_end).base_vertex(base_vertex)
    }

    /// Whether it has an all-ones index that is none of its vertices.
    #[inline(always)]
    fn needs_restart(&self) -> bool {
        self.span.end(false) > self.vertex_end.into()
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

    /// Draws one instance of each mesh: in one call, or by a loop where there is no multi-draw.
    ///
    /// Meshes that follow one another both in the list and in the buffers, as they do in the order
    /// of insertion, are joined into one range where no shader could tell.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn draw(
        &self,
        pass: &mut Pass<'_>,
        program: &Program,
        meshes: &[MeshId],
    ) -> Result<(), Error> {
        let &[id] = meshes else { return self.draw_list(pass, program, meshes) };
        match self.drawable(id) {
            // SAFETY: the span is that of the mesh's indices in the array's index buffer.
            Some(mesh) if self.spans_are_true() => unsafe {
                pass.draw_one(program, &self.array, mesh.draw(), Some(&mesh.span))
            },
            _ => self.draw_list(pass, program, &[id]),
        }
    }

    #[inline(never)]
    fn draw_list(
        &self,
        pass: &Pass<'_>,
        program: &Program,
        meshes: &[MeshId],
    ) -> Result<(), Error> {
        if !self.spans_are_true() || pass.has_instances() {
            // SAFETY: `draw_of` gives a span only if that is true.
            return unsafe { pass.draw_many(program, &self.array, meshes, |&id| self.draw_of(id)) };
        }
        let restarts = self.array.restarts();
        // SAFETY: each span is that of a mesh's indices in the array's index buffer, which only the
        // pool has grown.
        unsafe {
            pass.draw_ranges(
                program,
                &self.array,
                meshes,
                #[inline(always)]
                |&id| {
                    let mesh = self.placed(id)?;
                    (!mesh.needs_restart() || restarts).then(|| (mesh.draw(), &mesh.span))
                },
                |&id| self.refusal(id),
            )
        }
    }

    /// Draws each mesh with its own range of the instances that have been attached to the
    /// [array](Self::array_mut), or that the [pass has](Pass::with_instances): in one indirect call,
    /// or by a loop where there is none.
    ///
    /// `(mesh, 7..8)` draws a mesh once, with element 7 as its transform.
    pub fn draw_instanced(
        &self,
        pass: &mut Pass<'_>,
        program: &Program,
        meshes: &[(MeshId, Range<u32>)],
    ) -> Result<(), Error> {
        let draw_of = |(mesh, instances): &(MeshId, Range<u32>)| {
            let (draw, span) = self.draw_of(*mesh)?;
            let count = length("instances", instances.start, instances.end)?;
            Ok((draw.instances(count).base_instance(instances.start), span))
        };
        // SAFETY: `draw_of` gives a span only if that is true.
        unsafe { pass.draw_many(program, &self.array, meshes, draw_of) }
    }

    /// Where a mesh lies until it is updated, for [`Pass::draw_indirect`] with the pool's array.
    pub fn range(&self, mesh: MeshId) -> Result<MeshRange, Error> {
        self.placed(mesh).map(Placed::range).ok_or_else(|| self.refusal(mesh))
    }

    /// Whether `mesh` is in this pool.
    #[inline]
    pub fn contains(&self, mesh: MeshId) -> bool {
        self.placed(mesh).is_some()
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
    fn placed(&self, id: MeshId) -> Option<&Placed> {
        let slot = self.slots.get(id.slot as usize)?;
        (id.pool == self.id && slot.generation == id.generation).then_some(&slot.mesh)
    }

    /// The mesh, if it is in the pool and its indices name only its own vertices.
    #[inline(always)]
    fn drawable(&self, id: MeshId) -> Option<&Placed> {
        let mesh = self.placed(id)?;
        (!mesh.needs_restart() || self.array.restarts()).then_some(mesh)
    }

    /// A mesh's draw, with the span of its indices if that is still true.
    #[inline(always)]
    fn draw_of(&self, id: MeshId) -> Result<(Draw, Option<IndexSpan>), Error> {
        match self.drawable(id) {
            Some(mesh) => Ok((mesh.draw(), self.spans_are_true().then_some(mesh.span))),
            None => Err(self.refusal(id)),
        }
    }

    /// Why a mesh is not [drawable](Self::drawable).
    #[cold]
    fn refusal(&self, id: MeshId) -> Error {
        match self.placed(id) {
            Some(mesh) => {
                let count = mesh.vertex_end - mesh.first_vertex;
                OwnVertices { count, owner: "the mesh" }.refusal(I::TYPE.restart_index(), 0)
            }
            None if id.pool == self.id => Error::StaleMesh {},
            None => Error::ForeignObject { object: "the mesh".to_owned(), owner: "pool" },
        }
    }

    /// Whether the array reads the pool's own index buffer, and only the pool has written there.
    #[inline(always)]
    fn spans_are_true(&self) -> bool {
        self.array.object.indices_version() == Some(self.known_version)
    }

    /// Makes a change of the pool's own to the index buffer.
    fn change_indices(
        &mut self,
        change: impl FnOnce(&IndexBuffer<I>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let buffer = &self.buffers.indices;
        let was_known = buffer.indices.version() == self.known_version;
        change(buffer)?;
        if was_known {
            self.known_version = buffer.indices.version();
        }
        Ok(())
    }

    /// Writes a mesh in the place of `old` if it is the same size, or else into free room.
    fn upload(
        &mut self,
        gl: &Context,
        vertices: &[V],
        indices: &[I],
        old: Option<MeshRange>,
    ) -> Result<Placed, Error> {
        // This can run the user's conversions, so it comes before everything else.
        let bytes = self.buffers.encoder.bytes(vertices);
        self.buffers.vertices.check_context(gl)?;
        let vertex_count = self.buffers.count_vertices(vertices.len())?;
        let index_count = check_count(indices.len() as u64)?;
        let own = OwnVertices { count: vertex_count, owner: "the mesh" };
        own.check(IndexSpan::of(indices), self.array.restarts(), 0)?;

        let is_same_size = |old: &MeshRange| {
            old.vertices.len() == vertex_count as usize && old.indices.len() == indices.len()
        };
        let in_place = old.as_ref().is_some_and(is_same_size);
        let (first_vertex, first_index) = match &old {
            Some(old) if in_place => (old.vertices.start, old.indices.start),
            _ => self.take_room(gl, vertex_count, index_count)?,
        };

        let from_base = distance_from_base::<I>(gl, first_vertex, vertex_count);
        let indices = add_to_indices(indices, from_base);
        let new = Placed {
            first_index,
            index_end: first_index + index_count,
            base_vertex: first_vertex - from_base,
            first_vertex: from_base,
            vertex_end: from_base + vertex_count,
            span: IndexSpan::of(&indices),
        };
        let mut written =
            self.change_indices(|buffer| buffer.write(gl, first_index as usize, &indices));
        if written.is_ok() {
            written = self.buffers.vertices.write(gl, first_vertex as usize, &bytes);
        }
        match (&written, old) {
            _ if in_place => {}
            (Ok(()), Some(old)) => self.give_back(old),
            (Ok(()), None) => {}
            (Err(_), _) => self.give_back(new.range()),
        }
        written?;
        Ok(new)
    }

    /// Returns the first vertex and the first index.
    fn take_room(
        &mut self,
        gl: &Context,
        vertices: u32,
        indices: u32,
    ) -> Result<(u32, u32), Error> {
        self.grow(
            gl,
            self.vertex_ranges.end_after(vertices),
            self.index_ranges.end_after(indices),
        )?;
        Ok((self.vertex_ranges.take(vertices), self.index_ranges.take(indices)))
    }

    /// Makes the buffers hold this many vertices and indices.
    fn grow(&mut self, gl: &Context, vertices: u64, indices: u64) -> Result<(), Error> {
        let vertices = check_count(vertices)?;
        let indices = check_count(indices)?;
        let storage = &self.buffers.vertices;
        grow_buffer(storage.len(), vertices as usize, |len| storage.resize(gl, len))?;
        self.change_indices(|buffer| {
            grow_buffer(buffer.len(), indices as usize, |len| buffer.resize(gl, len))
        })
    }

    fn give_back(&mut self, MeshRange { vertices, indices, .. }: MeshRange) {
        self.vertex_ranges.give_back(vertices.start, vertices.end - vertices.start);
        self.index_ranges.give_back(indices.start, indices.end - indices.start);
    }
}

/// The vertices from a mesh's base to its first. Neighbours share a base for half of what `I` can
/// count, and a mesh that is too large for the other half has its own.
fn distance_from_base<I: IndexValue>(gl: &Context, first_vertex: u32, vertices: u32) -> u32 {
    let end = I::TYPE.restart_index().min(gl.limits().max_index);
    let distance = first_vertex & (end >> 1);
    if distance + vertices <= end { distance } else { 0 }
}

/// Adds `distance` to each index that is not all ones.
fn add_to_indices<I: IndexValue>(indices: &[I], distance: u32) -> Vec<I> {
    let restart = I::TYPE.restart_index();
    let add = |&index: &I| {
        if index.into() == restart { index } else { I::truncate(index.into() + distance) }
    };
    indices.iter().map(add).collect()
}

/// Makes a buffer of `len` hold `needed`: with half as much again to spare, if there is memory.
fn grow_buffer(
    len: usize,
    needed: usize,
    resize: impl Fn(usize) -> Result<(), Error>,
) -> Result<(), Error> {
    if needed <= len {
        return Ok(());
    }
    resize((len + len / 2).max(1024).clamp(needed, MOST_ELEMENTS as usize))
        .or_else(|_| resize(needed))
}

impl<V, I> fmt::Debug for MeshPool<V, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MeshPool").field("array", &self.array).field("len", &self.len).finish()
    }
}
