//! Lists of draws, in no order. The twin builds its lists in each frame too.

use std::{ffi::c_void, ops::Range};

use glattrib::{Draw, Mesh, Program, VertexBuffer, sys};

use super::{
    MESHES, Setting, Sides,
    instances::lists_in_one,
    meshes::{pool, raw_pool, shuffled},
};
use crate::{
    Result,
    content::{Corner, QUAD, quad},
    raw::{self, Current, Has, Ring, at},
};

/// How long the lists of a frame are.
#[derive(Clone, Copy)]
pub enum Length {
    /// There is one list for a single program, and otherwise eight.
    Long,
    /// Each has four entries.
    Short,
}

/// The lists, each with its program.
fn split<'a, T: Clone>(
    setting: Setting<'a>,
    length: Length,
    entries: &[T],
) -> Vec<(&'a Program, Vec<T>)> {
    let len = match length {
        Length::Long if setting.programs.len() == 1 => entries.len(),
        Length::Long => entries.len().div_ceil(8),
        Length::Short => 4,
    };
    let lists = entries.chunks(len).map(<[T]>::to_vec);
    setting.programs.iter().cycle().zip(lists).collect()
}

/// The first index and the number of indices of each quad.
fn ranges_of_quads(count: usize) -> Vec<(u32, u32)> {
    (0..count as u32).map(|quad| (6 * quad, 6)).collect()
}

/// Draws the quads of one array in no order, looking each one's range up by its number.
fn raw_frame(setting: Setting<'_>, length: Length) -> impl FnMut() {
    let has = Has::of(setting.gl);
    let gl = setting.gl.sys();
    let array = raw_pool(setting.gl, setting.items);
    let ranges = ranges_of_quads(setting.items);
    let lists = split(setting, length, &shuffled(setting.items).collect::<Vec<_>>());
    let mut counts = vec![0_i32; setting.items];
    let mut offsets: Vec<*const c_void> = vec![at(0); setting.items];
    move || unsafe {
        let mut current = Current::default();
        gl.BindVertexArray(array);
        for (program, list) in &lists {
            current.set(gl, program.gl_name());
            if !has.multi_draw {
                for &number in list {
                    let (first, count) = ranges[number];
                    gl.DrawElements(
                        sys::TRIANGLES,
                        count as i32,
                        sys::UNSIGNED_SHORT,
                        at(2 * first as usize),
                    );
                }
                continue;
            }
            for ((&number, count), offset) in list.iter().zip(&mut counts).zip(&mut offsets) {
                *offset = at(2 * ranges[number].0 as usize);
                *count = ranges[number].1 as i32;
            }
            let len = list.len() as i32;
            gl.MultiDrawElements(
                sys::TRIANGLES,
                counts.as_ptr(),
                sys::UNSIGNED_SHORT,
                offsets.as_ptr(),
                len,
            );
        }
    }
}

pub fn of_a_pool(setting: Setting<'_>, length: Length, in_parts: bool) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let (pool, ids) = pool(gl, setting.items)?;
    let meshes: Vec<_> = shuffled(setting.items).map(|at| ids[at]).collect();
    let parts: Vec<_> = meshes.iter().map(|mesh| mesh.part(0..6)).collect();
    let lists = split(setting, length, &meshes);
    let parts = split(setting, length, &parts);
    let ours = move || {
        let mut pass = gl.pass();
        for ((program, list), (_, parts)) in lists.iter().zip(&parts) {
            if in_parts {
                pool.draw_parts(&mut pass, program, parts)?;
            } else {
                pool.draw(&mut pass, program, list)?;
            }
        }
        Ok(())
    };
    Sides::new(ours, raw_frame(setting, length))
}

pub fn of_ranges(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let vertices: Vec<Corner> = (0..setting.items).flat_map(quad).collect();
    let indices: Vec<u16> =
        (0..setting.items as u16).flat_map(|quad| QUAD.map(|index| 4 * quad + index)).collect();
    let mesh = Mesh::indexed(gl, &vertices, &indices)?;
    let range = |number: usize| Draw::elements(6 * number as u32..6 * number as u32 + 6);
    let lists =
        split(setting, Length::Long, &shuffled(setting.items).map(range).collect::<Vec<_>>());
    let ours = move || {
        let mut pass = gl.pass();
        for (program, list) in &lists {
            pass.multi_draw(program, &mesh, list)?;
        }
        Ok(())
    };
    Sides::new(ours, raw_frame(setting, Length::Long))
}

pub fn of_a_pool_with_instances(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let (pool, ids) = pool(gl, MESHES)?;
    let (all, ranges) = lists_in_one(setting.items);
    let entries: Vec<(usize, Range<u32>)> =
        shuffled(setting.items).map(|at| at % MESHES).zip(ranges).collect();
    let with_ids: Vec<_> =
        entries.iter().map(|(mesh, range)| (ids[*mesh], range.clone())).collect();
    let lists = split(setting, Length::Long, &with_ids);
    let buffer = VertexBuffer::new(gl, &all)?;
    let ours = move || {
        let mut pass = gl.pass();
        for (program, list) in &lists {
            pool.draw_instanced(&mut pass.instanced(buffer.instances(..)?), program, list)?;
        }
        Ok(())
    };

    let has = Has::of(gl);
    let mut ring = Ring::new(gl, sys::DRAW_INDIRECT_BUFFER, 20 * setting.items);
    let array = raw_pool(gl, MESHES);
    let gl = gl.sys();
    let attribs = raw::instances(&setting.programs[0]);
    let buffer = raw::buffer(gl, &all);
    attribs.enable(gl, has, buffer, 0);
    let quads = ranges_of_quads(MESHES);
    let lists = split(setting, Length::Long, &entries);
    let mut commands = vec![[0_u32; 5]; setting.items];
    let (mode, ty) = (sys::TRIANGLES, sys::UNSIGNED_SHORT);
    Sides::new(ours, move || unsafe {
        gl.BindVertexArray(array);
        if has.indirect {
            gl.BindBuffer(sys::DRAW_INDIRECT_BUFFER, ring.buffer);
            for (program, list) in &lists {
                gl.UseProgram(program.gl_name());
                for ((mesh, instances), command) in list.iter().zip(&mut commands) {
                    let (first, count) = quads[*mesh];
                    *command = [count, instances.end - instances.start, first, 0, instances.start];
                }
                let offset = ring.push(gl, &commands[..list.len()]);
                gl.MultiDrawElementsIndirect(mode, ty, at(offset), list.len() as i32, 0);
            }
            return ring.next_frame(gl);
        }
        gl.BindBuffer(sys::ARRAY_BUFFER, buffer);
        for (program, list) in &lists {
            gl.UseProgram(program.gl_name());
            for (mesh, instances) in list {
                let (first, count) = quads[*mesh];
                let first = at(2 * first as usize);
                let len = (instances.end - instances.start) as i32;
                if has.base_instance {
                    let base = instances.start;
                    gl.DrawElementsInstancedBaseVertexBaseInstance(
                        mode,
                        count as i32,
                        ty,
                        first,
                        len,
                        0,
                        base,
                    );
                } else {
                    attribs.point(gl, has, buffer, 32 * instances.start as usize);
                    gl.DrawElementsInstanced(mode, count as i32, ty, first, len);
                }
            }
        }
    })
}
