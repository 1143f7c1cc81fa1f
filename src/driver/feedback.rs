//! Transform feedback: what a program captures, running it, and counting what it wrote.

use std::ops::Range;

use super::{Driver, IN_BROWSER, Primitive, ShaderStage, Topology};
use crate::sys::{self, TRANSFORM_FEEDBACK_BUFFER as TARGET};

/// Transform feedback that is running. Dropping this ends it, so no early return or panic can
/// leave it on.
pub(crate) struct RunningFeedback<'a> {
    driver: &'a Driver,
    /// Whether we turned `GL_RASTERIZER_DISCARD` on, and so must turn it off again.
    enabled_discard: bool,
    /// Whether queries are counting the primitives, and so must be ended too.
    has_queries: bool,
    has_counter: bool,
    /// The feedback object that other code had bound, if ours has taken its place.
    displaced: Option<u32>,
}

/// The query objects that count the primitives of one capture.
#[derive(Clone, Copy)]
pub(crate) struct FeedbackQueries {
    /// The query for the primitives that were written to the buffer.
    pub written: u32,
    /// The query for all primitives, including those that found no room in the buffer.
    pub generated: u32,
}

impl Driver {
    /// What the last stage before the rasteriser emits, if that is a geometry or a tessellation
    /// shader: points, lines or triangles. The program's shaders must still be attached.
    pub fn emitted_primitive(&self, program: u32) -> Option<Primitive> {
        let attached = self.attached_kinds(program);
        let get = |name| self.program_count(program, name);
        if attached.contains(&ShaderStage::Geometry.to_gl()) {
            return Some(match get(sys::GEOMETRY_OUTPUT_TYPE) {
                sys::POINTS => Primitive::Points,
                sys::LINE_STRIP => Primitive::Lines,
                _ => Primitive::Triangles,
            });
        }
        if !attached.contains(&ShaderStage::TessEvaluation.to_gl()) {
            return None;
        }
        Some(if get(sys::TESS_GEN_POINT_MODE) != 0 {
            Primitive::Points
        } else if get(sys::TESS_GEN_MODE) == sys::ISOLINES {
            Primitive::Lines
        } else {
            Primitive::Triangles
        })
    }

