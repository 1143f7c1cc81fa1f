//! Loading, profiles, and the headless context.

use std::{env, ffi::CStr, ptr};

use glattrib::*;

use crate::{observe::*, rig::*};

const LEAST_MAX_STRIDE: usize = if IN_BROWSER { 255 } else { 2048 };

#[test]
fn the_context_is_the_profile_that_was_asked_for() {
    let gl = Rig::new();
    let DriverInfo { api, version: (major, minor), compatibility, renderer, .. } = gl.info();
    assert_eq!(
        [*major, *minor].map(u32::from),
        [sys::MAJOR_VERSION, sys::MINOR_VERSION].map(|name| gl.integer(name))
    );
    let kind = match (api, compatibility) {
        (Api::Gles, _) => "es",
        (_, true) => "compatibility",
        _ => "core",
    };
    if let Ok(asked) = env::var("TEST_PROFILE") {
        let driver = renderer.split(' ').next().unwrap();
        assert_eq!(format!("{driver} {major}.{minor} {kind} {}", gl.backend()), asked);
    }
    if let Ok(asked) = env::var("TEST_VERSION") {
        assert_says!(gl.info().version_string, asked);
    }
    if let Ok(asked) = env::var("TEST_SYSTEM") {
        assert_eq!(format!("{} on {}", env::consts::OS, env::consts::ARCH), asked);
    }
}

#[test]
fn the_limits_are_the_drivers() {
    let gl = Rig::new();
    let limits = gl.limits();
    assert_eq!(limits.max_attribs, gl.integer(sys::MAX_VERTEX_ATTRIBS).min(64));
    if gl.supports(Capability::AttribBinding) {
        assert_eq!(limits.max_bindings, gl.integer(sys::MAX_VERTEX_ATTRIB_BINDINGS).min(64));
        let offset = gl.integer(sys::MAX_VERTEX_ATTRIB_RELATIVE_OFFSET);
        assert_eq!(limits.max_relative_offset, offset as usize);
    }
    assert!(limits.max_relative_offset >= 2047 && limits.max_stride >= LEAST_MAX_STRIDE);

    assert_eq!(gl.attrib_index(limits.max_attribs - 1).unwrap().get(), limits.max_attribs - 1);
    let message = assert_refused!(gl.attrib_index(limits.max_attribs), Error::OutOfLimits { .. });
    assert_says!(message, "GL_MAX_VERTEX_ATTRIBS", limits.max_attribs);
    assert_refused!(gl.binding_index(limits.max_bindings), Error::OutOfLimits { .. });
}

#[test]
fn a_loader_that_cannot_work_is_an_error_that_says_why() {
    extern "system" fn no_context(_: u32) -> *const u8 {
        ptr::null()
    }
    extern "system" fn ancient(_: u32) -> *const u8 {
        c"2.1 Mesa 7.0".as_ptr().cast()
    }
    let screen = screen();
    let load_with = |function: &CStr, stand_in: *const ()| {
        let real = |name: &CStr| screen.get_proc_address(name);
        match unsafe {
            Context::load(|name| if name == function { stand_in.cast() } else { real(name) })
        } {
            Err(Error::Load(error)) => error,
            other => panic!("{other:?}"),
        }
    };
    assert!(matches!(
        load_with(c"glGetString", no_context as _),
        LoadError::NoCurrentContext { .. }
    ));
    let needed = if IN_BROWSER { "WebGL 2" } else { "OpenGL 3.3" };
    assert_says!(load_with(c"glGetString", ancient as _), "2.1", needed);
    assert_says!(load_with(c"glGetString", ptr::null()), "null", "glGetString");
    assert_says!(load_with(c"glVertexAttribIPointer", ptr::null()), "glVertexAttribIPointer");
    // Some Windows drivers say "not found" with a small number.
    assert_says!(load_with(c"glDrawElements", ptr::without_provenance(2)), "glDrawElements");
}

