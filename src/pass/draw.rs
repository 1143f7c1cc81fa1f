use std::{
    fmt,
    ops::{Range, RangeInclusive},
};

use crate::{
    context::{DrawLimits, Flags},
    driver::Primitive,
};

/// What to draw of an array, for [`Pass::draw_with`](super::Pass::draw_with).
///
/// ```
/// use glattrib::{Draw, Primitive};
///
/// let everything = Draw::all();
/// let outline = Draw::arrays(0..4).primitive(Primitive::LineLoop);
/// let trees = Draw::elements(300..900).base_vertex(120).instances(50).base_instance(10);
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[must_use = "pass it to `Pass::draw_with`"]
pub struct Draw {
    /// What has been given, as one word that a list can compare. The other numbers are 0 until they are.
    given: u64,
    start: u32,
    end: u32,
    instances: u32,
    pub(super) base_vertex: i32,
    pub(super) base_instance: u32,
    index_bounds: (u32, u32),
}

// The bits of `Draw::given`. GL's mode lies above them, and the size of a patch in the upper half.
const ARRAYS: u64 = 1;
const ELEMENTS: u64 = 1 << 1;
const INSTANCES: u64 = 1 << 2;
const INDEX_BOUNDS: u64 = 1 << 3;
const RESTART_ON: u64 = 1 << 4;
const RESTART_OFF: u64 = 1 << 5;
const CAPTURED: u64 = 1 << 6;
const PRIMITIVE: u64 = 1 << 7;
const MODE_SHIFT: u32 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Extent {
    All,
    Arrays(u32, u32),
    Elements(u32, u32),
}

impl Default for Draw {
    fn default() -> Self {
        Self::all()
    }
}

impl Draw {
    /// Every index, or every vertex if there is no index buffer. If attributes advance with the
    /// instances, it draws as many as they all hold.
    #[inline]
    pub const fn all() -> Self {
        Self {
            given: 0,
            start: 0,
            end: 0,
            instances: 0,
            base_vertex: 0,
            base_instance: 0,
            index_bounds: (0, 0),
        }
    }

    /// A range of vertices, whether or not there is an index buffer.
    ///
    /// Unless it names a number of [`instances`](Self::instances), it draws one, even of an array with
    /// attached instances. With a [list of instances](crate::Pass::instanced) it draws all of those.
    ///
    /// Under [`Workaround::IntelMacosFirstVertex`](crate::Workaround::IntelMacosFirstVertex),
    /// `gl_VertexID` starts at 0 in an array that has a divisor.
    #[doc(alias = "glDrawArrays")]
    #[inline]
    pub const fn arrays(vertices: Range<u32>) -> Self {
        Self::all().with_extent(Extent::Arrays(vertices.start, vertices.end))
    }

    /// A range of the index buffer, counted in indices.
    ///
    /// It draws as many instances as [`arrays`](Self::arrays) does: one, or all of a list.
    #[doc(alias = "glDrawElements")]
    #[inline]
    pub const fn elements(indices: Range<u32>) -> Self {
        Self::all().with_extent(Extent::Elements(indices.start, indices.end))
    }

    /// The vertices that the last [capture](crate::Pass::capture) wrote into the array's vertex buffer, or
    /// into each of several, without waiting for their count. [`Pass::draw_with`](crate::Pass::draw_with)
    /// and [`Pass::capture_with`](crate::Pass::capture_with) take it, so particles can be born and die on
    /// the GPU. It is refused once the buffer has been replaced or resized.
    ///
    /// Only the GPU knows that count after a geometry shader, tessellation or restart. The draw then needs
    /// [`Capability::FeedbackDraw`](crate::Capability::FeedbackDraw), and an array of that one buffer in the
    /// captured layout. It can have no offset and no instances, and cannot be a loop or a fan.
    #[doc(alias = "glDrawTransformFeedback")]
    #[inline]
    pub const fn captured() -> Self {
        // No check lets a reversed range through, so only the code that knows this draw makes it.
        Self { given: ARRAYS | CAPTURED, start: 1, ..Self::all() }
    }

    /// Draws this many instances.
    #[inline]
    pub const fn instances(self, count: u32) -> Self {
        Self { given: self.given | INSTANCES, instances: count, ..self }
    }

    /// Adds `base` to each index, or to the range of vertices.
    ///
    /// Without [`Capability::BaseVertex`](crate::Capability::BaseVertex) the buffers' offsets move
    /// instead. Then `gl_VertexID` lacks the base, and an offset cannot go below 0.
    #[doc(alias = "glDrawElementsBaseVertex")]
    #[inline]
    pub const fn base_vertex(self, base: i32) -> Self {
        Self { base_vertex: base, ..self }
    }

    /// Starts the attributes that advance with the instances at element `base`.
    ///
    /// Without [`Capability::BaseInstance`](crate::Capability::BaseInstance) the buffers' offsets
    /// move instead. `gl_InstanceID` starts at 0 either way.
    #[doc(alias = "glDrawArraysInstancedBaseInstance")]
    #[doc(alias = "glDrawElementsInstancedBaseVertexBaseInstance")]
    #[inline]
    pub const fn base_instance(self, base: u32) -> Self {
        Self { base_instance: base, ..self }
    }

