use std::fmt;

use crate::{format::ScalarType, sys::*};

/// What a GLSL variable is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Number(ScalarType),
    Bool,
    Sampler,
    /// Images, 64-bit integers and whatever else we cannot feed, with the GL token.
    Other(u32),
}

/// The type of a shader input or a uniform, apart from its array length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GlslType {
    pub(crate) scalar: Scalar,
    pub(crate) columns: u8,
    pub(crate) rows: u8,
}

/// The GL tokens of each scalar's types, by columns and then by rows. `NONE` fills the places of
/// matrices with one row, which GLSL does not have.
const TYPES: [(Scalar, &[[u32; 4]]); 5] = [
    (
        Scalar::Number(ScalarType::Float),
        &[
            [FLOAT, FLOAT_VEC2, FLOAT_VEC3, FLOAT_VEC4],
            [NONE, FLOAT_MAT2, FLOAT_MAT2x3, FLOAT_MAT2x4],
            [NONE, FLOAT_MAT3x2, FLOAT_MAT3, FLOAT_MAT3x4],
            [NONE, FLOAT_MAT4x2, FLOAT_MAT4x3, FLOAT_MAT4],
        ],
    ),
    (
        Scalar::Number(ScalarType::Double),
        &[
            [DOUBLE, DOUBLE_VEC2, DOUBLE_VEC3, DOUBLE_VEC4],
            [NONE, DOUBLE_MAT2, DOUBLE_MAT2x3, DOUBLE_MAT2x4],
            [NONE, DOUBLE_MAT3x2, DOUBLE_MAT3, DOUBLE_MAT3x4],
            [NONE, DOUBLE_MAT4x2, DOUBLE_MAT4x3, DOUBLE_MAT4],
        ],
    ),
    (Scalar::Number(ScalarType::Int), &[[INT, INT_VEC2, INT_VEC3, INT_VEC4]]),
    (
        Scalar::Number(ScalarType::Uint),
        &[[UNSIGNED_INT, UNSIGNED_INT_VEC2, UNSIGNED_INT_VEC3, UNSIGNED_INT_VEC4]],
    ),
    (Scalar::Bool, &[[BOOL, BOOL_VEC2, BOOL_VEC3, BOOL_VEC4]]),
];

const SAMPLER_EXTERNAL_OES: u32 = 0x8D66;

impl GlslType {
    pub(crate) const fn new(scalar: Scalar, columns: u8, rows: u8) -> Self {
        Self { scalar, columns, rows }
    }

    /// A number that stands for the type, so that two compare in one step. It is 0 for the types
    /// that no value has, such as samplers.
    #[inline]
    pub(crate) const fn code(self) -> u32 {
        let scalar = match self.scalar {
            Scalar::Number(number) => number as u32 + 2,
            Scalar::Bool => 1,
            Scalar::Sampler | Scalar::Other(_) => return 0,
        };
        (scalar << 16) | ((self.columns as u32) << 8) | self.rows as u32
    }

    /// The size of one value, as `glUniform*` takes it.
    #[inline]
    pub(crate) const fn bytes(self) -> usize {
        let scalar = if matches!(self.scalar, Scalar::Number(ScalarType::Double)) { 8 } else { 4 };
        scalar * self.columns as usize * self.rows as usize
    }

    /// The vector that `len` scalars make, or the matrix that `len` vectors make.
    pub(crate) const fn times(self, len: usize) -> Option<Self> {
        let has_matrices =
            matches!(self.scalar, Scalar::Number(ScalarType::Float | ScalarType::Double));
        match (len, self.columns, self.rows) {
            (2..=4, 1, 1) => Some(Self::new(self.scalar, 1, len as u8)),
            (2..=4, 1, rows) if has_matrices => Some(Self::new(self.scalar, len as u8, rows)),
            _ => None,
        }
    }

    /// The name of an array of `len` of these, or of the type itself if `len` is 1.
    pub(crate) fn array_of(self, len: usize) -> String {
        if len == 1 { self.to_string() } else { format!("{self}[{len}]") }
    }

    pub(crate) fn from_gl(token: u32) -> Self {
        for (scalar, shapes) in TYPES {
            for (columns, by_rows) in (1..).zip(shapes) {
                for (rows, &known) in (1..).zip(by_rows) {
                    if known == token && known != NONE {
                        return Self::new(scalar, columns, rows);
                    }
                }
            }
        }
        let scalar = match token {
            SAMPLER_1D..=SAMPLER_2D_RECT_SHADOW
            | SAMPLER_1D_ARRAY..=UNSIGNED_INT_SAMPLER_BUFFER
            | SAMPLER_CUBE_MAP_ARRAY..=UNSIGNED_INT_SAMPLER_CUBE_MAP_ARRAY
            | SAMPLER_2D_MULTISAMPLE..=UNSIGNED_INT_SAMPLER_2D_MULTISAMPLE_ARRAY
            | SAMPLER_EXTERNAL_OES => Scalar::Sampler,
            _ => Scalar::Other(token),
        };
        Self::new(scalar, 1, 1)
    }
}

impl fmt::Display for GlslType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, prefix) = match self.scalar {
            Scalar::Number(ScalarType::Float) => ("float", ""),
            Scalar::Number(ScalarType::Int) => ("int", "i"),
            Scalar::Number(ScalarType::Uint) => ("uint", "u"),
            Scalar::Number(ScalarType::Double) => ("double", "d"),
            Scalar::Bool => ("bool", "b"),
            Scalar::Sampler => ("sampler", ""),
            Scalar::Other(token) => return write!(f, "GL type {token:#06x}"),
        };
        match (self.columns, self.rows) {
            (1, 1) => f.write_str(name),
            (1, rows) => write!(f, "{prefix}vec{rows}"),
            (columns, rows) if columns == rows => write!(f, "{prefix}mat{rows}"),
            (columns, rows) => write!(f, "{prefix}mat{columns}x{rows}"),
        }
    }
}
