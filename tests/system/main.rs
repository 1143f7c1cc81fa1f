//! The tests that run other programs: the examples, and the displays that show them.

mod angle;
#[path = "../../gltf/tests/gltf/file.rs"]
mod file;
mod models;
mod pictures;
mod poses;
mod run;
mod wayland;
mod window;
