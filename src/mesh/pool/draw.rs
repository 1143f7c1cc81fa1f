//! Draws of a pool's meshes, each of which knows the span of its own indices.

#![allow(unsafe_code)]

use std::{marker::PhantomData, ops::Range};

use super::{MeshId, MeshPart, MeshPool, PooledMesh, TableView};
use crate::{
    array::VertexArray,
    context::{DrawLimits, IndexRange},
    driver::DrawCall,
    error::Error,
    layout::Vertex,
    mesh::shared::stray_index,
    pass::{Draw, Entries, Pass, Subject, range_len},
    program::Program,
    types::{IndexType, IndexValue},
};

/// What a draw needs of a pool, whatever its types.
#[derive(Clone, Copy)]
pub(crate) struct PoolView<'a> {
    pub array: &'a VertexArray,
    pub table: TableView<'a>,
    /// This is `None` in a pool without indices.
    pub index_type: Option<IndexType>,
    /// Whether the array reads the pool's own index buffer, and only the pool has written there.
    pub knows_indices: bool,
    /// The ends of all the pool's meshes.
    vertex_end: u32,
    index_end: u32,
}

impl<'a> PoolView<'a> {
    /// Whether the array, with these limits, holds every mesh as the pool has written it.
    #[inline]
    pub fn is_within(&self, limits: &DrawLimits) -> bool {
        // With no branch, a loop works this out only once.
        self.knows_indices & (self.vertex_end <= limits.vertices) & (self.index_end <= limits.count)
    }

    /// A draw of the kind that its meshes have.
    pub fn empty_draw(&self) -> Draw {
        if self.index_type.is_some() { Draw::elements(0..0) } else { Draw::arrays(0..0) }
    }

    /// The range of `part` in the buffers, with its mesh.
    #[inline(always)]
    pub fn find(&self, part: MeshPart) -> Option<(Range<u32>, &'a PooledMesh)> {
        let mesh = self.table.find(part.mesh)?;
        let end = part.end.unwrap_or(mesh.count);
        if part.start > end || end > mesh.count {
            return None;
        }
        if mesh.values.restart_run != 0 && self.needs_restart(mesh) && !self.array.restarts() {
            return None;
        }
        Some((mesh.first + part.start..mesh.first + end, mesh))
    }

    /// Why [`find`](Self::find) has failed.
    #[cold]
    pub fn refusal(&self, part: MeshPart) -> Error {
        let mesh = match self.table.get(part.mesh) {
            Ok(mesh) => mesh,
            Err(error) => return error,
        };
        let end = part.end.unwrap_or(mesh.count);
        if let Err(error) = range_len("vertices or indices", part.start, end) {
            return error;
        }
        if end > mesh.count {
            let range = part.start as usize..end as usize;
            return Error::RangeOutOfBounds {
                buffer: format!("mesh {} of the pool", part.mesh.number()),
                range,
                len: mesh.count as usize,
            };
        }
        stray_index(self.restart_index(), mesh.vertex_count, "the mesh")
    }

    /// Whether an all-ones index names none of a mesh's vertices, and so must be a restart.
    #[inline]
    fn needs_restart(&self, mesh: &PooledMesh) -> bool {
        self.restart_index() >= mesh.distance_from_base() + mesh.vertex_count
    }

    #[inline]
    fn restart_index(&self) -> u32 {
        self.index_type.map_or(u32::MAX, IndexType::restart_index)
    }
}

/// A mesh as the subject of its draws.
#[derive(Clone, Copy)]
pub(crate) struct Pooled<'a> {
    pool: PoolView<'a>,
    values: &'a IndexRange,
}

// SAFETY: it claims something only if the pool knows its indices, and the range of each draw lies within
// the mesh.
unsafe impl Subject for Pooled<'_> {
    #[inline(always)]
    fn is_within(&self, call: &DrawCall, limits: &DrawLimits) -> Option<bool> {
        let run = self.values.restart_run;
        if !self.pool.knows_indices || (run != 0 && !limits.topology.restarts()) {
            return Some(false);
        }
        Some(call.count > run && self.pool.is_within(limits))
    }

    #[inline]
    fn indices(&self, _: &VertexArray, _: &DrawCall) -> Option<IndexRange> {
        self.pool.knows_indices.then_some(*self.values)
    }
}

/// An item of a list of a pool's meshes.
pub(crate) trait Item {
    fn part(&self) -> MeshPart;

    /// Its range of the instances, or `None` if it takes those that any draw would.
    fn instances(&self) -> Option<Range<u32>>;
}

impl Item for MeshId {
    #[inline]
    fn part(&self) -> MeshPart {
        (*self).into()
    }

    #[inline]
    fn instances(&self) -> Option<Range<u32>> {
        None
    }
}

impl Item for MeshPart {
    #[inline]
    fn part(&self) -> MeshPart {
        *self
    }

    #[inline]
    fn instances(&self) -> Option<Range<u32>> {
        None
    }
}

impl<T: Item> Item for (T, Range<u32>) {
    #[inline]
    fn part(&self) -> MeshPart {
        self.0.part()
    }

    #[inline]
    fn instances(&self) -> Option<Range<u32>> {
        Some(self.1.clone())
    }
}

pub(crate) struct PoolEntries<'a, T>(pub PoolView<'a>, pub PhantomData<T>);

impl<T> Clone for PoolEntries<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for PoolEntries<'_, T> {}

impl<'a, T: Item> Entries for PoolEntries<'a, T> {
    type Item = T;
    type Subject = Pooled<'a>;
    const IS_UNIFORM: bool = true;
    const JOINS: bool = true;

