//! Many draws of one array. Each is checked as a single one is, and all before any is made.

use super::{
    Draw, Pass,
    draw::Extent,
    subject::{Subject, WholeArray},
    submit::{allows_vertices, resolve},
};
use crate::{
    array::VertexArray,
    context::DrawLimits,
    driver::{Command, DrawCall},
    error::Error,
    program::{Known, Program},
    types::IndexType,
};

/// The entries of a list of draws.
pub(crate) trait Entries: Copy {
    type Item;
    type Subject: Subject;

    /// Whether all the draws are ranges that are [alike](Draw::is_like).
    const IS_UNIFORM: bool = false;

    /// Whether neighbouring ranges may become one, where no shader could tell.
    const JOINS: bool = false;

    /// The draw of an item, or `None` if it is refused. This runs no code of the user's.
    fn entry(&self, item: &Self::Item) -> Option<(Draw, Self::Subject)>;

    /// The error for an item that has no entry.
    fn refusal(&self, item: &Self::Item) -> Error;
}

/// The entries of [`Pass::multi_draw`].
#[derive(Clone, Copy)]
pub(super) struct PlainDraws;

impl Entries for PlainDraws {
    type Item = Draw;
    type Subject = WholeArray;

    #[inline]
    fn entry(&self, draw: &Draw) -> Option<(Draw, WholeArray)> {
        Some((*draw, WholeArray))
    }

    fn refusal(&self, _: &Draw) -> Error {
        unreachable!("every draw is an entry")
    }
}

impl Pass<'_> {
    /// Makes the draw of each item, in as few calls as the context allows.
    pub(crate) fn submit_list<E: Entries>(
        &self,
        program: &Program,
        array: &VertexArray,
        entries: E,
        items: &[E::Item],
    ) -> Result<(), Error> {
        let mut prepared = self.prepare(program, array)?;
        let scratch = &mut *self.gl.passes.scratch.borrow_mut();
        scratch.start_list(items.len());
        // An empty entry keeps its place if `gl_DrawID` may count it.
        let skips_empty = program.built_ins.draw_id == Known::No;
        let mut done = 0;
        let mut len = 0;
        while let Some(item) = items.get(done) {
            let (draw, subject) = entries.entry(item).ok_or_else(|| entries.refusal(item))?;
            let call = self.check_draw(program, array, &prepared, subject, draw)?;
            done += 1;
            if let Some(call) = &call {
                scratch.add(len, call, call.instances > prepared.limits.most_instances);
                len += 1;
            } else if !skips_empty {
                scratch.commands[len] = Command { instances: 1, ..Command::default() };
                len += 1;
            }
            let Some(run) = scratch.runs.last_mut() else { continue };
            let is_plain_range = match draw.extent() {
                _ if draw.given_bounds().is_some() => false,
                Extent::All => false,
                Extent::Arrays(..) => true,
                Extent::Elements(..) => draw.given_restart().is_none(),
            };
            if self.has_instances_for(&prepared) && call.is_some() && is_plain_range {
                let limits = prepared.limits;
                let like = Like { array, limits, draw, template: run.template, skips_empty };
                let list_len = self.lists.map(|lists| lists.len);
                let added =
                    like.add(list_len, entries, &items[done..], &mut scratch.commands[len..]);
                run.template.instanced |= added.instanced;
                done += added.items;
                len += added.commands;
            }
            run.commands.end = len;
        }
        for run in &mut scratch.runs {
            if run.commands.len() > 1 {
                run.template.index_bounds = None;
            }
        }
        self.send_list(program, array, &mut prepared, scratch, E::JOINS)
    }
}

/// A draw of a list that has passed its checks. Those like it have its topology and its index type, so
/// only their numbers need a look.
#[derive(Clone, Copy)]
struct Like<'a> {
    array: &'a VertexArray,
    limits: DrawLimits,
    draw: Draw,
    template: DrawCall,
    /// Whether an entry that draws nothing may be left out.
    skips_empty: bool,
}

impl Like<'_> {
    /// Writes a command for each of the first `items` that are alike, and that the limits allow.
    #[inline(never)]
    fn add<E: Entries>(
        &self,
        list_len: Option<usize>,
        entries: E,
        items: &[E::Item],
        commands: &mut [Command],
    ) -> Added {
        assert!(commands.len() >= items.len());
        // Each case gets a loop of its own from the compiler.
        let has_instances = self.draw.given_instances().is_some();
        match (list_len, self.template.index_type, has_instances) {
            (Some(len), Some(ty), true) => {
                self.add_with(Some(len), Some(ty), true, entries, items, commands)
            }
            (None, Some(ty), false) => {
                self.add_with(None, Some(ty), false, entries, items, commands)
            }
            (_, index_type, _) => {
                self.add_with(list_len, index_type, has_instances, entries, items, commands)
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_with<E: Entries>(
        self,
        list_len: Option<usize>,
        index_type: Option<IndexType>,
        has_instances: bool,
        entries: E,
        items: &[E::Item],
        commands: &mut [Command],
    ) -> Added {
        let Self { array, limits, template: DrawCall { topology, .. }, .. } = self;
        // A little stricter than `allows_instances`, which has to tell a base of 0 from any other.
        let most_instances = limits.most_instances;
        let instance_end =
            u64::from(limits.instance_elements).min(list_len.map_or(u64::MAX, |len| len as u64));
        let mut left = items.iter();
        let first_command = commands.as_mut_ptr();
        let mut command = first_command;
        let mut instance_bits = 0;
        while let Some(item) = left.as_slice().first() {
            let Some((draw, subject)) = entries.entry(item) else { break };
            if !E::IS_UNIFORM && !draw.is_like(&self.draw) {
                break;
            }
            let draw = draw.as_plain_range(index_type.is_some(), has_instances);
            let call = DrawCall { topology, index_type, ..resolve(&draw, &limits, list_len) };
            let end = u64::from(call.instances) + u64::from(call.base_instance);
            let is_single = list_len.is_none() && call.instances == 1 && call.base_instance == 0;
            if ((is_single && !has_instances)
                || (call.instances.wrapping_sub(1) < most_instances && end <= instance_end))
                && allows_vertices(&call, true, array, &limits, &subject)
            {
                // SAFETY: there is a command for each item, and each item writes at most one.
                unsafe {
                    command.write(Command::of(&call));
                    command = command.add(1);
                }
                if list_len.is_none() {
                    instance_bits |= (call.instances ^ 1) | call.base_instance;
                }
            } else if !self.skips_empty || !draw.is_surely_empty(&limits, list_len) {
                break;
            }
            left.next();
        }
        let written = (command.addr() - first_command.addr()) / size_of::<Command>();
        Added { items: items.len() - left.len(), commands: written, instanced: instance_bits != 0 }
    }
}

struct Added {
    items: usize,
    commands: usize,
    /// Whether any has other than one instance from the start.
    instanced: bool,
}
