//! The exact span of any range of an index buffer.
//!
//! Most buffers never need this, since the span of the whole buffer fits their vertices. For the
//! rest we keep a copy of the indices, a tree over blocks of them, and the latest answers.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::storage::resize_with_zeros;
use crate::{error::Error, pack::IndexSpan, types::IndexType};

/// The indices under one leaf of the tree.
const BLOCK: usize = 64;
/// The latest answers are a set-associative cache, with this many in each set.
const WAYS: usize = 4;
const MOST_SETS: usize = 1 << 14;

#[derive(Clone, Copy)]
struct Answer {
    /// The start in the upper half, and the end in the lower.
    range: u64,
    /// An answer from an earlier version of the indices is void.
    version: u64,
    span: IndexSpan,
}

pub(super) struct Spans {
    index_type: IndexType,
    len: usize,
    /// The indices, in words so that they are aligned.
    words: Vec<u32>,
    /// Node 1 is the root, node `n` has the children `2n` and `2n + 1`, and the leaves come last.
    tree: Vec<IndexSpan>,
    answers: Vec<[Answer; WAYS]>,
    version: u64,
}

impl Spans {
    /// `fill` supplies the bytes of all `len` indices.
    pub fn new(
        index_type: IndexType,
        len: usize,
        fill: impl FnOnce(&mut [u8]) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let mut spans = Self {
            index_type,
            len: 0,
            words: Vec::new(),
            tree: Vec::new(),
            answers: Vec::new(),
            version: 0,
        };
        spans.refill(len, fill)?;
        Ok(spans)
    }

    /// Changes the length. `fill` is given the indices that fit with zeros after them, and may
    /// overwrite them. After an error, `self` must be dropped.
    pub fn refill(
        &mut self,
        len: usize,
        fill: impl FnOnce(&mut [u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let kept = self.len.min(len) * self.index_type.bytes();
        cast_slice_mut::<u32, u8>(&mut self.words)[kept..].fill(0);
        resize_with_zeros(&mut self.words, (len * self.index_type.bytes()).div_ceil(4))?;
        self.words.shrink_to(4 * self.words.len());
        self.len = len;

        self.tree.clear();
        self.tree.resize(2 * len.div_ceil(BLOCK).max(1), IndexSpan::EMPTY);
        self.tree.shrink_to(4 * self.tree.len());
        let void = Answer { range: 0, version: 0, span: IndexSpan::EMPTY };
        self.answers.resize((len / 16).next_power_of_two().clamp(16, MOST_SETS), [void; WAYS]);
        self.answers.shrink_to(4 * self.answers.len());
        self.update(0..len, fill)
    }

    /// `fill` supplies the new bytes of `range`. After an error, `self` must be dropped.
    pub fn update(
        &mut self,
        range: Range<usize>,
        fill: impl FnOnce(&mut [u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let bytes = self.byte_range(range.clone());
        fill(&mut cast_slice_mut(&mut self.words)[bytes])?;
        self.version += 1;

        let leaves = self.tree.len() / 2;
        let blocks = range.start / BLOCK..range.end.div_ceil(BLOCK);
        for block in blocks.clone() {
            self.tree[leaves + block] = self.scan(block * BLOCK..self.len.min((block + 1) * BLOCK));
        }
        let mut first = leaves + blocks.start;
        let mut last = leaves + blocks.end - 1;
        while !blocks.is_empty() && last > 1 {
            first = (first / 2).max(1);
            last /= 2;
            // Backwards, since a node and its child can both be in this run.
            for node in (first..=last).rev() {
                self.tree[node] = self.tree[2 * node].union(self.tree[2 * node + 1]);
            }
        }
        Ok(())
    }

    pub fn whole(&self) -> IndexSpan {
        self.tree[1]
    }

    /// The span of `start..end`, which lies within the buffer.
    #[inline]
    pub fn of(&mut self, start: u32, end: u32) -> IndexSpan {
        let range = u64::from(start) << 32 | u64::from(end);
        let mixed = range.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let set = ((mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 40) as usize;
        // The number of sets is a power of two.
        let set = set & (self.answers.len() - 1);
        for answer in &self.answers[set] {
            if answer.range == range && answer.version == self.version {
                return answer.span;
            }
        }
        self.add_answer(set, start, end)
    }

    #[inline(never)]
    fn add_answer(&mut self, set: usize, start: u32, end: u32) -> IndexSpan {
        let span = self.compute(start as usize..end as usize);
        let range = u64::from(start) << 32 | u64::from(end);
        self.answers[set].rotate_right(1);
        self.answers[set][0] = Answer { range, version: self.version, span };
        span
    }

    /// Scans the partial block at each end of `range`, and takes the rest from the tree.
    fn compute(&self, range: Range<usize>) -> IndexSpan {
        let first = range.start.div_ceil(BLOCK);
        let end = range.end / BLOCK;
        if first >= end {
            return self.scan(range);
        }
        let mut span =
            self.scan(range.start..first * BLOCK).union(self.scan(end * BLOCK..range.end));
        let leaves = self.tree.len() / 2;
        let mut first = leaves + first;
        let mut end = leaves + end;
        while first < end {
            if first % 2 == 1 {
                span = span.union(self.tree[first]);
            }
            if end % 2 == 1 {
                span = span.union(self.tree[end - 1]);
            }
            first = first.div_ceil(2);
            end /= 2;
        }
        span
    }

    fn scan(&self, range: Range<usize>) -> IndexSpan {
        IndexSpan::of_bytes(self.index_type, self.bytes(range))
    }

    /// The bytes of a range of the indices.
    pub fn bytes(&self, range: Range<usize>) -> &[u8] {
        &cast_slice(&self.words)[self.byte_range(range)]
    }

    fn byte_range(&self, range: Range<usize>) -> Range<usize> {
        range.start * self.index_type.bytes()..range.end * self.index_type.bytes()
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    fn copy_of(indices: &[u16]) -> impl FnOnce(&mut [u8]) -> Result<(), Error> {
        |bytes| {
            bytes.copy_from_slice(cast_slice(indices));
            Ok(())
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn every_range_has_the_span_of_a_plain_scan(
            mut indices in vec(1000..2000_u16, 0..1500),
            steps in vec((any::<usize>(), any::<usize>(), vec(any::<u16>(), 0..3)), 40),
        ) {
            let len = indices.len();
            let mut spans = Spans::new(IndexType::U16, len, copy_of(&indices)).unwrap();
            for (a, b, new) in steps {
                let (a, b) = (a % (len + 1), b % (len + 1));
                let (start, end) = (a.min(b), a.max(b));
                prop_assert_eq!(spans.of(start as u32, end as u32), IndexSpan::of(&indices[start..end]));
                let written = a..len.min(a + new.len());
                indices[written.clone()].copy_from_slice(&new[..written.len()]);
                spans.update(written.clone(), copy_of(&indices[written])).unwrap();
                prop_assert_eq!(spans.of(start as u32, end as u32), IndexSpan::of(&indices[start..end]));
                prop_assert_eq!(spans.whole(), IndexSpan::of(&indices));
            }
        }
    }

    #[test]
    fn a_repeated_range_is_answered_without_a_scan() {
        let mut spans = Spans::new(IndexType::U16, 300, copy_of(&[7; 300])).unwrap();
        assert_eq!(spans.of(10, 20).end(false), 8);
        // A scan would now find other indices.
        spans.words.fill(0);
        assert_eq!(spans.of(10, 20).end(false), 8);
        assert_eq!(spans.of(10, 21).end(false), 1);
    }
}
