//! Drivers that cannot run here, imitated by a loader over one that can.

use std::{
    alloc::{self, Layout as Memory},
    cell::{Cell, OnceCell},
    ffi::{CStr, c_char, c_void},
};

use glattrib::*;

use crate::{observe::*, rig::*};

thread_local! {
    static REAL: OnceCell<sys::Gl> = const { OnceCell::new() };
    static VARYINGS: Cell<Option<(i32, *const *const c_char, u32)>> = const { Cell::new(None) };
    static ERRORS: Cell<u32> = const { Cell::new(0) };
}

fn real<R>(call: impl FnOnce(&sys::Gl) -> R) -> R {
    REAL.with(|gl| call(gl.get().unwrap()))
}

/// A context on the rig's driver, with these functions in place of its own.
fn imitation(rig: &Rig, functions: &[(&CStr, *const c_void)]) -> Context {
    let find = |name: &CStr| rig.screen.get_proc_address(name);
    let all = sys::Gl::load_with(|name| find(&std::ffi::CString::new(name).unwrap()));
    REAL.with(|gl| drop(gl.set(all)));
    let loader = |name: &CStr| match functions.iter().find(|(own, _)| *own == name) {
        Some(&(_, function)) => function,
        None => find(name),
    };
    unsafe { Context::load(loader) }.unwrap()
}

#[test]
fn the_names_of_varyings_live_until_the_link() {
    extern "system" fn keep(_: u32, count: i32, names: *const *const c_char, mode: u32) {
        VARYINGS.set(Some((count, names, mode)));
    }
    extern "system" fn link(program: u32) {
        real(|gl| unsafe {
            if let Some((count, names, mode)) = VARYINGS.take() {
                // An allocator hands out first what was freed last.
                let size = Memory::array::<*const c_char>(count as usize).unwrap();
                let fresh = alloc::alloc(size);
                let was_freed = fresh.cast_const() == names.cast();
                alloc::dealloc(fresh, size);
                if !was_freed {
                    gl.TransformFeedbackVaryings(program, count, names, mode);
                }
            }
            gl.LinkProgram(program);
        });
    }
    let rig = Rig::new();
    let functions =
        [(c"glTransformFeedbackVaryings", keep as *const c_void), (c"glLinkProgram", link as _)];
    let gl = imitation(&rig, &functions);
    // The input lands on the unnamed field, so the program is linked a second time.
    let echo = Echo::new(&gl, &[f32::layout()], "in float glow;", &["glow", "2.0 * glow"]);
    let mut array = VertexArray::new(&gl).unwrap();
    array.set_constant(&gl, echo.program.attrib_index("glow").unwrap(), 3.0).unwrap();
    assert_eq!(echo.read(&gl, &array, 1), [[3.0; 4], [6.0; 4]]);
}

#[test]
fn adopting_a_program_raises_no_error_where_errors_are_undefined() {
    extern "system" fn get_integer(name: u32, value: *mut i32) {
        real(|gl| unsafe {
            gl.GetIntegerv(name, value);
            if name == sys::CONTEXT_FLAGS {
                *value |= sys::CONTEXT_FLAG_NO_ERROR_BIT as i32;
            }
        });
    }
    extern "system" fn get_program(program: u32, name: u32, value: *mut i32) {
        real(|gl| unsafe {
            gl.GetProgramiv(program, name, value);
            ERRORS.set(ERRORS.get() + u32::from(gl.GetError() != sys::NO_ERROR));
        });
    }
    let rig = Rig::new();
    let functions =
        [(c"glGetIntegerv", get_integer as *const c_void), (c"glGetProgramiv", get_program as _)];
    let gl = imitation(&rig, &functions);
    let theirs = Plot::of_x(&rig).program;
    let adopt = || unsafe { Program::adopt(&gl, theirs.gl_name(), Ownership::Borrowed) };
    assert_eq!(adopt().unwrap().inputs().len(), 1);

    let mut shaders = [0; 2];
    unsafe {
        let raw = rig.raw();
        raw.GetAttachedShaders(theirs.gl_name(), 2, std::ptr::null_mut(), shaders.as_mut_ptr());
        shaders.iter().for_each(|&shader| raw.DetachShader(theirs.gl_name(), shader));
    }
    if gl.supports(Capability::GeometryShaders) {
        assert_says!(adopt().unwrap_err(), "no-error context", "before you detach");
    } else {
        assert_eq!(adopt().unwrap().inputs().len(), 1);
    }
    assert_eq!(ERRORS.get(), 0);
}

#[test]
fn a_lost_context_is_named_as_the_cause() {
    let gl = Rig::new();
    let inputs = "uniform float list[2]; uniform Block { float member; };";
    let program = Echo::new(&gl, &[], inputs, &["list[1] + member"]).program;
    let errors = recorder::with_fault(
        |_, _| true,
        || {
            [
                Program::new(&gl, &[], "void main() {}", "void main() {}").err(),
                unsafe { Program::adopt(&gl, program.gl_name(), Ownership::Borrowed) }.err(),
                program.optional_uniform(&gl, "list[1]").err(),
                program.bind_uniform_block(&gl, "Block", 0).err(),
            ]
        },
    );
    for error in errors {
        assert!(matches!(error, Some(Error::ContextLost { .. })), "{error:?}");
    }
}
