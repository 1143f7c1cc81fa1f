//! The check of a draw: a few comparisons against limits that were worked out ahead.
//!
//! It passes only draws that are in range. One that it does not pass may be in range all the same,
//! and `exact` settles that. The sums are done in 64 bits on 32-bit operands, so none can overflow.

use super::{Draw, draw::Extent};
use crate::{
    array::{Array, DrawLimits, Format, IndexRange},
    buffer::Instances,
    capability::Capability,
    context::{Context, unique_id},
    driver::{DrawCall, Limits, Topology, Workaround, restarts_unasked},
    pack::IndexSpan,
    types::IndexType,
};

/// GL counts in `GLsizei`.
const MAX_COUNT: u32 = i32::MAX as u32;

impl DrawLimits {
    /// The call for `draw`, if it surely fetches only what the array holds.
    ///
    /// `span` covers the indices that it draws. Without one, that of the whole buffer serves.
    #[inline(always)]
    pub(super) fn check(&self, draw: &Draw, span: Option<IndexSpan>) -> Option<DrawCall> {
        let (index_type, start, end) = match draw.extent {
            Extent::All => (self.index_type, 0, self.count),
            Extent::Arrays(start, end) => (None, start, end),
            Extent::Elements(start, end) => (Some(self.index_type?), start, end),
        };
        if start >= end {
            return None;
        }

        let mut topology = self.topology;
        if let Some(primitive) = draw.primitive {
            topology = topology.with_primitive(primitive);
        }
        if index_type.is_none() || draw.restart == Some(false) {
            topology = topology.with_restart(None);
        } else if draw.restart == Some(true) {
            topology = topology.with_restart(index_type);
        }

        let instances = self.check_instances(draw)?;
        let call = DrawCall {
            topology,
            index_type,
            first: start,
            count: end - start,
            base_vertex: draw.base_vertex,
            instances,
            base_instance: draw.base_instance,
            instanced: instances != 1 || draw.base_instance != 0 || self.always_instanced,
            index_bounds: draw.index_bounds,
        };
        if index_type.is_none() {
            return self.check_vertices(call);
        }
        if end > self.count {
            return None;
        }
        match span {
            Some(span) => self.check_indices(call, IndexRange::of(span, topology.restarts())),
            // The buffer's range leaves out the all-ones index, which this draw takes for a vertex.
            None if self.topology.restarts() && draw.restart == Some(false) => None,
            None => self.check_indices(call, self.indices),
        }
    }

    /// [`check`](Self::check) of `Draw::all()`, whose verdict is worked out ahead too.
    #[inline(always)]
    pub(super) fn check_all(&self) -> Option<DrawCall> {
        if !self.allows_all {
            return None;
        }
        Some(DrawCall {
            topology: self.topology,
            index_type: self.index_type,
            first: 0,
            count: self.count,
            base_vertex: 0,
            instances: if self.has_divisor() { self.instances } else { 1 },
            base_instance: 0,
            instanced: self.all_is_instanced,
            index_bounds: None,
        })
    }

    /// Returns the number of instances.
    #[inline(always)]
    fn check_instances(&self, draw: &Draw) -> Option<u32> {
        let instances = match draw.instances {
            Some(instances) => instances,
            None if draw.extent != Extent::All || !self.has_divisor() => 1,
            // The limit is the exact number, unless it was cut to what GL can count.
            None if draw.base_instance == 0 && self.instances < MAX_COUNT => self.instances,
            None => return None,
        };
        let most = match draw.base_instance {
            0 => self.instances,
            // Whatever the divisor, an element serves at least one instance.
            base => self.instance_elements.saturating_sub(base).min(MAX_COUNT),
        };
        (instances != 0 && instances <= most).then_some(instances)
    }

    /// Finishes the check of a call without indices, and adds its base vertex to its range.
    #[inline(always)]
    fn check_vertices(&self, call: DrawCall) -> Option<DrawCall> {
        let first = i64::from(call.first) + i64::from(call.base_vertex);
        if first < 0 || first + i64::from(call.count) > i64::from(self.vertices) {
            return None;
        }
        if call.index_bounds.is_some_and(|(least, greatest)| least > greatest) {
            return None;
        }
        Some(DrawCall { first: first as u32, base_vertex: 0, ..call })
    }

