//! Writing, growing, copying and reading buffers, and allocations that fail.

use glattrib::*;

use crate::{observe::*, rig::*};

#[test]
fn writes_copies_and_reads_count_elements() {
    for gl in backends() {
        let buffer = VertexBuffer::<[u16; 2]>::zeroed(&gl, 4).unwrap();
        buffer.write(&gl, 1, &[[1, 2], [3, 4]]).unwrap();
        buffer.copy_from(&gl, 3, &buffer, 1..2).unwrap();
        assert_eq!(buffer.read(&gl, ..).unwrap(), [[0, 0], [1, 2], [3, 4], [1, 2]]);
        assert_eq!(buffer.read(&gl, 2..=2).unwrap(), [[3, 4]]);

        assert_refused!(buffer.write(&gl, 3, &[[0; 2]; 2]), Error::RangeOutOfBounds { len: 4, .. });
        assert_refused!(buffer.write(&gl, usize::MAX, &[[0; 2]]), Error::RangeOutOfBounds { .. });
        assert_refused!(buffer.read(&gl, ..=usize::MAX), Error::RangeOutOfBounds { .. });
        assert_refused!(buffer.copy_from(&gl, 1, &buffer, 0..2), Error::OverlappingCopy { .. });
    }
}

#[test]
fn arrays_and_their_bounds_follow_a_buffer_that_grows_or_shrinks() {
    for gl in backends() {
        let (plot, buffer) = (Plot::of_x(&gl), VertexBuffer::new(&gl, &ramp(1..4)).unwrap());
        let arrays = [0, 4].map(|offset| {
            let mut array = VertexArray::new(&gl).unwrap();
            array.attach(&gl, Attachment::new(&buffer).offset(offset)).unwrap();
            array.set_primitive(Primitive::Points);
            array
        });
        let (name, mut pass) = (buffer.gl_name(), gl.pass());
        let mut seen = || {
            xs(plot.watch(|program| {
                arrays.iter().for_each(|array| pass.draw(program, array).unwrap())
            }))
        };
        assert_eq!(seen(), [1, 2, 2, 3, 3]);
        buffer.write(&gl, 0, &[9.0]).unwrap();
        assert_eq!(buffer.gl_name(), name);

        buffer.resize(&gl, 4).unwrap();
        assert_ne!(buffer.gl_name(), name);
        assert_eq!(seen(), [0, 0, 2, 2, 3, 3, 9]);
        buffer.resize(&gl, 1).unwrap();
        assert_eq!(seen(), [9]);
        buffer.replace(&gl, &[5.0, 6.0]).unwrap();
        assert_eq!(seen(), [5, 6, 6]);
        assert_refused!(
            pass.draw_with(&plot.program, &arrays[1], points(2)),
            Error::VertexOutOfRange { count: 1, .. }
        );
    }
}

#[test]
fn storage_is_never_left_uninitialised() {
    let gl = Rig::new();
    // WebGL zeroes new storage itself.
    let of_zeros = |bytes: i64| if IN_BROWSER { 0 } else { bytes };
    // Whatever the driver's fresh memory happens to hold, every byte has to be written.
    let written = |work: &dyn Fn()| -> i64 {
        let calls = recorder::record(work).1.into_iter();
        let bytes = |call: recorder::Call| match &call.name[..] {
            "glBufferSubData" | "glNamedBufferSubData" => call.arguments[2],
            "glCopyBufferSubData" | "glCopyNamedBufferSubData" => call.arguments[4],
            _ => 0,
        };
        calls.map(bytes).sum()
    };
    assert_eq!(written(&|| drop(VertexBuffer::<u8>::zeroed(&gl, 3_000_001))), of_zeros(3_000_001));
    let indices = IndexBuffer::new(&gl, &[7_u16; 10]).unwrap();
    assert_eq!(written(&|| indices.resize(&gl, 5000).unwrap()), 20 + of_zeros(9980));
    assert_eq!(indices.read(&gl, 9..).unwrap(), [&[7][..], &[0; 4990]].concat());
}

#[test]
fn several_layouts_can_share_one_buffer() {
    #[derive(Clone, Copy, Vertex)]
    struct Wide(f32, u8);
    #[derive(Clone, Copy, Vertex)]
    struct Narrow(Scaled<u8>);

    for gl in backends() {
        let (wide, narrow) = ([Wide(1.0, 0), Wide(2.0, 0)], [7, 8, 9].map(|x| Narrow(Scaled(x))));
        let bytes = [vertex_bytes(&wide).unwrap(), vertex_bytes(&narrow).unwrap()].concat();
        let (plot, buffer) = (Plot::of_x(&gl), VertexBuffer::new(&gl, &bytes).unwrap());
        let seen = |attachment: Attachment| {
            let mut array = VertexArray::new(&gl).unwrap();
            array.attach(&gl, attachment).unwrap();
            plot.xs(&array, Draw::all().primitive(Primitive::Points))
        };
        assert_eq!(seen(Attachment::new(&buffer).layout(&Wide::layout()).count(2)), [1, 2]);
        assert_eq!(seen(Attachment::new(&buffer).layout(&Narrow::layout()).offset(16)), [7, 8, 9]);
    }
}

#[test]
fn an_allocation_that_fails_or_overflows_loses_nothing() {
    for gl in backends() {
        let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 3, &[1_u32, 2]));
        let (vertices, indices) = (mesh.vertices(), mesh.indices::<u32>().unwrap());
        assert_refused!(
            vertices.resize(&gl, usize::MAX / 4),
            Error::SizeOverflow { element_bytes: 4, .. }
        );
        assert_refused!(IndexBuffer::<u16>::zeroed(&gl, usize::MAX), Error::SizeOverflow { .. });

        // No driver has this much. A browser would take the context away for it.
        if !IN_BROWSER {
            let error = vertices.resize(&gl, isize::MAX as usize / 8).unwrap_err();
            assert!(matches!(error, Error::OutOfMemory { .. }), "{error}");
        }
        const LEN: usize = if IN_BROWSER { CHECKED_FLOATS } else { 3 };
        recorder::with_fault(
            |name, _| name.ends_with("BufferData"),
            || {
                assert!(matches!(
                    indices.replace(&gl, &[9].repeat(LEN)),
                    Err(Error::OutOfMemory { bytes, .. }) if bytes == 4 * LEN
                ));
                assert!(matches!(
                    Mesh::new(&gl, &ramp(0..LEN as u32)),
                    Err(Error::OutOfMemory { .. })
                ));
            },
        );
        assert_eq!(plot.xs(&mesh, Draw::all()), [1, 2]);
    }
}

#[test]
fn an_error_that_other_code_left_is_neither_taken_for_ours_nor_cleared() {
    for gl in backends() {
        expect_warning("INVALID_ENUM");
        unsafe { gl.raw().Enable(0xDEAD) };
        let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 3, &[1_u8, 9]));
        mesh.vertices().resize(&gl, 5).unwrap();
        assert_eq!(plot.xs(&mesh, Draw::elements(0..1)), [1]);
        assert_eq!(gl.take_error(), sys::INVALID_ENUM);
    }
}
