//! Draws a glTF model, or with no argument a scene made in code.
//!
//! A model's vertices go to the GPU in the file's own formats, described by run-time layouts. Skins
//! are shown in their rest pose, and morph targets at their default weights. On the web, a model is
//! opened by dropping it on the page.

mod model;
mod placing;
mod pose;
mod report;
mod scene;
mod shading;
mod shapes;

use std::{error::Error, path::PathBuf, process::ExitCode};

use clap::Parser;
use glattrib::Context;
use glattrib_gltf::{Loader, Model};
use support::{DroppedFile, Frame, Host, Output, Result};

use crate::{model::Uploaded, scene::Scene};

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
        // The user has named the file, and its buffers go nowhere but to the screen.
        let model = Loader::new().allow_outside_folder(true).open(&path)?;
        named = Some((model, path.display().to_string()));
    }
    support::run_with("viewer", &output, move |gl| match (&gl.dropped_file, &named) {
        (Some(DroppedFile { name, bytes }), _) => {
            let model = Model::from_bytes(&**bytes).map_err(|error| in_file(name, error.into()))?;
            show_model(gl, &model, name.clone())
        }
        (None, Some((model, name))) => show_model(gl, model, name.clone()),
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

fn show_model(gl: &Context, model: &Model, name: String) -> Result<Draw> {
    let model = Uploaded::new(gl, model).map_err(|error| in_file(&name, error))?;
    Ok(Box::new(move |gl, frame| model.draw(gl, frame).map_err(|error| in_file(&name, error))))
}

fn in_file(name: &str, error: Box<dyn Error>) -> Box<dyn Error> {
    format!("{name}: {error}").into()
}
