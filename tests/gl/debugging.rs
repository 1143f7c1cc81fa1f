//! The shadow, the driver's messages, and labels.

use std::{cell::RefCell, ffi::CStr, ptr};

use glattrib::{sys::*, *};

use crate::{observe::*, rig::*};

/// The panic of a draw after other code has tampered with the pass's array or state.
#[cfg(panic = "unwind")]
fn complaint(gl: &Rig, tamper: impl FnOnce(&Gl)) -> Option<String> {
    let (plot, mut mesh) = (Plot::of_xy(gl), ramp_mesh(gl, 8, &[0_u8]));
    mesh.array_mut().set_constant(gl, gl.attrib_index(1).unwrap(), 3.0).unwrap();
    mesh.set_label(gl, "rock").unwrap();
    let mut pass = gl.pass();
    pass.draw(&plot.program, &mesh).unwrap();
    unsafe { gl.raw().BindBuffer(ARRAY_BUFFER, mesh.vertices().gl_name()) };
    tamper(gl.raw());
    // A release build would go on to draw from what was tampered with.
    let draw = std::panic::AssertUnwindSafe(|| pass.draw(&plot.program, &mesh));
    let outcome =
        recorder::with_fault(|name, _| name.contains("Draw"), || std::panic::catch_unwind(draw));
    outcome.err().map(|panic| *panic.downcast::<String>().unwrap())
}

#[test]
#[cfg(panic = "unwind")]
fn in_a_debug_build_the_shadow_names_each_kind_of_difference() {
    for gl in backends() {
        let other = VertexBuffer::new(&gl, &[0_u8; 64]).unwrap();
        let check = |says: &str, tamper: &dyn Fn(&Gl)| match complaint(&gl, tamper) {
            Some(message) => assert!(cfg!(debug_assertions) && message.contains(says), "{message}"),
            None => {
                assert!(!cfg!(debug_assertions) || says.is_empty(), "the shadow missed: {says}")
            }
        };
        let point = |raw: &Gl, size, stride, offset| unsafe {
            raw.VertexAttribPointer(0, size, FLOAT, FALSE, stride, ptr::without_provenance(offset))
        };
        assert_eq!(complaint(&gl, |_| ()), None);
        unsafe {
            check(
                "vertex array `rock`, attribute 0: enabled is true in glattrib's shadow, but false",
                &|raw| raw.DisableVertexAttribArray(0),
            );
            check("attribute 9: enabled is false", &|raw| raw.EnableVertexAttribArray(9));
            check("format is 1 x f32 in glattrib's shadow, but 2 x f32", &|raw| {
                point(raw, 2, 4, 0)
            });
            check("but 1 x i32 in", &|raw| raw.VertexAttribIPointer(0, 1, INT, 4, ptr::null()));
            check("stride is 4 in glattrib's shadow, but 8", &|raw| point(raw, 1, 8, 0));
            check("offset is 0 in glattrib's shadow, but 12", &|raw| point(raw, 1, 4, 12));
            check("divisor is 0 in glattrib's shadow, but 2", &|raw| raw.VertexAttribDivisor(0, 2));
            check("attribute 0: buffer is", &|raw| {
                raw.BindBuffer(ARRAY_BUFFER, other.gl_name());
                point(raw, 1, 4, 0);
            });
            check("the element buffer is", &|raw| raw.BindBuffer(ELEMENT_ARRAY_BUFFER, 0));
            check("attribute 1: the current value is Float([3.0", &|raw| {
                raw.VertexAttrib1f(1, 4.0)
            });
            check("the bound vertex array is", &|raw| raw.BindVertexArray(0));
            check("the current program is", &|raw| raw.UseProgram(0));
            let switch = if gl.info().api == Api::Gl {
                PRIMITIVE_RESTART
            } else {
                PRIMITIVE_RESTART_FIXED_INDEX
            };
            check("primitive restart is false", &|raw| raw.Enable(switch));
            if gl.supports(Capability::AttribBinding) {
                check("binding is 0 in glattrib's shadow, but 5", &|raw| {
                    raw.VertexAttribBinding(0, 5)
                });
                check("relative offset is 0", &|raw| raw.VertexAttribFormat(0, 1, FLOAT, FALSE, 8));
            }
        }
    }
}

thread_local! {
    static LOGGED: RefCell<Vec<String>> = RefCell::default();
}

struct Logger;

impl log::Log for Logger {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }

    fn log(&self, record: &log::Record) {
        let line = format!("{} {} {}", record.level(), record.target(), record.args());
        LOGGED.with_borrow_mut(|lines| lines.push(line));
    }

    fn flush(&self) {}
}

/// The warnings that `work` logs.
pub fn warnings(work: impl FnOnce()) -> Vec<String> {
    start_logging();
    LOGGED.take();
    work();
    LOGGED.take()
}

fn start_logging() {
    // Another test may have set the same logger already.
    let _ = log::set_logger(&Logger);
    log::set_max_level(log::LevelFilter::Warn);
}

#[test]
fn a_debug_build_warns_once_of_a_flat_slice_that_feeds_a_vector() {
    start_logging();
    let gl = Rig::new();
    let vertex =
        "layout(location = 0) in vec3 place; void main() { gl_Position = vec4(place, 1); }";
    let program = Program::new(&gl, &[], vertex, COUNTING).unwrap();
    let warnings = |array: &VertexArray| {
        gl.pass().draw(&program, array).unwrap();
        let mut lines = LOGGED.take();
        lines.retain(|line| line.contains("flat slice"));
        lines
    };
    assert!(warnings(Mesh::new(&gl, &[[0.0_f32; 3]; 3]).unwrap().array()).is_empty());

    let flat = Mesh::new(&gl, &[0.0_f32; 9]).unwrap();
    let first = warnings(flat.array());
    assert_eq!(first.len(), usize::from(cfg!(debug_assertions)));
    for line in first {
        assert_says!(line, "WARN", "`vec3 place`", "&[[f32; 3]]");
    }
    assert!(warnings(flat.array()).is_empty());
}

