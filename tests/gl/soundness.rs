//! Attempts to make the driver misread, from safe code.

use std::mem;

use glattrib::*;

use crate::{observe::*, rig::*};

#[test]
fn two_passes_can_be_alive_at_once() {
    for gl in backends() {
        let (plot, y) = (Plot::of_xy(&gl), gl.attrib_index(1).unwrap());
        let (a, b) = (ramp_mesh(&gl, 2, &[1_u8]), ramp_mesh(&gl, 9, &[8_u32]));
        let seen = plot.watch(|program| {
            let (mut first, mut second) = (gl.pass(), gl.pass());
            first.set_constant(y, 1.0).and(second.set_constant(y, 2.0)).unwrap();
            first
                .draw(program, &a)
                .and(second.draw(program, &b))
                .and(first.draw(program, &a))
                .unwrap();
            drop(second);
            first.draw(program, &a).unwrap();
        });
        assert_eq!(seen, [(1, 1), (1, 1), (1, 1), (8, 2)]);
    }
}

#[test]
fn a_pass_that_ends_does_not_leave_another_drawing_without_an_array() {
    let gl = Rig::new();
    let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 2, &[1_u8]));
    let seen = plot.watch(|program| {
        let (guard, mut pass) = (gl.save_state().unwrap(), gl.pass());
        pass.draw(program, &mesh).unwrap();
        drop(gl.pass());
        pass.draw(program, &mesh).unwrap();
        drop(guard);
        pass.draw(program, &mesh).unwrap();
    });
    assert_eq!(xs(seen), [1; 3]);
}

#[test]
fn a_forgotten_pass_or_guard_does_no_harm() {
    for gl in backends() {
        let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 2, &[1_u8]));
        let mut pass = gl.pass();
        pass.draw_with(&plot.program, &mesh, Draw::all().restart(true)).unwrap();
        mem::forget((pass, gl.save_state()));
        drop(mesh);
        let mut vertices = ramp(0..256);
        // In WebGL, 255 always restarts.
        let last: u8 = if IN_BROWSER { 254 } else { 255 };
        vertices[usize::from(last)] = 4.0;
        let mesh = Mesh::indexed(&gl, &vertices, &[last]).unwrap();
        assert_eq!(plot.xs(&mesh, Draw::all().primitive(Primitive::Points)), [4]);
    }
}

#[test]
#[cfg(panic = "unwind")]
fn a_panic_ends_the_pass_in_good_order() {
    let gl = Rig::new();
    let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 2, &[1_u8]));
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let mut pass = gl.pass();
        pass.draw(&plot.program, &mesh).unwrap();
        std::panic::resume_unwind(Box::new(()));
    }));
    assert!(outcome.is_err());
    assert_eq!(gl.integer(sys::VERTEX_ARRAY_BINDING), 0);
    assert_eq!(plot.xs(&mesh, Draw::all()), [1]);
}

#[test]
fn uploads_edits_and_drops_during_a_pass_are_seen_by_the_next_draw() {
    for gl in paths() {
        let (plot, mut mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 4, &[3_u8]));
        let seen = plot.watch(|program| {
            let mut pass = gl.pass();
            pass.draw(program, &mesh).unwrap();
            drop((ramp_mesh(&gl, 9, &[8_u16]), Plot::of_xy(&gl)));
            mesh.vertices().write(&gl, 3, &[30.0]).unwrap();
            pass.draw(program, &mesh).unwrap();

            mesh.vertices().resize(&gl, 3).unwrap();
            assert_refused!(
                pass.draw(program, &mesh),
                Error::IndexOutOfRange { index: 3, count: 3, .. }
            );
            mesh.array_mut()
                .set_index_buffer(&gl, &IndexBuffer::new(&gl, &[2_u32]).unwrap())
                .unwrap();
            pass.draw(program, &mesh).unwrap();
            assert_eq!(mesh.indices::<u32>().unwrap().len(), 1);
            mesh.array_mut().clear_index_buffer(&gl).unwrap();
            pass.draw(program, &mesh).unwrap();
            mesh.array_mut().disable(&gl, gl.attrib_index(0).unwrap()).unwrap();
            assert_refused!(pass.draw(program, &mesh), Error::InputUnfed { .. });
        });
        assert_eq!(xs(seen), [0, 1, 2, 2, 3, 30]);
    }
}

