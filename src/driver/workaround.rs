//! The registry of driver workarounds.

use std::fmt;

use super::{Api, DriverInfo, IN_BROWSER};
use crate::capability::Capability;

macro_rules! workarounds {
    ($($variant:ident {
        name: $name:literal,
        who: $who:literal,
        symptom: $symptom:literal,
        remedy: $remedy:literal,
        source: $source:literal,
        affects: $affects:expr,
    })*) => {
        /// A known driver fault that the crate steers around.
        ///
        /// Each is chosen from the driver's strings, and [`Options`](super::Options) can switch it.
        /// It prints as its name.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Workaround {$(
            #[doc = concat!("`", $name, "`. ", $who, ": ", $symptom, ". ", $remedy, ". Source: ", $source, ".")]
            $variant,
        )*}

        impl Workaround {
            /// Every workaround.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// Whether a driver needs it on the system `os`, as `std::env::consts::OS` names it.
            pub(super) fn affects(self, info: &DriverInfo, os: &str) -> bool {
                let affects: fn(&DriverInfo, &str) -> bool = match self {
                    $(Self::$variant => $affects,)*
                };
                affects(info, os)
            }
        }

        impl fmt::Display for Workaround {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self {
                    $(Self::$variant => $name,)*
                })
            }
        }
    };
}

