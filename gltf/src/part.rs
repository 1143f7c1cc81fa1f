use std::{collections::HashMap, fmt, sync::OnceLock};

use glattrib::{Attribute, Primitive};

use crate::{
    accessor::Accessor,
    document::Document,
    error::{Error, Result, quoted},
    json::{self, Attributes, DRACO, Root},
    node::checked_weights,
    stored::Stored,
};

/// What glTF calls a primitive: the vertices of a mesh that one draw shows with one material.
///
/// [`read`](Self::read) and [`read_stored`](Self::read_stored) make a mesh of it.
///
/// # Shared vertices
///
/// Some exporters give many parts one long list of vertices, of which each indexes a few. A part
/// that shares its positions, and has fewer indices than vertices, has only the vertices that it
/// uses. They keep their order, and its indices and morph targets are renumbered to match. So
/// reading all the parts costs no more than reading the list. A sparse accessor is the exception: each
/// part puts it together anew, which counts towards [`Loader::max_elements`](crate::Loader::max_elements).
///
/// # Errors
///
/// A method fails if what it reads is broken. A fault in one attribute does not stop the others, unless it
/// is in the positions, which say how many vertices there are.
#[derive(Clone, Copy)]
#[doc(alias = "primitive")]
pub struct Part<'a> {
    pub(crate) document: &'a Document,
    pub(crate) record: &'a Record,
}

/// What a model keeps for each part.
pub(crate) struct Record {
    pub mesh: usize,
    number: usize,
    /// Whether it has only the vertices that it uses.
    pub is_selective: bool,
    selection: OnceLock<Result<Selection>>,
}

struct Selection {
    /// The file's number for each vertex, in rising order.
    vertices: Vec<u32>,
    indices: Vec<u32>,
}

impl Record {
    /// One for each part, in the order of their meshes.
    pub fn all(root: &Root) -> Vec<Self> {
        let mut users: HashMap<usize, usize> = HashMap::new();
        for primitive in root.meshes.iter().flat_map(|mesh| &mesh.primitives) {
            if let Some((_, accessor)) = primitive.leading_attribute() {
                *users.entry(accessor).or_default() += 1;
            }
        }
        let count = |accessor: usize| Some(root.accessors.get(accessor)?.count.0);
        let is_selective = |primitive: &json::Primitive| {
            let (_, vertices) = primitive.leading_attribute()?;
            Some(users[&vertices] > 1 && count(primitive.indices?.0)? < count(vertices)?)
        };

        let mut records = Vec::new();
        for (mesh, json) in root.meshes.iter().enumerate() {
            for (number, primitive) in json.primitives.iter().enumerate() {
                let is_selective = is_selective(primitive).unwrap_or(false);
                records.push(Self { mesh, number, is_selective, selection: OnceLock::new() });
            }
        }
        records
    }
}

impl<'a> Part<'a> {
    /// The number of its mesh, by which nodes refer to it.
    pub fn mesh(&self) -> usize {
        self.record.mesh
    }

