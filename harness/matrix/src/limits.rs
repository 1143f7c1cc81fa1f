//! The figures of a cell, and their limits.

use glattrib_matrix::{callgrind::Count, ways::Item};

use crate::cells::Cell;

/// The calls with which a pass begins and ends, and a stream ends its frame.
const CALLS_OF_A_FRAME: f64 = 8.0;

/// What the driver runs for those, and for the first draw after a pass has unbound its array.
const DRIVER_OF_A_FRAME: f64 = 2500.0;

/// A cell's figures, each for one item.
#[derive(Clone, Copy)]
pub struct Figures {
    /// Our own instructions, beyond those of the twin's own loop.
    pub own: f64,
    /// Our GL calls beyond the twin's.
    pub calls: f64,
    /// The driver's instructions, over the twin's.
    pub driver: f64,
    /// All instructions, over the twin's.
    pub total: f64,
}

impl Figures {
    pub fn new(cell: &Cell, ours: Count, twin: Count) -> Self {
        let items = cell.items() as f64;
        Self {
            own: (ours.own - twin.own) / items,
            calls: (ours.calls - twin.calls - CALLS_OF_A_FRAME).max(0.0) / items,
            driver: (ours.driver - DRIVER_OF_A_FRAME).max(twin.driver.min(ours.driver))
                / twin.driver,
            total: (ours.own + ours.driver) / (twin.own + twin.driver),
        }
    }

    pub fn limits(item: Item) -> Self {
        let own = match item {
            Item::Draw => 100.0,
            Item::Push => 150.0,
            Item::Capture => 200.0,
            Item::Entry => 45.0,
        };
        Self { own, calls: 0.0, driver: 1.08, total: f64::INFINITY }
    }

    /// The names of the figures that are over the limits of `cell`, and over any that are `excused`.
    pub fn excesses(&self, cell: &Cell, excused: Option<Self>) -> Vec<&'static str> {
        let mut most = Self::limits(cell.way.item);
        // The page rounds its figures. What Mesa spends beyond the twin also depends on the addresses in
        // its hash tables.
        if let Some(excused) = excused {
            most.own = most.own.max(excused.own * 1.05);
            most.calls = excused.calls + 0.01;
            if excused.driver > 1.0 {
                most.driver = excused.driver * 1.15;
            }
            if cell.way.item == Item::Entry && !cell.class.is_old() {
                // One indirect call costs the driver so little that a single fence adds a quarter.
                most.driver = most.driver.max(1.4);
            }
        }
        let mut excesses = Vec::new();
        for (name, figure, most) in [
            ("own", self.own, most.own),
            ("calls", self.calls, most.calls),
            ("driver", self.driver, most.driver),
        ] {
            if figure > most {
                excesses.push(name);
            }
        }
        excesses
    }
}

/// The most that a crowd of programs and layouts may cost, over two programs.
pub const CROWD_LIMIT: f64 = 1.1;
