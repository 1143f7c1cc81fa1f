//! Which draws of an array the driver would get wrong. `pass` makes them another way.

use super::{Api, ArrayState, DrawCall, Driver, Workaround};
use crate::{
    capability::Capability,
    format::{AnyFormat, ComponentType, FormatClass},
};

/// The greatest divisor that V3D can hold.
const V3D_MAX_DIVISOR: u32 = 0xFFFF;

/// The most instances that are reported not to crash PowerVR Rogue.
const ROGUE_MAX_INSTANCES: u32 = 1 << 14;

/// The faults that the draws of one wiring meet. Most wirings on most drivers have none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct DrawFaults {
    /// The first vertex of a draw without indices would be added to the instance.
    pub first_moves_instances: bool,
    /// A draw without indices may be dropped unless it starts at vertex 0.
    pub first_drops_draw: bool,
    /// The driver converts an attribute, and stops at the draw's greatest vertex, even if the
    /// attribute advances with the instances. A multi-draw gives it an arbitrary one.
    pub clamps_conversion: bool,
    /// An attribute that the driver converts in that way has a divisor.
    converts_instances: bool,
    /// Whether a later call can make every attribute go on where an earlier one stopped.
    attribs_can_resume: bool,
    /// The location of an attribute that the driver converts, if a draw needs further calls for that.
    pub converted: Option<u32>,
    /// An indirect draw would read other elements than its commands name.
    pub spoils_indirect: bool,
    pub instance_cap: Option<InstanceCap>,
}

/// The most instances in one call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct InstanceCap {
    pub most: u32,
    /// Whether a later call can make every attribute go on where an earlier one stopped.
    pub attribs_can_resume: bool,
    /// The workaround that sets the cap, and what to do about it, as an error message gives them.
    pub reason: &'static str,
}

impl DrawFaults {
    /// The most instances that need nothing but an ordinary call.
    pub fn most_plain_instances(&self) -> u32 {
        if self.converts_instances {
            return 1;
        }
        self.instance_cap.map_or(u32::MAX, |cap| cap.most)
    }

    /// Whether the driver would stop converting before the last instance of `call`. An indirect draw
    /// avoids that, since it has no greatest vertex.
    pub fn clamps_instances(&self, call: &DrawCall) -> bool {
        self.converts_instances && call.index_type.is_none() && call.instances > call.count
    }

    /// The cap, if `call` is above it. `has_indirect` says whether the call could be an indirect one.
    pub fn exceeded_cap(
        &self,
        call: &DrawCall,
        has_indirect: impl FnOnce() -> bool,
    ) -> Option<InstanceCap> {
        if !self.clamps_instances(call) || has_indirect() {
            return self.instance_cap.filter(|cap| call.instances > cap.most);
        }
        let reason = "the workaround `mesa-clamped-conversion`; give the mesh indices, or make the \
                      instances' fields of floats or of smaller integers";
        let mut most = if self.attribs_can_resume { call.count.max(1) } else { 1 };
        if let Some(cap) = self.instance_cap {
            most = most.min(cap.most);
        }
        Some(InstanceCap { most, attribs_can_resume: true, reason })
    }

    /// Whether ranges that are not instanced can share one call.
    pub fn allows_multi_draw(&self, is_indexed: bool) -> bool {
        let first_vertex_matters = self.first_moves_instances || self.first_drops_draw;
        !self.clamps_conversion && (is_indexed || !first_vertex_matters)
    }
}

impl Driver {
    /// Whether an indirect draw can be made during transform feedback, which ES allows from 3.2 on.
    pub fn captures_indirect(&self) -> bool {
        let info = &self.features.info;
        self.has(Capability::DrawIndirect) && (info.api == Api::Gl || info.version >= (3, 2))
    }

    /// Whether an indirect draw can be made now.
    pub fn takes_indirect(&self) -> bool {
        self.captures_indirect() || (self.has(Capability::DrawIndirect) && !self.is_capturing())
    }

    /// The faults of any array that has the formats, the strides and the divisors of `state`.
    pub fn draw_faults(&self, state: &impl ArrayState) -> DrawFaults {
        let uses = |workaround| self.features.uses(workaround);
        let tends_conversion = uses(Workaround::MesaShortConversion)
            || uses(Workaround::MesaLostBuffer)
            || uses(Workaround::MesaUnrolledIndices);

        let mut faults = DrawFaults::default();
        let mut greatest_divisor = 0;
        let mut attribs_can_resume = true;
        let mut converted_divisor = None;
        let mut mixes_converted_divisors = false;
        let backend = self.backend_for(state);
        for (index, attrib) in (0..).zip(state.attribs()).filter(|(_, attrib)| attrib.enabled) {
            let binding = state.binding(attrib.binding);
            let (_, lowered) = backend.lower(state, index);
            greatest_divisor = greatest_divisor.max(lowered.divisor);
            attribs_can_resume &= binding.divisor <= 1 || binding.stride == 0;
            if uses(Workaround::MesaClampedConversion) && is_wide_conversion(attrib.format) {
                faults.clamps_conversion = true;
                faults.converts_instances |= binding.divisor != 0 && binding.stride != 0;
            }
            if tends_conversion && is_wide_conversion(attrib.format) {
                faults.converted = Some(index);
            }
            if is_wide_conversion(attrib.format) && lowered.divisor != 0 {
                let first = *converted_divisor.get_or_insert(lowered.divisor);
                mixes_converted_divisors |= first != lowered.divisor;
            }
        }

        faults.attribs_can_resume = attribs_can_resume;
        faults.first_moves_instances =
            uses(Workaround::IntelMacosFirstVertex) && greatest_divisor != 0;
        faults.first_drops_draw = uses(Workaround::AdrenoFirstVertex);
        faults.spoils_indirect = uses(Workaround::AngleBrokenIndirect) && greatest_divisor > 1;
        let cap = |most, reason| Some(InstanceCap { most, attribs_can_resume, reason });
        if uses(Workaround::MesaSharedDivisor) && mixes_converted_divisors {
            let reason = "the workaround `mesa-shared-divisor`; give the attributes of 32-bit \
                          integers, fixed point or doubles one divisor, or make them of floats";
            // A single instance reads one element of each, whatever the divisor.
            faults.instance_cap = Some(InstanceCap { most: 1, attribs_can_resume: true, reason });
        } else if uses(Workaround::PowervrManyInstances) {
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
