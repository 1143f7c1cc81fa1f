use std::fmt;

use crate::{
    accessor::Accessor,
    document::Document,
    error::{Error, Result},
    hierarchy::{Place, local_matrix},
    json,
    matrix::{self, NO_ROTATION, NO_SCALE, NO_TRANSLATION},
    stored::Stored,
};

/// A node of a [`Model`](crate::Model): a place, and perhaps a mesh that stands there.
///
/// Matrices are by columns, as GL takes them.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(crate) document: &'a Document,
    pub(crate) place: &'a Place,
    pub(crate) index: usize,
}

impl<'a> Node<'a> {
    /// Its number in the file, by which skins and animations refer to it.
    pub fn index(&self) -> usize {
        self.index
    }

    /// Its name, if it has one.
    pub fn name(&self) -> Option<&'a str> {
        self.json().name.as_str()
    }

    /// The number of its parent.
    pub fn parent(&self) -> Option<usize> {
        self.place.parent
    }

    /// The number of its mesh, for [`Model::parts_of`](crate::Model::parts_of).
    pub fn mesh(&self) -> Option<usize> {
        Some(self.json().mesh?.0)
    }

    /// The number of its mesh's skin, for [`Model::skin`](crate::Model::skin). The joints alone then
    /// place the mesh, and the node's own matrices do not count.
    pub fn skin(&self) -> Option<usize> {
        Some(self.json().skin?.0)
    }

    /// From the node's space to its parent's.
    pub fn local_matrix(&self) -> [[f32; 4]; 4] {
        matrix::narrow(&local_matrix(self.json()))
    }

    /// From the node's space to the scene's. For a quantised mesh, it also undoes the quantisation.
    pub fn world_matrix(&self) -> [[f32; 4]; 4] {
        matrix::narrow(&self.place.world)
    }

    /// [`world_matrix`](Self::world_matrix) before it is rounded, for scenes far from their origin.
    pub fn world_matrix_f64(&self) -> [[f64; 4]; 4] {
        self.place.world
    }

    /// The default weights of its mesh's morph targets: the node's own, or else the mesh's. It is
    /// empty if neither has any, and they are then all 0.
    ///
    /// # Errors
    ///
    /// If there are weights, but not one for each target.
    pub fn morph_weights(&self) -> Result<&'a [f32]> {
        let Some(mesh) = self.mesh() else { return Ok(&[]) };
        let mesh = &self.document.root.meshes[mesh];
        let weights = self.json().weights.as_ref().or(mesh.weights.as_ref());
        let targets = mesh.primitives.first().map_or(0, |first| first.targets().len());
        checked_weights(weights, targets).map_err(|error| error.at(self))
    }

    /// The matrix of each copy of `EXT_mesh_gpu_instancing`, or `None` if the mesh stands here once.
    /// A copy stands at `world_matrix * matrix`.
    ///
    /// # Errors
    ///
    /// If an accessor is broken, or has another shape or count than it must.
    pub fn instances(&self) -> Result<Option<Vec<[[f32; 4]; 4]>>> {
        let Some(count) = self.instance_count()? else { return Ok(None) };
        let translations = self.vectors::<3>("TRANSLATION")?;
        let rotations = self.vectors::<4>("ROTATION")?;
        let scales = self.vectors::<3>("SCALE")?;
        let instance = |n: usize| {
            matrix::narrow(&matrix::compose(
                translations.get(n).map_or(NO_TRANSLATION, |given| given.map(f64::from)),
                rotations.get(n).map_or(NO_ROTATION, |given| given.map(f64::from)),
                scales.get(n).map_or(NO_SCALE, |given| given.map(f64::from)),
            ))
        };
        Ok(Some((0..count).map(instance).collect()))
    }

    /// An attribute of the copies, such as `TRANSLATION` or an application's own `_ID`.
    ///
    /// # Errors
    ///
    /// If its accessor is broken, or has fewer elements than there are copies.
    pub fn instance_attribute(&self, name: &str) -> Result<Option<Accessor<'a>>> {
        let Some(stored) = self.stored(name)? else { return Ok(None) };
        let count = self.instance_count()?.unwrap_or(0);
        let accessor = stored.load(count, "instances").and_then(Accessor::aligned);
        accessor.map(Some).map_err(|error| self.in_attribute(error, name))
    }

    /// The count of the longest attribute, so that a shorter one is an error.
    fn instance_count(&self) -> Result<Option<usize>> {
        let mut count = None;
        for name in self.json().instancing().into_iter().flat_map(|attributes| attributes.keys()) {
            count = count.max(self.stored(name)?.map(|stored| stored.count));
        }
        Ok(count)
    }

    /// The values of an attribute of the copies, or none if they lack it.
    fn vectors<const N: usize>(&self, name: &str) -> Result<Vec<[f32; N]>> {
        if let Some(stored) = self.stored(name)?.filter(|stored| stored.format.components() != N) {
            return Err(self.in_attribute(stored.refusal(&format!("it must be a VEC{N}")), name));
        }
        Ok(self.instance_attribute(name)?.map_or(Vec::new(), |accessor| accessor.floats()))
    }

    fn stored(&self, name: &str) -> Result<Option<Stored<'a>>> {
        let Some(index) = self.json().instancing().and_then(|all| all.get(name)) else {
            return Ok(None);
        };
        let stored = Stored::attribute(self.document, name, index.0);
        stored.map(Some).map_err(|error| self.in_attribute(error, name))
    }

    fn in_attribute(&self, error: Error, name: &str) -> Error {
        error.at(format_args!("{self}: `{name}` of its instances"))
    }

    fn json(&self) -> &'a json::Node {
        &self.document.root.nodes[self.index]
    }
}

/// The node as errors name it, such as `node 3`.
impl fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "node {}", self.index)
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Node({})", self.index)
    }
}

pub(crate) fn checked_weights(weights: Option<&Vec<f32>>, targets: usize) -> Result<&[f32]> {
    let weights = weights.map_or(&[][..], Vec::as_slice);
    if !weights.is_empty() && weights.len() != targets {
        let rule = format!("it has {} weights for {targets} morph targets", weights.len());
        return Err(Error::invalid(rule));
    }
    Ok(weights)
}
