//! Storage that is kept from one list of draws to the next, so that a steady frame allocates nothing.

use std::ops::Range;

use super::CommandBuffer;
use crate::driver::{Command, DrawCall, Ranges};

/// The commands that there may always be room for.
const KEPT_COMMANDS: usize = 1 << 10;

/// Room that so many passes in a row have hardly used is given back.
const IDLE_PASSES: u32 = 256;

#[derive(Default)]
pub(crate) struct Scratch {
    /// Only a start of it is in use at a time.
    pub commands: Vec<Command>,
    pub runs: Vec<Run>,
    pub ranges: Ranges,
    pub command_buffer: CommandBuffer,
    commands_in_pass: usize,
    longest_in_pass: usize,
    idle_passes: u32,
}

/// Neighbours in a list that share a topology and an index type, and so can share a call.
pub(crate) struct Run {
    /// What their calls have in common. It is instanced if any of them is.
    pub template: DrawCall,
    pub commands: Range<usize>,
    /// Whether one has more instances than the driver takes in an ordinary call.
    pub exceeds_plain: bool,
}

impl Run {
    #[inline]
    pub fn takes(&self, call: &DrawCall) -> bool {
        call.topology == self.template.topology && call.index_type == self.template.index_type
    }
}

impl Scratch {
    /// Makes `call` the command at `index`, which follows those of the list so far.
    pub fn add(&mut self, index: usize, call: &DrawCall, exceeds_plain: bool) {
        self.commands[index] = Command::of(call);
        match self.runs.last_mut() {
            Some(run) if run.takes(call) => {
                run.template.instanced |= call.instanced;
                run.exceeds_plain |= exceeds_plain;
                run.commands.end = index + 1;
            }
            last => {
                let start = last.map_or(0, |run| run.commands.end);
                self.runs.push(Run { template: *call, commands: start..index + 1, exceeds_plain });
            }
        }
    }

    /// Starts a list of at most `len` commands.
    #[inline]
    pub fn start_list(&mut self, len: usize) {
        self.runs.clear();
        if self.commands.len() < len {
            self.commands.resize(len, Command::default());
        }
        self.commands_in_pass = self.commands_in_pass.saturating_add(len);
        self.longest_in_pass = self.longest_in_pass.max(len);
    }

    pub fn note_pass(&mut self) {
        if self.commands.len() <= KEPT_COMMANDS && !self.command_buffer.has_grown() {
            return;
        }
        let bytes = std::mem::take(&mut self.commands_in_pass).saturating_mul(size_of::<Command>());
        let longest = std::mem::take(&mut self.longest_in_pass);
        let is_idle = longest <= self.commands.len().max(KEPT_COMMANDS) / 4
            && self.command_buffer.dwarfs(bytes);
        self.idle_passes = if is_idle { self.idle_passes + 1 } else { 0 };
        if self.idle_passes > IDLE_PASSES {
            *self = Self::default();
        }
    }
}
