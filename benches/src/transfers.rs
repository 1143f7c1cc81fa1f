//! One large upload, and geometry that changes every frame.

use std::ptr;

use glattrib::{Context, Mesh, MeshData, Program, Stream, sys};

use crate::{
    Report, Result,
    raw::{self, RawMesh},
    scene::{self, Corner, SIDE, Screen, check_same},
    timing::compare,
};

pub const BATCHES: usize = 1000;
const QUADS: usize = 64;

/// The vertices and the indices of some squares.
pub fn quads<I: TryFrom<usize>>(numbers: std::ops::Range<usize>) -> (Vec<Corner>, Vec<I>) {
    let indices =
        (0..numbers.len()).flat_map(|quad| [0, 1, 2, 2, 1, 3].map(|corner| 4 * quad + corner));
    (numbers.flat_map(scene::square).collect(), indices.flat_map(I::try_from).collect())
}

/// A mesh with six indices for each vertex, as a grid has.
pub fn large_mesh(vertices: usize) -> (Vec<Corner>, Vec<u32>) {
    let (vertices, indices) = quads(0..vertices / 4);
    (vertices, indices.repeat(4))
}

pub fn upload(report: &mut Report) -> Result {
    let (screen, (vertices, indices)) = (Screen::new()?, large_mesh(1_000_000));
    let gl = screen.load()?;
    let ours = || Mesh::indexed(&gl, &vertices, &indices).expect("there is memory");
    let data = MeshData::indexed(&vertices, &indices)?;
    let prepared = || Mesh::from_data(&gl, &data).expect("there is memory");
    let raw = RawMesh::new(gl.sys(), &vertices, &indices, sys::STATIC_DRAW);

    let program = scene::program(&gl)?;
    // SAFETY: the array has these indices, and their vertices.
    let raw_drawn = screen.picture(|| unsafe {
        gl.sys().UseProgram(program.gl_name());
        gl.sys().BindVertexArray(raw.array);
        gl.sys().DrawElements(sys::TRIANGLES, indices.len() as i32, sys::UNSIGNED_INT, ptr::null());
    })?;

    let uploads: [(&str, &dyn Fn() -> Mesh<Corner>); 2] =
        [("upload_vs_raw", &ours), ("prepared_upload_vs_raw", &prepared)];
    for (name, upload) in uploads {
        let mesh = upload();
        let drawn = screen.picture(|| gl.pass().draw(&program, &mesh).expect("in range"))?;
        check_same(name, &drawn, &raw_drawn, (SIDE * SIDE) as usize)?;

        let time_ours = || {
            let seconds = screen.time(|| drop(upload()));
            gl.collect_garbage();
            seconds
        };
        let time_theirs = || raw::time_upload(&screen, &vertices, &indices);
        report.ratio(name, compare(60, time_ours, time_theirs));
    }
    Ok(())
}

pub type Batches = Vec<(Vec<Corner>, Vec<u16>)>;

pub fn batches(count: usize) -> Batches {
    (0..count).map(|batch| quads(batch * QUADS..(batch + 1) * QUADS)).collect()
}

pub fn stream_frame(
    gl: &Context,
    program: &Program,
    stream: &mut Stream<Corner>,
    batches: &Batches,
) {
    let mut pass = gl.pass();
    for (vertices, indices) in batches {
        let batch = stream.push_indexed(gl, vertices, indices).expect("there is memory");
        stream.draw(&mut pass, program, batch).expect("the batch is fresh");
    }
    stream.next_frame(gl).expect("the context is the stream's");
}

pub fn stream(report: &mut Report) -> Result {
    let (screen, batches) = (Screen::new()?, batches(BATCHES));
    let gl = screen.load()?;
    let (program, mut stream, raw) = (scene::program(&gl)?, Stream::new(&gl)?, gl.sys());
    let ours = || stream_frame(&gl, &program, &mut stream, &batches);

    // Each batch has its own place in the buffers, so that no write has to wait for a draw.
    let (all_vertices, all_indices) = (batches[0].0.repeat(BATCHES), batches[0].1.repeat(BATCHES));
    let mesh = RawMesh::new(raw, &all_vertices, &all_indices, sys::STREAM_DRAW);
    // Mesa 22.3's no-op driver overruns its own heap when a buffer in use is written again, which
    // orphaning avoids. On llvmpipe, orphaning would only slow the raw side down.
    let orphans = scene::is_noop();
    let sizes = [
        (sys::ARRAY_BUFFER, size_of_val(&all_vertices[..])),
        (sys::ELEMENT_ARRAY_BUFFER, size_of_val(&all_indices[..])),
    ];
    // SAFETY: each pointer holds what the call is told, and each draw reads what was just written.
    let theirs = || unsafe {
        raw.UseProgram(program.gl_name());
        raw.BindVertexArray(mesh.array);
        raw.BindBuffer(sys::ARRAY_BUFFER, mesh.buffers[0]);
        if orphans {
            for (target, bytes) in sizes {
                raw.BufferData(target, bytes as isize, ptr::null(), sys::STREAM_DRAW);
            }
        }
        for (number, (vertices, indices)) in (0..).zip(&batches) {
            let (vertex_bytes, index_bytes) =
                (size_of_val(&vertices[..]) as isize, size_of_val(&indices[..]) as isize);
            raw.BufferSubData(
                sys::ARRAY_BUFFER,
                number * vertex_bytes,
                vertex_bytes,
                vertices.as_ptr().cast(),
            );
            raw.BufferSubData(
                sys::ELEMENT_ARRAY_BUFFER,
                number * index_bytes,
                index_bytes,
                indices.as_ptr().cast(),
            );
            let (at, base) = (
                ptr::without_provenance((number * index_bytes) as usize),
                number as i32 * vertices.len() as i32,
            );
            raw.DrawElementsBaseVertex(
                sys::TRIANGLES,
                indices.len() as i32,
                sys::UNSIGNED_SHORT,
                at,
                base,
            );
        }
    };
    screen.race(report, "stream_vs_raw", BATCHES * QUADS, ours, theirs)
}
