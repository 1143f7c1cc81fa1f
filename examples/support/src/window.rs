//! A resizable window with an orbiting camera.

use std::{cell::Cell, rc::Rc, time::Instant};

use glattrib::{Context, Windowed};
use winit::{
    application::ApplicationHandler,
    dpi::{LogicalSize, PhysicalPosition},
    event::{MouseButton, MouseScrollDelta, WindowEvent},
    event_loop::{ActiveEventLoop, EventLoop},
    keyboard::NamedKey,
    window::{Window, WindowId},
};

use crate::{Frame, Host, Result};

pub fn show<D>(title: &str, setup: impl FnOnce(&Host<'_>) -> Result<D>) -> Result
where
    D: FnMut(&Context, &Frame) -> Result,
{
    let no_display =
        |error| format!("no display ({error}); use `--out FILE.png` to draw without one");
    let event_loop = EventLoop::new().map_err(no_display)?;
    let mut app = App { title, setup: Some(setup), open: None, outcome: Ok(()) };
    event_loop.run_app(&mut app)?;
    app.outcome
}

struct App<'a, S, D> {
    title: &'a str,
    setup: Option<S>,
    open: Option<Open<D>>,
    outcome: Result,
}

struct Open<D> {
    draw: D,
    gl: Windowed,
    frame: Frame,
    start: Instant,
    cursor: PhysicalPosition<f64>,
    dragging: bool,
    is_pointer_taken: Rc<Cell<bool>>,
}

impl<S, D> App<'_, S, D> {
    fn exit_on_error(&mut self, event_loop: &ActiveEventLoop, result: Result) {
        if result.is_err() {
            (self.outcome, self.open) = (result, None);
            event_loop.exit();
        }
    }
}

impl<S, D> ApplicationHandler for App<'_, S, D>
where
    S: FnOnce(&Host<'_>) -> Result<D>,
    D: FnMut(&Context, &Frame) -> Result,
{
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if let Some(setup) = self.setup.take() {
            let opened =
                Open::new(event_loop, self.title, setup).map(|open| self.open = Some(open));
            self.exit_on_error(event_loop, opened);
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let handled = self.open.as_mut().map_or(Ok(()), |open| open.handle(event_loop, event));
        self.exit_on_error(event_loop, handled);
    }
}

impl<D: FnMut(&Context, &Frame) -> Result> Open<D> {
    fn new(
        event_loop: &ActiveEventLoop,
        title: &str,
        setup: impl FnOnce(&Host<'_>) -> Result<D>,
    ) -> Result<Self> {
        let attributes = Window::default_attributes()
            .with_title(title)
            .with_inner_size(LogicalSize::new(960, 600));
        let gl = Windowed::builder(attributes).samples(4).build(event_loop)?;
        let loader = |name: &_| gl.get_proc_address(name);
        let host = Host::with_loader(&gl, &loader);
        let draw = setup(&host)?;
        println!("opened a window ({}, {} calls)", host.info(), host.backend());
        gl.window().request_redraw();
        let is_pointer_taken = host.is_pointer_taken;
        Ok(Self {
            draw,
            gl,
            frame: Frame::new((1, 1), 0.0),
            start: Instant::now(),
            cursor: PhysicalPosition::default(),
            dragging: false,
            is_pointer_taken,
        })
    }

    fn handle(&mut self, event_loop: &ActiveEventLoop, event: WindowEvent) -> Result {
        match event {
            WindowEvent::CloseRequested => event_loop.exit(),
            WindowEvent::KeyboardInput { event, .. } if event.logical_key == NamedKey::Escape => {
                event_loop.exit()
            }
            WindowEvent::Resized(size) => {
                self.gl.resize(size)?;
                self.gl.window().request_redraw();
            }
            WindowEvent::MouseInput { state, button: MouseButton::Left, .. } => {
                self.dragging = state.is_pressed();
                // Even a click between two frames is seen by one.
                self.frame.is_pressed |= self.dragging;
            }
            WindowEvent::CursorMoved { position, .. } => {
                let last = std::mem::replace(&mut self.cursor, position);
                self.frame.pointer = position.into();
                if self.dragging && !self.is_pointer_taken.get() {
                    self.frame.orbit((position.x - last.x) as f32, (position.y - last.y) as f32);
                }
            }
            WindowEvent::MouseWheel { delta, .. } => {
                let lines = match delta {
                    MouseScrollDelta::LineDelta(_, lines) => lines,
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y as f32 / 40.0,
                };
                self.frame.zoom(lines);
            }
            WindowEvent::RedrawRequested => self.redraw()?,
            _ => {}
        }
        Ok(())
    }

    fn redraw(&mut self) -> Result {
        let size = self.gl.size();
        // A minimised window has no pixels. It is resized when it comes back.
        if size.0 > 0 && size.1 > 0 {
            self.frame = Frame { time: self.start.elapsed().as_secs_f32(), size, ..self.frame };
            self.gl.clear(Frame::BACKGROUND)?;
            (self.draw)(&self.gl, &self.frame)?;
            self.frame.is_pressed = self.dragging;
            self.gl.present()?;
            self.gl.window().request_redraw();
        }
        Ok(())
    }
}
