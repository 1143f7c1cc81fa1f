//! Turns a [`Draw`] into a call that fetches only what the array holds, or refuses it.
//!
//! The sums are done in 64 bits on 32-bit operands, so none can overflow.

use std::ops::Range;

use super::{Draw, constants, draw::Extent};
use crate::{
    array::{Array, Body, Limit},
    capability::Capability,
    context::{Context, Origin},
    driver::{DrawCall, Driver, Primitive, Workaround},
    error::Error,
    pack::IndexSpan,
    program::Program,
    value::Constant,
};

/// GL counts in `GLsizei`.
pub(super) const COUNTS: Range<u64> = 0..1 << 31;

/// An array and a program that match.
pub(super) struct Target<'a> {
    gl: &'a Context,
    driver: &'a Driver,
    program: &'a Program,
    array: &'a Array,
    pub body: &'a Body,
}

impl<'a> Target<'a> {
    #[inline]
    pub fn new(
        gl: &'a Context,
        program: &'a Program,
        array: &'a Array,
        body: &'a Body,
        pass_constants: &[Option<Constant>],
    ) -> Result<Self, Error> {
        program.check_context(gl)?;
        array.check_context(gl)?;
        let driver = gl.current()?;
        program.accept(driver, &body.signature, &array.handle)?;
        for (location, constant) in constants::needed(program, body, pass_constants) {
            program.check_constant(
                location,
                constant.ok_or_else(|| unfed(program, array, body, location))?,
            )?;
        }
        if let Some(location) = body.bounds.unbuffered {
            return Err(Error::MissingBuffer { array: array.handle.to_string(), location });
        }
        Ok(Self::matched(gl, program, array, body))
    }

    /// For objects that [`new`](Self::new) has just accepted.
    #[inline]
    pub fn matched(
        gl: &'a Context,
        program: &'a Program,
        array: &'a Array,
        body: &'a Body,
    ) -> Self {
        Self { gl, driver: gl.assume_current(), program, array, body }
    }

    /// `None` if the draw fetches nothing.
    #[inline]
    pub fn check(&self, draw: &Draw) -> Result<Option<DrawCall>, Error> {
        let Some(call) = self.resolve(draw)? else { return Ok(None) };
        match &self.body.spec.indices {
            Some(indices) if call.index_type.is_some() => {
                // Most draws end here. A refusal is settled by the range's own indices, which
                // may all be restarts.
                match self.accept(call, indices.whole()) {
                    Some(call) => Ok(Some(call)),
                    None => self.check_span(
                        call,
                        indices.exact(self.driver, call.first, call.first + call.count)?,
                    ),
                }
            }
            _ => self.check_instances(call),
        }
    }

    /// The call for all of the array, if it needs neither a look at the indices nor a workaround.
    pub fn check_whole(&self) -> Option<DrawCall> {
        let indices = self.body.spec.indices.as_ref();
        // Such an array has no whole, and the error that says so would allocate.
        if indices.is_none() && self.body.bounds.vertices.is_none() {
            return None;
        }
        let call = self.resolve(&Draw::all()).ok()?.filter(|_| !self.must_instance())?;
        match indices {
            Some(indices) => self.accept(call, indices.whole()),
            None => self.short_of_instances(&call).is_none().then_some(call),
        }
    }

    /// The call, if both its instances and any indices within `span` are in range. It builds no error.
    #[inline]
    pub fn accept(&self, call: DrawCall, span: IndexSpan) -> Option<DrawCall> {
        self.check_indices(call, span).filter(|call| self.short_of_instances(call).is_none())
    }

