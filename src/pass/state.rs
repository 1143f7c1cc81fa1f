//! What the passes of one context know of GL's state, so that they can skip redundant calls.

use std::cell::{Cell, OnceCell, RefCell};

use crate::{
    array::PipelineKey,
    context::Handle,
    driver::{
        DrawCall, DrawRanges, Driver, IndirectCommands, Primitive, Restart, SavedState, Topology,
    },
    program::Program,
    shadow::{CurrentValues, Sampler},
    value::Constant,
};

/// The state that passes have set. Objects are known by their unique ids, and 0 means unknown.
pub(crate) struct PassState {
    program: Cell<u64>,
    /// The pipeline that has been checked and set for `program`. A draw with this key skips both steps.
    pipeline: Cell<PipelineKey>,
    topology: Cell<Topology>,
    /// A bit for each location where that pipeline reads a constant of the pass.
    pass_constants: Cell<u64>,
    array: Cell<u64>,
    restart: Cell<Option<Restart>>,
    patch_vertices: Cell<u32>,
    /// The GL name of the array that a pass has bound. Unlike `array`, this outlasts `invalidate`.
    bound_by_pass: Cell<u32>,
    /// Whether a pass has turned restart on, and has yet to turn it off.
    restart_on_by_pass: Cell<bool>,
    /// How many passes are alive.
    pub(super) alive: Cell<usize>,
    pub(super) current_values: CurrentValues,
    pub(super) sampler: Sampler,
    /// These wait for the end of a pass, since a logger must not run between a check and its use.
    pub(super) warnings: RefCell<Vec<String>>,
    pub(super) scratch: Scratch,
}

/// Storage that is kept from one use to the next, so that a steady frame allocates nothing.
#[derive(Default)]
pub(super) struct Scratch {
    pub constants: Cell<Vec<Option<Constant>>>,
    pub calls: RefCell<Vec<DrawCall>>,
    pub ranges: RefCell<DrawRanges>,
    pub commands: RefCell<IndirectCommands>,
    pub command_buffer: OnceCell<Handle>,
}

impl PassState {
    pub fn new(max_attribs: u32, strict_shadow: bool) -> Self {
        Self {
            program: Cell::new(0),
            pipeline: Cell::new(PipelineKey::UNKNOWN),
            topology: Cell::new(Topology::UNKNOWN),
            pass_constants: Cell::new(0),
            array: Cell::new(0),
            restart: Cell::new(None),
            patch_vertices: Cell::new(0),
            bound_by_pass: Cell::new(0),
            restart_on_by_pass: Cell::new(false),
            alive: Cell::new(0),
            current_values: CurrentValues::new(max_attribs),
            sampler: Sampler::new(strict_shadow),
            warnings: RefCell::default(),
            scratch: Scratch::default(),
        }
    }

    /// Forgets everything.
    pub(super) fn invalidate(&self) {
        self.program.set(0);
        self.forget_pipeline();
        self.topology.set(Topology::UNKNOWN);
        self.array.set(0);
        self.restart.set(None);
        self.patch_vertices.set(0);
        self.current_values.forget(!0);
    }

    #[inline(always)]
    pub(super) fn has_pipeline(&self, program: &Program, key: PipelineKey) -> bool {
        self.pipeline.get() == key && self.program.get() == program.id
    }

    /// Whether a running pass has made `program` current.
    #[inline(always)]
    pub fn is_current(&self, program: &Program) -> bool {
        self.program.get() == program.id
    }

    /// Notes that the current program, topology and current values suit the draws with `key`.
    #[inline]
    pub(super) fn remember_pipeline(&self, key: PipelineKey, pass_constants: u64) {
        self.pipeline.set(if key == PipelineKey::NONE { PipelineKey::UNKNOWN } else { key });
        self.pass_constants.set(pass_constants);
    }

    #[inline]
    pub(super) fn forget_pipeline(&self) {
        self.remember_pipeline(PipelineKey::UNKNOWN, 0);
    }

    /// Whether the pipeline reads a constant of the pass at `location`.
    #[inline]
    pub(super) fn reads_pass_constant(&self, location: u32) -> bool {
        self.pass_constants.get() >> location & 1 != 0
    }

    #[inline]
    pub(super) fn use_program(&self, driver: &Driver, program: &Program) {
        if self.program.get() != program.id {
            self.program.set(program.id);
            self.forget_pipeline();
            driver.use_program(program.gl_name());
        }
    }

    /// Sets a program and a topology that have been checked for the draws with `key`.
    #[inline(always)]
    pub(super) fn set_pipeline(
        &self,
        driver: &Driver,
        program: &Program,
        key: PipelineKey,
        topology: Topology,
    ) {
        self.remember_pipeline(key, 0);
        if self.program.get() != program.id || self.topology.get() != topology {
            self.change_program_or_topology(driver, program, topology);
        }
    }

    #[inline(never)]
    fn change_program_or_topology(&self, driver: &Driver, program: &Program, topology: Topology) {
        if self.program.get() != program.id {
            self.program.set(program.id);
            driver.use_program(program.gl_name());
        }
        if self.topology.get() == topology {
            return;
        }
        self.topology.set(topology);
        self.set_restart(driver, topology.restart());
        if let Primitive::Patches(vertices) = topology.primitive() {
            if self.patch_vertices.get() != vertices {
                self.patch_vertices.set(vertices);
                driver.set_patch_vertices(vertices);
            }
        }
    }

    #[inline(always)]
    pub(super) fn bind_array(&self, driver: &Driver, id: u64, name: u32) {
        if self.array.get() != id {
            self.array.set(id);
            self.bound_by_pass.set(name);
            driver.bind_array(name);
        }
    }

    /// Unbinds the array, turns restart off, and forgets everything.
    pub(super) fn end_pass(&self, driver: &Driver) {
        self.bound_by_pass.set(0);
        driver.bind_array(0);
        self.set_restart(driver, None);
        self.invalidate();
    }

    /// Takes what a running pass has set out of `saved`, so that it cannot outlast that pass.
    pub(super) fn remove_own_state(&self, saved: &mut SavedState) {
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
    pub(super) fn restarts(&self) -> bool {
        matches!(self.restart.get(), Some(Some(_)))
    }
}
