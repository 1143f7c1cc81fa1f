use std::{borrow::Cow, slice};

use bytemuck::Pod;

use super::{GlslType, Scalar};
use crate::format::ScalarType;

/// A value for [`Program::set_uniform`](crate::Program::set_uniform).
///
/// | value | uniform |
/// |---|---|
/// | `f32`, `i32`, `u32`, `bool` | `float`, `int` or a sampler's unit, `uint`, `bool` |
/// | `[T; 2]` to `[T; 4]` of those | a vector |
/// | `[[f32; R]; C]` | `matCxR`, by columns |
/// | a reference to any of them | the same |
/// | a slice, a `&Vec` or a `&[T; N]` of any of them | the first elements of an array |
///
/// A `&[f32; 3]` suits both a `vec3` and a `float[3]`, and a `&[[f32; 4]; 4]` both a `mat4` and a
/// `vec4[4]`. Only booleans, and types with padding, are copied on their way to GL.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a uniform of floats, integers or booleans",
    note = "doubles go through `set_uniform_f64`, and an array uniform takes a reference: `&values`"
)]
pub trait UniformValue: UniformSource {}

/// A value for [`Program::set_uniform_f64`](crate::Program::set_uniform_f64): `f64`, a vector or
/// a matrix of them, or a slice of those.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a uniform of doubles",
    note = "floats, integers and booleans go through `set_uniform`"
)]
pub trait UniformValueF64: UniformSource {}

/// Seals the two traits above, and gives their elements. No other crate can name it.
#[doc(hidden)]
pub trait UniformSource {
    /// One element as GL takes it.
    type Raw: Pod;
    /// The type of each element.
    const TYPE: GlslType;
    /// The vector or matrix that the elements may also stand for together.
    const WHOLE: Option<GlslType> = None;

    fn elements(&self) -> impl AsRef<[Self::Raw]>;
}

/// One element of a uniform.
pub trait UniformElement: Copy {
    /// The scalars as GL takes them.
    type Raw: Pod;
    const TYPE: GlslType;

    fn raw(self) -> Self::Raw;

    /// Casts the slice without a copy, or returns `None` if its elements have to be converted for
    /// GL.
    fn as_raw(elements: &[Self]) -> Option<&[Self::Raw]>;
}

/// One element, which is copied only if it has to be converted.
enum One<'a, R> {
    Borrowed(&'a [R]),
    Converted(R),
}

impl<R> AsRef<[R]> for One<'_, R> {
    #[inline]
    fn as_ref(&self) -> &[R] {
        match self {
            Self::Borrowed(raw) => raw,
            Self::Converted(raw) => slice::from_ref(raw),
        }
    }
}

/// One element as GL takes it, borrowed if it needs no conversion.
#[inline]
pub(super) fn one<T: UniformElement>(element: &T) -> impl AsRef<[T::Raw]> {
    match T::as_raw(slice::from_ref(element)) {
        Some(raw) => One::Borrowed(raw),
        None => One::Converted(element.raw()),
    }
}

/// A slice of elements as GL takes them, borrowed if they need no conversion.
#[inline]
pub(super) fn many<T: UniformElement>(elements: &[T]) -> Cow<'_, [T::Raw]> {
    match T::as_raw(elements) {
        Some(raw) => Cow::Borrowed(raw),
        None => elements.iter().map(|element| element.raw()).collect(),
    }
}

impl<T: UniformElement> UniformSource for T {
    type Raw = T::Raw;
    const TYPE: GlslType = T::TYPE;

    #[inline]
    fn elements(&self) -> impl AsRef<[T::Raw]> {
        one(self)
    }
}

