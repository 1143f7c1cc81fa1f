//! The shortest useful program: a struct, a shader, a mesh and a draw.

use std::process::ExitCode;

use glattrib::{Context, Mesh, Program, Unorm8, Vertex};
use support::Frame;

#[derive(Clone, Copy, Vertex)]
struct Corner {
    position: [f32; 2],
    color: [Unorm8; 4],
}

const VERTEX: &str = "
    in vec2 position;
    in vec4 color;
    out vec4 tint;
    void main() { gl_Position = vec4(position, 0.0, 1.0); tint = color; }";

const FRAGMENT: &str = "
    in vec4 tint;
    out vec4 pixel;
    void main() { pixel = tint; }";

fn main() -> ExitCode {
    support::run("triangle", |gl| {
        let corners = [
            Corner { position: [-0.6, -0.7], color: [255, 0, 0, 255].map(Unorm8) },
            Corner { position: [0.6, -0.7], color: [0, 255, 0, 255].map(Unorm8) },
            Corner { position: [0.0, 0.7], color: [0, 0, 255, 255].map(Unorm8) },
        ];
        let program = Program::new(gl, &Corner::layout(), VERTEX, FRAGMENT)?;
        let mesh = Mesh::new(gl, &corners)?;

        Ok(move |gl: &Context, _: &Frame| Ok(gl.pass().draw(&program, &mesh)?))
    })
}
