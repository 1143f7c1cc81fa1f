//! Timing on a noisy machine: only neighbouring runs can be compared.

use std::time::{Duration, Instant};

/// A comparison ends early after this long, once it has [`FEWEST_PAIRS`].
const LONGEST: Duration = Duration::from_secs(5);
const FEWEST_PAIRS: usize = 5;

/// Two sides of one piece of work.
#[derive(Clone, Copy)]
pub struct Comparison {
    /// The median of the ratios of the pairs, ours over theirs.
    pub ratio: f64,
    /// The median seconds of each side.
    pub ours: f64,
    pub theirs: f64,
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

/// Runs each side up to `pairs` times, after one run to warm up. Each returns its own seconds.
///
/// The sides strictly take turns, so each finds the caches as the other left them. A run is
/// paired with the one after it and with the one before in turn, which cancels any drift.
pub fn compare(
    pairs: usize,
    mut ours: impl FnMut() -> f64,
    mut theirs: impl FnMut() -> f64,
) -> Comparison {
    let mut runs = vec![(ours(), theirs())];
    let start = Instant::now();
    while runs.len() <= pairs {
        runs.push((ours(), theirs()));
        if runs.len() > FEWEST_PAIRS && start.elapsed() > LONGEST {
            break;
        }
    }
    let pair = |n: usize| runs[n].0 / runs[if n % 2 == 1 { n } else { n - 1 }].1;
    Comparison {
        ratio: median((1..runs.len()).map(pair)),
        ours: median(runs[1..].iter().map(|run| run.0)),
        theirs: median(runs[1..].iter().map(|run| run.1)),
    }
}
