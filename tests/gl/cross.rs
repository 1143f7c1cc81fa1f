//! Every format in every way of use.

use checks::{Case, Way, check_cross};
use glattrib::*;
use offscreen::Offscreen;

use crate::rig::*;

/// Through the driver's own functions: the referee and a strict shadow would take minutes.
/// Returns how many cases the context has the formats for.
fn assert_agrees(screen: &Offscreen, options: &Options, cases: &[Case]) -> usize {
    let gl = unsafe { Context::load_with(options, |name| screen.get_proc_address(name)) }.unwrap();
    let report = check_cross(&gl, screen, cases).unwrap();
    assert!(report.differences.is_empty(), "on {gl:?} with {options:?}: {report}");
    assert_eq!(report.checked + report.unsupported, cases.len());
    assert_eq!(unsafe { screen.sys().GetError() }, sys::NO_ERROR);
    gl.release();
    report.checked
}

/// Formats that drivers tend to convert, in every way.
fn scaled_triples(types: &[u32]) -> Vec<Case> {
    let mut cases = Case::all();
    cases.retain(|Case { tuple, .. }| {
        let is_scaled = tuple.class == FormatClass::Float && !tuple.normalized;
        is_scaled && tuple.size == 3 && types.contains(&tuple.ty)
    });
    cases
}

#[test]
fn every_format_reads_rightly_in_every_way_on_each_back_end() {
    for gl in backends() {
        let checked =
            assert_agrees(&gl.screen, &Options::new().backend(gl.backend()), &Case::all());
        // ES has 88 of the formats, and WebGL lacks its 4 of fixed point.
        let formats = if IN_BROWSER { 84 } else { 88 };
        assert!(checked >= formats * Way::ALL.len(), "{checked}");
    }
}

/// A browser gets this by hiding its extensions.
#[test]
#[cfg(not(target_arch = "wasm32"))]
fn every_format_reads_rightly_in_every_way_when_all_is_emulated() {
    let options = checks::EMULATED.into_iter().fold(Options::new(), Options::without);
    assert_agrees(&screen(), &options, &Case::all());
}

#[test]
fn the_referee_and_the_shadow_accept_every_way() {
    for gl in native_and_bare() {
        let report =
            check_cross(&gl, &*gl.screen, &scaled_triples(&[sys::UNSIGNED_BYTE, sys::FIXED]))
                .unwrap();
        assert!(report.differences.is_empty() && report.checked >= Way::ALL.len(), "{report}");
    }
}

#[test]
fn the_referee_and_the_shadow_accept_a_sample_of_every_format() {
    let mut rng = fastrand::Rng::with_seed(20);
    for gl in native_and_bare() {
        let mut cases = Case::all();
        rng.shuffle(&mut cases);
        let mut sample: Vec<Case> = Vec::new();
        for case in cases {
            if sample.iter().all(|taken| taken.tuple != case.tuple) {
                sample.push(case);
            }
        }
        let judged = recorder::draws_judged();
        let report = check_cross(&gl, &*gl.screen, &sample).unwrap();
        assert!(report.differences.is_empty(), "{report}");
        assert_eq!(report.checked + report.unsupported, 100);
        assert!(recorder::draws_judged() - judged >= 80);
    }
}

/// Users switch them through the environment, and `check_driver` does in its search.
#[test]
fn no_workaround_changes_the_values_on_a_driver_that_does_not_need_it() {
    let screen = screen();
    let cases = scaled_triples(&[sys::INT]);
    for &workaround in Workaround::ALL {
        assert_agrees(&screen, &Options::new().workaround(workaround, true), &cases);
    }
}
