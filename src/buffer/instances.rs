use std::{fmt, rc::Rc};

use super::Storage;
use crate::layout::Layout;

/// A list of instances, for [`Pass::instanced`](crate::Pass::instanced).
///
/// It comes from [`Stream::instances`](crate::Stream::instances) or
/// [`VertexBuffer::instances`](super::VertexBuffer::instances).
#[derive(Clone, Copy)]
#[must_use = "pass it to `Pass::instanced`"]
pub struct InstanceList<'a> {
    pub(crate) buffer: &'a Rc<Storage>,
    /// Its stride is the size of the buffer's elements, and its fields lie within that.
    pub(crate) layout: &'a Layout,
    /// The range of elements. It lay within the buffer when it was made, but another handle may
    /// have shortened the buffer since.
    pub(crate) first: usize,
    pub(crate) len: usize,
}

impl fmt::Debug for InstanceList<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let range = self.first..self.first + self.len;
        write!(f, "InstanceList({range:?} of {} as `{}`)", self.buffer, self.layout.name())
    }
}
