//! A frame of many small meshes.
//!
//! Such a frame is mostly the driver's cache misses, which depend on where its objects happen to
//! lie in the heap. So the two sides of a comparison make their meshes in turn.

use std::{env, hint::black_box, process::Command, ptr};

use glattrib::{Backend, Context, Mesh, MeshId, Options, Program, sys};

use crate::{
    Report, Result,
    peers::{Glium, glow_frame},
    raw::{self, RawMesh},
    scene::{self, Corner, INDICES, MESHES, Screen, check_same},
    timing::{compare, median},
};

const PAIRS: usize = 200;

struct Bench<'a> {
    screen: &'a Screen,
    gl: Context,
    program: Program,
    /// Set for the driver that does nothing, and so draws no picture.
    prefix: &'static str,
}

impl<'a> Bench<'a> {
    fn new(screen: &'a Screen, options: &Options, prefix: &'static str) -> Result<Self> {
        let gl = screen.load_with(options)?;
        Ok(Self { screen, program: scene::program(&gl)?, gl, prefix })
    }

    /// What `make` gives for each triangle, and a raw array for each.
    fn in_turn<T>(&self, make: impl Fn(usize) -> Result<T>) -> Result<(Vec<T>, Vec<u32>)> {
        (0..MESHES).map(|number| Ok((make(number)?, raw::array(self.gl.sys(), number)))).collect()
    }

    fn both_sides(&self) -> Result<(Vec<Mesh<Corner>>, Vec<u32>)> {
        self.in_turn(|number| scene::mesh(&self.gl, number))
    }

    fn ours(&self, meshes: &[Mesh<Corner>]) -> impl Fn() {
        || scene::draw_frame(&self.gl, &self.program, meshes)
    }

    fn raw(&self, arrays: &[u32]) -> impl Fn() {
        || raw::draw_frame(self.gl.sys(), self.program.gl_name(), arrays)
    }

    fn row(
        &self,
        report: &mut Report,
        name: &str,
        mut ours: impl FnMut(),
        theirs: impl Fn(),
    ) -> Result {
        let Self { screen, prefix, .. } = self;
        if prefix.is_empty() {
            check_same(name, &screen.picture(&mut ours)?, &screen.picture(&theirs)?, MESHES)?;
        }
        report.ratio(
            &format!("{prefix}{name}"),
            compare(PAIRS, || screen.time(&mut ours), || screen.time(&theirs)),
        );
        Ok(())
    }

    /// The rows that are wanted both with a real driver and with one that does nothing.
    fn main_rows(&self, report: &mut Report) -> Result {
        let Self { screen, gl, program, prefix } = self;
        let (twins, arrays) = self.in_turn(|number| Ok(raw::array(gl.sys(), number)))?;
        self.row(report, "raw_vs_raw", self.raw(&twins), self.raw(&arrays))?;
        self.row(
            report,
            "glow_vs_raw",
            glow_frame(screen, program.gl_name(), &twins),
            self.raw(&arrays),
        )?;

        let (meshes, arrays) = self.both_sides()?;
        self.row(report, "draw_vs_raw", self.ours(&meshes), self.raw(&arrays))?;
        self.row(
            report,
            "draw_range_vs_raw",
            || scene::draw_ranges(gl, program, &meshes),
            self.raw(&arrays),
        )?;

        let (pool, ids) = scene::pool(gl, MESHES)?;
        let reversed: Vec<_> = ids.iter().copied().rev().collect();
        let pooled = |ids: &[MeshId], list: &mut Vec<MeshId>| {
            list.clear();
            list.extend(ids.iter().filter(|_| black_box(true)));
            pool.draw(&mut gl.pass(), program, list).expect("the meshes are in the pool");
        };
        let list = &mut Vec::new();
        self.row(report, "pool_vs_raw", || pooled(&ids, list), self.raw(&arrays))?;
        // In this order, no two ranges can be joined.
        self.row(report, "reversed_pool_vs_raw", || pooled(&reversed, list), self.raw(&arrays))?;
        self.row(
            report,
            "reversed_pool_vs_multi_draw",
            || pooled(&reversed, list),
            self.raw_multi_draw(),
        )?;

        // glium needs a context of its own, so here and below each side is made in one go.
        let (meshes, arrays) = (scene::meshes(gl, MESHES)?, raw::arrays(gl.sys(), MESHES));
        self.row(report, "draw_vs_raw_made_apart", self.ours(&meshes), self.raw(&arrays))?;
        let (glium, ours) = (Glium::new()?, self.ours(&meshes));
        if prefix.is_empty() {
            check_same("glium", &screen.picture(&ours)?, &glium.picture(), MESHES)?;
        }
        report.ratio(
            &format!("{prefix}draw_vs_glium"),
            compare(PAIRS, || screen.time(&ours), || glium.time_frame()),
        );
        Ok(())
    }

