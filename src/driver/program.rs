//! Compiling, linking, and finding a program's stages.

use std::{
    ffi::{CStr, CString, c_char},
    fmt, ptr,
};

use super::{Driver, Primitive};
use crate::{
    capability::Capability,
    sys::{self, Gl},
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
    /// The stage's GL token, its name in messages, and the capability that it needs.
    const fn properties(self) -> (u32, &'static str, Option<Capability>) {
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

    pub(super) const fn to_gl(self) -> u32 {
        self.properties().0
    }

    pub(crate) const fn required_capability(self) -> Option<Capability> {
        self.properties().2
    }
}

impl fmt::Display for ShaderStage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.properties().1)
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

type GetInteger = unsafe fn(&Gl, u32, u32, *mut i32);
type GetLog = unsafe fn(&Gl, u32, i32, *mut i32, *mut c_char);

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
        self.attach_shader_of_kind(program, stage.to_gl(), source)
    }

    pub(super) fn attach_shader_of_kind(
        &self,
        program: u32,
        kind: u32,
        source: &CStr,
    ) -> Result<(), String> {
        let gl = &self.gl;
        // SAFETY: there is one C string.
        unsafe {
            let shader = gl.CreateShader(kind);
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

    /// Reads one integer of a shader or a program. Returns -1 if the query is refused.
    fn parameter(&self, object: u32, name: u32, get: GetInteger) -> i32 {
        let mut value = -1;
        // SAFETY: every name that we pass has one value.
        unsafe { get(&self.gl, object, name, &mut value) };
        value
    }

    /// Reads a compile or a link status. If that is a failure, the error is the driver's log.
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

    fn attached_shaders(&self, program: u32) -> Vec<u32> {
        let mut shaders = vec![0; self.program_count(program, sys::ATTACHED_SHADERS) as usize];
        let room = shaders.len() as i32;
        // SAFETY: the list has the room that we state.
        unsafe { self.gl.GetAttachedShaders(program, room, ptr::null_mut(), shaders.as_mut_ptr()) };
        shaders
    }

    /// The type of each attached shader, such as `GL_VERTEX_SHADER`.
    pub(super) fn attached_kinds(&self, program: u32) -> Vec<u32> {
        let kind = |&shader: &u32| self.parameter(shader, sys::SHADER_TYPE, Gl::GetShaderiv) as u32;
        self.attached_shaders(program).iter().map(kind).collect()
    }

    /// Which primitives a linked program takes. `None` if only a GL error could tell, and this
    /// context makes errors undefined.
    pub fn stages(&self, program: u32) -> Option<Stages> {
        if self.attached_kinds(program).contains(&sys::VERTEX_SHADER) {
            return Some(self.attached_stages(program));
        }
        let geometry = self.has(Capability::GeometryShaders);
        let tessellation = self.has(Capability::Tessellation);
        if (geometry || tessellation) && self.is_no_error_context() {
            return None;
        }
        // Once the shaders are detached, only a refused query shows that a stage is missing.
        Some(self.suppressing_errors(|| self.query_stages(program, geometry, tessellation)))
    }

    /// [`stages`](Self::stages) for a program whose shaders are attached.
    pub fn attached_stages(&self, program: u32) -> Stages {
        let attached = self.attached_kinds(program);
        let has = |stage: ShaderStage| {
            let is_supported =
                stage.required_capability().is_none_or(|capability| self.has(capability));
            is_supported && attached.contains(&stage.to_gl())
        };
        self.query_stages(program, has(ShaderStage::Geometry), has(ShaderStage::TessEvaluation))
    }

    /// Asks the driver which primitives a program takes. `geometry` and `tessellation` say which
    /// stages it may have, and the others are not asked about.
    fn query_stages(&self, program: u32, geometry: bool, tessellation: bool) -> Stages {
        use Primitive::*;
        if tessellation && self.parameter(program, sys::TESS_GEN_MODE, Gl::GetProgramiv) >= 0 {
            return Stages::Tessellation;
        }
        if geometry {
            let input = self.parameter(program, sys::GEOMETRY_INPUT_TYPE, Gl::GetProgramiv);
            for family in [Points, Lines, Triangles, LinesAdjacency, TrianglesAdjacency] {
                if input == family.to_gl() as i32 {
                    return Stages::Geometry(family);
                }
            }
        }
        Stages::Plain
    }

    /// Whether the context makes GL errors undefined. Call this only on desktop GL or ES 3.2, which
    /// have `GL_CONTEXT_FLAGS`.
    fn is_no_error_context(&self) -> bool {
        self.integer(sys::CONTEXT_FLAGS) as u32 & sys::CONTEXT_FLAG_NO_ERROR_BIT != 0
    }
}
