//! The programs that read each type of input.

use std::{cell::RefCell, collections::HashMap, rc::Rc};

use glattrib::{
    AnyFormat, Context, Error, Field, FormatClass, Layout, Program, ProgramBuilder, ScalarType,
    Stride, sys,
};

use super::canvas::{MASK, PLACES, SCREEN_SIDE};
use crate::{glsl_header, glsl_vector, spec::Tuple};

/// The type of the input `value`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct InputType {
    pub scalar: ScalarType,
    pub components: usize,
}

impl InputType {
    /// It has four components, except for doubles, whose missing ones are undefined.
    pub fn of(tuple: Tuple) -> Self {
        let scalar = tuple.scalar_type();
        let components = if scalar == ScalarType::Double { tuple.widths().len() } else { 4 };
        Self { scalar, components }
    }

    /// Its size, in words of 32 bits.
    pub fn words(self) -> u32 {
        self.components as u32 * if self.scalar == ScalarType::Double { 2 } else { 1 }
    }

    /// The components in these words. Every value of every class is exact as a double.
    pub fn decode(self, words: &[u32]) -> Vec<f64> {
        let double = |pair: &[u32]| f64::from_bits(u64::from(pair[0]) | u64::from(pair[1]) << 32);
        match self.scalar {
            ScalarType::Float => words.iter().map(|&word| f32::from_bits(word).into()).collect(),
            ScalarType::Int => words.iter().map(|&word| (word as i32).into()).collect(),
            ScalarType::Uint => words.iter().map(|&word| word.into()).collect(),
            _ => words.chunks_exact(2).map(double).collect(),
        }
    }

    fn glsl(self) -> String {
        glsl_vector(self.scalar, self.components)
    }

    /// The format that holds it unchanged.
    fn format(self) -> Result<AnyFormat, Error> {
        let (class, ty) = match self.scalar {
            ScalarType::Float => (FormatClass::Float, sys::FLOAT),
            ScalarType::Int => (FormatClass::Int, sys::INT),
            ScalarType::Uint => (FormatClass::Int, sys::UNSIGNED_INT),
            _ => (FormatClass::Double, sys::DOUBLE),
        };
        Ok(AnyFormat::from_gl(class, ty, self.components as i32, false)?)
    }
}

type Cache = RefCell<HashMap<InputType, Rc<Program>>>;

/// The programs that have been needed so far, since linking is slow.
pub(super) struct Programs<'a> {
    gl: &'a Context,
    painters: Cache,
    echoes: Cache,
}

impl<'a> Programs<'a> {
    pub fn new(gl: &'a Context) -> Self {
        Self { gl, painters: Cache::default(), echoes: Cache::default() }
    }

    /// Draws one word of `value` as a pixel, as the canvas describes.
    pub fn painter(&self, input: InputType) -> Result<Rc<Program>, Error> {
        cached(&self.painters, input, || link_painter(self.gl, input))
    }

    /// Hands `value` to a capture.
    pub fn echo(&self, input: InputType) -> Result<Rc<Program>, Error> {
        cached(&self.echoes, input, || link_echo(self.gl, input))
    }
}

fn cached(
    cache: &Cache,
    input: InputType,
    link: impl FnOnce() -> Result<Program, Error>,
) -> Result<Rc<Program>, Error> {
    if let Some(program) = cache.borrow().get(&input) {
        return Ok(program.clone());
    }
    let program = Rc::new(link()?);
    cache.borrow_mut().insert(input, program.clone());
    Ok(program)
}

fn link_painter(gl: &Context, input: InputType) -> Result<Program, Error> {
    let word = match (input.scalar, input.components) {
        (ScalarType::Float, _) => "floatBitsToUint(value[word])",
        (ScalarType::Double, 1) => "unpackDouble2x32(value)[word]",
        (ScalarType::Double, _) => "unpackDouble2x32(value[word / 2])[word % 2]",
        _ => "uint(value[word])",
    };
    let header = glsl_header(gl);
    let ty = input.glsl();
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

fn link_echo(gl: &Context, input: InputType) -> Result<Program, Error> {
    let header = glsl_header(gl);
    let ty = input.glsl();
    let vertex = format!(
        "{header}layout(location = 1) in {ty} value;
         flat out {ty} seen;
         void main() {{ seen = value; gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 1.0; }}"
    );
    let layout = Layout::new("Seen", Stride::Packed, [Field::new("seen", input.format()?, 0)])?;
    ProgramBuilder::without_fragment(&vertex).capture(&layout, "").build(gl)
}
