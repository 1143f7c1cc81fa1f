//! The tests that need no driver.

mod conversion;
mod derive;
mod encodings;
mod fitting;
mod formats;
mod items;
mod layers;
mod layouts;
mod logged;
mod manual;
mod mesh_data;
mod packing;
mod precision;
mod sizes;
