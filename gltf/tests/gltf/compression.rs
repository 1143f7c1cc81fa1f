//! `EXT_meshopt_compression`, with each of its modes and filters.

use bytemuck::Pod;
use glattrib_gltf::{ErrorKind, Mapping};
use meshopt_rs::{
    index::{IndexEncodingVersion, buffer::encode_index_buffer, sequence::encode_index_sequence},
    vertex::{VertexEncodingVersion, buffer::encode_vertex_buffer},
};
use serde_json::json;

use crate::{
    accessors::*,
    file::{Component, File},
};

const EXTENSION: &str = "EXT_meshopt_compression";

impl File {
    /// Moves an accessor's view to a buffer with no bytes, and gives it these compressed ones.
    fn compress(&mut self, accessor: usize, bytes: &[u8], mode: &str, filter: &str) -> usize {
        let view = self.json["accessors"][accessor]["bufferView"].as_u64().unwrap() as usize;
        let count = self.json["accessors"][accessor]["count"].as_u64().unwrap();
        let length = self.json["bufferViews"][view]["byteLength"].as_u64().unwrap();
        let holder = self.view(bytes);
        let mut extension = self.json["bufferViews"][holder].clone();
        extension["count"] = count.into();
        extension["byteStride"] = (length / count).into();
        extension["mode"] = mode.into();
        extension["filter"] = filter.into();
        let fallback = self.push("buffers", json!({ "byteLength": length }));
        self.json["bufferViews"][view] = json!({ "buffer": fallback, "byteLength": length, "extensions": { EXTENSION: extension } });
        self.json["extensionsRequired"] = json!([EXTENSION]);
        accessor
    }

    pub fn compressed<T: Pod>(&mut self, accessor: usize, elements: &[T], filter: &str) -> usize {
        let mut bytes = vec![0; 2 * size_of_val(elements) + 20_000];
        let length = encode_vertex_buffer(&mut bytes, elements, VertexEncodingVersion::V0).unwrap();
        self.compress(accessor, &bytes[..length], "ATTRIBUTES", filter)
    }

    pub fn compressed_indices<T: Component>(&mut self, indices: &[u32], mode: &str) -> usize {
        let accessor = self.accessor(&vec![[T::zeroed()]; indices.len()]);
        let mut bytes = vec![0; 1000];
        let length = match mode {
            "TRIANGLES" => {
                encode_index_buffer(&mut bytes, indices, IndexEncodingVersion::V1).unwrap()
            }
            _ => encode_index_sequence(&mut bytes, indices, IndexEncodingVersion::V1),
        };
        self.compress(accessor, &bytes[..length], mode, "NONE")
    }
}

/// The codes that a filter makes of these.
fn filtered<T: Component, const N: usize>(codes: &[[T; N]], filter: &str) -> Vec<[f32; N]> {
    let mut file = File::new();
    let accessor = file.accessor(&vec![[T::zeroed(); N]; codes.len()]);
    file.compressed(accessor, codes, filter);
    file.mesh(json!({ "attributes": { "_VALUE": accessor } }));
    first(&file.model()).attribute("_VALUE").unwrap().unwrap().floats()
}

#[test]
fn vertices_and_both_kinds_of_indices_are_decoded() {
    let points: Vec<[f32; 3]> = (0..700).map(|n| [n as f32, 0.5, -(n as f32)]).collect();
    let indices = [0, 1, 2, 2, 1, 3, 300, 699, 301];
    let mut file = File::new();
    let accessor = file.accessor(&vec![[0.0_f32; 3]; points.len()]);
    file.compressed(accessor, &points, "NONE");
    file.mesh(json!({ "attributes": { "POSITION": accessor } }));
    assert_eq!(positions(&file.model()).unwrap(), points);

    for mode in ["TRIANGLES", "INDICES"] {
        for accessor in [
            file.compressed_indices::<u16>(&indices, mode),
            file.compressed_indices::<u32>(&indices, mode),
        ] {
            file.primitive()["indices"] = accessor.into();
            let data = first(&file.model()).read_stored::<u32>(&Mapping::same_names()).unwrap();
            assert_eq!(data.indices().unwrap(), indices, "{mode}");
        }
    }
}

#[test]
fn each_filter_gives_the_values_of_the_specification() {
    let bytes = filtered(&[[0_i8, -127, 127, 5], [127, 127, 127, -1]], "OCTAHEDRAL");
    assert_eq!(bytes, [[0.0, -127.0, 0.0, 5.0], [0.0, 0.0, -127.0, -1.0]]);
    assert_eq!(filtered(&[[-1000_i16, 0, 2000, 0]], "OCTAHEDRAL"), [[-23170.0, 0.0, 23170.0, 0.0]]);

    // The three are in units of 1 / (2047 √2), and the two lowest bits place the largest.
    let rotations = filtered(&[[-2047_i16, 0, 0, 2047], [0, 1228, 0, 2045]], "QUATERNION");
    assert_eq!(rotations, [[-23170.0, 0.0, 0.0, 23170.0], [0.0, 29673.0, 0.0, 13900.0]]);

    // 2⁻² × 3, and 2³ × −1.
    let words = [[f32::from_bits(0xFE00_0003), f32::from_bits(0x03FF_FFFF)]];
    assert_eq!(filtered(&words, "EXPONENTIAL"), [[0.75, -8.0]]);
}

#[test]
fn numbers_that_the_extension_forbids_are_refused() {
    let mut valid = triangle();
    valid.compressed(0, &TRIANGLE, "NONE");
    let cases = [
        ("mode", json!("TRIANGLES"), "no mode TRIANGLES"),
        ("filter", json!("QUATERNION"), "no filter QUATERNION"),
        ("byteStride", json!(6), "of 6 bytes"),
        ("byteStride", json!(260), "of 260 bytes"),
        ("count", json!(4), "must fill its 36 bytes"),
        ("byteLength", json!(20), "compressed bytes are broken"),
    ];
    for (key, value, rule) in cases {
        let mut file = valid.clone();
        file.json["bufferViews"][0]["extensions"][EXTENSION][key] = value;
        assert_error(
            positions(&file.model()),
            ErrorKind::Invalid,
            &["accessor 0: buffer view 0", rule],
        );
    }
    valid.json["bufferViews"][0]["extensions"][EXTENSION]["count"] = 100_000_000.into();
    valid.json["bufferViews"][0]["byteLength"] = 1_200_000_000.into();
    assert_error(
        positions(&valid.model()),
        ErrorKind::Invalid,
        &["cannot hold 100000000 elements"],
    );
}
