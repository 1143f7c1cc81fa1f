use std::{fmt, sync::Arc};

use super::Attribute;
use crate::format::AnyFormat;

/// One field of a [`Layout`](super::Layout): a vector, a matrix or an array.
///
/// ```
/// use glattrib::{Field, Float, Size, VertexFormat};
///
/// let column = VertexFormat::<Float>::f32(Size::Four);
/// let model = Field::new("model", column, 0).with_columns(4).with_location(8);
/// assert_eq!(model, Field::of::<[[f32; 4]; 4]>("model", 0).with_location(8));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub(super) name: Option<Arc<str>>,
    /// How errors refer to it, such as `Corner::joints`.
    pub(super) path: Arc<str>,
    pub(super) format: AnyFormat,
    pub(super) offset: usize,
    pub(super) columns: u32,
    pub(super) column_stride: usize,
    pub(super) location: Option<u32>,
    /// Whether `#[vertex(into = …)]` makes its bytes, which the vertex in memory does not hold.
    pub(super) is_converted: bool,
}

impl Field {
    /// A vector that feeds the shader input `name`, `offset` bytes into each vertex.
    pub fn new(name: &str, format: impl Into<AnyFormat>, offset: usize) -> Self {
        let path = Arc::<str>::from(name);
        let format = format.into();
        let name = Some(path.clone());
        Self {
            name,
            path,
            format,
            offset,
            columns: 1,
            column_stride: format.bytes(),
            location: None,
            is_converted: false,
        }
    }

    /// A field with the format and the shape of the type `T`.
    pub fn of<T: Attribute>(name: &str, offset: usize) -> Self {
        Self::new(name, T::FORMAT, offset).with_equal_columns(T::LOCATIONS, size_of::<T>())
    }

    /// Gives the field `columns` columns, which divide `bytes` equally among them.
    pub(super) fn with_equal_columns(self, columns: u32, bytes: usize) -> Self {
        let column_stride = bytes.checked_div(columns as usize).unwrap_or(self.format.bytes());
        Self { columns, column_stride, ..self }
    }

    /// Makes it a matrix or an array of this many vectors, one after another.
    #[must_use]
    pub fn with_columns(self, columns: u32) -> Self {
        Self { columns, ..self }
    }

    /// Fixes its first location. Without this, it continues where the field before it ends.
    #[must_use]
    pub fn with_location(self, location: u32) -> Self {
        Self { location: Some(location), ..self }
    }

    /// The name of the shader input. A tuple struct's field and a bare attribute have none.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The format of each column.
    pub fn format(&self) -> AnyFormat {
        self.format
    }

    /// The bytes from the start of the vertex to the first column.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// The number of columns or array elements, each of which takes a location.
    pub fn columns(&self) -> u32 {
        self.columns
    }

    /// The first location, if it was fixed.
    pub fn location(&self) -> Option<u32> {
        self.location
    }

    /// How errors refer to it, such as `Corner::joints`.
    pub(crate) fn path(&self) -> &str {
        &self.path
    }

    /// The field as it is in a stream of its own, in another format.
    pub(crate) fn alone_as(&self, format: AnyFormat) -> Self {
        Self { path: self.path.clone(), ..Self::new("", format, 0) }.with_columns(self.columns)
    }

    pub(crate) fn column_offset(&self, column: u32) -> usize {
        self.offset + column as usize * self.column_stride
    }

    /// The offset of each column.
    pub(crate) fn offsets(&self) -> impl Iterator<Item = usize> + use<> {
        let offset = self.offset;
        let stride = self.column_stride;
        (0..self.columns as usize).map(move |column| offset + column * stride)
    }

    /// The offset just past the last column, unless that overflows.
    pub(super) fn end(&self) -> Option<usize> {
        let before_last =
            (self.columns as usize).saturating_sub(1).checked_mul(self.column_stride)?;
        let end = self.offset.checked_add(before_last)?.checked_add(self.format.bytes())?;
        if end <= isize::MAX as usize { Some(end) } else { None }
    }

    /// The shape, such as `4 x f32` or `3 columns of 4 x f32`.
    pub(crate) fn shape(&self) -> String {
        match self.columns {
            1 => self.format.to_string(),
            columns => format!("{columns} columns of {}", self.format),
        }
    }
}

/// The field as errors name it, such as `` `Corner::joints` ``.
impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.path)
    }
}
