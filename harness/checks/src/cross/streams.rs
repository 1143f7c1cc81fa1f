//! Streams.

use glattrib::{Error, Primitive, Stream};

use super::{
    canvas::{Canvas, Point},
    subject::{Subject, Whole},
};

/// One more than a stream has regions, so that the first is used again.
const FRAMES: u32 = 4;

pub(super) fn frames(subject: &Subject<'_>, canvas: &mut Canvas<'_>) -> Result<(), Error> {
    let gl = subject.gl;
    subject.select()?;
    let mut stream = Stream::<Whole>::new(gl)?;
    stream.set_primitive(Primitive::Points);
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
