//! Hands out blocks of a buffer by the best fit, and plans the moves that close its holes.
//!
//! It knows nothing of GL or of meshes. It is exact in size and can grow, which the binned allocators
//! made for GPU heaps are not and cannot. Each step is logarithmic in the number of blocks.

#[cfg(test)]
mod tests;

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

/// The most copies that may slide one block over a hole that is shorter than itself.
const MOST_PIECES: u32 = 256;

/// The largest holes that are tried before compacting gives up.
const MOST_TRIES: usize = 64;

#[derive(Default)]
pub(super) struct Allocator {
    /// The blocks by their start. None is empty.
    blocks: BTreeMap<u32, Block>,
    /// The length and the start of each hole.
    holes: BTreeSet<(u32, u32)>,
    /// Everything from here on is free. That is the tail, which does not count as a hole.
    end: u32,
    used: u32,
    /// A move that earlier steps have begun. Its destination counts as free until it is finished.
    moving: Option<Move>,
    /// Whether compacting has found no move, and nothing has been freed since.
    is_settled: bool,
}

#[derive(Clone, Copy)]
struct Block {
    len: u32,
    owner: u32,
}

#[derive(Clone, Copy)]
struct Move {
    from: u32,
    to: u32,
    len: u32,
    copied: u32,
}

impl Move {
    fn overlaps(&self) -> bool {
        self.to < self.from && self.from < self.to + self.len
    }
}

/// What the caller is to copy, for a part of a move.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    from: u32,
    to: u32,
    pub len: u32,
    /// The owner and the new start of the block, if this step finishes its move.
    pub finishes: Option<(u32, u32)>,
}

impl Step {
    /// The source and the destination of each copy, in order. No copy overlaps itself.
    pub fn copies(self) -> impl Iterator<Item = (Range<u32>, u32)> {
        let piece = self.len.min(self.from.abs_diff(self.to));
        (0..self.len).step_by(piece as usize).map(move |done| {
            let start = self.from + done;
            (start..start + piece.min(self.len - done), self.to + done)
        })
    }
}

/// Why there is no next step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pause {
    /// It needs a greater allowance than is left.
    Later,
    /// No move would close a hole.
    Settled,
}

impl Allocator {
    /// Everything from here on is free.
    #[inline]
    pub fn end(&self) -> u32 {
        self.end
    }

    pub fn used(&self) -> u32 {
        self.used
    }

    /// The longest run of free elements in a buffer of this length.
    pub fn largest_room(&self, capacity: u32) -> u32 {
        let hole = self.holes.last().map_or(0, |&(len, _)| len);
        hole.max(capacity.saturating_sub(self.end))
    }

    /// The length that the buffer needs for `len` more elements.
    pub fn end_after(&self, len: u32) -> u64 {
        let fits = len == 0 || self.best_hole(len).is_some();
        u64::from(self.end) + if fits { 0 } else { len.into() }
    }

    /// [`end_after`](Self::end_after), if the block `old` is given back first.
    pub fn end_after_exchanging(&self, old: Range<u32>, len: u32) -> u64 {
        if old.is_empty() || self.best_hole(len).is_some() {
            return self.end_after(len);
        }
        let room_start = self.end_before(old.start);
        match self.start_after(old.end) {
            Some(room_end) if len > room_end - room_start => self.end_after(len),
            Some(_) => self.end.into(),
            None => u64::from(self.end).max(u64::from(room_start) + u64::from(len)),
        }
    }

    /// Gives back the block `old`, and takes `len` elements: in its place if they are no more.
    pub fn exchange(&mut self, old: Range<u32>, len: u32, owner: u32) -> Range<u32> {
        self.give_back(old.clone());
        if len == 0 || len as usize > old.len() {
            return self.take(len, owner);
        }
        self.take_at(old.start..old.start + len, owner);
        old.start..old.start + len
    }

    /// [`end_after`](Self::end_after), once compacting has done what it can.
    pub fn end_after_compacting(&self, len: u32) -> u64 {
        if self.is_settled { self.end_after(len) } else { u64::from(self.used) + u64::from(len) }
    }

    /// Takes `len` free elements. The caller has checked that [`end_after`](Self::end_after) fits a `u32`.
    fn take(&mut self, len: u32, owner: u32) -> Range<u32> {
        let start = if len == 0 { 0 } else { self.best_hole(len).unwrap_or(self.end) };
        self.take_at(start..start + len, owner);
        start..start + len
    }

