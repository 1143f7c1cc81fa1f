//! Converts the fields that hold a vertex's skin weights, all together.

use super::{pair::FieldPair, source::Source};
use crate::{layout::Layout, pack::WeightRounder};

/// Every target field must hold normalised unsigned integers of one width, 8 or 16 bits. `out` has
/// as many vertices as the source, in the layout `to`.
pub(super) fn convert_weights(
    source: &Source<'_>,
    to: &Layout,
    out: &mut [u8],
    pairs: &[FieldPair<'_>],
) {
    let Some(first) = pairs.first() else { return };
    let width = first.to.format().component_type().bytes();
    let mut rounder = WeightRounder::new(if width == 1 { u8::MAX.into() } else { u16::MAX });

    // The offset of each weight in a converted vertex.
    let mut places = Vec::new();
    for FieldPair { to: field, .. } in pairs {
        for offset in field.offsets() {
            places.extend((0..field.format().components()).map(|c| offset + c * width));
        }
    }
    let mut weights = Vec::with_capacity(places.len());
    let mut codes = vec![0; places.len()];

    for (vertex, out) in out.chunks_mut(to.stride()).enumerate() {
        weights.clear();
        for pair in pairs {
            let format = pair.from.format();
            for offset in pair.from.offsets() {
                let mut values = format.widen(source.column(vertex, offset).0);
                // A missing w reads as 1, but is no weight.
                values[format.components()..].fill(0.0);
                let kept = &values[..pair.to.format().components()];
                weights.extend(kept.iter().map(|&value| value as f32));
            }
        }
        rounder.round(&weights, &mut codes);
        for (&at, &code) in places.iter().zip(&codes) {
            if width == 1 {
                out[at] = code as u8;
            } else {
                out[at..at + 2].copy_from_slice(&code.to_ne_bytes());
            }
        }
    }
}
