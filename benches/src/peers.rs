//! The same draws through glium and glow.

use std::{ffi::c_void, num::NonZeroU32, rc::Rc};

use glium::{
    IndexBuffer, Program, Surface, SwapBuffersError, VertexBuffer,
    backend::{Backend, Context},
    debug::DebugCallbackBehavior,
    framebuffer::SimpleFrameBuffer,
    index::PrimitiveType,
    texture::{MipmapsOption, Texture2d, UncompressedFloatFormat},
    uniforms::EmptyUniforms,
};
use glow::HasContext;

use crate::{Result, scene::*};

glium::implement_vertex!(Corner, position, normal, uv);

struct Adapter(Rc<Screen>);

// SAFETY: the functions are the screen's, and `Glium` makes it current before each use.
unsafe impl Backend for Adapter {
    fn swap_buffers(&self) -> std::result::Result<(), SwapBuffersError> {
        Ok(())
    }

    unsafe fn get_proc_address(&self, name: &str) -> *const c_void {
        self.0.function(name)
    }

    fn get_framebuffer_dimensions(&self) -> (u32, u32) {
        (SIDE, SIDE)
    }

    fn resize(&self, _: (u32, u32)) {}

    fn is_current(&self) -> bool {
        true
    }

    unsafe fn make_current(&self) {
        self.0.sys();
    }
}

/// glium caches GL's state, so it has a context to itself.
pub struct Glium {
    meshes: Vec<(VertexBuffer<Corner>, IndexBuffer<u16>)>,
    program: Program,
    target: Texture2d,
    context: Rc<Context>,
    screen: Rc<Screen>,
}

impl Glium {
    pub fn new() -> Result<Self> {
        let screen = Rc::new(Screen::new()?);
        let check_current_context = false;
        // SAFETY: as for `Adapter`.
        let context = unsafe {
            Context::new(
                Adapter(screen.clone()),
                check_current_context,
                DebugCallbackBehavior::Ignore,
            )
        }?;
        let mesh = |number| {
            let vertices = VertexBuffer::immutable(&context, &square(number)[..3])?;
            Ok((
                vertices,
                IndexBuffer::immutable(&context, PrimitiveType::TrianglesList, &INDICES)?,
            ))
        };
        let (format, mipmaps) = (UncompressedFloatFormat::U8U8U8U8, MipmapsOption::NoMipmap);
        Ok(Self {
            meshes: (0..MESHES).map(mesh).collect::<Result<_>>()?,
            program: Program::from_source(&context, VERTEX_SHADER, FRAGMENT_SHADER, None)?,
            target: Texture2d::empty_with_format(&context, format, mipmaps, SIDE, SIDE)?,
            context,
            screen,
        })
    }

    pub fn time_frame(&self) -> f64 {
        self.screen.time(|| {
            let mut frame = SimpleFrameBuffer::new(&self.context, &self.target)
                .expect("the target is complete");
            let parameters = glium::DrawParameters::default();
            for (vertices, indices) in &self.meshes {
                frame
                    .draw(vertices, indices, &self.program, &EmptyUniforms, &parameters)
                    .expect("the draw is valid");
            }
        })
    }

    /// Top row first.
    pub fn picture(&self) -> Vec<[u8; 4]> {
        self.screen.sys();
        self.target.as_surface().clear_color(0.0, 0.0, 0.0, 0.0);
        self.time_frame();
        let rows: Vec<Vec<(u8, u8, u8, u8)>> = self.target.read();
        rows.into_iter().rev().flatten().map(Into::into).collect()
    }
}

impl Drop for Glium {
    fn drop(&mut self) {
        self.screen.sys();
    }
}

/// A frame that draws these arrays through glow.
pub fn glow_frame(screen: &Screen, program: u32, arrays: &[u32]) -> impl Fn() + use<> {
    // SAFETY: the loader is that of the current context.
    let gl = unsafe { glow::Context::from_loader_function(|name| screen.function(name)) };
    let arrays: Vec<_> =
        arrays.iter().map(|&name| NonZeroU32::new(name).map(glow::NativeVertexArray)).collect();
    // SAFETY: each array has three vertices and their indices.
    move || unsafe {
        gl.use_program(NonZeroU32::new(program).map(glow::NativeProgram));
        for &array in &arrays {
            gl.bind_vertex_array(array);
            gl.draw_elements(glow::TRIANGLES, 3, glow::UNSIGNED_SHORT, 0);
        }
    }
}
