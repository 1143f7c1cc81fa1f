//! Streaming: a fountain whose quads are worked out in every frame, straight into the stream.

use std::{f32::consts::TAU, process::ExitCode};

use glam::{Mat4, Vec3};
use glattrib::{Context, Draw, IndexBuffer, Program, Snorm8, Stream, Unorm8, Vertex, sys};
use support::Frame;

#[derive(Clone, Copy, Vertex)]
struct Corner {
    position: [f32; 4],
    color: [Unorm8; 4],
    corner: [Snorm8; 2],
}

const VERTEX: &str = "
    in vec4 position;
    in vec4 color;
    in vec2 corner;
    out vec3 tint;
    out vec2 spot;
    void main() { gl_Position = position; tint = color.rgb; spot = corner; }";

const FRAGMENT: &str = "
    in vec3 tint;
    in vec2 spot;
    out vec4 pixel;
    void main() { float glow = max(1.0 - length(spot), 0.0); pixel = vec4(tint * glow * glow, 1.0); }";

const JETS: u32 = 9;
const SPARKS: u16 = 1500;

fn main() -> ExitCode {
    support::run("particles", |gl| {
        let program = Program::new(gl, &Corner::layout(), VERTEX, FRAGMENT)?;
        let mut stream = Stream::<Corner>::new(gl)?;
        // The indices of the quads never change, so they are uploaded once.
        let indices: Vec<u16> =
            (0..SPARKS).flat_map(|i| [0, 1, 2, 2, 1, 3].map(|c| 4 * i + c)).collect();
        stream.set_fixed_indices(gl, &IndexBuffer::new(gl, &indices)?)?;
        // SAFETY: passes no pointer. Blending is not glattrib's business, so it is set directly.
        unsafe {
            gl.sys().Disable(sys::DEPTH_TEST);
            gl.sys().Enable(sys::BLEND);
            gl.sys().BlendFunc(sys::ONE, sys::ONE);
        }

        Ok(move |gl: &Context, frame: &Frame| {
            let camera = frame.view_projection();
            let mut pass = gl.pass();
            for jet in 0..JETS {
                let corners = (0..SPARKS).flat_map(|i| spark(jet, i, frame, camera));
                let batch = stream.push_iter(gl, corners)?;
                let quads = Draw::elements(0..batch.vertex_count() / 4 * 6);
                stream.draw_with(&mut pass, &program, batch, quads)?;
            }
            // This frame's storage is reused once the GPU has finished with it.
            Ok(stream.next_frame(gl)?)
        })
    })
}

/// A spark is a function of the time, so nothing is kept between frames.
fn spark(jet: u32, i: u16, frame: &Frame, camera: Mat4) -> [Corner; 4] {
    let seed = f64::from(jet * u32::from(SPARKS) + u32::from(i));
    let scatter = |step: f64| (seed * seed * step).fract() as f32;
    let age = (0.35 * frame.time + scatter(0.819_172_5)).fract();
    let heading =
        TAU * jet as f32 / JETS as f32 + 0.3 * frame.time - 1.2 * age + 0.22 * scatter(0.671_043_6);
    let reach = 1.05 + 0.25 * scatter(0.549_700_5);
    let lift = 3.7 + 0.9 * scatter(0.414_213_6);
    let place = Vec3::new(
        reach * age * heading.cos(),
        lift * age * (1.0 - age) - 0.5,
        reach * age * heading.sin(),
    );
    let fade = 0.75 * (8.0 * age).min(1.0) * (1.05 - age).sqrt();
    let color =
        [1.0 - 0.8 * age, 0.45, 0.1 + age, 1.0].map(|channel| Unorm8::from_f32(channel * fade));
    let centre = camera * place.extend(1.0);
    let size = 0.02 + 0.05 * scatter(0.732_050_8);
    [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]].map(|[x, y]: [f32; 2]| Corner {
        position: [centre.x + size * x / frame.aspect(), centre.y + size * y, centre.z, centre.w],
        color,
        corner: [x, y].map(Snorm8::from_f32),
    })
}
