use std::cell::Cell;

use super::{COMPARES, report};
use crate::{
    driver::{CurrentValue, Driver},
    format::{FormatClass, ScalarType},
    value::Constant,
};

/// Locations are bits of a `u64`, so a context has no more than this many.
const LOCATIONS: usize = 64;

/// The current value of each attribute, as far as we know it.
pub(crate) struct CurrentValues {
    /// What we last set at each location.
    last: Box<[Cell<CurrentValue>; LOCATIONS]>,
    /// A bit for each location that still holds it.
    known: Cell<u64>,
    /// A bit for each location where that is the constant of the one pass that is drawing.
    of_pass: Cell<u64>,
}

impl CurrentValues {
    pub fn new() -> Self {
        let last = Box::new([const { Cell::new(CurrentValue::INITIAL) }; LOCATIONS]);
        Self { last, known: Cell::new(0), of_pass: Cell::new(0) }
    }

    /// Takes the values at these locations as unknown.
    #[inline]
    pub fn forget(&self, locations: u64) {
        self.known.set(self.known.get() & !locations);
    }

    /// Whether all these locations are known to hold the constants of the pass.
    #[inline]
    pub fn are_of_pass(&self, locations: u64) -> bool {
        locations & self.of_pass.get() & self.known.get() == locations
    }

    /// Notes whether the values at `locations` are the constants of the pass.
    #[inline]
    pub fn note_of_pass(&self, locations: u64, are_its: bool) {
        let old = self.of_pass.get();
        self.of_pass.set(if are_its { old | locations } else { old & !locations });
    }

    /// Sets a value, unless it is known to be there.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn ensure(&self, driver: &Driver, index: u32, value: &CurrentValue) {
        // SAFETY: the reference ends with the comparison, which sets nothing.
        if !self.is_known(index) || unsafe { &*self.last(index).as_ptr() } != value {
            self.set(driver, index, value);
        }
    }

    #[inline(always)]
    pub fn set(&self, driver: &Driver, index: u32, value: &CurrentValue) {
        self.last(index).set(*value);
        self.known.set(self.known.get() | 1 << index);
        self.note_of_pass(1 << index, false);
        value.set(driver, index);
        if COMPARES {
            compare(driver, index, &value.constant());
        }
    }

    /// The class of the value that we last set.
    pub fn scalar_type(&self, index: u32) -> ScalarType {
        self.last(index).get().format().scalar_type()
    }

    /// Panics at the first known value that the driver does not hold.
    pub fn compare(&self, driver: &Driver) {
        for index in 0..LOCATIONS as u32 {
            if self.is_known(index) {
                compare(driver, index, &self.last(index).get().constant());
            }
        }
    }

    #[inline]
    fn last(&self, index: u32) -> &Cell<CurrentValue> {
        &self.last[index as usize % LOCATIONS]
    }

    #[inline]
    fn is_known(&self, index: u32) -> bool {
        self.known.get() >> index & 1 != 0
    }
}

fn compare(driver: &Driver, index: u32, constant: &Constant) {
    if driver.may_refuse_current_value(index) {
        return;
    }
    let Some(drivers) = driver.current_value(index, constant.format.scalar_type()) else { return };
    let ours = constant.value();
    let class = constant.format.class();
    let tolerance = |value: f64| match class {
        // The two snorm rules are up to a third apart, in a component of two bits.
        FormatClass::Float if driver.converts_snorm(constant) => 0.34,
        // A driver may round a conversion the other way, and flush denormals.
        FormatClass::Float => value.abs() * 3e-7 + f64::from(f32::MIN_POSITIVE),
        _ => 0.0,
    };
    let defined = if class == FormatClass::Double { constant.components.into() } else { 4 };
    let same =
        |(a, b): (f64, f64)| a == b || (a - b).abs() <= tolerance(a) || (a.is_nan() && b.is_nan());
    if !ours.to_f64().into_iter().zip(drivers.to_f64()).take(defined).all(same) {
        let subject = format!("attribute {index}");
        report(
            driver,
            subject,
            "the current value",
            format_args!("{ours:?}"),
            format_args!("{drivers:?}"),
        );
    }
}
