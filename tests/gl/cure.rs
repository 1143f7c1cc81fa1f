//! What `check_driver` does on a driver with a fault that no workaround knows.

use checks::{Findings, Way, find_cure};
use glattrib::*;

use crate::imitation::*;

const UNKNOWN: Strings = Strings { vendor: "Unknown", renderer: "Unknown", after_version: "" };

/// The ways that differ, the cure, and the differences that it leaves.
fn diagnose(driver: &Imitation) -> (Vec<Way>, Option<(String, usize)>) {
    let screen = &*driver.rig.screen;
    let load = |options: &Options| driver.load(options);
    let check = |gl: &Context| Findings::of_cross(gl, screen, &few_cases());
    let findings = check(&driver.context());
    let cure = find_cure(&load, screen, &check, &Options::new(), &findings).unwrap();
    let ways = findings.cross.failed.iter().map(|case| case.way).collect();
    (ways, cure.map(|cure| (cure.setting.to_string(), cure.remaining)))
}

extern "system" fn no_binding_divisor(_: u32, _: u32) {}

extern "system" fn no_array_binding_divisor(_: u32, _: u32, _: u32) {}

extern "system" fn no_instances(_: u32, _: i32, _: i32, _: i32) {}

#[test]
fn a_sound_driver_needs_no_cure() {
    assert_eq!(diagnose(&Imitation::new(&UNKNOWN, &[])), (vec![], None));
}

#[test]
fn two_faults_get_two_changes() {
    let faults = [
        ("glDrawElementsBaseVertex", no_base_vertex as _),
        ("glVertexBindingDivisor", no_binding_divisor as _),
        ("glVertexArrayBindingDivisor", no_array_binding_divisor as _),
    ];
    let driver = Imitation::new(&UNKNOWN, &faults);
    let mut changes = Vec::new();
    if driver.rig.backend() != Backend::Pointer {
        changes.push("GLATTRIB_BACKEND=pointer");
    }
    if driver.rig.supports(Capability::BaseVertex) {
        changes.push("GLATTRIB_WITHOUT=BaseVertex");
    }
    let expected = (!changes.is_empty()).then(|| (changes.join(" "), 0));
    assert_eq!(diagnose(&driver).1, expected);
    // A driver that drops divisors does overrun, unless a debug build's shadow stops it first.
    recorder::take_fouls();
}

#[test]
fn a_fault_that_nothing_avoids_is_located_and_has_no_whole_cure() {
    let driver = Imitation::new(&UNKNOWN, &[("glDrawArraysInstanced", no_instances as _)]);
    let (ways, cure) = diagnose(&driver);
    assert!(ways.contains(&Way::PerInstance) && !ways.contains(&Way::Rewritten), "{ways:?}");
    assert!(cure.as_ref().is_none_or(|(_, remaining)| *remaining > 0), "{cure:?}");
}
