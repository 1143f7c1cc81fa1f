//! The three families of calls that specify a vertex array.

mod binding;
mod dsa;
mod offsets;
mod pointer;

use std::{fmt, ptr};

pub(crate) use offsets::{ArrayBuffer, MovableBinding};

use super::{ArrayState, Attrib, Binding, Driver, Workaround, state::InitialState};
use crate::{capability::Capability, format::ComponentType, sys};

/// The family of GL calls that specifies vertex arrays. All three draw the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// Direct state access, such as `glVertexArrayAttribFormat`.
    Dsa,
    /// Separate formats and bindings, such as `glVertexAttribFormat`.
    Binding,
    /// `glVertexAttribPointer` and its siblings, which every context has.
    Pointer,
}

impl Backend {
    /// Every back end, in order of preference.
    pub const ALL: &'static [Self] = &[Self::Dsa, Self::Binding, Self::Pointer];

    /// The capability that a context needs for this back end, or `None` if every context has it.
    pub const fn required_capability(self) -> Option<Capability> {
        match self {
            Self::Dsa => Some(Capability::DirectStateAccess),
            Self::Binding => Some(Capability::AttribBinding),
            Self::Pointer => None,
        }
    }

    pub(super) const fn name(self) -> &'static str {
        match self {
            Self::Dsa => "dsa",
            Self::Binding => "binding",
            Self::Pointer => "pointer",
        }
    }

    /// The attribute, and the binding that it reads, as this back end hands them to GL.
    pub(super) fn lower(self, state: &impl ArrayState, index: u32) -> (Attrib, Binding) {
        let attrib = state.attrib(index);
        if self != Self::Pointer {
            return (attrib, state.binding(attrib.binding));
        }
        if attrib.enabled {
            pointer::lower(index, attrib, state.binding(attrib.binding))
        } else {
            pointer::lower(index, attrib, state.unmoved_binding(attrib.binding))
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The calls of a back end that sets formats and bindings separately. The caller has already
/// checked the arguments.
trait SeparateCalls {
    fn format(&self, index: u32, attrib: Attrib);
    fn attrib_binding(&self, index: u32, binding: u32);
    fn enable(&self, index: u32, enabled: bool);
    fn vertex_buffer(&self, index: u32, binding: Binding);
    fn divisor(&self, index: u32, divisor: u32);
    fn element_buffer(&self, buffer: u32);
}

/// Makes the calls that take an array from `old` to `new`, and none for state that is the same.
fn apply_separate(calls: &impl SeparateCalls, old: &impl ArrayState, new: &impl ArrayState) {
    for index in 0..old.binding_count().max(new.binding_count()) {
        let was = old.binding(index);
        let binding = new.binding(index);
        if was.buffer != binding.buffer
            || was.offset != binding.offset
            || was.stride != binding.stride
        {
            calls.vertex_buffer(index, binding);
        }
        if was.divisor != binding.divisor {
            calls.divisor(index, binding.divisor);
        }
    }
    // Two states that share one list of attributes cannot differ in any of them.
    if !ptr::eq(old.attribs(), new.attribs()) {
        for index in 0..old.attribs().len().max(new.attribs().len()) as u32 {
            apply_attrib(calls, index, old.attrib(index), new.attrib(index));
        }
    }
    if old.element_buffer() != new.element_buffer() {
        calls.element_buffer(new.element_buffer());
    }
}

#[inline(always)]
fn apply_attrib(calls: &impl SeparateCalls, index: u32, old: Attrib, new: Attrib) {
    // Ordinary programs specify every attribute that they enable, even where GL's initial state
    // would serve, and ANGLE relies on that.
    let newly_enabled = new.enabled && !old.enabled;
    if newly_enabled || old.format != new.format || old.relative_offset != new.relative_offset {
        calls.format(index, new);
    }
    if newly_enabled || old.binding != new.binding {
        calls.attrib_binding(index, new.binding);
    }
    if old.enabled != new.enabled {
        calls.enable(index, new.enabled);
    }
}

impl Driver {
    /// Names for new vertex arrays. One that the driver cannot give is 0.
    pub fn array_names(&self, count: usize) -> Vec<u32> {
        let dsa = self.features.backend == Backend::Dsa;
        let create = if dsa { sys::Gl::CreateVertexArrays } else { sys::Gl::GenVertexArrays };
        let mut names = vec![0; count];
        // SAFETY: there is room for that many names.
        unsafe { create(&self.gl, count as i32, names.as_mut_ptr()) };
        names
    }

    /// Creates the object behind a name from [`array_names`](Self::array_names). Without DSA, a
    /// name has no object until it is first bound.
    pub fn create_array_object(&self, name: u32) {
        if self.features.backend != Backend::Dsa {
            self.with_array_bound(name, || ());
        }
    }

    /// The back end that specifies an array in this state.
    #[inline]
    pub fn backend_for(&self, state: &impl ArrayState) -> Backend {
        if self.features.uses(Workaround::MesaEsFixedFormat) {
            let is_fixed = |attrib: &Attrib| attrib.format.component_type() == ComponentType::Fixed;
            if state.attribs().iter().any(is_fixed) {
                return Backend::Pointer;
            }
        }
        if self.features.uses(Workaround::AngleBrokenBindings) {
            let is_unusual = |binding: Binding| binding.stride == 0 || binding.divisor > 1;
            let has_offset = |attrib: &Attrib| attrib.relative_offset != 0;
            if (0..state.binding_count()).any(|index| is_unusual(state.binding(index)))
                || state.attribs().iter().any(has_offset)
            {
                return Backend::Pointer;
            }
        }
        if self.features.uses(Workaround::MesaZeroStride) {
            let never_advances = |index| state.binding(index).stride == 0;
            if (0..state.binding_count()).any(never_advances) {
                return Backend::Pointer;
            }
        }
        self.features.backend
    }

    /// Takes an array from `old` to `new`, and leaves every binding of the context as it was.
    pub fn edit_array(&self, name: u32, old: &impl ArrayState, new: &impl ArrayState) {
        let edit = || self.edit_bound_array(name, old, new);
        match (self.backend_for(old), self.backend_for(new)) {
            (Backend::Dsa, Backend::Dsa) => apply_separate(&dsa::Calls(&self.gl, name), old, new),
            (Backend::Binding, Backend::Binding) => self.with_array_bound(name, edit),
            _ => self.with_array_bound(name, || {
                self.preserving_binding(sys::ARRAY_BUFFER, sys::ARRAY_BUFFER_BINDING, edit);
            }),
        }
    }

    /// [`edit_array`](Self::edit_array) for an array that is in the state of a new one.
    #[inline]
    pub fn specify_array(&self, name: u32, state: &impl ArrayState) {
        self.edit_array(name, &InitialState, state);
    }

    /// Takes the bound array from `old` to `new`. Unlike [`edit_array`](Self::edit_array) it makes
    /// no query and restores nothing, so the pointer back end leaves `GL_ARRAY_BUFFER` changed.
    pub fn edit_bound_array(&self, name: u32, old: &impl ArrayState, new: &impl ArrayState) {
        let from = self.backend_for(old);
        let to = self.backend_for(new);
        if from == to {
            self.apply(to, name, old, new);
        } else {
            // The back ends agree only on the state that an array starts in, so the edit goes by
            // way of that state.
            self.apply(from, name, old, &InitialState);
            self.apply(to, name, &InitialState, new);
        }
    }

    fn apply(&self, backend: Backend, name: u32, old: &impl ArrayState, new: &impl ArrayState) {
        match backend {
            Backend::Dsa => apply_separate(&dsa::Calls(&self.gl, name), old, new),
            Backend::Binding => apply_separate(&binding::Calls(&self.gl), old, new),
            Backend::Pointer => {
                pointer::apply(&self.gl, self.features.limits.max_attribs, old, new)
            }
        }
    }
}
