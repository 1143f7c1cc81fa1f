//! Our own instructions for each item of a frame, counted by callgrind.
//!
//! What runs inside a GL call is the driver's, and the rest is ours, the allocator included.

use std::{env, fs, hint::black_box, path::Path, process::Command};

use crate::{
    Report, Result,
    frames::{self, Side},
    scene::Screen,
};

/// The instructions of one side.
struct Count {
    own: f64,
    driver: f64,
}

pub fn measure(report: &mut Report) -> Result {
    let folder = crate::root().join("target/callgrind");
    fs::create_dir_all(&folder)?;
    let program = env::current_exe()?;
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--quiet", "--tool=callgrind", "--compress-strings=no"]);
    valgrind.args(["--toggle-collect=counted", "--dump-after=count_ends"]);
    valgrind.arg(format!("--callgrind-out-file={}", folder.join("part").display()));
    valgrind.arg(&program).arg("--count").args(frames::chosen().map(|(name, _)| name));
    let output = valgrind.env("GALLIUM_NOOP", "1").output();
    let output = output.map_err(|error| format!("valgrind: {error}"))?;
    if !output.status.success() {
        return Err(format!("valgrind: {}", String::from_utf8_lossy(&output.stderr)).into());
    }

    for (number, line) in String::from_utf8(output.stdout)?.lines().enumerate() {
        let (name, items) = line.split_once(' ').ok_or("a frame has no size")?;
        let items: f64 = items.parse()?;
        // The profiles are kept by name, for callgrind_annotate.
        let read = |part: usize, side: &str| -> Result<Count> {
            let file = folder.join(format!("{name}.{side}"));
            fs::rename(folder.join(format!("part.{}", 2 * number + part)), &file)?;
            let count = split(&fs::read_to_string(file)?, &program)?;
            Ok(Count { own: count.own / items, driver: count.driver / items })
        };
        let ours = read(1, "ours")?;
        let raw = read(2, "raw")?;
        let note = format!(
            "beyond the raw loop's {:.0}; the driver runs {:.0} for us and {:.0} for it",
            raw.own, ours.driver, raw.driver
        );
        report.figure(&format!("frame_{name}_instructions"), ours.own - raw.own, &note);
        if name == "plain" {
            report.figure("draw_instructions", ours.own - raw.own, "the same");
        }
    }
    Ok(())
}

/// Splits a profile at the calls that leave `program` for any library but C's.
fn split(profile: &str, program: &Path) -> Result<Count> {
    let is_own = |object: &str| Path::new(object) == program;
    let mut total = 0.0;
    let mut driver = 0.0;
    let mut caller = "";
    let mut callee = None;
    let mut lines = profile.lines();
    while let Some(line) = lines.next() {
        if let Some(summary) = line.strip_prefix("summary: ") {
            total = summary.parse()?;
        } else if let Some(object) = line.strip_prefix("ob=") {
            caller = object;
        } else if let Some(object) = line.strip_prefix("cob=") {
            callee = Some(object);
        } else if line.starts_with("calls=") {
            // A call names its object only if that is another, and the next line ends in its cost.
            let callee = callee.take().unwrap_or(caller);
            let cost = lines.next().and_then(|line| line.split(' ').nth(1)).unwrap_or("0");
            if is_own(caller) && !is_own(callee) && !callee.contains("/libc.so") {
                driver += cost.parse::<f64>()?;
            }
        }
    }
    if driver == 0.0 || driver >= total {
        return Err(format!("callgrind gives the driver {driver} of {total} instructions").into());
    }
    Ok(Count { own: total - driver, driver })
}

/// The process under callgrind. It prints each frame's name and its number of items.
pub fn count() -> Result {
    let screen = Screen::new()?;
    for (name, prepare) in frames::chosen() {
        let gl = screen.load()?;
        let frame = prepare(&gl)?;
        for side in [Side::Ours(&gl), Side::Raw(gl.sys())] {
            let run = || (frame.run)(side);
            // The first frames fill the caches and the lists that later ones reuse.
            run();
            run();
            counted(&run);
            count_ends();
        }
        println!("{name} {}", frame.items);
    }
    Ok(())
}

#[inline(never)]
#[unsafe(no_mangle)]
fn counted(frame: &dyn Fn()) {
    black_box(frame)();
    // Without this, the call above would be a jump, which callgrind does not follow.
    black_box(());
}

#[inline(never)]
#[unsafe(no_mangle)]
fn count_ends() {
    black_box("callgrind writes a profile here");
}
