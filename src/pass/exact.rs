//! The exact check of a draw, from the buffers' own sizes. It may look at the indices, and it builds
//! the errors.

use std::ops::Range;

use super::{
    Draw, Pass,
    draw::Extent,
    pipeline::Prepared,
    subject::{BatchRegions, Subject},
    submit::{holds_indices, resolve},
};
use crate::{
    array::{Available, Setup, VertexArray},
    buffer::Indices,
    capability::Capability,
    context::IndexRange,
    driver::{DrawCall, DrawFaults, IN_BROWSER, MAX_COUNT},
    error::Error,
    pack::IndexSpan,
    program::Program,
    wiring::Wiring,
};

/// GL counts in `GLsizei`.
const COUNTS: Range<u64> = 0..MAX_COUNT as u64 + 1;

/// Whether a check looks at the values of the indices.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IndexValues {
    Checked,
    Trusted,
}

impl Pass<'_> {
    /// [`check_draw`](Self::check_draw) from the buffers' own sizes, once the topology has passed.
    #[cold]
    #[inline(never)]
    pub(super) fn check_exactly(
        &self,
        program: &Program,
        array: &VertexArray,
        prepared: &Prepared,
        subject: impl Subject,
        draw: Draw,
        values: IndexValues,
    ) -> Result<Option<DrawCall>, Error> {
        let setup = &array.object.data().setup;
        let wiring = &*prepared.wiring(array);
        let batch = subject.batch();
        let vertices = match batch {
            Some(batch) => Some(batch.vertices.count),
            None => setup.fewest_vertices(wiring),
        };
        let exact = Exact { pass: self, array, setup, wiring, vertices, batch };
        let Some(mut call) = exact.resolve(prepared, draw)? else { return Ok(None) };

        let mut last_vertex = i64::from(call.first) + i64::from(call.count) - 1;
        match setup.indices.as_deref() {
            Some(indices) if call.index_type.is_some() => {
                exact.check_index_range(&call, indices)?;
                exact.check_counts(program, &call)?;
                last_vertex = 0;
                if values == IndexValues::Checked {
                    let wide = subject.indices(array, &call).unwrap_or(indices.range());
                    let exact_span = |range| subject.exact_span(range);
                    let Some(end) = exact.check_indices(&call, indices, wide, &exact_span)? else {
                        return Ok(None);
                    };
                    last_vertex = end - 1;
                    call.index_bounds = exact.cut_index_bounds(&call);
                }
                exact.check_base_vertex(&call)?;
            }
            _ => {
                exact.check_vertices(&call)?;
                exact.check_counts(program, &call)?;
            }
        }
        exact.check_instances(&call)?;
        exact.check_reach(&call, last_vertex + i64::from(call.base_vertex))?;
        Ok(Some(call))
    }
}

/// Refuses more instances than the driver takes in one call, if several calls would draw otherwise.
pub(crate) fn check_cap(
    program: &Program,
    faults: &DrawFaults,
    call: &DrawCall,
    has_indirect: impl FnOnce() -> bool,
) -> Result<(), Error> {
    let Some(cap) = faults.exceeded_cap(call, has_indirect) else { return Ok(()) };
    if cap.attribs_can_resume && !program.built_ins.sees_instance_id {
        return Ok(());
    }
    let allowed = 0..u64::from(cap.most) + 1;
    Error::check_limit("the number of instances", call.instances.into(), allowed, cap.reason)
}

/// What a draw may read of its buffers. Unlike the limits it errs on neither side, and it can name the
/// attribute that is too short.
struct Exact<'a> {
    pass: &'a Pass<'a>,
    array: &'a VertexArray,
    setup: &'a Setup,
    wiring: &'a Wiring,
    /// This is `None` if no attribute advances with the vertices.
    vertices: Option<u32>,
    batch: Option<BatchRegions<'a>>,
}

