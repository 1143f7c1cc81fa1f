//! Objects of 200 meshes in no order, each with a new matrix in every frame, against the usual loop of a
//! uniform and a draw.

use std::ptr;

use glattrib::{
    Capability, Context, FrameScene, MeshId, MeshPool, Options, Program, Scene, Vertex,
    VertexBuffer, sys,
};

use crate::{
    Report, Result,
    scaling::grow,
    scene::{self, Corner, FRAGMENT_SHADER, SIDE, Screen},
};

const MESHES: usize = 200;
const OBJECTS: usize = 4000;
const KEPT_OBJECTS: usize = 100_000;

type Matrix = [[f32; 4]; 4];

#[derive(Clone, Copy, Vertex)]
struct Placed {
    model: Matrix,
}

fn program(gl: &Context, qualifier: &str) -> Result<Program> {
    let vertex = format!(
        "#version 330 core
         in vec3 position, normal; in vec2 uv; {qualifier} mat4 model; flat out vec4 tint;
         void main() {{ gl_Position = model * vec4(position, 1.0); tint = vec4(normal.xy + uv, normal.z, 1.0); }}"
    );
    Ok(Program::new(
        gl,
        &[Corner::layout(), Placed::layout()][..if qualifier == "in" { 2 } else { 1 }],
        &vertex,
        FRAGMENT_SHADER,
    )?)
}

/// The mesh and the matrix of each object. Those of one mesh lie in rows of their own.
fn world(objects: usize) -> Vec<(usize, Matrix)> {
    let object = |number: usize| {
        let up = 2.0 * (number / MESHES % SIDE as usize) as f32 / SIDE as f32;
        (
            number % MESHES,
            [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, up, 0.0, 1.0]],
        )
    };
    let mut world: Vec<(usize, Matrix)> = (0..objects).map(object).collect();
    fastrand::Rng::with_seed(23).shuffle(&mut world);
    world
}

/// A frame through a [`FrameScene`].
fn our_frame<'a>(
    gl: &'a Context,
    pool: &'a MeshPool<Corner>,
    ids: &[MeshId],
    objects: usize,
) -> Result<impl FnMut() + use<'a>> {
    let program = program(gl, "in")?;
    let world: Vec<(MeshId, Matrix)> =
        world(objects).into_iter().map(|(mesh, model)| (ids[mesh], model)).collect();
    let mut scene = FrameScene::new(gl)?;
    Ok(move || {
        let objects = world.iter().map(|&(mesh, model)| (mesh, Placed { model }));
        scene.upload(gl, objects).expect("there is memory");
        scene.draw(&mut gl.pass(), &program, pool).expect("the meshes are in the pool");
    })
}

pub fn measure(report: &mut Report) -> Result {
    use Capability::{AttribBinding, BaseInstance, BufferStorage, DrawIndirect};
    let screen = &Screen::new()?;
    let old = [AttribBinding, BaseInstance, BufferStorage, DrawIndirect]
        .into_iter()
        .fold(Options::new(), Options::without);
    for (name, options) in [("scene_vs_uniforms", Options::new()), ("old_scene_vs_uniforms", old)] {
        let gl = &screen.load_with(&options)?;
        let (pool, ids) = scene::pool(gl, MESHES)?;
        let ours = our_frame(gl, &pool, &ids, OBJECTS)?;

        // The raw side has an array of its own, with no instances in it.
        let (raw_pool, _) = scene::pool(gl, MESHES)?;
        let with_uniform = program(gl, "uniform")?;
        let raw = gl.sys();
        // SAFETY: the name is a C string.
        let location = unsafe { raw.GetUniformLocation(with_uniform.gl_name(), c"model".as_ptr()) };
        let world = world(OBJECTS);
        // SAFETY: each mesh has three indices of two bytes, in the order of the meshes.
        let theirs = || unsafe {
            raw.UseProgram(with_uniform.gl_name());
            raw.BindVertexArray(raw_pool.array().gl_name());
            for (mesh, model) in &world {
                raw.UniformMatrix4fv(location, 1, sys::FALSE, model.as_ptr().cast());
                raw.DrawElements(
                    sys::TRIANGLES,
                    3,
                    sys::UNSIGNED_SHORT,
                    ptr::without_provenance(6 * mesh),
                );
            }
        };
        screen.race(report, name, OBJECTS, ours, theirs)?;
    }

    let gl = &screen.load()?;
    let (pool, ids) = &scene::pool(gl, MESHES)?;
    grow(report, "scene", |times| {
        let mut frame = our_frame(gl, pool, ids, 40_000 * times)?;
        // Each region of the ring is touched before the timing.
        (0..3).for_each(|_| frame());
        Ok(move || screen.time(&mut frame))
    })
}

/// A whole frame of a large scene that does not change. The GPU may choose from it.
pub fn kept_frame(gl: &Context, chooses: bool) -> Result<impl FnMut()> {
    let (pool, ids) = scene::pool(gl, MESHES)?;
    let program = program(gl, "in")?;
    let mut scene = Scene::new(gl)?;
    for (mesh, model) in world(KEPT_OBJECTS) {
        scene.add(ids[mesh], Placed { model })?;
    }
    scene.upload(gl, &pool)?;
    let choices = VertexBuffer::<u32>::zeroed(gl, scene.slot_count())?;
    Ok(move || {
        scene.upload(gl, &pool).expect("the meshes are in the pool");
        let mut pass = gl.pass();
        if chooses {
            scene.choose_from(&mut pass, &pool, &choices).expect("the context has compute shaders");
            scene.draw_chosen(&mut pass, &program, &pool).expect("the draws are in range");
        } else {
            scene.draw(&mut pass, &program, &pool).expect("the draws are in range");
        }
    })
}
