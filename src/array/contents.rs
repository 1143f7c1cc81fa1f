//! An array's format with the buffers that it reads, and how many elements those supply.

use std::rc::Rc;

use super::{Format, format::Fetch};
use crate::{
    buffer::{Indices, Storage},
    context::Context,
    error::Error,
};

#[derive(Clone)]
pub(crate) struct Contents {
    pub format: Rc<Format>,
    /// There is a buffer for each binding that has one according to `format`.
    pub(super) buffers: Buffers,
    pub indices: Option<Rc<Indices>>,
}

/// The vertex buffers by binding. Most arrays have only the first, which needs no allocation.
#[derive(Clone, Default)]
pub(super) struct Buffers {
    first: Option<Rc<Storage>>,
    rest: Box<[Option<Rc<Storage>>]>,
}

impl Buffers {
    #[inline]
    pub fn get(&self, binding: u32) -> Option<&Storage> {
        match binding {
            0 => self.first.as_deref(),
            _ => self.rest.get(binding as usize - 1)?.as_deref(),
        }
    }

    #[inline]
    pub fn set(&mut self, binding: u32, buffer: Option<Rc<Storage>>) {
        match binding {
            0 => self.first = buffer,
            _ => self.set_later(binding, buffer),
        }
    }

    fn set_later(&mut self, binding: u32, buffer: Option<Rc<Storage>>) {
        if self.rest.len() < binding as usize {
            let mut rest = Vec::with_capacity(binding as usize);
            rest.extend_from_slice(&self.rest);
            rest.resize(binding as usize, None);
            self.rest = rest.into();
        }
        self.rest[binding as usize - 1] = buffer;
    }
}

/// How many elements a buffer holds for one attribute, or for all those of one binding.
#[derive(Clone, Copy)]
pub(crate) struct Available {
    pub elements: u32,
    /// The divisor is 0 if the attribute advances with the vertices.
    pub divisor: u32,
    /// The attribute, or `None` for a list of instances.
    pub location: Option<u32>,
}

impl Available {
    /// The number of instances that can be drawn from element `base` on.
    #[inline]
    pub fn instances(self, base: u32) -> u64 {
        u64::from(self.elements.saturating_sub(base)) * u64::from(self.divisor)
    }
}

impl Contents {
    /// Contents without vertex buffers, for a `format` that expects none.
    pub(super) fn new(format: Rc<Format>, indices: Option<Rc<Indices>>) -> Self {
        Self { format, buffers: Buffers::default(), indices }
    }

    /// Calls `visit` with every buffer, and with some perhaps twice.
    #[inline]
    pub(super) fn for_each_buffer<'a>(&'a self, mut visit: impl FnMut(&'a Storage)) {
        if let Some(first) = &self.buffers.first {
            visit(first);
        }
        for buffer in self.buffers.rest.iter().flatten() {
            visit(buffer);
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

    /// Whether one of the buffers has this GL name.
    pub fn has_buffer(&self, name: u32) -> bool {
        let mut found = false;
        self.for_each_buffer(|buffer| found |= buffer.handle.name() == name);
        found
    }

    /// The elements available to each binding that `format` reads. `format` is the array's own, or
    /// one made from it for a list of instances. The list's binding is left out.
    ///
    /// Every enabled attribute counts, since a driver may fetch one that the shader ignores.
    #[inline]
    pub fn available_by_binding(&self, format: &Format) -> impl Iterator<Item = Available> {
        format.binding_fetches.iter().filter_map(|fetch| self.available(fetch))
    }

    /// The elements available to each attribute, so that an error can name the one with the fewest.
    pub fn available_by_attrib(&self, format: &Format) -> impl Iterator<Item = Available> {
        format.attrib_fetches().filter_map(|fetch| self.available(&fetch))
    }

    /// The result is `None` if every vertex reads the same element, so that the buffer sets no limit.
    #[inline]
    fn available(&self, fetch: &Fetch) -> Option<Available> {
        let bytes = self.buffers.get(fetch.binding).map_or(0, Storage::bytes);
        // The last element needs only its own bytes, not a whole stride.
        let elements = match bytes.checked_sub(fetch.first_end) {
            Some(_) if fetch.stride == 0 && fetch.count > 0 => return None,
            Some(spare) => (spare / fetch.stride.max(1) + 1).min(fetch.count as usize) as u32,
            None => 0,
        };
        Some(Available { elements, divisor: fetch.divisor, location: Some(fetch.location) })
    }

    /// The attribute at `location` of `format` and its buffer, as errors name them.
    pub fn describe_attrib(&self, format: &Format, location: u32) -> String {
        let attrib = &format.spec.attribs[location as usize];
        match self.buffers.get(attrib.state.binding) {
            Some(buffer) => format!("{} in {buffer}", attrib.describe(location)),
            None => attrib.describe(location).to_string(),
        }
    }
}
