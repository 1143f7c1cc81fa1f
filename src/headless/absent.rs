//! Stands in for `egl.rs` on systems that have no EGL.

use std::{
    ffi::{CStr, c_void},
    rc::Rc,
};

use super::current::OwnContext;
use crate::driver::Api;

pub(super) enum Egl {}

impl Egl {
    pub fn new(_: &[Api], _: bool) -> Result<Rc<Self>, String> {
        if cfg!(target_arch = "wasm32") {
            return Err("a browser has no EGL, so use `Context::from_webgl`".to_owned());
        }
        Err("Apple's systems have no EGL, so use a hidden `Windowed`".to_owned())
    }

    pub fn get_proc_address(&self, _: &CStr) -> *const c_void {
        match *self {}
    }
}

impl OwnContext for Egl {
    fn is_current(&self) -> bool {
        match *self {}
    }

    fn bind(&self) -> Result<(), String> {
        match *self {}
    }

    fn unbind(&self) {
        match *self {}
    }

    fn uses_glx(&self) -> bool {
        match *self {}
    }
}
