//! Finds locations and bindings for the fields of attached layouts.

use std::rc::Rc;

use super::{
    AttribDraft, BindingDraft, Draft, FieldColumn, NameTable, ShaderInput, draft::AttachedLayout,
};
use crate::{
    driver::{Attrib, Limits},
    error::Error,
    layout::{Field, Layout, LayoutError, Stride},
};

/// How a buffer is to be read: all of an `Attachment` but the buffer.
#[derive(Clone)]
pub(crate) struct Reading {
    pub layout: Layout,
    pub name: Option<String>,
    pub location: Option<u32>,
    pub offset: usize,
    pub stride: Option<Stride>,
    pub count: Option<usize>,
    pub divisor: u32,
}

/// Refuses a layout whose locations, continuing from `next`, go beyond the context's.
pub(crate) fn check_locations(
    limits: &Limits,
    names: &NameTable,
    layout: &Layout,
    next: u32,
) -> Result<(), Error> {
    let end = |first: u32, field: &Field| u64::from(first) + u64::from(field.columns());
    let last_field = names.place(layout, next).max_by_key(|&(first, field)| end(first, field));
    let Some((first, field)) = last_field else { return Ok(()) };
    let needed = end(first, field);
    let available = limits.max_attribs;
    if needed > available.into() {
        return Err(Error::TooManyLocations { field: field.to_string(), needed, available });
    }
    Ok(())
}

/// A binding that `attach` has opened.
#[derive(Clone, Copy)]
struct Opened {
    binding: u32,
    /// The bytes from the start of the element to where the binding starts.
    base: usize,
}

impl Draft {
    /// Enables an attribute for each column of the attachment. Returns the bindings that need its
    /// buffer, starting with the binding of its first field.
    pub fn attach(
        &mut self,
        limits: &Limits,
        names: &NameTable,
        attachment: &Reading,
    ) -> Result<Vec<u32>, Error> {
        let layout = match &attachment.name {
            Some(name) => attachment.layout.with_first_name(name),
            None => attachment.layout.clone(),
        };
        layout.check()?;
        let stride = match attachment.stride {
            Some(stride) => stride.resolve(layout.packed_stride())?,
            None => layout.stride(),
        };
        let template = BindingDraft {
            has_buffer: true,
            offset: attachment.offset,
            stride: if stride == 0 { Stride::SameElement } else { Stride::Bytes(stride) },
            divisor: attachment.divisor,
            count: attachment.count.and_then(|count| count.try_into().ok()).unwrap_or(u32::MAX),
            attached: None,
        };

        let start = attachment.location.unwrap_or(self.next_location);
        let names = if attachment.location.is_some() { NameTable::EMPTY } else { names };
        let has_unnamed_field = layout.fields().iter().any(|field| field.name().is_none());
        if self.followed_inputs.is_none() || has_unnamed_field {
            check_locations(limits, names, &layout, start)?;
        }

        let reach = limits.max_relative_offset;
        let mut opened: Vec<Opened> = Vec::new();
        for (location, column) in FieldColumn::with_locations(names, &layout, start) {
            let offset = column.offset();
            let reaches = |open: &&Opened| open.base <= offset && offset - open.base <= reach;
            let Opened { binding, base } = match opened.iter().find(reaches) {
                Some(&open) => open,
                None => {
                    let binding = self.free_binding(limits, location)?;
                    let base = if offset <= reach { 0 } else { offset };
                    let offset = template.offset.saturating_add(base);
                    let attached = Some(AttachedLayout {
                        first_binding: opened.first().map_or(binding, |first| first.binding),
                        has_location: attachment.location.is_some(),
                        layout: attachment.layout.clone(),
                    });
                    *self.binding(binding) = BindingDraft { offset, attached, ..template.clone() };
                    opened.push(Opened { binding, base });
                    Opened { binding, base }
                }
            };
            for other in self.columns() {
                other.check_distinct_names(&column)?;
            }
            let format = column.field().format();
            let relative_offset = (offset - base) as u32;
            let state = Attrib { enabled: true, format, relative_offset, binding };
            self.place(AttribDraft { state, specified: true, column: Some(column) }, location)?;
        }
        self.next_location = self.next_location.max(names.end_location(&layout, start));
        Ok(opened.iter().map(|open| open.binding).collect())
    }

    /// Moves every named field to the input of its name, now and from here on.
    pub fn take_locations(&mut self, inputs: Rc<[ShaderInput]>) -> Result<(), Error> {
        self.followed_inputs = Some(inputs);
        let mut named = std::mem::take(&mut self.set_aside);
        for (location, attrib) in (0..).zip(&mut self.attribs) {
            if attrib.field_name().is_some() {
                named.push(std::mem::replace(attrib, AttribDraft::initial(location)));
            }
        }
        for attrib in named {
            self.place(attrib, 0)?;
        }
        Ok(())
    }

    /// Puts an attribute at `location`. After `set_locations_from`, a named field goes to the input of
    /// its name instead.
    fn place(&mut self, attrib: AttribDraft, mut location: u32) -> Result<(), Error> {
        if let (Some(inputs), Some(name)) = (&self.followed_inputs, attrib.field_name()) {
            let index = attrib.column.as_ref().map_or(0, |column| column.index);
            let Some(named) = ShaderInput::locate(inputs, name, index) else {
                self.set_aside.push(attrib);
                return Ok(());
            };
            location = named;
        }
        let old = self.attrib(location);
        if old.state.enabled {
            let overlap =
                LayoutError::overlap(old.describe(location), attrib.describe(location), location);
            return Err(overlap.into());
        }
        *old = attrib;
        Ok(())
    }

    /// Finds a free binding: `preferred` if it is free, and otherwise the lowest. Callers prefer the
    /// number of a field's location, which Pointer-style calls on other attributes leave alone.
    pub fn free_binding(&self, limits: &Limits, preferred: u32) -> Result<u32, Error> {
        let available = limits.max_bindings;
        for index in [preferred].into_iter().chain(0..available) {
            let has_buffer = self.bindings.get(index as usize).is_some_and(|old| old.has_buffer);
            let is_read =
                self.readers(index).any(|attrib| attrib.state.enabled || attrib.column.is_some());
            if index < available && !has_buffer && !is_read {
                return Ok(index);
            }
        }
        Err(Error::OutOfLimits {
            what: "the first free binding".to_owned(),
            value: available.into(),
            allowed: 0..available.into(),
            limit: "GL_MAX_VERTEX_ATTRIB_BINDINGS",
        })
    }
}