impl Exact<'_> {
    /// The numbers of `draw`, or `None` if it has no vertices or no instances.
    fn resolve(&self, prepared: &Prepared, mut draw: Draw) -> Result<Option<DrawCall>, Error> {
        let array = || self.array.object.handle.to_string();
        let saturate = |count: u64| u32::try_from(count).unwrap_or(u32::MAX);
        if draw.is_captured() {
            let reason = "only `draw_with` and `capture_with` of a mesh take `Draw::captured`";
            return Err(Error::NotForGpuCount { array: array(), reason });
        }
        let is_all = draw.extent() == Extent::All;
        let extent = match (draw.extent(), &self.setup.indices, self.vertices) {
            (Extent::All, Some(indices), _) => {
                Extent::Elements(0, saturate(indices.storage.len() as u64))
            }
            (Extent::All, None, Some(vertices)) => Extent::Arrays(0, vertices),
            (Extent::All, None, None) => return Err(Error::UnboundedDraw { array: array() }),
            (Extent::Elements(..), None, _) => {
                return Err(Error::MissingIndexBuffer { array: array() });
            }
            (extent, ..) => extent,
        };
        draw = draw.with_extent(extent);
        if let Extent::Arrays(start, end) | Extent::Elements(start, end) = extent {
            range_len("vertices or indices", start, end)?;
        }
        if let Some((least, greatest)) = draw.given_bounds() {
            range_len("index bounds", least, greatest)?;
        }
        let base = draw.base_instance;
        let most = match self.pass.lists {
            Some(lists) => Some(lists.len.saturating_sub(base as usize) as u64),
            None if is_all => self.setup.fewest_instances(self.wiring, base),
            None => None,
        };
        if let (None, Some(most)) = (draw.given_instances(), most) {
            draw = draw.instances(saturate(most));
        }
        let call = resolve(&draw, &prepared.limits, self.pass.lists.map(|lists| lists.len));
        Ok(if call.count == 0 || call.instances == 0 { None } else { Some(call) })
    }

    fn check_vertices(&self, call: &DrawCall) -> Result<(), Error> {
        let first = i64::from(call.first) + i64::from(call.base_vertex);
        let end = first + i64::from(call.count);
        if first < 0 || self.vertices.is_some_and(|vertices| end > vertices.into()) {
            return Err(Error::VertexOutOfRange {
                vertex: if first < 0 { first } else { end - 1 },
                count: self.vertices.unwrap_or(0),
                supply: self.describe_vertices(),
            });
        }
        Error::check_limit("the end of the vertices", end as u64, COUNTS, "GLint")
    }

    fn check_index_range(&self, call: &DrawCall, indices: &Indices) -> Result<(), Error> {
        let own = self.batch.and_then(|batch| batch.indices).map(|own| own.count);
        let range = call.first as usize..(call.first + call.count) as usize;
        let len = own.map_or(indices.storage.len(), |own| own as usize);
        if range.end > len {
            let buffer = match own {
                Some(_) => "the batch".to_owned(),
                None if self.batch.is_some() => {
                    format!("the stream's fixed indices ({})", indices.storage)
                }
                None => indices.storage.to_string(),
            };
            return Err(Error::RangeOutOfBounds { buffer, range, len });
        }
        Ok(())
    }

    /// Refuses a base vertex that has to be emulated, and would need an offset below 0.
    fn check_base_vertex(&self, call: &DrawCall) -> Result<(), Error> {
        let before = self.batch.map_or(0, |batch| batch.vertices.first);
        if call.base_vertex.saturating_add_unsigned(before) >= self.wiring.least_shift() {
            return Ok(());
        }
        let what = "a base vertex that points before the start of a buffer";
        self.pass.gl.require(Some(Capability::BaseVertex), what)
    }

    /// Refuses more than GL can count, or than the driver takes.
    fn check_counts(&self, program: &Program, call: &DrawCall) -> Result<(), Error> {
        let instances = call.instances.into();
        Error::check_limit("the number of indices", call.count.into(), COUNTS, "GLsizei")?;
        Error::check_limit("the number of instances", instances, COUNTS, "GLsizei")?;
        let driver = self.pass.gl.assume_current();
        check_cap(program, &self.wiring.faults, call, || driver.takes_indirect())
    }

    /// Refuses an index that names no vertex. The result is more than any index that the call reads,
    /// or `None` if they all restart.
    fn check_indices(
        &self,
        call: &DrawCall,
        indices: &Indices,
        wide: IndexRange,
        own_span: &dyn Fn(Range<u32>) -> Option<IndexSpan>,
    ) -> Result<Option<i64>, Error> {
        let restarts = call.topology.restarts();
        let max_index = self.pass.gl.limits().max_index;
        // A wider range can pass a draw but not refuse one, since the draw's own indices may be in range,
        // or may all be restarts.
        let passes_as_it_is = holds_indices(call, wide, self.vertex_end())
            && (wide.restart_run == 0 || restarts)
            && wide.end <= max_index
            && self.check_instances(call).is_ok()
            && self
                .check_reach(call, i64::from(wide.end) - 1 + i64::from(call.base_vertex))
                .is_ok();
        if passes_as_it_is {
            return Ok(Some(wide.end.into()));
        }
        let range = call.first..call.first + call.count;
        let span = match own_span(range.clone()) {
            Some(span) => span,
            None if wide.end == 0 && restarts => return Ok(None),
            None => indices.exact(self.pass.gl.assume_current(), range)?,
        };
        let Some(greatest) = span.end(restarts).checked_sub(1) else { return Ok(None) };
        if greatest > max_index.into()
            || !holds_indices(call, IndexRange::new(span, 1), self.vertex_end())
        {
            return Err(self.bad_index(call, span, greatest as u32));
        }
        Ok(Some(greatest as i64 + 1))
    }

    /// One more than the last vertex. With no buffer to read, GL's own numbers set the limit.
    fn vertex_end(&self) -> i64 {
        self.vertices.map_or(1 << 32, i64::from)
    }

    /// A driver may fetch all that a call's index bounds cover, so this cuts them to the vertices that
    /// exist. The call's indices name such vertices, and lie within its bounds.
    fn cut_index_bounds(&self, call: &DrawCall) -> Option<(u32, u32)> {
        let (least, greatest) = call.index_bounds?;
        let base = i64::from(call.base_vertex);
        let least = i64::from(least).max(-base) as u32;
        Some((least, i64::from(greatest).min(self.vertex_end() - 1 - base) as u32))
    }

    /// The error for a `span` that has failed its check, and whose greatest index is `highest`.
    fn bad_index(&self, call: &DrawCall, span: IndexSpan, highest: u32) -> Error {
        let base_vertex = call.base_vertex;
        for index in [highest, span.least()] {
            if !(0..self.vertex_end()).contains(&(i64::from(index) + i64::from(base_vertex))) {
                let count = self.vertices.unwrap_or(0);
                let supply = self.describe_vertices();
                return Error::IndexOutOfRange { index, base_vertex, count, supply };
            }
        }
        let allowed = 0..u64::from(self.pass.gl.limits().max_index) + 1;
        let limit = "GL_MAX_ELEMENT_INDEX; split the mesh, or use a base vertex";
        if let Err(error) = Error::check_limit("the greatest index", highest.into(), allowed, limit)
        {
            return error;
        }
        if IN_BROWSER && span.has_all_ones() && !call.topology.restarts() {
            let array = self.array.object.handle.to_string();
            return Error::RestartIndexAsVertex { array, index: highest };
        }
        let (least, greatest) = call.index_bounds.unwrap_or_default();
        let index = if highest > greatest { highest } else { span.least() };
        Error::IndexOutsideBounds { index, least, greatest }
    }

    fn check_instances(&self, call: &DrawCall) -> Result<(), Error> {
        let DrawCall { instances, base_instance, .. } = *call;
        let refusal = |divisor: u32, count: u32, supply: String| {
            let element = u64::from((instances - 1) / divisor) + u64::from(base_instance);
            Err(Error::InstanceOutOfRange {
                instances,
                divisor,
                base_instance,
                element,
                count,
                supply,
            })
        };
        let fewest = self.setup.fewest_instances(self.wiring, base_instance);
        if fewest.is_some_and(|fewest| fewest < instances.into()) {
            let held = |available: &Available| available.instances(base_instance);
            let all = self.setup.available_by_attrib(self.wiring);
            if let Some(shortest) = all.filter(|available| available.divisor != 0).min_by_key(held)
            {
                let supply = self.setup.describe_attrib(shortest.location);
                return refusal(shortest.divisor, shortest.elements, supply);
            }
        }
        let Some(lists) = &self.pass.lists else { return Ok(()) };
        for list in lists.iter() {
            let count = lists.len.min(list.room()).try_into().unwrap_or(u32::MAX);
            if u64::from(instances) + u64::from(base_instance) > count.into() {
                return refusal(1, count, format!("the list in {}", list.buffer));
            }
        }
        Ok(())
    }

    /// Refuses a call that reads further into a buffer than the driver or GL's numbers reach.
    fn check_reach(&self, call: &DrawCall, last_vertex: i64) -> Result<(), Error> {
        let reach = self.pass.gl.assume_current().features().reach();
        let limit = "the workaround `llvmpipe-large-offsets`; keep each buffer within 2 GiB";
        let base = u64::from(call.base_instance);
        if self.setup.is_longer_than(reach) && self.batch.is_none() {
            for near in self.setup.available_by_binding(self.wiring, reach) {
                let last = match (call.instances - 1).checked_div(near.divisor) {
                    Some(element) => u64::from(element) + base,
                    None => last_vertex.max(0) as u64,
                };
                let what =
                    format!("the last element of {}", self.setup.describe_attrib(near.location));
                Error::check_limit(what, last, 0..near.elements.into(), limit)?;
            }
        }
        let Some(lists) = &self.pass.lists else { return Ok(()) };
        let end = lists.greatest_end(self.pass.gl) as u64;
        let limit = if end < MAX_COUNT.into() { limit } else { "GLint" };
        for list in lists.iter() {
            let last = list.start as u64 + base + u64::from(call.instances - 1);
            Error::check_limit(
                format_args!("the last instance in {}", list.buffer),
                last,
                0..end,
                limit,
            )?;
        }
        Ok(())
    }

    /// Names the attribute that has the fewest vertices.
    fn describe_vertices(&self) -> String {
        if self.batch.is_some() {
            return "the batch".to_owned();
        }
        let all = self.setup.available_by_attrib(self.wiring);
        let per_vertex = all.filter(|available| available.divisor == 0);
        match per_vertex.min_by_key(|available| available.elements) {
            Some(fewest) => self.setup.describe_attrib(fewest.location),
            None => self.array.object.handle.to_string(),
        }
    }
}

/// The length of `start..end`, which an error calls `what` if it is reversed.
#[inline]
pub(crate) fn range_len(what: &'static str, start: u32, end: u32) -> Result<u32, Error> {
    if start <= end { Ok(end - start) } else { Err(Error::ReversedRange { what, start, end }) }
}
