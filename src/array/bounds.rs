//! How far draws may go in an array. Worked out when it changes, so that a draw only compares.

use super::{Slot, Spec};
use crate::driver::Binding;

/// The attribute that allows the fewest elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limit {
    pub elements: u32,
    pub location: u32,
}

impl Limit {
    /// The instances that its elements from `base` on are enough for.
    #[inline]
    pub fn instances(self, divisor: u32, base: u32) -> u64 {
        u64::from(self.elements.saturating_sub(base)) * u64::from(divisor)
    }
}

/// Every enabled attribute counts, since a driver may fetch one that the shader ignores.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bounds {
    /// An enabled attribute without a buffer.
    pub unbuffered: Option<u32>,
    /// `None` if no attribute advances with the vertices.
    pub vertices: Option<Limit>,
    /// Each divisor with its limit.
    pub instances: Vec<(u32, Limit)>,
    /// The least base vertex that moving the offsets can emulate.
    pub least_shift: i32,
    /// Whether an attribute reads the same element throughout.
    pub has_same_element: bool,
}

impl Bounds {
    pub fn of(spec: &Spec) -> Self {
        let mut bounds = Self { least_shift: i32::MIN, ..Self::default() };
        for (location, slot) in spec.enabled() {
            if bounds.include(spec, location, slot).is_none() {
                bounds.unbuffered.get_or_insert(location);
            }
        }
        bounds
    }

    /// `None` if the attribute has no buffer.
    fn include(&mut self, spec: &Spec, location: u32, slot: &Slot) -> Option<()> {
        let (source, buffer) = spec.source_of(slot)?;
        let stride = spec.stride(slot.attrib.binding);
        // The last element needs only its own bytes, not a whole stride.
        let first_end =
            source.offset + slot.attrib.relative_offset as usize + slot.attrib.format.bytes();
        self.has_same_element |= stride == 0;
        let elements = match buffer.bytes().checked_sub(first_end) {
            Some(_) if stride == 0 && source.count > 0 => return Some(()),
            Some(spare) => (spare / stride.max(1) + 1).min(source.count as usize) as u32,
            None => 0,
        };

        let new = Limit { elements, location };
        let tighten = |old: &mut Limit| *old = if elements < old.elements { new } else { *old };
        let divisor = source.divisor.min(Binding::NEVER);
        if divisor == 0 {
            tighten(self.vertices.get_or_insert(new));
            let before = i32::try_from(source.offset / stride.max(1)).unwrap_or(i32::MAX);
            self.least_shift = self.least_shift.max(-before);
        } else if let Some((_, old)) = self.instances.iter_mut().find(|&&mut (d, _)| d == divisor) {
            tighten(old);
        } else {
            self.instances.push((divisor, new));
        }
        Some(())
    }

    /// The most instances that can be drawn from `base`, or `None` if nothing limits them.
    #[inline]
    pub fn most_instances(&self, base: u32) -> Option<u64> {
        self.instances.iter().map(|&(divisor, limit)| limit.instances(divisor, base)).min()
    }
}
