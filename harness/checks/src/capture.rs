//! Transform feedback: exactly what a vertex shader read.

use glattrib::{Api, Context, Error, Pass, Program, ScalarType, VertexBuffer, sys};

/// The lines that let one shader text use all that a context has.
pub fn glsl_header(gl: &Context) -> String {
    match (gl.info().api, gl.info().version) {
        (Api::Gles, (3, minor)) => format!("#version 3{minor}0 es\nprecision highp float;\n"),
        (_, (major, minor)) if (major, minor) >= (4, 1) => {
            format!("#version {major}{minor}0 core\n")
        }
        _ => ["gpu_shader_fp64", "vertex_attrib_64bit", "tessellation_shader"]
            .iter()
            .fold("#version 330 core\n".to_owned(), |text, name| {
                text + "#extension GL_ARB_" + name + " : enable\n"
            }),
    }
}

/// The name of a GLSL vector, or of a scalar if it has one component.
pub fn glsl_vector(scalar: ScalarType, components: usize) -> String {
    let (name, prefix) = match scalar {
        ScalarType::Float => ("float", ""),
        ScalarType::Int => ("int", "i"),
        ScalarType::Uint => ("uint", "u"),
        _ => ("double", "d"),
    };
    if components == 1 { name.to_owned() } else { format!("{prefix}vec{components}") }
}

/// Runs draws of points with `program`, and returns its feedback, up to `bytes` of it.
pub fn capture(
    pass: &mut Pass<'_>,
    program: &Program,
    bytes: usize,
    draw: impl FnOnce(&mut Pass<'_>) -> Result<(), Error>,
) -> Result<Vec<u8>, Error> {
    let context = pass.context();
    let (gl, buffer) = (context.sys(), VertexBuffer::new(context, &vec![0xCD_u8; bytes.max(64)])?);
    // The program cannot change once feedback has begun.
    pass.use_program(program)?;
    // SAFETY: passes no pointer, and other code may write a vertex buffer's contents.
    let drawn = unsafe {
        gl.Enable(sys::RASTERIZER_DISCARD);
        gl.BindBufferBase(sys::TRANSFORM_FEEDBACK_BUFFER, 0, buffer.gl_name());
        gl.BeginTransformFeedback(sys::POINTS);
        let drawn = draw(pass);
        gl.EndTransformFeedback();
        gl.BindBufferBase(sys::TRANSFORM_FEEDBACK_BUFFER, 0, 0);
        gl.Disable(sys::RASTERIZER_DISCARD);
        drawn
    };
    drawn.and_then(|()| buffer.read(context, ..bytes))
}

/// A program that hands back its one input.
#[derive(Debug)]
pub struct Probe {
    /// The program to draw points with.
    pub program: Program,
    scalar: ScalarType,
    components: usize,
}

impl Probe {
    /// The input is a vector at `location`.
    pub fn new(
        gl: &Context,
        location: u32,
        scalar: ScalarType,
        components: usize,
    ) -> Result<Self, Error> {
        let (header, ty) = (glsl_header(gl), glsl_vector(scalar, components));
        let vertex = format!(
            "{header}layout(location = {location}) in {ty} value; flat out {ty} seen;
             void main() {{ seen = value; gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 1.0; }}"
        );
        let program = Program::builder(&vertex, &format!("{header}void main() {{}}"))
            .feedback(&["seen"])
            .build(gl)?;
        Ok(Self { program, scalar, components })
    }

    /// What the first `vertices` of `draw` read. Every value of every class is exact as a double.
    pub fn read(
        &self,
        pass: &mut Pass<'_>,
        vertices: usize,
        draw: impl FnOnce(&mut Pass<'_>, &Program) -> Result<(), Error>,
    ) -> Result<Vec<Vec<f64>>, Error> {
        use bytemuck::pod_read_unaligned as read;
        let size = if self.scalar == ScalarType::Double { 8 } else { 4 };
        let bytes = capture(pass, &self.program, vertices * self.components * size, |pass| {
            draw(pass, &self.program)
        })?;
        let component = |bytes: &[u8]| match self.scalar {
            ScalarType::Float => read::<f32>(bytes).into(),
            ScalarType::Int => read::<i32>(bytes).into(),
            ScalarType::Uint => read::<u32>(bytes).into(),
            _ => read::<f64>(bytes),
        };
        let vector = |bytes: &[u8]| bytes.chunks_exact(size).map(component).collect();
        Ok(bytes.chunks_exact(self.components * size).map(vector).collect())
    }
}

/// The probes that have been needed so far, since linking is slow.
pub(super) struct Probes<'a> {
    gl: &'a Context,
    made: Vec<Probe>,
}

impl<'a> Probes<'a> {
    /// Not 0, which is special in a compatibility profile.
    pub const LOCATION: u32 = 2;

    pub fn new(gl: &'a Context) -> Self {
        Self { gl, made: Vec::new() }
    }

    /// It reads four components, except of doubles, whose missing ones are undefined.
    pub fn get(&mut self, scalar: ScalarType, given: usize) -> Result<&Probe, Error> {
        let components = if scalar == ScalarType::Double { given } else { 4 };
        let known = self
            .made
            .iter()
            .position(|probe| (probe.scalar, probe.components) == (scalar, components));
        if known.is_none() {
            self.made.push(Probe::new(self.gl, Self::LOCATION, scalar, components)?);
        }
        Ok(&self.made[known.unwrap_or(self.made.len() - 1)])
    }
}