workarounds! {
    IntelWindowsBrokenDsa {
        name: "intel-windows-broken-dsa",
        who: "Intel on Windows",
        symptom: "integer formats and buffers misbehave under DSA",
        remedy: "The `pointer` back end is chosen, and buffers go through a binding",
        source: "Magnum's list of driver workarounds",
        affects: |info, os| os == "windows" && info.vendor.contains("Intel") && !is_mesa(info),
    }
    Svga3dBrokenDsaUpload {
        name: "svga3d-broken-dsa-upload",
        who: "VMware SVGA3D",
        symptom: "buffers uploaded through DSA draw nothing",
        remedy: "Uploads go through a binding",
        source: "Magnum's list of driver workarounds",
        affects: |info, _| info.renderer.contains("SVGA3D"),
    }
    NvidiaWindowsBrokenDsaUpload {
        name: "nvidia-windows-broken-dsa-upload",
        who: "NVIDIA on Windows, seen in release 572.83",
        symptom: "buffers uploaded through DSA flicker",
        remedy: "Uploads go through a binding",
        source: "Magnum's list of driver workarounds",
        affects: |info, os| os == "windows" && info.vendor.contains("NVIDIA"),
    }
    AmdZeroMaxStride {
        name: "amd-zero-max-stride",
        who: "AMD",
        symptom: "`GL_MAX_VERTEX_ATTRIB_STRIDE` is 0",
        remedy: "It is not asked for, and taken as 2048",
        source: "ANGLE's and wgpu's GL back ends",
        affects: |info, _| info.vendor.contains("ATI") || info.vendor.contains("AMD"),
    }
    NvidiaAppleEmptyBuffer {
        name: "nvidia-apple-empty-buffer",
        who: "NVIDIA, Apple and Android",
        symptom: "an empty buffer is refused, or crashes with a divisor",
        remedy: "No buffer is allocated with zero bytes",
        source: "glium and ANGLE",
        affects: |info, os| {
            info.vendor.contains("NVIDIA") || info.vendor.contains("Apple") || ["macos", "android"].contains(&os)
        },
    }
    AngleDivisorNeedsInstancing {
        name: "angle-divisor-needs-instancing",
        who: "ANGLE",
        symptom: "draws that are not instanced mishandle divisors",
        remedy: "An array with a divisor is always drawn instanced",
        source: "wgpu's GL back end",
        affects: |info, _| is_angle(info),
    }
    OldSnormConstants {
        name: "old-snorm-constants",
        who: "Mesa, and every driver up to GL 4.1",
        symptom: "signed normalised constants follow the old rule, so 0 reads as 0.0039",
        remedy: "They are converted on the CPU",
        source: "this crate's tests on Mesa 22.3",
        affects: |info, _| is_mesa(info) || (info.api == Api::Gl && info.version < (4, 2)),
    }
    MesaStaleConstantComponents {
        name: "mesa-stale-constant-components",
        who: "Mesa's desktop GL",
        symptom: "a constant of fewer components than the one before can keep the rest of that one, or read stray bytes",
        remedy: "Every constant is sent with four components",
        source: "this crate's tests on Mesa 22.3",
        affects: |info, _| is_mesa(info) && info.api == Api::Gl,
    }
    MesaEsFixedFormat {
        name: "mesa-es-fixed-format",
        who: "Mesa's OpenGL ES",
        symptom: "`glVertexAttribFormat` refuses `GL_FIXED`, and the old format stays",
        remedy: "An array with a fixed-point attribute is specified by the Pointer calls",
        source: "this crate's tests on Mesa 22.3",
        affects: |info, _| is_mesa(info) && info.api == Api::Gles,
    }
    MesaZeroStride {
        name: "mesa-zero-stride",
        who: "Mesa, apart from llvmpipe and softpipe",
        symptom: "a stride of 0 divides by zero when the driver has to convert the format",
        remedy: "An array with `Stride::SameElement` is specified by the Pointer calls",
        source: "this crate's tests on zink in Mesa 22.3",
        affects: |info, _| is_mesa_for_a_gpu(info),
    }
    AngleStaleConversion {
        name: "angle-stale-conversion",
        who: "ANGLE",
        symptom: "it converts some formats into a copy, which a write through a persistent mapping does not refresh",
        remedy: "`BufferStorage` is taken as missing",
        source: "this crate's tests on ANGLE 2.1.27278",
        affects: |info, _| is_angle(info),
    }
    AngleBrokenBaseInstance {
        name: "angle-broken-base-instance",
        who: "ANGLE",
        symptom: "a base instance is added to `gl_InstanceID`, and misread with a divisor above 1",
        remedy: "`BaseInstance` is taken as missing",
        source: "this crate's tests on ANGLE 2.1.27278",
        affects: |info, _| is_angle(info),
    }
    MaliValhallBrokenBases {
        name: "mali-valhall-broken-bases",
        who: "Arm's driver for Mali G57, G68, G77, G78 and G310 to G715",
        symptom: "draws with a base vertex or a base instance go wrong",
        remedy: "`BaseVertex` and `BaseInstance` are taken as missing",
        source: "ANGLE's GL back end",
        affects: |info, _| is_mali_valhall(info),
    }
    IntelWindowsBrokenIndirect {
        name: "intel-windows-broken-indirect",
        who: "Intel on Windows",
        symptom: "indexed indirect draws go wrong",
        remedy: "`MultiDrawIndirect` and `ComputeShaders` are taken as missing, so no safe draw is indirect",
        source: "Skia's GL back end",
        // Only that driver has this in its version string.
        affects: |info, _| info.vendor.contains("Intel") && info.version_string.contains("- Build"),
    }
    AngleBrokenBindings {
        name: "angle-broken-bindings",
        who: "ANGLE",
        symptom: "a stride of 0 is taken as packed when it has to convert the format. A relative offset is misread with a divisor above 1, and is added to a constant once its attribute is disabled",
        remedy: "An array with `Stride::SameElement`, such a divisor or a relative offset is specified by the Pointer calls",
        source: "this crate's tests on the ANGLE of Chromium 147 and 150",
        affects: |info, _| is_angle(info),
    }
    MesaClampedConversion {
        name: "mesa-clamped-conversion",
        who: "Mesa, apart from llvmpipe and softpipe",
        symptom: "it converts 32-bit integers, fixed point and doubles to floats only up to a draw's greatest vertex, even for instances, and a multi-draw leaves that number uninitialised",
        remedy: "With such a format a multi-draw is a loop, and a draw of more instances than vertices is indirect. Where it cannot be, it is split, or refused if the program may read `gl_InstanceID`",
        source: "this crate's tests on zink in Mesa 22.3",
        affects: |info, _| is_mesa_for_a_gpu(info),
    }
    IntelMacosFirstVertex {
        name: "intel-macos-first-vertex",
        who: "Intel on macOS",
        symptom: "the first vertex of a draw without indices is added to the instance",
        remedy: "In an array with a divisor the offsets move, and `gl_VertexID` starts at 0",
        source: "ANGLE's GL back end",
        // Only that driver has this in its version string. Haswell does not have the fault, but no
        // name tells it apart.
        affects: |info, _| info.version_string.contains(" INTEL-"),
    }
    AdrenoFirstVertex {
        name: "adreno-first-vertex",
        who: "Qualcomm's driver for Adreno",
        symptom: "with multisampling, a draw without indices can be dropped unless it starts at vertex 0",
        remedy: "The offsets move, or `Scene::draw_chosen` is refused, unless the program may read `gl_VertexID`",
        source: "Skia's GL back end",
        affects: |info, _| gl_renderer(info).contains("Adreno") && !is_mesa(info),
    }
    AdrenoBrokenMapping {
        name: "adreno-broken-mapping",
        who: "Qualcomm's driver for Adreno 3xx",
        symptom: "a draw from a buffer that was once mapped is refused",
        remedy: "No buffer that is drawn from is ever mapped",
        source: "Skia's GL back end",
        affects: |info, _| gl_renderer(info).contains("Adreno (TM) 3") && !is_mesa(info),
    }
    PowervrManyInstances {
        name: "powervr-many-instances",
        who: "PowerVR Rogue",
        symptom: "a draw of more than 16,384 instances can crash",
        remedy: "It is split, or refused if the program may read `gl_InstanceID` or a divisor is above 1",
        source: "Skia's GL back end",
        affects: |info, _| gl_renderer(info).contains("PowerVR Rogue"),
    }
    V3dClampedDivisor {
        name: "v3d-clamped-divisor",
        who: "Mesa on the Raspberry Pi 4 and 5",
        symptom: "divisors are cut to 65,535, and that includes the one for `Stride::SameElement`",
        remedy: "A draw of more instances with such a divisor is split, or refused if the program may read `gl_InstanceID` or a divisor is above 1",
        source: "Mesa's V3D driver",
        affects: |info, _| info.renderer.contains("V3D"),
    }
    MesaSharedDivisor {
        name: "mesa-shared-divisor",
        who: "Mesa, apart from llvmpipe and softpipe",
        symptom: "the attributes of instances that it converts to floats all get one divisor, and are read beyond their ends",
        remedy: "Where their divisors differ, each instance is a call of its own, or the draw is refused if the program may read `gl_InstanceID`",
        source: "this crate's tests on zink in Mesa 22.3 and 25.0",
        affects: |info, _| is_mesa_for_a_gpu(info),
    }
    LlvmpipeLargeOffsets {
        name: "llvmpipe-large-offsets",
        who: "llvmpipe, and the drivers that run on it",
        symptom: "a vertex that lies 2 GiB or more into its buffer crashes the process",
        remedy: "A draw that would read there is refused",
        source: "this crate's tests on Mesa 22.3 and 25.0",
        affects: |info, _| info.renderer.to_lowercase().contains("llvmpipe"),
    }
    MesaMultiDrawId {
        name: "mesa-multi-draw-id",
        who: "Mesa",
        symptom: "a multi-draw whose first range is empty draws nothing, and one with restart may leave `gl_DrawID` at 0",
        remedy: "For a program that reads `gl_DrawID` such a list is indirect, or refused without `MultiDrawIndirect`",
        source: "this crate's tests on Mesa 22.3",
        affects: |info, _| is_mesa(info),
    }
    AngleBusyBuffer {
        name: "angle-busy-buffer",
        who: "ANGLE on Metal, which browsers do not always name",
        symptom: "a write into a buffer that a draw may still read copies all of it, or waits for the GPU",
        remedy: "Streams and dynamic buffers get new storage for each upload, and other writes are copied in on the GPU",
        source: "`BufferMtl.mm` in ANGLE",
        affects: |info, _| IN_BROWSER || (is_angle(info) && info.renderer.contains("Metal")),
    }
    AngleBrokenIndirect {
        name: "angle-broken-indirect",
        who: "ANGLE",
        symptom: "with a divisor above 1, an indirect draw reads other vertices and instances than its commands name",
        remedy: "For such an array a list is a loop, and `Scene::draw_chosen` is refused",
        source: "this crate's tests on the ANGLE of Chromium 147 and 150",
        affects: |info, _| !IN_BROWSER && is_angle(info),
    }
    VirglBrokenFeedbackDraw {
        name: "virgl-broken-feedback-draw",
        who: "virgl",
        symptom: "`glDrawTransformFeedback` draws more vertices than were captured, and than the buffer holds",
        remedy: "`FeedbackDraw` is taken as missing",
        source: "this crate's tests on Mesa 22.3 and virglrenderer 0.10",
        affects: |info, _| info.renderer.contains("virgl"),
    }
    VirglLostCommands {
        name: "virgl-lost-commands",
        who: "virgl",
        symptom: "an indirect draw can end the context if its buffer was made through `GL_DRAW_INDIRECT_BUFFER` and has been written again",
        remedy: "Commands are uploaded through another target",
        source: "this crate's tests on Mesa 22.3 and virglrenderer 0.10",
        affects: |info, _| info.renderer.contains("virgl"),
    }
    MesaShortConversion {
        name: "mesa-short-conversion",
        who: "Mesa before 25, apart from llvmpipe and softpipe",
        symptom: "an attribute that it converts to floats is misread if it ends more than a stride after the first attribute in its buffer, or after the offset of its binding",
        remedy: "Before its first draw such an array is edited five times, after which Mesa reads each attribute from its own offset",
        source: "this crate's tests on zink and virgl in Mesa 22.3",
        affects: |info, _| is_older_mesa_for_a_gpu(info),
    }
    MesaLostBuffer {
        name: "mesa-lost-buffer",
        who: "Mesa before 25, apart from llvmpipe and softpipe",
        symptom: "after a draw that reads only converted attributes from a buffer, the next draw reads other formats in it as zeros",
        remedy: "After such a draw, a change of program or format begins with an empty draw of an empty array",
        source: "this crate's tests on zink and virgl in Mesa 22.3",
        affects: |info, _| is_older_mesa_for_a_gpu(info),
    }
    MesaUnrolledIndices {
        name: "mesa-unrolled-indices",
        who: "Mesa, apart from llvmpipe and softpipe",
        symptom: "it converts a few vertices that lie far apart in the order of their indices, and `gl_VertexID` then counts from 0",
        remedy: "For a program that may read `gl_VertexID` restart is turned on, unless an index is or was all ones",
        source: "this crate's tests on zink in Mesa 22.3 and 25.0",
        affects: |info, _| is_mesa_for_a_gpu(info),
    }
    MesaRunningPrimitiveId {
        name: "mesa-running-primitive-id",
        who: "Mesa",
        symptom: "`gl_PrimitiveID` counts on from one range of a multi-draw to the next",
        remedy: "For a program whose text names it, a list is indirect, or a loop without `MultiDrawIndirect`",
        source: "this crate's tests on Mesa 22.3",
        affects: |info, _| is_mesa(info),
    }
}