#[test]
fn a_back_end_that_the_context_lacks_is_refused() {
    let screen = screen();
    let options = Options::new().without(Capability::DirectStateAccess);
    assert_ne!(load(&screen, options.clone()).backend(), Backend::Dsa);
    let options = options.backend(Backend::Dsa);
    let error = unsafe { Context::load_with(&options, |name| screen.get_proc_address(name)) };
    assert_says!(error.unwrap_err(), "`dsa`", "OpenGL 4.5", "GL_ARB_direct_state_access");
}

#[test]
fn each_back_end_uses_its_own_family_of_calls_alone() {
    let family = |name: &str| match name {
        _ if name.contains("Pointer") || name == "glVertexAttribDivisor" => Some(Backend::Pointer),
        _ if name.contains("Named") || name == "glCreateBuffers" => Some(Backend::Dsa),
        _ if name.contains("VertexArrayAttrib") || name.starts_with("glVertexArray") => {
            Some(Backend::Dsa)
        }
        _ if name.contains("Format")
            || name.contains("Binding")
            || name == "glBindVertexBuffer" =>
        {
            Some(Backend::Binding)
        }
        _ => None,
    };
    for gl in backends() {
        let plot = Plot::of_xy(&gl);
        let made = calls(|| {
            let instances = VertexBuffer::new(&gl, &ramp(5..7)).unwrap();
            let mesh = ramp_mesh(&gl, 3, &[2_u8]).with_instances(&gl, &instances).unwrap();
            assert_eq!(plot.pairs(&mesh, Draw::all()), [(2, 5), (2, 6)]);
        });
        let mut families: Vec<_> = made.iter().filter_map(|name| family(name)).collect();
        families.dedup();
        assert_eq!(families, [gl.backend()], "{made:?}");
    }
}

#[test]
fn each_workaround_changes_the_calls_and_not_the_values() {
    let first = Rig::new();
    let made_with = |workaround, on| {
        let gl = first.sibling(Options::new().workaround(workaround, on));
        assert_eq!(gl.workarounds().any(|other| other == workaround), on);
        let plot = Plot::of_xy(&gl);
        let (_, calls) = recorder::record(|| {
            let instances = VertexBuffer::new(&gl, &[0.0_f32; 0]).unwrap();
            instances.replace(&gl, &[9.0]).unwrap();
            let mesh = ramp_mesh(&gl, 3, &[2_u8]).with_instances(&gl, &instances).unwrap();
            assert_eq!(plot.pairs(&mesh, Draw::all()), [(2, 9)]);
        });
        calls
    };
    let any = |workaround, on, part| {
        made_with(workaround, on).iter().any(|call| call.name.contains(part))
    };
    assert!(!any(Workaround::IntelWindowsBrokenDsa, true, "Named"));
    assert!(any(Workaround::IntelWindowsBrokenDsa, true, "glVertexAttribPointer"));
    assert!(!any(Workaround::Svga3dBrokenDsaUpload, true, "Named"));
    assert!(!any(Workaround::NvidiaWindowsBrokenDsaUpload, true, "Named"));
    for on in [false, true] {
        assert_eq!(any(Workaround::AngleDivisorNeedsInstancing, on, "Instanced"), on);
        let mut calls = made_with(Workaround::NvidiaAppleEmptyBuffer, on).into_iter();
        assert_eq!(
            calls.any(|call| call.name.ends_with("BufferData") && call.arguments[1] == 0),
            !on
        );
    }

    let amd = Options::new().workaround(Workaround::AmdZeroMaxStride, true);
    let (gl, calls) = recorder::record(|| first.sibling(amd));
    assert!(
        calls
            .iter()
            .all(|call| call.arguments.first() != Some(&sys::MAX_VERTEX_ATTRIB_STRIDE.into()))
    );
    assert_eq!(gl.limits().max_stride, LEAST_MAX_STRIDE);
}

#[test]
fn a_limit_that_is_reported_as_zero_is_the_guaranteed_one() {
    let silent = |_: &str, arguments: &[i64]| {
        arguments.first() == Some(&sys::MAX_VERTEX_ATTRIB_STRIDE.into())
    };
    assert_eq!(recorder::with_fault(silent, Rig::new).limits().max_stride, LEAST_MAX_STRIDE);
}

