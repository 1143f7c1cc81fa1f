//! The conversions that scale nothing.

use bytemuck::{AnyBitPattern, cast_slice, cast_slice_mut, try_zeroed_vec};

use super::{
    scratch::convert_fields,
    source::{Source, blocks, typed_vertices},
    warnings::{warn_of_clamping, warn_of_dropping},
};
use crate::{
    format::{Float, Size, VertexFormat},
    layout::{Field, Layout, Vertex, read_vertices},
    pack::{PackError, copy_strided},
};

/// Converts vertices to another type, and **clamps** each value to the range of its new field.
///
/// That damages a model whose positions or texture coordinates reach beyond a normalised type, so a
/// debug build logs a warning. [`Fit`](crate::Fit) scales such fields into range instead.
///
/// Fields are matched by name, as in [`Layout::convert`].
///
/// ```
/// use glattrib::{PackedSnorm, Vertex, convert_vertices, f16};
///
/// #[derive(Clone, Copy, Vertex)]
/// struct Loaded { position: [f32; 3], normal: [f32; 3], uv: [f32; 2] }
///
/// #[derive(Clone, Copy, Vertex, bytemuck::AnyBitPattern)]
/// struct Compact { position: [f32; 3], normal: PackedSnorm, uv: [f16; 2] }
///
/// let loaded = [Loaded { position: [1.0; 3], normal: [0.0, 1.0, 0.0], uv: [0.5; 2] }];
/// let compact: Vec<Compact> = convert_vertices(&loaded)?;
/// assert_eq!(compact[0].normal.to_f32(), [0.0, 1.0, 0.0, 1.0]);
/// # Ok::<(), glattrib::pack::PackError>(())
/// ```
///
/// # Errors
///
/// As for [`Layout::convert`], or if there is no memory for the result.
pub fn convert_vertices<A: Vertex, B: Vertex + AnyBitPattern>(
    vertices: &[A],
) -> Result<Vec<B>, PackError> {
    convert_typed(vertices, Layout::convert).map(|(converted, ())| converted)
}

/// Runs a conversion of bytes on typed vertices.
pub(super) fn convert_typed<A: Vertex, B: Vertex + AnyBitPattern, R>(
    vertices: &[A],
    convert: impl FnOnce(&Layout, &[u8], &Layout, &mut [u8]) -> Result<R, PackError>,
) -> Result<(Vec<B>, R), PackError> {
    let from = typed_vertices::<A>()?;
    let to = typed_vertices::<B>()?;
    let stride = size_of::<B>();
    let mut out = zeroed_vertices(vertices.len(), stride)?;
    let result = convert(from.layout(), &from.bytes(vertices), to.layout(), &mut out)?;
    let mut converted = Vec::new();
    if converted.try_reserve_exact(vertices.len()).is_err() {
        return Err(PackError::OutOfMemory { vertices: vertices.len(), stride });
    }
    converted.extend(read_vertices::<B>(&out));
    Ok((converted, result))
}

/// Room for the result of a conversion, with an error where `vec!` would abort.
pub(crate) fn zeroed_vertices(vertices: usize, stride: usize) -> Result<Vec<u8>, PackError> {
    try_zeroed_vec(vertices.saturating_mul(stride))
        .map_err(|()| PackError::OutOfMemory { vertices, stride })
}

impl Layout {
    /// Converts floats into one field of `vertices`, and leaves their other bytes alone.
    ///
    /// `values` has a vector for each vertex, or for each column of a matrix. As in GL, missing
    /// components are 0, w is 1, and extra ones are dropped.
    ///
    /// # Errors
    ///
    /// If there is no such field, it holds integers, or the lengths do not match.
    pub fn encode_field<const N: usize>(
        &self,
        name: &str,
        values: &[[f32; N]],
        vertices: &mut [u8],
    ) -> Result<(), PackError> {
        let field = self.field(name)?;
        let count = self.count(vertices)?;
        let floats = field.float_stream::<N>(values.len(), count)?;
        let source = Source::new(&floats, cast_slice(values.as_flattened()))?;
        let pairs = [source.pair(&floats.fields()[0], field)?];
        warn_of_dropping(&source, &pairs);
        convert_fields(&source, self, vertices, &pairs);
        Ok(())
    }

    /// Reads one field of `vertices` as floats: the reverse of [`encode_field`](Self::encode_field).
    ///
    /// # Errors
    ///
    /// If there is no such field, it holds integers, or the lengths do not match.
    pub fn decode_field<const N: usize>(
        &self,
        name: &str,
        vertices: &[u8],
        values: &mut [[f32; N]],
    ) -> Result<(), PackError> {
        let field = self.field(name)?;
        let source = Source::new(self, vertices)?;
        let floats = field.float_stream::<N>(values.len(), source.count)?;
        let pair = source.pair(field, &floats.fields()[0])?;
        convert_fields(&source, &floats, cast_slice_mut(values.as_flattened_mut()), &[pair]);
        Ok(())
    }

    /// Copies separate streams into `vertices`, and leaves the padding alone.
    ///
    /// There is one tightly packed stream for each field, in order, already in the field's format.
    ///
    /// # Errors
    ///
    /// If the number of streams or the length of one does not match.
    pub fn interleave(&self, streams: &[&[u8]], vertices: &mut [u8]) -> Result<(), PackError> {
        let count = self.count(vertices)?;
        PackError::check_length("the list of streams", streams.len(), self.fields().len())?;
        let element = |field: &Field| field.format().bytes() * field.columns() as usize;
        for (field, stream) in self.fields().iter().zip(streams) {
            PackError::check_length("a stream in bytes", stream.len(), count * element(field))?;
        }
        for block in blocks(count) {
            for (field, stream) in self.fields().iter().zip(streams) {
                let bytes = field.format().bytes();
                let element = element(field);
                for (column, offset) in field.offsets().enumerate() {
                    let from = &stream[block.start * element + column * bytes..];
                    let to = &mut vertices[block.start * self.stride() + offset..];
                    copy_strided((from, element), (to, self.stride()), bytes, block.len());
                }
            }
        }
        Ok(())
    }

    /// Converts `vertices` of this layout into `out`, in the layout `to`.
    ///
    /// Each field of `to` comes from the field of the same name, or at the same position if it
    /// has no name. Floats round and **clamp** as the target type's `from_f32` does, and integers
    /// must fit. Extra components are dropped, and padding in `out` is left alone. A debug build warns
    /// of clamping, and of a dropped component that is not 0, unless it is a w that is always 1.
    ///
    /// # Errors
    ///
    /// If a field is missing, one side of it is integers and the other is not, an integer does not
    /// fit, or the lengths do not match.
    pub fn convert(&self, vertices: &[u8], to: &Layout, out: &mut [u8]) -> Result<(), PackError> {
        let source = Source::new(self, vertices)?;
        let pairs = source.pairs(to, out)?;
        warn_of_clamping(&source, &pairs);
        warn_of_dropping(&source, &pairs);
        convert_fields(&source, to, out, &pairs);
        Ok(())
    }
}

impl Field {
    /// The layout of this field as tightly packed vectors of `N` floats. It checks that `len` such
    /// vectors are exactly what `count` vertices need.
    fn float_stream<const N: usize>(&self, len: usize, count: usize) -> Result<Layout, PackError> {
        let size = const { Size::new(N).expect("a vector has 1 to 4 components") };
        PackError::check_length("the values", len, count * self.columns() as usize)?;
        let format = VertexFormat::<Float>::f32(size);
        let field = self.alone_as(format.into());
        Ok(Layout::unchecked("values", 4 * N * self.columns() as usize, vec![field]))
    }
}