impl Workaround {
    /// The capabilities that are taken as missing while it is on.
    pub(super) fn hides(self) -> &'static [Capability] {
        match self {
            Self::AngleStaleConversion | Self::AdrenoBrokenMapping => &[Capability::BufferStorage],
            Self::AngleBrokenBaseInstance => &[Capability::BaseInstance],
            Self::MaliValhallBrokenBases => &[Capability::BaseVertex, Capability::BaseInstance],
            Self::IntelWindowsBrokenIndirect => {
                &[Capability::MultiDrawIndirect, Capability::ComputeShaders]
            }
            Self::VirglBrokenFeedbackDraw => &[Capability::FeedbackDraw],
            _ => &[],
        }
    }
}

fn is_angle(info: &DriverInfo) -> bool {
    // Browsers draw through ANGLE on most systems, and not all of them say so.
    IN_BROWSER || info.renderer.contains("ANGLE") || info.version_string.contains("ANGLE")
}

/// The name of the GPU whose GL driver gets the draws, or nothing if none does. ANGLE puts that name
/// within its own, and passes the draws on as they are.
fn gl_renderer(info: &DriverInfo) -> &str {
    if info.renderer.contains("Vulkan") || info.renderer.contains("Direct3D") {
        return "";
    }
    &info.renderer
}

