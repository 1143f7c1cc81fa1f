//! The check of a draw: a few comparisons against limits that were worked out ahead.
//!
//! It passes only draws that are in range. One that it does not pass may be in range all the same,
//! and `exact` settles that. The sums are done in 64 bits on 32-bit operands, so none can overflow.

use super::{Draw, draw::Extent};
use crate::{
    array::{Array, DrawLimits, Format, IndexRange, PipelineKey},
    buffer::InstanceList,
    capability::Capability,
    context::{Context, unique_id},
    driver::{DrawCall, Limits, Topology, Workaround, has_unwanted_restart},
    pack::IndexSpan,
    types::IndexType,
};

/// GL counts in `GLsizei`.
const MAX_COUNT: u32 = i32::MAX as u32;

impl DrawLimits {
    /// Whether `draw` surely fetches only what the array holds.
    ///
    /// `span` covers the indices that it draws from the array's index buffer, which then exists.
    /// Without one, the span of the whole buffer serves.
    #[inline(always)]
    pub(super) fn allow(&self, draw: &Draw, span: Option<IndexSpan>) -> bool {
        if draw.is_all() {
            // This answer was computed along with the limits.
            return self.allows_all;
        }
        self.allow_range(draw, span)
    }

    #[inline(always)]
    fn allow_range(&self, draw: &Draw, span: Option<IndexSpan>) -> bool {
        let (start, end) = self.range(draw);
        if start >= end || !self.allow_instances(draw) {
            return false;
        }
        let is_indexed = match draw.extent {
            Extent::All => self.is_indexed,
            Extent::Arrays(..) => false,
            Extent::Elements(..) => true,
        };
        if !is_indexed {
            return self.allow_vertices(draw, start, end);
        }
        if end > self.count {
            return false;
        }
        // An array without an index buffer fails below, since its range of indices fits no vertices.
        match span {
            Some(span) => {
                self.allow_indices(draw, IndexRange::of(span, false))
                    || (self.topology(draw).restarts()
                        && self.allow_indices(draw, IndexRange::of(span, true)))
            }
            // The buffer's range leaves out the all-ones index, which this draw takes for a vertex.
            None if draw.restart == Some(false) && self.topology.restarts() => false,
            None => self.allow_indices(draw, self.indices),
        }
    }

    #[inline(always)]
    fn allow_instances(&self, draw: &Draw) -> bool {
        if draw.instances.is_none() && draw.extent == Extent::All && self.has_divisor() {
            // The limit is the exact number, unless it was cut to what GL can count.
            return draw.base_instance == 0 && self.instances < MAX_COUNT;
        }
        match (draw.instances.unwrap_or(1), draw.base_instance) {
            (0, _) => false,
            // An array without a single instance is given no vertices either.
            (1, 0) => true,
            (instances, 0) if self.has_divisor() => instances <= self.instances,
            // Whatever the divisor, an element serves at least one instance.
            (instances, base) => {
                instances <= self.instance_elements.saturating_sub(base).min(MAX_COUNT)
            }
        }
    }

    #[inline(always)]
    fn allow_vertices(&self, draw: &Draw, start: u32, end: u32) -> bool {
        let base = i64::from(draw.base_vertex);
        base + i64::from(start) >= 0
            && base + i64::from(end) <= i64::from(self.vertices)
            && draw.index_bounds.is_none_or(|(least, greatest)| least <= greatest)
    }

    #[inline(always)]
    fn allow_indices(&self, draw: &Draw, indices: IndexRange) -> bool {
        let base = i64::from(draw.base_vertex);
        if base + i64::from(indices.greatest) >= i64::from(self.vertices) {
            return false;
        }
        if base < 0 {
            let is_defined = indices.greatest <= Limits::GUARANTEED.max_index;
            if base + i64::from(indices.least) < 0 || !self.has_base_vertex || !is_defined {
                return false;
            }
        }
        match draw.index_bounds {
            Some((least, greatest)) => least <= indices.least && indices.greatest <= greatest,
            None => true,
        }
    }

    /// Whether GL can apply the bases of `draw` to this array.
    #[inline(always)]
    pub(super) fn have_bases(&self, draw: &Draw) -> bool {
        let is_arrays = matches!(draw.extent, Extent::Arrays(..));
        (self.has_base_vertex || draw.base_vertex == 0 || is_arrays)
            && (self.has_base_instance || draw.base_instance == 0)
    }

