//! Plain buffers in a vertex array.

use std::ops::Range;

use glattrib::{
    Attachment, Draw, Error, IndexBuffer, Primitive, Stride, VertexArray, VertexBuffer,
};

use super::{
    canvas::{Canvas, PLACES, Point},
    subject::{Rate, Subject, places},
};

/// The index buffer of every array here. The first half leaves room for a base vertex.
const INDICES: [u16; 8] = [2, 0, 3, 1, 7, 5, 6, 4];

/// A draw, in numbers that also say what it fetches.
#[derive(Clone)]
struct Call {
    indexed: bool,
    range: Range<u32>,
    instances: u32,
    base_vertex: u32,
    base_instance: u32,
}

impl Call {
    fn arrays(range: Range<u32>) -> Self {
        Self { indexed: false, range, instances: 1, base_vertex: 0, base_instance: 0 }
    }

    fn elements(range: Range<u32>) -> Self {
        Self { indexed: true, ..Self::arrays(range) }
    }

    fn instances(self, instances: u32) -> Self {
        Self { instances, ..self }
    }

    fn base_vertex(self, base_vertex: u32) -> Self {
        Self { base_vertex, ..self }
    }

    fn base_instance(self, base_instance: u32) -> Self {
        Self { base_instance, ..self }
    }

    fn draw(&self) -> Draw {
        let range = self.range.clone();
        let draw = if self.indexed { Draw::elements(range) } else { Draw::arrays(range) };
        draw.instances(self.instances)
            .base_vertex(self.base_vertex as i32)
            .base_instance(self.base_instance)
    }

    /// Its points, where the buffer starts with the sample `first`.
    fn points(&self, rate: Rate, first: u32) -> Vec<Point> {
        let mut points = Vec::new();
        for instance in 0..self.instances {
            for position in self.range.clone() {
                let index = if self.indexed { INDICES[position as usize].into() } else { position };
                let place = index + self.base_vertex;
                let sample = first + rate.element(place, instance, self.base_instance);
                points.push(Point { place, instance, sample });
            }
        }
        points
    }
}

