//! The ways to draw. Each makes the same frame twice: through glattrib, and in raw GL.

#![allow(clippy::undocumented_unsafe_blocks, reason = "each twin draws only what it has just made")]

mod captures;
mod choices;
mod instances;
mod lists;
mod meshes;
mod mixtures;
mod scenes;
mod streams;

use glattrib::{Capability, Context, Error, Program};
use lists::Length;

use crate::{Result, content::Shader};

/// The different meshes of a frame.
const MESHES: usize = 200;

/// What a cell's figures are given for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    /// A draw.
    Draw,
    /// A push and its draw.
    Push,
    /// A capture.
    Capture,
    /// An entry of a list.
    Entry,
}

/// A way to draw.
#[derive(Debug)]
pub struct Way {
    /// Its name on the command line.
    pub name: &'static str,
    /// What its frames are made of.
    pub item: Item,
    /// The kinds of program that it is measured with.
    pub shaders: &'static [Shader],
    /// What a class of context must have, beyond ES 3.0.
    pub needs: &'static [Capability],
    /// Makes the objects of both sides.
    pub prepare: for<'a> fn(Setting<'a>) -> Result<Sides<'a>>,
}

/// What a frame is drawn with.
#[derive(Clone, Copy, Debug)]
pub struct Setting<'a> {
    /// The context.
    pub gl: &'a Context,
    /// The programs, which take turns with each item, or with each list.
    pub programs: &'a [Program],
    /// The items of a frame.
    pub items: usize,
}

impl<'a> Setting<'a> {
    /// The program of each item.
    fn turns(self) -> Vec<&'a Program> {
        self.programs.iter().cycle().take(self.items).collect()
    }

    /// The GL name of the program of each item.
    fn raw_turns(self) -> Vec<u32> {
        self.turns().iter().map(|program| program.gl_name()).collect()
    }
}

/// One frame, made in two ways.
pub struct Sides<'a> {
    /// Through glattrib.
    pub ours: Box<dyn FnMut() + 'a>,
    /// In raw GL.
    pub twin: Box<dyn FnMut() + 'a>,
    /// Reads and clears what a frame has written other than pixels.
    pub take_output: Box<dyn Fn() -> Vec<u8> + 'a>,
}

impl<'a> Sides<'a> {
    fn new(
        mut ours: impl FnMut() -> std::result::Result<(), Error> + 'a,
        twin: impl FnMut() + 'a,
    ) -> Result<Self> {
        let ours = Box::new(move || ours().expect("the frame is valid"));
        Ok(Self { ours, twin: Box::new(twin), take_output: Box::new(Vec::new) })
    }
}

impl std::fmt::Debug for Sides<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Sides").finish_non_exhaustive()
    }
}

const PLAIN: &[Shader] = &[Shader::Plain];
const TINTED: &[Shader] = &[Shader::Tinted];
const LINKED_INSTANCED: &[Shader] = &[Shader::Instanced];
const INSTANCED: &[Shader] = &[Shader::Instanced, Shader::InstancedWithoutLayout];

macro_rules! ways {
    ($($name:literal: $item:ident, $shaders:expr, $prepare:expr $(, $needs:ident)*;)*) => {
        /// Every way.
        pub const WAYS: &[Way] = &[$(Way {
            name: $name,
            item: Item::$item,
            shaders: $shaders,
            needs: &[$(Capability::$needs),*],
            prepare: $prepare,
        }),*];
    };
}

ways! {
    "mesh": Draw, PLAIN, meshes::whole;
    "range": Draw, PLAIN, |setting| meshes::ranges(setting, false);
    "uneven-range": Draw, PLAIN, |setting| meshes::ranges(setting, true);
    "pool-each": Draw, PLAIN, meshes::pooled;
    "pass-constant": Draw, TINTED, meshes::with_pass_constant;
    "changing-constant": Draw, TINTED, meshes::with_changing_constant;
    "same-own-constant": Draw, TINTED, |setting| meshes::with_own_constants(setting, true);
    "own-constant": Draw, TINTED, |setting| meshes::with_own_constants(setting, false);
    "attached": Draw, INSTANCED, instances::attached;
    "attached-range": Draw, INSTANCED, instances::attached_ranges;
    "buffer-list": Draw, INSTANCED, instances::in_a_buffer;
    "two-lists": Draw, INSTANCED, instances::in_two_buffers;
    "culled-list": Draw, LINKED_INSTANCED, mixtures::culled_lists;
    "list-constant": Draw, LINKED_INSTANCED, mixtures::lists_with_constants;
    "list-or-none": Draw, LINKED_INSTANCED, mixtures::with_lists_and_without;
    "pool-each-instanced": Draw, LINKED_INSTANCED, mixtures::pooled_with_instances;
    "streamed-list": Push, INSTANCED, instances::streamed;
    "gathered-list": Push, INSTANCED, instances::gathered;
    "stream": Push, PLAIN, streams::with_own_indices;
    "stream-fixed": Push, PLAIN, streams::with_fixed_indices;
    "pool-list": Entry, PLAIN, |setting| lists::of_a_pool(setting, Length::Long, false);
    "pool-parts": Entry, PLAIN, |setting| lists::of_a_pool(setting, Length::Long, true);
    "pool-short-lists": Entry, PLAIN, |setting| lists::of_a_pool(setting, Length::Short, false);
    "pool-instanced": Entry, INSTANCED, lists::of_a_pool_with_instances;
    "multi-draw": Entry, PLAIN, lists::of_ranges;
    "frame-scene": Entry, INSTANCED, scenes::of_a_frame;
    "kept-scene": Entry, INSTANCED, scenes::kept;
    "chosen-scene": Entry, INSTANCED, choices::from_a_buffer, ComputeShaders, DrawIndirect;
    "culled-scene": Entry, LINKED_INSTANCED, choices::by_a_program, ComputeShaders, DrawIndirect;
    "captured": Draw, PLAIN, |setting| captures::drawn(setting, false);
    "gpu-counted": Draw, PLAIN, |setting| captures::drawn(setting, true), FeedbackDraw;
    "capture": Capture, &[Shader::Capturing], captures::small;
}
