//! Moving a binding of the bound array to another offset or buffer, with calls worked out ahead.
//!
//! Lists of instances and emulated bases do this for each draw, so it compares no state.

use std::ptr;

use super::{ArrayState, Backend, Binding, Driver};
use crate::{format::FormatClass, sys};

/// A binding, and the calls that point it somewhere else.
pub(crate) struct MovableBinding {
    pub binding: u32,
    pub divisor: u32,
    stride: u32,
    offset: usize,
    calls: Calls,
}

enum Calls {
    /// One call, as the `dsa` and the `binding` back ends make it.
    Dsa,
    Binding,
    /// A call for each enabled attribute that reads the binding.
    Pointer {
        floats: Box<[Pointer]>,
        others: Box<[Pointer]>,
    },
}

struct Pointer {
    location: u32,
    size: i32,
    ty: u32,
    relative_offset: usize,
    class: FormatClass,
    normalized: u8,
}

/// The buffer that a run of our calls has left bound to `GL_ARRAY_BUFFER`. Other code may change
/// that binding between any two draws, so this lasts for one call of the user's.
#[derive(Clone, Copy, Default)]
pub(crate) struct ArrayBuffer(u32);

impl Driver {
    /// The calls that move a binding of `state`, whose stride is not 0.
    pub fn movable_binding(&self, state: &impl ArrayState, index: u32) -> MovableBinding {
        let calls = match self.backend_for(state) {
            Backend::Dsa => Calls::Dsa,
            Backend::Binding => Calls::Binding,
            Backend::Pointer => {
                let is_float = |pointer: &Pointer| pointer.class == FormatClass::Float;
                let (floats, others): (Vec<_>, Vec<_>) =
                    pointers(state, index).into_iter().partition(is_float);
                Calls::Pointer { floats: floats.into(), others: others.into() }
            }
        };
        let Binding { divisor, stride, offset, .. } = state.binding(index);
        MovableBinding { binding: index, divisor, stride, offset, calls }
    }

    /// Binds `buffer` to `GL_ARRAY_BUFFER`, unless `bound` says that it is there.
    #[inline]
    pub fn bind_array_buffer(&self, buffer: u32, bound: &mut ArrayBuffer) {
        if bound.0 != buffer {
            bound.0 = buffer;
            self.bind_buffer(sys::ARRAY_BUFFER, buffer);
        }
    }

    /// Makes a binding of the bound array, whose name is `array`, read `buffer` from this many
    /// `elements` after its own offset. The result is no negative offset.
    #[inline(always)]
    pub fn move_binding(
        &self,
        array: u32,
        movable: &MovableBinding,
        buffer: u32,
        elements: isize,
        array_buffer: &mut ArrayBuffer,
    ) {
        let gl = &self.gl;
        let stride = movable.stride as i32;
        let offset = movable.offset.wrapping_add_signed(elements.wrapping_mul(stride as isize));
        let (floats, others) = match &movable.calls {
            Calls::Pointer { floats, others } => (floats, others),
            // SAFETY: passes no pointer.
            Calls::Dsa => unsafe {
                let offset = offset as isize;
                return gl.VertexArrayVertexBuffer(array, movable.binding, buffer, offset, stride);
            },
            // SAFETY: passes no pointer.
            Calls::Binding => unsafe {
                return gl.BindVertexBuffer(movable.binding, buffer, offset as isize, stride);
            },
        };
        self.bind_array_buffer(buffer, array_buffer);
        for &Pointer { location, size, ty, relative_offset, normalized, .. } in floats {
            let at = ptr::without_provenance(offset.wrapping_add(relative_offset));
            // SAFETY: the pointer is an offset into the bound buffer.
            unsafe { gl.VertexAttribPointer(location, size, ty, normalized, stride, at) };
        }
        for &Pointer { location, size, ty, relative_offset, class, .. } in others {
            let at = ptr::without_provenance(offset.wrapping_add(relative_offset));
            // SAFETY: as above.
            unsafe {
                if class == FormatClass::Int {
                    gl.VertexAttribIPointer(location, size, ty, stride, at);
                } else {
                    gl.VertexAttribLPointer(location, size, ty, stride, at);
                }
            }
        }
    }
}

fn pointers(state: &impl ArrayState, binding: u32) -> Vec<Pointer> {
    let mut pointers = Vec::new();
    for (location, attrib) in (0..).zip(state.attribs()) {
        if attrib.enabled && attrib.binding == binding {
            pointers.push(Pointer {
                location,
                size: attrib.format.gl_size(),
                ty: attrib.format.component_type().to_gl(),
                relative_offset: attrib.relative_offset as usize,
                class: attrib.format.class(),
                normalized: attrib.format.is_normalized().into(),
            });
        }
    }
    pointers
}
