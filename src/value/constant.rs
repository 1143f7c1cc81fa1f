//! A constant attribute is one element of a vertex format, so the format picks the GL call.

#![allow(unsafe_code)]

use half::f16;

use crate::{
    format::{AnyFormat, Value},
    layout::Attribute,
    types::*,
};

/// A value for [`Pass::set_constant`](crate::Pass::set_constant). Its type picks the GL call.
///
/// Each of the crate's [`Attribute`] types but `f64` is one, and reads as it would in an array.
/// Scalars and tuples use the plain calls, and arrays the `v` calls.
///
/// | value | call |
/// |---|---|
/// | `1.0`, `(1.0, 0.5)`, `[1.0, 0.5]` | `glVertexAttrib1f`, `2f`, `2fv` |
/// | [`Scaled`] integers | `s`, `sv`, `4bv`, `4iv`, `4ubv`, `4usv`, `4uiv` |
/// | [`Narrowed`] doubles | `d`, `dv` |
/// | [`Unorm8`], [`Snorm16`] and their siblings | `4N*` |
/// | plain integers | `I*` |
/// | [`PackedSnorm`] and its siblings, whole or [`Leading`] | `P*ui`, and `P*uiv` for `[word]` |
/// | matrices and arrays of vectors | one call for each location |
///
/// A value that the context has no call for is converted on the CPU.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a constant attribute of floats or integers",
    note = "doubles go through `set_constant_f64`, or through `Narrowed` to become floats"
)]
pub trait ConstantValue: ConstantSource {}

/// A value for [`Pass::set_constant_f64`](crate::Pass::set_constant_f64): `f64`, or a tuple, an
/// array or a matrix of them. It uses the `glVertexAttribL*` calls.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a constant attribute of doubles",
    note = "floats and integers go through `set_constant`"
)]
pub trait ConstantValueF64: ConstantSource {}

/// The first `N` components of a packed word, as a constant. `N` is 1, 2 or 3.
///
/// `Leading::<3, _>(PackedSnorm(word))` is `glVertexAttribP3ui`, so w is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Leading<const N: usize, W>(pub W);

/// Seals the two traits above, and gives their bytes.
#[doc(hidden)]
pub trait ConstantSource: Copy {
    type Data: Attribute;
    /// Whether it is passed by pointer, to a `v` call.
    const POINTER: bool = false;
    const COMPONENTS: usize = Self::Data::FORMAT.components();

    fn data(self) -> Self::Data;
}

macro_rules! itself {
    ($marker:ident: $($ty:ty),*) => {$(
        impl $marker for $ty {}

        impl ConstantSource for $ty {
            type Data = Self;

            fn data(self) -> Self {
                self
            }
        }
    )*};
}

itself!(ConstantValue: f32, f16, Fixed, Narrowed, i8, u8, i16, u16, i32, u32);
itself!(ConstantValue: Unorm8, Unorm16, Unorm32, Snorm8, Snorm16, Snorm32);
itself!(ConstantValue: Scaled<i8>, Scaled<u8>, Scaled<i16>, Scaled<u16>, Scaled<i32>, Scaled<u32>);
itself!(ConstantValue: PackedSnorm, PackedUnorm, PackedSscaled, PackedUscaled, PackedUfloat);
itself!(ConstantValue: PackedSnormBgra, PackedUnormBgra, Bgra8);
itself!(ConstantValueF64: f64);

macro_rules! leading {
    ($($word:ty),*) => {$(
        leading!(@ $word: 1 2 3);
    )*};
    (@ $word:ty: $($n:literal)*) => {$(
        impl ConstantValue for Leading<$n, $word> {}

        impl ConstantSource for Leading<$n, $word> {
            type Data = $word;
            const COMPONENTS: usize = $n;

            fn data(self) -> $word {
                self.0
            }
        }
    )*};
}

leading!(PackedSnorm, PackedUnorm, PackedSscaled, PackedUscaled, PackedUfloat);

macro_rules! tuples {
    ($($tuple:ty => $n:literal),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: ConstantValue> ConstantValue for $tuple where Self: ConstantSource {}
        #[diagnostic::do_not_recommend]
        impl<T: ConstantValueF64> ConstantValueF64 for $tuple where Self: ConstantSource {}

        impl<T: Copy> ConstantSource for $tuple
        where
            [T; $n]: Attribute,
        {
            type Data = [T; $n];

            fn data(self) -> [T; $n] {
                self.into()
            }
        }
    )*};
}

tuples!((T,) => 1, (T, T) => 2, (T, T, T) => 3, (T, T, T, T) => 4);

impl<T: ConstantValue, const N: usize> ConstantValue for [T; N] where Self: ConstantSource {}
impl<T: ConstantValueF64, const N: usize> ConstantValueF64 for [T; N] where Self: ConstantSource {}

impl<T: ConstantSource, const N: usize> ConstantSource for [T; N]
where
    [T::Data; N]: Attribute,
{
    type Data = [T::Data; N];
    const POINTER: bool = true;
    const COMPONENTS: usize = {
        let element = T::Data::FORMAT.components();
        let whole = Self::Data::FORMAT.components();
        // Only `Leading` gives fewer components than its format has, and an array of it does too.
        if T::COMPONENTS < element { T::COMPONENTS } else { whole }
    };

    fn data(self) -> Self::Data {
        self.map(T::data)
    }
}

/// The constant for one location, with its type erased.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Constant {
    pub format: AnyFormat,
    /// The number of components that are given. For [`Leading`], it is fewer than the format has.
    pub components: u8,
    /// Whether it is passed by pointer, to a `v` call.
    pub pointer: bool,
    /// The bytes of one element of `format`, followed by zeros.
    pub data: [u64; 4],
}

impl Constant {
    /// A `T` whose bytes are all 0.
    pub const fn zero<T: ConstantSource>() -> Self {
        let components = T::COMPONENTS as u8;
        Self { format: T::Data::FORMAT, components, pointer: T::POINTER, data: [0; 4] }
    }

    /// What the shader is to read.
    pub fn value(&self) -> Value {
        match self.format.value(bytemuck::bytes_of(&self.data)) {
            Value::Float(mut value) => {
                let given = usize::from(self.components);
                value[given..].copy_from_slice(&[0.0, 0.0, 0.0, 1.0][given..]);
                Value::Float(value)
            }
            value => value,
        }
    }
}

/// The constant for each location of `value`.
#[inline]
pub(crate) fn constants<T: ConstantSource>(value: T) -> impl ExactSizeIterator<Item = Constant> {
    let value = value.data();
    let format = T::Data::FORMAT;
    let locations = T::Data::LOCATIONS as usize;
    (0..locations).map(move |location| {
        let mut data = [0; 4];
        // SAFETY: `Attribute` promises an initialised element at the start of each location's
        // part, and no element is longer than `data`.
        unsafe {
            let part =
                (&raw const value).cast::<u8>().add(location * size_of_val(&value) / locations);
            part.copy_to_nonoverlapping((&raw mut data).cast(), format.bytes());
        }
        Constant { data, ..Constant::zero::<T>() }
    })
}
