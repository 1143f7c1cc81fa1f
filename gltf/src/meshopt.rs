//! Buffer views of `EXT_meshopt_compression`.

use std::fmt::Debug;

use bytemuck::{cast_slice, cast_slice_mut};
use meshopt_rs::{
    index::{buffer::decode_index_buffer, sequence::decode_index_sequence},
    vertex::{buffer::decode_vertex_buffer, filter},
};

use crate::{
    error::{Error, Result, quoted, zeros},
    json::Compression,
};

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Attributes,
    Triangles,
    Indices,
}

/// A view whose numbers keep the extension's rules. The decoders panic on any others.
pub struct Compressed<'a> {
    bytes: &'a [u8],
    mode: Mode,
    count: usize,
    stride: usize,
    filter: fn(&mut [u32]),
}

impl<'a> Compressed<'a> {
    /// `length` is that of the view once it is decoded.
    pub fn new(json: &Compression, bytes: &'a [u8], length: usize) -> Result<Self> {
        let count = json.count.0;
        let stride = json.byte_stride.0;
        let mode = match (json.mode.as_str(), stride) {
            ("ATTRIBUTES", 4..=256) if stride % 4 == 0 => Mode::Attributes,
            ("TRIANGLES", 2 | 4) if count % 3 == 0 => Mode::Triangles,
            ("INDICES", 2 | 4) => Mode::Indices,
            (mode, _) => {
                return Err(Error::invalid(format!(
                    "meshopt has no mode {} for {count} elements of {stride} bytes",
                    quoted(mode)
                )));
            }
        };
        let filter: fn(&mut [u32]) = match (json.filter.as_deref().unwrap_or("NONE"), mode, stride)
        {
            ("NONE", ..) => |_| {},
            ("OCTAHEDRAL", Mode::Attributes, 4) => {
                |words| filter::decode_filter_oct_8(cast_slice_mut(words))
            }
            ("OCTAHEDRAL", Mode::Attributes, 8) => {
                |words| filter::decode_filter_oct_16(cast_slice_mut(words))
            }
            ("QUATERNION", Mode::Attributes, 8) => unfilter_quaternions,
            ("EXPONENTIAL", Mode::Attributes, _) => filter::decode_filter_exp,
            (filter, ..) => {
                return Err(Error::invalid(format!(
                    "meshopt has no filter {} for {} of {stride} bytes",
                    quoted(filter),
                    json.mode
                )));
            }
        };
        if count.checked_mul(stride) != Some(length) {
            return Err(Error::invalid(format!(
                "its {count} compressed elements of {stride} bytes must fill its {length} bytes"
            )));
        }
        // At best, 16 bytes take two bits, and a triangle or an index takes a byte.
        let shortest = match mode {
            Mode::Attributes => length / 64,
            Mode::Triangles => count / 3,
            Mode::Indices => count,
        };
        if bytes.len() < shortest {
            return Err(Error::invalid(format!(
                "its {} compressed bytes cannot hold {count} elements",
                bytes.len()
            )));
        }
        Ok(Self { bytes, mode, count, stride, filter })
    }

    /// The bytes of the view, perhaps with more after them. They are in words for the filters' sake.
    pub fn decode(&self) -> Result<Vec<u32>> {
        if self.mode == Mode::Attributes {
            let mut words = zeros(self.count, self.stride / 4)?;
            decode_vertices(&mut words, self.stride / 4, self.bytes)?;
            (self.filter)(&mut words);
            return Ok(words);
        }
        let mut indices: Vec<u32> = zeros(self.count, 1)?;
        if self.mode == Mode::Triangles {
            decode_index_buffer(&mut indices, self.bytes).map_err(broken)?;
        } else {
            decode_index_sequence(&mut indices, self.bytes).map_err(broken)?;
        }
        if self.stride == 2 {
            let halves = |pair: &[u32]| pair[0] & 0xFFFF | pair.get(1).unwrap_or(&0) << 16;
            indices = indices.chunks(2).map(halves).collect();
        }
        Ok(indices)
    }
}

/// The decoder takes the size of a vertex from its type, so each size needs a call of its own.
fn decode_vertices(out: &mut [u32], words: usize, bytes: &[u8]) -> Result<()> {
    macro_rules! sizes {
        ($($words:literal)*) => {
            match words {
                $($words => decode_vertex_buffer::<[u32; $words]>(cast_slice_mut(out), bytes),)*
                _ => unreachable!("a stride is 4 to 256 bytes"),
            }
        };
    }
    sizes!(
        1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32
        33 34 35 36 37 38 39 40 41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56 57 58 59 60 61 62 63 64
    )
    .map_err(broken)
}

/// Restores the largest component of each rotation from the other three. meshopt-rs has this
/// filter too, but reads negative components as unsigned.
fn unfilter_quaternions(words: &mut [u32]) {
    for quaternion in cast_slice_mut::<u32, [i16; 4]>(words) {
        // The last word holds the code of 1.0, and in its lowest two bits the largest's place.
        let [a, b, c, last] = *quaternion;
        let scale = std::f32::consts::FRAC_1_SQRT_2 / f32::from(last | 3);
        let [a, b, c] = [a, b, c].map(|code| f32::from(code) * scale);
        let largest = (1.0 - a * a - b * b - c * c).max(0.0).sqrt();
        *quaternion = [largest, a, b, c].map(|value| (32767.0 * value).round() as i16);
        quaternion.rotate_right((last & 3) as usize);
    }
}

fn broken(error: impl Debug) -> Error {
    Error::invalid(format!("its compressed bytes are broken ({error:?})"))
}

/// The first `length` bytes of what [`Compressed::decode`] gave.
pub fn decoded_bytes(words: &[u32], length: usize) -> &[u8] {
    &cast_slice(words)[..length]
}
