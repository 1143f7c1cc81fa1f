//! Closing a pool's holes, by copies within its buffers.
//!
//! A mesh's indices are offsets from its base vertex, so a move of its vertices only changes that base.
//! Where GL has no base vertex, meshes can share a call only if they share their base. There the pool
//! keeps a copy of the indices, and writes them again.

use std::ops::Range;

use super::{
    MeshId, MeshPool, PooledMesh,
    allocator::{Pause, Step},
    upload::FIXED_OWNER,
};
use crate::{context::Context, error::Error, layout::Vertex, types::IndexValue};

impl<V: Vertex, I: IndexValue> MeshPool<V, I> {
    /// Moves meshes so as to join the free room, and returns whether more is left to do.
    ///
    /// It copies at most `bytes`, on the GPU, and reads nothing back. Every mesh can be drawn and changed
    /// between two calls. A mesh that is larger than `bytes` moves over several calls, which needs a free
    /// piece of its size, so without one the hole before it stays. So does a hole of less than 1/256 of that mesh.
    ///
    /// Without [`Capability::BaseVertex`](crate::Capability::BaseVertex), and in a browser, it also
    /// uploads the indices of each mesh whose vertices have moved.
    ///
    /// ```
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// let mut pool = glattrib::MeshPool::<[f32; 2]>::new(&gl)?;
    /// let first = pool.insert(&gl, &[[0.0; 2]; 300], &[0; 300])?;
    /// let second = pool.insert(&gl, &[[1.0; 2]; 300], &[0; 300])?;
    /// pool.remove(first)?;
    ///
    /// while pool.compact(&gl, 1 << 20)? {}
    /// assert_eq!(pool.moved(), [second]);
    /// pool.shrink_to_fit(&gl)?;
    /// assert_eq!(pool.free_bytes(), 0);
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `bytes` is less than a vertex or an index.
    #[doc(alias = "defragment")]
    pub fn compact(&mut self, gl: &Context, bytes: usize) -> Result<bool, Error> {
        self.buffers.vertices.check_context(gl)?;
        let [stride, index_bytes] = self.element_bytes();
        let most = (bytes as u64).min(u64::MAX - 1);
        let limit = "the size of one vertex or index";
        Error::check_limit("the bytes of a step", most, stride.max(index_bytes)..u64::MAX, limit)?;
        gl.current()?;
        // A handle that was taken from the array may have shortened the index buffer.
        self.grow_for(gl, self.ends(), [0, 0])?;

        self.moved.clear();
        // The buffers take turns to go first, so that each gets whole steps.
        self.compacts_indices_first = !self.compacts_indices_first;
        let order = if self.compacts_indices_first { [1, 0] } else { [0, 1] };
        let mut left = most;
        let mut has_more = false;
        for buffer in order {
            has_more |= self.compact_buffer(gl, buffer, &mut left, most)? == Pause::Later;
        }
        self.moved.sort_unstable();
        self.moved.dedup();
        Ok(has_more)
    }

    /// The meshes whose [`range`](Self::range) the last call of [`compact`](Self::compact) changed.
    pub fn moved(&self) -> &[MeshId] {
        &self.moved
    }

    fn compact_buffer(
        &mut self,
        gl: &Context,
        buffer: usize,
        left: &mut u64,
        most: u64,
    ) -> Result<Pause, Error> {
        let size = self.element_bytes()[buffer];
        let capacity = self.capacity()[buffer] as u32;
        let elements = |bytes: u64| u32::try_from(bytes / size).unwrap_or(u32::MAX);
        loop {
            let blocks = if buffer == 0 { &mut self.vertex_blocks } else { &mut self.index_blocks };
            let step = match blocks.step(capacity, elements(*left), elements(most)) {
                Ok(step) => step,
                Err(pause) => return Ok(pause),
            };
            *left -= u64::from(step.len) * size;
            let moved = if buffer == 0 {
                self.move_vertices(gl, step)
            } else {
                self.move_indices(gl, step)
            };
            match moved {
                Ok(uploaded) => *left = left.saturating_sub(uploaded),
                Err(error) => {
                    // Only a context that cannot be made current gets here, and the meshes' spans may be
                    // true no more.
                    self.known_version = 0;
                    return Err(error);
                }
            }
        }
    }

    /// The result is the bytes that it has sent beside the step's own.
    fn move_vertices(&mut self, gl: &Context, step: Step) -> Result<u64, Error> {
        let storage = self.buffers.vertices.clone();
        let copy = |(from, to): (Range<u32>, u32)| {
            storage.copy_from(gl, to as usize, &storage, from.start as usize..from.end as usize)
        };
        let copied = step.copies().try_for_each(copy);
        let Some((slot, start)) = step.finishes else { return copied.map(|()| 0) };

        let (id, mut mesh) = self.table.at(slot);
        let distance = mesh.distance_from_base();
        mesh.first_vertex = start;
        if self.is_indexed {
            mesh.base_vertex = start as i32 - distance as i32;
        } else {
            mesh.first = start;
        }
        self.table.set(id, mesh);
        self.moved.push(id);
        copied?;
        let Some(copies) = &self.index_copies else { return Ok(0) };
        if !mesh.has_own_indices || Self::distance_for(gl, start, mesh.vertex_count) == distance {
            return Ok(0);
        }
        let indices = copies[id.number()].clone();
        self.store_indices(gl, &mut mesh, &indices, None)?;
        self.table.set(id, mesh);
        Ok(size_of_val(&*indices) as u64)
    }

    fn move_indices(&mut self, gl: &Context, step: Step) -> Result<u64, Error> {
        if let Some((slot, start)) = step.finishes {
            debug_assert!(slot != FIXED_OWNER, "the fixed indices are the first block");
            let (id, mesh) = self.table.at(slot);
            self.table.set(id, PooledMesh { first: start, ..mesh });
            self.moved.push(id);
        }
        for (from, to) in step.copies() {
            let from = from.start as usize..from.end as usize;
            self.change_indices(|buffer| buffer.copy_from(gl, to as usize, buffer, from))?;
        }
        Ok(0)
    }
}
