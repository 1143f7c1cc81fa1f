//! Draws a glTF model, or with no argument a scene made in code.
//!
//! A model's bytes go to the GPU as they are in the file, described by run-time layouts.

mod accessor;
mod file;
mod model;
mod nodes;
mod scene;
mod shading;

use std::{path::PathBuf, process::ExitCode};

use clap::Parser;
use glattrib::Context;
use support::{Frame, Output};

use crate::{file::File, model::Model, scene::Scene};

/// Draws a glTF model, or a scene made in code. Drag to orbit, scroll to zoom, Escape to quit.
#[derive(Parser)]
struct Arguments {
    /// A .gltf or .glb file.
    model: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
}

fn main() -> ExitCode {
    let Arguments { model, output } = Arguments::parse();
    support::exit_code(match model {
        None => support::run_with("viewer", &output, |gl| {
            let scene = Scene::new(gl)?;
            Ok(move |gl: &Context, frame: &Frame| scene.draw(gl, frame))
        }),
        Some(path) => {
            let in_file = |error| format!("{}: {error}", path.display()).into();
            File::open(&path).map_err(in_file).and_then(|file| {
                support::run_with("viewer", &output, |gl| {
                    let model = Model::new(gl, &file).map_err(in_file)?;
                    Ok(move |gl: &Context, frame: &Frame| model.draw(gl, frame).map_err(in_file))
                })
            })
        }
    })
}
