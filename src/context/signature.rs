//! What an array supplies to a shader, reduced to a key that a draw can compare.

use std::{
    borrow::Borrow,
    collections::HashSet,
    hash::{Hash, Hasher},
    rc::Rc,
};

use super::unique_id;
use crate::{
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
        let (first, second) = (self.field(), other.field());
        match first
            .name()
            .filter(|&name| Some(name) == second.name() && self.column == other.column)
        {
            Some(name) => Err(LayoutError::duplicate(first, second, name)),
            None => Ok(()),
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
        self.field().name().hash(state);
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
#[derive(Debug)]
pub(crate) struct Signature {
    pub id: u64,
    pub feeds: Vec<Feed>,
    /// A bit for each feed's location.
    pub locations: u64,
}

#[derive(Default)]
pub(super) struct Signatures {
    known: HashSet<ByFeeds>,
    /// The size at which unused signatures are next thrown out.
    prune_at: usize,
}

impl Signatures {
    pub fn intern(&mut self, feeds: Vec<Feed>) -> Rc<Signature> {
        if let Some(known) = self.known.get(&feeds[..]) {
            return known.0.clone();
        }
        if self.known.len() >= self.prune_at {
            self.known.retain(|known| Rc::strong_count(&known.0) > 1);
            self.prune_at = 2 * self.known.len() + 64;
        }
        let locations = feeds.iter().fold(0, |mask, feed| mask | 1 << feed.location);
        let signature = Rc::new(Signature { id: unique_id(), feeds, locations });
        self.known.insert(ByFeeds(signature.clone()));
        signature
    }
}

struct ByFeeds(Rc<Signature>);

impl Borrow<[Feed]> for ByFeeds {
    fn borrow(&self) -> &[Feed] {
        &self.0.feeds
    }
}

impl PartialEq for ByFeeds {
    fn eq(&self, other: &Self) -> bool {
        self.0.feeds == other.0.feeds
    }
}

impl Eq for ByFeeds {}

impl Hash for ByFeeds {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.feeds[..].hash(state);
    }
}
