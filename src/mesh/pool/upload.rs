//! Giving a pool's meshes their vertices and indices.

use std::{
    borrow::Cow,
    ops::{Range, RangeBounds},
};

use bytemuck::cast_slice;

use super::{MeshId, MeshPool, PooledMesh};
use crate::{
    buffer::{Storage, VertexBuffer},
    context::{Context, IndexRange},
    error::Error,
    layout::Vertex,
    mesh::shared::{check_count, check_own_indices},
    mesh_data::MeshData,
    pack::{IndexScan, IndexSpan, moved_index},
    types::IndexValue,
};

/// The owner of the fixed indices' block, which no mesh's slot can be.
pub(super) const FIXED_OWNER: u32 = u32::MAX;

/// Where a mesh's vertices come from.
#[derive(Clone, Copy)]
enum Source<'a> {
    Bytes(&'a [u8]),
    /// A buffer, from this byte on.
    Buffer(&'a Storage, usize),
    /// The mesh keeps those that it has.
    Kept,
}

/// A mesh that is to be written.
struct Contents<'a, I> {
    vertices: Source<'a>,
    vertex_count: u32,
    indices: &'a [I],
    /// The scan of the indices, if they are those of a `MeshData`.
    scan: Option<IndexScan>,
}

impl<V: Vertex, I: IndexValue> MeshPool<V, I> {
    /// Uploads a mesh.
    ///
    /// With no `indices` it draws nothing, unless the pool has [fixed ones](Self::with_fixed_indices) or
    /// draws [without](Self::without_indices).
    ///
    /// # Errors
    ///
    /// If an index is beyond the mesh's own vertices, or the buffers cannot grow.
    pub fn insert(&mut self, gl: &Context, vertices: &[V], indices: &[I]) -> Result<MeshId, Error> {
        // This can run the user's conversions, so it comes before everything else.
        let bytes = self.buffers.encoder.bytes(vertices);
        self.add(gl, self.contents(&bytes, vertices.len(), indices)?)
    }

