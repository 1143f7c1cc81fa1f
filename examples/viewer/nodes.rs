//! Walks the scene, to find where each mesh stands.

use std::collections::BTreeMap;

use glam::{DMat4, DQuat, DVec3, DVec4};
use gltf::json::{Node, Root};
use support::Result;

use crate::file::get;

/// The world matrices of each mesh's copies, by the mesh's index.
pub fn place_meshes(root: &Root) -> Result<BTreeMap<usize, Vec<DMat4>>> {
    if root.nodes.is_empty() && root.scenes.is_empty() && root.scene.is_none() {
        return Ok((0..root.meshes.len()).map(|mesh| (mesh, vec![DMat4::IDENTITY])).collect());
    }
    let mut pending: Vec<_> =
        top_nodes(root)?.into_iter().map(|node| (node, DMat4::IDENTITY)).collect();
    let (mut placed, mut seen) =
        (BTreeMap::<usize, Vec<DMat4>>::new(), vec![false; root.nodes.len()]);
    while let Some((index, parent)) = pending.pop() {
        let node = get(&root.nodes, index, "node")?;
        if std::mem::replace(&mut seen[index], true) {
            return Err(format!("node {index} is its own ancestor, or has two parents").into());
        }
        let world = parent * local_matrix(node);
        if let Some(mesh) = node.mesh {
            // A skinned mesh ignores its node's transform. Its bind pose is what we can show.
            placed.entry(mesh.value()).or_default().push(if node.skin.is_some() {
                DMat4::IDENTITY
            } else {
                world
            });
        }
        pending.extend(node.children.iter().flatten().map(|child| (child.value(), world)));
    }
    Ok(placed)
}

/// The nodes of the default scene, or without scenes every node that has no parent.
fn top_nodes(root: &Root) -> Result<Vec<usize>> {
    if root.scene.is_some() || !root.scenes.is_empty() {
        let scene = get(&root.scenes, root.scene.map_or(0, |scene| scene.value()), "scene")?;
        return Ok(scene.nodes.iter().map(|node| node.value()).collect());
    }
    let mut is_top = vec![true; root.nodes.len()];
    for child in root.nodes.iter().flat_map(|node| node.children.iter().flatten()) {
        get(&root.nodes, child.value(), "node")?;
        is_top[child.value()] = false;
    }
    // If each has a parent, they form a cycle, which the walk will report.
    let tops: Vec<usize> = (0..is_top.len()).filter(|&node| is_top[node]).collect();
    Ok(if tops.is_empty() { (0..is_top.len()).collect() } else { tops })
}

fn local_matrix(node: &Node) -> DMat4 {
    if let Some(matrix) = node.matrix {
        return DMat4::from_cols_array(&matrix.map(f64::from));
    }
    let vector = |given: Option<[f32; 3]>, default: DVec3| {
        given.map_or(default, |v| v.map(f64::from).into())
    };
    let rotation =
        node.rotation.and_then(|rotation| DVec4::from(rotation.0.map(f64::from)).try_normalize());
    let rotation = rotation.map_or(DQuat::IDENTITY, DQuat::from_vec4);
    DMat4::from_scale_rotation_translation(
        vector(node.scale, DVec3::ONE),
        rotation,
        vector(node.translation, DVec3::ZERO),
    )
}
