//! Real windows, under an X server of our own.

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use crate::run::*;

/// A process that ends with the test.
struct Running(Child);

impl Running {
    /// Also returns its first line.
    fn start(command: &mut Command) -> (Self, String) {
        let child = command.stdout(Stdio::piped()).spawn();
        let mut running =
            Self(child.unwrap_or_else(|error| {
                panic!("{command:?}: {error}; scripts/test.sh installs it")
            }));
        let mut line = String::new();
        BufReader::new(running.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        (running, line)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

struct Desktop {
    _server: Running,
    display: String,
}

impl Desktop {
    fn new() -> Self {
        let arguments =
            ["-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1280x800x24"];
        let (_server, number) =
            Running::start(Command::new("Xvfb").args(arguments).stderr(Stdio::null()));
        Self { _server, display: format!(":{}", number.trim()) }
    }

    fn xdotool(&self, words: &str) -> String {
        succeed(Command::new("xdotool").env("DISPLAY", &self.display).args(words.split(' ')))
    }

    /// Returns the example, and the id of its window.
    fn open(&self, command: &mut Command, title: &str) -> (Running, String) {
        let (running, line) = Running::start(command.env("DISPLAY", &self.display));
        assert!(line.starts_with("opened a window"), "{line}");
        (running, self.xdotool(&format!("search --name ^{title}$")).trim().to_owned())
    }

    /// Waits until the window shows what is `wanted`.
    #[track_caller]
    fn wait_for(&self, window: &str, wanted: impl Fn(&Picture) -> bool) -> Picture {
        let start = Instant::now();
        while start.elapsed() < Duration::from_secs(60) {
            let dump = Command::new("xwd")
                .env("DISPLAY", &self.display)
                .args(["-silent", "-id", window])
                .output();
            if let Some(picture) = from_xwd(&dump.unwrap().stdout).filter(&wanted) {
                return picture;
            }
            thread::sleep(Duration::from_millis(100));
        }
        panic!("the window never showed it");
    }
}

/// Reads the dump of a little-endian true-colour window.
fn from_xwd(dump: &[u8]) -> Option<Picture> {
    let word =
        |n: usize| Some(u32::from_be_bytes(dump.get(4 * n..4 * n + 4)?.try_into().ok()?) as usize);
    let (header, width, pixel_bits, row_bytes, colors) =
        (word(0)?, word(4)?, word(11)?, word(12)?, word(19)?);
    let rows = dump.get(header + 12 * colors..)?.chunks_exact(row_bytes);
    let pixels = rows.flat_map(|row| row.chunks_exact(pixel_bits / 8).take(width));
    Some(Picture { width, pixels: pixels.map(|bgr| [bgr[2], bgr[1], bgr[0]]).collect() })
}

#[test]
fn a_window_shows_the_triangle_follows_a_resize_and_closes() {
    let desktop = Desktop::new();
    for api in ["gl", "gles"] {
        let (mut running, window) =
            desktop.open(example("triangle").env("GLATTRIB_API", api), "triangle");
        desktop.wait_for(&window, Picture::shows_the_triangle);
        desktop.xdotool(&format!("windowsize {window} 400 700"));
        desktop.wait_for(&window, |picture| picture.width == 400 && picture.shows_the_triangle());
        desktop.xdotool(&format!("windowfocus --sync {window}"));
        desktop.xdotool("key Escape");
        assert!(running.0.wait().unwrap().success());
    }
}

#[test]
fn the_viewer_zooms_and_orbits() {
    let desktop = Desktop::new();
    let mut viewer = example("viewer");
    viewer.arg(crate::models::model("BoxTextured-glTF-Binary/BoxTextured.glb"));
    // It prints the layouts before it says that the window is open.
    let (_running, _) = Running::start(viewer.env("DISPLAY", &desktop.display));
    let window = desktop.xdotool("search --sync --name ^viewer$").trim().to_owned();
    let near = desktop.wait_for(&window, |picture| (0.05..0.9).contains(&picture.coverage()));
    desktop.xdotool("mousemove 300 300 click --repeat 2 5");
    desktop.wait_for(&window, |picture| picture.coverage() < 0.7 * near.coverage());
    thread::sleep(Duration::from_millis(500));
    let far = desktop.wait_for(&window, |_| true);
    desktop.xdotool("mousedown 1 mousemove 380 330 mouseup 1");
    desktop.wait_for(&window, |picture| picture.difference(&far, 8) > 0.02);
}

#[test]
fn without_egl_a_hidden_window_draws_the_picture() {
    let (desktop, mut triangle) = (Desktop::new(), example("triangle"));
    triangle.env("DISPLAY", &desktop.display).env("__EGL_VENDOR_LIBRARY_FILENAMES", "/nowhere");
    assert!(Picture::of(&mut triangle, "hidden").0.shows_the_triangle());
}
