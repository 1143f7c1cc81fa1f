//! Buffers, and transform feedback into them.

use std::{cell::Cell, slice};

use wasm_bindgen::JsValue;
use web_sys::WebGlBuffer;

use super::{
    Table, WebGl, current, table,
    values::{Out, generate, list, number, write_integer},
};
use crate::sys;

pub(super) const FUNCTIONS: Table = table!(
    GenBuffers DeleteBuffers IsBuffer BindBuffer BindBufferBase BindBufferRange BufferData
    BufferSubData CopyBufferSubData GetBufferSubData GetBufferParameteriv GetBufferParameteri64v
    BeginTransformFeedback EndTransformFeedback PauseTransformFeedback ResumeTransformFeedback
    GenTransformFeedbacks DeleteTransformFeedbacks BindTransformFeedback
);

/// The targets where the crate leaves its buffers bound.
const SCRATCH_TARGETS: [u32; 3] =
    [sys::ARRAY_BUFFER, sys::COPY_READ_BUFFER, sys::COPY_WRITE_BUFFER];

/// The name that we last bound to each of [`SCRATCH_TARGETS`].
#[derive(Default)]
pub(super) struct LastBound([Cell<u32>; 3]);

impl WebGl {
    pub fn buffer(&self, name: u32) -> Option<WebGlBuffer> {
        self.buffers.get(name).as_deref().cloned()
    }

    pub fn buffer_name(&self, buffer: &JsValue) -> u32 {
        self.buffers.name_of(buffer, |buffer| self.context.is_buffer(Some(buffer)))
    }

    pub fn feedback_name(&self, object: &JsValue) -> u32 {
        self.feedback_objects
            .name_of(object, |object| self.context.is_transform_feedback(Some(object)))
    }

    /// Unbinds a buffer from the scratch targets before it is bound for transform feedback. WebGL
    /// refuses to capture into a buffer that is bound anywhere else.
    fn prepare_binding(&self, target: u32, name: u32) {
        if target != sys::TRANSFORM_FEEDBACK_BUFFER || name == 0 {
            return;
        }
        for (scratch, bound) in SCRATCH_TARGETS.into_iter().zip(&self.last_bound.0) {
            if bound.get() == name {
                bound.set(0);
                self.context.bind_buffer(scratch, None);
            }
        }
    }
}

unsafe extern "system" fn GenBuffers(count: i32, names: *mut u32) {
    let web = current();
    // SAFETY: GL's contract.
    unsafe { generate(count, names, || web.buffers.add(web.context.create_buffer())) }
}

unsafe extern "system" fn DeleteBuffers(count: i32, names: *const u32) {
    let web = current();
    // SAFETY: GL's contract.
    for &name in unsafe { list(names, count) } {
        if let Some((buffer, ())) = web.buffers.remove(name) {
            web.context.delete_buffer(Some(&buffer));
        }
    }
}

extern "system" fn IsBuffer(name: u32) -> u8 {
    let web = current();
    web.context.is_buffer(web.buffers.get(name).as_deref()).into()
}

extern "system" fn BindBuffer(target: u32, name: u32) {
    let web = current();
    if let Some(scratch) = SCRATCH_TARGETS.iter().position(|&scratch| scratch == target) {
        web.last_bound.0[scratch].set(name);
    }
    web.context.bind_buffer(target, web.buffers.get(name).as_deref());
}

extern "system" fn BindBufferBase(target: u32, index: u32, name: u32) {
    let web = current();
    web.prepare_binding(target, name);
    web.context.bind_buffer_base(target, index, web.buffers.get(name).as_deref());
}

extern "system" fn BindBufferRange(target: u32, index: u32, name: u32, offset: i32, size: i32) {
    let web = current();
    web.prepare_binding(target, name);
    let buffer = web.buffers.get(name);
    web.context.bind_buffer_range_with_i32_and_i32(target, index, buffer.as_deref(), offset, size);
}

unsafe extern "system" fn BufferData(target: u32, size: i32, data: *const u8, usage: u32) {
    let web = current();
    if data.is_null() || size <= 0 {
        web.context.buffer_data_with_i32(target, size, usage);
    } else {
        // SAFETY: GL's contract.
        web.context.buffer_data_with_u8_array(target, unsafe { list(data, size) }, usage);
    }
}

unsafe extern "system" fn BufferSubData(target: u32, offset: i32, size: i32, data: *const u8) {
    // SAFETY: GL's contract.
    let data = unsafe { list(data, size) };
    current().context.buffer_sub_data_with_i32_and_u8_array(target, offset, data);
}

extern "system" fn CopyBufferSubData(from: u32, to: u32, read: i32, write: i32, size: i32) {
    current().context.copy_buffer_sub_data_with_i32_and_i32_and_i32(from, to, read, write, size);
}

unsafe extern "system" fn GetBufferSubData(target: u32, offset: i32, size: i32, out: *mut u8) {
    if size <= 0 {
        return;
    }
    // SAFETY: by GL's contract there is this much room, and the zeros initialise it.
    let out = unsafe {
        out.write_bytes(0, size as usize);
        slice::from_raw_parts_mut(out, size as usize)
    };
    current().context.get_buffer_sub_data_with_i32_and_u8_array(target, offset, out);
}

fn parameter(target: u32, name: u32) -> Option<i64> {
    match name {
        // Nothing can be mapped.
        sys::BUFFER_MAPPED | sys::BUFFER_ACCESS_FLAGS => Some(0),
        _ => number(&current().context.get_buffer_parameter(target, name)),
    }
}

extern "system" fn GetBufferParameteriv(target: u32, name: u32, out: Out<'_, i32>) {
    write_integer(out, parameter(target, name));
}

extern "system" fn GetBufferParameteri64v(target: u32, name: u32, out: Out<'_, i64>) {
    if let Some(value) = parameter(target, name) {
        out.write(value);
    }
}

unsafe extern "system" fn GenTransformFeedbacks(count: i32, names: *mut u32) {
    let web = current();
    let create = || web.feedback_objects.add(web.context.create_transform_feedback());
    // SAFETY: GL's contract.
    unsafe { generate(count, names, create) }
}

unsafe extern "system" fn DeleteTransformFeedbacks(count: i32, names: *const u32) {
    let web = current();
    // SAFETY: GL's contract.
    for &name in unsafe { list(names, count) } {
        if let Some((object, ())) = web.feedback_objects.remove(name) {
            web.context.delete_transform_feedback(Some(&object));
        }
    }
}

extern "system" fn BindTransformFeedback(target: u32, name: u32) {
    let web = current();
    web.context.bind_transform_feedback(target, web.feedback_objects.get(name).as_deref());
}

extern "system" fn BeginTransformFeedback(mode: u32) {
    current().context.begin_transform_feedback(mode);
}

extern "system" fn EndTransformFeedback() {
    current().context.end_transform_feedback();
}

extern "system" fn PauseTransformFeedback() {
    current().context.pause_transform_feedback();
}

extern "system" fn ResumeTransformFeedback() {
    current().context.resume_transform_feedback();
}
