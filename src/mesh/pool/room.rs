//! The room in a pool's buffers: how much there is, how it grows, and how it is given back.

use super::{
    MeshPool,
    allocator::Allocator,
    budget::{self, Bytes, sum},
};
use crate::{
    buffer::IndexBuffer,
    context::Context,
    driver::Workaround,
    error::Error,
    layout::Vertex,
    mesh::shared::{MOST_ELEMENTS, check_count},
    pack::IndexScan,
    types::IndexValue,
};

/// A number of vertices, and one of indices.
pub(super) type Counts = [u64; 2];

/// The fewest elements that an insert grows a buffer to.
const LEAST_ELEMENTS: u64 = 1024;

#[derive(Clone, Copy)]
pub(super) struct Budget {
    bytes: usize,
    /// A part that the pool leaves to the temporary buffers of workarounds.
    spare: usize,
}

impl Budget {
    fn limit(self) -> u64 {
        self.bytes.saturating_sub(self.spare) as u64
    }
}

impl<V: Vertex, I: IndexValue> MeshPool<V, I> {
    /// Gives the pool a limit that its GL storage never passes, not even while it grows.
    ///
    /// A buffer can grow only while the budget holds it twice. So the pool grows as usual up to about a
    /// fortieth of its budget, and then takes all the rest at once. It divides that between vertices and
    /// indices as its meshes have so far. If later ones differ, [`reserve`](Self::reserve) divides it
    /// anew, and the [error](Error::PoolFull) of an insert says when that would help. If the driver cannot
    /// give all the rest, the pool goes on growing as usual.
    ///
    /// ```
    /// use glattrib::{Error, MeshPool};
    ///
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// let mut pool = MeshPool::<[f32; 2]>::new(&gl)?;
    /// pool.set_budget(&gl, 10_000)?;
    /// pool.insert(&gl, &[[0.0; 2]; 700], &[0; 700])?;
    /// assert!(!pool.fits(700, 700));
    /// let refused = pool.insert(&gl, &[[0.0; 2]; 700], &[0; 700]);
    /// assert!(matches!(refused, Err(Error::PoolFull { compacting_helps: false, .. })));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the pool's buffers are larger already. To lower a budget, remove meshes, [`compact`](Self::compact)
    /// and [`shrink_to_fit`](Self::shrink_to_fit) first.
    pub fn set_budget(&mut self, gl: &Context, bytes: usize) -> Result<(), Error> {
        self.buffers.vertices.check_context(gl)?;
        let with_spare = [
            Workaround::AngleBusyBuffer,
            Workaround::AdrenoBrokenMapping,
            Workaround::NvidiaAppleEmptyBuffer,
        ];
        let needs_spare = with_spare.into_iter().any(|workaround| gl.uses(workaround));
        let largest_element = self.buffers.stride().max(size_of::<I>());
        let spare = if needs_spare { (bytes / 256).max(largest_element + 32) } else { 0 };
        let least = (self.buffer_bytes() + spare) as u64;
        let limit = "the pool's buffers as they are; set the budget first, or make them smaller with `shrink_to_fit`";
        Error::check_limit(
            "the budget in bytes",
            (bytes as u64).min(u64::MAX - 1),
            least..u64::MAX,
            limit,
        )?;
        self.budget = Some(Budget { bytes, spare });
        Ok(())
    }

    /// Whether there is room for a mesh of this many vertices and indices of its own, or the budget lets
    /// an insert make it.
    pub fn fits(&self, vertices: usize, indices: usize) -> bool {
        let (Ok(vertices), Ok(indices)) = (vertices.try_into(), indices.try_into()) else {
            return false;
        };
        self.plan_growth(self.ends_after(vertices, indices), [vertices.into(), indices.into()])
            .is_some()
    }

    /// The bytes of the two GL buffers, free room included.
    pub fn buffer_bytes(&self) -> usize {
        self.buffers.vertices.bytes() + self.buffers.indices.indices.storage.bytes()
    }

    /// The bytes that hold meshes or fixed indices.
    pub fn used_bytes(&self) -> usize {
        sum(self.in_bytes(self.used())) as usize
    }

    /// The bytes of the buffers that hold nothing. A budget may allow more.
    pub fn free_bytes(&self) -> usize {
        self.buffer_bytes().saturating_sub(self.used_bytes())
    }

    /// The most vertices, and the most indices, that the buffers have room for in one piece.
    pub fn largest_hole(&self) -> (usize, usize) {
        let [vertices, indices] = self.capacity();
        let vertices = self.vertex_blocks.largest_room(vertices as u32);
        (vertices as usize, self.index_blocks.largest_room(indices as u32) as usize)
    }

