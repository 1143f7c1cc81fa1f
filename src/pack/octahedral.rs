//! Directions in two components.
//!
//! A direction is projected onto the octahedron |x| + |y| + |z| = 1, whose lower half is then folded
//! out over the corners of the square that its upper half covers.

use super::PackError;
use crate::types::{Snorm8, Snorm16};

/// The GLSL that undoes [`encode_octahedral`], for 8 and for 16 bits.
///
/// It defines `vec3 decode_normal(vec2)` and `vec4 decode_tangent(vec2)`. Give it to
/// [`ProgramBuilder::prelude`](crate::ProgramBuilder::prelude).
pub const OCTAHEDRAL_GLSL: &str = "\
highp vec3 decode_normal(highp vec2 code) {
    highp vec3 n = vec3(code, 1.0 - abs(code.x) - abs(code.y));
    highp float below = max(-n.z, 0.0);
    n.xy += vec2(n.x >= 0.0 ? -below : below, n.y >= 0.0 ? -below : below);
    return normalize(n);
}

highp vec4 decode_tangent(highp vec2 code) {
    highp float y = (127.0 * abs(code.y) - 64.0) / 63.0;
    return vec4(decode_normal(vec2(code.x, y)), code.y < 0.0 ? -1.0 : 1.0);
}
";

/// A component of an octahedral direction: [`Snorm8`] or [`Snorm16`].
#[diagnostic::on_unimplemented(
    message = "an octahedral direction is `Snorm8` or `Snorm16`, not `{Self}`"
)]
pub trait OctahedralComponent: Copy + sealed::Sealed {}

mod sealed {
    pub trait Sealed {
        #[doc(hidden)]
        fn from_float(value: f32) -> Self;
        #[doc(hidden)]
        fn to_float(self) -> f32;
    }
}

macro_rules! components {
    ($($ty:ty),*) => {$(
        impl OctahedralComponent for $ty {}

        impl sealed::Sealed for $ty {
            #[inline]
            fn from_float(value: f32) -> Self {
                Self::from_f32(value)
            }

            #[inline]
            fn to_float(self) -> f32 {
                self.to_f32()
            }
        }
    )*};
}

components!(Snorm8, Snorm16);

/// Stores normals of three floats, or tangents of four, in two components each.
///
/// A vector need not be of unit length. One that is zero or not finite gives +z. Of a tangent's w,
/// only the sign is kept, which takes one bit of the second component. The six axes are exact in
/// 8 bits, and for normals in 16.
///
/// | greatest error | [`Snorm8`] | [`Snorm16`] |
/// |---|---|---|
/// | a normal | 0.96° | 0.0038° |
/// | a tangent | 1.47° | 0.0058° |
///
/// ```
/// use glattrib::{Snorm8, pack};
///
/// let mut codes = [[Snorm8(0); 2]];
/// pack::encode_octahedral(&[[0.0, 1.0, 0.0, -1.0]], &mut codes)?;
///
/// let mut tangents = [[0.0; 4]];
/// pack::decode_octahedral(&codes, &mut tangents)?;
/// assert_eq!(tangents, [[0.0, 1.0, 0.0, -1.0]]);
/// # Ok::<(), pack::PackError>(())
/// ```
///
/// [`OCTAHEDRAL_GLSL`] decodes them in a shader, and
/// [`Fit::octahedral_normal`](crate::Fit::octahedral_normal) encodes a field of vertices.
///
/// # Errors
///
/// [`PackError::LengthMismatch`] unless the slices are equally long.
pub fn encode_octahedral<T: OctahedralComponent, const N: usize>(
    vectors: &[[f32; N]],
    out: &mut [[T; 2]],
) -> Result<(), PackError> {
    const { assert!(N == 3 || N == 4, "a normal has 3 components, and a tangent 4") }
    PackError::check_length("the output", out.len(), vectors.len())?;
    for (vector, out) in vectors.iter().zip(out) {
        let folded = if N == 4 { fold_tangent(vector) } else { fold_normal(vector) };
        *out = folded.map(T::from_float);
    }
    Ok(())
}

/// Gives the unit normals of three floats, or tangents of four, that a shader decodes.
///
/// # Errors
///
/// [`PackError::LengthMismatch`] unless the slices are equally long.
pub fn decode_octahedral<T: OctahedralComponent, const N: usize>(
    codes: &[[T; 2]],
    out: &mut [[f32; N]],
) -> Result<(), PackError> {
    const { assert!(N == 3 || N == 4, "a normal has 3 components, and a tangent 4") }
    PackError::check_length("the output", out.len(), codes.len())?;
    for (code, out) in codes.iter().zip(out) {
        let [x, mut y] = code.map(T::to_float);
        if let Some(w) = out.get_mut(3) {
            *w = if y < 0.0 { -1.0 } else { 1.0 };
            y = (127.0 * y.abs() - 64.0) / 63.0;
        }
        out[..3].copy_from_slice(&unfold(x, y));
    }
    Ok(())
}

/// The point of the square that stands for the direction of the first three floats.
#[inline]
pub(crate) fn fold_normal(vector: &[f32]) -> [f32; 2] {
    // In doubles, the length of no finite vector overflows.
    let [x, y, z] = [vector[0], vector[1], vector[2]].map(f64::from);
    let length = x.abs() + y.abs() + z.abs();
    if length == 0.0 || !length.is_finite() {
        return [0.0; 2];
    }
    let x = (x / length) as f32;
    let y = (y / length) as f32;
    if z >= 0.0 { [x, y] } else { [(1.0 - y.abs()).copysign(x), (1.0 - x.abs()).copysign(y)] }
}

/// [`fold_normal`], with the sign of the fourth float, if there is one, as the sign of y.
#[inline]
pub(crate) fn fold_tangent(vector: &[f32]) -> [f32; 2] {
    let [x, y] = fold_normal(vector);
    // This stays a step of 8 bits away from 0, which has no sign.
    let magnitude = (64.0 + 63.0 * y) / 127.0;
    let is_mirrored = vector.get(3).is_some_and(|&w| w < 0.0);
    [x, if is_mirrored { -magnitude } else { magnitude }]
}

#[inline]
fn unfold(x: f32, y: f32) -> [f32; 3] {
    let z = 1.0 - x.abs() - y.abs();
    let below = (-z).max(0.0);
    let x = if x >= 0.0 { x - below } else { x + below };
    let y = if y >= 0.0 { y - below } else { y + below };
    let length = (x * x + y * y + z * z).sqrt();
    [x / length, y / length, z / length]
}
