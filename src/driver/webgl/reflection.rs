//! Asking about shaders and programs.

use std::ffi::c_char;

use js_sys::{Array, Reflect};
use wasm_bindgen::JsValue;
use web_sys::{WebGl2RenderingContext, WebGlActiveInfo, WebGlProgram};

use super::{
    Table, current, table,
    values::{Out, list, number, text, write_integer, write_text},
};
use crate::sys;

pub(super) const FUNCTIONS: Table = table!(
    GetShaderiv GetShaderInfoLog GetProgramiv GetProgramInfoLog GetAttachedShaders GetActiveAttrib
    GetActiveUniform GetTransformFeedbackVarying GetAttribLocation GetActiveUniformsiv
    GetActiveUniformBlockiv GetActiveUniformBlockName
);

/// Runs `query` on the program of this name. Returns `None` if there is no such program, or no
/// answer.
fn query_program<R>(
    program: u32,
    query: impl FnOnce(&WebGl2RenderingContext, &WebGlProgram) -> Option<R>,
) -> Option<R> {
    let web = current();
    let program = web.programs.get(program)?;
    query(&web.context, &program)
}

/// The bytes of a text with its NUL.
fn len_with_nul(text: &str) -> i64 {
    text.len() as i64 + 1
}

fn shader_log(shader: u32) -> String {
    let web = current();
    let Some(shader) = web.shaders.get(shader) else { return String::new() };
    // Chromium leaves the driver's own NUL at the end.
    web.context.get_shader_info_log(&shader).unwrap_or_default().replace('\0', "")
}

fn program_log(program: u32) -> String {
    query_program(program, WebGl2RenderingContext::get_program_info_log)
        .unwrap_or_default()
        .replace('\0', "")
}

extern "system" fn GetShaderiv(shader: u32, name: u32, out: Out<'_, i32>) {
    let web = current();
    if name == sys::INFO_LOG_LENGTH {
        write_integer(out, Some(len_with_nul(&shader_log(shader))));
    } else if let Some(shader) = web.shaders.get(shader) {
        write_integer(out, number(&web.context.get_shader_parameter(&shader, name)));
    }
}

unsafe extern "system" fn GetShaderInfoLog(
    shader: u32,
    room: i32,
    length: Option<Out<'_, i32>>,
    log: *mut c_char,
) {
    // SAFETY: GL's contract.
    unsafe { write_text(&shader_log(shader), room, length, log) }
}

unsafe extern "system" fn GetProgramInfoLog(
    program: u32,
    room: i32,
    length: Option<Out<'_, i32>>,
    log: *mut c_char,
) {
    // SAFETY: GL's contract.
    unsafe { write_text(&program_log(program), room, length, log) }
}

type GetActive = fn(&WebGl2RenderingContext, &WebGlProgram, u32) -> Option<WebGlActiveInfo>;

const ATTRIB: GetActive = WebGl2RenderingContext::get_active_attrib;
const UNIFORM: GetActive = WebGl2RenderingContext::get_active_uniform;
const VARYING: GetActive = WebGl2RenderingContext::get_transform_feedback_varying;

fn program_parameter(program: u32, name: u32) -> Option<i64> {
    // WebGL gives whole strings, and so has no queries for their lengths.
    match name {
        sys::INFO_LOG_LENGTH => Some(len_with_nul(&program_log(program))),
        sys::ACTIVE_ATTRIBUTE_MAX_LENGTH => longest_name(program, sys::ACTIVE_ATTRIBUTES, ATTRIB),
        sys::ACTIVE_UNIFORM_MAX_LENGTH => longest_name(program, sys::ACTIVE_UNIFORMS, UNIFORM),
        sys::TRANSFORM_FEEDBACK_VARYING_MAX_LENGTH => {
            longest_name(program, sys::TRANSFORM_FEEDBACK_VARYINGS, VARYING)
        }
        _ => query_program(program, |gl, program| number(&gl.get_program_parameter(program, name))),
    }
}

