//! Random meshes for scenes, and the points that their objects must draw.

use fastrand::Rng;
use glattrib::*;

use crate::rig::SIDE;

/// A pool of points, with the `x` of each point of each mesh.
pub struct Meshes {
    pub pool: MeshPool<f32>,
    pub all: Vec<(MeshId, Vec<u32>)>,
    is_indexed: bool,
}

impl Meshes {
    pub fn new(gl: &Context, rng: &mut Rng, is_indexed: bool) -> Self {
        let mut pool = MeshPool::new(gl).unwrap();
        pool.array_mut().set_primitive(Primitive::Points);
        if !is_indexed {
            pool = pool.without_indices(gl).unwrap();
        }
        let mut meshes = Self { pool, all: Vec::new(), is_indexed };
        for number in 0..6 {
            meshes.all.push((meshes.pool.insert(gl, &[], &[]).unwrap(), Vec::new()));
            meshes.update(gl, rng, number);
        }
        meshes
    }

    /// Each has at least two points.
    fn update(&mut self, gl: &Context, rng: &mut Rng, number: usize) {
        let mut xs: Vec<u32> = (0..rng.usize(2..7)).map(|_| rng.u32(..SIDE as u32)).collect();
        let vertices: Vec<f32> = xs.iter().map(|&x| x as f32).collect();
        let indices: Vec<u16> =
            (0..if self.is_indexed { xs.len() as u16 } else { 0 }).rev().collect();
        if self.is_indexed {
            xs.reverse();
        }
        self.pool.update(gl, self.all[number].0, &vertices, &indices).unwrap();
        self.all[number].1 = xs;
    }

    /// Grows, compacts or updates.
    pub fn disturb(&mut self, gl: &Context, rng: &mut Rng) {
        match rng.u32(..3) {
            0 => self.pool.reserve(gl, rng.usize(..3000), 0).unwrap(),
            1 => _ = self.pool.compact(gl, 40).unwrap(),
            _ => self.update(gl, rng, rng.clone().usize(..6)),
        }
    }

    pub fn part(&self, level: Level) -> MeshPart {
        let id = self.all[level.mesh].0;
        level.range.map_or(id.into(), |(start, end)| id.part(start..end))
    }

    pub fn points(&self, objects: impl Iterator<Item = (Level, u32)>) -> Vec<(u32, u32)> {
        let mut points = Vec::new();
        for (level, y) in objects {
            let xs = &self.all[level.mesh].1;
            let xs = level.range.map_or(&xs[..], |(start, end)| &xs[start as usize..end as usize]);
            points.extend(xs.iter().map(|&x| (x, y)));
        }
        points.sort();
        points
    }
}

#[derive(Clone, Copy)]
pub struct Level {
    mesh: usize,
    range: Option<(u32, u32)>,
}

impl Level {
    pub fn random(rng: &mut Rng) -> Self {
        Self {
            mesh: rng.usize(..6),
            range: rng.choice([None, None, Some((0, 1)), Some((1, 2)), Some((1, 1))]).unwrap(),
        }
    }
}
