//! Dynamic buffers, and what streams and pools offer beyond a plain push or insert.

use std::{panic, rc::Rc};

use glattrib::*;

use crate::{observe::*, rig::*};

fn points_stream<V: Vertex>(gl: &Context) -> Stream<V> {
    let mut stream = Stream::new(gl).unwrap();
    stream.set_primitive(Primitive::Points);
    stream
}

#[test]
fn a_dynamic_buffer_draws_each_contents_and_keeps_its_name_while_they_fit() {
    for gl in backends() {
        let plot = Plot::of_x(&gl);
        let vertices = VertexBuffer::dynamic(&gl, &ramp(0..8)).unwrap();
        let indices = IndexBuffer::dynamic(&gl, &[0_u16; 8]).unwrap();
        let mut array = VertexArray::new(&gl).unwrap();
        array.attach(&gl, &vertices).unwrap();
        array.set_index_buffer(&gl, &indices).unwrap();
        array.set_primitive(Primitive::Points);
        let names = (vertices.gl_name(), indices.gl_name());
        for len in [3, 8, 0, 5, 9, 16, 2] {
            let backwards: Vec<u16> = (0..len as u16).rev().collect();
            vertices.replace(&gl, &ramp(len..2 * len)).unwrap();
            indices.replace(&gl, &backwards).unwrap();
            assert_eq!(plot.xs(&array, Draw::all()), Vec::from_iter(len..2 * len));
            assert_eq!(indices.read(&gl, ..).unwrap(), backwards);
            // The spare room is no part of the buffer.
            let beyond = Draw::arrays(0..len + 1);
            let mut pass = gl.pass();
            assert_refused!(
                pass.draw_with(&plot.program, &array, beyond),
                Error::VertexOutOfRange { .. }
            );
            assert_refused!(vertices.read(&gl, ..=len as usize), Error::RangeOutOfBounds { .. });
            if len == 5 {
                assert_eq!((vertices.gl_name(), indices.gl_name()), names);
            }
        }
        vertices.replace(&gl, &[1.0]).unwrap();
        let mut pass = gl.pass();
        assert_refused!(pass.draw(&plot.program, &array), Error::IndexOutOfRange { .. });
        vertices.resize(&gl, 3).unwrap();
        assert_eq!(vertices.read(&gl, ..).unwrap(), [1.0, 0.0, 0.0]);

        let mut usage = 0;
        unsafe {
            gl.raw().BindBuffer(sys::COPY_READ_BUFFER, vertices.gl_name());
            gl.raw().GetBufferParameteriv(sys::COPY_READ_BUFFER, sys::BUFFER_USAGE, &mut usage);
        }
        assert_eq!(usage as u32, sys::DYNAMIC_DRAW);
    }
}

#[test]
fn draws_see_the_contents_that_a_dynamic_buffer_had_when_they_were_made() {
    for gl in backends() {
        let (plot, ys) = (Plot::of_xy(&gl), VertexBuffer::dynamic(&gl, &ramp(0..4)).unwrap());
        let mesh = ramp_mesh(&gl, 1, &[0_u8]).with_instances(&gl, &ys).unwrap();
        let seen = plot.watch(|program| {
            let mut pass = gl.pass();
            for range in [10..14, 20..21, 30..33] {
                ys.replace(&gl, &ramp(range)).unwrap();
                pass.draw(program, &mesh).unwrap();
            }
        });
        assert_eq!(seen, [10, 11, 12, 13, 20, 30, 31, 32].map(|y| (0, y)));
    }
}

#[test]
fn a_meshs_instances_are_swapped_for_others_of_their_type() {
    for gl in backends() {
        let plot = Plot::of_xy(&gl);
        let buffer = |ys| VertexBuffer::new(&gl, &ramp(ys)).unwrap();
        let mut mesh = ramp_mesh(&gl, 3, &[2_u8]);
        mesh.set_instances(&gl, &buffer(5..6)).unwrap();
        assert_eq!(plot.pairs(&mesh, Draw::all()), [(2, 5)]);
        let next = buffer(7..9);
        mesh.set_instances(&gl, &next).unwrap();
        next.resize(&gl, 3).unwrap();
        assert_eq!(plot.pairs(&mesh, Draw::all()), [(2, 0), (2, 7), (2, 8)]);
        let foreign = VertexBuffer::new(&gl.sibling(Options::new()), &[0.0_f32]).unwrap();
        assert_refused!(mesh.set_instances(&gl, &foreign), Error::ForeignObject { .. });
    }
}