    /// A multi-draw of every triangle, with its lists built ahead.
    fn raw_multi_draw(&self) -> impl Fn() {
        let vertices: Vec<_> =
            (0..MESHES).flat_map(|number| scene::square(number).into_iter().take(3)).collect();
        let (gl, counts) = (self.gl.sys(), vec![3; MESHES]);
        let mesh = RawMesh::new(gl, &vertices, &INDICES.repeat(MESHES), sys::STATIC_DRAW);
        let offsets: Vec<_> =
            (0..MESHES).map(|number| ptr::without_provenance(6 * number)).collect();
        let bases: Vec<_> = (0..MESHES as i32).map(|number| 3 * number).collect();
        // SAFETY: each list has an entry for each triangle, which the buffers hold.
        move || unsafe {
            gl.UseProgram(self.program.gl_name());
            gl.BindVertexArray(mesh.array);
            gl.MultiDrawElementsBaseVertex(
                sys::TRIANGLES,
                counts.as_ptr(),
                sys::UNSIGNED_SHORT,
                offsets.as_ptr(),
                MESHES as i32,
                bases.as_ptr(),
            );
        }
    }
}

pub fn measure(report: &mut Report) -> Result {
    let screen = Screen::new()?;
    Bench::new(&screen, &Options::new(), "")?.main_rows(report)?;
    for &backend in Backend::ALL {
        let bench = Bench::new(&screen, &Options::new().backend(backend), "")?;
        let (meshes, arrays) = bench.both_sides()?;
        bench.row(report, &format!("{backend}_vs_raw"), bench.ours(&meshes), bench.raw(&arrays))?;
    }
    crate::run(Command::new(env::current_exe()?).arg("--noop").env("GALLIUM_NOOP", "1"))
}

pub fn measure_noop(report: &mut Report) -> Result {
    Bench::new(&Screen::new()?, &Options::new(), "noop_")?.main_rows(report)
}

pub fn measure_debug_build(_: &mut Report) -> Result {
    let arguments = ["run", "--quiet", "--package", env!("CARGO_PKG_NAME"), "--", "--frame"];
    crate::run(Command::new(env!("CARGO")).current_dir(crate::root()).args(arguments))
}

/// The debug build's part of [`measure_debug_build`].
pub fn time_frame(report: &mut Report) -> Result {
    let (screen, mut meshes) = (Screen::new()?, Ok(Vec::new()));
    let gl = screen.load()?;
    let making = screen.time(|| meshes = scene::meshes(&gl, MESHES));
    let (program, meshes) = (scene::program(&gl)?, meshes?);
    let frame = median((0..21).map(|_| screen.time(|| scene::draw_frame(&gl, &program, &meshes))));
    report.figure("debug_create_ms", making * 1e3, "10,000 meshes, with the shadow on");
    report.figure("debug_frame_ms", frame * 1e3, "10,000 meshes, with the shadow on");
    Ok(())
}
