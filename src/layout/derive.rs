//! What `#[derive(Vertex)]` expands to. None of this is public API.

#![allow(unsafe_code, missing_debug_implementations)]

use std::{marker::PhantomData, slice, sync::Arc};

use super::{Attribute, Field, Layout};
use crate::format::{AnyFormat, FormatClass};

/// A member of a struct that is not skipped.
#[derive(Clone, PartialEq)]
pub struct Member {
    /// The layout of its type.
    pub layout: Layout,
    /// The number of its locations if its type is a bare attribute, or 0 for a nested struct.
    pub attribute_locations: u32,
    /// Its name in Rust, or its position in a tuple struct.
    pub label: &'static str,
    /// The value of `name = "…"`. It is the input name of a bare attribute, or a prefix for the
    /// names in a nested struct.
    pub rename: Option<&'static str>,
    /// Its offset in bytes from the start of the struct.
    pub offset: usize,
    /// Its first location, if that is fixed.
    pub location: Option<u32>,
    /// Whether it has `into`.
    pub is_converted: bool,
}

/// The layout of the struct `name`, with the fields of each member in that member's place.
pub fn struct_layout(name: &str, size: usize, members: &[Member]) -> Layout {
    let mut fields = Vec::new();
    for member in members {
        // A fixed location goes to the member's first field only, and the others follow that one.
        let mut location = member.location;
        for field in member.layout.fields() {
            fields.push(Field {
                name: member.input_name(field),
                path: member.path(name, field).into(),
                offset: member.offset.saturating_add(field.offset),
                location: location.take().or(field.location),
                is_converted: member.is_converted || field.is_converted,
                ..field.clone()
            });
        }
    }
    Layout::unchecked(name, size, fields)
}

impl Member {
    /// The name of the shader input that one of its fields feeds, or `None` if the field has no
    /// name.
    fn input_name(&self, field: &Field) -> Option<Arc<str>> {
        if let Some(inner) = field.name() {
            return match self.rename {
                Some(prefix) => Some(format!("{prefix}_{inner}").into()),
                None => field.name.clone(),
            };
        }
        // The member's one name cannot serve several fields.
        if self.layout.fields().len() > 1 {
            return None;
        }
        if let Some(name) = self.rename {
            return Some(name.into());
        }
        let is_tuple_field = self.label.starts_with(|c: char| c.is_ascii_digit());
        if is_tuple_field { None } else { Some(self.label.into()) }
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

/// `bytemuck::NoUninit`, with a message of our own.
///
/// # Safety
///
/// All the bytes of every value are initialised.
#[diagnostic::on_unimplemented(
    message = "the bytes of `{Self}` cannot be read as another type, since it is not `bytemuck::NoUninit`",
    note = "`#[vertex(into = Type)]` converts a field with `Into`, and needs no such trait",
    note = "many crates have a `bytemuck` feature, which adds the trait"
)]
pub unsafe trait Plain {}

// SAFETY: `NoUninit` promises the same.
#[diagnostic::do_not_recommend]
unsafe impl<T: bytemuck::NoUninit> Plain for T {}

/// Requires that a field with a stand-in type be plain data.
pub struct StandIn<T: Plain>(pub PhantomData<T>);

/// The size of a foreign struct's field, which must be plain data.
pub const fn size_of_field<S, F: Plain>(_: fn(S) -> F) -> usize {
    size_of::<F>()
}

/// Writes the columns of an attribute where they lie in it, and leaves its padding alone.
#[inline]
pub fn write_attribute<A: Attribute>(attribute: A, out: &mut [u8]) {
    let stride = size_of::<A>().checked_div(A::LOCATIONS as usize).unwrap_or(0);
    let bytes = A::FORMAT.bytes();
    for column in 0..A::LOCATIONS as usize {
        let at = column * stride;
        // SAFETY: `Attribute` promises an initialised element at the start of each column.
        let element =
            unsafe { slice::from_raw_parts((&raw const attribute).cast::<u8>().add(at), bytes) };
        out[at..at + bytes].copy_from_slice(element);
    }
}
