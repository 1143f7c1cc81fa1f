//! Draws whose outputs go into a buffer, by transform feedback.

#![allow(unsafe_code)]

mod captured;

use std::{fmt, rc::Rc};

pub use captured::Captured;

use crate::{
    array::{Drawable, VertexArray},
    buffer::{Lists, Storage, VertexBuffer, Written},
    capability::Capability,
    driver::{DrawCall, Primitive},
    error::Error,
    layout::{Layout, Vertex},
    pass::{Draw, Pass, check_cap},
    program::{Outputs, Program},
};

/// Where [`Pass::capture`] writes: a place in a buffer, and perhaps the framebuffer too.
///
/// A `&VertexBuffer<V>` converts to a target that is the start of that buffer, with nothing
/// rasterised. A `VertexBuffer<u8>` takes the vertices of any layout, as bytes.
#[derive(Clone)]
#[must_use = "pass it to `Pass::capture`"]
pub struct CaptureTarget {
    buffer: Rc<Storage>,
    layout: Layout,
    offset: usize,
    rasterize: bool,
}

impl CaptureTarget {
    /// The start of `buffer`, with nothing rasterised.
    #[inline]
    pub fn new<V: Vertex>(buffer: &VertexBuffer<V>) -> Self {
        Self {
            buffer: buffer.storage.clone(),
            layout: buffer.layout().clone(),
            offset: 0,
            rasterize: false,
        }
    }

    /// Starts this many vertices into the buffer.
    pub fn offset(self, vertices: usize) -> Self {
        Self { offset: vertices, ..self }
    }

    /// Draws the primitives into the framebuffer too.
    #[doc(alias = "GL_RASTERIZER_DISCARD")]
    pub fn rasterize(self, on: bool) -> Self {
        Self { rasterize: on, ..self }
    }

    /// The outputs of `program`, if they are what the target holds.
    #[inline]
    pub(crate) fn check_outputs<'p>(&self, program: &'p Program) -> Result<&'p Outputs, Error> {
        match &program.outputs {
            Some(outputs) if outputs.layout.address() == self.layout.address() => Ok(outputs),
            _ => self.compare_outputs(program),
        }
    }

    fn compare_outputs<'p>(&self, program: &'p Program) -> Result<&'p Outputs, Error> {
        let reason = match &program.outputs {
            Some(outputs) if outputs.layout == self.layout => return Ok(outputs),
            Some(outputs) if self.layout == u8::layout() => return Ok(outputs),
            Some(outputs) => format!(
                "it holds `{}`s, but {} writes `{}`s; give both one layout",
                self.layout.name(),
                program.handle,
                outputs.layout.name()
            ),
            None => format!("{} writes no layout; link it with `capture`", program.handle),
        };
        Err(self.refusal(reason))
    }

    /// Refuses a target that the draw would also read, which GL leaves undefined.
    #[inline]
    fn check_apart_from(
        &self,
        array: &VertexArray,
        lists: Option<&Lists<'_>>,
    ) -> Result<(), Error> {
        let name = self.buffer.handle.name();
        let is_list =
            lists.is_some_and(|lists| lists.iter().any(|list| list.buffer.handle.name() == name));
        // SAFETY: the reference ends here.
        if is_list || unsafe { array.object.data_in_draw() }.setup.has_buffer(name) {
            let array = &array.object.handle;
            return Err(self.refusal(format!(
                "the draw of {array} also reads it; keep two buffers, and swap them after each step"
            )));
        }
        Ok(())
    }

    #[cold]
    fn refusal(&self, reason: String) -> Error {
        Error::CaptureTargetMismatch { buffer: self.buffer.to_string(), reason }
    }
}

impl<V: Vertex> From<&VertexBuffer<V>> for CaptureTarget {
    fn from(buffer: &VertexBuffer<V>) -> Self {
        Self::new(buffer)
    }
}

impl fmt::Debug for CaptureTarget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "CaptureTarget({} from vertex {})", self.buffer, self.offset)
    }
}

