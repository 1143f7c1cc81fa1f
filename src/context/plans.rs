//! What the fast path of a draw reads, kept side by side.
//!
//! An array's own allocation lies among the driver's, where reading it would cost each draw a
//! cache miss. The plans of ten thousand arrays fit a processor's second-level cache.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

use crate::types::IndexType;

/// A draw of all of an array that has passed every check that does not involve a program. Any
/// smaller range, and any fewer instances, would pass too.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    /// Equal for plans that any one program can either both draw or both not. 0 for no plan.
    pub key: u64,
    /// The array's id and GL name.
    pub id: u64,
    pub name: u32,
    /// GL's token.
    pub mode: u32,
    pub index_type: Option<IndexType>,
    pub count: u32,
    pub instances: u32,
    /// More than `instances` only if no attribute advances with them.
    pub most_instances: u32,
}

impl Plan {
    const NONE: Self = Self {
        key: 0,
        id: 0,
        name: 0,
        mode: 0,
        index_type: None,
        count: 0,
        instances: 0,
        most_instances: 0,
    };
}

/// A reference to one array's plan.
#[derive(Clone)]
pub(crate) struct PlanCell {
    block: Rc<[Cell<Plan>; 256]>,
    index: u8,
}

impl PlanCell {
    #[inline]
    pub fn get(&self) -> Plan {
        self.cell().get()
    }

    pub fn set(&self, plan: Plan) {
        self.cell().set(plan);
    }

    pub fn clear(&self) {
        self.set(Plan::NONE);
    }

    #[inline]
    fn cell(&self) -> &Cell<Plan> {
        &self.block[usize::from(self.index)]
    }
}

/// The cells that no array has.
#[derive(Clone, Default)]
pub(crate) struct Plans(Rc<RefCell<Vec<PlanCell>>>);

impl Plans {
    /// A cell without a plan.
    pub fn take(&self) -> PlanCell {
        let mut free = self.0.borrow_mut();
        free.pop().unwrap_or_else(|| {
            let block = Rc::new([const { Cell::new(Plan::NONE) }; 256]);
            free.extend((1..=u8::MAX).rev().map(|index| PlanCell { block: block.clone(), index }));
            PlanCell { block, index: 0 }
        })
    }

    /// Takes back the cell of an array that is gone.
    pub fn give_back(&self, cell: &PlanCell) {
        cell.clear();
        self.0.borrow_mut().push(cell.clone());
    }
}
