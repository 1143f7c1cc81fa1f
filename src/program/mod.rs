//! Programs: just enough to link one against layouts, and to set plain uniforms.

mod block;
mod builder;
mod built_ins;
mod characters;
mod join;
mod lexer;
mod link;
mod matching;
mod mistakes;
mod outputs;
mod placing;
mod plans;
mod scan;
mod source;
mod suggest;
mod uniform;

use std::{cell::Cell, fmt, rc::Rc};

pub use builder::ProgramBuilder;
use built_ins::BuiltIns;
pub(crate) use outputs::Outputs;
pub(crate) use plans::Plan;
use plans::Plans;
pub(crate) use scan::Known;
use scan::Scan;
pub use uniform::{UniformKey, UniformLocation};

use crate::{
    context::{AttribIndex, Claim, Context, Handle, Ownership, unique_id},
    driver::{Driver, Object, Primitive, Stages, UniformBlock, Variable},
    error::Error,
    layout::Layout,
    wiring::{EnabledAttrib, ShaderInput},
};

/// A linked shader program, whose inputs every draw is checked against.
///
/// ```
/// use glattrib::{Program, Unorm8, Vertex};
///
/// #[derive(Clone, Copy, Vertex)]
/// struct Corner { position: [f32; 2], color: [Unorm8; 4] }
///
/// # let gl = glattrib::Headless::new(1, 1)?;
/// let program = Program::new(
///     &gl,
///     &Corner::layout(),
///     "in vec2 position; in vec4 color; uniform float scale; out vec4 tint;
///      void main() { gl_Position = vec4(scale * position, 0.0, 1.0); tint = color; }",
///     "in vec4 tint; out vec4 pixel; void main() { pixel = tint; }",
/// )?;
/// program.set_uniform(&gl, "scale", 0.5)?;
/// assert_eq!(program.attrib_index("color")?.get(), 1);
/// # Ok::<(), glattrib::Error>(())
/// ```
///
/// # Source
///
/// Source without a `#version` gets `330 core`, or on ES `300 es` with high precision, so one text
/// runs on both. A tessellation stage gets `400 core`, or the extension. ES links only stages of one
/// version, so there it gets that of the other stages, and `320 es` beside geometry or tessellation.
///
/// Byte order marks, any line ends, non-breaking and zero-width spaces, comments before `#version` and
/// accents in comments are accepted on every driver. Errors keep your line numbers, and name any other
/// character that GLSL does not have.
///
/// # The match with an array
///
/// Locations decide, and each field's name is bound to its location when the program links. An
/// input then needs a field of its name, or an explicit location with a field there, or a constant.
/// What feeds it must be of its class: float, signed, unsigned or double. Attributes that were
/// specified by number are matched by location and class alone, and so are the arrays of an adopted program.
///
/// A field of instances feeds the input of its name wherever that is, and so does any field whose
/// input has neither a layout's location nor an explicit one. Such an input gets the same location in
/// all of a context's programs where there is room, unless the program has neither layouts nor
/// explicit locations. A field of instances that no input names has the location that it had in the
/// program's layouts, however many fields the mesh has.
///
/// In a compatibility profile, `gl_Vertex` is a `vec4` at location 0. `gl_Color` and the other
/// fixed-function inputs read GL's own current values, which are yours to set.
pub struct Program {
    pub(crate) id: u64,
    /// The id of its context, which draws and uniforms compare without going through the handle.
    pub(crate) context: u64,
    pub(crate) handle: Handle,
    /// The active inputs, in order of location.
    pub(crate) inputs: Rc<[ShaderInput]>,
    pub(crate) built_ins: BuiltIns,
    /// The active uniforms, in order of name.
    uniforms: Vec<Variable>,
    blocks: Vec<UniformBlock>,
    stages: Stages,
    /// The layouts that it was linked for, and their attributes.
    layouts: Vec<Layout>,
    linked: Vec<EnabledAttrib>,
    /// These keep the locations of the inputs that no layout names, for the context's later programs.
    _claims: Vec<Rc<Claim>>,
    is_adopted: bool,
    has_warned_of_samplers: Cell<bool>,
    pub(crate) plans: Plans,
    /// This is `None` unless the program was built to capture into a layout.
    pub(crate) outputs: Option<Outputs>,
}

static_assertions::assert_not_impl_any!(Program: Send, Sync);

impl Program {
    /// Compiles and links a vertex and a fragment shader for these layouts.
    ///
    /// `layouts` is one layout, or one for each buffer in the order that they are attached, or `&[]`.
    ///
    /// # Errors
    ///
    /// As for [`ProgramBuilder::build`].
    #[doc(alias = "glLinkProgram", alias = "glCompileShader")]
    pub fn new(
        gl: &Context,
        layouts: &(impl AsRef<[Layout]> + ?Sized),
        vertex: &str,
        fragment: &str,
    ) -> Result<Self, Error> {
        Self::builder(vertex, fragment).layouts(layouts).build(gl)
    }

    /// Starts a program with further stages, preludes, bound locations or transform feedback.
    ///
    /// For a depth pass or a capture, there is also [`ProgramBuilder::without_fragment`].
    pub fn builder<'a>(vertex: &'a str, fragment: &'a str) -> ProgramBuilder<'a> {
        ProgramBuilder::new(vertex, fragment)
    }

