//! Frames of 4,000 small meshes. Each side has objects of its own, and glow's sets no state twice.

#![allow(
    unsafe_op_in_unsafe_fn,
    reason = "glow's calls are unsafe, and in a browser all are sound"
)]

use std::cell::RefCell;

use glattrib::{Context, FrameScene, Mesh, MeshId, MeshPool, Program, Vertex};
use glow::HasContext;
use offscreen::Offscreen;

use crate::race::{Result, race};

const DRAWS: usize = 4000;
const SIDE: usize = 256;
const INDICES: [u16; 3] = [0, 1, 2];

const VERTEX: &str = "#version 300 es
    layout(location = 0) in vec3 position; layout(location = 1) in vec3 normal;
    layout(location = 2) in vec2 uv; uniform mat4 model; flat out vec4 tint;
    void main() {
        gl_Position = model * vec4(position, 1.0);
        tint = vec4(normal.xy + uv, normal.z, 1.0);
    }";
const FRAGMENT: &str = "#version 300 es
    precision highp float; flat in vec4 tint; out vec4 pixel; void main() { pixel = tint; }";

type Matrix = [[f32; 4]; 4];

#[derive(Clone, Copy, Vertex, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Corner {
    position: [f32; 3],
    normal: [f32; 3],
    uv: [f32; 2],
}

/// A triangle around the centre of one pixel.
fn triangle(number: usize) -> [Corner; 3] {
    let x = (number % SIDE) as f32;
    let y = (number / SIDE) as f32;
    let clip = |pixels: f32| 2.0 * pixels / SIDE as f32 - 1.0;
    [(0.1, 0.1), (1.1, 0.1), (0.1, 1.1)].map(|(dx, dy)| Corner {
        position: [clip(x + dx), clip(y + dy), 0.0],
        normal: [0.0, 0.0, (number % 251) as f32 / 255.0],
        uv: [x / 255.0, y / 255.0],
    })
}

/// Moves a triangle up by whole bands of the target, so that the picture shows a stale uniform.
fn model(number: usize) -> Matrix {
    let up = 2.0 * (DRAWS.div_ceil(SIDE) * (number % 7)) as f32 / SIDE as f32;
    [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, up, 0.0, 1.0]]
}

/// What both sides draw with.
struct Stage {
    screen: Offscreen,
    gl: Context,
    program: Program,
    glow: glow::Context,
    glow_program: glow::Program,
    /// A vertex array for each mesh.
    glow_arrays: Vec<glow::VertexArray>,
}

pub fn measure() -> Result {
    let screen = Offscreen::new((SIDE as u32, SIDE as u32), false)?;
    let gl = Context::from_webgl(screen.webgl())?;
    let program = Program::new(&gl, &Corner::layout(), VERTEX, FRAGMENT)?;
    let glow = glow::Context::from_webgl2_context(screen.webgl().clone());
    // SAFETY: the browser checks every call.
    let glow_program = unsafe { link(&glow) }?;
    let mut glow_arrays = Vec::new();
    for number in 0..DRAWS {
        // SAFETY: as above.
        glow_arrays.push(unsafe { upload(&glow, &triangle(number), &INDICES) }?);
    }

    page::println!("{}\n", gl.info());
    page::println!("| frame | calls | drawn | our calls | glow's calls |\n|---|---|---|---|---|");
    let stage = Stage { screen, gl, program, glow, glow_program, glow_arrays };
    uniform(&stage)?;
    pools(&stage)?;
    scene(&stage)
}

/// A matrix before each draw.
fn uniform(stage: &Stage) -> Result {
    let Stage { screen, gl, program, glow, .. } = stage;
    let location = program.uniform_location(gl, "model")?;
    let mut objects = Vec::new();
    for number in 0..DRAWS {
        objects.push((Mesh::indexed(gl, &triangle(number), &INDICES)?, model(number)));
    }
    let ours = || {
        let mut pass = gl.pass();
        for (mesh, model) in &objects {
            program.set_uniform(gl, location, model)?;
            pass.draw(program, mesh)?;
        }
        Ok(())
    };

    // SAFETY: the browser checks every call.
    let glow_location = unsafe { glow.get_uniform_location(stage.glow_program, "model") };
    let glow_objects: Vec<_> = stage.glow_arrays.iter().copied().zip((0..).map(model)).collect();
    // SAFETY: as above.
    let theirs = || unsafe {
        glow.use_program(Some(stage.glow_program));
        for (array, model) in &glow_objects {
            glow.uniform_matrix_4_f32_slice(glow_location.as_ref(), false, model.as_flattened());
            glow.bind_vertex_array(Some(*array));
            glow.draw_elements(glow::TRIANGLES, 3, glow::UNSIGNED_SHORT, 0);
        }
        Ok(())
    };
    race(screen, "uniform", &ours, &theirs)
}

