//! Finds where each mesh stands, and in which pose.

use std::collections::{BTreeMap, HashMap};

use glam::{DMat4, Mat4};
use glattrib_gltf::{Model, Node};

use crate::report::Report;

/// The copies of a mesh that share one pose, and so one set of vertices.
pub struct Group<'a> {
    pub mesh: usize,
    pub skin: Option<usize>,
    pub weights: &'a [f32],
    /// The world matrix of each copy.
    pub copies: Vec<DMat4>,
}

/// The groups of the default scene, in the order of their meshes.
pub fn groups<'a>(model: &'a Model, report: &mut Report) -> Vec<Group<'a>> {
    if model.nodes().len() == 0 && model.scene_count() == 0 {
        return loose_meshes(model, report);
    }
    let mut groups = BTreeMap::new();
    // Many nodes may have their mesh's weights, which are then looked at only once.
    let mut pose_by_address = HashMap::new();
    let mut pose_by_bits = HashMap::new();
    for node in model.default_scene() {
        let Some(mesh) = node.mesh() else { continue };
        let skin = node.skin();
        let weights = report.or_skip("morph targets", node.morph_weights()).unwrap_or_default();
        let pose = *pose_by_address.entry((weights.as_ptr(), weights.len())).or_insert_with(|| {
            let bits: Vec<u32> = weights.iter().map(|weight| weight.to_bits()).collect();
            let next = pose_by_bits.len();
            *pose_by_bits.entry(bits).or_insert(next)
        });
        let key = (mesh, skin, pose);
        let group = groups.entry(key).or_insert(Group { mesh, skin, weights, copies: Vec::new() });
        group.copies.extend(copies(node, report));
    }
    groups.into_values().collect()
}

fn copies(node: Node<'_>, report: &mut Report) -> Vec<DMat4> {
    let world = match node.skin() {
        Some(_) => DMat4::IDENTITY,
        None => DMat4::from_cols_array_2d(&node.world_matrix_f64()),
    };
    match report.or_skip("instances", node.instances()).flatten() {
        Some(all) => {
            all.iter().map(|one| world * Mat4::from_cols_array_2d(one).as_dmat4()).collect()
        }
        None => vec![world],
    }
}

/// A file without nodes is a library of meshes. Each is shown once.
fn loose_meshes<'a>(model: &'a Model, report: &mut Report) -> Vec<Group<'a>> {
    let mut groups = Vec::new();
    for part in model.parts().filter(|part| part.index() == 0) {
        let weights = report.or_skip("morph targets", part.morph_weights()).unwrap_or_default();
        groups.push(Group {
            mesh: part.mesh(),
            skin: None,
            weights,
            copies: vec![DMat4::IDENTITY],
        });
    }
    groups
}