    #[inline(always)]
    fn entry(&self, item: &T) -> Option<(Draw, Pooled<'a>)> {
        let pool = self.0;
        let (range, mesh) = pool.find(item.part())?;
        let mut draw = match pool.index_type {
            Some(_) => Draw::elements(range).base_vertex(mesh.base_vertex),
            None => Draw::arrays(range).base_vertex(mesh.base_vertex),
        };
        if let Some(Range { start, end }) = item.instances() {
            draw = draw.instances(end.checked_sub(start)?).base_instance(start);
        }
        Some((draw, Pooled { pool, values: &mesh.values }))
    }

    fn refusal(&self, item: &T) -> Error {
        let reversed =
            item.instances().and_then(|range| range_len("instances", range.start, range.end).err());
        match reversed {
            Some(error) if self.0.table.find(item.part().mesh).is_some() => error,
            _ => self.0.refusal(item.part()),
        }
    }
}

impl<V: Vertex, I: IndexValue> MeshPool<V, I> {
    /// Draws each mesh: in one call, or by a loop where there is no multi-draw. It draws one instance, or
    /// all those of a [list](Pass::instanced).
    ///
    /// Meshes that follow one another both in the list and in the buffers, as they do in the order
    /// of insertion, are joined into one range where no shader could tell.
    ///
    /// `gl_VertexID` is a vertex's place in the pool's buffer, so subtract the start of the mesh's
    /// [`range`](Self::range) for its place in the mesh. Without
    /// [`Capability::BaseVertex`](crate::Capability::BaseVertex) it lacks the range's base vertex.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn draw(
        &self,
        pass: &mut Pass<'_>,
        program: &Program,
        meshes: &[MeshId],
    ) -> Result<(), Error> {
        self.draw_any(pass, program, meshes)
    }

    /// [`draw`](Self::draw) for [parts](MeshId::part) of meshes.
    ///
    /// ```
    /// # use glattrib::{MeshPool, Program};
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// # let vertex = "layout(location = 0) in vec4 position; void main() { gl_Position = position; }";
    /// # let program = Program::new(&gl, &[], vertex, "void main() {}")?;
    /// let mut pool = MeshPool::<[f32; 2]>::new(&gl)?;
    /// // Two triangles when it is near, and one when it is far.
    /// let rock = pool.insert(&gl, &[[0.0; 2]; 4], &[0, 1, 2, 2, 1, 3, 0, 1, 3])?;
    /// let far = rock.part(6..9);
    /// pool.draw_parts(&mut gl.pass(), &program, &[far])?;
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Also if a part does not lie within its mesh.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn draw_parts(
        &self,
        pass: &mut Pass<'_>,
        program: &Program,
        parts: &[MeshPart],
    ) -> Result<(), Error> {
        self.draw_any(pass, program, parts)
    }

    /// Draws each mesh with its own range of the instances that have been attached to the
    /// [array](Self::array_mut), or that the [pass has](Pass::instanced): in one indirect call,
    /// or by a loop where there is none.
    ///
    /// `(mesh, 7..8)` draws a mesh once, with element 7 as its transform. For objects in no order, a
    /// [`FrameScene`](crate::FrameScene) works these ranges out.
    #[inline]
    pub fn draw_instanced(
        &self,
        pass: &mut Pass<'_>,
        program: &Program,
        meshes: &[(MeshId, Range<u32>)],
    ) -> Result<(), Error> {
        self.draw_any(pass, program, meshes)
    }

    /// [`draw_instanced`](Self::draw_instanced) for [parts](MeshId::part) of meshes.
    ///
    /// # Errors
    ///
    /// Also if a part does not lie within its mesh.
    #[inline]
    pub fn draw_parts_instanced(
        &self,
        pass: &mut Pass<'_>,
        program: &Program,
        parts: &[(MeshPart, Range<u32>)],
    ) -> Result<(), Error> {
        self.draw_any(pass, program, parts)
    }

    /// A list of one is a plain draw, which is inlined for a mesh with indices.
    #[inline(always)]
    fn draw_any<T: Item + Clone>(
        &self,
        pass: &Pass<'_>,
        program: &Program,
        items: &[T],
    ) -> Result<(), Error> {
        let [item] = items else { return self.draw_list(pass, program, items) };
        let item = item.clone();
        let is_drawn = pass.try_submit(
            program,
            &self.array,
            #[inline(always)]
            || {
                if !self.is_indexed || !self.knows_indices() {
                    return None;
                }
                PoolEntries(self.view(), PhantomData).entry(&item)
            },
        );
        if is_drawn {
            return Ok(());
        }
        // With an item of its own here, the caller's list need not be in memory.
        self.draw_one(pass, program, item)
    }

    #[inline(never)]
    fn draw_one<T: Item>(&self, pass: &Pass<'_>, program: &Program, item: T) -> Result<(), Error> {
        match PoolEntries(self.view(), PhantomData).entry(&item) {
            Some((draw, subject)) => pass.submit(program, &self.array, subject, draw),
            None => self.draw_list(pass, program, &[item]),
        }
    }

    #[inline(never)]
    fn draw_list<T: Item>(
        &self,
        pass: &Pass<'_>,
        program: &Program,
        items: &[T],
    ) -> Result<(), Error> {
        pass.submit_list(program, &self.array, PoolEntries(self.view(), PhantomData), items)
    }

    #[inline]
    fn knows_indices(&self) -> bool {
        !self.is_indexed || self.array.object.indices_version() == Some(self.known_version)
    }

    #[inline(always)]
    pub(crate) fn view(&self) -> PoolView<'_> {
        PoolView {
            array: &self.array,
            table: self.table.view(),
            index_type: self.is_indexed.then_some(I::TYPE),
            knows_indices: self.knows_indices(),
            vertex_end: self.vertex_blocks.end(),
            index_end: self.index_blocks.end(),
        }
    }
}
