//! A stream: its frames, and what is pushed into them.

mod draw;
mod push;

use std::fmt;

use super::{
    label_all,
    ring::{FRAMES_IN_FLIGHT, Ring},
    shared::SharedBuffers,
};
use crate::{
    array::VertexArray,
    buffer::{IndexBuffer, Indices, Storage},
    context::{AttribIndex, Context, Handle, Ownership, unique_id},
    driver::{Object, Primitive},
    error::Error,
    layout::{Layout, Vertex},
    program::Program,
    types::IndexValue,
    value::{ConstantValue, ConstantValueF64},
};

/// Geometry that changes every frame: push it, and draw the [`Batch`](super::Batch) that comes back.
///
/// It writes into a persistently mapped ring with fences. Where there is no
/// [`Capability::BufferStorage`](crate::Capability::BufferStorage), pushes gather on the CPU until a
/// draw needs them, so a frame that pushes everything before it draws is one upload. It never
/// overwrites what the GPU may still read, grows when a frame outgrows it, and shrinks when recent
/// frames have needed far less. Otherwise it allocates nothing.
///
/// A batch can also be the [instances](Self::instances) of another draw.
///
/// ```
/// use glattrib::{Program, Stream};
///
/// # let gl = glattrib::Headless::new(1, 1)?;
/// # let vertex = "layout(location = 0) in vec4 position; void main() { gl_Position = position; }";
/// # let program = Program::new(&gl, &[], vertex, "void main() {}")?;
/// let mut stream = Stream::<[f32; 2], u16>::new(&gl)?;
/// for frame in 0..10 {
///     let x = frame as f32 / 10.0;
///     let batch = stream.push_indexed(&gl, &[[x, 0.0], [1.0, 0.0], [x, 1.0]], &[0, 1, 2])?;
///     stream.draw(&mut gl.pass(), &program, batch)?;
///     stream.next_frame(&gl)?;
/// }
/// # Ok::<(), glattrib::Error>(())
/// ```
///
/// # Errors
///
/// Every method that takes a [`Context`] refuses one that did not make the stream.
pub struct Stream<V, I = u16> {
    id: u64,
    context: u64,
    frame: u64,
    /// The array is never handed out, since the buffers are initialised only where batches lie.
    array: VertexArray,
    /// A copy of `array` that reads the indices from `set_fixed_indices`. Every edit is made to both.
    array_with_fixed_indices: Option<VertexArray>,
    buffers: SharedBuffers<V, I>,
    vertex_ring: Ring<Storage>,
    index_ring: Ring<Indices>,
    /// A copy of this frame's indices, if the ring keeps none, for the check of a part of a batch.
    frame_indices: Vec<I>,
    /// Scratch room for the indices of `join`.
    joined_indices: Vec<I>,
    /// For each region, the end of the last frame that used it.
    fences: [Option<Handle>; FRAMES_IN_FLIGHT as usize],
    /// Scratch room for vertices that need converting or zeroing before they are uploaded.
    encoded: Vec<u8>,
    /// The bytes from `push_iter` that do not make a whole vertex yet.
    unfinished: Vec<u8>,
}

static_assertions::assert_not_impl_any!(Stream<f32>: Send, Sync);

impl<I: IndexValue> Stream<u8, I> {
    /// An empty stream of vertices whose layout is known only at run time. Push them as bytes.
    ///
    /// # Errors
    ///
    /// If the layout's vertices overlap one another, or as for [`VertexArray::attach`].
    pub fn with_layout(gl: &Context, layout: &Layout) -> Result<Self, Error> {
        Self::create(gl, Some(layout))
    }
}

impl<V: Vertex, I: IndexValue> Stream<V, I> {
    /// An empty stream, which draws triangles.
    pub fn new(gl: &Context) -> Result<Self, Error> {
        Self::create(gl, None)
    }

    fn create(gl: &Context, layout: Option<&Layout>) -> Result<Self, Error> {
        let (buffers, array) = SharedBuffers::new(gl, layout)?;
        // The ring writes behind the index buffer's back, so that must claim to know nothing.
        buffers.indices.rescan(gl)?;
        Ok(Self {
            id: unique_id(),
            context: gl.id,
            frame: 0,
            array,
            array_with_fixed_indices: None,
            vertex_ring: Ring::new(gl, buffers.vertices.clone()),
            index_ring: Ring::new(gl, buffers.indices.indices.clone()),
            buffers,
            frame_indices: Vec::new(),
            joined_indices: Vec::new(),
            fences: Default::default(),
            encoded: Vec::new(),
            unfinished: Vec::new(),
        })
    }

    /// Ends the frame, after its last draw. A stream that never ends one only grows.
    ///
    /// This waits only if the GPU is more than two frames behind.
    pub fn next_frame(&mut self, gl: &Context) -> Result<(), Error> {
        self.next_frame_shrinks(gl).map(drop)
    }

    pub(crate) fn check_context(&self, gl: &Context) -> Result<(), Error> {
        self.buffers.vertices.check_context(gl)
    }

