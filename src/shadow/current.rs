use super::{COMPARES, report};
use crate::{
    driver::Driver,
    format::{FormatClass, ScalarType},
    value::Constant,
};

/// The current value of each attribute, as far as we know it.
pub(crate) struct CurrentValues {
    /// What we last set at each location.
    last: Vec<Option<Constant>>,
    /// The locations that still hold it.
    known: u64,
}

impl CurrentValues {
    pub fn new(max_attribs: u32) -> Self {
        Self { last: vec![None; max_attribs as usize], known: 0 }
    }

    /// Takes the values at these locations as unknown.
    #[inline]
    pub fn forget(&mut self, locations: u64) {
        self.known &= !locations;
    }

    /// Sets a value, unless it is known to be there.
    pub fn ensure(&mut self, driver: &Driver, index: u32, constant: &Constant) {
        if self.known >> index & 1 == 0 || self.last[index as usize].as_ref() != Some(constant) {
            self.set(driver, index, constant);
        }
    }

    pub fn set(&mut self, driver: &Driver, index: u32, constant: &Constant) {
        let last = self.last[index as usize].replace(*constant);
        driver.set_constant(index, constant, last.as_ref());
        self.known |= 1 << index;
        if COMPARES {
            compare(driver, index, constant);
        }
    }

    /// The class of the value that we last set. GL starts with floats.
    pub fn scalar_type(&self, index: u32) -> ScalarType {
        self.last[index as usize]
            .map_or(ScalarType::Float, |constant| constant.format.scalar_type())
    }

    /// Panics at the first known value that the driver does not hold.
    pub fn compare(&self, driver: &Driver) {
        for (index, constant) in
            (0..).zip(&self.last).filter(|(index, _)| self.known >> index & 1 != 0)
        {
            constant.inspect(|constant| compare(driver, index, constant));
        }
    }
}

fn compare(driver: &Driver, index: u32, constant: &Constant) {
    let Some(drivers) = driver.current_value(index, constant.format.scalar_type()) else { return };
    let (ours, class) = (constant.value(), constant.format.class());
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
        report(subject, "the current value", format_args!("{ours:?}"), format_args!("{drivers:?}"));
    }
}
