//! Finding room for a mesh in a pool's buffers, and writing it there.

use super::{MeshPool, MeshRange, PooledMesh};
use crate::{
    buffer::IndexBuffer,
    context::Context,
    error::Error,
    layout::Vertex,
    mesh::shared::{MOST_ELEMENTS, OwnVertices, check_count},
    pack::IndexSpan,
    types::IndexValue,
};

impl<V: Vertex, I: IndexValue> MeshPool<V, I> {
    /// Changes the index buffer, and notes that it was the pool that did so.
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
    pub(super) fn upload(
        &mut self,
        gl: &Context,
        vertices: &[V],
        indices: &[I],
        old: Option<MeshRange>,
    ) -> Result<PooledMesh, Error> {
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
            Some(old) if in_place => {
                // A handle that was taken from the array may have shortened the index buffer.
                self.grow(gl, old.vertices.end.into(), old.indices.end.into())?;
                (old.vertices.start, old.indices.start)
            }
            _ => self.take_room(gl, vertex_count, index_count)?,
        };

        let from_base = distance_from_base::<I>(gl, first_vertex, vertex_count);
        let indices = add_to_indices(indices, from_base);
        let new = PooledMesh {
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
        if !in_place {
            let unused = if written.is_ok() { old } else { Some(new.range()) };
            if let Some(unused) = unused {
                self.give_back(unused);
            }
        }
        written?;
        Ok(new)
    }

    /// Takes free room for a mesh, and returns its first vertex and its first index.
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
    pub(super) fn grow(&mut self, gl: &Context, vertices: u64, indices: u64) -> Result<(), Error> {
        let vertices = check_count(vertices)?;
        let indices = check_count(indices)?;
        let storage = &self.buffers.vertices;
        grow_buffer(storage.len(), vertices as usize, |len| storage.resize(gl, len))?;
        self.change_indices(|buffer| {
            grow_buffer(buffer.len(), indices as usize, |len| buffer.resize(gl, len))
        })
    }

    pub(super) fn give_back(&mut self, MeshRange { vertices, indices, .. }: MeshRange) {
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
