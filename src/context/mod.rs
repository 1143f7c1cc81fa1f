//! The context: who owns which GL object, and when it is deleted.

mod index;
mod registry;

use std::{
    ffi::{CStr, c_void},
    fmt,
    rc::Rc,
};

pub use index::{AttribIndex, BindingIndex};
pub use registry::Ownership;
use registry::Registry;
pub(crate) use registry::{Handle, unique_id};

use crate::{
    array::SharedByArrays,
    capability::Capability,
    driver::{Backend, Driver, DriverInfo, Limits, Object, Options, Workaround},
    error::Error,
    pass::PassState,
    sys,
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
    /// Arrays and passes keep their shared state here, since each of their calls is given the context.
    pub(crate) arrays: SharedByArrays,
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
        let passes = PassState::new(driver.features().limits.max_attribs, options.strict_shadow);
        let registry = Rc::new(Registry::new());
        let arrays = SharedByArrays::new(&driver);
        let id = registry.id;
        Ok(Self {
            id,
            id_if_always_current: id,
            driver,
            registry,
            make_current: None,
            arrays,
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
            self.arrays.delete_spares(driver);
        }
    }

    /// Deletes every GL object that this `Context` owns, for a host whose GL context lives on.
    ///
    /// Objects that are still alive can then only be dropped.
    pub fn release(self) {
        self.registry.release_all();
        self.collect_garbage();
    }

    /// The driver, with its context current. No user code may run while the result is in use,
    /// since it could make another context current.
    #[inline(always)]
    pub(crate) fn current(&self) -> Result<&Driver, Error> {
        if self.make_current.is_some() {
            self.call_make_current()?;
        }
        Ok(&self.driver)
    }

    /// Whether the contract of [`load`](Self::load) keeps it current.
    pub(crate) fn is_always_current(&self) -> bool {
        self.make_current.is_none()
    }

    /// Whether this context has the id `context`, and [is always current](Self::is_always_current).
    #[inline(always)]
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

    #[inline(always)]
    fn collect(&self, driver: &Driver) {
        if self.registry.has_dead() {
            self.delete_dead(driver);
        }
    }

    #[inline(never)]
    fn delete_dead(&self, driver: &Driver) {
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
        match capability {
            Some(capability) if !self.supports(capability) => {
                Err(Error::Unsupported { what: what.to_string(), capability })
            }
            _ => Ok(()),
        }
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
        Err(Error::ForeignObject { object: object.to_string(), owner: "context" })
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Context");
        fields.field("info", self.info()).field("backend", &self.backend()).finish_non_exhaustive()
    }
}
