//! How far draws may go in an array, worked out ahead so that a draw only compares.
//!
//! This file only keeps the numbers. `array::limits` works them out, and `pass::submit` compares.

#![allow(unsafe_code)]

use std::{
    cell::{Cell, RefCell},
    ptr::NonNull,
    rc::Rc,
};

use crate::{
    driver::{Primitive, Topology},
    pack::{IndexScan, IndexSpan},
    types::IndexType,
    wiring::Signature,
};

/// All that a draw reads of an array, in one cache line.
///
/// Any change to the array or to its buffers makes the limits stale. Their `pipeline` then matches no
/// pass's, so the next draw takes the slow path, which works them out again.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct DrawLimits {
    /// The array's GL name.
    pub name: u32,
    pub pipeline: PipelineKey,
    pub signature_slot: u32,
    /// The array's own primitive, with its own restart if it has indices.
    pub topology: Topology,
    pub flags: Flags,
    /// The type of the indices and its size. They mean nothing in an array without indices.
    pub index_type: IndexType,
    pub index_bytes: u32,
    /// The number of indices, or without them the number of vertices. 0 if GL could not count them.
    pub count: u32,
    /// The vertices that every enabled attribute has, up to [`MAX_COUNT`](crate::driver::MAX_COUNT).
    pub vertices: u32,
    /// The values in the whole index buffer.
    pub indices: IndexRange,
    /// How many base vertices, from 0 on, keep all those indices among the vertices, in draws with the
    /// array's own restart.
    pub base_vertices: u32,
    /// The instances that the attached buffers hold, or 1 if no attribute has a divisor.
    pub instances: u32,
    /// The most instances that one ordinary call may draw from base instance 0. Limits in which
    /// it would be 0 are not kept, so a single instance needs no check.
    pub most_instances: u32,
    /// The elements that every attribute with a divisor has, or `u32::MAX` if none has a divisor.
    pub instance_elements: u32,
}

static_assertions::const_assert_eq!(size_of::<DrawLimits>(), 64);

impl DrawLimits {
    pub const STALE: Self = Self {
        name: 0,
        pipeline: PipelineKey::STALE,
        signature_slot: 0,
        topology: Topology::new(Primitive::Triangles, None),
        flags: Flags::NONE,
        index_type: IndexType::U16,
        index_bytes: 2,
        count: 0,
        vertices: 0,
        indices: IndexRange::ANY,
        base_vertices: 0,
        instances: 0,
        most_instances: 0,
        instance_elements: 0,
    };

    /// The instances that the attached buffers hold from element `base` on, or 0 if these numbers do
    /// not tell.
    #[inline]
    pub fn instances_from(&self, base: u32) -> u32 {
        if base == 0 || self.instance_elements == u32::MAX {
            self.instances
        } else if self.instances == self.instance_elements {
            // The buffer with the fewest elements has the divisor 1.
            self.instances.saturating_sub(base)
        } else {
            0
        }
    }
}

/// What else a draw must know of an array.
#[derive(Clone, Copy)]
pub(crate) struct Flags(u16);

impl Flags {
    pub const NONE: Self = Self(0);
    /// A draw of all the vertices or indices is in range, for one instance.
    pub const ALLOWS_ALL_VERTICES: Self = Self(1);
    /// So it is with all the attached instances.
    pub const ALLOWS_ALL: Self = Self(1 << 1);
    /// Such a draw needs an instanced call.
    pub const ALL_IS_INSTANCED: Self = Self(1 << 2);
    /// The driver needs an instanced call even for one instance.
    pub const ALWAYS_INSTANCED: Self = Self(1 << 3);
    /// GL cannot apply that base to this array, so the offsets move instead.
    pub const SHIFTS_BASE_VERTEX: Self = Self(1 << 4);
    pub const SHIFTS_BASE_INSTANCE: Self = Self(1 << 5);
    /// A base instance would move more than the lists of instances, so it cannot choose their start.
    pub const SHIFTS_LISTS: Self = Self(1 << 6);
    /// The offsets also take over the first vertex of a draw without indices.
    pub const SHIFTS_FIRST: Self = Self(1 << 7);
    /// They do so only if the program cannot tell.
    pub const SHIFTS_UNSEEN_FIRST: Self = Self(1 << 8);
    /// An earlier draw has left the offsets of the vertices moved, or those of the instances.
    pub const HAS_SHIFTED_VERTICES: Self = Self(1 << 9);
    pub const HAS_SHIFTED_INSTANCES: Self = Self(1 << 10);
    pub const UNINDEXED: Self = Self(1 << 13);
    /// The array has instances of its own.
    pub const HAS_INSTANCES: Self = Self(1 << 11);
    /// The array has constants of its own.
    pub const HAS_CONSTANTS: Self = Self(1 << 12);
    /// The driver converts an attribute, and needs help with that.
    pub const IS_CONVERTED: Self = Self(1 << 14);

    /// A draw of the array may have to move offsets back, or to set constants.
    pub const NEEDS_CALLS: Self =
        Self::HAS_SHIFTED_VERTICES.or(Self::HAS_SHIFTED_INSTANCES).or(Self::HAS_CONSTANTS);