macro_rules! lists {
    ($([$($generics:tt)*] $list:ty, $whole:expr;)*) => {$(
        impl<T: UniformValue + UniformElement, $($generics)*> UniformValue for $list {}
        impl<T: UniformValueF64 + UniformElement, $($generics)*> UniformValueF64 for $list {}

        impl<T: UniformElement, $($generics)*> UniformSource for $list {
            type Raw = T::Raw;
            const TYPE: GlslType = T::TYPE;
            const WHOLE: Option<GlslType> = $whole;

            #[inline]
            fn elements(&self) -> impl AsRef<[T::Raw]> {
                many(&self[..])
            }
        }
    )*};
}

lists! {
    [] &[T], None;
    [] &Vec<T>, None;
    [const N: usize] &[T; N], T::TYPE.times(N);
}

/// Makes a type a [`UniformElement`]. The first form is for types that GL takes as they are. The
/// form with `as` is for booleans, which are converted to integers.
macro_rules! element {
    ($marker:ident, $glsl:expr, $ty:ty) => {
        impl $marker for $ty {}

        impl UniformElement for $ty {
            type Raw = Self;
            const TYPE: GlslType = $glsl;

            #[inline]
            fn raw(self) -> Self {
                self
            }

            #[inline]
            fn as_raw(elements: &[Self]) -> Option<&[Self]> {
                Some(elements)
            }
        }
    };
    ($marker:ident, $glsl:expr, $ty:ty as $raw:ty, $convert:expr) => {
        impl $marker for $ty {}

        impl UniformElement for $ty {
            type Raw = $raw;
            const TYPE: GlslType = $glsl;

            #[inline]
            fn raw(self) -> $raw {
                $convert(self)
            }

            #[inline]
            fn as_raw(_: &[Self]) -> Option<&[$raw]> {
                None
            }
        }
    };
}

/// Makes a reference to a scalar a uniform. References to vectors and matrices are references to
/// arrays, which `lists!` covers.
macro_rules! reference {
    ($($marker:ident: $ty:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl $marker for &$ty {}

        impl UniformSource for &$ty {
            type Raw = <$ty as UniformElement>::Raw;
            const TYPE: GlslType = <$ty as UniformElement>::TYPE;

            #[inline]
            fn elements(&self) -> impl AsRef<[Self::Raw]> {
                one(*self)
            }
        }
    )*};
}

macro_rules! vectors {
    ($marker:ident, $scalar:expr, $ty:ty) => {
        element!($marker, GlslType::new($scalar, 1, 1), $ty);
        element!($marker, GlslType::new($scalar, 1, 2), [$ty; 2]);
        element!($marker, GlslType::new($scalar, 1, 3), [$ty; 3]);
        element!($marker, GlslType::new($scalar, 1, 4), [$ty; 4]);
    };
}

macro_rules! boolean_vectors {
    ($($n:literal)*) => {$(
        element!(
            UniformValue,
            GlslType::new(Scalar::Bool, 1, $n),
            [bool; $n] as [i32; $n],
            |vector: Self| vector.map(i32::from)
        );
    )*};
}

macro_rules! matrices {
    ($marker:ident, $scalar:expr, $ty:ty) => {
        vectors!($marker, $scalar, $ty);
        matrices!(@ $marker, $scalar, $ty: 2 2, 2 3, 2 4, 3 2, 3 3, 3 4, 4 2, 4 3, 4 4);
    };
    (@ $marker:ident, $scalar:expr, $ty:ty: $($c:literal $r:literal),*) => {$(
        element!($marker, GlslType::new($scalar, $c, $r), [[$ty; $r]; $c]);
    )*};
}

matrices!(UniformValue, Scalar::Number(ScalarType::Float), f32);
matrices!(UniformValueF64, Scalar::Number(ScalarType::Double), f64);
vectors!(UniformValue, Scalar::Number(ScalarType::Int), i32);
vectors!(UniformValue, Scalar::Number(ScalarType::Uint), u32);
element!(UniformValue, GlslType::new(Scalar::Bool, 1, 1), bool as i32, i32::from);
boolean_vectors!(2 3 4);
reference!(UniformValue: f32, UniformValue: i32, UniformValue: u32, UniformValue: bool);
reference!(UniformValueF64: f64);
