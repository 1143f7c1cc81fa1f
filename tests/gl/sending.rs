//! Data is sent as real drivers need it. Software drivers hide these costs, so the calls are counted.

use std::collections::{BTreeMap, BTreeSet};

use glattrib::*;
use recorder::Call;

use crate::{observe::*, rig::*};

/// Whether a call returns a value, and so waits for a driver that runs on another thread.
fn waits(call: &Call) -> bool {
    let starts =
        ["glGet", "glIs", "glMap", "glUnmap", "glGen", "glCreate", "glFence", "glClientWait"];
    starts.iter().any(|start| call.name.starts_with(start))
}

/// The calls of `work` but for the queries of a debug build's shadow, which come in long runs.
fn calls_of(work: impl FnOnce()) -> Vec<Call> {
    let (_, mut made) = recorder::record(work);
    let is_shadows = |call: &Call| {
        ["glGetVertexAttrib", "glGetInteger", "glIsEnabled"]
            .iter()
            .any(|start| call.name.starts_with(start))
    };
    made.retain(|call| !(cfg!(debug_assertions) && is_shadows(call)));
    made
}

/// Each upload of a stream on a path of its own, and the path of ANGLE and the browsers.
fn ways_to_upload() -> [Rig; 3] {
    let [bare_gl, native] = native_and_bare();
    [native.sibling(bare().workaround(Workaround::AngleBusyBuffer, true)), bare_gl, native]
}

#[test]
fn a_steady_frame_waits_a_handful_of_times_however_much_it_sends() {
    for gl in ways_to_upload() {
        let plot = Plot::of_xy(&gl);
        let (mut stream, mut lists) =
            (Stream::<f32>::new(&gl).unwrap(), Stream::<f32>::new(&gl).unwrap());
        let ys = VertexBuffer::dynamic(&gl, &ramp(0..9)).unwrap();
        let mesh = ramp_mesh(&gl, 3, &[0_u8]).with_instances(&gl, &ys).unwrap();
        let mut frame = || {
            let mut pass = gl.pass();
            for item in 0..30 {
                let batch = stream.push_indexed(&gl, &[0.0; 3], &[0, 1, 2]).unwrap();
                let list = lists.push(&gl, &[1.0, 2.0]).unwrap();
                stream
                    .draw(&mut pass.instanced(lists.instances(list).unwrap()), &plot.program, batch)
                    .unwrap();
                ys.replace(&gl, &[0.0; 9][item % 9..]).unwrap();
                pass.draw(&plot.program, &mesh).unwrap();
            }
            stream.next_frame(&gl).and(lists.next_frame(&gl)).unwrap();
        };
        (0..4).for_each(|_| frame());
        let mut made = calls_of(frame);
        made.retain(waits);
        assert!(made.len() <= 4, "{made:?}");
    }
}

#[test]
fn pushes_that_come_before_their_draws_are_one_upload() {
    for gl in ways_to_upload() {
        let (plot, mut stream) = (Plot::of_x(&gl), Stream::<f32>::new(&gl).unwrap());
        stream.set_primitive(Primitive::Points);
        let _ = stream.push(&gl, &[0.0]).unwrap();
        let mut made = Vec::new();
        let seen = plot.watch(|program| {
            made = calls(|| {
                let batches: Vec<Batch> =
                    (0..40).map(|x| stream.push(&gl, &[x as f32]).unwrap()).collect();
                let mut pass = gl.pass();
                batches
                    .iter()
                    .rev()
                    .for_each(|&batch| stream.draw(&mut pass, program, batch).unwrap());
            })
        });
        assert_eq!(xs(seen), Vec::from_iter(0..40));
        made.retain(|name| name.ends_with("Data"));
        assert_eq!(made.len(), usize::from(!gl.supports(Capability::BufferStorage)), "{made:?}");
    }
}

#[test]
fn a_push_and_its_draw_bind_one_buffer_at_most() {
    let pointer = bare().backend(Backend::Pointer);
    for options in [pointer.clone(), pointer.workaround(Workaround::AngleBusyBuffer, true)] {
        let gl = Rig::with(options);
        let (plot, mut stream) = (Plot::of_xy(&gl), Stream::<f32>::new(&gl).unwrap());
        stream.set_primitive(Primitive::Points);
        let mesh = ramp_mesh(&gl, 3, &[1_u8]);
        let binds =
            |made: Vec<Call>| made.iter().filter(|call| call.name == "glBindBuffer").count();
        let seen = plot.watch(|program| {
            let mut pass = gl.pass();
            pass.set_constant(gl.attrib_index(1).unwrap(), 0.0).unwrap();
            for step in 2..6 {
                let batch = stream.push_indexed(&gl, &[0.0, step as f32], &[1]).unwrap();
                let as_vertices = calls_of(|| stream.draw(&mut pass, program, batch).unwrap());
                let batch = stream.push(&gl, &[step as f32]).unwrap();
                let list = stream.instances(batch).unwrap();
                let as_list = calls_of(|| pass.instanced(list).draw(program, &mesh).unwrap());
                // The first draw with a list wires the array for it.
                if step > 2 {
                    assert_eq!((binds(as_vertices), binds(as_list)), (1, 1));
                }
            }
        });
        assert_eq!(seen, [(1, 2), (1, 3), (1, 4), (1, 5), (2, 0), (3, 0), (4, 0), (5, 0)]);
    }
}

