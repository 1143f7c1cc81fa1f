//! Finds locations and bindings for the fields of attached layouts.

use std::rc::Rc;

use super::{Attachment, Slot, Source, Spec};
use crate::{
    context::{Context, Origin},
    driver::Attrib,
    error::Error,
    layout::{LayoutError, Stride},
    program::ShaderInput,
};

impl Spec {
    /// Returns the binding of the first field.
    pub fn attach(&mut self, gl: &Context, attachment: Attachment) -> Result<u32, Error> {
        let Attachment { buffer, layout, name, location, offset, stride, count, divisor } =
            attachment;
        let layout = name.map_or(layout.clone(), |name| layout.with_first_name(&name));
        layout.check()?;
        let stride =
            match stride.map_or(Ok(layout.stride()), |s| s.resolve(layout.packed_stride()))? {
                0 => Stride::SameElement,
                bytes => Stride::Bytes(bytes),
            };
        let count = count.and_then(|count| count.try_into().ok()).unwrap_or(u32::MAX);
        let source = Source { buffer: Some(buffer), offset, stride, divisor, count };

        let start = location.unwrap_or(self.next_location);
        if self.by_name.is_none() || layout.fields().iter().any(|field| field.name().is_none()) {
            gl.check_locations(&layout, start)?;
        }

        // Each binding that we have opened, with its distance from the start of the element.
        let mut opened: Vec<(usize, u32)> = Vec::new();
        for (location, origin) in Origin::columns(&layout, start) {
            let (format, at) = (origin.field().format(), origin.offset());
            let reaches = |base: usize| {
                at.checked_sub(base).is_some_and(|d| d <= gl.limits().max_relative_offset)
            };
            if !opened.iter().any(|&(base, _)| reaches(base)) {
                let (base, binding) =
                    (if reaches(0) { 0 } else { at }, self.free_binding(gl, location)?);
                *self.source(binding) =
                    Source { offset: offset.saturating_add(base), ..source.clone() };
                opened.push((base, binding));
            }
            let (base, binding) =
                opened.iter().copied().find(|&(base, _)| reaches(base)).unwrap_or_default();
            let attrib =
                Attrib { enabled: true, format, relative_offset: (at - base) as u32, binding };
            for other in self.origins() {
                other.check_distinct_names(&origin)?;
            }
            self.place(Slot { attrib, specified: true, origin: Some(origin) }, location)?;
        }
        self.next_location = self.next_location.max(layout.end_location(start));
        Ok(opened[0].1)
    }

    /// Moves every named field to the input of its name, now and from here on.
    pub fn take_locations(&mut self, inputs: Rc<[ShaderInput]>) -> Result<(), Error> {
        let mut named = self.by_name.replace((inputs, Vec::new())).map_or(Vec::new(), |old| old.1);
        for (location, slot) in (0..).zip(&mut self.slots) {
            if slot.origin.as_ref().is_some_and(|origin| origin.field().name().is_some()) {
                named.push(std::mem::replace(slot, Slot::initial(location)));
            }
        }
        named.into_iter().try_for_each(|slot| self.place(slot, 0))
    }

    /// Puts a column at `location`, unless its name decides.
    fn place(&mut self, slot: Slot, mut location: u32) -> Result<(), Error> {
        let name =
            slot.origin.as_ref().and_then(|origin| Some((origin.field().name()?, origin.column)));
        if let (Some((inputs, parked)), Some((name, column))) = (&mut self.by_name, name) {
            match ShaderInput::locate(inputs, name, column) {
                Some(named) => location = named,
                None => {
                    parked.push(slot);
                    return Ok(());
                }
            }
        }
        let target = self.slot(location);
        if target.attrib.enabled {
            let (first, second) = (target.describe(location), slot.describe(location));
            return Err(LayoutError::overlap(first, second, location).into());
        }
        *target = slot;
        Ok(())
    }

    /// The columns that are enabled, or that wait for an input of their name.
    pub fn origins(&self) -> impl Iterator<Item = &Origin> + Clone {
        let parked = self.by_name.iter().flat_map(|(_, parked)| parked);
        let live = self.slots.iter().chain(parked).filter(|slot| slot.attrib.enabled);
        live.filter_map(|slot| slot.origin.as_ref())
    }

    /// The binding with the number of `location` if it is free, as Pointer-style calls on other
    /// attributes then leave it alone. Otherwise any that is free.
    fn free_binding(&self, gl: &Context, location: u32) -> Result<u32, Error> {
        let available = gl.limits().max_bindings;
        let is_free = |&binding: &u32| {
            binding < available
                && self.sources.get(binding as usize).is_none_or(|source| source.buffer.is_none())
                && self.enabled().all(|(_, slot)| slot.attrib.binding != binding)
        };
        [location].into_iter().chain(0..available).find(is_free).ok_or_else(|| Error::OutOfLimits {
            what: "the first free binding".to_owned(),
            value: available.into(),
            allowed: 0..available.into(),
            limit: "GL_MAX_VERTEX_ATTRIB_BINDINGS",
        })
    }
}
