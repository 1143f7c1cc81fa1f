//! The format that an array has while it is drawn with a list of instances.

use std::{
    cell::RefCell,
    rc::{Rc, Weak},
};

use super::{BindingSpec, Format, Slot, Spec};
use crate::{
    context::Context,
    driver::Attrib,
    error::Error,
    layout::{Layout, LayoutError, Stride},
    program::{Origin, Program, ShaderInput},
};

/// The most pairings of a program and a list's layout that one format remembers.
const MOST_REMEMBERED: usize = 256;

/// The formats that lists have made of one format, with the latest used first.
#[derive(Default)]
pub(super) struct ListFormats(RefCell<Vec<ListFormat>>);

struct ListFormat {
    program: u64,
    /// It tells whether the program is still alive.
    inputs: Weak<[ShaderInput]>,
    layout: Layout,
    format: Rc<Format>,
}

impl Format {
    /// This format with the fields of `layout` as instances, placed where `program` reads them.
    ///
    /// The context is current, and is that of the format and of the program.
    pub fn with_list(
        &self,
        gl: &Context,
        program: &Program,
        layout: &Layout,
    ) -> Result<Rc<Self>, Error> {
        let mut known = self.with_lists.0.borrow_mut();
        let is_wanted = |old: &ListFormat| old.program == program.id && old.layout == *layout;
        if let Some(place) = known.iter().position(is_wanted) {
            if place > 0 {
                known[..=place].rotate_right(1);
            }
            return Ok(known[0].format.clone());
        }

        let mut spec = self.spec.clone();
        let binding = spec.add_list(gl, program, layout)?;
        spec.validate(gl, |_| format!("the instances of `{}`", layout.name()))?;
        let new = Self::new(gl, spec, Some(binding));
        // Programs that place the fields alike share a format, so that GL sees no change.
        let format = match known.iter().find(|old| old.format.is_like(&new)) {
            Some(old) => old.format.clone(),
            None => Rc::new(new),
        };
        known.retain(|old| old.inputs.strong_count() > 0);
        known.truncate(MOST_REMEMBERED - 1);
        let entry = ListFormat {
            program: program.id,
            inputs: Rc::downgrade(&program.inputs),
            layout: layout.clone(),
            format: format.clone(),
        };
        known.insert(0, entry);
        Ok(format)
    }

    fn is_like(&self, other: &Self) -> bool {
        self.signature.id == other.signature.id
            && self.attribs == other.attribs
            && self.bindings == other.bindings
    }
}

impl Spec {
    /// Returns the list's binding.
    fn add_list(&mut self, gl: &Context, program: &Program, layout: &Layout) -> Result<u32, Error> {
        let binding = self.free_binding(gl, self.bindings.len() as u32)?;
        *self.binding(binding) = BindingSpec {
            has_buffer: true,
            stride: Stride::Bytes(layout.stride()),
            divisor: 1,
            ..BindingSpec::INITIAL
        };

        let columns: Vec<_> = Origin::columns(layout, self.next_location).collect();
        for (_, origin) in &columns {
            self.make_way_for(origin)?;
        }
        let mut without_input = Vec::new();
        for (location, origin) in columns {
            let name = origin.field().name();
            match program.inputs.iter().find(|input| Some(input.name()) == name) {
                // The input has no use for whatever the array has at its location.
                Some(input) if origin.column < input.columns() => {
                    let location = input.location() + origin.column;
                    *self.slot(location) = list_slot(gl, origin, binding)?;
                }
                Some(_) => {}
                None => without_input.push((location, origin)),
            }
        }
        for (location, origin) in without_input {
            if self.has_place_for(gl, program, &origin, location)? {
                *self.slot(location) = list_slot(gl, origin, binding)?;
            }
        }
        Ok(binding)
    }

    /// Disables the array's own instance field of the same name. A vertex field of that name is an
    /// error, as it is in `attach`.
    fn make_way_for(&mut self, new: &Origin) -> Result<(), LayoutError> {
        for slot in self.slots.iter_mut().filter(|slot| slot.attrib.enabled) {
            let Some(old) = &slot.origin else { continue };
            let binding = self.bindings.get(slot.attrib.binding as usize);
            if binding.is_none_or(|binding| binding.divisor == 0) {
                old.check_distinct_names(new)?;
            } else if old.field().name().is_some() && old.field().name() == new.field().name() {
                slot.attrib.enabled = false;
            }
        }
        Ok(())
    }

    /// Whether a column that has no input of its name goes to `location`, where `attach` would put
    /// it. It is left out if it would only be in the way there.
    fn has_place_for(
        &self,
        gl: &Context,
        program: &Program,
        column: &Origin,
        location: u32,
    ) -> Result<bool, LayoutError> {
        if location >= gl.limits().max_attribs {
            return Ok(false);
        }
        let occupant = self.slots.get(location as usize).filter(|slot| slot.attrib.enabled);
        let Some(input) = program.inputs_at(location).next() else {
            return Ok(occupant.is_none());
        };
        let is_named = column.field().name().is_some();
        match occupant {
            Some(slot) if slot.field_name() == Some(input.name()) => Ok(false),
            Some(slot) => {
                Err(LayoutError::overlap(slot.describe(location), column.field(), location))
            }
            None => Ok(!is_named || program.matches_by_location(gl.assume_current(), input)),
        }
    }
}

fn list_slot(gl: &Context, origin: Origin, binding: u32) -> Result<Slot, Error> {
    Error::check_limit(
        format_args!("the offset of {}", origin.field()),
        origin.offset() as u64,
        0..gl.limits().max_relative_offset as u64 + 1,
        "GL_MAX_VERTEX_ATTRIB_RELATIVE_OFFSET",
    )?;
    let format = origin.field().format();
    let attrib = Attrib { enabled: true, format, relative_offset: origin.offset() as u32, binding };
    Ok(Slot { attrib, specified: true, origin: Some(origin) })
}
