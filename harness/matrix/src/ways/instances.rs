//! Meshes that each have 1 to 20 instances: attached, in one buffer, or streamed.

use std::ops::Range;

use glattrib::{Draw, Stream, VertexBuffer, sys, sys::Gl};

use super::{
    Setting, Sides,
    meshes::{meshes, raw_meshes},
};
use crate::{
    Result,
    content::{Color, Instance, Place, list},
    raw::{self, Attribs, Current, Has, Ring, at},
};

/// All the lists of a frame in one, and the range of each.
pub fn lists_in_one(count: usize) -> (Vec<Instance>, Vec<Range<u32>>) {
    let mut all = Vec::new();
    let mut ranges = Vec::new();
    for number in 0..count {
        let start = all.len() as u32;
        all.extend(list(number));
        ranges.push(start..all.len() as u32);
    }
    (all, ranges)
}

pub fn widen(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

/// Draws that quad of the bound array, with the `instances` of `buffer`.
#[inline(always)]
pub fn draw_range(
    gl: &Gl,
    has: Has,
    attribs: &Attribs<2>,
    buffer: u32,
    quad: usize,
    instances: Range<u32>,
) {
    let first = at(12 * quad);
    let count = (instances.end - instances.start) as i32;
    let (mode, ty) = (sys::TRIANGLES, sys::UNSIGNED_SHORT);
    unsafe {
        if has.base_instance {
            gl.DrawElementsInstancedBaseVertexBaseInstance(
                mode,
                6,
                ty,
                first,
                count,
                0,
                instances.start,
            );
        } else {
            attribs.point(gl, has, buffer, 32 * instances.start as usize);
            gl.DrawElementsInstanced(mode, 6, ty, first, count);
        }
    }
}

pub fn attached(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let mut items = Vec::new();
    for (number, (program, mesh)) in
        setting.turns().into_iter().zip(meshes(gl, setting.items)?).enumerate()
    {
        items.push((program, mesh.with_instances(gl, &VertexBuffer::new(gl, &list(number))?)?));
    }
    let ours = move || {
        let mut pass = gl.pass();
        for (program, mesh) in &items {
            pass.draw(program, mesh)?;
        }
        Ok(())
    };
    let buffer_of = |number: usize| (raw::buffer(gl.sys(), &list(number)), 0);
    Sides::new(ours, raw_frame_of_set_lists(setting, buffer_of))
}

/// A draw of each raw mesh, whose array has been given the buffer and the offset of its list.
fn raw_frame_of_set_lists<F: Fn(usize) -> (u32, usize)>(
    setting: Setting<'_>,
    place_of: F,
) -> impl FnMut() + use<'_, F> {
    let gl = setting.gl.sys();
    let attribs = raw::instances(&setting.programs[0]);
    let arrays = raw_meshes(setting.gl, setting.items, |number| {
        let (buffer, offset) = place_of(number);
        attribs.enable(gl, Has::of(setting.gl), buffer, offset);
    });
    raw_frame_of_arrays(setting, arrays)
}

fn raw_frame_of_arrays(setting: Setting<'_>, arrays: Vec<u32>) -> impl FnMut() {
    let gl = setting.gl.sys();
    let counts = (0..).map(|number| list(number).len() as i32);
    let items: Vec<_> = setting.raw_turns().into_iter().zip(arrays).zip(counts).collect();
    move || unsafe {
        let mut current = Current::default();
        for &((program, array), count) in &items {
            current.set(gl, program);
            gl.BindVertexArray(array);
            gl.DrawElementsInstanced(sys::TRIANGLES, 6, sys::UNSIGNED_SHORT, at(0), count);
        }
    }
}

/// One mesh, and ranges of its attached instances.
pub fn attached_ranges(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let (all, ranges) = lists_in_one(setting.items);
    let mesh = meshes(gl, 1)?.remove(0).with_instances(gl, &VertexBuffer::new(gl, &all)?)?;
    let items: Vec<_> = setting.turns().into_iter().zip(ranges.clone()).collect();
    let ours = move || {
        let mut pass = gl.pass();
        for (program, range) in &items {
            let draw = Draw::all().instances(range.end - range.start).base_instance(range.start);
            pass.draw_with(program, &mesh, draw)?;
        }
        Ok(())
    };

    let has = Has::of(gl);
    let attribs = raw::instances(&setting.programs[0]);
    let buffer = raw::buffer(gl.sys(), &all);
    let array = raw_meshes(gl, 1, |_| attribs.enable(gl.sys(), has, buffer, 0))[0];
    let gl = gl.sys();
    let items: Vec<_> = setting.raw_turns().into_iter().zip(ranges).collect();
    Sides::new(ours, move || unsafe {
        let mut current = Current::default();
        gl.BindVertexArray(array);
        gl.BindBuffer(sys::ARRAY_BUFFER, buffer);
        for (program, range) in &items {
            current.set(gl, *program);
            draw_range(gl, has, &attribs, buffer, 0, range.clone());
        }
    })
}

pub fn in_a_buffer(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let (all, ranges) = lists_in_one(setting.items);
    let buffer = VertexBuffer::new(gl, &all)?;
    let wide = ranges.iter().map(widen);
    let items: Vec<_> =
        setting.turns().into_iter().zip(meshes(gl, setting.items)?).zip(wide).collect();
    let ours = move || {
        let mut pass = gl.pass();
        for ((program, mesh), range) in &items {
            pass.instanced(buffer.instances(range.clone())?).draw(program, mesh)?;
        }
        Ok(())
    };
    let buffer = raw::buffer(gl.sys(), &all);
    let place_of = move |number: usize| (buffer, 32 * ranges[number].start as usize);
    Sides::new(ours, raw_frame_of_set_lists(setting, place_of))
}

