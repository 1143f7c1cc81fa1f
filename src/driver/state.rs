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
    #[inline]
    pub const fn initial(index: u32) -> Self {
        let format = const { VertexFormat::<Float>::f32(Size::Four).erase() };
        Self { enabled: false, format, relative_offset: 0, binding: index }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Binding {
    /// The GL name of the buffer, or 0 for none.
    pub buffer: u32,
    pub offset: usize,
    /// The bytes from one element to the next. With 0, every vertex reads the same element.
    pub stride: u32,
    pub divisor: u32,
}

impl Binding {
    pub const INITIAL: Self = Self { buffer: 0, offset: 0, stride: 16, divisor: 0 };

    /// The greatest divisor that we pass on. No instance's number reaches it, so a greater one
    /// would draw the same, and queries could not return it.
    pub const MAX_DIVISOR: u32 = i32::MAX as u32;

    /// The greatest offset. It leaves room for an attribute's relative offset.
    pub const MAX_OFFSET: usize = isize::MAX as usize - 0xF_FFFF;

    /// A name that equals no buffer's. Put it in the old state of an edit to have the buffer bound
    /// again, whatever the new one is.
    pub const UNKNOWN_BUFFER: u32 = u32::MAX;
}

/// The state of one vertex array, before or after an edit.
pub(crate) trait ArrayState {
    /// The attributes by location. Those beyond the end are in their initial state.
    fn attribs(&self) -> &[Attrib];

    /// The number of bindings in use. Those from this number on are in their initial state.
    fn binding_count(&self) -> u32;

    fn binding(&self, index: u32) -> Binding;

    /// A binding as it is when no draw has moved it. The Pointer calls leave disabled attributes so.
    fn unmoved_binding(&self, index: u32) -> Binding {
        self.binding(index)
    }

    /// The GL name of the index buffer, or 0 for none.
    fn element_buffer(&self) -> u32;

    #[inline]
    fn attrib(&self, index: u32) -> Attrib {
        match self.attribs().get(index as usize) {
            Some(&attrib) => attrib,
            None => Attrib::initial(index),
        }
    }
}

/// The state of a new vertex array.
pub(super) struct InitialState;

impl ArrayState for InitialState {
    fn attribs(&self) -> &[Attrib] {
        &[]
    }

    fn binding_count(&self) -> u32 {
        0
    }

    fn binding(&self, _: u32) -> Binding {
        Binding::INITIAL
    }

    fn element_buffer(&self) -> u32 {
        0
    }
}
