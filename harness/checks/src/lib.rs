//! Compares what a shader reads with the specification, for every format in every way of use, and
//! for every constant call.
//!
//! The tests and the `check_driver` example both run this. Expected values come from [`spec`],
//! which shares no code with the library.

pub mod spec;

mod capture;
mod constants;
mod cross;
mod cure;
mod formats;
mod report;
mod samples;

pub use capture::{Probe, capture, glsl_header, glsl_vector};
pub use constants::{ConstantCase, check_constants, constant_cases};
pub use cross::{Case, SCREEN_SIDE, Screen, Way, check_cross};
pub use cure::{Check, Cure, EMULATED, Findings, Load, Setting, find_cure};
pub use formats::check_formats;
pub use report::{Deviation, Report};
