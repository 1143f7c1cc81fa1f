//! The table of a struct's members that `#[derive(Vertex)]` writes. None of this is public API.
//!
//! A macro may give another type each time that it is expanded. So the derive spells each of the
//! user's types and expressions once, here, and lets the compiler infer a field's own type. Its
//! checks, the layout and the upload all read this one table, and so cannot disagree.

#![allow(unsafe_code, missing_debug_implementations)]

use std::{marker::PhantomData, slice};

use super::{Attribute, Layout, Vertex};
use crate::format::{AnyFormat, FormatClass};

/// A member of a struct that is not skipped.
pub struct Member {
    /// Its name in Rust, or its position in a tuple struct.
    pub label: &'static str,
    /// The value of `name = "…"`. It is the input name of a bare attribute, or a prefix for the
    /// names in a nested struct.
    pub rename: Option<&'static str>,
    /// Its offset in bytes from the start of the struct.
    pub offset: usize,
    /// Its first location, if that is fixed.
    pub location: Option<u32>,
    /// What the buffer holds for it.
    pub stored: Stored,
}

/// The facts about the type that the buffer holds for a member.
pub struct Stored {
    /// The size of that type.
    pub size: usize,
    /// The size of the member's own type.
    pub field_size: usize,
    /// Whether that type has a field with `into`.
    pub converts: bool,
    /// Whether the member has `normalized`, though that type is no plain integers.
    pub normalizes_floats: bool,
    pub(super) is_dense: bool,
    /// The number of its locations if it is a bare attribute, or 0 for a nested struct.
    pub(super) attribute_locations: u32,
    pub(super) layout: fn() -> Layout,
    members: &'static [Member],
    /// What makes its bytes, if the member has `into`.
    pub(super) conversion: Option<Conversion>,
}

/// Converts the field at `offset` in each of some vertices, into the same place in `out`.
type Conversion = unsafe fn(vertices: *const u8, offset: usize, stride: usize, out: &mut [u8]);

/// How a field becomes the `T` that the buffer holds. Each constructor takes a function that reads
/// the field, only to learn its type.
pub struct Origin<T> {
    field_size: usize,
    conversion: Option<Conversion>,
    stored: PhantomData<fn() -> T>,
}

impl<T> Origin<T> {
    /// The field is a `T`.
    pub const fn own<S>(_: fn(S) -> T) -> Self {
        Self { field_size: size_of::<T>(), conversion: None, stored: PhantomData }
    }

    /// The field's bytes are read as a `T`.
    pub const fn stand_in<S, F: Plain>(_: fn(S) -> F) -> Self {
        Self { field_size: size_of::<F>(), conversion: None, stored: PhantomData }
    }

    /// The field is converted to a `T`.
    pub const fn converted<S, F: Into<T>>(_: fn(S) -> F) -> Self
    where
        T: Attribute,
    {
        Self { field_size: size_of::<F>(), conversion: Some(convert::<F, T>), stored: PhantomData }
    }
}

impl Stored {
    /// The shader reads the `T` as its type says.
    pub const fn of<T: Vertex>(origin: Origin<T>) -> Self {
        Self {
            size: size_of::<T>(),
            field_size: origin.field_size,
            converts: T::CONVERTS,
            normalizes_floats: false,
            is_dense: T::IS_DENSE,
            attribute_locations: T::ATTRIBUTE_LOCATIONS,
            layout: T::layout,
            members: T::DERIVED_MEMBERS,
            conversion: origin.conversion,
        }
    }

    /// The shader reads the integers of the `T` as normalised floats.
    pub const fn normalized<T: Attribute>(origin: Origin<T>) -> Self {
        Self {
            normalizes_floats: !matches!(T::FORMAT.class(), FormatClass::Int),
            layout: Normalized::<T>::layout,
            ..Self::of(origin)
        }
    }
}

impl Member {
    /// Whether the fixed locations of two members overlap.
    pub const fn overlaps(&self, other: &Self) -> bool {
        let (Some(start), Some(other_start)) = (self.location, other.location) else {
            return false;
        };
        start < other_start.saturating_add(other.stored.attribute_locations)
            && other_start < start.saturating_add(self.stored.attribute_locations)
    }

    /// Whether any member, or a field of one, has `into`.
    pub const fn any_converts(mut members: &[Self]) -> bool {
        while let [member, rest @ ..] = members {
            if member.stored.converts || member.stored.conversion.is_some() {
                return true;
            }
            members = rest;
        }
        false
    }

    /// Whether the members' own bytes cover all of a struct of `size` bytes.
    pub const fn fill(mut members: &[Self], size: usize) -> bool {
        let mut covered = 0;
        while let [member, rest @ ..] = members {
            if member.stored.is_dense && member.stored.conversion.is_none() {
                covered += member.stored.field_size;
            }
            members = rest;
        }
        covered == size
    }
}

/// Writes the fields that have `into`, of these members and of nested ones. It runs the user's code.
///
/// # Safety
///
/// `vertices` is as long as `out`, and each `stride` bytes of it have a struct with these members at
/// the offset `start`.
pub(super) unsafe fn write_converted(
    members: &[Member],
    vertices: *const u8,
    start: usize,
    stride: usize,
    out: &mut [u8],
) {
    for Member { offset, stored, .. } in members {
        // SAFETY: each struct has this member at this offset, and its table was made from its type.
        // The derive has checked that a stand-in does not convert.
        unsafe {
            if let Some(convert) = stored.conversion {
                convert(vertices, start + offset, stride, out);
            } else if stored.converts {
                write_converted(stored.members, vertices, start + offset, stride, out);
            }
        }
    }
}

/// A [`Conversion`].
///
/// # Safety
///
/// `vertices` is as long as `out`, and each `stride` bytes of it have an `F` at `offset`, which is
/// part of a `Copy` type.
unsafe fn convert<F: Into<T>, T: Attribute>(
    vertices: *const u8,
    offset: usize,
    stride: usize,
    out: &mut [u8],
) {
    for (vertex, out) in out.chunks_exact_mut(stride).enumerate() {
        // SAFETY: the caller's contract. A packed struct leaves its fields unaligned.
        let value = unsafe { vertices.add(vertex * stride + offset).cast::<F>().read_unaligned() };
        write_attribute::<T>(value.into(), &mut out[offset..]);
    }
}

/// Writes the columns of an attribute where they lie in it, and leaves its padding alone.
#[inline]
fn write_attribute<A: Attribute>(attribute: A, out: &mut [u8]) {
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

/// Whether a struct has the size and the alignment of one of its fields, which then fills it.
pub const fn is_transparent<S, F>(_: fn(S) -> F) -> bool {
    size_of::<S>() == size_of::<F>() && align_of::<S>() == align_of::<F>()
}

/// Casts a slice to one of wrappers. The function ties `F` to the type of the wrapper's field.
///
/// # Safety
///
/// The function gives a pointer to the only field of `S`, and [`is_transparent`] holds for it.
#[inline]
pub const unsafe fn wrap_slice<S, F>(fields: &[F], _: fn(&mut S) -> *mut F) -> &[S] {
    // SAFETY: the caller's contract.
    unsafe { slice::from_raw_parts(fields.as_ptr().cast(), fields.len()) }
}
