//! Hands out ranges of a buffer: the best fit, with free neighbours joined.
//!
//! It is exact in size and can grow, which the binned allocators made for GPU heaps are not and
//! cannot. Each step is logarithmic in the number of holes.

use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub(super) struct Ranges {
    /// The length of each hole, by its start.
    by_start: BTreeMap<u32, u32>,
    /// The length and the start of each hole.
    by_length: BTreeSet<(u32, u32)>,
    /// Everything from here on is free.
    end: u32,
}

impl Ranges {
    /// Everything from here on is free.
    pub fn end(&self) -> u32 {
        self.end
    }

    /// The length that the buffer needs for `len` more elements.
    pub fn end_after(&self, len: u32) -> u64 {
        let fits = len == 0 || self.best_fit(len).is_some();
        u64::from(self.end) + if fits { 0 } else { len.into() }
    }

    /// Takes `len` free elements, and returns their start. The caller has checked that
    /// [`end_after`](Self::end_after) fits a `u32`.
    pub fn take(&mut self, len: u32) -> u32 {
        if len == 0 {
            return 0;
        }
        let Some((hole, start)) = self.best_fit(len) else {
            self.end += len;
            return self.end - len;
        };
        self.remove_hole(start, hole);
        self.add_hole(start + len, hole - len);
        start
    }

    /// Frees what [`take`](Self::take) gave.
    pub fn give_back(&mut self, mut start: u32, mut len: u32) {
        if len == 0 {
            return;
        }
        let before = self.by_start.range(..start).next_back();
        if let Some((&at, &hole)) = before.filter(|&(&at, &hole)| at + hole == start) {
            self.remove_hole(at, hole);
            start = at;
            len += hole;
        }
        if let Some(&hole) = self.by_start.get(&(start + len)) {
            self.remove_hole(start + len, hole);
            len += hole;
        }
        if start + len == self.end { self.end = start } else { self.add_hole(start, len) }
    }

    fn best_fit(&self, len: u32) -> Option<(u32, u32)> {
        self.by_length.range((len, 0)..).next().copied()
    }

    fn add_hole(&mut self, start: u32, len: u32) {
        if len > 0 {
            self.by_start.insert(start, len);
            self.by_length.insert((len, start));
        }
    }

    fn remove_hole(&mut self, start: u32, len: u32) {
        self.by_start.remove(&start);
        self.by_length.remove(&(len, start));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holes_are_reused_by_best_fit_and_joined() {
        let mut ranges = Ranges::default();
        assert_eq!([10, 5, 3, 5, 1].map(|len| ranges.take(len)), [0, 10, 15, 18, 23]);
        ranges.give_back(0, 10);
        ranges.give_back(15, 3);
        assert_eq!((ranges.end_after(10), ranges.end_after(11)), (24, 35));
        assert_eq!(ranges.take(2), 15);
        ranges.give_back(15, 2);
        ranges.give_back(10, 5);
        assert_eq!(ranges.take(18), 0);
        for (start, len) in [(18, 5), (0, 18), (23, 1)] {
            ranges.give_back(start, len);
        }
        assert_eq!((ranges.end, ranges.by_start.len(), ranges.by_length.len()), (0, 0, 0));
    }
}