fn is_mali_valhall(info: &DriverInfo) -> bool {
    const MODELS: [u32; 10] = [57, 68, 77, 78, 310, 510, 610, 615, 710, 715];
    let Some((_, after)) = gl_renderer(info).split_once("Mali-G") else { return false };
    let model = leading_number(after);
    model.is_some_and(|model| MODELS.contains(&model)) && !is_mesa(info)
}

fn leading_number(text: &str) -> Option<u32> {
    text.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

fn is_mesa_for_a_gpu(info: &DriverInfo) -> bool {
    is_mesa(info) && !["llvmpipe", "softpipe"].iter().any(|name| info.renderer.starts_with(name))
}

fn is_older_mesa_for_a_gpu(info: &DriverInfo) -> bool {
    let Some((_, release)) = info.version_string.split_once("Mesa ") else { return false };
    is_mesa_for_a_gpu(info) && leading_number(release).is_some_and(|year| year < 25)
}

fn is_mesa(info: &DriverInfo) -> bool {
    info.version_string.contains("Mesa")
}

#[cfg(test)]
mod tests {
    use super::{Workaround::*, *};

    fn chosen(vendor: &str, renderer: &str, version: &str, os: &str) -> Vec<Workaround> {
        let info = DriverInfo::parse(vendor, renderer, version).unwrap();
        Workaround::ALL.iter().copied().filter(|w| w.affects(&info, os)).collect()
    }

    #[test]
    fn each_driver_gets_its_own_workarounds() {
        let intel = ("Intel", "Intel(R) UHD Graphics 630", "4.6.0 - Build 31.0.101.2115");
        assert_eq!(
            chosen(intel.0, intel.1, intel.2, "windows"),
            [IntelWindowsBrokenDsa, IntelWindowsBrokenIndirect]
        );
        let mesa = "4.6 (Core Profile) Mesa 24.0.5";
        assert_eq!(
            chosen("Intel", "Mesa Intel(R) Xe", mesa, "linux"),
            [
                OldSnormConstants,
                MesaStaleConstantComponents,
                MesaZeroStride,
                MesaClampedConversion,
                MesaSharedDivisor,
                MesaMultiDrawId,
                MesaShortConversion,
                MesaLostBuffer,
                MesaUnrolledIndices,
                MesaRunningPrimitiveId
            ]
        );
        assert_eq!(
            chosen("VMware, Inc.", "SVGA3D; build: RELEASE;", mesa, "linux"),
            [
                Svga3dBrokenDsaUpload,
                OldSnormConstants,
                MesaStaleConstantComponents,
                MesaZeroStride,
                MesaClampedConversion,
                MesaSharedDivisor,
                MesaMultiDrawId,
                MesaShortConversion,
                MesaLostBuffer,
                MesaUnrolledIndices,
                MesaRunningPrimitiveId
            ]
        );
        let es = "OpenGL ES 3.2 Mesa 22.3.6";
        assert_eq!(
            chosen("Mesa", "llvmpipe", es, "linux"),
            [
                OldSnormConstants,
                MesaEsFixedFormat,
                LlvmpipeLargeOffsets,
                MesaMultiDrawId,
                MesaRunningPrimitiveId
            ]
        );
        let nvidia =
            |os| chosen("NVIDIA Corporation", "GeForce RTX 3060", "4.6.0 NVIDIA 572.83", os);
        assert_eq!(nvidia("windows"), [NvidiaWindowsBrokenDsaUpload, NvidiaAppleEmptyBuffer]);
        assert_eq!(nvidia("linux"), [NvidiaAppleEmptyBuffer]);
        assert_eq!(
            chosen("ATI Technologies Inc.", "AMD Radeon RX 580", "4.6.0 Core Profile", "windows"),
            [AmdZeroMaxStride]
        );
        assert_eq!(
            chosen("Apple", "Apple M1", "4.1 Metal - 88", "macos"),
            [NvidiaAppleEmptyBuffer, OldSnormConstants]
        );
        assert_eq!(
            chosen("Google Inc.", "ANGLE (Direct3D11)", "OpenGL ES 3.0.0 (ANGLE 2.1)", "windows"),
            [
                AngleDivisorNeedsInstancing,
                AngleStaleConversion,
                AngleBrokenBaseInstance,
                AngleBrokenBindings,
                AngleBrokenIndirect
            ]
        );
        assert_eq!(
            chosen("Qualcomm", "Adreno (TM) 640", "OpenGL ES 3.2 V@415.0", "android"),
            [NvidiaAppleEmptyBuffer, AdrenoFirstVertex]
        );
    }

    #[test]
    fn the_faults_that_mesa_has_mended_are_avoided_only_before_that() {
        let has = |renderer, version| {
            chosen("Mesa", renderer, version, "linux").contains(&MesaLostBuffer)
        };
        assert!(has("virgl (LLVMPIPE)", "OpenGL ES 3.2 Mesa 22.3.6"));
        assert!(has("zink", "4.6 (Core Profile) Mesa 24.3.0-devel"));
        assert!(!has("zink", "4.6 (Core Profile) Mesa 25.0.7-2~bpo12+1"));
        assert!(!has("llvmpipe", "4.5 (Core Profile) Mesa 22.3.6"));
    }

    #[test]
    fn a_gl_driver_under_angle_keeps_its_workarounds() {
        let has = |renderer, workaround| {
            chosen("Google Inc.", renderer, "OpenGL ES 3.0", "android").contains(&workaround)
        };
        assert!(has("ANGLE (Qualcomm, Adreno (TM) 640, OpenGL ES 3.2)", AdrenoFirstVertex));
        assert!(has("ANGLE (Qualcomm, Adreno (TM) 330, OpenGL ES 3.0)", AdrenoBrokenMapping));
        assert!(has("ANGLE (ARM, Mali-G78, OpenGL ES 3.2)", MaliValhallBrokenBases));
        let rogue = "ANGLE (Imagination Technologies, PowerVR Rogue GE8320, OpenGL ES 3.2)";
        assert!(has(rogue, PowervrManyInstances));
        assert!(!has("ANGLE (Qualcomm, Vulkan 1.1 (Adreno (TM) 640))", AdrenoFirstVertex));
    }

    #[test]
    fn only_arms_own_driver_for_valhall_loses_its_bases() {
        let loses = |renderer, version| {
            chosen("ARM", renderer, version, "linux").contains(&MaliValhallBrokenBases)
        };
        let arm = "OpenGL ES 3.2 v1.r32p1-00pxl0";
        for renderer in ["Mali-G57 MC2", "Mali-G78", "Mali-G715-Immortalis MC11"] {
            assert!(loses(renderer, arm), "{renderer}");
        }
        for renderer in ["Mali-G71", "Mali-G76 MC4", "Mali-G720", "Mali-T880", "Mali-G"] {
            assert!(!loses(renderer, arm), "{renderer}");
        }
        assert!(!loses("Mali-G57 (Panfrost)", "OpenGL ES 3.1 Mesa 23.2.1"));
    }
}
