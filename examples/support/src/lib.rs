//! What the examples share, so that each can show one idea.

mod app;
mod frame;
mod picture;
mod window;

pub use app::{Host, Output, exit_code, run, run_with};
pub use frame::Frame;
pub use offscreen::Offscreen;

/// Any error will do, since it is only printed.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
