//! Lists of instances where they meet something else: culling, constants, plain draws and pools.

use std::ops::Range;

use glattrib::{VertexBuffer, sys, sys::Gl};

use super::{
    MESHES, Setting, Sides,
    instances::{draw_range, lists_in_one, widen},
    meshes::{color_of, meshes, pool, raw_meshes, raw_pool, shuffled},
};
use crate::{
    Result,
    content::Place,
    raw::{self, Current, Has, at},
};

/// Draws the first quad of the bound array.
unsafe fn draw_quads(gl: &Gl, instances: usize) {
    unsafe {
        gl.DrawElementsInstanced(sys::TRIANGLES, 6, sys::UNSIGNED_SHORT, at(0), instances as i32)
    };
}

/// A raw mesh for each range of the instances in `buffer`.
fn raw_meshes_with_lists(setting: Setting<'_>, buffer: u32, ranges: &[Range<u32>]) -> Vec<u32> {
    let gl = setting.gl;
    let attribs = raw::instances(&setting.programs[0]);
    raw_meshes(gl, ranges.len(), |number| {
        attribs.enable(gl.sys(), Has::of(gl), buffer, 32 * ranges[number].start as usize);
    })
}

/// Two lists in four are empty. The twin skips those, and our side draws them as any other.
pub fn culled_lists(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let (all, mut ranges) = lists_in_one(setting.items);
    for range in ranges.chunks_mut(2).step_by(2).flatten() {
        range.end = range.start;
    }
    let buffer = VertexBuffer::new(gl, &all)?;
    let arrays = raw_meshes_with_lists(setting, buffer.gl_name(), &ranges);
    let lists = meshes(gl, setting.items)?.into_iter().zip(ranges.iter().map(widen));
    let items: Vec<_> = setting.turns().into_iter().zip(lists).collect();
    let ours = move || {
        let mut pass = gl.pass();
        for (program, (mesh, range)) in &items {
            pass.instanced(buffer.instances(range.clone())?).draw(program, mesh)?;
        }
        Ok(())
    };

    let gl = gl.sys();
    let items: Vec<_> = setting.raw_turns().into_iter().zip(arrays).zip(ranges).collect();
    Sides::new(ours, move || unsafe {
        let mut current = Current::default();
        for ((program, array), range) in &items {
            if !range.is_empty() {
                current.set(gl, *program);
                gl.BindVertexArray(*array);
                draw_quads(gl, range.len());
            }
        }
    })
}

