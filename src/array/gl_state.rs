//! What GL holds for an array: its contents, and what the last draw changed of them.

use std::rc::Rc;

use super::{Contents, Format};
use crate::driver::{ArrayState, Attrib, Binding};

/// How a draw needs GL's vertex array to differ from the array's own contents. It stays so until
/// the next draw or edit, since that is likely to need much the same.
#[derive(Clone, Default)]
pub(crate) struct Overrides {
    pub shift: Shift,
    pub list: Option<ListBinding>,
}

/// A base vertex and a base instance, emulated by moving the bindings' offsets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Shift {
    pub vertices: i32,
    pub instances: u32,
}

/// A list of instances, and the format that has its fields beside the array's own.
#[derive(Clone)]
pub(crate) struct ListBinding {
    pub format: Rc<Format>,
    /// The array does not keep this buffer alive, so the name may be another's by the next draw.
    pub buffer: u32,
    pub offset: usize,
}

impl Overrides {
    pub(super) const NONE: Self = Self { shift: Shift { vertices: 0, instances: 0 }, list: None };

    pub(super) fn is_none(&self) -> bool {
        self.shift == Shift::default() && self.list.is_none()
    }

    /// Makes the next edit bind a list's buffer anew, whatever its name.
    pub(super) fn forget_list_buffer(&mut self) {
        if let Some(list) = &mut self.list {
            list.buffer = Binding::UNKNOWN_BUFFER;
        }
    }
}

pub(super) struct GlState<'a> {
    format: &'a Format,
    contents: &'a Contents,
    overrides: &'a Overrides,
    /// A buffer that has just got this name, while GL's array still has its old one.
    moved: Option<u32>,
}

impl<'a> GlState<'a> {
    #[inline]
    pub fn new(contents: &'a Contents, overrides: &'a Overrides) -> Self {
        let format = match &overrides.list {
            Some(list) => &list.format,
            None => &contents.format,
        };
        Self { format, contents, overrides, moved: None }
    }

    /// The state from before a buffer moved to the GL buffer `name`.
    pub fn before_move_to(self, name: u32) -> Self {
        Self { moved: Some(name), ..self }
    }

    #[inline]
    fn bound_name(&self, name: u32) -> u32 {
        if self.moved == Some(name) { Binding::UNKNOWN_BUFFER } else { name }
    }
}

impl ArrayState for GlState<'_> {
    #[inline]
    fn attribs(&self) -> &[Attrib] {
        &self.format.attribs
    }

    #[inline]
    fn binding_count(&self) -> u32 {
        self.format.binding_count()
    }

    #[inline]
    fn binding(&self, index: u32) -> Binding {
        let mut binding = self.format.binding(index);
        if binding.buffer == 0 {
            return binding;
        }
        match &self.overrides.list {
            Some(list) if self.format.list_binding == Some(index) => {
                binding.buffer = list.buffer;
                binding.offset = list.offset;
            }
            _ => {
                let name = self.contents.buffers.get(index).map_or(0, |own| own.handle.name());
                binding.buffer = self.bound_name(name);
            }
        }
        let shift = self.overrides.shift;
        if shift == Shift::default() {
            return binding;
        }
        let elements = match binding.divisor {
            0 => i64::from(shift.vertices),
            _ => i64::from(shift.instances),
        };
        let offset = (binding.offset as i64).saturating_add(elements * i64::from(binding.stride));
        // Only a binding that the draw does not read can be clamped.
        Binding { offset: offset.clamp(0, Binding::MAX_OFFSET as i64) as usize, ..binding }
    }

    #[inline]
    fn element_buffer(&self) -> u32 {
        match &self.contents.indices {
            Some(indices) => self.bound_name(indices.storage.handle.name()),
            None => 0,
        }
    }
}
