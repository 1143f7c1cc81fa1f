//! One fixed frame, into a PNG file.

use std::{fs::File, io::BufWriter, path::Path};

use glattrib::{Context, Options};

use crate::{
    Frame, Host, Offscreen, Result,
    picture::{SIZE, fixed_frame, halve},
};

pub fn save<D>(path: &Path, setup: impl FnOnce(&Host<'_>) -> Result<D>) -> Result
where
    D: FnMut(&Context, &Frame) -> Result,
{
    let frame = fixed_frame();
    let screen = Offscreen::new(frame.size, false)?;
    let loader = |name: &_| screen.get_proc_address(name);
    // SAFETY: this thread has no other context, and `screen` outlives `gl`.
    let gl = unsafe { Context::load_with(&Options::from_env()?, loader) }?;
    let host = Host::with_loader(&gl, &loader);
    let mut draw = setup(&host)?;
    frame.clear(&host);
    draw(&host, &frame)?;

    write(path, &halve(&screen.read_pixels()))
        .map_err(|error| format!("{}: {error}", path.display()))?;
    println!("wrote {} ({}, {} calls)", path.display(), host.info(), host.backend());
    Ok(())
}

fn write(path: &Path, rgb: &[u8]) -> Result {
    let mut encoder = png::Encoder::new(BufWriter::new(File::create(path)?), SIZE.0, SIZE.1);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(rgb)?;
    Ok(writer.finish()?)
}
