//! Small captures, each of a mesh into a buffer of its own, and draws of their results.

use glattrib::{
    Draw, Mesh, Primitive, Program, ProgramBuilder, Vertex, VertexBuffer, sys, sys::Gl,
};

use super::{Setting, Sides, meshes::raw_meshes};
use crate::{
    Result,
    content::{Corner, quad},
    raw::{self, Current},
};

pub fn small(setting: Setting<'_>) -> Result<Sides<'_>> {
    let context = setting.gl;
    let mut items = Vec::new();
    let mut targets = Vec::new();
    for (number, program) in setting.turns().into_iter().enumerate() {
        let mesh =
            Mesh::new(context, &quad(number % super::MESHES))?.with_primitive(Primitive::Points);
        let target = VertexBuffer::<[f32; 3]>::zeroed(context, 4)?;
        targets.push(target.clone());
        items.push((program, mesh, target));
    }
    let ours = move || {
        let mut pass = context.pass();
        for (program, mesh, target) in &items {
            pass.capture(program, mesh, target)?;
        }
        Ok(())
    };

    let gl = context.sys();
    let arrays = raw_meshes(context, setting.items, |_| ());
    let names = targets.iter().map(VertexBuffer::gl_name);
    let items: Vec<_> = setting.raw_turns().into_iter().zip(arrays).zip(names).collect();
    let mut sides = Sides::new(ours, move || unsafe {
        let mut current = Current::default();
        gl.Enable(sys::RASTERIZER_DISCARD);
        for &((program, array), target) in &items {
            current.set(gl, program);
            gl.BindVertexArray(array);
            gl.BindBufferRange(sys::TRANSFORM_FEEDBACK_BUFFER, 0, target, 0, 48);
            gl.BeginTransformFeedback(sys::POINTS);
            gl.DrawArrays(sys::POINTS, 0, 4);
            gl.EndTransformFeedback();
        }
        gl.BindBufferBase(sys::TRANSFORM_FEEDBACK_BUFFER, 0, 0);
        gl.Disable(sys::RASTERIZER_DISCARD);
    })?;
    sides.take_output = Box::new(move || {
        let mut bytes = Vec::new();
        for target in &targets {
            bytes.extend(target.read_bytes(context, ..).expect("it can be read"));
            target.write(context, 0, &[[0.0; 3]; 4]).expect("it has that room");
        }
        bytes
    });
    Ok(sides)
}

/// A draw of what a capture has written, for each mesh. After a draw with restart, only the GPU has the count.
pub fn drawn(setting: Setting<'_>, is_counted_by_gpu: bool) -> Result<Sides<'_>> {
    let context = setting.gl;
    let vertex = "in vec3 position, normal; in vec2 uv; out vec3 same_position, same_normal; out vec2 same_uv;
        void main() { same_position = position; same_normal = normal; same_uv = uv; }";
    let copy = ProgramBuilder::without_fragment(vertex).layouts(&Corner::layout());
    let copy = copy.capture(&Corner::layout(), "same_").build(context)?;
    let mut items = Vec::new();
    for (number, program) in setting.turns().into_iter().enumerate() {
        let corners = &quad(number % super::MESHES)[..3];
        let mut source = Mesh::new(context, corners)?;
        if is_counted_by_gpu {
            source = Mesh::indexed(context, corners, &[0_u16, 1, 2])?;
            source.array_mut().set_restart(true);
        }
        let mesh = Mesh::new(context, &quad(0))?;
        context.pass().capture(&copy, &source, mesh.vertices())?;
        items.push((program, mesh));
    }
    let ours = move || {
        let mut pass = context.pass();
        for (program, mesh) in &items {
            pass.draw_with(program, mesh, Draw::captured())?;
        }
        Ok(())
    };

    let gl = context.sys();
    let arrays = raw_meshes(context, setting.items, |_| ());
    let counter = |&array: &u32| if is_counted_by_gpu { raw_count(gl, &copy, array) } else { 0 };
    let counters: Vec<u32> = arrays.iter().map(counter).collect();
    let items: Vec<_> = setting.raw_turns().into_iter().zip(arrays).zip(counters).collect();
    Sides::new(ours, move || unsafe {
        let mut current = Current::default();
        for &((program, array), counter) in &items {
            current.set(gl, program);
            gl.BindVertexArray(array);
            if is_counted_by_gpu {
                gl.DrawTransformFeedback(sys::TRIANGLES, counter);
            } else {
                gl.DrawArrays(sys::TRIANGLES, 0, 3);
            }
        }
    })
}

/// A feedback object that has counted a copy of the first triangle of `array`.
fn raw_count(gl: &Gl, copy: &Program, array: u32) -> u32 {
    let mut counter = 0;
    unsafe {
        gl.GenTransformFeedbacks(1, &mut counter);
        gl.BindTransformFeedback(sys::TRANSFORM_FEEDBACK, counter);
        gl.BindBufferBase(sys::TRANSFORM_FEEDBACK_BUFFER, 0, raw::buffer(gl, &quad(0)));
        gl.UseProgram(copy.gl_name());
        gl.BindVertexArray(array);
        gl.BeginTransformFeedback(sys::TRIANGLES);
        gl.DrawArrays(sys::TRIANGLES, 0, 3);
        gl.EndTransformFeedback();
        gl.BindTransformFeedback(sys::TRANSFORM_FEEDBACK, 0);
    }
    counter
}
