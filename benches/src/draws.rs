//! A frame of many small meshes.

use std::{env, process::Command};

use glattrib::{Backend, Context, Options, Program};

use crate::{
    Report, Result,
    peers::{Glium, glow_frame},
    raw,
    scene::{self, MESHES, Screen, check_same},
    timing::{compare, median},
};

const PAIRS: usize = 200;

/// The raw loop, and what is compared with it.
struct Baseline {
    gl: Context,
    program: Program,
    arrays: Vec<u32>,
    /// A driver that does nothing draws no picture.
    draws: bool,
    screen: Screen,
}

impl Baseline {
    fn new(draws: bool) -> Result<Self> {
        let screen = Screen::new()?;
        let (gl, arrays) = (screen.load()?, raw::arrays(screen.sys(), MESHES));
        Ok(Self { program: scene::program(&gl)?, gl, arrays, draws, screen })
    }

    fn frame(&self) {
        raw::draw_frame(self.gl.sys(), self.program.gl_name(), &self.arrays);
    }

    fn against(&self, report: &mut Report, name: &str, mut frame: impl FnMut()) -> Result {
        let screen = &self.screen;
        if self.draws {
            check_same(
                name,
                &screen.picture(&mut frame)?,
                &screen.picture(|| self.frame())?,
                MESHES,
            )?;
        }
        report.ratio(
            name,
            compare(PAIRS, || screen.time(&mut frame), || screen.time(|| self.frame())),
        );
        Ok(())
    }

    /// The rows that are wanted both with a real driver and with one that does nothing.
    fn main_rows(&self, report: &mut Report, prefix: &str) -> Result {
        let Self { gl, program, screen, .. } = self;
        let twins = raw::arrays(screen.sys(), MESHES);
        self.against(report, &format!("{prefix}raw_vs_raw"), || {
            raw::draw_frame(gl.sys(), program.gl_name(), &twins)
        })?;

        let meshes = scene::meshes(gl, MESHES)?;
        let frame = || scene::draw_frame(gl, program, &meshes);
        self.against(report, &format!("{prefix}draw_vs_raw"), frame)?;
        self.against(report, &format!("{prefix}draw_range_vs_raw"), || {
            scene::draw_ranges(gl, program, &meshes)
        })?;

        let ((pool, ids), mut list) = (scene::pool(gl, MESHES)?, Vec::new());
        self.against(report, &format!("{prefix}pool_vs_raw"), || {
            list.clear();
            list.extend(ids.iter().filter(|_| std::hint::black_box(true)));
            pool.draw(&mut gl.pass(), program, &list).expect("the meshes are in the pool");
        })?;

        let glium = Glium::new()?;
        if self.draws {
            check_same("glium", &screen.picture(frame)?, &glium.picture(), MESHES)?;
        }
        report.ratio(
            &format!("{prefix}draw_vs_glium"),
            compare(PAIRS, || screen.time(frame), || glium.time_frame()),
        );
        Ok(())
    }
}

pub fn measure(report: &mut Report) -> Result {
    let baseline = Baseline::new(true)?;
    baseline.main_rows(report, "")?;
    let (screen, program) = (&baseline.screen, baseline.program.gl_name());
    baseline.against(
        report,
        "glow_vs_raw",
        glow_frame(screen, program, &raw::arrays(screen.sys(), MESHES)),
    )?;
    for &backend in Backend::ALL {
        let gl = screen.load_with(&Options::new().backend(backend))?;
        let (program, meshes) = (scene::program(&gl)?, scene::meshes(&gl, MESHES)?);
        baseline.against(report, &format!("{backend}_vs_raw"), || {
            scene::draw_frame(&gl, &program, &meshes)
        })?;
    }
    crate::run(Command::new(env::current_exe()?).arg("--noop").env("GALLIUM_NOOP", "1"))
}

pub fn measure_noop(report: &mut Report) -> Result {
    Baseline::new(false)?.main_rows(report, "noop_")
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
