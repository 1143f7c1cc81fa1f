//! The three families of calls that specify a vertex array.

mod binding;
mod dsa;
mod pointer;

use std::fmt;

use super::{ArrayState, Attrib, Binding, Driver, Shift, Shifted, Workaround};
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

    /// What a context needs for it.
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
    pub(super) fn lower(self, state: Shifted<'_>, index: u32) -> (Attrib, Binding) {
        let attrib = state.attrib(index);
        let binding = state.binding(attrib.binding);
        if self == Self::Pointer {
            pointer::lower(index, attrib, binding)
        } else {
            (attrib, binding)
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The calls of a back end that has formats and bindings apart. Arguments are already valid.
trait SeparateCalls {
    fn format(&self, index: u32, attrib: Attrib);
    fn attrib_binding(&self, index: u32, binding: u32);
    fn enable(&self, index: u32, enabled: bool);
    fn vertex_buffer(&self, index: u32, binding: Binding);
    fn divisor(&self, index: u32, divisor: u32);
    fn element_buffer(&self, buffer: u32);
}

fn apply_separate(calls: &impl SeparateCalls, old: Shifted<'_>, new: Shifted<'_>) {
    for index in 0..old.0.bindings.len().max(new.0.bindings.len()) as u32 {
        let (old, new) = (old.binding(index), new.binding(index));
        if (old.buffer, old.offset, old.stride) != (new.buffer, new.offset, new.stride) {
            calls.vertex_buffer(index, new);
        }
        if old.divisor != new.divisor {
            calls.divisor(index, new.divisor);
        }
    }
    for index in attrib_indices(old, new) {
        let (old, new) = (old.attrib(index), new.attrib(index));
        if (old.format, old.relative_offset) != (new.format, new.relative_offset) {
            calls.format(index, new);
        }
        if old.binding != new.binding {
            calls.attrib_binding(index, new.binding);
        }
        if old.enabled != new.enabled {
            calls.enable(index, new.enabled);
        }
    }
    if old.0.element_buffer != new.0.element_buffer {
        calls.element_buffer(new.0.element_buffer);
    }
}

/// Every attribute that may differ. An untouched one still reads the binding of its own index.
fn attrib_indices(old: Shifted<'_>, new: Shifted<'_>) -> std::ops::Range<u32> {
    let used = |state: Shifted<'_>| state.0.attribs.len().max(state.0.bindings.len());
    0..used(old).max(used(new)) as u32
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

    /// Makes an object of one of [`array_names`](Self::array_names). Without DSA, only binding does.
    pub fn realize_array(&self, name: u32) {
        if self.features.backend != Backend::Dsa {
            self.with_array_bound(name, || ());
        }
    }

    /// The back end that specifies an array in this state.
    pub fn backend_for(&self, state: &ArrayState) -> Backend {
        let is_fixed = |attrib: &Attrib| attrib.format.component_type() == ComponentType::Fixed;
        let is_still = |binding: &Binding| binding.stride == 0;
        let uses = |workaround| self.features.uses(workaround);
        let broken = (uses(Workaround::MesaEsFixedFormat) && state.attribs.iter().any(is_fixed))
            || (uses(Workaround::MesaZeroStride) && state.bindings.iter().any(is_still));
        if broken { Backend::Pointer } else { self.features.backend }
    }

    /// Takes an array from `old` to `new`, and leaves every binding of the context as it was.
    pub fn edit_array(&self, name: u32, old: Shifted<'_>, new: Shifted<'_>) {
        let edit = || self.edit_bound_array(name, old, new);
        match (self.backend_for(old.0), self.backend_for(new.0)) {
            (Backend::Dsa, Backend::Dsa) => edit(),
            (Backend::Binding, Backend::Binding) => self.with_array_bound(name, edit),
            _ => self.with_array_bound(name, || {
                self.preserving(sys::ARRAY_BUFFER, sys::ARRAY_BUFFER_BINDING, edit);
            }),
        }
    }

    /// [`edit_array`](Self::edit_array) without a query, for the bound array. The pointer back end
    /// changes `GL_ARRAY_BUFFER`.
    pub fn edit_bound_array(&self, name: u32, old: Shifted<'_>, new: Shifted<'_>) {
        let apply = |backend: Backend, old: Shifted<'_>, new: Shifted<'_>| match backend {
            Backend::Dsa => apply_separate(&dsa::Calls(&self.gl, name), old, new),
            Backend::Binding => apply_separate(&binding::Calls(&self.gl), old, new),
            Backend::Pointer => {
                pointer::apply(&self.gl, self.features.limits.max_attribs, old, new)
            }
        };
        match (self.backend_for(old.0), self.backend_for(new.0)) {
            (from, to) if from == to => apply(to, old, new),
            // The back ends agree only on the state that an array starts in.
            (from, to) => {
                let state = ArrayState::default();
                let initial = Shifted(&state, Shift::default());
                apply(from, old, initial);
                apply(to, initial, new);
            }
        }
    }
}
