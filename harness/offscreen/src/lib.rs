//! A GL context with no visible window, for the tests and for the examples' pictures.

#[cfg(not(target_arch = "wasm32"))]
#[cfg_attr(target_os = "macos", path = "cgl.rs")]
#[cfg_attr(all(target_os = "linux", not(feature = "window")), path = "no_window.rs")]
mod hidden;
#[cfg_attr(target_arch = "wasm32", path = "web.rs")]
#[cfg_attr(not(target_arch = "wasm32"), path = "native.rs")]
mod platform;
#[cfg(not(target_arch = "wasm32"))]
#[cfg(any(feature = "window", not(target_os = "linux")))]
pub mod surface;

#[cfg(target_arch = "wasm32")]
pub use page::{eprintln, println};
pub use platform::Offscreen;

/// Any error will do, since it is only printed.
type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
