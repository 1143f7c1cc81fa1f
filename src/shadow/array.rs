use std::fmt::Display;

use super::{compare, report};
use crate::driver::{ArrayState, AttribState, Backend, Driver, Shift, Shifted};

/// What GL holds for one vertex array. Every change goes through here, as a difference.
#[derive(Default)]
pub(crate) struct ArrayShadow {
    state: ArrayState,
    shift: Shift,
}

impl ArrayShadow {
    fn view(&self) -> Shifted<'_> {
        Shifted(&self.state, self.shift)
    }

    #[inline]
    pub fn shift(&self) -> Shift {
        self.shift
    }

    pub fn backend(&self, driver: &Driver) -> Backend {
        driver.backend_for(&self.state)
    }

    /// Takes the array to `state`, with no shift.
    pub fn set_state(&mut self, driver: &Driver, array: u32, state: ArrayState) {
        let new = Self { state, shift: Shift::default() };
        if (&self.state, self.shift) != (&new.state, new.shift) {
            driver.edit_array(array, self.view(), new.view());
        }
        *self = new;
    }

    /// Shifts the array, which is bound.
    pub fn set_shift(&mut self, driver: &Driver, array: u32, shift: Shift) {
        driver.edit_bound_array(array, self.view(), Shifted(&self.state, shift));
        self.shift = shift;
    }

    /// What the driver reports for one attribute.
    pub fn query(&self, driver: &Driver, array: u32, index: u32) -> AttribState {
        driver.with_array_bound(array, || {
            driver.attrib_state(index, self.view().attrib(index).format)
        })
    }

    /// Panics at the first difference from the driver.
    pub fn compare(&self, driver: &Driver, array: u32, subject: impl Display) {
        let difference = |index: u32| {
            // Mesa reports only the low 32 bits of an offset.
            let low =
                |state: AttribState| AttribState { offset: state.offset & 0xFFFF_FFFF, ..state };
            let ours = low(driver.expected_attrib_state(self.view(), index));
            let drivers = low(driver.attrib_state(index, ours.format));
            (ours != drivers).then_some((index, ours, drivers))
        };
        // The binding is back as it was before anything panics.
        let (difference, element_buffer) = driver.with_array_bound(array, || {
            (
                (0..driver.features().limits.max_attribs).find_map(difference),
                driver.element_buffer(),
            )
        });
        if let Some((index, ours, drivers)) = difference {
            for ((part, ours), (_, drivers)) in ours.parts().into_iter().zip(drivers.parts()) {
                if ours.to_string() != drivers.to_string() {
                    report(format_args!("{subject}, attribute {index}"), part, ours, drivers);
                }
            }
        }
        compare(subject, "the element buffer", self.state.element_buffer, element_buffer);
    }
}
