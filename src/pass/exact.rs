//! The slow look at a draw that the quick check has not passed. It finds the draw in range after
//! all, perhaps by looking at its indices, or it says what is wrong.
//!
//! The sums are done in 64 bits on 32-bit operands, so none can overflow.

use std::{ops::Range, rc::Rc};

use super::{
    Draw, Pass, bindings::Bindings, check::cut_index_bounds, draw::Extent,
    workarounds::check_instance_cap,
};
use crate::{
    array::{Available, Contents, DrawLimits, Format},
    capability::Capability,
    context::Context,
    driver::{DrawCall, Topology, has_unwanted_restart},
    error::Error,
    pack::IndexSpan,
    program::Program,
};

/// GL counts in `GLsizei`.
const COUNTS: Range<u64> = 0..1 << 31;

impl Pass<'_> {
    /// The call for `draw` if it is in range, or `None` if it fetches nothing. A `span` covers the
    /// indices that it draws, and no others.
    #[cold]
    #[inline(never)]
    pub(super) fn check_exactly(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
        draw: Draw,
        span: Option<IndexSpan>,
    ) -> Result<Option<DrawCall>, Error> {
        let Some(call) = self.check_all_but_indices(program, bindings, limits, draw)? else {
            return Ok(None);
        };
        let contents = &bindings.array.object.data().contents;
        let exact = ExactLimits::new(self.gl, bindings, contents);
        let call = match (&contents.indices, call.index_type) {
            (Some(indices), Some(_)) => {
                let span = match span {
                    Some(span) => span,
                    // The whole buffer's span can pass a draw but not refuse one. A refusal needs the
                    // range's own indices, which may be in range or may all be restarts.
                    None if exact.holds_indices(&call, indices.whole())
                        && exact.check_instances(&call).is_ok() =>
                    {
                        indices.whole()
                    }
                    None => {
                        let range = call.first..call.first + call.count;
                        indices.exact(self.gl.assume_current(), range)?
                    }
                };
                if span.end(call.topology.restarts()) == 0 {
                    // All of its indices restart.
                    return Ok(None);
                }
                if !exact.holds_indices(&call, span) {
                    return Err(exact.bad_index(&call, span));
                }
                cut_index_bounds(call, exact.vertex_end())
            }
            _ => call,
        };
        exact.check_instances(&call)?;
        Ok(Some(call))
    }

    /// [`check_exactly`](Self::check_exactly) that takes the values of the indices on trust.
    pub(super) fn check_trusting_indices(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
        draw: Draw,
    ) -> Result<Option<DrawCall>, Error> {
        let call = self.check_all_but_indices(program, bindings, limits, draw)?;
        if let Some(call) = &call {
            let contents = &bindings.array.object.data().contents;
            ExactLimits::new(self.gl, bindings, contents).check_instances(call)?;
        }
        Ok(call)
    }

    /// Checks everything but the values of the indices and the elements of the instances.
    fn check_all_but_indices(
        &self,
        program: &Program,
        bindings: Bindings<'_>,
        limits: &DrawLimits,
        draw: Draw,
    ) -> Result<Option<DrawCall>, Error> {
        let array = &bindings.array.object;
        let data = array.data();
        let indices = match draw.extent {
            Extent::Arrays(..) => None,
            _ => data.contents.indices.as_deref(),
        };
        let index_type = indices.map(|indices| indices.index_type);
        let restart = if draw.restart.unwrap_or(data.restart) { index_type } else { None };
        let topology = Topology::new(draw.primitive.unwrap_or(data.primitive), restart);
        self.check_pipeline(program, bindings, limits, topology)?;

        let exact = ExactLimits::new(self.gl, bindings, &data.contents);
        let (start, end) = match (draw.extent, indices) {
            (Extent::All, Some(indices)) => (0, saturate(indices.storage.len() as u64)),
            (Extent::All, None) => match exact.vertices {
                Some(vertices) => (0, vertices),
                None => return Err(Error::UnboundedDraw { array: array.handle.to_string() }),
            },
            (Extent::Elements(..), None) => {
                return Err(Error::MissingIndexBuffer { array: array.handle.to_string() });
            }
            (Extent::Arrays(start, end) | Extent::Elements(start, end), _) => (start, end),
        };
        let count = range_len("vertices or indices", start, end)?;
        let instances = match (draw.instances, draw.extent) {
            (Some(instances), _) => instances,
            (None, Extent::All) => exact.most_instances(draw.base_instance).map_or(1, saturate),
            (None, _) => 1,
        };
        if let Some((least, greatest)) = draw.index_bounds {
            range_len("index bounds", least, greatest)?;
        }
        if count == 0 || instances == 0 {
            return Ok(None);
        }

        let mut call = DrawCall {
            topology,
            index_type,
            first: start,
            count,
            base_vertex: draw.base_vertex,
            instances,
            base_instance: draw.base_instance,
            instanced: instances != 1 || draw.base_instance != 0 || limits.always_instanced,
            index_bounds: draw.index_bounds,
        };
        if let Some(indices) = indices {
            indices.storage.range(start as usize..end as usize)?;
            exact.check_base_vertex(draw.base_vertex)?;
        } else {
            let first = i64::from(start) + i64::from(draw.base_vertex);
            exact.check_vertices(first, count)?;
            call.first = first as u32;
            call.base_vertex = 0;
        }
        Error::check_limit("the number of indices", count.into(), COUNTS, "GLsizei")?;
        Error::check_limit("the number of instances", instances.into(), COUNTS, "GLsizei")?;
        check_instance_cap(program, &exact.format.faults, &call)?;
        Ok(Some(call))
    }
}

