//! One window: its choices, its size, and its frames.

use std::{env, ffi::CString};

use glattrib::{Api, Backend, Error, LoadError, Options, Windowed, sys};
use winit::{
    dpi::PhysicalSize,
    raw_window_handle::{HasWindowHandle, RawWindowHandle},
};

use crate::{Test, desktop::*, scene::*, tests};

pub const TESTS: &[Test] = tests![
    the_context_is_the_one_that_was_asked_for,
    a_frame_is_cleared_drawn_and_followed_by_more,
    clearing_takes_back_the_framebuffer_and_the_viewport,
    the_nearer_surface_wins_unless_depth_is_off,
    samples_are_the_nearest_that_the_driver_has,
    the_first_frame_after_a_resize_fills_the_window,
    a_size_of_zero_shows_nothing_and_spoils_nothing,
    a_size_beyond_the_driver_is_refused,
    objects_live_through_a_suspension,
    frames_come_with_and_without_vsync,
    options_apply_and_a_missing_back_end_is_named,
    the_loader_gives_this_contexts_functions,
    a_hidden_or_transparent_window_draws,
];

fn the_context_is_the_one_that_was_asked_for(desktop: &mut Desktop) {
    let gl = desktop.open();
    let system = match gl.window().window_handle().unwrap().as_raw() {
        RawWindowHandle::Xlib(_) => "x11",
        RawWindowHandle::Wayland(_) => "wayland",
        _ => env::consts::OS,
    };
    let api = if gl.info().api == Api::Gl { "gl" } else { "gles" };
    let found = format!("{system} {} {api}", interface(&gl));
    println!("{found}: {}", gl.info());
    if let Ok(asked) = env::var("TEST_WINDOWS") {
        assert_eq!(found, asked);
    }
    assert!(!gl.info().compatibility);
    assert_eq!(gl.size(), SIZE);
    assert_eq!(integers(&gl, sys::VIEWPORT), [0, 0, SIZE.0 as i32, SIZE.1 as i32]);

    // Mesa has ES wherever it has desktop GL.
    if gl.info().version_string.contains("Mesa") && cfg!(unix) {
        let es = desktop.build(builder().api(Api::Gles)).unwrap();
        assert_eq!(es.info().api, Api::Gles);
        assert_eq!(Fill::new(&es, RED).frame(&es), RED);
    }
}

fn a_frame_is_cleared_drawn_and_followed_by_more(desktop: &mut Desktop) {
    let gl = desktop.open();
    for fill in [RED, GREEN, RED] {
        gl.clear(CLEAR_BLUE).unwrap();
        assert_eq!(color(&gl), BLUE);
        assert_eq!(Fill::new(&gl, fill).frame(&gl), fill);
        desktop.wait_for_redraw(&gl);
    }
}

fn clearing_takes_back_the_framebuffer_and_the_viewport(desktop: &mut Desktop) {
    let gl = desktop.open();
    let mut framebuffer = 0;
    // SAFETY: there is room for one name.
    unsafe {
        gl.sys().GenFramebuffers(1, &mut framebuffer);
        gl.sys().BindFramebuffer(sys::FRAMEBUFFER, framebuffer);
        gl.sys().Viewport(0, 0, 1, 1);
    }
    assert_eq!(Fill::new(&gl, RED).frame(&gl), RED);
}

fn the_nearer_surface_wins_unless_depth_is_off(desktop: &mut Desktop) {
    for (builder, winner) in [(builder(), RED), (builder().depth(false), GREEN)] {
        let gl = desktop.build(builder).unwrap();
        let near = Fill::at_depth(&gl, RED, -0.5);
        let far = Fill::at_depth(&gl, GREEN, 0.5);
        gl.clear(CLEAR_BLUE).unwrap();
        near.draw(&gl);
        far.draw(&gl);
        assert_eq!(color(&gl), winner);
        assert_eq!(far.frame(&gl), GREEN, "clearing left the depth");
    }

    let gl = desktop.open();
    for (buffer, name, bits) in [
        (sys::DEPTH, sys::FRAMEBUFFER_ATTACHMENT_DEPTH_SIZE, 24),
        (sys::STENCIL, sys::FRAMEBUFFER_ATTACHMENT_STENCIL_SIZE, 8),
    ] {
        let mut found = 0;
        // SAFETY: each of these has one value.
        unsafe {
            gl.sys().GetFramebufferAttachmentParameteriv(sys::FRAMEBUFFER, buffer, name, &mut found)
        };
        assert!(found >= bits, "{found} bits");
    }
}

