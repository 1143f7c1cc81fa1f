//! Thousands of chunks: packed on worker threads, kept in one pool, and drawn in one call.

use std::{process::ExitCode, thread};

use glam::{Mat4, Vec2, Vec3, vec2};
use glattrib::{
    Capability, Context, Fit, FittedField, MeshId, MeshPool, PackedSnorm, Program, Snorm16, Unorm8,
    Vertex, pack::PackError,
};
use support::{Frame, println};

/// What is easy to compute: 40 bytes.
#[derive(Clone, Copy, Vertex)]
struct Loose {
    position: [f32; 3],
    normal: [f32; 3],
    color: [f32; 4],
}

/// What is cheap to keep: 16 bytes. Fields are converted by name.
#[derive(Clone, Copy, Vertex, bytemuck::AnyBitPattern)]
struct Packed {
    position: [Snorm16; 4],
    normal: PackedSnorm,
    color: [Unorm8; 4],
}

const VERTEX: &str = "
    in vec3 position;
    in vec3 normal;
    in vec4 color;
    uniform mat4 camera;
    out vec3 tint;
    void main() {
        gl_Position = camera * vec4(position, 1.0);
        tint = color.rgb * (vec3(0.3, 0.34, 0.42) + 0.85 * max(dot(normal, vec3(-0.55, 0.65, 0.52)), 0.0));
    }";

const FRAGMENT: &str = "in vec3 tint; out vec4 pixel; void main() { pixel = vec4(tint, 1.0); }";

/// The chunks along each side of the land, and the vertices along each side of a chunk.
const CHUNKS: u16 = 64;
const POINTS: u16 = 6;

fn main() -> ExitCode {
    support::run("terrain", |gl| {
        let program = Program::new(gl, &Packed::layout(), VERTEX, FRAGMENT)?;
        let cells = (0..POINTS * (POINTS - 1)).filter(|i| i % POINTS < POINTS - 1);
        let indices: Vec<u16> = cells
            .flat_map(|i| [0, POINTS, 1, 1, POINTS, POINTS + 1].map(|step| i + step))
            .collect();

        // Layouts and packing need no context, so any thread can do them.
        let (chunks, position) = build_on_workers()?;
        let unpack = Mat4::from_cols_array_2d(&position.matrix());
        let mut pool = MeshPool::<Packed, u16>::new(gl)?;
        let ids: Vec<MeshId> = chunks
            .iter()
            .map(|chunk| pool.insert(gl, chunk, &indices))
            .collect::<Result<_, _>>()?;

        let vertices: usize = chunks.iter().map(Vec::len).sum();
        let (loose, packed) = (vertices * size_of::<Loose>(), vertices * size_of::<Packed>());
        let mut bases = Vec::new();
        for &id in &ids {
            bases.push(pool.range(id)?.base_vertex);
        }
        bases.dedup();
        let calls = match (gl.supports(Capability::MultiDraw), gl.supports(Capability::BaseVertex))
        {
            (true, true) => 1,
            (true, false) => bases.len(),
            (false, _) => ids.len(),
        };
        println!(
            "{vertices} vertices: {packed} bytes and not {loose}, which saves {}",
            loose - packed
        );
        println!("{} chunks: {calls} draw call(s), which saves {}", ids.len(), ids.len() - calls);

        Ok(move |gl: &Context, frame: &Frame| {
            let camera = frame.view_projection() * unpack;
            program.set_uniform(gl, "camera", camera.to_cols_array_2d())?;
            // An engine would list only the chunks that it can see.
            Ok(pool.draw(&mut gl.pass(), &program, &ids)?)
        })
    })
}

/// The packed chunks, and what restores their positions.
fn build_on_workers() -> Result<(Vec<Vec<Packed>>, FittedField), PackError> {
    let numbers: Vec<u16> = (0..CHUNKS * CHUNKS).collect();
    let loose = on_workers(&numbers, |&number| chunk(number));

    // All the chunks share one range, so that their edges meet without cracks.
    let mut fit = Fit::new().position("position");
    for chunk in &loose {
        fit.include(chunk)?;
    }
    let converted = on_workers(&loose, |chunk| fit.convert(chunk));
    let (chunks, fitted): (Vec<_>, Vec<_>) = converted.into_iter().collect::<Result<_, _>>()?;
    Ok((chunks, fitted[0]["position"]))
}

/// Maps the items on as many threads as the machine has.
fn on_workers<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    // A web page has none.
    let Ok(threads) = thread::available_parallelism() else {
        return items.iter().map(work).collect();
    };
    let share = items.len().div_ceil(threads.get());
    thread::scope(|scope| {
        let mut workers = Vec::new();
        for part in items.chunks(share) {
            workers.push(scope.spawn(|| part.iter().map(&work).collect::<Vec<_>>()));
        }
        workers.into_iter().flat_map(|worker| worker.join().expect("a worker panicked")).collect()
    })
}

fn chunk(number: u16) -> Vec<Loose> {
    let vertex = |i: u16| {
        let along = |chunk: u16, point: u16| {
            f32::from(chunk * (POINTS - 1) + point) / f32::from(CHUNKS * (POINTS - 1))
        };
        let at = 2.0 * vec2(along(number % CHUNKS, i % POINTS), along(number / CHUNKS, i / POINTS))
            - 1.0;
        let (land, step) = (height(at), 0.004);
        let slope = |d: Vec2| land.max(0.0) - height(at + step * d).max(0.0);
        let normal = Vec3::new(slope(Vec2::X), step, slope(Vec2::Y)).normalize();
        Loose {
            position: (1.15 * Vec3::new(at.x, land.max(0.0), at.y)).into(),
            normal: normal.into(),
            color: color(land).extend(1.0).into(),
        }
    };
    (0..POINTS * POINTS).map(vertex).collect()
}

/// An island of ridges.
fn height(at: Vec2) -> f32 {
    let (mut ridges, mut p, mut weight) = (0.0, 2.6 * at, 0.5);
    for _ in 0..5 {
        ridges += weight * (1.0 - ((p.x + p.y.sin()).sin() * (p.y + 1.3).cos()).abs());
        (p, weight) = (2.05 * vec2(0.8, 0.6).rotate(p) + 1.7, 0.48 * weight);
    }
    0.55 * ridges * ridges * (-1.9 * at.length_squared()).exp() - 0.07
}

fn color(height: f32) -> Vec3 {
    let bands = [
        (-0.07, [0.07, 0.2, 0.4]),
        (-0.005, [0.2, 0.55, 0.65]),
        (0.004, [0.85, 0.78, 0.55]),
        (0.03, [0.3, 0.52, 0.22]),
        (0.13, [0.2, 0.36, 0.18]),
        (0.2, [0.48, 0.42, 0.37]),
        (0.27, [0.95, 0.95, 0.98]),
    ];
    bands.windows(2).fold(Vec3::from(bands[0].1), |color, pair| {
        color.lerp(
            pair[1].1.into(),
            ((height - pair[0].0) / (pair[1].0 - pair[0].0)).clamp(0.0, 1.0),
        )
    })
}
