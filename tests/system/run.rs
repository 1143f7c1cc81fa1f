//! Runs examples, and reads their pictures.

use std::{
    env,
    fs::{self, File},
    io::BufReader,
    path::{Path, PathBuf},
    process::Command,
    sync::Once,
    thread,
    time::{Duration, Instant},
};

/// An example, freshly built.
pub fn example(name: &str) -> Command {
    static BUILD: Once = Once::new();
    BUILD.call_once(|| {
        if env::var_os("TEST_EXAMPLES_ARE_BUILT").is_some() {
            return;
        }
        succeed(Command::new(env!("CARGO")).args([
            "build",
            "--examples",
            "--package",
            "glattrib-examples",
        ]));
    });
    program(&Path::new(env!("CARGO_TARGET_TMPDIR")).join("../debug/examples").join(name))
}

/// A program, with no display and no choices from our own environment.
pub fn program(path: &Path) -> Command {
    let mut command = Command::new(path);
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

/// Takes pictures of a display until one is `wanted`.
#[track_caller]
pub fn wait_for(take: impl Fn() -> Option<Picture>, wanted: impl Fn(&Picture) -> bool) -> Picture {
    let start = Instant::now();
    while start.elapsed() < Duration::from_secs(60) {
        if let Some(picture) = take().filter(&wanted) {
            return picture;
        }
        thread::sleep(Duration::from_millis(100));
    }
    panic!("the display never showed it");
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
        (Self::read(&path), printed)
    }

    #[track_caller]
    pub fn read(path: &Path) -> Self {
        let file = File::open(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let mut decoder = png::Decoder::new(BufReader::new(file));
        decoder.set_transformations(png::Transformations::EXPAND);
        let mut reader = decoder.read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let info = reader.next_frame(&mut bytes).unwrap();
        let pixels = bytes.chunks_exact(info.color_type.samples());
        let pixels = pixels.map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect();
        Self { width: info.width as usize, pixels }
    }

    /// The share of the pixels that are not the background.
    pub fn coverage(&self) -> f64 {
        self.share(self.pixels.iter().filter(|pixel| **pixel != BACKGROUND).count())
    }

    /// The part of a screenshot that an example has cleared.
    pub fn window(&self) -> Option<Self> {
        let first = self.pixels.iter().position(|pixel| *pixel == BACKGROUND)?;
        let last = self.pixels.iter().rposition(|pixel| *pixel == BACKGROUND)?;
        let columns = first % self.width..last % self.width + 1;
        let rows =
            self.pixels.chunks(self.width).take(last / self.width + 1).skip(first / self.width);
        let parts: Option<Vec<_>> = rows.map(|row| row.get(columns.clone())).collect();
        Some(Self { width: columns.len(), pixels: parts?.concat() })
    }

    /// The share of the pixels that differ by more than `tolerance` in a channel.
    pub fn difference(&self, other: &Self, tolerance: u8) -> f64 {
        assert_eq!((self.width, self.pixels.len()), (other.width, other.pixels.len()));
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

/// The share of an example's pixels that may differ between two runs. What the GPU chooses comes in no
/// fixed order, which shows where two objects have the same depth.
pub fn share_left_to_chance(example: &str) -> f64 {
    if example == "culling" { 0.0001 } else { 0.0 }
}
