//! Draws of as many vertices as the last capture wrote.
//!
//! Such a draw becomes a plain range, and takes the usual path. If only the GPU knows the count, the range
//! is all that the capture had room for, and the call names a *counter*: the transform feedback object that
//! has the count.

use std::ops::Range;

use super::{Draw, Pass, WholeArray, pipeline::Prepared};
use crate::{
    array::VertexArray,
    buffer::Written,
    capability::Capability,
    driver::{Command, DrawCall, Primitive},
    error::Error,
    program::Program,
    wiring::{Fetch, Wiring},
};

impl Pass<'_> {
    /// The range of a [`Draw::captured`], with its counter if it has one.
    #[inline(always)]
    pub(crate) fn find_captured(
        &self,
        array: &VertexArray,
        draw: Draw,
    ) -> Result<(Range<u32>, Option<u32>), Error> {
        // SAFETY: nothing here edits an array.
        let setup = &unsafe { array.object.data_in_draw() }.setup;
        // Most arrays read one buffer, in the layout that was captured.
        if let [fetch] = &*setup.wiring.binding_fetches {
            if let Some((written, counter)) = setup.last_capture(fetch) {
                if counts_alike(fetch, &written) {
                    if !written.is_counted_by_gpu {
                        return Ok((narrow(written.vertices), None));
                    }
                    self.check_counter(array, fetch, &written, &draw)?;
                    return Ok((narrow(written.vertices), counter));
                }
            }
        }
        self.view().find_any_captured(array, draw)
    }

    #[inline(never)]
    fn find_any_captured(
        &self,
        array: &VertexArray,
        draw: Draw,
    ) -> Result<(Range<u32>, Option<u32>), Error> {
        let setup = &array.object.data().setup;
        let mut found: Option<Range<u32>> = None;
        for fetch in &setup.wiring.binding_fetches {
            let Some((written, counter)) = setup.last_capture(fetch) else { continue };
            let vertices = vertices_reading(fetch, &written);
            if written.is_counted_by_gpu {
                self.check_counter(array, fetch, &written, &draw)?;
                return Ok((vertices, counter));
            }
            found = Some(match found {
                Some(others) => overlap(others, vertices),
                None => vertices,
            });
        }
        match found {
            Some(vertices) => Ok((vertices, None)),
            None => Err(Error::NothingCaptured { array: array.object.handle.to_string() }),
        }
    }

    /// Refuses a draw that GL cannot make by the capture's counter.
    #[inline]
    fn check_counter(
        &self,
        array: &VertexArray,
        fetch: &Fetch,
        written: &Written,
        draw: &Draw,
    ) -> Result<(), Error> {
        let what = "drawing what a geometry shader, tessellation or restart has left, without `vertex_count`,";
        self.gl.require(Some(Capability::FeedbackDraw), what)?;
        match self.obstacle_to_counter(&array.object.data().setup.wiring, fetch, written, draw) {
            Some(reason) => Err(refusal(array, reason)),
            None => Ok(()),
        }
    }

    /// Why GL's count would be wrong. Mesa works it out from the stride of the first buffer that the
    /// shader reads.
    #[inline]
    fn obstacle_to_counter(
        &self,
        wiring: &Wiring,
        fetch: &Fetch,
        written: &Written,
        draw: &Draw,
    ) -> Option<&'static str> {
        let has_numbers =
            draw.given_instances().is_some() || draw.base_instance != 0 || draw.base_vertex != 0;
        Some(if written.vertices.start != 0 {
            "the capture had an offset; draw a range of `Captured::vertex_count` vertices"
        } else if has_numbers || self.lists.is_some() {
            "the draw has instances or a base; draw a range of `Captured::vertex_count` vertices"
        } else if wiring.binding_fetches.len() > 1 {
            "it reads more than one buffer; draw a range of `Captured::vertex_count` vertices"
        } else if fetch.stride != written.stride || wiring.converts_to_floats {
            "it reads another layout than the capture wrote; draw a range of `Captured::vertex_count` vertices"
        } else if fetch.first_end > fetch.stride {
            "it reads its buffer from an offset; draw a range of `Captured::vertex_count` vertices"
        } else {
            return None;
        })
    }

    /// Checks and makes a draw that has a counter.
    #[inline]
    pub(super) fn submit_counted(
        &self,
        program: &Program,
        array: &VertexArray,
        range: Draw,
        counter: u32,
    ) -> Result<(), Error> {
        let mut prepared = self.prepare(program, array)?;
        if let Some(call) = self.check_counted(program, array, &prepared, range, Some(counter))? {
            self.apply(program, array, &mut prepared, call.topology);
            // SAFETY: the draw has been checked, and its pipeline is set.
            unsafe { self.send_counted(program, array, call, Some(counter)) };
        }
        Ok(())
    }

    /// [`check_draw`](Self::check_draw) for a draw of a whole array that may have a counter.
    #[inline(always)]
    pub(crate) fn check_counted(
        &self,
        program: &Program,
        array: &VertexArray,
        prepared: &Prepared,
        draw: Draw,
        counter: Option<u32>,
    ) -> Result<Option<DrawCall>, Error> {
        if counter.is_some() && !program.plans.reads_any(!prepared.plan.disabled) {
            let reason = "the program reads none of its attributes; draw a range of `Captured::vertex_count` vertices";
            return Err(refusal(array, reason));
        }
        let call = self.check_draw(program, array, prepared, WholeArray, draw)?;
        // Drivers whose GPUs lack these make lists of them on the CPU, which has no count.
        let is_emulated = |call: DrawCall| {
            matches!(call.topology.primitive(), Primitive::LineLoop | Primitive::TriangleFan)
        };
        if counter.is_some() && call.is_some_and(is_emulated) {
            let reason =
                "the draw is a loop or a fan; draw a range of `Captured::vertex_count` vertices";
            return Err(refusal(array, reason));
        }
        Ok(call)
    }

    /// [`send_any`](Self::send_any) for a call that may have a counter.
    ///
    /// # Safety
    ///
    /// As for that. The counter is the one that came with the call's range.
    #[inline(always)]
    pub(crate) unsafe fn send_counted(
        &self,
        program: &Program,
        array: &VertexArray,
        call: DrawCall,
        counter: Option<u32>,
    ) {
        // SAFETY: the caller's contract. GL's count is at most the room of the capture, which is the call's.
        unsafe {
            let Some(counter) = counter else {
                return self.send_any(program, array, WholeArray, call);
            };
            self.aim_bound_at_start(program, array, Command::default().call(call));
            self.gl.assume_current().draw_captured(call.topology, counter);
        }
    }
}

