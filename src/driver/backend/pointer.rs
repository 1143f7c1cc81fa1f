//! The Pointer calls, on the bound array. Each attribute gets its own copy of its binding.

use std::ptr;

use super::{ArrayState, Attrib, Backend, Binding, SeparateCalls, binding};
use crate::{
    driver::IN_BROWSER,
    format::FormatClass,
    sys::{self, Gl},
};

pub(super) fn lower(index: u32, attrib: Attrib, binding: Binding) -> (Attrib, Binding) {
    let offset = binding.offset.saturating_add(attrib.relative_offset as usize);
    let lowered = match binding {
        // Without a buffer, an offset would be a pointer into client memory.
        Binding { buffer: 0, .. } => Binding { divisor: binding.divisor, ..Binding::INITIAL },
        // A disabled attribute may be misaligned, which WebGL refuses whether or not it is read.
        _ if IN_BROWSER && (offset | binding.stride as usize) % attrib.format.alignment() != 0 => {
            Binding { divisor: binding.divisor, ..Binding::INITIAL }
        }
        // A stride of 0 would mean "packed", so a divisor that is never reached stands in for it.
        Binding { stride: 0, .. } => Binding {
            offset,
            stride: attrib.format.bytes() as u32,
            divisor: Binding::NEVER,
            ..binding
        },
        _ => Binding { offset, ..binding },
    };
    (Attrib { relative_offset: 0, binding: index, ..attrib }, lowered)
}

pub(super) fn apply(gl: &Gl, max_attribs: u32, old: &impl ArrayState, new: &impl ArrayState) {
    // Enabling and the element buffer work as they do with separate bindings.
    let shared = binding::Calls(gl);
    let mut bound = None;
    for index in 0..used_attribs(old).max(used_attribs(new)).min(max_attribs) {
        let (was, was_reading) = Backend::Pointer.lower(old, index);
        let (attrib, binding) = Backend::Pointer.lower(new, index);
        if (was.format, Binding { divisor: binding.divisor, ..was_reading })
            != (attrib.format, binding)
        {
            if bound.replace(binding.buffer) != Some(binding.buffer) {
                // SAFETY: passes no pointer.
                unsafe { gl.BindBuffer(sys::ARRAY_BUFFER, binding.buffer) };
            }
            point(gl, index, attrib, binding);
        }
        if was_reading.divisor != binding.divisor {
            // SAFETY: passes no pointer.
            unsafe { gl.VertexAttribDivisor(index, binding.divisor) };
        }
        if was.enabled != attrib.enabled {
            shared.enable(index, attrib.enabled);
        }
    }
    if old.element_buffer() != new.element_buffer() {
        shared.element_buffer(new.element_buffer());
    }
}

/// The attributes from this number on are in their initial state. One that has never been touched
/// still reads the binding of its own number.
fn used_attribs(state: &impl ArrayState) -> u32 {
    state.binding_count().max(state.attribs().len() as u32)
}

fn point(gl: &Gl, index: u32, Attrib { format, .. }: Attrib, binding: Binding) {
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
