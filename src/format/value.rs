/// The scalar type of a shader input: what an array or a constant has to match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ScalarType {
    /// `float`, `vec` and `mat`.
    Float,
    /// `int` and `ivec`.
    Int,
    /// `uint` and `uvec`.
    Uint,
    /// `double`, `dvec` and `dmat`.
    Double,
}

/// What a shader reads at one location.
///
/// Components that the source lacks are 0, and w is 1. GL leaves those undefined for doubles.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A `vec4`.
    Float([f32; 4]),
    /// An `ivec4`.
    Int([i32; 4]),
    /// A `uvec4`.
    Uint([u32; 4]),
    /// A `dvec4`.
    Double([f64; 4]),
}

impl Value {
    /// The components as doubles, which hold every value of every class exactly.
    pub fn to_f64(self) -> [f64; 4] {
        match self {
            Self::Float(v) => v.map(f64::from),
            Self::Int(v) => v.map(f64::from),
            Self::Uint(v) => v.map(f64::from),
            Self::Double(v) => v,
        }
    }
}
