//! Binding names to locations, and finding out which locations a shader fixed itself.
//!
//! GL cannot be asked whether a location is explicit, and the text tells only if no macro is in the
//! way. But an explicit location wins over a binding, so two links with different bindings tell.
//! Linking is slow on the drivers of GPUs, so nearly every program takes one link or two, and none later.

use std::{ffi::CString, rc::Rc};

use super::scan::{Known, Scan};
use crate::{
    context::{Claim, Locations},
    driver::{Driver, Object},
    error::Error,
    wiring::{EnabledAttrib, Origin, ShaderInput, highest_free_location, location_mask},
};

pub(super) fn is_input_name(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !name.starts_with("gl_")
}

/// A program whose shaders have been attached, and what it is to be linked for.
pub(super) struct Linker<'a> {
    pub driver: &'a Driver,
    pub locations: &'a Locations,
    pub program: u32,
    pub vertex_stage: &'a Scan,
    /// The attributes of its layouts.
    pub attribs: &'a [EnabledAttrib],
    /// The names that the builder has bound.
    pub bound: &'a [(&'a str, u32)],
    pub varyings: &'a [CString],
}

/// A name, and the location that it is bound to.
type Binding<'a> = (&'a str, u32);

impl<'a> Linker<'a> {
    /// Links with each field's name at its location, each of `bound` at its own, and each other input
    /// where the context's other programs have its name. The claims keep those locations for it.
    pub fn link(&self) -> Result<(Vec<ShaderInput>, Vec<Rc<Claim>>), Error> {
        let fields = self.field_bindings();
        let (first_inputs, first_bindings) = self.link_first(&fields)?;

        let mut floating = Vec::new();
        let mut taken = self.layout_locations();
        for input in &first_inputs {
            match find(&fields, input.name()) {
                Some(location) if self.in_text(input) != Known::Yes => {
                    taken |= location_mask(location, input.columns());
                }
                None if self.floats(input, &first_inputs) => floating.push(input),
                _ => taken |= input.mask(),
            }
        }
        let (mut inputs, bindings, mut claims) = loop {
            let (moves, claims) = self.choose_locations(&floating, taken);
            let bindings = [&fields[..], &moves].concat();
            let is_in_place = |input: &ShaderInput| {
                let wanted = find(&bindings, input.name());
                self.in_text(input) == Known::Yes || wanted.is_none_or(|at| at == input.location())
            };
            if first_inputs.iter().all(is_in_place) && first_bindings == fields {
                break (first_inputs.clone(), bindings, claims);
            }
            match (self.link_with(self.program, &bindings), claims.first()) {
                (Ok(inputs), _) => {
                    // Desktop GL lets inputs share a location, so one of ours may lie on one whose place or
                    // width was not known.
                    let shared = shared_locations(&inputs);
                    let is_ours = |(input, claim): &(&ShaderInput, Rc<Claim>)| {
                        location_mask(claim.location, input.columns()) & shared & !taken != 0
                    };
                    if !claims.iter().any(is_ours) {
                        break (inputs, bindings, claims);
                    }
                    for input in inputs.iter().filter(|input| input.mask() & shared != 0) {
                        taken |= input.mask();
                    }
                }
                // On ES, an unused input keeps its explicit location, and GL does not list it. Only a
                // failed link shows that one is in the way, so try again further down.
                (Err(_), Some((input, claim))) => {
                    taken |= 1 << (claim.location + input.columns() - 1);
                }
                (Err(log), None) => return Err(Error::Link { log }.unless_lost(self.driver)),
            }
        };

        let mut undecided = Vec::new();
        for (index, input) in inputs.iter_mut().enumerate() {
            let first = first_inputs.iter().find(|first| first.name() == input.name());
            let first_location = first.map(ShaderInput::location);
            let is_at = |wanted: Option<u32>| wanted.is_none_or(|at| at == input.location());
            let is_explicit = match self.in_text(input) {
                Known::Maybe if first_location != Some(input.location()) => false,
                Known::Maybe => {
                    // It has stayed in place, which tells nothing unless it was bound elsewhere.
                    let was_bound_there = is_at(find(&first_bindings, input.name()));
                    if was_bound_there && is_at(find(&bindings, input.name())) {
                        undecided.push(index);
                    }
                    true
                }
                known => known == Known::Yes,
            };
            if !is_explicit {
                input.origin = implicit_origin(&fields, input);
            }
            Error::check_limit(
                format_args!("the last location of `{}`", input.name()),
                u64::from(input.end() - 1),
                0..self.max_attribs().into(),
                "`Limits::max_attribs`",
            )?;
        }
        for index in self.implicit_among(&inputs, &undecided) {
            inputs[index].origin = implicit_origin(&fields, &inputs[index]);
        }
        claims.retain(|(claimant, _)| {
            let input = inputs.iter().find(|input| input.name() == claimant.name());
            input.is_some_and(|input| input.origin == Origin::Floating)
        });
        Ok((inputs, claims.into_iter().map(|(_, claim)| claim).collect()))
    }

