//! Raw OpenGL 4.6 core bindings: the escape hatch.
//!
//! [`Context::sys`](crate::Context::sys) returns the loaded [`Gl`]. Call only what the context
//! advertises, since a function pointer can be non-null and still not work. On ES, a function
//! that glattrib takes from an extension is loaded under its core name.

#![allow(unsafe_code, unsafe_op_in_unsafe_fn, clippy::all)]
#![allow(missing_docs, missing_debug_implementations)]
#![allow(clippy::undocumented_unsafe_blocks)]

include!(concat!(env!("OUT_DIR"), "/gl.rs"));
