//! The arrays that must hear when a buffer changes.

use std::{
    cell::Cell,
    rc::{Rc, Weak},
};

use super::Storage;
use crate::driver::Driver;

/// Something whose state depends on a buffer's. It must not panic, or others would not hear.
pub(crate) trait Watcher {
    /// The buffer's length or its indices have changed. A watcher may not be told of a further
    /// change until it watches the buffer again.
    fn contents_changed(&self);

    /// Whether it still reads `buffer`.
    fn reads(&self, buffer: &Storage) -> bool;

    /// The buffer has moved to the new GL buffer `name`, and its contents have changed.
    fn moved(&self, driver: &Driver, name: u32);
}

#[derive(Default)]
pub(super) struct Watchers(Cell<List>);

/// Most buffers have one watcher, and need no allocation for it. `Many(None)` is the empty list, since
/// a third variant would make this a word larger.
enum List {
    One(Weak<dyn Watcher>),
    Many(Option<Box<Many>>),
}

impl Default for List {
    fn default() -> Self {
        Self::Many(None)
    }
}

struct Many {
    /// It may hold a watcher several times, and some that are gone.
    watchers: Vec<Weak<dyn Watcher>>,
    /// The watchers before this place have been told of a change since they were added. A write
    /// skips them, so its cost does not grow with the number of arrays that share the buffer.
    told: usize,
    /// How many watchers have left since the list was last tidied.
    left: usize,
}

impl Watchers {
    /// Makes sure that `watcher` hears of the next change.
    #[inline]
    pub fn add<W: Watcher + 'static>(&self, watcher: &Rc<W>, buffer: &Storage) {
        match self.0.replace(List::One(Rc::downgrade(watcher) as Weak<dyn Watcher>)) {
            // Dropping it would be a call, which does nothing.
            empty @ List::Many(None) => std::mem::forget(empty),
            others => self.add_to(others, watcher, buffer),
        }
    }

    #[inline(never)]
    fn add_to<W: Watcher + 'static>(&self, list: List, watcher: &Rc<W>, buffer: &Storage) {
        let new = || Rc::downgrade(watcher) as Weak<dyn Watcher>;
        let list = match list {
            List::One(old) if old.as_ptr().addr() == Rc::as_ptr(watcher).addr() => List::One(old),
            List::One(old) if is_reader(&old, buffer) => {
                List::Many(Some(Box::new(Many { watchers: vec![old, new()], told: 0, left: 0 })))
            }
            List::One(_) | List::Many(None) => List::One(new()),
            List::Many(Some(mut many)) => {
                many.push(new(), buffer);
                List::Many(Some(many))
            }
        };
        self.0.set(list);
    }

    /// Takes note that a watcher has left. Once half of them have, they are forgotten.
    #[inline]
    pub fn note_leaving(&self, buffer: &Storage) {
        match self.0.take() {
            List::One(watcher) if is_reader(&watcher, buffer) => self.0.set(List::One(watcher)),
            List::One(_) | List::Many(None) => {}
            List::Many(Some(mut many)) => {
                many.left += 1;
                if many.left > many.watchers.len() / 2 {
                    many.tidy(buffer);
                }
                self.0.set(List::Many(Some(many)));
            }
        }
    }

    pub fn tell_contents_changed(&self) {
        let mut list = self.0.take();
        let untold = match &mut list {
            List::One(watcher) => std::slice::from_ref(watcher),
            List::Many(None) => &[],
            List::Many(Some(many)) => {
                let first = std::mem::replace(&mut many.told, many.watchers.len());
                &many.watchers[first..]
            }
        };
        for watcher in untold.iter().filter_map(Weak::upgrade) {
            watcher.contents_changed();
        }
        self.0.set(list);
    }

    pub fn tell_moved(&self, driver: &Driver, name: u32, buffer: &Storage) {
        let mut list = self.0.take();
        let all = match &mut list {
            List::One(watcher) => std::slice::from_ref(watcher),
            List::Many(None) => &[],
            List::Many(Some(many)) => {
                many.tidy(buffer);
                &many.watchers[..]
            }
        };
        for watcher in all.iter().filter_map(Weak::upgrade) {
            watcher.moved(driver, name);
        }
        self.0.set(list);
    }
}

impl Many {
    fn push(&mut self, watcher: Weak<dyn Watcher>, buffer: &Storage) {
        // Tidying only when the list is full keeps both its size and the cost in proportion.
        if self.watchers.len() == self.watchers.capacity() {
            self.tidy(buffer);
            self.watchers.reserve_exact(self.watchers.len() + 1);
        }
        self.watchers.push(watcher);
    }

    /// Leaves each watcher that still reads the buffer once, as one that has not been told.
    fn tidy(&mut self, buffer: &Storage) {
        self.watchers.retain(|watcher| is_reader(watcher, buffer));
        self.watchers.sort_unstable_by_key(|watcher| watcher.as_ptr().addr());
        self.watchers.dedup_by_key(|watcher| watcher.as_ptr().addr());
        self.watchers.shrink_to(4 * self.watchers.len() + 4);
        self.told = 0;
        self.left = 0;
    }
}

fn is_reader(watcher: &Weak<dyn Watcher>, buffer: &Storage) -> bool {
    watcher.upgrade().is_some_and(|watcher| watcher.reads(buffer))
}
