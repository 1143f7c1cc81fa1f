//! Vertex arrays, asked for in batches while many are being made.
//!
//! A driver then keeps them side by side, which spares each draw some cache misses.

use crate::driver::{Driver, Object};

const LARGEST_BATCH: usize = 64;

#[derive(Default)]
pub(crate) struct SpareArrays {
    names: std::vec::IntoIter<u32>,
    /// How many have been taken since the spare ones were last deleted.
    taken: usize,
}

impl SpareArrays {
    /// A new vertex array, unless the driver has none to give.
    #[inline]
    pub fn take(&mut self, driver: &Driver) -> Option<u32> {
        if self.names.len() == 0 {
            self.names = driver.array_names((self.taken / 8).clamp(1, LARGEST_BATCH)).into_iter();
        }
        self.taken += 1;
        let name = self.names.next()?;
        if name == 0 {
            return None;
        }
        driver.create_array_object(name);
        Some(name)
    }

    pub fn delete(self, driver: &Driver) {
        for name in self.names {
            driver.delete(Object::Array(name));
        }
    }
}
