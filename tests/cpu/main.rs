//! The tests that need no driver.

mod conversion;
mod derive;
mod fitting;
mod formats;
mod layouts;
mod manual;
mod packing;
