//! How far draws may go in an array, worked out ahead so that a draw only compares.
//!
//! This file only keeps the numbers. `pass::check` works them out and compares with them.

#![allow(unsafe_code)]

use std::{
    cell::{Cell, RefCell},
    ptr::NonNull,
    rc::Rc,
};

use crate::{
    driver::{Primitive, Topology},
    types::IndexType,
};

/// All that a draw reads of an array, in one cache line.
///
/// Any change to the array or to its buffers makes the limits [void](Self::voided), and void limits
/// allow no draw. No count is above `i32::MAX`.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct DrawLimits {
    /// The array's id and its GL name.
    pub array: u64,
    pub name: u32,
    /// The [key](PipelineKey) of its signature, constants and topology. It is `NONE` in void limits.
    pub pipeline: PipelineKey,
    pub signature_slot: u32,
    /// The array's own primitive, with its own restart if it has indices.
    pub topology: Topology,
    pub is_indexed: bool,
    /// The type of the indices. It means nothing unless the array is indexed.
    pub index_type: IndexType,
    /// The number of indices, or without them the number of vertices. 0 if GL could not count them.
    pub count: u32,
    /// The values in the whole index buffer, under the array's own restart.
    pub indices: IndexRange,
    /// The vertices that every enabled attribute has, or 0 if each draw needs the closer look.
    pub vertices: u32,
    /// The instances that every enabled attribute has, or 1 if none has a divisor.
    pub instances: u32,
    /// The elements that every attribute with a divisor has, or `u32::MAX` if none has a divisor.
    pub instance_elements: u32,
    /// Whether these limits allow a draw of the whole array.
    pub allows_all: bool,
    /// Whether a draw of the whole array needs an instanced call.
    pub all_is_instanced: bool,
    /// Whether the driver needs an instanced call even for one instance.
    pub always_instanced: bool,
    /// Whether GL can apply each base to this array. Otherwise we move the buffers' offsets.
    pub has_base_vertex: bool,
    pub has_base_instance: bool,
}

static_assertions::const_assert_eq!(size_of::<DrawLimits>(), 64);

/// Two draws with equal keys need the same checks and the same GL state, whatever the program.
///
/// It holds the id of a signature above the [code](Topology::code) of a topology. An array that has
/// constants, or draws patches, has an id of its own in the signature's place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct PipelineKey(u64);

impl PipelineKey {
    /// The key of a draw that is checked each time.
    pub const NONE: Self = Self(0);
    /// A key that no draw has, for a pass that does not know its pipeline.
    pub const UNKNOWN: Self = Self(u64::MAX);

    /// `id` is from `unique_id`, which would need centuries to fill the bits that are left for it.
    #[inline]
    pub fn new(id: u64, topology: Topology) -> Self {
        Self(id << Topology::CODE_BITS | topology.code())
    }

    #[inline]
    pub fn id(self) -> u64 {
        self.0 >> Topology::CODE_BITS
    }
}

/// The least and the greatest of some indices that name vertices.
#[derive(Clone, Copy)]
pub(crate) struct IndexRange {
    pub least: u32,
    /// This is `u32::MAX` if no index names a vertex, so that no quick check passes.
    pub greatest: u32,
}

impl DrawLimits {
    pub const VOID: Self = Self {
        array: 0,
        name: 0,
        pipeline: PipelineKey::NONE,
        signature_slot: 0,
        topology: Topology::new(Primitive::Triangles, None),
        is_indexed: false,
        index_type: IndexType::U16,
        count: 0,
        indices: IndexRange { least: 0, greatest: u32::MAX },
        vertices: 0,
        instances: 0,
        instance_elements: 0,
        allows_all: false,
        all_is_instanced: false,
        always_instanced: false,
        has_base_vertex: false,
        has_base_instance: false,
    };

    pub fn is_void(&self) -> bool {
        self.pipeline == PipelineKey::NONE
    }

    pub(super) fn voided(self) -> Self {
        Self { pipeline: PipelineKey::NONE, count: 0, vertices: 0, allows_all: false, ..self }
    }
}

/// The limits of one context's arrays, side by side.
///
/// An array's own allocation lies among the driver's, where reading it would cost each draw a
/// cache miss. The limits of ten thousand arrays fit a processor's second-level cache.
#[derive(Default)]
pub(super) struct LimitsTable {
    /// A block never moves, and is freed only with the table.
    blocks: RefCell<Vec<Rc<[Cell<DrawLimits>; 64]>>>,
    free: RefCell<Vec<LimitsPointer>>,
}

/// The place of one array's limits. It is valid while the table lives.
#[derive(Clone, Copy)]
pub(super) struct LimitsPointer(NonNull<Cell<DrawLimits>>);

impl LimitsPointer {
    /// # Safety
    ///
    /// The [`LimitsEntry`] that this came from outlives the result.
    #[inline(always)]
    pub unsafe fn cell<'a>(self) -> &'a Cell<DrawLimits> {
        // SAFETY: the entry keeps the table, and so the block, alive. Blocks are only ever shared.
        unsafe { self.0.as_ref() }
    }
}

/// One array's place in the table, which goes back to the table when this is dropped.
pub(super) struct LimitsEntry {
    pub pointer: LimitsPointer,
    table: Rc<LimitsTable>,
}

impl LimitsEntry {
    #[inline]
    pub fn new(table: &Rc<LimitsTable>, limits: DrawLimits) -> Self {
        let mut free = table.free.borrow_mut();
        let pointer = match free.pop() {
            Some(pointer) => pointer,
            None => {
                let block = Rc::new([const { Cell::new(DrawLimits::VOID) }; 64]);
                free.extend(block[1..].iter().rev().map(|cell| LimitsPointer(cell.into())));
                let first = LimitsPointer((&block[0]).into());
                table.blocks.borrow_mut().push(block);
                first
            }
        };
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