    /// Makes room for this many more vertices and indices, so that inserting them grows no buffer.
    /// A buffer that has to grow gains at least a thirty-second of its size.
    ///
    /// Under a [budget](Self::set_budget) this can also hand one buffer's free room to the other. If
    /// the budget cannot hold a buffer twice, its contents go by way of the CPU, which waits for the GPU.
    ///
    /// # Errors
    ///
    /// If the buffers cannot grow, or as for [`shrink_to_fit`](Self::shrink_to_fit).
    pub fn reserve(&mut self, gl: &Context, vertices: usize, indices: usize) -> Result<(), Error> {
        self.buffers.vertices.check_context(gl)?;
        let more = [vertices as u64, indices as u64];
        let needed = each(|buffer| self.ends()[buffer].saturating_add(more[buffer]));
        check_count(needed[0].max(needed[1]))?;
        let now = self.capacity();
        let wanted =
            each(|buffer| grown(now[buffer], needed[buffer], now[buffer] + now[buffer] / 32));
        let budget = match self.budget {
            Some(budget) if wanted != now => budget,
            _ => return self.grow_to(gl, wanted, needed),
        };
        let live = self.live_bytes(more);
        if let Some(sizes) = self.plan_within(budget, needed, wanted, live) {
            return self.grow_within(gl, budget, sizes, wanted, needed);
        }
        match budget::divide(budget.limit(), self.element_bytes(), self.in_bytes(needed), live) {
            Some(bytes) => self.resize_within(gl, budget, self.in_elements(bytes)),
            None => Err(self.refusal_of_room(budget, more)),
        }
    }

    /// Gives back the storage after the last mesh of each buffer. [Compact](Self::compact) first.
    ///
    /// This copies the meshes to new buffers. If a [budget](Self::set_budget) cannot hold those beside
    /// the old ones, the meshes go by way of the CPU, which waits for the GPU.
    ///
    /// # Errors
    ///
    /// If there is no memory for the new buffers. By way of the CPU the old buffer goes first, so if the
    /// driver does not give even that size again, the pool is left without meshes and fixed indices.
    pub fn shrink_to_fit(&mut self, gl: &Context) -> Result<(), Error> {
        self.buffers.vertices.check_context(gl)?;
        match self.budget {
            Some(budget) => self.resize_within(gl, budget, self.ends()),
            None => self.resize(gl, self.ends()),
        }
    }
}

impl<V: Vertex, I: IndexValue> MeshPool<V, I> {
    /// Makes the buffers hold `needed` elements, of which `more` are new.
    pub(super) fn grow_for(
        &mut self,
        gl: &Context,
        needed: Counts,
        more: Counts,
    ) -> Result<(), Error> {
        check_count(needed[0].max(needed[1]))?;
        match (self.plan_growth(needed, more), self.budget) {
            (Some(sizes), _) if sizes == self.capacity() => Ok(()),
            (Some(sizes), Some(budget)) => {
                self.grow_within(gl, budget, sizes, self.usual_growth(needed), needed)
            }
            (None, Some(budget)) => Err(self.refusal_of_room(budget, more)),
            (sizes, None) => self.grow_to(gl, sizes.unwrap_or(needed), needed),
        }
    }

    /// Makes room for fixed indices in a pool that holds nothing.
    pub(super) fn reserve_fixed(&mut self, gl: &Context, len: u32) -> Result<(), Error> {
        let [vertices, indices] = self.capacity();
        let needed = [0, len.into()];
        match self.budget {
            _ if indices >= len.into() => Ok(()),
            Some(budget) if sum(self.in_bytes(needed)) > budget.limit() => {
                Err(self.refusal_of_room(budget, needed))
            }
            Some(budget) => self.resize_within(gl, budget, needed),
            None => self.resize(gl, [vertices, len.into()]),
        }
    }

    /// The most bytes in one write or read, so that a workaround's temporary buffer fits the budget.
    pub(super) fn most_in_one_call(&self) -> usize {
        match self.budget {
            Some(budget) if budget.spare > 0 => budget.spare - 32,
            _ => usize::MAX,
        }
    }

