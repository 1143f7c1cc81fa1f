//! Our own instructions for a draw, counted by callgrind.

use std::{env, ffi::c_void, fs, process::Command};

use glattrib::Context;

use crate::{
    Report, Result, raw,
    scene::{self, MESHES, Screen},
};

pub fn measure(report: &mut Report) -> Result {
    let total = |side: &str| -> Result<f64> {
        let file = crate::root().join("target/callgrind.out");
        let mut valgrind = Command::new("valgrind");
        valgrind.args(["--quiet", "--tool=callgrind", "--toggle-collect=*::counted"]);
        valgrind.arg(format!("--callgrind-out-file={}", file.display()));
        crate::run(
            valgrind.arg(env::current_exe()?).args(["--count", side]).env("GALLIUM_NOOP", "1"),
        )?;
        let text = fs::read_to_string(file)?;
        let total = text.lines().find_map(|line| line.strip_prefix("summary: "));
        Ok(total.ok_or("callgrind wrote no summary")?.parse::<f64>()? / MESHES as f64)
    };
    let raw = total("raw")?;
    for (name, side) in [("draw_instructions", "whole"), ("draw_range_instructions", "range")] {
        report.figure(name, total(side)? - raw, &format!("beyond the raw loop's {raw:.0}"));
    }
    Ok(())
}

/// One frame under callgrind. The two GL calls of a draw return at once, on both sides.
pub fn count(side: &str) -> Result {
    extern "system" fn bind(_: u32) {}
    extern "system" fn draw(_: u32, _: i32, _: u32, _: *const c_void) {}

    let screen = Screen::new()?;
    let loader = |name: &std::ffi::CStr| match &*name.to_string_lossy() {
        "glBindVertexArray" => bind as *const c_void,
        "glDrawElements" => draw as *const c_void,
        name => screen.function(name),
    };
    // SAFETY: the context stays current, and nothing is ever drawn.
    let gl = unsafe { Context::load(loader) }?;
    let (program, meshes) = (scene::program(&gl)?, scene::meshes(&gl, MESHES)?);
    let arrays: Vec<_> = meshes.iter().map(|mesh| mesh.array().gl_name()).collect();
    let frame = || match side {
        "raw" => raw::draw_frame(gl.sys(), program.gl_name(), &arrays),
        "whole" => scene::draw_frame(&gl, &program, &meshes),
        _ => scene::draw_ranges(&gl, &program, &meshes),
    };
    frame();
    counted(&frame);
    Ok(())
}

#[inline(never)]
fn counted(frame: &dyn Fn()) {
    std::hint::black_box(frame)();
    // Without this, the call above would be a jump, which callgrind does not follow.
    std::hint::black_box(());
}
