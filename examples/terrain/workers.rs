//! Threads that build chunks. A web page has none, so there each frame builds a few itself.

use std::{
    collections::VecDeque,
    sync::mpsc::{Receiver, Sender, channel},
    thread,
};

use glattrib::pack::PackError;

use crate::land::{self, Cell, Chunk};

/// The most chunks that a frame takes, unless it waits for all.
const CHUNKS_IN_A_FRAME: usize = 4;

type Built = Result<Chunk, PackError>;

pub struct Workers {
    orders: Vec<Sender<Cell>>,
    results: Receiver<Built>,
    /// The orders, where there are no threads.
    own_orders: VecDeque<Cell>,
    turn: usize,
}

impl Workers {
    pub fn new() -> Self {
        let (done, results) = channel();
        let mut orders = Vec::new();
        for _ in 0..thread::available_parallelism().map_or(0, usize::from) {
            let (order, cells) = channel();
            let done = done.clone();
            thread::spawn(move || {
                cells.iter().try_for_each(|cell| done.send(land::build(cell)).ok())
            });
            orders.push(order);
        }
        Self { orders, results, own_orders: VecDeque::new(), turn: 0 }
    }

    pub fn ask_for(&mut self, cell: Cell) {
        if self.orders.is_empty() {
            return self.own_orders.push_back(cell);
        }
        self.turn = (self.turn + 1) % self.orders.len();
        self.orders[self.turn].send(cell).expect("a worker has panicked");
    }

    /// A few of the `awaited` chunks if they are ready, or all of them.
    pub fn take(&mut self, awaited: usize, waits: bool) -> Vec<Built> {
        let most = if waits { awaited } else { awaited.min(CHUNKS_IN_A_FRAME) };
        if self.orders.is_empty() {
            return self.own_orders.drain(..most).map(land::build).collect();
        }
        if waits {
            self.results.iter().take(most).collect()
        } else {
            self.results.try_iter().take(most).collect()
        }
    }
}