fn longest_name(program: u32, count: u32, get: GetActive) -> Option<i64> {
    let mut longest = 0;
    for index in 0..program_parameter(program, count)? as u32 {
        let active = query_program(program, |gl, program| get(gl, program, index))?;
        longest = longest.max(len_with_nul(&active.name()));
    }
    Some(longest)
}

extern "system" fn GetProgramiv(program: u32, name: u32, out: Out<'_, i32>) {
    write_integer(out, program_parameter(program, name));
}

unsafe extern "system" fn GetAttachedShaders(
    program: u32,
    room: i32,
    count: Option<Out<'_, i32>>,
    out: *mut u32,
) {
    let web = current();
    let shaders =
        query_program(program, WebGl2RenderingContext::get_attached_shaders).unwrap_or_default();
    let written = room.clamp(0, shaders.length() as i32);
    for index in 0..written as u32 {
        let name =
            web.shaders.name_of(&shaders.get(index), |shader| web.context.is_shader(Some(shader)));
        // SAFETY: by GL's contract there is this much room.
        unsafe { out.add(index as usize).write(name) };
    }
    if let Some(count) = count {
        count.write(written);
    }
}

/// A call that describes one of a program's inputs, uniforms or captured outputs.
macro_rules! get_active {
    ($function:ident, $get:ident) => {
        unsafe extern "system" fn $function(
            program: u32,
            index: u32,
            room: i32,
            length: Option<Out<'_, i32>>,
            size: Out<'_, i32>,
            ty: Out<'_, u32>,
            name: *mut c_char,
        ) {
            let Some(active) = query_program(program, |gl, program| $get(gl, program, index))
            else {
                return;
            };
            size.write(active.size());
            ty.write(active.type_());
            // SAFETY: GL's contract.
            unsafe { write_text(&active.name(), room, length, name) }
        }
    };
}

get_active!(GetActiveAttrib, ATTRIB);
get_active!(GetActiveUniform, UNIFORM);
get_active!(GetTransformFeedbackVarying, VARYING);

unsafe extern "system" fn GetAttribLocation(program: u32, name: *const c_char) -> i32 {
    // SAFETY: GL's contract.
    let name = unsafe { text(name) };
    query_program(program, |gl, program| Some(gl.get_attrib_location(program, &name))).unwrap_or(-1)
}

unsafe extern "system" fn GetActiveUniformsiv(
    program: u32,
    count: i32,
    uniforms: *const u32,
    name: u32,
    out: *mut i32,
) {
    // SAFETY: GL's contract.
    let uniforms = unsafe { list(uniforms, count) };
    let indices: Array = uniforms.iter().map(|&index| JsValue::from(index)).collect();
    let values =
        query_program(program, |gl, program| Some(gl.get_active_uniforms(program, &indices, name)));
    let values = values.unwrap_or_default();
    for index in 0..uniforms.len() {
        if let Some(value) = number(&Reflect::get_u32(&values, index as u32).unwrap_or_default()) {
            // SAFETY: by GL's contract there is room for an answer for each uniform.
            unsafe { out.add(index).write(value as i32) };
        }
    }
}

extern "system" fn GetActiveUniformBlockiv(program: u32, block: u32, name: u32, out: Out<'_, i32>) {
    let value = query_program(program, |gl, program| {
        gl.get_active_uniform_block_parameter(program, block, name).ok()
    });
    write_integer(out, number(&value.unwrap_or_default()));
}

unsafe extern "system" fn GetActiveUniformBlockName(
    program: u32,
    block: u32,
    room: i32,
    length: Option<Out<'_, i32>>,
    out: *mut c_char,
) {
    let name =
        query_program(program, |gl, program| gl.get_active_uniform_block_name(program, block));
    // SAFETY: GL's contract.
    unsafe { write_text(&name.unwrap_or_default(), room, length, out) }
}