#[test]
fn streamed_vertices_use_fixed_indices_beside_batches_with_their_own() {
    for gl in paths() {
        let (plot, mut stream) = (Plot::of_xy(&gl), points_stream(&gl));
        let (y, mut pass) = (gl.attrib_index(1).unwrap(), gl.pass());
        stream.set_constant(&gl, y, 1.0).unwrap();
        let batch = stream.push(&gl, &[0.0]).unwrap();
        assert_refused!(
            stream.draw_with(&mut pass, &plot.program, batch, Draw::elements(0..1)),
            Error::MissingFixedIndices { .. }
        );
        let quads = IndexBuffer::new(&gl, &[1_u32, 1, 3, 2, 5, 4]).unwrap();
        stream.set_fixed_indices(&gl, &quads).unwrap();
        for frame in 0..4 {
            stream.next_frame(&gl).unwrap();
            let seen = plot.watch(|program| {
                let own = stream.push_indexed(&gl, &[40.0, 41.0], &[1]).unwrap();
                let sprites = stream.push(&gl, &ramp(frame..frame + 4)).unwrap();
                let _ = stream.push(&gl, &[63.0; 9]).unwrap();
                stream.draw_with(&mut pass, program, sprites, Draw::elements(0..4)).unwrap();
                stream.draw(&mut pass, program, own).unwrap();
                // The next batch's vertices are in the buffer, but are not this batch's.
                assert_refused!(
                    stream.draw_with(&mut pass, program, sprites, Draw::elements(0..5)),
                    Error::IndexOutOfRange { index: 5, count: 4, .. }
                );
                let message = assert_refused!(
                    stream.draw_with(&mut pass, program, sprites, Draw::elements(0..7)),
                    Error::RangeOutOfBounds { .. }
                );
                assert_says!(message, "0..7", "the stream's fixed indices");
                // Its vertices in order would make other primitives than the indices do.
                assert_refused!(
                    stream.draw(&mut pass, program, sprites),
                    Error::FixedIndicesNeedRange { vertices: 4, .. }
                );
                assert_eq!((sprites.vertex_count(), own.vertex_count()), (4, 2));
                stream.set_constant(&gl, y, frame as f32 + 2.0).unwrap();
            });
            let xs = [frame + 1, frame + 1, frame + 2, frame + 3, 41];
            assert_eq!(seen, xs.map(|x| (x, frame + 1)));
        }
        let sprites = stream.push(&gl, &[0.0; 4]).unwrap();
        quads.write(&gl, 0, &[400_000_000]).unwrap();
        assert_refused!(
            stream.draw_with(&mut pass, &plot.program, sprites, Draw::elements(0..4)),
            Error::IndexOutOfRange { index: 400_000_000, .. }
        );
        assert_eq!(stream.check(&pass, &plot.program), Ok(()));
        stream.clear_constant(&gl, y).unwrap();
        assert_refused!(stream.check(&pass, &plot.program), Error::InputUnfed { .. });
        assert_refused!(
            stream.draw_with(&mut pass, &plot.program, sprites, Draw::arrays(0..4)),
            Error::InputUnfed { .. }
        );
    }
}

#[test]
fn a_batch_is_drawn_with_a_base_vertex_and_never_beyond_its_own_vertices() {
    for gl in paths() {
        let (plot, mut stream) = (Plot::of_x(&gl), points_stream(&gl));
        let _ = stream.push_indexed(&gl, &[63.0; 5], &[0, 1]).unwrap();
        let list = stream.push_indexed(&gl, &ramp(10..16), &[3, 2, 0, 1]).unwrap();
        let _ = stream.push_indexed(&gl, &[63.0; 5], &[0, 1]).unwrap();
        let draw = |draw| stream.draw_with(&mut gl.pass(), &plot.program, list, draw);
        let watch = |what| xs(plot.watch(|_| draw(what).unwrap()));
        assert_eq!(watch(Draw::elements(2..4).base_vertex(4)), [14, 15]);
        assert_eq!(watch(Draw::elements(0..2).base_vertex(-2)), [10, 11]);
        assert_eq!(watch(Draw::elements(0..2).index_bounds(2..=3)), [12, 13]);
        assert_eq!(watch(Draw::arrays(0..2).base_vertex(3).instances(2)), [13, 13, 14, 14]);

        let mut pass = gl.pass();
        let mut draw = |draw| stream.draw_with(&mut pass, &plot.program, list, draw);
        for base in [3, -3, i32::MAX, i32::MIN] {
            assert_refused!(draw(Draw::all().base_vertex(base)), Error::IndexOutOfRange { .. });
            let four = Draw::arrays(0..4).base_vertex(base);
            assert_refused!(draw(four), Error::VertexOutOfRange { count: 6, .. });
        }
        assert_refused!(draw(Draw::elements(2..5)), Error::RangeOutOfBounds { len: 4, .. });
    }
}

