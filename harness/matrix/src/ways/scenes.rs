//! Objects of 200 meshes in no order: handed over in each frame, or kept.

use glattrib::{FrameScene, MeshId, Program, Scene, sys, sys::Gl};

use super::{
    MESHES, Setting, Sides,
    meshes::{pool, raw_pool, shuffled},
};
use crate::{
    Result,
    content::{Instance, list},
    raw::{self, Attribs, Has, Ring, at},
};

/// The objects of each program. There is one scene for a single program, and otherwise eight.
pub fn objects<'a>(setting: Setting<'a>) -> Vec<(&'a Program, Vec<(usize, Instance)>)> {
    let scenes = if setting.programs.len() == 1 { 1 } else { 8 };
    let meshes = MESHES / scenes;
    // Each object has a pixel of its own, so that their order does not show.
    let rows = list(7);
    let of_scene = |scene: usize| {
        let object =
            |number: usize| (scene * meshes + number % meshes, rows[number / meshes % 5 * 4]);
        shuffled(setting.items / scenes).map(object).collect()
    };
    setting.programs.iter().cycle().zip((0..scenes).map(of_scene)).collect()
}

/// A scene of each program's [`objects`].
pub fn kept_scenes<'a>(
    setting: Setting<'a>,
    ids: &[MeshId],
) -> Result<Vec<(&'a Program, Scene<Instance>)>> {
    let mut scenes = Vec::new();
    for (program, objects) in objects(setting) {
        let mut scene = Scene::new(setting.gl)?;
        for (mesh, value) in objects {
            scene.add(ids[mesh], value)?;
        }
        scenes.push((program, scene));
    }
    Ok(scenes)
}

/// Sorts the objects by mesh, and gives each mesh that has any its command.
pub fn group(
    objects: &[(usize, Instance)],
    sorted: &mut Vec<Instance>,
    commands: &mut Vec<[u32; 5]>,
) {
    let mut ends = [0_u32; MESHES];
    for (mesh, _) in objects {
        ends[*mesh] += 1;
    }
    commands.clear();
    let mut start = 0;
    for (mesh, end) in (0..).zip(&mut ends) {
        let len = std::mem::replace(end, start);
        if len > 0 {
            commands.push([6, len, 6 * mesh, 0, start]);
        }
        start += len;
    }
    sorted.resize(objects.len(), objects[0].1);
    for (mesh, value) in objects {
        sorted[ends[*mesh] as usize] = *value;
        ends[*mesh] += 1;
    }
}

/// Draws commands one by one, for instances that start at the byte `offset` of `buffer`.
fn draw_each(
    gl: &Gl,
    has: Has,
    attribs: &Attribs<2>,
    buffer: u32,
    offset: usize,
    commands: &[[u32; 5]],
) {
    for &[count, instances, first, _, base] in commands {
        attribs.point(gl, has, buffer, offset + 32 * base as usize);
        let first = at(2 * first as usize);
        unsafe {
            gl.DrawElementsInstanced(
                sys::TRIANGLES,
                count as i32,
                sys::UNSIGNED_SHORT,
                first,
                instances as i32,
            )
        };
    }
}

pub fn of_a_frame(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let (pool, ids) = pool(gl, MESHES)?;
    let mut scenes = Vec::new();
    for (program, objects) in objects(setting) {
        let objects: Vec<_> = objects.into_iter().map(|(mesh, value)| (ids[mesh], value)).collect();
        scenes.push((program, objects, FrameScene::new(gl)?));
    }
    let ours = move || {
        let mut pass = gl.pass();
        for (program, objects, scene) in &mut scenes {
            scene.upload(gl, objects.iter().copied())?;
            scene.draw(&mut pass, program, &pool)?;
        }
        Ok(())
    };

    let has = Has::of(gl);
    let mut scenes = Vec::new();
    for (program, objects) in objects(setting) {
        scenes.push((
            program.gl_name(),
            Ring::new(gl, sys::ARRAY_BUFFER, 32 * objects.len()),
            objects,
        ));
    }
    let mut command_ring = Ring::new(gl, sys::DRAW_INDIRECT_BUFFER, 20 * MESHES);
    let array = raw_pool(gl, MESHES);
    let gl = gl.sys();
    let attribs = raw::instances(&setting.programs[0]);
    attribs.enable(gl, has, scenes[0].1.buffer, 0);
    let (mut sorted, mut commands) = (Vec::new(), Vec::new());
    Sides::new(ours, move || unsafe {
        gl.BindVertexArray(array);
        for (program, ring, objects) in &mut scenes {
            group(objects, &mut sorted, &mut commands);
            gl.UseProgram(*program);
            gl.BindBuffer(sys::ARRAY_BUFFER, ring.buffer);
            let offset = ring.push(gl, &sorted);
            if has.indirect {
                attribs.point(gl, has, ring.buffer, offset);
                gl.BindBuffer(sys::DRAW_INDIRECT_BUFFER, command_ring.buffer);
                let first = at(command_ring.push(gl, &commands));
                gl.MultiDrawElementsIndirect(
                    sys::TRIANGLES,
                    sys::UNSIGNED_SHORT,
                    first,
                    commands.len() as i32,
                    0,
                );
            } else {
                draw_each(gl, has, &attribs, ring.buffer, offset, &commands);
            }
            ring.next_frame(gl);
        }
        if has.indirect {
            command_ring.next_frame(gl);
        }
    })
}

pub fn kept(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let (pool, ids) = pool(gl, MESHES)?;
    let mut scenes = kept_scenes(setting, &ids)?;
    let ours = move || {
        let mut pass = gl.pass();
        for (program, scene) in &mut scenes {
            scene.upload(gl, &pool)?;
            scene.draw(&mut pass, program, &pool)?;
        }
        Ok(())
    };

    let has = Has::of(gl);
    let array = raw_pool(gl, MESHES);
    let gl = gl.sys();
    let mut scenes = Vec::new();
    for (program, objects) in objects(setting) {
        let (mut sorted, mut commands) = (Vec::new(), Vec::new());
        group(&objects, &mut sorted, &mut commands);
        scenes.push((
            program.gl_name(),
            raw::buffer(gl, &sorted),
            raw::buffer(gl, &commands),
            commands,
        ));
    }
    let attribs = raw::instances(&setting.programs[0]);
    attribs.enable(gl, has, scenes[0].1, 0);
    Sides::new(ours, move || unsafe {
        gl.BindVertexArray(array);
        for (program, instances, command_buffer, commands) in &scenes {
            gl.UseProgram(*program);
            if has.indirect {
                attribs.point(gl, has, *instances, 0);
                gl.BindBuffer(sys::DRAW_INDIRECT_BUFFER, *command_buffer);
                gl.MultiDrawElementsIndirect(
                    sys::TRIANGLES,
                    sys::UNSIGNED_SHORT,
                    at(0),
                    commands.len() as i32,
                    0,
                );
            } else {
                gl.BindBuffer(sys::ARRAY_BUFFER, *instances);
                draw_each(gl, has, &attribs, *instances, 0, commands);
            }
        }
    })
}
