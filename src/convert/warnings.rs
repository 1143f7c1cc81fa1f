//! What a debug build logs of conversions that are legal, but almost always mistakes.

use super::{
    bounds::Bounds,
    limit::Limit,
    pair::{FieldPair, Transform},
    source::Source,
};
use crate::layout::Field;

fn is_heard() -> bool {
    cfg!(debug_assertions) && log::log_enabled!(target: "glattrib", log::Level::Warn)
}

/// Warns once of each field that has a value which its new format cannot hold.
pub(super) fn warn_of_clamping(source: &Source<'_>, pairs: &[FieldPair<'_>]) {
    if !is_heard() {
        return;
    }
    let changed: Vec<_> =
        pairs.iter().filter(|pair| pair.from.format() != pair.to.format()).collect();
    let fields: Vec<&Field> = changed.iter().map(|pair| pair.from).collect();
    for (pair, bounds) in changed.iter().zip(Bounds::of(source, &fields)) {
        if let Err(error) = bounds.check(source, pair.from, pair.to, &Limit::of(pair.to.format())) {
            log::warn!(target: "glattrib", "a conversion clamps: {error}");
        }
    }
}

/// Warns once of each field that loses a component which means something.
pub(super) fn warn_of_dropping(source: &Source<'_>, pairs: &[FieldPair<'_>]) {
    if !is_heard() {
        return;
    }
    for FieldPair { from, to, transform } in pairs {
        if matches!(transform, Some(Transform::Fold(_))) {
            continue;
        }
        let mut dropped = to.format().components()..from.format().components();
        let Some((component, vertex, value)) = dropped.find_map(|c| lost_value(source, from, c))
        else {
            continue;
        };
        log::warn!(
            target: "glattrib",
            "a conversion from {} to {} drops the {} of {to}, which is {value} in vertex {vertex}. \
             Give the field more components.",
            from.format(),
            to.format(),
            ["x", "y", "z", "w"][component],
        );
    }
}

/// The component, and the first vertex and value where it is not 0. A w that is always 1 is not
/// lost, since a shader reads 1 in place of a missing w.
fn lost_value(source: &Source<'_>, field: &Field, component: usize) -> Option<(usize, usize, f32)> {
    let mut first = None;
    let mut is_always_one = true;
    for vertex in 0..source.count {
        for offset in field.offsets() {
            let value = field.format().widen(source.column(vertex, offset).0)[component];
            is_always_one &= value == 1.0;
            if value != 0.0 && first.is_none() {
                first = Some((component, vertex, value as f32));
            }
        }
    }
    if component == 3 && is_always_one { None } else { first }
}
