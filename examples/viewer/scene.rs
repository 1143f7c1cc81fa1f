//! A knot in a field of beads: half floats, packed normals, normalised colours, instanced matrices.

use std::f32::consts::{PI, TAU};

use glam::{Mat4, Quat, Vec3, Vec4, vec3};
use glattrib::{Context, Mesh, PackedSnorm, Program, Unorm8, Vertex, VertexBuffer, f16};
use support::{Frame, Result, println};

use crate::shading::{self, Instance, SUN};

/// 16 bytes, where floats would take 40.
#[derive(Clone, Copy, Vertex)]
struct Corner {
    position: [f16; 4],
    normal: PackedSnorm,
    color: [Unorm8; 4],
}

const FLOOR: f32 = -0.45;

/// A mesh, and where its copies are at a time.
struct Shape {
    mesh: Mesh<Corner>,
    instances: VertexBuffer<Instance>,
    pose: fn(f32) -> Vec<Instance>,
}

pub struct Scene {
    program: Program,
    shapes: Vec<Shape>,
}

impl Scene {
    pub fn new(gl: &Context) -> Result<Self> {
        println!("{}\n{}", Corner::layout(), Instance::layout());
        let floor =
            |u: f32, v: f32| (vec3(8.0 * u - 4.0, FLOOR, 8.0 * v - 4.0), Vec3::Y, Vec3::ONE);
        let shapes = vec![
            Shape::new(gl, (1, 1), floor, |_| {
                vec![Instance::new(Mat4::IDENTITY, [0.035, 0.043, 0.07, 0.0])]
            })?,
            Shape::new(gl, (360, 24), knot, pose_knot)?,
            Shape::new(gl, (16, 10), bead, pose_beads)?,
        ];
        Ok(Self { program: shading::program(gl, &[Corner::layout(), Instance::layout()])?, shapes })
    }

    pub fn draw(&self, gl: &Context, frame: &Frame) -> Result {
        shading::set_view(gl, &self.program, frame)?;
        let mut pass = gl.pass();
        for Shape { mesh, instances, pose } in &self.shapes {
            instances.replace(gl, &pose(frame.time))?;
            pass.draw(&self.program, mesh)?;
        }
        Ok(())
    }
}

impl Shape {
    /// `surface` gives the position, the normal and the colour at a point of the unit square.
    fn new(
        gl: &Context,
        (across, along): (u16, u16),
        surface: fn(f32, f32) -> (Vec3, Vec3, Vec3),
        pose: fn(f32) -> Vec<Instance>,
    ) -> Result<Self> {
        let row = along + 1;
        let corner = |i: u16| {
            let (position, normal, color) = surface(
                f32::from(i / row) / f32::from(across),
                f32::from(i % row) / f32::from(along),
            );
            Corner {
                position: position.extend(1.0).to_array().map(f16::from_f32),
                normal: PackedSnorm::from_f32(normal.extend(0.0).into()),
                color: color.extend(1.0).to_array().map(Unorm8::from_f32),
            }
        };
        let corners: Vec<Corner> = (0..(across + 1) * row).map(corner).collect();
        let cells = (0..across * row).filter(|i| i % row < along);
        let indices: Vec<u16> =
            cells.flat_map(|i| [i, i + 1, i + row, i + row, i + 1, i + row + 1]).collect();

        let instances = VertexBuffer::new(gl, &[])?;
        let mesh = Mesh::indexed(gl, &corners, &indices)?.with_instances(gl, &instances)?;
        Ok(Self { mesh, instances, pose })
    }
}

fn knot(u: f32, v: f32) -> (Vec3, Vec3, Vec3) {
    let curve = |t: f32| {
        let radius = 0.42 + 0.18 * (3.0 * t).cos();
        vec3(radius * (2.0 * t).cos(), radius * (2.0 * t).sin(), 0.21 * (3.0 * t).sin())
    };
    let (before, here, after) = (curve(TAU * u - 0.01), curve(TAU * u), curve(TAU * u + 0.01));
    let side = (after - before).cross(here).normalize();
    let normal = side * (TAU * v).cos() + side.cross(after - before).normalize() * (TAU * v).sin();
    (here + 0.105 * normal, normal, palette(u))
}

fn bead(u: f32, v: f32) -> (Vec3, Vec3, Vec3) {
    let normal =
        vec3((PI * v).sin() * (TAU * u).cos(), (PI * v).cos(), (PI * v).sin() * (TAU * u).sin());
    (normal, normal, Vec3::ONE)
}

fn palette(t: f32) -> Vec3 {
    let wave = |phase: f32| (0.56 + 0.44 * (TAU * (t + phase)).cos()).powi(2);
    vec3(wave(0.0), 0.85 * wave(0.8), wave(0.55))
}

fn pose_knot(time: f32) -> Vec<Instance> {
    let turn = Quat::from_rotation_y(0.2 * time - 0.35) * Quat::from_rotation_z(PI / 2.0);
    with_shadow(Mat4::from_rotation_translation(turn, 0.2 * Vec3::Y), Vec3::ONE).into()
}

fn pose_beads(time: f32) -> Vec<Instance> {
    let bead = |i: u16| {
        // The seeds of a sunflower.
        let (angle, distance) = (2.399_963 * f32::from(i), 0.105 * f32::from(i).sqrt());
        let wave = 0.5 + 0.5 * (5.0 * distance - 1.2 * time).sin();
        let size = 0.022 + 0.036 * wave;
        let place = vec3(distance * angle.cos(), FLOOR + size, distance * angle.sin());
        let model = Mat4::from_scale_rotation_translation(Vec3::splat(size), Quat::IDENTITY, place);
        with_shadow(model, palette(angle / TAU + 0.2 * distance))
    };
    (40..700).flat_map(bead).collect()
}

/// A shadow is the same mesh, flattened onto the floor along the sun's rays.
fn with_shadow(model: Mat4, color: Vec3) -> [Instance; 2] {
    let (slant, level) = (SUN / SUN.y, FLOOR + 0.002);
    let flatten = Mat4::from_cols(
        Vec4::X,
        (Vec3::Y - slant).extend(0.0),
        Vec4::Z,
        (level * slant).extend(1.0),
    );
    [Instance::new(model, color.extend(1.0).into()), Instance::new(flatten * model, [0.0; 4])]
}
