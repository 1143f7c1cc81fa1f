use glattrib_toolkit_tests::{Result, check};
use glutin::{
    config::ConfigTemplateBuilder, context::ContextAttributesBuilder, display::GetGlDisplay,
    prelude::*,
};
use glutin_winit::{DisplayBuilder, GlWindow};
use winit::{event_loop::EventLoop, window::Window};

fn main() -> Result {
    let event_loop = EventLoop::new()?;
    let builder = DisplayBuilder::new().with_window_attributes(Some(Window::default_attributes()));
    let (window, config) =
        builder.build(&event_loop, ConfigTemplateBuilder::new(), |mut all| all.next().unwrap())?;
    let window = window.ok_or("winit opened no window")?;
    let display = config.display();
    let size = window.build_surface_attributes(Default::default())?;
    // SAFETY: the window is dropped after both.
    let (context, surface) = unsafe {
        let context =
            display.create_context(&config, &ContextAttributesBuilder::new().build(None))?;
        (context, display.create_window_surface(&config, &size)?)
    };

    let context = context.make_current(&surface)?;
    // SAFETY: the context stays current on this thread while `gl` is in use.
    let gl = unsafe { glattrib::Context::load(|name| display.get_proc_address(name)) }?;

    check(&gl, include_str!("with_glutin.rs"), "make_current(&surface)")?;
    Ok(surface.swap_buffers(&context)?)
}
