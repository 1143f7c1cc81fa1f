//! A damaged file gives errors or sound meshes, and never a panic.
//!
//! `DAMAGE_CASES=1000000` runs more of each seeded sequence.

use std::{env, panic};

use fastrand::Rng;
use glattrib::{MeshData, Snorm16, Unorm8, Vertex};
use glattrib_gltf::{Error, Loader, Mapping, Model, Part};
use serde_json::{Value, json};

use crate::{accessors::*, file::File};

#[derive(Clone, Copy, Vertex)]
struct Corner {
    position: [f32; 3],
    normal: [Snorm16; 4],
    joints: [u16; 4],
    weights: [Unorm8; 4],
}

/// A file with one of everything.
fn whole() -> File {
    let mut file = triangle();
    let normals = file.normalized(&[[0_i8; 4]; 3]);
    let rotations = file.normalized(&[[0_i16; 4]; 3]);
    let scales = file.accessor(&TRIANGLE);
    let interleaved = file.accessor(&[[1_u8; 4]; 6]);
    file.json["accessors"][interleaved]["count"] = 3.into();
    file.json["bufferViews"][interleaved]["byteStride"] = 8.into();
    let in_same_view = |shape: &str| json!({ "bufferView": interleaved, "byteOffset": 4, "componentType": 5121, "normalized": true, "count": 3, "type": shape });
    let weights = file.push("accessors", in_same_view("VEC4"));
    let frames = file.view(&[2_u8; 36]);
    let frames = file.push(
        "accessors",
        json!({ "bufferView": frames, "componentType": 5121, "count": 3, "type": "MAT3" }),
    );
    let sparse = json!({
        "count": 1,
        "indices": { "bufferView": interleaved, "byteOffset": 0, "componentType": 5121 },
        "values": { "bufferView": 0, "byteOffset": 12 },
    });
    let sparse = file.push(
        "accessors",
        json!({ "componentType": 5126, "count": 3, "type": "VEC3", "sparse": sparse }),
    );
    let attributes = json!({
        "POSITION": 0, "NORMAL": file.compressed(normals, &[[5_i8, -9, 127, 0]; 3], "OCTAHEDRAL"),
        "JOINTS_0": interleaved, "WEIGHTS_0": weights, "_FRAME": frames,
    });
    let instancing = json!({ "attributes": {
        "ROTATION": file.compressed(rotations, &[[5_i16, -9, 100, 2047]; 3], "QUATERNION"),
        "SCALE": file.compressed(scales, &[[3_u32; 3]; 3], "EXPONENTIAL"),
    } });
    file.json["meshes"] = json!([{ "name": "All", "weights": [0.5], "primitives": [
        { "attributes": attributes, "indices": file.compressed_indices::<u16>(&[0, 1, 2], "TRIANGLES"), "targets": [{ "POSITION": sparse }] },
        { "attributes": attributes, "indices": file.compressed_indices::<u32>(&[2, 0], "INDICES"), "targets": [{ "NORMAL": 0 }], "mode": 1 },
    ] }, { "primitives": [{ "attributes": { "JOINTS_0": interleaved, "WEIGHTS_0": weights } }] }]);
    file.json["skins"] = json!([{ "joints": [1], "skeleton": 0, "inverseBindMatrices": file.accessor(&[[1.0_f32; 16]]) }]);
    file.json["nodes"] = json!([
        { "children": [1, 2], "matrix": vec![1; 16] },
        { "mesh": 0, "skin": 0, "weights": [1], "rotation": [0, 0, 0, 1] },
        { "mesh": 0, "extensions": { "EXT_mesh_gpu_instancing": instancing } },
    ]);
    file.json["scenes"] = json!([{ "nodes": [0] }, { "nodes": [] }]);
    file.json["scene"] = 0.into();
    file
}

fn assert_sound<V>(data: MeshData<V, u32>) {
    assert!(
        data.indices().into_iter().flatten().all(|&index| (index as usize) < data.vertex_count())
    );
}

