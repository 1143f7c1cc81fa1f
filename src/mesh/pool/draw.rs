//! Draws of a pool's meshes, each of which knows the span of its own indices.

#![allow(unsafe_code)]

use std::ops::Range;

use super::{MeshId, MeshPool, PooledMesh};
use crate::{
    error::Error,
    layout::Vertex,
    mesh::shared::MOST_ELEMENTS,
    pack::IndexSpan,
    pass::{Draw, Pass, range_len},
    program::Program,
    types::IndexValue,
};

impl<V: Vertex, I: IndexValue> MeshPool<V, I> {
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
                    let mesh = self.find(id)?;
                    if mesh.needs_restart() && !restarts {
                        return None;
                    }
                    Some((mesh.draw(), &mesh.span))
                },
                |&id| self.refusal(id),
            )
        }
    }

    /// Draws each mesh with its own range of the instances that have been attached to the
    /// [array](Self::array_mut), or that the [pass has](Pass::instanced): in one indirect call,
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
            let count = range_len("instances", instances.start, instances.end)?;
            Ok((draw.instances(count).base_instance(instances.start), span))
        };
        // SAFETY: `draw_of` gives a span only if that is true.
        unsafe { pass.draw_many(program, &self.array, meshes, draw_of) }
    }

    /// The mesh, if it is in the pool and its indices name only its own vertices.
    #[inline(always)]
    fn drawable(&self, id: MeshId) -> Option<&PooledMesh> {
        let mesh = self.find(id)?;
        if mesh.needs_restart() && !self.array.restarts() {
            return None;
        }
        Some(mesh)
    }

    /// A mesh's draw, with the span of its indices if that is still true.
    #[inline(always)]
    fn draw_of(&self, id: MeshId) -> Result<(Draw, Option<IndexSpan>), Error> {
        let Some(mesh) = self.drawable(id) else { return Err(self.refusal(id)) };
        let span = if self.spans_are_true() { Some(mesh.span) } else { None };
        Ok((mesh.draw(), span))
    }

    /// Whether the array reads the pool's own index buffer, and only the pool has written there.
    #[inline(always)]
    fn spans_are_true(&self) -> bool {
        self.array.object.indices_version() == Some(self.known_version)
    }
}

impl PooledMesh {
    #[inline(always)]
    fn draw(&self) -> Draw {
        // The mask changes nothing, and tells the compiler that the base is not negative.
        let base_vertex = (self.base_vertex & MOST_ELEMENTS) as i32;
        Draw::elements(self.first_index..self.index_end).base_vertex(base_vertex)
    }

    /// Whether it has an all-ones index that names none of its vertices, and so must be a restart.
    #[inline(always)]
    fn needs_restart(&self) -> bool {
        self.span.end(false) > self.vertex_end.into()
    }
}
