//! What differs between window systems: who gives out contexts, and when the window is made.

use std::fmt;

use glutin::{
    config::Config,
    display::{Display, DisplayApiPreference},
};
use winit::{
    event_loop::ActiveEventLoop,
    raw_window_handle::{RawDisplayHandle, RawWindowHandle},
    window::WindowAttributes,
};

/// An interface that gives out GL contexts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum System {
    #[cfg(target_os = "macos")]
    Cgl,
    #[cfg(not(target_os = "macos"))]
    Egl,
    #[cfg(all(unix, not(any(target_os = "macos", target_os = "android"))))]
    Glx,
    #[cfg(windows)]
    Wgl,
}

impl System {
    /// The system's own comes first, since that is the one that drivers are tested on.
    #[allow(unused_variables, reason = "only X11 and Wayland share a build")]
    pub fn to_try(event_loop: &ActiveEventLoop) -> &'static [Self] {
        #[cfg(all(unix, not(any(target_os = "macos", target_os = "android"))))]
        if winit::platform::x11::ActiveEventLoopExtX11::is_x11(event_loop) {
            return &[Self::Glx, Self::Egl];
        }
        &[
            #[cfg(target_os = "macos")]
            Self::Cgl,
            #[cfg(windows)]
            Self::Wgl,
            #[cfg(not(target_os = "macos"))]
            Self::Egl,
        ]
    }

    /// # Safety
    ///
    /// The connection of `display`, and `window`, outlive the result.
    #[allow(unused_variables, reason = "only WGL takes a window")]
    pub unsafe fn open(
        self,
        display: RawDisplayHandle,
        window: Option<RawWindowHandle>,
    ) -> glutin::error::Result<Display> {
        let preference = match self {
            #[cfg(target_os = "macos")]
            Self::Cgl => DisplayApiPreference::Cgl,
            #[cfg(not(target_os = "macos"))]
            Self::Egl => DisplayApiPreference::Egl,
            #[cfg(all(unix, not(any(target_os = "macos", target_os = "android"))))]
            Self::Glx => {
                DisplayApiPreference::Glx(Box::new(winit::platform::x11::register_xlib_error_hook))
            }
            #[cfg(windows)]
            Self::Wgl => DisplayApiPreference::Wgl(window),
        };
        // SAFETY: the caller's contract.
        unsafe { Display::new(display, preference) }
    }

    /// WGL lists its configs only for a window. X11 needs the config to make one.
    pub fn needs_window_first(self) -> bool {
        match self {
            #[cfg(windows)]
            Self::Wgl => true,
            _ => false,
        }
    }

    pub fn is_glx(self) -> bool {
        match self {
            #[cfg(all(unix, not(any(target_os = "macos", target_os = "android"))))]
            Self::Glx => true,
            _ => false,
        }
    }
}

impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_uppercase())
    }
}

/// The attributes of a window that `config` can draw into.
#[allow(unused_variables, reason = "only X11 has visuals")]
pub(super) fn suited_to(config: &Config, attributes: WindowAttributes) -> WindowAttributes {
    #[cfg(all(unix, not(any(target_os = "macos", target_os = "android"))))]
    if let Some(visual) = glutin::platform::x11::X11GlConfigExt::x11_visual(config) {
        use winit::platform::x11::WindowAttributesExtX11;
        return attributes.with_x11_visual(visual.visual_id() as u32);
    }
    attributes
}
