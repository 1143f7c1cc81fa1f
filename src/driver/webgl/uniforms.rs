//! Uniforms.
//!
//! WebGL sets only those of the current program, and to put that program back we would have to ask
//! for it. So `glProgramUniform*` queues the value until we next use its program. Only a program
//! that is shared with other code needs the value at once, and pays for the query.

use std::{cell::Cell, collections::HashMap, ffi::c_char};

use bytemuck::cast_slice;
use web_sys::{WebGl2RenderingContext, WebGlUniformLocation};

use super::{
    Table, WebGl, current, table,
    values::{Out, list, number, text, write_integer},
};
use crate::sys;

/// Sends whole elements of one type to a location of the current program.
type Sender = fn(&WebGl2RenderingContext, Option<&WebGlUniformLocation>, &[u32]);

#[derive(Default)]
pub(super) struct Uniforms {
    /// The program that we last made current.
    program: Cell<u32>,
    /// Whether that program may have pending values.
    needs_flush: Cell<bool>,
}

/// The uniforms of one program.
#[derive(Default)]
pub(super) struct ProgramUniforms {
    /// WebGL's location objects. The position of one in this list is its GL location.
    locations: Vec<WebGlUniformLocation>,
    by_name: HashMap<String, i32>,
    /// The first `pending` values are still to be sent, in order. The others are kept so that their
    /// storage can be reused.
    values: Vec<PendingValue>,
    pending: usize,
    /// Whether we made the program, and have not handed it to other code.
    pub is_private: bool,
}

struct PendingValue {
    location: i32,
    send: Sender,
    words: Vec<u32>,
}

impl ProgramUniforms {
    /// Forgets the locations and the pending values, which a new link makes invalid.
    pub fn reset(&mut self) {
        *self = Self { is_private: self.is_private, ..Self::default() };
    }

    /// Adds a value to the end of the pending ones. It drops an older one of the same location and
    /// length, which this one would overwrite.
    fn queue(&mut self, location: i32, send: Sender, words: &[u32]) {
        let is_same =
            |old: &PendingValue| old.location == location && old.words.len() == words.len();
        if let Some(old) = self.values[..self.pending].iter().position(is_same) {
            self.values[old..self.pending].rotate_left(1);
            self.pending -= 1;
        }
        if self.pending == self.values.len() {
            self.values.push(PendingValue { location, send, words: Vec::new() });
        }
        let value = &mut self.values[self.pending];
        value.location = location;
        value.send = send;
        value.words.clear();
        value.words.extend_from_slice(words);
        self.pending += 1;
    }

    /// Sends the pending values to WebGL. The program must be current.
    fn flush(&mut self, gl: &WebGl2RenderingContext) {
        for value in &self.values[..self.pending] {
            (value.send)(gl, self.locations.get(value.location as usize), &value.words);
        }
        self.pending = 0;
    }
}

impl WebGl {
    pub(super) fn note_current_program(&self, name: u32) {
        self.uniforms.program.set(name);
        self.uniforms.needs_flush.set(true);
        self.flush_uniforms();
    }

    /// Sends the pending values of the program that we made current.
    #[inline]
    pub(super) fn flush_uniforms(&self) {
        if self.uniforms.needs_flush.get() {
            self.uniforms.needs_flush.set(false);
            self.flush_program(self.uniforms.program.get());
        }
    }

    /// Sends the pending values of `program`, which must be current.
    #[cold]
    fn flush_program(&self, program: u32) {
        if let Some(mut data) = self.programs.data(program) {
            data.uniforms.flush(&self.context);
        }
    }

    /// Sends the pending values of any program, which it makes current for a moment if it is not.
    fn bind_and_flush(&self, program: u32) {
        let previous = self.context.get_parameter(sys::CURRENT_PROGRAM).unwrap_or_default();
        let previous = self.program_name(&previous);
        if previous == program {
            return self.flush_program(program);
        }
        self.context.use_program(self.programs.get(program).as_deref());
        self.flush_program(program);
        // A program that was deleted while it was current is gone now.
        let previous = self.programs.get(previous);
        let exists = self.context.is_program(previous.as_deref());
        self.context.use_program(if exists { previous.as_deref() } else { None });
    }

