//! The optional parts of GL, and the versions and extensions that bring each.

use std::fmt;

/// A major and a minor version.
pub(crate) type Version = (u8, u8);

/// The version and the extensions that bring a capability to one API, desktop GL or ES.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Availability {
    /// The first version in which it is core, or `None` if it is core in none.
    pub since: Option<Version>,
    /// Any one of these brings it to an earlier version.
    pub extensions: &'static [&'static str],
}

macro_rules! capabilities {
    (@version never) => { None };
    (@version ($major:literal, $minor:literal)) => { Some(($major, $minor)) };
    ($($(#[$doc:meta])* $name:ident: $gl:tt $gl_ext:tt, $es:tt $es_ext:tt;)*) => {
        /// A part of GL that some contexts lack. Ask with
        /// [`Context::supports`](crate::Context::supports).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Capability {
            $($(#[$doc])* $name,)*
        }

        impl Capability {
            /// Every capability.
            pub const ALL: &'static [Self] = &[$(Self::$name),*];

            /// Its availability on desktop GL, followed by its availability on ES.
            pub(crate) const fn availability(self) -> [Availability; 2] {
                match self {
                    $(Self::$name => [
                        Availability { since: capabilities!(@version $gl), extensions: &$gl_ext },
                        Availability { since: capabilities!(@version $es), extensions: &$es_ext },
                    ],)*
                }
            }
        }
    };
}

capabilities! {
    /// The `dsa` back end.
    DirectStateAccess: (4, 5) ["GL_ARB_direct_state_access"], never [];
    /// The `binding` back end.
    AttribBinding: (4, 3) ["GL_ARB_vertex_attrib_binding"], (3, 1) [];
    /// Formats in BGRA order.
    BgraFormats: (3, 3) [], never [];
    /// 16.16 fixed-point formats.
    FixedFormats: (4, 1) ["GL_ARB_ES2_compatibility"], (3, 0) [];
    /// Arrays of doubles that the shader reads as floats.
    NarrowedFormats: (3, 3) [], never [];
    /// The `10F_11F_11F_REV` format.
    UfloatFormat: (4, 4) ["GL_ARB_vertex_type_10f_11f_11f_rev"], never [];
    /// Shader inputs of type `double`, `dvec` and `dmat`.
    DoubleInputs: (4, 1) ["GL_ARB_vertex_attrib_64bit"], never [];
    /// Uniforms of type `double`, `dvec` and `dmat`.
    DoubleUniforms: (4, 0) ["GL_ARB_gpu_shader_fp64"], never [];
    /// Setting a uniform without binding its program. Emulated by binding it for a moment.
    ProgramUniforms: (4, 1) ["GL_ARB_separate_shader_objects"], (3, 1) [];
    /// Geometry shaders and the adjacency primitives.
    GeometryShaders: (3, 3) [], (3, 2) [];
    /// Tessellation shaders and patches.
    Tessellation: (4, 0) ["GL_ARB_tessellation_shader"], (3, 2) [];
    /// Primitive restart between patches, which a driver of these versions may still decline.
    PatchRestart: (4, 4) [], (3, 2) [];
    /// Restart at the all-ones index. Emulated by setting the restart index.
    FixedRestartIndex: (4, 3) ["GL_ARB_ES3_compatibility"], (3, 0) [];
    /// A base vertex. Emulated by moving buffer offsets.
    BaseVertex: (3, 3) [], (3, 2) ["GL_EXT_draw_elements_base_vertex", "GL_OES_draw_elements_base_vertex"];
    /// A base instance. Emulated by moving buffer offsets.
    BaseInstance: (4, 2) ["GL_ARB_base_instance"], never ["GL_EXT_base_instance"];
    /// Many ranges in one call. Emulated by a loop.
    MultiDraw: (3, 3) [], never ["GL_EXT_multi_draw_arrays"];
    /// Draw commands read from a buffer.
    DrawIndirect: (4, 0) ["GL_ARB_draw_indirect"], (3, 1) [];
    /// Many commands from a buffer in one call. Emulated by a loop.
    MultiDrawIndirect: (4, 3) ["GL_ARB_multi_draw_indirect"], never ["GL_EXT_multi_draw_indirect"];
    /// Persistently mapped buffers. Without them, streams orphan their storage.
    BufferStorage: (4, 4) ["GL_ARB_buffer_storage"], never ["GL_EXT_buffer_storage"];
    /// Debug messages, and labels that tools can show.
    Debug: (4, 3) ["GL_KHR_debug"], (3, 2) ["GL_KHR_debug"];
    /// Capturing into vertices that have padding or skipped fields.
    CaptureGaps: (4, 0) ["GL_ARB_transform_feedback3"], never [];
    /// Drawing what a capture wrote, where only the GPU knows how much that is.
    FeedbackDraw: (4, 0) ["GL_ARB_transform_feedback2"], never [];
    /// A number of draw commands that is read from a buffer.
    IndirectCount: (4, 6) ["GL_ARB_indirect_parameters"], never [];
    /// Compute shaders, with which a scene's objects are chosen on the GPU.
    ComputeShaders: (4, 3) [], (3, 1) [];
}

impl Capability {
    /// The versions and extensions that bring this capability, as a phrase.
    ///
    /// ```
    /// use glattrib::Capability;
    ///
    /// let needs = Capability::AttribBinding.requirement().to_string();
    /// assert_eq!(needs, "OpenGL 4.3 or OpenGL ES 3.1 or GL_ARB_vertex_attrib_binding");
    /// ```
    pub fn requirement(self) -> impl fmt::Display {
        let [gl, es] = self.availability();
        let versions = [("OpenGL", gl.since), ("OpenGL ES", es.since)];
        let mut ways = Vec::new();
        for (api, since) in versions {
            if let Some((major, minor)) = since {
                ways.push(format!("{api} {major}.{minor}"));
            }
        }
        ways.extend(gl.extensions.iter().chain(es.extensions).map(|&name| name.to_owned()));
        ways.dedup();
        ways.join(" or ")
    }
}