fn read_part(part: Part<'_>, errors: &mut Vec<Error>) {
    let mapping = Mapping::new()
        .field_or("POSITION", "position", [0.0])
        .field_or("NORMAL", "normal", [0.0])
        .field("JOINTS_0", "joints")
        .field("WEIGHTS_0", "weights");
    let mut results = vec![
        part.read::<Corner, u32>(&mapping).map(assert_sound),
        part.read_stored(&mapping).map(assert_sound),
        part.read_stored(&Mapping::same_names()).map(assert_sound),
        part.morph_weights().map(drop),
    ];
    let mut accessors = vec![part.indices()];
    for name in part.attribute_names() {
        accessors.push(part.attribute(name));
        accessors
            .extend((0..part.morph_target_count()).map(|target| part.morph_target(target, name)));
    }
    for accessor in accessors {
        results.push(
            accessor.map(|accessor| drop(accessor.map(|own| (own.floats::<4>(), own.layout("x"))))),
        );
    }
    for error in results.into_iter().filter_map(Result::err) {
        assert!(error.to_string().starts_with(&part.to_string()), "{error}");
        errors.push(error);
    }
}

/// Reads everything, and gives the errors.
fn errors(bytes: Vec<u8>) -> Vec<Error> {
    // A low limit keeps the test quick.
    let model: Model = match Loader::new().max_elements(100_000).parse(bytes, |_| Ok(Vec::new())) {
        Ok(model) => model,
        Err(error) => return vec![error],
    };
    let mut errors = Vec::new();
    for part in model.parts() {
        read_part(part, &mut errors);
    }
    for node in model.nodes().chain(model.default_scene()) {
        node.local_matrix();
        errors.extend(node.instances().err().into_iter().chain(node.morph_weights().err()));
        errors.extend(node.skin().and_then(|skin| model.skin(skin).err()));
    }
    errors.extend((0..model.scene_count()).filter_map(|scene| model.scene(scene).err()));
    errors
}

fn survives(damage: impl Fn(&mut Rng, File) -> Vec<u8>) {
    let file = whole();
    assert_eq!(errors(file.glb()), []);
    let cases = env::var("DAMAGE_CASES").map_or(2000, |cases| cases.parse().unwrap());
    let mut refused = 0;
    for seed in 0..cases {
        let bytes = damage(&mut Rng::with_seed(seed), file.clone());
        let errors =
            panic::catch_unwind(|| errors(bytes)).unwrap_or_else(|_| panic!("seed {seed}"));
        refused += u64::from(!errors.is_empty());
    }
    assert!(refused > cases / 10 && refused < cases, "{refused} of {cases} were refused");
}

fn pointers(value: &Value, pointer: String, all: &mut Vec<String>) {
    match value {
        Value::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                pointers(item, format!("{pointer}/{index}"), all);
            }
        }
        Value::Object(members) => {
            for (key, member) in members {
                pointers(member, format!("{pointer}/{key}"), all);
            }
        }
        _ => {}
    }
    all.push(pointer);
}

#[test]
fn values_of_the_json_are_changed() {
    let mut all = Vec::new();
    pointers(&whole().json, String::new(), &mut all);
    let large =
        json!([255, 256, 65_536, 1_u64 << 31, 1_u64 << 32, 1_u64 << 62, u64::MAX, 1e300, -1, 0.5]);
    let odd =
        json!([null, [], {}, true, "MAT2", "MAT4", "SCALAR", "VEC2", "INDICES", "QUATERNION"]);
    survives(|rng, mut file| {
        for _ in 0..rng.usize(1..=3) {
            let Some(value) = file.json.pointer_mut(rng.choice(&all).unwrap()) else { continue };
            *value = match value.take() {
                Value::Number(number) if number.as_u64() >= Some(5120) => {
                    rng.u32(5120..5128).into()
                }
                Value::Number(_) if rng.bool() => rng.u32(..14).into(),
                Value::Number(_) => large[rng.usize(..10)].clone(),
                Value::Object(mut members) if !members.is_empty() => {
                    let key = rng.choice(members.keys()).unwrap().clone();
                    members.remove(&key);
                    members.into()
                }
                _ => odd[rng.usize(..10)].clone(),
            };
        }
        file.glb()
    });
}

#[test]
fn bytes_of_the_buffer_are_changed() {
    survives(|rng, mut file| {
        for _ in 0..rng.usize(1..=12) {
            let at = rng.usize(..file.buffer.len());
            file.buffer[at] = if rng.bool() { rng.u8(..) } else { 0xFF };
        }
        file.glb()
    });
}

#[test]
fn bytes_of_the_whole_file_are_changed() {
    survives(|rng, file| {
        let mut bytes = file.glb();
        let end = if rng.bool() { 20 } else { bytes.len() };
        bytes[rng.usize(..end)] = rng.u8(..);
        if rng.u8(..8) == 0 {
            bytes.truncate(rng.usize(..bytes.len()));
        }
        bytes
    });
}
