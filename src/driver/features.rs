//! What a context can do, decided once from its version, its extensions and the options.

use std::collections::HashSet;

use super::{
    Api, Backend, DriverInfo, IN_BROWSER, LoadError, Options, Topology, Workaround, integer,
};
use crate::{capability::Capability, sys};

/// The most locations that we use, whatever the driver has, since sets of them are 64-bit masks.
const MAX_LOCATIONS: u32 = 64;

/// WebGL's greatest stride, which it has no query for.
const WEBGL_MAX_STRIDE: usize = 255;

pub(super) const WEBGL_MULTI_DRAW: &str = "WEBGL_multi_draw";
pub(super) const WEBGL_BASES: &str = "WEBGL_draw_instanced_base_vertex_base_instance";

const DRAW_ID_EXTENSIONS: [&str; 3] =
    ["GL_ARB_shader_draw_parameters", "GL_ANGLE_multi_draw", WEBGL_MULTI_DRAW];

/// A context's limits. One that it cannot report has the value that GL guarantees.
///
/// The least values below are those of OpenGL and OpenGL ES.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// `GL_MAX_VERTEX_ATTRIBS`: at least 16, and counted up to 64.
    pub max_attribs: u32,
    /// `GL_MAX_VERTEX_ATTRIB_BINDINGS`: at least 16, and counted up to 64.
    pub max_bindings: u32,
    /// `GL_MAX_VERTEX_ATTRIB_RELATIVE_OFFSET`: at least 2047.
    pub max_relative_offset: usize,
    /// `GL_MAX_VERTEX_ATTRIB_STRIDE`: at least 2048, but 255 on WebGL.
    pub max_stride: usize,
    /// `GL_MAX_PATCH_VERTICES`: at least 32, or 0 without tessellation.
    pub max_patch_vertices: u32,
    pub(crate) texture_units: u32,
    /// The greatest index that draws are defined for. Only ES has such a limit.
    pub(crate) max_index: u32,
}

impl Limits {
    pub(crate) const GUARANTEED: Self = Self {
        max_attribs: 16,
        max_bindings: 16,
        max_relative_offset: 2047,
        max_stride: 2048,
        max_patch_vertices: 0,
        texture_units: 32,
        max_index: (1 << 24) - 1,
    };
}

