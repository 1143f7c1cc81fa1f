use std::fmt;

use crate::sys;

/// How many components a format has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Size {
    /// x.
    One = 1,
    /// x and y.
    Two = 2,
    /// x, y and z.
    Three = 3,
    /// x, y, z and w.
    Four = 4,
}

impl Size {
    pub(crate) const fn new(components: usize) -> Option<Self> {
        match components {
            1 => Some(Self::One),
            2 => Some(Self::Two),
            3 => Some(Self::Three),
            4 => Some(Self::Four),
            _ => None,
        }
    }
}

/// The family of GL calls that a format belongs to, which decides what the shader sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FormatClass {
    /// The plain calls: the shader reads floats.
    Float,
    /// The `I` calls: the shader reads integers.
    Int,
    /// The `L` calls: the shader reads doubles.
    Double,
}

/// How components are stored in a buffer: the `type` argument of the GL calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(non_camel_case_types)]
pub enum ComponentType {
    /// `GL_BYTE`.
    I8,
    /// `GL_UNSIGNED_BYTE`.
    U8,
    /// `GL_SHORT`.
    I16,
    /// `GL_UNSIGNED_SHORT`.
    U16,
    /// `GL_INT`.
    I32,
    /// `GL_UNSIGNED_INT`.
    U32,
    /// `GL_HALF_FLOAT`.
    F16,
    /// `GL_FLOAT`.
    F32,
    /// `GL_DOUBLE`.
    F64,
    /// `GL_FIXED`: signed 16.16.
    Fixed,
    /// `GL_INT_2_10_10_10_REV`: four signed components in one word.
    Int2_10_10_10,
    /// `GL_UNSIGNED_INT_2_10_10_10_REV`: four unsigned components in one word.
    Uint2_10_10_10,
    /// `GL_UNSIGNED_INT_10F_11F_11F_REV`: three unsigned floats in one word.
    Ufloat10_11_11,
}

/// Each type with its GL token, its bytes and its name, in declaration order.
const TYPES: [(ComponentType, u32, usize, &str); 13] = {
    use ComponentType::*;
    [
        (I8, sys::BYTE, 1, "i8"),
        (U8, sys::UNSIGNED_BYTE, 1, "u8"),
        (I16, sys::SHORT, 2, "i16"),
        (U16, sys::UNSIGNED_SHORT, 2, "u16"),
        (I32, sys::INT, 4, "i32"),
        (U32, sys::UNSIGNED_INT, 4, "u32"),
        (F16, sys::HALF_FLOAT, 2, "f16"),
        (F32, sys::FLOAT, 4, "f32"),
        (F64, sys::DOUBLE, 8, "f64"),
        (Fixed, sys::FIXED, 4, "fixed"),
        (Int2_10_10_10, sys::INT_2_10_10_10_REV, 4, "int_2_10_10_10"),
        (Uint2_10_10_10, sys::UNSIGNED_INT_2_10_10_10_REV, 4, "uint_2_10_10_10"),
        (Ufloat10_11_11, sys::UNSIGNED_INT_10F_11F_11F_REV, 4, "ufloat_10_11_11"),
    ]
};

impl ComponentType {
    /// The GL token, such as `GL_FLOAT`.
    pub const fn to_gl(self) -> u32 {
        TYPES[self as usize].1
    }

    /// The type that a GL token names, if it names one.
    pub const fn from_gl(token: u32) -> Option<Self> {
        let mut row = 0;
        while row < TYPES.len() {
            if TYPES[row].1 == token {
                return Some(TYPES[row].0);
            }
            row += 1;
        }
        None
    }

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        TYPES.iter().map(|row| row.0)
    }

    /// The bytes of one component, or of the whole word for a packed type.
    pub(crate) const fn bytes(self) -> usize {
        TYPES[self as usize].2
    }

    /// The number of components in the word, for a packed type.
    pub(crate) const fn packed_size(self) -> Option<Size> {
        match self {
            Self::Int2_10_10_10 | Self::Uint2_10_10_10 => Some(Size::Four),
            Self::Ufloat10_11_11 => Some(Size::Three),
            _ => None,
        }
    }

    pub(crate) const fn is_2_10_10_10(self) -> bool {
        matches!(self, Self::Int2_10_10_10 | Self::Uint2_10_10_10)
    }

    /// Whether each component is a whole integer of 8, 16 or 32 bits.
    pub(crate) const fn is_integer(self) -> bool {
        matches!(self, Self::I8 | Self::U8 | Self::I16 | Self::U16 | Self::I32 | Self::U32)
    }

    pub(crate) const fn is_signed_integer(self) -> bool {
        matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::Int2_10_10_10)
    }
}

impl fmt::Display for ComponentType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(TYPES[*self as usize].3)
    }
}
