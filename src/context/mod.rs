//! The context: who owns which GL object, when it is deleted, and what its objects share.

mod commands;
mod guard;
mod holders;
mod index;
mod limits;
mod locations;
mod pass_state;
mod registry;
mod scratch;
mod spares;

use std::{
    cell::{Cell, RefCell},
    ffi::{CStr, c_void},
    fmt,
    rc::Rc,
};

pub(crate) use commands::CommandBuffer;
pub use guard::StateGuard;
pub(crate) use holders::{Holder, Holders, ListBuffers, MARKED};
pub use index::{AttribIndex, BindingIndex};
pub(crate) use limits::{
    DrawLimits, Flags, IndexRange, LimitsEntry, LimitsPointer, LimitsTable, PipelineKey,
};
pub(crate) use locations::{Claim, Locations};
pub(crate) use pass_state::{PassConstants, PassState};
pub use registry::Ownership;
use registry::{Dead, Registry};
pub(crate) use registry::{Handle, unique_id};
pub(crate) use scratch::{Run, Scratch};
use spares::SpareArrays;

use crate::{
    capability::Capability,
    driver::{Backend, Driver, DriverInfo, IN_BROWSER, Limits, Object, Options, Workaround},
    error::Error,
    sys,
    wiring::{Signatures, Wiring},
};

/// Makes a GL context current. A headless context and a WebGL one call this before each use, since
/// their safe constructors get no promise from the user that they stay current.
pub(crate) type MakeCurrent = Box<dyn Fn() -> Result<(), Error>>;

/// One GL context, as glattrib sees it.
///
/// GL is called only inside methods that are given the `Context`, or a [`Pass`](crate::Pass) made
/// from it. Dropping a buffer, an array or a program only queues its name, which the context
/// deletes at its next use, so objects can be dropped in any order. Dropping the `Context` calls no
/// GL either: see [`release`](Self::release).
///
/// ```
/// use glattrib::Context;
///
/// # let display = glattrib::Headless::new(1, 1)?;
/// // SAFETY: the GL context stays current on this thread.
/// let gl = unsafe { Context::load(|name| display.get_proc_address(name)) }?;
/// println!("{}, through the {} calls", gl.info(), gl.backend());
/// # Ok::<(), glattrib::Error>(())
/// ```
pub struct Context {
    pub(crate) id: u64,
    /// Equal to `id`, or 0 if there is a `make_current`. One comparison then tells both things.
    id_if_always_current: u64,
    driver: Box<Driver>,
    registry: Rc<Registry>,
    make_current: Option<MakeCurrent>,
    /// In a browser, whether `make_current` would do nothing and succeed.
    pub(crate) is_ready: Rc<Cell<bool>>,
    pub(crate) signatures: Signatures,
    /// The wiring of a new array.
    pub(crate) empty_wiring: Rc<Wiring>,
    pub(crate) limits_table: Rc<LimitsTable>,
    pub(crate) spare_arrays: RefCell<SpareArrays>,
    pub(crate) holders: Rc<Holders>,
    pub(crate) locations: Locations,
    pub(crate) passes: PassState,
}

static_assertions::assert_not_impl_any!(Context: Send, Sync);

#[allow(unsafe_code)]
impl Context {
    /// Loads the functions of the GL context that is current on this thread.
    ///
    /// # Safety
    ///
    /// - `loader` returns null, or the named function of that GL context.
    /// - That GL context is current whenever this `Context`, a pass or a guard of it is in use.
    /// - Other code, a second `Context` included, does not alter or delete this one's objects.
    /// - While a pass is alive, other code calls [`Pass::invalidate`](crate::Pass::invalidate)
    ///   after it changes the bound vertex array, the current program, primitive restart, the
    ///   patch size or a current attribute value.
    /// - While other code has transform feedback running, a pass draws only with the program that
    ///   it began with, since GL then ignores a change of program.
    /// - After [`log_debug_messages`](Self::log_debug_messages), the logger does not use GL.
    ///
    /// # Errors
    ///
    /// If no context is current, it is older than GL 3.3 or ES 3.0, or a function is missing.
    pub unsafe fn load(loader: impl FnMut(&CStr) -> *const c_void) -> Result<Self, Error> {
        // SAFETY: the caller's contract.
        unsafe { Self::load_with(&Options::new(), loader) }
    }

