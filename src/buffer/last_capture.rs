//! What the last capture wrote into a buffer, for `Draw::captured`.

use std::ops::Range;

use crate::context::Handle;

#[derive(Default)]
pub(crate) struct LastCapture {
    pub written: Written,
    /// The transform feedback object of the buffer's captures that only the GPU can count.
    pub counter: Option<Handle>,
}

#[derive(Clone, Default)]
pub(crate) struct Written {
    /// The vertices, or all that there was room for if only the GPU knows how many.
    pub vertices: Range<usize>,
    pub stride: usize,
    pub is_counted_by_gpu: bool,
}