    /// Starts to capture the current program's outputs into `bytes` of `buffer`. `counter` is a feedback
    /// object that is to keep their count.
    #[inline]
    pub fn begin_feedback(
        &self,
        primitive: Primitive,
        buffer: u32,
        bytes: Range<usize>,
        rasterize: bool,
        queries: Option<FeedbackQueries>,
        counter: Option<u32>,
    ) -> RunningFeedback<'_> {
        // In a browser the switch is taken to be off.
        let enabled_discard =
            !rasterize && (IN_BROWSER || !self.is_enabled(sys::RASTERIZER_DISCARD));
        if enabled_discard {
            self.set_enabled(sys::RASTERIZER_DISCARD, true);
        }
        let displaced = self.displace_feedback_object(counter);
        // Apple's drivers need the plain binding before the indexed one.
        if cfg!(target_vendor = "apple") || IN_BROWSER {
            self.bind_buffer(TARGET, buffer);
        }
        // SAFETY: passes no pointer, and GL writes nothing beyond the range.
        unsafe {
            self.gl.BindBufferRange(TARGET, 0, buffer, bytes.start as isize, bytes.len() as isize);
            if let Some(queries) = queries {
                self.gl.BeginQuery(sys::TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN, queries.written);
                self.gl.BeginQuery(sys::PRIMITIVES_GENERATED, queries.generated);
            }
            self.gl.BeginTransformFeedback(primitive.to_gl());
        }
        RunningFeedback {
            driver: self,
            enabled_discard,
            has_queries: queries.is_some(),
            has_counter: counter.is_some(),
            displaced,
        }
    }

    /// Binds `counter`, or our own feedback object if other code uses the bound one. Returns that one's name.
    #[inline]
    fn displace_feedback_object(&self, counter: Option<u32>) -> Option<u32> {
        if !self.features.has_feedback_objects {
            return None;
        }
        let bound = self.integer(sys::TRANSFORM_FEEDBACK_BINDING) as u32;
        if let Some(counter) = counter {
            self.bind_feedback_object(counter);
            return Some(bound);
        }
        // A browser knows the binding at once, but would wait for another process to tell the rest.
        if !IN_BROWSER && bound == 0 && self.integer(sys::TRANSFORM_FEEDBACK_PAUSED) == 0 {
            return None;
        }
        if self.feedback_object.get() == 0 {
            self.feedback_object.set(self.create_feedback_object());
        }
        self.bind_feedback_object(self.feedback_object.get());
        Some(bound)
    }

    /// Draws as many vertices as the last capture with this feedback object wrote.
    ///
    /// # Safety
    ///
    /// The bound array holds them, and the context has `Capability::FeedbackDraw`.
    pub unsafe fn draw_captured(&self, topology: Topology, feedback: u32) {
        // SAFETY: the caller's contract.
        unsafe { self.gl.DrawTransformFeedback(topology.mode(), feedback) }
    }

    pub fn create_feedback_object(&self) -> u32 {
        let mut name = 0;
        // SAFETY: there is room for one name.
        unsafe { self.gl.GenTransformFeedbacks(1, &mut name) };
        name
    }

    fn bind_feedback_object(&self, name: u32) {
        // SAFETY: passes no pointer.
        unsafe { self.gl.BindTransformFeedback(sys::TRANSFORM_FEEDBACK, name) }
    }

    /// Creates the queries for one capture, or returns `None` if other code has a query of either
    /// kind running. The context must have geometry shaders, which bring both kinds.
    pub fn create_feedback_queries(&self) -> Option<FeedbackQueries> {
        for kind in [sys::TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN, sys::PRIMITIVES_GENERATED] {
            let mut running = 0;
            // SAFETY: the state has one value.
            unsafe { self.gl.GetQueryiv(kind, sys::CURRENT_QUERY, &mut running) };
            if running != 0 {
                return None;
            }
        }
        let mut names = [0; 2];
        // SAFETY: there is room for two names.
        unsafe { self.gl.GenQueries(2, names.as_mut_ptr()) };
        Some(FeedbackQueries { written: names[0], generated: names[1] })
    }

    /// Waits for the result of a query that has ended.
    pub fn query_result(&self, query: u32) -> u32 {
        let mut result = 0;
        // With a query buffer bound, GL would take the pointer for an offset into that.
        let has_query_buffers = self.features.has_query_buffers;
        let query_buffer =
            if has_query_buffers { self.integer(sys::QUERY_BUFFER_BINDING) } else { 0 };
        if query_buffer != 0 {
            self.bind_buffer(sys::QUERY_BUFFER, 0);
        }
        // SAFETY: the result is one value.
        unsafe { self.gl.GetQueryObjectuiv(query, sys::QUERY_RESULT, &mut result) };
        if query_buffer != 0 {
            self.bind_buffer(sys::QUERY_BUFFER, query_buffer as u32);
        }
        result
    }
}

impl Drop for RunningFeedback<'_> {
    #[inline]
    fn drop(&mut self) {
        let gl = &self.driver.gl;
        // SAFETY: passes no pointer.
        unsafe {
            gl.EndTransformFeedback();
            if self.has_queries {
                gl.EndQuery(sys::PRIMITIVES_GENERATED);
                gl.EndQuery(sys::TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN);
            }
            // A counter keeps its buffer, as it does in ordinary programs.
            if self.has_counter {
                gl.BindBuffer(TARGET, 0);
            } else {
                gl.BindBufferBase(TARGET, 0, 0);
            }
        }
        if let Some(displaced) = self.displaced {
            self.driver.bind_feedback_object(displaced);
        }
        if self.enabled_discard {
            self.driver.set_enabled(sys::RASTERIZER_DISCARD, false);
        }
    }
}
