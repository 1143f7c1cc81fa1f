//! The format that an array has while it is drawn with a list of instances.

use std::{
    cell::RefCell,
    rc::{Rc, Weak},
};

use super::{AttribSpec, BindingSpec, Format, Spec};
use crate::{
    context::Context,
    driver::Attrib,
    error::Error,
    layout::{Layout, LayoutError, Stride},
    program::{FieldColumn, Program, ShaderInput},
};

/// The most pairings of a program and a list's layout that one format remembers.
const MOST_REMEMBERED: usize = 256;

/// A cache of one format's variants for lists of instances, with the most recently used first.
#[derive(Default)]
pub(super) struct ListFormats(RefCell<Vec<ListFormat>>);

struct ListFormat {
    program: u64,
    /// This is held only to tell whether the program is still alive.
    inputs: Weak<[ShaderInput]>,
    layout: Layout,
    format: Rc<Format>,
}

impl Format {
    /// This format with the fields of `layout` as instances, placed where `program` reads them.
    ///
    /// `gl` must be current, and must own the format and the program.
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
    /// Adds a binding for the list and an attribute for each column. Returns that binding.
    fn add_list(&mut self, gl: &Context, program: &Program, layout: &Layout) -> Result<u32, Error> {
        let binding = self.free_binding(gl, self.bindings.len() as u32)?;
        *self.binding(binding) = BindingSpec {
            has_buffer: true,
            stride: Stride::Bytes(layout.stride()),
            divisor: 1,
            ..BindingSpec::INITIAL
        };

        let columns: Vec<_> = FieldColumn::with_locations(layout, self.next_location).collect();
        for (_, column) in &columns {
            self.make_way_for(column)?;
        }
        let mut without_input = Vec::new();
        for (location, column) in columns {
            let name = column.field().name();
            match program.inputs.iter().find(|input| Some(input.name()) == name) {
                // The list's field replaces whatever attribute the array has at that location.
                Some(input) if column.index < input.columns() => {
                    let location = input.location() + column.index;
                    *self.attrib(location) = list_attrib(gl, column, binding)?;
                }
                Some(_) => {}
                None => without_input.push((location, column)),
            }
        }
        for (location, column) in without_input {
            if self.has_place_for(gl, program, &column, location)? {
                *self.attrib(location) = list_attrib(gl, column, binding)?;
            }
        }
        Ok(binding)
    }

    /// Disables the array's own instance field of the same name. A vertex field of that name is an
    /// error, as it is in `attach`.
    fn make_way_for(&mut self, new: &FieldColumn) -> Result<(), LayoutError> {
        for attrib in self.attribs.iter_mut().filter(|attrib| attrib.state.enabled) {
            let Some(old) = &attrib.column else { continue };
            let binding = self.bindings.get(attrib.state.binding as usize);
            if binding.is_none_or(|binding| binding.divisor == 0) {
                old.check_distinct_names(new)?;
            } else if old.field().name().is_some() && old.field().name() == new.field().name() {
                attrib.state.enabled = false;
            }
        }
        Ok(())
    }

    /// Whether a column that has no input of its name goes to `location`, where `attach` would put
    /// it. It is left out if another attribute rightly has that location, or no input can read it.
    fn has_place_for(
        &self,
        gl: &Context,
        program: &Program,
        column: &FieldColumn,
        location: u32,
    ) -> Result<bool, LayoutError> {
        if location >= gl.limits().max_attribs {
            return Ok(false);
        }
        let occupant = self.attribs.get(location as usize).filter(|attrib| attrib.state.enabled);
        let Some(input) = program.inputs_at(location).next() else {
            return Ok(occupant.is_none());
        };
        let is_named = column.field().name().is_some();
        match occupant {
            Some(attrib) if attrib.field_name() == Some(input.name()) => Ok(false),
            Some(attrib) => {
                Err(LayoutError::overlap(attrib.describe(location), column.field(), location))
            }
            None => Ok(!is_named || program.matches_by_location(gl.assume_current(), input)),
        }
    }
}

fn list_attrib(gl: &Context, column: FieldColumn, binding: u32) -> Result<AttribSpec, Error> {
    Error::check_limit(
        format_args!("the offset of {}", column.field()),
        column.offset() as u64,
        0..gl.limits().max_relative_offset as u64 + 1,
        "GL_MAX_VERTEX_ATTRIB_RELATIVE_OFFSET",
    )?;
    let format = column.field().format();
    let state = Attrib { enabled: true, format, relative_offset: column.offset() as u32, binding };
    Ok(AttribSpec { state, specified: true, column: Some(column) })
}
