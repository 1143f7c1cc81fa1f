//! Scenes: objects that each have a pooled mesh and an instance, drawn in a few calls.
//!
//! Both kinds sort their objects into *groups* that share a mesh. A group's instances lie side by side,
//! so it is one command.

mod choice;
mod commands;
mod frame;
mod kept;
mod slots;

pub use frame::FrameScene;
pub use kept::Scene;
pub use slots::ObjectId;
