//! What GL holds for an array: its setup, with the overlay that the last draw has left.

use super::{Setup, overlay::Positions};
use crate::{
    driver::{ArrayState, Attrib, Binding},
    wiring::Wiring,
};

pub(super) struct GlState<'a> {
    setup: &'a Setup,
    /// The setup's own wiring, or a variant of it.
    wiring: &'a Wiring,
    positions: Positions,
    /// A buffer that has just got this name, while GL's array still has its old one.
    moved: Option<u32>,
}

impl<'a> GlState<'a> {
    /// The state without an overlay.
    #[inline]
    pub fn plain(setup: &'a Setup) -> Self {
        Self::new(setup, &setup.wiring, Positions::default())
    }

    #[inline]
    pub fn new(setup: &'a Setup, wiring: &'a Wiring, positions: Positions) -> Self {
        Self { setup, wiring, positions, moved: None }
    }

    /// The state from before a buffer moved to the GL buffer `name`.
    pub fn before_move_to(self, name: u32) -> Self {
        Self { moved: Some(name), ..self }
    }

    #[inline]
    fn bound_name(&self, name: u32) -> u32 {
        if self.moved == Some(name) { Binding::UNKNOWN_BUFFER } else { name }
    }

    fn list_number(&self, binding: u32) -> Option<usize> {
        self.wiring.list_bindings().iter().position(|&list| list == binding)
    }

    #[inline(never)]
    fn moved_binding(&self, index: u32) -> Binding {
        let mut binding = self.unmoved_binding(index);
        let mut elements = 0;
        if let Some(list) = self.list_number(index) {
            binding = self.wiring.binding(index);
            binding.buffer = self.positions.list_buffers[list];
            elements = self.positions.list_starts[list] as isize;
        } else if !self.positions.shift.is_zero() && self.wiring.is_shifted(index) {
            elements = self.positions.shift.elements(binding.divisor);
        }
        let bytes = elements.wrapping_mul(binding.stride as isize);
        Binding { offset: binding.offset.wrapping_add_signed(bytes), ..binding }
    }
}

impl ArrayState for GlState<'_> {
    #[inline]
    fn attribs(&self) -> &[Attrib] {
        self.wiring.attribs()
    }

    #[inline]
    fn binding_count(&self) -> u32 {
        self.wiring.binding_count()
    }

    #[inline]
    fn binding(&self, index: u32) -> Binding {
        if self.wiring.variant.is_none() && self.positions.shift.is_zero() {
            self.unmoved_binding(index)
        } else {
            self.moved_binding(index)
        }
    }

    #[inline]
    fn unmoved_binding(&self, index: u32) -> Binding {
        let binding = self.wiring.binding(index);
        if binding.buffer == 0 {
            return binding;
        }
        match self.setup.buffers.get(index) {
            Some(own) => Binding { buffer: self.bound_name(own.handle.name()), ..binding },
            None => Binding::INITIAL,
        }
    }

    #[inline]
    fn element_buffer(&self) -> u32 {
        match &self.setup.indices {
            Some(indices) => self.bound_name(indices.storage.handle.name()),
            None => 0,
        }
    }
}
