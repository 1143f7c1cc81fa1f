#![allow(unsafe_code)]

use std::{any::type_name, borrow::Cow, marker::PhantomData, slice};

use bytemuck::AnyBitPattern;

use super::{Attribute, Layout, LayoutError, Member, derive::write_converted, shared};
use crate::pack::copy_strided_raw;

/// A type whose values can fill a vertex buffer. [Derive it](macro@crate::Vertex).
///
/// Every [`Attribute`] is also a vertex with one unnamed field, so a `&[[f32; 3]]` is a stream.
///
/// # Safety
///
/// In every value of the type, the bytes that the fields of [`layout`](Self::layout) cover must
/// be initialised. With [`IS_DENSE`](Self::IS_DENSE), all its bytes must be.
///
/// A field with `#[vertex(into = …)]` is the exception: its bytes are made as it is uploaded. To get
/// the bytes of any vertex type, call [`vertex_bytes`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither a vertex attribute nor a vertex",
    label = "a shader cannot read this type",
    note = "attributes are numbers of up to 32 bits, `f64`, glattrib's compact types, vectors of 1 to 4 of them, and arrays of vectors",
    note = "for a struct of your own, add `#[derive(Vertex)]`",
    note = "for a field of another crate's type, a `bool` or an enum, convert it with `#[vertex(into = [f32; 3])]` or the like, or leave it out with `#[vertex(skip)]`",
    note = "the features `glam-034`, `mint-05` and `nalgebra-035` make the types of those versions attributes"
)]
pub unsafe trait Vertex: Copy {
    /// Whether the fields cover every byte, so that an upload is a plain copy. Otherwise the
    /// fields are copied one by one, and the rest is uploaded as zeros.
    const IS_DENSE: bool = false;

    /// The locations of a bare attribute, which lets the derive find overlaps while compiling.
    #[doc(hidden)]
    const ATTRIBUTE_LOCATIONS: u32 = 0;

    /// Whether a field, or one of a nested struct, has `#[vertex(into = …)]`.
    #[doc(hidden)]
    const CONVERTS: bool = false;

    /// The members of a derived struct.
    #[doc(hidden)]
    const DERIVED_MEMBERS: &'static [Member] = &[];

    /// The fields, with the size of the type as the stride.
    ///
    /// A fault that the compiler cannot see, such as a name that two nested structs share, is an
    /// error wherever the layout is used.
    fn layout() -> Layout;
}

// SAFETY: `Attribute` promises an initialised element at the start of each location's part.
#[diagnostic::do_not_recommend]
unsafe impl<T: Attribute> Vertex for T {
    const IS_DENSE: bool = T::FORMAT.bytes() * T::LOCATIONS as usize == size_of::<T>();
    const ATTRIBUTE_LOCATIONS: u32 = T::LOCATIONS;

    fn layout() -> Layout {
        Layout::of_bare::<T, T>()
    }
}

impl Layout {
    /// The layout of a `T` that starts with the attribute `A`, as its one unnamed field.
    pub(crate) fn of_bare<T, A: Attribute>() -> Self {
        shared::bare_layout(shared::BareAttribute {
            type_name: type_name::<T>(),
            size: size_of::<T>(),
            attribute_size: size_of::<A>(),
            format: A::FORMAT,
            columns: A::LOCATIONS,
        })
    }
}

/// The bytes that an upload of `vertices` sends, with zeros for padding and skipped fields.
///
/// They are borrowed when there is neither. Use this to put several vertex types in one
/// `VertexBuffer<u8>`.
///
/// # Errors
///
/// If the layout of `V` has a fault.
pub fn vertex_bytes<V: Vertex>(vertices: &[V]) -> Result<Cow<'_, [u8]>, LayoutError> {
    Ok(VertexEncoder::new()?.bytes(vertices))
}

