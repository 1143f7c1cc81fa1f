//! 200 meshes, each with a list of instances of another length in every frame.

use std::ptr;

use glattrib::{
    Context, Error, Mesh, Program, Stream, Vertex, VertexBuffer,
    sys::{self, Gl},
};

use crate::{
    Report, Result, raw,
    scene::{self, Corner, FRAGMENT_SHADER, SIDE, Screen},
};

const MESHES: usize = 200;
/// The frames in one timing.
const FRAMES: usize = 6;
const LONGEST_LIST: usize = 100;

const VERTEX_SHADER: &str = "#version 330 core
    layout(location = 0) in vec3 position; layout(location = 1) in vec3 normal;
    layout(location = 2) in vec2 uv; layout(location = 3) in vec4 place;
    layout(location = 4) in vec4 color; flat out vec4 tint;
    void main() {
        gl_Position = vec4(position * place.w + place.xyz, 1.0);
        tint = color + vec4(normal.xy + uv, normal.z, 0.0);
    }";

#[derive(Clone, Copy, Vertex)]
#[repr(C)]
struct Instance {
    place: [f32; 4],
    color: [f32; 4],
}

/// For each frame, each mesh's list.
type Lists = Vec<Vec<Vec<Instance>>>;

fn lists() -> Lists {
    let list = |frame: usize, mesh: usize| {
        let instance = |row: usize| Instance {
            place: [0.0, 2.0 * row as f32 / SIDE as f32, 0.0, 1.0],
            color: [0.0, frame as f32 / FRAMES as f32, 0.0, 1.0],
        };
        (0..1 + (37 * mesh + 61 * frame) % LONGEST_LIST).map(instance).collect()
    };
    (0..FRAMES).map(|frame| (0..MESHES).map(|mesh| list(frame, mesh)).collect()).collect()
}

/// An array for a triangle, and the buffer of its instances.
fn raw_mesh(gl: &Gl, number: usize) -> (u32, u32) {
    let array = raw::array(gl, number);
    let mut buffer = 0;
    // SAFETY: the array is bound, and each pointer is a name's or an offset into the buffer.
    unsafe {
        gl.GenBuffers(1, &mut buffer);
        gl.BindBuffer(sys::ARRAY_BUFFER, buffer);
        for (index, offset) in [(3, 0), (4, 16)] {
            let offset = ptr::without_provenance(offset);
            gl.VertexAttribPointer(index, 4, sys::FLOAT, sys::FALSE, 32, offset);
            gl.VertexAttribDivisor(index, 1);
            gl.EnableVertexAttribArray(index);
        }
    }
    (array, buffer)
}

fn raw_frames(gl: &Gl, program: u32, meshes: &[(u32, u32)], lists: &Lists) {
    for frame in lists {
        // SAFETY: each pointer holds what the call is told, and each draw reads what was just given.
        unsafe {
            gl.UseProgram(program);
            for (&(array, buffer), list) in meshes.iter().zip(frame) {
                let bytes = size_of_val(&list[..]) as isize;
                gl.BindBuffer(sys::ARRAY_BUFFER, buffer);
                gl.BufferData(sys::ARRAY_BUFFER, bytes, list.as_ptr().cast(), sys::STREAM_DRAW);
                gl.BindVertexArray(array);
                let count = list.len() as i32;
                gl.DrawElementsInstanced(
                    sys::TRIANGLES,
                    3,
                    sys::UNSIGNED_SHORT,
                    ptr::null(),
                    count,
                );
            }
        }
    }
}

fn streamed_frames(
    gl: &Context,
    program: &Program,
    meshes: &[Mesh<Corner>],
    stream: &mut Stream<Instance>,
    lists: &Lists,
) -> std::result::Result<(), Error> {
    for frame in lists {
        let mut pass = gl.pass();
        for (mesh, list) in meshes.iter().zip(frame) {
            let batch = stream.push(gl, list)?;
            pass.instanced(stream.instances(batch)?).draw(program, mesh)?;
        }
        stream.next_frame(gl)?;
    }
    Ok(())
}

fn dynamic_frames(
    gl: &Context,
    program: &Program,
    meshes: &[(Mesh<Corner>, VertexBuffer<Instance>)],
    lists: &Lists,
) -> std::result::Result<(), Error> {
    for frame in lists {
        let mut pass = gl.pass();
        for ((mesh, instances), list) in meshes.iter().zip(frame) {
            instances.replace(gl, list)?;
            pass.draw(program, mesh)?;
        }
    }
    Ok(())
}

pub fn streamed(report: &mut Report) -> Result {
    measure(report, true)
}

pub fn dynamic(report: &mut Report) -> Result {
    measure(report, false)
}

fn measure(report: &mut Report, is_streamed: bool) -> Result {
    let screen = Screen::new()?;
    let gl = screen.load()?;
    let layouts = [Corner::layout(), Instance::layout()];
    let program = Program::new(&gl, &layouts, VERTEX_SHADER, FRAGMENT_SHADER)?;
    let lists = lists();

    let mut plain = Vec::new();
    let mut with_buffers = Vec::new();
    let mut raw = Vec::new();
    for number in 0..MESHES {
        plain.push(scene::mesh(&gl, number)?);
        let instances = VertexBuffer::<Instance>::dynamic(&gl, &[])?;
        with_buffers.push((scene::mesh(&gl, number)?.with_instances(&gl, &instances)?, instances));
        raw.push(raw_mesh(gl.sys(), number));
    }
    let theirs = || raw_frames(gl.sys(), program.gl_name(), &raw, &lists);
    let pixels = lists[0].iter().map(Vec::len).sum();

    if is_streamed {
        let mut stream = Stream::new(&gl)?;
        let ours =
            || streamed_frames(&gl, &program, &plain, &mut stream, &lists).expect("valid draws");
        return screen.race(report, "streamed_instances", pixels, ours, theirs);
    }
    let ours = || dynamic_frames(&gl, &program, &with_buffers, &lists).expect("valid draws");
    screen.race(report, "dynamic_instances", pixels, ours, theirs)
}
