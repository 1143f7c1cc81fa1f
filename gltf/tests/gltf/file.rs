//! Writes small glTF files.

use bytemuck::{Pod, cast_slice};
use serde_json::{Value, json};

/// A document, and the bytes of its one buffer.
#[derive(Clone)]
pub struct File {
    pub json: Value,
    pub buffer: Vec<u8>,
}

/// A type of glTF's components.
pub trait Component: Pod {
    const TYPE: u32;
}

macro_rules! components {
    ($($ty:ty = $token:literal),*) => {$(impl Component for $ty { const TYPE: u32 = $token; })*};
}

components!(i8 = 5120, u8 = 5121, i16 = 5122, u16 = 5123, u32 = 5125, f32 = 5126);

impl File {
    pub fn new() -> Self {
        Self { json: json!({ "asset": { "version": "2.0" }, "buffers": [{}] }), buffer: Vec::new() }
    }

    /// Adds an item to one of the document's lists, and gives its number.
    pub fn push(&mut self, list: &str, item: Value) -> usize {
        let mut items = self.json[list].as_array().cloned().unwrap_or_default();
        items.push(item);
        let number = items.len() - 1;
        self.json[list] = items.into();
        number
    }

    pub fn view<T: Pod>(&mut self, data: &[T]) -> usize {
        let view = json!({ "buffer": 0, "byteOffset": self.buffer.len(), "byteLength": size_of_val(data) });
        self.buffer.extend(cast_slice::<T, u8>(data));
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.json["buffers"][0]["byteLength"] = self.buffer.len().into();
        self.push("bufferViews", view)
    }

    /// Adds tightly packed vectors, or matrices of 16 components.
    pub fn accessor<T: Component, const N: usize>(&mut self, elements: &[[T; N]]) -> usize {
        let view = self.view(elements.as_flattened());
        let shape = match N {
            1 => "SCALAR".to_owned(),
            16 => "MAT4".to_owned(),
            _ => format!("VEC{N}"),
        };
        let count = elements.len();
        let accessor =
            json!({ "bufferView": view, "componentType": T::TYPE, "count": count, "type": shape });
        self.push("accessors", accessor)
    }

    pub fn normalized<T: Component, const N: usize>(&mut self, elements: &[[T; N]]) -> usize {
        let accessor = self.accessor(elements);
        self.json["accessors"][accessor]["normalized"] = true.into();
        accessor
    }

    /// Adds a mesh of one primitive.
    pub fn mesh(&mut self, primitive: Value) -> usize {
        self.push("meshes", json!({ "primitives": [primitive] }))
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut text = self.json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let word = |value: usize| (value as u32).to_le_bytes();
        let length = word(28 + text.len() + self.buffer.len());
        let header = [*b"glTF", word(2), length, word(text.len()), *b"JSON"].concat();
        [&header[..], &text, &word(self.buffer.len()), b"BIN\0", &self.buffer].concat()
    }
}
