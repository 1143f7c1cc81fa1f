//! Which draws of an array the driver would get wrong. `pass::workarounds` makes them another way.

use super::{Api, ArrayState, DrawCall, Driver, Workaround};
use crate::{
    capability::Capability,
    format::{AnyFormat, ComponentType, FormatClass},
};

/// The greatest divisor that V3D can hold.
const V3D_MAX_DIVISOR: u32 = 0xFFFF;

/// The most instances that are reported not to crash PowerVR Rogue.
const ROGUE_MAX_INSTANCES: u32 = 1 << 14;

/// The faults that the draws of one format meet. Most formats on most drivers have none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct DrawFaults {
    /// The first vertex of a draw without indices would be added to the instance.
    pub first_moves_instances: bool,
    /// A draw without indices may be dropped unless it starts at vertex 0.
    pub first_drops_draw: bool,
    /// The driver converts an attribute, and stops at the draw's greatest vertex, even if the
    /// attribute advances with the instances. A multi-draw gives it an arbitrary one.
    pub clamps_conversion: bool,
    /// An attribute that the driver converts has a divisor, and the context can avoid the fault
    /// with an indirect draw, which has no greatest vertex.
    converts_instances: bool,
    pub instance_cap: Option<InstanceCap>,
}

/// The most instances in one call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct InstanceCap {
    pub most: u32,
    /// Whether a base instance makes every attribute go on where an earlier call stopped.
    pub attribs_can_resume: bool,
    /// The workaround that sets the cap, and what to do about it, as an error message gives them.
    pub reason: &'static str,
}

impl DrawFaults {
    pub fn any(&self) -> bool {
        *self != Self::default()
    }

    /// Whether `call` has more instances than vertices up to its last, so that it has to be indirect.
    pub fn needs_indirect(&self, call: &DrawCall) -> bool {
        self.converts_instances
            && call.index_type.is_none()
            && call.instances > call.first + call.count
    }

    /// The cap, if `call` is above it.
    pub fn exceeded_cap(&self, call: &DrawCall) -> Option<InstanceCap> {
        self.instance_cap.filter(|cap| call.instances > cap.most)
    }

    /// Whether ranges that are not instanced can share one call.
    pub fn allows_multi_draw(&self, is_indexed: bool) -> bool {
        let first_vertex_matters = self.first_moves_instances || self.first_drops_draw;
        !self.clamps_conversion && (is_indexed || !first_vertex_matters)
    }
}

impl Driver {
    /// The faults of any array that has the formats, the strides and the divisors of `state`.
    pub fn draw_faults(&self, state: &impl ArrayState) -> DrawFaults {
        let uses = |workaround| self.features.uses(workaround);
        // Up to ES 3.1, an indirect draw is refused during transform feedback.
        let info = &self.features.info;
        let has_indirect =
            self.has(Capability::DrawIndirect) && (info.api == Api::Gl || info.version >= (3, 2));

        let mut faults = DrawFaults::default();
        let mut greatest_divisor = 0;
        let mut attribs_can_resume = true;
        let backend = self.backend_for(state);
        for (index, attrib) in (0..).zip(state.attribs()).filter(|(_, attrib)| attrib.enabled) {
            let binding = state.binding(attrib.binding);
            let (_, lowered) = backend.lower(state, index);
            greatest_divisor = greatest_divisor.max(lowered.divisor);
            attribs_can_resume &= binding.divisor <= 1 || binding.stride == 0;
            if uses(Workaround::MesaClampedConversion) && is_wide_conversion(attrib.format) {
                faults.clamps_conversion = true;
                faults.converts_instances |=
                    has_indirect && binding.divisor != 0 && binding.stride != 0;
            }
        }

        faults.first_moves_instances =
            uses(Workaround::IntelMacosFirstVertex) && greatest_divisor != 0;
        faults.first_drops_draw = uses(Workaround::AdrenoFirstVertex);
        let cap = |most, reason| Some(InstanceCap { most, attribs_can_resume, reason });
        if uses(Workaround::PowervrManyInstances) {
            let reason = "the workaround `powervr-many-instances`; draw fewer at a time";
            faults.instance_cap = cap(ROGUE_MAX_INSTANCES, reason);
        } else if uses(Workaround::V3dClampedDivisor) && greatest_divisor > V3D_MAX_DIVISOR {
            let reason = "the workaround `v3d-clamped-divisor`; draw fewer at a time";
            faults.instance_cap = cap(V3D_MAX_DIVISOR, reason);
        }
        faults
    }
}

/// Whether 32-bit integers or doubles become floats, which few GPUs do as they fetch.
fn is_wide_conversion(format: AnyFormat) -> bool {
    use ComponentType::{F64, Fixed, I32, U32};
    format.class() == FormatClass::Float
        && matches!(format.component_type(), I32 | U32 | Fixed | F64)
}
