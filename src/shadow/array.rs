use std::fmt::Display;

use super::{compare, report};
use crate::driver::{ArrayState, AttribState, Driver};

/// Panics at the first difference between `state` and what the driver holds for the array `name`.
pub(crate) fn compare_array(
    driver: &Driver,
    name: u32,
    state: &impl ArrayState,
    subject: impl Display,
) {
    // All the queries come first, so that the old binding is back before anything panics.
    let mut difference = None;
    let element_buffer = driver.with_array_bound(name, || {
        difference = first_difference(driver, state);
        element_buffer(driver, name, state)
    });
    if let Some(Difference { index, ours, drivers }) = difference {
        for ((part, ours), (_, drivers)) in
            ours.named_fields().into_iter().zip(drivers.named_fields())
        {
            if ours.to_string() != drivers.to_string() {
                report(driver, format_args!("{subject}, attribute {index}"), part, ours, drivers);
            }
        }
    }
    compare(driver, subject, "the element buffer", state.element_buffer(), element_buffer);
}

/// The element buffer of the bound array, which is `name`.
fn element_buffer(driver: &Driver, name: u32, state: &impl ArrayState) -> u32 {
    let drivers = driver.element_buffer();
    if drivers == state.element_buffer() {
        return drivers;
    }
    // After an edit through DSA, AMD's answer is stale until the array is bound again.
    driver.bind_array(0);
    driver.bind_array(name);
    driver.element_buffer()
}

struct Difference {
    index: u32,
    ours: AttribState,
    drivers: AttribState,
}

/// Compares the attributes of the bound array.
fn first_difference(driver: &Driver, state: &impl ArrayState) -> Option<Difference> {
    // Mesa reports only the low 32 bits of an offset.
    let low_bits =
        |state: AttribState| AttribState { offset: state.offset as u32 as usize, ..state };
    for index in 0..driver.features().limits.max_attribs {
        let ours = low_bits(driver.expected_attrib_state(state, index));
        let drivers = low_bits(driver.attrib_state(index, ours.format));
        if ours != drivers {
            return Some(Difference { index, ours, drivers });
        }
    }
    None
}