pub(crate) struct Features {
    pub info: DriverInfo,
    pub limits: Limits,
    pub backend: Backend,
    /// A bit for each [`Capability`] that the crate may use.
    capabilities: u64,
    /// A bit for each [`Workaround`] that is on.
    workarounds: u64,
    /// Whether other code can make immutable buffers, which no option changes.
    pub(super) immutable_buffers: bool,
    /// Whether other code can turn on `GL_PRIMITIVE_RESTART_FIXED_INDEX`, which no option changes either.
    pub(super) has_fixed_restart: bool,
    /// Whether other code can bind a buffer for the results of queries.
    pub(super) has_query_buffers: bool,
    /// Whether a buffer's contents can be given up without a new allocation.
    pub(super) can_invalidate: bool,
    /// Whether there are transform feedback objects.
    pub(super) has_feedback_objects: bool,
    /// Whether `mesa-lost-buffer` is on, and the driver has the multi-draw that it needs, hidden or not.
    pub(super) reloads_vertex_buffers: bool,
    /// Whether a shader's `xfb_` qualifiers can place its outputs.
    pub has_output_qualifiers: bool,
    /// Whether shaders can have `gl_DrawID`.
    pub has_draw_id: bool,
    /// Capabilities whose functions have a suffix, as some extensions give them.
    pub(super) suffixes: Vec<(Capability, &'static str)>,
}

impl Features {
    /// Chooses the capabilities, the workarounds and the back end, with no GL call. Call
    /// [`query`](Self::query) afterwards for the limits.
    pub(super) fn choose(
        info: DriverInfo,
        extensions: &HashSet<String>,
        options: &Options,
        os: &str,
    ) -> Result<Self, LoadError> {
        let mut this = Self {
            info,
            limits: Limits::GUARANTEED,
            backend: Backend::Pointer,
            capabilities: 0,
            workarounds: 0,
            immutable_buffers: false,
            has_fixed_restart: false,
            has_query_buffers: false,
            can_invalidate: false,
            has_feedback_objects: false,
            reloads_vertex_buffers: false,
            has_output_qualifiers: false,
            has_draw_id: false,
            suffixes: Vec::new(),
        };
        let es = this.info.api == Api::Gles;

        for &capability in Capability::ALL {
            let availability = capability.availability()[usize::from(es)];
            let core = availability.since.is_some_and(|since| this.info.version >= since);
            let extension = availability.extensions.iter().find(|&&name| extensions.contains(name));
            if core || extension.is_some() {
                this.capabilities |= 1 << capability as u32;
            }
            // Desktop extensions use the core names, apart from this one.
            if core || !(es || capability == Capability::IndirectCount) {
                continue;
            }
            if let Some(extension) = extension {
                // The suffix is the three letters after `GL_`, such as `OES`.
                this.suffixes.push((capability, &extension[3..6]));
            }
        }
        this.has_query_buffers = !es
            && (this.info.version >= (4, 4) || extensions.contains("GL_ARB_query_buffer_object"));
        this.can_invalidate = !es
            && (this.info.version >= (4, 3) || extensions.contains("GL_ARB_invalidate_subdata"));
        this.has_feedback_objects =
            this.info.at_least((4, 0), (3, 0)) || extensions.contains("GL_ARB_transform_feedback2");
        this.has_output_qualifiers =
            !es && (this.info.version >= (4, 4) || extensions.contains("GL_ARB_enhanced_layouts"));
        this.has_draw_id = (!es && this.info.version >= (4, 6))
            || DRAW_ID_EXTENSIONS.iter().any(|&name| extensions.contains(name));
        if IN_BROWSER {
            this.capabilities = webgl_capabilities(extensions);
        }
        this.immutable_buffers = this.has(Capability::BufferStorage);
        this.has_fixed_restart = this.has(Capability::FixedRestartIndex);
        for &workaround in Workaround::ALL {
            let forced = options.workarounds.iter().rfind(|(which, _)| *which == workaround);
            let is_on = match forced {
                Some(&(_, is_on)) => is_on,
                None => workaround.affects(&this.info, os),
            };
            if is_on {
                this.workarounds |= 1 << workaround as u32;
                for &capability in workaround.hides() {
                    this.remove(capability);
                }
            }
        }
        this.reloads_vertex_buffers =
            this.uses(Workaround::MesaLostBuffer) && this.has(Capability::MultiDraw) && !IN_BROWSER;
        for &capability in &options.without {
            this.remove(capability);
        }
        let multi_base_vertex =
            !es || IN_BROWSER || extensions.contains("GL_EXT_draw_elements_base_vertex");
        this.keep_if(Capability::MultiDraw, multi_base_vertex);
        this.keep_if(Capability::DirectStateAccess, this.has(Capability::AttribBinding));
        // Mesa, told to hide multi-draw indirect, drops this too whatever version it claims.
        let indirect =
            es || this.info.version >= (4, 3) || extensions.contains("GL_ARB_draw_indirect");
        this.keep_if(Capability::DrawIndirect, indirect);
        this.keep_if(Capability::MultiDrawIndirect, this.has(Capability::DrawIndirect));
        this.keep_if(Capability::IndirectCount, this.has(Capability::MultiDrawIndirect));
        this.keep_if(Capability::PatchRestart, this.has(Capability::Tessellation));

        let missing = |backend: Backend| backend.required_capability().filter(|&c| !this.has(c));
        let avoided =
            |backend| backend != Backend::Pointer && this.uses(Workaround::IntelWindowsBrokenDsa);
        let best = Backend::ALL.iter().copied().find(|&b| missing(b).is_none() && !avoided(b));
        let backend = options.backend.or(best).unwrap_or(Backend::Pointer);
        if let Some(capability) = missing(backend) {
            return Err(LoadError::BackendUnavailable {
                backend,
                capability,
                driver: this.info.to_string(),
            });
        }
        Ok(Self { backend, ..this })
    }

    /// Asks the driver for its limits.
    pub(super) fn query(&mut self, gl: &sys::Gl) {
        // A limit that the context cannot be asked for, or that it gives as 0, takes the fallback.
        let limit = |can_query: bool, name: u32, fallback: u32| {
            let value = if can_query { integer(gl, name) } else { 0 };
            if value > 0 { value as u32 } else { fallback }
        };
        let has_binding = self.has(Capability::AttribBinding);
        let has_stride_query =
            self.info.at_least((4, 4), (3, 1)) && !self.uses(Workaround::AmdZeroMaxStride);
        let has_patches = self.has(Capability::Tessellation);
        let least = Limits::GUARANTEED;
        let max_attribs =
            limit(true, sys::MAX_VERTEX_ATTRIBS, least.max_attribs).min(MAX_LOCATIONS);
        self.limits = Limits {
            max_attribs,
            max_bindings: limit(has_binding, sys::MAX_VERTEX_ATTRIB_BINDINGS, max_attribs)
                .min(MAX_LOCATIONS),
            max_relative_offset: limit(
                has_binding,
                sys::MAX_VERTEX_ATTRIB_RELATIVE_OFFSET,
                least.max_relative_offset as u32,
            ) as usize,
            max_stride: limit(
                has_stride_query,
                sys::MAX_VERTEX_ATTRIB_STRIDE,
                least.max_stride as u32,
            ) as usize,
            max_patch_vertices: limit(
                has_patches,
                sys::MAX_PATCH_VERTICES,
                if has_patches { 32 } else { 0 },
            )
            .min(Topology::MAX_PATCH),
            texture_units: limit(true, sys::MAX_COMBINED_TEXTURE_IMAGE_UNITS, least.texture_units),
            max_index: self.max_index(gl),
        };
        if IN_BROWSER {
            self.limits.max_stride = WEBGL_MAX_STRIDE;
        }
        if self.has(Capability::PatchRestart) {
            let is_supported = integer(gl, sys::PRIMITIVE_RESTART_FOR_PATCHES_SUPPORTED) > 0;
            self.keep_if(Capability::PatchRestart, is_supported);
        }
    }

