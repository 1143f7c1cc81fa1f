//! A mesh on the CPU, whose checks and conversions are all done.

use std::{collections::BTreeMap, fmt, marker::PhantomData};

use crate::{
    convert::{Fit, FittedField, typed_vertices, zeroed_vertices},
    driver::{MAX_COUNT, Primitive},
    layout::{Layout, Vertex},
    pack::{self, IndexScan, PackError},
    types::IndexValue,
};

/// The widest vertex. Drivers stop at 2,048 bytes or so, and each vertex here has all its padding.
const MOST_STRIDE: usize = 1 << 16;

type Fitted = BTreeMap<String, FittedField>;

/// Vertices and perhaps indices that are ready to upload. It needs no context, so a worker thread
/// can make it and send it to the one that draws.
///
/// Making it strips the padding, runs the conversions and checks every index against the vertices.
/// That leaves [`Mesh::from_data`](crate::Mesh::from_data) only the copy.
///
/// ```
/// use glattrib::{Mesh, MeshData, Vertex};
///
/// #[derive(Clone, Copy, Vertex)]
/// struct Corner { position: [f32; 2] }
///
/// let worker = std::thread::spawn(|| {
///     let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]].map(|position| Corner { position });
///     MeshData::indexed(&corners, &[0u16, 1, 2])
/// });
/// let data = worker.join().unwrap()?;
///
/// # let gl = glattrib::Headless::new(1, 1)?;
/// let mesh = Mesh::from_data(&gl, &data)?;
/// # Ok::<(), glattrib::Error>(())
/// ```
///
/// As with buffers, `MeshData<u8>` holds plain bytes, in a layout that is known only at run time.
///
/// # Errors
///
/// Whatever makes one refuses a layout with a fault, a stride above 65,536 bytes, and more than
/// 2³¹ − 1 vertices or indices.
#[derive(Clone)]
pub struct MeshData<V = u8, I = u16> {
    layout: Layout,
    /// Whole vertices, with their padding.
    bytes: Vec<u8>,
    indices: Option<Vec<I>>,
    /// The scan of the indices, each of which names a vertex or restarts.
    scan: IndexScan,
    restarts: bool,
    primitive: Primitive,
    vertex: PhantomData<fn() -> V>,
}

static_assertions::assert_impl_all!(MeshData<*const u8, u32>: Send, Sync);

impl MeshData {
    /// Takes vertices in a layout that is known only at run time. The last may lack its padding.
    ///
    /// # Errors
    ///
    /// If the bytes are no whole number of vertices, or the vertices overlap.
    pub fn from_bytes(layout: &Layout, vertices: impl Into<Vec<u8>>) -> Result<Self, PackError> {
        let mut bytes = vertices.into();
        let count = layout.count(&bytes)?;
        check_vertices(layout, count)?;
        let len = count * layout.stride();
        if bytes.try_reserve_exact(len - bytes.len()).is_err() {
            return Err(PackError::OutOfMemory { vertices: count, stride: layout.stride() });
        }
        bytes.resize(len, 0);
        Ok(Self::unindexed(layout, bytes))
    }
}

impl<V: Vertex> MeshData<V> {
    /// Copies vertices that are drawn in order, as triangles.
    pub fn new(vertices: &[V]) -> Result<Self, PackError> {
        let encoder = typed_vertices::<V>()?;
        check_vertices(encoder.layout(), vertices.len())?;
        Ok(Self::unindexed(encoder.layout(), encoder.bytes(vertices).into_owned()))
    }

    fn unindexed(layout: &Layout, bytes: Vec<u8>) -> Self {
        Self {
            layout: layout.clone(),
            bytes,
            indices: None,
            scan: IndexScan::EMPTY,
            restarts: false,
            primitive: Primitive::Triangles,
            vertex: PhantomData,
        }
    }
}

impl<V: Vertex, I: IndexValue> MeshData<V, I> {
    /// Copies vertices and the indices that make triangles of them.
    ///
    /// # Errors
    ///
    /// [`PackError::IndexOutOfRange`] if an index names no vertex.
    pub fn indexed(vertices: &[V], indices: &[I]) -> Result<Self, PackError> {
        MeshData::new(vertices)?.with_indices(indices)
    }

    /// Gives it these indices, in place of any that it had. A `Vec` is not copied.
    ///
    /// # Errors
    ///
    /// [`PackError::IndexOutOfRange`] if an index names no vertex.
    pub fn with_indices<J: IndexValue>(
        self,
        indices: impl Into<Vec<J>>,
    ) -> Result<MeshData<V, J>, PackError> {
        self.with_checked_indices(indices.into(), false)
    }

    /// [`with_indices`](Self::with_indices) for strips, fans and loops in which the all-ones index
    /// starts a new one. A mesh of the data has restart on, and a pool or a stream must have.
    ///
    /// # Errors
    ///
    /// [`PackError::IndexOutOfRange`] if any other index names no vertex.
    pub fn with_restarting_indices<J: IndexValue>(
        self,
        indices: impl Into<Vec<J>>,
    ) -> Result<MeshData<V, J>, PackError> {
        self.with_checked_indices(indices.into(), true)
    }

    /// Makes it another primitive than triangles.
    #[must_use]
    pub fn with_primitive(self, primitive: Primitive) -> Self {
        Self { primitive, ..self }
    }