#[test]
fn a_slice_is_judged_by_its_own_indices_after_restart_is_turned_off() {
    for gl in native_and_bare() {
        let (plot, mut stream) = (Plot::of_x(&gl), points_stream(&gl));
        stream.set_restart(true);
        let batch = stream.push_indexed(&gl, &ramp(0..4), &[0, 1, 2, 0xFFFF, 1, 2, 3]).unwrap();
        stream.set_restart(false);
        let (mut pass, slice) = (gl.pass(), |range| batch.slice(range).unwrap());
        let seen = plot.watch(|program| stream.draw(&mut pass, program, slice(0..3)).unwrap());
        assert_eq!(xs(seen), [0, 1, 2]);
        assert_refused!(
            stream.draw(&mut pass, &plot.program, slice(2..4)),
            Error::IndexOutOfRange { index: 0xFFFF, .. }
        );
    }
}

/// It claims to be empty.
struct Liar<I>(I);

impl<I: Iterator> Iterator for Liar<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(0))
    }
}

#[test]
fn an_iterator_fills_a_batch_whatever_it_claims_or_does_meanwhile() {
    #[derive(Clone, Copy, Vertex)]
    struct Padded(f32, u8);

    for gl in native_and_bare() {
        let (plot, mut stream) = (Plot::of_x(&gl), points_stream(&gl));
        let other = VertexBuffer::new(&gl, &[0.0_f32]).unwrap();
        for len in [0, 1, 63, 64, 65, 128, 9000] {
            let failing = (0..).map(|n| {
                if n < len { Padded(63.0, 0) } else { panic::resume_unwind(Box::new(())) }
            });
            let push = panic::AssertUnwindSafe(|| stream.push_iter(&gl, failing));
            if cfg!(panic = "unwind") {
                assert!(panic::catch_unwind(push).is_err());
            }

            let is_shown = |n: u32| n == 0 || n + 1 == len || n % 1000 == 64;
            let vertices = (0..len).map(|n| {
                if n % 50 == 0 {
                    other.resize(&gl, n as usize).unwrap();
                    drop(gl.pass());
                }
                Padded(if is_shown(n) { (n % 61) as f32 } else { -9.0 }, 0)
            });
            let batch = stream.push_iter(&gl, Liar(vertices)).unwrap();
            assert!(batch.slice(0..len).is_ok() && batch.slice(0..len + 1).is_err());
            let mut expected: Vec<_> = (0..len).filter(|&n| is_shown(n)).map(|n| n % 61).collect();
            expected.sort();
            let seen = plot.watch(|program| stream.draw(&mut gl.pass(), program, batch).unwrap());
            assert_eq!(xs(seen), expected);
            stream.next_frame(&gl).unwrap();
        }
    }
}

