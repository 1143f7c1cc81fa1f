//! Asking a program about its inputs and uniforms.

use std::{
    ffi::{CStr, CString, c_char},
    ptr,
};

use super::{Api, Driver};
use crate::{
    format::ScalarType,
    sys::{self, Gl},
    value::{GlslType, Scalar},
};

/// An active input or uniform.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// The name in the shader, without the `[0]` of an array.
    pub name: String,
    pub ty: GlslType,
    /// The elements of an array, or 1. A compiler may leave out those after the last that is used.
    pub len: u32,
    /// The elements that the source declares, where that is known. It is at least `len`.
    pub declared_len: Option<u32>,
    pub location: u32,
    /// For an input of doubles, the first component of the attribute that it reads, counted in
    /// doubles. It is 0 for every other variable.
    pub first_component: u32,
}

impl Variable {
    /// The position of a compatibility profile, which is another name for attribute 0.
    fn gl_vertex() -> Self {
        Self {
            name: "gl_Vertex".to_owned(),
            ty: GlslType::from_gl(sys::FLOAT_VEC4),
            len: 1,
            declared_len: Some(1),
            location: 0,
            first_component: 0,
        }
    }
}

/// Where transform feedback writes an output.
#[derive(PartialEq, Eq)]
pub(crate) struct FeedbackPlace {
    pub binding: u32,
    pub offset: usize,
    pub stride: usize,
}

/// An input or a uniform as GL lists it.
struct ActiveInfo {
    name: String,
    ty: GlslType,
    /// GL's own number for the type, which tells the kinds of sampler apart.
    token: u32,
    len: u32,
}

impl ActiveInfo {
    /// The name without the `[0]` of an array.
    fn bare_name(&self) -> &str {
        self.name.strip_suffix("[0]").unwrap_or(&self.name)
    }
}

type GetActive = unsafe fn(&Gl, u32, u32, i32, *mut i32, *mut i32, *mut u32, *mut c_char);
type GetLocation = unsafe fn(&Gl, u32, *const c_char) -> i32;

impl Driver {
    /// The active inputs that attributes feed, which leaves out built-in ones such as
    /// `gl_VertexID`.
    pub fn inputs(&self, program: u32) -> Vec<Variable> {
        let mut inputs = Vec::new();
        for active in self.active_inputs(program) {
            if active.name == "gl_Vertex" {
                inputs.push(Variable::gl_vertex());
            } else if let Some(mut input) = self.locate(program, &active, Gl::GetAttribLocation) {
                input.first_component = self.first_double(program, &active);
                inputs.push(input);
            }
        }
        if inputs.is_empty() && self.has_fixed_vertex_stage(program) {
            inputs.push(Variable::gl_vertex());
        }
        inputs
    }

    /// The built-in inputs that the driver lists as active.
    pub fn built_in_inputs(&self, program: u32) -> Vec<String> {
        let mut names: Vec<String> =
            self.active_inputs(program).into_iter().map(|active| active.name).collect();
        names.retain(|name| name.starts_with("gl_"));
        names
    }

    /// The name, the GL type and the texture unit of each sampler, and of each element of an array.
    pub fn sampler_units(&self, program: u32) -> Vec<(String, u32, i32)> {
        let mut samplers = Vec::new();
        for active in self.active_uniforms(program) {
            if active.ty.scalar != Scalar::Sampler {
                continue;
            }
            for element in 0..active.len {
                let mut name = active.bare_name().to_owned();
                if active.len > 1 {
                    name += &format!("[{element}]");
                }
                let Some(location) = self.uniform_location(program, &name) else { continue };
                let mut unit = 0;
                // SAFETY: a sampler is one integer.
                unsafe { self.gl.GetUniformiv(program, location as i32, &mut unit) };
                samplers.push((name, active.token, unit));
            }
        }
        samplers
    }

    /// Whether a compatibility profile would transform attribute 0 with no vertex shader.
    fn has_fixed_vertex_stage(&self, program: u32) -> bool {
        if !self.features.info.compatibility {
            return false;
        }
        let attached = self.attached_kinds(program);
        !attached.is_empty() && !attached.contains(&sys::VERTEX_SHADER)
    }

    /// Asks for an input's [`Variable::first_component`]. `layout(component = …)` is core from
    /// OpenGL 4.4.
    fn first_double(&self, program: u32, input: &ActiveInfo) -> u32 {
        let gl = &self.gl;
        let info = &self.features.info;
        let can_ask = info.api == Api::Gl
            && info.version >= (4, 4)
            && gl.GetProgramResourceIndex.is_loaded()
            && gl.GetProgramResourceiv.is_loaded();
        if !can_ask || input.ty.scalar != Scalar::Number(ScalarType::Double) {
            return 0;
        }
        let name = CString::new(input.name.as_str()).unwrap_or_default();
        let interface = sys::PROGRAM_INPUT;
        // SAFETY: the name is a C string.
        let index = unsafe { gl.GetProgramResourceIndex(program, interface, name.as_ptr()) };
        let mut words = 0;
        if index != sys::INVALID_INDEX {
            let property = &sys::LOCATION_COMPONENT;
            let no_count = ptr::null_mut();
            // SAFETY: there is one property, and room for one answer.
            unsafe {
                gl.GetProgramResourceiv(
                    program, interface, index, 1, property, 1, no_count, &mut words,
                );
            }
        }
        words.max(0) as u32 / 2
    }

