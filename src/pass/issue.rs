//! Sets the state for calls that have been checked, and makes them.

use super::constants;
use crate::{
    array::{Array, Body},
    capability::Capability,
    context::{Context, Ownership},
    driver::{DrawCall, Driver, Object, Primitive, Restart, Shift},
    program::Program,
    shadow::compare,
    value::Constant,
};

/// An array and a program that are bound, with their constants set.
pub(super) struct Issuer<'a> {
    gl: &'a Context,
    driver: &'a Driver,
    program: &'a Program,
    array: &'a Array,
    body: &'a mut Body,
}

impl<'a> Issuer<'a> {
    /// A `Target` of the same objects has just been made, so the context is current.
    #[inline]
    pub fn bind(
        gl: &'a Context,
        program: &'a Program,
        (array, body): (&'a Array, &'a mut Body),
        pass_constants: &[Option<Constant>],
    ) -> Self {
        let (cache, driver) = (&gl.cache, gl.assume_current());
        cache.set_ready(None);
        cache.use_program(driver, program.id, program.gl_name());
        cache.bind_array(driver, array.id, array.name);
        let mut current = cache.current_values.borrow_mut();
        for (location, constant) in constants::needed(program, body, pass_constants) {
            constant.inspect(|constant| current.ensure(driver, location, constant));
        }
        // Up to GL 4.1, a draw leaves the current values of its enabled attributes undefined.
        current.forget(body.signature.locations);
        Self { gl, driver, program, array, body }
    }

    /// # Safety
    ///
    /// The array holds all that `call` fetches.
    #[inline]
    pub unsafe fn draw(&mut self, call: &DrawCall) {
        let shift = self.shift_for(call);
        self.prepare(call.primitive, call.restart, shift);
        let base_vertex = call.base_vertex - shift.vertices;
        let call =
            DrawCall { base_vertex, base_instance: call.base_instance - shift.instances, ..*call };
        // SAFETY: the caller's contract. The shift fetches the same bytes as the bases that it
        // takes over, which are those that the context lacks.
        unsafe { self.driver.draw(&call) };
    }

    /// # Safety
    ///
    /// As for [`draw`](Self::draw), for each call.
    pub unsafe fn draw_all(&mut self, calls: &[DrawCall]) {
        let mode = |call: &DrawCall| (call.primitive, call.index_type, call.restart);
        for run in calls.chunk_by(|a, b| mode(a) == mode(b)) {
            let (instanced, based) = run.iter().fold((false, false), |(instanced, based), call| {
                (instanced | call.instanced, based | (call.base_vertex != 0))
            });
            let has = |capability| self.gl.supports(capability);
            let at_once = match instanced {
                true => has(Capability::MultiDrawIndirect) && self.has_base_instance(),
                false => has(Capability::MultiDraw),
            };
            if run.len() == 1 || !at_once || (based && !has(Capability::BaseVertex)) {
                // SAFETY: the caller's contract.
                run.iter().for_each(|call| unsafe { self.draw(call) });
                continue;
            }
            self.prepare(run[0].primitive, run[0].restart, Shift::default());
            let scratch = &mut self.gl.cache.scratch.borrow_mut();
            // SAFETY: the caller's contract, and the context has the call and both bases.
            unsafe {
                match instanced {
                    true => self.driver.multi_draw_instanced(run, self.command_buffer(), scratch),
                    false => self.driver.multi_draw(run, scratch),
                }
            }
        }
    }

    /// Sets the state that differs from call to call.
    #[inline]
    pub fn prepare(&mut self, primitive: Primitive, restart: Restart, shift: Shift) {
        let cache = &self.gl.cache;
        cache.set_restart(self.driver, restart);
        if let Primitive::Patches(vertices) = primitive {
            cache.set_patch_vertices(self.driver, vertices);
        }
        if self.body.shadow.shift() != shift {
            self.array.plan.clear();
            self.body.shadow.set_shift(self.driver, self.array.name, shift);
        }
        if cache.sampler.is_due() {
            audit(self.gl, self.driver, self.program, self.array, self.body);
        }
    }

    #[inline]
    fn shift_for(&self, call: &DrawCall) -> Shift {
        Shift {
            vertices: if self.gl.supports(Capability::BaseVertex) { 0 } else { call.base_vertex },
            instances: if call.base_instance == 0 || self.has_base_instance() {
                0
            } else {
                call.base_instance
            },
        }
    }

    /// A base would move an attribute that has a hidden divisor.
    fn has_base_instance(&self) -> bool {
        self.gl.supports(Capability::BaseInstance) && !self.body.has_hidden_divisor(self.driver)
    }

    fn command_buffer(&self) -> u32 {
        let create = || {
            self.gl.register(Object::Buffer(self.driver.create_command_buffer()), Ownership::Owned)
        };
        self.gl.cache.command_buffer.get_or_init(create).name()
    }
}

/// Panics if the driver's state is not what the coming draw relies on.
#[cold]
pub(super) fn audit(gl: &Context, driver: &Driver, program: &Program, array: &Array, body: &Body) {
    compare("the pass", "the bound vertex array", array.name, driver.bound_array());
    compare("the pass", "the current program", program.gl_name(), driver.current_program());
    compare("the pass", "primitive restart", gl.cache.restarts(), driver.restarts());
    body.shadow.compare(driver, array.name, &array.handle);
    gl.cache.current_values.borrow().compare(driver);
}