    /// [`next_frame`](Self::next_frame), which returns whether it has given back room for vertices.
    pub(crate) fn next_frame_shrinks(&mut self, gl: &Context) -> Result<bool, Error> {
        self.check_context(gl)?;
        let driver = gl.current_for_edit()?;
        let region = |frame: u64| (frame % u64::from(FRAMES_IN_FLIGHT)) as u32;
        if self.vertex_ring.is_persistent() {
            let register = |fence| gl.register(Object::Fence(fence), Ownership::Owned);
            self.fences[region(self.frame) as usize] = driver.fence().map(register);
        }
        self.frame += 1;
        let region = region(self.frame);
        let oldest = self.fences[region as usize].take();
        if let Some(Object::Fence(fence)) = oldest.as_ref().and_then(Handle::object) {
            driver.wait(fence);
        }

        self.frame_indices.clear();
        let vertices_shrank = self.vertex_ring.next_frame(gl, region);
        if vertices_shrank {
            self.encoded = Vec::new();
        }
        let indices_shrank = self.index_ring.next_frame(gl, region);
        if indices_shrank {
            self.frame_indices = Vec::new();
            self.joined_indices = Vec::new();
        }
        Ok(vertices_shrank)
    }

    /// Gives the stream fixed indices, such as the quads of a sprite batcher, for the batches that
    /// are pushed without any. They count from each batch's first vertex.
    ///
    /// Only you know how many of them a batch needs, so draw such a batch with
    /// [`draw_with`](Self::draw_with) and a range of them. [`draw`](Self::draw) refuses it.
    ///
    /// ```
    /// use glattrib::{Draw, IndexBuffer, Program, Stream};
    ///
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// # let vertex = "layout(location = 0) in vec4 position; void main() { gl_Position = position; }";
    /// # let program = Program::new(&gl, &[], vertex, "void main() {}")?;
    /// let quads: Vec<u16> = (0..1000).flat_map(|quad| [0, 1, 2, 2, 1, 3].map(|i| 4 * quad + i)).collect();
    /// let mut sprites = Stream::<[f32; 2]>::new(&gl)?;
    /// sprites.set_fixed_indices(&gl, &IndexBuffer::new(&gl, &quads)?)?;
    ///
    /// let batch = sprites.push(&gl, &[[0.0; 2]; 4 * 25])?;
    /// let indices = 0..batch.vertex_count() / 4 * 6;
    /// sprites.draw_with(&mut gl.pass(), &program, batch, Draw::elements(indices))?;
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    pub fn set_fixed_indices<J: IndexValue>(
        &mut self,
        gl: &Context,
        buffer: &IndexBuffer<J>,
    ) -> Result<(), Error> {
        if let Some(array) = &mut self.array_with_fixed_indices {
            return array.set_index_buffer(gl, buffer);
        }
        let array = self.array.copy_with_indices(gl, buffer.indices.clone())?;
        self.array_with_fixed_indices = Some(array);
        Ok(())
    }

    /// As [`VertexArray::set_primitive`], for the draws from now on.
    pub fn set_primitive(&mut self, primitive: Primitive) {
        for array in self.arrays() {
            array.set_primitive(primitive);
        }
    }

    /// As [`VertexArray::set_restart`], for the pushes and draws from now on.
    pub fn set_restart(&mut self, on: bool) {
        for array in self.arrays() {
            array.set_restart(on);
        }
    }

    /// As [`VertexArray::set_locations_from`].
    pub fn set_locations_from(&mut self, gl: &Context, program: &Program) -> Result<(), Error> {
        self.arrays().try_for_each(|array| array.set_locations_from(gl, program))
    }

    /// As [`VertexArray::set_constant`], for the draws from now on.
    pub fn set_constant(
        &mut self,
        gl: &Context,
        index: AttribIndex,
        value: impl ConstantValue,
    ) -> Result<(), Error> {
        self.arrays().try_for_each(|array| array.set_constant(gl, index, value))
    }

    /// As [`VertexArray::set_constant_f64`], for the draws from now on.
    pub fn set_constant_f64(
        &mut self,
        gl: &Context,
        index: AttribIndex,
        value: impl ConstantValueF64,
    ) -> Result<(), Error> {
        self.arrays().try_for_each(|array| array.set_constant_f64(gl, index, value))
    }

    /// As [`VertexArray::clear_constant`].
    pub fn clear_constant(&mut self, gl: &Context, index: AttribIndex) -> Result<(), Error> {
        self.arrays().try_for_each(|array| array.clear_constant(gl, index))
    }

    /// Names the array and the buffers in errors, and in tools such as RenderDoc.
    pub fn set_label(&self, gl: &Context, label: &str) -> Result<(), Error> {
        label_all(gl, label, &self.array, &self.buffers.vertices)?;
        match &self.array_with_fixed_indices {
            Some(array) => array.set_label(gl, label),
            None => Ok(()),
        }
    }

    fn arrays(&mut self) -> impl Iterator<Item = &mut VertexArray> {
        std::iter::once(&mut self.array).chain(&mut self.array_with_fixed_indices)
    }
}

impl<V, I> fmt::Debug for Stream<V, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").field("frame", &self.frame).finish_non_exhaustive()
    }
}
