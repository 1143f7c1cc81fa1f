//! Safe programs that change what a check rests on: by swaps, by their own code running inside a
//! call, and by edits in an unusual order.

#![forbid(unsafe_code)]

use std::{
    mem,
    ops::{Bound, RangeBounds},
};

use glattrib::*;

use crate::{observe::*, rig::*};

const FAR: u32 = 400_000_000;

#[test]
fn a_write_through_a_handle_from_a_swapped_array_voids_what_a_pool_knows() {
    type Change = fn(&Context, &IndexBuffer<u32>) -> Result<(), Error>;
    let changes: [Change; 4] = [
        |gl, stolen| stolen.write(gl, 0, &[FAR]),
        |gl, stolen| stolen.replace(gl, &[FAR; 3]),
        |gl, stolen| stolen.replace(gl, &vec![FAR; stolen.len()]),
        |gl, stolen| stolen.copy_from(gl, 0, &IndexBuffer::new(gl, &[FAR])?, ..),
    ];
    for gl in native_and_bare() {
        for change in changes {
            let (plot, mut pass) = (Plot::of_x(&gl), gl.pass());
            let mut pool = MeshPool::<f32, u32>::new(&gl).unwrap();
            pool.array_mut().set_primitive(Primitive::Points);
            let hit = pool.insert(&gl, &[1.0], &[0]).unwrap();
            pool.draw(&mut pass, &plot.program, &[hit]).unwrap();
            let mut mesh = ramp_mesh(&gl, 1, &[0_u32]);
            mem::swap(pool.array_mut(), mesh.array_mut());
            let stolen = mesh.indices::<u32>().unwrap();
            mem::swap(pool.array_mut(), mesh.array_mut());
            change(&gl, &stolen).unwrap();

            // A write of the pool's own does not make it trust the buffer again.
            let later = pool.insert(&gl, &[2.0], &[0]).unwrap();
            let program = &plot.program;
            for list in [&[hit][..], &[later, hit]] {
                assert_refused!(
                    pool.draw(&mut pass, program, list),
                    Error::IndexOutOfRange { index: FAR, .. }
                );
            }
            assert_refused!(
                pool.draw_instanced(&mut pass, program, &[(hit, 0..2)]),
                Error::IndexOutOfRange { index: FAR, .. }
            );
            assert_eq!(xs(plot.watch(|_| pool.draw(&mut pass, program, &[later]).unwrap())), [2]);
        }
    }
}

#[test]
fn a_pooled_mesh_can_be_updated_after_another_handle_has_shortened_its_indices() {
    let gl = Rig::new();
    let mut pool = MeshPool::<f32>::new(&gl).unwrap();
    pool.array_mut().set_primitive(Primitive::Points);
    let id = pool.insert(&gl, &[1.0], &[0]).unwrap();
    let mut mesh = ramp_mesh(&gl, 1, &[0_u16]);
    mem::swap(pool.array_mut(), mesh.array_mut());
    mesh.indices::<u16>().unwrap().resize(&gl, 0).unwrap();
    mem::swap(pool.array_mut(), mesh.array_mut());

    pool.update(&gl, id, &[7.0], &[0]).unwrap();
    let seen = Plot::of_x(&gl).watch(|program| pool.draw(&mut gl.pass(), program, &[id]).unwrap());
    assert_eq!(xs(seen), [7]);
}

/// The range `0..len`, which runs `action` when it is dropped.
struct Sneaky<F: Fn()> {
    len: usize,
    action: F,
}

impl<F: Fn()> RangeBounds<usize> for Sneaky<F> {
    fn start_bound(&self) -> Bound<&usize> {
        Bound::Unbounded
    }

    fn end_bound(&self) -> Bound<&usize> {
        Bound::Excluded(&self.len)
    }
}

impl<F: Fn()> Drop for Sneaky<F> {
    fn drop(&mut self) {
        (self.action)();
    }
}

#[test]
fn a_range_that_shrinks_its_buffer_when_dropped_is_judged_by_the_new_length() {
    let gl = Rig::new();
    let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 3, &[FAR; 3]));
    let source = IndexBuffer::new(&gl, &[0_u32; 3]).unwrap();
    let shrinking = || {
        source.resize(&gl, 3).unwrap();
        Sneaky { len: 3, action: || source.resize(&gl, 1).unwrap() }
    };
    let copied = mesh.indices::<u32>().unwrap().copy_from(&gl, 0, &source, shrinking());
    assert!(matches!(copied, Err(Error::RangeOutOfBounds { len: 1, .. })));
    let mut pass = gl.pass();
    assert_refused!(pass.draw(&plot.program, &mesh), Error::IndexOutOfRange { index: FAR, .. });
    assert!(matches!(source.read(&gl, shrinking()), Err(Error::RangeOutOfBounds { .. })));

    let source = VertexBuffer::new(&gl, &[0.0_f32; 3]).unwrap();
    let shrinking = || {
        source.resize(&gl, 3).unwrap();
        Sneaky { len: 3, action: || source.resize(&gl, 1).unwrap() }
    };
    let results = [
        mesh.vertices().copy_from(&gl, 0, &source, shrinking()),
        source.read(&gl, shrinking()).map(drop),
        source.instances(shrinking()).map(drop),
    ];
    assert!(results.iter().all(|result| matches!(result, Err(Error::RangeOutOfBounds { .. }))));
}