/// What a draw may read of its buffers. Unlike [`DrawLimits`] it errs on neither side, and it can name
/// the attribute that is too short.
struct ExactLimits<'a> {
    gl: &'a Context,
    bindings: Bindings<'a>,
    contents: &'a Contents,
    format: Rc<Format>,
    /// This is `None` if no attribute advances with the vertices.
    vertices: Option<u32>,
}

impl<'a> ExactLimits<'a> {
    fn new(gl: &'a Context, bindings: Bindings<'a>, contents: &'a Contents) -> Self {
        let format = bindings.format();
        let per_vertex =
            contents.available_by_binding(&format).filter(|available| available.divisor == 0);
        let vertices = per_vertex.map(|available| available.elements).min();
        Self { gl, bindings, contents, format, vertices }
    }

    fn available_in_list(&self) -> Option<Available> {
        Some(self.bindings.list?.instances.available())
    }

    /// The most instances that can be drawn from `base`, or `None` if nothing limits them.
    fn most_instances(&self, base: u32) -> Option<u64> {
        let all = self.contents.available_by_binding(&self.format).chain(self.available_in_list());
        all.filter(|available| available.divisor != 0)
            .map(|available| available.instances(base))
            .min()
    }

    fn check_instances(&self, call: &DrawCall) -> Result<(), Error> {
        let DrawCall { instances, base_instance, .. } = *call;
        if self.most_instances(base_instance).is_none_or(|most| u64::from(instances) <= most) {
            return Ok(());
        }
        let all = self.contents.available_by_attrib(&self.format).chain(self.available_in_list());
        let per_instance = all.filter(|available| available.divisor != 0);
        let shortest = per_instance.min_by_key(|available| available.instances(base_instance));
        let divisor = shortest.map_or(1, |available| available.divisor);
        Err(Error::InstanceOutOfRange {
            instances,
            divisor,
            base_instance,
            element: u64::from((instances - 1) / divisor) + u64::from(base_instance),
            count: shortest.map_or(0, |available| available.elements),
            supply: self.describe(shortest),
        })
    }

