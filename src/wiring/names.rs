//! The locations that a context gives to the fields of certain names, in every layout.

use crate::layout::{Field, Layout};

#[derive(Default)]
pub(crate) struct NameTable {
    entries: Vec<(String, u32)>,
    /// One more than the greatest location in it.
    end: u32,
}

impl NameTable {
    pub const EMPTY: &Self = &Self { entries: Vec::new(), end: 0 };

    pub fn new(entries: Vec<(String, u32)>) -> Self {
        let end = entries.iter().map(|(_, location)| location + 1).max().unwrap_or(0);
        Self { entries, end }
    }

    pub fn entries(&self) -> impl Iterator<Item = (&str, u32)> {
        self.entries.iter().map(|(name, location)| (name.as_str(), *location))
    }

    /// Each field of `layout` with its first location, when the buffers before it end at `next`.
    ///
    /// A field's own location comes first, and then the table's. Any other named field goes beyond the
    /// table, where it is in the way of none that a program may expect there.
    pub fn place<'a>(
        &'a self,
        layout: &'a Layout,
        mut next: u32,
    ) -> impl Iterator<Item = (u32, &'a Field)> {
        let listed = |field: &Field| {
            self.entries().find(|&(name, _)| Some(name) == field.name()).map(|(_, at)| at)
        };
        let end_of = |field: &Field| Some(listed(field)?.saturating_add(field.columns()));
        let mut beyond = layout.fields().iter().filter_map(end_of).fold(self.end, u32::max);
        if !self.entries.is_empty() {
            beyond = beyond.max(next);
        }
        layout.fields().iter().map(move |field| {
            let is_unlisted = field.name().is_some() && !self.entries.is_empty();
            let usual = if is_unlisted { next.max(beyond) } else { next };
            let location = field.location().or_else(|| listed(field)).unwrap_or(usual);
            next = location.saturating_add(field.columns());
            beyond = beyond.max(next);
            (location, field)
        })
    }

    /// Where the next buffer's locations start, when the buffers before `layout` end at `next`.
    pub fn end_location(&self, layout: &Layout, next: u32) -> u32 {
        let ends =
            self.place(layout, next).map(|(first, field)| first.saturating_add(field.columns()));
        ends.fold(next, u32::max)
    }
}