#[test]
fn on_angle_nothing_is_written_into_storage_that_a_draw_may_still_read() {
    let options = bare().workaround(Workaround::AngleBusyBuffer, true).backend(Backend::Pointer);
    let gl = Rig::with(options);
    let plot = Plot::of_xy(&gl);
    let (mut stream, mut pool) =
        (Stream::<f32>::new(&gl).unwrap(), MeshPool::<f32>::new(&gl).unwrap());
    stream.set_primitive(Primitive::Points);
    pool.array_mut().set_primitive(Primitive::Points);
    let (dynamic, fixed) =
        (VertexBuffer::dynamic(&gl, &ramp(0..4)).unwrap(), VertexBuffer::new(&gl, &[0.0]).unwrap());
    let mut made = Vec::new();
    let seen = plot.watch(|program| {
        made = calls_of(|| {
            let mut pass = gl.pass();
            let first = stream.push_indexed(&gl, &[1.0], &[0]).unwrap();
            for step in 1..5 {
                let y = step as f32;
                dynamic.replace(&gl, &[y]).and(fixed.write(&gl, 0, &[y])).unwrap();
                let id = pool.insert(&gl, &[2.0], &[0]).unwrap();
                let late = stream.push_indexed(&gl, &[3.0], &[0]).unwrap();
                let list = stream.push(&gl, &[y]).unwrap();
                stream
                    .draw(&mut pass.instanced(dynamic.instances(..).unwrap()), program, late)
                    .unwrap();
                pool.draw(&mut pass.instanced(fixed.instances(..).unwrap()), program, &[id])
                    .unwrap();
                stream
                    .draw(&mut pass.instanced(stream.instances(list).unwrap()), program, first)
                    .unwrap();
            }
        })
    });
    assert_eq!(seen, Vec::from_iter((1..4).flat_map(|x| (1..5).map(move |y| (x, y)))));

    // A write is harmless only between a buffer's allocation and the next draw.
    let (mut fresh, mut bound) = (BTreeSet::new(), BTreeMap::new());
    for call in &made {
        // The indices of an array are known here only as `None`.
        let buffer = call.arguments.first().and_then(|target| bound.get(target).copied());
        match &*call.name {
            "glBindBuffer" => drop(bound.insert(call.arguments[0], call.arguments[1])),
            "glBufferData" => fresh.extend(buffer),
            "glBufferSubData" => {
                assert!(
                    buffer.is_some_and(|name| fresh.contains(&name)),
                    "{buffer:?} may be in use"
                )
            }
            "glIsBuffer" if IN_BROWSER => panic!("a browser waits for glIsBuffer"),
            "glIsBuffer" => {}
            name if name.contains("Draw") => fresh.clear(),
            _ => {}
        }
    }
}

#[test]
fn batches_that_follow_one_another_are_joined_into_one_call() {
    for gl in ways_to_upload() {
        let (plot, mut stream) = (Plot::of_x(&gl), Stream::<f32, u8>::new(&gl).unwrap());
        stream.set_primitive(Primitive::Points);
        stream.set_restart(true);
        let plain = [ramp(0..2), ramp(5..6)].map(|xs| stream.push(&gl, &xs).unwrap());
        let indexed =
            [10, 20, 30].map(|x| stream.push_indexed(&gl, &ramp(x..x + 3), &[2, 255, 0]).unwrap());
        let sliced = [indexed[1].slice(0..1).unwrap(), indexed[2]];
        let cases: [(&[Batch], &[u32]); 3] =
            [(&plain, &[0, 1, 5]), (&indexed, &[10, 12, 20, 22, 30, 32]), (&sliced, &[22, 30, 32])];
        for (batches, expected) in cases {
            let joined = stream.join(&gl, batches).unwrap();
            let mut made = Vec::new();
            let seen = plot.watch(|program| {
                made = draw_calls(|| stream.draw(&mut gl.pass(), program, joined).unwrap())
            });
            assert_eq!((&xs(seen)[..], made.len()), (expected, 1));
        }
        assert_refused!(
            stream.join(&gl, &[indexed[0], indexed[2]]),
            Error::BatchesApart { position: 1, .. }
        );
        assert_refused!(stream.join(&gl, &[plain[1], indexed[0]]), Error::BatchesApart { .. });
        let large = [(); 2].map(|()| stream.push_indexed(&gl, &[0.0; 128], &[127]).unwrap());
        assert_says!(
            assert_refused!(stream.join(&gl, &large), Error::OutOfLimits { .. }),
            "256",
            "`u32`"
        );
    }
}
