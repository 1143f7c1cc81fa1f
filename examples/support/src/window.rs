//! A resizable window with an orbiting camera.

use std::{cell::Cell, num::NonZeroU32, rc::Rc, time::Instant};

use glattrib::Context;
use glutin::{
    context::PossiblyCurrentContext,
    display::GetGlDisplay,
    prelude::*,
    surface::{Surface, SwapInterval, WindowSurface},
};
use glutin_winit::{DisplayBuilder, GlWindow};
use winit::{
    application::ApplicationHandler,
    dpi::{LogicalSize, PhysicalPosition},
    event::{MouseButton, MouseScrollDelta, WindowEvent},
    event_loop::{ActiveEventLoop, EventLoop},
    keyboard::NamedKey,
    window::{Window, WindowId},
};

use offscreen::surface;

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

/// The fields drop in this order, the window last.
struct Open<D> {
    draw: D,
    gl: Context,
    context: PossiblyCurrentContext,
    surface: Surface<WindowSurface>,
    window: Window,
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

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The context must go while the connection to the display is still open.
        self.open = None;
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
        let builder = DisplayBuilder::new().with_window_attributes(Some(attributes));
        let (window, config) =
            builder.build(event_loop, surface::template(), surface::best_config)?;
        let window = window.ok_or("no window was created")?;
        let (context, surface) = surface::attach(&window, &config, false)?;
        let context = context.make_current(&surface)?;
        // Without it, frames only come faster.
        let _ = surface.set_swap_interval(&context, SwapInterval::Wait(NonZeroU32::MIN));

        let display = config.display();
        let loader = |name: &_| display.get_proc_address(name);
        // SAFETY: the context stays current, and outlives `gl`.
        let host = unsafe { Host::load(&loader) }?;
        let draw = setup(&host)?;
        println!("opened a window ({}, {} calls)", host.info(), host.backend());
        window.request_redraw();
        let (frame, start, cursor) =
            (Frame::new((1, 1), 0.0), Instant::now(), PhysicalPosition::default());
        Ok(Self {
            draw,
            gl: host.gl,
            context,
            surface,
            window,
            frame,
            start,
            cursor,
            dragging: false,
            is_pointer_taken: host.is_pointer_taken,
        })
    }

    fn handle(&mut self, event_loop: &ActiveEventLoop, event: WindowEvent) -> Result {
        match event {
            WindowEvent::CloseRequested => event_loop.exit(),
            WindowEvent::KeyboardInput { event, .. } if event.logical_key == NamedKey::Escape => {
                event_loop.exit()
            }
            WindowEvent::Resized(_) => {
                self.window.resize_surface(&self.surface, &self.context);
                self.window.request_redraw();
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
        let size: (u32, u32) = self.window.inner_size().into();
        // A minimised window has no pixels. It is resized when it comes back.
        if size.0 > 0 && size.1 > 0 {
            self.frame = Frame { time: self.start.elapsed().as_secs_f32(), size, ..self.frame };
            self.frame.clear(&self.gl);
            (self.draw)(&self.gl, &self.frame)?;
            self.frame.is_pressed = self.dragging;
            self.window.pre_present_notify();
            self.surface.swap_buffers(&self.context)?;
            self.window.request_redraw();
        }
        Ok(())
    }
}
