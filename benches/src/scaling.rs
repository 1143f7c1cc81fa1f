//! Time and memory at ten times each size. A figure is the growth: 10 is in proportion.

use glattrib::{Mesh, Snorm16, Stream, pack};

use crate::{
    Report, Result,
    heap::held_by,
    raw,
    scene::{self, MESHES, Screen},
    timing::{compare, seconds},
    transfers,
};

/// `prepare` gives the timed work for a multiple of the usual size, with what it holds.
pub fn grow<W: FnMut() -> f64>(
    report: &mut Report,
    name: &str,
    prepare: impl Fn(usize) -> Result<W>,
) -> Result {
    let ((small, few), (large, many)) = (held_by(|| prepare(1)), held_by(|| prepare(10)));
    let times = compare(7, large?, small?);
    let note = format!(
        "{:.1} ms from {:.1} ms; {:.0} kB from {:.0} kB",
        times.ours * 1e3,
        times.theirs * 1e3,
        many / 1e3,
        few / 1e3
    );
    report.figure(&format!("{name}_x10"), times.ratio, &note);
    Ok(())
}

pub fn measure(report: &mut Report) -> Result {
    let screen = &Screen::new()?;
    let gl = &screen.load()?;
    let program = &scene::program(gl)?;
    grow(report, "create_and_drop", |times| {
        Ok(move || {
            screen.time(|| {
                drop(scene::meshes(gl, times * MESHES).expect("there is memory"));
                gl.collect_garbage();
            })
        })
    })?;
    grow(report, "draw", |times| {
        let meshes = scene::meshes(gl, times * MESHES)?;
        Ok(move || screen.time(|| scene::draw_frame(gl, program, &meshes)))
    })?;
    grow(report, "raw_draw", |times| {
        let arrays = raw::arrays(gl.sys(), times * MESHES);
        Ok(move || screen.time(|| raw::draw_frame(gl.sys(), program.gl_name(), &arrays)))
    })?;
    grow(report, "pool", |times| {
        let (pool, ids) = scene::pool(gl, times * MESHES)?;
        Ok(move || screen.time(|| pool.draw(&mut gl.pass(), program, &ids).expect("in the pool")))
    })?;
    grow(report, "upload", |times| {
        let (vertices, indices) = transfers::large_mesh(times * 1_000_000);
        Ok(move || {
            gl.collect_garbage();
            screen.time(|| drop(Mesh::indexed(gl, &vertices, &indices).expect("there is memory")))
        })
    })?;
    grow(report, "raw_upload", |times| {
        let (vertices, indices) = transfers::large_mesh(times * 1_000_000);
        Ok(move || raw::time_upload(screen, &vertices, &indices))
    })?;
    grow(report, "stream", |times| {
        let (mut stream, batches) =
            (Stream::new(gl)?, transfers::batches(times * transfers::BATCHES));
        Ok(move || screen.time(|| transfers::stream_frame(gl, program, &mut stream, &batches)))
    })?;
    grow(report, "pack", |times| {
        let floats: Vec<f32> = (0..times << 24).map(|number| (number % 999) as f32 / 1e3).collect();
        let mut out = vec![Snorm16(0); floats.len()];
        Ok(move || seconds(|| pack::encode(&floats, &mut out).expect("the lengths match")))
    })
}

/// What meshes hold on the CPU, with the lists that they are kept in.
pub fn memory(report: &mut Report) -> Result {
    let screen = Screen::new()?;
    let gl = screen.load()?;
    let (meshes, bytes) = held_by(|| scene::meshes(&gl, MESHES));
    report.figure("bytes_per_mesh", bytes / meshes?.len() as f64, "without the driver's");
    let (pool, bytes) = held_by(|| scene::pool(&gl, MESHES));
    report.figure("bytes_per_pooled_mesh", bytes / pool?.1.len() as f64, "with its id");
    Ok(())
}
