//! Compiling and linking.

use std::ffi::c_char;

use js_sys::Array;
use wasm_bindgen::JsValue;
use web_sys::WebGlProgram;

use super::{
    Table, WebGl, current, table,
    uniforms::ProgramUniforms,
    values::{list, text},
};

pub(super) const FUNCTIONS: Table = table!(
    CreateShader DeleteShader ShaderSource CompileShader CreateProgram DeleteProgram IsProgram
    AttachShader DetachShader BindAttribLocation TransformFeedbackVaryings LinkProgram UseProgram
    UniformBlockBinding
);

/// WebGL's longest identifier.
const LONGEST_NAME: usize = 1024;

#[derive(Default)]
pub(super) struct ProgramData {
    /// The shaders that we have attached.
    shaders: Vec<u32>,
    pub uniforms: ProgramUniforms,
}

/// GL lets a deleted shader be attached again while any program has it, and WebGL does not. So we
/// delete a shader in WebGL only once no program has it attached.
#[derive(Default)]
pub(super) struct ShaderData {
    attachments: u32,
    is_deleted: bool,
}

impl WebGl {
    /// Returns a program's object for other code, which may draw with it at any time. The program's
    /// uniforms are therefore sent as soon as they are set.
    pub fn share_program(&self, name: u32) -> Option<WebGlProgram> {
        self.share_uniforms(name);
        self.programs.get(name).as_deref().cloned()
    }

    /// The name of a program of other code, which may have linked it anew since we last saw it.
    pub fn import_program(&self, program: &WebGlProgram) -> u32 {
        let name = self.program_name(program);
        self.share_uniforms(name);
        self.forget_uniform_names(name);
        name
    }

    pub(super) fn program_name(&self, program: &JsValue) -> u32 {
        self.programs.name_of(program, |program| self.context.is_program(Some(program)))
    }

    /// Changes what we know of a shader, and deletes it in WebGL once it is both flagged as deleted
    /// and attached to no program.
    fn update_shader(&self, name: u32, change: impl FnOnce(&mut ShaderData)) {
        let Some(mut data) = self.shaders.data(name) else { return };
        change(&mut data);
        let should_delete = data.is_deleted && data.attachments == 0;
        drop(data);
        if should_delete {
            self.context.delete_shader(self.shaders.get(name).as_deref());
            self.shaders.remove(name);
        }
    }
}

extern "system" fn CreateShader(kind: u32) -> u32 {
    let web = current();
    web.shaders.add(web.context.create_shader(kind))
}

extern "system" fn DeleteShader(shader: u32) {
    current().update_shader(shader, |data| data.is_deleted = true);
}

unsafe extern "system" fn ShaderSource(
    shader: u32,
    count: i32,
    strings: *const *const c_char,
    lengths: *const i32,
) {
    let mut source = String::new();
    // SAFETY: by GL's contract there are `count` strings, each with a length or ended by a NUL.
    unsafe {
        for (index, &string) in list(strings, count).iter().enumerate() {
            let length = if lengths.is_null() { -1 } else { lengths.add(index).read() };
            if length < 0 {
                source += &text(string);
            } else {
                source += &String::from_utf8_lossy(list(string.cast(), length));
            }
        }
    }
    let web = current();
    if let Some(shader) = web.shaders.get(shader) {
        web.context.shader_source(&shader, &source);
    }
}

extern "system" fn CompileShader(shader: u32) {
    let web = current();
    if let Some(shader) = web.shaders.get(shader) {
        web.context.compile_shader(&shader);
    }
}

extern "system" fn CreateProgram() -> u32 {
    let web = current();
    let name = web.programs.add(web.context.create_program());
    if let Some(mut data) = web.programs.data(name) {
        data.uniforms.is_private = true;
    }
    name
}

extern "system" fn DeleteProgram(name: u32) {
    let web = current();
    let Some((program, data)) = web.programs.remove(name) else { return };
    web.context.delete_program(Some(&program));
    for shader in data.shaders {
        web.update_shader(shader, |data| data.attachments = data.attachments.saturating_sub(1));
    }
}

extern "system" fn IsProgram(name: u32) -> u8 {
    let web = current();
    web.context.is_program(web.programs.get(name).as_deref()).into()
}

extern "system" fn AttachShader(program: u32, shader: u32) {
    let web = current();
    match (web.programs.get(program), web.shaders.get(shader)) {
        (Some(program), Some(shader)) => web.context.attach_shader(&program, &shader),
        _ => return,
    }
    web.update_shader(shader, |data| data.attachments += 1);
    if let Some(mut data) = web.programs.data(program) {
        data.shaders.push(shader);
    }
}

extern "system" fn DetachShader(program: u32, shader: u32) {
    let web = current();
    match (web.programs.get(program), web.shaders.get(shader)) {
        (Some(program), Some(shader)) => web.context.detach_shader(&program, &shader),
        _ => return,
    }
    web.update_shader(shader, |data| data.attachments = data.attachments.saturating_sub(1));
    if let Some(mut data) = web.programs.data(program) {
        data.shaders.retain(|&attached| attached != shader);
    }
}

unsafe extern "system" fn BindAttribLocation(program: u32, location: u32, name: *const c_char) {
    // SAFETY: GL's contract.
    let name = unsafe { text(name) };
    // No shader can declare such a name. GL ignores one that is not declared, but WebGL raises an
    // error.
    if name.starts_with("webgl_") || name.starts_with("_webgl_") || name.len() > LONGEST_NAME {
        return;
    }
    let web = current();
    if let Some(program) = web.programs.get(program) {
        web.context.bind_attrib_location(&program, location, &name);
    }
}

unsafe extern "system" fn TransformFeedbackVaryings(
    program: u32,
    count: i32,
    names: *const *const c_char,
    mode: u32,
) {
    let varyings = Array::new();
    // SAFETY: by GL's contract there are `count` C strings.
    unsafe {
        for &name in list(names, count) {
            varyings.push(&JsValue::from_str(&text(name)));
        }
    }
    let web = current();
    if let Some(program) = web.programs.get(program) {
        web.context.transform_feedback_varyings(&program, &varyings, mode);
    }
}

extern "system" fn LinkProgram(name: u32) {
    let web = current();
    if let Some(mut data) = web.programs.data(name) {
        data.uniforms.reset();
    }
    if let Some(program) = web.programs.get(name) {
        web.context.link_program(&program);
    }
}

extern "system" fn UseProgram(name: u32) {
    let web = current();
    web.context.use_program(web.programs.get(name).as_deref());
    web.note_current_program(name);
}

extern "system" fn UniformBlockBinding(program: u32, block: u32, binding: u32) {
    let web = current();
    if let Some(program) = web.programs.get(program) {
        web.context.uniform_block_binding(&program, block, binding);
    }
}
