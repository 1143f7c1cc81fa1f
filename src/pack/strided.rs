//! Copies one field of many vertices between buffers with different strides.

#![allow(unsafe_code)]

/// Copies `count` elements of `bytes` each. Each side is a slice and its stride.
pub(crate) fn copy_strided(
    from: (&[u8], usize),
    to: (&mut [u8], usize),
    bytes: usize,
    count: usize,
) {
    let Some(last) = count.checked_sub(1) else { return };
    let fits = |len: usize, stride: usize| last.saturating_mul(stride).saturating_add(bytes) <= len;
    assert!(fits(from.0.len(), from.1) && fits(to.0.len(), to.1), "callers check the lengths");
    // SAFETY: the last element lies within each slice, and a `&mut` overlaps no other slice.
    unsafe { copy_strided_raw((from.0.as_ptr(), from.1), (to.0.as_mut_ptr(), to.1), bytes, count) }
}

/// [`copy_strided`] for memory whose bytes between the elements may be uninitialised.
///
/// # Safety
///
/// Every element must be readable at `from` and writable at `to`, and the two must not overlap.
pub(crate) unsafe fn copy_strided_raw(
    from: (*const u8, usize),
    to: (*mut u8, usize),
    bytes: usize,
    count: usize,
) {
    // A copy of a constant size is a move or two, where any other is a call.
    macro_rules! copy {
        ($($size:literal)*) => {
            match bytes {
                $($size => copy!(@ $size),)*
                _ => copy!(@ bytes),
            }
        };
        (@ $size:expr) => {
            for i in 0..count {
                // SAFETY: the caller's contract.
                unsafe { from.0.add(i * from.1).copy_to_nonoverlapping(to.0.add(i * to.1), $size) }
            }
        };
    }
    copy!(1 2 3 4 6 8 12 16 24 32)
}
