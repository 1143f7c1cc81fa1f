#![allow(unsafe_code)]

use half::f16;

use crate::{
    format::{AnyFormat, ComponentType as C, FormatClass},
    sys,
    types::*,
};

/// A type that can be a field of a [`Vertex`](super::Vertex). It says how the shader sees it.
///
/// | Rust type | shader input |
/// |---|---|
/// | `f32`, [`f16`](struct@f16), [`Fixed`], [`Narrowed`] | `float` |
/// | [`Unorm8`], [`Snorm16`] and their siblings, [`Scaled<u8>`] and so on | `float` |
/// | `i8`, `i16`, `i32` | `int` |
/// | `u8`, `u16`, `u32` | `uint` |
/// | `f64` | `double` |
/// | `[T; 1]` to `[T; 4]` of the above | a vector |
/// | [`PackedSnorm`] and its siblings, [`Bgra8`], [`PackedUfloat`] | `vec4`, or `vec3` |
/// | `[V; N]` of vectors, words or matrices | a matrix by columns, or an array |
///
/// For a type from another crate, `#[vertex(into = [f32; 3])]` on the field saves implementing
/// this trait.
///
/// # Safety
///
/// The type must consist of [`LOCATIONS`](Self::LOCATIONS) parts of equal size, each of which
/// starts with an initialised element of [`FORMAT`](Self::FORMAT). Padding may follow the element.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a vertex attribute",
    note = "attributes are numbers, `glattrib`'s compact types, vectors of 1 to 4 of them, and arrays of vectors"
)]
pub unsafe trait Attribute: Copy {
    /// The format of each location.
    const FORMAT: AnyFormat;
    /// The number of locations: one per column of a matrix or element of an array.
    const LOCATIONS: u32 = 1;
}

/// An attribute that fills whole locations, so that an array of it takes a location for each.
pub trait Vector: Attribute {}

// SAFETY: an array repeats its element's parts with nothing between them.
#[diagnostic::do_not_recommend]
unsafe impl<T: Vector, const N: usize> Attribute for [T; N] {
    const FORMAT: AnyFormat = T::FORMAT;
    const LOCATIONS: u32 = {
        let locations = N.saturating_mul(T::LOCATIONS as usize);
        assert!(locations <= u32::MAX as usize, "this array has too many elements");
        locations as u32
    };
}

impl<T: Vector, const N: usize> Vector for [T; N] {}

macro_rules! attribute {
    ($ty:ty, $class:ident, $component:ident, $size:expr, $normalized:literal) => {
        // SAFETY: the type is exactly one element of the format, as the assertion confirms.
        unsafe impl Attribute for $ty {
            const FORMAT: AnyFormat =
                AnyFormat::legal(FormatClass::$class, C::$component, $size, $normalized);
        }

        static_assertions::const_assert_eq!(size_of::<$ty>(), <$ty>::FORMAT.bytes());
    };
}

macro_rules! components {
    ($class:ident, $normalized:literal: $($ty:ty => $component:ident),*) => {$(
        attribute!($ty, $class, $component, 1, $normalized);
        components!(@vectors $ty, $class, $component, $normalized: 1 2 3 4);
    )*};
    (@vectors $ty:ty, $class:ident, $component:ident, $normalized:literal: $($size:literal)*) => {$(
        attribute!([$ty; $size], $class, $component, $size, $normalized);
        impl Vector for [$ty; $size] {}
    )*};
}

macro_rules! words {
    ($size:expr, $normalized:literal: $($ty:ty => $component:ident),*) => {$(
        attribute!($ty, Float, $component, $size, $normalized);
        impl Vector for $ty {}
    )*};
}

components!(Float, false: f32 => F32, f16 => F16, Fixed => Fixed, Narrowed => F64);
components!(Float, true: Unorm8 => U8, Unorm16 => U16, Unorm32 => U32);
components!(Float, true: Snorm8 => I8, Snorm16 => I16, Snorm32 => I32);
components!(Float, false: Scaled<u8> => U8, Scaled<u16> => U16, Scaled<u32> => U32);
components!(Float, false: Scaled<i8> => I8, Scaled<i16> => I16, Scaled<i32> => I32);
components!(Int, false: u8 => U8, u16 => U16, u32 => U32, i8 => I8, i16 => I16, i32 => I32);
components!(Double, false: f64 => F64);
words!(4, true: PackedSnorm => Int2_10_10_10, PackedUnorm => Uint2_10_10_10);
words!(4, false: PackedSscaled => Int2_10_10_10, PackedUscaled => Uint2_10_10_10);
words!(sys::BGRA as i32, true: PackedSnormBgra => Int2_10_10_10, PackedUnormBgra => Uint2_10_10_10);
words!(sys::BGRA as i32, true: Bgra8 => U8);
words!(3, false: PackedUfloat => Ufloat10_11_11);
