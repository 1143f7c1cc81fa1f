//! Attributes and bindings by number, in both of GL's styles.

use glattrib::*;

use crate::{observe::*, rig::*};

const F32: VertexFormat<Float> = VertexFormat::<Float>::f32(Size::One);

#[test]
fn a_query_gives_the_whole_state_of_either_style() {
    for gl in backends() {
        let buffer = VertexBuffer::new(&gl, &ramp(0..64)).unwrap();
        let (mut array, binding) = (VertexArray::new(&gl).unwrap(), gl.binding_index(7).unwrap());
        let [a, b] = [2, 3].map(|index| gl.attrib_index(index).unwrap());
        let state = |array: &VertexArray, index| {
            let state = array.query_attrib(&gl, index).unwrap();
            (state.enabled, state.format, state.buffer, state.offset, state.stride, state.divisor)
        };
        assert_eq!(
            state(&array, a),
            (false, VertexFormat::<Float>::f32(Size::Four).into(), 0, 0, 0, 0)
        );

        let shorts = VertexFormat::<Int>::i16(Size::Three);
        array.set_pointer(&gl, a, shorts, &buffer, Stride::Packed, 10).unwrap();
        array.set_divisor(&gl, a, 3).unwrap();
        assert_eq!(state(&array, a), (false, shorts.into(), buffer.gl_name(), 10, 6, 3));

        array.set_format(&gl, b, F32, 8).unwrap();
        array.set_binding(&gl, b, binding).unwrap();
        array.set_vertex_buffer(&gl, binding, &buffer, 100, Stride::Bytes(20)).unwrap();
        array.set_binding_divisor(&gl, binding, 1000).unwrap();
        array.enable(&gl, b).unwrap();
        assert_eq!(state(&array, b), (true, F32.into(), buffer.gl_name(), 108, 20, 1000));
        let AttribState { binding: read, relative_offset, .. } =
            array.query_attrib(&gl, b).unwrap();
        let has_own_binding = gl.backend() == Backend::Pointer
            || gl.workarounds().any(|workaround| workaround == Workaround::AngleBrokenBindings);
        assert_eq!((read, relative_offset), if has_own_binding { (3, 0) } else { (7, 8) });

        array.disable(&gl, b).unwrap();
        array.clear_vertex_buffer(&gl, binding).unwrap();
        assert_eq!(state(&array, b), (false, F32.into(), 0, 0, 0, 1000));
    }
}

#[test]
fn packed_and_the_same_element_are_two_strides() {
    for gl in paths() {
        let (plot, buffer) = (Plot::of_xy(&gl), VertexBuffer::new(&gl, &ramp(10..13)).unwrap());
        let mut mesh = ramp_mesh(&gl, 3, &[0_u8, 1]);
        let y = gl.attrib_index(1).unwrap();
        mesh.array_mut().enable(&gl, y).unwrap();
        let mut with = |stride, draw| {
            mesh.array_mut().set_pointer(&gl, y, F32, &buffer, stride, 4).unwrap();
            plot.pairs(&mesh, draw)
        };
        assert_eq!(with(Stride::Packed, Draw::all()), [(0, 11), (1, 12)]);
        assert_eq!(with(Stride::SameElement, Draw::all()), [(0, 11), (1, 11)]);
        let moved = Draw::all().base_vertex(1).instances(2).base_instance(5);
        assert_eq!(with(Stride::SameElement, moved), [(1, 11), (1, 11), (2, 11), (2, 11)]);

        let zero = Stride::Bytes(0);
        let message = assert_refused!(
            mesh.array_mut().set_pointer(&gl, y, F32, &buffer, zero, 0),
            Error::Layout(_)
        );
        assert_says!(message, "Stride::Packed", "Stride::SameElement");
    }
}

#[test]
fn a_binding_can_be_given_another_buffer() {
    for gl in backends() {
        let (plot, mut array) = (Plot::of_x(&gl), VertexArray::new(&gl).unwrap());
        let binding = array.attach(&gl, &VertexBuffer::new(&gl, &ramp(0..2)).unwrap()).unwrap();
        let other = VertexBuffer::new(&gl, &ramp(30..34)).unwrap();
        array.set_vertex_buffer(&gl, binding, &other, 4, Stride::Packed).unwrap();
        assert_eq!(plot.xs(&array, Draw::all().primitive(Primitive::Points)), [31, 32, 33]);
    }
}

