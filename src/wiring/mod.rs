//! Wirings: which attribute reads which binding, and how. A wiring names no buffer.
//!
//! An edit changes a [`Draft`], which becomes a [`Wiring`] once it has been validated. A wiring never
//! changes, so the arrays of one vertex type share one. A *variant* is an array's own wiring with
//! lists of instances added, or with fields at the locations where some program reads them.

mod attach;
mod column;
mod draft;
mod input;
mod names;
mod signature;
mod variant;

use std::{
    cell::{OnceCell, RefCell},
    rc::Rc,
};

pub(crate) use attach::{Reading, check_locations};
pub(crate) use column::FieldColumn;
pub(crate) use draft::{AttribDraft, BindingDraft, ConstantSlot, Draft};
pub use input::ShaderInput;
pub(crate) use input::{Origin, highest_free_location, location_mask};
pub(crate) use names::NameTable;
pub(crate) use signature::{EnabledAttrib, Signature, Signatures};
pub(crate) use variant::{MAX_LISTS, Variant};

use crate::{
    driver::{ArrayState, Attrib, Backend, Binding, DrawFaults, Driver, MovableBinding},
    format::{AnyFormat, ComponentType, FormatClass},
    layout::{Field, Layout},
};

/// A valid [`Draft`] and all that follows from it.
pub(crate) struct Wiring {
    pub draft: Draft,
    attribs: Box<[Attrib]>,
    /// A binding that has a buffer names `UNKNOWN_BUFFER` here.
    bindings: Box<[Binding]>,
    pub signature: Rc<Signature>,
    /// For each of the array's own bindings that limits draws, the attribute that reaches furthest
    /// into an element.
    pub binding_fetches: Box<[Fetch]>,
    /// The location of an enabled attribute that has no buffer, if there is one.
    pub unbuffered: Option<u32>,
    /// Whether a divisor stands in for "the same element", as it must in the Pointer calls.
    pub has_hidden_divisor: bool,
    /// Whether an enabled attribute gives floats from data of another type.
    pub converts_to_floats: bool,
    pub faults: DrawFaults,
    /// This is `None` in an array's own wiring.
    pub variant: Option<Variant>,
    variants: variant::Variants,
    /// A cache of the wirings that result from attaching a whole buffer to this one. Only wirings
    /// that were themselves made in that way have it, so the number of vertex types bounds its size.
    pub attached: Option<RefCell<Vec<Attached>>>,
    movable: OnceCell<Box<MovableBindings>>,
}

/// The result of one attachment, kept so that the next one like it repeats no validation.
pub(crate) struct Attached {
    pub layout: Layout,
    pub divisor: u32,
    pub wiring: Rc<Wiring>,
    /// The one binding that it opened.
    pub binding: u32,
}

/// What an enabled attribute reads of its buffer.
#[derive(Clone, Copy)]
pub(crate) struct Fetch {
    pub location: u32,
    pub binding: u32,
    /// The byte after its first element.
    pub first_end: usize,
    pub stride: usize,
    pub divisor: u32,
    /// The most elements that draws may read.
    pub count: u32,
}

/// The bindings whose offsets a draw may move, with the calls that move them.
#[derive(Default)]
pub(crate) struct MovableBindings {
    pub per_vertex: Vec<MovableBinding>,
    /// The array's own bindings that advance with the instances.
    pub per_instance: Vec<MovableBinding>,
    pub lists: Vec<MovableBinding>,
}

impl Wiring {
    /// The wiring of a new array.
    pub fn empty(driver: &Driver, signatures: &Signatures) -> Self {
        let mut wiring = Self::new(driver, signatures, Draft::default());
        wiring.attached = Some(RefCell::default());
        wiring
    }

    /// An array's own wiring. `draft` has passed [`Draft::validate`].
    pub fn new(driver: &Driver, signatures: &Signatures, draft: Draft) -> Self {
        let signature = signatures.intern(draft.supply());
        let mut wiring = Self::with_signature(driver, draft, signature);
        wiring.binding_fetches = furthest(wiring.attrib_fetches());
        wiring
    }

