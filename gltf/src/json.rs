//! The parts of a glTF document that geometry needs. A fault elsewhere in it goes unseen.

use std::{collections::BTreeMap, fmt};

use serde::{Deserialize, Deserializer, de};
use serde_json::Value;

use crate::error::{Error, ErrorKind, Result};

/// The extensions of geometry that are read.
const READ: [&str; 3] =
    ["KHR_mesh_quantization", "EXT_mesh_gpu_instancing", "EXT_meshopt_compression"];

/// How the names of extensions start that leave the geometry alone.
const HARMLESS: [&str; 11] = [
    "KHR_materials_",
    "KHR_texture_",
    "EXT_texture_",
    "MSFT_texture_",
    "MSFT_packing_",
    "KHR_technique",
    "KHR_lights_",
    "EXT_lights_",
    "KHR_animation_",
    "KHR_audio",
    "KHR_xmp",
];

pub const DRACO: &str = "KHR_draco_mesh_compression";

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Root {
    asset: Value,
    extensions_required: Value,
    pub scene: Option<Whole>,
    pub scenes: Vec<Scene>,
    pub nodes: Vec<Node>,
    pub meshes: Vec<Mesh>,
    pub skins: Vec<Skin>,
    pub accessors: Vec<Accessor>,
    pub buffer_views: Vec<View>,
    pub buffers: Vec<Buffer>,
}