/// Elsewhere there may be no EGL, and the rig opens a hidden window.
#[cfg(target_os = "linux")]
mod headless {
    use super::*;

    fn fill(gl: &Context, color: &str) -> (Program, Mesh<[f32; 3]>) {
        let vertex = "layout(location = 0) in vec4 p; void main() { gl_Position = p; }";
        let fragment = format!("out vec4 pixel; void main() {{ pixel = vec4({color}); }}");
        // It covers the upper row of a target that is two high.
        let upper = [[-9.0, 0.0, 0.5], [9.0, 0.0, 0.5], [0.0, 9.0, 0.5]];
        (Program::new(gl, &[], vertex, &fragment).unwrap(), Mesh::new(gl, &upper).unwrap())
    }

    #[test]
    fn the_target_is_cleared_drawn_and_read_from_the_top() {
        let gl = Headless::new(1, 2).unwrap();
        assert_eq!(gl.read_pixels().unwrap(), [[0; 4]; 2]);
        let (program, mesh) = fill(&gl, "1, 0, 0, 1");
        gl.clear([0.0, 0.0, 1.0, 1.0]).unwrap();
        gl.pass().draw(&program, &mesh).unwrap();
        assert_eq!(gl.read_pixels().unwrap(), [[255, 0, 0, 255], [0, 0, 255, 255]]);
        match gl.read_depth() {
            // virgl reads only 16 bits of a depth.
            Ok(depth) => assert!((depth[0] - 0.75).abs() < 2e-5 && depth[1] > 0.9999, "{depth:?}"),
            Err(error) => {
                assert!(gl.info().api == Api::Gles && matches!(error, Error::Unreadable { .. }))
            }
        }
    }

    #[test]
    fn the_target_can_be_bound_again_by_its_name() {
        let gl = Headless::new(1, 2).unwrap();
        let (program, mesh) = fill(&gl, "1, 0, 0, 1");
        unsafe { gl.sys().BindFramebuffer(sys::FRAMEBUFFER, 0) };
        unsafe { gl.sys().BindFramebuffer(sys::FRAMEBUFFER, gl.framebuffer()) };
        gl.pass().draw(&program, &mesh).unwrap();
        assert_eq!(gl.read_pixels().unwrap(), [[255, 0, 0, 255], [0; 4]]);
    }

    #[test]
    fn a_target_of_no_size_or_too_large_is_refused() {
        assert_says!(Headless::new(0, 1).unwrap_err(), "width is 0");
        assert_says!(Headless::new(1, u32::MAX).unwrap_err(), "height", "GL_MAX_RENDERBUFFER_SIZE");
    }

    #[test]
    fn two_contexts_on_a_thread_can_interleave_their_passes() {
        let (a, b) = (Headless::new(1, 2).unwrap(), Headless::new(1, 2).unwrap());
        let ((red, in_a), (green, in_b)) = (fill(&a, "1, 0, 0, 1"), fill(&b, "0, 1, 0, 1"));
        let (mut pass_a, mut pass_b) = (a.pass(), b.pass());
        for _ in 0..3 {
            a.clear([0.0; 4]).unwrap();
            b.clear([0.0; 4]).unwrap();
            pass_a.draw(&red, &in_a).unwrap();
            pass_b.draw(&green, &in_b).unwrap();
            assert_eq!(a.read_pixels().unwrap()[0], [255, 0, 0, 255]);
            assert_eq!(b.read_pixels().unwrap()[0], [0, 255, 0, 255]);
        }
    }

    #[test]
    fn a_context_comes_back_after_another_was_made_current_and_dropped() {
        let gl = Headless::new(1, 2).unwrap();
        let (program, mesh) = fill(&gl, "1");
        let mut pass = gl.pass();
        pass.draw(&program, &mesh).unwrap();
        gl.clear([0.0; 4]).unwrap();
        drop(screen());
        pass.draw(&program, &mesh).unwrap();
        assert_eq!(gl.read_pixels().unwrap()[0], [255; 4]);
    }
}