/// The places in one buffer, and the colours in another.
pub fn in_two_buffers(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let (all, ranges) = lists_in_one(setting.items);
    let places: Vec<Place> = all.iter().map(|one| Place { place: one.place }).collect();
    let colors: Vec<Color> = all.iter().map(|one| Color { color: one.color }).collect();
    let (places, colors) = (VertexBuffer::new(gl, &places)?, VertexBuffer::new(gl, &colors)?);
    let names = [places.gl_name(), colors.gl_name()];
    let wide = ranges.iter().map(widen);
    let items: Vec<_> =
        setting.turns().into_iter().zip(meshes(gl, setting.items)?).zip(wide).collect();
    let ours = move || {
        let mut pass = gl.pass();
        for ((program, mesh), range) in &items {
            let both = places.instances(range.clone())?.zip(colors.instances(range.clone())?)?;
            pass.instanced(both).draw(program, mesh)?;
        }
        Ok(())
    };

    let locations = raw::instances(&setting.programs[0]).each.map(|(location, ..)| location);
    let raw = gl.sys();
    let arrays = raw_meshes(gl, setting.items, |number| {
        for (location, name) in locations.into_iter().zip(names) {
            let first = at(16 * ranges[number].start as usize);
            unsafe {
                raw.BindBuffer(sys::ARRAY_BUFFER, name);
                raw.VertexAttribPointer(location, 4, sys::FLOAT, sys::FALSE, 16, first);
                raw.VertexAttribDivisor(location, 1);
                raw.EnableVertexAttribArray(location);
            }
        }
    });
    Sides::new(ours, raw_frame_of_arrays(setting, arrays))
}

/// The lists of two frames that take turns, so that no list lies where it did a frame ago.
fn changing_lists(count: usize) -> [Vec<Vec<Instance>>; 2] {
    [0, 7].map(|first| (first..first + count).map(list).collect())
}

/// The raw meshes, all reading one ring.
fn raw_meshes_with_ring(setting: Setting<'_>) -> (Vec<(u32, u32)>, Ring, Attribs<2>) {
    let gl = setting.gl;
    let attribs = raw::instances(&setting.programs[0]);
    let ring = Ring::new(gl, sys::ARRAY_BUFFER, 32 * 20 * setting.items);
    let arrays =
        raw_meshes(gl, setting.items, |_| attribs.enable(gl.sys(), Has::of(gl), ring.buffer, 0));
    (setting.raw_turns().into_iter().zip(arrays).collect(), ring, attribs)
}

/// Each list is pushed just before its draw.
pub fn streamed(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let mut stream = Stream::<Instance>::new(gl)?;
    let mut lists = changing_lists(setting.items);
    let items: Vec<_> = setting.turns().into_iter().zip(meshes(gl, setting.items)?).collect();
    let ours = move || {
        lists.swap(0, 1);
        let mut pass = gl.pass();
        for ((program, mesh), list) in items.iter().zip(&lists[0]) {
            let batch = stream.push(gl, list)?;
            pass.instanced(stream.instances(batch)?).draw(program, mesh)?;
        }
        stream.next_frame(gl)
    };

    let has = Has::of(gl);
    let gl = gl.sys();
    let mut lists = changing_lists(setting.items);
    let (items, mut ring, attribs) = raw_meshes_with_ring(setting);
    Sides::new(ours, move || unsafe {
        lists.swap(0, 1);
        let mut current = Current::default();
        gl.BindBuffer(sys::ARRAY_BUFFER, ring.buffer);
        for (&(program, array), list) in items.iter().zip(&lists[0]) {
            let start = (ring.push(gl, list) / 32) as u32;
            current.set(gl, program);
            gl.BindVertexArray(array);
            if ring.starts_anew() {
                gl.DrawElementsInstanced(
                    sys::TRIANGLES,
                    6,
                    sys::UNSIGNED_SHORT,
                    at(0),
                    list.len() as i32,
                );
            } else {
                draw_range(gl, has, &attribs, ring.buffer, 0, start..start + list.len() as u32);
            }
        }
        ring.next_frame(gl);
    })
}

/// All the lists are pushed before the first draw.
pub fn gathered(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let mut stream = Stream::<Instance>::new(gl)?;
    let mut lists = changing_lists(setting.items);
    let mut batches = Vec::new();
    let items: Vec<_> = setting.turns().into_iter().zip(meshes(gl, setting.items)?).collect();
    let ours = move || {
        lists.swap(0, 1);
        batches.clear();
        for list in &lists[0] {
            batches.push(stream.push(gl, list)?);
        }
        let mut pass = gl.pass();
        for ((program, mesh), &batch) in items.iter().zip(&batches) {
            pass.instanced(stream.instances(batch)?).draw(program, mesh)?;
        }
        stream.next_frame(gl)
    };

    let has = Has::of(gl);
    let gl = gl.sys();
    let mut lists = changing_lists(setting.items);
    let mut ranges = Vec::new();
    let (items, mut ring, attribs) = raw_meshes_with_ring(setting);
    Sides::new(ours, move || unsafe {
        lists.swap(0, 1);
        ranges.clear();
        for list in &lists[0] {
            let start = (ring.gather(gl, list) / 32) as u32;
            ranges.push(start..start + list.len() as u32);
        }
        gl.BindBuffer(sys::ARRAY_BUFFER, ring.buffer);
        ring.flush(gl);
        let mut current = Current::default();
        for (&(program, array), range) in items.iter().zip(&ranges) {
            current.set(gl, program);
            gl.BindVertexArray(array);
            draw_range(gl, has, &attribs, ring.buffer, 0, range.clone());
        }
        ring.next_frame(gl);
    })
}
