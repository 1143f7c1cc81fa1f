//! The chunks of the land. Building one needs no context, so any thread can do it.

use std::ops::Range;

use glam::{Vec2, Vec3, vec2};
use glattrib::{Fit, MeshData, PackedSnorm, Unorm8, Vertex, pack::PackError};

/// What is easy to compute: 40 bytes.
#[derive(Clone, Copy, Vertex)]
struct Loose {
    position: [f32; 3],
    normal: [f32; 3],
    color: [f32; 4],
}

/// What is cheap to keep: 20 bytes. Fields are converted by name.
#[derive(Clone, Copy, Vertex)]
pub struct Packed {
    position: [f32; 3],
    normal: PackedSnorm,
    color: [Unorm8; 4],
}

/// The column and the row of a chunk.
pub type Cell = [i32; 2];

pub const LEVELS: usize = 3;
const CHUNK_SIDE: f32 = 0.14;

pub struct Chunk {
    pub cell: Cell,
    pub data: MeshData<Packed>,
    /// The indices of each level of detail. They all use the same vertices.
    pub levels: [Range<u32>; LEVELS],
}

pub fn middle([column, row]: Cell) -> Vec2 {
    CHUNK_SIDE * vec2(column as f32 + 0.5, row as f32 + 0.5)
}

pub fn cells_within(centre: Vec2, radius: f32) -> impl Iterator<Item = Cell> {
    let along = move |at: f32| {
        ((at - radius) / CHUNK_SIDE) as i32 - 1..=((at + radius) / CHUNK_SIDE) as i32 + 1
    };
    let all = along(centre.x).flat_map(move |column| along(centre.y).map(move |row| [column, row]));
    all.filter(move |&cell| middle(cell).distance(centre) < radius)
}

/// A grid with a skirt, which hides the cracks between two levels. The open sea needs fewer squares.
pub fn build(cell: Cell) -> Result<Chunk, PackError> {
    let squares: u16 = if height(middle(cell)) < -0.05 { 8 } else { 16 };
    let side = squares + 3;
    let mut vertices = Vec::new();
    for row in 0..side {
        for column in 0..side {
            let inner = [column, row].map(|point| point.clamp(1, squares + 1));
            let within = Vec2::from(inner.map(|point| f32::from(point - 1) / f32::from(squares)));
            let mut vertex =
                vertex_at(CHUNK_SIDE * (Vec2::from(cell.map(|at| at as f32)) + within));
            vertex.position[1] -= if inner == [column, row] { 0.0 } else { 0.02 };
            vertices.push(vertex);
        }
    }

    let mut indices: Vec<u16> = Vec::new();
    let levels = std::array::from_fn(|level: usize| {
        let start = indices.len() as u32;
        let inner = (1..=squares + 1).step_by(1 << level);
        let points: Vec<u16> = [0].into_iter().chain(inner).chain([squares + 2]).collect();
        for rows in points.windows(2) {
            for columns in points.windows(2) {
                let corners = [(0, 0), (1, 0), (0, 1), (0, 1), (1, 0), (1, 1)];
                indices.extend(corners.map(|(row, column)| rows[row] * side + columns[column]));
            }
        }
        start..indices.len() as u32
    });
    let (data, _) = MeshData::indexed(&vertices, &indices)?.convert(&Fit::new())?;
    Ok(Chunk { cell, data, levels })
}

fn vertex_at(at: Vec2) -> Loose {
    const STEP: f32 = 0.004;
    let land = height(at);
    let slope = |along: Vec2| land.max(0.0) - height(at + STEP * along).max(0.0);
    Loose {
        position: [at.x, land.max(0.0), at.y],
        normal: Vec3::new(slope(Vec2::X), STEP, slope(Vec2::Y)).normalize().into(),
        color: color(land).extend(1.0).into(),
    }
}

/// Islands of ridges.
fn height(at: Vec2) -> f32 {
    let (mut ridges, mut p, mut weight) = (0.0, 2.6 * at, 0.5);
    for _ in 0..5 {
        ridges += weight * (1.0 - ((p.x + p.y.sin()).sin() * (p.y + 1.3).cos()).abs());
        (p, weight) = (2.05 * vec2(0.8, 0.6).rotate(p) + 1.7, 0.48 * weight);
    }
    let island = 0.5 + 0.5 * (2.3 * at.x + at.y.sin()).cos() * (2.7 * at.y).cos();
    0.55 * ridges * ridges * island * island - 0.07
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
