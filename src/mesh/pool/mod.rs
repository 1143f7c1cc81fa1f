//! A pool of meshes. `table` says where each lies, `allocator` which room is free, and `room` how much
//! there is.

mod allocator;
mod budget;
mod compact;
mod draw;
mod fixed;
mod room;
mod table;
mod upload;

use std::fmt;

use allocator::Allocator;
pub(crate) use draw::{PoolEntries, PoolView};
use fixed::FixedIndices;
use room::Budget;
pub use table::{MeshId, MeshPart, MeshRange};
use table::{PooledMesh, Table, TableView};
use upload::FIXED_OWNER;

use super::{
    label_all,
    shared::{SharedBuffers, check_count},
};
use crate::{
    array::VertexArray,
    capability::Capability,
    context::Context,
    driver::IN_BROWSER,
    error::Error,
    layout::{Layout, Vertex},
    pack::IndexScan,
    types::IndexValue,
};

/// Many meshes of one layout in shared buffers, so that a list of them is one draw call.
///
/// The buffers grow as needed, and the room of removed meshes is reused. Each mesh's indices count
/// from its own first vertex, so `u16` is enough for any number of small meshes. A world that is
/// streamed gives its pool a [budget](Self::set_budget), and [compacts](Self::compact) it in each frame.
///
/// ```
/// use glattrib::{MeshPool, Program};
///
/// # let gl = glattrib::Headless::new(1, 1)?;
/// # let vertex = "layout(location = 0) in vec4 position; void main() { gl_Position = position; }";
/// # let program = Program::new(&gl, &[], vertex, "void main() {}")?;
/// let mut pool = MeshPool::<[f32; 2], u16>::new(&gl)?;
/// let left = pool.insert(&gl, &[[-1.0, 0.0], [0.0, 0.0], [0.0, 1.0]], &[0, 1, 2])?;
/// let right = pool.insert(&gl, &[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]], &[0, 1, 2])?;
/// pool.draw(&mut gl.pass(), &program, &[left, right])?;
///
/// pool.remove(left)?;
/// assert!(pool.draw(&mut gl.pass(), &program, &[left, right]).is_err());
/// # Ok::<(), glattrib::Error>(())
/// ```
///
/// # Errors
///
/// Every method that takes a [`MeshId`] refuses one that has been removed or is another pool's.
/// Draws are checked as any in a [`Pass`](crate::Pass), and one bad mesh refuses the whole list.
pub struct MeshPool<V, I = u16> {
    array: VertexArray,
    buffers: SharedBuffers<V, I>,
    table: Table,
    /// The version of the index buffer that the meshes' spans are true for. It falls behind for good
    /// if anything but the pool writes there, as a handle taken from a swapped array can.
    known_version: u64,
    is_indexed: bool,
    fixed: Option<FixedIndices>,
    vertex_blocks: Allocator,
    index_blocks: Allocator,
    budget: Option<Budget>,
    buffer_version: u64,
    /// Each mesh's own indices by its slot, where a move has to write them again.
    index_copies: Option<Vec<Box<[I]>>>,
    moved: Vec<MeshId>,
    compacts_indices_first: bool,
}

static_assertions::assert_not_impl_any!(MeshPool<f32>: Send, Sync);

impl<I: IndexValue> MeshPool<u8, I> {
    /// An empty pool of vertices whose layout is known only at run time, such as a loaded model's.
    /// Insert them as bytes.
    ///
    /// ```
    /// use glattrib::{Field, Layout, MeshPool, Stride};
    ///
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// let layout = Layout::new("File", Stride::Packed, [Field::of::<[f32; 3]>("position", 0)])?;
    /// let mut pool = MeshPool::with_layout(&gl, &layout)?;
    /// let triangle = pool.insert(&gl, &[0; 3 * 12], &[0u16, 1, 2])?;
    /// assert_eq!(pool.range(triangle)?.vertices, 0..3);
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the layout's vertices overlap one another, or as for [`VertexArray::attach`].
    pub fn with_layout(gl: &Context, layout: &Layout) -> Result<Self, Error> {
        Self::create(gl, Some(layout))
    }
}

impl<V: Vertex, I: IndexValue> MeshPool<V, I> {
    /// An empty pool, which draws triangles.
    pub fn new(gl: &Context) -> Result<Self, Error> {
        Self::create(gl, None)
    }

    fn create(gl: &Context, layout: Option<&Layout>) -> Result<Self, Error> {
        let (buffers, array) = SharedBuffers::new(gl, layout)?;
        let has_any_base = gl.supports(Capability::BaseVertex) && !IN_BROWSER;
        Ok(Self {
            array,
            known_version: buffers.indices.indices.version(),
            buffers,
            table: Table::new(),
            is_indexed: true,
            fixed: None,
            vertex_blocks: Allocator::default(),
            index_blocks: Allocator::default(),
            budget: None,
            buffer_version: 0,
            index_copies: if has_any_base { None } else { Some(Vec::new()) },
            moved: Vec::new(),
            compacts_indices_first: true,
        })
    }

