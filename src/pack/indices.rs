use bytemuck::cast_slice;

use super::{PackError, simd::vectorized};
use crate::types::{IndexType, IndexValue};

/// Copies indices into a narrower type, such as `u32` into `u16`.
///
/// ```
/// use glattrib::pack::narrow_indices;
///
/// let mut short = [0u16; 3];
/// narrow_indices(&[0u32, 1, 2], &mut short)?;
/// assert!(narrow_indices(&[0u32, 1, 69_999], &mut short).is_err());
/// # Ok::<(), glattrib::pack::PackError>(())
/// ```
///
/// # Errors
///
/// If the lengths differ, or an index does not fit.
pub fn narrow_indices<A: IndexValue, B: IndexValue>(
    indices: &[A],
    out: &mut [B],
) -> Result<(), PackError> {
    narrow(indices, out, false)
}

/// [`narrow_indices`] for draws with primitive restart: all ones stays all ones.
///
/// # Errors
///
/// If the lengths differ, or an index does not fit or would become the restart index.
pub fn narrow_indices_with_restart<A: IndexValue, B: IndexValue>(
    indices: &[A],
    out: &mut [B],
) -> Result<(), PackError> {
    narrow(indices, out, true)
}

fn narrow<A: IndexValue, B: IndexValue>(
    indices: &[A],
    out: &mut [B],
    restart: bool,
) -> Result<(), PackError> {
    PackError::check_length("the output", out.len(), indices.len())?;
    let limit = B::TYPE.restart_index() - u32::from(restart);
    let restarts = |index: u32| restart && index == A::TYPE.restart_index();
    if IndexSpan::of(indices).end(restart) > u64::from(limit) + 1 {
        for (position, &index) in indices.iter().enumerate() {
            let value: u32 = index.into();
            if value > limit && !restarts(value) {
                return Err(PackError::IndexTooLarge { position, value, limit });
            }
        }
    }
    vectorized(
        #[inline(always)]
        || {
            for (out, &index) in out.iter_mut().zip(indices) {
                *out = B::truncate(if restarts(index.into()) { u32::MAX } else { index.into() });
            }
        },
    );
    Ok(())
}

/// The least and greatest of some indices, with and without the all-ones value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct IndexSpan {
    least: u32,
    /// One more than the greatest index that is not all ones, or 0 if there is none.
    end_with_restart: u32,
    /// One more than the greatest index, or 0 if there is none.
    end: u64,
}

impl IndexSpan {
    /// The span of no indices.
    pub const EMPTY: Self = Self { least: u32::MAX, end_with_restart: 0, end: 0 };
    /// The span of indices that are all 0.
    pub const ZEROS: Self = Self { least: 0, end_with_restart: 1, end: 1 };
    /// The span of indices that may have any value.
    pub const ANY: Self = Self { least: 0, end_with_restart: u32::MAX, end: 1 << 32 };

    pub fn of<I: IndexValue>(indices: &[I]) -> Self {
        Self::of_bytes(I::TYPE, cast_slice(indices))
    }

    /// The span of the indices in `bytes`, which must be aligned for `index_type`.
    pub fn of_bytes(index_type: IndexType, bytes: &[u8]) -> Self {
        if bytes.is_empty() {
            return Self::EMPTY;
        }
        match index_type {
            IndexType::U8 => scan::<u8>(bytes),
            IndexType::U16 => scan::<u16>(cast_slice(bytes)),
            IndexType::U32 => scan::<u32>(cast_slice(bytes)),
        }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            end_with_restart: self.end_with_restart.max(other.end_with_restart),
            end: self.end.max(other.end),
        }
    }

    /// The least index. It means nothing when [`end`](Self::end) is 0.
    #[inline]
    pub fn least(self) -> u32 {
        self.least
    }

    /// Whether an index may be all ones.
    #[inline]
    pub fn has_all_ones(self) -> bool {
        self.end != u64::from(self.end_with_restart)
    }

    /// One more than the greatest index that names a vertex, or 0 if none does.
    #[inline]
    pub fn end(self, restart: bool) -> u64 {
        if restart { self.end_with_restart.into() } else { self.end }
    }
}

/// All that the checks need to know of some indices, so that they need not be read again.
#[derive(Clone, Copy)]
pub(crate) struct IndexScan {
    pub span: IndexSpan,
    /// The most indices in a row that are all ones.
    pub restart_run: u32,
}

impl IndexScan {
    pub const EMPTY: Self = Self { span: IndexSpan::EMPTY, restart_run: 0 };

    #[inline]
    pub fn of<I: IndexValue>(indices: &[I]) -> Self {
        let span = IndexSpan::of(indices);
        let restart_run = if span.has_all_ones() { longest_restart_run(indices) } else { 0 };
        Self { span, restart_run }
    }
}

/// The most indices in a row that are all ones.
pub(crate) fn longest_restart_run<I: IndexValue>(indices: &[I]) -> u32 {
    let runs = indices.split(|&index| index.into() != I::TYPE.restart_index());
    runs.map(<[I]>::len).max().unwrap_or(0).try_into().unwrap_or(u32::MAX)
}

/// The index plus `distance`, unless it is all ones.
#[inline]
pub(crate) fn moved_index<I: IndexValue>(index: I, distance: u32) -> I {
    let value: u32 = index.into();
    if value == I::TYPE.restart_index() { index } else { I::truncate(value + distance) }
}

/// Whether every index is less than `end`, which costs less to learn than their span.
#[inline(always)]
pub(crate) fn all_below<I: IndexValue>(indices: &[I], end: I) -> bool {
    // The first four and the last four, which may overlap, are each one comparison of vectors.
    if let (Some(first), Some(last), ..=8) =
        (indices.first_chunk::<4>(), indices.last_chunk::<4>(), indices.len())
    {
        return first.iter().zip(last).fold(true, |all, (&a, &b)| all & (a < end) & (b < end));
    }
    if indices.len() <= 16 {
        return indices.iter().all(|&index| index < end);
    }
    greatest(indices) < end
}

#[inline(never)]
fn greatest<I: IndexValue>(indices: &[I]) -> I {
    vectorized(
        #[inline(always)]
        || indices.iter().fold(I::zeroed(), |greatest, &index| greatest.max(index)),
    )
}

fn scan<I: IndexValue>(indices: &[I]) -> IndexSpan {
    // Choosing the vector instructions costs more than scanning a triangle or a quad does.
    if indices.len() <= 6 {
        return scan_loop(indices);
    }
    vectorized(
        #[inline(always)]
        || scan_loop(indices),
    )
}

#[inline(always)]
fn scan_loop<I: IndexValue>(indices: &[I]) -> IndexSpan {
    let mut least = I::truncate(!0);
    let mut greatest = I::zeroed();
    let mut end_with_restart = I::zeroed();
    for &index in indices {
        least = least.min(index);
        greatest = greatest.max(index);
        // All ones wraps to zero, and so drops out of this maximum.
        end_with_restart = end_with_restart.max(I::truncate(index.into().wrapping_add(1)));
    }
    let end = u64::from(greatest.into()) + 1;
    IndexSpan { least: least.into(), end_with_restart: end_with_restart.into(), end }
}
