//! The first meeting of a program and a wiring: which field feeds which input.
//!
//! Attached instances and lists of them go through the same rules, so a shader reads the same from
//! both. The answer never depends on where an earlier program has left the fields.

use std::{fmt::Display, rc::Rc};

use super::{
    Plan, Program,
    matching::{check_columns, check_feed, misplaced},
};
use crate::{
    context::{Context, PipelineKey},
    driver::Attrib,
    error::Error,
    layout::{Layout, LayoutError, Stride},
    shadow::COMPARES,
    wiring::{
        AttribDraft, BindingDraft, Draft, EnabledAttrib, FieldColumn, Origin, ShaderInput, Variant,
        Wiring,
    },
};

/// An enabled attribute or a column of a list, which may feed an input.
#[derive(Clone)]
struct Candidate {
    attrib: AttribDraft,
    kind: Kind,
    /// Its location in the array, or for a list the one that `attach` would give it.
    location: u32,
    /// The location of a field of instances in the layouts that the program was linked for, or the one
    /// that the user gave to the field that it replaces.
    linked: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// A field of the vertices, or anything that the user has put at its location.
    Fixed,
    AttachedInstances,
    List,
}

impl Program {
    /// The wiring with which the program draws an array and these lists, and its plan. `own` is the
    /// array's own wiring, and `current` is the one that GL has now, which changes as little as it can.
    pub(crate) fn wire(
        &self,
        gl: &Context,
        own: &Rc<Wiring>,
        current: &Rc<Wiring>,
        lists: &[&Layout],
        array: &dyn Display,
    ) -> Result<(Rc<Wiring>, Plan), Error> {
        let from =
            if current.is_variant_of(own) && current.has_lists(lists) { current } else { own };
        let known = if from.has_lists(lists) && self.plan_for(from).is_some() {
            Some(from.clone())
        } else {
            self.plans.find_rewiring(from, lists)
        };
        if let Some(wiring) = known {
            if let Some(plan) = self.plan_for(&wiring) {
                return Ok((wiring, plan));
            }
        }

        let wiring = self.place_fields(gl, own, from, lists, array)?;
        if !lists.is_empty() {
            gl.locations.settle();
        }
        if !Rc::ptr_eq(&wiring, from) {
            self.plans.add_rewiring(from, lists, wiring.clone());
        }
        if COMPARES {
            gl.passes.warnings.borrow_mut().extend(self.likely_mistakes(gl, &wiring, array));
        }
        let plan = self.plans.accept(&wiring.signature);
        Ok((wiring, plan))
    }

    fn plan_for(&self, wiring: &Wiring) -> Option<Plan> {
        self.plans.find(wiring.signature.slot, PipelineKey::without_topology(&wiring.signature))
    }

    #[cold]
    fn place_fields(
        &self,
        gl: &Context,
        own: &Rc<Wiring>,
        from: &Rc<Wiring>,
        lists: &[&Layout],
        array: &dyn Display,
    ) -> Result<Rc<Wiring>, Error> {
        let mut draft = own.draft.with_settled_strides();
        let (mut candidates, variant) = add_lists(gl, own, &mut draft, lists)?;
        self.find_linked_locations(&mut candidates);
        if from.variant.is_some() {
            draft = from.draft.clone();
        }

        let mut is_changed = !from.has_lists(lists);
        let mut fed: u64 = 0;
        for input in self.inputs.iter() {
            for location in input.location()..input.end() {
                let feed = self.find_feed(input, location, &candidates, array)?;
                let old = draft.attrib(location);
                if let Some(Candidate { attrib, .. }) = feed {
                    check_feed(input, location, attrib.state.format, attrib.column.as_ref())?;
                }
                let new = feed.map(|feed| &feed.attrib);
                if is_same(old, new) {
                    fed |= 1 << location;
                    continue;
                }
                // Desktop GL lets inputs share a location, which can have only one feed.
                if fed >> location & 1 != 0 {
                    return Err(
                        LayoutError::overlap(old.describe(location), input, location).into()
                    );
                }
                match new {
                    Some(new) => *old = new.clone(),
                    None => old.state.enabled = false,
                }
                fed |= 1 << location;
                is_changed = true;
            }
        }
        for slot in &draft.constants {
            if !draft.attribs.get(slot.location as usize).is_some_and(|at| at.state.enabled) {
                self.check_constant(slot.location, slot.format)?;
            }
        }
        if !is_changed {
            return Ok(from.clone());
        }

        let driver = gl.assume_current();
        for (_, attrib) in draft.enabled() {
            check_relative_offset(gl, attrib)?;
        }
        draft.validate(driver.features(), |binding| {
            let list = variant.list_bindings.iter().position(|&list| list == binding);
            format!("the instances of `{}`", list.map_or("", |list| lists[list].name()))
        })?;
        Ok(own.intern_variant(driver, &gl.signatures, draft, variant, lists))
    }