    /// Gives an empty pool indices for all the meshes that are inserted without any, such as those of
    /// quads or of a grid. They count from each mesh's first vertex.
    ///
    /// A mesh draws them up to the first that names a vertex beyond its own. If they restart, turn that
    /// on first. Without [`Capability::BaseVertex`], each such mesh takes a call of its own.
    ///
    /// ```
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// let quads: Vec<u16> = (0..16_000).flat_map(|quad| [0, 1, 2, 2, 1, 3].map(|i| 4 * quad + i)).collect();
    /// let mut pool = glattrib::MeshPool::<[i16; 4]>::new(&gl)?.with_fixed_indices(&gl, &quads)?;
    /// let chunk = pool.insert(&gl, &[[0; 4]; 4 * 25], &[])?;
    /// assert_eq!(pool.range(chunk)?.indices, 0..6 * 25);
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the pool has meshes, or the indices do not fit. An insert is then refused a mesh with more
    /// vertices than they name.
    pub fn with_fixed_indices(mut self, gl: &Context, indices: &[I]) -> Result<Self, Error> {
        self.start_again(gl)?;
        let len = check_count(indices.len() as u64)?;
        // They get just their own room, so that they do not decide how a budget is divided.
        self.reserve_fixed(gl, len)?;
        self.index_blocks.take_at(0..len, FIXED_OWNER);
        self.write_indices(gl, 0, indices, IndexScan::of(indices))?;
        self.array.set_index_buffer(gl, &self.buffers.indices)?;
        self.fixed = Some(FixedIndices::new(indices, self.array.restarts()));
        self.is_indexed = true;
        Ok(self)
    }

    /// Makes an empty pool draw each mesh's vertices in order, as points and blades of grass are. Insert
    /// them with no indices.
    ///
    /// # Errors
    ///
    /// If the pool has meshes.
    pub fn without_indices(mut self, gl: &Context) -> Result<Self, Error> {
        self.start_again(gl)?;
        self.array.clear_index_buffer(gl)?;
        self.is_indexed = false;
        Ok(self)
    }

    fn start_again(&mut self, gl: &Context) -> Result<(), Error> {
        self.buffers.vertices.check_context(gl)?;
        let limit = "a pool whose use of indices changes; do that first";
        Error::check_limit("the number of meshes", self.len() as u64, 0..1, limit)?;
        self.index_blocks = Allocator::default();
        self.fixed = None;
        Ok(())
    }

    /// The same pool as one of bytes, so that pools of different vertex types can lie in one list. Its
    /// meshes keep their ids, and it takes [untyped data](crate::MeshData::into_untyped) of its layout.
    pub fn into_untyped(self) -> MeshPool<u8, I> {
        MeshPool {
            array: self.array,
            buffers: self.buffers.into_untyped(),
            table: self.table,
            known_version: self.known_version,
            is_indexed: self.is_indexed,
            fixed: self.fixed,
            vertex_blocks: self.vertex_blocks,
            index_blocks: self.index_blocks,
            budget: self.budget,
            buffer_version: self.buffer_version,
            index_copies: self.index_copies,
            moved: self.moved,
            compacts_indices_first: self.compacts_indices_first,
        }
    }

    /// Frees a mesh's room for later ones.
    pub fn remove(&mut self, mesh: MeshId) -> Result<(), Error> {
        let old = self.table.get(mesh)?;
        self.vertex_blocks.give_back(old.vertices());
        self.index_blocks.give_back(old.own_indices());
        self.keep_copy(mesh.number(), &[]);
        self.table.remove(mesh);
        Ok(())
    }

    /// Where a mesh lies until it is updated or [moved](Self::moved), for
    /// [`Pass::draw_indirect`](crate::Pass::draw_indirect) with the pool's array.
    pub fn range(&self, mesh: MeshId) -> Result<MeshRange, Error> {
        let mesh = self.table.get(mesh)?;
        let indices = if self.is_indexed { mesh.first..mesh.first + mesh.count } else { 0..0 };
        Ok(MeshRange { vertices: mesh.vertices(), indices, base_vertex: mesh.base_vertex })
    }

    /// Whether `mesh` is in this pool.
    #[inline]
    pub fn contains(&self, mesh: MeshId) -> bool {
        self.table.view().find(mesh).is_some()
    }

    /// The number of meshes.
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Whether there are no meshes.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The layout of its vertices.
    pub fn layout(&self) -> &Layout {
        &self.buffers.layout
    }

    /// The array that all the meshes share.
    pub fn array(&self) -> &VertexArray {
        &self.array
    }

    /// The array, for instance data, constants, the primitive, restart, or a program's locations.
    pub fn array_mut(&mut self) -> &mut VertexArray {
        &mut self.array
    }

    /// The GL names of the vertex buffer and of the index buffer, until
    /// [`buffer_version`](Self::buffer_version) changes.
    ///
    /// Other code may read both, and change the vertices as [`VertexBuffer::gl_name`] describes, but not
    /// between two calls of [`compact`](Self::compact) unless the first returned `false`. It must leave
    /// the indices as they are.
    ///
    /// [`VertexBuffer::gl_name`]: crate::VertexBuffer::gl_name
    pub fn gl_names(&self) -> (u32, u32) {
        (self.buffers.vertices.handle.name(), self.buffers.indices.gl_name())
    }

    /// A number that changes whenever the pool moves to a new GL buffer. GL reuses names, so compare this.
    pub fn buffer_version(&self) -> u64 {
        self.buffer_version
    }

    /// Names the array and the buffers in errors, and in tools such as RenderDoc.
    pub fn set_label(&self, gl: &Context, label: &str) -> Result<(), Error> {
        label_all(gl, label, &self.array, &self.buffers.vertices)
    }
}

impl<V, I> fmt::Debug for MeshPool<V, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MeshPool")
            .field("array", &self.array)
            .field("len", &self.table.len())
            .finish()
    }
}
