//! The event loop, turned by hand so that a test reads from top to bottom.

use std::time::{Duration, Instant};

use glattrib::{Error, Windowed, WindowedBuilder};
use winit::{
    application::ApplicationHandler,
    dpi::PhysicalSize,
    event::WindowEvent,
    event_loop::{ActiveEventLoop, EventLoop},
    platform::pump_events::{EventLoopExtPumpEvents, PumpStatus},
    window::{Window, WindowAttributes, WindowId},
};

/// Windows makes no window much narrower than this.
pub const SIZE: (u32, u32) = (200, 120);

pub fn attributes() -> WindowAttributes {
    Window::default_attributes().with_inner_size(PhysicalSize::<u32>::from(SIZE))
}

pub fn builder() -> WindowedBuilder {
    Windowed::builder(attributes())
}

pub struct Desktop(EventLoop<()>);

impl Desktop {
    pub fn new() -> Self {
        Self(EventLoop::new().expect("a display, which scripts/test.sh starts"))
    }

    /// Runs `work` inside the event loop.
    pub fn inside<R>(&mut self, work: impl FnOnce(&ActiveEventLoop) -> R) -> R {
        let mut work = Some(work);
        let mut result = None;
        while result.is_none() {
            self.turn(&mut |event_loop| {
                if let Some(work) = work.take() {
                    result = Some(work(event_loop));
                }
            });
        }
        result.unwrap()
    }

    pub fn build(&mut self, builder: WindowedBuilder) -> Result<Windowed, Error> {
        let gl = self.inside(|event_loop| builder.build(event_loop))?;
        self.wait_for_redraw(&gl);
        Ok(gl)
    }

    pub fn open(&mut self) -> Windowed {
        self.build(builder()).unwrap_or_else(|error| panic!("{error}"))
    }

    /// Asks for a frame, and waits until the window may draw it.
    pub fn wait_for_redraw(&mut self, gl: &Windowed) {
        gl.window().request_redraw();
        self.wait_for(gl, |event| *event == WindowEvent::RedrawRequested);
    }

    /// Resizes the window, and tells `gl` as a program would.
    pub fn resize(&mut self, gl: &Windowed, size: (u32, u32)) {
        let size = PhysicalSize::from(size);
        if gl.window().request_inner_size(size).is_none() && gl.window().inner_size() != size {
            self.wait_for(gl, |event| *event == WindowEvent::Resized(size));
        }
        gl.resize(size).unwrap();
    }

    #[track_caller]
    fn wait_for(&mut self, gl: &Windowed, wanted: impl Fn(&WindowEvent) -> bool) {
        let start = Instant::now();
        while start.elapsed() < Duration::from_secs(60) {
            let events = self.turn(&mut |_| {});
            if events.iter().any(|(id, event)| *id == gl.window().id() && wanted(event)) {
                return;
            }
        }
        panic!("the event never came");
    }

    fn turn(&mut self, work: &mut dyn FnMut(&ActiveEventLoop)) -> Vec<(WindowId, WindowEvent)> {
        let mut turn = Turn { work, events: Vec::new() };
        let status = self.0.pump_app_events(Some(Duration::from_millis(2)), &mut turn);
        assert!(matches!(status, PumpStatus::Continue), "the display has gone");
        turn.events
    }
}

struct Turn<'a> {
    work: &'a mut dyn FnMut(&ActiveEventLoop),
    events: Vec<(WindowId, WindowEvent)>,
}

impl ApplicationHandler for Turn<'_> {
    fn resumed(&mut self, _: &ActiveEventLoop) {}

    fn window_event(&mut self, _: &ActiveEventLoop, id: WindowId, event: WindowEvent) {
        self.events.push((id, event));
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        (self.work)(event_loop);
    }
}