#[test]
fn what_gl_would_refuse_is_refused_before_any_call() {
    for gl in backends() {
        let (limits, buffer) = (gl.limits(), VertexBuffer::new(&gl, &ramp(0..8)).unwrap());
        let (index, binding) = (gl.attrib_index(0).unwrap(), gl.binding_index(0).unwrap());
        let (mut array, bytes) =
            (VertexArray::new(&gl).unwrap(), VertexFormat::<Int>::u8(Size::One));

        array.set_format(&gl, index, bytes, limits.max_relative_offset).unwrap();
        let message = assert_refused!(
            array.set_format(&gl, index, bytes, limits.max_relative_offset + 1),
            Error::OutOfLimits { .. }
        );
        assert_says!(
            message,
            "GL_MAX_VERTEX_ATTRIB_RELATIVE_OFFSET",
            limits.max_relative_offset + 1
        );

        array
            .set_vertex_buffer(&gl, binding, &buffer, 0, Stride::Bytes(limits.max_stride))
            .unwrap();
        for stride in [limits.max_stride + 1, usize::MAX].map(Stride::Bytes) {
            let message = assert_refused!(
                array.set_pointer(&gl, index, bytes, &buffer, stride, 0),
                Error::OutOfLimits { .. }
            );
            assert_says!(message, "GL_MAX_VERTEX_ATTRIB_STRIDE");
        }
        // GL would take this offset for a negative one.
        assert_refused!(
            array.set_vertex_buffer(&gl, binding, &buffer, usize::MAX, Stride::Packed),
            Error::OutOfLimits { .. }
        );

        array.enable(&gl, index).unwrap();
        for (stride, offset) in [(4, 2), (6, 0)] {
            assert_refused!(
                array.set_pointer(&gl, index, F32, &buffer, Stride::Bytes(stride), offset),
                Error::Layout(LayoutError::Misaligned { .. })
            );
        }
        assert_eq!(array.query_attrib(&gl, index).unwrap().format, bytes.into());
    }
}

#[test]
fn an_enabled_attribute_without_a_buffer_cannot_be_drawn() {
    for gl in backends() {
        let (plot, mut mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 3, &[0_u8]));
        // The shader ignores it, but a driver may still fetch it, from client memory.
        mesh.array_mut().enable(&gl, gl.attrib_index(5).unwrap()).unwrap();
        let mut pass = gl.pass();
        assert_refused!(pass.draw(&plot.program, &mesh), Error::MissingBuffer { location: 5, .. });
    }
}

#[test]
fn an_offset_far_beyond_the_buffer_leaves_no_vertices() {
    for gl in backends() {
        let (plot, buffer) = (Plot::of_x(&gl), VertexBuffer::new(&gl, &ramp(0..8)).unwrap());
        for offset in [32, 1 << 30, isize::MAX as usize / 4 + 1, u32::MAX as usize / 2 + 1] {
            if isize::try_from(offset).is_err() {
                // With 32 bits, GL cannot be given it.
                continue;
            }
            let mut array = VertexArray::new(&gl).unwrap();
            array.attach(&gl, Attachment::new(&buffer).offset(offset)).unwrap();
            let mut pass = gl.pass();
            assert_refused!(
                pass.draw_with(&plot.program, &array, points(1)),
                Error::VertexOutOfRange { count: 0, .. }
            );
        }
    }
}

#[test]
fn a_pointer_call_does_not_redirect_an_attached_field() {
    #[derive(Clone, Copy, Vertex)]
    struct Pair {
        x: f32,
        y: f32,
    }
    let gl = Rig::new();
    let mut mesh = Mesh::new(&gl, &[Pair { x: 0.0, y: 0.0 }]).unwrap();
    let (other, x) = (VertexBuffer::new(&gl, &ramp(0..1)).unwrap(), gl.attrib_index(0).unwrap());
    let message = assert_refused!(
        mesh.array_mut().set_pointer(&gl, x, F32, &other, Stride::Packed, 0),
        Error::SharedBinding { .. }
    );
    assert_says!(message, "`Pair::y`");
}

#[test]
fn an_array_can_gain_and_lose_a_fixed_point_attribute() {
    for gl in backends() {
        let (plot, mut mesh) = (Plot::of_xy(&gl), ramp_mesh(&gl, 9, &[3_u8]));
        let (y, binding) = (gl.attrib_index(1).unwrap(), gl.binding_index(4).unwrap());
        let buffer = VertexBuffer::new(&gl, &[7.0_f32.to_bits(), 5 << 16]).unwrap();
        let array = mesh.array_mut();
        array.set_binding(&gl, y, binding).and(array.enable(&gl, y)).unwrap();
        array.set_vertex_buffer(&gl, binding, &buffer, 0, Stride::SameElement).unwrap();
        let fixed = VertexFormat::<Float>::fixed(Size::One);
        for (format, offset, value) in [(F32, 0, 7), (fixed, 4, 5), (F32, 0, 7)] {
            match mesh.array_mut().set_format(&gl, y, format, offset) {
                Ok(()) => assert_eq!(plot.pairs(&mesh, Draw::all().base_instance(2)), [(3, value)]),
                Err(error) => assert!(!gl.supports(Capability::FixedFormats), "{error}"),
            }
        }
    }
}

#[test]
fn a_pass_turns_off_other_codes_fixed_restart_even_if_that_capability_is_hidden() {
    let native = Rig::new();
    let gl = native.sibling(Options::new().without(Capability::FixedRestartIndex));
    if IN_BROWSER {
        // WebGL cannot turn it off, and refuses such an index.
        return assert!(native.supports(Capability::FixedRestartIndex));
    }
    let mut vertices = vec![1.0_f32; 256];
    vertices[255] = 7.0;
    let mesh =
        Mesh::indexed(&gl, &vertices, &[0_u8, 255]).unwrap().with_primitive(Primitive::Points);
    if native.supports(Capability::FixedRestartIndex) {
        unsafe { gl.sys().Enable(sys::PRIMITIVE_RESTART_FIXED_INDEX) };
    }
    let seen = Plot::of_x(&gl).watch(|program| gl.pass().draw(program, &mesh).unwrap());
    assert_eq!(xs(seen), [1, 7]);
}