/// Reads vertices back from their bytes. `bytes` must hold a whole number of them, and `V` must
/// have passed [`VertexEncoder::new`].
pub(crate) fn vertices_from_bytes<V: Vertex + AnyBitPattern>(bytes: &[u8]) -> Vec<V> {
    read_vertices(bytes).collect()
}

/// [`vertices_from_bytes`], one vertex at a time.
pub(crate) fn read_vertices<V: Vertex + AnyBitPattern>(bytes: &[u8]) -> impl Iterator<Item = V> {
    const {
        assert!(!V::CONVERTS, "`#[vertex(into = …)]` cannot be undone; use `as`, or read bytes");
    }
    bytes.chunks_exact(size_of::<V>()).map(bytemuck::pod_read_unaligned)
}

/// Turns vertices into bytes. Holding one proves that the layout of `V` is valid and fits it.
///
/// Making the bytes may run the user's `Into`, so make them before any check that the upload relies
/// on.
#[derive(Clone)]
pub(crate) struct VertexEncoder<V> {
    layout: Layout,
    vertex: PhantomData<fn(V)>,
}

impl VertexEncoder<u8> {
    pub fn of_bytes() -> Self {
        Self { layout: u8::layout(), vertex: PhantomData }
    }
}

impl<V: Vertex> VertexEncoder<V> {
    pub fn new() -> Result<Self, LayoutError> {
        let layout = V::layout();
        let size = size_of::<V>();
        layout.check()?;
        if layout.stride() != size || layout.extent() > size {
            return Err(LayoutError::WrongSize { layout: layout.name().to_owned(), size });
        }
        if !V::CONVERTS {
            if let Some(field) = layout.converted_field() {
                return Err(LayoutError::NeedsDerive { field: field.to_string() });
            }
        }
        Ok(Self { layout, vertex: PhantomData })
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn bytes<'a>(&self, vertices: &'a [V]) -> Cow<'a, [u8]> {
        if let Some(bytes) = Self::dense_bytes(vertices) {
            return Cow::Borrowed(bytes);
        }
        let mut bytes = Vec::new();
        self.copy_fields(vertices, &mut bytes);
        Cow::Owned(bytes)
    }

    /// Like [`bytes`](Self::bytes), but any copy goes into `scratch`, which the caller can reuse.
    pub fn bytes_in<'a>(&self, vertices: &'a [V], scratch: &'a mut Vec<u8>) -> &'a [u8] {
        if let Some(bytes) = Self::dense_bytes(vertices) {
            return bytes;
        }
        self.copy_fields(vertices, scratch);
        scratch
    }

    fn dense_bytes(vertices: &[V]) -> Option<&[u8]> {
        if !V::IS_DENSE {
            return None;
        }
        let start = vertices.as_ptr().cast();
        let len = size_of_val(vertices);
        // SAFETY: `Vertex` promises that every byte of a dense type is initialised.
        Some(unsafe { slice::from_raw_parts(start, len) })
    }

    fn copy_fields(&self, vertices: &[V], out: &mut Vec<u8>) {
        let start = vertices.as_ptr().cast::<u8>();
        let size = size_of::<V>();
        out.clear();
        out.resize(size_of_val(vertices), 0);
        // Going block by block keeps the vertices in the cache from one run to the next.
        for first in (0..vertices.len()).step_by(256) {
            let count = (vertices.len() - first).min(256);
            for run in self.layout.copied_runs() {
                let at = first * size + run.start;
                // SAFETY: `new` checked that the runs lie within a vertex, `Vertex` promises that
                // they are initialised, and `out` is as long as the vertices.
                unsafe {
                    let from = start.add(at);
                    let to = out.as_mut_ptr().add(at);
                    copy_strided_raw((from, size), (to, size), run.len(), count);
                }
            }
            if V::CONVERTS {
                let block = &mut out[first * size..][..count * size];
                // SAFETY: the members are those of `V`, and the block has as many vertices.
                unsafe {
                    write_converted(V::DERIVED_MEMBERS, start.add(first * size), 0, size, block)
                };
            }
        }
    }
}