    /// Checks everything but the values of the indices and the elements of the instances.
    #[inline(always)]
    pub fn resolve(&self, draw: &Draw) -> Result<Option<DrawCall>, Error> {
        let (body, Draw { base_vertex, base_instance, .. }) = (self.body, *draw);
        let indices = body.spec.indices.as_deref();
        let (indices, start, end) = match (draw.extent, indices) {
            (Extent::All, Some(all)) => (indices, 0, saturate(all.storage.len() as u64)),
            (Extent::All, None) => match body.bounds.vertices {
                Some(limit) => (None, 0, limit.elements),
                None => return Err(Error::UnboundedDraw { array: self.array.handle.to_string() }),
            },
            (Extent::Arrays(start, end), _) => (None, start, end),
            (Extent::Elements(start, end), Some(_)) => (indices, start, end),
            (Extent::Elements(..), None) => return Err(self.missing_index_buffer()),
        };
        let count = length("vertices or indices", start, end)?;
        let instances = match (draw.instances, draw.extent) {
            (Some(instances), _) => instances,
            (None, Extent::All) => body.bounds.most_instances(base_instance).map_or(1, saturate),
            (None, _) => 1,
        };
        let primitive = draw.primitive.unwrap_or(body.primitive);
        let index_type = indices.map(|indices| indices.index_type);
        let restart = index_type.filter(|_| draw.restart.unwrap_or(body.restart));
        self.check_mode(primitive, restart.is_some())?;
        if let Some((least, greatest)) = draw.index_bounds {
            length("index bounds", least, greatest)?;
        }
        if count == 0 || instances == 0 {
            return Ok(None);
        }

        let (first, base_vertex) = match indices {
            Some(indices) if end as usize > indices.storage.len() => {
                return indices.storage.range(start as usize..end as usize).map(|_| None);
            }
            Some(_) => (start, self.check_base_vertex(base_vertex)?),
            None => (self.check_vertices(i64::from(start) + i64::from(base_vertex), count)?, 0),
        };
        Error::check_limit("the number of indices", count.into(), COUNTS, "GLsizei")?;
        Error::check_limit("the number of instances", instances.into(), COUNTS, "GLsizei")?;
        Ok(Some(DrawCall {
            primitive,
            index_type,
            restart,
            first,
            count,
            base_vertex,
            instances,
            base_instance,
            instanced: instances != 1 || base_instance != 0 || self.must_instance(),
            hint: draw.index_bounds,
        }))
    }

    #[inline]
    pub fn check_mode(&self, primitive: Primitive, restart: bool) -> Result<(), Error> {
        self.program.check_primitive(self.gl, primitive)?;
        let restarts_patches = restart && matches!(primitive, Primitive::Patches(_));
        self.gl.require(
            restarts_patches.then_some(Capability::PatchRestart),
            "restart between patches",
        )
    }

    #[cold]
    fn missing_index_buffer(&self) -> Error {
        Error::MissingIndexBuffer { array: self.array.handle.to_string() }
    }

    #[inline]
    fn must_instance(&self) -> bool {
        self.gl.uses(Workaround::AngleDivisorNeedsInstancing)
            && (!self.body.bounds.instances.is_empty() || self.body.has_hidden_divisor(self.driver))
    }

    /// Returns `first`.
    #[inline]
    fn check_vertices(&self, first: i64, count: u32) -> Result<u32, Error> {
        let last = first + i64::from(count) - 1;
        let limit = self.body.bounds.vertices;
        if first < 0 || limit.is_some_and(|limit| last >= limit.elements.into()) {
            let (count, supply) = self.vertex_supply();
            return Err(Error::VertexOutOfRange {
                vertex: if first < 0 { first } else { last },
                count,
                supply,
            });
        }
        Error::check_limit("the end of the vertices", last as u64 + 1, COUNTS, "GLint")?;
        Ok(first as u32)
    }

    #[inline]
    fn check_base_vertex(&self, base: i32) -> Result<i32, Error> {
        let before_buffer = base < self.body.bounds.least_shift;
        let what = "a base vertex that points before the start of a buffer";
        self.gl.require(before_buffer.then_some(Capability::BaseVertex), what).map(|()| base)
    }

    /// One more than the last vertex. With no buffer to read, GL's own numbers set the limit.
    #[inline]
    fn vertex_end(&self) -> i64 {
        self.body.bounds.vertices.map_or(1 << 32, |limit| limit.elements.into())
    }

