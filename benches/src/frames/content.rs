//! What the frames draw, whoever draws it.

use glattrib::Vertex;

use crate::scene::{self, Corner, INDICES, SIDE};

pub const DRAWS: usize = 4000;
pub const MATERIALS: usize = 8;

pub type Matrix = [[f32; 4]; 4];

/// A second layout, which the same programs accept.
#[derive(Clone, Copy, Vertex)]
#[repr(C)]
pub struct Bumpy {
    pub position: [f32; 3],
    pub normal: [f32; 3],
    pub uv: [f32; 2],
    pub tangent: [f32; 4],
}

impl From<Corner> for Bumpy {
    fn from(Corner { position, normal, uv }: Corner) -> Self {
        Self { position, normal, uv, tangent: [1.0, 0.0, 0.0, 1.0] }
    }
}

/// For each draw, whether its mesh is [`Bumpy`].
pub fn bumpy_meshes() -> Vec<bool> {
    let mut rng = fastrand::Rng::with_seed(12);
    (0..DRAWS).map(|_| rng.bool()).collect()
}

/// The materials come in runs of ten.
pub fn material(number: usize) -> usize {
    number / 10 % MATERIALS
}

/// Moves a triangle up by whole bands of the target, so that the picture shows a stale uniform.
pub fn model(number: usize) -> Matrix {
    let band = DRAWS.div_ceil(SIDE as usize);
    let up = 2.0 * (band * (number % 7)) as f32 / SIDE as f32;
    [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, up, 0.0, 1.0]]
}

/// A vertex shader with a `model` matrix. Each material has its own shade.
pub fn material_shader(material: usize) -> String {
    format!(
        "#version 330 core
         layout(location = 0) in vec3 position; layout(location = 1) in vec3 normal;
         layout(location = 2) in vec2 uv; uniform mat4 model; flat out vec4 tint;
         void main() {{
             gl_Position = model * vec4(position, 1.0);
             tint = vec4(normal.xy + uv, normal.z / {}.0, 1.0);
         }}",
        material + 1
    )
}

/// Every triangle in one mesh. Each one's indices count from its own first vertex.
pub fn submeshes() -> (Vec<Corner>, Vec<u16>) {
    ((0..DRAWS).flat_map(scene::triangle).collect(), INDICES.repeat(DRAWS))
}