/// A pool's list against two loops: over separate meshes, and over the ranges of shared buffers.
fn pools(stage: &Stage) -> Result {
    let Stage { screen, gl, program, glow, .. } = stage;
    let mut pool = MeshPool::<Corner, u16>::new(gl)?;
    let mut ids = Vec::new();
    for number in 0..DRAWS {
        ids.push(pool.insert(gl, &triangle(number), &INDICES)?);
    }
    program.set_uniform(gl, "model", model(0))?;

    let all_corners: Vec<Corner> = (0..DRAWS).flat_map(triangle).collect();
    let all_indices: Vec<u16> = (0..3 * DRAWS as u16).collect();
    // SAFETY: the browser checks every call.
    let shared = unsafe {
        let location = glow.get_uniform_location(stage.glow_program, "model");
        glow.use_program(Some(stage.glow_program));
        glow.uniform_matrix_4_f32_slice(location.as_ref(), false, model(0).as_flattened());
        upload(glow, &all_corners, &all_indices)
    }?;

    let in_order: Vec<usize> = (0..DRAWS).collect();
    // In this order, hardly any two ranges can be joined.
    let mut shuffled = in_order.clone();
    fastrand::Rng::with_seed(12).shuffle(&mut shuffled);

    for (name, order) in [("pool", in_order), ("pool_shuffled", shuffled)] {
        let list: Vec<MeshId> = order.iter().map(|&number| ids[number]).collect();
        let ours = || Ok(pool.draw(&mut gl.pass(), program, &list)?);
        let arrays: Vec<_> = order.iter().map(|&number| stage.glow_arrays[number]).collect();
        // SAFETY: as above.
        let separate = || unsafe {
            glow.use_program(Some(stage.glow_program));
            for &array in &arrays {
                glow.bind_vertex_array(Some(array));
                glow.draw_elements(glow::TRIANGLES, 3, glow::UNSIGNED_SHORT, 0);
            }
            Ok(())
        };
        // SAFETY: as above.
        let ranges = || unsafe {
            glow.use_program(Some(stage.glow_program));
            glow.bind_vertex_array(Some(shared));
            for &number in &order {
                let offset = number * size_of_val(&INDICES);
                glow.draw_elements(glow::TRIANGLES, 3, glow::UNSIGNED_SHORT, offset as i32);
            }
            Ok(())
        };
        race(screen, name, &ours, &separate)?;
        race(screen, &format!("{name}_vs_ranges"), &ours, &ranges)?;
    }
    Ok(())
}

/// Objects of 200 meshes in no order, against a matrix and a draw for each from shared buffers.
fn scene(stage: &Stage) -> Result {
    const MESHES: usize = 200;
    #[derive(Clone, Copy, Vertex)]
    struct Placed {
        model: Matrix,
    }

    let Stage { screen, gl, glow, .. } = stage;
    let vertex = VERTEX.replace("uniform mat4", "in mat4");
    let program = Program::new(gl, &[Corner::layout(), Placed::layout()], &vertex, FRAGMENT)?;
    let mut pool = MeshPool::<Corner, u16>::new(gl)?;
    let mut ids = Vec::new();
    for number in 0..MESHES {
        ids.push(pool.insert(gl, &triangle(number), &INDICES)?);
    }
    let mut world: Vec<(usize, Matrix)> =
        (0..DRAWS).map(|number| (number % MESHES, model(number / MESHES))).collect();
    fastrand::Rng::with_seed(23).shuffle(&mut world);
    let objects = RefCell::new(FrameScene::new(gl)?);
    let ours = || {
        let mut objects = objects.borrow_mut();
        objects.upload(gl, world.iter().map(|&(mesh, model)| (ids[mesh], Placed { model })))?;
        Ok(objects.draw(&mut gl.pass(), &program, &pool)?)
    };

    let corners: Vec<Corner> = (0..MESHES).flat_map(triangle).collect();
    let indices: Vec<u16> = (0..3 * MESHES as u16).collect();
    // SAFETY: the browser checks every call.
    let shared = unsafe { upload(glow, &corners, &indices) }?;
    // SAFETY: as above.
    let location = unsafe { glow.get_uniform_location(stage.glow_program, "model") };
    // SAFETY: as above.
    let theirs = || unsafe {
        glow.use_program(Some(stage.glow_program));
        glow.bind_vertex_array(Some(shared));
        for (mesh, model) in &world {
            glow.uniform_matrix_4_f32_slice(location.as_ref(), false, model.as_flattened());
            let offset = mesh * size_of_val(&INDICES);
            glow.draw_elements(glow::TRIANGLES, 3, glow::UNSIGNED_SHORT, offset as i32);
        }
        Ok(())
    };
    race(screen, "scene", &ours, &theirs)
}

unsafe fn link(glow: &glow::Context) -> Result<glow::Program> {
    let program = glow.create_program()?;
    for (stage, source) in [(glow::VERTEX_SHADER, VERTEX), (glow::FRAGMENT_SHADER, FRAGMENT)] {
        let shader = glow.create_shader(stage)?;
        glow.shader_source(shader, source);
        glow.compile_shader(shader);
        glow.attach_shader(program, shader);
    }
    glow.link_program(program);
    Ok(program)
}

unsafe fn upload(
    glow: &glow::Context,
    corners: &[Corner],
    indices: &[u16],
) -> Result<glow::VertexArray> {
    let array = glow.create_vertex_array()?;
    glow.bind_vertex_array(Some(array));
    glow.bind_buffer(glow::ARRAY_BUFFER, Some(glow.create_buffer()?));
    glow.buffer_data_u8_slice(glow::ARRAY_BUFFER, bytemuck::cast_slice(corners), glow::STATIC_DRAW);
    let target = glow::ELEMENT_ARRAY_BUFFER;
    glow.bind_buffer(target, Some(glow.create_buffer()?));
    glow.buffer_data_u8_slice(target, bytemuck::cast_slice(indices), glow::STATIC_DRAW);
    let stride = size_of::<Corner>() as i32;
    for (location, size, offset) in [(0, 3, 0), (1, 3, 12), (2, 2, 24)] {
        glow.vertex_attrib_pointer_f32(location, size, glow::FLOAT, false, stride, offset);
        glow.enable_vertex_attrib_array(location);
    }
    glow.bind_vertex_array(None);
    Ok(array)
}