/// Each kind of draw. None reads more than [`PLACES`] elements, or draws a point twice.
fn draws() -> [(&'static str, Vec<Call>); 12] {
    let arrays = Call::arrays;
    let elements = Call::elements;
    [
        ("all vertices", vec![arrays(0..8)]),
        ("later vertices", vec![arrays(3..8)]),
        ("one vertex, instanced", vec![arrays(0..1).instances(8)]),
        ("later vertices, instanced", vec![arrays(5..8).instances(5)]),
        ("indexed, instanced", vec![elements(3..6).instances(3)]),
        ("a base vertex", vec![elements(0..4).base_vertex(4)]),
        ("a base instance", vec![arrays(1..3).instances(5).base_instance(3)]),
        ("both bases", vec![elements(1..3).instances(3).base_vertex(2).base_instance(5)]),
        ("a multi-draw", vec![arrays(5..8), arrays(1..3)]),
        ("an indexed multi-draw", vec![elements(0..2), elements(1..4).base_vertex(4)]),
        (
            "an instanced multi-draw",
            vec![arrays(0..2).instances(3).base_instance(4), arrays(6..8).instances(2)],
        ),
        (
            "an indexed, instanced multi-draw",
            vec![
                elements(0..2).instances(2).base_instance(1),
                elements(2..4).instances(4).base_vertex(3).base_instance(4),
            ],
        ),
    ]
}

/// An array of points, with the places and then `values`.
fn array_of(subject: &Subject<'_>, values: Attachment) -> Result<VertexArray, Error> {
    let gl = subject.gl;
    let mut array = VertexArray::new(gl)?;
    array.attach(gl, &VertexBuffer::new(gl, &places())?)?;
    array.attach(gl, values)?;
    array.set_index_buffer(gl, &IndexBuffer::new(gl, &INDICES)?)?;
    array.set_primitive(Primitive::Points);
    Ok(array)
}

pub(super) fn each_draw(
    subject: &Subject<'_>,
    canvas: &mut Canvas<'_>,
    rate: Rate,
) -> Result<(), Error> {
    // The buffer ends with the last element that is read. A lone element is a random sample.
    let samples = match rate {
        Rate::Vertex | Rate::Instances(1) => 1..9,
        Rate::Instances(_) => 1..8,
        Rate::Never => 9..10,
    };
    let first = samples.start;
    let buffer = VertexBuffer::new(subject.gl, &subject.bytes(samples))?;
    let array = array_of(subject, subject.attachment(&buffer, rate)?)?;
    for (what, calls) in draws() {
        let points = calls.iter().flat_map(|call| call.points(rate, first)).collect();
        let draws: Vec<_> = calls.iter().map(Call::draw).collect();
        canvas.expect(what, points, |pass, program| match draws[..] {
            [draw] => pass.draw_with(program, &array, draw),
            _ => pass.multi_draw(program, &array, &draws),
        })?;
    }
    Ok(())
}

pub(super) fn interleaved(
    subject: &Subject<'_>,
    canvas: &mut Canvas<'_>,
    rate: Rate,
) -> Result<(), Error> {
    let gl = subject.gl;
    let unit = subject.tuple.alignment();
    let stride = subject.tuple.bytes() + 5 * unit;
    let buffer = VertexBuffer::new(gl, &subject.spaced_bytes(0..PLACES, 3 * unit, stride))?;
    let layout = subject.layout(2 * unit, Stride::Bytes(stride))?;
    let attachment = Attachment::new(&buffer).layout(&layout).offset(unit);
    if let Rate::Instances(divisor) = rate {
        let array = array_of(subject, attachment.divisor(divisor))?;
        let call = Call::arrays(2..4).instances(5).base_instance(3);
        return canvas.expect("a base instance", call.points(rate, 0), |pass, program| {
            pass.draw_with(program, &array, call.draw())
        });
    }

    let mut array = array_of(subject, attachment)?;
    canvas
        .expect("indexed", Point::run(0..PLACES, 0), |pass, program| pass.draw(program, &array))?;

    array.set_index_buffer(gl, &IndexBuffer::new(gl, &[7, u8::MAX, 2, 4])?)?;
    array.set_restart(true);
    canvas.expect("restart", Point::run([7, 2, 4], 0), |pass, program| pass.draw(program, &array))
}

pub(super) fn rewritten(subject: &Subject<'_>, canvas: &mut Canvas<'_>) -> Result<(), Error> {
    let gl = subject.gl;
    let size = subject.tuple.bytes();
    let buffer = VertexBuffer::new(gl, &subject.bytes(0..PLACES))?;
    let array = array_of(subject, subject.attachment(&buffer, Rate::Vertex)?)?;
    let mut points = Point::run(0..PLACES, 0);
    let mut expect = |what: &str, points: &[Point]| {
        canvas.expect(what, points.to_vec(), |pass, program| pass.draw(program, &array))
    };
    expect("as it was made", &points)?;

    buffer.write(gl, 3 * size, &subject.bytes(9..10))?;
    points[3].sample = 9;
    expect("after a write", &points)?;

    buffer.copy_from(gl, 7 * size, &VertexBuffer::new(gl, &subject.bytes(10..11))?, ..)?;
    points[7].sample = 10;
    expect("after a copy", &points)?;

    buffer.resize(gl, 20 * size)?;
    expect("after growth", &points)?;

    buffer.replace(gl, &subject.bytes(12..12 + PLACES))?;
    expect("after replacement", &Point::run(0..PLACES, 12))
}

pub(super) fn dynamic(subject: &Subject<'_>, canvas: &mut Canvas<'_>) -> Result<(), Error> {
    let gl = subject.gl;
    let buffer = VertexBuffer::dynamic(gl, &subject.bytes(0..4))?;
    let array = array_of(subject, subject.attachment(&buffer, Rate::Instances(1))?)?;
    // It is as long as before, then shorter, then longer than ever, and then shorter again.
    for samples in [4..8, 8..10, 10..18, 18..23] {
        buffer.replace(gl, &subject.bytes(samples.clone()))?;
        let draw = Draw::elements(1..2).instances(samples.len() as u32);
        let what = format!("{} elements", samples.len());
        canvas.expect(&what, Point::instances(0..1, samples), |pass, program| {
            pass.draw_with(program, &array, draw)
        })?;
    }
    Ok(())
}
