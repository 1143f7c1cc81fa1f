//! A window with a context that needs no `unsafe`.

#![allow(unsafe_code)]

mod builder;
mod config;
mod native;
mod system;

use std::{
    cell::Cell,
    ffi::{CStr, c_void},
    fmt,
    ops::Deref,
    rc::Rc,
};

use winit::{
    dpi::PhysicalSize,
    event_loop::ActiveEventLoop,
    window::{Window, WindowAttributes},
};

pub use builder::WindowedBuilder;
use native::Native;

use crate::{
    context::Context,
    driver::{Driver, inside_debug_callback},
    error::Error,
    headless::current::refuse_reentry,
    sys,
};

/// A [winit] window, and a GL context that draws into it. The event loop stays yours.
///
/// It dereferences to its [`Context`], which makes itself current on every use, so any number of
/// windows can share a thread. Each has objects of its own. Dropping it closes the window, before
/// or after those objects and the event loop are dropped.
///
/// | winit says | call |
/// |---|---|
/// | `resumed` | [`new`](Self::new) the first time, and [`resume`](Self::resume) after that |
/// | `Resized` | [`resize`](Self::resize) |
/// | `RedrawRequested` | [`clear`](Self::clear), your draws, and [`present`](Self::present) |
/// | `suspended`, which no desktop does | [`suspend`](Self::suspend) |
///
/// ```no_run
/// use glattrib::{Drawable, Error, Program, Windowed};
/// use winit::event::WindowEvent;
///
/// fn handle(
///     event: WindowEvent,
///     gl: &Windowed,
///     program: &Program,
///     mesh: &impl Drawable,
/// ) -> Result<(), Error> {
///     match event {
///         WindowEvent::Resized(size) => gl.resize(size),
///         WindowEvent::RedrawRequested => {
///             gl.clear([0.0, 0.0, 0.0, 1.0])?;
///             gl.pass().draw(program, mesh)?;
///             gl.window().request_redraw(); // for the next frame
///             gl.present()
///         }
///         _ => Ok(()),
///     }
/// }
/// ```
///
/// # Cost
///
/// Before each draw and each uniform, it asks the system which context is current. On Linux that is
/// about 320 instructions and a system call. A program with thousands of draws in a frame and only
/// one context can make a promise instead, and draw through `gl` at no such cost:
///
/// ```no_run
/// # fn start(window: &glattrib::Windowed) -> Result<(), glattrib::Error> {
/// // SAFETY: this thread has no other context, and `window` is there whenever `gl` is used.
/// let gl = unsafe { glattrib::Context::load(|name| window.get_proc_address(name)) }?;
/// # Ok(())
/// # }
/// ```
pub struct Windowed {
    context: Context,
    native: Rc<Native>,
    size: Cell<PhysicalSize<u32>>,
    /// The greatest width and height that the driver can draw.
    max_side: u32,
    has_vsync: Cell<bool>,
    is_suspended: Cell<bool>,
}

static_assertions::assert_not_impl_any!(Windowed: Send, Sync);

impl Windowed {
    /// Opens a window with vsync, a depth buffer and one sample for each pixel.
    ///
    /// The depth test starts on, with `GL_LEQUAL`. It tries desktop GL's core profile and then ES.
    /// `GLATTRIB_API=gl|gles` picks one, and the variables of
    /// [`Options::from_env`](crate::Options::from_env) apply.
    ///
    /// # Errors
    ///
    /// As for [`WindowedBuilder::build`].
    pub fn new(event_loop: &ActiveEventLoop, attributes: WindowAttributes) -> Result<Self, Error> {
        Self::builder(attributes).build(event_loop)
    }

    /// Starts a window whose samples, depth, API or options are chosen in code.
    pub fn builder(attributes: WindowAttributes) -> WindowedBuilder {
        WindowedBuilder::new(attributes)
    }

    /// The window, for its title, its id, `request_redraw` and the rest.
    pub fn window(&self) -> &Window {
        self.native.window()
    }

    /// The width and the height in pixels, as of the last [`resize`](Self::resize). They can be 0, as in a minimised window.
    pub fn size(&self) -> (u32, u32) {
        self.size.get().into()
    }

    /// Follows the window to a new size, and sets the viewport to all of it.
    ///
    /// While a side is 0, draws are accepted and nothing is shown.
    ///
    /// # Errors
    ///
    /// If a side is more than the driver can draw, the system refuses, or the context cannot be made
    /// current.
    pub fn resize(&self, size: PhysicalSize<u32>) -> Result<(), Error> {
        refuse_reentry()?;
        check_size(size, self.max_side)?;
        if self.is_suspended.get() {
            self.size.set(size);
            return Ok(());
        }
        // This comes first, since making the context current can start a frame at the old size.
        self.native.fit_surface(size)?;
        self.size.set(size);
        self.set_viewport(self.current()?);
        Ok(())
    }

