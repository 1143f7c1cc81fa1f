use std::ffi::CString;

use super::{
    Program,
    link::{Linker, is_input_name},
    outputs::OutputPlan,
    scan::Scan,
    source::{Dialect, Source},
};
use crate::{
    context::{AttribIndex, Context, Ownership},
    driver::{Object, ShaderStage},
    error::Error,
    layout::{Layout, LayoutError},
    shadow::COMPARES,
    wiring::{EnabledAttrib, FieldColumn, check_locations},
};

/// The parts of a [`Program`] before it is linked.
///
/// ```
/// use glattrib::Program;
///
/// # let gl = glattrib::Headless::new(1, 1)?;
/// let program = Program::builder(
///     "in float size; out float area; void main() { area = size * size; gl_Position = vec4(0); }",
///     "void main() {}",
/// )
/// .bind_location("size", gl.attrib_index(3)?)
/// .feedback(&["area"])
/// .build(&gl)?;
/// assert_eq!(program.inputs()[0].location(), 3);
/// # Ok::<(), glattrib::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "call `build` to link the program"]
pub struct ProgramBuilder<'a> {
    shaders: Vec<(ShaderStage, &'a str)>,
    preludes: Vec<(ShaderStage, &'a str)>,
    layouts: Vec<Layout>,
    bound: Vec<(&'a str, AttribIndex)>,
    varyings: Vec<&'a str>,
    /// The layout to capture into, and the prefix of the outputs' names.
    captured: Option<(Layout, &'a str)>,
}

impl<'a> ProgramBuilder<'a> {
    pub(super) fn new(vertex: &'a str, fragment: &'a str) -> Self {
        let shaders = vec![(ShaderStage::Vertex, vertex), (ShaderStage::Fragment, fragment)];
        Self {
            shaders,
            preludes: Vec::new(),
            layouts: Vec::new(),
            bound: Vec::new(),
            varyings: Vec::new(),
            captured: None,
        }
    }

    /// Starts a program whose fragment shader is empty, for a [capture](Self::capture) or a depth pass.
    ///
    /// Its colour is undefined. For a depth pass, use a framebuffer without colour targets, or turn
    /// the colour mask off. Otherwise GL writes arbitrary colours, and WebGL drops the draw.
    pub fn without_fragment(vertex: &'a str) -> Self {
        // ES links no program without a fragment shader.
        Self::new(vertex, "void main() {}")
    }

    /// Adds the layouts of buffers, in the order that they are attached to an array.
    pub fn layouts(mut self, layouts: &(impl AsRef<[Layout]> + ?Sized)) -> Self {
        self.layouts.extend_from_slice(layouts.as_ref());
        self
    }

    /// Sets the source of a stage, such as a geometry or a tessellation shader.
    pub fn stage(mut self, stage: ShaderStage, source: &'a str) -> Self {
        self.shaders.retain(|&(other, _)| other != stage);
        self.shaders.push((stage, source));
        self
    }

    /// Puts `text`, such as some `#define`s or shared functions, before the source of a stage.
    ///
    /// A stage's preludes come in the order of these calls, each on a new line. Any of the texts may
    /// start with the `#version`. A prelude for a stage that the program lacks is ignored.
    ///
    /// The compiler's log gives a place as the number of a text and a line within it, such as `2:14`.
    /// The first prelude is text 0, and the stage's own source is the last.
    ///
    /// ```
    /// use glattrib::{Program, ShaderStage};
    ///
    /// const VERTEX: &str = "void main() { gl_Position = vec4(0); }";
    /// const FOG: &str = "vec4 fogged(vec4 color) { return mix(color, vec4(1), DENSITY); }";
    /// const FRAGMENT: &str = "out vec4 pixel; void main() { pixel = fogged(vec4(0)); }";
    ///
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// let program = Program::builder(VERTEX, FRAGMENT)
    ///     .prelude(ShaderStage::Fragment, "#define DENSITY 0.2")
    ///     .prelude(ShaderStage::Fragment, FOG)
    ///     .build(&gl)?;
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    #[doc(alias = "glShaderSource", alias = "include", alias = "define")]
    pub fn prelude(mut self, stage: ShaderStage, text: &'a str) -> Self {
        self.preludes.push((stage, text));
        self
    }

    /// Gives an input an explicit location. A `layout(location = …)` in the source still wins.
    #[doc(alias = "glBindAttribLocation")]
    pub fn bind_location(mut self, name: &'a str, index: AttribIndex) -> Self {
        self.bound.push((name, index));
        self
    }

    /// Adds outputs for other code's transform feedback to capture, interleaved. To capture
    /// through glattrib, with checks, call [`capture`](Self::capture) instead. If both are called, these
    /// names are ignored.
    #[doc(alias = "glTransformFeedbackVaryings")]
    pub fn feedback(mut self, varyings: &[&'a str]) -> Self {
        self.varyings.extend(varyings);
        self
    }

    /// Makes the program write vertices of `layout` in [`Pass::capture`](crate::Pass::capture).
    ///
    /// Each field takes the output whose name is `prefix` and then the field's own, in whatever
    /// order the fields lie. A prefix such as `"next_"` lets the shader also read a field under its
    /// own name. A bare attribute takes the output `prefix` itself, and the fields of a tuple
    /// struct add their numbers to it.
    ///
    /// The fields are made of `f32`, `i32`, `u32` or `f64`, and each has the type of its output.
    /// Padding and skipped fields keep their bytes, which needs
    /// [`Capability::CaptureGaps`](crate::Capability::CaptureGaps).
    pub fn capture(mut self, layout: &Layout, prefix: &'a str) -> Self {
        self.captured = Some((layout.clone(), prefix));
        self
    }

    /// Compiles and links.
    ///
    /// # Errors
    ///
    /// If a shader does not compile, the program does not link, the context lacks a stage, the
    /// layouts overlap or need too many locations, or a field cannot feed its input or be captured.
    /// An input that nothing feeds is an error only at a draw, since a constant may come.
    pub fn build(self, gl: &Context) -> Result<Program, Error> {
        let attribs = attribs_of_layouts(gl, &self.layouts)?;
        let mut bound = Vec::new();
        for &(name, index) in &self.bound {
            if !is_input_name(name) {
                return Err(Error::InvalidName { name: name.to_owned() });
            }
            bound.push((name, index.within(gl)?));
        }
        let mut varyings = Vec::new();
        for &name in &self.varyings {
            let invalid = |_| Error::InvalidName { name: name.to_owned() };
            varyings.push(CString::new(name).map_err(invalid)?);
        }
        let mut plan = None;
        if let Some((layout, prefix)) = &self.captured {
            let outputs = OutputPlan::new(gl, layout, prefix)?;
            varyings.clone_from(&outputs.varyings);
            plan = Some(outputs);
        }
        let mut sources = Vec::new();
        for &(stage, source) in &self.shaders {
            gl.require(stage.required_capability(), format_args!("a {stage} shader"))?;
            let mut texts = Vec::new();
            for &(other, prelude) in &self.preludes {
                if other == stage {
                    texts.push(prelude);
                }
            }
            texts.push(source);
            sources.push(Source::new(stage, &texts)?);
        }
        let dialect = Dialect::new(gl.info().api, gl.info().version, &sources);

        let driver = gl.current_for_edit()?;
        let handle = gl.register(Object::Program(driver.create_program()), Ownership::Owned);
        for source in &sources {
            let text = source.with_header(dialect);
            let compiled = driver.attach_shader(handle.name(), source.stage, &text);
            compiled.map_err(|log| source.error(dialect, log).unless_lost(driver))?;
        }
        let scans: Vec<Scan> = sources.iter().map(|source| Scan::new(&source.body)).collect();
        let vertex_stage = sources.iter().position(|source| source.stage == ShaderStage::Vertex);
        let linker = Linker {
            driver,
            locations: &gl.locations,
            program: handle.name(),
            vertex_stage: &scans[vertex_stage.expect("every builder has a vertex shader")],
            attribs: &attribs,
            bound: &bound,
            varyings: &varyings,
        };
        let (inputs, claims) = match linker.link() {
            Ok(linked) => linked,
            Err(error) => {
                let missing = plan.and_then(|plan| plan.missing_output(driver, handle.name()));
                return Err(missing.unwrap_or(error));
            }
        };
        let stages = driver.attached_stages(handle.name());
        let mut program = Program::wrap(driver, handle, inputs, stages, Some(&scans));
        program.layouts.clone_from(&self.layouts);
        program._claims = claims;
        program.check_named_inputs(&attribs)?;
        program.linked = attribs;
        if let Some(plan) = plan {
            program.outputs = Some(plan.check(driver, program.gl_name(), &scans)?);
        }
        gl.locations.settle();
        if COMPARES && self.captured.is_some() && !self.varyings.is_empty() {
            log::warn!(
                "{} was built with both `capture` and `feedback`, so the outputs {:?} that \
                 `feedback` names are not captured. Make them fields of the captured layout.",
                program.handle,
                self.varyings
            );
        }
        Ok(program)
    }
}

/// The attributes that an array has once these layouts have been attached to it. The binding of
/// each is the number of its layout.
fn attribs_of_layouts(gl: &Context, layouts: &[Layout]) -> Result<Vec<EnabledAttrib>, Error> {
    let mut attribs: Vec<EnabledAttrib> = Vec::new();
    let names = gl.locations.names();
    let mut next = 0;
    for (binding, layout) in (0..).zip(layouts) {
        layout.check()?;
        check_locations(&gl.limits(), names, layout, next)?;
        for (location, column) in FieldColumn::with_locations(names, layout, next) {
            let field = column.field();
            for earlier in &attribs {
                let Some(other) = &earlier.column else { continue };
                if earlier.location == location {
                    return Err(LayoutError::overlap(other.field(), field, location).into());
                }
                other.check_distinct_names(&column)?;
            }
            let format = field.format();
            let column = Some(column);
            attribs.push(EnabledAttrib { location, format, binding, column, is_movable: false });
        }
        next = names.end_location(layout, next);
    }
    Ok(attribs)
}
