//! Conversions into, out of and between interleaved vertices.
//!
//! They work a block of vertices at a time: gather one column into a tight array, convert it with
//! the bulk routines of `pack`, and scatter the result.

use std::ops::Range;

use bytemuck::{AnyBitPattern, cast_slice, cast_slice_mut};

use super::{
    Field, Layout, LayoutError, Vertex, VertexEncoder,
    bounds::{Bounds, Limit},
    fitted::Scaling,
    scratch::{BLOCK, Scratch},
    vertices_from_bytes,
};
use crate::{
    format::{Float, FormatClass, Size, VertexFormat},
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
/// As for [`Layout::convert`].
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
    let mut out = vec![0; vertices.len() * size_of::<B>()];
    let result = convert(from.layout(), &from.bytes(vertices), to.layout(), &mut out)?;
    Ok((vertices_from_bytes(&out), result))
}

pub(super) fn typed_vertices<V: Vertex>() -> Result<VertexEncoder<V>, PackError> {
    VertexEncoder::new().map_err(invalid)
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
        let pair = source.pair(&floats.fields()[0], field)?;
        convert_fields(&source, self, vertices, &[pair]);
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
        let element = |field: &Field| field.format.bytes() * field.columns as usize;
        for (field, stream) in self.fields().iter().zip(streams) {
            PackError::check_length("a stream in bytes", stream.len(), count * element(field))?;
        }
        for block in blocks(count) {
            for (field, stream) in self.fields().iter().zip(streams) {
                let bytes = field.format.bytes();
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
    /// has no name. Floats round and **clamp** as the target type's `from_f32` does, of which a debug
    /// build warns, and integers must fit. Padding in `out` is left alone.
    ///
    /// # Errors
    ///
    /// If a field is missing, one side of it is integers and the other is not, an integer does not
    /// fit, or the lengths do not match.
    pub fn convert(&self, vertices: &[u8], to: &Layout, out: &mut [u8]) -> Result<(), PackError> {
        let source = Source::new(self, vertices)?;
        let pairs = source.pairs(to, out)?;
        if cfg!(debug_assertions) && log::log_enabled!(target: "glattrib", log::Level::Warn) {
            warn_of_clamping(&source, &pairs);
        }
        convert_fields(&source, to, out, &pairs);
        Ok(())
    }

    pub(super) fn field(&self, name: &str) -> Result<&Field, PackError> {
        if let Some(field) = self.fields().iter().find(|field| field.name() == Some(name)) {
            return Ok(field);
        }
        let names: Vec<_> = self.fields().iter().filter_map(Field::name).collect();
        Err(PackError::NoSuchField {
            layout: self.name().to_owned(),
            name: name.to_owned(),
            fields: names.join(", "),
        })
    }

    /// The number of vertices in `bytes`, the last of which may lack its padding.
    fn count(&self, bytes: &[u8]) -> Result<usize, PackError> {
        self.check().map_err(invalid)?;
        let stride = self.stride();
        let extent = self.extent();
        if stride < extent {
            let reason =
                format!("`{}` spans {extent} bytes with a stride of {stride}", self.name());
            return Err(PackError::InvalidLayout { reason });
        }
        let count = bytes.len() / stride;
        let rest = bytes.len() % stride;
        if rest >= extent {
            // The last vertex has all its fields, and lacks only padding.
            return Ok(count + 1);
        }
        PackError::check_length("the vertices in bytes", bytes.len(), count * stride)?;
        Ok(count)
    }
}

impl Field {
    /// The layout of this field as tightly packed vectors of `N` floats. It checks that `len` such
    /// vectors are exactly what `count` vertices need.
    fn float_stream<const N: usize>(&self, len: usize, count: usize) -> Result<Layout, PackError> {
        let size = const { Size::new(N).expect("a vector has 1 to 4 components") };
        PackError::check_length("the values", len, count * self.columns as usize)?;
        let format = VertexFormat::<Float>::f32(size);
        let field = Field { path: self.path.clone(), ..Field::new("", format, 0) };
        let stride = 4 * N * self.columns as usize;
        Ok(Layout::unchecked("values", stride, vec![field.with_columns(self.columns)]))
    }
}

fn invalid(error: LayoutError) -> PackError {
    PackError::InvalidLayout { reason: error.to_string() }
}

/// Splits `count` vertices into ranges of at most [`BLOCK`].
pub(super) fn blocks(count: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count).step_by(BLOCK).map(move |start| start..count.min(start + BLOCK))
}

/// Vertices to read, whose layout and length have been checked.
pub(super) struct Source<'a> {
    pub layout: &'a Layout,
    pub bytes: &'a [u8],
    pub count: usize,
}

