//! The examples on ANGLE, against Mesa. `scripts/platforms.sh angle` fetches it, and runs these.

use std::{env, fs, process::Command};

use crate::run::*;

fn on_angle(name: &str) -> Command {
    let folder = env::var("TEST_ANGLE").expect("`scripts/platforms.sh angle` runs this test");
    let mut command = example(name);
    command.env("LD_LIBRARY_PATH", &folder);
    command.env("VK_ICD_FILENAMES", format!("{folder}/vk_swiftshader_icd.json"));
    command.env("ANGLE_DEFAULT_PLATFORM", "vulkan");
    command.env("GLATTRIB_API", "gles");
    command
}

/// Every example that has `--out`.
fn drawing_examples() -> Vec<String> {
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/Cargo.toml");
    let manifest = fs::read_to_string(manifest).unwrap();
    let name = |entry: &str| entry.split('"').nth(1).unwrap().to_owned();
    let mut names: Vec<_> = manifest.split("[[example]]").skip(1).map(name).collect();
    names.retain(|name| name != "check_driver" && name != "window");
    assert!(names.len() >= 6, "{names:?}");
    names
}

#[test]
#[ignore = "it needs ANGLE"]
fn every_example_draws_what_it_does_on_mesa() {
    for name in drawing_examples() {
        let (on_mesa, _) = Picture::of(&mut example(&name), &format!("{name}-mesa"));
        let draw = |backend: &str| {
            let file = format!("{name}-angle-{backend}");
            let (picture, printed) =
                Picture::of(on_angle(&name).env("GLATTRIB_BACKEND", backend), &file);
            assert!(printed.contains("on ANGLE"), "{printed}");
            assert!(printed.contains(&format!("{backend} calls")), "{printed}");
            picture
        };
        let picture = draw("binding");
        let share = picture.difference(&draw("pointer"), 0);
        assert!(share <= share_left_to_chance(&name), "the back ends differ in {share} of {name}");
        // The two rasterisers place edges a little differently, and the objects of `culling` are so
        // small that they are all edge.
        let tolerance = if name == "culling" { 24 } else { 8 };
        let difference = picture.difference(&on_mesa, tolerance);
        assert!(difference < 0.02 * on_mesa.coverage(), "{difference} of {name} differs");
    }
}

#[test]
#[ignore = "it needs ANGLE"]
fn check_driver_finds_the_cure_for_a_real_fault() {
    let check = || {
        let mut command = on_angle("check_driver");
        command.env("GLATTRIB_BACKEND", "pointer");
        command.env("GLATTRIB_WORKAROUNDS", "-angle-stale-conversion");
        command
    };
    let report = finish(&mut check(), 1);
    assert!(
        report.contains("Streamed differs") && report.contains("every check passes"),
        "{report}"
    );

    let cure = report.lines().find_map(|line| line.strip_prefix("cure:")).unwrap();
    assert!(cure.contains("GLATTRIB_WITHOUT=BufferStorage"), "{cure}");
    succeed(check().envs(cure.split_whitespace().map(|pair| pair.split_once('=').unwrap())));
}
