//! A clean debug build of a program that declares one vertex type.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use crate::{
    Report, Result,
    timing::{compare, seconds},
};

/// A package with its sources fetched, so that only compiling is timed.
fn package(name: &str, dependency: &str, source: &str) -> Result<PathBuf> {
    let folder = crate::root().join("target/build-time").join(name);
    fs::create_dir_all(folder.join("src"))?;
    let manifest = format!(
        "[package]\nname = \"with-{name}\"\nedition = \"2024\"\n[workspace]\n[dependencies]\n{dependency}\n"
    );
    fs::write(folder.join("Cargo.toml"), manifest)?;
    fs::write(folder.join("src/main.rs"), format!("{source} fn main() {{}}"))?;
    fs::copy(crate::root().join("Cargo.lock"), folder.join("Cargo.lock"))?;
    crate::run(Command::new(env!("CARGO")).args(["fetch", "--quiet"]).current_dir(&folder))?;
    Ok(folder)
}

fn time_build(folder: &Path) -> f64 {
    let _ = fs::remove_dir_all(folder.join("target"));
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--quiet", "--offline", "--target-dir", "target"]).current_dir(folder);
    seconds(|| crate::run(&mut cargo).expect("the package builds"))
}

pub fn measure(report: &mut Report) -> Result {
    let corner = "#[derive(Clone, Copy)] pub struct Corner { pub position: [f32; 3] }";
    let ours = package(
        "glattrib",
        "glattrib = { path = \"../../..\" }",
        &format!("#[derive(glattrib::Vertex)] {corner}"),
    )?;
    let glium = "glium = { version = \"0.36\", default-features = false }";
    let theirs =
        package("glium", glium, &format!("{corner} glium::implement_vertex!(Corner, position);"))?;
    report.ratio("build_vs_glium", compare(3, || time_build(&ours), || time_build(&theirs)));
    Ok(())
}
