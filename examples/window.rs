//! A whole program: a triangle in a window. It needs only winit, and glattrib's feature `winit-030`.

use glattrib::{Error, Mesh, Program, Unorm8, Vertex, Windowed};
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};

#[derive(Clone, Copy, Vertex)] // no repr(C), no Pod, no offsets
struct Corner {
    position: [f32; 2], // in vec2
    color: [Unorm8; 4], // in vec4, from 4 bytes
}

const VERTEX: &str = "in vec2 position; in vec4 color; out vec4 tint;
    void main() { gl_Position = vec4(position, 0.0, 1.0); tint = color; }";
const FRAGMENT: &str = "in vec4 tint; out vec4 pixel; void main() { pixel = tint; }";

fn open(event_loop: &ActiveEventLoop) -> Result<(Windowed, Program, Mesh<Corner>), Error> {
    let gl = Windowed::new(event_loop, Window::default_attributes().with_title("glattrib"))?;
    let program = Program::new(&gl, &Corner::layout(), VERTEX, FRAGMENT)?;
    let corners = [
        Corner { position: [-0.6, -0.7], color: [255, 0, 0, 255].map(Unorm8) },
        Corner { position: [0.6, -0.7], color: [0, 255, 0, 255].map(Unorm8) },
        Corner { position: [0.0, 0.7], color: [0, 0, 255, 255].map(Unorm8) },
    ];
    let mesh = Mesh::new(&gl, &corners)?;
    Ok((gl, program, mesh))
}

fn draw(gl: &Windowed, program: &Program, mesh: &Mesh<Corner>) -> Result<(), Error> {
    gl.clear([0.07, 0.08, 0.11, 1.0])?;
    gl.pass().draw(program, mesh)?; // checked, in release builds too
    gl.present()
}

struct App(Option<(Windowed, Program, Mesh<Corner>)>);

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        self.0 = Some(open(event_loop).unwrap_or_else(|error| panic!("{error}")));
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some((gl, program, mesh)) = &self.0 else { return };
        match event {
            WindowEvent::Resized(size) => gl.resize(size).unwrap(),
            WindowEvent::RedrawRequested => draw(gl, program, mesh).unwrap(),
            WindowEvent::CloseRequested => event_loop.exit(),
            _ => {}
        }
    }
}

fn main() -> Result<(), winit::error::EventLoopError> {
    EventLoop::new()?.run_app(&mut App(None))
}
