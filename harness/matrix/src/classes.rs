//! The classes of context: three versions, and each vendor's workarounds on its usual one.

use glattrib::{Api, Capability, Options, Workaround};

/// A class of context, made by taking capabilities away from llvmpipe.
#[derive(Debug)]
pub struct Class {
    /// Its name on the command line.
    pub name: &'static str,
    /// Desktop GL or ES.
    pub api: Api,
    lacks: &'static [&'static [Capability]],
    workarounds: &'static [Workaround],
}

impl Class {
    /// The options that make a context one of this class.
    pub fn options(&self) -> Options {
        let mut options = Options::new();
        for &capability in self.lacks.iter().copied().flatten() {
            options = options.without(capability);
        }
        for &workaround in self.workarounds {
            options = options.workaround(workaround, true);
        }
        options
    }

    /// Whether it lacks some of GL 4.5, or a workaround hides some.
    pub fn is_old(&self) -> bool {
        !self.lacks.is_empty()
    }

    /// Whether it has all of these.
    pub fn has(&self, capabilities: &[Capability]) -> bool {
        !self.lacks.iter().copied().flatten().any(|missing| capabilities.contains(missing))
    }

    /// Whether it is a version alone, with no vendor's workarounds.
    pub fn is_plain(&self) -> bool {
        self.workarounds.is_empty()
    }
}

const NOT_IN_ES_3_2: &[Capability] = &[
    Capability::BaseInstance,
    Capability::BufferStorage,
    Capability::FeedbackDraw,
    Capability::MultiDraw,
    Capability::MultiDrawIndirect,
];
const NOT_IN_GL_4_1: &[Capability] = &[
    Capability::AttribBinding,
    Capability::BaseInstance,
    Capability::BufferStorage,
    Capability::DirectStateAccess,
    Capability::DrawIndirect,
    Capability::MultiDrawIndirect,
];
const HIDDEN_ON_INTEL: &[Capability] = &[Capability::ComputeShaders, Capability::MultiDrawIndirect];
const ES_3_0: &[&[Capability]] = &[NOT_IN_ES_3_2, NOT_IN_GL_4_1, &[Capability::BaseVertex]];

const fn class(
    name: &'static str,
    api: Api,
    lacks: &'static [&'static [Capability]],
    workarounds: &'static [Workaround],
) -> Class {
    Class { name, api, lacks, workarounds }
}

/// Every class.
pub const CLASSES: &[Class] = {
    use Api::{Gl, Gles};
    use Workaround::*;
    &[
        class("gl-4.5", Gl, &[], &[]),
        class("gl-4.1", Gl, &[NOT_IN_GL_4_1], &[]),
        class("es-3.0", Gles, ES_3_0, &[]),
        class("amd", Gl, &[], &[AmdZeroMaxStride]),
        class(
            "nvidia",
            Gl,
            &[],
            &[NvidiaWindowsBrokenDsaUpload, NvidiaAppleEmptyBuffer, Svga3dBrokenDsaUpload],
        ),
        class(
            "intel",
            Gl,
            &[HIDDEN_ON_INTEL],
            &[IntelWindowsBrokenDsa, IntelWindowsBrokenIndirect],
        ),
        class(
            "mesa",
            Gl,
            &[],
            &[
                MesaZeroStride,
                MesaClampedConversion,
                MesaSharedDivisor,
                MesaShortConversion,
                MesaLostBuffer,
                MesaUnrolledIndices,
                MesaRunningPrimitiveId,
                V3dClampedDivisor,
            ],
        ),
        class("apple", Gl, &[NOT_IN_GL_4_1], &[NvidiaAppleEmptyBuffer, IntelMacosFirstVertex]),
        class(
            "angle",
            Gles,
            ES_3_0,
            &[
                AngleDivisorNeedsInstancing,
                AngleStaleConversion,
                AngleBrokenBaseInstance,
                AngleBrokenBindings,
                AngleBusyBuffer,
                AngleBrokenIndirect,
            ],
        ),
        class("adreno", Gles, &[NOT_IN_ES_3_2], &[AdrenoFirstVertex, AdrenoBrokenMapping]),
        class("mali", Gles, &[NOT_IN_ES_3_2], &[MaliValhallBrokenBases]),
        class("powervr", Gles, &[NOT_IN_ES_3_2], &[PowervrManyInstances]),
    ]
};
