//! The one program that draws both the scene and models.

use glam::{Mat4, Vec3};
use glattrib::{Context, Error, Layout, Program, Unorm8, Vertex};
use support::Frame;

/// The direction towards the sun.
pub const SUN: Vec3 = Vec3::new(-0.36, 0.8, 0.48);

#[derive(Clone, Copy, Vertex)]
pub struct Instance {
    model: [[f32; 4]; 4],
    /// A colour, and how much light matters to it.
    tint: [Unorm8; 4],
}

impl Instance {
    pub fn new(model: Mat4, tint: [f32; 4]) -> Self {
        Self { model: model.to_cols_array_2d(), tint: tint.map(Unorm8::from_f32) }
    }
}

const VERTEX: &str = "
    in vec3 position;
    in vec3 normal;
    in vec4 color;
    in mat4 model;
    in vec4 tint;
    uniform mat4 camera;
    out vec3 place, facing;
    out vec4 paint;

    void main() {
        place = (model * vec4(position, 1.0)).xyz;
        // The cofactors turn normals correctly under any scale.
        mat3 m = mat3(model) / (length(model[0].xyz) + length(model[1].xyz) + length(model[2].xyz));
        facing = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])) * normal;
        paint = vec4(color.rgb * tint.rgb, tint.a);
        gl_Position = camera * vec4(place, 1.0);
        gl_PointSize = 8.0;
    }";

const FRAGMENT: &str = "
    in vec3 place, facing;
    in vec4 paint;
    uniform vec3 eye, sun, background;
    out vec4 pixel;

    void main() {
        vec3 view = normalize(eye - place);
        // A model without normals is shaded flat.
        vec3 face = cross(1e3 * dFdx(place), 1e3 * dFdy(place));
        vec3 n = dot(facing, facing) > 1e-24 ? facing : face;
        n = dot(n, n) > 1e-24 ? normalize(n) : view;
        n = dot(n, dot(face, view) < 0.0 ? -face : face) < 0.0 ? -n : n;

        vec3 sky = mix(vec3(0.06, 0.05, 0.06), vec3(0.2, 0.25, 0.36), 0.5 + 0.5 * n.y);
        float diffuse = max(dot(n, sun), 0.0);
        float shine = pow(max(dot(n, normalize(sun + view)), 0.0), 70.0);
        float rim = pow(1.0 - min(abs(dot(n, view)), 1.0), 4.0);
        vec3 lit = paint.rgb * (sky + vec3(0.95, 0.87, 0.75) * diffuse) + 0.6 * shine + 0.6 * rim * sky;

        vec3 unlit = paint.rgb + vec3(0.014, 0.017, 0.034);
        vec3 color = pow(mix(unlit, lit, paint.a), vec3(1.0 / 2.2));
        pixel = vec4(mix(color, background, smoothstep(1.2, 3.2, length(place))), 1.0);
    }";

pub fn program(gl: &Context, layouts: &[Layout]) -> Result<Program, Error> {
    let program = Program::new(gl, layouts, VERTEX, FRAGMENT)?;
    let [r, g, b, _] = Frame::BACKGROUND;
    program.set_uniform(gl, "background", [r, g, b])?;
    program.set_uniform(gl, "sun", SUN.to_array())?;
    Ok(program)
}

pub fn set_view(gl: &Context, program: &Program, frame: &Frame) -> Result<(), Error> {
    program.set_uniform(gl, "camera", frame.view_projection().to_cols_array_2d())?;
    program.set_uniform(gl, "eye", frame.eye().to_array())
}
