//! Every GL call that the crate makes.
//!
//! The layers above get a [`Driver`] only from `Context::current`, so its context is current
//! whenever a method here runs. The safe methods rest on that and on their own arguments. Those
//! that make the driver read a buffer are `unsafe`, and rest on the checks of the pass.

#![allow(unsafe_code)]

mod backend;
mod bindings;
mod bound_upload;
mod buffer;
mod compute;
mod constant;
mod conversion;
mod current_value;
mod debug;
mod draw;
mod draw_faults;
mod features;
mod feedback;
mod functions;
mod info;
mod load;
mod multi_draw;
mod object;
mod options;
mod primitive;
mod program;
mod query;
mod state;
#[cfg(feature = "headless")]
mod target;
mod topology;
mod uniform;
mod uniform_block;
mod variable;
#[cfg(all(feature = "webgl", target_arch = "wasm32"))]
pub(crate) mod webgl;
mod workaround;

use std::cell::Cell;

pub use backend::Backend;
pub(crate) use backend::{ArrayBuffer, MovableBinding};
pub(crate) use bindings::SavedState;
pub(crate) use buffer::{BufferKind, Fence, Usage};
pub(crate) use current_value::CurrentValue;
#[cfg(feature = "headless")]
pub(crate) use debug::inside_debug_callback;
pub(crate) use draw::{DrawCall, MAX_COUNT};
pub(crate) use draw_faults::DrawFaults;
pub(crate) use features::Features;
pub use features::Limits;
pub(crate) use feedback::FeedbackQueries;
pub(crate) use info::IN_BROWSER;
pub use info::{Api, DriverInfo};
pub use load::LoadError;
pub(crate) use multi_draw::{Command, Indirect, Ranges};
pub(crate) use object::Object;
pub use options::Options;
pub use primitive::Primitive;
pub use program::ShaderStage;
pub(crate) use program::Stages;
pub use query::AttribState;
pub(crate) use state::{ArrayState, Attrib, Binding};
pub(crate) use topology::{Restart, Topology};
pub use uniform_block::UniformBlock;
pub(crate) use variable::{FeedbackPlace, Variable};
pub use workaround::Workaround;

use crate::{capability::Capability, sys};

/// The functions of one GL context, and what it can do.
pub(crate) struct Driver {
    gl: sys::Gl,
    features: Features,
    /// The buffers that [`write_busy_buffer`](Self::write_busy_buffer) writes through, by kind.
    relays: [Cell<u32>; 2],
    /// The transform feedback object for captures beside other code's, or 0 until there is one.
    feedback_object: Cell<u32>,
    /// The array that [`forget_vertex_buffers`](Self::forget_vertex_buffers) draws, or 0 until there is one.
    empty_array: Cell<u32>,
}

impl Driver {
    pub fn sys(&self) -> &sys::Gl {
        &self.gl
    }

    #[inline]
    pub fn features(&self) -> &Features {
        &self.features
    }

    #[inline]
    fn has(&self, capability: Capability) -> bool {
        self.features.has(capability)
    }

    #[inline]
    fn integer(&self, name: u32) -> i32 {
        integer(&self.gl, name)
    }

    /// Clears the errors that one of our calls is known to have raised.
    fn clear_errors(&self) {
        // A lost context reports an error for ever, so the loop is bounded.
        for _ in 0..8 {
            // SAFETY: takes no arguments.
            if unsafe { self.gl.GetError() } == sys::NO_ERROR {
                break;
            }
        }
    }
}

/// Reads state that is a single integer. A refused query gives 0.
fn integer(gl: &sys::Gl, name: u32) -> i32 {
    let mut value = 0;
    // SAFETY: every name that we pass has one value.
    unsafe { gl.GetIntegerv(name, &mut value) };
    value
}
