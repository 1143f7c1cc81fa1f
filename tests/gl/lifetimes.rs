//! Dropping things in any order, and leaving nothing behind.

use std::collections::HashSet;

use glattrib::*;

use crate::{cost::heap_use, observe::*, rig::*};

#[test]
fn an_array_keeps_its_buffers_alive() {
    for gl in backends() {
        let (plot, mut array) = (Plot::of_x(&gl), VertexArray::new(&gl).unwrap());
        array.attach(&gl, &VertexBuffer::new(&gl, &ramp(5..8)).unwrap()).unwrap();
        array.set_index_buffer(&gl, &IndexBuffer::new(&gl, &[2_u8]).unwrap()).unwrap();
        gl.collect_garbage();
        assert_eq!(plot.xs(&array, Draw::all().primitive(Primitive::Points)), [7]);
    }
}

#[test]
fn no_drop_calls_gl_so_any_order_is_safe() {
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let screen = screen();
        let gl = load(&screen, Options::new());
        let (mut stream, mut pool) =
            (Stream::<f32>::new(&gl).unwrap(), MeshPool::<f32>::new(&gl).unwrap());
        stream.push(&gl, &[0.0]).map(drop).and(stream.next_frame(&gl)).unwrap();
        pool.insert(&gl, &[0.0], &[0]).unwrap();
        let objects = (ramp_mesh(&gl, 1, &[0_u8]), Echo::new(&gl, &[], "", &["0"]), stream, pool);
        let mut parts: [Option<Box<dyn std::any::Any>>; 3] =
            [Some(Box::new(screen)), Some(Box::new(gl)), Some(Box::new(objects))];
        assert_eq!(recorder::record(|| order.map(|part| drop(parts[part].take()))).1, []);
    }
}

#[test]
fn release_deletes_even_what_is_still_alive() {
    let rig = Rig::new();
    let gl = load(&rig.screen, Options::new());
    let (mesh, echo) = (ramp_mesh(&gl, 1, &[0_u8]), Echo::new(&gl, &[], "", &["0"]));
    gl.pass().draw(&echo.program, &mesh).unwrap();
    let exist = || unsafe {
        let raw = rig.raw();
        [
            raw.IsBuffer(mesh.vertices().gl_name()),
            raw.IsVertexArray(mesh.array().gl_name()),
            raw.IsProgram(echo.program.gl_name()),
        ]
    };
    assert_eq!(exist(), [sys::TRUE; 3]);
    gl.release();
    assert_eq!(exist(), [sys::FALSE; 3]);
}

#[test]
fn many_meshes_leave_no_object_and_no_memory_behind() {
    // In a debug build, each edit is compared with the driver.
    let (gl, count) = (Rig::new(), if cfg!(debug_assertions) { 300 } else { 100_000 });
    let shared = VertexBuffer::new(&gl, &[0.0_f32]).unwrap();
    let cycle = || {
        let mesh = |_| ramp_mesh(&gl, 3, &[0_u16]).with_instances(&gl, &shared).unwrap();
        let meshes: Vec<_> = (0..count).map(mesh).collect();
        let buffers = |mesh: &Mesh<f32>| {
            [mesh.vertices().gl_name(), mesh.indices::<u16>().unwrap().gl_name()]
        };
        let buffers: HashSet<_> = meshes.iter().flat_map(buffers).collect();
        let arrays: HashSet<_> = meshes.iter().map(|mesh| mesh.array().gl_name()).collect();
        assert_eq!((buffers.len(), arrays.len()), (2 * count, count));

        drop(meshes);
        gl.collect_garbage();
        let raw = gl.raw();
        assert!(buffers.iter().all(|&name| unsafe { raw.IsBuffer(name) } == sys::FALSE));
        assert!(arrays.iter().all(|&name| unsafe { raw.IsVertexArray(name) } == sys::FALSE));
        // A buffer forgets the arrays that are gone when it next changes.
        shared.resize(&gl, shared.len() + 1).unwrap();
    };
    let calls = recorder::record(cycle).1;
    let count_of = |parts: &[&str]| -> i64 {
        let matching =
            calls.iter().filter(|call| parts.iter().any(|part| call.name.starts_with(part)));
        matching.map(|call| call.arguments[0]).sum()
    };
    assert_eq!(count_of(&["glCreate", "glGen"]), count_of(&["glDelete"]));
    assert!(heap_use(cycle).1 <= 64);
}