    /// Finishes the check of a call whose indices lie within `indices`.
    #[inline(always)]
    fn check_indices(&self, call: DrawCall, indices: IndexRange) -> Option<DrawCall> {
        let base = i64::from(call.base_vertex);
        let vertices = i64::from(self.vertices);
        if base + i64::from(indices.greatest) >= vertices {
            return None;
        }
        if base < 0 {
            let is_defined = indices.greatest <= Limits::GUARANTEED.max_index;
            if base + i64::from(indices.least) < 0 || !self.has_base_vertex || !is_defined {
                return None;
            }
        }
        let Some((least, greatest)) = call.index_bounds else { return Some(call) };
        if indices.least < least || indices.greatest > greatest {
            return None;
        }
        Some(cut_index_bounds(call, vertices))
    }

    #[inline(always)]
    fn has_divisor(&self) -> bool {
        self.instance_elements != u32::MAX
    }

    /// Works out the limits of `array` in `format`, which is its own or was made for `list`.
    /// `old` are the limits that it had before.
    pub(super) fn work_out(
        gl: &Context,
        array: &Array,
        old: &Self,
        format: &Format,
        list: Option<&Instances<'_>>,
    ) -> Self {
        let data = array.data();
        let mut vertices = u32::MAX;
        let mut has_vertex_buffer = false;
        let mut instances = MAX_COUNT;
        let mut instance_elements = u32::MAX;
        if let Some(list) = list {
            instance_elements = list.supply().elements.min(MAX_COUNT);
            instances = instance_elements;
        }
        for supply in data.contents.binding_supplies(format) {
            if supply.divisor == 0 {
                has_vertex_buffer = true;
                vertices = vertices.min(supply.elements);
            } else {
                instances = u64::from(instances).min(supply.instances(0)) as u32;
                instance_elements = instance_elements.min(supply.elements).min(MAX_COUNT);
            }
        }
        if format.unbuffered.is_some() {
            vertices = 0;
        }

        let indices = data.contents.indices.as_deref();
        let index_type = indices.map(|indices| indices.index_type);
        let restart = if data.restart { index_type } else { None };
        let count = match indices {
            Some(indices) => indices.storage.len(),
            None if has_vertex_buffer => vertices as usize,
            None => 0,
        };
        if index_type == Some(IndexType::U32) {
            vertices = vertices.min(gl.limits().max_index.saturating_add(1));
        }
        let span = indices.map_or(IndexSpan::EMPTY, |indices| indices.whole());
        let has_divisor = instance_elements != u32::MAX || format.has_hidden_divisor;
        let has_constants = data.constants.any() && list.is_none();
        let mut limits = Self {
            inputs: if has_constants { unique_id() } else { format.signature.id },
            signature_slot: format.signature.slot,
            topology: Topology::new(data.primitive, restart),
            index_type,
            count: if count <= MAX_COUNT as usize { count as u32 } else { 0 },
            indices: IndexRange::of(span, data.restart),
            vertices: vertices.min(MAX_COUNT),
            instances,
            instance_elements,
            allows_all: false,
            all_is_instanced: false,
            always_instanced: has_divisor && gl.uses(Workaround::AngleDivisorNeedsInstancing),
            has_base_vertex: gl.supports(Capability::BaseVertex),
            // A base would move an attribute that has a hidden divisor.
            has_base_instance: gl.supports(Capability::BaseInstance) && !format.has_hidden_divisor,
            ..*old
        };
        if let Some(call) = limits.check(&Draw::all(), None) {
            limits.allows_all = true;
            limits.all_is_instanced = call.instanced;
        }
        if format.faults.any() {
            limits.restrict_to(&format.faults);
        }
        limits
    }
}

impl IndexRange {
    #[inline(always)]
    fn of(span: IndexSpan, restart: bool) -> Self {
        if restarts_unasked(span, restart) {
            return Self { least: 0, greatest: u32::MAX };
        }
        Self { least: span.least(), greatest: span.end(restart).wrapping_sub(1) as u32 }
    }
}

/// A driver may fetch all that a call's index bounds cover, so this cuts them to the `vertices`
/// that exist. The call's indices name such vertices, and lie within its bounds.
#[inline(always)]
pub(super) fn cut_index_bounds(call: DrawCall, vertices: i64) -> DrawCall {
    let Some((least, greatest)) = call.index_bounds else { return call };
    let base = i64::from(call.base_vertex);
    let least = i64::from(least).max(-base) as u32;
    let greatest = i64::from(greatest).min(vertices - 1 - base) as u32;
    DrawCall { index_bounds: Some((least, greatest)), ..call }
}
