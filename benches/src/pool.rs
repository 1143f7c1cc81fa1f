//! 10,000 small meshes in a pool, with a list that is built anew in each frame.

use std::{ffi::c_void, hint::black_box, ptr};

use glattrib::{
    MeshId, MeshRange,
    sys::{self, Gl},
};

use crate::{
    Report, Result, raw,
    scene::{self, MESHES, Screen},
};

/// The arguments of a raw multi-draw.
#[derive(Default)]
struct Lists {
    counts: Vec<i32>,
    offsets: Vec<*const c_void>,
    bases: Vec<i32>,
}

impl Lists {
    /// Lists the meshes that `visible` numbers, and draws them from the bound array.
    fn draw(&mut self, gl: &Gl, meshes: &[MeshRange], visible: &[usize]) {
        self.counts.clear();
        self.offsets.clear();
        self.bases.clear();
        for &number in visible {
            let MeshRange { indices, base_vertex, .. } = &meshes[number];
            self.counts.push(indices.len() as i32);
            self.offsets.push(ptr::without_provenance(2 * indices.start as usize));
            self.bases.push(*base_vertex);
        }
        // SAFETY: the lists are of one length, and each entry is a mesh of the bound pool.
        unsafe {
            gl.MultiDrawElementsBaseVertex(
                sys::TRIANGLES,
                self.counts.as_ptr(),
                sys::UNSIGNED_SHORT,
                self.offsets.as_ptr(),
                self.counts.len() as i32,
                self.bases.as_ptr(),
            );
        }
    }
}

pub fn measure(report: &mut Report) -> Result {
    let screen = Screen::new()?;
    let gl = screen.load()?;
    let program = scene::program(&gl)?;
    let (pool, ids) = scene::pool(&gl, MESHES)?;
    let arrays = raw::arrays(gl.sys(), MESHES);
    let one_by_one = || raw::draw_frame(gl.sys(), program.gl_name(), &arrays);

    let mut list = Vec::new();
    let mut cull_and_draw = |ids: &[MeshId]| {
        list.clear();
        for &id in ids {
            if black_box(true) {
                list.push(id);
            }
        }
        pool.draw(&mut gl.pass(), &program, &list).expect("the meshes are in the pool");
    };
    screen.race(report, "pool_vs_raw", MESHES, || cull_and_draw(&ids), one_by_one)?;

    // In this order, hardly any two ranges can be joined.
    let mut order: Vec<usize> = (0..MESHES).collect();
    fastrand::Rng::with_seed(12).shuffle(&mut order);
    let shuffled: Vec<MeshId> = order.iter().map(|&number| ids[number]).collect();
    screen.race(report, "pool_shuffled_vs_raw", MESHES, || cull_and_draw(&shuffled), one_by_one)?;

    // Both sides are handed the visible meshes, and look up where each lies.
    let ranges: Vec<MeshRange> =
        ids.iter().map(|&id| Ok(pool.range(id)?)).collect::<Result<_>>()?;
    let mut lists = Lists::default();
    let multi_draw = || {
        // SAFETY: passes no pointer.
        unsafe {
            gl.sys().UseProgram(program.gl_name());
            gl.sys().BindVertexArray(pool.array().gl_name());
        }
        lists.draw(gl.sys(), &ranges, &order);
    };
    let ours = || pool.draw(&mut gl.pass(), &program, &shuffled).expect("they are in the pool");
    screen.race(report, "pool_shuffled", MESHES, ours, multi_draw)
}