    /// The caller works out its `binding_fetches`.
    fn with_signature(driver: &Driver, mut draft: Draft, signature: Rc<Signature>) -> Self {
        draft.attribs.shrink_to_fit();
        draft.bindings.shrink_to_fit();
        let converts_to_floats =
            draft.enabled().any(|(_, attrib)| is_converted(attrib.state.format));
        let mut wiring = Self {
            attribs: draft.attribs.iter().map(|attrib| attrib.state).collect(),
            bindings: (0..draft.bindings.len() as u32).map(|at| draft.gl_binding(at)).collect(),
            signature,
            binding_fetches: Box::default(),
            unbuffered: draft.first_unbuffered(0),
            has_hidden_divisor: false,
            converts_to_floats,
            faults: DrawFaults::default(),
            variant: None,
            variants: variant::Variants::default(),
            attached: None,
            movable: OnceCell::new(),
            draft,
        };
        let has_same_element = wiring.attrib_fetches().any(|fetch| fetch.stride == 0);
        wiring.has_hidden_divisor =
            has_same_element && driver.backend_for(&wiring) == Backend::Pointer;
        wiring.faults = driver.draw_faults(&wiring);
        wiring
    }

    /// What each enabled attribute reads.
    pub fn attrib_fetches(&self) -> impl Iterator<Item = Fetch> {
        self.draft.enabled().filter_map(|(location, attrib)| {
            let Attrib { format, relative_offset, binding, .. } = attrib.state;
            let count = self.draft.binding_with_buffer(attrib)?.count;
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
        self.draft.columns().map(FieldColumn::field)
    }

    /// Whether the attribute at `location` has been given a format, but is not enabled.
    pub fn is_disabled(&self, location: u32) -> bool {
        let attrib = self.draft.attribs.get(location as usize);
        attrib.is_some_and(|attrib| attrib.specified && !attrib.state.enabled)
    }

    /// The cached result of attaching a whole buffer with this layout: the wiring and the binding.
    #[inline]
    pub fn find_attached(&self, layout: &Layout, divisor: u32) -> Option<(Rc<Self>, u32)> {
        let known = self.attached.as_ref()?.borrow();
        let found = known.iter().find(|old| old.divisor == divisor && old.layout == *layout)?;
        Some((found.wiring.clone(), found.binding))
    }

    /// The binding of each list of instances.
    pub fn list_bindings(&self) -> &[u32] {
        self.variant.as_ref().map_or(&[], |variant| &variant.list_bindings)
    }

    /// Whether a base vertex or a base instance moves this binding, which is one of the array's own.
    pub fn is_shifted(&self, binding: u32) -> bool {
        let is_read = self.attribs.iter().any(|attrib| attrib.enabled && attrib.binding == binding);
        is_read && self.binding(binding).stride != 0 && !self.list_bindings().contains(&binding)
    }

    /// The calls that move this wiring's offsets.
    #[inline]
    pub fn movable(&self, driver: &Driver) -> &MovableBindings {
        self.movable.get_or_init(|| Box::new(self.find_movable(driver)))
    }

    fn find_movable(&self, driver: &Driver) -> MovableBindings {
        let mut movable = MovableBindings::default();
        for (index, binding) in (0..).zip(&self.bindings) {
            if !self.is_shifted(index) {
                continue;
            }
            if binding.divisor == 0 {
                movable.per_vertex.push(driver.movable_binding(self, index));
            } else {
                movable.per_instance.push(driver.movable_binding(self, index));
            }
        }
        for &index in self.list_bindings() {
            movable.lists.push(driver.movable_binding(self, index));
        }
        movable
    }
}

fn is_converted(format: AnyFormat) -> bool {
    format.class() == FormatClass::Float && format.component_type() != ComponentType::F32
}

/// For each binding, the fetch that reaches furthest into an element.
fn furthest(fetches: impl Iterator<Item = Fetch>) -> Box<[Fetch]> {
    let mut furthest: Vec<Fetch> = Vec::new();
    for fetch in fetches {
        match furthest.iter_mut().find(|other| other.binding == fetch.binding) {
            Some(other) if other.first_end < fetch.first_end => *other = fetch,
            Some(_) => {}
            None => furthest.push(fetch),
        }
    }
    furthest.into()
}

/// The state of any array of this wiring, apart from its buffers.
impl ArrayState for Wiring {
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
