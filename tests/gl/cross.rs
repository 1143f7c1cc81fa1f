//! Every format in every way of use.

use checks::{Case, EMULATED, Way, check_cross, spec};
use glattrib::*;

use crate::rig::*;

/// Through the driver's own functions: the recording loader and a strict shadow would take minutes.
fn assert_agrees(options: &[Options]) {
    let screen = screen();
    for options in options {
        let gl =
            unsafe { Context::load_with(options, |name| screen.get_proc_address(name)) }.unwrap();
        let report = check_cross(&gl, &screen, &Case::all()).unwrap();
        assert!(report.differences.is_empty(), "on {gl:?} with {options:?}: {report}");
        assert_eq!(report.checked + report.unsupported, 100 * Way::ALL.len());
        assert!(report.checked >= 88 * Way::ALL.len(), "{report}");
        assert_eq!(unsafe { screen.sys().GetError() }, sys::NO_ERROR);
        gl.release();
    }
}

#[test]
fn every_format_reads_rightly_in_every_way_on_each_back_end() {
    let options: Vec<_> =
        backends().iter().map(|gl| Options::new().backend(gl.backend())).collect();
    assert_agrees(&options);
}

#[test]
fn every_format_reads_rightly_in_every_way_when_all_is_emulated() {
    assert_agrees(&[EMULATED.into_iter().fold(Options::new(), Options::without)]);
}

#[test]
fn the_referee_and_the_shadow_accept_every_way() {
    let is_awkward = |tuple: spec::Tuple| {
        !tuple.normalized && tuple.size == 3 && [sys::UNSIGNED_BYTE, sys::FIXED].contains(&tuple.ty)
    };
    let mut cases = Case::all();
    cases.retain(|case| is_awkward(case.tuple) && case.tuple.class == FormatClass::Float);
    for gl in native_and_bare() {
        let report = check_cross(&gl, &*gl.screen, &cases).unwrap();
        assert!(report.differences.is_empty() && report.checked >= Way::ALL.len(), "{report}");
    }
}