impl Pass<'_> {
    /// Draws all of a mesh, and writes the outputs of each vertex into a buffer.
    ///
    /// The program is linked with [`ProgramBuilder::capture`](crate::ProgramBuilder::capture).
    /// Strips, fans and loops are written as separate primitives. [`Draw::captured`] draws the result.
    ///
    /// ```
    /// use glattrib::{Mesh, Primitive, ProgramBuilder, Vertex, VertexBuffer};
    ///
    /// #[derive(Clone, Copy, Vertex)]
    /// struct Particle { position: [f32; 3], age: f32 }
    ///
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// let step = ProgramBuilder::without_fragment(
    ///     "in vec3 position; in float age; out vec3 next_position; out float next_age;
    ///      void main() { next_position = position + vec3(0, 1, 0); next_age = age + 1.0; }",
    /// )
    /// .layouts(&Particle::layout())
    /// .capture(&Particle::layout(), "next_")
    /// .build(&gl)?;
    ///
    /// let now = Mesh::new(&gl, &[Particle { position: [0.0; 3], age: 0.0 }; 100])?;
    /// let now = now.with_primitive(Primitive::Points);
    /// let next = VertexBuffer::<Particle>::zeroed(&gl, 100)?;
    /// let captured = gl.pass().capture(&step, &now, &next)?;
    /// assert_eq!(captured.vertex_count(&gl)?, 100);
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// Feedback runs only within this call, and other code must have none of its own running. Feedback
    /// that other code has paused, or a feedback object of its own, is left as it was. Otherwise this
    /// leaves no buffer bound to `GL_TRANSFORM_FEEDBACK_BUFFER`, or to its binding point 0. In WebGL it
    /// also leaves `GL_RASTERIZER_DISCARD` off, unless it [rasterises](CaptureTarget::rasterize).
    ///
    /// # Errors
    ///
    /// As for any draw. Also if the target has another layout than the program writes, if the draw
    /// reads the target too, or if the target has too little room. A draw with restart needs the room
    /// that it would without, and a [`Draw::captured`] whose count only the GPU knows needs that of its
    /// whole buffer. What a geometry or a tessellation shader emits cannot be known ahead,
    /// so there GL drops what does not fit, and [`Captured::vertex_count`] reports that.
    ///
    /// Before ES 3.2, and in WebGL, only lists of points, lines or triangles without indices can be
    /// captured.
    #[doc(alias = "glBeginTransformFeedback", alias = "glEndTransformFeedback")]
    #[inline(always)]
    pub fn capture(
        &mut self,
        program: &Program,
        mesh: &(impl Drawable + ?Sized),
        target: impl Into<CaptureTarget>,
    ) -> Result<Captured, Error> {
        self.capture_with(program, mesh, target, Draw::all())
    }

    /// [`capture`](Self::capture) for a range, some instances, or whatever else `draw` describes.
    ///
    /// # Errors
    ///
    /// As for `capture`.
    #[inline(always)]
    pub fn capture_with(
        &mut self,
        program: &Program,
        mesh: &(impl Drawable + ?Sized),
        target: impl Into<CaptureTarget>,
        draw: Draw,
    ) -> Result<Captured, Error> {
        let target = target.into();
        self.capture_into(program, VertexArray::of(mesh), &target, draw)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn capture_into(
        &self,
        program: &Program,
        array: &VertexArray,
        target: &CaptureTarget,
        mut draw: Draw,
    ) -> Result<Captured, Error> {
        if draw.is_captured() {
            let (vertices, counter) = self.find_captured(array, draw)?;
            draw = draw.of_captured(vertices);
            if counter.is_some() {
                return self.capture_slowly(program, array, target, draw, counter);
            }
        }
        let Some((call, set_pipeline)) = self.check_quickly(program, array, &draw) else {
            return self.capture_slowly(program, array, target, draw, None);
        };
        let outputs = self.check_target(program, array, target)?;
        self.capture_call(program, array, target, outputs, (call, None), set_pipeline)
    }

    #[cold]
    fn capture_slowly(
        &self,
        program: &Program,
        array: &VertexArray,
        target: &CaptureTarget,
        draw: Draw,
        counter: Option<u32>,
    ) -> Result<Captured, Error> {
        let mut prepared = self.prepare(program, array)?;
        let outputs = self.check_target(program, array, target)?;
        let Some(call) = self.check_counted(program, array, &prepared, draw, counter)? else {
            return Ok(self.capture_nothing(target));
        };
        if call.instances > prepared.limits.most_instances {
            let has_indirect = || self.gl.assume_current().captures_indirect();
            check_cap(program, &prepared.wiring(array).faults, &call, has_indirect)?;
        }
        let set_pipeline = || self.apply(program, array, &mut prepared, call.topology);
        self.capture_call(program, array, target, outputs, (call, counter), set_pipeline)
    }

    #[inline(always)]
    fn check_target<'p>(
        &self,
        program: &'p Program,
        array: &VertexArray,
        target: &CaptureTarget,
    ) -> Result<&'p Outputs, Error> {
        target.buffer.check_context(self.gl)?;
        let outputs = target.check_outputs(program)?;
        target.check_apart_from(array, self.lists.as_ref())?;
        Ok(outputs)
    }

    /// Captures a call that has passed the checks of a draw, and whose count may be that of an earlier capture.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn capture_call(
        &self,
        program: &Program,
        array: &VertexArray,
        target: &CaptureTarget,
        outputs: &Outputs,
        (call, source_counter): (DrawCall, Option<u32>),
        set_pipeline: impl FnOnce(),
    ) -> Result<Captured, Error> {
        let primitive = match outputs.primitive {
            Some(emitted) => emitted,
            None => self.check_captured_primitive(program, &call)?,
        };

        let stride = outputs.layout.stride();
        let room = (target.buffer.bytes() / stride).saturating_sub(target.offset);
        let is_known_ahead = outputs.primitive.is_none();
        let needed = if is_known_ahead { vertices_written(&call) } else { 1 };
        if needed > room as u64 {
            let buffer = target.buffer.to_string();
            return Err(Error::CaptureTooSmall { buffer, needed, room });
        }
        if needed == 0 {
            return Ok(self.capture_nothing(target));
        }

        // GL allows no change of program once feedback has begun.
        set_pipeline();
        let driver = self.gl.assume_current();
        let is_counted_by_gpu =
            !is_known_ahead || call.topology.restarts() || source_counter.is_some();
        let (captured, most) = if is_counted_by_gpu {
            (Captured::counted(self.gl, driver, primitive, &target.buffer, room), room)
        } else {
            (Captured::known(needed as usize), needed as usize)
        };
        let vertices = target.offset..target.offset + most;
        let counter =
            target.buffer.note_capture(self.gl, Written { vertices, stride, is_counted_by_gpu });
        let bytes = target.offset * stride..(target.offset + room) * stride;
        let name = target.buffer.handle.name();
        let queries = captured.queries();
        let running =
            driver.begin_feedback(primitive, name, bytes, target.rasterize, queries, counter);
        // SAFETY: the call has been checked, and its pipeline is set.
        unsafe { self.send_counted(program, array, call, source_counter) };
        drop(running);
        if queries.is_some() {
            // Those of earlier captures would otherwise pile up until the pass ends.
            self.gl.collect(driver);
        }
        Ok(captured)
    }

    #[cold]
    fn capture_nothing(&self, target: &CaptureTarget) -> Captured {
        target.buffer.note_capture(self.gl, Written::default());
        Captured::known(0)
    }

    /// The separate primitives that a program with only a vertex shader makes of `call`.
    #[inline]
    fn check_captured_primitive(
        &self,
        program: &Program,
        call: &DrawCall,
    ) -> Result<Primitive, Error> {
        let primitive = call.topology.primitive();
        if primitive.family().list_size().is_none() {
            let reason = "only a geometry shader lets adjacency be captured".to_owned();
            let program = program.handle.to_string();
            return Err(Error::PrimitiveMismatch { program, primitive, reason });
        }
        // ES lifted both limits along with geometry shaders.
        let newer = Some(Capability::GeometryShaders);
        if call.index_type.is_some() {
            self.gl.require(newer, "capturing a draw with indices, and not `Draw::arrays`,")?;
        }
        if primitive.list_size().is_none() {
            self.gl
                .require(newer, format_args!("capturing {primitive:?}, and not a plain list,"))?;
        }
        Ok(primitive.family())
    }
}

/// The vertices of the separate primitives that `call` makes, if none of its indices restarts.
#[inline]
fn vertices_written(call: &DrawCall) -> u64 {
    let count = u64::from(call.count);
    let for_each_instance = match call.topology.primitive() {
        Primitive::Lines => count / 2 * 2,
        Primitive::LineStrip => count.saturating_sub(1) * 2,
        Primitive::LineLoop if count < 2 => 0,
        Primitive::LineLoop => count * 2,
        Primitive::Triangles => count / 3 * 3,
        Primitive::TriangleStrip | Primitive::TriangleFan => count.saturating_sub(2) * 3,
        _ => count,
    };
    for_each_instance * u64::from(call.instances)
}