fn samples_are_the_nearest_that_the_driver_has(desktop: &mut Desktop) {
    let mut samples = |asked: u8| {
        let gl = desktop.build(builder().samples(asked)).unwrap();
        assert_eq!(Fill::new(&gl, RED).frame(&gl), RED);
        integers(&gl, sys::SAMPLES)[0]
    };
    assert!(samples(0) <= 1 && samples(1) <= 1);
    let most = samples(255);
    println!("the most samples are {most}");
    assert_eq!(samples(4), most.min(4));
    assert_eq!(samples(7), most.min(4));
    assert!((most.min(2)..=4).contains(&samples(2)));
    if let Ok(asked) = env::var("TEST_SAMPLES") {
        assert_eq!(most.to_string(), asked);
    }
}

/// Under Wine, Mesa's software driver keeps the size of a frame that was begun before a resize, and
/// WGL has no way to start afresh.
fn end_stale_frame_on_wine(gl: &Windowed) {
    if cfg!(windows) && env::var_os("WINEPREFIX").is_some() {
        gl.present().unwrap();
    }
}

fn the_first_frame_after_a_resize_fills_the_window(desktop: &mut Desktop) {
    let gl = desktop.open();
    let fill = Fill::new(&gl, RED);
    let other = desktop.open();
    // A tiling window manager resizes a window before its first frame.
    desktop.resize(&gl, (300, 150));
    end_stale_frame_on_wine(&gl);
    assert_eq!(fill.frame(&gl), RED);

    for (size, is_current) in [((320, 200), true), ((160, 300), false), ((400, 400), false)] {
        if !is_current {
            other.clear(CLEAR_BLUE).unwrap();
        }
        desktop.resize(&gl, size);
        assert_eq!(gl.size(), size);
        assert_eq!(integers(&gl, sys::VIEWPORT), [0, 0, size.0 as i32, size.1 as i32]);
        assert_eq!(fill.frame(&gl), RED);
    }

    // A frame that was begun and never shown does not hold the old size.
    gl.clear(CLEAR_BLUE).unwrap();
    desktop.resize(&gl, (610, 430));
    end_stale_frame_on_wine(&gl);
    assert_eq!(fill.frame(&gl), RED);

    // Nor does a turn of the context between two resizes.
    for size in [(620, 440), (630, 450)] {
        other.clear(CLEAR_BLUE).unwrap();
        desktop.resize(&gl, size);
    }
    end_stale_frame_on_wine(&gl);
    assert_eq!(fill.frame(&gl), RED);
}

fn a_size_of_zero_shows_nothing_and_spoils_nothing(desktop: &mut Desktop) {
    let gl = desktop.open();
    let fill = Fill::new(&gl, RED);
    for size in [(0, 0), (0, 50), (50, 0)] {
        gl.resize(size.into()).unwrap();
        assert_eq!(gl.size(), size);
        gl.clear(CLEAR_BLUE).unwrap();
        fill.draw(&gl);
        gl.present().unwrap();
        assert_no_gl_error(&gl);
        desktop.wait_for_redraw(&gl);
    }
    gl.resize(SIZE.into()).unwrap();
    assert_eq!(fill.frame(&gl), RED);
}

fn a_size_beyond_the_driver_is_refused(desktop: &mut Desktop) {
    let gl = desktop.open();
    let beyond = integers(&gl, sys::MAX_RENDERBUFFER_SIZE)[0] as u32 + 1;
    for (width, height) in [(beyond, 1), (1, beyond), (u32::MAX, u32::MAX)] {
        let refused = gl.resize(PhysicalSize::new(width, height));
        assert!(matches!(refused, Err(Error::OutOfLimits { .. })), "{refused:?}");
    }
    assert_eq!(gl.size(), SIZE);
    assert_eq!(Fill::new(&gl, RED).frame(&gl), RED);

    // Wine would allocate all of a window whose bytes overflow 32 bits.
    let huge = if cfg!(windows) { (100, beyond) } else { (60_000, 60_000) };
    for size in [PhysicalSize::new(beyond, 100), PhysicalSize::from(huge)] {
        // A system may cut the window down instead.
        match desktop.build(Windowed::builder(attributes().with_inner_size(size))) {
            Ok(gl) => assert!(gl.size().0 < beyond && gl.size().1 < beyond),
            Err(error) => println!("{error}"),
        }
    }
    assert_eq!(Fill::new(&gl, RED).frame(&gl), RED);
}