    /// Gives the indices another type, such as `u16` for `u32`.
    ///
    /// # Errors
    ///
    /// [`PackError::IndexTooLarge`] if one does not fit. With fewer vertices than `J` has values,
    /// all do.
    pub fn narrow_indices<J: IndexValue>(self) -> Result<MeshData<V, J>, PackError> {
        let Some(wide) = &self.indices else { return Ok(self.retyped(None)) };
        let mut narrow = vec![J::default(); wide.len()];
        if self.restarts {
            pack::narrow_indices_with_restart(wide, &mut narrow)?;
        } else {
            pack::narrow_indices(wide, &mut narrow)?;
        }
        let restarts = self.restarts;
        self.with_checked_indices(narrow, restarts)
    }

    /// The same mesh with vertices of another type, and what restores each field that `fit` scales.
    ///
    /// `Fit::new()` converts without scaling. `B` needs no trait of bytemuck's.
    ///
    /// # Errors
    ///
    /// As for [`Fit::convert`].
    pub fn convert<B: Vertex>(&self, fit: &Fit) -> Result<(MeshData<B, I>, Fitted), PackError> {
        let (converted, fitted) = self.convert_to(typed_vertices::<B>()?.layout(), fit)?;
        Ok((converted.into_typed()?, fitted))
    }

    /// [`convert`](Self::convert) to a layout that is known only at run time.
    ///
    /// # Errors
    ///
    /// As for [`Fit::convert`].
    pub fn convert_to(
        &self,
        layout: &Layout,
        fit: &Fit,
    ) -> Result<(MeshData<u8, I>, Fitted), PackError> {
        check_vertices(layout, self.vertex_count())?;
        let mut bytes = zeroed_vertices(self.vertex_count(), layout.stride())?;
        let fitted = fit.convert_bytes(&self.layout, &self.bytes, layout, &mut bytes)?;
        let converted = MeshData {
            layout: layout.clone(),
            bytes,
            indices: self.indices.clone(),
            scan: self.scan,
            restarts: self.restarts,
            primitive: self.primitive,
            vertex: PhantomData,
        };
        Ok((converted, fitted))
    }

    fn with_checked_indices<J: IndexValue>(
        self,
        indices: Vec<J>,
        restarts: bool,
    ) -> Result<MeshData<V, J>, PackError> {
        check_limit("the number of indices", indices.len(), MAX_COUNT as usize)?;
        let vertices = self.vertex_count();
        let scan = IndexScan::of(&indices);
        if scan.span.end(restarts) > vertices as u64 {
            for (position, &index) in indices.iter().enumerate() {
                let value: u32 = index.into();
                let is_restart = restarts && value == J::TYPE.restart_index();
                if value as usize >= vertices && !is_restart {
                    return Err(PackError::IndexOutOfRange { position, value, vertices });
                }
            }
        }
        Ok(MeshData { scan, restarts, ..self.retyped(Some(indices)) })
    }
}

impl<I: IndexValue> MeshData<u8, I> {
    /// Takes bytes that are already in the layout of `V` as `V`s, with no copy.
    ///
    /// # Errors
    ///
    /// [`PackError::WrongLayout`] unless the layout equals that of `V`.
    pub fn into_typed<V: Vertex>(mut self) -> Result<MeshData<V, I>, PackError> {
        let layout = typed_vertices::<V>()?.layout().clone();
        if layout != self.layout {
            let actual = self.layout.to_string();
            return Err(PackError::WrongLayout { actual, expected: layout.to_string() });
        }
        let indices = self.indices.take();
        Ok(MeshData { layout, ..self.retyped(indices) })
    }
}

impl<V, I> MeshData<V, I> {
    /// The same mesh as bytes in its layout, with no copy.
    pub fn into_untyped(mut self) -> MeshData<u8, I> {
        let indices = self.indices.take();
        self.retyped(indices)
    }

    /// The layout of the vertices.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.bytes.len() / self.layout.stride()
    }

    /// The number of indices, which is 0 if the vertices are drawn in order.
    pub fn index_count(&self) -> usize {
        self.indices().map_or(0, <[I]>::len)
    }

    /// The vertices as they will be uploaded. [`Layout::decode_field`] reads a field from them.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The indices, or `None` if the vertices are drawn in order.
    pub fn indices(&self) -> Option<&[I]> {
        self.indices.as_deref()
    }

    /// What draws make of the vertices.
    pub fn primitive(&self) -> Primitive {
        self.primitive
    }

    /// The scan of the indices. Its `span.end(self.restarts())` is at most the number of vertices.
    pub(crate) fn scan(&self) -> IndexScan {
        self.scan
    }

    /// Whether the all-ones index starts a new primitive.
    pub(crate) fn restarts(&self) -> bool {
        self.restarts
    }

    /// The same bytes as another type, with these indices. The caller sees to their scan.
    fn retyped<B, J>(self, indices: Option<Vec<J>>) -> MeshData<B, J> {
        let Self { layout, bytes, scan, restarts, primitive, .. } = self;
        MeshData { layout, bytes, indices, scan, restarts, primitive, vertex: PhantomData }
    }
}

impl<V, I> fmt::Debug for MeshData<V, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "MeshData({:?}, {} of `{}`",
            self.primitive,
            self.vertex_count(),
            self.layout.name()
        )?;
        if let Some(indices) = &self.indices {
            write!(f, ", {} indices", indices.len())?;
        }
        write!(f, ")")
    }
}

fn check_vertices(layout: &Layout, count: usize) -> Result<(), PackError> {
    check_limit("the stride in bytes", layout.stride(), MOST_STRIDE)?;
    check_limit("the number of vertices", count, MAX_COUNT as usize)
}

fn check_limit(what: &'static str, value: usize, limit: usize) -> Result<(), PackError> {
    if value > limit {
        return Err(PackError::MeshTooLarge { what, value, limit });
    }
    Ok(())
}
