use std::rc::Rc;

use super::NameTable;
use crate::layout::{Field, Layout, LayoutError};

/// The column of a layout's field that an attribute came from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FieldColumn {
    field: Rc<Field>,
    /// Which of the field's columns it is. A field that is no matrix or array has only column 0.
    pub index: u32,
}

impl FieldColumn {
    /// Each column of `layout` with its location, when the buffers before it end at `next`. Columns
    /// that no shader input could reach are left out.
    pub fn with_locations<'a>(
        names: &'a NameTable,
        layout: &'a Layout,
        next: u32,
    ) -> impl Iterator<Item = (u32, Self)> {
        names.place(layout, next).flat_map(|(first, field)| {
            let field = Rc::new(field.clone());
            (0..field.columns().min(u64::BITS)).map(move |index| {
                (first.saturating_add(index), Self { field: field.clone(), index })
            })
        })
    }

    pub fn field(&self) -> &Field {
        &self.field
    }

    /// The bytes from the start of the vertex to the column.
    pub fn offset(&self) -> usize {
        self.field.column_offset(self.index)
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
