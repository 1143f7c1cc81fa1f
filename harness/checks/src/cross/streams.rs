//! Streams.

use glattrib::{Draw, Error, IndexBuffer, Mesh, MeshPool, Primitive, Stream, Stride};

use super::{
    canvas::{Canvas, Point},
    subject::{Subject, places},
};

/// One more than a stream has regions, so that the first is used again.
const FRAMES: u32 = 4;

fn vertex_stream(subject: &Subject<'_>) -> Result<Stream<u8>, Error> {
    let mut stream = Stream::with_layout(subject.gl, &subject.vertex_layout()?)?;
    stream.set_primitive(Primitive::Points);
    Ok(stream)
}

pub(super) fn frames(subject: &Subject<'_>, canvas: &mut Canvas<'_>) -> Result<(), Error> {
    let gl = subject.gl;
    let mut stream = vertex_stream(subject)?;
    for frame in 0..FRAMES {
        let first = 5 * frame;
        let batch = stream.push(gl, &subject.vertices(0..3, first))?;
        canvas.expect(&format!("frame {frame}"), Point::run(0..3, first), |pass, program| {
            stream.draw(pass, program, batch)
        })?;

        // This is written after the buffer has been drawn from.
        let batch = stream.push_indexed(gl, &subject.vertices(3..6, first), &[2, 0])?;
        let what = format!("frame {frame}, indexed");
        canvas.expect(&what, Point::run([5, 3], first), |pass, program| {
            stream.draw(pass, program, batch)
        })?;
        stream.next_frame(gl)?;
    }
    Ok(())
}

pub(super) fn with_bases(subject: &Subject<'_>, canvas: &mut Canvas<'_>) -> Result<(), Error> {
    let gl = subject.gl;
    let mut stream = vertex_stream(subject)?;
    stream.set_fixed_indices(gl, &IndexBuffer::new(gl, &[7_u32, 3, 0, 1])?)?;
    for frame in 0..2 {
        let first = 11 * frame;
        let batch = stream.push_indexed(gl, &subject.vertices(0..8, first), &[1, 2, 0])?;
        let what = format!("frame {frame}, its own indices");
        canvas.expect(&what, Point::run([7, 5], first), |pass, program| {
            stream.draw_with(pass, program, batch, Draw::elements(1..3).base_vertex(5))
        })?;

        let batch = stream.push_iter(gl, subject.vertices(2..8, first))?;
        let what = format!("frame {frame}, fixed indices");
        canvas.expect(&what, Point::run([7, 4, 5], first), |pass, program| {
            stream.draw_with(pass, program, batch, Draw::elements(1..4).base_vertex(2))
        })?;
        stream.next_frame(gl)?;
    }
    Ok(())
}

pub(super) fn instances(subject: &Subject<'_>, canvas: &mut Canvas<'_>) -> Result<(), Error> {
    let gl = subject.gl;
    let mut lists = Stream::<u8>::with_layout(gl, &subject.layout(0, Stride::Packed)?)?;
    let mesh = Mesh::new(gl, &places()[..2])?.with_primitive(Primitive::Points);
    let mut pool = MeshPool::<f32>::new(gl)?;
    pool.array_mut().set_primitive(Primitive::Points);
    let left = pool.insert(gl, &places(), &[3])?;
    let right = pool.insert(gl, &places(), &[6])?;

    for frame in 0..FRAMES {
        let samples = 5 * frame..6 * frame + 3;
        let batch = lists.push(gl, &subject.bytes(samples.clone()))?;
        let list = lists.instances(batch)?;
        canvas.expect(
            &format!("frame {frame}"),
            Point::instances(0..2, samples),
            |pass, program| pass.instanced(list).draw(program, &mesh),
        )?;

        let first = 7 * frame + 1;
        let batch = lists.push(gl, &subject.bytes(first..first + 5))?;
        let list = lists.instances(batch)?;
        let mut points = Point::instances(3..4, first + 2..first + 5);
        points.extend(Point::instances(6..7, first..first + 2));
        canvas.expect(&format!("frame {frame}, pooled"), points, |pass, program| {
            let meshes = [(left, 2..5), (right, 0..2)];
            pool.draw_instanced(&mut pass.instanced(list), program, &meshes)
        })?;
        lists.next_frame(gl)?;
    }
    Ok(())
}
