//! Faults that other projects report of drivers that cannot run here, each imitated over a real one.

use std::ffi::c_void;

use glattrib::*;

use crate::imitation::*;

#[test]
fn mali_valhall_gets_no_base_vertex() {
    let strings =
        Strings { vendor: "ARM", renderer: "Mali-G78", after_version: " v1.r32p1-00pxl0" };
    let mali = Imitation::new(&strings, &[("glDrawElementsBaseVertex", no_base_vertex as _)]);
    let can_show = mali.rig.supports(Capability::BaseVertex);
    mali.assert_mended_by(Workaround::MaliValhallBrokenBases, can_show);
    assert!(!mali.context().supports(Capability::BaseInstance));
}

#[test]
fn intel_on_windows_gets_no_indirect_draw() {
    extern "system" fn dropped(_: u32, _: u32, _: *const c_void, _: i32, _: i32) {}

    let strings = Strings {
        vendor: "Intel",
        renderer: "Intel(R) UHD Graphics 630",
        after_version: ".0 - Build 31.0.101.2115",
    };
    let intel = Imitation::new(&strings, &[("glMultiDrawElementsIndirect", dropped as _)]);
    let needs = [Capability::MultiDrawIndirect, Capability::BaseInstance];
    let can_show = needs.iter().all(|&capability| intel.rig.supports(capability));
    intel.assert_mended_by(Workaround::IntelWindowsBrokenIndirect, can_show);
}
