//! GL's names for WebGL's objects.

use std::cell::{Cell, Ref, RefCell, RefMut};

use js_sys::Map;
use wasm_bindgen::{JsCast, JsValue};

/// The objects of one kind, each with some data of ours. The name 0 is none.
pub(super) struct Names<T, Data = ()> {
    /// The entry of name `n` is at `n - 1`.
    entries: RefCell<Vec<Option<Entry<T, Data>>>>,
    free: RefCell<Vec<u32>>,
    /// From each object to its name, for the answers to queries.
    by_object: Map,
    /// How many more objects of other code get a name before we look for those that are gone.
    until_sweep: Cell<usize>,
}

struct Entry<T, Data> {
    object: T,
    data: Data,
    /// Other code made it, and so may delete it without telling us.
    is_foreign: bool,
}

/// The fewest foreign objects between two sweeps.
const SWEEP_PERIOD: usize = 64;

fn position(name: u32) -> usize {
    name.wrapping_sub(1) as usize
}

impl<T: JsCast, Data: Default> Names<T, Data> {
    pub fn new() -> Self {
        Self {
            entries: RefCell::default(),
            free: RefCell::default(),
            by_object: Map::new(),
            until_sweep: Cell::new(SWEEP_PERIOD),
        }
    }

    /// Names an object that we have just asked for. A lost context may have given none, and then
    /// the name is 0.
    pub fn add(&self, object: Option<T>) -> u32 {
        match object {
            Some(object) => self.insert(object, false),
            None => 0,
        }
    }

    fn insert(&self, object: T, is_foreign: bool) -> u32 {
        let mut entries = self.entries.borrow_mut();
        let name = match self.free.borrow_mut().pop() {
            Some(name) => name,
            None => {
                entries.push(None);
                entries.len() as u32
            }
        };
        self.by_object.set(object.as_ref(), &name.into());
        entries[position(name)] = Some(Entry { object, data: Data::default(), is_foreign });
        name
    }

    pub fn remove(&self, name: u32) -> Option<(T, Data)> {
        let entry = self.entries.borrow_mut().get_mut(position(name))?.take()?;
        self.by_object.delete(entry.object.as_ref());
        self.free.borrow_mut().push(name);
        Some((entry.object, entry.data))
    }

    #[inline]
    pub fn get(&self, name: u32) -> Option<Ref<'_, T>> {
        let entries = self.entries.borrow();
        Ref::filter_map(entries, |entries| Some(&entries.get(position(name))?.as_ref()?.object))
            .ok()
    }

    #[inline]
    pub fn data(&self, name: u32) -> Option<RefMut<'_, Data>> {
        let entries = self.entries.borrow_mut();
        RefMut::filter_map(entries, |all| Some(&mut all.get_mut(position(name))?.as_mut()?.data))
            .ok()
    }

    /// The name of an object, or 0 for null. An object that other code made is given a name the
    /// first time that it is seen here.
    ///
    /// `exists` says whether an object has not been deleted, so that such names do not pile up.
    pub fn name_of(&self, object: &JsValue, exists: impl Fn(&T) -> bool) -> u32 {
        if !object.is_object() {
            return 0;
        }
        if let Some(name) = self.by_object.get(object).as_f64() {
            return name as u32;
        }
        match self.until_sweep.get() {
            0 => self.sweep(exists),
            left => self.until_sweep.set(left - 1),
        }
        self.insert(object.clone().unchecked_into(), true)
    }

    /// Frees the names of the foreign objects that have been deleted.
    fn sweep(&self, exists: impl Fn(&T) -> bool) {
        let mut deleted = Vec::new();
        let mut alive = 0;
        for (name, entry) in (1..).zip(self.entries.borrow().iter()) {
            let Some(entry) = entry else { continue };
            if !entry.is_foreign {
                continue;
            }
            if exists(&entry.object) {
                alive += 1;
            } else {
                deleted.push(name);
            }
        }
        for name in deleted {
            self.remove(name);
        }
        self.until_sweep.set(alive.max(SWEEP_PERIOD));
    }
}