    fn check_vertices(&self, first: i64, count: u32) -> Result<(), Error> {
        let end = first + i64::from(count);
        if first < 0 || self.vertices.is_some_and(|vertices| end > vertices.into()) {
            return Err(Error::VertexOutOfRange {
                vertex: if first < 0 { first } else { end - 1 },
                count: self.vertices.unwrap_or(0),
                supply: self.describe_vertices(),
            });
        }
        Error::check_limit("the end of the vertices", end as u64, COUNTS, "GLint")
    }

    fn check_base_vertex(&self, base: i32) -> Result<(), Error> {
        if base >= 0 || base >= self.format.least_shift() {
            return Ok(());
        }
        let what = "a base vertex that points before the start of a buffer";
        self.gl.require(Some(Capability::BaseVertex), what)
    }

    /// One more than the last vertex. With no buffer to read, GL's own numbers set the limit.
    fn vertex_end(&self) -> i64 {
        self.vertices.map_or(1 << 32, i64::from)
    }

    fn has_vertex(&self, call: &DrawCall, index: u32) -> bool {
        (0..self.vertex_end()).contains(&(i64::from(index) + i64::from(call.base_vertex)))
    }

    /// Whether `span` has indices, all of which name vertices and lie within the call's bounds.
    fn holds_indices(&self, call: &DrawCall, span: IndexSpan) -> bool {
        if has_unwanted_restart(span, call.topology.restarts()) {
            return false;
        }
        let end = span.end(call.topology.restarts());
        let (least, greatest) = call.index_bounds.unwrap_or((0, u32::MAX));
        let greatest = greatest.min(self.gl.limits().max_index);
        let is_valid = |index| self.has_vertex(call, index) && (least..=greatest).contains(&index);
        end != 0 && is_valid(span.least()) && is_valid((end - 1) as u32)
    }

    /// The error for a `span` that has indices, and that has failed [`holds_indices`](Self::holds_indices).
    fn bad_index(&self, call: &DrawCall, span: IndexSpan) -> Error {
        let highest = (span.end(call.topology.restarts()) - 1) as u32;
        for index in [highest, span.least()] {
            if !self.has_vertex(call, index) {
                return Error::IndexOutOfRange {
                    index,
                    base_vertex: call.base_vertex,
                    count: self.vertices.unwrap_or(0),
                    supply: self.describe_vertices(),
                };
            }
        }
        let max_index = self.gl.limits().max_index;
        if highest > max_index {
            return Error::OutOfLimits {
                what: "the greatest index".to_owned(),
                value: highest.into(),
                allowed: 0..u64::from(max_index) + 1,
                limit: "GL_MAX_ELEMENT_INDEX; split the mesh, or use a base vertex",
            };
        }
        if has_unwanted_restart(span, call.topology.restarts()) {
            let array = self.bindings.array.object.handle.to_string();
            return Error::RestartIndexAsVertex { array, index: highest };
        }
        let (least, greatest) = call.index_bounds.unwrap_or_default();
        let index = if highest > greatest { highest } else { span.least() };
        Error::IndexOutsideBounds { index, least, greatest }
    }

    /// Names the attribute that has the fewest vertices.
    fn describe_vertices(&self) -> String {
        let all = self.contents.available_by_attrib(&self.format);
        let per_vertex = all.filter(|available| available.divisor == 0);
        self.describe(per_vertex.min_by_key(|available| available.elements))
    }

    fn describe(&self, available: Option<Available>) -> String {
        if let Some(available) = available {
            if let Some(location) = available.location {
                return self.contents.describe_attrib(&self.format, location);
            }
            if let Some(list) = self.bindings.list {
                return format!("the list in {}", list.instances.buffer);
            }
        }
        self.bindings.array.object.handle.to_string()
    }
}

/// The length of `start..end`, which an error calls `what` if it is reversed.
#[inline]
pub(crate) fn range_len(what: &'static str, start: u32, end: u32) -> Result<u32, Error> {
    if start <= end { Ok(end - start) } else { Err(Error::ReversedRange { what, start, end }) }
}

fn saturate(count: u64) -> u32 {
    count.try_into().unwrap_or(u32::MAX)
}