/// A list has the places, and its colour is a constant that is set through its own pass.
pub fn lists_with_constants(setting: Setting<'_>) -> Result<Sides<'_>> {
    let context = setting.gl;
    let color = setting.programs[0].attrib_index("color")?;
    let place = setting.programs[0].attrib_index("place")?.get();
    let (all, ranges) = lists_in_one(setting.items);
    let places: Vec<Place> = all.iter().map(|one| Place { place: one.place }).collect();
    let places = VertexBuffer::new(context, &places)?;
    let name = places.gl_name();
    let lists: Vec<_> = ranges.iter().map(widen).zip((0..).map(color_of)).collect();
    let meshes = meshes(context, setting.items)?;
    let items: Vec<_> = setting.turns().into_iter().zip(meshes).zip(lists.clone()).collect();
    let ours = move || {
        let mut pass = context.pass();
        for ((program, mesh), (range, value)) in &items {
            let mut instanced = pass.instanced(places.instances(range.clone())?);
            instanced.set_constant(color, *value)?;
            instanced.draw(program, mesh)?;
        }
        Ok(())
    };

    let gl = context.sys();
    let arrays = raw_meshes(context, setting.items, |number| unsafe {
        let first = at(16 * ranges[number].start as usize);
        gl.BindBuffer(sys::ARRAY_BUFFER, name);
        gl.VertexAttribPointer(place, 4, sys::FLOAT, sys::FALSE, 16, first);
        gl.VertexAttribDivisor(place, 1);
        gl.EnableVertexAttribArray(place);
    });
    let items: Vec<_> = setting.raw_turns().into_iter().zip(arrays).zip(lists).collect();
    Sides::new(ours, move || unsafe {
        let mut current = Current::default();
        for ((program, array), (range, value)) in &items {
            current.set(gl, *program);
            gl.VertexAttrib4fv(color.get(), value.as_ptr());
            gl.BindVertexArray(*array);
            draw_quads(gl, range.len());
        }
    })
}

/// Each mesh is drawn with a list, and later in the frame with constants in its place. The twin has a vertex
/// array for each of the two.
pub fn with_lists_and_without(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let count = setting.items / 2;
    let constants = [
        (setting.programs[0].attrib_index("place")?, [0.0, 1.5, 0.0, 1.0]),
        (setting.programs[0].attrib_index("color")?, color_of(0)),
    ];
    let (all, ranges) = lists_in_one(count);
    let buffer = VertexBuffer::new(gl, &all)?;
    let with_lists = raw_meshes_with_lists(setting, buffer.gl_name(), &ranges);
    let lists = meshes(gl, count)?.into_iter().zip(ranges.iter().map(widen));
    let items: Vec<_> = setting.turns().into_iter().zip(lists).collect();
    let ours = move || {
        let mut pass = gl.pass();
        for (program, (mesh, range)) in &items {
            pass.instanced(buffer.instances(range.clone())?).draw(program, mesh)?;
        }
        for (index, value) in constants {
            pass.set_constant(index, value)?;
        }
        for (program, (mesh, _)) in &items {
            pass.draw(program, mesh)?;
        }
        Ok(())
    };

    let arrays = with_lists.into_iter().zip(raw_meshes(gl, count, |_| ()));
    let items: Vec<_> = setting.raw_turns().into_iter().zip(arrays).zip(ranges).collect();
    let gl = gl.sys();
    Sides::new(ours, move || unsafe {
        let mut current = Current::default();
        for ((program, (with_list, _)), range) in &items {
            current.set(gl, *program);
            gl.BindVertexArray(*with_list);
            draw_quads(gl, range.len());
        }
        for (index, value) in constants {
            gl.VertexAttrib4fv(index.get(), value.as_ptr());
        }
        for ((program, (_, plain)), _) in &items {
            current.set(gl, *program);
            gl.BindVertexArray(*plain);
            gl.DrawElements(sys::TRIANGLES, 6, sys::UNSIGNED_SHORT, at(0));
        }
    })
}

/// The meshes of a pool one by one, each with its range of one buffer of instances.
pub fn pooled_with_instances(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let (pool, ids) = pool(gl, MESHES)?;
    let (all, ranges) = lists_in_one(setting.items);
    let buffer = VertexBuffer::new(gl, &all)?;
    let name = buffer.gl_name();
    let entries: Vec<_> = shuffled(setting.items).map(|at| at % MESHES).zip(ranges).collect();
    let with_ids = entries.iter().map(|(mesh, range)| (ids[*mesh], range.clone()));
    let items: Vec<_> = setting.turns().into_iter().zip(with_ids).collect();
    let ours = move || {
        let mut pass = gl.pass();
        let mut instanced = pass.instanced(buffer.instances(..)?);
        for (program, entry) in &items {
            pool.draw_instanced(&mut instanced, program, std::slice::from_ref(entry))?;
        }
        Ok(())
    };

    let has = Has::of(gl);
    let array = raw_pool(gl, MESHES);
    let gl = gl.sys();
    let attribs = raw::instances(&setting.programs[0]);
    attribs.enable(gl, has, name, 0);
    let items: Vec<_> = setting.raw_turns().into_iter().zip(entries).collect();
    Sides::new(ours, move || unsafe {
        let mut current = Current::default();
        gl.BindVertexArray(array);
        gl.BindBuffer(sys::ARRAY_BUFFER, name);
        for (program, (mesh, range)) in &items {
            current.set(gl, *program);
            draw_range(gl, has, &attribs, name, *mesh, range.clone());
        }
    })
}
