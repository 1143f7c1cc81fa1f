//! What a program is known to accept, in a form that a draw can look up in constant time.

use std::cell::{Cell, RefCell};

use super::{ShaderInput, Signature};
use crate::format::ScalarType;

pub(crate) struct MatchCache {
    /// The signatures that have passed the full check, by their slots. A signature that is dropped
    /// leaves its slot to a later one, so the list does not grow with the layouts that come and go.
    signatures: RefCell<Vec<Accepted>>,
    /// A bit for each of GL's modes that the program's stages are known to take.
    modes: Cell<u16>,
    /// These have a bit for each location whose input is of another class than the one named.
    not_float: u64,
    not_int: u64,
    not_uint: u64,
}

#[derive(Clone, Copy, Default)]
struct Accepted {
    id: u64,
    locations: u64,
}

impl MatchCache {
    pub(super) fn new(inputs: &[ShaderInput]) -> Self {
        let other_than = |class: ScalarType| {
            let others = inputs.iter().filter(|input| input.scalar_type() != Some(class));
            others.fold(0, |mask, input| mask | input.mask())
        };
        Self {
            signatures: RefCell::default(),
            modes: Cell::new(0),
            not_float: other_than(ScalarType::Float),
            not_int: other_than(ScalarType::Int),
            not_uint: other_than(ScalarType::Uint),
        }
    }

    /// A bit for each location that the signature `id` feeds, if the program has accepted it.
    #[inline]
    pub fn accepted(&self, slot: u32, id: u64) -> Option<u64> {
        let accepted = *self.signatures.borrow().get(slot as usize)?;
        if accepted.id == id { Some(accepted.locations) } else { None }
    }

    pub(super) fn accept(&self, signature: &Signature) {
        let mut signatures = self.signatures.borrow_mut();
        let slot = signature.slot as usize;
        if signatures.len() <= slot {
            signatures.resize(slot + 1, Accepted::default());
        }
        signatures[slot] = Accepted { id: signature.id, locations: signature.locations };
    }

    /// Whether the program is known to take GL's `mode`.
    #[inline]
    pub fn takes_mode(&self, mode: u32) -> bool {
        u32::from(self.modes.get()) >> (mode % 16) & 1 != 0
    }

    pub fn accept_mode(&self, mode: u32) {
        self.modes.set(self.modes.get() | 1 << mode);
    }

    /// Whether every constant of this class suits the inputs at `location`. A constant of doubles
    /// may have too few components, so that takes the full check.
    #[inline]
    pub(super) fn takes_constant(&self, location: u32, class: ScalarType) -> bool {
        let unsuited = match class {
            ScalarType::Float => self.not_float,
            ScalarType::Int => self.not_int,
            ScalarType::Uint => self.not_uint,
            ScalarType::Double => return false,
        };
        unsuited >> location & 1 == 0
    }
}
