//! A context that the driver has reset: no panic, no hang, and a typed error for each question.

use std::ffi::{CStr, c_void};

use glattrib::*;

use crate::{observe::*, rig::*};

/// Runs `work` on a lost context. ANGLE can really lose one. Elsewhere every call does nothing and
/// returns zero, as on a lost one.
fn after_loss(gl: &Rig, work: impl FnOnce()) {
    if IN_BROWSER || !gl.info().renderer.contains("ANGLE") {
        return recorder::with_fault(|_, _| true, work);
    }
    lose_on_angle(gl.screen.get_proc_address(LOSE_CONTEXT));
    work();
}

const LOSE_CONTEXT: &CStr = c"glLoseContextCHROMIUM";

fn lose_on_angle(function: *const c_void) {
    assert!(!function.is_null());
    let lose: extern "system" fn(u32, u32) = unsafe { std::mem::transmute(function) };
    lose(sys::GUILTY_CONTEXT_RESET, sys::INNOCENT_CONTEXT_RESET);
}

#[track_caller]
fn assert_lost<T: std::fmt::Debug>(outcome: Result<T, Error>) {
    assert!(matches!(outcome, Err(Error::ContextLost { .. })), "{outcome:?}");
}

/// A call that needs no answer may go into the void, or notice the loss.
#[track_caller]
fn assert_harmless<T: std::fmt::Debug>(outcome: Result<T, Error>) {
    assert!(matches!(outcome, Ok(_) | Err(Error::ContextLost { .. })), "{outcome:?}");
}

fn use_everything_after_a_loss(options: Options) {
    let gl = Rig::with(options);
    let program = Plot::of_xy(&gl).program;
    let unmatched = Plot::of_x(&gl).program;
    let y = gl.attrib_index(1).unwrap();
    let mut mesh = ramp_mesh(&gl, 4, &[0_u16, 3, 9]);
    let unknown_indices = mesh.indices::<u16>().unwrap();
    unknown_indices.rescan(&gl).unwrap();
    let dynamic = VertexBuffer::dynamic(&gl, &ramp(0..4)).unwrap();
    let mut pool = MeshPool::<f32>::new(&gl).unwrap();
    let pooled = pool.insert(&gl, &ramp(0..3), &[0, 1, 2]).unwrap();
    let mut stream = Stream::<f32>::new(&gl).unwrap();
    let _ = stream.push_indexed(&gl, &ramp(0..3), &[0, 1, 2]).unwrap();
    stream.next_frame(&gl).unwrap();
    let mut pass = gl.pass();
    pass.set_constant(y, 0.0).unwrap();
    pass.check(&program, &mesh).unwrap();

    after_loss(&gl, || {
        assert_lost(VertexBuffer::new(&gl, &ramp(0..4)));
        assert_lost(VertexBuffer::new(&gl, &ramp(0..0)));
        assert_lost(IndexBuffer::<u8>::zeroed(&gl, 4));
        assert_lost(VertexArray::new(&gl));
        assert_lost(Stream::<f32>::new(&gl));
        assert_lost(unsafe {
            VertexBuffer::<u8>::adopt(&gl, dynamic.gl_name(), Ownership::Borrowed)
        });
        assert_lost(mesh.vertices().read(&gl, ..));
        assert_lost(mesh.vertices().resize(&gl, 100));
        assert_lost(mesh.array().query_attrib(&gl, y));
        assert_lost(pass.query_constant(y));
        assert_lost(pool.insert(&gl, &ramp(0..5000), &[0]));
        assert_lost(stream.push(&gl, &ramp(0..5000)));

        // A first match has to ask whether the shader fixed its locations.
        assert_harmless(pass.check(&unmatched, &mesh));
        pass.set_constant(y, 1.0).unwrap();
        // This has to look at the indices, and a lost context must not make it take them for zeros.
        assert_lost(pass.draw(&program, &mesh));
        pass.draw_with(&program, &mesh, points(4).base_instance(1)).unwrap();
        pool.draw(&mut pass, &program, &[pooled, pooled]).unwrap();
        mesh.vertices().write(&gl, 0, &[1.0]).unwrap();
        mesh.array_mut().attach(&gl, Attachment::new(&dynamic).per_instance()).unwrap();
        mesh.set_label(&gl, "rock").unwrap();
        assert_harmless(dynamic.replace(&gl, &ramp(0..2)));
        for _ in 0..5 {
            match stream.push(&gl, &ramp(0..3)) {
                Ok(batch) => stream.draw(&mut pass, &program, batch).unwrap(),
                refused => assert_lost(refused),
            }
            stream.next_frame(&gl).unwrap();
        }
        drop(gl.save_state().unwrap());
        drop(pass);
        drop((mesh, pool, stream));
        gl.collect_garbage();
    });
    // Dropping the rig would ask the lost context about itself.
    std::mem::forget(gl);
}

#[test]
fn a_lost_context_gives_typed_errors_and_a_new_one_works() {
    let all: Vec<_> = backends().iter().map(|gl| Options::new().backend(gl.backend())).collect();
    for options in all {
        use_everything_after_a_loss(options.clone());
        use_everything_after_a_loss(options.without(Capability::BufferStorage));
    }
    let gl = Rig::new();
    assert_eq!(Plot::of_x(&gl).xs(&ramp_mesh(&gl, 4, &[3_u8]), Draw::all()), [3]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_headless_context_reports_its_loss_where_the_driver_can_lose_one() {
    let gl = Headless::new(1, 1).unwrap();
    if gl.info().renderer.contains("ANGLE") {
        lose_on_angle(gl.get_proc_address(LOSE_CONTEXT));
        assert_lost(gl.read_pixels());
        drop(gl);
    }
    assert_eq!(Headless::new(1, 1).unwrap().read_pixels().unwrap(), [[0; 4]]);
}
