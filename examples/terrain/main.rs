//! An endless land: built on worker threads, streamed through a pool with a budget, and drawn in one call.

mod land;
mod workers;

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
    process::ExitCode,
};

use glam::{Mat4, Vec2, vec2, vec3};
use glattrib::{Context, Error, MeshId, MeshPart, MeshPool, Program, Vertex};
use land::{Cell, Chunk, LEVELS, Packed};
use support::{Frame, Result, println};
use workers::Workers;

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

const BUDGET: usize = 4 << 20;
/// The most bytes that compacting moves in a frame.
const STEP: usize = 128 << 10;
/// How far the land is shown around the viewer, who flies this far in a second.
const RADIUS: f32 = 1.3;
const FLIGHT: Vec2 = vec2(0.1, -0.04);

/// The chunks that the GPU has, and those that are on their way.
struct World {
    pool: MeshPool<Packed>,
    loaded: BTreeMap<Cell, (MeshId, [Range<u32>; LEVELS])>,
    awaited: BTreeSet<Cell>,
    workers: Workers,
    dropped: usize,
}

fn main() -> ExitCode {
    support::run("terrain", |gl| {
        let program = Program::new(gl, &Packed::layout(), VERTEX, FRAGMENT)?;
        let mut pool = MeshPool::new(gl)?;
        pool.set_budget(gl, BUDGET)?;
        let mut world = World {
            pool,
            loaded: BTreeMap::new(),
            awaited: BTreeSet::new(),
            workers: Workers::new(),
            dropped: 0,
        };
        // The viewer has been flying for a while, so the budget is full.
        for second in (-24..0).step_by(2) {
            world.stream(gl, second as f32 * FLIGHT, true)?;
        }

        let mut last_report: Option<f32> = None;
        Ok(move |gl: &Context, frame: &Frame| {
            let centre = frame.time * FLIGHT;
            world.stream(gl, centre, last_report.is_none())?;
            let parts = world.parts_around(centre);
            let camera =
                frame.view_projection() * Mat4::from_translation(-vec3(centre.x, 0.0, centre.y));
            program.set_uniform(gl, "camera", camera.to_cols_array_2d())?;
            world.pool.draw_parts(&mut gl.pass(), &program, &parts)?;

            if last_report.is_none_or(|time| frame.time > time + 5.0) {
                last_report = Some(frame.time);
                world.report(parts.len());
            }
            Ok(())
        })
    })
}

impl World {
    /// Asks for the chunks around `centre`, and takes those that are ready, or else waits for all.
    fn stream(&mut self, gl: &Context, centre: Vec2, waits: bool) -> Result {
        for cell in land::cells_within(centre, RADIUS + 0.1) {
            if !self.loaded.contains_key(&cell) && self.awaited.insert(cell) {
                self.workers.ask_for(cell);
            }
        }
        for chunk in self.workers.take(self.awaited.len(), waits) {
            self.insert(gl, chunk?, centre)?;
        }
        self.pool.compact(gl, STEP)?;
        Ok(())
    }

    /// Chunks stay until their room is needed, since the viewer may turn back.
    fn insert(&mut self, gl: &Context, chunk: Chunk, centre: Vec2) -> Result {
        self.awaited.remove(&chunk.cell);
        loop {
            match self.pool.insert_data(gl, &chunk.data) {
                Ok(mesh) => {
                    self.loaded.insert(chunk.cell, (mesh, chunk.levels));
                    return Ok(());
                }
                Err(Error::PoolFull { reserving_helps: true, .. }) => {
                    self.pool.reserve(gl, chunk.data.vertex_count(), chunk.data.index_count())?;
                }
                Err(Error::PoolFull { .. }) => self.drop_furthest(centre)?,
                Err(error) => return Err(error.into()),
            }
        }
    }

    fn drop_furthest(&mut self, centre: Vec2) -> Result {
        let distance = |cell: &Cell| land::middle(*cell).distance(centre);
        let furthest =
            self.loaded.keys().copied().max_by(|a, b| distance(a).total_cmp(&distance(b)));
        let (mesh, _) = furthest
            .and_then(|cell| self.loaded.remove(&cell))
            .ok_or("a chunk is over the budget")?;
        self.dropped += 1;
        Ok(self.pool.remove(mesh)?)
    }

    /// Each chunk in sight, with fewer triangles the further it is from the middle.
    fn parts_around(&self, centre: Vec2) -> Vec<MeshPart> {
        let mut parts = Vec::new();
        for cell in land::cells_within(centre, RADIUS) {
            let Some((mesh, levels)) = self.loaded.get(&cell) else { continue };
            let distance = land::middle(cell).distance(centre);
            let level = usize::from(distance > 0.8) + usize::from(distance > 1.15);
            parts.push(mesh.part(levels[level].clone()));
        }
        parts
    }

    fn report(&self, drawn: usize) {
        let pool = &self.pool;
        println!(
            "{} chunks take {} of {} bytes, under a budget of {BUDGET}. {drawn} are drawn, and {} have been dropped.",
            pool.len(),
            pool.used_bytes(),
            pool.buffer_bytes(),
            self.dropped
        );
    }
}
