//! Programs that count each vertex at a pixel which is a hash of all that it read.
//!
//! Unlike transform feedback, a picture can watch any draw on any profile.

use glattrib::{Context, Program, ScalarType, Vertex};

use super::data::Place;
use crate::{observe::COUNTING, rig::SIDE};

#[derive(Clone, Copy)]
pub struct Input {
    pub name: &'static str,
    pub location: usize,
    pub scalar: ScalarType,
    /// 1 for a vector of four, and 2 for a `mat2x4`.
    pub columns: usize,
}

impl Input {
    pub fn locations(&self) -> std::ops::Range<usize> {
        self.location..self.location + self.columns
    }
}

const fn vector(name: &'static str, location: usize, scalar: ScalarType) -> Input {
    Input { name, location, scalar, columns: 1 }
}

const fn matrix(name: &'static str, location: usize) -> Input {
    Input { name, location, scalar: ScalarType::Float, columns: 2 }
}

/// The names `a`, `b`, `c`, `e` and `m` are those of fields.
pub const SHADERS: [&[Input]; 9] = {
    use ScalarType::{Float, Int, Uint};
    [
        &[vector("a", 0, Float), vector("b", 1, Uint)],
        &[vector("a", 0, Float), vector("b", 1, Uint), vector("c", 2, Float)],
        &[vector("a", 0, Float)],
        &[vector("b", 0, Uint), vector("c", 1, Float), vector("a", 3, Float)],
        &[vector("e", 0, Int), vector("a", 1, Float)],
        &[vector("a", 0, Float), matrix("m", 2)],
        &[vector("x", 0, Float), vector("y", 2, Float), vector("z", 3, Uint)],
        &[vector("c", 2, Float), vector("e", 3, Int), matrix("m", 4)],
        &[],
    ]
};

/// The location of a column of the input with this name.
pub fn locate(shader: usize, name: &str, column: usize) -> Option<usize> {
    let input = SHADERS[shader].iter().find(|input| input.name == name)?;
    Some(input.location + column)
}

pub fn link(gl: &Context, shader: usize) -> Program {
    let mut declarations = String::new();
    let mut reads = String::new();
    for Input { name, location, scalar, columns } in SHADERS[shader] {
        let (glsl_type, read) = match (scalar, columns) {
            (ScalarType::Float, 1) => ("vec4", format!("add(bits({name}));")),
            (ScalarType::Float, _) => {
                ("mat2x4", format!("add(bits({name}[0])); add(bits({name}[1]));"))
            }
            (ScalarType::Int, _) => ("ivec4", format!("add(uvec4({name}));")),
            _ => ("uvec4", format!("add({name});")),
        };
        declarations += &format!("layout(location = {location}) in {glsl_type} {name};\n");
        reads += &read;
    }
    let instance = if reads_instance(shader) { "uint(gl_InstanceID)" } else { "0u" };
    let vertex = format!(
        "{declarations}
         uniform uint salt;
         out mat2 next_m;
         uint hash;
         uvec4 bits(vec4 v) {{
             uvec4 kept = floatBitsToUint(min(v, 1e37)) >> {DROPPED_BITS}u;
             return kept * uvec4(greaterThan(v, vec4(1e-30)));
         }}
         void add(uint word) {{ hash = (hash ^ word) * 2654435761u; hash ^= hash >> 15; }}
         void add(uvec4 v) {{ add(v.x); add(v.y); add(v.z); add(v.w); }}
         void main() {{
             hash = salt;
             add({instance});
             {reads}
             next_m = mat2(uintBitsToFloat((uvec4(hash) >> uvec4(0, 1, 2, 3) & {MASK}u) + {LEAST}u));
             vec2 pixel = vec2(hash % {SIDE}u, {SIDE}u - 1u - hash / {SIDE}u % {SIDE}u);
             gl_Position = vec4((pixel + 0.5) * 2.0 / {SIDE}.0 - 1.0, 0.0, 1.0);
             gl_PointSize = 1.0;
         }}"
    );
    let mut builder = Program::builder(&vertex, COUNTING);
    if captures(shader) {
        builder = builder.capture(&Place::layout(), "next_");
    }
    builder.build(gl).unwrap_or_else(|error| panic!("{error}"))
}

/// Whether a shader's program is linked to capture `Place`s.
pub fn captures(shader: usize) -> bool {
    !matches!(shader, 1 | 4)
}

/// Whether a shader hashes `gl_InstanceID`. A draw can be split for one that does not.
pub fn reads_instance(shader: usize) -> bool {
    !matches!(shader, 3 | 5 | 6)
}

/// The low bits of a float that are not hashed, since drivers round their conversions differently.
const DROPPED_BITS: u32 = 14;

/// These keep each captured byte within the range of `random_bytes`.
const MASK: u32 = 0x3F3F_3F3F;
const LEAST: u32 = 0x2020_2020;

/// The bytes that a vertex is captured as.
pub fn captured(hash: u32) -> [u8; 16] {
    bytemuck::cast([0, 1, 2, 3].map(|shift| (hash >> shift & MASK) + LEAST))
}

/// What the shader hashes of a float. A driver may flush the tiniest ones to zero.
pub fn bits(value: f32) -> u32 {
    if value > 1e-30 { value.min(1e37).to_bits() >> DROPPED_BITS } else { 0 }
}

pub fn hash(salt: u32, instance: u32, words: &[u32]) -> u32 {
    let mut hash = salt;
    for word in [instance].iter().chain(words) {
        hash = (hash ^ word).wrapping_mul(2_654_435_761);
        hash ^= hash >> 15;
    }
    hash
}

/// The pixel of a vertex, counted from the top left.
pub fn pixel(hash: u32) -> usize {
    hash as usize % (SIDE * SIDE)
}
