use glattrib::Attribute;

use crate::{
    document::Document,
    error::{Result, get},
    hierarchy::Hierarchy,
    json,
    matrix::{self, IDENTITY},
    stored::Stored,
};

/// The joints that move a mesh. A vertex's `JOINTS_0` count within its lists, which are equally long.
///
/// Matrices are by columns, as GL takes them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Skin {
    /// The number of each joint's node.
    pub joints: Vec<usize>,
    /// From the mesh's space to each joint's. They are the identity if the file gives none.
    pub inverse_bind_matrices: Vec<[[f32; 4]; 4]>,
    /// What a skinning shader takes while nothing is animated: each joint's world matrix, times its
    /// inverse bind matrix.
    pub rest_pose: Vec<[[f32; 4]; 4]>,
    /// The number of the node at the root of the joints, if the file names one.
    pub skeleton: Option<usize>,
}

impl Skin {
    pub(crate) fn new(
        document: &Document,
        hierarchy: &Hierarchy,
        json: &json::Skin,
    ) -> Result<Self> {
        let joints: Vec<usize> = json.joints.iter().map(|joint| joint.0).collect();
        let inverse_bind_matrices = match json.inverse_bind_matrices {
            Some(index) => matrices(document, index.0, joints.len())
                .map_err(|error| error.at("its inverse bind matrices"))?,
            None => vec![matrix::narrow(&IDENTITY); joints.len()],
        };
        let mut rest_pose = Vec::new();
        for (&joint, inverse) in joints.iter().zip(&inverse_bind_matrices) {
            let world = &get(&hierarchy.places, joint, "node")?.world;
            rest_pose.push(matrix::narrow(&matrix::product(world, &matrix::widen(inverse))));
        }
        let skeleton = json.skeleton.map(|node| node.0);
        if let Some(node) = skeleton {
            get(&hierarchy.places, node, "node")?;
        }
        Ok(Self { joints, inverse_bind_matrices, rest_pose, skeleton })
    }
}

fn matrices(document: &Document, index: usize, count: usize) -> Result<Vec<[[f32; 4]; 4]>> {
    let stored = Stored::new(document, index)?;
    if stored.columns != 4 || stored.format != <[f32; 4]>::FORMAT {
        return Err(stored.refusal("it must be a MAT4 of floats"));
    }
    Ok(bytemuck::pod_collect_to_vec(&stored.load(count, "joints")?.gather()?))
}
