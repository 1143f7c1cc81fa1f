use std::{fmt, marker::PhantomData};

use super::{AnyFormat, ComponentType, FormatClass, Size};
use crate::sys;

/// Marks a [`VertexFormat`] that the shader reads as `float` or `vec`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Float {}

/// Marks a [`VertexFormat`] that the shader reads as `int`, `ivec`, `uint` or `uvec`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Int {}

/// Marks a [`VertexFormat`] that the shader reads as `double` or `dvec`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Double {}

/// A vertex format of the class `K`: [`Float`], [`Int`] or [`Double`].
///
/// Each of GL's 100 formats can be written, as a `const`, and nothing else can. A constructor
/// takes the size when nothing else is left to choose. Integers that are read as floats start a
/// builder, since they may be normalised. A field type's format is its
/// [`Attribute::FORMAT`](crate::Attribute::FORMAT).
///
/// ```
/// use glattrib::{Double, Float, Int, Size, VertexFormat};
///
/// const POSITION: VertexFormat<Float> = VertexFormat::<Float>::f32(Size::Three);
/// let uv = VertexFormat::<Float>::u16().normalized().size(Size::Two);
/// let normal = VertexFormat::<Float>::int_2_10_10_10().normalized().build();
/// let color = VertexFormat::<Float>::u8().normalized().bgra();
/// let bones = VertexFormat::<Int>::u16(Size::Four);
/// let origin = VertexFormat::<Double>::f64(Size::Three);
///
/// assert_eq!(normal.erase().bytes(), 4);
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct VertexFormat<K> {
    format: AnyFormat,
    class: PhantomData<K>,
}

static_assertions::assert_impl_all!(VertexFormat<Float>: Send, Sync);

impl<K> VertexFormat<K> {
    const fn wrap(format: AnyFormat) -> Self {
        Self { format, class: PhantomData }
    }

    /// The same format without its class in the type. Outside a `const`, `.into()` does this too.
    pub const fn erase(self) -> AnyFormat {
        self.format
    }
}

/// Constructors that need only a size.
macro_rules! sized {
    ($class:ident: $($(#[$doc:meta])* $name:ident => $ty:ident,)*) => {$(
        $(#[$doc])*
        pub const fn $name(size: Size) -> Self {
            Self::wrap(AnyFormat::legal(FormatClass::$class, ComponentType::$ty, size as i32, false))
        }
    )*};
}

macro_rules! integers {
    ($($name:ident => $ty:ident),*) => {
        impl VertexFormat<Float> {$(
            #[doc = concat!("Starts a format of `", stringify!($name), "`, cast to float unless normalised.")]
            pub const fn $name() -> IntegerFormatBuilder<$name, false> {
                IntegerFormatBuilder::new(ComponentType::$ty)
            }
        )*}

        impl VertexFormat<Int> {
            sized! { Int: $(
                #[doc = concat!("`", stringify!($name), "`, widened to 32 bits.")]
                $name => $ty,
            )* }
        }
    };
}

integers!(i8 => I8, u8 => U8, i16 => I16, u16 => U16, i32 => I32, u32 => U32);

impl VertexFormat<Float> {
    sized! { Float:
        /// Half floats.
        f16 => F16,
        /// Floats.
        f32 => F32,
        /// Doubles, which the driver narrows to floats.
        f64 => F64,
        /// Signed 16.16 fixed point.
        fixed => Fixed,
    }

    /// Starts a format of four signed components in one word.
    #[doc(alias = "GL_INT_2_10_10_10_REV")]
    pub const fn int_2_10_10_10() -> PackedFormatBuilder<false> {
        PackedFormatBuilder::new(ComponentType::Int2_10_10_10)
    }

    /// Starts a format of four unsigned components in one word.
    #[doc(alias = "GL_UNSIGNED_INT_2_10_10_10_REV")]
    pub const fn uint_2_10_10_10() -> PackedFormatBuilder<false> {
        PackedFormatBuilder::new(ComponentType::Uint2_10_10_10)
    }

    /// Three unsigned floats in one word.
    #[doc(alias = "GL_UNSIGNED_INT_10F_11F_11F_REV")]
    pub const fn ufloat_10_11_11() -> Self {
        Self::wrap(AnyFormat::legal(FormatClass::Float, ComponentType::Ufloat10_11_11, 3, false))
    }
}

impl VertexFormat<Double> {
    sized! { Double:
        /// Doubles, with all their bits.
        f64 => F64,
    }
}

impl<K> From<VertexFormat<K>> for AnyFormat {
    fn from(format: VertexFormat<K>) -> Self {
        format.format
    }
}

impl<K> fmt::Display for VertexFormat<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.format.fmt(f)
    }
}

impl<K> fmt::Debug for VertexFormat<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.format.fmt(f)
    }
}

/// An unfinished float format of whole integers of type `T`.
///
/// [`VertexFormat::<Float>::u8`](VertexFormat::u8) and its siblings start one.
#[derive(Clone, Copy, Debug)]
#[must_use = "finish the format with `size`"]
pub struct IntegerFormatBuilder<T, const NORMALIZED: bool>(ComponentType, PhantomData<T>);

impl<T> IntegerFormatBuilder<T, false> {
    const fn new(component_type: ComponentType) -> Self {
        Self(component_type, PhantomData)
    }

    /// Maps the integers to `0..=1`, or to `-1..=1` if they are signed.
    pub const fn normalized(self) -> IntegerFormatBuilder<T, true> {
        IntegerFormatBuilder(self.0, PhantomData)
    }
}

impl<T, const NORMALIZED: bool> IntegerFormatBuilder<T, NORMALIZED> {
    /// Finishes the format with its number of components.
    pub const fn size(self, size: Size) -> VertexFormat<Float> {
        float(self.0, size as i32, NORMALIZED)
    }
}

impl IntegerFormatBuilder<u8, true> {
    /// Finishes the format as four bytes in the order blue, green, red, alpha.
    #[doc(alias = "GL_BGRA")]
    pub const fn bgra(self) -> VertexFormat<Float> {
        float(self.0, sys::BGRA as i32, true)
    }
}

/// An unfinished format of a `2_10_10_10` word.
///
/// [`VertexFormat::int_2_10_10_10`] and [`VertexFormat::uint_2_10_10_10`] start one.
#[derive(Clone, Copy, Debug)]
#[must_use = "finish the format with `build`"]
pub struct PackedFormatBuilder<const NORMALIZED: bool>(ComponentType);

impl PackedFormatBuilder<false> {
    const fn new(component_type: ComponentType) -> Self {
        Self(component_type)
    }

    /// Maps the components to `0..=1`, or to `-1..=1` if they are signed.
    pub const fn normalized(self) -> PackedFormatBuilder<true> {
        PackedFormatBuilder(self.0)
    }
}

impl<const NORMALIZED: bool> PackedFormatBuilder<NORMALIZED> {
    /// Finishes the format with x in the lowest bits.
    pub const fn build(self) -> VertexFormat<Float> {
        float(self.0, 4, NORMALIZED)
    }
}

impl PackedFormatBuilder<true> {
    /// Finishes the format with z in the lowest bits.
    pub const fn bgra(self) -> VertexFormat<Float> {
        float(self.0, sys::BGRA as i32, true)
    }
}

const fn float(component_type: ComponentType, size: i32, normalized: bool) -> VertexFormat<Float> {
    VertexFormat::wrap(AnyFormat::legal(FormatClass::Float, component_type, size, normalized))
}
