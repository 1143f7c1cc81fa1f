//! A draw for each mesh, range or pooled mesh, with or without a constant.

use glattrib::{Context, Draw, Mesh, MeshId, MeshPool, sys};

use super::{MESHES, Setting, Sides};
use crate::{
    Result,
    content::{Corner, QUAD, quad},
    raw::{self, CORNERS, Current, Has, at},
};

pub fn meshes(gl: &Context, count: usize) -> Result<Vec<Mesh<Corner>>> {
    (0..count).map(|number| Ok(Mesh::indexed(gl, &quad(number % MESHES), &QUAD)?)).collect()
}

/// The same in raw GL. `finish` may add to each array while it is bound.
pub fn raw_meshes(gl: &Context, count: usize, mut finish: impl FnMut(usize)) -> Vec<u32> {
    let make = |number: usize| {
        let array = raw::array(gl.sys(), raw::buffer(gl.sys(), &QUAD));
        CORNERS.enable(gl.sys(), Has::of(gl), raw::buffer(gl.sys(), &quad(number % MESHES)), 0);
        finish(number);
        array
    };
    (0..count).map(make).collect()
}

pub fn pool(gl: &Context, count: usize) -> Result<(MeshPool<Corner>, Vec<MeshId>)> {
    let mut pool = MeshPool::new(gl)?;
    let ids = (0..count).map(|number| Ok(pool.insert(gl, &quad(number), &QUAD)?));
    let ids = ids.collect::<Result<_>>()?;
    Ok((pool, ids))
}

/// One array of `count` quads, whose indices all count from its start.
pub fn raw_pool(gl: &Context, count: usize) -> u32 {
    let vertices: Vec<Corner> = (0..count).flat_map(quad).collect();
    let indices: Vec<u16> =
        (0..count as u16).flat_map(|quad| QUAD.map(|index| 4 * quad + index)).collect();
    let array = raw::array(gl.sys(), raw::buffer(gl.sys(), &indices));
    CORNERS.enable(gl.sys(), Has::of(gl), raw::buffer(gl.sys(), &vertices), 0);
    array
}

/// The numbers below `count`, in no order.
pub fn shuffled(count: usize) -> impl Iterator<Item = usize> {
    (0..count).map(move |number| number * 7919 % count)
}

pub fn whole(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let items: Vec<_> = setting.turns().into_iter().zip(meshes(gl, setting.items)?).collect();
    let ours = move || {
        let mut pass = gl.pass();
        for (program, mesh) in &items {
            pass.draw(program, mesh)?;
        }
        Ok(())
    };
    Sides::new(ours, raw_frame(setting, None))
}

/// A draw of each of the raw meshes, after perhaps one colour for all.
fn raw_frame(setting: Setting<'_>, color: Option<u32>) -> impl FnMut() {
    let gl = setting.gl.sys();
    let arrays = raw_meshes(setting.gl, setting.items, |_| ());
    let items: Vec<_> = setting.raw_turns().into_iter().zip(arrays).collect();
    move || unsafe {
        let mut current = Current::default();
        if let Some(color) = color {
            gl.VertexAttrib4fv(color, color_of(0).as_ptr());
        }
        for &(program, array) in &items {
            current.set(gl, program);
            gl.BindVertexArray(array);
            gl.DrawElements(sys::TRIANGLES, 6, sys::UNSIGNED_SHORT, at(0));
        }
    }
}

/// If they are `uneven`, a last one that is not drawn names far more vertices than the others. The indices
/// of the whole buffer then prove nothing about any range.
pub fn ranges(setting: Setting<'_>, uneven: bool) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let vertices: Vec<Corner> = (0..setting.items).flat_map(quad).collect();
    let mut indices = QUAD.repeat(setting.items);
    if uneven {
        indices.push(vertices.len() as u16 - 1);
    }
    let mesh = Mesh::indexed(gl, &vertices, &indices)?;
    let range = |number: usize| (6 * number as u32, 6, 4 * number as i32);
    let items: Vec<_> = setting.turns().into_iter().zip((0..).map(range)).collect();
    let ours = move || {
        let mut pass = gl.pass();
        for &(program, (first, count, base)) in &items {
            pass.draw_with(program, &mesh, Draw::elements(first..first + count).base_vertex(base))?;
        }
        Ok(())
    };

    let has = Has::of(gl);
    let gl = gl.sys();
    let array = raw::array(gl, raw::buffer(gl, &indices));
    let buffer = raw::buffer(gl, &vertices);
    CORNERS.enable(gl, has, buffer, 0);
    let items: Vec<_> = setting.raw_turns().into_iter().zip((0..).map(range)).collect();
    Sides::new(ours, move || unsafe {
        let mut current = Current::default();
        gl.BindVertexArray(array);
        if has.base_vertex {
            for &(program, (first, count, base)) in &items {
                current.set(gl, program);
                let first = at(2 * first as usize);
                gl.DrawElementsBaseVertex(
                    sys::TRIANGLES,
                    count as i32,
                    sys::UNSIGNED_SHORT,
                    first,
                    base,
                );
            }
            return;
        }
        gl.BindBuffer(sys::ARRAY_BUFFER, buffer);
        for &(program, (first, count, base)) in &items {
            current.set(gl, program);
            CORNERS.point(gl, has, buffer, 32 * base as usize);
            gl.DrawElements(
                sys::TRIANGLES,
                count as i32,
                sys::UNSIGNED_SHORT,
                at(2 * first as usize),
            );
        }
    })
}

