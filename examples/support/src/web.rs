//! Runs an example in a web page. `scripts/web/window.mjs` makes the canvas, and sends the events.

use std::{cell::Cell, rc::Rc};

use glattrib::Context;
use wasm_bindgen::prelude::wasm_bindgen;
use web_sys::WebGl2RenderingContext;

use crate::{DroppedFile, Frame, Host, Offscreen, Result, picture};

#[wasm_bindgen(js_namespace = host)]
extern "C" {
    #[wasm_bindgen(js_name = openWindow)]
    fn open_window(title: &str, app: App) -> bool;

    #[wasm_bindgen(js_name = keepPicture)]
    fn keep_picture(rgb: &[u8], width: u32, height: u32);
}

type Draw = Box<dyn FnMut(&Context, &Frame) -> Result>;
type Setup = Box<dyn Fn(&Host<'_>) -> Result<Draw>>;

/// Opens the canvas, or with `?out` in the page's address draws the fixed frame.
///
/// The page outlives `main`, and calls `setup` again after a lost context or a dropped file.
pub fn show<D>(title: &str, setup: impl Fn(&Host<'_>) -> Result<D> + 'static) -> Result
where
    D: FnMut(&Context, &Frame) -> Result + 'static,
{
    page::print_panics();
    let setup: Setup = Box::new(move |host| Ok(Box::new(setup(host)?)));
    if page::setting("out").is_some() {
        return draw_picture(&setup);
    }
    let app = App { setup, file: None, running: None, frame: Frame::new((1, 1), 0.0) };
    if open_window(title, app) { Ok(()) } else { Err(page::NO_WEBGL.into()) }
}

fn draw_picture(setup: &Setup) -> Result {
    let frame = picture::fixed_frame();
    let screen = Offscreen::new(frame.size, false)?;
    let gl = Context::from_webgl(screen.webgl())?;
    let host = Host::new(&gl);
    let mut draw = setup(&host)?;
    frame.clear(&host);
    draw(&host, &frame)?;
    keep_picture(&picture::halve(&screen.read_pixels()), picture::SIZE.0, picture::SIZE.1);
    page::println!("drew the picture ({}, {} calls)", host.info(), host.backend());
    Ok(())
}

/// An example that has been set up.
struct Running {
    draw: Draw,
    gl: Context,
    is_pointer_taken: Rc<Cell<bool>>,
}

#[wasm_bindgen]
struct App {
    setup: Setup,
    /// The last dropped file that the example took.
    file: Option<DroppedFile>,
    running: Option<Running>,
    frame: Frame,
}

#[wasm_bindgen]
impl App {
    /// Sets the example up in a new or a restored context.
    pub fn start(&mut self, webgl: &WebGl2RenderingContext) {
        self.start_with(webgl, self.file.clone());
    }

    /// Sets the example up with a file. If that fails, it goes on as it was.
    pub fn open(&mut self, webgl: &WebGl2RenderingContext, name: String, bytes: Vec<u8>) {
        self.start_with(webgl, Some(DroppedFile { name, bytes: bytes.into() }));
    }

    /// Notes where the pointer is, in pixels. Moving it while it is pressed turns the camera.
    pub fn point(&mut self, x: f32, y: f32, is_pressed: bool, pixel_ratio: f32) {
        let (last_x, last_y) = std::mem::replace(&mut self.frame.pointer, (x, y));
        let was_pressed = std::mem::replace(&mut self.frame.is_pressed, is_pressed);
        let is_taken = self.running.as_ref().is_some_and(|running| running.is_pointer_taken.get());
        if was_pressed && is_pressed && !is_taken {
            self.frame.orbit((x - last_x) / pixel_ratio, (y - last_y) / pixel_ratio);
        }
    }

    pub fn zoom(&mut self, lines: f32) {
        self.frame.zoom(lines);
    }

    pub fn draw(&mut self, time: f32, width: u32, height: u32) {
        let Some(running) = &mut self.running else { return };
        self.frame = Frame { time, size: (width, height), ..self.frame };
        self.frame.clear(&running.gl);
        let Err(error) = (running.draw)(&running.gl, &self.frame) else { return };
        match running.gl.webgl() {
            Some(_) => page::eprintln!("error: {error}"),
            None => page::print("The browser has taken the context away. Waiting for a new one."),
        }
        self.stop();
    }
}

impl App {
    fn start_with(&mut self, webgl: &WebGl2RenderingContext, file: Option<DroppedFile>) {
        page::clear();
        match self.set_up(webgl, file.clone()) {
            Ok(running) => {
                self.stop();
                self.running = Some(running);
                self.file = file;
            }
            Err(error) => page::eprintln!("error: {error}"),
        }
    }

    fn set_up(&self, webgl: &WebGl2RenderingContext, file: Option<DroppedFile>) -> Result<Running> {
        let gl = Context::from_webgl(webgl)?;
        let mut host = Host::new(&gl);
        host.dropped_file = file;
        match (self.setup)(&host) {
            Ok(draw) => {
                page::println!("{}", host.info());
                let is_pointer_taken = host.is_pointer_taken;
                Ok(Running { draw, gl, is_pointer_taken })
            }
            Err(error) => {
                gl.release();
                Err(error)
            }
        }
    }

    /// The canvas lives on, so the example's objects are deleted.
    fn stop(&mut self) {
        if let Some(running) = self.running.take() {
            running.gl.release();
        }
    }
}
