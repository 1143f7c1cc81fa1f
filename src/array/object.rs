//! The GL object behind a `VertexArray`, and what is derived from its [`Spec`].

use std::{
    cell::RefCell,
    rc::{Rc, Weak},
    sync::atomic::{AtomicBool, Ordering},
};

use super::{Spec, bounds::Bounds, constants::Constants};
use crate::{
    buffer::{Change, Watcher},
    context::{Context, Handle, PlanCell, Plans, Signature, unique_id},
    driver::{Backend, Driver, Primitive},
    error::Error,
    shadow::{ArrayShadow, COMPARES},
};

pub(crate) struct Array {
    pub plan: PlanCell,
    plans: Plans,
    pub id: u64,
    pub name: u32,
    pub handle: Handle,
    pub body: RefCell<Body>,
}

pub(crate) struct Body {
    pub spec: Spec,
    pub shadow: ArrayShadow,
    pub bounds: Bounds,
    pub signature: Rc<Signature>,
    pub constants: Constants,
    pub primitive: Primitive,
    pub restart: bool,
}

impl Array {
    pub(super) fn new(gl: &Context) -> Result<Self, Error> {
        let handle = gl.create_array()?;
        let spec = Spec::default();
        let body = Body {
            bounds: Bounds::of(&spec),
            spec,
            shadow: ArrayShadow::default(),
            signature: gl.signature(Vec::new()),
            constants: Constants::default(),
            primitive: Primitive::default(),
            restart: false,
        };
        let (plan, plans) = (gl.plans.take(), gl.plans.clone());
        Ok(Self { plan, plans, id: unique_id(), name: handle.name(), handle, body: body.into() })
    }

    #[inline]
    pub fn check_context(&self, gl: &Context) -> Result<(), Error> {
        gl.check_owns(self.handle.context(), &self.handle)
    }

    /// Changes what GL does not hold.
    pub(super) fn set(&self, change: impl FnOnce(&mut Body)) {
        self.plan.clear();
        change(&mut self.body.borrow_mut());
    }

    /// Commits what `change` does to a copy of the spec, if that is valid.
    pub(super) fn edit<R>(
        self: &Rc<Self>,
        gl: &Context,
        change: impl FnOnce(&mut Spec) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.check_context(gl)?;
        let mut spec = self.body.borrow().spec.clone();
        let result = change(&mut spec)?;
        if !spec.validate(gl)? {
            self.warn_of_alignment();
        }

        let driver = gl.acting()?;
        let mut body = self.body.borrow_mut();
        for buffer in spec.buffers() {
            if !body.spec.buffers().any(|old| Rc::ptr_eq(old, buffer)) {
                buffer.watch(Rc::downgrade(self) as Weak<dyn Watcher>);
            }
        }
        spec.slots.shrink_to_fit();
        spec.sources.shrink_to_fit();
        body.signature = gl.signature(spec.feeds());
        body.spec = spec;
        self.synchronize(driver, &mut body);
        if COMPARES {
            body.shadow.compare(driver, self.name, &self.handle);
        }
        Ok(result)
    }

    /// Brings GL, with no shift, and the bounds into line with the spec.
    pub fn synchronize(&self, driver: &Driver, body: &mut Body) {
        self.plan.clear();
        body.shadow.set_state(driver, self.name, body.spec.state());
        body.bounds = Bounds::of(&body.spec);
    }

    fn warn_of_alignment(&self) {
        static WARNED: AtomicBool = AtomicBool::new(false);
        if !WARNED.swap(true, Ordering::Relaxed) {
            log::warn!(
                "{} has an offset or a stride that is not a multiple of 4, which is slow or broken \
                 on some AMD drivers. This is logged once.",
                self.handle
            );
        }
    }
}

impl Drop for Array {
    fn drop(&mut self) {
        self.plans.give_back(&self.plan);
    }
}

impl Watcher for Array {
    fn buffer_changed(&self, driver: &Driver, change: Change) {
        match change {
            Change::Indices => self.plan.clear(),
            Change::Storage => self.synchronize(driver, &mut self.body.borrow_mut()),
        }
    }
}

impl Body {
    /// Whether a divisor stands in for "the same element", as it must in the Pointer calls.
    #[inline]
    pub fn has_hidden_divisor(&self, driver: &Driver) -> bool {
        self.bounds.has_same_element && self.shadow.backend(driver) == Backend::Pointer
    }

    /// The attribute at `location` and its buffer, as errors name them.
    pub fn describe_supply(&self, location: u32) -> String {
        let slot = &self.spec.slots[location as usize];
        let buffer = self.spec.source_of(slot).map(|(_, buffer)| format!(" in {buffer}"));
        format!("{}{}", slot.describe(location), buffer.unwrap_or_default())
    }
}
