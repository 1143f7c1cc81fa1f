//! Steps on vertex and index buffers, through any handle.

use std::{fmt::Debug, ops::Range, rc::Rc};

use fastrand::Rng;
use glattrib::*;

use super::{
    Action,
    data::*,
    draws::draw_array,
    edits::{set_index_buffer, set_restart},
    world::{MESHES, Stage, World},
};

pub const ACTIONS: &[Action] = &[
    (6, change_vertices),
    (5, change_indices),
    (8, change_indices_in_use),
    (2, renew),
    (3, take_handle),
    (1, rescan),
];

/// Mostly within `len`, and often up to its very end.
fn some_range(rng: &mut Rng, len: usize) -> Range<usize> {
    let start = if rng.bool() { rng.usize(..=len.min(6)) } else { rng.usize(..=len) };
    match rng.u32(..16) {
        0 => start..len + 1,
        1..5 => start..len,
        _ => start..rng.usize(start..=len.min(start + 6)),
    }
}

/// The model's length of a buffer. That of a pool's is learnt from the handle.
fn checked_len<T: Copy + Default>(buffer: &Buffer<T>) -> usize {
    let len = buffer.handle.len();
    let mut contents = buffer.contents.borrow_mut();
    if contents.has_more {
        contents.write(len * buffer.handle.width(), &[]);
    }
    assert_eq!(contents.known.len(), len * buffer.handle.width(), "the length is wrong");
    len
}

fn change_vertices(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(..world.vertices.len());
    change(world.stage, rng, "vertices", &world.vertices, number);
}

fn change_indices(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(..world.indices.len());
    change(world.stage, rng, "indices", &world.indices, number);
}

/// Changes indices between two draws that read them, which chance alone seldom does.
fn change_indices_in_use(world: &mut World, rng: &mut Rng) {
    let mesh = rng.usize(MESHES);
    let number = rng.usize(..world.indices.len());
    set_index_buffer(world, mesh, number);
    set_restart(world, mesh, rng.bool());
    draw_array(world, rng, mesh);
    change(world.stage, rng, "indices", &world.indices, number);
    draw_array(world, rng, mesh);
}

fn change<T>(stage: &Stage, rng: &mut Rng, list: &str, buffers: &[Buffer<T>], number: usize)
where
    T: Copy + Debug + Default + PartialEq,
{
    let gl: &Context = stage.gl;
    let name = format!("{list}[{number}]");
    let Buffer { handle, contents } = &buffers[number];
    let len = checked_len(&buffers[number]);
    let width = handle.width();
    let range = some_range(rng, len);
    let fits = range.end <= len;

    match rng.u32(..11) {
        0..3 => {
            let (given, stored) = handle.random(rng, range.len());
            let call = format!("{name}.write({}, {}), of {len}", range.start, brief(&given));
            if stage.expect(fits, call, || handle.write(gl, range.start, &given)).is_some() {
                contents.borrow_mut().write(range.start * width, &stored);
            }
        }
        3 | 4 => {
            let new_len = if rng.u32(..4) == 0 { len } else { some_len(rng) };
            let (given, stored) = handle.random(rng, new_len);
            let call = format!("{name}.replace({})", brief(&given));
            stage.expect(true, call, || handle.replace(gl, &given));
            contents.borrow_mut().known = stored;
        }
        5 => {
            let len = some_len(rng);
            stage.expect(true, format!("{name}.resize({len})"), || handle.resize(gl, len));
            contents.borrow_mut().known.resize(len * width, T::default());
        }
        6 => {
            let call = format!("{name}.read({range:?})");
            if let Some(read) = stage.expect(fits, call, || handle.read(gl, range.clone())) {
                assert_eq!(read, contents.borrow().known[range.start * width..range.end * width]);
            }
        }
        _ => copy(stage, rng, list, buffers, number),
    }
}

fn copy<T: Copy + Default>(stage: &Stage, rng: &mut Rng, list: &str, all: &[Buffer<T>], to: usize) {
    let type_of = |number: usize| all[number].handle.as_any().type_id();
    let sources: Vec<usize> = (0..all.len()).filter(|&from| type_of(from) == type_of(to)).collect();
    let from = rng.choice(sources).unwrap();
    let source = &all[from];
    let target = &all[to];
    let range = some_range(rng, checked_len(source));
    let at = some_range(rng, target.handle.len()).start;
    let end = at + range.len();

    let is_same = Rc::ptr_eq(&source.contents, &target.contents);
    let overlaps = is_same && at < range.end && range.start < end;
    let is_valid = range.end <= source.handle.len() && end <= target.handle.len() && !overlaps;
    let call = format!("{list}[{to}].copy_from({at}, {list}[{from}], {range:?})");
    let work = || target.handle.copy_from(stage.gl, at, source.handle.as_any(), range.clone());
    if stage.expect(is_valid, call, work).is_some() {
        let width = source.handle.width();
        let values =
            source.contents.borrow().known[range.start * width..range.end * width].to_vec();
        target.contents.borrow_mut().write(at * width, &values);
    }
}

/// Drops a handle for a new buffer. Arrays may still hold the old one.
fn renew(world: &mut World, rng: &mut Rng) {
    let kind = rng.usize(..12);
    let is_dynamic = rng.bool();
    let method = if is_dynamic { "dynamic" } else { "new" };
    if rng.bool() {
        let number = rng.usize(..world.vertices.len());
        let buffer = Buffer::of_vertices(world.gl, rng, kind, is_dynamic);
        let contents = format!("{} x {}", buffer.handle.len(), buffer.layout().name());
        world.stage.note(format!("vertices[{number}] = VertexBuffer::{method}({contents})"));
        world.vertices[number] = buffer;
    } else {
        let number = rng.usize(..world.indices.len());
        let buffer = Buffer::of_indices(world.gl, rng, kind, is_dynamic);
        let indices = brief(&buffer.contents.borrow().known);
        let bits = buffer.restart_index().count_ones();
        world
            .stage
            .note(format!("indices[{number}] = IndexBuffer::<u{bits}>::{method}({indices})"));
        world.indices[number] = buffer;
    }
}

fn take_handle(world: &mut World, rng: &mut Rng) {
    let mesh = rng.usize(MESHES);
    world.take_handle(rng, mesh);
}

fn rescan(world: &mut World, rng: &mut Rng) {
    let number = rng.usize(..world.indices.len());
    let work = || with_indices!(world.indices[number], typed => typed.rescan(world.gl));
    world.stage.expect(true, format!("indices[{number}].rescan()"), work);
}

/// A list for the log.
pub fn brief<T: Debug>(values: &[T]) -> String {
    if values.len() <= 16 {
        return format!("{values:?}");
    }
    format!("{:?} and {} more", &values[..4], values.len() - 4)
}
