//! What the passes of one context know of GL's state, so that they can skip redundant calls.

use std::cell::{Cell, OnceCell, RefCell};

use super::Handle;
use crate::{
    driver::{DrawCall, Driver, MultiDrawScratch, Restart, SavedState},
    shadow::{CurrentValues, Sampler},
};

/// Objects are known by their unique ids, and 0 is "unknown".
pub(crate) struct PassCache {
    program: Cell<u64>,
    array: Cell<u64>,
    /// The key of the plans that `program` can draw with nothing more to check or to set.
    ready: Cell<u64>,
    restart: Cell<Option<Restart>>,
    patch_vertices: Cell<u32>,
    /// The array's name and the restart that a pass has set, and will undo when it ends.
    left_array: Cell<u32>,
    left_restart: Cell<bool>,
    pub current_values: RefCell<CurrentValues>,
    pub sampler: Sampler,
    /// Storage for multi-draws, kept so that they stop allocating.
    pub calls: RefCell<Vec<DrawCall>>,
    pub scratch: RefCell<MultiDrawScratch>,
    pub command_buffer: OnceCell<Handle>,
}

impl PassCache {
    /// The key of no plan.
    const UNREADY: u64 = u64::MAX;

    pub(super) fn new(max_attribs: u32, strict_shadow: bool) -> Self {
        Self {
            program: Cell::new(0),
            array: Cell::new(0),
            ready: Cell::new(Self::UNREADY),
            restart: Cell::new(None),
            patch_vertices: Cell::new(0),
            left_array: Cell::new(0),
            left_restart: Cell::new(false),
            current_values: CurrentValues::new(max_attribs).into(),
            sampler: Sampler::new(strict_shadow),
            calls: RefCell::default(),
            scratch: RefCell::default(),
            command_buffer: OnceCell::new(),
        }
    }

    /// Forgets everything.
    pub fn invalidate(&self) {
        self.program.set(0);
        self.array.set(0);
        self.set_ready(None);
        self.restart.set(None);
        self.patch_vertices.set(0);
        self.current_values.borrow_mut().forget(!0);
    }

    #[inline]
    pub fn is_ready(&self, program: u64, key: u64) -> bool {
        self.ready.get() == key && self.program.get() == program
    }

    #[inline]
    pub fn set_ready(&self, key: Option<u64>) {
        self.ready.set(key.unwrap_or(Self::UNREADY));
    }

    #[inline]
    pub fn use_program(&self, driver: &Driver, id: u64, name: u32) {
        if self.program.replace(id) != id {
            self.set_ready(None);
            driver.use_program(name);
        }
    }

    #[inline]
    pub fn bind_array(&self, driver: &Driver, id: u64, name: u32) {
        if self.array.get() != id {
            self.array.set(id);
            self.left_array.set(name);
            driver.bind_array(name);
        }
    }

    /// Unbinds the array, turns restart off, and forgets everything.
    pub fn end_pass(&self, driver: &Driver) {
        self.left_array.set(0);
        driver.bind_array(0);
        self.set_restart(driver, None);
        self.invalidate();
    }

    /// Takes what a running pass has set out of `saved`, so that it cannot outlast that pass.
    pub(super) fn disown(&self, saved: &mut SavedState) {
        if saved.array == self.left_array.get() {
            saved.array = 0;
        }
        saved.restart.iter_mut().for_each(|(_, on)| *on &= !self.left_restart.get());
    }

    #[inline]
    pub fn set_restart(&self, driver: &Driver, restart: Restart) {
        let old = self.restart.replace(Some(restart));
        if old != Some(restart) {
            self.left_restart.set(restart.is_some());
            driver.set_restart(old, restart);
        }
    }

    /// Whether we are known to have turned restart on.
    pub fn restarts(&self) -> bool {
        matches!(self.restart.get(), Some(Some(_)))
    }

    #[inline]
    pub fn set_patch_vertices(&self, driver: &Driver, vertices: u32) {
        if self.patch_vertices.replace(vertices) != vertices {
            driver.set_patch_vertices(vertices);
        }
    }
}
