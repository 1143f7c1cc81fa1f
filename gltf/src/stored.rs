//! Checks what the JSON says of an accessor, and puts its elements together.

use glattrib::{AnyFormat, FormatClass, ScalarType, sys};

use crate::{
    accessor::{Accessor, span},
    document::Document,
    error::{Error, Result, get, zeros},
    json::{self, Shape, Sparse},
};

const COMPONENT_TYPES: [u32; 6] =
    [sys::BYTE, sys::UNSIGNED_BYTE, sys::SHORT, sys::UNSIGNED_SHORT, sys::UNSIGNED_INT, sys::FLOAT];

/// An accessor whose elements lie within their view. Making one copies and decodes nothing.
#[derive(Clone, Copy)]
pub struct Stored<'a> {
    document: &'a Document,
    index: usize,
    pub format: AnyFormat,
    pub columns: u32,
    pub count: usize,
    /// `None` if the elements are zeros.
    run: Option<Run>,
    sparse: Option<&'a Sparse>,
}

/// Where elements lie.
#[derive(Clone, Copy)]
struct Run {
    view: usize,
    offset: usize,
    stride: usize,
}

impl<'a> Stored<'a> {
    /// An accessor that a shader would read as floats.
    pub fn new(document: &'a Document, index: usize) -> Result<Self> {
        let json = get(&document.root.accessors, index, "accessor")?;
        Self::of_json(document, index, json).map_err(|error| in_accessor(error, index))
    }

    /// The accessor of the attribute `name`.
    pub fn attribute(document: &'a Document, name: &str, index: usize) -> Result<Self> {
        let mut stored = Self::new(document, index)?;
        let is_own = name.starts_with('_');
        let is_joints = name.starts_with("JOINTS_");
        if (is_own || is_joints) && !stored.format.is_normalized() {
            stored.format = as_integers(stored.format);
        }
        if is_joints && stored.format.scalar_type() != ScalarType::Uint {
            return Err(stored.refusal("joints must be unsigned integers"));
        }
        if !is_own && stored.columns > 1 {
            return Err(
                stored.refusal("only an attribute whose name starts with `_` may be a matrix")
            );
        }
        Ok(stored)
    }

    pub fn indices(document: &'a Document, index: usize) -> Result<Self> {
        let mut stored = Self::new(document, index)?;
        stored.format = as_integers(stored.format);
        if !holds_indices(stored.format) {
            return Err(stored.refusal("indices must be single unsigned integers"));
        }
        Ok(stored)
    }

    fn of_json(document: &'a Document, index: usize, json: &'a json::Accessor) -> Result<Self> {
        let (components, columns) = match json.shape {
            Shape::Scalar => (1, 1),
            Shape::Vec2 => (2, 1),
            Shape::Vec3 => (3, 1),
            Shape::Vec4 => (4, 1),
            Shape::Mat2 => (2, 2),
            Shape::Mat3 => (3, 3),
            Shape::Mat4 => (4, 4),
            Shape::Unknown => {
                return Err(Error::invalid(
                    "its `type` must be SCALAR, VEC2 to VEC4, or MAT2 to MAT4",
                ));
            }
        };
        let format = format(json.component_type.0, components, json.normalized)?;
        let sparse = json.sparse.as_deref();
        let count = json.count.0;
        let mut stored = Self { document, index, format, columns, count, run: None, sparse };
        if let Some(view) = json.buffer_view {
            stored = stored.in_view(view.0, json.byte_offset.unwrap_or_default().0)?;
        }
        Ok(stored)
    }

    fn in_view(self, view: usize, offset: usize) -> Result<Self> {
        let length = self.document.view_length(view)?;
        let stride = match self.document.root.buffer_views[view].byte_stride {
            Some(stride) if stride.0 != 0 => stride.0,
            _ => self.column_stride() * self.columns as usize,
        };
        let end = offset.saturating_add(span(self.count, stride, self.element_span()));
        if end > length {
            return Err(Error::invalid(format!(
                "its {} elements end at byte {end}, but buffer view {view} has {length}",
                self.count
            )));
        }
        Ok(Self { run: Some(Run { view, offset, stride }), ..self })
    }

    /// Each column of a matrix starts at a multiple of four bytes.
    fn column_stride(&self) -> usize {
        if self.columns == 1 {
            self.format.bytes()
        } else {
            self.format.bytes().next_multiple_of(4)
        }
    }

    /// The bytes from the start of an element to the end of its last column.
    fn element_span(&self) -> usize {
        span(self.columns as usize, self.column_stride(), self.format.bytes())
    }

    pub fn has_data(&self) -> bool {
        self.run.is_some() || self.sparse.is_some()
    }

