//! The context of a canvas that is not shown.

use std::ffi::{CStr, c_void};

use glattrib::{__private::webgl_function, Context, sys};
use web_sys::WebGl2RenderingContext;

use crate::Result;

/// A WebGL 2 context with a colour and depth target.
#[derive(Debug)]
pub struct Offscreen {
    webgl: WebGl2RenderingContext,
    /// It owns the GL names, which every context that is loaded from this one shares.
    gl: Context,
    size: (u32, u32),
}

impl Offscreen {
    /// WebGL has no profiles.
    pub fn new(size: (u32, u32), _compatibility: bool) -> Result<Self> {
        page::print_panics();
        let webgl = page::hidden_context(size)?;
        Ok(Self { gl: Context::from_webgl(&webgl)?, webgl, size })
    }

    /// A GL function of the context.
    pub fn get_proc_address(&self, name: &CStr) -> *const c_void {
        self.sys();
        webgl_function(name)
    }

    /// The context's own functions, apart from any other [`Context`]. This makes it current.
    pub fn sys(&self) -> &sys::Gl {
        self.gl.sys()
    }

    /// The context as other code has it.
    pub fn webgl(&self) -> &WebGl2RenderingContext {
        &self.webgl
    }

    /// The target's RGBA pixels, top row first.
    pub fn read_pixels(&self) -> Vec<[u8; 4]> {
        let (width, height) = self.size;
        let mut pixels = vec![[0_u8; 4]; width as usize * height as usize];
        let out = Some(pixels.as_flattened_mut());
        self.webgl
            .read_pixels_with_opt_u8_array(
                0,
                0,
                width as i32,
                height as i32,
                sys::RGBA,
                sys::UNSIGNED_BYTE,
                out,
            )
            .expect("the list suits the format");
        pixels.rchunks_exact(width as usize).collect::<Vec<_>>().concat()
    }
}

impl checks::Screen for Offscreen {
    fn clear(&self) {
        self.webgl.disable(sys::BLEND);
        self.webgl.disable(sys::DEPTH_TEST);
        self.webgl.clear_bufferfv_with_f32_array(sys::COLOR, 0, &[0.0; 4]);
    }

    fn read_pixels(&self) -> Vec<[u8; 4]> {
        Offscreen::read_pixels(self)
    }
}

impl Drop for Offscreen {
    fn drop(&mut self) {
        page::discard(&self.webgl);
    }
}
