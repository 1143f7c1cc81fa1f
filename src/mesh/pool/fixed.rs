//! Indices that all of a pool's meshes can share.

use crate::{context::IndexRange, error::Error, pack::IndexScan, types::IndexValue};

/// What is known of the fixed indices, which lie at the start of the index buffer.
pub(super) struct FixedIndices {
    pub len: u32,
    /// Each index that is greater than all before it, with its place.
    records: Vec<(u32, u32)>,
    restart_run: u32,
    /// The place of the first index that is all ones.
    first_all_ones: usize,
}

impl FixedIndices {
    /// `indices` can be counted in a `u32`.
    pub fn new<I: IndexValue>(indices: &[I], restarts: bool) -> Self {
        let mut records: Vec<(u32, u32)> = Vec::new();
        for (place, &index) in (0..).zip(indices) {
            let index: u32 = index.into();
            let is_restart = restarts && index == I::TYPE.restart_index();
            if !is_restart && records.last().is_none_or(|&(greatest, _)| index > greatest) {
                records.push((index, place));
            }
        }
        let restart_run = IndexScan::of(indices).restart_run;
        let all_ones = indices.iter().position(|&index| index.into() == I::TYPE.restart_index());
        Self {
            len: indices.len() as u32,
            records,
            restart_run,
            first_all_ones: all_ones.unwrap_or(usize::MAX),
        }
    }

    /// The number and the values of the indices that a mesh of this many vertices draws: all up to the
    /// first that names a vertex beyond its own.
    pub fn for_vertices(&self, vertices: u32) -> Result<(u32, IndexRange), Error> {
        let named = self.records.last().map_or(0, |&(greatest, _)| u64::from(greatest) + 1);
        let limit = "the vertices that the pool's fixed indices name; give it more of them";
        Error::check_limit("the number of vertices", vertices.into(), 0..named + 1, limit)?;
        let within = self.records.partition_point(|&(index, _)| index < vertices);
        let count = self.records.get(within).map_or(self.len, |&(_, place)| place);
        let end = within.checked_sub(1).map_or(0, |last| self.records[last].0.saturating_add(1));
        let restart_run = if count as usize > self.first_all_ones { self.restart_run } else { 0 };
        Ok((count, IndexRange { least: 0, end, restart_run }))
    }
}