    /// Changes the index buffer, and notes that it was the pool that did so.
    pub(super) fn change_indices(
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

    pub(super) fn capacity(&self) -> Counts {
        [self.buffers.vertices.len(), self.buffers.indices.len()]
            .map(|len| len.min(MOST_ELEMENTS as usize) as u64)
    }

    pub(super) fn ends(&self) -> Counts {
        [self.vertex_blocks.end().into(), self.index_blocks.end().into()]
    }

    fn ends_after(&self, vertices: u32, indices: u32) -> Counts {
        [self.vertex_blocks.end_after(vertices), self.index_blocks.end_after(indices)]
    }

    fn used(&self) -> Counts {
        [self.vertex_blocks.used().into(), self.index_blocks.used().into()]
    }

    /// The bytes that grow with the meshes, once there are `more` elements.
    fn live_bytes(&self, more: Counts) -> Bytes {
        let [vertices, indices] = self.used();
        let fixed = self.fixed.as_ref().map_or(0, |fixed| fixed.len);
        self.in_bytes([vertices + more[0], indices - u64::from(fixed) + more[1]])
    }

    pub(super) fn element_bytes(&self) -> Bytes {
        [self.buffers.stride() as u64, size_of::<I>() as u64]
    }

    fn in_bytes(&self, counts: Counts) -> Bytes {
        each(|buffer| counts[buffer].saturating_mul(self.element_bytes()[buffer]))
    }

    fn in_elements(&self, bytes: Bytes) -> Counts {
        each(|buffer| (bytes[buffer] / self.element_bytes()[buffer]).min(MOST_ELEMENTS.into()))
    }

    /// The sizes that an insert gives the buffers of a pool without a budget, so that they hold `needed`.
    fn usual_growth(&self, needed: Counts) -> Counts {
        let now = self.capacity();
        let usual = |len: u64| (len + len / 2).max(LEAST_ELEMENTS);
        each(|buffer| grown(now[buffer], needed[buffer], usual(now[buffer])))
    }

    /// The sizes that an insert gives the buffers so that they hold `needed`, if they can.
    fn plan_growth(&self, needed: Counts, more: Counts) -> Option<Counts> {
        let now = self.capacity();
        let wanted = self.usual_growth(needed);
        match self.budget {
            _ if needed[0].max(needed[1]) > MOST_ELEMENTS.into() => None,
            Some(budget) if wanted != now => {
                self.plan_within(budget, needed, wanted, self.live_bytes(more))
            }
            _ => Some(wanted),
        }
    }

    /// Sizes that can be reached by copies on the GPU alone.
    fn plan_within(
        &self,
        budget: Budget,
        needed: Counts,
        wanted: Counts,
        live: Bytes,
    ) -> Option<Counts> {
        // A buffer that holds nothing can be let go first.
        let kept =
            each(|buffer| if self.ends()[buffer] == 0 { 0 } else { self.capacity()[buffer] });
        let [now, needed, wanted] = [kept, needed, wanted].map(|counts| self.in_bytes(counts));
        let bytes = budget::grow(budget.limit(), self.element_bytes(), now, needed, wanted, live)?;
        Some(self.in_elements(bytes))
    }

    #[cold]
    fn refusal_of_room(&self, budget: Budget, more: Counts) -> Error {
        let [vertices, indices] = more.map(|count| count.min(MOST_ELEMENTS.into()) as u32);
        let compacted = [
            self.vertex_blocks.end_after_compacting(vertices),
            self.index_blocks.end_after_compacting(indices),
        ];
        let before = sum(self.in_bytes(self.ends()));
        let needed = sum(self.in_bytes(more));
        let unused = budget.limit().saturating_sub(before);
        Error::PoolFull {
            needed_bytes: needed.try_into().unwrap_or(usize::MAX),
            used_bytes: self.used_bytes(),
            budget: budget.bytes,
            compacting_helps: self.plan_growth(compacted, more).is_some(),
            reserving_helps: unused >= needed.max(budget.limit() / 8),
            has_meshes: !self.is_empty(),
        }
    }

    /// Grows to `wanted` if there is the memory, and otherwise to just what is `needed`.
    fn grow_to(&mut self, gl: &Context, wanted: Counts, needed: Counts) -> Result<(), Error> {
        let least = each(|buffer| needed[buffer].max(self.capacity()[buffer]));
        match self.resize(gl, wanted) {
            Err(_) if least != wanted => self.resize(gl, least),
            result => result,
        }
    }

    /// Grows to the `planned` share of the budget. If the driver cannot give that much, it grows as it
    /// would without a budget, for as long as the budget holds the old buffers beside the new.
    fn grow_within(
        &mut self,
        gl: &Context,
        budget: Budget,
        planned: Counts,
        wanted: Counts,
        needed: Counts,
    ) -> Result<(), Error> {
        match self.resize_within(gl, budget, planned) {
            Err(Error::OutOfMemory { .. })
                if planned != wanted && self.has_room_beside(budget, wanted) =>
            {
                self.grow_to(gl, wanted, needed)
            }
            result => result,
        }
    }

    /// Whether the budget holds new buffers of these `sizes` beside the old ones.
    fn has_room_beside(&self, budget: Budget, sizes: Counts) -> bool {
        sum(self.in_bytes(sizes)).saturating_add(self.buffer_bytes() as u64) <= budget.limit()
    }

    /// Resizes both buffers or neither, so both exist twice for a moment.
    fn resize(&mut self, gl: &Context, [vertices, indices]: Counts) -> Result<(), Error> {
        if [vertices, indices] == self.capacity() {
            return Ok(());
        }
        let storage = self.buffers.vertices.clone();
        self.change_indices(|buffer| {
            storage.resize_after(gl, vertices as usize, || buffer.resize(gl, indices as usize))
        })?;
        self.note_resized();
        Ok(())
    }

    /// [`resize`](Self::resize), or one buffer at a time if the budget cannot hold both twice.
    fn resize_within(&mut self, gl: &Context, budget: Budget, sizes: Counts) -> Result<(), Error> {
        let old = self.capacity();
        if sizes == old || self.has_room_beside(budget, sizes) {
            return self.resize(gl, sizes);
        }
        let resized = self.resize_in_turn(gl, budget, sizes);
        if resized.is_err()
            && self.capacity()[0] > old[0]
            && self.has_room_beside(budget, [old[0], 0])
        {
            // The vertices have grown for indices that could not, so they give that back.
            self.resize_one(gl, 0, old[0])?;
        }
        resized
    }

    /// Resizes one buffer at a time, and those that shrink first.
    fn resize_in_turn(&mut self, gl: &Context, budget: Budget, sizes: Counts) -> Result<(), Error> {
        for buffer in [0, 1] {
            if self.ends()[buffer] == 0 {
                self.resize_one(gl, buffer, 0)?;
            }
        }
        let order = if sizes[1] < self.capacity()[1] { [1, 0] } else { [0, 1] };
        for buffer in order {
            let twice = self.in_bytes(sizes)[buffer] + self.buffer_bytes() as u64;
            if twice <= budget.limit() || sizes[buffer] == self.capacity()[buffer] {
                self.resize_one(gl, buffer, sizes[buffer])?;
            } else if buffer == 0 {
                self.move_vertices_by_cpu(gl, sizes[0])?;
            } else {
                self.move_indices_by_cpu(gl, sizes[1])?;
            }
        }
        Ok(())
    }

    fn resize_one(&mut self, gl: &Context, buffer: usize, len: u64) -> Result<(), Error> {
        let mut sizes = self.capacity();
        sizes[buffer] = len;
        self.resize(gl, sizes)
    }

    fn move_vertices_by_cpu(&mut self, gl: &Context, len: u64) -> Result<(), Error> {
        let end = self.vertex_blocks.end() as usize;
        let most = self.most_in_one_call() / self.buffers.stride();
        let mut bytes = Vec::new();
        for start in (0..end).step_by(most) {
            bytes.extend(
                self.buffers.vertices.read(gl, start..end.min(start.saturating_add(most)))?,
            );
        }
        self.replace_buffer(gl, 0, len, |pool| pool.write_vertex_bytes(gl, 0, &bytes))
    }

    fn move_indices_by_cpu(&mut self, gl: &Context, len: u64) -> Result<(), Error> {
        let end = self.buffers.indices.len().min(self.index_blocks.end() as usize);
        let most = self.most_in_one_call() / size_of::<I>();
        let mut indices = Vec::new();
        for start in (0..end).step_by(most) {
            indices
                .extend(self.buffers.indices.read(gl, start..end.min(start.saturating_add(most)))?);
        }
        let scan = IndexScan::of(&indices);
        self.replace_buffer(gl, 1, len, |pool| pool.write_indices(gl, 0, &indices, scan))
    }

    /// Lets a buffer go, makes another of `len` elements or else one of the old size, and has `refill`
    /// write the contents back. If they cannot go back, every mesh is lost.
    fn replace_buffer(
        &mut self,
        gl: &Context,
        buffer: usize,
        len: u64,
        refill: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let old_len = self.capacity()[buffer];
        self.resize_one(gl, buffer, 0)?;
        let resized = self.resize_one(gl, buffer, len);
        let has_room = resized.is_ok() || self.resize_one(gl, buffer, old_len).is_ok();
        let refilled = if has_room { refill(self) } else { Ok(()) };
        if !has_room || refilled.is_err() {
            self.forget_contents();
        }
        resized.and(refilled)
    }

    /// Removes every mesh, and the fixed indices.
    fn forget_contents(&mut self) {
        self.table.clear();
        self.vertex_blocks = Allocator::default();
        self.index_blocks = Allocator::default();
        self.fixed = None;
        self.moved.clear();
        if let Some(copies) = &mut self.index_copies {
            copies.clear();
        }
    }

    fn note_resized(&mut self) {
        self.buffer_version += 1;
        self.vertex_blocks.note_resized();
        self.index_blocks.note_resized();
    }
}

fn each(of_buffer: impl FnMut(usize) -> u64) -> [u64; 2] {
    [0, 1].map(of_buffer)
}

/// The length that a buffer of `len` takes to hold `needed`, if it would rather grow to `usual`.
fn grown(len: u64, needed: u64, usual: u64) -> u64 {
    if needed <= len { len } else { usual.min(MOST_ELEMENTS.into()).max(needed) }
}
