//! Paints egui's meshes through a stream, with no copy of their vertices on the way.

use std::ffi::{CStr, c_void};

use egui::{ClippedPrimitive, Rect, TexturesDelta, epaint};
use glattrib::{Context, Program, Stream, Unorm8, Vertex};
use glow::HasContext;
use support::Result;

use crate::textures::Textures;

/// egui's own vertex, whose offsets and sizes the compiler checks against this list.
#[derive(Clone, Copy, Vertex)]
#[vertex(fields(pos: [f32; 2], uv: [f32; 2], color: [Unorm8; 4]))]
struct UiVertex(epaint::Vertex);

const VERTEX: &str = "
    in vec2 pos;
    in vec2 uv;
    in vec4 color;
    uniform vec2 screen;
    out vec2 texel;
    out vec4 tint;
    void main() {
        gl_Position = vec4(vec2(2.0, -2.0) * (pos / screen - 0.5), 0.0, 1.0);
        texel = uv;
        tint = color;
    }";

const FRAGMENT: &str = "
    in vec2 texel;
    in vec4 tint;
    uniform sampler2D image;
    out vec4 pixel;
    void main() { pixel = tint * texture(image, texel); }";

pub struct Painter {
    glow: glow::Context,
    textures: Textures,
    program: Program,
    stream: Stream<UiVertex, u32>,
}

impl Painter {
    /// # Safety
    ///
    /// `loader` belongs to the context of `gl`, which is current whenever the painter is in use.
    pub unsafe fn new(gl: &Context, loader: impl FnMut(&CStr) -> *const c_void) -> Result<Self> {
        Ok(Self {
            // SAFETY: the caller's contract.
            glow: unsafe { glow::Context::from_loader_function_cstr(loader) },
            textures: Textures::default(),
            program: Program::new(gl, &UiVertex::layout(), VERTEX, FRAGMENT)?,
            stream: Stream::new(gl)?,
        })
    }

    /// Takes this frame's changes out of `delta`. Call it before [`paint`](Self::paint).
    pub fn update_textures(&mut self, delta: &mut TexturesDelta) -> Result {
        // SAFETY: the context is current, by the contract of `new`.
        unsafe { self.textures.update(&self.glow, delta) }
    }

    /// Paints over a target of `size` pixels.
    pub fn paint(
        &mut self,
        gl: &Context,
        primitives: &[ClippedPrimitive],
        size: (u32, u32),
        pixels_per_point: f32,
    ) -> Result {
        let screen = [size.0, size.1].map(|pixels| pixels as f32 / pixels_per_point);
        self.program.set_uniform(gl, "screen", screen)?;

        self.set_overlay_state(true);
        let mut pass = gl.pass();
        for ClippedPrimitive { clip_rect, primitive } in primitives {
            let epaint::Primitive::Mesh(mesh) = primitive else {
                return Err("this painter draws only meshes".into());
            };
            let vertices = UiVertex::wrap_slice(&mesh.vertices);
            let batch = self.stream.push_indexed(gl, vertices, &mesh.indices)?;

            // A pass leaves textures and the scissor box to other code.
            self.bind_texture(mesh.texture_id);
            self.clip(*clip_rect * pixels_per_point, size.1);
            self.stream.draw(&mut pass, &self.program, batch)?;
        }
        self.set_overlay_state(false);
        Ok(self.stream.next_frame(gl)?)
    }

    /// Trades the depth test for blending and the scissor test, or back.
    fn set_overlay_state(&self, on: bool) {
        let switches = [(glow::BLEND, on), (glow::SCISSOR_TEST, on), (glow::DEPTH_TEST, !on)];
        // SAFETY: the context is current, and these calls pass no pointer.
        unsafe {
            // egui's colours are premultiplied.
            self.glow.blend_func(glow::ONE, glow::ONE_MINUS_SRC_ALPHA);
            for (switch, is_on) in switches {
                if is_on { self.glow.enable(switch) } else { self.glow.disable(switch) }
            }
        }
    }

    fn bind_texture(&self, id: egui::TextureId) {
        // SAFETY: the context is current, and the call passes no pointer.
        unsafe { self.glow.bind_texture(glow::TEXTURE_2D, self.textures.get(id)) }
    }

    /// `pixels` counts from the top, and GL from the bottom.
    fn clip(&self, pixels: Rect, target_height: u32) {
        let [left, top, right, bottom] = [pixels.min.x, pixels.min.y, pixels.max.x, pixels.max.y]
            .map(|edge| edge.clamp(0.0, 32_768.0).round() as i32);
        let width = (right - left).max(0);
        let height = (bottom - top).max(0);
        // SAFETY: the context is current, and the call passes no pointer.
        unsafe { self.glow.scissor(left, target_height as i32 - bottom, width, height) }
    }
}
