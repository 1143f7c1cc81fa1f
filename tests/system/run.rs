//! Runs examples, and reads their pictures.

use std::{
    fs::{self, File},
    io::BufReader,
    path::{Path, PathBuf},
    process::Command,
    sync::Once,
};

/// An example, freshly built, with no display and no choices from our own environment.
pub fn example(name: &str) -> Command {
    static BUILD: Once = Once::new();
    BUILD.call_once(|| {
        succeed(Command::new(env!("CARGO")).args([
            "build",
            "--examples",
            "--package",
            "glattrib-examples",
        ]));
    });
    let mut command =
        Command::new(Path::new(env!("CARGO_TARGET_TMPDIR")).join("../debug/examples").join(name));
    let choices = ["GLATTRIB_API", "GLATTRIB_BACKEND", "GLATTRIB_WORKAROUNDS", "GLATTRIB_WITHOUT"];
    for variable in ["DISPLAY", "WAYLAND_DISPLAY"].into_iter().chain(choices) {
        command.env_remove(variable);
    }
    command
}

/// What a command prints, which must exit with this status.
#[track_caller]
pub fn finish(command: &mut Command, status: i32) -> String {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}; scripts/test.sh installs it"));
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert_eq!(output.status.code(), Some(status), "{command:?}: {text}");
    text
}

#[track_caller]
pub fn succeed(command: &mut Command) -> String {
    finish(command, 0)
}

/// A path for a file that a test makes.
pub fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("system");
    fs::create_dir_all(&folder).unwrap();
    folder.join(name)
}

/// The colour that the examples clear to.
const BACKGROUND: [u8; 3] = [18, 20, 28];

#[derive(PartialEq)]
pub struct Picture {
    pub width: usize,
    pub pixels: Vec<[u8; 3]>,
}

impl Picture {
    /// The picture of `--out`, and what the example printed.
    #[track_caller]
    pub fn of(command: &mut Command, name: &str) -> (Self, String) {
        let path = scratch(&format!("{name}.png"));
        let printed = succeed(command.arg("--out").arg(&path));
        let mut reader =
            png::Decoder::new(BufReader::new(File::open(path).unwrap())).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut bytes).unwrap().width as usize;
        (Self { width, pixels: bytemuck::cast_slice(&bytes).to_vec() }, printed)
    }

    /// The share of the pixels that are not the background.
    pub fn coverage(&self) -> f64 {
        self.share(self.pixels.iter().filter(|pixel| **pixel != BACKGROUND).count())
    }

    /// The share of the pixels that differ by more than `tolerance` in a channel.
    pub fn difference(&self, other: &Self, tolerance: u8) -> f64 {
        let differ =
            |(a, b): &(&[u8; 3], &[u8; 3])| (0..3).any(|c| a[c].abs_diff(b[c]) > tolerance);
        self.share(self.pixels.iter().zip(&other.pixels).filter(differ).count())
    }

    /// The pixel at these fractions of the width and the height, from the top left.
    fn at(&self, x: f32, y: f32) -> [u8; 3] {
        let height = self.pixels.len() / self.width;
        self.pixels[(y * height as f32) as usize * self.width + (x * self.width as f32) as usize]
    }

    /// Whether it has the `triangle` example's red, green and blue corners.
    pub fn shows_the_triangle(&self) -> bool {
        let corners = [self.at(0.25, 0.82), self.at(0.75, 0.82), self.at(0.5, 0.22)];
        let is_pure = |(own, pixel): (usize, &[u8; 3])| {
            (0..3).all(|c| if c == own { pixel[c] > 200 } else { pixel[c] < 40 })
        };
        corners.iter().enumerate().all(is_pure) && (self.coverage() - 0.21).abs() < 0.01
    }

    fn share(&self, count: usize) -> f64 {
        count as f64 / self.pixels.len() as f64
    }
}
