//! What the user has asked an array to be.

use std::{fmt, rc::Rc};

use crate::{
    buffer::{Indices, Storage},
    context::{Context, Feed, Origin},
    driver::{ArrayState, Attrib, Binding, Shifted},
    error::Error,
    layout::{LayoutError, Stride},
    program::ShaderInput,
};

/// One attribute.
#[derive(Clone)]
pub(crate) struct Slot {
    pub attrib: Attrib,
    /// Whether it has been given a format.
    pub specified: bool,
    pub origin: Option<Origin>,
}

impl Slot {
    pub fn initial(location: u32) -> Self {
        Self { attrib: Attrib::initial(location), specified: false, origin: None }
    }

    /// The attribute as errors name it.
    pub fn describe(&self, location: u32) -> impl fmt::Display {
        struct Name<'a>(&'a Slot, u32);

        impl fmt::Display for Name<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match &self.0.origin {
                    Some(origin) => origin.field().fmt(f),
                    None => write!(f, "attribute {}", self.1),
                }
            }
        }

        Name(self, location)
    }

    pub fn is_used(&self) -> bool {
        self.specified || self.attrib.enabled
    }
}

/// One binding.
#[derive(Clone)]
pub(crate) struct Source {
    pub buffer: Option<Rc<Storage>>,
    pub offset: usize,
    /// Never `Bytes(0)`. `Packed` follows the formats that read the binding.
    pub stride: Stride,
    pub divisor: u32,
    /// The most elements that draws may read.
    pub count: u32,
}

impl Source {
    pub const INITIAL: Self =
        Self { buffer: None, offset: 0, stride: Stride::Bytes(16), divisor: 0, count: u32::MAX };
}

#[derive(Clone, Default)]
pub(crate) struct Spec {
    /// By location. Those beyond the end are in their initial state, as are such bindings.
    pub slots: Vec<Slot>,
    pub sources: Vec<Source>,
    pub indices: Option<Rc<Indices>>,
    /// Where the next attached layout's locations start.
    pub next_location: u32,
    /// The inputs that named fields take their locations from, and the columns that found none.
    pub by_name: Option<(Rc<[ShaderInput]>, Vec<Slot>)>,
}

impl Spec {
    pub fn slot(&mut self, location: u32) -> &mut Slot {
        self.slots.extend((self.slots.len() as u32..=location).map(Slot::initial));
        &mut self.slots[location as usize]
    }

    pub fn source(&mut self, binding: u32) -> &mut Source {
        self.sources.resize(self.sources.len().max(binding as usize + 1), Source::INITIAL);
        &mut self.sources[binding as usize]
    }

    /// The source that `slot` reads, if it has a buffer.
    pub fn source_of(&self, slot: &Slot) -> Option<(&Source, &Storage)> {
        let source = self.sources.get(slot.attrib.binding as usize)?;
        Some((source, source.buffer.as_deref()?))
    }

    /// Each enabled attribute with its location.
    pub fn enabled(&self) -> impl Iterator<Item = (u32, &Slot)> {
        (0..).zip(&self.slots).filter(|(_, slot)| slot.attrib.enabled)
    }

    /// Every buffer, some perhaps twice.
    pub fn buffers(&self) -> impl Iterator<Item = &Rc<Storage>> {
        let vertices = self.sources.iter().filter_map(|source| source.buffer.as_ref());
        vertices.chain(self.indices.as_ref().map(|indices| &indices.storage))
    }

    /// The stride of a binding in bytes.
    pub fn stride(&self, binding: u32) -> usize {
        match self.sources[binding as usize].stride {
            Stride::Bytes(bytes) => bytes,
            Stride::SameElement => 0,
            Stride::Packed => {
                let readers =
                    self.slots.iter().filter(|s| s.is_used() && s.attrib.binding == binding);
                let (end, alignment) =
                    readers.fold((1, 1), |(end, alignment), Slot { attrib, .. }| {
                        let own_end = attrib.relative_offset as usize + attrib.format.bytes();
                        (end.max(own_end), alignment.max(attrib.format.alignment()))
                    });
                end.next_multiple_of(alignment)
            }
        }
    }

    /// Refuses what the context or the hardware cannot read. The result is whether every offset
    /// and stride is a multiple of 4.
    pub fn validate(&self, gl: &Context) -> Result<bool, Error> {
        let limits = gl.limits();
        for (binding, source) in (0..).zip(&self.sources) {
            let Some(buffer) = &source.buffer else { continue };
            buffer.check_context(gl)?;
            let (stride, allowed) = (self.stride(binding) as u64, 0..limits.max_stride as u64 + 1);
            Error::check_limit(
                format_args!("the stride in {buffer}"),
                stride,
                allowed,
                "GL_MAX_VERTEX_ATTRIB_STRIDE",
            )?;
            let allowed = 0..Shifted::MOST_OFFSET as u64;
            Error::check_limit(
                format_args!("the offset into {buffer}"),
                source.offset as u64,
                allowed,
                "GLintptr",
            )?;
        }
        self.indices.iter().try_for_each(|indices| indices.storage.check_context(gl))?;

        let mut aligned = true;
        for (location, slot) in (0..).zip(&self.slots) {
            let (name, format) = (slot.describe(location), slot.attrib.format);
            gl.require(format.required_capability(), format_args!("{name} ({format})"))?;
            let Some((source, _)) = self.source_of(slot).filter(|_| slot.attrib.enabled) else {
                continue;
            };
            let offset = source.offset + slot.attrib.relative_offset as usize;
            let stride = self.stride(slot.attrib.binding);
            LayoutError::check_alignment(name, format, offset, stride)?;
            aligned &= (offset | stride) % 4 == 0;
        }
        Ok(aligned)
    }

    /// The state for GL, once [`validate`](Self::validate) has passed.
    pub fn state(&self) -> ArrayState {
        let binding = |(index, source): (u32, &Source)| {
            let divisor = source.divisor.min(Binding::NEVER);
            source.buffer.as_ref().map_or(Binding { divisor, ..Binding::INITIAL }, |buffer| {
                let (offset, stride) = (source.offset, self.stride(index) as u32);
                Binding { buffer: buffer.handle.name(), offset, stride, divisor }
            })
        };
        ArrayState {
            attribs: self.slots.iter().map(|slot| slot.attrib).collect(),
            bindings: (0..).zip(&self.sources).map(binding).collect(),
            element_buffer: self
                .indices
                .as_ref()
                .map_or(0, |indices| indices.storage.handle.name()),
        }
    }

    pub fn feeds(&self) -> Vec<Feed> {
        let feed = |(location, slot): (u32, &Slot)| Feed {
            location,
            format: slot.attrib.format,
            origin: slot.origin.clone(),
        };
        self.enabled().map(feed).collect()
    }
}
