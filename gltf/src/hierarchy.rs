//! Checks that the nodes make trees, and finds where each stands.

use std::collections::HashSet;

use crate::{
    error::{Error, Result, get},
    json::{Node, Root},
    matrix::{self, IDENTITY, Matrix, NO_ROTATION, NO_SCALE, NO_TRANSLATION},
};

pub struct Hierarchy {
    /// The place of each node.
    pub places: Vec<Place>,
    /// The nodes of the default scene, each before its children.
    pub default_scene: Vec<usize>,
}

#[derive(Clone)]
pub struct Place {
    pub parent: Option<usize>,
    pub world: Matrix,
}

impl Hierarchy {
    pub fn new(root: &Root) -> Result<Self> {
        let mut parent_counts: Vec<usize> = vec![0; root.nodes.len()];
        for (index, node) in root.nodes.iter().enumerate() {
            let at_node = |error: Error| error.at(format_args!("node {index}"));
            if let Some(mesh) = node.mesh {
                get(&root.meshes, mesh.0, "mesh").map_err(at_node)?;
            }
            for child in node.children() {
                get(&root.nodes, child, "node").map_err(at_node)?;
                parent_counts[child] += 1;
            }
        }
        let parentless: Vec<usize> =
            (0..root.nodes.len()).filter(|&node| parent_counts[node] == 0).collect();
        check_no_cycle(root, parentless.clone(), parent_counts)?;

        let mut places = vec![None; root.nodes.len()];
        let tops = match root.scene {
            Some(scene) => tops_of(root, scene.0)?,
            None if root.scenes.is_empty() => parentless.clone(),
            None => tops_of(root, 0)?,
        };
        let default_scene = place(root, &tops, &mut places, true)?;
        // Some exporters give a node another parent in another scene. The default scene's counts.
        place(root, &parentless, &mut places, false)?;

        Ok(Self { places: places.into_iter().flatten().collect(), default_scene })
    }

    /// The nodes of a scene, each before its children.
    pub fn scene(&self, root: &Root, scene: usize) -> Result<Vec<usize>> {
        let mut nodes = Vec::new();
        let mut seen = HashSet::new();
        let mut pending = without_parents(&tops_of(root, scene)?);
        while let Some((node, parent)) = pending.pop() {
            if !seen.insert(node) {
                return Err(two_parents(node));
            }
            if parent != self.places[node].parent {
                let rule =
                    format!("node {node} has another parent in scene {scene} than elsewhere");
                return Err(Error::invalid(rule));
            }
            nodes.push(node);
            pending.extend(root.nodes[node].children().rev().map(|child| (child, Some(node))));
        }
        Ok(nodes)
    }
}

/// Takes away nodes that have no parents left, starting with `free`. A cycle is never reached.
fn check_no_cycle(root: &Root, mut free: Vec<usize>, mut parent_counts: Vec<usize>) -> Result<()> {
    while let Some(node) = free.pop() {
        for child in root.nodes[node].children() {
            parent_counts[child] -= 1;
            if parent_counts[child] == 0 {
                free.push(child);
            }
        }
    }
    let Some(node) = parent_counts.iter().position(|&count| count > 0) else { return Ok(()) };
    Err(Error::invalid(format!("node {node} is its own ancestor, or lies below one that is")))
}

/// A stack that gives these nodes in their order, each with no parent.
fn without_parents(tops: &[usize]) -> Vec<(usize, Option<usize>)> {
    tops.iter().rev().map(|&top| (top, None)).collect()
}

fn two_parents(node: usize) -> Error {
    Error::invalid(format!("node {node} has two parents, or is listed twice"))
}

fn tops_of(root: &Root, scene: usize) -> Result<Vec<usize>> {
    let mut tops = Vec::new();
    for node in &get(&root.scenes, scene, "scene")?.nodes {
        get(&root.nodes, node.0, "node")
            .map_err(|error| error.at(format_args!("scene {scene}")))?;
        tops.push(node.0);
    }
    Ok(tops)
}

/// Places these nodes and all below them, and lists them. A node that already has a place is an
/// error if `is_strict`, and otherwise keeps it.
fn place(
    root: &Root,
    tops: &[usize],
    places: &mut [Option<Place>],
    is_strict: bool,
) -> Result<Vec<usize>> {
    let mut placed = Vec::new();
    let mut pending = without_parents(tops);
    while let Some((index, parent)) = pending.pop() {
        if places[index].is_some() {
            if is_strict {
                return Err(two_parents(index));
            }
            continue;
        }
        let node = &root.nodes[index];
        let above = parent.and_then(|parent| places[parent].as_ref());
        let above = above.map_or(&IDENTITY, |place| &place.world);
        places[index] = Some(Place { parent, world: matrix::product(above, &local_matrix(node)) });
        placed.push(index);
        pending.extend(node.children().rev().map(|child| (child, Some(index))));
    }
    Ok(placed)
}

pub fn local_matrix(node: &Node) -> Matrix {
    if let Some(elements) = node.matrix {
        return bytemuck::cast(elements);
    }
    matrix::compose(
        node.translation.unwrap_or(NO_TRANSLATION),
        node.rotation.unwrap_or(NO_ROTATION),
        node.scale.unwrap_or(NO_SCALE),
    )
}
