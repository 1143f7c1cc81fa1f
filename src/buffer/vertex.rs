use std::{fmt, ops::RangeBounds, rc::Rc};

use bytemuck::AnyBitPattern;

use super::{InstanceList, Storage};
use crate::{
    context::{Context, Ownership},
    driver::{BufferKind, Usage},
    error::Error,
    layout::{Layout, Vertex, VertexEncoder, vertices_from_bytes},
};

/// A GL buffer of vertices, or of instances. Offsets and lengths count `V`s.
///
/// A `VertexBuffer<u8>` holds plain bytes, for a file's data or for several layouts at once: say
/// what lies where with an [`Attachment`](crate::Attachment). A clone is a second handle to the
/// same GL buffer, and so is every array that uses it.
///
/// ```
/// use glattrib::VertexBuffer;
///
/// # let gl = glattrib::Headless::new(1, 1)?;
/// let points = VertexBuffer::new(&gl, &[[0.0_f32, 0.0], [1.0, 0.0]])?;
/// points.resize(&gl, 4)?;
/// points.write(&gl, 2, &[[0.0, 1.0]])?;
/// assert_eq!(points.read(&gl, 1..)?, [[1.0, 0.0], [0.0, 1.0], [0.0, 0.0]]);
/// # Ok::<(), glattrib::Error>(())
/// ```
///
/// # Errors
///
/// Every method that takes a [`Context`] refuses one that did not make the buffer. An allocation
/// that fails, or whose size overflows, is an error that leaves the old contents.
#[derive(Clone)]
pub struct VertexBuffer<V = u8> {
    pub(crate) storage: Rc<Storage>,
    pub(crate) encoder: VertexEncoder<V>,
}

static_assertions::assert_not_impl_any!(VertexBuffer: Send, Sync);

impl<V: Vertex> VertexBuffer<V> {
    /// Uploads `vertices`, with zeros for padding and skipped fields.
    #[doc(alias = "glBufferData", alias = "glGenBuffers", alias = "glCreateBuffers")]
    pub fn new(gl: &Context, vertices: &[V]) -> Result<Self, Error> {
        Self::upload(gl, vertices, Usage::Static)
    }

    /// Uploads `vertices` into a buffer whose contents will be [replaced](Self::replace) often.
    ///
    /// Replacing them, with any number of vertices, does not wait for the draws that read the old
    /// ones. The buffer keeps the room of its longest contents, and is a new GL buffer only when it
    /// needs more. A buffer of over a megabyte shrinks when its recent contents have been far smaller.
    ///
    /// ```
    /// use glattrib::VertexBuffer;
    ///
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// let sparks = VertexBuffer::dynamic(&gl, &[[0.0_f32; 2]; 100])?;
    /// let name = sparks.gl_name();
    /// sparks.replace(&gl, &[[1.0, 0.5]; 60])?;
    /// assert_eq!((sparks.len(), sparks.gl_name()), (60, name));
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    #[doc(alias = "GL_DYNAMIC_DRAW")]
    pub fn dynamic(gl: &Context, vertices: &[V]) -> Result<Self, Error> {
        Self::upload(gl, vertices, Usage::Dynamic)
    }

    fn upload(gl: &Context, vertices: &[V], usage: Usage) -> Result<Self, Error> {
        let encoder = VertexEncoder::new()?;
        let bytes = encoder.bytes(vertices);
        let storage =
            Storage::new(gl, BufferKind::Vertices, size_of::<V>(), vertices.len(), &bytes, usage)?;
        drop(bytes);
        Ok(Self { storage: Rc::new(storage), encoder })
    }

    /// A buffer of `len` vertices whose bytes are all zero.
    pub fn zeroed(gl: &Context, len: usize) -> Result<Self, Error> {
        let encoder = VertexEncoder::new()?;
        let storage =
            Storage::new(gl, BufferKind::Vertices, size_of::<V>(), len, &[], Usage::Static)?;
        Ok(Self { storage: Rc::new(storage), encoder })
    }

    /// Wraps a buffer that other code made. Its length is the number of whole vertices in it.
    ///
    /// # Safety
    ///
    /// The buffer's storage is initialised. For as long as this handle, a clone or an array that
    /// uses it lives, other code does not delete the buffer, change its size, or leave it mapped
    /// without `GL_MAP_PERSISTENT_BIT`. It may change the contents. The name is adopted as
    /// [`Ownership::Owned`] at most once, and then by no other handle.
    ///
    /// Any other glattrib handle to the buffer counts as other code, and this one counts as other
    /// code to it. So nothing is written through this one to a pool's or a stream's buffer.
    ///
    /// # Errors
    ///
    /// If `name` is no buffer, or is mapped without that bit.
    #[allow(unsafe_code)]
    pub unsafe fn adopt(gl: &Context, name: u32, ownership: Ownership) -> Result<Self, Error> {
        let encoder = VertexEncoder::new()?;
        let storage = Storage::adopt(gl, BufferKind::Vertices, size_of::<V>(), name, ownership)?;
        Ok(Self { storage: Rc::new(storage), encoder })
    }

    /// The number of vertices.
    pub fn len(&self) -> usize {
        self.storage.len()
    }

    /// Whether there are no vertices.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The layout of `V`.
    pub fn layout(&self) -> &Layout {
        self.encoder.layout()
    }

