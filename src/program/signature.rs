//! What an array supplies to a shader, reduced to a key that a draw can compare.

use std::{
    cell::RefCell,
    collections::HashMap,
    hash::{Hash, Hasher},
    rc::{Rc, Weak},
};

use crate::{
    context::unique_id,
    format::AnyFormat,
    layout::{Field, Layout, LayoutError},
};

/// The column of a layout's field that an attribute came from.
#[derive(Clone, Debug)]
pub(crate) struct FieldColumn {
    layout: Layout,
    field: u32,
    /// Which of the field's columns it is. A field that is no matrix or array has only column 0.
    pub index: u32,
}

impl FieldColumn {
    /// Each column of `layout` with its location, when the buffers before it end at `next`. Columns
    /// that no shader input could reach are left out.
    pub fn with_locations(layout: &Layout, next: u32) -> impl Iterator<Item = (u32, Self)> {
        (0..).zip(layout.field_locations(next)).flat_map(move |(number, (first, field))| {
            (0..field.columns().min(u64::BITS)).map(move |index| {
                let column = Self { layout: layout.clone(), field: number, index };
                (first.saturating_add(index), column)
            })
        })
    }

    pub fn field(&self) -> &Field {
        &self.layout.fields()[self.field as usize]
    }

    /// The bytes from the start of the vertex to the column.
    pub fn offset(&self) -> usize {
        self.field().column_offset(self.index)
    }

    /// Refuses two fields that would answer to one shader input.
    pub fn check_distinct_names(&self, other: &Self) -> Result<(), LayoutError> {
        let first = self.field();
        let second = other.field();
        match first.name() {
            Some(name) if second.name() == Some(name) && self.index == other.index => {
                Err(LayoutError::duplicate(first, second, name))
            }
            _ => Ok(()),
        }
    }
}

impl PartialEq for FieldColumn {
    fn eq(&self, other: &Self) -> bool {
        self.field() == other.field() && self.index == other.index
    }
}

impl Eq for FieldColumn {}

impl Hash for FieldColumn {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.field().hash(state);
        self.index.hash(state);
    }
}

/// An enabled attribute, as a program sees it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct EnabledAttrib {
    pub location: u32,
    pub format: AnyFormat,
    /// This is `None` for an attribute that was specified by number.
    pub column: Option<FieldColumn>,
}

/// The enabled attributes of an array. Arrays of one context share a signature if theirs are equal.
pub(crate) struct Signature {
    pub id: u64,
    /// A small number that no other living signature of the context has. A program notes that
    /// it has accepted the signature at this place in a list.
    pub slot: u32,
    pub attribs: Rc<[EnabledAttrib]>,
    /// A bit for each attribute's location.
    pub locations: u64,
    table: Signatures,
}

impl Drop for Signature {
    fn drop(&mut self) {
        let mut table = self.table.0.borrow_mut();
        table.living.remove(&self.attribs);
        table.free_slots.push(self.slot);
    }
}

/// The living signatures of one context.
#[derive(Clone, Default)]
pub(crate) struct Signatures(Rc<RefCell<Table>>);

#[derive(Default)]
struct Table {
    living: HashMap<Rc<[EnabledAttrib]>, Weak<Signature>>,
    free_slots: Vec<u32>,
}

impl Signatures {
    /// The one signature with these attributes.
    pub fn intern(&self, attribs: Vec<EnabledAttrib>) -> Rc<Signature> {
        let mut table = self.0.borrow_mut();
        if let Some(known) = table.living.get(&attribs[..]).and_then(Weak::upgrade) {
            return known;
        }
        let slot = table.free_slots.pop().unwrap_or(table.living.len() as u32);
        let locations = attribs.iter().fold(0, |mask, attrib| mask | 1 << attrib.location);
        let attribs = Rc::<[EnabledAttrib]>::from(attribs);
        let signature = Rc::new(Signature {
            id: unique_id(),
            slot,
            attribs: attribs.clone(),
            locations,
            table: self.clone(),
        });
        table.living.insert(attribs, Rc::downgrade(&signature));
        signature
    }
}
