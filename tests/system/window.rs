//! Real windows, under an X server of our own.

use std::{
    env,
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
    thread,
    time::Duration,
};

use crate::run::*;

/// A process that ends with the test.
pub struct Running(Child);

impl Running {
    pub fn spawn(command: &mut Command) -> Self {
        let child = command.spawn();
        Self(
            child.unwrap_or_else(|error| {
                panic!("{command:?}: {error}; scripts/test.sh installs it")
            }),
        )
    }

    /// Also returns its first line.
    fn start(command: &mut Command) -> (Self, String) {
        let mut running = Self::spawn(command.stdout(Stdio::piped()));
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
        Self::with(&[])
    }

    fn with(options: &[&str]) -> Self {
        let arguments =
            ["-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1280x800x24"];
        let (_server, number) = Running::start(
            Command::new("Xvfb").args(arguments).args(options).stderr(Stdio::null()),
        );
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
        let take = || {
            let mut xwd = Command::new("xwd");
            xwd.env("DISPLAY", &self.display).args(["-silent", "-id", window]);
            from_xwd(&xwd.output().unwrap().stdout)
        };
        wait_for(take, wanted)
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

/// The `window` example, or the copy of it that scripts/package.sh has built in a new crate.
fn window_example() -> Command {
    match env::var_os("TEST_WINDOW_PROGRAM") {
        Some(path) => program(path.as_ref()),
        None => example("window"),
    }
}

/// It draws only when it is asked to, so each of its frames must be right.
#[test]
fn the_window_example_shows_the_triangle_and_follows_a_resize() {
    for options in [&[][..], &["-extension", "GLX"]] {
        let desktop = Desktop::with(options);
        let _running = Running::spawn(window_example().env("DISPLAY", &desktop.display));
        let window = desktop.xdotool("search --sync --onlyvisible --name ^glattrib$");
        let window = window.trim();
        desktop.wait_for(window, Picture::shows_the_triangle);
        for (width, height) in [(400, 700), (1000, 500)] {
            desktop.xdotool(&format!("windowsize {window} {width} {height}"));
            desktop.wait_for(window, |shown| shown.width == width && shown.shows_the_triangle());
        }
    }
}

#[test]
fn the_window_example_is_short_and_safe_and_opens_the_readme() {
    let source = include_str!("../../examples/window.rs");
    let (_, code) = source.split_once("\n\n").unwrap();
    let lines =
        code.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("//"));
    assert!(lines.count() <= 50);
    assert!(!code.contains("unsafe") && !code.contains("support"));

    let (_, first) = include_str!("../../README.md").split_once("```rust").unwrap();
    assert!(first.starts_with(&format!(",no_run\n{code}```")), "the README has another program");
}

#[test]
fn a_window_falls_back_on_es_where_desktop_gl_is_too_old() {
    let desktop = Desktop::new();
    let mut triangle = example("triangle");
    triangle.env("DISPLAY", &desktop.display).env("MESA_GL_VERSION_OVERRIDE", "3.1");
    let (_running, line) = Running::start(&mut triangle);
    assert!(line.starts_with("opened a window (OpenGL ES 3"), "{line}");
    let window = desktop.xdotool("search --sync --name ^triangle$");
    desktop.wait_for(window.trim(), Picture::shows_the_triangle);
}

#[test]
fn a_window_without_a_driver_says_what_was_tried_and_what_to_install() {
    let desktop = Desktop::with(&["-extension", "GLX"]);
    let mut triangle = example("triangle");
    triangle.env("DISPLAY", &desktop.display).env("__EGL_VENDOR_LIBRARY_FILENAMES", "/nowhere");
    let said = finish(&mut triangle, 1);
    for part in ["GLX gives no OpenGL (", "EGL gives no OpenGL ES (", "apt install libgl1"] {
        assert!(said.contains(part), "{said}");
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
