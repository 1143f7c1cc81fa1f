//! Draws a glTF model, or with no argument a scene made in code.
//!
//! A model's bytes go to the GPU as they are in the file, described by run-time layouts. On the
//! web, a model is opened by dropping it on the page.

mod accessor;
mod file;
mod model;
mod nodes;
mod scene;
mod shading;

use std::{error::Error, path::PathBuf, process::ExitCode};

use clap::Parser;
use glattrib::Context;
use support::{DroppedFile, Frame, Host, Output, Result};

use crate::{file::File, model::Model, scene::Scene};

/// Draws a glTF model, or a scene made in code. Drag to orbit, scroll to zoom, Escape to quit.
#[derive(Parser)]
struct Arguments {
    /// A .gltf or .glb file.
    model: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
}

type Draw = Box<dyn FnMut(&Context, &Frame) -> Result>;

fn main() -> ExitCode {
    support::exit_code(view(Arguments::parse()))
}

fn view(Arguments { model, output }: Arguments) -> Result {
    // A file that cannot be read needs no window.
    let mut named = None;
    if let Some(path) = model {
        let name = path.display().to_string();
        named = Some((File::open(&path).map_err(|error| in_file(&name, error))?, name));
    }
    support::run_with("viewer", &output, move |gl| match (&gl.dropped_file, &named) {
        (Some(DroppedFile { name, bytes }), _) => {
            let file = File::parse(bytes.to_vec(), None).map_err(|error| in_file(name, error))?;
            show_model(gl, &file, name.clone())
        }
        (None, Some((file, name))) => show_model(gl, file, name.clone()),
        (None, None) => show_scene(gl),
    })
}

fn show_scene(gl: &Host<'_>) -> Result<Draw> {
    if cfg!(target_arch = "wasm32") {
        support::println!(
            "Drag to orbit, scroll or pinch to zoom, and drop a .glb file to open it.\n"
        );
    }
    let scene = Scene::new(gl)?;
    Ok(Box::new(move |gl, frame| scene.draw(gl, frame)))
}

fn show_model(gl: &Context, file: &File, name: String) -> Result<Draw> {
    let model = Model::new(gl, file).map_err(|error| in_file(&name, error))?;
    Ok(Box::new(move |gl, frame| model.draw(gl, frame).map_err(|error| in_file(&name, error))))
}

fn in_file(name: &str, error: Box<dyn Error>) -> Box<dyn Error> {
    format!("{name}: {error}").into()
}
