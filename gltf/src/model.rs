use std::{fmt, io, path::Path};

use crate::{
    buffers::{Buffers, Origin, read_regular_file},
    document::Document,
    error::{Error, ErrorKind, Result, get},
    glb,
    hierarchy::Hierarchy,
    json, limit,
    node::Node,
    part::{Part, Record},
    skin::Skin,
};

/// The geometry of a .gltf or .glb file. It is `Send + Sync`, so threads can read its parts at once.
///
/// Opening it reads its buffers, and checks the JSON, the nodes and the size. Accessors are checked
/// and decoded when they are read, so a fault in one does not stop the rest.
pub struct Model {
    document: Document,
    hierarchy: Hierarchy,
    records: Vec<Record>,
    text: String,
}

impl Model {
    /// Reads a file, and the buffers that it names in its own folder. In a browser, which has no files, use
    /// [`from_bytes`](Self::from_bytes).
    ///
    /// # Errors
    ///
    /// If it cannot be read, is not glTF 2, requires an extension of geometry that is not read, has
    /// nodes that make no trees, or is past [the limit](Loader::max_elements).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Loader::new().open(path)
    }

    /// Reads the bytes of a file whose buffers lie within it, as those of a .glb do. A `Vec` is not
    /// copied. For buffers in other files, see [`Loader::parse`].
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open).
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Result<Self> {
        let lacking = "it is another file, and only the model's bytes were given; use a .glb, or `Loader::parse`";
        Loader::new().parse(bytes, |_| Err(io::Error::other(lacking)))
    }

    /// The parts of all the meshes, in the file's order.
    pub fn parts(&self) -> impl ExactSizeIterator<Item = Part<'_>> {
        self.parts_in(&self.records)
    }

    /// The parts of one mesh, or none if there is no such mesh.
    pub fn parts_of(&self, mesh: usize) -> impl ExactSizeIterator<Item = Part<'_>> {
        let start = self.records.partition_point(|record| record.mesh < mesh);
        let end = self.records.partition_point(|record| record.mesh <= mesh);
        self.parts_in(&self.records[start..end])
    }

    /// All the nodes, in the file's order.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node<'_>> {
        (0..self.hierarchy.places.len()).map(|index| self.known_node(index))
    }

    /// The node of this number, as skins, parents and animations give it.
    pub fn node(&self, index: usize) -> Option<Node<'_>> {
        (index < self.hierarchy.places.len()).then(|| self.known_node(index))
    }

    /// The nodes to show, each before its children. They are those of the scene that the file names,
    /// or else of its first scene, or else all.
    pub fn default_scene(&self) -> impl ExactSizeIterator<Item = Node<'_>> {
        self.hierarchy.default_scene.iter().map(|&index| self.known_node(index))
    }

    /// The number of scenes.
    pub fn scene_count(&self) -> usize {
        self.document.root.scenes.len()
    }

    /// The nodes of any scene, each before its children.
    ///
    /// # Errors
    ///
    /// If there is no such scene, or its nodes make no trees.
    pub fn scene(&self, index: usize) -> Result<impl ExactSizeIterator<Item = Node<'_>>> {
        let nodes = self.hierarchy.scene(&self.document.root, index)?;
        Ok(nodes.into_iter().map(|index| self.known_node(index)))
    }

    /// The skin of this number, which [`Node::skin`] gives.
    ///
    /// # Errors
    ///
    /// If there is no such skin, or its joints or its matrices are broken.
    pub fn skin(&self, index: usize) -> Result<Skin> {
        let json = get(&self.document.root.skins, index, "skin")?;
        Skin::new(&self.document, &self.hierarchy, json)
            .map_err(|error| error.at(format_args!("skin {index}")))
    }

    /// The file's JSON, for your own reader of materials, textures and animations. The numbers of
    /// materials, meshes, nodes and skins here are those there.
    pub fn json(&self) -> &str {
        &self.text
    }

    /// The bytes of a buffer view, decompressed, for your own reader of keyframes or of a .glb's images.
    ///
    /// # Errors
    ///
    /// If there is no such view, or it cannot be read. A buffer in another file is read only if an
    /// accessor uses it.
    pub fn buffer_view(&self, index: usize) -> Result<&[u8]> {
        self.document.view(index)
    }

    fn parts_in<'a>(&'a self, records: &'a [Record]) -> impl ExactSizeIterator<Item = Part<'a>> {
        records.iter().map(|record| Part { document: &self.document, record })
    }

    fn known_node(&self, index: usize) -> Node<'_> {
        Node { document: &self.document, place: &self.hierarchy.places[index], index }
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Model({} parts, {} nodes)", self.records.len(), self.hierarchy.places.len())
    }
}