    /// Takes these elements, which are free.
    pub fn take_at(&mut self, range: Range<u32>, owner: u32) {
        if range.is_empty() {
            return;
        }
        let is_in_the_way =
            |moving: &mut Move| moving.to < range.end && range.start < moving.to + moving.len;
        self.moving.take_if(is_in_the_way);
        let room_start = self.end_before(range.start);
        match self.start_after(range.start) {
            Some(room_end) => {
                self.holes.remove(&(room_end - room_start, room_start));
                self.add_hole(range.end..room_end);
            }
            None => self.end = range.end,
        }
        self.add_hole(room_start..range.start);
        let len = range.end - range.start;
        self.blocks.insert(range.start, Block { len, owner });
        self.used += len;
    }

    /// Frees a whole block.
    pub fn give_back(&mut self, range: Range<u32>) {
        if range.is_empty() {
            return;
        }
        self.note_written(range.start);
        self.blocks.remove(&range.start);
        self.used -= range.end - range.start;
        self.is_settled = false;
        let room_start = self.end_before(range.start);
        self.holes.remove(&(range.start - room_start, room_start));
        match self.start_after(range.start) {
            Some(room_end) => {
                self.holes.remove(&(room_end - range.end, range.end));
                self.add_hole(room_start..room_end);
            }
            None => self.end = room_start,
        }
    }

    /// Takes note that the block at `start` has new contents, so that a move of it must begin again.
    pub fn note_written(&mut self, start: u32) {
        self.moving.take_if(|moving| moving.from == start);
    }

    /// Takes note that the buffer has another length, and may have kept nothing beyond the last block.
    pub fn note_resized(&mut self) {
        self.moving = None;
        self.is_settled = false;
    }

    /// The next step towards one free run, which copies at most `left` elements of a buffer that holds
    /// `capacity`. Between steps, every block is whole at the place that its owner was last told.
    ///
    /// A block that has to slide over itself must do so in one step, which no caller would allow for
    /// more than `most` elements.
    pub fn step(&mut self, capacity: u32, left: u32, most: u32) -> Result<Step, Pause> {
        let Some(mut moving) = self.moving.or_else(|| self.choose_move(capacity, most)) else {
            self.is_settled = true;
            return Err(Pause::Settled);
        };
        let len = left.min(moving.len - moving.copied);
        if len == 0 || (moving.overlaps() && len < moving.len) {
            return Err(Pause::Later);
        }
        let from = moving.from + moving.copied;
        let to = moving.to + moving.copied;
        moving.copied += len;
        if moving.copied < moving.len {
            self.moving = Some(moving);
            return Ok(Step { from, to, len, finishes: None });
        }
        let owner = self.blocks[&moving.from].owner;
        self.give_back(moving.from..moving.from + moving.len);
        self.take_at(moving.to..moving.to + moving.len, owner);
        Ok(Step { from, to, len, finishes: Some((owner, moving.to)) })
    }

    /// The best move is that of the last block into a hole, since the tail gains all that is copied.
    /// Failing that, a large hole trades places with the block after it, and so meets the next hole.
    fn choose_move(&self, capacity: u32, most: u32) -> Option<Move> {
        let (&from, &Block { len, .. }) = self.blocks.last_key_value()?;
        if let Some(to) = self.best_hole(len) {
            return Some(Move { from, to, len, copied: 0 });
        }
        self.holes.iter().rev().take(MOST_TRIES).find_map(|&(hole_len, hole)| {
            let from = hole + hole_len;
            let len = self.blocks[&from].len;
            let can_slide = len <= hole_len || (len <= most && len / MOST_PIECES < hole_len);
            if can_slide {
                return Some(Move { from, to: hole, len, copied: 0 });
            }
            // It goes by way of the tail. As the last block, it then fits the hole that it has left.
            let fits_tail = len <= capacity.saturating_sub(self.end);
            fits_tail.then_some(Move { from, to: self.end, len, copied: 0 })
        })
    }

    fn best_hole(&self, len: u32) -> Option<u32> {
        self.holes.range((len, 0)..).next().map(|&(_, start)| start)
    }

    /// The end of the last block that starts before `at`.
    fn end_before(&self, at: u32) -> u32 {
        self.blocks.range(..at).next_back().map_or(0, |(start, block)| start + block.len)
    }

    fn start_after(&self, at: u32) -> Option<u32> {
        self.blocks.range(at..).next().map(|(&start, _)| start)
    }

    fn add_hole(&mut self, hole: Range<u32>) {
        if !hole.is_empty() {
            self.holes.insert((hole.end - hole.start, hole.start));
        }
    }
}
