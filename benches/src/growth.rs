//! Uses whose cost could follow the objects alive, or the largest frame, and not the work at hand.

use glattrib::{
    Attachment, Capability, Context, Draw, Field, IndexBuffer, Layout, Mesh, Options, Program,
    Stream, VertexArray, VertexBuffer,
};

use crate::{
    Report, Result,
    heap::held_by,
    scaling::grow,
    scene::{self, Corner, INDICES, Screen},
    timing::compare,
};

/// An array whose run-time layout has the fields of a [`Corner`], and a name of its own.
fn named_array(gl: &Context, buffer: &VertexBuffer<Corner>, number: usize) -> Result<VertexArray> {
    let fields = [
        Field::of::<[f32; 3]>("position", 0),
        Field::of::<[f32; 3]>("normal", 12),
        Field::of::<[f32; 2]>("uv", 24),
    ];
    let layout = Layout::new(&format!("Model{number}"), size_of::<Corner>(), fields)?;
    let mut array = VertexArray::new(gl)?;
    array.attach(gl, Attachment::new(buffer).layout(&layout))?;
    Ok(array)
}

pub fn measure(report: &mut Report) -> Result {
    let screen = &Screen::new()?;
    let gl = &screen.load()?;
    let program = &scene::program(gl)?;
    let buffer = &VertexBuffer::new(gl, &scene::triangle(0))?;

    // Each layout is seen once, so whatever is kept of it is never used again.
    let pass_through = |numbers: std::ops::Range<usize>| {
        for number in numbers {
            let array = named_array(gl, buffer, number).expect("the layout is valid");
            gl.pass().draw(program, &array).expect("the draw is in range");
        }
        gl.collect_garbage();
    };
    pass_through(0..1000);
    let ((), kept) = held_by(|| pass_through(1000..11_000));
    report.figure("bytes_per_dropped_layout", kept / 10_000.0, "kept after its array is dropped");
    grow(report, "passing_layouts", |times| {
        let mut next = times * 1_000_000;
        Ok(move || {
            next += times * 1000;
            screen.time(|| pass_through(next..next + times * 1000))
        })
    })?;

    grow(report, "named_layouts", |times| {
        Ok(move || {
            screen.time(|| {
                let arrays = (0..times * 1000).map(|number| named_array(gl, buffer, number));
                drop(arrays.collect::<Result<Vec<_>>>().expect("the layouts are valid"));
                gl.collect_garbage();
            })
        })
    })?;

    grow(report, "shared_indices", |times| {
        let indices = IndexBuffer::new(gl, &INDICES.repeat(times * 2000))?;
        let mut arrays = Vec::new();
        for _ in 0..times * 2000 {
            let mut array = VertexArray::new(gl)?;
            array.attach(gl, buffer)?;
            array.set_index_buffer(gl, &indices)?;
            arrays.push(array);
        }
        Ok(move || {
            screen.time(|| {
                for number in 0..arrays.len() {
                    indices.write(gl, 3 * number, &INDICES).expect("the indices fit");
                }
            })
        })
    })?;

    grow(report, "replace_indices", |times| {
        replacing_indices(screen, gl, program, times * 30_000)
    })?;

    let orphaning = screen.load_with(&Options::new().without(Capability::BufferStorage))?;
    after_peak(report, "stream_after_peak", screen, &orphaning)?;
    after_peak(report, "mapped_stream_after_peak", screen, gl)
}

/// Frames that each replace about `len` indices, and draw a range that has to be looked at.
fn replacing_indices<'a>(
    screen: &'a Screen,
    gl: &'a Context,
    program: &'a Program,
    len: usize,
) -> Result<impl FnMut() -> f64 + use<'a>> {
    let indices: Vec<u32> = (0..len as u32).map(|number| number % 3).chain([1000; 20]).collect();
    let mesh = Mesh::indexed(gl, &scene::triangle(0), &indices)?;
    let buffer = mesh.indices::<u32>().ok_or("the mesh has no indices")?;
    Ok(move || {
        screen.time(|| {
            for frame in 1..=20 {
                buffer.replace(gl, &indices[..len + frame]).expect("there is memory");
                let drawn = gl.pass().draw_with(program, &mesh, Draw::elements(0..3));
                drawn.expect("the range is valid");
            }
        })
    })
}

/// Frames of three vertices after one of 34 MB, over those of a stream that was always small.
fn after_peak(report: &mut Report, name: &str, screen: &Screen, gl: &Context) -> Result {
    let program = scene::program(gl)?;
    let small_frames = |stream: &mut Stream<Corner>| {
        screen.time(|| {
            for _ in 0..50 {
                let batch = stream.push(gl, &scene::triangle(0)).expect("there is memory");
                stream.draw(&mut gl.pass(), &program, batch).expect("the batch is fresh");
                stream.next_frame(gl).expect("the context is the stream's");
            }
        })
    };
    let mut small = Stream::new(gl)?;
    let mut peaked = Stream::new(gl)?;
    let _ = peaked.push(gl, &vec![scene::triangle(0)[0]; 34_000_000 / size_of::<Corner>()])?;
    peaked.next_frame(gl)?;
    report.ratio(name, compare(20, || small_frames(&mut peaked), || small_frames(&mut small)));
    Ok(())
}
