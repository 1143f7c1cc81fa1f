//! The choices for a window, and the search for a driver that gives them.

use std::{cell::Cell, rc::Rc};

use winit::{event_loop::ActiveEventLoop, window::WindowAttributes};

use super::{
    Windowed,
    config::Buffers,
    native::{Failure, Native},
    system::System,
};
use crate::{
    context::Context,
    driver::{Api, LoadError, Options},
    error::Error,
    headless::{apis_to_try, current},
    sys,
};

/// The choices for a [`Windowed`] context. The API and the options come from the environment,
/// unless they are chosen.
///
/// ```no_run
/// # fn open(event_loop: &winit::event_loop::ActiveEventLoop) -> Result<(), glattrib::Error> {
/// let attributes = winit::window::Window::default_attributes().with_title("Rocks");
/// let gl = glattrib::Windowed::builder(attributes).samples(4).build(event_loop)?;
/// # Ok(())
/// # }
/// ```
#[derive(Clone, Debug)]
#[must_use = "call `build` to open the window"]
pub struct WindowedBuilder {
    attributes: WindowAttributes,
    buffers: Buffers,
    api: Option<Api>,
    options: Option<Options>,
}

impl WindowedBuilder {
    pub(super) fn new(attributes: WindowAttributes) -> Self {
        let buffers = Buffers { samples: 1, depth: true, transparent: attributes.transparent() };
        Self { attributes, buffers, api: None, options: None }
    }

    /// Smooths edges with so many samples for each pixel, rounded down to a power of two. A driver
    /// that lacks that number gives the next greater, or else the most that it has.
    #[doc(alias = "msaa", alias = "multisampling")]
    pub fn samples(self, samples: u8) -> Self {
        Self { buffers: Buffers { samples, ..self.buffers }, ..self }
    }

    /// Chooses whether there is a depth buffer, with the depth test on, as there is at first. It
    /// has 24 bits and 8 of stencil if the driver has those, and at least 16 if not.
    pub fn depth(self, on: bool) -> Self {
        Self { buffers: Buffers { depth: on, ..self.buffers }, ..self }
    }

    /// Takes only this API.
    pub fn api(self, api: Api) -> Self {
        Self { api: Some(api), ..self }
    }

    /// Uses these, and not [`Options::from_env`].
    pub fn options(self, options: Options) -> Self {
        Self { options: Some(options), ..self }
    }

    /// Opens the window, and makes its context.
    ///
    /// # Errors
    ///
    /// If there is no driver, in which case the error says what to install. Also if the system
    /// opens no window, the size is too large, an environment variable means nothing, or the back
    /// end is missing.
    pub fn build(self, event_loop: &ActiveEventLoop) -> Result<Windowed, Error> {
        let options = match &self.options {
            Some(options) => options.clone(),
            None => Options::from_env()?,
        };
        let apis = apis_to_try(self.api)?;
        current::refuse_reentry()?;

        let mut reasons = Vec::new();
        for api in apis {
            for &system in System::to_try(event_loop) {
                match self.open(event_loop, system, api, &options) {
                    Ok(windowed) => return Ok(windowed),
                    Err(Failure::Final(error)) => return Err(error),
                    Err(Failure::Driver(why)) => {
                        reasons.push(format!("{system} gives no {api} ({why})"));
                    }
                }
            }
        }
        Err(Error::NoDriver { reason: reasons.join("; "), has_window: true })
    }

    fn open(
        &self,
        event_loop: &ActiveEventLoop,
        system: System,
        api: Api,
        options: &Options,
    ) -> Result<Windowed, Failure> {
        let native = Native::new(event_loop, &self.attributes, self.buffers, system, api)?;
        let native = Rc::new(native);
        let size = native.window().inner_size();
        current::switch_to(&native).map_err(Failure::Driver)?;

        // SAFETY: the context is current now, and makes itself current from here on. No safe
        // code can reach its objects or its state except through the `Context`.
        let loaded = unsafe { Context::load_with(options, |name| native.get_proc_address(name)) };
        let context = match loaded {
            Ok(context) => context.with_make_current(current::hook(native.clone())),
            // Windows without a driver gives GL 1.1, whatever it is asked for.
            Err(Error::Load(LoadError::UnsupportedVersion { version })) => {
                return Err(Failure::Driver(format!("its version is {version}")));
            }
            Err(error) => return Err(error.into()),
        };

        let driver = context.current()?;
        let max_side = driver.max_target_size();
        if self.buffers.depth {
            // SAFETY: passes no pointer.
            unsafe {
                driver.sys().Enable(sys::DEPTH_TEST);
                driver.sys().DepthFunc(sys::LEQUAL);
            }
        }
        let windowed = Windowed {
            context,
            native,
            size: Cell::new(size),
            max_side,
            has_vsync: Cell::new(true),
            is_suspended: Cell::new(false),
        };
        windowed.resize(size)?;
        Ok(windowed)
    }
}
