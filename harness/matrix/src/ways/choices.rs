//! A kept scene in which the GPU chooses which objects to draw: from a buffer of numbers, or by a program.

use std::{ffi::CString, ptr};

use glattrib::{
    Api, Context, ProgramBuilder, Scene, Vertex, VertexBuffer, sys, sys::SHADER_STORAGE_BUFFER,
};

use super::{
    MESHES, Setting, Sides,
    meshes::{pool, raw_pool},
    scenes::{group, kept_scenes, objects},
};
use crate::{
    Result,
    content::Instance,
    raw::{self, Has, at},
};

/// The expert's shader, which trusts its tables. An object's place holds its command and its first instance.
/// The macro `IS_CHOSEN` comes before it.
const SORT: &str = "
    layout(local_size_x = 64) in;
    layout(std430, binding = 0) readonly buffer Choices { uint choices[]; };
    layout(std430, binding = 1) readonly buffer Objects { vec4 objects[]; };
    layout(std430, binding = 2) writeonly buffer Sorted { vec4 sorted[]; };
    layout(std430, binding = 3) buffer Commands { uint commands[]; };
    layout(std430, binding = 4) readonly buffer Places { uvec2 places[]; };
    void main() {
        uint object = gl_GlobalInvocationID.x;
        if (object < uint(places.length()) && IS_CHOSEN) {
            uint target = places[object].y + atomicAdd(commands[5u * places[object].x + 1u], 1u);
            sorted[2u * target] = objects[2u * object];
            sorted[2u * target + 1u] = objects[2u * object + 1u];
        }
    }";

/// Hides the objects in the upper rows.
const CULL: &str =
    "in vec4 place; flat out uint level; void main() { level = uint(place.y > 0.3); }";

/// What tells the twin's shader whether to draw an object.
#[derive(Clone, Copy)]
enum Chooser {
    Buffer,
    /// An expert puts the test of [`CULL`] into the shader that sorts, and so needs no capture.
    Test,
}

/// The GL names of a scene's program and buffers.
struct RawScene {
    program: u32,
    objects: usize,
    /// The commands with no instances.
    template: u32,
    /// These are in the order of the shader's bindings.
    buffers: [u32; 5],
    /// The first instance of each command.
    starts: Vec<u32>,
}

/// Every object of every third mesh is hidden.
fn choice(mesh: usize) -> u32 {
    u32::from(mesh % 3 == 0)
}

pub fn from_a_buffer(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let (pool, ids) = pool(gl, MESHES)?;
    let mut scenes = Vec::new();
    for (program, objects) in objects(setting) {
        let mut scene = Scene::new(gl)?;
        let mut added = Vec::new();
        for (mesh, value) in objects {
            added.push((scene.add(ids[mesh], value)?, choice(mesh)));
        }
        scene.upload(gl, &pool)?;
        let mut choices = vec![0; scene.slot_count()];
        for (object, choice) in added {
            choices[scene.slot(object)?] = choice;
        }
        scenes.push((program, scene, VertexBuffer::new(gl, &choices)?));
    }
    let ours = move || {
        let mut pass = gl.pass();
        for (program, scene, choices) in &mut scenes {
            scene.upload(gl, &pool)?;
            scene.choose_from(&mut pass, &pool, choices)?;
            scene.draw_chosen(&mut pass, program, &pool)?;
        }
        Ok(())
    };
    Sides::new(ours, twin(setting, Chooser::Buffer)?)
}

pub fn by_a_program(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let (pool, ids) = pool(gl, MESHES)?;
    let cull = ProgramBuilder::without_fragment(CULL)
        .layouts(&Instance::layout())
        .capture(&u32::layout(), "level")
        .build(gl)?;
    let mut scenes = kept_scenes(setting, &ids)?;
    let ours = move || {
        let mut pass = gl.pass();
        for (program, scene) in &mut scenes {
            scene.upload(gl, &pool)?;
            scene.choose(&mut pass, &cull, &pool)?;
            scene.draw_chosen(&mut pass, program, &pool)?;
        }
        Ok(())
    };
    Sides::new(ours, twin(setting, Chooser::Test)?)
}

