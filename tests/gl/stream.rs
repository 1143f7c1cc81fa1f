//! Streaming, against a plain list of what was pushed.

use fastrand::Rng;
use glattrib::*;

use crate::{cost::heap_use, observe::*, pool::random_mesh, rig::*};

fn new_stream<V: Vertex>(gl: &Context) -> Stream<V> {
    let mut stream = Stream::new(gl).unwrap();
    stream.set_primitive(Primitive::Points);
    stream
}

#[test]
fn every_frame_draws_what_it_pushed_through_wrap_around_and_growth() {
    for (seed, gl) in (0..).zip(paths()) {
        let (rng, plot, mut stream) = (&mut Rng::with_seed(seed), Plot::of_x(&gl), new_stream(&gl));
        let mut expected = Vec::new();
        // Nothing is read until the end, so no frame waits for the one before it.
        let seen = plot.watch(|program| {
            for frame in 0..14 {
                let (mut pass, mut batches) = (gl.pass(), Vec::new());
                for _ in 0..rng.u32(..6) {
                    let (vertices, indices, drawn) = random_mesh(rng, 100 + 20 * frame * frame);
                    batches.push(match rng.u32(..4) {
                        0 => (stream.push(&gl, &vertices[..1]).unwrap(), vec![vertices[0] as u32]),
                        _ => (stream.push_indexed(&gl, &vertices, &indices).unwrap(), drawn),
                    });
                    // An earlier batch may have been pushed before the stream grew.
                    for (batch, drawn) in
                        [&batches[rng.usize(..batches.len())], &batches[batches.len() - 1]]
                    {
                        stream.draw(&mut pass, program, *batch).unwrap();
                        expected.extend(drawn);
                    }
                }
                stream.next_frame(&gl).unwrap();
            }
        });
        expected.sort();
        assert_eq!(xs(seen), expected, "seed {seed}");
    }
}

#[test]
fn stale_batches_and_bad_indices_are_refused() {
    let gl = Rig::new();
    let (plot, mut stream, other) = (Plot::of_x(&gl), new_stream(&gl), new_stream::<f32>(&gl));
    let (batch, mut pass) = (stream.push(&gl, &[1.0_f32]).unwrap(), gl.pass());
    assert_refused!(
        stream.push_indexed(&gl, &[1.0], &[1]),
        Error::IndexOutOfRange { index: 1, count: 1, .. }
    );
    assert_refused!(other.draw(&mut pass, &plot.program, batch), Error::ForeignObject { .. });

    stream.set_restart(true);
    let restarting = stream.push_indexed(&gl, &[1.0], &[0, u16::MAX]).unwrap();
    stream.set_restart(false);
    assert_refused!(
        stream.draw(&mut pass, &plot.program, restarting),
        Error::IndexOutOfRange { .. }
    );
    stream.next_frame(&gl).unwrap();
    assert_refused!(
        stream.draw(&mut pass, &plot.program, batch),
        Error::StaleBatch { pushed: 0, current: 1, .. }
    );
}

#[test]
fn a_steady_frame_allocates_nothing_and_never_writes_through_a_call_that_waits() {
    #[derive(Clone, Copy, Vertex)]
    struct Padded(f32, u8);

    for gl in native_and_bare() {
        let (plot, mut stream) = (Plot::of_x(&gl), new_stream(&gl));
        let mut frame = || {
            let batch = stream.push_indexed(&gl, &[Padded(1.0, 0); 100], &[0; 50]).unwrap();
            stream.draw(&mut gl.pass(), &plot.program, batch).and(stream.next_frame(&gl)).unwrap();
        };
        (0..5).for_each(|_| frame());
        assert_eq!(heap_use(|| (0..5).for_each(|_| frame())), (0, 0));

        let made = calls(frame);
        let count = |part: &str| made.iter().filter(|name| name.contains(part)).count();
        if IN_BROWSER {
            // Each upload brings storage of its own.
            assert_eq!(["BufferSubData", "BufferData", "GenBuffers"].map(count), [0, 2, 0]);
            continue;
        }
        // A region is written only after a wait for its fence, or in storage that is fresh.
        let expected =
            if gl.supports(Capability::BufferStorage) { [1, 1, 0, 0] } else { [0, 0, 2, 2] };
        assert_eq!(
            ["FenceSync", "ClientWaitSync", "BufferData", "SubData"].map(count),
            expected,
            "{made:?}"
        );
        assert_eq!(["Map", "Finish", "GenBuffers", "CreateBuffers"].map(count), [0; 4], "{made:?}");
    }
}

#[test]
fn a_stream_recovers_when_the_driver_refuses_it_storage_or_a_mapping() {
    for gl in native_and_bare() {
        let (plot, mut stream) = (Plot::of_x(&gl), new_stream(&gl));
        let batch = stream.push(&gl, &[7.0_f32]).unwrap();
        let no_storage =
            |name: &str, _: &[i64]| name.contains("BufferData") || name.contains("BufferStorage");
        let grown =
            recorder::with_fault(no_storage, || stream.push(&gl, &[0.0].repeat(CHECKED_FLOATS)));
        assert!(matches!(grown, Err(Error::OutOfMemory { .. })));

        let unmapped =
            recorder::with_fault(|name, _| name.starts_with("glMap"), || stream.push(&gl, &[8.0]));
        let seen = plot.watch(|program| {
            for batch in [batch, unmapped.unwrap()] {
                stream.draw(&mut gl.pass(), program, batch).unwrap();
            }
        });
        assert_eq!(xs(seen), [7, 8]);
    }
}

#[test]
fn a_batch_can_be_drawn_in_slices() {
    for gl in native_and_bare() {
        let (plot, mut stream) = (Plot::of_x(&gl), new_stream(&gl));
        let indexed = stream.push_indexed(&gl, &ramp(10..14), &[3, 2, 1, 0]).unwrap();
        let plain = stream.push(&gl, &ramp(20..24)).unwrap();
        let seen = plot.watch(|program| {
            for batch in [indexed, plain] {
                let slice = batch.slice(1..4).and_then(|rest| rest.slice(1..3)).unwrap();
                stream.draw(&mut gl.pass(), program, slice).unwrap();
                assert_refused!(slice.slice(0..3), Error::RangeOutOfBounds { len: 2, .. });
            }
        });
        assert_eq!(xs(seen), [10, 11, 22, 23]);
    }
}
