//! Uploads and draws a glTF model.

use std::collections::HashSet;

use glam::{BVec3, DMat4, DVec3};
use glattrib::{Context, Mesh, Primitive, Program, VertexBuffer};
use glattrib_gltf::Model;
use serde_json::Value;
use support::{Frame, Result, println};

use crate::{
    placing,
    report::Report,
    shading::{self, Instance},
    shapes::{Shape, shapes},
};

pub struct Uploaded {
    program: Program,
    meshes: Vec<Mesh<u8>>,
}

impl Uploaded {
    pub fn new(gl: &Context, model: &Model) -> Result<Self> {
        // Materials are ours to read.
        let json: Value = serde_json::from_str(model.json()).unwrap_or_default();
        let mut report = Report::default();
        let groups = placing::groups(model, &mut report);
        let shapes = shapes(model, &groups, &mut report)?;

        let program = shading::program(gl, &[])?;
        let framing = framing(&shapes);
        let mut printed = HashSet::new();
        let mut meshes = Vec::new();
        for shape in &shapes {
            let layout = shape.data.layout().to_string();
            if printed.insert(layout.clone()) {
                println!("{layout}");
            }
            let color = base_color(&json, shape.part.material());
            let mesh = upload(gl, &program, shape, framing, color);
            meshes.push(mesh.map_err(|error| format!("{}: {error}", shape.part))?);
        }
        let placed: HashSet<usize> = groups.iter().map(|group| group.mesh).collect();
        println!("{} primitive(s) in {} mesh(es)", meshes.len(), placed.len());
        report.print(&json);
        Ok(Self { program, meshes })
    }

    pub fn draw(&self, gl: &Context, frame: &Frame) -> Result {
        shading::set_view(gl, &self.program, frame)?;
        let mut pass = gl.pass();
        // What a primitive reads if it has no normals, or no colours.
        pass.set_constant(self.program.attrib_index("normal")?, [0.0, 0.0, 0.0])?;
        pass.set_constant(self.program.attrib_index("color")?, [1.0, 1.0, 1.0])?;
        for mesh in &self.meshes {
            pass.draw(&self.program, mesh)?;
        }
        Ok(())
    }
}

fn upload(
    gl: &Context,
    program: &Program,
    shape: &Shape<'_>,
    framing: DMat4,
    [r, g, b]: [f32; 3],
) -> Result<Mesh<u8>> {
    let mut mesh = Mesh::from_data(gl, &shape.data)?;
    mesh.set_label(gl, &shape.part.to_string())?;
    mesh.array_mut().set_locations_from(gl, program)?;

    // Points and lines have no surface to light.
    let is_lit = matches!(
        shape.data.primitive(),
        Primitive::Triangles | Primitive::TriangleStrip | Primitive::TriangleFan
    );
    let tint = [r, g, b, u8::from(is_lit).into()];
    let instance = |copy: &DMat4| Instance::new((framing * *copy).as_mat4(), tint);
    let instances: Vec<Instance> = shape.copies.iter().map(instance).collect();
    Ok(mesh.with_instances(gl, &VertexBuffer::new(gl, &instances)?)?)
}

/// A material's base colour, or a light grey.
fn base_color(json: &Value, material: Option<usize>) -> [f32; 3] {
    let material = material.map_or(&Value::Null, |material| &json["materials"][material]);
    let factor = &material["pbrMetallicRoughness"]["baseColorFactor"];
    [0, 1, 2].map(|channel| factor[channel].as_f64().unwrap_or(0.7) as f32)
}

/// The matrix that fits the box around all the shapes into the unit sphere.
fn framing(shapes: &[Shape<'_>]) -> DMat4 {
    let mut least = DVec3::INFINITY;
    let mut most = DVec3::NEG_INFINITY;
    for shape in shapes {
        let Some((low, high)) = shape.bounds else { continue };
        for i in 0..8 {
            let corner = DVec3::select(BVec3::new(i & 1 == 0, i & 2 == 0, i & 4 == 0), low, high);
            let points = shape.copies.iter().map(|copy| (*copy * corner.extend(1.0)).truncate());
            for point in points.filter(|point| point.is_finite()) {
                least = least.min(point);
                most = most.max(point);
            }
        }
    }
    let radius = least.distance(most) / 2.0;
    DMat4::from_scale(DVec3::splat(if radius > 0.0 { 1.0 / radius } else { 1.0 }))
        * DMat4::from_translation(-least.midpoint(most))
}