    /// Overwrites the vertices from `offset` on.
    ///
    /// A driver may wait here for draws that read the buffer. For data that changes every frame,
    /// use a [`Stream`](crate::Stream), or [`replace`](Self::replace) the contents of a dynamic buffer.
    ///
    /// # Errors
    ///
    /// If they do not fit, or an adopted buffer's storage cannot be written.
    #[doc(alias = "glBufferSubData")]
    pub fn write(&self, gl: &Context, offset: usize, vertices: &[V]) -> Result<(), Error> {
        self.storage.write(gl, offset, &self.encoder.bytes(vertices))
    }

    /// Makes `vertices` the whole contents, and resizes the buffer if their number differs.
    ///
    /// A [dynamic](Self::dynamic) buffer keeps its GL storage if that is large enough.
    ///
    /// # Errors
    ///
    /// As for [`write`](Self::write) or [`resize`](Self::resize).
    pub fn replace(&self, gl: &Context, vertices: &[V]) -> Result<(), Error> {
        self.storage.replace(gl, &self.encoder.bytes(vertices))
    }

    /// Changes the length. The vertices that fit stay, and new ones are zeros.
    ///
    /// The buffer gets a new [`gl_name`](Self::gl_name), and the arrays that use it switch to that.
    ///
    /// # Errors
    ///
    /// If the buffer is borrowed.
    pub fn resize(&self, gl: &Context, len: usize) -> Result<(), Error> {
        self.storage.resize(gl, len)
    }

    /// Overwrites the vertices from `offset` on with `range` of `source`, on the GPU.
    ///
    /// # Errors
    ///
    /// If either range is out of bounds, or they overlap in one buffer.
    #[doc(alias = "glCopyBufferSubData")]
    pub fn copy_from(
        &self,
        gl: &Context,
        offset: usize,
        source: &Self,
        range: impl RangeBounds<usize>,
    ) -> Result<(), Error> {
        self.storage.copy_from(gl, offset, &source.storage, source.storage.range(range)?)
    }

    /// Reads vertices back, which waits for the GPU.
    ///
    /// # Errors
    ///
    /// If the range is out of bounds.
    #[doc(alias = "glGetBufferSubData")]
    pub fn read(&self, gl: &Context, range: impl RangeBounds<usize>) -> Result<Vec<V>, Error>
    where
        V: AnyBitPattern,
    {
        self.read_bytes(gl, range).map(|bytes| vertices_from_bytes(&bytes))
    }

    /// [`read`](Self::read) for any vertex type, as bytes that [`Layout::decode`] understands.
    ///
    /// # Errors
    ///
    /// If the range, which counts vertices, is out of bounds.
    pub fn read_bytes(
        &self,
        gl: &Context,
        range: impl RangeBounds<usize>,
    ) -> Result<Vec<u8>, Error> {
        self.storage.read(gl, self.storage.range(range)?)
    }

    /// A range of the buffer as a list of instances, for
    /// [`Pass::instanced`](crate::Pass::instanced).
    ///
    /// # Errors
    ///
    /// If the range is out of bounds.
    #[inline]
    pub fn instances(&self, range: impl RangeBounds<usize>) -> Result<InstanceList<'_>, Error> {
        let range = self.storage.range(range)?;
        Ok(InstanceList::new(&self.storage, None, self.layout(), range))
    }

    /// Names the buffer in errors, and in tools such as RenderDoc.
    #[doc(alias = "glObjectLabel")]
    pub fn set_label(&self, gl: &Context, label: &str) -> Result<(), Error> {
        self.storage.set_label(gl, label)
    }

    /// The GL name, which changes when the length does and at no other time. The name of a
    /// [dynamic](Self::dynamic) buffer changes only when its storage grows or shrinks.
    ///
    /// Other code may read the buffer and change its contents, as transform feedback does.
    /// Give `V` `#[repr(C)]` for that, since rustc otherwise orders its fields as it likes. After a
    /// compute shader has written it, call `glMemoryBarrier` with
    /// `GL_VERTEX_ATTRIB_ARRAY_BARRIER_BIT` before a draw, and with `GL_BUFFER_UPDATE_BARRIER_BIT`
    /// before any method here.
    pub fn gl_name(&self) -> u32 {
        self.storage.handle.name()
    }
}

impl VertexBuffer<u8> {
    /// [`instances`](Self::instances) in a layout that is known only at run time. The `range` counts
    /// instances, each of which has all of its stride.
    ///
    /// # Errors
    ///
    /// If the range is out of bounds, or the layout has a fault or instances that overlap.
    #[inline]
    pub fn instances_with_layout<'a>(
        &'a self,
        layout: &'a Layout,
        range: impl RangeBounds<usize>,
    ) -> Result<InstanceList<'a>, Error> {
        layout.check()?;
        let stride = layout.stride();
        let allowed = layout.extent().max(1) as u64..1 << 31;
        let limit = "in a list, each instance has bytes of its own";
        Error::check_limit("the stride of the instances", stride as u64, allowed, limit)?;
        let range = self.storage.range_of(range, stride)?;
        let mut list = InstanceList::new(&self.storage, None, layout, range);
        list.lists.first.scale = stride;
        Ok(list)
    }
}

impl<V> fmt::Debug for VertexBuffer<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "VertexBuffer({}, len {})", self.storage, self.storage.len())
    }
}
