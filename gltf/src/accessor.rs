use std::{borrow::Cow, fmt, ops::Range};

use glattrib::{AnyFormat, ComponentType, Field, FormatClass, Layout, sys};

use crate::error::{Error, Result, zeros};

/// The elements of an attribute, of a morph target or of indices, in the file's own format.
///
/// Its bytes are the file's, with no copy, unless they had to be put together: from a sparse
/// accessor or one without a view, from padded or misaligned elements, or from
/// [shared vertices](crate::Part#shared-vertices).
#[derive(Clone)]
pub struct Accessor<'a> {
    pub(crate) format: AnyFormat,
    pub(crate) columns: u32,
    pub(crate) count: usize,
    pub(crate) stride: usize,
    /// From the start of the first element to the end of the last.
    pub(crate) bytes: Cow<'a, [u8]>,
    /// The view that the bytes lie in, and their offset there.
    pub(crate) place: Option<(usize, usize)>,
}

impl Accessor<'_> {
    /// The number of elements.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The format of an element, or of each column of a matrix.
    ///
    /// Integers that are not normalised stay integers in joints, in indices and in attributes whose
    /// names start with `_`. Elsewhere they are quantised coordinates, which a shader reads as floats.
    pub fn format(&self) -> AnyFormat {
        self.format
    }

    /// The bytes from the start of the first element to the end of the last.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The layout of [`bytes`](Self::bytes), with the file's stride and one field of this name.
    pub fn layout(&self, name: &str) -> Layout {
        self.layout_as(name, self.format)
    }

    /// Each element, or each column of a matrix, as floats. Missing components are 0, and w is 1.
    pub fn floats<const N: usize>(&self) -> Vec<[f32; N]> {
        let mut floats = vec![[0.0; N]; self.count * self.columns as usize];
        self.layout_as("floats", self.format_as(FormatClass::Float))
            .decode_field("floats", &self.bytes, &mut floats)
            .expect("the bytes hold exactly the elements");
        floats
    }

    fn layout_as(&self, name: &str, format: AnyFormat) -> Layout {
        let field = Field::new(name, format, 0).with_columns(self.columns);
        Layout::new("glTF", self.stride, [field]).expect("the stride has been aligned")
    }

    /// The format in another class, if the same numbers can be read in it.
    pub(crate) fn format_as(&self, class: FormatClass) -> AnyFormat {
        if self.format.is_normalized() {
            return self.format;
        }
        let component = self.format.component_type().to_gl();
        AnyFormat::from_gl(class, component, self.format.gl_size(), false).unwrap_or(self.format)
    }

    /// A copy as 32-bit integers if it holds floats that are such, as exporters write ids. Otherwise itself.
    pub(crate) fn with_whole_floats_as_integers(self) -> Result<Self> {
        if self.format.component_type() != ComponentType::F32 {
            return Ok(self);
        }
        let floats: Vec<f32> = bytemuck::pod_collect_to_vec(&self.gather()?);
        let is_signed = floats.iter().any(|&float| float < 0.0);
        let (component, range) = if is_signed {
            (sys::INT, -(1_i64 << 31)..1 << 31)
        } else {
            (sys::UNSIGNED_INT, 0..1 << 32)
        };
        if !floats.iter().all(|&float| float.fract() == 0.0 && range.contains(&(float as i64))) {
            return Ok(self);
        }
        let format = AnyFormat::from_gl(FormatClass::Int, component, self.format.gl_size(), false);
        let bytes = floats.iter().flat_map(|&float| (float as i64 as u32).to_le_bytes()).collect();
        Ok(Accessor::packed(format.map_err(Error::invalid)?, self.columns, bytes))
    }

    pub(crate) fn element_bytes(&self) -> usize {
        self.format.bytes() * self.columns as usize
    }

    pub(crate) fn element(&self, index: usize) -> &[u8] {
        &self.bytes[index * self.stride..][..self.element_bytes()]
    }

    /// The elements of an accessor of single unsigned integers.
    pub(crate) fn integers(&self) -> impl Iterator<Item = u32> {
        (0..self.count).map(|index| {
            let mut word = [0; 4];
            word[..self.element_bytes()].copy_from_slice(self.element(index));
            u32::from_le_bytes(word)
        })
    }

    /// Copies a range of the elements to `out`, one every `stride` bytes.
    pub(crate) fn copy_to(&self, range: Range<usize>, out: &mut [u8], stride: usize) {
        let from = &self.bytes[range.start * self.stride..];
        // A copy of a constant size is a move or two, where any other is a call.
        macro_rules! copy {
            ($size:expr) => {
                for index in 0..range.len() {
                    let element = &from[index * self.stride..][..$size];
                    out[index * stride..][..$size].copy_from_slice(element);
                }
            };
        }
        match self.element_bytes() {
            4 => copy!(4),
            6 => copy!(6),
            8 => copy!(8),
            12 => copy!(12),
            16 => copy!(16),
            size => copy!(size),
        }
    }

    /// Tightly packed elements.
    pub(crate) fn packed(format: AnyFormat, columns: u32, bytes: Vec<u8>) -> Accessor<'static> {
        let stride = format.bytes() * columns as usize;
        let count = bytes.len() / stride;
        Accessor { format, columns, count, stride, bytes: bytes.into(), place: None }
    }

    /// The bytes of the elements, tightly packed.
    pub(crate) fn gather(&self) -> Result<Vec<u8>> {
        let mut bytes = zeros(self.count, self.element_bytes())?;
        self.copy_to(0..self.count, &mut bytes, self.element_bytes());
        Ok(bytes)
    }

    /// Itself, or a copy if GL could not read its elements where they lie. glTF forbids that, but
    /// exporters write it.
    pub(crate) fn aligned(self) -> Result<Self> {
        if self.stride % self.format.alignment() == 0 && self.stride >= self.element_bytes() {
            return Ok(self);
        }
        Ok(Accessor::packed(self.format, self.columns, self.gather()?))
    }

    /// Keeps the first `count` elements. It is an error if there are fewer, and `what` they are for.
    pub(crate) fn first(mut self, count: usize, what: &str) -> Result<Self> {
        if self.count < count {
            let rule = format!("it has {} elements, but there are {count} {what}", self.count);
            return Err(Error::invalid(rule));
        }
        let length = span(count, self.stride, self.element_bytes());
        match &mut self.bytes {
            Cow::Borrowed(bytes) => *bytes = &bytes[..length],
            Cow::Owned(bytes) => bytes.truncate(length),
        }
        Ok(Self { count, ..self })
    }

    /// A copy of the elements of these numbers, which must exist.
    pub(crate) fn select(&self, numbers: &[u32]) -> Result<Accessor<'static>> {
        let mut bytes = zeros(numbers.len(), self.element_bytes())?;
        for (&number, out) in numbers.iter().zip(bytes.chunks_exact_mut(self.element_bytes())) {
            out.copy_from_slice(self.element(number as usize));
        }
        Ok(Accessor::packed(self.format, self.columns, bytes))
    }
}

impl fmt::Debug for Accessor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Accessor({} of {}, stride {})", self.count, self.format, self.stride)
    }
}

/// The bytes from the start of the first element to the end of the last. It saturates.
pub(crate) fn span(count: usize, stride: usize, element_bytes: usize) -> usize {
    match count.checked_sub(1) {
        Some(last) => last.saturating_mul(stride).saturating_add(element_bytes),
        None => 0,
    }
}
