//! A vertex array's state as GL 4.3 models it. Each back end turns a change of it into calls.

use crate::format::{AnyFormat, Float, Size, VertexFormat};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Attrib {
    pub enabled: bool,
    pub format: AnyFormat,
    pub relative_offset: u32,
    pub binding: u32,
}

impl Attrib {
    pub const fn initial(index: u32) -> Self {
        let format = VertexFormat::<Float>::f32(Size::Four).erase();
        Self { enabled: false, format, relative_offset: 0, binding: index }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Binding {
    /// 0 for none.
    pub buffer: u32,
    pub offset: usize,
    /// 0 never advances.
    pub stride: u32,
    pub divisor: u32,
}

impl Binding {
    pub const INITIAL: Self = Self { buffer: 0, offset: 0, stride: 16, divisor: 0 };

    /// The greatest divisor that we pass on. No instance's number reaches it, so a greater one
    /// would draw the same, and queries could not return it.
    pub const NEVER: u32 = i32::MAX as u32;
}

/// Attributes and bindings beyond the ends of the lists are in their initial state.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ArrayState {
    pub attribs: Vec<Attrib>,
    pub bindings: Vec<Binding>,
    pub element_buffer: u32,
}

/// A base vertex and a base instance, emulated by moving the bindings' offsets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Shift {
    pub vertices: i32,
    pub instances: u32,
}

/// The state that GL holds for an array.
#[derive(Clone, Copy)]
pub(crate) struct Shifted<'a>(pub &'a ArrayState, pub Shift);

impl Shifted<'_> {
    pub fn attrib(self, index: u32) -> Attrib {
        self.0.attribs.get(index as usize).copied().unwrap_or(Attrib::initial(index))
    }

    pub fn binding(self, index: u32) -> Binding {
        let binding = self.0.bindings.get(index as usize).copied().unwrap_or(Binding::INITIAL);
        if binding.buffer == 0 {
            return binding;
        }
        let elements =
            if binding.divisor == 0 { self.1.vertices.into() } else { i64::from(self.1.instances) };
        let offset = (binding.offset as i64).saturating_add(elements * i64::from(binding.stride));
        // Only a binding that the draw does not read can be clamped. Room is left for a relative offset.
        Binding { offset: offset.clamp(0, Self::MOST_OFFSET as i64) as usize, ..binding }
    }

    /// The greatest offset of a binding.
    pub const MOST_OFFSET: usize = isize::MAX as usize - 0xF_FFFF;
}
