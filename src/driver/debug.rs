//! KHR_debug: messages and labels.

use std::{
    cell::Cell,
    ffi::{CStr, c_char, c_void},
    panic, ptr,
};

use log::Level;

use super::{Driver, Object};
use crate::{capability::Capability, sys};

thread_local! {
    static IN_CALLBACK: Cell<bool> = const { Cell::new(false) };
}

/// Whether a logger is running inside a GL call, where it must make none of its own.
#[cfg(feature = "headless")]
pub(crate) fn inside_debug_callback() -> bool {
    IN_CALLBACK.get()
}

extern "system" fn forward(
    _source: u32,
    _kind: u32,
    id: u32,
    severity: u32,
    _length: i32,
    message: *const c_char,
    _user: *mut c_void,
) {
    let level = match severity {
        sys::DEBUG_SEVERITY_HIGH => Level::Error,
        sys::DEBUG_SEVERITY_MEDIUM => Level::Warn,
        sys::DEBUG_SEVERITY_LOW => Level::Info,
        _ => Level::Debug,
    };
    // SAFETY: GL passes a C string that lasts for the call.
    let message = unsafe { CStr::from_ptr(message) }.to_string_lossy();
    IN_CALLBACK.set(true);
    // A logger's panic has been reported by its hook, and must not unwind into the driver.
    let _ =
        panic::catch_unwind(|| log::log!(target: "glattrib::driver", level, "{message} (id {id})"));
    IN_CALLBACK.set(false);
}

impl Driver {
    /// Sends the driver's debug messages to `log`. The context must have [`Capability::Debug`].
    pub fn log_debug_messages(&self) {
        // SAFETY: the callback is a plain function, and reads no user pointer.
        unsafe { self.gl.DebugMessageCallback(Some(forward), ptr::null()) };
        self.set_enabled(sys::DEBUG_OUTPUT, true);
        self.set_enabled(sys::DEBUG_OUTPUT_SYNCHRONOUS, true);
    }

    /// Runs calls that may be refused by design, without a message or an error left behind.
    pub(super) fn suppressing_errors<R>(&self, work: impl FnOnce() -> R) -> R {
        let has_debug_output = self.has(Capability::Debug) && self.is_enabled(sys::DEBUG_OUTPUT);
        if has_debug_output {
            self.set_enabled(sys::DEBUG_OUTPUT, false);
        }
        let result = work();
        self.clear_errors();
        if has_debug_output {
            self.set_enabled(sys::DEBUG_OUTPUT, true);
        }
        result
    }

    /// Gives an object a label that debugging tools show. It does nothing without
    /// [`Capability::Debug`].
    pub fn label(&self, object: Object, label: &str) {
        if !self.has(Capability::Debug) {
            return;
        }
        let (kind, name) = match object {
            Object::Buffer(name) => (sys::BUFFER, name),
            Object::Array(name) => (sys::VERTEX_ARRAY, name),
            Object::Program(name) => (sys::PROGRAM, name),
            Object::Query(_) | Object::Feedback(_) | Object::Fence(_) => return,
        };
        // GL guarantees room for 255 bytes. Some drivers ignore a length of 0, so a NUL ends it.
        let mut len = label.len().min(255);
        while !label.is_char_boundary(len) {
            len -= 1;
        }
        let label = [&label.as_bytes()[..len], &[0]].concat();
        // SAFETY: the label ends with a NUL.
        unsafe { self.gl.ObjectLabel(kind, name, -1, label.as_ptr().cast()) }
    }
}
