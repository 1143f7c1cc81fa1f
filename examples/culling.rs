//! 100,000 objects, which the GPU culls and gives a level of detail. Nothing is read back.
//!
//! The culling camera stands in the field and turns, and the picture is taken from outside it. Each level
//! has its own colour, and a culled object is a dot.

#![forbid(unsafe_code)]

use std::{f32::consts::TAU, process::ExitCode};

use glam::{Vec2, Vec3, vec2};
use glattrib::{
    Capability, Context, FrameScene, MeshPart, MeshPool, Program, ProgramBuilder, Scene, Vertex,
};
use support::{Frame, Result, println};

#[derive(Clone, Copy, Vertex)]
struct Corner {
    position: [f32; 3],
    tint: [f32; 3],
}

#[derive(Clone, Copy, Vertex)]
struct Placed {
    place: [f32; 2],
    size: f32,
}

const VERTEX: &str = "
    in vec3 position, tint;
    in vec2 place;
    in float size;
    uniform mat4 camera;
    out vec3 color;
    void main() {
        gl_Position = camera * vec4(size * position + vec3(place.x, 0.0, place.y), 1.0);
        color = tint;
    }";

const DOTS: &str = "
    in vec2 place;
    uniform mat4 camera;
    out vec3 color;
    void main() {
        gl_Position = camera * vec4(place.x, -0.002, place.y, 1.0);
        gl_PointSize = 1.0;
        color = vec3(0.2, 0.22, 0.28);
    }";

const FRAGMENT: &str = "in vec3 color; out vec4 pixel; void main() { pixel = vec4(color, 1.0); }";

/// The same as `Sight::level`. Any number that is not one of an object's levels hides it.
const CULL: &str = "
    in vec2 place;
    in float size;
    uniform vec2 eye, forward;
    flat out uint level;
    void main() {
        vec2 away = place - eye;
        float depth = dot(away, forward);
        float aside = abs(dot(away, vec2(forward.y, -forward.x)));
        level = depth < 0.05 - size || aside > 0.5 * depth + size ? 3u : uint(max(depth, 0.0) * 2.0);
    }";

const OBJECTS: usize = 100_000;

/// The radius and the height of each ring of a tree, a boulder and a tower.
const OUTLINES: [&[[f32; 2]]; 3] = [
    &[[0.6, 0.0], [0.25, 1.3], [0.45, 1.3], [0.0, 3.0]],
    &[[0.7, 0.0], [0.8, 0.5], [0.0, 1.0]],
    &[[0.4, 0.0], [0.4, 3.0], [0.0, 3.8]],
];

/// The sides and the colour of each level.
const LEVELS: [(u16, [f32; 3]); 3] =
    [(9, [1.0, 0.62, 0.25]), (5, [0.45, 0.8, 0.35]), (3, [0.35, 0.55, 0.95])];

/// The culling camera, as seen from above.
struct Sight {
    eye: Vec2,
    forward: Vec2,
}

impl Sight {
    fn level(&self, object: &Placed) -> usize {
        let away = Vec2::from(object.place) - self.eye;
        let depth = away.dot(self.forward);
        let aside = away.perp_dot(self.forward).abs();
        if depth < 0.05 - object.size || aside > 0.5 * depth + object.size {
            return 3;
        }
        (depth.max(0.0) * 2.0) as usize
    }
}

fn main() -> ExitCode {
    support::run("culling", |gl| {
        let solid = Program::new(gl, &[Corner::layout(), Placed::layout()], VERTEX, FRAGMENT)?;
        let dots = Program::new(gl, &Placed::layout(), DOTS, FRAGMENT)?;
        let cull = ProgramBuilder::without_fragment(CULL).layouts(&Placed::layout());
        let cull = cull.capture(&u32::layout(), "level").build(gl)?;

        let mut pool = MeshPool::<Corner>::new(gl)?;
        let mut scene = Scene::new(gl)?;
        for (levels, placed) in scatter(gl, &mut pool)? {
            scene.add_with_levels(&levels, placed)?;
        }
        scene.upload(gl, &pool)?;
        let mut seen = FrameScene::new(gl)?;
        let culls_on_gpu =
            gl.supports(Capability::ComputeShaders) && gl.supports(Capability::DrawIndirect);
        println!(
            "{} objects, culled on the {}",
            scene.len(),
            if culls_on_gpu { "GPU" } else { "CPU" }
        );

        Ok(move |gl: &Context, frame: &Frame| {
            let forward = Vec2::from_angle(3.2 + 0.15 * frame.time);
            let sight = Sight { eye: -0.75 * forward, forward };
            let camera = frame.view_projection().to_cols_array_2d();
            solid.set_uniform(gl, "camera", camera)?;
            dots.set_uniform(gl, "camera", camera)?;
            let mut pass = gl.pass();
            pass.draw(&dots, scene.points())?;

            if culls_on_gpu {
                cull.set_uniform(gl, "eye", sight.eye.to_array())?;
                cull.set_uniform(gl, "forward", sight.forward.to_array())?;
                scene.choose(&mut pass, &cull, &pool)?;
                return Ok(scene.draw_chosen(&mut pass, &solid, &pool)?);
            }
            let chosen = scene.visible_objects().filter_map(|(_, levels, placed)| {
                Some((*levels.get(sight.level(placed))?, *placed))
            });
            seen.upload(gl, chosen)?;
            Ok(seen.draw(&mut pass, &solid, &pool)?)
        })
    })
}

/// Makes the meshes, and gives each object its levels and its place.
fn scatter(gl: &Context, pool: &mut MeshPool<Corner>) -> Result<Vec<([MeshPart; 3], Placed)>> {
    let mut kinds = Vec::new();
    for outline in OUTLINES {
        let [near, middle, far] = LEVELS.map(|(sides, color)| {
            let (corners, indices) = turned(outline, sides, color);
            pool.insert(gl, &corners, &indices).map(MeshPart::from)
        });
        kinds.push([near?, middle?, far?]);
    }
    let mut rng = fastrand::Rng::with_seed(23);
    let object = |_: usize| {
        let place = 2.0 * vec2(rng.f32(), rng.f32()) - 1.0;
        let size = 0.002 + 0.014 * rng.f32().powi(60);
        (kinds[rng.u32(..3) as usize], Placed { place: place.into(), size })
    };
    Ok((0..OBJECTS).map(object).collect())
}

/// The solid that an outline sweeps out, lit from one side.
fn turned(outline: &[[f32; 2]], sides: u16, color: [f32; 3]) -> (Vec<Corner>, Vec<u16>) {
    let mut corners = Vec::new();
    for &[radius, height] in outline {
        for side in 0..sides {
            let out = Vec2::from_angle(TAU * f32::from(side) / f32::from(sides));
            let light = 0.55 + 0.25 * out.x + 0.12 * height;
            let tint = (light * Vec3::from(color)).into();
            corners.push(Corner { position: [radius * out.x, height, radius * out.y], tint });
        }
    }
    let mut indices = Vec::new();
    for corner in 0..corners.len() as u16 - sides {
        let next = corner - corner % sides + (corner + 1) % sides;
        indices.extend([corner, corner + sides, next, next, corner + sides, next + sides]);
    }
    (corners, indices)
}