    /// Marks a program as shared with other code. Its pending values are sent here, and later ones
    /// as soon as they are set.
    pub(super) fn share_uniforms(&self, program: u32) {
        let Some(mut data) = self.programs.data(program) else { return };
        data.uniforms.is_private = false;
        let has_pending = data.uniforms.pending > 0;
        drop(data);
        if has_pending {
            self.bind_and_flush(program);
        }
    }

    /// Makes each name of a program be looked up anew. The locations given out so far stay.
    pub(super) fn forget_uniform_names(&self, program: u32) {
        if let Some(mut data) = self.programs.data(program) {
            data.uniforms.by_name.clear();
        }
    }

    #[inline(always)]
    fn set_uniform(&self, location: i32, send: Sender, words: &[u32]) {
        self.flush_uniforms();
        let Some(data) = self.programs.data(self.uniforms.program.get()) else { return };
        if !words.is_empty() {
            send(&self.context, data.uniforms.locations.get(location as usize), words);
        }
    }

    fn set_program_uniform(&self, program: u32, location: i32, send: Sender, words: &[u32]) {
        // WebGL refuses an empty list, which GL ignores.
        if words.is_empty() {
            return;
        }
        let Some(mut data) = self.programs.data(program) else { return };
        data.uniforms.queue(location, send, words);
        let is_shared = !data.uniforms.is_private;
        drop(data);
        if is_shared {
            self.bind_and_flush(program);
        } else if program == self.uniforms.program.get() {
            self.uniforms.needs_flush.set(true);
        }
    }
}

unsafe extern "system" fn GetUniformLocation(program: u32, name: *const c_char) -> i32 {
    // SAFETY: GL's contract.
    let name = unsafe { text(name) };
    let web = current();
    let Some(object) = web.programs.get(program).as_deref().cloned() else { return -1 };
    let Some(mut data) = web.programs.data(program) else { return -1 };
    let uniforms = &mut data.uniforms;
    if let Some(&location) = uniforms.by_name.get(&*name) {
        return location;
    }
    let Some(found) = web.context.get_uniform_location(&object, &name) else { return -1 };
    let location = uniforms.locations.len() as i32;
    uniforms.locations.push(found);
    uniforms.by_name.insert(name.into_owned(), location);
    location
}

/// Reads a uniform that is a single integer, with any value that is still pending.
extern "system" fn GetUniformiv(program: u32, location: i32, out: Out<'_, i32>) {
    let web = current();
    let Some(object) = web.programs.get(program).as_deref().cloned() else { return };
    if web.programs.data(program).is_some_and(|data| data.uniforms.pending > 0) {
        web.bind_and_flush(program);
    }
    let Some(data) = web.programs.data(program) else { return };
    if let Some(location) = data.uniforms.locations.get(location as usize) {
        write_integer(out, number(&web.context.get_uniform(&object, location)));
    }
}

