//! Which GL functions the crate calls, so that a loader's gap is an error and not a crash.

use super::{Api, Features, IN_BROWSER};
use crate::capability::Capability as C;

/// A list of function names without `gl`, with spaces between them. `#` stands for a size, such as
/// `3` or `2x4`, and `*` for any type after it.
type Names = &'static str;

const EVERYWHERE: Names = "AttachShader BindAttribLocation BindBuffer BindVertexArray BufferData \
    BufferSubData ClientWaitSync CompileShader CopyBufferSubData CreateProgram CreateShader \
    DeleteBuffers DeleteProgram DeleteShader DeleteSync DeleteVertexArrays Disable \
    DisableVertexAttribArray DrawArrays DrawArraysInstanced DrawElements DrawElementsInstanced \
    DrawRangeElements Enable EnableVertexAttribArray FenceSync Finish GenBuffers GenVertexArrays \
    GetActiveUniformBlockName GetActiveUniformBlockiv GetActiveUniformsiv UniformBlockBinding \
    GetActiveAttrib GetActiveUniform GetAttachedShaders GetAttribLocation GetBufferParameteri64v \
    GetError GetInteger64v GetProgramInfoLog GetProgramiv GetShaderInfoLog GetShaderiv GetUniformLocation GetUniformiv \
    GetVertexAttribIiv GetVertexAttribIuiv GetVertexAttribPointerv GetVertexAttribfv \
    GetVertexAttribiv IsBuffer IsEnabled IsProgram IsVertexArray LinkProgram MapBufferRange \
    BeginTransformFeedback BindBufferBase BindBufferRange EndTransformFeedback \
    GetTransformFeedbackVarying ShaderSource TransformFeedbackVaryings UnmapBuffer UseProgram VertexAttribDivisor \
    VertexAttribIPointer VertexAttribPointer VertexAttribI4i VertexAttribI4iv VertexAttribI4ui \
    VertexAttribI4uiv VertexAttrib#f VertexAttrib#fv Uniform#fv Uniform#iv Uniform#uiv UniformMatrix#fv";

const DESKTOP: Names =
    "GetBufferSubData PrimitiveRestartIndex VertexAttrib#* VertexAttribI#* VertexAttribP#*";

const FEEDBACK_OBJECTS: Names =
    "BindTransformFeedback DeleteTransformFeedbacks GenTransformFeedbacks";

/// WebGL has neither mappings nor fences that can be waited for.
const NOT_IN_BROWSER: Names = "ClientWaitSync DeleteSync FenceSync MapBufferRange UnmapBuffer";

/// The functions that the crate calls only if the context has `capability`.
const fn functions_of(capability: C) -> Names {
    match capability {
        C::DirectStateAccess => {
            "CopyNamedBufferSubData CreateBuffers CreateVertexArrays DisableVertexArrayAttrib \
             EnableVertexArrayAttrib GetNamedBufferParameteri64v GetNamedBufferSubData \
             MapNamedBufferRange NamedBufferData NamedBufferSubData UnmapNamedBuffer \
             VertexArrayAttribBinding VertexArrayAttribFormat VertexArrayAttribIFormat \
             VertexArrayBindingDivisor VertexArrayElementBuffer \
             VertexArrayVertexBuffer"
        }
        C::AttribBinding => {
            "BindVertexBuffer GetInteger64i_v GetIntegeri_v VertexAttribBinding VertexAttribFormat \
             VertexAttribIFormat VertexBindingDivisor"
        }
        C::DoubleInputs => "GetVertexAttribLdv VertexAttribLPointer VertexAttribL#*",
        C::DoubleUniforms => "Uniform#dv UniformMatrix#dv",
        C::ProgramUniforms => {
            "ProgramUniform#fv ProgramUniform#iv ProgramUniform#uiv ProgramUniformMatrix#fv"
        }
        C::GeometryShaders => {
            "BeginQuery DeleteQueries EndQuery GenQueries GetQueryObjectuiv GetQueryiv"
        }
        C::Tessellation => "PatchParameteri",
        C::BaseVertex => {
            "DrawElementsBaseVertex DrawElementsInstancedBaseVertex DrawRangeElementsBaseVertex"
        }
        C::BaseInstance => {
            "DrawArraysInstancedBaseInstance DrawElementsInstancedBaseVertexBaseInstance"
        }
        C::MultiDraw => "MultiDrawArrays MultiDrawElements MultiDrawElementsBaseVertex",
        C::DrawIndirect => "DrawArraysIndirect DrawElementsIndirect",
        C::MultiDrawIndirect => "MultiDrawArraysIndirect MultiDrawElementsIndirect",
        C::BufferStorage => "BufferStorage",
        C::FeedbackDraw => "DrawTransformFeedback",
        C::IndirectCount => "MultiDrawArraysIndirectCount MultiDrawElementsIndirectCount",
        C::ComputeShaders => "DispatchCompute GetInteger64i_v MemoryBarrier",
        C::Debug => "DebugMessageCallback ObjectLabel",
        _ => "",
    }
}

/// Functions that need two capabilities.
const PAIRS: [(C, C, Names); 4] = [
    (C::DirectStateAccess, C::DoubleInputs, "VertexArrayAttribLFormat"),
    (C::DirectStateAccess, C::BufferStorage, "NamedBufferStorage"),
    (C::AttribBinding, C::DoubleInputs, "VertexAttribLFormat"),
    (C::ProgramUniforms, C::DoubleUniforms, "ProgramUniform#dv ProgramUniformMatrix#dv"),
];

/// Whether `function`, with its `gl`, matches one of the patterns in `names`.
fn is_listed(names: Names, function: &str) -> bool {
    let function = function.trim_start_matches("gl");
    names.split(' ').any(|pattern| {
        let Some((stem, ending)) = pattern.split_once('#') else { return pattern == function };
        function.strip_prefix(stem).is_some_and(|rest| {
            let after_size = rest.trim_start_matches(['1', '2', '3', '4', 'x']);
            after_size.len() < rest.len() && (ending == "*" || ending == after_size)
        })
    })
}

impl Features {
    /// Whether the crate may call `function` on this context.
    pub(super) fn may_call(&self, function: &str) -> bool {
        if IN_BROWSER && is_listed(NOT_IN_BROWSER, function) {
            return false;
        }
        is_listed(EVERYWHERE, function)
            || (self.info.api == Api::Gl && is_listed(DESKTOP, function))
            || (self.can_invalidate && function == "glInvalidateBufferData")
            || (self.reloads_vertex_buffers && function == "glMultiDrawArrays")
            || (self.has_feedback_objects && is_listed(FEEDBACK_OBJECTS, function))
            || C::ALL.iter().any(|&c| self.has(c) && is_listed(functions_of(c), function))
            || PAIRS
                .iter()
                .any(|&(a, b, names)| self.has(a) && self.has(b) && is_listed(names, function))
    }

    /// What this context appends to the core name of `function`.
    pub(super) fn suffix(&self, function: &str) -> &'static str {
        let from_extension =
            self.suffixes.iter().find(|&&(c, _)| is_listed(functions_of(c), function));
        from_extension.map_or("", |&(_, suffix)| suffix)
    }
}
