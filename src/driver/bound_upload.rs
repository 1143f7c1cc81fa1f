//! Uploads through a binding that the coming draw needs anyway, which saves binding a copy target.

use super::{BufferKind, Driver};
use crate::sys;

impl Driver {
    /// Writes into the buffer of `GL_ARRAY_BUFFER`, or into the bound array's indices.
    #[inline]
    pub fn write_bound(&self, kind: BufferKind, offset: usize, data: &[u8]) {
        let (target, _) = kind.target_and_binding();
        let size = data.len() as isize;
        // SAFETY: the pointer holds `size` bytes, and GL checks the range.
        unsafe { self.gl.BufferSubData(target, offset as isize, size, data.as_ptr().cast()) }
    }

    /// [`respecify`](Self::respecify) for that buffer, which is a stream's. `data` is not empty.
    #[inline]
    pub fn respecify_bound(&self, kind: BufferKind, data: &[u8]) {
        let (target, _) = kind.target_and_binding();
        let size = data.len() as isize;
        // SAFETY: the pointer holds `size` bytes.
        unsafe { self.gl.BufferData(target, size, data.as_ptr().cast(), sys::STREAM_DRAW) }
    }
}
