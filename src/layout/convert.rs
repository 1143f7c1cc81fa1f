//! Conversions into, out of and between interleaved vertices.
//!
//! They work a block of vertices at a time: gather one column into a tight array, convert it with
//! the bulk routines of `pack`, and scatter the result.

use std::ops::Range;

use bytemuck::{AnyBitPattern, cast_slice, cast_slice_mut};

use super::{Field, Layout, LayoutError, Vertex, Vertices, vertices_from_bytes};
use crate::{
    format::{AnyFormat, Float, FormatClass, Size, VertexFormat},
    pack::{Codec, PackError, copy_strided},
};

const BLOCK: usize = 256;

/// Converts vertices to another type, matching fields by name, as [`Layout::convert`] does.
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
    let (from, to) =
        (Vertices::<A>::new().map_err(invalid)?, Vertices::<B>::new().map_err(invalid)?);
    let mut out = vec![0; vertices.len() * size_of::<B>()];
    from.layout().convert(&from.bytes(vertices), to.layout(), &mut out)?;
    Ok(vertices_from_bytes(&out))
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
        let (field, count) = (self.field(name)?, self.count(vertices)?);
        let floats = field.float_stream::<N>(values.len(), count)?;
        let from = cast_slice(values.as_flattened());
        transfer(&floats, from, self, vertices, &[(&floats.fields()[0], field)], count)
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
        let (field, count) = (self.field(name)?, self.count(vertices)?);
        let floats = field.float_stream::<N>(values.len(), count)?;
        let to = cast_slice_mut(values.as_flattened_mut());
        transfer(self, vertices, &floats, to, &[(field, &floats.fields()[0])], count)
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
                let (bytes, element) = (field.format.bytes(), element(field));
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
    /// has no name. Floats round as the target type's `from_f32` does, and integers must fit.
    /// Padding in `out` is left alone.
    ///
    /// # Errors
    ///
    /// If a field is missing, one side of it is integers and the other is not, an integer does not
    /// fit, or the lengths do not match.
    pub fn convert(&self, vertices: &[u8], to: &Layout, out: &mut [u8]) -> Result<(), PackError> {
        let count = self.count(vertices)?;
        PackError::check_length("the output in vertices", to.count(out)?, count)?;
        let pairs = to.fields().iter().enumerate().map(|(position, target)| {
            let source = match (target.name(), self.fields().get(position)) {
                (None, Some(source)) => source,
                (name, _) => self.field(name.unwrap_or(&target.path))?,
            };
            Ok((source, target))
        });
        transfer(self, vertices, to, out, &pairs.collect::<Result<Vec<_>, _>>()?, count)
    }

    fn field(&self, name: &str) -> Result<&Field, PackError> {
        self.fields().iter().find(|field| field.name() == Some(name)).ok_or_else(|| {
            let names: Vec<_> = self.fields().iter().filter_map(Field::name).collect();
            let (layout, name) = (self.name().to_owned(), name.to_owned());
            PackError::NoSuchField { layout, name, fields: names.join(", ") }
        })
    }

    /// The number of vertices in `bytes`, the last of which may lack its padding.
    fn count(&self, bytes: &[u8]) -> Result<usize, PackError> {
        self.check().map_err(invalid)?;
        let (stride, extent) = (self.stride(), self.extent());
        if stride < extent {
            let reason =
                format!("`{}` spans {extent} bytes with a stride of {stride}", self.name());
            return Err(PackError::InvalidLayout { reason });
        }
        let (count, rest) = (bytes.len() / stride, bytes.len() % stride);
        if rest < extent {
            PackError::check_length("the vertices in bytes", bytes.len(), count * stride)?;
        }
        Ok(count + usize::from(rest >= extent))
    }
}

impl Field {
    /// The layout of `len` float vectors that stand for this field in `count` vertices.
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

fn blocks(count: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count).step_by(BLOCK).map(move |start| start..count.min(start + BLOCK))
}

/// Converts each pair of a source and a target field, in `count` vertices that both sides hold.
fn transfer(
    from: &Layout,
    source: &[u8],
    to: &Layout,
    target: &mut [u8],
    pairs: &[(&Field, &Field)],
    count: usize,
) -> Result<(), PackError> {
    for &(a, b) in pairs {
        check_pair(a, b, source, from.stride(), count)?;
    }
    let mut scratch = Scratch::default();
    for block in blocks(count) {
        for &(a, b) in pairs {
            for (a_offset, b_offset) in a.offsets().zip(b.offsets()) {
                let source = (&source[block.start * from.stride() + a_offset..], from.stride());
                let target = (&mut target[block.start * to.stride() + b_offset..], to.stride());
                scratch.convert((a.format, b.format), source, target, block.len());
            }
        }
    }
    Ok(())
}

