//! Times glattrib beside raw GL and its peers. docs/performance.md gives the method.

mod build;
mod draws;
mod heap;
mod instructions;
mod packing;
mod peers;
mod raw;
mod report;
mod scaling;
mod scene;
mod timing;
mod transfers;

use std::{env, process::Command};

use report::Report;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
type Group = fn(&mut Report) -> Result;

const GROUPS: [(&str, Group); 8] = [
    ("draws", draws::measure),
    ("instructions", instructions::measure),
    ("upload", transfers::upload),
    ("stream", transfers::stream),
    ("packing", packing::measure),
    ("scaling", scaling::measure),
    ("debug", draws::measure_debug_build),
    ("build", build::measure),
];

fn main() -> Result {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    match arguments[..] {
        // Parts that need a process of their own.
        ["--count", side] => return instructions::count(side),
        ["--noop"] => return draws::measure_noop(&mut Report::default()),
        ["--frame"] => return draws::time_frame(&mut Report::default()),
        _ => {}
    }
    if let Some(unknown) =
        arguments.iter().find(|&&name| GROUPS.iter().all(|group| group.0 != name))
    {
        return Err(format!("`{unknown}` is none of {:?}", GROUPS.map(|group| group.0)).into());
    }

    let mut report = Report::default();
    println!(
        "{}\n\n{:<28} {:>9} {:>8}",
        scene::Screen::new()?.load()?.info(),
        "name",
        "figure",
        "at most"
    );
    for (_, group) in
        GROUPS.iter().filter(|group| arguments.is_empty() || arguments.contains(&group.0))
    {
        group(&mut report)?;
    }
    report.save(&root().join("target"))
}

/// The top of the repository.
fn root() -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn run(command: &mut Command) -> Result {
    match command.status().map_err(|error| format!("{command:?}: {error}"))?.success() {
        true => Ok(()),
        false => Err(format!("{command:?} failed").into()),
    }
}
