//! A windowless context that needs no `unsafe`.

#![allow(unsafe_code)]

pub(crate) mod current;
#[cfg_attr(any(target_vendor = "apple", target_arch = "wasm32"), path = "absent.rs")]
mod egl;
#[cfg(any(
    not(any(target_vendor = "apple", target_arch = "wasm32")),
    all(target_os = "macos", feature = "winit-030")
))]
pub(crate) mod request;

use std::{
    ffi::{CStr, c_void},
    fmt,
    ops::Deref,
    rc::Rc,
};

use egl::Egl;
#[cfg(all(feature = "winit-030", not(any(target_vendor = "apple", target_arch = "wasm32"))))]
pub(crate) use egl::EglCheck;

use crate::{
    context::Context,
    driver::{Api, Options},
    error::Error,
};

/// A GL context without a window, and a colour and depth target to draw into.
///
/// It dereferences to its [`Context`], which makes itself current on every use, so any number can
/// share a thread. The depth test starts on, with `GL_LEQUAL`. It needs EGL, which Linux has and
/// macOS and most Windows machines lack.
///
/// ```
/// use glattrib::Headless;
///
/// let gl = Headless::new(2, 1)?;
/// gl.clear([1.0, 0.0, 0.0, 1.0])?;
/// assert_eq!(gl.read_pixels()?, [[255, 0, 0, 255]; 2]);
/// # Ok::<(), glattrib::Error>(())
/// ```
pub struct Headless {
    context: Context,
    egl: Rc<Egl>,
    framebuffer: u32,
    size: (u32, u32),
}

static_assertions::assert_not_impl_any!(Headless: Send, Sync);

impl Headless {
    /// A context with a target of this size, cleared to transparent black.
    ///
    /// It tries desktop GL and then ES. `GLATTRIB_API=gl|gles` picks one, and the variables of
    /// [`Options::from_env`] apply. It takes the first device that works, or Mesa's software one
    /// under `LIBGL_ALWAYS_SOFTWARE=1`, or the default display of an EGL that lists no devices.
    ///
    /// # Errors
    ///
    /// As for [`HeadlessBuilder::build`].
    pub fn new(width: u32, height: u32) -> Result<Self, Error> {
        Self::builder(width, height).build()
    }

    /// Starts a context whose API, profile or options are chosen in code.
    pub fn builder(width: u32, height: u32) -> HeadlessBuilder {
        HeadlessBuilder { size: (width, height), api: None, compatibility: false, options: None }
    }

    /// The width and the height of the target.
    pub fn size(&self) -> (u32, u32) {
        self.size
    }

    /// The GL name of the target's framebuffer, which is not 0. It starts bound, so bind it again
    /// after you have drawn into a framebuffer of your own.
    pub fn framebuffer(&self) -> u32 {
        self.framebuffer
    }

    /// Binds the target, and clears it to `color` and the greatest depth.
    ///
    /// # Errors
    ///
    /// If the context cannot be made current.
    pub fn clear(&self, color: [f32; 4]) -> Result<(), Error> {
        self.current_for_edit()?.clear_target(self.framebuffer, color);
        Ok(())
    }

    /// The target's RGBA pixels, top row first.
    ///
    /// # Errors
    ///
    /// If the context has been lost, or cannot be made current.
    pub fn read_pixels(&self) -> Result<Vec<[u8; 4]>, Error> {
        self.read(false)
    }

    /// The target's depths from 0 to 1, top row first.
    ///
    /// # Errors
    ///
    /// On ES, or if the context has been lost or cannot be made current.
    pub fn read_depth(&self) -> Result<Vec<f32>, Error> {
        if self.info().api != Api::Gl {
            let reason = "OpenGL ES has no call for it; write the depth to a colour";
            return Err(Error::Unreadable { what: "the depth target", reason });
        }
        let words = self.read(true)?;
        Ok(words.into_iter().map(f32::from_ne_bytes).collect())
    }

    /// A GL function of this context, for other GL code such as glow. It makes the context current.
    pub fn get_proc_address(&self, name: &CStr) -> *const c_void {
        if self.current().is_err() {
            return std::ptr::null();
        }
        self.egl.get_proc_address(name)
    }

    fn read(&self, depth: bool) -> Result<Vec<[u8; 4]>, Error> {
        let driver = self.current_for_edit()?;
        let pixels = driver.read_target(self.framebuffer, self.size, depth);
        Error::check_not_lost(driver)?;
        Ok(pixels)
    }
}

impl Deref for Headless {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}

impl fmt::Debug for Headless {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Headless").field(&self.context).field(&self.size).finish()
    }
}

/// The choices for a [`Headless`] context. What is not chosen comes from the environment.
#[derive(Clone, Debug)]
#[must_use = "call `build` to make the context"]
pub struct HeadlessBuilder {
    size: (u32, u32),
    api: Option<Api>,
    compatibility: bool,
    options: Option<Options>,
}

impl HeadlessBuilder {
    /// Takes only this API.
    pub fn api(self, api: Api) -> Self {
        Self { api: Some(api), ..self }
    }

    /// Asks desktop GL for the compatibility profile, and not the core one.
    pub fn compatibility(self, on: bool) -> Self {
        Self { compatibility: on, ..self }
    }

    /// Uses these, and not [`Options::from_env`].
    pub fn options(self, options: Options) -> Self {
        Self { options: Some(options), ..self }
    }

    /// Makes the context.
    ///
    /// # Errors
    ///
    /// If there is no driver, in which case the error says what to install. Also if the size is 0
    /// or too large, an environment variable means nothing, or the back end is missing.
    pub fn build(self) -> Result<Headless, Error> {
        let options = match self.options {
            Some(options) => options,
            None => Options::from_env()?,
        };
        let apis = apis_to_try(self.api)?;
        current::refuse_reentry()?;
        let egl = Egl::new(&apis, self.compatibility)
            .map_err(|reason| Error::NoDriver { reason, has_window: false })?;

        // SAFETY: the context is current now, and makes itself current from here on. No safe
        // code can reach its objects or its state except through the `Context`.
        let context = unsafe { Context::load_with(&options, |name| egl.get_proc_address(name)) }?;
        let context = context.with_make_current(current::hook(egl.clone()));

        let driver = context.current()?;
        let (width, height) = self.size;
        for (what, side) in [("the target's width", width), ("the target's height", height)] {
            let allowed = 1..u64::from(driver.max_target_size()) + 1;
            Error::check_limit(what, side.into(), allowed, "GL_MAX_RENDERBUFFER_SIZE")?;
        }
        let bytes = (width as usize).saturating_mul(8 * height as usize);
        let framebuffer = driver
            .create_target(width, height)
            .ok_or(Error::OutOfMemory { what: "a target", bytes })?;
        let headless = Headless { context, egl, framebuffer, size: self.size };
        headless.clear([0.0; 4])?;
        Ok(headless)
    }
}

/// The API that was chosen in code or by `GLATTRIB_API`, or else desktop GL and then ES.
pub(crate) fn apis_to_try(chosen: Option<Api>) -> Result<Vec<Api>, Error> {
    let mut api = chosen;
    if api.is_none() {
        api = Api::from_env()?;
    }
    Ok(match api {
        Some(api) => vec![api],
        None => vec![Api::Gl, Api::Gles],
    })
}
