//! Turns what a vertex shader read into pixels, and judges them.
//!
//! Each vertex is a point. Its input `place` and its instance pick the column. A pixel holds 32
//! bits of the input `value`, so a draw is made once for each such word, each time into a new row.

use std::{ops::Range, rc::Rc};

use glattrib::{Capability, Context, Error, Pass, Program, UniformLocation};

use super::{Case, programs::InputType, subject::Subject};
use crate::{Report, report::Fetch};

/// The width and the height of a [`Screen`].
pub const SCREEN_SIDE: u32 = 64;

/// The columns of one instance.
pub(super) const PLACES: u32 = 8;

/// Each word is drawn XOR this, so that a zero differs from a pixel that was not drawn.
pub(super) const MASK: u32 = 0xCDCD_CDCD;

/// The RGBA8 target that the context draws into, of [`SCREEN_SIDE`] pixels each way.
pub trait Screen {
    /// Makes every pixel zero, and turns blending and the depth test off.
    fn clear(&self);

    /// The pixels, top row first.
    fn read_pixels(&self) -> Vec<[u8; 4]>;
}

/// A point that a draw should make.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub place: u32,
    pub instance: u32,
    /// The sample that it reads.
    pub sample: u32,
}

impl Point {
    /// One instance of these places, of which place 0 would read the sample `first`.
    pub fn run(places: impl IntoIterator<Item = u32>, first: u32) -> Vec<Self> {
        places.into_iter().map(|place| Self { place, instance: 0, sample: first + place }).collect()
    }

    /// An instance of these places for each sample.
    pub fn instances(places: Range<u32>, samples: Range<u32>) -> Vec<Self> {
        let mut points = Vec::new();
        for (instance, sample) in (0..).zip(samples) {
            points.extend(places.clone().map(|place| Self { place, instance, sample }));
        }
        points
    }

    fn column(self) -> u32 {
        self.place + PLACES * self.instance
    }
}

/// A draw whose pixels have not been read yet.
struct Pending {
    case: Case,
    what: String,
    first_row: u32,
    points: Vec<Point>,
}

/// The screen while one format is drawn. It is read only when it is full, so that no draw waits
/// for the one before it.
pub(super) struct Canvas<'a> {
    subject: &'a Subject<'a>,
    input: InputType,
    program: Rc<Program>,
    row_and_word: UniformLocation,
    screen: &'a dyn Screen,
    report: &'a mut Report,
    case: Option<Case>,
    next_row: u32,
    pending: Vec<Pending>,
}

impl<'a> Canvas<'a> {
    pub fn new(
        subject: &'a Subject<'a>,
        screen: &'a dyn Screen,
        report: &'a mut Report,
    ) -> Result<Self, Error> {
        let input = InputType::of(subject.tuple);
        let program = subject.programs.painter(input)?;
        let row_and_word = program.uniform_location(subject.gl, "row_and_word")?;
        screen.clear();
        Ok(Self {
            subject,
            input,
            program,
            row_and_word,
            screen,
            report,
            case: None,
            next_row: 0,
            pending: Vec::new(),
        })
    }

    /// Counts the draws from now on towards `case`.
    pub fn begin(&mut self, case: Case) {
        self.case = Some(case);
    }

    /// Runs `draw`, which must make these points and no others.
    pub fn expect(
        &mut self,
        what: &str,
        points: Vec<Point>,
        draw: impl Fn(&mut Pass<'_>, &Program) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let gl = self.subject.gl;
        let words = self.input.words();
        if self.next_row + words > SCREEN_SIDE {
            self.judge_pending();
            self.screen.clear();
        }
        let first_row = self.next_row;
        self.next_row += words;
        let mut pass = gl.pass();
        for word in 0..words {
            let row_and_word = [(first_row + word) as i32, word as i32];
            self.program.set_uniform(gl, self.row_and_word, row_and_word)?;
            match draw(&mut pass, &self.program) {
                Err(error) if needs_indirect(gl, &error) => {
                    self.report.refused += 1;
                    return Ok(());
                }
                result => result?,
            }
        }
        self.pending.push(Pending { case: self.case(), what: what.to_owned(), first_row, points });
        Ok(())
    }

    /// Judges the words of a capture, whose vertices must have read these samples.
    pub fn expect_captured(&mut self, what: &str, samples: &[u32], words: &[u32]) {
        let case = self.case();
        let vertices = words.chunks(self.input.words() as usize);
        for (vertex, (&sample, words)) in samples.iter().zip(vertices).enumerate() {
            if let Err(difference) = self.compare(case, sample, words) {
                self.report.fail(case, format!("{case}, {what}: in vertex {vertex}, {difference}"));
                return;
            }
        }
    }

    /// Notes that the present case could not go on.
    pub fn stopped(&mut self, failure: &str) {
        let case = self.case();
        self.report.fail(case, format!("{case}: {failure}"));
    }

    pub fn finish(mut self) {
        self.judge_pending();
    }

    fn case(&self) -> Case {
        self.case.expect("a case has begun")
    }

    fn judge_pending(&mut self) {
        let pixels = self.screen.read_pixels();
        for draw in std::mem::take(&mut self.pending) {
            if let Err(difference) = self.judge(&draw, &pixels) {
                self.report.fail(draw.case, format!("{}, {}: {difference}", draw.case, draw.what));
            }
        }
        self.next_row = 0;
    }

    /// The error is the first difference.
    fn judge(&mut self, draw: &Pending, pixels: &[[u8; 4]]) -> Result<(), String> {
        let rows = draw.first_row..draw.first_row + self.input.words();
        for column in 0..SCREEN_SIDE {
            let word = |row: u32| {
                let from_top = SCREEN_SIDE - 1 - row;
                u32::from_le_bytes(pixels[(from_top * SCREEN_SIDE + column) as usize])
            };
            let is_drawn = rows.clone().any(|row| word(row) != 0);
            let name = || format!("vertex {} of instance {}", column % PLACES, column / PLACES);
            match draw.points.iter().find(|point| point.column() == column) {
                None if is_drawn => return Err(format!("{} was drawn unasked", name())),
                None => {}
                Some(_) if !is_drawn => return Err(format!("{} was not drawn", name())),
                Some(point) => {
                    let words: Vec<_> = rows.clone().map(|row| word(row) ^ MASK).collect();
                    let verdict = self.compare(draw.case, point.sample, &words);
                    verdict.map_err(|difference| format!("in {}, {difference}", name()))?;
                }
            }
        }
        Ok(())
    }

    fn compare(&mut self, case: Case, sample: u32, words: &[u32]) -> Result<(), String> {
        let fetch = Fetch { driver: self.subject.gl.info(), has_divisor: case.way.has_divisor() };
        let read = self.input.decode(words);
        self.report.compare(case.tuple, self.subject.codes(sample), &read, Some(fetch))
    }
}

/// Whether a draw was refused because it can be neither indirect nor, as it reads `gl_InstanceID`, split.
fn needs_indirect(gl: &Context, error: &Error) -> bool {
    !gl.supports(Capability::DrawIndirect) && error.to_string().contains("mesa-clamped-conversion")
}
