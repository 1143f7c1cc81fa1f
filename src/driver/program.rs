//! Compiling, linking, and asking a program about itself.

use std::{
    ffi::{CStr, CString, c_char},
    fmt, ptr,
};

use super::{Driver, Primitive};
use crate::{
    capability::Capability,
    sys::{self, Gl},
    value::GlslType,
};

/// A programmable stage of a draw.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ShaderStage {
    /// The vertex shader.
    Vertex,
    /// The tessellation control shader.
    TessControl,
    /// The tessellation evaluation shader.
    TessEvaluation,
    /// The geometry shader.
    Geometry,
    /// The fragment shader.
    Fragment,
}

impl ShaderStage {
    const fn facts(self) -> (u32, &'static str, Option<Capability>) {
        let tessellation = Some(Capability::Tessellation);
        match self {
            Self::Vertex => (sys::VERTEX_SHADER, "vertex", None),
            Self::TessControl => (sys::TESS_CONTROL_SHADER, "tessellation control", tessellation),
            Self::TessEvaluation => {
                (sys::TESS_EVALUATION_SHADER, "tessellation evaluation", tessellation)
            }
            Self::Geometry => (sys::GEOMETRY_SHADER, "geometry", Some(Capability::GeometryShaders)),
            Self::Fragment => (sys::FRAGMENT_SHADER, "fragment", None),
        }
    }

    pub(crate) const fn required_capability(self) -> Option<Capability> {
        self.facts().2
    }
}

impl fmt::Display for ShaderStage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.facts().1)
    }
}

/// Which primitives a program's stages take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stages {
    /// Anything but patches.
    Plain,
    /// Only this [family](Primitive::family).
    Geometry(Primitive),
    /// Only patches.
    Tessellation,
}

/// An active input or uniform.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// Without the `[0]` of an array.
    pub name: String,
    pub ty: GlslType,
    /// The elements of an array, or 1. A compiler may leave out those after the last that is used.
    pub len: u32,
    /// The elements that the source declares, where that is known. It is at least `len`.
    pub declared_len: Option<u32>,
    pub location: u32,
}

/// An input or a uniform as GL lists it.
struct Active {
    name: String,
    ty: GlslType,
    len: u32,
}

impl Active {
    /// The name without the `[0]` of an array.
    fn bare_name(&self) -> &str {
        self.name.strip_suffix("[0]").unwrap_or(&self.name)
    }
}

type GetInteger = unsafe fn(&Gl, u32, u32, *mut i32);
type GetLog = unsafe fn(&Gl, u32, i32, *mut i32, *mut c_char);
type GetActive = unsafe fn(&Gl, u32, u32, i32, *mut i32, *mut i32, *mut u32, *mut c_char);
type GetLocation = unsafe fn(&Gl, u32, *const c_char) -> i32;

impl Driver {
    pub fn create_program(&self) -> u32 {
        // SAFETY: takes no arguments.
        unsafe { self.gl.CreateProgram() }
    }

    /// Compiles a shader that lives as long as it stays attached. The error is the driver's log.
    pub fn attach_shader(
        &self,
        program: u32,
        stage: ShaderStage,
        source: &CStr,
    ) -> Result<(), String> {
        let gl = &self.gl;
        // SAFETY: there is one C string.
        unsafe {
            let shader = gl.CreateShader(stage.facts().0);
            gl.ShaderSource(shader, 1, &source.as_ptr(), ptr::null());
            gl.CompileShader(shader);
            gl.AttachShader(program, shader);
            let status =
                self.status(shader, sys::COMPILE_STATUS, Gl::GetShaderiv, Gl::GetShaderInfoLog);
            gl.DeleteShader(shader);
            status
        }
    }

    /// An unlinked program with the shaders of `program`.
    pub fn copy_program(&self, program: u32) -> u32 {
        let copy = self.create_program();
        for shader in self.attached_shaders(program) {
            // SAFETY: passes no pointer.
            unsafe { self.gl.AttachShader(copy, shader) };
        }
        copy
    }