    /// The name of its mesh, if that has one.
    pub fn mesh_name(&self) -> Option<&'a str> {
        self.document.root.meshes[self.mesh()].name.as_str()
    }

    /// Its number among the primitives of its mesh.
    pub fn index(&self) -> usize {
        self.record.number
    }

    /// The number of its material, which is not checked against the file's materials.
    pub fn material(&self) -> Option<usize> {
        Some(self.json().material?.0)
    }

    /// What its vertices make.
    pub fn primitive(&self) -> Result<Primitive> {
        Ok(match self.json().mode.map_or(4, |mode| mode.0) {
            0 => Primitive::Points,
            1 => Primitive::Lines,
            2 => Primitive::LineLoop,
            3 => Primitive::LineStrip,
            4 => Primitive::Triangles,
            5 => Primitive::TriangleStrip,
            6 => Primitive::TriangleFan,
            mode => {
                return Err(
                    Error::invalid(format!("its `mode` is {mode}, but must be 0 to 6")).at(self)
                );
            }
        })
    }

    /// The names of its attributes, such as `POSITION`, in alphabetical order.
    pub fn attribute_names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.json().attributes.keys().map(String::as_str)
    }

    /// An attribute, with an element for each vertex, or `None` if the part lacks it.
    pub fn attribute(&self, name: &str) -> Result<Option<Accessor<'a>>> {
        self.load(&self.json().attributes, name).map_err(|error| error.at(self))
    }

    /// The indices as the file has them, or `None` if the vertices are drawn in order.
    pub fn indices(&self) -> Result<Option<Accessor<'a>>> {
        self.load_indices().map_err(|error| error.at(self))
    }

    /// The number of its morph targets.
    pub fn morph_target_count(&self) -> usize {
        self.json().targets().len()
    }

    /// What a morph target adds to an attribute of each vertex at the weight 1, or `None` if it
    /// leaves that attribute alone or does not exist.
    pub fn morph_target(&self, target: usize, name: &str) -> Result<Option<Accessor<'a>>> {
        let Some(attributes) = self.json().targets().get(target) else { return Ok(None) };
        self.load(attributes, name)
            .map_err(|error| error.at(format_args!("{self}: target {target}")))
    }

    /// The mesh's default weight for each morph target. It is empty if the mesh has none, and they
    /// are then all 0. A node may have [its own](crate::Node::morph_weights).
    pub fn morph_weights(&self) -> Result<&'a [f32]> {
        let weights = self.document.root.meshes[self.mesh()].weights.as_ref();
        checked_weights(weights, self.morph_target_count()).map_err(|error| error.at(self))
    }

    pub(crate) fn json(&self) -> &'a json::Primitive {
        &self.document.root.meshes[self.mesh()].primitives[self.index()]
    }

    pub(crate) fn vertex_count(&self) -> Result<usize> {
        match self.selection()? {
            Some(selection) => Ok(selection.vertices.len()),
            None => self.stored_vertex_count(),
        }
    }

    pub(crate) fn load(&self, attributes: &Attributes, name: &str) -> Result<Option<Accessor<'a>>> {
        let Some(index) = attributes.get(name) else { return Ok(None) };
        let count = self.stored_vertex_count()?;
        let all = self.stored(name, index.0)?.load(count, "vertices");
        let all = all.map_err(|error| in_attribute(error, name))?;
        match self.selection()? {
            Some(selection) => all.select(&selection.vertices).map(Some),
            None => all.aligned().map(Some),
        }
    }

    pub(crate) fn load_indices(&self) -> Result<Option<Accessor<'a>>> {
        let Some(selection) = self.selection()? else { return self.stored_indices() };
        let bytes = bytemuck::cast_slice(&selection.indices).to_vec();
        Ok(Some(Accessor::packed(u32::FORMAT, 1, bytes)))
    }

    /// Says that an error is one of the indices.
    pub(crate) fn in_indices(&self, error: Error) -> Error {
        let accessor = self.json().indices.unwrap_or_default().0;
        error.at(format_args!("its indices: accessor {accessor}"))
    }

    fn stored(&self, name: &str, index: usize) -> Result<Stored<'a>> {
        let stored = Stored::attribute(self.document, name, index);
        let stored = stored.map_err(|error| in_attribute(error, name))?;
        // Draco holds no morph targets.
        let is_target = self.json().attributes.get(name).is_none_or(|own| own.0 != index);
        if is_target { Ok(stored) } else { self.check_not_draco(stored) }
    }

    /// A file may use Draco without requiring it, but only if it has plain data too.
    fn check_not_draco(&self, stored: Stored<'a>) -> Result<Stored<'a>> {
        let is_draco = self.json().extensions.as_ref().is_some_and(|all| all.contains_key(DRACO));
        if is_draco && !stored.has_data() { Err(json::unsupported(DRACO)) } else { Ok(stored) }
    }

    fn stored_vertex_count(&self) -> Result<usize> {
        match self.json().leading_attribute() {
            Some((name, index)) => Ok(self.stored(name, index)?.count),
            None => Ok(0),
        }
    }

    fn stored_indices(&self) -> Result<Option<Accessor<'a>>> {
        let Some(index) = self.json().indices else { return Ok(None) };
        let load = || {
            let stored = self.check_not_draco(Stored::indices(self.document, index.0)?)?;
            stored.load(stored.count, "indices")?.aligned()
        };
        load().map(Some).map_err(|error| error.at("its indices"))
    }

    fn selection(&self) -> Result<Option<&'a Selection>> {
        if !self.record.is_selective {
            return Ok(None);
        }
        self.record.selection.get_or_init(|| self.select()).as_ref().map(Some).map_err(Clone::clone)
    }

    fn select(&self) -> Result<Selection> {
        let count = self.stored_vertex_count()?;
        let mut indices: Vec<u32> =
            self.stored_indices()?.iter().flat_map(Accessor::integers).collect();
        let mut vertices = indices.clone();
        vertices.sort_unstable();
        vertices.dedup();
        if let Some(last) = vertices.last().filter(|&&last| last as usize >= count) {
            let rule = format!("index {last} is out of range: the mesh has {count} vertices");
            return Err(self.in_indices(Error::invalid(rule)));
        }
        for index in &mut indices {
            *index = vertices.partition_point(|vertex| vertex < index) as u32;
        }
        Ok(Selection { vertices, indices })
    }
}

fn in_attribute(error: Error, name: &str) -> Error {
    error.at(format_args!("`{}`", quoted(name)))
}

/// The part as errors name it, such as `mesh 2, primitive 0`.
impl fmt::Display for Part<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "mesh {}", self.mesh())?;
        if let Some(name) = self.mesh_name() {
            write!(f, " ({:?})", quoted(name))?;
        }
        write!(f, ", primitive {}", self.index())
    }
}

impl fmt::Debug for Part<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Part({self})")
    }
}
