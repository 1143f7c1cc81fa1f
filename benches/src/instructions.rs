//! Our own instructions for each item of a frame, counted by callgrind.

use std::fs;

use glattrib_matrix::callgrind::{self, Profiles};

use crate::{
    Report, Result,
    frames::{self, Side},
    objects,
    scene::Screen,
};

pub fn measure(report: &mut Report) -> Result {
    let folder = crate::root().join("target/callgrind");
    fs::create_dir_all(&folder)?;
    let prefix = folder.join("part");
    let mut valgrind = callgrind::command(&prefix)?;
    valgrind.arg("--count").args(frames::chosen().map(|(name, _)| name));
    let output = valgrind.output().map_err(|error| format!("valgrind: {error}"))?;
    if !output.status.success() {
        return Err(format!("valgrind: {}", String::from_utf8_lossy(&output.stderr)).into());
    }

    let mut profiles = Profiles::new(&prefix);
    let mut read_next =
        |name: &str, side: &str| profiles.take(&folder.join(format!("{name}.{side}")));
    for line in String::from_utf8(output.stdout)?.lines() {
        let (name, items) = line.split_once(' ').ok_or("a frame has no size")?;
        let items: f64 = items.parse()?;
        let ours = read_next(name, "ours")?;
        let raw = read_next(name, "raw")?;
        let note = format!(
            "beyond the raw loop's {:.0}; the driver runs {:.0} for us and {:.0} for it",
            raw.own / items,
            ours.driver / items,
            raw.driver / items
        );
        let beyond = (ours.own - raw.own) / items;
        report.figure(&format!("frame_{name}_instructions"), beyond, &note);
        if name == "plain" {
            report.figure("draw_instructions", beyond, "the same");
        }
    }
    for name in ["kept_scene", "chosen_scene"] {
        let count = read_next(name, "ours")?;
        let note = format!("for a whole frame; the driver runs {:.0}", count.driver);
        report.figure(&format!("{name}_instructions"), count.own, &note);
    }
    Ok(())
}

/// The process under callgrind. It prints each frame's name and its number of items.
pub fn count() -> Result {
    let screen = Screen::new()?;
    callgrind::start_watching();
    for (name, prepare) in frames::chosen() {
        let gl = screen.load()?;
        let frame = prepare(&gl)?;
        for side in [Side::Ours(&gl), Side::Raw(gl.sys())] {
            count_the_third(&mut || (frame.run)(side));
        }
        println!("{name} {}", frame.items);
    }
    let gl = screen.load()?;
    for chooses in [false, true] {
        count_the_third(&mut objects::kept_frame(&gl, chooses)?);
    }
    Ok(())
}

/// The first two frames fill the caches and the lists that later ones reuse.
fn count_the_third(frame: &mut dyn FnMut()) {
    frame();
    callgrind::count(frame);
}
