//! The types of glam, mint and nalgebra, each treated as the array that it lies in memory as.

#![cfg(any(feature = "glam-034", feature = "mint-05", feature = "nalgebra-035"))]
#![allow(unsafe_code)]

use super::{
    ConstantSource, ConstantValue, ConstantValueF64, GlslType, UniformSource, UniformValue,
    UniformValueF64,
    uniform::{UniformElement, many, one},
};
use crate::{
    format::AnyFormat,
    layout::{Attribute, Vector},
};

/// Makes a type a field, a constant and a uniform like `$array`. Its columns must lie as the
/// array's do, apart from padding after each. `for<'a>` keeps a bound that cannot hold from being
/// an error.
macro_rules! like {
    ([$($generics:tt)*] $ty:ty => $array:ty, $to_array:expr) => {
        // SAFETY: each use below is a `repr(C)` type with the array's components in its order.
        unsafe impl<$($generics)*> Attribute for $ty where Self: Copy, $array: Attribute {
            const FORMAT: AnyFormat = <$array>::FORMAT;
            const LOCATIONS: u32 = <$array>::LOCATIONS;
        }

        impl<$($generics)*> Vector for $ty where Self: Attribute {}
        impl<$($generics)*> ConstantValue for $ty where Self: ConstantSource, for<'a> $array: ConstantValue {}
        impl<$($generics)*> ConstantValueF64 for $ty where Self: ConstantSource, for<'a> $array: ConstantValueF64 {}

        impl<$($generics)*> ConstantSource for $ty where Self: Attribute {
            type Data = Self;
            const POINTER: bool = true;

            fn data(self) -> Self {
                self
            }
        }

        uniform_like!([$($generics)*] $ty => $array, $to_array);
    };
}

/// Makes a type, a reference to it and an array of it uniforms. The type must hold the components
/// of `$array` in their order, with nothing but padding beside them.
macro_rules! uniform_like {
    ([$($generics:tt)*] $ty:ty => $array:ty, $to_array:expr) => {
        impl<$($generics)*> UniformValue for $ty where for<'a> Self: UniformElement, for<'a> $array: UniformValue {}
        impl<$($generics)*> UniformValueF64 for $ty where for<'a> Self: UniformElement, for<'a> $array: UniformValueF64 {}
        impl<$($generics)*> UniformValue for &$ty where for<'a> $ty: UniformElement + UniformValue {}
        impl<$($generics)*> UniformValueF64 for &$ty where for<'a> $ty: UniformElement + UniformValueF64 {}
        impl<const N: usize, $($generics)*> UniformValue for [$ty; N] where for<'a> $ty: UniformElement + UniformValue {}
        impl<const N: usize, $($generics)*> UniformValueF64 for [$ty; N] where for<'a> $ty: UniformElement + UniformValueF64 {}

        impl<$($generics)*> UniformElement for $ty where Self: Copy, for<'a> $array: UniformElement + bytemuck::Pod {
            type Raw = $array;
            const TYPE: GlslType = <$array as UniformElement>::TYPE;

            #[inline]
            fn raw(self) -> $array {
                $to_array(self)
            }

            #[inline]
            fn as_raw(elements: &[Self]) -> Option<&[$array]> {
                if size_of::<Self>() != size_of::<$array>() {
                    return None;
                }
                // SAFETY: the type holds the array's components in their order, so it is aligned
                // for them, and at the same size it has no padding.
                Some(unsafe { std::slice::from_raw_parts(elements.as_ptr().cast(), elements.len()) })
            }
        }

        impl<$($generics)*> UniformSource for &$ty where for<'a> $ty: UniformElement {
            type Raw = <$ty as UniformElement>::Raw;
            const TYPE: GlslType = <$ty as UniformElement>::TYPE;

            #[inline]
            fn elements(&self) -> impl AsRef<[Self::Raw]> {
                one(*self)
            }
        }

        impl<const N: usize, $($generics)*> UniformSource for [$ty; N] where for<'a> $ty: UniformElement {
            type Raw = <$ty as UniformElement>::Raw;
            const TYPE: GlslType = <$ty as UniformElement>::TYPE;

            #[inline]
            fn elements(&self) -> impl AsRef<[Self::Raw]> {
                many(self)
            }
        }
    };
}

#[cfg(feature = "glam-034")]
mod glam_types {
    use glam::*;

    use super::*;
    use crate::layout::{Layout, Vertex};

    macro_rules! glam {
        ($method:ident: $($ty:ident => $array:ty),*) => {$(
            like!([] $ty => $array, |value: $ty| value.$method());
        )*};
    }

    macro_rules! vectors {
        ($($scalar:ty: $two:ident $three:ident $four:ident),*) => {$(
            glam!(to_array: $two => [$scalar; 2], $three => [$scalar; 3], $four => [$scalar; 4]);
        )*};
    }

