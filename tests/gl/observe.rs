//! Two ways to see what a shader read.

use checks::{capture, glsl_header};
use glattrib::{sys::*, *};

use crate::rig::{IN_BROWSER, Rig, SIDE};

/// The fragment shader of a [`Plot`].
pub const COUNTING: &str = "out vec4 pixel; void main() { pixel = vec4(1.0 / 255.0); }";

pub fn points(vertices: u32) -> Draw {
    Draw::arrays(0..vertices).primitive(Primitive::Points)
}

/// A program that hands back a `vec4` for each expression, by transform feedback.
pub struct Echo {
    pub program: Program,
    outputs: usize,
}

impl Echo {
    pub fn new(gl: &Context, layouts: &[Layout], inputs: &str, outputs: &[&str]) -> Self {
        Self::try_new(gl, layouts, inputs, outputs).unwrap_or_else(|error| panic!("{error}"))
    }

    pub fn try_new(
        gl: &Context,
        layouts: &[Layout],
        inputs: &str,
        outputs: &[&str],
    ) -> Result<Self, Error> {
        let names: Vec<_> = (0..outputs.len()).map(|i| format!("seen{i}")).collect();
        let sets =
            names.iter().zip(outputs).map(|(name, value)| format!("{name} = vec4({value});"));
        let (header, sets) = (glsl_header(gl), sets.collect::<String>());
        let vertex = format!(
            "{header}{inputs}\nflat out vec4 {};
             void main() {{ {sets} gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 1.0; }}",
            names.join(", ")
        );
        // WebGL refuses to rasterise with a shader that writes no colour.
        let fragment = if IN_BROWSER { COUNTING } else { "void main() {}" };
        let program = Program::builder(&vertex, &format!("{header}{fragment}"))
            .layouts(layouts)
            .feedback(&names.iter().map(String::as_str).collect::<Vec<_>>())
            .build(gl)?;
        Ok(Self { program, outputs: outputs.len() })
    }

    /// The outputs of each vertex of each instance, one after another.
    pub fn read_in(
        &self,
        pass: &mut Pass,
        array: &impl AsRef<VertexArray>,
        draw: Draw,
        vertices: usize,
    ) -> Result<Vec<[f32; 4]>, Error> {
        let bytes = 16 * self.outputs * vertices;
        let draw = |pass: &mut Pass| pass.draw_with(&self.program, array, draw);
        capture(pass, &self.program, bytes, draw).map(|bytes| bytemuck::pod_collect_to_vec(&bytes))
    }

    /// The outputs of the first vertices, in a pass of their own.
    #[track_caller]
    pub fn read(&self, gl: &Context, array: &impl AsRef<VertexArray>, count: u32) -> Vec<[f32; 4]> {
        let read = self.read_in(&mut gl.pass(), array, points(count), count as usize);
        read.unwrap_or_else(|error| panic!("{error}"))
    }
}

/// A program that counts points at the pixel `(x, y)`, from the floats at locations 0 and 1.
///
/// Unlike transform feedback on ES 3.0, it can watch indexed draws.
pub struct Plot<'a> {
    pub program: Program,
    gl: &'a Rig,
}

impl<'a> Plot<'a> {
    /// It reads only `x`, and `y` is 0.
    pub fn of_x(gl: &'a Rig) -> Self {
        Self::new(gl, "const float y = 0.0;")
    }

    pub fn of_xy(gl: &'a Rig) -> Self {
        Self::new(gl, "layout(location = 1) in float y;")
    }

    fn new(gl: &'a Rig, y: &str) -> Self {
        let vertex = format!(
            "layout(location = 0) in float x; {y}
             void main() {{
                 gl_Position = vec4((vec2(x, y) + 0.5) * 2.0 / {SIDE}.0 - 1.0, 0.0, 1.0);
                 gl_PointSize = 1.0;
             }}"
        );
        Self { program: Program::new(gl, &[], &vertex, COUNTING).unwrap(), gl }
    }

    /// The pixels that `work` draws, sorted, each as often as it was drawn.
    pub fn watch(&self, work: impl FnOnce(&Program)) -> Vec<(u32, u32)> {
        let raw = self.gl.raw();
        unsafe {
            raw.ClearColor(0.0, 0.0, 0.0, 0.0);
            raw.Clear(COLOR_BUFFER_BIT);
            raw.Enable(BLEND);
            raw.BlendFunc(ONE, ONE);
        }
        work(&self.program);
        let pixels = self.gl.screen.read_pixels();
        let count = |x: usize, y: usize| pixels[(SIDE - 1 - y) * SIDE + x][0].into();
        let all = (0..SIDE).flat_map(|x| (0..SIDE).map(move |y| (x, y)));
        all.flat_map(|(x, y)| std::iter::repeat_n((x as u32, y as u32), count(x, y))).collect()
    }

    #[track_caller]
    pub fn pairs(&self, array: &impl AsRef<VertexArray>, draw: Draw) -> Vec<(u32, u32)> {
        self.watch(|program| self.gl.pass().draw_with(program, array, draw).unwrap())
    }

    /// The `x` of each point of a draw, sorted.
    #[track_caller]
    pub fn xs(&self, array: &impl AsRef<VertexArray>, draw: Draw) -> Vec<u32> {
        xs(self.pairs(array, draw))
    }
}

pub fn xs(pairs: Vec<(u32, u32)>) -> Vec<u32> {
    pairs.into_iter().map(|(x, _)| x).collect()
}

/// The floats of a range, so that each vertex says which one it is.
pub fn ramp(range: std::ops::Range<u32>) -> Vec<f32> {
    range.map(|value| value as f32).collect()
}

/// Points whose `x` is their own number.
pub fn ramp_mesh<I: IndexValue>(gl: &Context, vertices: u32, indices: &[I]) -> Mesh<f32> {
    Mesh::indexed(gl, &ramp(0..vertices), indices).unwrap().with_primitive(Primitive::Points)
}
