//! Times two ways to draw one frame, in turns.

use glattrib::sys;
use offscreen::Offscreen;
use wasm_bindgen::prelude::wasm_bindgen;

pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The pairs that let the browser's compilers settle, and those that count.
const WARM_UP: usize = 6;
const LEAST_PAIRS: usize = 10;
const MOST_PAIRS: usize = 200;
/// A race ends after this long, once it has the least pairs.
const LONGEST_MS: f64 = 15_000.0;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = performance, js_name = now)]
    fn milliseconds() -> f64;
}

/// The milliseconds that a frame took.
#[derive(Clone, Copy)]
struct Time {
    /// Until its last call returned to the page.
    calls: f64,
    /// Until its picture had been drawn.
    drawn: f64,
}

fn time(screen: &Offscreen, frame: &dyn Fn() -> Result) -> Result<Time> {
    let webgl = screen.webgl();
    let start = milliseconds();
    frame()?;
    let calls = milliseconds() - start;
    // WebGL's `finish` does not wait, and reading a pixel does.
    let mut pixel = [0; 4];
    webgl
        .read_pixels_with_opt_u8_array(0, 0, 1, 1, sys::RGBA, sys::UNSIGNED_BYTE, Some(&mut pixel))
        .map_err(|_| "a pixel cannot be read")?;
    Ok(Time { calls, drawn: milliseconds() - start })
}

fn picture(screen: &Offscreen, frame: &dyn Fn() -> Result) -> Result<Vec<[u8; 4]>> {
    screen.webgl().clear(sys::COLOR_BUFFER_BIT);
    frame()?;
    Ok(screen.read_pixels())
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Prints a row of the table: the median ratios of ours to glow's, and the median times of the calls.
pub fn race(
    screen: &Offscreen,
    name: &str,
    ours: &dyn Fn() -> Result,
    glow: &dyn Fn() -> Result,
) -> Result {
    let our_picture = picture(screen, ours)?;
    if our_picture != picture(screen, glow)? || our_picture.iter().all(|&pixel| pixel == [0; 4]) {
        return Err(format!("the two sides of `{name}` do not draw one picture").into());
    }

    let mut pairs = Vec::new();
    let start = milliseconds();
    for pair in 0..WARM_UP + MOST_PAIRS {
        if pair >= WARM_UP + LEAST_PAIRS && milliseconds() - start > LONGEST_MS {
            break;
        }
        // Each side goes first in every other pair.
        if pair % 2 == 0 {
            pairs.push((time(screen, ours)?, time(screen, glow)?));
        } else {
            let glow_time = time(screen, glow)?;
            pairs.push((time(screen, ours)?, glow_time));
        }
    }
    let pairs = &pairs[WARM_UP..];
    page::println!(
        "| `{name}` | {:.2} | {:.2} | {:.2} ms | {:.2} ms |",
        median(pairs.iter().map(|(ours, glow)| ours.calls / glow.calls)),
        median(pairs.iter().map(|(ours, glow)| ours.drawn / glow.drawn)),
        median(pairs.iter().map(|(ours, _)| ours.calls)),
        median(pairs.iter().map(|(_, glow)| glow.calls)),
    );
    Ok(())
}
