//! The vertex arrays that GL has bound to a list of instances.
//!
//! An array does not own the buffer of its last list, but GL's array would keep that buffer's memory
//! after it is deleted. So the arrays that hold it are made to let go first. A draw that changes its
//! list only marks the array, and the marked ones are sorted by buffer when some list's buffer goes.

use std::{
    cell::RefCell,
    collections::BTreeMap,
    rc::{Rc, Weak},
};

use crate::{driver::Driver, wiring::MAX_LISTS};

/// The GL names of the buffers of an array's lists, with 0 for none.
pub(crate) type ListBuffers = [u32; MAX_LISTS];

/// The names under which a marked array is filed.
pub(crate) const MARKED: ListBuffers = [0; MAX_LISTS];

/// A vertex array that can hold lists.
pub(crate) trait Holder {
    /// Files the array under the buffers that it holds now.
    fn file(self: Rc<Self>);

    /// Takes the lists out of GL's array.
    fn let_go(&self, driver: &Driver);
}

/// The holders, by the name of a buffer and the id of the array.
#[derive(Default)]
pub(crate) struct Holders(RefCell<BTreeMap<(u32, u64), Weak<dyn Holder>>>);

impl Holders {
    pub fn add(&self, names: ListBuffers, array: u64, holder: Weak<dyn Holder>) {
        for name in filed_names(names) {
            self.0.borrow_mut().insert((name, array), holder.clone());
        }
    }

    pub fn remove(&self, names: ListBuffers, array: u64) {
        for name in filed_names(names) {
            self.0.borrow_mut().remove(&(name, array));
        }
    }

    /// Makes every array that holds the buffer `name` let go of it.
    pub(super) fn release(&self, driver: &Driver, name: u32) {
        while let Some(marked) = self.take(0) {
            marked.file();
        }
        while let Some(holder) = self.take(name) {
            holder.let_go(driver);
        }
    }

    fn take(&self, name: u32) -> Option<Rc<dyn Holder>> {
        let mut holders = self.0.borrow_mut();
        let (&key, _) = holders.range((name, 0)..=(name, u64::MAX)).next()?;
        // An array removes its entries when it is dropped, so each one is alive.
        holders.remove(&key)?.upgrade()
    }
}

fn filed_names(names: ListBuffers) -> impl Iterator<Item = u32> {
    let [first, second] = names;
    std::iter::once(first).chain(if second == 0 { None } else { Some(second) })
}
