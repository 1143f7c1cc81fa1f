//! Working out an array's [`DrawLimits`], once after each change.

use super::Array;
use crate::{
    capability::Capability,
    context::{Context, DrawLimits, Flags, IndexRange, PipelineKey},
    driver::{IN_BROWSER, MAX_COUNT, Topology, Workaround},
    types::IndexType,
    wiring::Wiring,
};

impl Array {
    /// The limits of the array with `wiring`, which is its own or a variant of it. They err only
    /// towards the slow path. The flags that allow a draw are left for the pass, which has the check.
    pub fn limits_with(&self, gl: &Context, wiring: &Wiring) -> DrawLimits {
        let data = self.data();
        let setup = &data.setup;
        let reach = gl.assume_current().features().reach();
        let mut vertices = None;
        let mut instances = None;
        let mut instance_elements = u32::MAX;
        let lower =
            |least: &mut Option<u64>, new: u64| *least = Some(least.unwrap_or(new).min(new));
        for available in setup.available_by_binding(wiring, usize::MAX) {
            if available.divisor == 0 {
                lower(&mut vertices, available.elements.into());
            } else {
                lower(&mut instances, available.instances(0));
                instance_elements = instance_elements.min(available.elements).min(MAX_COUNT);
            }
        }
        let mut most_vertices = vertices.unwrap_or(u64::MAX).min(MAX_COUNT.into()) as u32;
        let mut most_instances = instances.unwrap_or(u64::MAX).min(MAX_COUNT.into()) as u32;
        most_instances = most_instances.min(wiring.faults.most_plain_instances());
        if setup.is_longer_than(reach) {
            for available in setup.available_by_binding(wiring, reach) {
                if available.divisor == 0 {
                    most_vertices = most_vertices.min(available.elements);
                } else {
                    most_instances = most_instances.min(available.elements);
                    instance_elements = instance_elements.min(available.elements);
                }
            }
        }

        let indices = setup.indices.as_deref();
        let index_type = indices.map(|indices| indices.index_type);
        if index_type == Some(IndexType::U32) {
            most_vertices = most_vertices.min(gl.limits().max_index.saturating_add(1));
        }
        let count = indices.map_or(vertices.unwrap_or(0), |indices| indices.storage.len() as u64);
        let topology = Topology::new(data.primitive, if data.restart { index_type } else { None });

        let range = indices.map_or(IndexRange::ANY, |indices| indices.range());
        let mut end = range.end.max(1);
        if range.restart_run != 0 && !topology.restarts() {
            // All ones names a vertex, except in WebGL, which cannot turn restart off.
            let all_ones = index_type.map_or(u32::MAX, IndexType::restart_index);
            end = if IN_BROWSER { u32::MAX } else { end.max(all_ones.saturating_add(1)) };
        }
        let base_vertices = (most_vertices + 1).saturating_sub(end);

        let has_lists = !wiring.list_bindings().is_empty();
        let has_divisor = instances.is_some() || wiring.has_hidden_divisor;
        let always_instanced =
            (has_divisor || has_lists) && gl.uses(Workaround::AngleDivisorNeedsInstancing);
        // A base would move an attribute that has a hidden divisor.
        let has_base_instance = gl.supports(Capability::BaseInstance) && !wiring.has_hidden_divisor;
        let faults = &wiring.faults;
        let mut flags = Flags::NONE;
        flags.set(Flags::UNINDEXED, indices.is_none());
        flags.set(Flags::ALWAYS_INSTANCED, always_instanced);
        flags.set(Flags::ALL_IS_INSTANCED, always_instanced || instances.is_some_and(|n| n != 1));
        flags.set(Flags::SHIFTS_BASE_VERTEX, !gl.supports(Capability::BaseVertex));
        flags.set(Flags::SHIFTS_BASE_INSTANCE, !has_base_instance);
        flags.set(
            Flags::SHIFTS_LISTS,
            !has_base_instance || has_divisor || faults.clamps_conversion,
        );
        flags.set(Flags::SHIFTS_FIRST, faults.first_moves_instances);
        flags.set(Flags::SHIFTS_UNSEEN_FIRST, faults.first_drops_draw);
        flags.set(Flags::IS_CONVERTED, faults.converted.is_some());
        flags.set(Flags::HAS_INSTANCES, instances.is_some());
        flags.set(Flags::HAS_CONSTANTS, !wiring.draft.constants.is_empty());

        DrawLimits {
            name: self.handle.name(),
            pipeline: PipelineKey::new(&wiring.signature, topology),
            signature_slot: wiring.signature.slot,
            topology,
            flags,
            index_type: index_type.unwrap_or(IndexType::U16),
            index_bytes: index_type.map_or(2, IndexType::bytes) as u32,
            count: if count <= MAX_COUNT.into() { count as u32 } else { 0 },
            vertices: most_vertices,
            indices: range,
            base_vertices,
            instances: instances.unwrap_or(1).try_into().unwrap_or(u32::MAX),
            most_instances,
            instance_elements,
        }
    }
}
