//! Reads a .gltf or .glb file and its buffers.
//!
//! The gltf crate's validation refuses quantised meshes, and its typed layer panics on a bad index.
//! So this uses only its JSON structs, and checks what it follows.

use std::{fs, path::Path};

use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use gltf::json::{Index, Root};
use serde_json::Value;
use support::Result;

/// Extensions that leave the geometry readable. The rest only matter to materials and lights.
const HARMLESS: [&str; 6] = [
    "KHR_mesh_quantization",
    "KHR_materials_",
    "KHR_texture_",
    "EXT_texture_",
    "KHR_technique",
    "KHR_lights_",
];

/// The parts of the document that geometry needs. A fault elsewhere does not stop the viewer.
const GEOMETRY: [&str; 8] =
    ["asset", "scene", "scenes", "nodes", "meshes", "accessors", "bufferViews", "buffers"];

pub struct File {
    pub root: Root,
    /// A buffer that cannot be read is an error only if geometry lies in it.
    buffers: Vec<Result<Vec<u8>>>,
    materials: Value,
}

impl File {
    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(read(path)?, Some(path))
    }

    /// Without the file's `path`, its buffers must lie within it.
    pub fn parse(bytes: Vec<u8>, path: Option<&Path>) -> Result<Self> {
        let (text, mut blob) =
            if bytes.starts_with(b"glTF") { split_glb(&bytes)? } else { (bytes, None) };
        if text.starts_with(&[0xFF, 0xFE]) || text.starts_with(&[0xFE, 0xFF]) {
            return Err("it is UTF-16, but glTF must be saved as UTF-8".into());
        }
        let text = String::from_utf8_lossy(&text);
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\0');
        let mut json: Value =
            serde_json::from_str(text).map_err(|error| format!("not glTF: {error}"))?;
        check_support(&json)?;

        let materials = json["materials"].take();
        if let Some(parts) = json.as_object_mut() {
            parts.retain(|key, _| GEOMETRY.contains(&key.as_str()));
        }
        // glTF lets a scene leave out its nodes, but the gltf crate does not.
        for scene in json.get_mut("scenes").and_then(Value::as_array_mut).into_iter().flatten() {
            scene
                .as_object_mut()
                .map(|scene| scene.entry("nodes").or_insert(Value::Array(Vec::new())));
        }
        make_whole_numbers_integers(&mut json);
        let root: Root = serde_path_to_error::deserialize(json)
            .map_err(|error| format!("not valid glTF: `{}`: {}", error.path(), error.inner()))?;

        let load = |buffer: &gltf::json::Buffer| match &buffer.uri {
            Some(uri) => load_uri(uri, path),
            None => {
                blob.take().ok_or_else(|| "it has no URI, and there is no GLB chunk for it".into())
            }
        };
        Ok(Self { buffers: root.buffers.iter().map(load).collect(), root, materials })
    }

    /// The bytes of a buffer view.
    pub fn view(&self, index: Index<gltf::json::buffer::View>) -> Result<&[u8]> {
        let view = get(&self.root.buffer_views, index.value(), "buffer view")?;
        let buffer = get(&self.buffers, view.buffer.value(), "buffer")?.as_ref();
        let buffer = buffer.map_err(|error| format!("buffer {}: {error}", view.buffer))?;
        let start = view.byte_offset.map_or(0, |offset| offset.0);
        let end = start.saturating_add(view.byte_length.0);
        match end <= buffer.len() as u64 {
            true => Ok(&buffer[start as usize..end as usize]),
            false => Err(format!(
                "buffer view {index} ends at byte {end}, but its buffer has {}",
                buffer.len()
            )
            .into()),
        }
    }

    /// A material's base colour, or a light grey.
    pub fn base_color(&self, material: Option<usize>) -> [f32; 3] {
        let factor = material
            .map(|material| &self.materials[material]["pbrMetallicRoughness"]["baseColorFactor"]);
        [0, 1, 2]
            .map(|channel| factor.and_then(|factor| factor[channel].as_f64()).unwrap_or(0.7) as f32)
    }
}

/// An item that the file refers to by its index.
pub fn get<'a, T>(items: &'a [T], index: usize, what: &str) -> Result<&'a T> {
    items
        .get(index)
        .ok_or_else(|| format!("{what} {index} is used, but the file has {}", items.len()).into())
}

/// glTF lets an integer be written as `3.0` or `3e0`, but the gltf crate does not.
fn make_whole_numbers_integers(json: &mut Value) {
    match json {
        Value::Array(items) => items.iter_mut().for_each(make_whole_numbers_integers),
        Value::Object(members) => members.values_mut().for_each(make_whole_numbers_integers),
        Value::Number(number) if number.is_f64() => {
            let float = number.as_f64().unwrap_or(f64::NAN);
            if float == (float as u64) as f64 {
                *number = (float as u64).into();
            }
        }
        _ => {}
    }
}

fn check_support(json: &Value) -> Result {
    let version = json["asset"]["version"].as_str().ok_or("not glTF: it has no `asset.version`")?;
    if version.split('.').next() != Some("2") {
        return Err(format!("this is glTF {version}, but the viewer reads glTF 2").into());
    }
    let mut required =
        json["extensionsRequired"].as_array().into_iter().flatten().filter_map(Value::as_str);
    match required.find(|name| !HARMLESS.iter().any(|harmless| name.starts_with(harmless))) {
        Some(name) => {
            Err(format!("it requires the extension {name}, which the viewer lacks").into())
        }
        None => Ok(()),
    }
}

/// The JSON chunk and the binary one.
fn split_glb(bytes: &[u8]) -> Result<(Vec<u8>, Option<Vec<u8>>)> {
    // The gltf crate subtracts the header's size from this without a check.
    let length =
        bytes.get(8..12).map_or(0, |word| u32::from_le_bytes([word[0], word[1], word[2], word[3]]));
    let whole = bytes.get(..length as usize).filter(|whole| whole.len() >= 12);
    let whole = whole.ok_or_else(|| {
        format!("the GLB header says {length} bytes, but the file has {}", bytes.len())
    })?;
    let glb = gltf::Glb::from_slice(whole).map_err(|error| format!("not valid GLB: {error}"))?;
    Ok((glb.json.into_owned(), glb.bin.map(Into::into)))
}

fn load_uri(uri: &str, document: Option<&Path>) -> Result<Vec<u8>> {
    if let Some(data) = uri.strip_prefix("data:") {
        let (_, data) = data.split_once(";base64,").ok_or("its data URI is not base64")?;
        let data = data.replace(|c: char| c == '=' || c.is_ascii_whitespace(), "");
        return STANDARD_NO_PAD
            .decode(data)
            .map_err(|error| format!("its base64 is broken: {error}").into());
    }
    let Some(document) = document else {
        return Err(format!("{uri} is another file, which a page cannot read; use a .glb").into());
    };
    // Exporters do not all escape names, and some on Windows write backslashes.
    let decoded = percent_encoding::percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/");
    let folder = document.parent().unwrap_or(Path::new(""));
    let path = [&decoded, uri].map(|name| folder.join(name)).into_iter().find(|path| path.exists());
    read(&path.unwrap_or_else(|| folder.join(&decoded)))
        .map_err(|error| format!("{decoded}: {error}").into())
}

fn read(path: &Path) -> Result<Vec<u8>> {
    // A device or a pipe might never end.
    if fs::metadata(path)?.is_file() {
        Ok(fs::read(path)?)
    } else {
        Err("it is not a regular file".into())
    }
}
