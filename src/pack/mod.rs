//! Bulk conversion between floats and the compact types, and between index types.
//!
//! The loops use AVX2 and F16C where the processor has them, chosen at run time, and the
//! target's baseline vectors (SSE2, NEON) elsewhere. Every path gives the bits of the type's own
//! `from_f32` and `to_f32`, which document the rounding and the greatest error.
//!
//! ```
//! use glattrib::{PackedSnorm, Snorm16, pack};
//!
//! let positions = [[0.0, 0.5, 1.0], [-1.0, 0.25, 0.0]];
//! let mut shorts = [[Snorm16(0); 3]; 2];
//! pack::encode(positions.as_flattened(), shorts.as_flattened_mut())?;
//! assert_eq!(shorts[0], [0, 16384, 32767].map(Snorm16));
//!
//! // A packed word takes all its components from the slice.
//! let mut word = [PackedSnorm(0)];
//! pack::encode(&[0.0, 1.0, 0.0, 0.0], &mut word)?;
//! # Ok::<(), pack::PackError>(())
//! ```
//!
//! [`encode_octahedral`] stores a normal or a tangent in two components, and [`encode_weights`] stores
//! skin weights that still add up to one.
//!
//! For interleaved vertices, see [`Layout::encode_field`](crate::Layout::encode_field),
//! [`Layout::interleave`](crate::Layout::interleave), [`Fit`](crate::Fit) and
//! [`convert_vertices`](crate::convert_vertices).

mod error;
mod extremes;
mod floats;
mod indices;
mod octahedral;
mod simd;
mod strided;
mod weights;

pub use error::PackError;
pub(crate) use extremes::Extremes;
pub(crate) use floats::Codec;
pub use floats::{Packable, decode, encode};
pub(crate) use indices::{IndexScan, IndexSpan, all_below, longest_restart_run, moved_index};
pub use indices::{narrow_indices, narrow_indices_with_restart};
pub use octahedral::{OCTAHEDRAL_GLSL, OctahedralComponent, decode_octahedral, encode_octahedral};
pub(crate) use octahedral::{fold_normal, fold_tangent};
pub(crate) use simd::vectorized;
pub(crate) use strided::{copy_strided, copy_strided_raw};
pub(crate) use weights::WeightRounder;
pub use weights::{WeightComponent, encode_weights};
