//! Turns what a vertex shader read into pixels, and judges them.
//!
//! Each vertex is a point. Its input `place` and its instance pick the column. A pixel holds 32
//! bits of the input `value`, so a draw is made once for each such word, each time into a new row.

use std::{
    collections::{HashMap, hash_map::Entry},
    ops::Range,
};

use glattrib::{Context, Error, Pass, Program, ScalarType, UniformLocation};

use super::{Case, subject::Subject};
use crate::{Report, glsl_header, glsl_vector, report::Fetch, spec::Tuple};

/// The width and the height of a [`Screen`].
pub const SCREEN_SIDE: u32 = 64;

/// The columns of one instance.
pub(super) const PLACES: u32 = 8;

/// Each word is drawn XOR this, so that a zero differs from a pixel that was not drawn.
const MASK: u32 = 0xCDCD_CDCD;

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

/// The type of the input that reads a format. Doubles have no more components than they are
/// given, since the missing ones are undefined.
fn input_type(tuple: Tuple) -> (ScalarType, usize) {
    match tuple.scalar_type() {
        ScalarType::Double => (ScalarType::Double, tuple.widths().len()),
        scalar => (scalar, 4),
    }
}

fn words(tuple: Tuple) -> u32 {
    match input_type(tuple) {
        (ScalarType::Double, components) => 2 * components as u32,
        (_, components) => components as u32,
    }
}

/// The programs that have been needed so far, since linking is slow.
#[derive(Default)]
pub(super) struct Programs(HashMap<(ScalarType, usize), Program>);

impl Programs {
    pub fn get(&mut self, gl: &Context, tuple: Tuple) -> Result<&Program, Error> {
        match self.0.entry(input_type(tuple)) {
            Entry::Occupied(entry) => Ok(entry.into_mut()),
            Entry::Vacant(entry) => Ok(entry.insert(link(gl, tuple)?)),
        }
    }
}

fn link(gl: &Context, tuple: Tuple) -> Result<Program, Error> {
    let (scalar, components) = input_type(tuple);
    let word = match (scalar, components) {
        (ScalarType::Float, _) => "floatBitsToUint(value[word])",
        (ScalarType::Double, 1) => "unpackDouble2x32(value)[word]",
        (ScalarType::Double, _) => "unpackDouble2x32(value[word / 2])[word % 2]",
        _ => "uint(value[word])",
    };
    let header = glsl_header(gl);
    let ty = glsl_vector(scalar, components);
    let vertex = format!(
        "{header}layout(location = 0) in float place;
         layout(location = 1) in {ty} value;
         uniform ivec2 row_and_word;
         flat out vec4 bytes;
         void main() {{
             int word = row_and_word.y;
             uint bits = {word} ^ {MASK}u;
             bytes = vec4((uvec4(bits) >> uvec4(0, 8, 16, 24)) & 255u) / 255.0;
             vec2 pixel = vec2(place + float({PLACES} * gl_InstanceID), row_and_word.x);
             gl_Position = vec4((pixel + 0.5) * 2.0 / {SCREEN_SIDE}.0 - 1.0, 0.0, 1.0);
             gl_PointSize = 1.0;
         }}"
    );
    let fragment =
        format!("{header}flat in vec4 bytes; out vec4 color; void main() {{ color = bytes; }}");
    Program::new(gl, &[], &vertex, &fragment)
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
    program: &'a Program,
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
        program: &'a Program,
        screen: &'a dyn Screen,
        report: &'a mut Report,
    ) -> Result<Self, Error> {
        let row_and_word = program.uniform_location(subject.gl, "row_and_word")?;
        screen.clear();
        Ok(Self {
            subject,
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
        let words = words(self.subject.tuple);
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
            draw(&mut pass, self.program)?;
        }
        self.pending.push(Pending { case: self.case(), what: what.to_owned(), first_row, points });
        Ok(())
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
        let tuple = self.subject.tuple;
        let fetch =
            Fetch { driver: self.subject.gl.info(), has_divisor: draw.case.way.has_divisor() };
        let rows = draw.first_row..draw.first_row + words(tuple);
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
                    let read = decode(tuple.scalar_type(), &words);
                    let codes = self.subject.codes(point.sample);
                    let verdict = self.report.compare(tuple, codes, &read, Some(fetch));
                    verdict.map_err(|difference| format!("in {}, {difference}", name()))?;
                }
            }
        }
        Ok(())
    }
}

/// Every value of every class is exact as a double.
fn decode(scalar: ScalarType, words: &[u32]) -> Vec<f64> {
    let double = |pair: &[u32]| f64::from_bits(u64::from(pair[0]) | u64::from(pair[1]) << 32);
    match scalar {
        ScalarType::Float => words.iter().map(|&word| f32::from_bits(word).into()).collect(),
        ScalarType::Int => words.iter().map(|&word| (word as i32).into()).collect(),
        ScalarType::Uint => words.iter().map(|&word| word.into()).collect(),
        _ => words.chunks_exact(2).map(double).collect(),
    }
}
