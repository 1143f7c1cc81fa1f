//! The manual. Start with the [`guide`].
//!
//! These modules hold no code, and exist only in the documentation. The same pages, with pictures, are
//! in the folder `docs` of the crate.

/// Tested code for each task.
#[doc = include_str!(concat!(env!("OUT_DIR"), "/guide.md"))]
pub mod guide {}

/// The 100 formats, their Rust types, and what each needs.
#[doc = include_str!(concat!(env!("OUT_DIR"), "/formats.md"))]
pub mod formats {}

/// The promise, its limits, and the contract of each `unsafe` call.
#[doc = include_str!(concat!(env!("OUT_DIR"), "/safety.md"))]
pub mod safety {}

/// Other GL code in the context, and the state that each operation touches.
#[doc = include_str!(concat!(env!("OUT_DIR"), "/sharing.md"))]
pub mod sharing {}

/// The usual geometry code of glium and of glow, and ours.
#[doc = include_str!(concat!(env!("OUT_DIR"), "/porting.md"))]
pub mod porting {}

/// Each GL function and each GL error, with its safe form.
#[doc = include_str!(concat!(env!("OUT_DIR"), "/gl-map.md"))]
pub mod gl_map {}

/// Back ends, capabilities, workarounds, and what was tested.
#[doc = include_str!(concat!(env!("OUT_DIR"), "/drivers.md"))]
pub mod drivers {}

/// WebGL 2: the constructor, what differs, and a lost context.
#[doc = include_str!(concat!(env!("OUT_DIR"), "/web.md"))]
pub mod web {}

/// Every figure, with its method.
#[doc = include_str!(concat!(env!("OUT_DIR"), "/performance.md"))]
pub mod performance {}
