//! The tests that run other programs: the examples and an X server.

mod angle;
mod models;
mod pictures;
mod run;
mod window;
