//! What the examples share, so that each can show one idea.

mod app;
mod frame;
mod picture;
#[cfg(not(target_arch = "wasm32"))]
mod png_file;
#[cfg(target_arch = "wasm32")]
mod web;
#[cfg(not(target_arch = "wasm32"))]
mod window;

#[cfg(not(target_arch = "wasm32"))]
pub use std::{eprintln, println};

pub use app::{DroppedFile, Host, Output, exit_code, run, run_with};
pub use frame::Frame;
pub use offscreen::Offscreen;
#[cfg(target_arch = "wasm32")]
pub use page::{eprintln, println};

/// Any error will do, since it is only printed.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