    /// The outputs that transform feedback captures. They have no location.
    pub fn feedback_outputs(&self, program: u32) -> Vec<Variable> {
        let count = self.program_count(program, sys::TRANSFORM_FEEDBACK_VARYINGS);
        let longest = self.program_count(program, sys::TRANSFORM_FEEDBACK_VARYING_MAX_LENGTH);
        let output = |index| {
            let active = self.active_info(program, index, longest, Gl::GetTransformFeedbackVarying);
            Variable {
                name: active.bare_name().to_owned(),
                ty: active.ty,
                len: active.len,
                declared_len: Some(active.len),
                location: 0,
                first_component: 0,
            }
        };
        (0..count).map(output).collect()
    }

    /// Where transform feedback writes the output `name`, or `None` if the context cannot be asked.
    pub fn feedback_place(&self, program: u32, name: &CStr) -> Option<FeedbackPlace> {
        let gl = &self.gl;
        let can_ask = self.features.info.version >= (4, 3)
            && gl.GetProgramResourceIndex.is_loaded()
            && gl.GetProgramResourceiv.is_loaded();
        if !can_ask {
            return None;
        }
        let ask = |interface: u32, index: u32, property: u32| {
            let mut value = -1;
            let no_count = ptr::null_mut();
            // SAFETY: there is one property, and room for one answer.
            unsafe {
                gl.GetProgramResourceiv(
                    program, interface, index, 1, &property, 1, no_count, &mut value,
                );
            }
            u32::try_from(value).ok()
        };
        let outputs = sys::TRANSFORM_FEEDBACK_VARYING;
        // SAFETY: the name is a C string.
        let output = unsafe { gl.GetProgramResourceIndex(program, outputs, name.as_ptr()) };
        if output == sys::INVALID_INDEX {
            return None;
        }
        let buffers = sys::TRANSFORM_FEEDBACK_BUFFER;
        let buffer = ask(outputs, output, sys::TRANSFORM_FEEDBACK_BUFFER_INDEX)?;
        Some(FeedbackPlace {
            binding: ask(buffers, buffer, sys::BUFFER_BINDING)?,
            offset: ask(outputs, output, sys::OFFSET)? as usize,
            stride: ask(buffers, buffer, sys::TRANSFORM_FEEDBACK_BUFFER_STRIDE)? as usize,
        })
    }

    /// The active uniforms outside blocks.
    pub fn uniforms(&self, program: u32) -> Vec<Variable> {
        let uniforms = self.active_uniforms(program).into_iter();
        uniforms.filter_map(|found| self.locate(program, &found, Gl::GetUniformLocation)).collect()
    }

    /// The name of every active uniform, in the order of GL's indices.
    pub(super) fn uniform_names(&self, program: u32) -> Vec<String> {
        let uniforms = self.active_uniforms(program);
        uniforms.iter().map(|uniform| uniform.bare_name().to_owned()).collect()
    }

    fn active_inputs(&self, program: u32) -> Vec<ActiveInfo> {
        let count = self.program_count(program, sys::ACTIVE_ATTRIBUTES);
        let longest = self.program_count(program, sys::ACTIVE_ATTRIBUTE_MAX_LENGTH);
        (0..count)
            .map(|index| self.active_info(program, index, longest, Gl::GetActiveAttrib))
            .collect()
    }

    fn active_uniforms(&self, program: u32) -> Vec<ActiveInfo> {
        let count = self.program_count(program, sys::ACTIVE_UNIFORMS);
        let longest = self.program_count(program, sys::ACTIVE_UNIFORM_MAX_LENGTH);
        (0..count)
            .map(|index| self.active_info(program, index, longest, Gl::GetActiveUniform))
            .collect()
    }

    fn active_info(&self, program: u32, index: u32, longest: u32, get: GetActive) -> ActiveInfo {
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
        ActiveInfo {
            name: String::from_utf8_lossy(&name).into_owned(),
            ty: GlslType::from_gl(ty),
            token: ty,
            len: len.max(1) as u32,
        }
    }

    /// Looks up a variable's location. Returns `None` for one that has none: a built-in variable,
    /// or a member of a block.
    fn locate(&self, program: u32, active: &ActiveInfo, get: GetLocation) -> Option<Variable> {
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
            first_component: 0,
        })
    }
}
