//! A window, its surface and its context, through glutin. Each outlives what leans on it.

use std::{
    cell::{Cell, RefCell},
    ffi::{CStr, c_void},
    fmt,
    num::NonZeroU32,
};

use glutin::{
    config::GetGlConfig,
    context::PossiblyCurrentContext,
    display::GetGlDisplay,
    error::ErrorKind,
    prelude::*,
    surface::{Surface, SurfaceAttributesBuilder, SwapInterval, WindowSurface},
};
use winit::{
    dpi::PhysicalSize,
    event_loop::{ActiveEventLoop, OwnedDisplayHandle},
    raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawWindowHandle},
    window::{Window, WindowAttributes},
};

use super::{
    config::Buffers,
    system::{System, suited_to},
};
#[cfg(not(target_os = "macos"))]
use crate::headless::EglCheck;
use crate::{
    driver::Api,
    error::Error,
    headless::{current::OwnContext, request::request},
};

/// A width and a height that no driver's sums overflow on.
const SAFE_SIDE: u32 = 4096;

/// Why one try at a context failed.
pub(super) enum Failure {
    /// Another system or another API may do better.
    Driver(String),
    Final(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Final(error)
    }
}

impl From<glutin::error::Error> for Failure {
    fn from(error: glutin::error::Error) -> Self {
        Self::Driver(error.to_string())
    }
}

/// The window's pixels.
struct Target {
    surface: Surface<WindowSurface>,
    size: Cell<(NonZeroU32, NonZeroU32)>,
    /// Whether the driver may have allocated the next frame. Mesa then keeps that size until the swap.
    is_frame_started: Cell<bool>,
    /// What the surface was last told, if anything.
    has_vsync: Cell<Option<bool>>,
}

/// The fields drop in this order.
pub(super) struct Native {
    /// EGL's is `None` while the window is suspended.
    target: RefCell<Option<Target>>,
    context: PossiblyCurrentContext,
    #[cfg(not(target_os = "macos"))]
    egl_check: Option<EglCheck>,
    system: System,
    window: Window,
    /// Keeps the connection to the display open when the event loop is gone.
    _connection: OwnedDisplayHandle,
}

impl Native {
    /// Opens a window with a context, which is not yet current.
    pub fn new(
        event_loop: &ActiveEventLoop,
        attributes: &WindowAttributes,
        buffers: Buffers,
        system: System,
        api: Api,
    ) -> Result<Self, Failure> {
        let connection = event_loop.owned_display_handle();
        let display = connection.display_handle().map_err(refusal("open"))?.as_raw();
        let open_window =
            |attributes| event_loop.create_window(attributes).map_err(refusal("open"));

        let mut early_window = None;
        let mut handle = None;
        if system.needs_window_first() {
            handle = Some(handle_of(early_window.insert(open_window(attributes.clone())?))?);
        }
        // SAFETY: `connection` and the window are dropped after all that is made here.
        let context = unsafe {
            let display = system.open(display, handle)?;
            let config = buffers.choose_config(&display, api, handle);
            let config = config.ok_or(glutin::error::Error::from(ErrorKind::BadConfig))?;
            let context = display.create_context(&config, &request(api, false).build(handle))?;
            context.treat_as_possibly_current()
        };
        let window = match early_window {
            Some(window) => window,
            None => open_window(suited_to(&context.config(), attributes.clone()))?,
        };

        let native = Self {
            target: RefCell::new(None),
            #[cfg(not(target_os = "macos"))]
            egl_check: match &context {
                PossiblyCurrentContext::Egl(context) => Some(EglCheck::new(context)),
                #[allow(unreachable_patterns, reason = "Android has only EGL")]
                _ => None,
            },
            context,
            system,
            window,
            _connection: connection,
        };
        // The driver's own limit cannot be asked for until there is a surface.
        let PhysicalSize { width, height } = native.window.inner_size();
        native.create_target(PhysicalSize::new(width.min(SAFE_SIDE), height.min(SAFE_SIDE)))?;
        Ok(native)
    }

    pub fn window(&self) -> &Window {
        &self.window
    }

    pub fn get_proc_address(&self, name: &CStr) -> *const c_void {
        self.context.display().get_proc_address(name)
    }

