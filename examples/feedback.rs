//! Transform feedback: a galaxy whose stars are moved by a vertex shader, and never leave the GPU.

use std::{mem, process::ExitCode};

use glattrib::{Context, Mesh, Primitive, Program, ProgramBuilder, Vertex, sys};
use support::Frame;

#[derive(Clone, Copy, Vertex)]
struct Star {
    position: [f32; 3],
    age: f32,
    /// Where it starts again, once its age has reached 1.
    home: [f32; 3],
}

#[derive(Clone, Copy, Vertex)]
struct Corner {
    corner: [f32; 2],
}

/// Each field of `Star` is read under its own name, and written with the prefix `next_`.
const STEP: &str = "
    in vec3 position;
    in float age;
    in vec3 home;
    uniform float time;
    out vec3 next_position;
    out float next_age;
    out vec3 next_home;
    vec3 turn(vec3 p, float angle) {
        return vec3(p.x * cos(angle) - p.z * sin(angle), p.y, p.x * sin(angle) + p.z * cos(angle));
    }
    void main() {
        vec3 outward = normalize(vec3(position.x, -0.5 * position.y, position.z));
        vec3 moved = turn(position + 0.007 * outward, 0.002 / length(position));
        bool is_reborn = age >= 1.0;
        next_position = is_reborn ? turn(home, 1.6 * time) : moved;
        next_age = (is_reborn ? 0.0 : age) + 1.0 / 128.0;
        next_home = home;
    }";

const VERTEX: &str = "
    in vec2 corner;
    in vec3 position;
    in float age;
    uniform mat4 camera;
    uniform float aspect;
    out vec3 tint;
    out vec2 spot;
    void main() {
        gl_Position = camera * vec4(position, 1.0);
        gl_Position.xy += (0.02 + 0.03 * age) * corner / vec2(aspect, 1.0);
        tint = 0.3 * (1.05 - age) * mix(vec3(1.0, 0.55, 0.25), vec3(0.3, 0.7, 2.0), age);
        spot = corner;
    }";

const FRAGMENT: &str = "
    in vec3 tint;
    in vec2 spot;
    out vec4 pixel;
    void main() { float glow = max(1.0 - length(spot), 0.0); pixel = vec4(tint * glow * glow, 1.0); }";

const STARS: u32 = 12_000;
const STEP_SECONDS: f32 = 1.0 / 30.0;
/// The steps in the life of a star.
const LIFE: u32 = 128;

fn main() -> ExitCode {
    support::run("feedback", |gl| {
        let step = ProgramBuilder::without_fragment(STEP)
            .layouts(&Star::layout())
            .capture(&Star::layout(), "next_")
            .build(gl)?;
        let show = Program::new(gl, &[Corner::layout(), Star::layout()], VERTEX, FRAGMENT)?;

        // A draw cannot write the buffer that it reads, so two meshes take turns.
        let stars = first_stars();
        let mut now = Mesh::new(gl, &stars)?.with_primitive(Primitive::Points);
        let mut next = Mesh::new(gl, &stars)?.with_primitive(Primitive::Points);
        let corners = [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]];
        let quad = Mesh::new(gl, &corners.map(|corner| Corner { corner }))?;
        let quad = quad.with_primitive(Primitive::TriangleStrip);
        // SAFETY: passes no pointer. Blending is not glattrib's business, so it is set directly.
        unsafe {
            gl.sys().Disable(sys::DEPTH_TEST);
            gl.sys().Enable(sys::BLEND);
            gl.sys().BlendFunc(sys::ONE, sys::ONE);
        }

        let mut simulated = f32::NEG_INFINITY;
        Ok(move |gl: &Context, frame: &Frame| {
            let mut pass = gl.pass();
            // No star remembers more than its life, so there is never more to catch up on.
            simulated = simulated.max(frame.time - LIFE as f32 * STEP_SECONDS);
            while simulated < frame.time {
                step.set_uniform(gl, "time", simulated)?;
                pass.capture(&step, &now, next.vertices())?;
                mem::swap(&mut now, &mut next);
                simulated += STEP_SECONDS;
            }

            show.set_uniform(gl, "camera", frame.view_projection().to_cols_array_2d())?;
            show.set_uniform(gl, "aspect", frame.aspect())?;
            // What was captured as vertices is drawn as instances: a quad for each star.
            Ok(pass.instanced(now.vertices().instances(..)?).draw(&show, &quad)?)
        })
    })
}

/// Stars of every age, whose homes are two clouds on either side of the centre.
fn first_stars() -> Vec<Star> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut scatter = || 0.07 * (random.f32() + random.f32() - 1.0);
    let star = |number: u32| {
        let side = if number % 2 == 0 { 0.09 } else { -0.09 };
        let home = [side + scatter(), scatter(), scatter()];
        Star { position: home, age: (number / 2 % LIFE + 1) as f32 / LIFE as f32, home }
    };
    (0..STARS).map(star).collect()
}
