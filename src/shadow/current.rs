use std::cell::Cell;

use super::{COMPARES, report};
use crate::{
    driver::Driver,
    format::{FormatClass, ScalarType},
    value::Constant,
};

/// The current value of each attribute, as far as we know it.
pub(crate) struct CurrentValues {
    /// What we last set at each location.
    last: Box<[Cell<Option<Constant>>]>,
    /// A bit for each location that still holds it.
    known: Cell<u64>,
}

impl CurrentValues {
    pub fn new(max_attribs: u32) -> Self {
        Self { last: vec![Cell::new(None); max_attribs as usize].into(), known: Cell::new(0) }
    }

    /// Takes the values at these locations as unknown.
    #[inline]
    pub fn forget(&self, locations: u64) {
        self.known.set(self.known.get() & !locations);
    }

    /// Sets a value, unless it is known to be there.
    pub fn ensure(&self, driver: &Driver, index: u32, constant: &Constant) {
        if self.known(index).as_ref() != Some(constant) {
            self.set(driver, index, constant);
        }
    }

    pub fn set(&self, driver: &Driver, index: u32, constant: &Constant) {
        let last = self.last[index as usize].replace(Some(*constant));
        driver.set_constant(index, constant, last.as_ref());
        self.known.set(self.known.get() | 1 << index);
        if COMPARES {
            compare(driver, index, constant);
        }
    }

    /// The class of the value that we last set. GL starts with floats.
    pub fn scalar_type(&self, index: u32) -> ScalarType {
        match self.last[index as usize].get() {
            Some(constant) => constant.format.scalar_type(),
            None => ScalarType::Float,
        }
    }

    /// Panics at the first known value that the driver does not hold.
    pub fn compare(&self, driver: &Driver) {
        for index in 0..self.last.len() as u32 {
            if let Some(constant) = self.known(index) {
                compare(driver, index, &constant);
            }
        }
    }

    #[inline]
    fn known(&self, index: u32) -> Option<Constant> {
        if self.known.get() >> index & 1 == 0 {
            return None;
        }
        self.last[index as usize].get()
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
