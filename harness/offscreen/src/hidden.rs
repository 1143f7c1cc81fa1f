//! A context for systems without EGL: that of a window that is never shown.

use glutin::{
    context::PossiblyCurrentContext,
    display::GetGlDisplay,
    prelude::*,
    surface::{Surface, WindowSurface},
};

use crate::{Result, surface};

pub struct Hidden {
    context: PossiblyCurrentContext,
    _surface: Surface<WindowSurface>,
}

impl Hidden {
    pub fn get_proc_address(&self, name: &std::ffi::CStr) -> *const std::ffi::c_void {
        self.context.display().get_proc_address(name)
    }

    pub fn new(compatibility: bool) -> Result<Self> {
        let (context, surface) = server::request(compatibility)?;
        Ok(Self { context: context.make_current(&surface)?, _surface: surface })
    }
}

impl Drop for Hidden {
    fn drop(&mut self) {
        let _ = self.context.make_not_current_in_place();
    }
}

/// winit allows one event loop in a process, so one thread makes the windows of all the others.
mod server {
    use std::{
        sync::{LazyLock, mpsc},
        thread,
    };

    use glutin::context::NotCurrentContext;
    use glutin_winit::DisplayBuilder;
    #[cfg(windows)]
    use winit::platform::windows::EventLoopBuilderExtWindows;
    #[cfg(not(windows))]
    use winit::platform::x11::EventLoopBuilderExtX11;
    use winit::{event_loop::EventLoop, window::Window};

    use super::{Result, Surface, WindowSurface, surface};

    type Parts = (NotCurrentContext, Surface<WindowSurface>);
    type Request = (bool, mpsc::Sender<std::result::Result<Parts, String>>);

    pub fn request(compatibility: bool) -> Result<Parts> {
        static REQUESTS: LazyLock<mpsc::Sender<Request>> = LazyLock::new(|| {
            let (requests, inbox) = mpsc::channel();
            thread::spawn(move || serve(&inbox));
            requests
        });
        let (reply, replies) = mpsc::channel();
        REQUESTS.send((compatibility, reply)).map_err(|error| error.to_string())?;
        Ok(replies.recv()??)
    }

    fn serve(inbox: &mpsc::Receiver<Request>) {
        let event_loop = EventLoop::builder().with_any_thread(true).build();
        let mut windows: Vec<Window> = Vec::new();
        let mut open = |compatibility: bool| -> Result<Parts> {
            let event_loop = event_loop.as_ref().map_err(|_| "there is no display")?;
            let attributes = Window::default_attributes().with_visible(false);
            let builder = DisplayBuilder::new().with_window_attributes(Some(attributes));
            let (window, config) =
                builder.build(event_loop, surface::template(), surface::best_config)?;
            windows.extend(window);
            surface::attach(windows.last().ok_or("no window was created")?, &config, compatibility)
        };
        for (compatibility, reply) in inbox {
            let _ = reply.send(open(compatibility).map_err(|error| error.to_string()));
        }
    }
}
