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
pub(crate) struct Origin {
    layout: Layout,
    field: u32,
    pub column: u32,
}

impl Origin {
    /// Each column of `layout` with its location, when the buffers before it end at `next`. Columns
    /// that no shader input could reach are left out.
    pub fn columns(layout: &Layout, next: u32) -> impl Iterator<Item = (u32, Self)> {
        layout.place(next).zip(0..).flat_map(move |((first, of), field)| {
            let origin = move |column| Self { layout: layout.clone(), field, column };
            (0..of.columns().min(u64::BITS))
                .map(move |column| (first.saturating_add(column), origin(column)))
        })
    }

    pub fn field(&self) -> &Field {
        &self.layout.fields()[self.field as usize]
    }

    /// The bytes from the start of the vertex to the column.
    pub fn offset(&self) -> usize {
        self.field().column_offset(self.column)
    }

    /// Refuses two fields that would answer to one shader input.
    pub fn check_distinct_names(&self, other: &Self) -> Result<(), LayoutError> {
        let first = self.field();
        let second = other.field();
        match first.name() {
            Some(name) if second.name() == Some(name) && self.column == other.column => {
                Err(LayoutError::duplicate(first, second, name))
            }
            _ => Ok(()),
        }
    }
}

impl PartialEq for Origin {
    fn eq(&self, other: &Self) -> bool {
        (self.field(), self.column) == (other.field(), other.column)
    }
}

impl Eq for Origin {}

impl Hash for Origin {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.field().hash(state);
        self.column.hash(state);
    }
}

/// An enabled attribute.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Feed {
    pub location: u32,
    pub format: AnyFormat,
    /// `None` for an attribute that was specified by number.
    pub origin: Option<Origin>,
}

/// The enabled attributes of an array. Equal ones of one context are one object.
pub(crate) struct Signature {
    pub id: u64,
    /// A small number that no other living signature of the context has. A program keeps its
    /// verdict on the signature at this place in a list.
    pub slot: u32,
    pub feeds: Rc<[Feed]>,
    /// A bit for each feed's location.
    pub locations: u64,
    table: Signatures,
}

impl Drop for Signature {
    fn drop(&mut self) {
        let mut table = self.table.0.borrow_mut();
        table.living.remove(&self.feeds);
        table.free_slots.push(self.slot);
    }
}

/// The living signatures of one context.
#[derive(Clone, Default)]
pub(crate) struct Signatures(Rc<RefCell<Table>>);

#[derive(Default)]
struct Table {
    living: HashMap<Rc<[Feed]>, Weak<Signature>>,
    free_slots: Vec<u32>,
}

impl Signatures {
    /// The one signature with these feeds.
    pub fn intern(&self, feeds: Vec<Feed>) -> Rc<Signature> {
        let mut table = self.0.borrow_mut();
        if let Some(known) = table.living.get(&feeds[..]).and_then(Weak::upgrade) {
            return known;
        }
        let slot = table.free_slots.pop().unwrap_or(table.living.len() as u32);
        let locations = feeds.iter().fold(0, |mask, feed| mask | 1 << feed.location);
        let feeds = Rc::<[Feed]>::from(feeds);
        let signature = Rc::new(Signature {
            id: unique_id(),
            slot,
            feeds: feeds.clone(),
            locations,
            table: self.clone(),
        });
        table.living.insert(feeds, Rc::downgrade(&signature));
        signature
    }
}
