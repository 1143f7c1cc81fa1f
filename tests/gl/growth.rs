//! Cost follows the work at hand, and not the objects alive or the largest frame that there was.
//! These are the cases that a count can show. The benchmark times the others.

use glattrib::*;

use crate::{cost::heap_use, observe::*, rig::*};

/// An array whose run-time layout has a name of its own.
fn named_array(gl: &Context, buffer: &VertexBuffer<f32>, number: usize) -> VertexArray {
    let layout = Layout::new(&format!("Model{number:05}"), 4, [Field::of::<f32>("x", 0)]).unwrap();
    let mut array = VertexArray::new(gl).unwrap();
    array.attach(gl, Attachment::new(buffer).layout(&layout)).unwrap();
    array
}

#[test]
fn nothing_stays_of_layouts_that_were_drawn_and_dropped() {
    let gl = Rig::lenient();
    let plot = Plot::of_x(&gl);
    let buffer = VertexBuffer::new(&gl, &ramp(0..1)).unwrap();
    let draw_and_drop = |numbers: std::ops::Range<usize>| {
        for number in numbers {
            let array = named_array(&gl, &buffer, number);
            gl.pass().draw_with(&plot.program, &array, points(1)).unwrap();
        }
        gl.collect_garbage();
    };
    draw_and_drop(0..500);
    let (_, kept) = heap_use(|| draw_and_drop(500..2500));
    assert!(kept < 2 * 2000, "{kept} bytes stay for 2,000 layouts");
}

#[test]
fn nothing_stays_of_the_layouts_of_lists_that_were_drawn_and_dropped() {
    let gl = Rig::lenient();
    let plot = Plot::of_xy(&gl);
    let mesh = ramp_mesh(&gl, 1, &[0_u16]);
    let draw_and_drop = |numbers: std::ops::Range<usize>| {
        for number in numbers {
            let fields = [Field::of::<f32>("y", 0)];
            let layout = Layout::new(&format!("List{number:05}"), 4, fields).unwrap();
            let mut stream = Stream::<u8>::with_layout(&gl, &layout).unwrap();
            let batch = stream.push(&gl, &[0; 4]).unwrap();
            let list = stream.instances(batch).unwrap();
            gl.pass().instanced(list).draw(&plot.program, &mesh).unwrap();
        }
        gl.collect_garbage();
    };
    draw_and_drop(0..600);
    let (_, kept) = heap_use(|| draw_and_drop(600..1200));
    // A hash table may double once, at a moment that its random seed decides.
    assert!(kept < 50 * 600, "{kept} bytes stay for 600 layouts");
}

#[test]
fn a_write_to_shared_indices_makes_one_call_however_many_arrays_share_them() {
    let gl = Rig::lenient();
    let plot = Plot::of_x(&gl);
    let buffer = VertexBuffer::new(&gl, &ramp(0..3)).unwrap();
    let indices = IndexBuffer::new(&gl, &[0_u16; 3]).unwrap();
    let mut arrays = Vec::new();
    let mut cost_with = |count: usize| {
        arrays.resize_with(count, || named_array(&gl, &buffer, 0));
        for array in &mut arrays {
            array.set_index_buffer(&gl, &indices).unwrap();
            gl.pass().draw(&plot.program, array).unwrap();
        }
        let write = || indices.write(&gl, 1, &[2]).unwrap();
        (heap_use(write).0, calls(write))
    };
    let alone = cost_with(1);
    assert_eq!(alone.1.iter().filter(|name| name.ends_with("SubData")).count(), 1);
    assert_eq!(cost_with(200), alone);
}

#[test]
fn a_stream_gives_back_the_room_of_one_great_frame() {
    for gl in native_and_bare() {
        let plot = Plot::of_x(&gl);
        let mut stream = Stream::<f32, u32>::new(&gl).unwrap();
        stream.set_primitive(Primitive::Points);
        let vertices = vec![0.0; 1 << 20];
        let indices = vec![0; 1 << 20];
        let (_, held_at_peak) = heap_use(|| {
            let _ = stream.push_indexed(&gl, &vertices, &indices).unwrap();
        });

        let mut largest = 0;
        let (_, change) = heap_use(|| {
            for _ in 0..400 {
                stream.next_frame(&gl).unwrap();
                let _ = stream.push_indexed(&gl, &[1.0, 2.0], &[1, 0]).unwrap();
            }
            let batch = stream.push_indexed(&gl, &[7.0], &[0]).unwrap();
            let drawn = plot.watch(|program| {
                let mut pass = gl.pass();
                stream.draw(&mut pass, program, batch).unwrap();
                largest = bound_array_bytes(&gl);
            });
            assert_eq!(drawn, [(7, 0)]);
        });
        assert!(largest < 1 << 20, "a buffer of {largest} bytes is left");
        assert!(held_at_peak + change < 1 << 20, "{held_at_peak} bytes changed by {change}");
    }
}

/// The size of the larger of the buffers that the bound array reads.
fn bound_array_bytes(gl: &Rig) -> i32 {
    let mut vertex_buffer = 0;
    let mut sizes = [0; 2];
    unsafe {
        let raw = gl.raw();
        raw.GetVertexAttribiv(0, sys::VERTEX_ATTRIB_ARRAY_BUFFER_BINDING, &mut vertex_buffer);
        raw.BindBuffer(sys::COPY_READ_BUFFER, vertex_buffer as u32);
        raw.GetBufferParameteriv(sys::COPY_READ_BUFFER, sys::BUFFER_SIZE, &mut sizes[0]);
        raw.GetBufferParameteriv(sys::ELEMENT_ARRAY_BUFFER, sys::BUFFER_SIZE, &mut sizes[1]);
    }
    sizes[0].max(sizes[1])
}

fn reads_a_buffer(call: &recorder::Call) -> bool {
    if call.name.starts_with("glMap") {
        return call.arguments[3] as u32 & sys::MAP_READ_BIT != 0;
    }
    call.name.starts_with("glGet") && call.name.ends_with("BufferSubData")
}

#[test]
fn indices_that_are_replaced_in_every_frame_are_read_back_at_most_once() {
    let gl = Rig::new();
    let plot = Plot::of_x(&gl);
    for make in [IndexBuffer::new, IndexBuffer::dynamic] {
        let buffer = make(&gl, &[0_u16, 99]).unwrap();
        let mut mesh = ramp_mesh(&gl, 9, &[0_u16]);
        mesh.array_mut().set_index_buffer(&gl, &buffer).unwrap();
        // Index 99 is out of range, so each draw has to look at its own.
        assert_eq!(plot.xs(&mesh, Draw::elements(0..1)), [0]);
        for frame in 1..6 {
            let mut indices = vec![99; 2 + usize::from(frame / 2)];
            indices[0] = frame;
            let (xs, made) = recorder::record(|| {
                buffer.replace(&gl, &indices).unwrap();
                plot.xs(&mesh, Draw::elements(0..1))
            });
            assert_eq!(xs, [u32::from(frame)]);
            assert!(!made.iter().any(reads_a_buffer), "{made:?}");
        }
    }
}
