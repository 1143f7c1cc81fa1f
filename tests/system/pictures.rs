//! Each example draws one picture, whatever the calls.

use crate::run::*;

/// Returns the picture, and what the example printed.
fn is_the_same_everywhere(name: &str) -> (Picture, String) {
    let draw = |backend: &str| {
        let (picture, printed) = Picture::of(example(name).env("GLATTRIB_BACKEND", backend), name);
        assert!(printed.contains(&format!("{backend} calls")), "{printed}");
        (picture, printed)
    };
    let (picture, printed) = draw("dsa");
    assert!(picture.coverage() > 0.03, "{name} drew next to nothing");
    assert!(picture == draw("binding").0 && picture == draw("pointer").0, "the back ends differ");

    let mut es = example(name);
    let (on_es, said) =
        Picture::of(es.env("GLATTRIB_API", "gles").env("MESA_GLES_VERSION_OVERRIDE", "3.0"), name);
    assert!(said.contains("OpenGL ES 3.0"), "{said}");
    assert_eq!(picture.difference(&on_es, 1), 0.0);
    (picture, printed)
}

#[test]
fn triangle() {
    assert!(is_the_same_everywhere("triangle").0.shows_the_triangle());
}

#[test]
fn viewer() {
    is_the_same_everywhere("viewer");
}

#[test]
fn instancing() {
    is_the_same_everywhere("instancing");
}

#[test]
fn particles() {
    is_the_same_everywhere("particles");
}

#[test]
fn feedback() {
    is_the_same_everywhere("feedback");
}

#[test]
fn terrain() {
    let printed = is_the_same_everywhere("terrain").1;
    assert!(printed.contains("bytes") && printed.contains("draw call"), "{printed}");
}

#[test]
fn glow_interop() {
    is_the_same_everywhere("glow_interop");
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
