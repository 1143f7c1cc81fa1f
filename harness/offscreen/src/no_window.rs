//! Stands in for `hidden.rs` in builds that leave windows out.

use std::ffi::{CStr, c_void};

use crate::Result;

pub enum Hidden {}

impl Hidden {
    pub fn new(_compatibility: bool) -> Result<Self> {
        Err("this build has no windows; turn on the feature `offscreen/window`".into())
    }

    pub fn get_proc_address(&self, _: &CStr) -> *const c_void {
        match *self {}
    }
}
