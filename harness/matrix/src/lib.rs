//! Each way to draw, beside a twin in the raw GL that an expert writes.
//!
//! The matrix counts their instructions, and the benchmark times some of them.

pub mod callgrind;
pub mod classes;
pub mod content;
mod raw;
pub mod ways;

/// What the tools here return.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
