//! How a draw makes primitives of its vertices, in one word that a draw can compare.

use super::{IN_BROWSER, Primitive};
use crate::{pack::IndexSpan, sys, types::IndexType};

/// The index type whose all-ones value restarts a primitive, or `None` for no restart.
pub(crate) type Restart = Option<IndexType>;

/// Whether the driver would restart at an index in `span` that the draw means as a vertex. WebGL
/// cannot turn restart off.
#[inline(always)]
pub(crate) fn has_unwanted_restart(span: IndexSpan, restart: bool) -> bool {
    IN_BROWSER && !restart && span.has_all_ones()
}

/// A draw's primitive and its restart setting, packed into one word.
///
/// The lowest byte is GL's mode, the next is the size of an index that restarts, and the upper half
/// is the size of a patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Topology(u64);

impl Topology {
    /// A value that equals no topology that a draw can have.
    pub const UNKNOWN: Self = Self(u64::MAX);
    /// The number of bits that a [`code`](Self::code) takes.
    pub const CODE_BITS: u32 = 7;
    const RESTART_BITS: u64 = 0xFF00;

    #[inline]
    pub const fn new(primitive: Primitive, restart: Restart) -> Self {
        Self(0).with_primitive(primitive).with_restart(restart)
    }

    #[inline]
    pub const fn with_primitive(self, primitive: Primitive) -> Self {
        let patch_vertices = match primitive {
            Primitive::Patches(vertices) => vertices as u64,
            _ => 0,
        };
        Self(patch_vertices << 32 | self.0 & Self::RESTART_BITS | primitive.to_gl() as u64)
    }

    #[inline]
    pub const fn with_restart(self, restart: Restart) -> Self {
        let index_bytes = match restart {
            Some(index_type) => index_type.bytes() as u64,
            None => 0,
        };
        Self(self.0 & !Self::RESTART_BITS | index_bytes << 8)
    }

    /// GL's token for the primitive, which is below 16.
    #[inline]
    pub const fn mode(self) -> u32 {
        self.0 as u8 as u32
    }

    /// A small number for the mode and the restart. It leaves out the size of a patch.
    #[inline]
    pub const fn code(self) -> u64 {
        (self.0 & Self::RESTART_BITS) >> 4 | self.mode() as u64
    }

    #[inline]
    pub const fn is_patches(self) -> bool {
        self.mode() == sys::PATCHES
    }

    #[inline]
    pub const fn restarts(self) -> bool {
        self.0 & Self::RESTART_BITS != 0
    }

    pub const fn restart(self) -> Restart {
        match (self.0 & Self::RESTART_BITS) >> 8 {
            1 => Some(IndexType::U8),
            2 => Some(IndexType::U16),
            4 => Some(IndexType::U32),
            _ => None,
        }
    }

    pub const fn primitive(self) -> Primitive {
        match self.mode() {
            sys::POINTS => Primitive::Points,
            sys::LINES => Primitive::Lines,
            sys::LINE_LOOP => Primitive::LineLoop,
            sys::LINE_STRIP => Primitive::LineStrip,
            sys::TRIANGLES => Primitive::Triangles,
            sys::TRIANGLE_STRIP => Primitive::TriangleStrip,
            sys::TRIANGLE_FAN => Primitive::TriangleFan,
            sys::LINES_ADJACENCY => Primitive::LinesAdjacency,
            sys::LINE_STRIP_ADJACENCY => Primitive::LineStripAdjacency,
            sys::TRIANGLES_ADJACENCY => Primitive::TrianglesAdjacency,
            sys::TRIANGLE_STRIP_ADJACENCY => Primitive::TriangleStripAdjacency,
            _ => Primitive::Patches((self.0 >> 32) as u32),
        }
    }
}
