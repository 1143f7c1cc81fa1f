//! Several contexts on one thread, and things that go away in the wrong order.

use std::cell::RefCell;

use glattrib::{Capability, Error, Windowed, sys};
use glutin::{
    config::ConfigTemplateBuilder,
    context::{ContextAttributesBuilder, PossiblyCurrentContext},
    display::{Display, DisplayApiPreference},
    prelude::*,
    surface::{Surface, SurfaceAttributesBuilder, WindowSurface},
};
use winit::{
    raw_window_handle::{HasDisplayHandle, HasWindowHandle},
    window::Window,
};

use crate::{Test, desktop::*, scene::*, tests};

pub const TESTS: &[Test] = tests![
    two_windows_take_turns_within_their_passes,
    an_object_of_another_window_is_refused,
    a_window_is_closed_before_its_objects_and_its_neighbour,
    a_context_of_other_code_is_made_current_between_draws,
    a_context_of_the_other_interface_is_never_drawn_into,
    a_headless_context_takes_turns_with_a_window,
    a_logger_inside_a_gl_call_is_refused_and_may_drop_a_window,
];

fn two_windows_take_turns_within_their_passes(desktop: &mut Desktop) {
    let windows = [desktop.open(), desktop.open()];
    let fills = [Fill::new(&windows[0], RED), Fill::new(&windows[1], GREEN)];
    let mut passes = [windows[0].pass(), windows[1].pass()];
    for _ in 0..3 {
        for gl in &windows {
            gl.clear(CLEAR_BLUE).unwrap();
        }
        for (pass, fill) in passes.iter_mut().zip(&fills) {
            pass.draw(&fill.program, &fill.mesh).unwrap();
        }
        assert_eq!(windows.each_ref().map(color), [RED, GREEN]);
        for gl in &windows {
            gl.present().unwrap();
        }
    }
}

fn an_object_of_another_window_is_refused(desktop: &mut Desktop) {
    let [first, second] = [desktop.open(), desktop.open()];
    let own = Fill::new(&first, RED);
    let foreign = Fill::new(&second, GREEN);
    for (program, mesh) in [(&own.program, &foreign.mesh), (&foreign.program, &own.mesh)] {
        let refused = first.pass().draw(program, mesh);
        assert!(matches!(refused, Err(Error::ForeignObject { .. })), "{refused:?}");
    }
}

fn a_window_is_closed_before_its_objects_and_its_neighbour(desktop: &mut Desktop) {
    let kept = desktop.open();
    let fill = Fill::new(&kept, RED);
    for (is_current, is_suspended) in [(true, false), (false, false), (true, true), (false, true)] {
        let closed = desktop.open();
        let orphan = Fill::new(&closed, GREEN);
        assert_eq!(orphan.frame(&closed), GREEN);
        if is_suspended {
            closed.suspend().unwrap();
        }
        if !is_current {
            kept.clear(CLEAR_BLUE).unwrap();
        }
        drop(closed);
        let refused = kept.pass().draw(&orphan.program, &orphan.mesh);
        assert!(matches!(refused, Err(Error::ForeignObject { .. })), "{refused:?}");
        // Its objects have the GL names of `fill`'s, and must not take those with them.
        drop(orphan);
        assert_eq!(fill.frame(&kept), RED);
    }
}

/// A context that glattrib knows nothing of.
struct Foreign {
    surface: Surface<WindowSurface>,
    context: PossiblyCurrentContext,
    _window: Window,
}

impl Foreign {
    fn new(desktop: &mut Desktop, interface: &str) -> glutin::error::Result<Self> {
        let window = desktop.inside(|event_loop| event_loop.create_window(attributes())).unwrap();
        let handle = window.window_handle().unwrap().as_raw();
        let preference = match interface {
            #[cfg(target_os = "linux")]
            "glx" => {
                DisplayApiPreference::Glx(Box::new(winit::platform::x11::register_xlib_error_hook))
            }
            #[cfg(not(target_os = "macos"))]
            "egl" => DisplayApiPreference::Egl,
            #[cfg(windows)]
            "wgl" => DisplayApiPreference::Wgl(Some(handle)),
            #[cfg(target_os = "macos")]
            "cgl" => DisplayApiPreference::Cgl,
            _ => unreachable!("{interface}"),
        };
        let template = ConfigTemplateBuilder::new().with_alpha_size(0);
        let side = 16.try_into().unwrap();
        let size = SurfaceAttributesBuilder::<WindowSurface>::new().build(handle, side, side);
        // SAFETY: the window is dropped last.
        unsafe {
            let display = Display::new(window.display_handle().unwrap().as_raw(), preference)?;
            let template = template.compatible_with_native_window(handle).build();
            let config = display.find_configs(template)?.next().unwrap();
            let context = ContextAttributesBuilder::new().build(Some(handle));
            let context = display.create_context(&config, &context)?.treat_as_possibly_current();
            let surface = display.create_window_surface(&config, &size)?;
            Ok(Self { surface, context, _window: window })
        }
    }

    /// No `unsafe` is needed for this.
    fn make_current(&self) {
        self.context.make_current(&self.surface).unwrap();
        assert!(self.context.is_current());
    }
}