    /// Its stride, if [`load`](Self::load) copies nothing.
    pub fn stride_in_place(&self) -> Option<usize> {
        if !self.has_data() {
            return Some(0);
        }
        let is_in_place = self.sparse.is_none() && self.column_stride() == self.format.bytes();
        if is_in_place { Some(self.run?.stride) } else { None }
    }

    pub fn refusal(&self, rule: &str) -> Error {
        let shape = if self.columns == 1 { "" } else { "a matrix of " };
        self.locate(Error::invalid(format!("it is {shape}{}, but {rule}", self.format)))
    }

    pub fn locate(&self, error: Error) -> Error {
        in_accessor(error, self.index)
    }

    /// The first `count` elements, one for each of `what`. They may not be aligned yet.
    pub fn load(&self, count: usize, what: &str) -> Result<Accessor<'a>> {
        let all = match self.sparse {
            Some(sparse) => self.patched(sparse),
            None => self.dense(),
        };
        all.and_then(|all| all.first(count, what)).map_err(|error| self.locate(error))
    }

    fn dense(&self) -> Result<Accessor<'a>> {
        let Self { format, columns, count, .. } = *self;
        let element_bytes = format.bytes() * columns as usize;
        let Some(Run { view, offset, stride }) = self.run else {
            // One element stands for all, so that a part pays only for those that it uses.
            let one = Accessor::packed(format, columns, zeros(1, element_bytes)?);
            return Ok(Accessor { count, stride: 0, ..one });
        };
        let bytes =
            &self.document.view(view)?[offset..][..span(count, stride, self.element_span())];
        if self.column_stride() == format.bytes() {
            let place = Some((view, offset));
            return Ok(Accessor { format, columns, count, stride, bytes: bytes.into(), place });
        }

        let mut packed = zeros(count, element_bytes)?;
        for (index, element) in packed.chunks_exact_mut(element_bytes).enumerate() {
            for (column, out) in element.chunks_exact_mut(format.bytes()).enumerate() {
                let at = index * stride + column * self.column_stride();
                out.copy_from_slice(&bytes[at..at + format.bytes()]);
            }
        }
        Ok(Accessor::packed(format, columns, packed))
    }

    /// A copy with the sparse elements written in.
    fn patched(&self, Sparse { count, indices, values }: &Sparse) -> Result<Accessor<'a>> {
        let count = count.0;
        if count > self.count {
            let rule = format!("it has {count} sparse elements, but {} in all", self.count);
            return Err(Error::invalid(rule));
        }
        let list = |format: AnyFormat, columns: u32, json: &json::SparseList| {
            let list = Self { format, columns, count, ..*self };
            list.in_view(json.buffer_view.0, json.byte_offset.0)?.dense()
        };
        let at_indices = |error: Error| error.at("its sparse indices");
        let index_format =
            as_integers(format(indices.component_type.0, 1, false).map_err(at_indices)?);
        if !holds_indices(index_format) {
            return Err(Error::invalid("its sparse indices must be unsigned integers"));
        }
        let indices = list(index_format, 1, indices).map_err(at_indices)?;
        let values = list(self.format, self.columns, values)
            .map_err(|error| error.at("its sparse values"))?;

        let size = values.element_bytes();
        let mut bytes = match self.run {
            Some(_) => self.dense()?.gather()?,
            None => zeros(self.count, size)?,
        };
        for (position, index) in indices.integers().enumerate() {
            let Some(element) = bytes.chunks_exact_mut(size).nth(index as usize) else {
                let rule =
                    format!("its sparse index {index} is beyond its {} elements", self.count);
                return Err(Error::invalid(rule));
            };
            element.copy_from_slice(values.element(position));
        }
        Ok(Accessor::packed(self.format, self.columns, bytes))
    }
}

fn in_accessor(error: Error, index: usize) -> Error {
    error.at(format_args!("accessor {index}"))
}

fn format(component_type: usize, components: i32, normalized: bool) -> Result<AnyFormat> {
    let Some(&token) = COMPONENT_TYPES.iter().find(|&&token| token as usize == component_type)
    else {
        return Err(Error::invalid(format!(
            "its `componentType` is {component_type}, but must be one of {COMPONENT_TYPES:?}"
        )));
    };
    AnyFormat::from_gl(FormatClass::Float, token, components, normalized).map_err(Error::invalid)
}

/// The format as plain integers, or itself if it holds floats.
fn as_integers(format: AnyFormat) -> AnyFormat {
    let component = format.component_type().to_gl();
    AnyFormat::from_gl(FormatClass::Int, component, format.gl_size(), false).unwrap_or(format)
}

fn holds_indices(format: AnyFormat) -> bool {
    format.scalar_type() == ScalarType::Uint && format.components() == 1
}
