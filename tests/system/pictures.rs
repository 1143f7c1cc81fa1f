//! Each example draws its picture in docs/, whatever the calls.
//!
//! To add or renew a picture, run its test with `RENEW_PICTURES=1`, and look at the file.

use std::{env, fs, path::Path};

use crate::run::*;

/// Another version of Mesa, or another processor, may round colours and edges another way.
const CHANNEL_TOLERANCE: u8 = 8;
const PIXELS_THAT_MAY_DIFFER: f64 = 0.001;

/// Compares an example with its file in docs/, and returns what it printed.
fn draws_its_picture(name: &str, file: &str) -> String {
    let (picture, printed) = is_the_same_everywhere(name);
    is_documented(&picture, &scratch(&format!("{name}.png")), file);
    printed
}

/// Compares the picture, which is in the file `drawn`, with one in docs/.
fn is_documented(picture: &Picture, drawn: &Path, file: &str) {
    let documented = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs").join(file);
    if env::var_os("RENEW_PICTURES").is_some() {
        fs::copy(drawn, &documented).unwrap();
    }
    let share = picture.difference(&Picture::read(&documented), CHANNEL_TOLERANCE);
    assert!(
        share <= PIXELS_THAT_MAY_DIFFER,
        "{} differs from docs/{file} in {share} of its pixels. If it is right, run this test with \
         RENEW_PICTURES=1",
        drawn.display()
    );
}

/// Returns the picture, and what the example printed.
fn is_the_same_everywhere(name: &str) -> (Picture, String) {
    let draw = |backend: &str| {
        let (picture, printed) = Picture::of(example(name).env("GLATTRIB_BACKEND", backend), name);
        assert!(printed.contains(&format!("{backend} calls")), "{printed}");
        (picture, printed)
    };
    let (picture, printed) = draw("dsa");
    assert!(picture.coverage() > 0.03, "{name} drew next to nothing");
    for backend in ["binding", "pointer"] {
        let share = picture.difference(&draw(backend).0, 0);
        assert!(share <= share_left_to_chance(name), "{backend} differs in {share} of {name}");
    }

    let mut es = example(name);
    let (on_es, said) =
        Picture::of(es.env("GLATTRIB_API", "gles").env("MESA_GLES_VERSION_OVERRIDE", "3.0"), name);
    assert!(said.contains("OpenGL ES 3.0"), "{said}");
    assert!(picture.difference(&on_es, 1) <= share_left_to_chance(name));
    (picture, printed)
}

#[test]
fn triangle() {
    assert!(is_the_same_everywhere("triangle").0.shows_the_triangle());
}

#[test]
fn viewer() {
    draws_its_picture("viewer", "demo.png");
}

#[test]
fn instancing() {
    draws_its_picture("instancing", "instancing.png");
}

#[test]
fn particles() {
    draws_its_picture("particles", "particles.png");
}

#[test]
fn feedback() {
    draws_its_picture("feedback", "feedback.png");
}

#[test]
fn terrain() {
    let printed = draws_its_picture("terrain", "terrain.png");
    assert!(printed.contains("under a budget") && !printed.contains(" 0 have"), "{printed}");
}

#[test]
fn culling() {
    let printed = draws_its_picture("culling", "culling.png");
    assert!(printed.contains("100000 objects, culled on the GPU"), "{printed}");
}

#[test]
fn glow_interop() {
    draws_its_picture("glow_interop", "glow_interop.png");
}

#[test]
#[ignore = "scripts/egui.sh draws the picture, and runs this"]
fn egui() {
    let drawn = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("egui.png");
    is_documented(&Picture::read(&drawn), &drawn, "egui.png");
}

#[test]
fn every_example_has_a_test_here() {
    for entry in include_str!("../../examples/Cargo.toml").split("[[example]]").skip(1) {
        let name = entry.split('"').nth(1).unwrap();
        let has_test = include_str!("pictures.rs").contains(&format!("#[test]\nfn {name}"));
        // That one has no `--out`, so window.rs looks at its window.
        assert!(has_test || name == "window", "{name}");
    }
}

#[test]
fn check_driver_reports_and_passes() {
    let printed = succeed(&mut example("check_driver"));
    for part in
        ["OpenGL", "attributes", "old-snorm-constants", "pointer: 100 checked", "0 differences"]
    {
        assert!(printed.contains(part), "{printed}");
    }
}

#[test]
fn what_cannot_start_says_why() {
    let fail = |variable: &str, value: &str| {
        finish(example("triangle").env(variable, value).arg("--out").arg(scratch("none.png")), 1)
    };
    assert!(fail("GLATTRIB_BACKEND", "vulkan").contains("dsa, binding, pointer"));
    assert!(fail("GLATTRIB_API", "metal").contains("gl, gles"));
    assert!(fail("__EGL_VENDOR_LIBRARY_FILENAMES", "/nowhere").contains("apt install libegl1"));
    assert!(finish(&mut example("triangle"), 1).contains("--out"));
}