fn a_context_of_other_code_is_made_current_between_draws(desktop: &mut Desktop) {
    let gl = desktop.open();
    let foreign = Foreign::new(desktop, interface(&gl)).unwrap();
    let fills = [(Fill::new(&gl, RED), RED), (Fill::new(&gl, GREEN), GREEN)];
    let mut pass = gl.pass();
    for leaves_none in [false, true] {
        let interrupt = || {
            foreign.make_current();
            if leaves_none {
                foreign.context.make_not_current_in_place().unwrap();
            }
        };
        for (fill, expected) in &fills {
            interrupt();
            gl.clear(CLEAR_BLUE).unwrap();
            interrupt();
            pass.draw(&fill.program, &fill.mesh).unwrap();
            interrupt();
            assert_eq!(color(&gl), *expected);
            interrupt();
            gl.present().unwrap();
        }
    }
}

/// GLX does not replace a context of EGL, and only its owner can let go of it.
fn a_context_of_the_other_interface_is_never_drawn_into(desktop: &mut Desktop) {
    let gl = desktop.open();
    if interface(&gl) != "glx" {
        return println!("only GLX has a rival");
    }
    let fill = Fill::new(&gl, RED);
    let own = Foreign::new(desktop, "glx").unwrap();
    let foreign = Foreign::new(desktop, "egl").unwrap();
    let mut pass = gl.pass();
    own.make_current();
    own.context.make_not_current_in_place().unwrap();
    foreign.make_current();

    let refused = pass.draw(&fill.program, &fill.mesh);
    assert!(matches!(refused, Err(Error::NotCurrent { .. })), "{refused:?}");
    assert!(gl.get_proc_address(c"glClear").is_null());
    foreign.context.make_not_current_in_place().unwrap();
    drop(pass);
    assert_eq!(fill.frame(&gl), RED);
}

fn a_headless_context_takes_turns_with_a_window(desktop: &mut Desktop) {
    let gl = desktop.open();
    let headless = match glattrib::Headless::new(1, 1) {
        Err(Error::NoDriver { .. }) if !cfg!(target_os = "linux") => {
            return assert_eq!(Fill::new(&gl, RED).frame(&gl), RED);
        }
        headless => headless.unwrap(),
    };
    let later = desktop.open();
    let fills = [Fill::new(&gl, RED), Fill::new(&headless, GREEN), Fill::new(&later, RED)];
    for _ in 0..2 {
        headless.clear(CLEAR_BLUE).unwrap();
        assert_eq!(fills[0].frame(&gl), RED);
        fills[1].draw(&headless);
        assert_eq!(fills[2].frame(&later), RED);
        assert_eq!(headless.read_pixels().unwrap(), [[0, 255, 0, 255]]);
    }
}

thread_local! {
    /// What the logger does at the driver's next message.
    static ON_MESSAGE: RefCell<Option<Box<dyn FnOnce()>>> = const { RefCell::new(None) };
    static RESULTS: RefCell<Vec<Result<(), Error>>> = const { RefCell::new(Vec::new()) };
}

struct Logger;

impl log::Log for Logger {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        if record.target() == "glattrib::driver" {
            if let Some(work) = ON_MESSAGE.take() {
                work();
            }
        }
    }

    fn flush(&self) {}
}

fn a_logger_inside_a_gl_call_is_refused_and_may_drop_a_window(desktop: &mut Desktop) {
    let gl = std::rc::Rc::new(desktop.open());
    if !gl.supports(Capability::Debug) {
        return assert!(gl.log_debug_messages().is_err());
    }
    let other = desktop.open();
    let asleep = desktop.open();
    asleep.suspend().unwrap();
    log::set_logger(&Logger).unwrap();
    log::set_max_level(log::LevelFilter::Error);
    gl.log_debug_messages().unwrap();

    let try_all = |gl: &Windowed| {
        let size = (10, 10).into();
        [gl.clear(CLEAR_BLUE), gl.resize(size), gl.present(), gl.set_vsync(false), gl.suspend()]
    };
    let same = gl.clone();
    ON_MESSAGE.set(Some(Box::new(move || {
        RESULTS.set([&try_all(&same)[..], &try_all(&other), &[asleep.resume()]].concat());
    })));
    // SAFETY: GL refuses this with a message.
    unsafe {
        gl.sys().Enable(0);
        assert_eq!(gl.sys().GetError(), sys::INVALID_ENUM);
    }
    let results = RESULTS.take();
    assert_eq!(results.len(), 11);
    for result in results {
        assert!(matches!(result, Err(Error::NotCurrent { .. })), "{result:?}");
    }
    assert_eq!(gl.size(), SIZE);
    assert_eq!(Fill::new(&gl, RED).frame(&gl), RED);
}

/// `run_app` consumes the event loop, so this is how most programs end.
pub fn a_window_outlives_its_event_loop(mut desktop: Desktop) {
    let gl = desktop.open();
    let fill = Fill::new(&gl, RED);
    assert_eq!(fill.frame(&gl), RED);
    drop(desktop);
    assert_eq!(fill.frame(&gl), RED);
    drop(gl);
}
