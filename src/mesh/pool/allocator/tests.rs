//! The allocator against a plain array of cells, each of which is free or holds a value.

use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

use super::*;

const CAPACITY: u32 = 400;

#[derive(Default)]
struct Model {
    allocator: Allocator,
    /// What the buffer holds. Free cells hold whatever was left there.
    cells: Vec<u32>,
    /// Each owner's range and the value that its first cell should hold.
    owners: BTreeMap<u32, (Range<u32>, u32)>,
    values: u32,
}

impl Model {
    fn new() -> Self {
        Self { cells: vec![0; CAPACITY as usize], ..Self::default() }
    }

    /// The length of each free run before the last block, and the end of that block.
    fn holes(&self) -> (Vec<u32>, u32) {
        let mut taken = vec![false; CAPACITY as usize];
        for cell in self.owners.values().flat_map(|(range, _)| range.clone()) {
            assert!(
                !std::mem::replace(&mut taken[cell as usize], true),
                "blocks overlap at {cell}"
            );
        }
        let end = taken.iter().rposition(|&taken| taken).map_or(0, |last| last + 1);
        let runs = taken[..end].split(|&taken| taken).map(|run| run.len() as u32);
        (runs.filter(|&len| len > 0).collect(), end as u32)
    }

    fn write(&mut self, owner: u32, range: Range<u32>) {
        self.values += 1000;
        for (cell, value) in range.clone().zip(self.values..) {
            self.cells[cell as usize] = value;
        }
        self.owners.insert(owner, (range, self.values));
    }

    fn take(&mut self, owner: u32, len: u32) {
        let (holes, end) = self.holes();
        let best = holes.iter().copied().filter(|&hole| hole >= len).min();
        let needed = if best.is_some() { end } else { end + len };
        assert_eq!(self.allocator.end_after(len), u64::from(needed));
        if needed > CAPACITY {
            return;
        }
        let range = self.allocator.take(len, owner);
        self.write(owner, range);
        if let Some(best) = best {
            let mut expected = holes;
            let at = expected.iter().position(|&hole| hole == best).unwrap();
            expected[at] -= len;
            expected.retain(|&hole| hole > 0);
            assert_eq!(self.holes().0, expected, "it takes the first hole of the best size");
        }
    }

    /// One call's worth of steps. The result is whether more is left.
    fn compact(&mut self, most: u32) -> bool {
        let mut left = most;
        loop {
            let step = match self.allocator.step(CAPACITY, left, most) {
                Ok(step) => step,
                Err(pause) => return pause == Pause::Later,
            };
            for (from, to) in step.copies() {
                let len = from.end - from.start;
                assert!(from.end <= to || to + len <= from.start, "a copy overlaps itself");
                left = left.checked_sub(len).expect("it keeps to its allowance");
                self.cells.copy_within(from.start as usize..from.end as usize, to as usize);
            }
            if let Some((owner, start)) = step.finishes {
                let (range, _) = self.owners.get_mut(&owner).unwrap();
                *range = start..start + range.len() as u32;
            }
            self.check();
        }
    }

    fn check(&self) {
        let (holes, end) = self.holes();
        let largest = holes.iter().copied().fold(CAPACITY - end, u32::max);
        assert_eq!(self.allocator.end(), end);
        assert_eq!(self.allocator.used(), end - holes.iter().sum::<u32>());
        assert_eq!(self.allocator.largest_room(CAPACITY), largest);
        for (range, first) in self.owners.values() {
            let held = &self.cells[range.start as usize..range.end as usize];
            assert!(
                held.iter().copied().eq(*first..first + range.len() as u32),
                "{range:?} is damaged"
            );
        }
    }

    fn run(steps: &[(u8, u32, u32)]) -> Self {
        let mut model = Self::new();
        for &(kind, owner, len) in steps {
            match (kind, model.owners.get(&owner).map(|(range, _)| range.clone())) {
                (0, _) => drop(model.compact(len)),
                (1, Some(range)) => {
                    model.allocator.note_written(range.start);
                    model.write(owner, range);
                }
                (2, Some(range)) => {
                    let needed = model.allocator.end_after_exchanging(range.clone(), len);
                    let end = model.allocator.end();
                    if needed <= CAPACITY.into() {
                        let new = model.allocator.exchange(range.clone(), len, owner);
                        assert!(len as usize > range.len() || new.start == range.start);
                        assert_eq!(needed, model.allocator.end().max(end).into());
                        model.write(owner, new);
                    }
                }
                (_, Some(range)) => {
                    model.allocator.give_back(range);
                    model.owners.remove(&owner);
                }
                (_, None) => model.take(owner, len),
            }
            model.check();
        }
        model
    }
}

fn steps() -> impl Strategy<Value = Vec<(u8, u32, u32)>> {
    vec((0..6_u8, 0..40_u32, prop_oneof![1..6_u32, 1..60_u32]), 0..200)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn steps_as_long_as_the_blocks_close_every_hole(steps in steps()) {
        let mut model = Model::run(&steps);
        let calls = (0..10_000).take_while(|_| model.compact(60)).count();
        prop_assert!(calls < 10_000);
        prop_assert_eq!(model.holes().0, [0_u32; 0]);
    }

    #[test]
    fn short_steps_come_to_an_end_and_then_promise_nothing(steps in steps(), most in 1..8_u32) {
        let mut model = Model::run(&steps);
        let calls = (0..100_000).take_while(|_| model.compact(most)).count();
        prop_assert!(calls < 100_000);
        let (holes, end) = model.holes();
        prop_assert!(holes.is_empty() || CAPACITY - end < 60, "the tail had room for any block");
        for len in 1..60 {
            prop_assert_eq!(model.allocator.end_after_compacting(len), model.allocator.end_after(len));
        }
    }
}
