//! The wirings that draws make of an array's own.

use std::{
    cell::RefCell,
    collections::HashMap,
    rc::{Rc, Weak},
};

use super::{Draft, Signatures, Wiring, furthest, signature::Supply};
use crate::{
    driver::Driver,
    layout::{Layout, WeakLayout},
};

/// The most lists of instances in one draw.
pub(crate) const MAX_LISTS: usize = 2;

/// What makes a wiring a variant.
pub(crate) struct Variant {
    /// The array's own wiring.
    pub of: Weak<Wiring>,
    pub list_bindings: Vec<u32>,
    /// A bit for each location of that wiring whose field gives way to a list's of the same name.
    pub replaced: u64,
}

/// The living variants of one wiring, by the ids of their signatures.
#[derive(Default)]
pub(super) struct Variants(RefCell<HashMap<u64, Weak<Wiring>>>);

impl Wiring {
    pub fn is_variant_of(&self, own: &Rc<Self>) -> bool {
        self.variant.as_ref().is_some_and(|variant| variant.of.as_ptr() == Rc::as_ptr(own))
    }

    /// Whether it has been made for lists of these very layouts.
    pub fn has_lists(&self, lists: &[&Layout]) -> bool {
        let own = self.signature.supply.lists.iter().map(WeakLayout::address);
        own.eq(lists.iter().map(|layout| layout.address()))
    }

    /// The one variant of this wiring that has the attributes of `draft`, which is valid.
    pub fn intern_variant(
        &self,
        driver: &Driver,
        signatures: &Signatures,
        draft: Draft,
        variant: Variant,
        lists: &[&Layout],
    ) -> Rc<Self> {
        let signature = signatures.intern(Supply {
            variant_of: Some(self.signature.id),
            lists: lists.iter().map(|layout| layout.downgrade()).collect(),
            list_bindings: variant.list_bindings.clone(),
            ..draft.supply()
        });
        let id = signature.id;
        if let Some(known) = self.variants.0.borrow().get(&id).and_then(Weak::upgrade) {
            return known;
        }
        // The array's fields limit a draw whichever program makes it, and wherever that reads them.
        let kept =
            self.attrib_fetches().filter(|fetch| variant.replaced >> fetch.location & 1 == 0);
        let mut wiring = Self::with_signature(driver, draft, signature);
        wiring.binding_fetches = furthest(kept);
        wiring.unbuffered = self.draft.first_unbuffered(variant.replaced);
        wiring.variant = Some(variant);
        let wiring = Rc::new(wiring);
        self.variants.0.borrow_mut().insert(id, Rc::downgrade(&wiring));
        wiring
    }
}

impl Drop for Wiring {
    fn drop(&mut self) {
        let Some(variant) = &self.variant else { return };
        let Some(own) = variant.of.upgrade() else { return };
        let mut variants = own.variants.0.borrow_mut();
        variants.remove(&self.signature.id);
        if variants.len() <= variants.capacity() / 8 {
            variants.shrink_to_fit();
        }
    }
}