/// A field, and the field that it can be converted to.
pub(super) struct FieldPair<'a> {
    pub from: &'a Field,
    pub to: &'a Field,
    /// What to apply to the values on their way, if the field is fitted.
    pub scaling: Option<Scaling>,
}

impl<'a> Source<'a> {
    pub fn new(layout: &'a Layout, bytes: &'a [u8]) -> Result<Self, PackError> {
        Ok(Self { layout, bytes, count: layout.count(bytes)? })
    }

    /// The bytes from `offset` within a vertex onwards, and their stride.
    pub fn column(&self, vertex: usize, offset: usize) -> (&'a [u8], usize) {
        let stride = self.layout.stride();
        (&self.bytes[vertex * stride + offset..], stride)
    }

    /// Pairs each field of `to` with its source, and checks that `out` has as many vertices.
    pub fn pairs(&self, to: &'a Layout, out: &[u8]) -> Result<Vec<FieldPair<'a>>, PackError> {
        PackError::check_length("the output in vertices", to.count(out)?, self.count)?;
        let mut pairs = Vec::new();
        for (position, target) in to.fields().iter().enumerate() {
            let field = match target.name() {
                Some(name) => self.layout.field(name)?,
                // A field without a name comes from the one at its position, if there is one.
                None => match self.layout.fields().get(position) {
                    Some(field) => field,
                    None => self.layout.field(&target.path)?,
                },
            };
            pairs.push(self.pair(field, target)?);
        }
        Ok(pairs)
    }

    fn pair(&self, from: &'a Field, to: &'a Field) -> Result<FieldPair<'a>, PackError> {
        check_pair(from, to, self.bytes, self.layout.stride(), self.count)?;
        Ok(FieldPair { from, to, scaling: None })
    }
}

/// Converts each pair of fields. `out` has as many vertices as the source, in the layout `to`.
pub(super) fn convert_fields(
    source: &Source<'_>,
    to: &Layout,
    out: &mut [u8],
    pairs: &[FieldPair<'_>],
) {
    let mut scratch = Scratch::default();
    for block in blocks(source.count) {
        for pair in pairs {
            for (from_offset, to_offset) in pair.from.offsets().zip(pair.to.offsets()) {
                let target = (&mut out[block.start * to.stride() + to_offset..], to.stride());
                scratch.convert(pair, source.column(block.start, from_offset), target, block.len());
            }
        }
    }
}

fn warn_of_clamping(source: &Source<'_>, pairs: &[FieldPair<'_>]) {
    for pair in pairs.iter().filter(|pair| pair.from.format != pair.to.format) {
        let bounds = Bounds::of(source, &[pair.from])[0];
        if let Err(error) = bounds.check(source, pair.from, pair.to, &Limit::of(pair.to.format)) {
            log::warn!(target: "glattrib", "a conversion clamps: {error}");
        }
    }
}

/// Checks that the field `from` can be converted to `to`, and that each of its integers fits there.
fn check_pair(
    from: &Field,
    to: &Field,
    source: &[u8],
    stride: usize,
    count: usize,
) -> Result<(), PackError> {
    let is_integer = |field: &Field| field.format.class() == FormatClass::Int;
    if is_integer(from) != is_integer(to) || from.columns != to.columns {
        return Err(PackError::IncompatibleField {
            field: to.to_string(),
            from: from.shape(),
            to: to.shape(),
        });
    }
    let component = to.format.component_type();
    if !is_integer(to) || from.format.component_type() == component {
        return Ok(());
    }
    let codes = 1_i64 << (8 * component.bytes());
    let range = if component.is_signed_integer() { -codes / 2..codes / 2 } else { 0..codes };
    for vertex in 0..count {
        for offset in from.offsets() {
            let values = from.format.widen(&source[vertex * stride + offset..]);
            for &value in &values[..to.format.components()] {
                let value = value as i64;
                if !range.contains(&value) {
                    return Err(PackError::IntegerOutOfRange {
                        field: to.to_string(),
                        format: to.format,
                        vertex,
                        value,
                    });
                }
            }
        }
    }
    Ok(())
}
