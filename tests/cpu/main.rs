//! The tests that need no driver.

mod conversion;
mod formats;
mod layouts;
mod manual;
mod packing;