/// Opens a [`Model`] with other limits than the default ones, or with buffers that are not in a folder.
///
/// ```no_run
/// use glattrib_gltf::Loader;
///
/// let model = Loader::new().allow_outside_folder(true).open("levels/harbour.gltf")?;
/// # Ok::<(), glattrib_gltf::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Loader {
    may_leave_folder: bool,
    max_elements: Option<u64>,
}

impl Loader {
    /// The limits of [`Model::open`].
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets a buffer's URI leave the model's folder, by `..`, an absolute path or a symbolic link.
    /// Allow that only for files that you trust, since it lets them show any file of the user's.
    #[must_use]
    pub fn allow_outside_folder(self, allow: bool) -> Self {
        Self { may_leave_folder: allow, ..self }
    }

    /// Sets the most elements that a file may describe. The default is 2²⁴, and 16 more for each byte
    /// of the file and of its buffers.
    ///
    /// An element is an index, a vector, a column of a matrix, or four decompressed bytes. An
    /// accessor counts once for each part, skin or node that uses it, and four times for instances.
    /// An element with a stride of 32 bytes or more counts once for each 16 of them.
    #[must_use]
    pub fn max_elements(self, elements: u64) -> Self {
        Self { max_elements: Some(elements), ..self }
    }

    /// Reads a file, and the buffers that it names.
    ///
    /// # Errors
    ///
    /// As for [`Model::open`].
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Model> {
        let path = path.as_ref();
        if cfg!(all(target_arch = "wasm32", target_os = "unknown")) {
            let mend =
                "a browser has no files; fetch its bytes, and give them to `Model::from_bytes`";
            return Err(Error::new(ErrorKind::Io, mend).at(path.display()));
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let origin = Origin::Folder(folder.unwrap_or(Path::new(".")));
        let model = read_regular_file(path).and_then(|bytes| self.load(bytes, origin));
        model.map_err(|error| error.at(path.display()))
    }

    /// Reads the bytes of a file, and asks `read_buffer` for each other file that holds geometry.
    ///
    /// That function is given a path from the model's folder, with its escapes undone. It may look in
    /// an archive, or among the files that a page has fetched.
    ///
    /// # Errors
    ///
    /// As for [`Model::open`]. An error of `read_buffer` comes when that buffer is needed.
    pub fn parse(
        &self,
        bytes: impl Into<Vec<u8>>,
        mut read_buffer: impl FnMut(&str) -> io::Result<Vec<u8>>,
    ) -> Result<Model> {
        self.load(bytes.into(), Origin::Function(&mut read_buffer))
    }

    fn load(&self, bytes: Vec<u8>, origin: Origin<'_>) -> Result<Model> {
        let own_bytes = bytes.len();
        let (text, binary) = glb::split(bytes)?;
        let mut root = json::parse(&text)?;
        let hierarchy = Hierarchy::new(&root)?;
        let records = Record::all(&root);
        let (buffers, other_bytes) =
            Buffers::load(&mut root, binary, origin, self.may_leave_folder);

        let document = Document::new(root, buffers);
        let limit = self.max_elements.unwrap_or(limit::default_limit(own_bytes + other_bytes));
        limit::check(&document, &records, limit)?;
        Ok(Model { document, hierarchy, records, text })
    }
}
