//! The same draws through glium and glow.

mod glium;
mod glow;

use crate::{
    Report, Result,
    frames::{Frame, Side},
    scene::{MESHES, PAIRS, Screen, check_same},
    timing::{Comparison, compare},
};
use glium::Glium;

/// The peers' rows have no limit to settle, so they take fewer.
const PEER_PAIRS: usize = 60;

/// Reports each peer's time for a frame over raw GL's.
pub fn measure_frame(report: &mut Report, name: &str, screen: &Screen, frame: &Frame) -> Result {
    let gl = screen.sys();
    let raw = || (frame.run)(Side::Raw(gl));
    let picture = screen.picture(raw)?;

    let glow = glow::load(screen);
    let through_glow = || (frame.run)(Side::Glow(&glow));
    check_same("glow", &screen.picture(through_glow)?, &picture, frame.pixels)?;
    let times = compare(PEER_PAIRS, || screen.time(through_glow), || screen.time(raw));
    report.ratio(&format!("frame_{name}_glow"), times);

    if let Some(glium) = Glium::of_frame(name)? {
        check_same("glium", &glium.picture(), &picture, frame.pixels)?;
        let times = compare(PEER_PAIRS, || glium.time_frame(), || screen.time(raw));
        report.ratio(&format!("frame_{name}_glium"), times);
    }
    // What the caller drops next belongs to its own context.
    screen.sys();
    Ok(())
}

/// The time of our frame of [`MESHES`] over glium's.
pub fn against_glium(screen: &Screen, ours: impl Fn()) -> Result<Comparison> {
    let glium = Glium::plain(MESHES)?;
    check_same("glium", &screen.picture(&ours)?, &glium.picture(), MESHES)?;
    let times = compare(PAIRS, || screen.time(&ours), || glium.time_frame());
    drop(glium);
    screen.sys();
    Ok(times)
}
