//! Who owns which GL object, and which ones wait to be deleted.

use std::{
    cell::{Cell, RefCell},
    fmt,
    rc::Rc,
    sync::atomic::{AtomicU64, Ordering},
};

use crate::driver::{Driver, Object};

/// Who deletes an adopted GL object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ownership {
    /// glattrib, once the object has been dropped.
    Owned,
    /// Its maker, after the object and everything that uses it have been dropped.
    Borrowed,
}

/// A number above 0 that the process never gives out again. GL names, by contrast, are reused.
pub(crate) fn unique_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

pub(super) struct Registry {
    pub id: u64,
    objects: RefCell<Objects>,
}

#[derive(Default)]
struct Objects {
    live: Vec<Option<Object>>,
    free_slots: Vec<usize>,
    dead: Vec<Object>,
}

impl Registry {
    pub fn new() -> Self {
        Self { id: unique_id(), objects: RefCell::default() }
    }

    pub fn next_dead(&self) -> Option<Object> {
        self.objects.borrow_mut().dead.pop()
    }

    pub fn condemn_all(&self) {
        let Objects { live, dead, .. } = &mut *self.objects.borrow_mut();
        dead.extend(live.iter_mut().filter_map(Option::take));
    }

    fn insert(&self, object: Object) -> usize {
        let Objects { live, free_slots, .. } = &mut *self.objects.borrow_mut();
        let slot = free_slots.pop().unwrap_or_else(|| {
            live.push(None);
            live.len() - 1
        });
        live[slot] = Some(object);
        slot
    }

    fn condemn(&self, slot: usize, successor: Option<Object>) {
        let Objects { live, free_slots, dead } = &mut *self.objects.borrow_mut();
        dead.extend(std::mem::replace(&mut live[slot], successor));
        if successor.is_none() {
            free_slots.push(slot);
        }
    }
}

/// A GL object with its label. Dropping it queues the object for deletion, unless it is borrowed.
pub(crate) struct Handle {
    registry: Rc<Registry>,
    object: Cell<Object>,
    /// `None` if it is borrowed.
    slot: Option<usize>,
    label: RefCell<Box<str>>,
}

impl Handle {
    pub(super) fn new(registry: &Rc<Registry>, object: Object, ownership: Ownership) -> Self {
        let slot = (ownership == Ownership::Owned).then(|| registry.insert(object));
        Self { registry: registry.clone(), object: object.into(), slot, label: RefCell::default() }
    }

    /// The id of the context that it belongs to.
    #[inline]
    pub fn context(&self) -> u64 {
        self.registry.id
    }

    #[inline]
    pub fn object(&self) -> Object {
        self.object.get()
    }

    #[inline]
    pub fn name(&self) -> u32 {
        self.object().name()
    }

    pub fn is_borrowed(&self) -> bool {
        self.slot.is_none()
    }

    pub fn set_label(&self, driver: &Driver, label: &str) {
        self.label.replace(label.into());
        driver.label(self.object(), label);
    }

    /// Lets `successor` take the place and the label of the object, which is owned.
    pub fn replace(&self, driver: &Driver, successor: Object) {
        self.slot.inspect(|&slot| self.registry.condemn(slot, Some(successor)));
        self.object.set(successor);
        if !self.label.borrow().is_empty() {
            driver.label(successor, &self.label.borrow());
        }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.slot.inspect(|&slot| self.registry.condemn(slot, None));
    }
}

/// The object as errors name it: by its label, or else by its GL name.
impl fmt::Display for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &**self.label.borrow() {
            "" => write!(f, "{} {}", self.object().kind(), self.name()),
            label => write!(f, "{} `{label}`", self.object().kind()),
        }
    }
}
