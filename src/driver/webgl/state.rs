//! The context's strings and state, and the plainest render state, for `Context::sys`.

use std::{ffi::CString, ptr};

use js_sys::Object;
use wasm_bindgen::JsValue;
use web_sys::WebGl2RenderingContext;

use super::{
    Table, WebGl, current,
    extensions::{self, Extensions},
    table,
    values::{Out, number, write_integer},
};
use crate::sys;

pub(super) const FUNCTIONS: Table = table!(
    GetString GetStringi GetError GetIntegerv GetInteger64v GetIntegeri_v GetInteger64i_v Enable
    Disable IsEnabled Viewport Scissor Clear ClearColor ColorMask DepthFunc DepthMask CullFace
    FrontFace BlendFunc BlendFuncSeparate Finish Flush
);

const UNMASKED_VENDOR: u32 = 0x9245;
const UNMASKED_RENDERER: u32 = 0x9246;

pub(super) struct Strings {
    vendor: CString,
    renderer: CString,
    version: CString,
    extensions: Vec<CString>,
}

impl Strings {
    pub fn read(context: &WebGl2RenderingContext, extensions: &Extensions) -> Self {
        let read = |name: u32| context.get_parameter(name).ok()?.as_string();
        let mut vendor = read(sys::VENDOR);
        let mut renderer = read(sys::RENDERER);
        // Firefox names the GPU at once, and warns of the extension that the others need for it.
        let is_masked = renderer.as_deref() == Some("WebKit WebGL");
        if is_masked && extensions::enable::<Object>(context, "WEBGL_debug_renderer_info").is_some()
        {
            vendor = read(UNMASKED_VENDOR);
            renderer = read(UNMASKED_RENDERER);
        }
        // Nothing stops a page from passing a WebGL 1 context for this type.
        let version = read(sys::VERSION).map(|version| {
            let es = if version.starts_with("WebGL 1") { "2.0" } else { "3.0" };
            format!("OpenGL ES {es} ({version})")
        });
        let c_string = |text: &str| CString::new(text).unwrap_or_default();
        Self {
            vendor: c_string(&vendor.unwrap_or_default()),
            renderer: c_string(&renderer.unwrap_or_default()),
            version: c_string(&version.unwrap_or_default()),
            extensions: extensions.names().map(c_string).collect(),
        }
    }
}

extern "system" fn GetString(name: u32) -> *const u8 {
    let strings = &current().strings;
    match name {
        sys::VENDOR => strings.vendor.as_ptr().cast(),
        sys::RENDERER => strings.renderer.as_ptr().cast(),
        sys::VERSION => strings.version.as_ptr().cast(),
        _ => ptr::null(),
    }
}

extern "system" fn GetStringi(name: u32, index: u32) -> *const u8 {
    match current().strings.extensions.get(index as usize) {
        Some(extension) if name == sys::EXTENSIONS => extension.as_ptr().cast(),
        _ => ptr::null(),
    }
}

extern "system" fn GetError() -> u32 {
    current().context.get_error()
}

impl WebGl {
    /// Reads state that is one number, or one object, whose name it gives. A context that has ever
    /// been lost answers nothing.
    fn state(&self, name: u32) -> Option<i64> {
        if self.is_lost() {
            return None;
        }
        match name {
            sys::NUM_EXTENSIONS => Some(self.strings.extensions.len() as i64),
            sys::MAJOR_VERSION => Some(3),
            sys::MINOR_VERSION => Some(0),
            _ => self.to_number(name, &self.context.get_parameter(name).ok()?),
        }
    }

    fn state_at(&self, name: u32, index: u32) -> Option<i64> {
        self.to_number(name, &self.context.get_indexed_parameter(name, index).ok()?)
    }

    /// Turns the result of the query `name` into GL's integer. When the query is for the current
    /// program, this also records that program as current.
    fn to_number(&self, name: u32, value: &JsValue) -> Option<i64> {
        match name {
            sys::CURRENT_PROGRAM => {
                let program = self.program_name(value);
                self.note_current_program(program);
                Some(program.into())
            }
            sys::VERTEX_ARRAY_BINDING => Some(self.array_name(value).into()),
            sys::TRANSFORM_FEEDBACK_BINDING => Some(self.feedback_name(value).into()),
            sys::ARRAY_BUFFER_BINDING
            | sys::ELEMENT_ARRAY_BUFFER_BINDING
            | sys::COPY_READ_BUFFER_BINDING
            | sys::COPY_WRITE_BUFFER_BINDING
            | sys::TRANSFORM_FEEDBACK_BUFFER_BINDING
            | sys::UNIFORM_BUFFER_BINDING => Some(self.buffer_name(value).into()),
            _ => number(value),
        }
    }
}

extern "system" fn GetIntegerv(name: u32, out: Out<'_, i32>) {
    write_integer(out, current().state(name));
}

extern "system" fn GetInteger64v(name: u32, out: Out<'_, i64>) {
    if let Some(value) = current().state(name) {
        out.write(value);
    }
}

extern "system" fn GetIntegeri_v(name: u32, index: u32, out: Out<'_, i32>) {
    write_integer(out, current().state_at(name, index));
}

extern "system" fn GetInteger64i_v(name: u32, index: u32, out: Out<'_, i64>) {
    if let Some(value) = current().state_at(name, index) {
        out.write(value);
    }
}

// WebGL always restarts, and has no switch for it. Ours is only remembered: a draw that needs
// restart off has been refused before it gets here.

extern "system" fn Enable(switch: u32) {
    match switch {
        sys::PRIMITIVE_RESTART_FIXED_INDEX => current().restart_switch.set(true),
        _ => current().context.enable(switch),
    }
}

extern "system" fn Disable(switch: u32) {
    match switch {
        sys::PRIMITIVE_RESTART_FIXED_INDEX => current().restart_switch.set(false),
        _ => current().context.disable(switch),
    }
}

extern "system" fn IsEnabled(switch: u32) -> u8 {
    match switch {
        sys::PRIMITIVE_RESTART_FIXED_INDEX => current().restart_switch.get().into(),
        _ => current().context.is_enabled(switch).into(),
    }
}

extern "system" fn ColorMask(red: u8, green: u8, blue: u8, alpha: u8) {
    current().context.color_mask(red != 0, green != 0, blue != 0, alpha != 0);
}

extern "system" fn DepthMask(on: u8) {
    current().context.depth_mask(on != 0);
}

/// Calls whose arguments WebGL takes as they are.
macro_rules! forward {
    ($($function:ident => $method:ident($($argument:ident: $ty:ty),*);)*) => {$(
        extern "system" fn $function($($argument: $ty),*) {
            current().context.$method($($argument),*);
        }
    )*};
}

forward! {
    Viewport => viewport(x: i32, y: i32, width: i32, height: i32);
    Scissor => scissor(x: i32, y: i32, width: i32, height: i32);
    Clear => clear(mask: u32);
    ClearColor => clear_color(red: f32, green: f32, blue: f32, alpha: f32);
    DepthFunc => depth_func(function: u32);
    CullFace => cull_face(face: u32);
    FrontFace => front_face(winding: u32);
    BlendFunc => blend_func(source: u32, target: u32);
    BlendFuncSeparate => blend_func_separate(rgb: u32, to_rgb: u32, alpha: u32, to_alpha: u32);
    Finish => finish();
    Flush => flush();
}
