//! Batches of one quad, each pushed and drawn.

use glattrib::{Draw, IndexBuffer, Stream, sys, sys::Gl};

use super::{Setting, Sides};
use crate::{
    Result,
    content::{Corner, QUAD, quad},
    raw::{self, CORNERS, Current, Has, Ring, at},
};

/// Lists whose lengths the compiler cannot see, as those of a UI are.
fn batches(count: usize) -> Vec<(Vec<Corner>, Vec<u16>)> {
    (0..count).map(|number| (quad(number).to_vec(), QUAD.to_vec())).collect()
}

/// Draws `count` indices from byte `first`, for the vertices at `offset` in `ring`.
#[inline(always)]
fn draw_batch(gl: &Gl, has: Has, ring: &Ring, offset: usize, first: usize, count: usize) {
    let (mode, ty) = (sys::TRIANGLES, sys::UNSIGNED_SHORT);
    unsafe {
        if has.base_vertex {
            return gl.DrawElementsBaseVertex(
                mode,
                count as i32,
                ty,
                at(first),
                (offset / 32) as i32,
            );
        }
        if !ring.starts_anew() {
            CORNERS.point(gl, has, ring.buffer, offset);
        }
        gl.DrawElements(mode, count as i32, ty, at(first));
    }
}

pub fn with_own_indices(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let mut stream = Stream::<Corner>::new(gl)?;
    let items: Vec<_> = setting.turns().into_iter().zip(batches(setting.items)).collect();
    let ours = move || {
        let mut pass = gl.pass();
        for (program, (vertices, indices)) in &items {
            let batch = stream.push_indexed(gl, vertices, indices)?;
            stream.draw(&mut pass, program, batch)?;
        }
        stream.next_frame(gl)
    };

    let has = Has::of(gl);
    let mut vertex_ring = Ring::new(gl, sys::ARRAY_BUFFER, 128 * setting.items);
    let mut index_ring = Ring::new(gl, sys::ELEMENT_ARRAY_BUFFER, 12 * setting.items);
    let gl = gl.sys();
    let array = raw::array(gl, index_ring.buffer);
    CORNERS.enable(gl, has, vertex_ring.buffer, 0);
    let items: Vec<_> = setting.raw_turns().into_iter().zip(batches(setting.items)).collect();
    Sides::new(ours, move || unsafe {
        let mut current = Current::default();
        gl.BindVertexArray(array);
        gl.BindBuffer(sys::ARRAY_BUFFER, vertex_ring.buffer);
        for (program, (vertices, indices)) in &items {
            let offset = vertex_ring.push(gl, vertices);
            let first = index_ring.push(gl, indices);
            current.set(gl, *program);
            draw_batch(gl, has, &vertex_ring, offset, first, indices.len());
        }
        vertex_ring.next_frame(gl);
        index_ring.next_frame(gl);
    })
}

pub fn with_fixed_indices(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let pattern: Vec<u16> = (0..100).flat_map(|quad| QUAD.map(|index| 4 * quad + index)).collect();
    let mut stream = Stream::<Corner>::new(gl)?;
    stream.set_fixed_indices(gl, &IndexBuffer::new(gl, &pattern)?)?;
    let items: Vec<_> = setting.turns().into_iter().zip(batches(setting.items)).collect();
    let ours = move || {
        let mut pass = gl.pass();
        for (program, (vertices, _)) in &items {
            let batch = stream.push(gl, vertices)?;
            stream.draw_with(
                &mut pass,
                program,
                batch,
                Draw::elements(0..batch.vertex_count() / 4 * 6),
            )?;
        }
        stream.next_frame(gl)
    };

    let has = Has::of(gl);
    let mut ring = Ring::new(gl, sys::ARRAY_BUFFER, 128 * setting.items);
    let gl = gl.sys();
    let array = raw::array(gl, raw::buffer(gl, &pattern));
    CORNERS.enable(gl, has, ring.buffer, 0);
    let items: Vec<_> = setting.raw_turns().into_iter().zip(batches(setting.items)).collect();
    Sides::new(ours, move || unsafe {
        let mut current = Current::default();
        gl.BindVertexArray(array);
        gl.BindBuffer(sys::ARRAY_BUFFER, ring.buffer);
        for (program, (vertices, _)) in &items {
            let offset = ring.push(gl, vertices);
            current.set(gl, *program);
            draw_batch(gl, has, &ring, offset, 0, vertices.len() / 4 * 6);
        }
        ring.next_frame(gl);
    })
}