    /// Draws another primitive than the array's own.
    #[inline]
    pub const fn primitive(self, primitive: Primitive) -> Self {
        let patch = if let Primitive::Patches(vertices) = primitive { vertices } else { 0 };
        let bits = (patch as u64) << 32 | (primitive.to_gl() as u64) << MODE_SHIFT | PRIMITIVE;
        Self { given: self.given & (PRIMITIVE - 1) | bits, ..self }
    }

    /// Overrides [`VertexArray::set_restart`](crate::VertexArray::set_restart).
    #[inline]
    pub const fn restart(self, on: bool) -> Self {
        let bit = if on { RESTART_ON } else { RESTART_OFF };
        Self { given: self.given & !(RESTART_ON | RESTART_OFF) | bit, ..self }
    }

    /// Tells the driver the least and the greatest index value, before the base vertex is added.
    ///
    /// GL takes this on trust, so it is checked. Only a single indexed draw that is not instanced
    /// passes it on.
    #[doc(alias = "glDrawRangeElements", alias = "glDrawRangeElementsBaseVertex")]
    #[inline]
    pub const fn index_bounds(self, indices: RangeInclusive<u32>) -> Self {
        let index_bounds = (*indices.start(), *indices.end());
        Self { given: self.given | INDEX_BOUNDS, index_bounds, ..self }
    }
}

impl Draw {
    #[inline]
    pub(crate) const fn with_extent(self, extent: Extent) -> Self {
        let (bit, start, end) = match extent {
            Extent::All => (0, 0, 0),
            Extent::Arrays(start, end) => (ARRAYS, start, end),
            Extent::Elements(start, end) => (ELEMENTS, start, end),
        };
        Self { given: self.given & !(ARRAYS | ELEMENTS) | bit, start, end, ..self }
    }

    #[inline]
    pub(crate) fn extent(&self) -> Extent {
        if self.has(ELEMENTS) {
            Extent::Elements(self.start, self.end)
        } else if self.has(ARRAYS) {
            Extent::Arrays(self.start, self.end)
        } else {
            Extent::All
        }
    }

    #[inline]
    pub(super) fn given_instances(&self) -> Option<u32> {
        self.has(INSTANCES).then_some(self.instances)
    }

    #[inline]
    pub(super) fn given_bounds(&self) -> Option<(u32, u32)> {
        self.has(INDEX_BOUNDS).then_some(self.index_bounds)
    }

    #[inline]
    pub(super) fn given_restart(&self) -> Option<bool> {
        self.has(RESTART_ON | RESTART_OFF).then_some(self.has(RESTART_ON))
    }

    #[inline]
    pub(super) fn given_primitive(&self) -> Option<Primitive> {
        let mode = self.given as u32 >> MODE_SHIFT;
        self.has(PRIMITIVE).then(|| Primitive::from_gl(mode, (self.given >> 32) as u32))
    }

    #[inline]
    pub(crate) fn is_captured(&self) -> bool {
        self.has(CAPTURED)
    }

    /// A [captured](Self::captured) draw as a plain one of these vertices.
    #[inline]
    pub(crate) fn of_captured(self, Range { start, end }: Range<u32>) -> Self {
        Self { given: self.given & !CAPTURED, start, end, ..self }
    }

    /// Whether it plainly draws nothing, and is no mistake either.
    #[inline]
    pub(super) fn is_surely_empty(&self, limits: &DrawLimits, list_len: Option<usize>) -> bool {
        let has_no_instances =
            self.given_instances().map_or(list_len == Some(0), |count| count == 0);
        let is_empty = match self.extent() {
            Extent::All => has_no_instances && limits.count > 0,
            Extent::Elements(..) if limits.flags.has(Flags::UNINDEXED) => false,
            Extent::Arrays(start, end) | Extent::Elements(start, end) => {
                start == end || (start < end && has_no_instances)
            }
        };
        is_empty && !self.has(INDEX_BOUNDS)
    }

    /// Whether it reads the vertices and the instances that `Draw::all()` does.
    #[inline]
    pub(super) fn is_all(&self) -> bool {
        self.has_all_vertices() && !self.has(INSTANCES) && self.base_instance == 0
    }

    #[inline]
    pub(super) fn has_all_vertices(&self) -> bool {
        !self.has(ARRAYS | ELEMENTS | RESTART_ON | RESTART_OFF | INDEX_BOUNDS)
            && self.base_vertex == 0
    }

    /// Whether it differs from `other` only in its numbers.
    #[inline]
    pub(super) fn is_like(&self, other: &Self) -> bool {
        self.given == other.given
    }

    /// The same draw, which the compiler then knows to be a range with no index bounds. It must be one.
    #[inline]
    pub(super) fn as_plain_range(self, is_indexed: bool, has_instances: bool) -> Self {
        let extent = if is_indexed { ELEMENTS } else { ARRAYS };
        Self { given: if has_instances { extent | INSTANCES } else { extent }, ..self }
    }

    #[inline]
    fn has(&self, bits: u64) -> bool {
        self.given & bits != 0
    }
}

impl fmt::Debug for Draw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let extent = self.extent();
        let extent: &dyn fmt::Debug = if self.is_captured() { &"captured" } else { &extent };
        f.debug_struct("Draw")
            .field("extent", extent)
            .field("instances", &self.given_instances())
            .field("base_vertex", &self.base_vertex)
            .field("base_instance", &self.base_instance)
            .field("primitive", &self.given_primitive())
            .field("restart", &self.given_restart())
            .field("index_bounds", &self.given_bounds())
            .finish()
    }
}
