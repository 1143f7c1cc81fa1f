use super::{Driver, Fence};
use crate::sys;

/// A GL object that we may have to delete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Object {
    Buffer(u32),
    Array(u32),
    Program(u32),
    Query(u32),
    Feedback(u32),
    Fence(Fence),
}

impl Object {
    /// The object's GL name, or 0 for a fence, which has none.
    #[inline]
    pub fn name(self) -> u32 {
        match self {
            Self::Buffer(name) | Self::Array(name) | Self::Program(name) => name,
            Self::Query(name) | Self::Feedback(name) => name,
            Self::Fence(_) => 0,
        }
    }

    pub fn kind(self) -> &'static str {
        match self {
            Self::Buffer(_) => "buffer",
            Self::Array(_) => "vertex array",
            Self::Program(_) => "program",
            Self::Query(_) => "query",
            Self::Feedback(_) => "transform feedback object",
            Self::Fence(_) => "fence",
        }
    }
}

impl Driver {
    /// Deletes an object. The context must own it, and nothing may use it afterwards.
    #[inline]
    pub fn delete(&self, object: Object) {
        let gl = &self.gl;
        // SAFETY: each pointer is to one name, and a fence is deleted only once.
        unsafe {
            match object {
                Object::Buffer(name) => gl.DeleteBuffers(1, &name),
                Object::Array(name) => gl.DeleteVertexArrays(1, &name),
                Object::Program(name) => {
                    // The current program would outlive its deletion.
                    if self.integer(sys::CURRENT_PROGRAM) as u32 == name && !self.is_capturing() {
                        gl.UseProgram(0);
                    }
                    gl.DeleteProgram(name);
                }
                Object::Query(name) => gl.DeleteQueries(1, &name),
                Object::Feedback(name) => gl.DeleteTransformFeedbacks(1, &name),
                Object::Fence(fence) => gl.DeleteSync(fence.0),
            }
        }
    }

    /// Deletes the objects that the driver layer has made for its own use.
    pub fn delete_own_objects(&self) {
        for relay in &self.relays {
            if relay.get() != 0 {
                self.delete(Object::Buffer(relay.take()));
            }
        }
        if self.feedback_object.get() != 0 {
            self.delete(Object::Feedback(self.feedback_object.take()));
        }
        if self.empty_array.get() != 0 {
            self.delete(Object::Array(self.empty_array.take()));
        }
    }

    /// Whether transform feedback is running, which forbids a change of program.
    pub(super) fn is_capturing(&self) -> bool {
        self.features.has_feedback_objects && self.integer(sys::TRANSFORM_FEEDBACK_ACTIVE) != 0
    }
}