#[test]
fn pools_and_streams_take_the_bytes_of_a_run_time_layout() {
    let fields = [Field::of::<f32>("x", 8), Field::of::<Scaled<u16>>("y", 0)];
    let layout = Layout::new("File", 12, fields).unwrap();
    let bytes = |points: &[(u32, u32)]| -> Vec<u8> {
        let words = points.iter().flat_map(|&(x, y)| [y, 0, (x as f32).to_bits()]);
        words.flat_map(u32::to_le_bytes).collect()
    };
    for gl in paths() {
        let (plot, mut pass) = (Plot::of_xy(&gl), gl.pass());
        let mut pool = MeshPool::with_layout(&gl, &layout).unwrap();
        pool.array_mut().set_primitive(Primitive::Points);
        let a = pool.insert(&gl, &bytes(&[(1, 2), (3, 4)]), &[1_u16]).unwrap();
        let b = pool.insert(&gl, &bytes(&[(5, 6)]), &[0]).unwrap();
        let mut stream = Stream::with_layout(&gl, &layout).unwrap();
        stream.set_primitive(Primitive::Points);
        let c = stream.push_indexed(&gl, &bytes(&[(7, 8), (9, 10)]), &[1_u8]).unwrap();
        let d = stream.push_iter(&gl, bytes(&[(11, 12); 6])).unwrap().slice(5..6).unwrap();
        let seen = plot.watch(|program| {
            pool.draw(&mut pass, program, &[b, a]).unwrap();
            stream.draw(&mut pass, program, c).and(stream.draw(&mut pass, program, d)).unwrap();
        });
        assert_eq!(seen, [(3, 4), (5, 6), (9, 10), (11, 12)]);

        let text = assert_refused!(pool.insert(&gl, &[0; 13], &[0]), Error::PartialVertex { .. });
        assert_says!(text, "13 bytes", "`File`", "12");
        assert_refused!(stream.push(&gl, &[0; 13]), Error::PartialVertex { .. });
        assert!(matches!(
            stream.push_iter(&gl, [0; 13]),
            Err(Error::PartialVertex { bytes: 13, .. })
        ));
        assert_refused!(pool.insert(&gl, &[0; 24], &[2]), Error::IndexOutOfRange { count: 2, .. });
        for stride in [Stride::Bytes(8), Stride::SameElement] {
            let overlapping = Layout::new("File", stride, [Field::of::<[f32; 3]>("x", 0)]).unwrap();
            assert_refused!(
                Stream::<u8>::with_layout(&gl, &overlapping),
                Error::OutOfLimits { .. }
            );
        }
    }
}

#[test]
fn a_pool_counts_its_meshes_and_reserved_room_needs_no_growth() {
    let gl = Rig::new();
    let mut pool = MeshPool::<f32>::new(&gl).unwrap();
    let first = pool.insert(&gl, &[0.0; 900], &[0; 900]).unwrap();
    pool.reserve(&gl, 5000, 7000).unwrap();
    let bytes = pool.buffer_bytes();
    for _ in 0..10 {
        pool.insert(&gl, &[0.0; 500], &[0; 700]).unwrap();
    }
    assert_eq!((pool.len(), pool.buffer_bytes()), (11, bytes));
    pool.remove(first).unwrap();
    assert_eq!((pool.len(), pool.is_empty()), (10, false));
    assert_refused!(pool.reserve(&gl, 0, usize::MAX), Error::OutOfLimits { .. });
}

#[test]
fn pointers_to_meshes_are_drawn_and_a_program_is_checked_without_a_draw() {
    let gl = Rig::new();
    let (plot, mesh) = (Plot::of_x(&gl), |x: u8| ramp_mesh(&gl, 9, &[x]));
    let (boxed, shared, plain) = (Box::new(mesh(1)), Rc::new(mesh(2)), mesh(3));
    let seen = plot.watch(|program| {
        let mut pass = gl.pass();
        pass.draw(program, &boxed).and(pass.draw(program, &shared)).unwrap();
        pass.draw(program, &&plain).and(pass.draw(program, &&shared)).unwrap();
        // This has no second `AsRef` to choose from.
        pass.draw(program, shared.as_ref().array()).unwrap();
    });
    assert_eq!(xs(seen), [1, 2, 2, 2, 3]);

    let (edited, mut pass) = (Plot::of_xy(&gl).program, gl.pass());
    assert_eq!(calls(|| pass.check(&plot.program, &shared).unwrap()), [""; 0]);
    assert_refused!(pass.check(&edited, &shared), Error::InputUnfed { .. });
    pass.set_constant(gl.attrib_index(1).unwrap(), 1_i32).unwrap();
    assert_refused!(pass.check(&edited, &shared), Error::InputMismatch { .. });
    pass.set_constant(gl.attrib_index(1).unwrap(), 1.0).unwrap();
    assert_eq!(pass.check(&edited, &shared), Ok(()));
    assert!(pass.check(&edited, &plain.with_primitive(Primitive::Patches(3))).is_err());
}
