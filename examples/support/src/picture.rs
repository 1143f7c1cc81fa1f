//! The one fixed frame that stands for an example.

use crate::Frame;

pub const SIZE: (u32, u32) = (960, 600);
/// Late enough for whatever moves to be under way.
const TIME: f32 = 4.0;

/// Twice the size, scaled down, smooths edges alike on every driver.
pub fn fixed_frame() -> Frame {
    Frame::new((2 * SIZE.0, 2 * SIZE.1), TIME)
}

/// The picture's RGB bytes, from the pixels of the fixed frame.
pub fn halve(pixels: &[[u8; 4]]) -> Vec<u8> {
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
