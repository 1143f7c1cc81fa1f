//! The tests that need a driver. `scripts/test.sh` runs them on each profile.

#![allow(clippy::undocumented_unsafe_blocks, reason = "raw calls here play the part of other code")]

#[cfg(target_arch = "wasm32")]
#[macro_use(test, println, eprintln)]
extern crate page;

#[macro_use]
mod rig;
#[cfg(not(target_arch = "wasm32"))]
mod imitation;
mod observe;

mod agreement;
mod bounds;
mod buffers;
mod built_ins;
mod capture;
mod changing;
mod constants;
mod context;
mod converted;
mod cost;
mod counted;
mod cross;
#[cfg(not(target_arch = "wasm32"))]
mod cure;
mod debugging;
mod draws;
mod edits;
mod encounters;
mod fields;
#[cfg(not(target_arch = "wasm32"))]
mod foreign;
mod formats;
// It counts our own work, which is the same on every driver, and takes minutes in a browser.
#[cfg(not(target_arch = "wasm32"))]
mod growth;
mod instances;
// It counts the objects of a native driver.
#[cfg(not(target_arch = "wasm32"))]
mod leftovers;
mod lifetimes;
mod lost;
mod matching;
mod maths;
mod meetings;
mod mesh_data;
mod model;
mod names;
mod pool;
mod programs;
mod reentry;
mod referee;
mod routes;
mod scenes;
mod sending;
mod sharing;
mod soundness;
mod state;
mod stream;
mod webgl;
mod world;
