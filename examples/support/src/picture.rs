//! One fixed frame, into a PNG file.

use std::{fs::File, io::BufWriter, path::Path};

use glattrib::Context;

use crate::{Frame, Host, Offscreen, Result};

const SIZE: (u32, u32) = (960, 600);
/// Late enough for whatever moves to be under way.
const TIME: f32 = 4.0;

pub fn save<D>(path: &Path, setup: impl FnOnce(&Host<'_>) -> Result<D>) -> Result
where
    D: FnMut(&Context, &Frame) -> Result,
{
    // Twice the size, scaled down, smooths edges alike on every driver.
    let frame = Frame::new((2 * SIZE.0, 2 * SIZE.1), TIME);
    let screen = Offscreen::new(frame.size, false)?;
    let loader = |name: &_| screen.get_proc_address(name);
    // SAFETY: this thread has no other context, and `screen` outlives `host`.
    let host = unsafe { Host::load(&loader) }?;
    let mut draw = setup(&host)?;
    frame.clear(&host);
    draw(&host, &frame)?;

    write(path, &halve(&screen.read_pixels()))
        .map_err(|error| format!("{}: {error}", path.display()))?;
    println!("wrote {} ({}, {} calls)", path.display(), host.info(), host.backend());
    Ok(())
}

fn halve(pixels: &[[u8; 4]]) -> Vec<u8> {
    let mut rgb = Vec::new();
    for rows in pixels.chunks_exact(4 * SIZE.0 as usize) {
        let (upper, lower) = rows.split_at(rows.len() / 2);
        for (a, b) in upper.chunks_exact(2).zip(lower.chunks_exact(2)) {
            let sum =
                |c: usize| [a[0], a[1], b[0], b[1]].iter().map(|p| u16::from(p[c])).sum::<u16>();
            rgb.extend([0, 1, 2].map(|channel| ((sum(channel) + 2) / 4) as u8));
        }
    }
    rgb
}

fn write(path: &Path, rgb: &[u8]) -> Result {
    let mut encoder = png::Encoder::new(BufWriter::new(File::create(path)?), SIZE.0, SIZE.1);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(rgb)?;
    Ok(writer.finish()?)
}