fn objects_live_through_a_suspension(desktop: &mut Desktop) {
    let gl = desktop.open();
    let other = desktop.open();
    let before = Fill::new(&gl, RED);
    gl.resume().unwrap();
    for size in [(240, 160), (300, 200)] {
        assert_eq!(before.frame(&gl), RED);
        gl.suspend().unwrap();
        gl.suspend().unwrap();
        other.clear(CLEAR_BLUE).unwrap();
        let during = Fill::new(&gl, GREEN);
        gl.clear(CLEAR_BLUE).unwrap();
        gl.set_vsync(false).unwrap();
        gl.present().unwrap();
        assert_no_gl_error(&gl);
        if interface(&gl) == "egl" {
            // SAFETY: passes no pointer.
            let status = unsafe { gl.sys().CheckFramebufferStatus(sys::FRAMEBUFFER) };
            assert_eq!(status, sys::FRAMEBUFFER_UNDEFINED, "the surface is still there");
        }
        desktop.resize(&gl, size);
        // The window's size counts, and not the last that was given.
        gl.resize(SIZE.into()).unwrap();

        gl.resume().unwrap();
        assert_eq!(gl.size(), size);
        end_stale_frame_on_wine(&gl);
        assert_eq!(during.frame(&gl), GREEN);
    }
}

fn frames_come_with_and_without_vsync(desktop: &mut Desktop) {
    let gl = desktop.open();
    let fill = Fill::new(&gl, RED);
    for on in [false, true] {
        match gl.set_vsync(on) {
            Ok(()) => {}
            // Mesa's software drivers have no choice under GLX.
            Err(error @ Error::Window { .. }) if matches!(interface(&gl), "glx" | "wgl") => {
                assert!(error.to_string().contains("vsync"), "{error}");
            }
            Err(error) => panic!("{error}"),
        }
        for _ in 0..3 {
            assert_eq!(fill.frame(&gl), RED);
            desktop.wait_for_redraw(&gl);
        }
    }
}

fn options_apply_and_a_missing_back_end_is_named(desktop: &mut Desktop) {
    let gl = desktop.build(builder().options(Options::new().backend(Backend::Pointer))).unwrap();
    assert_eq!(gl.backend(), Backend::Pointer);
    assert_eq!(Fill::new(&gl, RED).frame(&gl), RED);

    let lacking = Backend::Dsa.required_capability().unwrap();
    let options = Options::new().backend(Backend::Dsa).without(lacking);
    let refused = desktop.build(builder().options(options));
    assert!(matches!(refused, Err(Error::Load(LoadError::BackendUnavailable { .. }))));
    assert_eq!(Fill::new(&gl, GREEN).frame(&gl), GREEN);
}

fn the_loader_gives_this_contexts_functions(desktop: &mut Desktop) {
    let gl = desktop.open();
    let other = desktop.open();
    other.clear(CLEAR_BLUE).unwrap();
    let raw = sys::Gl::load_with(|name| gl.get_proc_address(&CString::new(name).unwrap()));
    // SAFETY: loading made the context current.
    unsafe {
        raw.ClearColor(0.0, 1.0, 0.0, 1.0);
        raw.Clear(sys::COLOR_BUFFER_BIT);
    }
    assert_eq!([color(&gl), color(&other)], [GREEN, BLUE]);
}

fn a_hidden_or_transparent_window_draws(desktop: &mut Desktop) {
    let clear = desktop.build(Windowed::builder(attributes().with_transparent(true))).unwrap();
    assert_eq!(Fill::new(&clear, RED).frame(&clear), RED);

    // A hidden window need not own its pixels.
    let hidden = attributes().with_visible(false);
    let hidden = desktop.inside(|event_loop| Windowed::new(event_loop, hidden)).unwrap();
    Fill::new(&hidden, RED).draw(&hidden);
    hidden.present().unwrap();
    assert_no_gl_error(&hidden);
}
