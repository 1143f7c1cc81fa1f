//! A context in a browser, and the objects that it shares with other code.

#![allow(unsafe_code)]

use std::rc::Rc;

use web_sys::{WebGl2RenderingContext, WebGlBuffer, WebGlProgram};

use crate::{
    context::Context,
    driver::{
        Options,
        webgl::{self, WebGl},
    },
    error::Error,
};

impl Context {
    /// Uses a canvas's WebGL 2 context. Everything after this is as on the desktop.
    ///
    /// Other code may go on using `context`, by the rules under [`load`](Self::load). The browser
    /// guards memory, so breaking them spoils only the picture. Any number of contexts can share a
    /// thread. This turns on `WEBGL_multi_draw` and the base vertex extensions, if they are there.
    ///
    /// ```no_run
    /// # fn start(webgl: &web_sys::WebGl2RenderingContext) -> Result<(), glattrib::Error> {
    /// let gl = glattrib::Context::from_webgl(webgl)?;
    /// let mesh = glattrib::Mesh::new(&gl, &[[0.0_f32, 0.0], [1.0, 0.0], [0.0, 1.0]])?;
    /// # Ok(())
    /// # }
    /// ```
    ///
    /// Once the browser has taken the context away, this `Context` gives [`Error::ContextLost`] for
    /// good. After `webglcontextrestored`, make a new one, and everything in it.
    ///
    /// # Errors
    ///
    /// If the context is lost.
    pub fn from_webgl(context: &WebGl2RenderingContext) -> Result<Self, Error> {
        Self::from_webgl_with(&Options::new(), context)
    }

    /// [`from_webgl`](Self::from_webgl) with overrides.
    ///
    /// # Errors
    ///
    /// If the context is lost, or `options` forces another back end than `pointer`.
    pub fn from_webgl_with(
        options: &Options,
        context: &WebGl2RenderingContext,
    ) -> Result<Self, Error> {
        let web = WebGl::new(context);
        let is_ready = web.readiness();
        let make_current = move || {
            web.make_current();
            if web.was_lost() { Err(Error::ContextLost {}) } else { Ok(()) }
        };
        make_current()?;
        // SAFETY: the context is current now, and `make_current` keeps it so from here on. Whatever
        // other code does to it, the browser touches no memory of ours but the slices of a call.
        let mut gl = unsafe { Self::load_with(options, webgl::find_function) }?;
        gl.is_ready = is_ready;
        Ok(gl.with_make_current(Box::new(make_current)))
    }

    /// The WebGL context, for textures, framebuffers and whatever else glattrib does not cover.
    ///
    /// It is `None` once the context has been lost, or if it is not [from WebGL](Self::from_webgl).
    pub fn webgl(&self) -> Option<WebGl2RenderingContext> {
        Some(self.web().ok()?.context().clone())
    }

    /// The `WebGlBuffer` behind a buffer's [`gl_name`](crate::VertexBuffer::gl_name), to hand to
    /// other code.
    ///
    /// It is `None` if this context has no such buffer, or has been lost.
    pub fn webgl_buffer(&self, name: u32) -> Option<WebGlBuffer> {
        self.web().ok()?.buffer(name)
    }

    /// The `WebGlProgram` behind a program's [`gl_name`](crate::Program::gl_name), to hand to other
    /// code.
    ///
    /// It is `None` if this context has no such program, or has been lost.
    pub fn webgl_program(&self, name: u32) -> Option<WebGlProgram> {
        self.web().ok()?.share_program(name)
    }

    /// Gives a buffer of other code a GL name, for
    /// [`VertexBuffer::adopt`](crate::VertexBuffer::adopt) or
    /// [`IndexBuffer::adopt`](crate::IndexBuffer::adopt).
    ///
    /// # Errors
    ///
    /// If the context has been lost, or is not [from WebGL](Self::from_webgl).
    pub fn import_webgl_buffer(&self, buffer: &WebGlBuffer) -> Result<u32, Error> {
        Ok(self.web()?.buffer_name(buffer))
    }

    /// Gives a program of other code a GL name, for [`Program::adopt`](crate::Program::adopt).
    ///
    /// # Errors
    ///
    /// If the context has been lost, or is not [from WebGL](Self::from_webgl).
    pub fn import_webgl_program(&self, program: &WebGlProgram) -> Result<u32, Error> {
        Ok(self.web()?.import_program(program))
    }

    fn web(&self) -> Result<Rc<WebGl>, Error> {
        // In a browser, only a context from WebGL makes itself current.
        if self.is_always_current() {
            let object = "the WebGL object".to_owned();
            return Err(Error::ForeignObject { object, owner: "context" });
        }
        self.current()?;
        Ok(webgl::current())
    }
}