    /// Starts a frame. It binds the window's framebuffer, which is 0, sets the viewport to all of
    /// it, and clears it to `color`, the greatest depth and a stencil of 0.
    ///
    /// As in GL, the scissor test and the write masks apply.
    ///
    /// # Errors
    ///
    /// If the context cannot be made current.
    #[doc(alias = "glClear")]
    pub fn clear(&self, color: [f32; 4]) -> Result<(), Error> {
        if self.is_suspended.get() {
            return Ok(());
        }
        let driver = self.current_for_edit()?;
        self.native.note_frame_started();
        self.set_viewport(driver);
        // SAFETY: a colour has four values.
        unsafe {
            driver.sys().BindFramebuffer(sys::FRAMEBUFFER, 0);
            driver.sys().ClearBufferfv(sys::COLOR, 0, color.as_ptr());
            driver.sys().ClearBufferfi(sys::DEPTH_STENCIL, 0, 1.0, 0);
        }
        Ok(())
    }

    /// Shows what has been drawn. It does nothing while the window is suspended or has no pixels.
    ///
    /// # Errors
    ///
    /// If the system refuses, or the context has been lost or cannot be made current.
    #[doc(alias = "swap_buffers", alias = "SwapBuffers")]
    pub fn present(&self) -> Result<(), Error> {
        let (width, height) = self.size();
        if self.is_suspended.get() || width == 0 || height == 0 {
            self.native.note_frame_started();
            return Ok(());
        }
        if self.has_vsync.get() {
            // On Wayland, this holds the next `RedrawRequested` back until the display wants a frame.
            self.window().pre_present_notify();
        }
        self.current()?;
        self.native.swap_buffers(self.has_vsync.get())
    }

    /// Chooses whether [`present`](Self::present) waits for the display, as it does at first.
    ///
    /// The driver's own settings can overrule this. Each window waits by itself, so among several,
    /// leave it on for one.
    ///
    /// # Errors
    ///
    /// If the driver has no such choice, or the context cannot be made current.
    #[doc(alias = "set_swap_interval", alias = "SwapInterval")]
    pub fn set_vsync(&self, on: bool) -> Result<(), Error> {
        if !self.is_suspended.get() {
            self.current()?;
            self.native.set_vsync(on)?;
        }
        self.has_vsync.set(on);
        Ok(())
    }

    /// Lets go of the window's pixels, which Android takes away from a suspended program.
    ///
    /// Every object stays. Until [`resume`](Self::resume), nothing is shown, and draws and captures
    /// do nothing unless a framebuffer of yours is bound. Uploads still work if the driver allows a
    /// context without a surface.
    ///
    /// # Errors
    ///
    /// If a logger calls it from inside a GL call.
    pub fn suspend(&self) -> Result<(), Error> {
        refuse_reentry()?;
        self.native.release_surface();
        self.is_suspended.set(true);
        Ok(())
    }

    /// Draws into the window again, at the size that it now has. It does nothing unless the window
    /// is [suspended](Self::suspend).
    ///
    /// # Errors
    ///
    /// As for [`resize`](Self::resize).
    pub fn resume(&self) -> Result<(), Error> {
        if !self.is_suspended.get() {
            return Ok(());
        }
        refuse_reentry()?;
        let size = self.window().inner_size();
        check_size(size, self.max_side)?;
        self.native.fit_surface(size)?;
        self.is_suspended.set(false);
        self.resize(size)
    }

    /// A GL function of this context, for other GL code such as glow. It makes the context current.
    pub fn get_proc_address(&self, name: &CStr) -> *const c_void {
        if self.current().is_err() {
            return std::ptr::null();
        }
        self.native.get_proc_address(name)
    }

    fn set_viewport(&self, driver: &Driver) {
        let (width, height) = self.size();
        // SAFETY: passes no pointer.
        unsafe { driver.sys().Viewport(0, 0, width as i32, height as i32) };
    }
}

/// On Wayland the driver allocates whatever size it is told.
fn check_size(size: PhysicalSize<u32>, max_side: u32) -> Result<(), Error> {
    for (what, side) in [("the window's width", size.width), ("the window's height", size.height)] {
        let allowed = 0..u64::from(max_side) + 1;
        Error::check_limit(what, side.into(), allowed, "GL_MAX_RENDERBUFFER_SIZE")?;
    }
    Ok(())
}

impl Deref for Windowed {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}

impl Drop for Windowed {
    fn drop(&mut self) {
        // The driver cannot destroy a context or a surface from inside one of its own calls.
        if inside_debug_callback() {
            std::mem::forget(self.native.clone());
        }
    }
}

impl fmt::Debug for Windowed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Windowed").field(&self.context).field(&self.size()).finish()
    }
}
