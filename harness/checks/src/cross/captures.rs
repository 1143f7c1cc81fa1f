//! Transform feedback, from a format and into one.

use glattrib::{
    Attachment, CaptureTarget, Draw, Error, Mesh, Primitive, ScalarType, VertexArray, VertexBuffer,
};

use super::{
    canvas::{Canvas, PLACES, Point},
    programs::InputType,
    subject::{Rate, Subject, places},
};

/// Captures what a shader reads in the format. This alone is not judged by pixels.
pub(super) fn source(subject: &Subject<'_>, canvas: &mut Canvas<'_>) -> Result<(), Error> {
    let gl = subject.gl;
    let input = InputType::of(subject.tuple);
    let program = subject.programs.echo(input)?;
    let values = VertexBuffer::new(gl, &subject.bytes(0..PLACES))?;
    let draw = Draw::arrays(1..3).instances(5).base_instance(2).primitive(Primitive::Points);

    for rate in [Rate::Vertex, Rate::Instances(2)] {
        let mut array = VertexArray::new(gl)?;
        array.attach(gl, subject.attachment(&values, rate)?.location(1))?;
        let mut samples = Vec::new();
        for instance in 0..5 {
            samples.extend((1..3).map(|vertex| rate.element(vertex, instance, 2)));
        }
        let words = input.words() as usize;
        let target = VertexBuffer::<u8>::zeroed(gl, 4 * words * (1 + samples.len()))?;
        gl.pass().capture_with(&program, &array, CaptureTarget::new(&target).offset(1), draw)?;
        let captured = target.read(gl, 4 * words..)?;
        canvas.expect_captured(
            &format!("{rate:?}"),
            &samples,
            &bytemuck::pod_collect_to_vec(&captured),
        );
    }
    Ok(())
}

/// Draws in the format from a buffer that captures fill, a word at a time.
pub(super) fn target(subject: &Subject<'_>, canvas: &mut Canvas<'_>) -> Result<(), Error> {
    let gl = subject.gl;
    let copy = subject.programs.echo(InputType { scalar: ScalarType::Uint, components: 1 })?;
    let target = VertexBuffer::<u8>::zeroed(gl, PLACES as usize * subject.tuple.bytes())?;
    let mut mesh = Mesh::new(gl, &places())?.with_primitive(Primitive::Points);
    mesh.array_mut().attach(gl, subject.attachment(&target, Rate::Vertex)?)?;

    // The second capture writes a buffer that has been drawn from.
    for first in [1, 10] {
        let words: Vec<u32> = bytemuck::pod_collect_to_vec(&subject.bytes(first..first + PLACES));
        let mut source = VertexArray::new(gl)?;
        source.attach(gl, Attachment::new(&VertexBuffer::new(gl, &words)?).location(1))?;
        source.set_primitive(Primitive::Points);
        gl.pass().capture(&copy, &source, &target)?;
        let what = format!("from sample {first}");
        canvas.expect(&what, Point::run(0..PLACES, first), |pass, program| {
            pass.draw(program, &mesh)
        })?;
    }
    Ok(())
}