#[test]
fn a_wrapper_that_changes_its_mesh_while_it_is_asked_for_the_array_is_judged_afterwards() {
    struct Shrinking<'a>(&'a Context, Mesh<f32>);

    impl AsRef<VertexArray> for Shrinking<'_> {
        fn as_ref(&self) -> &VertexArray {
            self.1.vertices().resize(self.0, 1).unwrap();
            self.1.array()
        }
    }

    let gl = Rig::new();
    let (plot, wrapper) = (Plot::of_x(&gl), Shrinking(&gl, ramp_mesh(&gl, 9, &[8_u8])));
    let mut pass = gl.pass();
    pass.draw(&plot.program, &wrapper.1).unwrap();
    assert!(matches!(pass.draw(&plot.program, &wrapper), Err(Error::IndexOutOfRange { .. })));
}

#[derive(Clone, Copy, Vertex)]
#[repr(C)]
struct Shaded {
    x: f32,
    shade: f32,
}

#[derive(Clone, Copy, Vertex)]
#[repr(C)]
struct Tagged {
    x: f32,
    #[vertex(skip)]
    _tag: f32,
}

#[test]
fn packed_on_an_attached_binding_is_the_stride_of_the_whole_vertex() {
    fn check<V: Vertex>(gl: &Rig, vertex: impl Fn(f32) -> V) {
        let plot = Plot::of_x(gl);
        let buffer = |xs: [f32; 3]| VertexBuffer::new(gl, &xs.map(&vertex)).unwrap();
        let mut array = VertexArray::new(gl).unwrap();
        array.set_primitive(Primitive::Points);
        let binding = array.attach(gl, &buffer([0.0; 3])).unwrap();
        array.set_vertex_buffer(gl, binding, &buffer([1.0, 2.0, 3.0]), 0, Stride::Packed).unwrap();
        assert_eq!(plot.xs(&array, Draw::all()), [1, 2, 3]);
        array.set_locations_from(gl, &plot.program).unwrap();
        assert_eq!((array.vertex_count(), plot.xs(&array, Draw::all())), (Some(3), vec![1, 2, 3]));
        array.clear_vertex_buffer(gl, binding).unwrap();
        array.set_vertex_buffer(gl, binding, &buffer([4.0, 5.0, 6.0]), 0, Stride::Packed).unwrap();
        assert_eq!(plot.xs(&array, Draw::all()), [4, 5, 6]);
    }

    for gl in backends() {
        check(&gl, |x| Shaded { x, shade: 40.0 });
        check(&gl, |x| Tagged { x, _tag: 40.0 });
    }
}

#[test]
fn a_field_that_is_disabled_or_set_aside_keeps_its_binding() {
    type Hide = fn(&Rig, &mut VertexArray) -> Result<(), Error>;
    let hides: [Hide; 2] = [
        |gl, array| array.disable(gl, gl.attrib_index(1)?),
        |gl, array| array.set_locations_from(gl, &Plot::of_x(gl).program),
    ];
    let gl = Rig::new();
    let (x, other) = (gl.attrib_index(0).unwrap(), VertexBuffer::new(&gl, &ramp(0..9)).unwrap());
    for hide in hides {
        let mut mesh = Mesh::new(&gl, &[Shaded { x: 0.0, shade: 0.0 }]).unwrap();
        let array = mesh.array_mut();
        hide(&gl, array).unwrap();
        let format = VertexFormat::<Float>::f32(Size::One);
        let text = assert_refused!(
            array.set_pointer(&gl, x, format, &other, Stride::Packed, 0),
            Error::SharedBinding { .. }
        );
        assert_says!(text, "`Shaded::shade`");
        assert_refused!(array.set_divisor(&gl, x, 1), Error::SharedBinding { .. });

        // Nor does a later attachment take the binding while it has no buffer.
        let own = gl.binding_index(0).unwrap();
        array.disable(&gl, x).and(array.clear_vertex_buffer(&gl, own)).unwrap();
        assert_ne!(array.attach(&gl, Attachment::new(&other).location(0)).unwrap(), own);
    }
}

#[test]
fn offsets_at_the_edges_of_32_bits_give_a_result_and_no_draw() {
    for gl in backends() {
        let plot = Plot::of_x(&gl);
        let buffer = VertexBuffer::new(&gl, &[Shaded { x: 0.0, shade: 0.0 }]).unwrap();
        for offset in [0x7FFF_FFFC, 0x8000_0000, 0xFFFF_FFFC, usize::MAX - 3] {
            let mut array = VertexArray::new(&gl).unwrap();
            match array.attach(&gl, Attachment::new(&buffer).offset(offset)) {
                Ok(_) => assert_eq!(array.vertex_count(), Some(0)),
                Err(error) => assert!(matches!(error, Error::OutOfLimits { .. }), "{error}"),
            }
            assert!(gl.pass().draw_with(&plot.program, &array, points(1)).is_err());
        }
    }
}

#[test]
fn a_constant_that_changes_class_or_is_spoilt_between_like_draws_is_checked_and_set_again() {
    for gl in backends() {
        let (plot, y) = (Plot::of_xy(&gl), gl.attrib_index(1).unwrap());
        let (plain, mut own) = (ramp_mesh(&gl, 2, &[0_u8]), ramp_mesh(&gl, 2, &[1_u8]));
        own.array_mut().set_constant(&gl, y, 9.0).unwrap();
        let seen = plot.watch(|program| {
            let mut pass = gl.pass();
            for value in [1.0, 2.0] {
                pass.set_constant(y, value).and(pass.draw(program, &plain)).unwrap();
            }
            pass.draw(program, &own).unwrap();
            pass.set_constant(y, 3.0).and(pass.draw(program, &own)).unwrap();
            own.array_mut().set_constant(&gl, y, 8.0).and(pass.draw(program, &own)).unwrap();
            pass.draw(program, &plain).unwrap();
            pass.set_constant(y, 4_i32).unwrap();
            assert_refused!(pass.draw(program, &plain), Error::InputMismatch { .. });
        });
        assert_eq!(seen, [(0, 1), (0, 2), (0, 3), (1, 8), (1, 9), (1, 9)]);
    }
}
