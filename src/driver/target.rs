//! The colour and depth target of a headless context. It lives as long as that context.

use super::Driver;
use crate::sys::{self, FRAMEBUFFER, RENDERBUFFER};

impl Driver {
    /// The greatest width and height of a target.
    pub fn max_target_size(&self) -> u32 {
        self.integer(sys::MAX_RENDERBUFFER_SIZE) as u32
    }

    /// Makes and binds a target, with the depth test on. `None` if the driver refuses.
    pub fn create_target(&self, width: u32, height: u32) -> Option<u32> {
        let gl = &self.gl;
        let width = width as i32;
        let height = height as i32;
        let mut framebuffer = 0;
        let mut renderbuffer = 0;
        let parts =
            [(sys::COLOR_ATTACHMENT0, sys::RGBA8), (sys::DEPTH_ATTACHMENT, sys::DEPTH_COMPONENT24)];
        // SAFETY: each pointer has room for one name.
        unsafe {
            gl.GenFramebuffers(1, &mut framebuffer);
            gl.BindFramebuffer(FRAMEBUFFER, framebuffer);
            for (attachment, format) in parts {
                gl.GenRenderbuffers(1, &mut renderbuffer);
                gl.BindRenderbuffer(RENDERBUFFER, renderbuffer);
                gl.RenderbufferStorage(RENDERBUFFER, format, width, height);
                gl.FramebufferRenderbuffer(FRAMEBUFFER, attachment, RENDERBUFFER, renderbuffer);
            }
            gl.Viewport(0, 0, width, height);
            gl.Enable(sys::DEPTH_TEST);
            gl.DepthFunc(sys::LEQUAL);
            let complete = gl.CheckFramebufferStatus(FRAMEBUFFER) == sys::FRAMEBUFFER_COMPLETE;
            if complete && gl.GetError() == sys::NO_ERROR { Some(framebuffer) } else { None }
        }
    }

    pub fn clear_target(&self, framebuffer: u32, color: [f32; 4]) {
        // SAFETY: a colour has four values, and a depth one.
        unsafe {
            self.gl.BindFramebuffer(FRAMEBUFFER, framebuffer);
            self.gl.ClearBufferfv(sys::COLOR, 0, color.as_ptr());
            self.gl.ClearBufferfv(sys::DEPTH, 0, &1.0);
        }
    }

    /// Reads the target's pixels, top row first. The four bytes of each are RGBA, or with `depth`
    /// one float. ES cannot read depth.
    pub fn read_target(
        &self,
        framebuffer: u32,
        (width, height): (u32, u32),
        depth: bool,
    ) -> Vec<[u8; 4]> {
        let (format, ty) = if depth {
            (sys::DEPTH_COMPONENT, sys::FLOAT)
        } else {
            (sys::RGBA, sys::UNSIGNED_BYTE)
        };
        let row = width as usize;
        let mut pixels = vec![[0_u8; 4]; row * height as usize];
        let packing = [
            (sys::PACK_ALIGNMENT, 4),
            (sys::PACK_ROW_LENGTH, 0),
            (sys::PACK_SKIP_ROWS, 0),
            (sys::PACK_SKIP_PIXELS, 0),
        ];
        // SAFETY: with this packing and no pack buffer, GL writes exactly the bytes of `pixels`.
        unsafe {
            self.gl.BindFramebuffer(sys::READ_FRAMEBUFFER, framebuffer);
            self.gl.BindBuffer(sys::PIXEL_PACK_BUFFER, 0);
            for (name, value) in packing {
                self.gl.PixelStorei(name, value);
            }
            self.gl.ReadPixels(
                0,
                0,
                width as i32,
                height as i32,
                format,
                ty,
                pixels.as_mut_ptr().cast(),
            );
        }
        // GL gives the bottom row first.
        pixels.rchunks_exact(row).collect::<Vec<_>>().concat()
    }
}
