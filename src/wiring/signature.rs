//! What an array supplies to a shader, reduced to a number that a draw can compare.

use std::{
    cell::RefCell,
    collections::HashMap,
    rc::{Rc, Weak},
    sync::atomic::{AtomicU64, Ordering},
};

use super::{ConstantSlot, FieldColumn};
use crate::{format::AnyFormat, layout::WeakLayout};

/// An enabled attribute, as a program sees it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct EnabledAttrib {
    pub location: u32,
    pub format: AnyFormat,
    pub binding: u32,
    /// This is `None` for an attribute that was specified by number.
    pub column: Option<FieldColumn>,
    /// Whether it is a field of instances whose location the user has left to us.
    pub is_movable: bool,
}

/// All that decides how a program is fed by a wiring. Offsets, strides and buffers do not.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Supply {
    pub attribs: Vec<EnabledAttrib>,
    pub constants: Vec<ConstantSlot>,
    /// Where the locations of a further buffer would start.
    pub next_location: u32,
    /// In a variant, the id of the signature of the array's own wiring.
    pub variant_of: Option<u64>,
    /// The layout of each list of instances.
    pub lists: Vec<WeakLayout>,
    /// The binding of each, by which `attribs` tell two lists of one layout apart.
    pub list_bindings: Vec<u32>,
}

/// A [`Supply`] with its number. The wirings of one context share it if their supplies are equal.
pub(crate) struct Signature {
    /// No other signature of the process ever has this id, which is above 0.
    pub id: u64,
    /// A small number that no other living signature of the context has. A program notes that
    /// it has accepted the signature at this place in a list.
    pub slot: u32,
    pub supply: Rc<Supply>,
    table: Signatures,
}

impl Drop for Signature {
    fn drop(&mut self) {
        let mut table = self.table.0.borrow_mut();
        table.living.remove(&self.supply);
        table.free_slots.push(self.slot);
    }
}

/// The living signatures of one context.
#[derive(Clone, Default)]
pub(crate) struct Signatures(Rc<RefCell<Table>>);

#[derive(Default)]
struct Table {
    living: HashMap<Rc<Supply>, Weak<Signature>>,
    free_slots: Vec<u32>,
}

impl Signatures {
    /// The one signature of this supply.
    pub fn intern(&self, supply: Supply) -> Rc<Signature> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);

        let mut table = self.0.borrow_mut();
        if let Some(known) = table.living.get(&supply).and_then(Weak::upgrade) {
            return known;
        }
        let slot = table.free_slots.pop().unwrap_or(table.living.len() as u32);
        let supply = Rc::new(supply);
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        let signature =
            Rc::new(Signature { id, slot, supply: supply.clone(), table: self.clone() });
        table.living.insert(supply, Rc::downgrade(&signature));
        signature
    }
}
