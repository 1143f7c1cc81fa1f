use bytemuck::{Pod, cast_slice, cast_slice_mut};
use half::f16;

use super::{
    PackError,
    simd::{self, vectorized},
};
use crate::{
    format::{AnyFormat, ComponentType, FormatClass},
    types::*,
};

/// A compact type that [`encode`] and [`decode`] convert in bulk.
///
/// A component stands for one float, [`PackedUfloat`] for three, and the other words for four.
/// [`f16`](struct@f16) rounds to nearest, ties to even, with a relative error of at most 2⁻¹¹ from
/// 2⁻¹⁴ up; it keeps NaN, and overflows to infinity. [`Scaled`] rounds likewise and saturates.
pub trait Packable: Pod + sealed::Sealed {}

mod sealed {
    /// The conversions take slices whose lengths already match.
    pub trait Sealed: Sized {
        #[doc(hidden)]
        const FLOATS: usize;
        #[doc(hidden)]
        fn encode(floats: &[f32], out: &mut [Self]);
        #[doc(hidden)]
        fn decode(packed: &[Self], out: &mut [f32]);
    }
}

/// Converts floats to a compact type.
///
/// # Errors
///
/// [`PackError::LengthMismatch`] unless `floats` holds exactly what `out` needs.
pub fn encode<T: Packable>(floats: &[f32], out: &mut [T]) -> Result<(), PackError> {
    PackError::check_length("the floats", floats.len(), out.len() * T::FLOATS)?;
    T::encode(floats, out);
    Ok(())
}

/// Converts a compact type to the floats that a shader reads.
///
/// # Errors
///
/// [`PackError::LengthMismatch`] unless `out` holds exactly what `packed` gives.
pub fn decode<T: Packable>(packed: &[T], out: &mut [f32]) -> Result<(), PackError> {
    PackError::check_length("the floats", out.len(), packed.len() * T::FLOATS)?;
    T::decode(packed, out);
    Ok(())
}

#[inline(always)]
fn map<A: Copy, B>(from: &[A], to: &mut [B], convert: impl Fn(A) -> B) {
    vectorized(
        #[inline(always)]
        || {
            for (to, &from) in to.iter_mut().zip(from) {
                *to = convert(from);
            }
        },
    );
}

macro_rules! packable {
    ($floats:ty: $($ty:ty),*) => {$(
        packable!($ty, $floats, <$ty>::from_f32, <$ty>::to_f32);
    )*};
    ($ty:ty, $floats:ty, $encode:expr, $decode:expr) => {
        impl Packable for $ty {}

        impl sealed::Sealed for $ty {
            const FLOATS: usize = size_of::<$floats>() / 4;

            fn encode(floats: &[f32], out: &mut [Self]) {
                map::<$floats, _>(cast_slice(floats), out, $encode);
            }

            fn decode(packed: &[Self], out: &mut [f32]) {
                map::<_, $floats>(packed, cast_slice_mut(out), $decode);
            }
        }
    };
}

macro_rules! scaled {
    ($($int:ty),*) => {$(
        packable!(Scaled<$int>, f32, |v| Scaled(v.round_ties_even() as $int), |v| v.0 as f32);
    )*};
}

packable!(f32: Unorm8, Unorm16, Unorm32, Snorm8, Snorm16, Snorm32, Fixed);
packable!([f32; 3]: PackedUfloat);
packable!([f32; 4]: PackedSnorm, PackedSnormBgra, PackedSscaled, Bgra8);
packable!([f32; 4]: PackedUnorm, PackedUnormBgra, PackedUscaled);
packable!(f32, f32, |v| v, |v| v);
packable!(Narrowed, f32, |v| Narrowed(v.into()), |v| v.0 as f32);
scaled!(i8, u8, i16, u16, i32, u32);

impl Packable for f16 {}

impl sealed::Sealed for f16 {
    const FLOATS: usize = 1;

    fn encode(floats: &[f32], out: &mut [Self]) {
        simd::encode_halves(floats, out);
    }

    fn decode(packed: &[Self], out: &mut [f32]) {
        simd::decode_halves(packed, out);
    }
}

/// The bulk conversions of a format known at run time. The bytes that they are given must be
/// aligned to 8.
#[derive(Clone, Copy)]
pub(crate) struct Codec {
    pub encode: fn(&[f32], &mut [u8]),
    pub decode: fn(&[u8], &mut [f32]),
}

impl Codec {
    /// The codec of a format, or `None` for the integer class, which holds no floats.
    pub fn new(format: AnyFormat) -> Option<Self> {
        use ComponentType as C;
        if format.class() == FormatClass::Int {
            return None;
        }
        Some(match (format.component_type(), format.is_normalized(), format.is_bgra()) {
            (C::U8, _, true) => Self::of::<Bgra8>(),
            (C::Int2_10_10_10, _, true) => Self::of::<PackedSnormBgra>(),
            (C::Uint2_10_10_10, _, true) => Self::of::<PackedUnormBgra>(),
            (C::Int2_10_10_10, true, _) => Self::of::<PackedSnorm>(),
            (C::Uint2_10_10_10, true, _) => Self::of::<PackedUnorm>(),
            (C::Int2_10_10_10, false, _) => Self::of::<PackedSscaled>(),
            (C::Uint2_10_10_10, false, _) => Self::of::<PackedUscaled>(),
            (C::I8, true, _) => Self::of::<Snorm8>(),
            (C::U8, true, _) => Self::of::<Unorm8>(),
            (C::I16, true, _) => Self::of::<Snorm16>(),
            (C::U16, true, _) => Self::of::<Unorm16>(),
            (C::I32, true, _) => Self::of::<Snorm32>(),
            (C::U32, true, _) => Self::of::<Unorm32>(),
            (C::I8, false, _) => Self::of::<Scaled<i8>>(),
            (C::U8, false, _) => Self::of::<Scaled<u8>>(),
            (C::I16, false, _) => Self::of::<Scaled<i16>>(),
            (C::U16, false, _) => Self::of::<Scaled<u16>>(),
            (C::I32, false, _) => Self::of::<Scaled<i32>>(),
            (C::U32, false, _) => Self::of::<Scaled<u32>>(),
            (C::F16, ..) => Self::of::<f16>(),
            (C::F32, ..) => Self::of::<f32>(),
            (C::F64, ..) => Self::of::<Narrowed>(),
            (C::Fixed, ..) => Self::of::<Fixed>(),
            (C::Ufloat10_11_11, ..) => Self::of::<PackedUfloat>(),
        })
    }

    fn of<T: Packable>() -> Self {
        Self {
            encode: |floats, bytes| T::encode(floats, cast_slice_mut(bytes)),
            decode: |bytes, floats| T::decode(cast_slice(bytes), floats),
        }
    }
}
