use super::{Driver, Fence};
use crate::sys;

/// A GL object that we may have to delete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Object {
    Buffer(u32),
    Array(u32),
    Program(u32),
    Query(u32),
    Fence(Fence),
}

impl Object {
    /// The object's GL name, or 0 for a fence, which has none.
    #[inline]
    pub fn name(self) -> u32 {
        match self {
            Self::Buffer(name) | Self::Array(name) | Self::Program(name) | Self::Query(name) => {
                name
            }
            Self::Fence(_) => 0,
        }
    }

    pub fn kind(self) -> &'static str {
        match self {
            Self::Buffer(_) => "buffer",
            Self::Array(_) => "vertex array",
            Self::Program(_) => "program",
            Self::Query(_) => "query",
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
                Object::Fence(fence) => gl.DeleteSync(fence.0),
            }
        }
    }

    /// Whether transform feedback is running, which forbids a change of program.
    fn is_capturing(&self) -> bool {
        self.features.info.at_least((4, 0), (3, 0))
            && self.integer(sys::TRANSFORM_FEEDBACK_ACTIVE) != 0
    }
}