    pub fn uniform_location(&self, program: u32, name: &str) -> Option<u32> {
        let name = CString::new(name).ok()?;
        // SAFETY: the name is a C string.
        u32::try_from(unsafe { self.gl.GetUniformLocation(program, name.as_ptr()) }).ok()
    }

    pub fn bind_attrib_location(&self, program: u32, location: u32, name: &str) {
        let name = CString::new(name).unwrap_or_default();
        // SAFETY: the name is a C string.
        unsafe { self.gl.BindAttribLocation(program, location, name.as_ptr()) }
    }

    /// Links, with `varyings` to be captured interleaved. The error is the driver's log.
    pub fn link(&self, program: u32, varyings: &[CString]) -> Result<(), String> {
        // NVIDIA on Windows reads the names, and the list of them, only when the program links.
        let names: Vec<_> = varyings.iter().map(|name| name.as_ptr()).collect();
        if !names.is_empty() {
            let count = names.len() as i32;
            let mode = sys::INTERLEAVED_ATTRIBS;
            // SAFETY: the list holds that many C strings.
            unsafe { self.gl.TransformFeedbackVaryings(program, count, names.as_ptr(), mode) };
        }
        // SAFETY: passes no pointer.
        unsafe { self.gl.LinkProgram(program) };
        self.status(program, sys::LINK_STATUS, Gl::GetProgramiv, Gl::GetProgramInfoLog)
    }

    pub fn is_linked_program(&self, name: u32) -> bool {
        // SAFETY: passes no pointer.
        let exists = unsafe { self.gl.IsProgram(name) } == sys::TRUE;
        exists && self.parameter(name, sys::LINK_STATUS, Gl::GetProgramiv) > 0
    }

    /// -1 if the query is refused.
    fn parameter(&self, object: u32, name: u32, get: GetInteger) -> i32 {
        let mut value = -1;
        // SAFETY: every name that we pass has one value.
        unsafe { get(&self.gl, object, name, &mut value) };
        value
    }

    fn status(
        &self,
        object: u32,
        status: u32,
        get: GetInteger,
        get_log: GetLog,
    ) -> Result<(), String> {
        if self.parameter(object, status, get) > 0 {
            return Ok(());
        }
        let mut log = vec![0_u8; self.parameter(object, sys::INFO_LOG_LENGTH, get).max(1) as usize];
        let mut len = 0;
        // SAFETY: the log has the room that we state.
        unsafe { get_log(&self.gl, object, log.len() as i32, &mut len, log.as_mut_ptr().cast()) };
        log.truncate(len as usize);
        Err(String::from_utf8_lossy(&log).trim_end().to_owned())
    }

    /// A count or a length of a linked program, such as `GL_ACTIVE_UNIFORMS`.
    pub(super) fn program_count(&self, program: u32, name: u32) -> u32 {
        self.parameter(program, name, Gl::GetProgramiv).max(0) as u32
    }

    /// The active inputs, without built-in ones such as `gl_VertexID`.
    pub fn inputs(&self, program: u32) -> Vec<Variable> {
        let inputs = self.active_inputs(program).into_iter();
        inputs.filter_map(|input| self.locate(program, input, Gl::GetAttribLocation)).collect()
    }

    /// The active uniforms outside blocks.
    pub fn uniforms(&self, program: u32) -> Vec<Variable> {
        let uniforms = self.active_uniforms(program).into_iter();
        uniforms.filter_map(|found| self.locate(program, found, Gl::GetUniformLocation)).collect()
    }

    /// The name of every active uniform, in the order of GL's indices.
    pub(super) fn uniform_names(&self, program: u32) -> Vec<String> {
        let uniforms = self.active_uniforms(program);
        uniforms.iter().map(|uniform| uniform.bare_name().to_owned()).collect()
    }