#[derive(Deserialize)]
pub struct Scene {
    #[serde(default)]
    pub nodes: Vec<Whole>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Node {
    pub name: Value,
    pub children: Option<Vec<Whole>>,
    pub mesh: Option<Whole>,
    pub skin: Option<Whole>,
    pub weights: Option<Vec<f32>>,
    pub matrix: Option<[f64; 16]>,
    pub translation: Option<[f64; 3]>,
    pub rotation: Option<[f64; 4]>,
    pub scale: Option<[f64; 3]>,
    pub extensions: Option<NodeExtensions>,
}

#[derive(Deserialize)]
pub struct NodeExtensions {
    #[serde(rename = "EXT_mesh_gpu_instancing")]
    instancing: Option<Instancing>,
}

#[derive(Deserialize)]
struct Instancing {
    #[serde(default)]
    attributes: Attributes,
}

/// Accessors by the names of their attributes.
pub type Attributes = BTreeMap<String, Whole>;

#[derive(Deserialize)]
pub struct Mesh {
    #[serde(default)]
    pub name: Value,
    pub primitives: Vec<Primitive>,
    pub weights: Option<Vec<f32>>,
}

#[derive(Deserialize)]
pub struct Primitive {
    pub attributes: Attributes,
    pub indices: Option<Whole>,
    pub material: Option<Whole>,
    pub mode: Option<Whole>,
    pub targets: Option<Vec<Attributes>>,
    pub extensions: Option<BTreeMap<String, de::IgnoredAny>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Skin {
    pub joints: Vec<Whole>,
    pub inverse_bind_matrices: Option<Whole>,
    pub skeleton: Option<Whole>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Accessor {
    pub buffer_view: Option<Whole>,
    pub byte_offset: Option<Whole>,
    pub component_type: Whole,
    #[serde(default)]
    pub normalized: bool,
    pub count: Whole,
    #[serde(rename = "type")]
    pub shape: Shape,
    pub sparse: Option<Box<Sparse>>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Shape {
    Scalar,
    Vec2,
    Vec3,
    Vec4,
    Mat2,
    Mat3,
    Mat4,
    #[serde(other)]
    Unknown,
}

#[derive(Deserialize)]
pub struct Sparse {
    pub count: Whole,
    pub indices: SparseList,
    pub values: SparseList,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SparseList {
    pub buffer_view: Whole,
    #[serde(default)]
    pub byte_offset: Whole,
    /// Only the indices have one.
    #[serde(default)]
    pub component_type: Whole,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct View {
    pub buffer: Whole,
    pub byte_offset: Option<Whole>,
    pub byte_length: Whole,
    pub byte_stride: Option<Whole>,
    extensions: Option<ViewExtensions>,
}

#[derive(Deserialize)]
struct ViewExtensions {
    #[serde(rename = "EXT_meshopt_compression")]
    compression: Option<Box<Compression>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Compression {
    pub buffer: Whole,
    #[serde(default)]
    pub byte_offset: Whole,
    pub byte_length: Whole,
    pub byte_stride: Whole,
    pub count: Whole,
    pub mode: String,
    pub filter: Option<String>,
}

#[derive(Deserialize)]
pub struct Buffer {
    pub uri: Option<String>,
}

impl Node {
    pub fn children(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.children.iter().flatten().map(|child| child.0)
    }

    /// The attributes of its instances, if it has any.
    pub fn instancing(&self) -> Option<&Attributes> {
        let attributes = &self.extensions.as_ref()?.instancing.as_ref()?.attributes;
        if attributes.is_empty() { None } else { Some(attributes) }
    }
}

impl Primitive {
    /// The attribute that says how many vertices there are: the positions, or else any other.
    pub fn leading_attribute(&self) -> Option<(&str, usize)> {
        let attributes = &self.attributes;
        let (name, index) = attributes.get_key_value("POSITION").or(attributes.first_key_value())?;
        Some((name, index.0))
    }

    pub fn targets(&self) -> &[Attributes] {
        self.targets.as_deref().unwrap_or_default()
    }
}

impl View {
    pub fn compression(&self) -> Option<&Compression> {
        self.extensions.as_ref()?.compression.as_deref()
    }
}

/// An integer of 0 or more, which glTF lets be written as `3.0` or `3e0`. One that is too large for
/// a `usize` saturates, and so fails whatever check it meets.
#[derive(Clone, Copy, Default)]
pub struct Whole(pub usize);

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_u64(WholeVisitor)
    }
}

struct WholeVisitor;

impl de::Visitor<'_> for WholeVisitor {
    type Value = Whole;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a whole number of 0 or more")
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> std::result::Result<Whole, E> {
        Ok(Whole(value.try_into().unwrap_or(usize::MAX)))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> std::result::Result<Whole, E> {
        if value < 0.0 || value.fract() != 0.0 {
            return Err(E::invalid_value(de::Unexpected::Float(value), &self));
        }
        Ok(Whole(value as usize))
    }
}

pub fn parse(text: &str) -> Result<Root> {
    if let Ok(root) = serde_json::from_str::<Root>(text) {
        check_support(&root.asset, &root.extensions_required)?;
        return Ok(root);
    }
    // This slower way says where the fault is, and lets the last of two equal keys win.
    let value: Value =
        serde_json::from_str(text).map_err(|error| Error::invalid(error).at("not glTF"))?;
    check_support(&value["asset"], &value["extensionsRequired"])?;
    serde_path_to_error::deserialize(value).map_err(|error| {
        Error::invalid(format!("not valid glTF: `{}`: {}", error.path(), error.inner()))
    })
}

fn check_support(asset: &Value, required: &Value) -> Result<()> {
    let Some(version) = asset["version"].as_str() else {
        return Err(Error::invalid("not glTF: it has no `asset.version`"));
    };
    if version.split('.').next() != Some("2") {
        let message = format!("it is glTF {version}, and only 2 is read. Export it as glTF 2.");
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    let least = asset["minVersion"].as_str().unwrap_or_default();
    if least.parse::<f32>().is_ok_and(|number| number > 2.0) {
        let message =
            format!("its `minVersion` is {least}, and only 2.0 is read. Export it as glTF 2.0.");
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    for name in required.as_array().into_iter().flatten().filter_map(Value::as_str) {
        if !READ.contains(&name) && !HARMLESS.iter().any(|start| name.starts_with(start)) {
            return Err(unsupported(name));
        }
    }
    Ok(())
}

pub fn unsupported(extension: &str) -> Error {
    let mend = match extension {
        DRACO | "KHR_meshopt_compression" => {
            "Decompress it with `npx @gltf-transform/cli copy in.glb out.glb`. `gltfpack -c` can \
             then compress it in a way that is read."
        }
        _ => "Export the file again without it.",
    };
    let message = format!("it requires the extension {extension}, which is not read. {mend}");
    Error::new(ErrorKind::Unsupported, message)
}
