//! Commands that are kept in a buffer, and what lets a draw of them skip their checks.

use std::{marker::PhantomData, ops::Range};

use crate::{
    capability::Capability,
    context::{Context, DrawLimits},
    driver::{Command, Indirect},
    error::Error,
    mesh::{MeshPart, PoolEntries, PoolView},
    pass::{Pass, Prepared},
    program::Program,
};

#[derive(Default)]
pub(super) struct Commands {
    /// Each mesh, with all the instances that it may be drawn with.
    pub items: Vec<(MeshPart, Range<u32>)>,
    /// The draw of each item, as the pool was at `resolved_for`.
    pub draws: Vec<Command>,
    /// The id and the version of a pool's table.
    resolved_for: Option<(u64, u64)>,
    most_instances: u32,
    instance_end: u32,
    /// Whether any draw has vertices. zink crashes on commands for an index buffer of no bytes.
    pub has_vertices: bool,
    /// Whether an index of some mesh is all ones.
    has_all_ones: bool,
    /// Whether some range might be restarts alone.
    may_be_restarts: bool,
}

impl Commands {
    pub fn set_items(&mut self, items: impl Iterator<Item = (MeshPart, Range<u32>)>) {
        self.resolved_for = None;
        self.items.clear();
        self.items.extend(items);
        self.items.shrink_to(4 * self.items.len() + 64);
    }

    #[inline]
    pub fn are_for(&self, pool: &PoolView<'_>) -> bool {
        self.resolved_for == Some((pool.table.id, pool.table.version))
    }

    pub fn most_instances(&self) -> u32 {
        self.most_instances
    }

    pub fn instance_end(&self) -> usize {
        self.instance_end as usize
    }

    /// Looks each item up in `pool`.
    pub fn resolve(&mut self, pool: &PoolView<'_>) -> Result<(), Error> {
        let Self { items, mut draws, .. } = std::mem::take(self);
        draws.clear();
        draws.shrink_to(4 * items.len() + 64);
        *self = Self { items, draws, ..Self::default() };
        for (part, instances) in &self.items {
            let (range, mesh) = pool.find(*part).ok_or_else(|| pool.refusal(*part))?;
            let count = range.end - range.start;
            let run = mesh.values.restart_run;
            self.has_vertices |= count != 0;
            self.has_all_ones |= run != 0;
            self.may_be_restarts |= count != 0 && count <= run;
            self.most_instances = self.most_instances.max(instances.end - instances.start);
            self.instance_end = self.instance_end.max(instances.end);
            self.draws.push(Command {
                count,
                instances: instances.end - instances.start,
                first: range.start,
                base_vertex: mesh.base_vertex,
                base_instance: instances.start,
            });
        }
        self.resolved_for = Some((pool.table.id, pool.table.version));
        Ok(())
    }

    /// Each draw as GL reads it. A base that the context lacks is left to the offsets.
    pub fn for_gl(&self, gl: &Context, is_indexed: bool) -> impl Iterator<Item = Command> {
        let has_base_vertex = gl.supports(Capability::BaseVertex);
        let has_base_instance = gl.supports(Capability::BaseInstance);
        self.draws.iter().map(move |draw| {
            let base_vertex = if has_base_vertex { draw.base_vertex } else { 0 };
            let base_instance = if has_base_instance { draw.base_instance } else { 0 };
            let command = Command { base_vertex, base_instance, ..*draw };
            if is_indexed { command } else { command.without_indices() }
        })
    }

    /// Whether each draw is surely in range, in a pool's array with these limits and a list of this length.
    #[inline]
    pub fn are_within(&self, pool: &PoolView<'_>, limits: &DrawLimits, list_len: usize) -> bool {
        self.are_for(pool)
            && pool.is_within(limits)
            && !self.may_be_restarts
            && (!self.has_all_ones || limits.topology.restarts())
            && self.most_instances <= limits.most_instances
            && self.instance_end <= limits.instance_elements
            && self.instance_end as usize <= list_len
    }

    /// Checks each item as a list of them would be, and returns whether each fetches anything.
    pub fn check_each(
        &self,
        pass: &Pass<'_>,
        program: &Program,
        pool: &PoolView<'_>,
        prepared: &Prepared,
    ) -> Result<Vec<bool>, Error> {
        pass.check_entries(
            program,
            pool.array,
            prepared,
            PoolEntries(*pool, PhantomData),
            &self.items,
        )
    }

    /// Where they lie, if they start at `offset` in the buffer of this name.
    pub fn in_buffer(&self, buffer: u32, offset: usize) -> Indirect {
        Indirect { buffer, offset, stride: size_of::<Command>(), count: self.draws.len() as u32 }
    }
}
