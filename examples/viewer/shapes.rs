//! Makes a mesh on the CPU of each part that the scene shows. There is no GL here.

use std::collections::HashMap;

use glam::{DMat4, DVec3, Vec3};
use glattrib::{MeshData, Vertex, vertex_bytes};
use glattrib_gltf::{Mapping, Model, Part, Skin};
use support::Result;

use crate::{
    placing::Group,
    pose::{self, Posed},
    report::Report,
};

/// Each pose of a mesh needs vertices of its own, and each part a matrix for each copy. A small file
/// can ask for any number of either, so there is a limit on each.
const MOST_POSED_VERTICES: usize = 1 << 24;
const MOST_COPIES: usize = 1 << 24;

/// A part in one pose.
pub struct Shape<'a> {
    pub part: Part<'a>,
    pub data: MeshData<u8, u32>,
    /// The corners of the box around its finite positions. A file's own `min` and `max` may be wrong.
    pub bounds: Option<(DVec3, DVec3)>,
    pub copies: &'a [DMat4],
}

pub fn shapes<'a>(
    model: &'a Model,
    groups: &'a [Group<'a>],
    report: &mut Report,
) -> Result<Vec<Shape<'a>>> {
    let mut shapes = Vec::new();
    let mut skins = HashMap::new();
    let mut copies = 0;
    let mut reposed_vertices = 0;
    let mut last_mesh = None;
    for group in groups {
        let is_reposed = last_mesh.replace(group.mesh) == Some(group.mesh);
        let skin = group.skin.and_then(|skin| {
            skins.entry(skin).or_insert_with(|| report.or_skip("a skin", model.skin(skin))).as_ref()
        });
        for part in model.parts_of(group.mesh) {
            if !part.attribute_names().any(|name| name == "POSITION") {
                report.skip("a primitive", format_args!("{part} has no positions"));
                continue;
            }
            let shape = Shape::new(part, group, skin, report)?;
            copies += group.copies.len();
            if is_reposed {
                reposed_vertices += shape.data.vertex_count() * (1 + group.weights.len());
                reposed_vertices += shape.data.indices().map_or(0, <[u32]>::len);
            }
            if copies > MOST_COPIES || reposed_vertices > MOST_POSED_VERTICES {
                return Err(format!(
                    "{part}: the viewer draws at most {MOST_COPIES} copies, and poses at most \
                     {MOST_POSED_VERTICES} vertices a second time"
                )
                .into());
            }
            shapes.push(shape);
        }
    }
    Ok(shapes)
}

impl<'a> Shape<'a> {
    fn new(
        part: Part<'a>,
        group: &'a Group<'a>,
        skin: Option<&Skin>,
        report: &mut Report,
    ) -> Result<Self> {
        let mut mapping = Mapping::new();
        for (attribute, input) in
            [("POSITION", "position"), ("NORMAL", "normal"), ("COLOR_0", "color")]
        {
            if part.attribute_names().any(|name| name == attribute) {
                mapping = mapping.field(attribute, input);
            }
        }
        let mut data = part.read_stored(&mapping)?;

        if skin.is_some() || group.weights.iter().any(|&weight| weight != 0.0) {
            let mut vertices = pose::unposed(part)?;
            let morphed = pose::morphed(part, group.weights, &vertices);
            vertices = report.or_skip("morph targets", morphed).unwrap_or(vertices);
            if let Some(skin) = skin {
                let skinned = pose::skinned(part, skin, &vertices);
                vertices = report.or_skip("a skin", skinned).unwrap_or(vertices);
            }
            let posed = MeshData::from_bytes(&Posed::layout(), vertex_bytes(&vertices)?)?;
            let posed = posed.with_primitive(data.primitive());
            data = match data.indices() {
                Some(indices) => posed.with_indices(indices)?,
                None => posed.narrow_indices()?,
            };
        }
        Ok(Self { part, bounds: bounds(&data)?, data, copies: &group.copies })
    }
}

fn bounds(data: &MeshData<u8, u32>) -> Result<Option<(DVec3, DVec3)>> {
    let mut positions = vec![[0.0; 3]; data.vertex_count()];
    data.layout().decode_field("position", data.bytes(), &mut positions)?;
    let points = positions.into_iter().map(|position| Vec3::from(position).as_dvec3());
    let boxes = points.filter(|point| point.is_finite()).map(|point| (point, point));
    Ok(boxes.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))))
}