    fn max_index(&self, gl: &sys::Gl) -> u32 {
        if self.info.api == Api::Gl {
            return u32::MAX;
        }
        let mut value = 0;
        // SAFETY: the state has one value.
        unsafe { gl.GetInteger64v(sys::MAX_ELEMENT_INDEX, &mut value) };
        // Some drivers extend the sign of a limit of 2^32 - 1.
        u32::try_from(value).unwrap_or(u32::MAX).max(Limits::GUARANTEED.max_index)
    }

    fn keep_if(&mut self, capability: Capability, keep: bool) {
        if !keep {
            self.remove(capability);
        }
    }

    fn remove(&mut self, capability: Capability) {
        self.capabilities &= !(1 << capability as u32);
    }

    /// The bytes at the start of a buffer that the driver can fetch vertices from.
    pub fn reach(&self) -> usize {
        if self.uses(Workaround::LlvmpipeLargeOffsets) { 1 << 31 } else { usize::MAX }
    }

    /// Whether a program that reads the built-in input `name` is sure to list it.
    pub fn lists_built_in_input(&self, name: &str) -> bool {
        let is_specified = matches!(name, "gl_VertexID" | "gl_InstanceID");
        self.info.version_string.contains("Mesa")
            || (is_specified && self.info.api == Api::Gl && self.info.version >= (4, 3))
    }

    #[inline]
    pub fn has(&self, capability: Capability) -> bool {
        self.capabilities >> capability as u32 & 1 != 0
    }

    #[inline]
    pub fn uses(&self, workaround: Workaround) -> bool {
        self.workarounds >> workaround as u32 & 1 != 0
    }
}

/// A bit for each capability of WebGL 2 with these extensions. It lacks ES 3.0's fixed point.
fn webgl_capabilities(extensions: &HashSet<String>) -> u64 {
    let mut capabilities = 0;
    for &capability in Capability::ALL {
        let is_there = match capability {
            Capability::FixedRestartIndex | Capability::ProgramUniforms => true,
            Capability::BaseVertex | Capability::BaseInstance => extensions.contains(WEBGL_BASES),
            Capability::MultiDraw => extensions.contains(WEBGL_MULTI_DRAW),
            _ => false,
        };
        if is_there {
            capabilities |= 1 << capability as u32;
        }
    }
    capabilities
}

#[cfg(test)]
mod tests {
    use super::*;

    fn choose(vendor: &str, version: &str, extensions: &[&str], os: &str) -> Features {
        let info = DriverInfo::parse(vendor, "", version).unwrap();
        let extensions = extensions.iter().map(|name| name.to_string()).collect();
        Features::choose(info, &extensions, &Options::new(), os).unwrap()
    }

    #[test]
    fn the_back_end_follows_the_version_and_the_extensions() {
        let dsa = "GL_ARB_direct_state_access";
        let binding = "GL_ARB_vertex_attrib_binding";
        let backend = |version, extensions| choose("", version, extensions, "linux").backend;
        assert_eq!(backend("4.5.0", &[]), Backend::Dsa);
        assert_eq!(backend("4.4", &[]), Backend::Binding);
        assert_eq!(backend("4.2", &[]), Backend::Pointer);
        assert_eq!(backend("OpenGL ES 3.1", &[]), Backend::Binding);
        assert_eq!(backend("OpenGL ES 3.0", &[]), Backend::Pointer);
        assert_eq!(choose("", "3.3", &[dsa, binding], "linux").backend, Backend::Dsa);
        assert_eq!(choose("", "3.3", &[binding], "linux").backend, Backend::Binding);
        assert_eq!(choose("", "3.3", &[dsa], "linux").backend, Backend::Pointer);
        assert_eq!(choose("Intel", "4.6.0 - Build 31", &[], "windows").backend, Backend::Pointer);
    }

    #[test]
    fn es_extensions_bring_their_suffix_unless_the_feature_is_core() {
        let extensions = ["GL_OES_draw_elements_base_vertex", "GL_KHR_debug"];
        assert_eq!(
            choose("", "OpenGL ES 3.0", &extensions, "linux").suffixes,
            [(Capability::BaseVertex, "OES"), (Capability::Debug, "KHR")]
        );
        assert_eq!(choose("", "OpenGL ES 3.2", &extensions, "linux").suffixes, []);
        assert_eq!(choose("", "3.3", &extensions, "linux").suffixes, []);
    }
}