    /// Whether it has any of `flags`.
    #[inline]
    pub fn has(self, flags: Self) -> bool {
        self.0 & flags.0 != 0
    }

    #[inline]
    pub const fn or(self, flags: Self) -> Self {
        Self(self.0 | flags.0)
    }

    #[inline]
    pub fn set(&mut self, flags: Self, on: bool) {
        self.0 = if on { self.0 | flags.0 } else { self.0 & !flags.0 };
    }
}

/// Two draws with equal keys need the same checks and the same GL state, whatever the program.
///
/// It holds the id of a signature above the [code](Topology::code) of a topology.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct PipelineKey(u64);

impl PipelineKey {
    /// The key of stale limits. No signature has its id.
    pub const STALE: Self = Self(0);
    /// A key that no draw has, for a pass that does not know its pipeline.
    pub const UNKNOWN: Self = Self(u64::MAX);
    const LISTS: u64 = 1 << 63;

    /// The key of an array's limits. One that is wired for lists of instances matches no pipeline
    /// until a draw [brings lists](Self::with_lists) too.
    #[inline]
    pub fn new(signature: &Signature, topology: Topology) -> Self {
        let key = Self(signature.id << Topology::CODE_BITS | topology.code());
        key.with_lists(!signature.supply.lists.is_empty())
    }

    /// A key with this signature and a topology that no draw has.
    pub fn without_topology(signature: &Signature) -> Self {
        Self(signature.id << Topology::CODE_BITS | Topology::UNKNOWN_CODE)
    }

    /// The key of a draw that brings lists of instances, or brings none.
    #[inline]
    pub fn with_lists(self, has_lists: bool) -> Self {
        if has_lists { Self(self.0 ^ Self::LISTS) } else { self }
    }

    #[inline]
    pub fn with_topology(self, topology: Topology) -> Self {
        Self(self.signature() << Topology::CODE_BITS | topology.code())
    }

    /// The id of the signature, or a number that none has if the array and the draw disagree on lists.
    #[inline]
    pub fn signature(self) -> u64 {
        self.0 >> Topology::CODE_BITS
    }
}

/// What a draw needs to know of some indices. Each number may be wider than the truth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct IndexRange {
    pub least: u32,
    /// One more than the greatest index that is not all ones.
    pub end: u32,
    /// The most indices in a row that are all ones. A longer range has one that names a vertex.
    pub restart_run: u32,
}

impl IndexRange {
    pub const ANY: Self = Self { least: 0, end: u32::MAX, restart_run: u32::MAX };

    #[inline]
    pub fn new(span: IndexSpan, restart_run: u32) -> Self {
        let restart_run = if span.has_all_ones() { restart_run } else { 0 };
        Self { least: span.least(), end: span.end(true) as u32, restart_run }
    }

    #[inline]
    pub fn of(scan: IndexScan) -> Self {
        Self::new(scan.span, scan.restart_run)
    }
}

/// The limits of one context's arrays, side by side.
///
/// An array's own allocation lies among the driver's, where reading it would cost each draw a
/// cache miss. The limits of ten thousand arrays fit a processor's second-level cache.
#[derive(Default)]
pub(crate) struct LimitsTable {
    /// A block never moves, and is freed only with the table.
    blocks: RefCell<Vec<Rc<[Cell<DrawLimits>; 64]>>>,
    free: RefCell<Vec<LimitsPointer>>,
}

impl LimitsTable {
    /// Adds free places, and takes the first of them.
    #[cold]
    fn add_block(&self) -> LimitsPointer {
        let block = Rc::new([const { Cell::new(DrawLimits::STALE) }; 64]);
        let later = block[1..].iter().rev().map(|cell| LimitsPointer(cell.into()));
        self.free.borrow_mut().extend(later);
        let first = LimitsPointer((&block[0]).into());
        self.blocks.borrow_mut().push(block);
        first
    }
}

/// The place of one array's limits. It is valid while the table lives.
#[derive(Clone, Copy)]
pub(crate) struct LimitsPointer(NonNull<Cell<DrawLimits>>);

impl LimitsPointer {
    /// # Safety
    ///
    /// The [`LimitsEntry`] that this came from outlives the result.
    #[inline]
    pub unsafe fn cell<'a>(self) -> &'a Cell<DrawLimits> {
        // SAFETY: the entry keeps the table, and so the block, alive. Blocks are only ever shared.
        unsafe { self.0.as_ref() }
    }
}

/// One array's place in the table, which goes back to the table when this is dropped.
pub(crate) struct LimitsEntry {
    pub pointer: LimitsPointer,
    table: Rc<LimitsTable>,
}

impl LimitsEntry {
    #[inline]
    pub fn new(table: &Rc<LimitsTable>, limits: DrawLimits) -> Self {
        let free = table.free.borrow_mut().pop();
        let pointer = free.unwrap_or_else(|| table.add_block());
        let entry = Self { pointer, table: table.clone() };
        entry.cell().set(limits);
        entry
    }

    #[inline]
    pub fn cell(&self) -> &Cell<DrawLimits> {
        // SAFETY: the result borrows this entry.
        unsafe { self.pointer.cell() }
    }
}

impl Drop for LimitsEntry {
    fn drop(&mut self) {
        self.table.free.borrow_mut().push(self.pointer);
    }
}
