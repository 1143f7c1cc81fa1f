//! What `#[derive(Vertex)]` expands to. None of this is public API.

#![allow(unsafe_code, missing_debug_implementations)]

use std::{marker::PhantomData, sync::Arc};

use super::{Attribute, Field, Layout};
use crate::format::{AnyFormat, FormatClass};

/// A member of a struct that is not skipped.
#[derive(Clone, PartialEq)]
pub struct Member {
    /// The layout of its type.
    pub layout: Layout,
    /// Not 0 if its type is a bare attribute.
    pub attribute_locations: u32,
    /// Its name in Rust, or its position in a tuple struct.
    pub label: &'static str,
    /// Names a bare attribute, and prefixes a nested struct.
    pub rename: Option<&'static str>,
    /// From the start of the struct.
    pub offset: usize,
    /// Its first location, if that is fixed.
    pub location: Option<u32>,
}

/// The layout of the struct `name`, with the fields of each member in that member's place.
pub fn struct_layout(name: &str, size: usize, members: &[Member]) -> Layout {
    let mut fields = Vec::new();
    for member in members {
        let mut location = member.location;
        for field in member.layout.fields() {
            fields.push(Field {
                name: member.input_name(field),
                path: member.path(name, field).into(),
                offset: member.offset.saturating_add(field.offset),
                location: location.take().or(field.location),
                ..field.clone()
            });
        }
    }
    Layout::unchecked(name, size, fields)
}

impl Member {
    /// The shader input that one of its fields feeds.
    fn input_name(&self, field: &Field) -> Option<Arc<str>> {
        let is_position = self.label.starts_with(|c: char| c.is_ascii_digit());
        match (field.name(), self.rename) {
            (Some(inner), Some(prefix)) => Some(format!("{prefix}_{inner}").into()),
            (Some(_), None) => field.name.clone(),
            (None, _) if self.layout.fields().len() > 1 => None,
            (None, Some(name)) => Some(name.into()),
            (None, None) if is_position => None,
            (None, None) => Some(self.label.into()),
        }
    }

    /// How errors refer to one of its fields.
    fn path(&self, owner: &str, field: &Field) -> String {
        let is_nested = self.attribute_locations == 0;
        match field.path.split_once("::") {
            Some((_, inner)) if is_nested => format!("{owner}::{}.{inner}", self.label),
            _ => format!("{owner}::{}", self.label),
        }
    }
}

/// The integer attribute `T`, read as normalised floats.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Normalized<T>(T);

// SAFETY: the bytes and the locations are those of `T`.
unsafe impl<T: Attribute> Attribute for Normalized<T> {
    const FORMAT: AnyFormat =
        AnyFormat::legal(FormatClass::Float, T::FORMAT.component_type(), T::FORMAT.gl_size(), true);
    const LOCATIONS: u32 = T::LOCATIONS;
}

/// Requires that a field with a stand-in type be plain data.
pub struct StandIn<T: bytemuck::Pod>(pub PhantomData<T>);
