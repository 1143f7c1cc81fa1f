//! An array's wiring with the buffers that it reads, and how many elements those supply.

use std::rc::Rc;

use crate::{
    buffer::{Indices, Storage, Written},
    context::Context,
    driver::ArrayState,
    error::Error,
    wiring::{Fetch, Wiring},
};

#[derive(Clone)]
pub(crate) struct Setup {
    pub wiring: Rc<Wiring>,
    /// There is a buffer for each binding that has one according to `wiring`.
    pub(super) buffers: Buffers,
    pub indices: Option<Rc<Indices>>,
}

/// The vertex buffers by binding. Most arrays have only the first, which needs no allocation.
#[derive(Clone, Default)]
pub(super) struct Buffers {
    first: Option<Rc<Storage>>,
    #[allow(clippy::box_collection, reason = "the pointer is a third of the size")]
    rest: Option<Box<Vec<Option<Rc<Storage>>>>>,
}

impl Buffers {
    #[inline]
    pub fn get(&self, binding: u32) -> Option<&Storage> {
        match binding {
            0 => self.first.as_deref(),
            _ => self.rest.as_ref()?.get(binding as usize - 1)?.as_deref(),
        }
    }

    /// The GL name of a binding's buffer, or 0 for none.
    #[inline]
    pub fn name(&self, binding: u32) -> u32 {
        self.get(binding).map_or(0, |buffer| buffer.handle.name())
    }

    #[inline]
    pub fn set(&mut self, binding: u32, buffer: Option<Rc<Storage>>) {
        match binding {
            0 => self.first = buffer,
            _ => self.set_later(binding, buffer),
        }
    }

    fn set_later(&mut self, binding: u32, buffer: Option<Rc<Storage>>) {
        let rest = self.rest.get_or_insert_default();
        if rest.len() < binding as usize {
            rest.resize(binding as usize, None);
        }
        rest[binding as usize - 1] = buffer;
    }
}

/// How many elements a buffer holds for one attribute, or for all those of one binding.
#[derive(Clone, Copy)]
pub(crate) struct Available {
    pub elements: u32,
    /// The divisor is 0 if the attribute advances with the vertices.
    pub divisor: u32,
    pub location: u32,
}

impl Available {
    /// The number of instances that can be drawn from element `base` on.
    #[inline]
    pub fn instances(self, base: u32) -> u64 {
        u64::from(self.elements.saturating_sub(base)) * u64::from(self.divisor)
    }
}

impl Setup {
    /// A setup without vertex buffers, for a `wiring` that expects none.
    pub(super) fn new(wiring: Rc<Wiring>, indices: Option<Rc<Indices>>) -> Self {
        Self { wiring, buffers: Buffers::default(), indices }
    }

    /// Whether it is that of a new array.
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.wiring.attribs().is_empty()
            && self.wiring.binding_count() == 0
            && self.indices.is_none()
    }

    /// Calls `visit` with every buffer, and with some perhaps twice.
    #[inline]
    pub(super) fn for_each_buffer<'a>(&'a self, mut visit: impl FnMut(&'a Storage)) {
        if let Some(first) = &self.buffers.first {
            visit(first);
        }
        if let Some(rest) = &self.buffers.rest {
            for buffer in rest.iter().flatten() {
                visit(buffer);
            }
        }
        if let Some(indices) = &self.indices {
            visit(&indices.storage);
        }
    }

    /// Refuses a buffer of another context.
    #[inline]
    pub(super) fn check_context(&self, gl: &Context) -> Result<(), Error> {
        let mut foreign = None;
        self.for_each_buffer(|buffer| {
            if buffer.handle.context() != gl.id {
                foreign = Some(buffer);
            }
        });
        match foreign {
            Some(buffer) => buffer.check_context(gl),
            None => Ok(()),
        }
    }

    /// What the last capture wrote into the buffer that `fetch` reads for each vertex, and the feedback
    /// object that counted that.
    #[inline]
    pub fn last_capture(&self, fetch: &Fetch) -> Option<(Written, Option<u32>)> {
        if fetch.divisor != 0 {
            return None;
        }
        self.buffers.get(fetch.binding)?.last_capture()
    }

    /// Whether a buffer has more than this many bytes.
    pub fn is_longer_than(&self, bytes: usize) -> bool {
        let mut found = false;
        self.for_each_buffer(|buffer| found |= buffer.bytes() > bytes);
        found
    }

    /// Whether `buffer` is one of the buffers.
    pub(super) fn reads(&self, buffer: &Storage) -> bool {
        let mut found = false;
        self.for_each_buffer(|own| found |= std::ptr::eq(own, buffer));
        found
    }

    /// Whether one of the buffers has this GL name.
    #[inline]
    pub fn has_buffer(&self, name: u32) -> bool {
        let mut found = false;
        self.for_each_buffer(|buffer| found |= buffer.handle.name() == name);
        found
    }

    /// The elements available to each of the array's bindings that `wiring` reads, within the first
    /// `reach` bytes of their buffers. `wiring` is the array's own, or a variant of it.
    ///
    /// Every enabled attribute counts, since a driver may fetch one that the shader ignores.
    #[inline]
    pub fn available_by_binding(
        &self,
        wiring: &Wiring,
        reach: usize,
    ) -> impl Iterator<Item = Available> {
        wiring.binding_fetches.iter().filter_map(move |fetch| self.available(fetch, reach))
    }

    /// The vertices that all the bindings of `wiring` have, or `None` if none advances with the vertices.
    pub fn fewest_vertices(&self, wiring: &Wiring) -> Option<u32> {
        let all = self.available_by_binding(wiring, usize::MAX);
        all.filter(|available| available.divisor == 0).map(|available| available.elements).min()
    }

    /// The instances from element `base` on that all the bindings of `wiring` have, or `None` if none
    /// advances with the instances.
    pub fn fewest_instances(&self, wiring: &Wiring, base: u32) -> Option<u64> {
        let all = self.available_by_binding(wiring, usize::MAX);
        let per_instance = all.filter(|available| available.divisor != 0);
        per_instance.map(|available| available.instances(base)).min()
    }

    /// The elements available to each attribute, so that an error can name the one with the fewest.
    pub fn available_by_attrib(&self, wiring: &Wiring) -> impl Iterator<Item = Available> {
        let replaced = wiring.variant.as_ref().map_or(0, |variant| variant.replaced);
        let kept = self.wiring.attrib_fetches().filter(move |at| replaced >> at.location & 1 == 0);
        kept.filter_map(|fetch| self.available(&fetch, usize::MAX))
    }

    /// The result is `None` if every vertex reads the same element, so that the buffer sets no limit.
    #[inline]
    fn available(&self, fetch: &Fetch, reach: usize) -> Option<Available> {
        let bytes = self.buffers.get(fetch.binding).map_or(0, Storage::bytes).min(reach);
        // The last element needs only its own bytes, not a whole stride.
        let elements = match bytes.checked_sub(fetch.first_end) {
            Some(_) if fetch.stride == 0 && fetch.count > 0 => return None,
            Some(spare) => (spare / fetch.stride.max(1) + 1).min(fetch.count as usize) as u32,
            None => 0,
        };
        Some(Available { elements, divisor: fetch.divisor, location: fetch.location })
    }

    /// The attribute at `location` and its buffer, as errors name them.
    pub fn describe_attrib(&self, location: u32) -> String {
        let attrib = &self.wiring.draft.attribs[location as usize];
        match self.buffers.get(attrib.state.binding) {
            Some(buffer) => format!("{} in {buffer}", attrib.describe(location)),
            None => attrib.describe(location).to_string(),
        }
    }
}
