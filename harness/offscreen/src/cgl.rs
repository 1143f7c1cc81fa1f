//! Stands in for `hidden.rs` on macOS, where a context needs no window.
//!
//! It calls CGL itself. glutin makes a context current through the main thread's event loop, which
//! a test runner does not run, so it would wait for ever.

use std::{
    ffi::{CStr, c_void},
    ptr,
};

use cgl::{CGLContextObj, CGLError, CGLPixelFormatAttribute};
use glattrib::Api;
use libloading::Library;

use crate::Result;

const FRAMEWORK: &str = "/System/Library/Frameworks/OpenGL.framework/OpenGL";

/// `kCGLOGLPVersion_3_2_Core`, which gives the newest core profile that there is.
const CORE_PROFILE: CGLPixelFormatAttribute = 0x3200;

pub struct Hidden {
    context: CGLContextObj,
    framework: Library,
}

impl Hidden {
    pub fn new(compatibility: bool) -> Result<Self> {
        if compatibility || Api::from_env()? == Some(Api::Gles) {
            return Err("macOS has OpenGL 3.3 only as a core profile, and no OpenGL ES".into());
        }
        // SAFETY: the framework is already linked, so loading it runs nothing.
        let framework = unsafe { Library::new(FRAMEWORK) }?;

        let attributes = [cgl::kCGLPFAOpenGLProfile, CORE_PROFILE, 0];
        let mut format = ptr::null_mut();
        let mut screens = 0;
        // SAFETY: the list ends with 0, and each pointer has room for one result.
        check(unsafe {
            cgl::CGLChoosePixelFormat(attributes.as_ptr(), &mut format, &mut screens)
        })?;
        if format.is_null() {
            return Err("CGL has no pixel format with a core profile".into());
        }

        let mut context = ptr::null_mut();
        // SAFETY: the format is valid, and the context keeps its own reference to it.
        let created = unsafe {
            let created = cgl::CGLCreateContext(format, ptr::null_mut(), &mut context);
            cgl::CGLDestroyPixelFormat(format);
            created
        };
        check(created)?;
        let hidden = Self { context, framework };
        // SAFETY: the context is valid.
        check(unsafe { cgl::CGLSetCurrentContext(context) })?;
        Ok(hidden)
    }

    pub fn get_proc_address(&self, name: &CStr) -> *const c_void {
        // SAFETY: the symbol is taken only as an address.
        let symbol = unsafe { self.framework.get::<*const c_void>(name.to_bytes_with_nul()) };
        symbol.map_or(ptr::null(), |symbol| *symbol)
    }
}

impl Drop for Hidden {
    fn drop(&mut self) {
        // SAFETY: the context is valid, and is not used again.
        unsafe {
            if cgl::CGLGetCurrentContext() == self.context {
                cgl::CGLSetCurrentContext(ptr::null_mut());
            }
            cgl::CGLDestroyContext(self.context);
        }
    }
}

fn check(error: CGLError) -> Result {
    if error == cgl::kCGLNoError { Ok(()) } else { Err(format!("CGL error {error}").into()) }
}
