//! What the passes of one context know of GL's state, so that they can skip redundant calls.

use std::cell::{Cell, RefCell};

use super::{PipelineKey, Scratch};
use crate::{
    driver::{CurrentValue, Driver, Primitive, Restart, SavedState, Topology},
    shadow::{CurrentValues, Sampler},
};

/// The constants of a pass.
#[derive(Default)]
pub(crate) struct PassConstants {
    pub by_location: Vec<Option<CurrentValue>>,
    /// A bit for each location that has floats, for each that has `int`s, and for each with `uint`s.
    pub classes: [u64; 3],
}

/// The state that passes have set. A program is known by its unique id, and 0 means unknown.
pub(crate) struct PassState {
    program: Cell<u64>,
    /// The pipeline that has been checked and set for `program`. A draw with this key skips both steps.
    pipeline: Cell<PipelineKey>,
    topology: Cell<Topology>,
    /// A bit for each location where that pipeline reads a constant of the pass, or of the array.
    pass_constants: Cell<u64>,
    pub array_constants: Cell<u64>,
    /// The GL name of the bound array. A deletion makes it unknown, since names are reused.
    array: Cell<u32>,
    restart: Cell<Option<Restart>>,
    patch_vertices: Cell<u32>,
    /// The GL name of the array that a pass has bound. Unlike `array`, this outlasts `invalidate`.
    bound_by_pass: Cell<u32>,
    /// Whether a pass has turned restart on, and has yet to turn it off.
    restart_on_by_pass: Cell<bool>,
    /// Whether the driver has converted an attribute since the pipeline was set. This outlasts a pass.
    has_converted: Cell<bool>,
    /// How many passes are alive. One with instances counts once it has constants of its own.
    pub alive: Cell<usize>,
    pub current_values: CurrentValues,
    pub sampler: Sampler,
    /// These wait for the end of a pass, since a logger must not run between a check and its use.
    pub warnings: RefCell<Vec<String>>,
    pub scratch: RefCell<Scratch>,
    /// The storage of the constants of passes that have ended, for later ones.
    #[allow(clippy::vec_box, reason = "a pass keeps the box")]
    pub spare_constants: RefCell<Vec<Box<PassConstants>>>,
}

impl PassState {
    pub fn new(strict_shadow: bool) -> Self {
        Self {
            program: Cell::new(0),
            pipeline: Cell::new(PipelineKey::UNKNOWN),
            topology: Cell::new(Topology::UNKNOWN),
            pass_constants: Cell::new(0),
            array_constants: Cell::new(0),
            array: Cell::new(0),
            restart: Cell::new(None),
            patch_vertices: Cell::new(0),
            bound_by_pass: Cell::new(0),
            restart_on_by_pass: Cell::new(false),
            has_converted: Cell::new(false),
            alive: Cell::new(0),
            current_values: CurrentValues::new(),
            sampler: Sampler::new(strict_shadow),
            warnings: RefCell::default(),
            scratch: RefCell::default(),
            spare_constants: RefCell::default(),
        }
    }

    /// Forgets everything.
    pub fn invalidate(&self) {
        self.program.set(0);
        self.forget_pipeline();
        self.topology.set(Topology::UNKNOWN);
        self.array.set(0);
        self.restart.set(None);
        self.patch_vertices.set(0);
        self.current_values.forget(!0);
    }

    #[inline]
    pub fn has_pipeline(&self, program: u64, key: PipelineKey) -> bool {
        self.pipeline.get() == key && self.program.get() == program
    }

    /// Whether a running pass has made `program` current.
    #[inline]
    pub fn is_current(&self, program: u64) -> bool {
        self.program.get() == program
    }

    /// Notes that the current program, topology and current values suit the draws with `key`.
    #[inline]
    pub fn remember_pipeline(&self, key: PipelineKey, pass_constants: u64) {
        self.pipeline.set(key);
        self.pass_constants.set(pass_constants);
    }

    #[inline]
    pub fn forget_pipeline(&self) {
        self.remember_pipeline(PipelineKey::UNKNOWN, 0);
    }

    /// Whether the pipeline reads a constant of the pass at `location`.
    #[inline]
    pub fn reads_pass_constant(&self, location: u32) -> bool {
        self.pass_constants.get() >> location & 1 != 0
    }

    /// Makes the program with this id and this GL name current. The caller sees to the pipeline.
    #[inline]
    pub fn use_program(&self, driver: &Driver, id: u64, name: u32) {
        if self.program.get() != id {
            self.program.set(id);
            driver.use_program(name);
        }
    }

    /// This is the last step of setting a pipeline.
    #[inline]
    pub fn set_topology(&self, driver: &Driver, topology: Topology) {
        if self.topology.get() != topology {
            self.change_topology(driver, topology);
        }
    }

    #[cold]
    fn change_topology(&self, driver: &Driver, topology: Topology) {
        self.topology.set(topology);
        self.set_restart(driver, topology.restart());
        if let Primitive::Patches(vertices) = topology.primitive() {
            if self.patch_vertices.get() != vertices {
                self.patch_vertices.set(vertices);
                driver.set_patch_vertices(vertices);
            }
        }
        if self.has_converted.take() {
            driver.forget_vertex_buffers(topology);
        }
    }

    /// Notes that the driver is about to convert an attribute, and sets the restart for that. A draw with
    /// another pipeline has to undo both. Forgetting the topology sends it down the rare path that does,
    /// at no cost to any other.
    pub fn begin_conversion(&self, driver: &Driver, restart: Restart) {
        self.set_restart(driver, restart);
        self.has_converted.set(true);
        self.topology.set(Topology::UNKNOWN);
    }

    #[inline]
    pub fn forget_array(&self) {
        self.array.set(0);
    }

    #[inline]
    pub fn bind_array(&self, driver: &Driver, name: u32) {
        if self.array.get() != name {
            self.array.set(name);
            self.bound_by_pass.set(name);
            driver.bind_array(name);
        }
    }

    /// Unbinds the array, turns restart off, and forgets everything.
    pub fn end_pass(&self, driver: &Driver) {
        self.bound_by_pass.set(0);
        driver.bind_array(0);
        self.set_restart(driver, None);
        self.invalidate();
    }

    /// Takes what a running pass has set out of `saved`, so that it cannot outlast that pass.
    pub fn remove_own_state(&self, saved: &mut SavedState) {
        if saved.array == self.bound_by_pass.get() {
            saved.array = 0;
        }
        if self.restart_on_by_pass.get() {
            for (_, on) in &mut saved.restart {
                *on = false;
            }
        }
    }

    fn set_restart(&self, driver: &Driver, restart: Restart) {
        let old = self.restart.replace(Some(restart));
        if old != Some(restart) {
            self.restart_on_by_pass.set(restart.is_some());
            driver.set_restart(old, restart);
        }
    }

    /// Whether restart is known to be on.
    pub fn restarts(&self) -> bool {
        matches!(self.restart.get(), Some(Some(_)))
    }
}
