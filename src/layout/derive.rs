//! What `#[derive(Vertex)]` expands to. None of this is public API.

#![allow(unsafe_code, missing_debug_implementations)]

use std::marker::PhantomData;

use super::{Attribute, Field, Layout};
use crate::format::{AnyFormat, FormatClass};

/// Collects a struct's members into a layout.
pub struct Members {
    name: &'static str,
    fields: Vec<Field>,
}

impl Members {
    /// `name` is the struct's.
    pub fn new(name: &'static str) -> Self {
        Self { name, fields: Vec::new() }
    }

    /// Adds the fields of a member, from its `Vertex` impl. `rename` names a bare attribute, and
    /// prefixes a nested struct.
    #[must_use]
    pub fn add(
        mut self,
        (layout, attribute_locations): (Layout, u32),
        member: &str,
        rename: Option<&str>,
        offset: usize,
        mut location: Option<u32>,
    ) -> Self {
        let bare = attribute_locations > 0;
        let own_name = (!member.starts_with(|c: char| c.is_ascii_digit())).then_some(member);
        for field in layout.fields() {
            let name = match (field.name(), rename) {
                (Some(inner), Some(prefix)) => Some(format!("{prefix}_{inner}").into()),
                (Some(_), None) => field.name.clone(),
                (None, _) if layout.fields().len() == 1 => rename.or(own_name).map(Into::into),
                (None, _) => None,
            };
            let path = match field.path.split_once("::") {
                Some((_, inner)) if !bare => format!("{}::{member}.{inner}", self.name),
                _ => format!("{}::{member}", self.name),
            };
            self.fields.push(Field {
                name,
                path: path.into(),
                offset: offset.saturating_add(field.offset),
                location: location.take().or(field.location),
                ..field.clone()
            });
        }
        self
    }

    /// The layout, with the struct's size as its stride.
    pub fn finish(self, size: usize) -> Layout {
        Layout::unchecked(self.name, size, self.fields)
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
