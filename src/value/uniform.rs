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
/// | a slice or a `&Vec` of any of them | the first elements of an array |
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a uniform of floats, integers or booleans",
    note = "doubles go through `set_uniform_f64`, and an array uniform takes a slice: `&values[..]`"
)]
pub trait UniformValue: UniformSource {}

/// A value for [`Program::set_uniform_f64`](crate::Program::set_uniform_f64): `f64`, a vector or
/// a matrix of them, or a slice of those.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a uniform of doubles",
    note = "floats, integers and booleans go through `set_uniform`"
)]
pub trait UniformValueF64: UniformSource {}

/// Seals the two traits above, and gives their bytes.
#[doc(hidden)]
pub trait UniformSource {
    const TYPE: GlslType;

    /// Calls `send` with the number of elements and their bytes, aligned for the scalar.
    fn with_bytes<R>(self, send: impl FnOnce(usize, &[u8]) -> R) -> R;
}

/// One element of a uniform.
pub trait UniformElement: Copy {
    /// The scalars as GL takes them.
    type Raw: Pod;
    const TYPE: GlslType;

    fn raw(self) -> Self::Raw;
}

impl<T: UniformElement> UniformSource for T {
    const TYPE: GlslType = T::TYPE;

    fn with_bytes<R>(self, send: impl FnOnce(usize, &[u8]) -> R) -> R {
        send(1, bytemuck::bytes_of(&self.raw()))
    }
}

impl<T: UniformValue + UniformElement> UniformValue for &[T] {}
impl<T: UniformValueF64 + UniformElement> UniformValueF64 for &[T] {}

impl<T: UniformElement> UniformSource for &[T] {
    const TYPE: GlslType = T::TYPE;

    fn with_bytes<R>(self, send: impl FnOnce(usize, &[u8]) -> R) -> R {
        let raw: Vec<T::Raw> = self.iter().map(|element| element.raw()).collect();
        send(raw.len(), bytemuck::cast_slice(&raw))
    }
}

impl<T: UniformValue + UniformElement> UniformValue for &Vec<T> {}
impl<T: UniformValueF64 + UniformElement> UniformValueF64 for &Vec<T> {}

impl<T: UniformElement> UniformSource for &Vec<T> {
    const TYPE: GlslType = T::TYPE;

    fn with_bytes<R>(self, send: impl FnOnce(usize, &[u8]) -> R) -> R {
        self.as_slice().with_bytes(send)
    }
}

macro_rules! element {
    ($marker:ident, $scalar:expr, $columns:literal x $rows:literal, $ty:ty => $raw:ty, $convert:expr) => {
        impl $marker for $ty {}

        impl UniformElement for $ty {
            type Raw = $raw;
            const TYPE: GlslType = GlslType::new($scalar, $columns, $rows);

            fn raw(self) -> $raw {
                $convert(self)
            }
        }
    };
}

macro_rules! vectors {
    ($marker:ident, $scalar:expr, $ty:ty => $raw:ty) => {
        element!($marker, $scalar, 1 x 1, $ty => $raw, <$raw>::from);
        vectors!(@ $marker, $scalar, $ty => $raw: 2 3 4);
    };
    (@ $marker:ident, $scalar:expr, $ty:ty => $raw:ty: $($n:literal)*) => {$(
        element!($marker, $scalar, 1 x $n, [$ty; $n] => [$raw; $n], |v: Self| v.map(<$raw>::from));
    )*};
}

macro_rules! matrices {
    ($marker:ident, $scalar:expr, $ty:ty) => {
        vectors!($marker, $scalar, $ty => $ty);
        matrices!(@ $marker, $scalar, $ty: 2 2, 2 3, 2 4, 3 2, 3 3, 3 4, 4 2, 4 3, 4 4);
    };
    (@ $marker:ident, $scalar:expr, $ty:ty: $($c:literal $r:literal),*) => {$(
        element!($marker, $scalar, $c x $r, [[$ty; $r]; $c] => Self, Self::from);
    )*};
}

matrices!(UniformValue, Scalar::Number(ScalarType::Float), f32);
matrices!(UniformValueF64, Scalar::Number(ScalarType::Double), f64);
vectors!(UniformValue, Scalar::Number(ScalarType::Int), i32 => i32);
vectors!(UniformValue, Scalar::Number(ScalarType::Uint), u32 => u32);
vectors!(UniformValue, Scalar::Bool, bool => i32);