    fn active_inputs(&self, program: u32) -> Vec<Active> {
        let count = self.program_count(program, sys::ACTIVE_ATTRIBUTES);
        let longest = self.program_count(program, sys::ACTIVE_ATTRIBUTE_MAX_LENGTH);
        (0..count).map(|index| self.active(program, index, longest, Gl::GetActiveAttrib)).collect()
    }

    fn active_uniforms(&self, program: u32) -> Vec<Active> {
        let count = self.program_count(program, sys::ACTIVE_UNIFORMS);
        let longest = self.program_count(program, sys::ACTIVE_UNIFORM_MAX_LENGTH);
        (0..count).map(|index| self.active(program, index, longest, Gl::GetActiveUniform)).collect()
    }

    fn active(&self, program: u32, index: u32, longest: u32, get: GetActive) -> Active {
        let mut name = vec![0_u8; longest.max(255) as usize + 1];
        let room = name.len() as i32;
        let mut name_len = 0;
        let mut len = 0;
        let mut ty = 0;
        // SAFETY: the name has the room that we state.
        unsafe {
            let name = name.as_mut_ptr().cast();
            get(&self.gl, program, index, room, &mut name_len, &mut len, &mut ty, name);
        }
        name.truncate(name_len as usize);
        Active {
            name: String::from_utf8_lossy(&name).into_owned(),
            ty: GlslType::from_gl(ty),
            len: len.max(1) as u32,
        }
    }

    /// `None` for what has no location: a built-in variable, or a member of a block.
    fn locate(&self, program: u32, active: Active, get: GetLocation) -> Option<Variable> {
        if active.name.starts_with("gl_") {
            return None;
        }
        let name = CString::new(active.name.as_str()).ok()?;
        // SAFETY: the name is a C string.
        let location = u32::try_from(unsafe { get(&self.gl, program, name.as_ptr()) }).ok()?;
        let is_array = active.len > 1 || active.name.ends_with(']');
        Some(Variable {
            name: active.bare_name().to_owned(),
            ty: active.ty,
            len: active.len,
            declared_len: if is_array { None } else { Some(1) },
            location,
        })
    }

    fn attached_shaders(&self, program: u32) -> Vec<u32> {
        let mut shaders = vec![
            0;
            self.parameter(program, sys::ATTACHED_SHADERS, Gl::GetProgramiv).max(0)
                as usize
        ];
        // SAFETY: the list has the room that we state.
        unsafe {
            self.gl.GetAttachedShaders(
                program,
                shaders.len() as i32,
                ptr::null_mut(),
                shaders.as_mut_ptr(),
            )
        };
        shaders
    }

    /// Which primitives a linked program takes.
    pub fn stages(&self, program: u32) -> Stages {
        let kind = |&shader: &u32| self.parameter(shader, sys::SHADER_TYPE, Gl::GetShaderiv) as u32;
        let attached: Vec<_> = self.attached_shaders(program).iter().map(kind).collect();
        let ask = |only: Option<&[u32]>| {
            let get = |stage: ShaderStage, name: u32| {
                let (kind, _, capability) = stage.facts();
                let possible = capability.is_none_or(|c| self.has(c))
                    && only.is_none_or(|kinds| kinds.contains(&kind));
                possible
                    .then(|| self.parameter(program, name, Gl::GetProgramiv))
                    .filter(|&value| value >= 0)
            };
            if get(ShaderStage::TessEvaluation, sys::TESS_GEN_MODE).is_some() {
                return Stages::Tessellation;
            }
            use Primitive::*;
            let input = get(ShaderStage::Geometry, sys::GEOMETRY_INPUT_TYPE);
            let mut families =
                [Points, Lines, Triangles, LinesAdjacency, TrianglesAdjacency].into_iter();
            families
                .find(|family| input == Some(family.to_gl() as i32))
                .map_or(Stages::Plain, Stages::Geometry)
        };
        // Once the shaders are detached, only a refused query shows that a stage is missing.
        if attached.contains(&sys::VERTEX_SHADER) {
            ask(Some(&attached))
        } else {
            self.quietly(|| ask(None))
        }
    }
}
