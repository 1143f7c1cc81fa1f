//! A debug build, whose shadow compares itself with the driver.

use std::process::Command;

use crate::{
    Report, Result,
    scene::{self, MESHES, Screen},
    timing::median,
};

pub fn measure(report: &mut Report) -> Result {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(crate::root());
    cargo.args(["run", "--quiet", "--no-default-features", "--package", env!("CARGO_PKG_NAME")]);
    report.take_from(cargo.args(["--", "--child", "debug"]))
}

/// The debug build's part of [`measure`].
pub fn time_frame(report: &mut Report) -> Result {
    let screen = Screen::new()?;
    let gl = screen.load()?;
    let program = scene::program(&gl)?;
    let mut meshes = Ok(Vec::new());
    let making = screen.time(|| meshes = scene::meshes(&gl, MESHES));
    let meshes = meshes?;
    let frame = median((0..21).map(|_| screen.time(|| scene::draw_frame(&gl, &program, &meshes))));
    report.figure("debug_create_ms", making * 1e3, "10,000 meshes, with the shadow on");
    report.figure("debug_frame_ms", frame * 1e3, "10,000 meshes, with the shadow on");
    Ok(())
}