    /// The call, if indices within `span` are within its bounds and name vertices that exist.
    #[inline]
    fn check_indices(&self, call: DrawCall, span: IndexSpan) -> Option<DrawCall> {
        let (least, end) = (i64::from(span.least()), span.end(call.restart.is_some()) as i64);
        let base = i64::from(call.base_vertex);
        let (low, high) = (-base, self.vertex_end() - base);
        if end == 0 || least < low || end > high {
            return None;
        }
        let Some((from, to)) = call.hint else { return Some(call) };
        // A driver may fetch all that the hint covers, so that is cut to the vertices too.
        let hint = (low.max(from.into()) as u32, (high - 1).min(to.into()) as u32);
        (least >= from.into() && end - 1 <= to.into())
            .then_some(DrawCall { hint: Some(hint), ..call })
    }

    /// Finishes the check of an indexed call with the exact span of its indices.
    #[inline]
    pub fn check_span(&self, call: DrawCall, span: IndexSpan) -> Result<Option<DrawCall>, Error> {
        match self.check_indices(call, span) {
            Some(call) => self.check_instances(call),
            None if span.end(call.restart.is_some()) == 0 => Ok(None),
            None => Err(self.bad_index(&call, span)),
        }
    }

    #[cold]
    fn bad_index(&self, call: &DrawCall, span: IndexSpan) -> Error {
        let extremes = [(span.end(call.restart.is_some()) - 1) as u32, span.least()];
        let (base_vertex, (count, supply)) = (call.base_vertex, self.vertex_supply());
        let exists = |&index: &u32| {
            (0..self.vertex_end()).contains(&(i64::from(index) + i64::from(base_vertex)))
        };
        if let Some(index) = extremes.into_iter().find(|index| !exists(index)) {
            return Error::IndexOutOfRange { index, base_vertex, count, supply };
        }
        let (least, greatest) = call.hint.unwrap_or_default();
        Error::IndexOutsideBounds {
            index: extremes[usize::from(extremes[0] <= greatest)],
            least,
            greatest,
        }
    }

    /// The divisor and the limit of an attribute that has too few elements for the instances.
    #[inline]
    fn short_of_instances(&self, call: &DrawCall) -> Option<(u32, Limit)> {
        let mut limits = self.body.bounds.instances.iter().copied();
        limits.find(|&(divisor, limit)| {
            limit.instances(divisor, call.base_instance) < call.instances.into()
        })
    }

    #[inline]
    pub fn check_instances(&self, call: DrawCall) -> Result<Option<DrawCall>, Error> {
        let Some((divisor, limit)) = self.short_of_instances(&call) else { return Ok(Some(call)) };
        let DrawCall { instances, base_instance, .. } = call;
        Err(Error::InstanceOutOfRange {
            instances,
            divisor,
            base_instance,
            element: u64::from((instances - 1) / divisor) + u64::from(base_instance),
            count: limit.elements,
            supply: self.body.describe_supply(limit.location),
        })
    }

    #[cold]
    fn vertex_supply(&self) -> (u32, String) {
        match self.body.bounds.vertices {
            Some(limit) => (limit.elements, self.body.describe_supply(limit.location)),
            None => (0, self.array.handle.to_string()),
        }
    }
}

#[cold]
fn unfed(program: &Program, array: &Array, body: &Body, location: u32) -> Error {
    let is_disabled = body.spec.slots.get(location as usize).is_some_and(|slot| slot.specified);
    program.unfed(location, body.spec.origins().map(Origin::field), is_disabled, &array.handle)
}

#[inline]
pub(super) fn length(what: &'static str, start: u32, end: u32) -> Result<u32, Error> {
    if start <= end { Ok(end - start) } else { Err(Error::ReversedRange { what, start, end }) }
}

#[inline]
fn saturate(count: u64) -> u32 {
    count.try_into().unwrap_or(u32::MAX)
}
