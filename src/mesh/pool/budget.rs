//! The sizes of a pool's two buffers under a limit on their sum. This is arithmetic alone.
//!
//! A buffer grows by a copy, so its old and its new storage exist together. That is cheap while the pool
//! is a small part of its budget, and impossible once it is half. So a pool that outgrows a small part
//! takes all the rest in one step, and divides it as its meshes so far have divided their bytes.

/// A pool grows step by step while its old and its new buffers fit in one part in this many.
const SMALL_PART: u64 = 24;

/// The bytes of the vertices, and those of the indices.
pub(super) type Bytes = [u64; 2];

pub(super) fn sum([vertices, indices]: Bytes) -> u64 {
    vertices.saturating_add(indices)
}

/// The sizes to grow to, the vertices first, so that the storage never passes `limit`.
///
/// The buffers hold `now`, must hold `needed`, and would take `wanted` without a limit. The meshes have
/// `live` bytes. Every size is a whole number of `elements`.
pub(super) fn grow(
    limit: u64,
    elements: Bytes,
    now: Bytes,
    needed: Bytes,
    wanted: Bytes,
    live: Bytes,
) -> Option<Bytes> {
    if sum(now).saturating_add(sum(wanted)) <= limit / SMALL_PART {
        return Some(wanted);
    }
    let free = limit.checked_sub(sum(now))?;
    let least = [0, 1].map(|buffer| needed[buffer].max(now[buffer]));
    let whole =
        |sizes: Bytes| [0, 1].map(|buffer| sizes[buffer] - sizes[buffer] % elements[buffer]);

    // The old indices exist to the last, so their room is lost.
    let shared = limit - now[1];
    let vertices = divide(shared, elements, least, live).map_or(0, |sizes| sizes[0].min(free));
    let [vertices, _] = whole([vertices, 0]);
    let both = [vertices, shared - vertices];
    let candidates = [both, [free, now[1]], [now[0], free]].map(whole);
    let holds_all = |sizes: &Bytes| sizes[0] >= least[0] && sizes[1] >= least[1];
    candidates
        .into_iter()
        .filter(holds_all)
        .max_by(|a, b| scale(*a, live).total_cmp(&scale(*b, live)))
}

/// Divides `total` in the ratio of `live`, but gives each buffer at least `least`.
pub(super) fn divide(total: u64, elements: Bytes, least: Bytes, live: Bytes) -> Option<Bytes> {
    total.checked_sub(sum(least))?;
    let share = u128::from(total) * u128::from(live[0]) / u128::from(sum(live).max(1));
    let vertices = (share as u64).clamp(least[0], total - least[1]);
    let vertices = vertices - vertices % elements[0];
    let indices = total - vertices;
    Some([vertices, indices - indices % elements[1]])
}

/// How many times over `sizes` hold `live`.
fn scale(sizes: Bytes, live: Bytes) -> f64 {
    let times = |buffer: usize| match live[buffer] {
        0 => f64::INFINITY,
        live => sizes[buffer] as f64 / live as f64,
    };
    times(0).min(times(1))
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn growth_holds_what_is_needed_and_never_passes_the_limit(
            limit in 0..40_000_u64,
            stride in 1..40_u64,
            now in [0..300_u64, 0..3000],
            needed in [0..400_u64, 0..4000],
        ) {
            let elements = [stride, 2];
            let now = [now[0] * stride, now[1] * 2];
            let needed = [needed[0] * stride, needed[1] * 2];
            let wanted = [needed[0].max(now[0]), needed[1].max(now[1])];
            let peak = |new: Bytes| {
                let first = sum(now) + if new[0] == now[0] { 0 } else { new[0] };
                first.max(new[0] + now[1] + if new[1] == now[1] { 0 } else { new[1] })
            };
            match grow(limit, elements, now, needed, wanted, needed) {
                Some(new) => {
                    prop_assert!(new[0] >= wanted[0] && new[1] >= wanted[1] && peak(new) <= limit);
                    prop_assert_eq!([new[0] % stride, new[1] % 2], [0, 0]);
                }
                None => prop_assert!(peak(wanted) > limit || wanted == now),
            }
        }
    }
}