    /// Sees to it that there is a surface, whose next frame has this size. A surface cannot be empty,
    /// so it keeps its size if a side is 0.
    pub fn fit_surface(&self, size: PhysicalSize<u32>) -> Result<(), Error> {
        if let Some(target) = &*self.target.borrow() {
            let sides = NonZeroU32::new(size.width).zip(NonZeroU32::new(size.height));
            let Some((width, height)) = sides.filter(|&sides| sides != target.size.get()) else {
                return Ok(());
            };
            // On Windows and macOS the pixels are the window's own, so a new surface changes nothing.
            if !target.is_frame_started.get() || cfg!(any(windows, target_os = "macos")) {
                target.surface.resize(&self.context, width, height);
                target.size.set((width, height));
                return Ok(());
            }
        }
        // A window has one surface at a time. The context's next use binds the new one.
        self.unbind();
        self.target.take();
        self.create_target(size).map_err(|failure| match failure {
            Failure::Driver(reason) => refusal("be drawn into")(reason),
            Failure::Final(error) => error,
        })
    }

    /// Only EGL's surfaces can be taken away, and only its contexts work well without one.
    pub fn release_surface(&self) {
        #[cfg(not(target_os = "macos"))]
        if self.system == System::Egl {
            let was_current = self.is_current();
            self.unbind();
            self.target.take();
            if was_current {
                // If this fails, the next use says so.
                let _ = self.bind();
            }
        }
    }

    pub fn note_frame_started(&self) {
        if let Some(target) = &*self.target.borrow() {
            target.is_frame_started.set(true);
        }
    }

    /// The context must be current.
    pub fn swap_buffers(&self, vsync: bool) -> Result<(), Error> {
        let Some(target) = &*self.target.borrow() else { return Ok(()) };
        if target.has_vsync.replace(Some(vsync)) != Some(vsync) {
            // A driver that has no choice shows the frames all the same.
            let _ = self.set_vsync(vsync);
        }
        target.is_frame_started.set(false);
        target.surface.swap_buffers(&self.context).map_err(|error| match error.error_kind() {
            ErrorKind::ContextLost => Error::ContextLost {},
            _ => refusal("show a frame")(error),
        })
    }

    /// The context must be current.
    pub fn set_vsync(&self, on: bool) -> Result<(), Error> {
        let Some(target) = &*self.target.borrow() else { return Ok(()) };
        let interval =
            if on { SwapInterval::Wait(NonZeroU32::MIN) } else { SwapInterval::DontWait };
        let set = target.surface.set_swap_interval(&self.context, interval);
        set.map_err(refusal("change its vsync"))?;
        target.has_vsync.set(Some(on));
        Ok(())
    }

    fn create_target(&self, size: PhysicalSize<u32>) -> Result<(), Failure> {
        let width = NonZeroU32::new(size.width).unwrap_or(NonZeroU32::MIN);
        let height = NonZeroU32::new(size.height).unwrap_or(NonZeroU32::MIN);
        let window = handle_of(&self.window)?;
        let attributes = SurfaceAttributesBuilder::<WindowSurface>::new();
        let attributes = attributes.build(window, width, height);
        let config = self.context.config();
        // SAFETY: the window is dropped after the surface.
        let surface = unsafe { config.display().create_window_surface(&config, &attributes) }?;
        self.target.replace(Some(Target {
            surface,
            size: Cell::new((width, height)),
            is_frame_started: Cell::new(false),
            has_vsync: Cell::new(None),
        }));
        Ok(())
    }
}

impl OwnContext for Native {
    #[inline]
    fn is_current(&self) -> bool {
        #[cfg(not(target_os = "macos"))]
        if let Some(check) = &self.egl_check {
            return check.is_current();
        }
        self.context.is_current()
    }

    fn bind(&self) -> Result<(), String> {
        self.note_frame_started();
        let bound = match (&*self.target.borrow(), &self.context) {
            (Some(target), context) => context.make_current(&target.surface),
            #[cfg(not(target_os = "macos"))]
            (None, PossiblyCurrentContext::Egl(context)) => context.make_current_surfaceless(),
            #[allow(unreachable_patterns, reason = "Android has only EGL")]
            (None, _) => Err(ErrorKind::BadSurface.into()),
        };
        bound.map_err(|error| error.to_string())
    }

    fn unbind(&self) {
        if self.is_current() {
            let _ = self.context.make_not_current_in_place();
        }
    }

    fn uses_glx(&self) -> bool {
        self.system.is_glx()
    }
}

impl Drop for Native {
    fn drop(&mut self) {
        // A current context would keep its surface beyond the window.
        self.unbind();
    }
}

fn handle_of(window: &Window) -> Result<RawWindowHandle, Error> {
    Ok(window.window_handle().map_err(refusal("be drawn into"))?.as_raw())
}

/// Makes the error for a window that cannot do `what`.
fn refusal<E: fmt::Display>(what: &'static str) -> impl Fn(E) -> Error {
    move |reason| Error::Window { what, reason: reason.to_string() }
}
