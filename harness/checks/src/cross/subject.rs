//! One format, with elements to read in it.

use std::ops::Range;

use fastrand::Rng;
use glattrib::{AnyFormat, Attachment, Context, Error, Field, Layout, Stride, VertexBuffer};

use super::{canvas::PLACES, programs::Programs};
use crate::{samples::samples, spec::Tuple};

/// What fills the bytes that no attribute should read.
const FILLER: u8 = 0xA5;

/// When an attribute moves on to its next element.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rate {
    Vertex,
    /// The divisor.
    Instances(u32),
    Never,
}

impl Rate {
    /// The element that is fetched (OpenGL 4.6 core, §10.4).
    pub fn element(self, vertex: u32, instance: u32, base_instance: u32) -> u32 {
        match self {
            Self::Vertex => vertex,
            Self::Instances(divisor) => instance / divisor + base_instance,
            Self::Never => 0,
        }
    }
}

/// A format, and its samples. They are numbered without end, and repeat after 24.
pub(super) struct Subject<'a> {
    pub gl: &'a Context,
    pub programs: &'a Programs<'a>,
    pub tuple: Tuple,
    format: AnyFormat,
    samples: Vec<Vec<u64>>,
}

impl<'a> Subject<'a> {
    pub fn new(
        gl: &'a Context,
        programs: &'a Programs<'a>,
        tuple: Tuple,
        format: AnyFormat,
    ) -> Self {
        Self { gl, programs, tuple, format, samples: samples(tuple, &mut Rng::with_seed(100)) }
    }

    /// The bits of each component of a sample.
    pub fn codes(&self, sample: u32) -> &[u64] {
        &self.samples[sample as usize % self.samples.len()]
    }

    /// These samples, tightly packed.
    pub fn bytes(&self, samples: Range<u32>) -> Vec<u8> {
        self.spaced_bytes(samples, 0, self.tuple.bytes())
    }

    /// These samples, from `offset` on and `stride` apart, with nothing after the last.
    pub fn spaced_bytes(&self, samples: Range<u32>, offset: usize, stride: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (element, sample) in samples.enumerate() {
            bytes.resize(offset + element * stride, FILLER);
            bytes.extend(self.tuple.element(self.codes(sample)));
        }
        bytes
    }

    /// The input `value` alone, `offset` bytes into each element.
    pub fn layout(&self, offset: usize, stride: Stride) -> Result<Layout, Error> {
        Ok(Layout::new("Value", stride, [Field::new("value", self.format, offset)])?)
    }

    /// Reads packed samples at this rate.
    pub fn attachment(&self, buffer: &VertexBuffer<u8>, rate: Rate) -> Result<Attachment, Error> {
        let attachment = Attachment::new(buffer).layout(&self.layout(0, Stride::Packed)?);
        Ok(match rate {
            Rate::Vertex => attachment,
            Rate::Instances(divisor) => attachment.divisor(divisor),
            Rate::Never => attachment.stride(Stride::SameElement),
        })
    }

    /// A whole vertex: `value` at offset 0, and then `place`.
    pub fn vertex_layout(&self) -> Result<Layout, Error> {
        let place = Field::of::<f32>("place", self.place_offset());
        Ok(Layout::new("Whole", Stride::Packed, [place, Field::new("value", self.format, 0)])?)
    }

    /// Whole vertices for these places. The one at place 0 would have the sample `first`.
    pub fn vertices(&self, places: Range<u32>, first: u32) -> Vec<u8> {
        let mut bytes = Vec::new();
        for place in places {
            let mut vertex = self.tuple.element(self.codes(first + place));
            vertex.resize(self.place_offset(), FILLER);
            bytes.extend(vertex);
            bytes.extend((place as f32).to_ne_bytes());
        }
        bytes
    }

    fn place_offset(&self) -> usize {
        self.tuple.bytes().next_multiple_of(4)
    }
}

/// The input `place` of each vertex, which is its own number.
pub(super) fn places() -> Vec<f32> {
    (0..PLACES).map(|place| place as f32).collect()
}