    /// The call for a draw that the limits [allow](Self::allow).
    #[inline(always)]
    pub(super) fn call(&self, draw: &Draw) -> DrawCall {
        let (start, end) = self.range(draw);
        let instances = match draw.instances {
            Some(instances) => instances,
            None if draw.extent == Extent::All && self.all_is_instanced => self.instances,
            None => 1,
        };
        let instanced = if draw.is_all() {
            self.all_is_instanced
        } else {
            instances != 1 || draw.base_instance != 0 || self.always_instanced
        };
        let call = DrawCall {
            topology: self.topology(draw),
            index_type: self.index_type(draw),
            first: start,
            count: end - start,
            base_vertex: draw.base_vertex,
            instances,
            base_instance: draw.base_instance,
            instanced,
            index_bounds: draw.index_bounds,
        };
        if call.index_type.is_some() {
            return cut_index_bounds(call, self.vertices.into());
        }
        DrawCall { first: start.wrapping_add_signed(draw.base_vertex), base_vertex: 0, ..call }
    }

    /// The start and the end of the indices or the vertices of `draw`.
    #[inline(always)]
    fn range(&self, draw: &Draw) -> (u32, u32) {
        match draw.extent {
            Extent::All => (0, self.count),
            Extent::Arrays(start, end) | Extent::Elements(start, end) => (start, end),
        }
    }

    #[inline(always)]
    fn index_type(&self, draw: &Draw) -> Option<IndexType> {
        match draw.extent {
            Extent::All if self.is_indexed => Some(self.index_type),
            Extent::All | Extent::Arrays(..) => None,
            Extent::Elements(..) => Some(self.index_type),
        }
    }

    #[inline(always)]
    pub(super) fn topology(&self, draw: &Draw) -> Topology {
        let mut topology = self.topology;
        if let Some(primitive) = draw.primitive {
            topology = topology.with_primitive(primitive);
        }
        match (draw.extent, draw.restart) {
            (Extent::Arrays(..), _) | (_, Some(false)) => topology.with_restart(None),
            (_, Some(true)) => topology.with_restart(self.index_type(draw)),
            (_, None) => topology,
        }
    }

    /// The key of the pipeline of `draw`.
    #[inline(always)]
    pub(super) fn pipeline_of(&self, draw: &Draw) -> PipelineKey {
        let is_arrays = matches!(draw.extent, Extent::Arrays(..));
        if draw.primitive.is_none() && draw.restart.is_none() && !is_arrays {
            return self.pipeline;
        }
        self.pipeline_for(self.topology(draw))
    }

    /// The key of the pipeline that draws the array with `topology`.
    #[inline(always)]
    pub(super) fn pipeline_for(&self, topology: Topology) -> PipelineKey {
        if topology == self.topology {
            self.pipeline
        } else if topology.is_patches() {
            PipelineKey::NONE
        } else {
            PipelineKey::new(self.pipeline.id(), topology)
        }
    }

    /// The type of the array's indices, if it has any.
    #[inline]
    pub(super) fn own_index_type(&self) -> Option<IndexType> {
        self.index_type(&Draw::all())
    }

    #[inline(always)]
    fn has_divisor(&self) -> bool {
        self.instance_elements != u32::MAX
    }

    /// Computes the limits of `array` in `format`, which is its own or was made for `list`. The
    /// array's id and GL name are taken from `old`.
    pub(super) fn compute(
        gl: &Context,
        array: &Array,
        old: &Self,
        format: &Format,
        list: Option<&InstanceList<'_>>,
    ) -> Self {
        let data = array.data();
        let mut vertices = u32::MAX;
        let mut has_vertex_buffer = false;
        let mut instances = MAX_COUNT;
        let mut instance_elements = u32::MAX;
        if let Some(list) = list {
            instance_elements = list.available().elements.min(MAX_COUNT);
            instances = instance_elements;
        }
        for available in data.contents.available_by_binding(format) {
            if available.divisor == 0 {
                has_vertex_buffer = true;
                vertices = vertices.min(available.elements);
            } else {
                instances = u64::from(instances).min(available.instances(0)) as u32;
                instance_elements = instance_elements.min(available.elements).min(MAX_COUNT);
            }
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
        if format.unbuffered.is_some() || instances == 0 {
            vertices = 0;
        }
        let span = indices.map_or(IndexSpan::EMPTY, |indices| indices.whole());
        let has_divisor = instance_elements != u32::MAX || format.has_hidden_divisor;
        let topology = Topology::new(data.primitive, restart);
        let has_constants = data.constants.any() && list.is_none();
        let id =
            if has_constants || topology.is_patches() { unique_id() } else { format.signature.id };
        if instance_elements == u32::MAX {
            instances = 1;
        }
        let mut limits = Self {
            pipeline: PipelineKey::new(id, topology),
            signature_slot: format.signature.slot,
            topology,
            is_indexed: index_type.is_some(),
            index_type: index_type.unwrap_or(IndexType::U16),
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
        limits.allows_all = limits.allow_range(&Draw::all(), None);
        limits.all_is_instanced = limits.always_instanced || instances != 1;
        if format.faults.any() {
            limits.restrict_to(&format.faults);
        }
        limits
    }
}

impl IndexRange {
    #[inline(always)]
    fn of(span: IndexSpan, restart: bool) -> Self {
        if has_unwanted_restart(span, restart) {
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
