//! x
#![deny(unsafe_code)]
mod capability;
mod driver;
mod format;
mod layout;
pub mod pack;
mod shadow;
pub mod sys;
mod types;
mod value;
