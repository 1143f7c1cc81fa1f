//! Stands in for `egl.rs` on systems that have no EGL.

use std::ffi::{CStr, c_void};

use crate::driver::Api;

pub(super) enum Egl {}

impl Egl {
    pub fn new(_: &[Api], _: bool) -> Result<Self, String> {
        if cfg!(target_arch = "wasm32") {
            return Err("a browser has no EGL, so use `Context::from_webgl`".to_owned());
        }
        Err("Apple's systems have no EGL, so load a `Context` from a hidden window".to_owned())
    }

    pub fn make_current(&self) -> Result<(), String> {
        match *self {}
    }

    pub fn get_proc_address(&self, _: &CStr) -> *const c_void {
        match *self {}
    }
}
