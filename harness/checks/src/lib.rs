//! Compares what a shader reads with the specification, for every format and every constant call.
//!
//! The tests and the `check_driver` example both run this. Expected values come from [`spec`],
//! which shares no code with the library.

pub mod spec;

mod capture;
mod constants;
mod formats;
mod report;

pub use capture::{Probe, capture, glsl_header, glsl_vector};
pub use constants::{ConstantCase, check_constants, constant_cases};
pub use formats::check_formats;
pub use report::{Deviation, Report};
