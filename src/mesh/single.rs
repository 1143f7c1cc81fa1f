use std::{fmt, rc::Rc};

use bytemuck::cast_slice;

use crate::{
    array::{Attachment, Drawable, HasArray, VertexArray},
    buffer::{IndexBuffer, Indices, Storage, VertexBuffer},
    context::Context,
    driver::{BufferKind, Primitive, Usage},
    error::Error,
    layout::{Vertex, VertexEncoder},
    mesh_data::MeshData,
    types::IndexValue,
};

/// A vertex buffer, perhaps an index buffer, and the array that reads them.
///
/// ```
/// use glattrib::{Mesh, Vertex, VertexBuffer};
///
/// #[derive(Clone, Copy, Vertex)]
/// struct Corner { position: [f32; 2] }
///
/// #[derive(Clone, Copy, Vertex)]
/// struct Instance { offset: [f32; 2] }
///
/// # let gl = glattrib::Headless::new(1, 1)?;
/// let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(|position| Corner { position });
/// let instances = VertexBuffer::new(&gl, &[Instance { offset: [0.5, 0.0] }])?;
/// let quads = Mesh::indexed(&gl, &corners, &[0u16, 1, 2, 2, 1, 3])?.with_instances(&gl, &instances)?;
///
/// quads.vertices().write(&gl, 3, &[Corner { position: [2.0, 2.0] }])?;
/// # Ok::<(), glattrib::Error>(())
/// ```
///
/// # Errors
///
/// The methods fail as those of [`VertexBuffer`] and [`VertexArray`] do. Index values are checked
/// when the mesh is drawn.
pub struct Mesh<V> {
    array: VertexArray,
    vertices: VertexBuffer<V>,
}

static_assertions::assert_not_impl_any!(Mesh<f32>: Send, Sync);

impl<V: Vertex> Mesh<V> {
    /// Uploads vertices that are drawn in order, as triangles.
    ///
    /// Each element is one vertex, so a flat `&[f32]` has one component in each: pass `&[[f32; 3]]`.
    pub fn new(gl: &Context, vertices: &[V]) -> Result<Self, Error> {
        let vertices = VertexBuffer::new(gl, vertices)?;
        let array = VertexArray::of_buffers(gl, Attachment::new(&vertices), None)?;
        Ok(Self { array, vertices })
    }

    /// Uploads vertices and the indices that make triangles of them.
    pub fn indexed<I: IndexValue>(
        gl: &Context,
        vertices: &[V],
        indices: &[I],
    ) -> Result<Self, Error> {
        let vertices = VertexBuffer::new(gl, vertices)?;
        let indices = IndexBuffer::new(gl, indices)?.indices;
        let array = VertexArray::of_buffers(gl, Attachment::new(&vertices), Some(indices))?;
        Ok(Self { array, vertices })
    }

    /// Uploads a mesh that was prepared on any thread, with its primitive and its restart. It only
    /// copies: no index is looked at, and no vertex is converted.
    ///
    /// Data with a run-time layout gives a `Mesh<u8>`, whose vertex buffer counts bytes.
    pub fn from_data<I: IndexValue>(gl: &Context, data: &MeshData<V, I>) -> Result<Self, Error> {
        let upload = |kind: BufferKind, element_bytes: usize, bytes: &[u8]| {
            Storage::new(gl, kind, element_bytes, bytes.len() / element_bytes, bytes, Usage::Static)
        };
        let encoder = VertexEncoder::new()?;
        let storage = Rc::new(upload(BufferKind::Vertices, size_of::<V>(), data.bytes())?);
        let vertices = VertexBuffer { storage, encoder };
        let mut indices = None;
        if let Some(values) = data.indices() {
            let storage = upload(BufferKind::Indices, size_of::<I>(), cast_slice(values))?;
            indices = Some(Rc::new(Indices::scanned(storage, I::TYPE, data.scan())));
        }

        let mut attachment = Attachment::new(&vertices);
        if data.layout() != vertices.layout() {
            attachment = attachment.layout(data.layout());
        }
        let mut array = VertexArray::of_buffers(gl, attachment, indices)?;
        array.set_primitive(data.primitive());
        array.set_restart(data.restarts());
        Ok(Self { array, vertices })
    }

    /// Makes it another primitive than triangles.
    #[must_use]
    pub fn with_primitive(mut self, primitive: Primitive) -> Self {
        self.array.set_primitive(primitive);
        self
    }

    /// Attaches a buffer with an element for each instance, at the locations after the vertex's.
    pub fn with_instances<T: Vertex>(
        mut self,
        gl: &Context,
        instances: &VertexBuffer<T>,
    ) -> Result<Self, Error> {
        self.array.attach(gl, Attachment::new(instances).per_instance())?;
        Ok(self)
    }

    /// Swaps the attached buffer of `T`s for `instances`, or attaches it if there is none.
    ///
    /// For instances that differ from draw to draw, see [`Pass::instanced`](crate::Pass::instanced).
    pub fn set_instances<T: Vertex>(
        &mut self,
        gl: &Context,
        instances: &VertexBuffer<T>,
    ) -> Result<(), Error> {
        self.array.set_instances(gl, instances)
    }

    /// The vertex buffer, to write, resize or read.
    pub fn vertices(&self) -> &VertexBuffer<V> {
        &self.vertices
    }

    /// A handle to the index buffer, if there is one and it holds `I`s.
    pub fn indices<I: IndexValue>(&self) -> Option<IndexBuffer<I>> {
        IndexBuffer::downcast(&self.array.indices()?)
    }

    /// The array.
    pub fn array(&self) -> &VertexArray {
        &self.array
    }

    /// The array, for further streams, constants, restart, or a program's locations.
    pub fn array_mut(&mut self) -> &mut VertexArray {
        &mut self.array
    }

    /// Names the array and the buffers in errors, and in tools such as RenderDoc.
    pub fn set_label(&self, gl: &Context, label: &str) -> Result<(), Error> {
        super::label_all(gl, label, &self.array, &self.vertices.storage)
    }
}

impl<V> AsRef<VertexArray> for Mesh<V> {
    #[inline]
    fn as_ref(&self) -> &VertexArray {
        &self.array
    }
}

// A second `AsRef` for these would make `pointer.as_ref()` ambiguous in the user's code.
macro_rules! pointers_to_meshes {
    ($($pointer:ty),*) => {$(
        impl<V> Drawable for $pointer {}

        impl<V> HasArray for $pointer {
            #[inline]
            fn array_to_draw(this: &Self) -> &VertexArray {
                <Mesh<V> as AsRef<VertexArray>>::as_ref(this)
            }
        }
    )*};
}

pointers_to_meshes!(Box<Mesh<V>>, Rc<Mesh<V>>, &Box<Mesh<V>>, &Rc<Mesh<V>>);

impl<V> fmt::Debug for Mesh<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Mesh").field(&self.array).field(&self.vertices).finish()
    }
}
