//! The Rust values that can be constant attributes and uniforms, and the GLSL types they match.

mod constant;
mod glsl;
mod maths;
mod uniform;

pub(crate) use constant::{Constant, ConstantSource, constants};
pub use constant::{ConstantValue, ConstantValueF64, Leading};
pub(crate) use glsl::{GlslType, Scalar};
pub(crate) use uniform::UniformSource;
pub use uniform::{UniformValue, UniformValueF64};