/// The two calls for each type. A single vector goes as numbers, which needs no view of memory.
macro_rules! uniforms {
    (
        $($bound:ident $direct:ident: [$ty:ty; $size:literal] $one:ident($($part:ident)*) $many:ident,)*;
        $($bound_matrix:ident $direct_matrix:ident: $words:literal $matrices:ident,)*
    ) => {
        pub(super) const FUNCTIONS: Table =
            table!(GetUniformLocation GetUniformiv $($bound $direct)* $($bound_matrix $direct_matrix)*);

        $(#[inline]
        fn $one(gl: &WebGl2RenderingContext, at: Option<&WebGlUniformLocation>, words: &[u32]) {
            match cast_slice::<u32, $ty>(words) {
                &[$($part),*] => gl.$one(at, $($part),*),
                all => gl.$many(at, all),
            }
        }

        unsafe extern "system" fn $bound(location: i32, count: i32, data: *const u32) {
            // SAFETY: GL's contract.
            current().set_uniform(location, $one, unsafe { list(data, count * $size) });
        }

        unsafe extern "system" fn $direct(program: u32, location: i32, count: i32, data: *const u32) {
            // SAFETY: GL's contract.
            let words = unsafe { list(data, count * $size) };
            current().set_program_uniform(program, location, $one, words);
        })*

        $(unsafe extern "system" fn $bound_matrix(location: i32, count: i32, transpose: u8, data: *const u32) {
            // SAFETY: GL's contract.
            let words = unsafe { list(data, count * $words) };
            current().set_uniform(location, uniforms!(@send $matrices, transpose), words);
        }

        unsafe extern "system" fn $direct_matrix(program: u32, location: i32, count: i32, transpose: u8, data: *const u32) {
            // SAFETY: GL's contract.
            let words = unsafe { list(data, count * $words) };
            current().set_program_uniform(program, location, uniforms!(@send $matrices, transpose), words);
        })*
    };
    (@send $matrices:ident, $transpose:ident) => {
        match $transpose {
            sys::FALSE => |gl, at, words| gl.$matrices(at, false, cast_slice(words)),
            _ => |gl, at, words| gl.$matrices(at, true, cast_slice(words)),
        }
    };
}

uniforms! {
    Uniform1fv ProgramUniform1fv: [f32; 1] uniform1f(x) uniform1fv_with_f32_array,
    Uniform2fv ProgramUniform2fv: [f32; 2] uniform2f(x y) uniform2fv_with_f32_array,
    Uniform3fv ProgramUniform3fv: [f32; 3] uniform3f(x y z) uniform3fv_with_f32_array,
    Uniform4fv ProgramUniform4fv: [f32; 4] uniform4f(x y z w) uniform4fv_with_f32_array,
    Uniform1iv ProgramUniform1iv: [i32; 1] uniform1i(x) uniform1iv_with_i32_array,
    Uniform2iv ProgramUniform2iv: [i32; 2] uniform2i(x y) uniform2iv_with_i32_array,
    Uniform3iv ProgramUniform3iv: [i32; 3] uniform3i(x y z) uniform3iv_with_i32_array,
    Uniform4iv ProgramUniform4iv: [i32; 4] uniform4i(x y z w) uniform4iv_with_i32_array,
    Uniform1uiv ProgramUniform1uiv: [u32; 1] uniform1ui(x) uniform1uiv_with_u32_array,
    Uniform2uiv ProgramUniform2uiv: [u32; 2] uniform2ui(x y) uniform2uiv_with_u32_array,
    Uniform3uiv ProgramUniform3uiv: [u32; 3] uniform3ui(x y z) uniform3uiv_with_u32_array,
    Uniform4uiv ProgramUniform4uiv: [u32; 4] uniform4ui(x y z w) uniform4uiv_with_u32_array,
    ;
    UniformMatrix2fv ProgramUniformMatrix2fv: 4 uniform_matrix2fv_with_f32_array,
    UniformMatrix2x3fv ProgramUniformMatrix2x3fv: 6 uniform_matrix2x3fv_with_f32_array,
    UniformMatrix2x4fv ProgramUniformMatrix2x4fv: 8 uniform_matrix2x4fv_with_f32_array,
    UniformMatrix3x2fv ProgramUniformMatrix3x2fv: 6 uniform_matrix3x2fv_with_f32_array,
    UniformMatrix3fv ProgramUniformMatrix3fv: 9 uniform_matrix3fv_with_f32_array,
    UniformMatrix3x4fv ProgramUniformMatrix3x4fv: 12 uniform_matrix3x4fv_with_f32_array,
    UniformMatrix4x2fv ProgramUniformMatrix4x2fv: 8 uniform_matrix4x2fv_with_f32_array,
    UniformMatrix4x3fv ProgramUniformMatrix4x3fv: 12 uniform_matrix4x3fv_with_f32_array,
    UniformMatrix4fv ProgramUniformMatrix4fv: 16 uniform_matrix4fv_with_f32_array,
}
