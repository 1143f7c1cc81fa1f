//! Draws whose outputs go into a buffer, by transform feedback.

use std::{fmt, rc::Rc};

use super::{Captured, Draw, Pass, bindings::Bindings, submit::emulate_bases};
use crate::{
    array::{Drawable, VertexArray},
    buffer::{Storage, VertexBuffer},
    capability::Capability,
    driver::{DrawCall, Primitive},
    error::Error,
    layout::{Layout, Vertex},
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
    fn check_outputs<'p>(&self, program: &'p Program) -> Result<&'p Outputs, Error> {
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
    fn check_apart_from(&self, bindings: Bindings<'_>) -> Result<(), Error> {
        let name = self.buffer.handle.name();
        let is_list = bindings.list.is_some_and(|list| list.instances.buffer.handle.name() == name);
        if is_list || bindings.array.object.data().contents.has_buffer(name) {
            let array = &bindings.array.object.handle;
            return Err(self.refusal(format!(
                "the draw of {array} also reads it; keep two buffers, and swap them after each step"
            )));
        }
        Ok(())
    }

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
    /// Strips, fans and loops are written as separate primitives.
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
    /// Feedback runs only within this call, and other code must have none of its own running. It
    /// leaves no buffer bound to `GL_TRANSFORM_FEEDBACK_BUFFER`, or to its binding point 0. In WebGL it
    /// also leaves `GL_RASTERIZER_DISCARD` off, unless it [rasterises](CaptureTarget::rasterize).
    ///
    /// # Errors
    ///
    /// As for any draw. Also if the target has another layout than the program writes, if the draw
    /// reads the target too, or if the target has too little room. A draw with restart needs the room
    /// that it would without. What a geometry or a tessellation shader emits cannot be known ahead,
    /// so there GL drops what does not fit, and [`Captured::vertex_count`] reports that.
    ///
    /// Before ES 3.2, and in WebGL, only lists of points, lines or triangles without indices can be
    /// captured.
    #[doc(alias = "glBeginTransformFeedback", alias = "glEndTransformFeedback")]
    pub fn capture(
        &mut self,
        program: &Program,
        mesh: &impl Drawable,
        target: impl Into<CaptureTarget>,
    ) -> Result<Captured, Error> {
        self.capture_with(program, mesh, target, Draw::all())
    }

    /// [`capture`](Self::capture) for a range, some instances, or whatever else `draw` describes.
    ///
    /// # Errors
    ///
    /// As for `capture`.
    pub fn capture_with(
        &mut self,
        program: &Program,
        mesh: &impl Drawable,
        target: impl Into<CaptureTarget>,
        draw: Draw,
    ) -> Result<Captured, Error> {
        let target = target.into();
        self.with_bindings(program, VertexArray::of(mesh), |bindings, limits| {
            target.buffer.check_context(self.gl)?;
            let outputs = target.check_outputs(program)?;
            target.check_apart_from(bindings)?;
            let Some(call) = self.check_draw(program, bindings, limits, draw, None)? else {
                return Ok(Captured::known(0));
            };
            self.check_topology(program, call.topology)?;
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
                self.check_inputs_and_buffers(program, bindings, limits)?;
                return Ok(Captured::known(0));
            }

            // GL allows no change of program once feedback has begun.
            let (shift, _) = emulate_bases(limits, &call);
            let driver = self.bind(program, bindings, limits, call.topology, shift)?;
            let captured = if is_known_ahead && !call.topology.restarts() {
                Captured::known(needed as usize)
            } else {
                Captured::counted(self.gl, driver, primitive, &target.buffer, room)
            };
            let bytes = target.offset * stride..(target.offset + room) * stride;
            let name = target.buffer.handle.name();
            let _running =
                driver.begin_feedback(primitive, name, bytes, target.rasterize, captured.queries());
            // SAFETY: the call has been checked.
            unsafe { self.submit(program, bindings, limits, &call) }?;
            Ok(captured)
        })
    }

    /// The separate primitives that a program with only a vertex shader makes of `call`.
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