pub fn pooled(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let (pool, ids) = pool(gl, setting.items)?;
    let items: Vec<_> =
        setting.turns().into_iter().zip(shuffled(setting.items).map(|at| ids[at])).collect();
    let ours = move || {
        let mut pass = gl.pass();
        for &(program, id) in &items {
            pool.draw(&mut pass, program, &[id])?;
        }
        Ok(())
    };

    let array = raw_pool(gl, setting.items);
    let gl = gl.sys();
    let items: Vec<_> = setting.raw_turns().into_iter().zip(shuffled(setting.items)).collect();
    Sides::new(ours, move || unsafe {
        let mut current = Current::default();
        gl.BindVertexArray(array);
        for &(program, number) in &items {
            current.set(gl, program);
            gl.DrawElements(sys::TRIANGLES, 6, sys::UNSIGNED_SHORT, at(12 * number));
        }
    })
}

pub fn color_of(number: usize) -> [f32; 4] {
    [0.0, (1 + number % 13) as f32 / 26.0, 0.0, 1.0]
}

pub fn with_pass_constant(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let color = setting.programs[0].attrib_index("color")?;
    let items: Vec<_> = setting.turns().into_iter().zip(meshes(gl, setting.items)?).collect();
    let ours = move || {
        let mut pass = gl.pass();
        pass.set_constant(color, color_of(0))?;
        for (program, mesh) in &items {
            pass.draw(program, mesh)?;
        }
        Ok(())
    };
    Sides::new(ours, raw_frame(setting, Some(color.get())))
}

pub fn with_changing_constant(setting: Setting<'_>) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let color = setting.programs[0].attrib_index("color")?;
    let meshes = meshes(gl, setting.items)?.into_iter().zip((0..).map(color_of));
    let items: Vec<_> = setting.turns().into_iter().zip(meshes).collect();
    let ours = move || {
        let mut pass = gl.pass();
        for (program, (mesh, value)) in &items {
            pass.set_constant(color, *value)?;
            pass.draw(program, mesh)?;
        }
        Ok(())
    };
    Sides::new(ours, raw_frame_of_colors(setting, color.get()))
}

/// A colour and a draw for each of the raw meshes.
fn raw_frame_of_colors(setting: Setting<'_>, color: u32) -> impl FnMut() {
    let gl = setting.gl.sys();
    let arrays = raw_meshes(setting.gl, setting.items, |_| ()).into_iter().zip((0..).map(color_of));
    let items: Vec<_> = setting.raw_turns().into_iter().zip(arrays).collect();
    move || unsafe {
        let mut current = Current::default();
        for (program, (array, value)) in &items {
            current.set(gl, *program);
            gl.VertexAttrib4fv(color, value.as_ptr());
            gl.BindVertexArray(*array);
            gl.DrawElements(sys::TRIANGLES, 6, sys::UNSIGNED_SHORT, at(0));
        }
    }
}

pub fn with_own_constants(setting: Setting<'_>, are_equal: bool) -> Result<Sides<'_>> {
    let gl = setting.gl;
    let color = setting.programs[0].attrib_index("color")?;
    let mut meshes = meshes(gl, setting.items)?;
    for (number, mesh) in meshes.iter_mut().enumerate() {
        mesh.array_mut().set_constant(gl, color, color_of(if are_equal { 0 } else { number }))?;
    }
    let items: Vec<_> = setting.turns().into_iter().zip(meshes).collect();
    let ours = move || {
        let mut pass = gl.pass();
        for (program, mesh) in &items {
            pass.draw(program, mesh)?;
        }
        Ok(())
    };
    if are_equal {
        Sides::new(ours, raw_frame(setting, Some(color.get())))
    } else {
        Sides::new(ours, raw_frame_of_colors(setting, color.get()))
    }
}
