//! Which meshes a pool holds, and where each lies.

use std::ops::Range;

use crate::{
    context::{IndexRange, unique_id},
    error::Error,
};

/// A mesh in a [`MeshPool`](super::MeshPool). It stays valid through updates, growth and compacting,
/// until it is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MeshId {
    pool: u64,
    slot: u32,
    generation: u32,
}

impl MeshId {
    /// A small number for your own tables. No other mesh of the pool has it while this one lives, and it
    /// is less than the most meshes that the pool has held at once.
    #[inline]
    pub fn number(self) -> usize {
        self.slot as usize
    }

    /// A range of its indices, such as a level of detail or a material. In a pool
    /// [without indices](super::MeshPool::without_indices) it is a range of its vertices.
    #[inline]
    pub fn part(self, range: Range<u32>) -> MeshPart {
        MeshPart { mesh: self, start: range.start, end: Some(range.end) }
    }
}

/// All of a pooled mesh, or a [part](MeshId::part) of one. A `MeshId` converts to all of its mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MeshPart {
    pub(crate) mesh: MeshId,
    pub(crate) start: u32,
    /// This is `None` for the end of the mesh, wherever an update puts that.
    pub(crate) end: Option<u32>,
}

impl MeshPart {
    /// The mesh that it is of.
    pub fn mesh(self) -> MeshId {
        self.mesh
    }
}

impl From<MeshId> for MeshPart {
    #[inline]
    fn from(mesh: MeshId) -> Self {
        Self { mesh, start: 0, end: None }
    }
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
    /// pool adds the difference to each index that it stores. After compacting it may be negative.
    pub base_vertex: i32,
}

/// Where a mesh lies.
///
/// Its stored indices count from a base vertex at or before its own first vertex. Neighbours share
/// that base, so that their ranges can be joined into one.
#[derive(Clone, Copy)]
pub(crate) struct PooledMesh {
    /// What a draw reads: its indices, or its vertices in a pool without indices.
    pub first: u32,
    pub count: u32,
    pub base_vertex: i32,
    /// The values of the indices as they are stored.
    pub values: IndexRange,
    pub(super) first_vertex: u32,
    pub(super) vertex_count: u32,
    /// Whether those indices are its own, and not the pool's fixed ones.
    pub(super) has_own_indices: bool,
}

impl PooledMesh {
    pub(super) const EMPTY: Self = Self {
        first: 0,
        count: 0,
        base_vertex: 0,
        values: IndexRange { least: 0, end: 0, restart_run: 0 },
        first_vertex: 0,
        vertex_count: 0,
        has_own_indices: false,
    };

    pub(super) fn vertices(&self) -> Range<u32> {
        self.first_vertex..self.first_vertex + self.vertex_count
    }

    pub(super) fn own_indices(&self) -> Range<u32> {
        if self.has_own_indices { self.first..self.first + self.count } else { 0..0 }
    }

    /// What has been added to each of its indices.
    pub(super) fn distance_from_base(&self) -> u32 {
        self.first_vertex.wrapping_add_signed(-self.base_vertex)
    }
}

struct Slot {
    /// Counts the removals. A slot whose count has run out is never used again.
    generation: u32,
    mesh: PooledMesh,
}

pub(super) struct Table {
    id: u64,
    slots: Vec<Slot>,
    free_slots: Vec<u32>,
    len: usize,
    /// Counts the changes to meshes that were there already.
    changes: u64,
}

/// What a draw needs of a table, as plain values that a loop can keep in registers.
#[derive(Clone, Copy)]
pub(crate) struct TableView<'a> {
    pub id: u64,
    /// A number that changes whenever a mesh moves, is updated or is removed.
    pub version: u64,
    slots: &'a [Slot],
}

impl<'a> TableView<'a> {
    #[inline]
    pub fn find(self, id: MeshId) -> Option<&'a PooledMesh> {
        let slot = self.slots.get(id.slot as usize)?;
        if id.pool == self.id && slot.generation == id.generation { Some(&slot.mesh) } else { None }
    }

    /// [`find`](Self::find), with the reason for a failure.
    pub fn get(self, id: MeshId) -> Result<PooledMesh, Error> {
        match self.find(id) {
            Some(mesh) => Ok(*mesh),
            None if id.pool == self.id => Err(Error::StaleMesh {
                number: id.number(),
                mend: "drop its `MeshId` when removing it",
            }),
            None => Err(Error::ForeignObject { object: "the mesh".to_owned(), owner: "pool" }),
        }
    }
}

impl Table {
    pub(super) fn new() -> Self {
        Self { id: unique_id(), slots: Vec::new(), free_slots: Vec::new(), len: 0, changes: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn view(&self) -> TableView<'_> {
        TableView { id: self.id, version: self.changes, slots: &self.slots }
    }

    pub fn get(&self, id: MeshId) -> Result<PooledMesh, Error> {
        self.view().get(id)
    }

    /// The slot that the next mesh will have.
    pub(super) fn next_slot(&self) -> usize {
        self.free_slots.last().map_or(self.slots.len(), |&slot| slot as usize)
    }

    /// The mesh that a slot holds.
    pub(super) fn at(&self, slot: u32) -> (MeshId, PooledMesh) {
        let Slot { generation, mesh } = self.slots[slot as usize];
        (MeshId { pool: self.id, slot, generation }, mesh)
    }

    pub(super) fn add(&mut self, mesh: PooledMesh) -> MeshId {
        let slot = self.next_slot();
        match self.free_slots.pop() {
            Some(_) => self.slots[slot].mesh = mesh,
            None => self.slots.push(Slot { generation: 0, mesh }),
        }
        self.len += 1;
        self.at(slot as u32).0
    }

    /// Changes a mesh that is there.
    pub(super) fn set(&mut self, id: MeshId, mesh: PooledMesh) {
        self.slots[id.number()].mesh = mesh;
        self.changes += 1;
    }

    /// Removes every mesh.
    pub(super) fn clear(&mut self) {
        self.free_slots.clear();
        for (number, slot) in (0..).zip(&mut self.slots) {
            slot.generation = slot.generation.saturating_add(1);
            if slot.generation < u32::MAX {
                self.free_slots.push(number);
            }
        }
        self.len = 0;
        self.changes += 1;
    }

    /// Removes a mesh that is there.
    pub(super) fn remove(&mut self, id: MeshId) {
        let generation = &mut self.slots[id.number()].generation;
        *generation += 1;
        if *generation < u32::MAX {
            self.free_slots.push(id.slot);
        }
        self.len -= 1;
        self.changes += 1;
    }
}
