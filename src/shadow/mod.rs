//! The CPU's model of vertex state, and its comparison with what the driver reports.
//!
//! Debug builds compare after each edit and before a sample of draws, to catch other code that
//! changes what glattrib owns. No check of a draw depends on the comparison.

mod array;
mod current;

use std::{cell::Cell, fmt::Display};

pub(crate) use array::compare_array;
pub(crate) use current::CurrentValues;

use crate::driver::Driver;

/// Whether this build compares at all.
pub(crate) const COMPARES: bool = cfg!(debug_assertions);

/// Picks the draws to compare.
pub(crate) struct Sampler {
    strict: bool,
    draws: Cell<u32>,
}

impl Sampler {
    /// A prime, so that a frame of a round number of draws is sampled somewhere new each time.
    const PERIOD: u32 = 61;

    pub fn new(strict: bool) -> Self {
        Self { strict, draws: Cell::new(0) }
    }

    /// Counts a draw, and says whether to compare before it.
    #[inline]
    pub fn count_draw(&self) -> bool {
        if !COMPARES {
            return false;
        }
        let draws = self.draws.get();
        self.draws.set((draws + 1) % Self::PERIOD);
        self.strict || draws == 0
    }
}

/// Panics if the two values differ.
pub(crate) fn compare<T: PartialEq + Display>(
    driver: &Driver,
    subject: impl Display,
    part: &str,
    ours: T,
    drivers: T,
) {
    if ours != drivers {
        report(driver, subject, part, ours, drivers);
    }
}

/// Panics, unless the context has been lost, and so answers no query.
fn report(
    driver: &Driver,
    subject: impl Display,
    part: &str,
    ours: impl Display,
    drivers: impl Display,
) {
    assert!(
        driver.is_lost(),
        "{subject}: {part} is {ours} in glattrib's shadow, but {drivers} in the driver. Other GL \
         code must not alter glattrib's objects, and must call `Pass::invalidate` after touching \
         what a pass owns."
    );
}