#[test]
fn the_drivers_messages_go_to_the_log() {
    start_logging();
    let gl = Rig::new();
    let lacking = gl.sibling(Options::new().without(Capability::Debug));
    assert_refused!(lacking.log_debug_messages(), Error::Unsupported { .. });
    if gl.supports(Capability::Debug) {
        gl.log_debug_messages().unwrap();
        unsafe { gl.raw().Enable(0xDEAD) };
        assert_eq!(gl.take_error(), INVALID_ENUM);
        assert_says!(LOGGED.take().join("\n"), "ERROR glattrib::driver");
    }
}

#[test]
fn labels_reach_the_driver_and_the_errors_and_survive_growth() {
    for gl in backends() {
        let (plot, mesh) = (Plot::of_xy(&gl), ramp_mesh(&gl, 1, &[0_u8]));
        mesh.set_label(&gl, "rock").unwrap();
        plot.program.set_label(&gl, &"é".repeat(300)).unwrap();
        mesh.vertices().resize(&gl, 2).unwrap();
        assert_says!(gl.pass().draw(&plot.program, &mesh).unwrap_err(), "vertex array `rock`");

        // Before ES 3.2 the function has its extension's suffix.
        let has_suffix = gl.info().api == Api::Gles && gl.info().version < (3, 2);
        let function = if has_suffix { c"glGetObjectLabelKHR" } else { c"glGetObjectLabel" };
        let raw = Gl::load_with(|name| match name {
            "glGetObjectLabel" => gl.screen.get_proc_address(function),
            _ => ptr::null(),
        });
        let label = |kind, name| {
            let mut text = [0_u8; 256];
            unsafe {
                raw.GetObjectLabel(kind, name, 256, ptr::null_mut(), text.as_mut_ptr().cast())
            };
            CStr::from_bytes_until_nul(&text).unwrap().to_str().unwrap().to_owned()
        };
        if gl.supports(Capability::Debug) {
            assert_eq!(label(VERTEX_ARRAY, mesh.array().gl_name()), "rock");
            assert_eq!(label(BUFFER, mesh.vertices().gl_name()), "rock vertices");
            assert_eq!(label(BUFFER, mesh.indices::<u8>().unwrap().gl_name()), "rock indices");
            assert_eq!(label(PROGRAM, plot.program.gl_name()), "é".repeat(127));
        }
    }
}

/// Asserts that a debug build logs one warning with these parts, and a release build none.
#[track_caller]
fn assert_warns_once(parts: &[&str], work: impl FnOnce()) {
    let lines = warnings(work);
    assert_eq!(lines.len(), usize::from(cfg!(debug_assertions)), "{lines:?}");
    for (line, part) in lines.iter().flat_map(|line| parts.iter().map(move |part| (line, part))) {
        assert_says!(line, part);
    }
}

#[test]
fn samplers_of_two_types_on_one_unit_are_a_warning() {
    let gl = Rig::new();
    let fragment = "uniform sampler2D flat_map[2]; uniform samplerCube sky; out vec4 pixel;
        void main() { pixel = texture(flat_map[0], vec2(0)) + texture(flat_map[1], vec2(0)) + texture(sky, vec3(1)); }";
    let vertex = "layout(location = 0) in float x; void main() { gl_Position = vec4(x); }";
    let mesh = ramp_mesh(&gl, 1, &[0_u8]);
    let check = |units: [i32; 3]| {
        let program = Program::new(&gl, &[], vertex, fragment).unwrap();
        program.set_uniform(&gl, "flat_map", &units[..2]).unwrap();
        program.set_uniform(&gl, "sky", units[2]).unwrap();
        (0..2).for_each(|_| gl.pass().check(&program, &mesh).unwrap());
    };
    assert_warns_once(&["`flat_map[1]`", "`sky`", "unit 3"], || check([0, 3, 3]));
    assert_eq!(warnings(|| check([0, 0, 1])), [""; 0]);
}

#[test]
fn an_adopted_program_whose_names_cross_the_fields_is_a_warning() {
    #[derive(Clone, Copy, Vertex)]
    struct Crossed {
        normal: f32,
        uv: f32,
    }
    let gl = Rig::new();
    let vertex = "layout(location = 0) in float uv; layout(location = 1) in float normal;
        void main() { gl_Position = vec4(uv, normal, 0, 1); }";
    let built = Program::new(&gl, &[], vertex, COUNTING).unwrap();
    let adopted = unsafe { Program::adopt(&gl, built.gl_name(), Ownership::Borrowed) }.unwrap();
    let mesh = Mesh::new(&gl, &[Crossed { normal: 0.0, uv: 0.0 }; 3]).unwrap();
    assert_warns_once(
        &["`float uv` from `Crossed::normal`", "`Crossed::uv`", "by location"],
        || (0..2).for_each(|_| gl.pass().draw(&adopted, &mesh).unwrap()),
    );
}

#[test]
fn feedback_beside_capture_is_a_warning() {
    let gl = Rig::new();
    let vertex = "out float seen, other; void main() { seen = other = 1.0; }";
    let builder = ProgramBuilder::without_fragment(vertex).capture(&f32::layout(), "seen");
    assert_warns_once(&["`feedback`", "\"other\""], || {
        drop(builder.feedback(&["other"]).build(&gl).unwrap())
    });
}
