//! Run-time choice of vector instructions.
//!
//! The scalar conversions are written without branches, so one plain loop vectorises for any
//! target, and cannot differ from the scalar result. [`vectorized`] compiles it a second time for
//! AVX2. Only half floats, whose instructions the compiler does not find, are spelt out.

#![allow(unsafe_code)]

use half::{f16, slice::HalfFloatSliceExt};

/// Runs `work`, which must be `#[inline(always)]`, with the widest vectors that we use.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if x86::available() {
        // SAFETY: the processor has the features.
        return unsafe { x86::with_avx2(work) };
    }
    work()
}

/// Converts floats to half floats. The two slices must have the same length.
pub(super) fn encode_halves(floats: &[f32], out: &mut [f16]) {
    #[cfg(target_arch = "x86_64")]
    if x86::available() {
        // SAFETY: the processor has the features.
        return unsafe { x86::encode_halves(floats, out) };
    }
    // This uses NEON's conversions on AArch64.
    out.convert_from_f32_slice(floats);
}

/// Converts half floats to floats. The two slices must have the same length.
pub(super) fn decode_halves(halves: &[f16], out: &mut [f32]) {
    #[cfg(target_arch = "x86_64")]
    if x86::available() {
        // SAFETY: the processor has the features.
        return unsafe { x86::decode_halves(halves, out) };
    }
    halves.convert_to_f32_slice(out);
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{_MM_FROUND_TO_NEAREST_INT, _mm256_cvtph_ps, _mm256_cvtps_ph};

    use bytemuck::{bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};
    use half::{f16, slice::HalfFloatSliceExt};

    #[inline]
    pub fn available() -> bool {
        is_x86_feature_detected!("avx2") && is_x86_feature_detected!("f16c")
    }

    #[target_feature(enable = "avx2,f16c")]
    pub unsafe fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    #[target_feature(enable = "avx2,f16c")]
    #[allow(unused_unsafe, reason = "the intrinsic is safe from Rust 1.87")]
    pub unsafe fn encode_halves(floats: &[f32], out: &mut [f16]) {
        let mut from = floats.chunks_exact(8);
        let mut to = out.chunks_exact_mut(8);
        for (from, to) in from.by_ref().zip(to.by_ref()) {
            let from = pod_read_unaligned(cast_slice(from));
            // SAFETY: the caller checked for F16C.
            let halves = unsafe { _mm256_cvtps_ph::<_MM_FROUND_TO_NEAREST_INT>(from) };
            cast_slice_mut(to).copy_from_slice(bytes_of(&halves));
        }
        to.into_remainder().convert_from_f32_slice(from.remainder());
    }

    #[target_feature(enable = "avx2,f16c")]
    #[allow(unused_unsafe, reason = "the intrinsic is safe from Rust 1.87")]
    pub unsafe fn decode_halves(halves: &[f16], out: &mut [f32]) {
        let mut from = halves.chunks_exact(8);
        let mut to = out.chunks_exact_mut(8);
        for (from, to) in from.by_ref().zip(to.by_ref()) {
            // SAFETY: the caller checked for F16C.
            let floats = unsafe { _mm256_cvtph_ps(pod_read_unaligned(cast_slice(from))) };
            cast_slice_mut(to).copy_from_slice(bytes_of(&floats));
        }
        from.remainder().convert_to_f32_slice(to.into_remainder());
    }
}