    fn max_attribs(&self) -> u32 {
        self.driver.features().limits.max_attribs
    }

    fn layout_locations(&self) -> u64 {
        let listed = self.locations.names().entries().map(|(_, location)| location);
        let all = self.attribs.iter().map(|attrib| attrib.location).chain(listed);
        all.fold(0, |mask, location| mask | 1 << location)
    }

    fn field_bindings(&self) -> Vec<Binding<'a>> {
        let mut fields = Vec::new();
        for attrib in self.attribs {
            let Some(column) = &attrib.column else { continue };
            let Some(name) = column.field().name() else { continue };
            if column.index == 0 && is_input_name(name) && find(self.bound, name).is_none() {
                fields.push((name, attrib.location));
            }
        }
        for (name, location) in self.locations.names().entries() {
            let is_free = self.attribs.iter().all(|attrib| attrib.location != location)
                && self.bound.iter().all(|&(other, at)| other != name && at != location);
            let may_be_input = is_input_name(name) && self.vertex_stage.mentions(name) != Known::No;
            if is_free && may_be_input && find(&fields, name).is_none() {
                fields.push((name, location));
            }
        }
        fields
    }

    /// Whether the location of `input` is explicit, as far as the text and the builder tell.
    fn in_text(&self, input: &ShaderInput) -> Known {
        if input.is_built_in() || find(self.bound, input.name()).is_some() {
            return Known::Yes;
        }
        self.vertex_stage.has_explicit_location(input.name())
    }

    /// Whether we choose the location of an input that no layout names.
    fn floats(&self, input: &ShaderInput, all: &[ShaderInput]) -> bool {
        if self.in_text(input) == Known::Yes {
            return false;
        }
        if !self.attribs.is_empty() {
            return true;
        }
        // Code that is ported from C may count on the linker's order. Old drivers draw nothing unless
        // location 0 is read.
        input.location() != 0 && all.iter().any(|other| self.in_text(other) == Known::Yes)
    }

    /// The first link, and its bindings. Each field's name that may have an explicit location is bound
    /// to a decoy, so that this link and the next tell.
    fn link_first(
        &self,
        fields: &[Binding<'a>],
    ) -> Result<(Vec<ShaderInput>, Vec<Binding<'a>>), Error> {
        let mut taken = self.layout_locations();
        let mut decoys = fields.to_vec();
        for (name, location) in &mut decoys {
            if self.vertex_stage.has_explicit_location(name) != Known::Maybe {
                continue;
            }
            let has_name = |attrib: &&EnabledAttrib| {
                attrib.column.as_ref().is_some_and(|column| column.field().name() == Some(name))
            };
            let columns = self.attribs.iter().filter(has_name).count().max(1) as u32;
            *location = self.take_highest(columns, &mut taken).unwrap_or(*location);
        }
        if decoys != fields {
            if let Ok(inputs) = self.link_with(self.program, &decoys) {
                return Ok((inputs, decoys));
            }
        }
        match self.link_with(self.program, fields) {
            Ok(inputs) => Ok((inputs, fields.to_vec())),
            Err(log) => Err(Error::Link { log }.unless_lost(self.driver)),
        }
    }

    fn take_highest(&self, columns: u32, taken: &mut u64) -> Option<u32> {
        let first = highest_free_location(columns, *taken, self.max_attribs())?;
        *taken |= location_mask(first, columns);
        Some(first)
    }

    /// A location outside `taken` for each of these inputs. One that finds no room stays where it is.
    fn choose_locations<'i>(
        &self,
        floating: &[&'i ShaderInput],
        mut taken: u64,
    ) -> (Vec<Binding<'i>>, Vec<(&'i ShaderInput, Rc<Claim>)>) {
        let mut claims = Vec::new();
        let mut newcomers = Vec::new();
        for &input in floating {
            let fits = |claim: &Rc<Claim>| {
                claim.location + input.columns() <= self.max_attribs()
                    && location_mask(claim.location, input.columns()) & taken == 0
            };
            match self.locations.find(input.name()).filter(fits) {
                Some(claim) => {
                    taken |= location_mask(claim.location, input.columns());
                    claims.push((input, claim));
                }
                None => newcomers.push(input),
            }
        }
        for input in newcomers {
            let claim =
                self.locations.claim(input.name(), input.columns(), taken, self.max_attribs());
            let Some(claim) = claim else {
                // There is so little room that only the linker's own choice is sure to fit.
                let stay = floating.iter().map(|input| (input.name(), input.location()));
                return (stay.collect(), Vec::new());
            };
            taken |= location_mask(claim.location, input.columns());
            claims.push((input, claim));
        }
        (claims.iter().map(|(input, claim)| (input.name(), claim.location)).collect(), claims)
    }

    /// Those of the `undecided` inputs that move when a copy of the program binds them elsewhere.
    fn implicit_among(&self, inputs: &[ShaderInput], undecided: &[usize]) -> Vec<usize> {
        if undecided.is_empty() {
            return Vec::new();
        }
        let mut taken = inputs.iter().fold(0, |mask, input| mask | input.mask());
        let mut elsewhere = Vec::new();
        for &index in undecided {
            let input = &inputs[index];
            let collision = if input.location() == 0 { 1 } else { 0 };
            let free = self.take_highest(input.columns(), &mut taken);
            elsewhere.push((input.name(), free.unwrap_or(collision)));
        }
        let copy = self.driver.copy_program(self.program);
        let linked = self.link_with(copy, &elsewhere);
        self.driver.delete(Object::Program(copy));

        let mut implicit = undecided.to_vec();
        match linked {
            Ok(copies) => implicit.retain(|&index| {
                let input = &inputs[index];
                let copy = copies.iter().find(|copy| copy.name() == input.name());
                copy.map(ShaderInput::location) != Some(input.location())
            }),
            // An input has taken its binding, and collided with another.
            Err(_) if undecided.len() > 1 => {
                implicit.retain(|&index| !self.implicit_among(inputs, &[index]).is_empty());
            }
            Err(_) => {}
        }
        implicit
    }

    fn link_with(
        &self,
        program: u32,
        bindings: &[Binding<'_>],
    ) -> Result<Vec<ShaderInput>, String> {
        for &(name, location) in bindings.iter().chain(self.bound) {
            self.driver.bind_attrib_location(program, location, name);
        }
        self.driver.link(program, self.varyings)?;
        ShaderInput::all(self.driver, program).map_err(str::to_owned)
    }
}

/// A bit for each location that several inputs have.
fn shared_locations(inputs: &[ShaderInput]) -> u64 {
    let mut seen = 0;
    let mut shared = 0;
    for input in inputs {
        shared |= seen & input.mask();
        seen |= input.mask();
    }
    shared
}

fn find(bindings: &[Binding<'_>], name: &str) -> Option<u32> {
    let (_, location) = bindings.iter().rfind(|&&(bound, _)| bound == name)?;
    Some(*location)
}

fn implicit_origin(fields: &[Binding<'_>], input: &ShaderInput) -> Origin {
    if find(fields, input.name()).is_some() { Origin::Layout } else { Origin::Floating }
}