    /// Gives each field of instances the location that it had when the program was linked, so that
    /// it does not slide when a mesh has more or fewer fields than the program's vertices.
    fn find_linked_locations(&self, candidates: &mut [Candidate]) {
        for index in 0..candidates.len() {
            let Candidate { attrib, kind, location, linked } = &candidates[index];
            if *kind == Kind::Fixed || linked.is_some() {
                continue;
            }
            // A column without a name can occur in several layouts, and in several buffers.
            let is_twin = |other: &&Candidate| other.attrib.column == attrib.column;
            let is_movable_twin = |other: &&Candidate| is_twin(other) && other.kind != Kind::Fixed;
            let mut places = self.linked_places(attrib);
            for fixed in candidates.iter().filter(is_twin).filter(|twin| twin.kind == Kind::Fixed) {
                places.retain(|&place| place != fixed.location);
            }
            let mut twins = candidates.iter().filter(is_movable_twin);
            let linked = if twins.all(|twin| places.contains(&twin.location)) {
                Some(*location)
            } else {
                places.get(candidates[..index].iter().filter(is_movable_twin).count()).copied()
            };
            candidates[index].linked = linked;
        }
    }

    /// The locations that a column of instances has in the layouts that the program was linked for.
    fn linked_places(&self, attrib: &AttribDraft) -> Vec<u32> {
        let is_same_column = |linked: &&EnabledAttrib| match (&linked.column, &attrib.column) {
            (Some(theirs), Some(own)) if own.field().name().is_some() => {
                theirs.field().name() == own.field().name() && theirs.index == own.index
            }
            // The first layout is taken to be that of the vertices.
            (theirs, own) => theirs == own && linked.binding > 0,
        };
        self.linked.iter().filter(is_same_column).map(|linked| linked.location).collect()
    }

    /// What feeds `input` at one of its locations, or `None` if that is left to a constant.
    fn find_feed<'a>(
        &self,
        input: &ShaderInput,
        location: u32,
        candidates: &'a [Candidate],
        array: &dyn Display,
    ) -> Result<Option<&'a Candidate>, Error> {
        let index = location - input.location();
        let mut namesakes = candidates.iter().filter(|other| self.is_matched_by_name(other, input));
        if let Some(namesake) = namesakes.clone().next() {
            let column = namesake.column().expect("it has a name");
            let field_location = namesake.location - column.index;
            let can_move = namesake.kind != Kind::Fixed || input.origin == Origin::Floating;
            if field_location != input.location() && !can_move {
                return Err(misplaced(input, column.field(), field_location));
            }
            check_columns(input, column.field())?;
            return Ok(namesakes.find(|other| other.column().is_some_and(|own| own.index == index)));
        }

        let is_spare = |candidate: &&Candidate| {
            !self.inputs.iter().any(|other| self.is_matched_by_name(candidate, other))
        };
        let is_here =
            |candidate: &&Candidate| candidate.linked.unwrap_or(candidate.location) == location;
        let rank = |candidate: &&Candidate| match (candidate.column(), candidate.linked) {
            (None, _) => 0,
            (Some(_), Some(_)) => 1,
            (Some(_), None) => 2,
        };
        // Among equals the array's own comes first, so a list never takes an input from it.
        let Some(found) = candidates.iter().filter(is_here).filter(is_spare).min_by_key(rank)
        else {
            return Ok(None);
        };
        if found.column().is_none() || input.origin == Origin::Explicit {
            return Ok(Some(found));
        }
        if found.kind == Kind::Fixed && input.origin == Origin::Layout {
            let fields =
                candidates.iter().filter_map(|other| other.column().map(FieldColumn::field));
            return Err(self.unfed_input_error(location, fields, false, array));
        }
        Ok(None)
    }

    /// An adopted program is matched with an array by location alone, and with a list by name.
    fn is_matched_by_name(&self, candidate: &Candidate, input: &ShaderInput) -> bool {
        candidate.attrib.field_name() == Some(input.name())
            && (!self.is_adopted || candidate.kind == Kind::List)
    }
}