    /// Wraps a program that other code linked. It is never relinked, and is matched by location.
    ///
    /// If its shaders have been detached, GL reveals its stages only by refusing a query, so this
    /// then clears the error flag.
    ///
    /// # Safety
    ///
    /// While this handle lives, other code does not relink or delete the program. The name is
    /// adopted as [`Ownership::Owned`] at most once, and then by no other handle.
    ///
    /// # Errors
    ///
    /// If `name` is no linked program. A context without errors (`KHR_no_error`) may not be asked
    /// what it would refuse, so there the shaders must still be attached.
    #[allow(unsafe_code)]
    pub unsafe fn adopt(gl: &Context, name: u32, ownership: Ownership) -> Result<Self, Error> {
        let driver = gl.current()?;
        let refuse = |reason| Err(Error::CannotAdopt { name, reason }.unless_lost(driver));
        if !driver.is_linked_program(name) {
            return refuse("it is no program, or has not linked");
        }
        let inputs = match ShaderInput::all(driver, name) {
            Ok(inputs) => inputs,
            Err(reason) => return refuse(reason),
        };
        if inputs.iter().any(|input| input.end() > gl.limits().max_attribs) {
            return refuse("an input lies beyond `Limits::max_attribs`");
        }
        let Some(stages) = driver.stages(name) else {
            return refuse(
                "its shaders are detached, and a no-error context cannot be asked for its stages; \
                 adopt it before you detach them",
            );
        };
        let handle = gl.register(Object::Program(name), ownership);
        Ok(Self::wrap(driver, handle, inputs, stages, None))
    }

    /// `texts` are those of its stages, which an adopted program lacks.
    fn wrap(
        driver: &Driver,
        handle: Handle,
        inputs: Vec<ShaderInput>,
        stages: Stages,
        texts: Option<&[Scan]>,
    ) -> Self {
        let mut uniforms = driver.uniforms(handle.name());
        uniforms.sort_by(|a, b| a.name.cmp(&b.name));
        let lengths = Scan::array_lengths(texts.unwrap_or_default());
        for uniform in &mut uniforms {
            let Some(&length) = lengths.get(uniform.name.as_str()) else { continue };
            if uniform.declared_len.is_none() && length >= uniform.len {
                uniform.declared_len = Some(length);
            }
        }
        Self {
            id: unique_id(),
            context: handle.context(),
            plans: Plans::new(&inputs),
            inputs: inputs.into(),
            built_ins: BuiltIns::of(driver, handle.name(), texts),
            uniforms,
            blocks: driver.uniform_blocks(handle.name()),
            stages,
            layouts: Vec::new(),
            linked: Vec::new(),
            _claims: Vec::new(),
            is_adopted: texts.is_none(),
            has_warned_of_samplers: Cell::new(false),
            outputs: None,
            handle,
        }
    }

    /// The active inputs in order of location, without built-in ones such as `gl_VertexID`.
    #[doc(alias = "glGetActiveAttrib")]
    pub fn inputs(&self) -> &[ShaderInput] {
        // `gl_Vertex` comes first.
        &self.inputs[self.inputs.partition_point(ShaderInput::is_built_in)..]
    }

    /// The first location of an input.
    ///
    /// # Errors
    ///
    /// If there is no such input, or the compiler has removed it.
    #[doc(alias = "glGetAttribLocation")]
    pub fn attrib_index(&self, name: &str) -> Result<AttribIndex, Error> {
        match self.inputs.iter().find(|input| input.name() == name) {
            Some(input) => Ok(AttribIndex::new(input.location(), self.handle.context())),
            None => Err(Error::NoSuchInput {
                program: self.handle.to_string(),
                name: name.to_owned(),
                hint: suggest::hint(name, self.inputs.iter().map(ShaderInput::name)),
            }),
        }
    }

    /// Names the program in errors, and in tools such as RenderDoc.
    ///
    /// # Errors
    ///
    /// If another context made the program.
    pub fn set_label(&self, gl: &Context, label: &str) -> Result<(), Error> {
        self.check_context(gl)?;
        self.handle.set_label(gl.current_for_edit()?, label);
        Ok(())
    }

    /// The GL name. Other code may set its uniforms and block bindings, but not relink it.
    #[inline]
    pub fn gl_name(&self) -> u32 {
        self.handle.name()
    }

    #[inline]
    pub(crate) fn check_context(&self, gl: &Context) -> Result<(), Error> {
        gl.check_owns(self.context, &self.handle)
    }

    /// Refuses a primitive that the context or the program's stages do not take.
    pub(crate) fn check_primitive(&self, gl: &Context, primitive: Primitive) -> Result<(), Error> {
        gl.require(primitive.required_capability(), format_args!("drawing {primitive:?}"))?;
        let reason = match (self.stages, primitive) {
            (Stages::Tessellation, Primitive::Patches(vertices)) => {
                let allowed = 1..u64::from(gl.limits().max_patch_vertices) + 1;
                let limit = "GL_MAX_PATCH_VERTICES";
                return Error::check_limit("the size of a patch", vertices.into(), allowed, limit);
            }
            (Stages::Tessellation, _) => "it has tessellation, so draw `Primitive::Patches`".into(),
            (_, Primitive::Patches(_)) => "patches need a tessellation evaluation shader".into(),
            (Stages::Geometry(input), _) if input != primitive.family() => {
                format!("its geometry shader takes {input:?}, as a list or a strip")
            }
            _ => return Ok(()),
        };
        Err(Error::PrimitiveMismatch { program: self.handle.to_string(), primitive, reason })
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Program({}, inputs {:?})", self.handle, self.inputs)
    }
}
