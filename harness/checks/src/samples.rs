//! Values to read in each format.

use fastrand::Rng;
use glattrib::sys;

use super::spec::Tuple;

/// The bits of each component of 24 elements: zero, the extremes, and then random ones.
pub(super) fn samples(tuple: Tuple, rng: &mut Rng) -> Vec<Vec<u64>> {
    let mut code = |vertex: usize, bits: u32| {
        let (ones, top) = (u64::MAX >> (64 - bits), 1 << (bits - 1));
        let extremes = [0, 1, ones, top, top - 1, top + 1];
        defined(tuple, extremes.get(vertex).copied().unwrap_or_else(|| rng.u64(..) & ones), bits)
    };
    (0..24)
        .map(|vertex| tuple.widths().into_iter().map(|bits| code(vertex, bits)).collect())
        .collect()
}

/// Moves a float off the values whose reading GL leaves open: NaN, infinity, and what is denormal
/// or out of range as a `float`. The smaller floats' denormals stay.
fn defined(tuple: Tuple, code: u64, bits: u32) -> u64 {
    let (exponent_bits, mantissa_bits, exponents) = match (tuple.ty, tuple.class) {
        (sys::FLOAT, _) => (8, 23, 1..=254),
        (sys::DOUBLE, glattrib::FormatClass::Float) => (11, 52, 898..=1149),
        (sys::DOUBLE, _) => (11, 52, 1..=2046),
        (sys::HALF_FLOAT, _) => (5, 10, 0..=30),
        (sys::UNSIGNED_INT_10F_11F_11F_REV, _) => (5, bits - 5, 0..=30),
        _ => return code,
    };
    let field = ((1 << exponent_bits) - 1) << mantissa_bits;
    let exponent = ((code & field) >> mantissa_bits).clamp(*exponents.start(), *exponents.end());
    if code == 0 { 0 } else { code & !field | exponent << mantissa_bits }
}
