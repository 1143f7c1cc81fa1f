//! Pools.

use glattrib::{Error, MeshPool, Primitive, VertexBuffer};

use super::{
    canvas::{Canvas, PLACES, Point},
    subject::{Rate, Subject, places},
};

pub(super) fn vertices(subject: &Subject<'_>, canvas: &mut Canvas<'_>) -> Result<(), Error> {
    let gl = subject.gl;
    let mut pool = MeshPool::<u8>::with_layout(gl, &subject.vertex_layout()?)?;
    pool.array_mut().set_primitive(Primitive::Points);
    let left = pool.insert(gl, &subject.vertices(0..3, 0), &[2, 1, 0])?;
    let middle = pool.insert(gl, &subject.vertices(3..5, 0), &[0, 1])?;
    let right = pool.insert(gl, &subject.vertices(5..8, 0), &[1, 2, 0])?;
    canvas.expect("in order", Point::run(0..8, 0), |pass, program| {
        pool.draw(pass, program, &[left, middle, right])
    })?;

    pool.remove(left)?;
    let new = pool.insert(gl, &subject.vertices(0..2, 9), &[1, 0])?;
    pool.update(gl, right, &subject.vertices(5..8, 9), &[2, 0])?;
    canvas.expect("after changes", Point::run([0, 1, 5, 7], 9), |pass, program| {
        pool.draw(pass, program, &[right, new])
    })
}

pub(super) fn instances(subject: &Subject<'_>, canvas: &mut Canvas<'_>) -> Result<(), Error> {
    let gl = subject.gl;
    let values = VertexBuffer::new(gl, &subject.bytes(0..PLACES))?;
    // Indices of one byte share a base vertex with few neighbours, so the second mesh has its own.
    let mut pool = MeshPool::<f32, u8>::new(gl)?;
    pool.array_mut().set_primitive(Primitive::Points);
    pool.array_mut().attach(gl, subject.attachment(&values, Rate::Instances(1))?)?;
    let near = pool.insert(gl, &places().repeat(20), &[1, 0])?;
    let far = pool.insert(gl, &places(), &[6])?;

    let meshes = [(far, 5..8), (near, 1..3)];
    let mut points = Point::instances(6..7, 5..8);
    points.extend(Point::instances(0..2, 1..3));
    canvas
        .expect("a range each", points, |pass, program| pool.draw_instanced(pass, program, &meshes))
}
