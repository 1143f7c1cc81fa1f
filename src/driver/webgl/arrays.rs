//! Vertex arrays and current values.

use std::{ffi::c_void, ptr};

use js_sys::Reflect;
use wasm_bindgen::JsValue;

use super::{
    Table, WebGl, current, table,
    values::{Out, generate, list, number, write_integer},
};
use crate::sys;

pub(super) const FUNCTIONS: Table = table!(
    GenVertexArrays DeleteVertexArrays IsVertexArray BindVertexArray EnableVertexAttribArray
    DisableVertexAttribArray VertexAttribPointer VertexAttribIPointer VertexAttribDivisor
    VertexAttrib1f VertexAttrib2f VertexAttrib3f VertexAttrib4f VertexAttribI4i VertexAttribI4ui
    VertexAttrib1fv VertexAttrib2fv VertexAttrib3fv VertexAttrib4fv VertexAttribI4iv
    VertexAttribI4uiv GetVertexAttribiv GetVertexAttribPointerv GetVertexAttribfv
    GetVertexAttribIiv GetVertexAttribIuiv
);

impl WebGl {
    pub(super) fn array_name(&self, array: &JsValue) -> u32 {
        self.arrays.name_of(array, |array| self.context.is_vertex_array(Some(array)))
    }
}

unsafe extern "system" fn GenVertexArrays(count: i32, names: *mut u32) {
    let web = current();
    // SAFETY: GL's contract.
    unsafe { generate(count, names, || web.arrays.add(web.context.create_vertex_array())) }
}

unsafe extern "system" fn DeleteVertexArrays(count: i32, names: *const u32) {
    let web = current();
    // SAFETY: GL's contract.
    for &name in unsafe { list(names, count) } {
        if let Some((array, ())) = web.arrays.remove(name) {
            web.context.delete_vertex_array(Some(&array));
        }
    }
}

extern "system" fn IsVertexArray(name: u32) -> u8 {
    let web = current();
    web.context.is_vertex_array(web.arrays.get(name).as_deref()).into()
}

extern "system" fn BindVertexArray(name: u32) {
    let web = current();
    web.context.bind_vertex_array(web.arrays.get(name).as_deref());
}

extern "system" fn EnableVertexAttribArray(index: u32) {
    current().context.enable_vertex_attrib_array(index);
}

extern "system" fn DisableVertexAttribArray(index: u32) {
    current().context.disable_vertex_attrib_array(index);
}

extern "system" fn VertexAttribPointer(
    index: u32,
    size: i32,
    ty: u32,
    normalized: u8,
    stride: i32,
    offset: i32,
) {
    let normalized = normalized != sys::FALSE;
    current().context.vertex_attrib_pointer_with_i32(index, size, ty, normalized, stride, offset);
}

extern "system" fn VertexAttribIPointer(index: u32, size: i32, ty: u32, stride: i32, offset: i32) {
    current().context.vertex_attrib_i_pointer_with_i32(index, size, ty, stride, offset);
}

extern "system" fn VertexAttribDivisor(index: u32, divisor: u32) {
    current().context.vertex_attrib_divisor(index, divisor);
}

/// A call that sets a current value, and its twin that takes a pointer.
macro_rules! current_value {
    ($plain:ident, $pointer:ident, $method:ident, [$ty:ty; $size:literal], $($part:ident)*) => {
        extern "system" fn $plain(index: u32, $($part: $ty),*) {
            current().context.$method(index, $($part),*);
        }

        extern "system" fn $pointer(index: u32, &[$($part),*]: &[$ty; $size]) {
            $plain(index, $($part),*);
        }
    };
}

current_value!(VertexAttrib1f, VertexAttrib1fv, vertex_attrib1f, [f32; 1], x);
current_value!(VertexAttrib2f, VertexAttrib2fv, vertex_attrib2f, [f32; 2], x y);
current_value!(VertexAttrib3f, VertexAttrib3fv, vertex_attrib3f, [f32; 3], x y z);
current_value!(VertexAttrib4f, VertexAttrib4fv, vertex_attrib4f, [f32; 4], x y z w);
current_value!(VertexAttribI4i, VertexAttribI4iv, vertex_attrib_i4i, [i32; 4], x y z w);
current_value!(VertexAttribI4ui, VertexAttribI4uiv, vertex_attrib_i4ui, [u32; 4], x y z w);

extern "system" fn GetVertexAttribiv(index: u32, name: u32, out: Out<'_, i32>) {
    let web = current();
    let value = web.context.get_vertex_attrib(index, name).unwrap_or_default();
    match name {
        sys::VERTEX_ATTRIB_ARRAY_BUFFER_BINDING => {
            write_integer(out, Some(web.buffer_name(&value).into()))
        }
        _ => write_integer(out, number(&value)),
    }
}

extern "system" fn GetVertexAttribPointerv(index: u32, name: u32, out: Out<'_, *const c_void>) {
    let offset = current().context.get_vertex_attrib_offset(index, name);
    out.write(ptr::without_provenance(offset as usize));
}

/// Writes to `out` the four components of a current value, or the one number of any other state.
///
/// # Safety
///
/// `out` has room for that.
unsafe fn write_attrib<T>(index: u32, name: u32, out: *mut T, convert: fn(f64) -> T) {
    let value = current().context.get_vertex_attrib(index, name).unwrap_or_default();
    if name != sys::CURRENT_VERTEX_ATTRIB {
        // SAFETY: the caller's contract.
        return unsafe { out.write(convert(number(&value).unwrap_or(0) as f64)) };
    }
    // The value is a `Float32Array`, an `Int32Array` or a `Uint32Array`, as it was last set.
    let component = |at: u32| Reflect::get_u32(&value, at).ok()?.as_f64();
    let components = [0, 1, 2, 3].map(|at| convert(component(at).unwrap_or(0.0)));
    // SAFETY: the caller's contract.
    unsafe { out.cast::<[T; 4]>().write(components) }
}

unsafe extern "system" fn GetVertexAttribfv(index: u32, name: u32, out: *mut f32) {
    // SAFETY: GL's contract.
    unsafe { write_attrib(index, name, out, |number| number as f32) }
}

unsafe extern "system" fn GetVertexAttribIiv(index: u32, name: u32, out: *mut i32) {
    // SAFETY: GL's contract.
    unsafe { write_attrib(index, name, out, |number| number as i32) }
}

unsafe extern "system" fn GetVertexAttribIuiv(index: u32, name: u32, out: *mut u32) {
    // SAFETY: GL's contract.
    unsafe { write_attrib(index, name, out, |number| number as u32) }
}
