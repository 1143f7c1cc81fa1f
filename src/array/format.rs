//! Everything about an array but its buffers, once it has been validated.

use std::{cell::RefCell, rc::Rc};

use super::{Spec, instance_list::ListFormats};
use crate::{
    context::Context,
    driver::{ArrayState, Attrib, Backend, Binding, DrawFaults, Driver},
    layout::{Field, Layout},
    program::{FieldColumn, Signature, Signatures},
};

/// A valid [`Spec`] and all that follows from it. It never changes, so arrays can share it.
pub(crate) struct Format {
    pub(super) spec: Spec,
    pub(super) attribs: Box<[Attrib]>,
    /// A format holds no buffers, so a binding that has one names `UNKNOWN_BUFFER` here.
    pub(super) bindings: Box<[Binding]>,
    pub signature: Rc<Signature>,
    /// For each binding that is read, the attribute that reaches furthest into an element.
    pub(super) binding_fetches: Box<[Fetch]>,
    /// The location of an enabled attribute that has no buffer, if there is one.
    pub unbuffered: Option<u32>,
    /// Whether a divisor stands in for "the same element", as it must in the Pointer calls.
    pub has_hidden_divisor: bool,
    pub faults: DrawFaults,
    /// The binding of the list of instances, in a format that was made for draws with one.
    pub(super) list_binding: Option<u32>,
    /// A cache of the formats that result from attaching a whole buffer to this one. Only formats
    /// that were themselves made in that way have it, so the number of vertex types bounds its size.
    pub(super) attached: Option<RefCell<Vec<Attached>>>,
    pub(super) with_lists: ListFormats,
}

/// The result of one attachment, kept so that the next one like it repeats no validation.
pub(super) struct Attached {
    pub layout: Layout,
    pub divisor: u32,
    pub format: Rc<Format>,
    /// The one binding that it opened.
    pub binding: u32,
}

/// What an enabled attribute reads of its buffer.
#[derive(Clone, Copy)]
pub(super) struct Fetch {
    pub location: u32,
    pub binding: u32,
    /// The byte after its first element.
    pub first_end: usize,
    pub stride: usize,
    pub divisor: u32,
    /// The most elements that draws may read.
    pub count: u32,
}

impl Format {
    pub(super) fn empty(driver: &Driver, signatures: &Signatures) -> Self {
        let format = Self::derive(signatures, Spec::default(), None);
        Self { attached: Some(RefCell::default()), faults: driver.draw_faults(&format), ..format }
    }

    /// `spec` has passed [`Spec::validate`].
    pub(super) fn new(gl: &Context, spec: Spec, list_binding: Option<u32>) -> Self {
        let mut format = Self::derive(&gl.arrays.signatures, spec, list_binding);
        let has_same_element = format.binding_fetches.iter().any(|fetch| fetch.stride == 0);
        format.has_hidden_divisor =
            has_same_element && gl.assume_current().backend_for(&format) == Backend::Pointer;
        format.faults = gl.assume_current().draw_faults(&format);
        format
    }

    fn derive(signatures: &Signatures, mut spec: Spec, list_binding: Option<u32>) -> Self {
        spec.attribs.shrink_to_fit();
        spec.bindings.shrink_to_fit();
        let unbuffered =
            spec.enabled().find(|(_, attrib)| spec.binding_with_buffer(attrib).is_none());
        let mut format = Self {
            attribs: spec.attribs.iter().map(|attrib| attrib.state).collect(),
            bindings: (0..spec.bindings.len() as u32).map(|index| spec.gl_binding(index)).collect(),
            signature: signatures.intern(spec.enabled_attribs()),
            binding_fetches: Box::default(),
            unbuffered: unbuffered.map(|(location, _)| location),
            has_hidden_divisor: false,
            faults: DrawFaults::default(),
            list_binding,
            attached: None,
            with_lists: ListFormats::default(),
            spec,
        };
        let mut furthest: Vec<Fetch> = Vec::new();
        for fetch in format.attrib_fetches() {
            match furthest.iter_mut().find(|other| other.binding == fetch.binding) {
                Some(other) if other.first_end < fetch.first_end => *other = fetch,
                Some(_) => {}
                None => furthest.push(fetch),
            }
        }
        format.binding_fetches = furthest.into();
        format
    }

    /// What each enabled attribute reads of the array's own buffers.
    pub(super) fn attrib_fetches(&self) -> impl Iterator<Item = Fetch> {
        self.spec.enabled().filter_map(|(location, attrib)| {
            let Attrib { format, relative_offset, binding, .. } = attrib.state;
            let count = self.spec.binding_with_buffer(attrib)?.count;
            if self.list_binding == Some(binding) {
                return None;
            }
            let Binding { offset, stride, divisor, .. } = self.bindings[binding as usize];
            let first_end = offset + relative_offset as usize + format.bytes();
            Some(Fetch { location, binding, first_end, stride: stride as usize, divisor, count })
        })
    }

    /// The least base vertex that can be emulated by moving the offsets, which cannot go below 0.
    pub fn least_shift(&self) -> i32 {
        let mut least = i32::MIN;
        for fetch in &self.binding_fetches {
            if fetch.divisor == 0 && fetch.stride != 0 {
                let before = self.bindings[fetch.binding as usize].offset / fetch.stride;
                least = least.max(-i32::try_from(before).unwrap_or(i32::MAX));
            }
        }
        least
    }

    /// The fields that are enabled, or that wait for an input of their name.
    pub fn fields(&self) -> impl Iterator<Item = &Field> + Clone {
        self.spec.columns().map(FieldColumn::field)
    }

    /// Whether the attribute at `location` has been given a format.
    pub fn is_specified(&self, location: u32) -> bool {
        self.spec.attribs.get(location as usize).is_some_and(|attrib| attrib.specified)
    }

    /// The cached result of attaching a whole buffer with this layout: the format and the binding.
    #[inline]
    pub(super) fn find_attached(&self, layout: &Layout, divisor: u32) -> Option<(Rc<Self>, u32)> {
        let known = self.attached.as_ref()?.borrow();
        let found = known.iter().find(|old| old.divisor == divisor && old.layout == *layout)?;
        Some((found.format.clone(), found.binding))
    }
}

/// The state of any array of this format, apart from its buffers.
impl ArrayState for Format {
    fn attribs(&self) -> &[Attrib] {
        &self.attribs
    }

    fn binding_count(&self) -> u32 {
        self.bindings.len() as u32
    }

    #[inline]
    fn binding(&self, index: u32) -> Binding {
        self.bindings.get(index as usize).copied().unwrap_or(Binding::INITIAL)
    }

    fn element_buffer(&self) -> u32 {
        0
    }
}
