use super::LayoutError;

/// The distance from one element of a buffer to the next.
///
/// A stride of 0 means "tightly packed" to `glVertexAttribPointer`, but "never advance" to
/// `glBindVertexBuffer`. Here each has its name, and `Bytes(0)` is an error. A `usize` converts to
/// `Bytes`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stride {
    /// Each element starts where the one before ends, rounded up to its alignment, which is at most 4.
    Packed,
    /// Every vertex reads the same element.
    SameElement,
    /// This many bytes. It may be less than an element.
    Bytes(usize),
}

impl Stride {
    /// The stride in bytes, where 0 means that it never advances. `packed` is the stride of tightly
    /// packed elements.
    pub(crate) fn resolve(self, packed: usize) -> Result<usize, LayoutError> {
        match self {
            Self::Packed => Ok(packed),
            Self::SameElement => Ok(0),
            Self::Bytes(0) => Err(LayoutError::ZeroStride),
            Self::Bytes(bytes) => Ok(bytes),
        }
    }
}

impl From<usize> for Stride {
    fn from(bytes: usize) -> Self {
        Self::Bytes(bytes)
    }
}
