//! A voxel world that is streamed through a pool with a budget. The storage and the copies are counted
//! from the GL calls.

use fastrand::Rng;
use glattrib::{Context, Error, MeshId, MeshPool, Options};

use crate::{Report, Result, scaling::grow, scene::Screen};

const BUDGET: usize = 64 << 20;
const FRAMES: usize = 3000;
const MEASURED_FRAMES: usize = 2000;
const CHUNKS_IN_A_FRAME: usize = 4;
const MOST_QUADS: usize = 16_000;
const STEP: usize = 3 << 20;
const MEGABYTE: f64 = (1 << 20) as f64;

type Voxel = [u16; 4];

/// Plains and mountains take turns, every 150 frames.
fn quads_in_chunk(rng: &mut Rng, frame: usize) -> usize {
    if frame / 150 % 2 == 0 { rng.usize(6..=1500) } else { rng.usize(4000..=MOST_QUADS) }
}

pub fn measure(report: &mut Report) -> Result {
    let screen = &Screen::new()?;
    trial(report, screen, "world", false)?;
    trial(report, screen, "world_fixed", true)?;

    let gl = &screen.load()?;
    grow(report, "pool_churn", |times| {
        Ok(move || screen.time(|| churn(gl, 5000 * times).expect("it has no budget")))
    })
}

fn trial(report: &mut Report, screen: &Screen, name: &str, has_fixed_indices: bool) -> Result {
    let loader = |name: &_| recorder::wrap(name, screen.get_proc_address(name));
    // SAFETY: the process has one GL context, which stays current.
    let gl = unsafe { Context::load_with(&Options::new(), loader) }?;
    let vertices = vec![[1; 4]; 4 * MOST_QUADS];
    let quads = 0..MOST_QUADS as u16;
    let indices: Vec<u16> =
        quads.flat_map(|quad| [0, 1, 2, 2, 1, 3].map(|i| 4 * quad + i)).collect();

    recorder::start_meter();
    let mut pool = MeshPool::<Voxel>::new(&gl)?;
    pool.set_budget(&gl, BUDGET)?;
    if has_fixed_indices {
        pool = pool.with_fixed_indices(&gl, &indices)?;
    }
    let mut rng = Rng::with_seed(22);
    let mut chunks: Vec<(MeshId, usize)> = Vec::new();
    let mut live_bytes = 0;
    let mut waste = 0.0;
    let mut worst_frame = 0;
    for frame in 0..FRAMES {
        let copied_before = recorder::meter().copied;
        for _ in 0..CHUNKS_IN_A_FRAME {
            let quads = quads_in_chunk(&mut rng, frame);
            let vertices = &vertices[..4 * quads];
            let indices = if has_fixed_indices { &[] } else { &indices[..6 * quads] };
            let id = loop {
                match pool.insert(&gl, vertices, indices) {
                    Err(Error::PoolFull { .. }) => {}
                    result => break result?,
                }
                let (dropped, bytes) = chunks.swap_remove(rng.usize(..chunks.len()));
                pool.remove(dropped)?;
                live_bytes -= bytes;
            };
            let bytes = size_of_val(vertices) + size_of_val(indices);
            chunks.push((id, bytes));
            live_bytes += bytes;
        }
        pool.compact(&gl, STEP)?;
        worst_frame = worst_frame.max(recorder::meter().copied - copied_before);
        if frame >= FRAMES - MEASURED_FRAMES {
            waste += (1.0 - live_bytes as f64 / BUDGET as f64) / MEASURED_FRAMES as f64;
        }
    }

    let reading = recorder::meter();
    let mean = reading.copied as f64 / MEGABYTE / FRAMES as f64;
    report.figure(&format!("{name}_peak_over_budget"), reading.peak as f64 / BUDGET as f64, "");
    report.figure(&format!("{name}_waste"), waste, &format!("{} chunks at the end", chunks.len()));
    report.figure(
        &format!("{name}_worst_frame_mb"),
        worst_frame as f64 / MEGABYTE,
        &format!("{mean:.2} on average"),
    );
    gl.release();
    Ok(())
}

/// Fills a pool with small meshes, and then changes as many at random, compacting as it goes.
fn churn(gl: &Context, meshes: usize) -> Result {
    let mut rng = Rng::with_seed(1);
    let mut pool = MeshPool::<Voxel>::new(gl)?;
    let vertices = [[1; 4]; 40];
    let indices = [0; 60];
    let mut ids = Vec::new();
    for change in 0..2 * meshes {
        let quads = rng.usize(1..=10);
        let (vertices, indices) = (&vertices[..4 * quads], &indices[..6 * quads]);
        if change < meshes {
            ids.push(pool.insert(gl, vertices, indices)?);
            continue;
        }
        let id = &mut ids[rng.usize(..meshes)];
        if rng.bool() {
            pool.update(gl, *id, vertices, indices)?;
        } else {
            pool.remove(*id)?;
            *id = pool.insert(gl, vertices, indices)?;
        }
        if change % 10 == 0 {
            pool.compact(gl, 1000)?;
        }
    }
    drop(pool);
    gl.collect_garbage();
    Ok(())
}