/// Whether the vertex that `fetch` reads is the one that a capture has written under the same number.
#[inline]
fn counts_alike(fetch: &Fetch, written: &Written) -> bool {
    fetch.stride == written.stride && fetch.first_end <= fetch.stride
}

/// The vertices of an array for which `fetch` reads what a capture has written.
fn vertices_reading(fetch: &Fetch, written: &Written) -> Range<u32> {
    let Range { mut start, mut end } = written.vertices;
    if !counts_alike(fetch, written) && fetch.stride != 0 {
        let last_byte = fetch.first_end - 1;
        start = (start * written.stride).saturating_sub(last_byte).div_ceil(fetch.stride);
        end = (end * written.stride).saturating_sub(last_byte).div_ceil(fetch.stride);
    }
    narrow(start..end)
}

#[inline]
fn narrow(vertices: Range<usize>) -> Range<u32> {
    vertices.start.try_into().unwrap_or(u32::MAX)..vertices.end.try_into().unwrap_or(u32::MAX)
}

fn overlap(a: Range<u32>, b: Range<u32>) -> Range<u32> {
    let end = a.end.min(b.end);
    a.start.max(b.start).min(end)..end
}

#[cold]
fn refusal(array: &VertexArray, reason: &'static str) -> Error {
    Error::NotForGpuCount { array: array.object.handle.to_string(), reason }
}
