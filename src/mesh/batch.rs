use std::ops::Range;

use crate::{context::IndexRange, error::Error};

/// What one push put into a [`Stream`](super::Stream). It can be drawn, any number of times, until
/// the frame ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use = "nothing is drawn until the batch is passed to `Stream::draw`"]
pub struct Batch {
    pub(super) stream: u64,
    pub(super) frame: u64,
    pub(super) vertices: FrameRange,
    /// This is `None` if the batch was pushed without indices.
    pub(super) indices: Option<FrameRange>,
    /// It covers all the indices that were pushed. A slice keeps it, though it draws only some.
    pub(super) values: IndexRange,
}

/// A range of elements in a stream's buffer, counted from the start of the frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct FrameRange {
    pub first: u32,
    pub count: u32,
}

impl Batch {
    /// The number of its vertices, such as a [`push_iter`](super::Stream::push_iter) took.
    pub fn vertex_count(&self) -> u32 {
        self.vertices.count
    }

    /// A batch that draws only a range of this one's indices, or of its vertices if it has no indices.
    /// A UI draws one such range for each clip rectangle.
    ///
    /// # Errors
    ///
    /// If the range does not lie within the batch.
    pub fn slice(self, range: Range<u32>) -> Result<Self, Error> {
        match self.indices {
            Some(indices) => Ok(Self { indices: Some(indices.slice(range)?), ..self }),
            None => Ok(Self { vertices: self.vertices.slice(range)?, ..self }),
        }
    }
}

impl FrameRange {
    #[inline]
    pub fn slice(self, Range { start, end }: Range<u32>) -> Result<Self, Error> {
        if start <= end && end <= self.count {
            return Ok(Self { first: self.first + start, count: end - start });
        }
        Err(Error::RangeOutOfBounds {
            buffer: "the batch".to_owned(),
            range: start as usize..end as usize,
            len: self.count as usize,
        })
    }
}