fn twin(setting: Setting<'_>, chooser: Chooser) -> Result<impl FnMut() + '_> {
    let has = Has::of(setting.gl);
    let sort = link_sort(setting.gl, chooser)?;
    let unused_bindings = match chooser {
        Chooser::Buffer => 0,
        Chooser::Test => 1,
    };
    let array = raw_pool(setting.gl, MESHES);
    let scenes = raw_scenes(setting, has);
    let gl = setting.gl.sys();
    let attribs = raw::instances(&setting.programs[0]);
    attribs.enable(gl, has, scenes[0].buffers[2], 0);
    Ok(move || unsafe {
        gl.BindVertexArray(array);
        for scene in &scenes {
            let [_, _, sorted, commands, _] = scene.buffers;
            let bytes = 20 * scene.starts.len() as isize;
            gl.BindBuffer(sys::COPY_READ_BUFFER, scene.template);
            gl.BindBuffer(sys::DRAW_INDIRECT_BUFFER, commands);
            gl.CopyBufferSubData(sys::COPY_READ_BUFFER, sys::DRAW_INDIRECT_BUFFER, 0, 0, bytes);
            for (point, buffer) in (0..).zip(scene.buffers).skip(unused_bindings) {
                gl.BindBufferBase(SHADER_STORAGE_BUFFER, point, buffer);
            }
            gl.UseProgram(sort);
            gl.DispatchCompute(scene.objects.div_ceil(64) as u32, 1, 1);
            gl.MemoryBarrier(sys::COMMAND_BARRIER_BIT | sys::VERTEX_ATTRIB_ARRAY_BARRIER_BIT);

            gl.UseProgram(scene.program);
            if has.indirect {
                let count = scene.starts.len() as i32;
                attribs.point(gl, has, sorted, 0);
                gl.MultiDrawElementsIndirect(sys::TRIANGLES, sys::UNSIGNED_SHORT, at(0), count, 0);
                continue;
            }
            for (number, &start) in scene.starts.iter().enumerate() {
                attribs.point(gl, has, sorted, 32 * start as usize);
                gl.DrawElementsIndirect(sys::TRIANGLES, sys::UNSIGNED_SHORT, at(20 * number));
            }
        }
    })
}

fn raw_scenes(setting: Setting<'_>, has: Has) -> Vec<RawScene> {
    let gl = setting.gl.sys();
    let mut scenes = Vec::new();
    for (program, objects) in objects(setting) {
        let mut sorted = Vec::new();
        let mut commands = Vec::new();
        group(&objects, &mut sorted, &mut commands);
        let mut choices = Vec::new();
        let mut places = Vec::new();
        let mut starts = Vec::new();
        for (number, command) in (0_u32..).zip(&mut commands) {
            let [count, instances, first, _, start] = *command;
            choices.extend((0..instances).map(|_| choice(first as usize / 6)));
            places.extend((0..instances).map(|_| [number, start]));
            starts.push(start);
            *command = [count, 0, first, 0, if has.indirect { start } else { 0 }];
        }
        scenes.push(RawScene {
            program: program.gl_name(),
            objects: objects.len(),
            template: raw::buffer(gl, &commands),
            buffers: [
                raw::buffer(gl, &choices),
                raw::buffer(gl, &sorted),
                raw::buffer(gl, &sorted),
                raw::buffer(gl, &commands),
                raw::buffer(gl, &places),
            ],
            starts,
        });
    }
    scenes
}

fn link_sort(context: &Context, chooser: Chooser) -> Result<u32> {
    let version = if context.info().api == Api::Gl { "430 core" } else { "310 es" };
    let is_chosen = match chooser {
        Chooser::Buffer => "choices[object] == 0u",
        Chooser::Test => "objects[2u * object].y <= 0.3",
    };
    let source =
        CString::new(format!("#version {version}\n#define IS_CHOSEN {is_chosen}\n{SORT}"))?;
    let gl = context.sys();
    unsafe {
        let program = gl.CreateProgram();
        let shader = gl.CreateShader(sys::COMPUTE_SHADER);
        gl.ShaderSource(shader, 1, &source.as_ptr(), ptr::null());
        gl.CompileShader(shader);
        gl.AttachShader(program, shader);
        gl.LinkProgram(program);
        Ok(program)
    }
}
