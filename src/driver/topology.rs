//! How a draw makes primitives of its vertices, in one word that a draw can compare.

use super::Primitive;
use crate::types::IndexType;

/// The index type whose all-ones value restarts a primitive, or `None` for no restart.
pub(crate) type Restart = Option<IndexType>;

/// A draw's primitive and its restart setting, packed into one word.
///
/// The lowest byte is GL's mode, the next is the size of an index that restarts, and the upper half
/// is the size of a patch, or 65,535 for one that no driver takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Topology(u32);

impl Topology {
    /// A value that equals no topology that a draw can have.
    pub const UNKNOWN: Self = Self(u32::MAX);
    /// The number of bits that a [`code`](Self::code) takes.
    pub const CODE_BITS: u32 = 15;
    /// A code that none has, since GL has no mode 15.
    pub const UNKNOWN_CODE: u64 = 15;
    /// The largest patch that we draw, whatever the driver takes. Drivers stop at 32 or 64.
    pub const MAX_PATCH: u32 = 254;
    const RESTART_BITS: u32 = 0xFF00;

    #[inline]
    pub const fn new(primitive: Primitive, restart: Restart) -> Self {
        Self(0).with_primitive(primitive).with_restart(restart)
    }

    #[inline]
    pub const fn with_primitive(self, primitive: Primitive) -> Self {
        let patch_vertices = match primitive {
            Primitive::Patches(vertices @ ..=0xFFFF) => vertices,
            Primitive::Patches(_) => 0xFFFF,
            _ => 0,
        };
        Self(patch_vertices << 16 | self.0 & Self::RESTART_BITS | primitive.to_gl())
    }

    #[inline]
    pub const fn with_restart(self, restart: Restart) -> Self {
        let index_bytes = match restart {
            Some(index_type) => index_type.bytes() as u32,
            None => 0,
        };
        Self(self.0 & !Self::RESTART_BITS | index_bytes << 8)
    }

    /// GL's token for the primitive, which is below 16.
    #[inline]
    pub const fn mode(self) -> u32 {
        self.0 as u8 as u32
    }

    /// A small number that stands for it, if a patch has at most [`MAX_PATCH`](Self::MAX_PATCH)
    /// vertices. All larger patches share one.
    #[inline]
    pub const fn code(self) -> u64 {
        let patch = if self.0 >> 16 > Self::MAX_PATCH { 0xFF } else { self.0 >> 16 };
        (patch << 7 | (self.0 & Self::RESTART_BITS) >> 4 | self.mode()) as u64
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

    #[inline]
    pub const fn primitive(self) -> Primitive {
        Primitive::from_gl(self.mode(), self.0 >> 16)
    }
}
