//! Times glattrib beside raw GL and its peers. docs/performance.md gives the method.

mod build;
mod debug;
mod draws;
mod expert;
mod frames;
mod growth;
mod heap;
mod instances;
mod instructions;
#[cfg(feature = "peers")]
mod models;
mod objects;
#[cfg(feature = "peers")]
mod packing;
mod page;
#[cfg(feature = "peers")]
mod peers;
mod pool;
mod raw;
mod report;
mod scaling;
mod scene;
mod timing;
mod transfers;
mod world;

use std::{
    env,
    path::{Path, PathBuf},
    process::Command,
};

use frames::FRAMES;
use report::Report;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
type Group = fn(&mut Report) -> Result;

/// A group whose name ends in `_noop` runs under `GALLIUM_NOOP=1`, in a process of its own.
const GROUPS: &[(&str, Group)] = &[
    ("frames", frames::measure),
    ("frames_noop", frames::measure),
    ("instructions", instructions::measure),
    ("draws", draws::measure),
    ("draws_noop", draws::measure),
    ("pool", pool::measure),
    ("pool_noop", pool::measure),
    ("world", world::measure),
    ("scenes", objects::measure),
    ("scenes_noop", objects::measure),
    ("expert", expert::measure),
    ("expert_noop", expert::measure),
    ("upload", transfers::upload),
    ("stream", transfers::stream),
    ("stream_noop", transfers::stream),
    ("instances", instances::streamed),
    ("instances_noop", instances::streamed),
    ("dynamic", instances::dynamic),
    ("dynamic_noop", instances::dynamic),
    #[cfg(feature = "peers")]
    ("packing", packing::measure),
    #[cfg(feature = "peers")]
    ("gltf", models::measure),
    ("memory", scaling::memory),
    ("scaling", scaling::measure),
    ("growth", growth::measure),
    ("debug", debug::measure),
    ("build", build::measure),
];

fn main() -> Result {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    match arguments[..] {
        // The parts that need a process of their own.
        ["--count", ..] => instructions::count(),
        ["--child", "debug"] => debug::time_frame(&mut Report::for_parent()),
        ["--child", name, ..] => group(name)?(&mut Report::for_parent()),
        _ => measure(&arguments),
    }
}

fn group(name: &str) -> Result<Group> {
    if let Some((_, group)) = GROUPS.iter().find(|(own, _)| *own == name) {
        return Ok(*group);
    }
    let groups: Vec<&str> = GROUPS.iter().map(|(name, _)| *name).collect();
    let frames = FRAMES.map(|(name, _)| name);
    Err(format!("`{name}` is none of the groups {groups:?} or the frames {frames:?}").into())
}

fn measure(arguments: &[&str]) -> Result {
    let mut names = arguments.to_vec();
    names.retain(|name| *name != "--write" && !FRAMES.iter().any(|(frame, _)| frame == name));
    if names.is_empty() {
        names = GROUPS.iter().map(|(name, _)| *name).collect();
    }
    let groups: Vec<Group> = names.iter().map(|name| group(name)).collect::<Result<_>>()?;

    println!("{}\n", scene::Screen::new()?.load()?.info());
    let mut report = Report::for_reader();
    for (name, group) in names.into_iter().zip(groups) {
        if name.ends_with("_noop") {
            let mut child = Command::new(env::current_exe()?);
            child.args(["--child", name]).args(frames::chosen().map(|(name, _)| name));
            if name == "dynamic_noop" {
                // With its thread, Mesa 22's no-op driver crashes when a busy buffer is invalidated.
                child.env("GALLIUM_THREAD", "0");
            }
            report.take_from(child.env("GALLIUM_NOOP", "1"))?;
        } else {
            group(&mut report)?;
        }
    }
    report.save(&root().join("target"))?;
    page::write(&report, arguments.contains(&"--write"))
}

/// The top of the repository.
fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn run(command: &mut Command) -> Result {
    let status = command.status().map_err(|error| format!("{command:?}: {error}"))?;
    if !status.success() {
        return Err(format!("{command:?} failed").into());
    }
    Ok(())
}
