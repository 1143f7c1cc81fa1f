//! Some frames of the cost matrix, timed beside their twins in an expert's raw GL.

use glattrib::Program;
use glattrib_matrix::{
    content,
    ways::{Item, Setting, Sides, WAYS},
};

use crate::{Report, Result, scene::Screen};

/// Each row's name, and its way in the matrix.
const ROWS: [(&str, &str); 4] = [
    ("streamed_instances_vs_expert", "streamed-list"),
    ("stream_vs_expert", "stream"),
    ("pool_instanced_vs_expert", "pool-instanced"),
    ("scene_vs_expert", "frame-scene"),
];

pub fn measure(report: &mut Report) -> Result {
    let screen = Screen::new()?;
    let gl = &screen.load()?;
    for (name, way) in ROWS {
        let way = WAYS.iter().find(|own| own.name == way).ok_or("the matrix has no such way")?;
        let programs: [Program; 1] = [content::program(gl, way.shaders[0], 0)?];
        let items = if way.item == Item::Entry || way.name == "stream" { 4000 } else { 200 };
        let Sides { ours, twin, .. } = (way.prepare)(Setting { gl, programs: &programs, items })?;
        screen.race(report, name, 100, ours, twin)?;
    }
    Ok(())
}
