use std::ops::{Range, RangeInclusive};

use crate::driver::Primitive;

/// What to draw of an array, for [`Pass::draw_with`](super::Pass::draw_with).
///
/// ```
/// use glattrib::{Draw, Primitive};
///
/// let everything = Draw::all();
/// let outline = Draw::arrays(0..4).primitive(Primitive::LineLoop);
/// let trees = Draw::elements(300..900).base_vertex(120).instances(50).base_instance(10);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use = "pass it to `Pass::draw_with`"]
pub struct Draw {
    pub(crate) extent: Extent,
    pub(crate) instances: Option<u32>,
    pub(crate) base_vertex: i32,
    pub(crate) base_instance: u32,
    pub(crate) primitive: Option<Primitive>,
    pub(crate) restart: Option<bool>,
    pub(crate) index_bounds: Option<(u32, u32)>,
}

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
            extent: Extent::All,
            instances: None,
            base_vertex: 0,
            base_instance: 0,
            primitive: None,
            restart: None,
            index_bounds: None,
        }
    }

    /// One instance of a range of vertices, whether or not there is an index buffer.
    ///
    /// Under [`Workaround::IntelMacosFirstVertex`](crate::Workaround::IntelMacosFirstVertex),
    /// `gl_VertexID` starts at 0 in an array that has a divisor.
    #[doc(alias = "glDrawArrays")]
    #[inline]
    pub const fn arrays(vertices: Range<u32>) -> Self {
        Self { extent: Extent::Arrays(vertices.start, vertices.end), ..Self::all() }
    }

    /// One instance of a range of the index buffer, counted in indices.
    #[doc(alias = "glDrawElements")]
    #[inline]
    pub const fn elements(indices: Range<u32>) -> Self {
        Self { extent: Extent::Elements(indices.start, indices.end), ..Self::all() }
    }

    /// Draws this many instances.
    #[inline]
    pub const fn instances(self, count: u32) -> Self {
        Self { instances: Some(count), ..self }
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
        Self { primitive: Some(primitive), ..self }
    }

    /// Overrides [`VertexArray::set_restart`](crate::VertexArray::set_restart).
    #[inline]
    pub const fn restart(self, on: bool) -> Self {
        Self { restart: Some(on), ..self }
    }

    /// Tells the driver the least and the greatest index value, before the base vertex is added.
    ///
    /// GL takes this on trust, so it is checked. Only a single indexed draw that is not instanced
    /// passes it on.
    #[doc(alias = "glDrawRangeElements", alias = "glDrawRangeElementsBaseVertex")]
    #[inline]
    pub const fn index_bounds(self, indices: RangeInclusive<u32>) -> Self {
        Self { index_bounds: Some((*indices.start(), *indices.end())), ..self }
    }

    /// Whether it is `Draw::all()`.
    #[inline(always)]
    pub(super) fn is_all(&self) -> bool {
        matches!(
            self,
            Self {
                extent: Extent::All,
                instances: None,
                base_vertex: 0,
                base_instance: 0,
                primitive: None,
                restart: None,
                index_bounds: None
            }
        )
    }
}