fn check_pair(
    a: &Field,
    b: &Field,
    source: &[u8],
    stride: usize,
    count: usize,
) -> Result<(), PackError> {
    let is_integer = |field: &Field| field.format.class() == FormatClass::Int;
    if is_integer(a) != is_integer(b) || a.columns != b.columns {
        return Err(PackError::IncompatibleField {
            field: b.to_string(),
            from: a.shape(),
            to: b.shape(),
        });
    }
    let component = b.format.component_type();
    if !is_integer(b) || a.format.component_type() == component {
        return Ok(());
    }
    let codes = 1_i64 << (8 * component.bytes());
    let range = if component.is_signed_integer() { -codes / 2..codes / 2 } else { 0..codes };
    for (vertex, offset) in (0..count).flat_map(|vertex| a.offsets().map(move |at| (vertex, at))) {
        let values = a.format.widen(&source[vertex * stride + offset..]).map(|value| value as i64);
        if let Some(&value) = values[..b.format.components()].iter().find(|v| !range.contains(v)) {
            return Err(PackError::IntegerOutOfRange {
                field: b.to_string(),
                format: b.format,
                vertex,
                value,
            });
        }
    }
    Ok(())
}

/// One block of one column: as bytes, as its own floats, and as the target's floats.
struct Scratch {
    bytes: [u64; 4 * BLOCK],
    read: [f32; 4 * BLOCK],
    resized: [f32; 4 * BLOCK],
}

impl Default for Scratch {
    fn default() -> Self {
        Self { bytes: [0; 4 * BLOCK], read: [0.0; 4 * BLOCK], resized: [0.0; 4 * BLOCK] }
    }
}

impl Scratch {
    fn convert(
        &mut self,
        (a, b): (AnyFormat, AnyFormat),
        source: (&[u8], usize),
        target: (&mut [u8], usize),
        count: usize,
    ) {
        if a == b {
            return copy_strided(source, target, a.bytes(), count);
        }
        // Integers, and doubles that stay doubles, would lose bits on the way through `f32`.
        let doubles = a.component_type().bytes() == 8 && b.component_type().bytes() == 8;
        let Some((from, to)) = Codec::new(a).zip(Codec::new(b)).filter(|_| !doubles) else {
            return convert_exactly((a, b), source, target, count);
        };

        let bytes: &mut [u8] = cast_slice_mut(&mut self.bytes);
        let (have, need) = (a.components(), b.components());
        let mut floats = &mut self.read[..count * have];
        copy_strided(source, (bytes, a.bytes()), a.bytes(), count);
        (from.decode)(&bytes[..count * a.bytes()], floats);
        if have != need {
            let resized = &mut self.resized[..count * need];
            match need {
                4 => cast_slice_mut::<f32, [f32; 4]>(resized).fill([0.0, 0.0, 0.0, 1.0]),
                _ => resized.fill(0.0),
            }
            let (from, to) = (cast_slice(floats), cast_slice_mut(resized));
            copy_strided((from, 4 * have), (to, 4 * need), 4 * have.min(need), count);
            floats = resized;
        }
        (to.encode)(floats, &mut bytes[..count * b.bytes()]);
        copy_strided((bytes, b.bytes()), target, b.bytes(), count);
    }
}

fn convert_exactly(
    (a, b): (AnyFormat, AnyFormat),
    source: (&[u8], usize),
    target: (&mut [u8], usize),
    count: usize,
) {
    for vertex in 0..count {
        let values = a.widen(&source.0[vertex * source.1..]);
        let element = &mut target.0[vertex * target.1..][..b.bytes()];
        for (out, value) in element.chunks_exact_mut(b.component_type().bytes()).zip(values) {
            match out.len() {
                1 => out.copy_from_slice(&(value as i64 as u8).to_ne_bytes()),
                2 => out.copy_from_slice(&(value as i64 as u16).to_ne_bytes()),
                4 => out.copy_from_slice(&(value as i64 as u32).to_ne_bytes()),
                _ => out.copy_from_slice(&value.to_ne_bytes()),
            }
        }
    }
}