#[test]
fn a_deleted_name_that_is_reused_is_another_object() {
    for gl in backends() {
        let plot = Plot::of_x(&gl);
        let seen = plot.watch(|_| {
            let mut pass = gl.pass();
            // Each pair is deleted while it is bound, and the driver is free to reuse its names.
            for x in 0..4_u8 {
                let (program, mesh) =
                    (Plot::of_x(&gl).program, ramp_mesh(&gl, u32::from(x) + 1, &[x]));
                assert_eq!(
                    calls(|| pass.draw(&program, &mesh).unwrap())
                        .iter()
                        .filter(
                            |name| ["glUseProgram", "glBindVertexArray"].contains(&name.as_str())
                        )
                        .count(),
                    2
                );
            }
        });
        assert_eq!(xs(seen), [0, 1, 2, 3]);
    }
}

#[test]
fn objects_and_indices_of_another_context_are_refused() {
    let gl = Rig::new();
    let other = gl.sibling(Options::new());
    let (ours, theirs) = (Plot::of_x(&gl).program, Plot::of_x(&other).program);
    let (mut mesh, foreign) = (ramp_mesh(&gl, 1, &[0_u8]), ramp_mesh(&other, 1, &[0_u8]));
    let (mut stream, mut pool) =
        (Stream::<f32>::new(&other).unwrap(), MeshPool::<f32>::new(&other).unwrap());
    // Both have drawn, so both are ready for the fast path.
    other.pass().draw(&theirs, &foreign).unwrap();
    let mut pass = gl.pass();
    pass.draw(&ours, &mesh).unwrap();

    let (index, indices) = (other.attrib_index(0).unwrap(), foreign.indices::<u8>().unwrap());
    macro_rules! foreign {
        ($($call:expr),* $(,)?) => {$(assert_refused!($call, Error::ForeignObject { .. });)*};
    }
    foreign!(
        pass.draw(&theirs, &mesh),
        pass.draw(&ours, &foreign),
        pass.draw(&theirs, &foreign),
        pass.use_program(&theirs),
        pass.set_constant(index, 1.0),
        pass.query_constant(index),
        mesh.array_mut().enable(&gl, index),
        mesh.array_mut().attach(&gl, foreign.vertices()),
        mesh.array_mut().set_index_buffer(&gl, &indices),
        mesh.array_mut().set_locations_from(&gl, &theirs),
        mesh.array_mut().set_binding_divisor(&gl, other.binding_index(0).unwrap(), 1),
        mesh.vertices().copy_from(&gl, 0, foreign.vertices(), ..),
        foreign.vertices().write(&gl, 0, &[1.0]),
        foreign.vertices().resize(&gl, 2),
        indices.read(&gl, ..),
        theirs.set_uniform(&gl, "f", 1.0),
        stream.push(&gl, &[0.0]),
        stream.next_frame(&gl),
        pool.insert(&gl, &[0.0], &[0]),
    );
}

#[test]
fn padding_and_skipped_fields_are_uploaded_as_zeros() {
    #[derive(Clone, Copy, Vertex)]
    #[repr(C)]
    struct Gappy {
        a: u8,
        b: u32,
        #[vertex(skip)]
        secret: u32,
    }
    #[derive(Clone, Copy, Vertex)]
    #[repr(C)]
    struct Outer(Gappy, u16);

    let gl = Rig::new();
    let buffer =
        VertexBuffer::new(&gl, &[Outer(Gappy { a: !0, b: !0, secret: !0 }, !0); 300]).unwrap();
    let one = [255, 0, 0, 0, 255, 255, 255, 255, 0, 0, 0, 0, 255, 255, 0, 0];
    assert_eq!(buffer.read_bytes(&gl, ..).unwrap(), one.repeat(300));
}

#[test]
fn vertex_types_of_no_size_or_a_huge_one_are_errors() {
    #[derive(Clone, Copy, Vertex)]
    struct Nothing {
        list: [[f32; 4]; 0],
    }
    #[derive(Clone, Copy, Vertex)]
    struct Huge {
        x: f32,
        #[vertex(skip)]
        _bulk: [u8; 1 << 24],
    }
    let gl = Rig::new();
    assert_refused!(
        VertexBuffer::new(&gl, &[Nothing { list: [] }; 9]),
        Error::Layout(LayoutError::EmptyField { .. })
    );
    assert_refused!(VertexBuffer::<[[f32; 4]; 0]>::zeroed(&gl, usize::MAX), Error::Layout(_));
    assert_refused!(
        VertexBuffer::<Huge>::zeroed(&gl, usize::MAX >> 20),
        Error::SizeOverflow { .. }
    );
    assert_says!(Mesh::<Huge>::new(&gl, &[]).unwrap_err(), "GL_MAX_VERTEX_ATTRIB_STRIDE");
}
