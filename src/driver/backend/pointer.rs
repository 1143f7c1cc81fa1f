//! The Pointer calls, on the bound array. Each attribute gets its own copy of its binding.

use std::ptr;

use super::{ArrayState, Attrib, Backend, Binding, SeparateCalls, binding};
use crate::{
    driver::IN_BROWSER,
    format::FormatClass,
    sys::{self, Gl},
};

/// Restates an attribute and its binding as the Pointer calls can express them: the attribute reads
/// the binding of its own index, and the relative offset is part of that binding's offset.
pub(super) fn lower(index: u32, attrib: Attrib, binding: Binding) -> (Attrib, Binding) {
    let offset = binding.offset.saturating_add(attrib.relative_offset as usize);
    // A disabled attribute may be misaligned, which WebGL refuses whether or not it is read.
    let webgl_refuses =
        IN_BROWSER && (offset | binding.stride as usize) % attrib.format.alignment() != 0;
    // Without a buffer, an offset would be a pointer into client memory.
    let lowered = if binding.buffer == 0 || webgl_refuses {
        Binding { divisor: binding.divisor, ..Binding::INITIAL }
    } else if binding.stride == 0 {
        // A stride of 0 would mean "packed", so a divisor that is never reached stands in for it.
        Binding {
            offset,
            stride: attrib.format.bytes() as u32,
            divisor: Binding::MAX_DIVISOR,
            ..binding
        }
    } else {
        Binding { offset, ..binding }
    };
    (Attrib { relative_offset: 0, binding: index, ..attrib }, lowered)
}

pub(super) fn apply(gl: &Gl, max_attribs: u32, old: &impl ArrayState, new: &impl ArrayState) {
    // Enabling and the element buffer work as they do with separate bindings.
    let shared = binding::Calls(gl);
    let mut bound_buffer = None;
    for index in 0..used_attribs(old).max(used_attribs(new)).min(max_attribs) {
        let (old_attrib, old_binding) = Backend::Pointer.lower(old, index);
        let (attrib, binding) = Backend::Pointer.lower(new, index);
        let pointer_changed = old_attrib.format != attrib.format
            || old_binding.buffer != binding.buffer
            || old_binding.offset != binding.offset
            || old_binding.stride != binding.stride;
        if pointer_changed {
            if bound_buffer != Some(binding.buffer) {
                bound_buffer = Some(binding.buffer);
                // SAFETY: passes no pointer.
                unsafe { gl.BindBuffer(sys::ARRAY_BUFFER, binding.buffer) };
            }
            attrib_pointer(gl, index, attrib, binding);
        }
        if old_binding.divisor != binding.divisor {
            // SAFETY: passes no pointer.
            unsafe { gl.VertexAttribDivisor(index, binding.divisor) };
        }
        if old_attrib.enabled != attrib.enabled {
            shared.enable(index, attrib.enabled);
        }
    }
    if old.element_buffer() != new.element_buffer() {
        shared.element_buffer(new.element_buffer());
    }
}

/// The number of attributes that may differ from their initial state. The bindings count too, since
/// an attribute that has never been touched still reads the binding of its own number.
fn used_attribs(state: &impl ArrayState) -> u32 {
    state.binding_count().max(state.attribs().len() as u32)
}

fn attrib_pointer(gl: &Gl, index: u32, Attrib { format, .. }: Attrib, binding: Binding) {
    let size = format.gl_size();
    let ty = format.component_type().to_gl();
    let stride = binding.stride as i32;
    let offset = ptr::without_provenance(binding.offset);
    // SAFETY: the pointer is an offset into the bound buffer, or null if there is none, and then
    // every draw is refused while the attribute is enabled.
    unsafe {
        match format.class() {
            FormatClass::Float => {
                gl.VertexAttribPointer(
                    index,
                    size,
                    ty,
                    format.is_normalized().into(),
                    stride,
                    offset,
                );
            }
            FormatClass::Int => gl.VertexAttribIPointer(index, size, ty, stride, offset),
            FormatClass::Double => gl.VertexAttribLPointer(index, size, ty, stride, offset),
        }
    }
}
