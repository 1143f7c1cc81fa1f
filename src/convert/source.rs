//! Vertices whose layout and length have been checked.

use std::ops::Range;

use crate::{
    layout::{Field, Layout, LayoutError, Vertex, VertexEncoder},
    pack::PackError,
};

/// The vertices in a block, which stay in the cache from one column to the next.
pub(super) const BLOCK: usize = 256;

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

impl<'a> Source<'a> {
    pub fn new(layout: &'a Layout, bytes: &'a [u8]) -> Result<Self, PackError> {
        Ok(Self { layout, bytes, count: layout.count(bytes)? })
    }

    /// The bytes from `offset` within a vertex onwards, and their stride.
    pub fn column(&self, vertex: usize, offset: usize) -> (&'a [u8], usize) {
        let stride = self.layout.stride();
        (&self.bytes[vertex * stride + offset..], stride)
    }
}

impl Layout {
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
    pub(crate) fn count(&self, bytes: &[u8]) -> Result<usize, PackError> {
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

pub(crate) fn typed_vertices<V: Vertex>() -> Result<VertexEncoder<V>, PackError> {
    VertexEncoder::new().map_err(invalid)
}

fn invalid(error: LayoutError) -> PackError {
    PackError::InvalidLayout { reason: error.to_string() }
}
