//! The tests that run other programs: the examples, an X server and the compiler.

mod compile_errors;
mod models;
mod pictures;
mod run;
mod window;
