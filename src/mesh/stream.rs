#![allow(unsafe_code)]

use std::{fmt, ops::Range};

use super::{
    label_all,
    ring::{FRAMES_IN_FLIGHT, Ring},
    unplaced,
};
use crate::{
    array::VertexArray,
    buffer::{IndexBuffer, VertexBuffer},
    context::{Context, Handle, Ownership, unique_id},
    driver::{Object, Primitive},
    error::Error,
    layout::Vertex,
    pass::{Part, Pass},
    program::Program,
    types::IndexValue,
};

/// Geometry that changes every frame: push it, and draw the [`Batch`] that comes back.
///
/// It writes into a persistently mapped ring with fences, or into orphaned storage where there is
/// no [`Capability::BufferStorage`](crate::Capability::BufferStorage). It never overwrites what the
/// GPU may still read, grows when a frame outgrows it, and otherwise allocates nothing.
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
    frame: u64,
    /// Never handed out, since the buffers are initialised only where batches lie.
    array: VertexArray,
    vertices: VertexBuffer<V>,
    indices: IndexBuffer<I>,
    vertex_ring: Ring,
    index_ring: Ring,
    /// For each region, the end of the last frame that used it.
    fences: [Option<Handle>; FRAMES_IN_FLIGHT as usize],
    /// For vertices that have padding.
    scratch: Vec<u8>,
}

static_assertions::assert_not_impl_any!(Stream<f32>: Send, Sync);

/// What one push put into a [`Stream`]. It can be drawn, any number of times, until the frame ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use = "nothing is drawn until the batch is passed to `Stream::draw`"]
pub struct Batch {
    stream: u64,
    frame: u64,
    /// Counted from the start of the frame.
    part: Part,
}

impl Batch {
    /// A range of its indices, or of its vertices if it has none, such as a UI draws for each clip
    /// rectangle.
    ///
    /// # Errors
    ///
    /// If the range does not lie within the batch.
    pub fn slice(self, range: Range<u32>) -> Result<Self, Error> {
        let (part, Range { start, end }) = (self.part, range);
        let len = part.indices.map_or(part.vertices, |(_, count)| count);
        if start > end || end > len {
            let (buffer, range) = ("the batch".to_owned(), start as usize..end as usize);
            return Err(Error::RangeOutOfBounds { buffer, range, len: len as usize });
        }
        let part = match part.indices {
            Some((first, _)) => Part { indices: Some((first + start, end - start)), ..part },
            None => Part { first_vertex: part.first_vertex + start, vertices: end - start, ..part },
        };
        Ok(Self { part, ..self })
    }
}

impl<V: Vertex, I: IndexValue> Stream<V, I> {
    /// An empty stream, which draws triangles.
    pub fn new(gl: &Context) -> Result<Self, Error> {
        let (array, vertices, indices) = super::empty_buffers(gl)?;
        Ok(Self {
            id: unique_id(),
            frame: 0,
            vertex_ring: Ring::new(gl, vertices.storage.clone()),
            index_ring: Ring::new(gl, indices.indices.storage.clone()),
            array,
            vertices,
            indices,
            fences: Default::default(),
            scratch: Vec::new(),
        })
    }

    /// Adds vertices that are drawn in order.
    ///
    /// # Errors
    ///
    /// If the stream cannot grow.
    pub fn push(&mut self, gl: &Context, vertices: &[V]) -> Result<Batch, Error> {
        self.push_any(gl, vertices, None)
    }

    /// Adds vertices, and indices that count from the first of them.
    ///
    /// # Errors
    ///
    /// If an index is beyond these vertices, or the stream cannot grow.
    pub fn push_indexed(
        &mut self,
        gl: &Context,
        vertices: &[V],
        indices: &[I],
    ) -> Result<Batch, Error> {
        self.push_any(gl, vertices, Some(indices))
    }

    /// Draws a batch of this frame.
    ///
    /// # Errors
    ///
    /// If the batch is from an earlier frame or another stream, or as any draw in a [`Pass`].
    pub fn draw(&self, pass: &mut Pass<'_>, program: &Program, batch: Batch) -> Result<(), Error> {
        if batch.stream != self.id {
            return Err(Error::ForeignObject { object: "the batch".to_owned(), owner: "stream" });
        }
        if batch.frame != self.frame {
            return Err(Error::StaleBatch { pushed: batch.frame, current: self.frame });
        }
        let part = Part {
            first_vertex: self.vertex_ring.start() + batch.part.first_vertex,
            indices: batch
                .part
                .indices
                .map(|(first, count)| (self.index_ring.start() + first, count)),
            ..batch.part
        };
        // SAFETY: this frame wrote all of the part, and took the span from the same indices.
        unsafe {
            pass.draw_parts(program, &self.array, &self.indices.indices, &[part], |part| {
                Ok((part, 0..1))
            })
        }
    }

    /// Ends the frame, after its last draw. A stream that never ends one only grows.
    ///
    /// This waits only if the GPU is more than two frames behind.
    pub fn next_frame(&mut self, gl: &Context) -> Result<(), Error> {
        self.vertices.storage.check_context(gl)?;
        let driver = gl.acting()?;
        let region = |frame: u64| (frame % u64::from(FRAMES_IN_FLIGHT)) as usize;
        if self.vertex_ring.is_persistent() {
            let fence =
                driver.fence().map(|fence| gl.register(Object::Fence(fence), Ownership::Owned));
            self.fences[region(self.frame)] = fence;
        }
        self.frame += 1;
        let oldest = self.fences[region(self.frame)].take();
        if let Some(Object::Fence(fence)) = oldest.as_ref().map(Handle::object) {
            driver.wait(fence);
        }
        self.vertex_ring.next_frame(driver, region(self.frame) as u32);
        self.index_ring.next_frame(driver, region(self.frame) as u32);
        Ok(())
    }

    /// As [`VertexArray::set_primitive`], for the draws from now on.
    pub fn set_primitive(&mut self, primitive: Primitive) {
        self.array.set_primitive(primitive);
    }

    /// As [`VertexArray::set_restart`], for the pushes and draws from now on.
    pub fn set_restart(&mut self, on: bool) {
        self.array.set_restart(on);
    }

    /// As [`VertexArray::set_locations_from`].
    pub fn set_locations_from(&mut self, gl: &Context, program: &Program) -> Result<(), Error> {
        self.array.set_locations_from(gl, program)
    }

    /// Names the array and the buffers in errors, and in tools such as RenderDoc.
    pub fn set_label(&self, gl: &Context, label: &str) -> Result<(), Error> {
        label_all(gl, label, &self.array, &self.vertices.storage)
    }

    fn push_any(
        &mut self,
        gl: &Context,
        vertices: &[V],
        indices: Option<&[I]>,
    ) -> Result<Batch, Error> {
        self.vertices.storage.check_context(gl)?;
        let mut part = unplaced(vertices.len(), indices, self.array.restarts())?;
        self.vertex_ring.reserve(gl, part.vertices)?;
        self.index_ring.reserve(gl, part.indices.unwrap_or_default().1)?;

        let bytes = self.vertices.vertices.bytes_in(vertices, &mut self.scratch);
        let driver = gl.current()?;
        part.first_vertex = self.vertex_ring.push(driver, bytes, part.vertices);
        if let (Some(indices), Some((first, count))) = (indices, &mut part.indices) {
            *first = self.index_ring.push(driver, bytemuck::cast_slice(indices), *count);
        }
        Ok(Batch { stream: self.id, frame: self.frame, part })
    }
}

impl<V, I> fmt::Debug for Stream<V, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").field("frame", &self.frame).finish_non_exhaustive()
    }
}