    /// Gives a mesh new vertices and indices, of any size. After an error it has the old ones.
    ///
    /// What is no larger than before stays in its place, so that the pool does not grow.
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
        self.table.get(mesh)?;
        let bytes = self.buffers.encoder.bytes(vertices);
        self.replace(gl, mesh, self.contents(&bytes, vertices.len(), indices)?)
    }

    /// [`insert`](Self::insert) for a mesh that has been checked and converted already.
    ///
    /// Data without indices takes the pool's fixed ones. If there are none, it is drawn in order.
    ///
    /// # Errors
    ///
    /// Also if the data has another layout, primitive or restart than the pool.
    pub fn insert_data(&mut self, gl: &Context, data: &MeshData<V, I>) -> Result<MeshId, Error> {
        let indices = self.indices_of(data)?;
        self.add(gl, contents_of(data, &indices))
    }

    /// [`update`](Self::update) for a mesh that has been checked and converted already.
    ///
    /// # Errors
    ///
    /// As for [`insert_data`](Self::insert_data).
    pub fn update_data(
        &mut self,
        gl: &Context,
        mesh: MeshId,
        data: &MeshData<V, I>,
    ) -> Result<(), Error> {
        let indices = self.indices_of(data)?;
        self.replace(gl, mesh, contents_of(data, &indices))
    }

    /// [`insert`](Self::insert) for a `range` of another buffer, such as the result of a capture. The
    /// vertices are copied on the GPU.
    ///
    /// # Errors
    ///
    /// Also if the range is out of bounds.
    pub fn insert_copy(
        &mut self,
        gl: &Context,
        source: &VertexBuffer<V>,
        range: impl RangeBounds<usize>,
        indices: &[I],
    ) -> Result<MeshId, Error> {
        let (vertices, vertex_count) = self.source(gl, source, range)?;
        self.add(gl, Contents { vertices, vertex_count, indices, scan: None })
    }

    /// Gives a mesh new indices, of any number, and leaves its vertices as they are.
    ///
    /// # Errors
    ///
    /// As for [`insert`](Self::insert).
    pub fn update_indices(
        &mut self,
        gl: &Context,
        mesh: MeshId,
        indices: &[I],
    ) -> Result<(), Error> {
        let vertex_count = self.table.get(mesh)?.vertex_count;
        self.replace(
            gl,
            mesh,
            Contents { vertices: Source::Kept, vertex_count, indices, scan: None },
        )
    }

    /// Overwrites a mesh's vertices from its vertex `offset` on.
    ///
    /// # Errors
    ///
    /// If they run past the end of the mesh.
    pub fn write_vertices(
        &mut self,
        gl: &Context,
        mesh: MeshId,
        offset: usize,
        vertices: &[V],
    ) -> Result<(), Error> {
        let bytes = self.buffers.encoder.bytes(vertices);
        let count = self.buffers.count_vertices(vertices.len())?;
        self.overwrite(gl, mesh, offset, Source::Bytes(&bytes), count)
    }

    /// [`write_vertices`](Self::write_vertices) for a `range` of another buffer, on the GPU.
    ///
    /// # Errors
    ///
    /// Also if the range is out of bounds.
    pub fn copy_vertices(
        &mut self,
        gl: &Context,
        mesh: MeshId,
        offset: usize,
        source: &VertexBuffer<V>,
        range: impl RangeBounds<usize>,
    ) -> Result<(), Error> {
        let (vertices, count) = self.source(gl, source, range)?;
        self.overwrite(gl, mesh, offset, vertices, count)
    }

    fn contents<'a>(
        &self,
        bytes: &'a [u8],
        len: usize,
        indices: &'a [I],
    ) -> Result<Contents<'a, I>, Error> {
        let vertex_count = self.buffers.count_vertices(len)?;
        Ok(Contents { vertices: Source::Bytes(bytes), vertex_count, indices, scan: None })
    }

    fn source<'a>(
        &self,
        gl: &Context,
        buffer: &'a VertexBuffer<V>,
        range: impl RangeBounds<usize>,
    ) -> Result<(Source<'a>, u32), Error> {
        let range = buffer.storage.range(range)?;
        buffer.storage.check_context(gl)?;
        let count = self.buffers.count_vertices(range.len())?;
        Ok((Source::Buffer(&buffer.storage, range.start * size_of::<V>()), count))
    }

    /// The indices that draw `data` in this pool as a `Mesh` would.
    fn indices_of<'a>(&self, data: &'a MeshData<V, I>) -> Result<Cow<'a, [I]>, Error> {
        self.buffers.check_data(data, &self.array, "pool")?;
        if let Some(indices) = data.indices() {
            return Ok(indices.into());
        }
        if !self.is_indexed || self.fixed.is_some() {
            return Ok(Cow::default());
        }
        let count = data.vertex_count() as u64;
        let allowed = 0..u64::from(I::TYPE.restart_index()) + 1;
        let limit = "the pool's index type; use `u32`, or a pool `without_indices`";
        Error::check_limit("the number of vertices without indices", count, allowed, limit)?;
        Ok((0..count as u32).map(I::truncate).collect())
    }

    fn add(&mut self, gl: &Context, contents: Contents<'_, I>) -> Result<MeshId, Error> {
        let slot = check_count(self.table.next_slot() as u64)?;
        let mesh = self.upload(gl, slot, PooledMesh::EMPTY, contents)?;
        Ok(self.table.add(mesh))
    }

    fn replace(
        &mut self,
        gl: &Context,
        id: MeshId,
        contents: Contents<'_, I>,
    ) -> Result<(), Error> {
        let mesh = self.upload(gl, id.number() as u32, self.table.get(id)?, contents)?;
        self.table.set(id, mesh);
        Ok(())
    }

    fn overwrite(
        &mut self,
        gl: &Context,
        id: MeshId,
        offset: usize,
        source: Source<'_>,
        count: u32,
    ) -> Result<(), Error> {
        self.buffers.vertices.check_context(gl)?;
        let mesh = self.table.get(id)?;
        let range = offset..offset.saturating_add(count as usize);
        let len = mesh.vertex_count as usize;
        if range.end > len {
            return Err(Error::RangeOutOfBounds {
                buffer: "the mesh's vertices".to_owned(),
                range,
                len,
            });
        }
        self.vertex_blocks.note_written(mesh.first_vertex);
        self.write_source(gl, mesh.first_vertex + offset as u32, source, count)
    }

    /// Writes a mesh for `slot`, in the place of `old` as far as it fits there.
    fn upload(
        &mut self,
        gl: &Context,
        slot: u32,
        old: PooledMesh,
        contents: Contents<'_, I>,
    ) -> Result<PooledMesh, Error> {
        let Contents { vertices, vertex_count, indices, scan } = contents;
        self.buffers.vertices.check_context(gl)?;
        let index_count = check_count(indices.len() as u64)?;
        let own_span = scan.map_or_else(|| IndexSpan::of(indices), |scan| scan.span);
        check_own_indices(own_span, vertex_count, "the mesh", || self.array.restarts())?;
        let mut mesh = PooledMesh { vertex_count, ..PooledMesh::EMPTY };
        // Data with an empty list of indices draws nothing, as it does in a `Mesh`.
        if scan.is_none() || index_count > 0 {
            mesh = self.without_own_indices(vertex_count, index_count)?;
        }
        gl.current()?;

        let (vertex_range, index_range) =
            self.move_to_room(gl, slot, &old, vertex_count, index_count)?;
        mesh.first_vertex = vertex_range.start;
        if !self.is_indexed {
            mesh.first = vertex_range.start;
        } else {
            mesh.base_vertex = vertex_range.start as i32;
        }
        if index_count > 0 {
            mesh = PooledMesh {
                first: index_range.start,
                count: index_count,
                has_own_indices: true,
                ..mesh
            };
        }
        let mut written = self.write_source(gl, vertex_range.start, vertices, vertex_count);
        if written.is_ok() && index_count > 0 {
            written = self.store_indices(gl, &mut mesh, indices, scan);
        }
        if let Err(error) = written {
            // The context could not be made current, and the old mesh may have been overwritten in part.
            self.known_version = 0;
            self.vertex_blocks.give_back(vertex_range);
            self.index_blocks.give_back(index_range);
            self.vertex_blocks.take_at(old.vertices(), slot);
            self.index_blocks.take_at(old.own_indices(), slot);
            return Err(error);
        }
        self.keep_copy(slot as usize, indices);
        Ok(mesh)
    }

    /// A mesh of this many vertices, with what it draws unless it has indices of its own.
    fn without_own_indices(
        &self,
        vertex_count: u32,
        index_count: u32,
    ) -> Result<PooledMesh, Error> {
        let mesh = PooledMesh { vertex_count, ..PooledMesh::EMPTY };
        if !self.is_indexed {
            let limit = "a pool `without_indices`; pass `&[]`";
            Error::check_limit("the number of indices", index_count.into(), 0..1, limit)?;
            return Ok(PooledMesh { count: vertex_count, ..mesh });
        }
        match &self.fixed {
            Some(fixed) if index_count == 0 => {
                let (count, values) = fixed.for_vertices(vertex_count)?;
                Ok(PooledMesh { count, values, ..mesh })
            }
            _ => Ok(mesh),
        }
    }

    /// Gives up the blocks of `old` for blocks of these lengths, or leaves them as they were.
    fn move_to_room(
        &mut self,
        gl: &Context,
        slot: u32,
        old: &PooledMesh,
        vertices: u32,
        indices: u32,
    ) -> Result<(Range<u32>, Range<u32>), Error> {
        let needed = [
            self.vertex_blocks.end_after_exchanging(old.vertices(), vertices),
            self.index_blocks.end_after_exchanging(old.own_indices(), indices),
        ];
        let more = |len: u32, old_len: usize| if len as usize > old_len { len.into() } else { 0 };
        let more = [more(vertices, old.vertices().len()), more(indices, old.own_indices().len())];
        self.grow_for(gl, needed, more)?;
        let vertices = self.vertex_blocks.exchange(old.vertices(), vertices, slot);
        Ok((vertices, self.index_blocks.exchange(old.own_indices(), indices, slot)))
    }

    fn write_source(
        &mut self,
        gl: &Context,
        first: u32,
        source: Source<'_>,
        count: u32,
    ) -> Result<(), Error> {
        match source {
            Source::Bytes(bytes) => self.write_vertex_bytes(gl, first, bytes),
            Source::Buffer(buffer, offset) => {
                let stride = self.buffers.stride();
                let to = (self.buffers.vertices.handle.name(), first as usize * stride);
                let driver = gl.current_for_edit()?;
                driver.copy_buffer((buffer.handle.name(), offset), to, count as usize * stride);
                Ok(())
            }
            Source::Kept => Ok(()),
        }
    }

    pub(super) fn write_vertex_bytes(
        &self,
        gl: &Context,
        first: u32,
        bytes: &[u8],
    ) -> Result<(), Error> {
        let stride = self.buffers.stride();
        let most = self.most_in_one_call() / stride;
        for (done, part) in (0..bytes.len()).step_by(most).zip(bytes.chunks(most * stride)) {
            self.buffers.vertices.write(gl, first as usize + done, part)?;
        }
        Ok(())
    }

    pub(super) fn write_indices(
        &mut self,
        gl: &Context,
        first: u32,
        indices: &[I],
        scan: IndexScan,
    ) -> Result<(), Error> {
        let most = self.most_in_one_call() / size_of::<I>();
        for (done, part) in (0..indices.len()).step_by(most).zip(indices.chunks(most)) {
            let offset = first as usize + done;
            let bytes = cast_slice(part);
            self.change_indices(|buffer| buffer.indices.write_scanned(gl, offset, bytes, scan))?;
        }
        Ok(())
    }

    /// Writes a mesh's own indices into its block, and gives it the base vertex that they count from.
    ///
    /// Indices whose `scan` is known come from a worker thread. They are stored as they are wherever a
    /// base of their own costs no call, so that this thread does not touch them.
    pub(super) fn store_indices(
        &mut self,
        gl: &Context,
        mesh: &mut PooledMesh,
        indices: &[I],
        scan: Option<IndexScan>,
    ) -> Result<(), Error> {
        let mut distance = Self::distance_for(gl, mesh.first_vertex, mesh.vertex_count);
        if scan.is_some() && self.index_copies.is_none() {
            distance = 0;
        }
        let stored = add_to_indices(indices, distance);
        let scan = match scan {
            Some(scan) if distance == 0 => scan,
            _ => IndexScan::of(&stored),
        };
        mesh.base_vertex = (mesh.first_vertex - distance) as i32;
        mesh.values = IndexRange::of(scan);
        self.index_blocks.note_written(mesh.first);
        self.write_indices(gl, mesh.first, &stored, scan)
    }

    /// The vertices from a mesh's base to its first. Neighbours share a base for half of what `I` can
    /// count, and a mesh that is too large for the other half has its own.
    pub(super) fn distance_for(gl: &Context, first_vertex: u32, vertices: u32) -> u32 {
        let end = I::TYPE.restart_index().min(gl.limits().max_index);
        let distance = first_vertex & (end >> 1);
        if distance + vertices <= end { distance } else { 0 }
    }

    pub(super) fn keep_copy(&mut self, slot: usize, indices: &[I]) {
        let Some(copies) = &mut self.index_copies else { return };
        if copies.len() <= slot {
            copies.resize_with(slot + 1, Box::default);
        }
        copies[slot] = indices.into();
    }
}

fn contents_of<'a, V, I>(data: &'a MeshData<V, I>, indices: &'a [I]) -> Contents<'a, I> {
    let scan = data.indices().map(|_| data.scan());
    Contents {
        vertices: Source::Bytes(data.bytes()),
        vertex_count: data.vertex_count() as u32,
        indices,
        scan,
    }
}

/// Adds `distance` to each index that is not all ones.
fn add_to_indices<I: IndexValue>(indices: &[I], distance: u32) -> Cow<'_, [I]> {
    if distance == 0 {
        return indices.into();
    }
    indices.iter().map(|&index| moved_index(index, distance)).collect()
}