    vectors!(f32: Vec2 Vec3 Vec4, f64: DVec2 DVec3 DVec4, i32: IVec2 IVec3 IVec4, u32: UVec2 UVec3 UVec4);
    vectors!(i16: I16Vec2 I16Vec3 I16Vec4, u16: U16Vec2 U16Vec3 U16Vec4);
    vectors!(i8: I8Vec2 I8Vec3 I8Vec4, u8: U8Vec2 U8Vec3 U8Vec4);
    glam!(to_array: Vec3A => [f32; 3], Quat => [f32; 4], DQuat => [f64; 4]);
    glam!(to_cols_array_2d: Mat2 => [[f32; 2]; 2], Mat3 => [[f32; 3]; 3], Mat4 => [[f32; 4]; 4]);
    glam!(to_cols_array_2d: DMat2 => [[f64; 2]; 2], DMat3 => [[f64; 3]; 3], DMat4 => [[f64; 4]; 4]);
    glam!(to_cols_array_2d: Mat3A => [[f32; 3]; 3], Affine3A => [[f32; 3]; 4]);
    glam!(to_cols_array_2d: Affine3 => [[f32; 3]; 4], DAffine2 => [[f64; 2]; 3], DAffine3 => [[f64; 3]; 4]);

    const _: () = {
        assert!(size_of::<Mat3A>() == size_of::<[Vec3A; 3]>());
        assert!(size_of::<Affine3A>() == size_of::<[Vec3A; 4]>());
        assert!(size_of::<Affine3>() == size_of::<[Vec3; 4]>());
        assert!(size_of::<DAffine3>() == size_of::<[DVec3; 4]>());
        assert!(size_of::<DAffine2>() == size_of::<[DVec2; 3]>());
        assert!(std::mem::offset_of!(Affine2, translation) == size_of::<[Vec2; 2]>());
    };

    // With SIMD, `Affine2` has all its padding after the last column. It does not divide into equal
    // parts as an `Attribute` must, so it is a vertex of one field.
    // SAFETY: its three columns lie one after another from its start, as is asserted above.
    unsafe impl Vertex for Affine2 {
        const IS_DENSE: bool = size_of::<Self>() == size_of::<[Vec2; 3]>();
        const ATTRIBUTE_LOCATIONS: u32 = 3;

        fn layout() -> Layout {
            Layout::of_bare::<Self, [[f32; 2]; 3]>()
        }
    }

    impl ConstantValue for Affine2 {}

    impl ConstantSource for Affine2 {
        type Data = [[f32; 2]; 3];
        const POINTER: bool = true;

        fn data(self) -> Self::Data {
            self.to_cols_array_2d()
        }
    }

    uniform_like!([] Affine2 => [[f32; 2]; 3], |value: Affine2| value.to_cols_array_2d());
}

#[cfg(feature = "mint-05")]
mod mint_types {
    use mint::*;

    use super::*;

    macro_rules! mint {
        ($($ty:ident => $array:ty),*) => {$(
            like!([T] $ty<T> => $array, <$array>::from);
        )*};
    }

    mint!(Vector2 => [T; 2], Vector3 => [T; 3], Vector4 => [T; 4]);
    mint!(Point2 => [T; 2], Point3 => [T; 3], Quaternion => [T; 4]);
    // mint names a matrix by rows, then columns.
    mint!(ColumnMatrix2 => [[T; 2]; 2], ColumnMatrix2x3 => [[T; 2]; 3], ColumnMatrix2x4 => [[T; 2]; 4]);
    mint!(ColumnMatrix3x2 => [[T; 3]; 2], ColumnMatrix3 => [[T; 3]; 3], ColumnMatrix3x4 => [[T; 3]; 4]);
    mint!(ColumnMatrix4x2 => [[T; 4]; 2], ColumnMatrix4x3 => [[T; 4]; 3], ColumnMatrix4 => [[T; 4]; 4]);
}

#[cfg(feature = "nalgebra-035")]
mod nalgebra_types {
    use nalgebra::{Point, Quaternion, SMatrix, SVector, Scalar, UnitQuaternion};

    use super::*;

    macro_rules! matrices {
        ($($columns:literal)*) => {$(
            like!([T: Scalar, const R: usize] SMatrix<T, R, $columns> => [[T; R]; $columns], |m: Self| m.data.0);
        )*};
    }

    matrices!(2 3 4);
    like!([T: Scalar, const R: usize] SVector<T, R> => [T; R], <[T; R]>::from);
    like!([T: Scalar, const R: usize] Point<T, R> => [T; R], <[T; R]>::from);
    like!([T: Scalar] Quaternion<T> => [T; 4], |q: Self| q.coords.into());
    like!([T: Scalar] UnitQuaternion<T> => [T; 4], |q: Self| q.into_inner().coords.into());
}