    /// [`load`](Self::load) with overrides.
    ///
    /// # Safety
    ///
    /// As for [`load`](Self::load).
    ///
    /// # Errors
    ///
    /// As for [`load`](Self::load), or if the context lacks the back end that `options` forces.
    pub unsafe fn load_with(
        options: &Options,
        mut loader: impl FnMut(&CStr) -> *const c_void,
    ) -> Result<Self, Error> {
        // SAFETY: the caller's contract.
        let driver = Box::new(unsafe { Driver::load(&mut loader, options) }?);
        let passes = PassState::new(options.strict_shadow);
        let registry = Rc::new(Registry::new());
        let signatures = Signatures::default();
        let empty_wiring = Rc::new(Wiring::empty(&driver, &signatures));
        let id = registry.id;
        Ok(Self {
            id,
            id_if_always_current: id,
            driver,
            registry,
            make_current: None,
            is_ready: Rc::default(),
            signatures,
            empty_wiring,
            limits_table: Rc::default(),
            spare_arrays: RefCell::default(),
            holders: Rc::default(),
            locations: Locations::default(),
            passes,
        })
    }
}

impl Context {
    /// The API, the version and the driver's strings.
    pub fn info(&self) -> &DriverInfo {
        &self.driver.features().info
    }

    /// The limits on attributes, bindings, offsets and strides.
    #[doc(alias = "glGetIntegerv", alias = "GL_MAX_VERTEX_ATTRIBS")]
    #[inline]
    pub fn limits(&self) -> Limits {
        self.driver.features().limits
    }

    /// Whether the context's version or extensions bring `capability`.
    #[inline]
    pub fn supports(&self, capability: Capability) -> bool {
        self.driver.features().has(capability)
    }

    /// The family of calls that specifies vertex arrays.
    pub fn backend(&self) -> Backend {
        self.driver.features().backend
    }

