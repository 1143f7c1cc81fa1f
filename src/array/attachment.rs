use std::{fmt, rc::Rc};

use crate::{
    buffer::{Storage, VertexBuffer},
    layout::{Layout, Stride, Vertex},
    wiring::Reading,
};

/// A buffer and how to read it, for [`VertexArray::attach`](super::VertexArray::attach).
///
/// A `&VertexBuffer<V>` converts to one that reads all of it, per vertex, as `V`s.
///
/// ```
/// use glattrib::{Attachment, Field, Layout, Snorm16, Stride, VertexArray, VertexBuffer};
///
/// # let gl = glattrib::Headless::new(1, 1)?;
/// // A file with 100 positions, and 100 normals after them.
/// let file: VertexBuffer = VertexBuffer::new(&gl, &[0; 2000])?;
/// let positions = Layout::new("Positions", Stride::Packed, [Field::of::<[f32; 3]>("position", 0)])?;
/// let normals = Layout::new("Normals", 8, [Field::of::<[Snorm16; 3]>("normal", 0)])?;
/// let offsets = VertexBuffer::new(&gl, &[[0.0_f32, 0.0], [1.0, 0.0]])?;
///
/// let mut array = VertexArray::new(&gl)?;
/// array.attach(&gl, Attachment::new(&file).layout(&positions).count(100))?;
/// array.attach(&gl, Attachment::new(&file).layout(&normals).offset(1200))?;
/// array.attach(&gl, Attachment::new(&offsets).name("offset").per_instance())?;
/// assert_eq!((array.vertex_count(), array.instance_count()), (Some(100), Some(2)));
/// # Ok::<(), glattrib::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "pass it to `VertexArray::attach`"]
pub struct Attachment {
    pub(super) buffer: Rc<Storage>,
    pub(super) reading: Reading,
    /// Whether the layout is that of the buffer's vertex type.
    has_own_layout: bool,
}

impl Attachment {
    /// Reads all of `buffer`, per vertex, in the layout of `V`.
    pub fn new<V: Vertex>(buffer: &VertexBuffer<V>) -> Self {
        Self { has_own_layout: true, ..Self::of_storage(&buffer.storage, buffer.layout()) }
    }

    /// Reads all of `buffer`, per vertex, in `layout`.
    pub(crate) fn of_storage(buffer: &Rc<Storage>, layout: &Layout) -> Self {
        let reading = Reading {
            layout: layout.clone(),
            name: None,
            location: None,
            offset: 0,
            stride: None,
            count: None,
            divisor: 0,
        };
        Self { buffer: buffer.clone(), reading, has_own_layout: false }
    }

    /// Reads the bytes in another layout than the buffer's own.
    pub fn layout(mut self, layout: &Layout) -> Self {
        self.reading.layout = layout.clone();
        self.has_own_layout = false;
        self
    }

    /// Names the first field, which in a buffer of bare attributes is the only one.
    pub fn name(mut self, name: &str) -> Self {
        self.reading.name = Some(name.to_owned());
        self
    }

    /// Starts the fields at this location, and not where the buffers before this one end.
    ///
    /// After [`set_locations_from`](super::VertexArray::set_locations_from), a field's name decides.
    pub fn location(mut self, location: u32) -> Self {
        self.reading.location = Some(location);
        self
    }

    /// Starts this many **bytes** into the buffer.
    pub fn offset(mut self, bytes: usize) -> Self {
        self.reading.offset = bytes;
        self
    }

    /// Uses another stride than the layout's own.
    pub fn stride(mut self, stride: impl Into<Stride>) -> Self {
        self.reading.stride = Some(stride.into());
        self
    }

    /// Lets draws read at most this many elements, when other data follows them in the buffer.
    pub fn count(mut self, elements: usize) -> Self {
        self.reading.count = Some(elements);
        self
    }

    /// Advances once for each instance.
    pub fn per_instance(self) -> Self {
        self.divisor(1)
    }

    /// Advances once every `divisor` instances, or with each vertex if that is 0.
    pub fn divisor(mut self, divisor: u32) -> Self {
        self.reading.divisor = divisor;
        self
    }

    /// Whether it reads all of the buffer in the layout of its type, per vertex or per instance.
    pub(super) fn is_whole_buffer(&self) -> bool {
        self.has_own_layout
            && self.reading.name.is_none()
            && self.reading.location.is_none()
            && self.reading.offset == 0
            && self.reading.stride.is_none()
            && self.reading.count.is_none()
            && self.reading.divisor <= 1
    }
}

impl<V: Vertex> From<&VertexBuffer<V>> for Attachment {
    fn from(buffer: &VertexBuffer<V>) -> Self {
        Self::new(buffer)
    }
}

impl fmt::Debug for Attachment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Attachment({} as `{}` from byte {})",
            self.buffer,
            self.reading.layout.name(),
            self.reading.offset
        )
    }
}
