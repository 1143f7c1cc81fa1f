//! The context, and what it keeps on behalf of its objects and passes.

mod cache;
mod guard;
mod index;
mod plans;
mod registry;
mod signature;
mod spares;

use std::{
    cell::RefCell,
    ffi::{CStr, c_void},
    fmt,
    rc::Rc,
};

pub(crate) use cache::PassCache;
pub use guard::StateGuard;
pub use index::{AttribIndex, BindingIndex};
pub(crate) use plans::{Plan, PlanCell, Plans};
pub use registry::Ownership;
use registry::Registry;
pub(crate) use registry::{Handle, unique_id};
use signature::Signatures;
pub(crate) use signature::{Feed, Origin, Signature};
use spares::SpareArrays;

use crate::{
    capability::Capability,
    driver::{Backend, Driver, DriverInfo, Limits, Object, Options, Workaround},
    error::Error,
    sys,
};

/// Makes a context current, for one that has no contract to lean on.
pub(crate) type Keeper = Box<dyn Fn() -> Result<(), Error>>;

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
    driver: Box<Driver>,
    registry: Rc<Registry>,
    keeper: Option<Keeper>,
    signatures: RefCell<Signatures>,
    spare_arrays: RefCell<SpareArrays>,
    pub(crate) cache: PassCache,
    pub(crate) plans: Plans,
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
        let cache = PassCache::new(driver.features().limits.max_attribs, options.strict_shadow);
        let (registry, (signatures, spare_arrays, plans)) =
            (Rc::new(Registry::new()), Default::default());
        Ok(Self { driver, registry, keeper: None, signatures, spare_arrays, cache, plans })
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
    /// Calls through them count as other code in the contract of [`load`](Self::load). A headless
    /// context makes itself current first.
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
        self.current().map(Driver::log_debug_messages)
    }

    /// Deletes the GL objects that have been dropped.
    ///
    /// Starting or ending a pass does this too, as does making or changing any object.
    pub fn collect_garbage(&self) {
        if let Ok(driver) = self.current() {
            self.collect(driver);
            self.spare_arrays.borrow_mut().delete(driver);
        }
    }

    /// Deletes every GL object that this `Context` owns, for a host whose GL context lives on.
    ///
    /// Objects that are still alive can then only be dropped.
    pub fn release(self) {
        self.registry.condemn_all();
        self.collect_garbage();
    }

    /// The driver, with its context current. No user code may run while the result is in use,
    /// since it could make another context current.
    #[inline]
    pub(crate) fn current(&self) -> Result<&Driver, Error> {
        if let Some(keeper) = &self.keeper {
            keeper()?;
        }
        Ok(&self.driver)
    }

    /// [`current`](Self::current) for a call whose checks have passed: it also collects garbage.
    pub(crate) fn acting(&self) -> Result<&Driver, Error> {
        self.current().inspect(|driver| self.collect(driver))
    }

    /// The driver, after [`current`](Self::current) or for a context that is not
    /// [kept](Self::is_kept).
    #[inline]
    pub(crate) fn assume_current(&self) -> &Driver {
        &self.driver
    }

    /// Whether it has to make itself current on every use.
    pub(crate) fn is_kept(&self) -> bool {
        self.keeper.is_some()
    }

    #[cfg(feature = "headless")]
    pub(crate) fn kept_current_by(self, keeper: Keeper) -> Self {
        Self { keeper: Some(keeper), ..self }
    }

    fn collect(&self, driver: &Driver) {
        while let Some(object) = self.registry.next_dead() {
            driver.delete(object);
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
        match capability.filter(|&capability| !self.supports(capability)) {
            Some(capability) => Err(Error::Unsupported { what: what.to_string(), capability }),
            None => Ok(()),
        }
    }

    pub(crate) fn create_array(&self) -> Result<Handle, Error> {
        let driver = self.acting()?;
        let name = self.spare_arrays.borrow_mut().take(driver);
        let name = name.ok_or(Error::OutOfMemory { what: "a vertex array", bytes: 0 })?;
        Ok(self.register(Object::Array(name), Ownership::Owned))
    }

    /// Takes charge of a GL object.
    pub(crate) fn register(&self, object: Object, ownership: Ownership) -> Handle {
        Handle::new(&self.registry, object, ownership)
    }

    /// Refuses an object that another context made.
    #[inline]
    pub(crate) fn check_owns(&self, context: u64, object: impl fmt::Display) -> Result<(), Error> {
        if context == self.registry.id {
            return Ok(());
        }
        Err(Error::ForeignObject { object: object.to_string(), owner: "context" })
    }

    /// The one signature with these feeds.
    pub(crate) fn signature(&self, feeds: Vec<Feed>) -> Rc<Signature> {
        self.signatures.borrow_mut().intern(feeds)
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Context");
        fields.field("info", self.info()).field("backend", &self.backend()).finish_non_exhaustive()
    }
}