    /// The workarounds that are on.
    pub fn workarounds(&self) -> impl Iterator<Item = Workaround> + '_ {
        Workaround::ALL.iter().copied().filter(|&workaround| self.uses(workaround))
    }

    /// The raw functions, for whatever glattrib does not cover.
    ///
    /// Calls through them count as other code in the contract of [`load`](Self::load). A headless or
    /// a WebGL context makes itself current first. In WebGL, the table has only the functions that
    /// glattrib calls and those for the plainest render state.
    pub fn sys(&self) -> &sys::Gl {
        self.current().unwrap_or(&self.driver).sys()
    }

    /// Sends the driver's debug messages to [`log`], under the target `glattrib::driver`.
    ///
    /// This replaces the GL context's debug callback, and makes its output synchronous. The logger
    /// runs inside a GL call, so it must not use GL.
    ///
    /// # Errors
    ///
    /// Without [`Capability::Debug`].
    #[doc(alias = "glDebugMessageCallback", alias = "KHR_debug")]
    pub fn log_debug_messages(&self) -> Result<(), Error> {
        self.require(Some(Capability::Debug), "logging debug messages")?;
        self.current()?.log_debug_messages();
        Ok(())
    }

    /// Deletes the GL objects that have been dropped.
    ///
    /// Starting or ending a pass does this too, as does making or changing any object.
    pub fn collect_garbage(&self) {
        if let Ok(driver) = self.current() {
            self.collect(driver);
            self.spare_arrays.take().delete(driver);
        }
    }

    /// Deletes every GL object that this `Context` owns, for a host whose GL context lives on.
    ///
    /// Objects that are still alive can then only be dropped.
    pub fn release(self) {
        self.registry.release_all();
        self.collect_garbage();
        if let Ok(driver) = self.current() {
            driver.delete_own_objects();
        }
    }

    /// The driver, with its context current. No user code may run while the result is in use,
    /// since it could make another context current.
    #[inline]
    pub(crate) fn current(&self) -> Result<&Driver, Error> {
        if !self.is_known_to_be_ready() && self.make_current.is_some() {
            self.call_make_current()?;
        }
        Ok(&self.driver)
    }

    /// [`current`](Self::current), for a caller that leaves the error to a later attempt.
    #[inline]
    pub(crate) fn try_current(&self) -> bool {
        #[cold]
        fn call(make_current: &MakeCurrent) -> bool {
            make_current().is_ok()
        }
        self.is_known_to_be_ready() || self.make_current.as_ref().is_none_or(call)
    }

    #[inline]
    fn is_known_to_be_ready(&self) -> bool {
        IN_BROWSER && self.is_ready.get()
    }

    /// Whether the contract of [`load`](Self::load) keeps it current.
    pub(crate) fn is_always_current(&self) -> bool {
        self.make_current.is_none()
    }

    /// Whether this context has the id `context`, and [is always current](Self::is_always_current).
    #[inline]
    pub(crate) fn is_always_current_with_id(&self, context: u64) -> bool {
        self.id_if_always_current == context
    }

    #[cold]
    fn call_make_current(&self) -> Result<(), Error> {
        match &self.make_current {
            Some(make_current) => make_current(),
            None => Ok(()),
        }
    }

    /// [`current`](Self::current) for a call that makes or changes an object. It also deletes the
    /// objects that have been dropped, so it comes after that call's checks.
    #[inline]
    pub(crate) fn current_for_edit(&self) -> Result<&Driver, Error> {
        let driver = self.current()?;
        self.collect(driver);
        Ok(driver)
    }

    /// The driver, for a caller that has just made it [current](Self::current), or that makes no GL
    /// call through it.
    #[inline]
    pub(crate) fn assume_current(&self) -> &Driver {
        &self.driver
    }

    #[cfg(any(feature = "headless", all(feature = "webgl", target_arch = "wasm32")))]
    pub(crate) fn with_make_current(self, make_current: MakeCurrent) -> Self {
        Self { make_current: Some(make_current), id_if_always_current: 0, ..self }
    }

    /// Deletes the objects that have been dropped. This may make the limits of arrays stale.
    #[inline]
    pub(crate) fn collect(&self, driver: &Driver) {
        if self.registry.has_dead() {
            self.delete_dead(driver);
        }
    }

    #[inline(never)]
    fn delete_dead(&self, driver: &Driver) {
        self.passes.forget_array();
        while let Some(dead) = self.registry.next_dead() {
            match dead {
                Dead::Object(object) => driver.delete(object),
                Dead::List(name) => self.holders.release(driver, name),
            }
        }
    }

    #[inline]
    pub(crate) fn uses(&self, workaround: Workaround) -> bool {
        self.driver.features().uses(workaround)
    }

    #[inline]
    pub(crate) fn require(
        &self,
        capability: Option<Capability>,
        what: impl fmt::Display,
    ) -> Result<(), Error> {
        Error::require(self.driver.features(), capability, what)
    }

    /// Takes charge of a GL object.
    #[inline]
    pub(crate) fn register(&self, object: Object, ownership: Ownership) -> Handle {
        Handle::new(&self.registry, object, ownership)
    }

    /// Refuses an object that another context made.
    #[inline]
    pub(crate) fn check_owns(&self, context: u64, object: impl fmt::Display) -> Result<(), Error> {
        if context == self.id {
            return Ok(());
        }
        #[cold]
        #[inline(never)]
        fn name(object: impl fmt::Display) -> String {
            object.to_string()
        }
        Err(Error::ForeignObject { object: name(object), owner: "context" })
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Context");
        fields.field("info", self.info()).field("backend", &self.backend()).finish_non_exhaustive()
    }
}