impl Candidate {
    fn column(&self) -> Option<&FieldColumn> {
        self.attrib.column.as_ref()
    }
}

fn is_same(old: &AttribDraft, new: Option<&AttribDraft>) -> bool {
    match new {
        Some(new) => old.state == new.state && old.column == new.column,
        None => !old.state.enabled,
    }
}

/// Adds a binding for each list to `draft`, which is a copy of that of `own`. Returns the array's
/// attributes and the lists' columns, which have no locations in `draft` yet.
fn add_lists(
    gl: &Context,
    own: &Rc<Wiring>,
    draft: &mut Draft,
    lists: &[&Layout],
) -> Result<(Vec<Candidate>, Variant), Error> {
    let mut candidates = Vec::new();
    for enabled in &own.signature.supply.attribs {
        let kind = if enabled.is_movable { Kind::AttachedInstances } else { Kind::Fixed };
        let attrib = draft.attribs[enabled.location as usize].clone();
        candidates.push(Candidate { attrib, kind, location: enabled.location, linked: None });
    }

    let attached = candidates.clone();
    let mut variant = Variant { of: Rc::downgrade(own), list_bindings: Vec::new(), replaced: 0 };
    let mut next_location = draft.next_location;
    for layout in lists {
        let binding = draft.free_binding(&gl.limits(), draft.bindings.len() as u32)?;
        let stride = Stride::Bytes(layout.stride());
        *draft.binding(binding) =
            BindingDraft { has_buffer: true, stride, divisor: 1, ..BindingDraft::INITIAL };
        variant.list_bindings.push(binding);
        let mut end = next_location;
        for (location, column) in
            FieldColumn::with_locations(gl.locations.names(), layout, next_location)
        {
            // A field takes the very place of the attached one that it replaces.
            let is_replaced = |old: &&Candidate| {
                let is_same_column = old.column().is_some_and(|old| old.index == column.index);
                is_same_column
                    && old
                        .attrib
                        .field_name()
                        .is_some_and(|name| Some(name) == column.field().name())
            };
            let (location, linked) = match attached.iter().find(is_replaced) {
                Some(old) if old.kind == Kind::Fixed => (old.location, Some(old.location)),
                Some(old) => (old.location, None),
                None => {
                    end = end.max(location.saturating_add(1));
                    (location, None)
                }
            };
            variant.replaced |= make_way_for(&column, draft, &mut candidates)?;
            let format = column.field().format();
            let relative_offset = column.offset().try_into().unwrap_or(u32::MAX);
            let state = Attrib { enabled: true, format, relative_offset, binding };
            let attrib = AttribDraft { state, specified: true, column: Some(column) };
            candidates.push(Candidate { attrib, kind: Kind::List, location, linked });
        }
        next_location = end;
    }
    Ok((candidates, variant))
}

/// Disables the array's own field of instances that has the name of a list's column, and returns a
/// bit for each of its locations. Any other field of that name is an error, as it is in `attach`.
fn make_way_for(
    new: &FieldColumn,
    draft: &mut Draft,
    candidates: &mut Vec<Candidate>,
) -> Result<u64, LayoutError> {
    let mut replaced = 0;
    for old in candidates.iter() {
        let Some(column) = old.column() else { continue };
        if old.kind == Kind::List || !draft.is_per_instance(old.attrib.state.binding) {
            column.check_distinct_names(new)?;
        } else if column.field().name().is_some() && column.field().name() == new.field().name() {
            draft.attrib(old.location).state.enabled = false;
            replaced |= 1 << old.location;
        }
    }
    candidates.retain(|old| old.kind == Kind::List || replaced >> old.location & 1 == 0);
    Ok(replaced)
}

fn check_relative_offset(gl: &Context, attrib: &AttribDraft) -> Result<(), Error> {
    let Some(column) = &attrib.column else { return Ok(()) };
    Error::check_limit(
        format_args!("the offset of {}", column.field()),
        attrib.state.relative_offset.into(),
        0..gl.limits().max_relative_offset as u64 + 1,
        "GL_MAX_VERTEX_ATTRIB_RELATIVE_OFFSET",
    )
}
