//! Who owns which GL object, and which ones wait to be deleted.

use std::{
    cell::{Cell, RefCell},
    collections::HashMap,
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
#[inline]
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
    /// The object of each handle, by the handle's slot.
    live: Vec<Option<Object>>,
    free_slots: Vec<u32>,
    /// The label and the ownership of the few objects that need them, by slot. They are kept apart
    /// so that a handle stays small.
    extras: HashMap<u32, Extras>,
    /// Objects that wait to be deleted.
    dead: Vec<Object>,
    /// The names of buffers that have been lists of instances, and that have lost their handles.
    dead_lists: Vec<u32>,
}

/// What is left to do for a handle that has been dropped.
pub(super) enum Dead {
    Object(Object),
    /// Vertex arrays may still hold this buffer as their list of instances.
    List(u32),
}

#[derive(Default)]
struct Extras {
    label: String,
    is_borrowed: bool,
}

impl Objects {
    fn is_borrowed(&self, slot: u32) -> bool {
        self.extras.get(&slot).is_some_and(|extras| extras.is_borrowed)
    }

    #[cold]
    fn remove_extras(&mut self, slot: u32) -> Extras {
        self.extras.remove(&slot).unwrap_or_default()
    }

    fn label(&self, slot: u32) -> &str {
        self.extras.get(&slot).map_or("", |extras| &extras.label)
    }

    /// Empties a slot, and queues its object for deletion unless it is borrowed.
    fn release(&mut self, slot: u32) {
        let Some(object) = self.live[slot as usize].take() else { return };
        if !self.is_borrowed(slot) {
            self.dead.push(object);
        }
    }
}

impl Registry {
    #[inline]
    pub fn new() -> Self {
        Self { id: unique_id(), objects: RefCell::default() }
    }

    #[inline]
    pub fn has_dead(&self) -> bool {
        let objects = self.objects.borrow();
        !objects.dead.is_empty() || !objects.dead_lists.is_empty()
    }

    #[inline]
    pub fn next_dead(&self) -> Option<Dead> {
        let mut objects = self.objects.borrow_mut();
        match objects.dead_lists.pop() {
            Some(name) => Some(Dead::List(name)),
            None => objects.dead.pop().map(Dead::Object),
        }
    }

    /// Queues every owned object for deletion, whether or not its handle is alive.
    pub fn release_all(&self) {
        let mut objects = self.objects.borrow_mut();
        for slot in 0..objects.live.len() as u32 {
            if !objects.is_borrowed(slot) {
                objects.release(slot);
            }
        }
    }
}

/// A GL object with its label. Dropping it queues the object for deletion, unless it is borrowed.
pub(crate) struct Handle {
    registry: Rc<Registry>,
    slot: u32,
    name: Cell<u32>,
}

impl Handle {
    #[inline]
    pub(super) fn new(registry: &Rc<Registry>, object: Object, ownership: Ownership) -> Self {
        let mut objects = registry.objects.borrow_mut();
        let slot = match objects.free_slots.pop() {
            Some(slot) => slot,
            None => {
                objects.live.push(None);
                (objects.live.len() - 1) as u32
            }
        };
        objects.live[slot as usize] = Some(object);
        if ownership == Ownership::Borrowed {
            objects.extras.entry(slot).or_default().is_borrowed = true;
        }
        Self { registry: registry.clone(), slot, name: Cell::new(object.name()) }
    }

    /// The id of the context that it belongs to.
    #[inline]
    pub fn context(&self) -> u64 {
        self.registry.id
    }

    /// The GL object, or `None` once the context has been released.
    pub fn object(&self) -> Option<Object> {
        self.registry.objects.borrow().live[self.slot as usize]
    }

    #[inline]
    pub fn name(&self) -> u32 {
        self.name.get()
    }

    #[inline]
    pub fn is_borrowed(&self) -> bool {
        self.registry.objects.borrow().is_borrowed(self.slot)
    }

    /// Has the arrays that hold this buffer as their list of instances let go of it, before anything
    /// else is deleted.
    pub fn end_list(&self) {
        self.registry.objects.borrow_mut().dead_lists.push(self.name());
    }

    pub fn set_label(&self, driver: &Driver, label: &str) {
        self.registry.objects.borrow_mut().extras.entry(self.slot).or_default().label =
            label.to_owned();
        if let Some(object) = self.object() {
            driver.label(object, label);
        }
    }

    /// Queues the object for deletion, and gives its place and its label to `successor`. The object
    /// must not be borrowed.
    pub fn replace(&self, driver: &Driver, successor: Object) {
        let mut objects = self.registry.objects.borrow_mut();
        objects.release(self.slot);
        objects.live[self.slot as usize] = Some(successor);
        self.name.set(successor.name());
        let label = objects.label(self.slot).to_owned();
        drop(objects);
        if !label.is_empty() {
            driver.label(successor, &label);
        }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        let mut objects = self.registry.objects.borrow_mut();
        let object = objects.live[self.slot as usize].take();
        let is_borrowed =
            !objects.extras.is_empty() && objects.remove_extras(self.slot).is_borrowed;
        if !is_borrowed {
            if let Some(object) = object {
                objects.dead.push(object);
            }
        }
        objects.free_slots.push(self.slot);
    }
}

/// The object as errors name it: by its label, or else by its GL name.
impl fmt::Display for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = self.object().map_or("released object", Object::kind);
        // The writer is the user's code, which may drop other objects, so nothing stays borrowed.
        let label = self.registry.objects.borrow().label(self.slot).to_owned();
        if label.is_empty() {
            write!(f, "{kind} {}", self.name())
        } else {
            write!(f, "{kind} `{label}`")
        }
    }
}
