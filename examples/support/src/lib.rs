//! What the examples and the tests share, so that each example can show one idea.

pub mod check;

mod app;
mod frame;
mod hidden;
mod offscreen;
mod picture;
mod surface;
mod window;

pub use app::{Host, Output, exit_code, run, run_with};
pub use frame::Frame;
pub use offscreen::Offscreen;

/// Any error will do, since it is only printed.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
