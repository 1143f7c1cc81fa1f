//! A context through EGL, or that of a hidden window.

use std::{
    ffi::{CStr, CString, c_void},
    fmt,
};

use glattrib::{Error, Headless, Options, sys};

use crate::{Result, hidden::Hidden};

/// A current GL context with a colour and depth target bound: headless, or of a hidden window.
pub struct Offscreen {
    source: Source,
    sys: Box<sys::Gl>,
    size: (u32, u32),
}

enum Source {
    Headless(Box<Headless>),
    Hidden(Hidden),
}

impl Source {
    fn get_proc_address(&self, name: &CStr) -> *const c_void {
        match self {
            Self::Headless(headless) => headless.get_proc_address(name),
            Self::Hidden(hidden) => hidden.get_proc_address(name),
        }
    }
}

impl Offscreen {
    /// `GLATTRIB_API` picks the API. With no driver, the error says what to install.
    pub fn new(size: (u32, u32), compatibility: bool) -> Result<Self> {
        let source = match Headless::builder(1, 1)
            .compatibility(compatibility)
            .options(Options::new())
            .build()
        {
            Ok(headless) => Source::Headless(Box::new(headless)),
            Err(no_egl @ Error::NoDriver { .. }) => Source::Hidden(
                Hidden::new(compatibility)
                    .map_err(|error| format!("{no_egl}\nA hidden window failed too: {error}"))?,
            ),
            Err(error) => return Err(error.into()),
        };
        let load = |name: &str| source.get_proc_address(&CString::new(name).unwrap_or_default());
        let sys = Box::new(sys::Gl::load_with(load));
        bind_new_target(&sys, size)?;
        Ok(Self { source, sys, size })
    }

    /// A GL function of the context.
    pub fn get_proc_address(&self, name: &CStr) -> *const c_void {
        self.source.get_proc_address(name)
    }

    /// The context's own functions, apart from any [`glattrib::Context`].
    pub fn sys(&self) -> &sys::Gl {
        // Asking for a function makes a headless context current.
        self.get_proc_address(c"glGetError");
        &self.sys
    }

    /// The target's RGBA pixels, top row first.
    pub fn read_pixels(&self) -> Vec<[u8; 4]> {
        let (width, height) = self.size;
        let mut pixels = vec![[0_u8; 4]; width as usize * height as usize];
        let out = pixels.as_mut_ptr().cast();
        // SAFETY: with GL's initial packing, this fills exactly `pixels`.
        unsafe {
            self.sys().ReadPixels(
                0,
                0,
                width as i32,
                height as i32,
                sys::RGBA,
                sys::UNSIGNED_BYTE,
                out,
            )
        };
        pixels.rchunks_exact(width as usize).collect::<Vec<_>>().concat()
    }
}

impl checks::Screen for Offscreen {
    fn clear(&self) {
        let gl = self.sys();
        // SAFETY: a colour has four values.
        unsafe {
            gl.Disable(sys::BLEND);
            gl.Disable(sys::DEPTH_TEST);
            gl.ClearBufferfv(sys::COLOR, 0, [0.0; 4].as_ptr());
        }
    }

    fn read_pixels(&self) -> Vec<[u8; 4]> {
        Offscreen::read_pixels(self)
    }
}

/// A hidden window owns no pixels, so it needs a framebuffer as much as no window does.
fn bind_new_target(gl: &sys::Gl, (width, height): (u32, u32)) -> Result {
    let (mut framebuffer, mut parts) = (0, [0; 2]);
    let formats =
        [(sys::RGBA8, sys::COLOR_ATTACHMENT0), (sys::DEPTH_COMPONENT24, sys::DEPTH_ATTACHMENT)];
    // SAFETY: each pointer has room for the names that we ask for.
    let status = unsafe {
        gl.GenFramebuffers(1, &mut framebuffer);
        gl.GenRenderbuffers(2, parts.as_mut_ptr());
        gl.BindFramebuffer(sys::FRAMEBUFFER, framebuffer);
        for (part, (format, attachment)) in parts.into_iter().zip(formats) {
            gl.BindRenderbuffer(sys::RENDERBUFFER, part);
            gl.RenderbufferStorage(sys::RENDERBUFFER, format, width as i32, height as i32);
            gl.FramebufferRenderbuffer(sys::FRAMEBUFFER, attachment, sys::RENDERBUFFER, part);
        }
        gl.Viewport(0, 0, width as i32, height as i32);
        gl.Disable(sys::DEPTH_TEST);
        gl.CheckFramebufferStatus(sys::FRAMEBUFFER)
    };
    if status == sys::FRAMEBUFFER_COMPLETE {
        Ok(())
    } else {
        Err(format!("no target: status {status:#x}").into())
    }
}

impl fmt::Debug for Offscreen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Offscreen").field(&self.size).finish()
    }
}
