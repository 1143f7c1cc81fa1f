//! The viewer, on Debian's test models and on files made here.

use std::{fs, path::PathBuf, process::Command};

use base64::prelude::*;
use serde_json::{Value, json};

use crate::run::*;

pub fn model(name: &str) -> PathBuf {
    let path = PathBuf::from("/usr/share/assimp/models/glTF2").join(name);
    assert!(path.exists(), "{} is missing: apt install assimp-testmodels", path.display());
    path
}

pub fn view(path: PathBuf) -> (Picture, String) {
    Picture::of(example("viewer").arg(&path), path.file_name().unwrap().to_str().unwrap())
}

fn refusal(path: PathBuf) -> String {
    finish(example("viewer").arg(path).arg("--out").arg(scratch("refused.png")), 1)
}

#[test]
fn the_engine_looks_the_same_after_it_is_quantized() {
    let (engine, packed) =
        (model("2CylinderEngine-glTF-Binary/2CylinderEngine.glb"), scratch("packed.glb"));
    succeed(Command::new("gltfpack").arg("-i").arg(&engine).arg("-o").arg(&packed));
    let ((floats, said), (integers, packed_said)) = (view(engine), view(packed));
    assert!(said.contains("3 x f32") && packed_said.contains("3 x u16"), "{said}{packed_said}");
    // gltfpack merges meshes, which moves the bounding box and so the picture by a few pixels.
    assert!(
        floats.coverage() > 0.08 && (integers.coverage() / floats.coverage() - 1.0).abs() < 0.05
    );
    assert!(floats.difference(&integers, 24) < 0.6 * floats.coverage());
}

#[test]
fn every_primitive_mode_and_index_type_draws() {
    let name = |n: usize| {
        format!("glTF-Asset-Generator/Mesh_PrimitiveMode/Mesh_PrimitiveMode_{n:02}.gltf")
    };
    let pictures: Vec<_> = (0..16).map(|n| view(model(&name(n))).0).collect();
    // These are the same square, as strips, fans and lists, with and without indices.
    let squares = [4, 5, 6, 11, 12, 13, 14, 15];
    for (n, picture) in pictures.iter().enumerate() {
        match squares.contains(&n) {
            true => assert!(
                picture.coverage() > 0.1 && picture.difference(&pictures[4], 2) < 0.001,
                "{n}"
            ),
            false => assert!((0.001..0.03).contains(&picture.coverage()), "{n}"),
        }
    }
}

#[test]
fn broken_files_end_in_a_message() {
    let cases = [
        ("IndexOutOfRange/IndexOutOfRange.gltf", "index 255 is out of range"),
        ("MissingBin/BoxTextured.gltf", "BoxTextured0.bin"),
        ("RecursiveNodes/RecursiveNodes.gltf", "node"),
        ("draco/2CylinderEngine.gltf", "KHR_draco_mesh_compression"),
    ];
    for (name, cause) in cases {
        let message = refusal(model(name));
        assert!(message.contains(cause), "{message}");
    }
    fs::write(scratch("wide.gltf"), b"\xFF\xFE{\0}\0").unwrap();
    assert!(refusal(scratch("wide.gltf")).contains("UTF-16"));
    let whole = fs::read(model("BoxTextured-glTF-Binary/BoxTextured.glb")).unwrap();
    for len in [0, 3, 12, 100, whole.len() - 1] {
        fs::write(scratch("cut.glb"), &whole[..len]).unwrap();
        assert!(refusal(scratch("cut.glb")).contains("cut.glb"));
    }
}

/// A triangle whose last corner is at `height`, followed by the index 2 and the corner (0, 1, 0).
fn triangle(name: &str, height: f32, change: impl FnOnce(&mut Value)) -> PathBuf {
    let floats =
        [-1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, height, 0.0, f32::from_bits(2), 0.0, 1.0, 0.0];
    let uri = format!(
        "data:application/octet-stream;base64,{}",
        BASE64_STANDARD.encode(floats.map(f32::to_le_bytes).concat())
    );
    let mut file = json!({
        "asset": { "version": "2.0" },
        "scenes": [{ "nodes": [0] }],
        "nodes": [{ "mesh": 0 }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
        "accessors": [{ "bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3", "min": [-1, 0, 0], "max": [1, 1, 0] }],
        "bufferViews": [{ "buffer": 0, "byteLength": 52 }],
        "buffers": [{ "byteLength": 52, "uri": uri }],
    });
    change(&mut file);
    fs::write(scratch(name), file.to_string()).unwrap();
    scratch(name)
}

#[test]
fn a_sparse_accessor_replaces_its_elements() {
    let sparse = json!({
        "count": 1,
        "indices": { "bufferView": 0, "byteOffset": 36, "componentType": 5125 },
        "values": { "bufferView": 0, "byteOffset": 40 },
    });
    let plain = view(triangle("plain.gltf", 1.0, |_| ())).0;
    let patched =
        view(triangle("sparse.gltf", 0.0, |file| file["accessors"][0]["sparse"] = sparse)).0;
    assert!(plain.coverage() > 0.05 && plain == patched);
}

#[test]
fn a_buffer_may_lie_outside_the_models_folder() {
    let plain = triangle("beside.gltf", 1.0, |_| ());
    let corners = [-1.0_f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    fs::write(scratch("shared buffer.bin"), bytemuck::bytes_of(&corners)).unwrap();
    fs::create_dir_all(scratch("inner")).unwrap();
    let inner = triangle("inner/outside.gltf", 1.0, |file| {
        file["buffers"][0]["uri"] = "../shared%20buffer.bin".into();
    });
    assert!(view(plain).0 == view(inner).0);
}

#[test]
fn numbers_that_point_nowhere_end_in_a_message() {
    let places = [
        "/accessors/0/count",
        "/accessors/0/bufferView",
        "/accessors/0/componentType",
        "/bufferViews/0/byteLength",
        "/nodes/0/mesh",
        "/scenes/0/nodes/0",
    ];
    for place in places {
        for value in [99, u64::from(u32::MAX), u64::MAX] {
            let path = triangle("wrong.gltf", 1.0, |file| {
                *file.pointer_mut(place).unwrap() = value.into()
            });
            assert!(refusal(path).starts_with("error: "), "{place}");
        }
    }
}

#[test]
fn an_integer_may_be_written_as_a_float() {
    let plain = triangle("integers.gltf", 1.0, |file| {
        file["meshes"][0]["primitives"][0]["mode"] = 4.into();
    });
    let mut text = fs::read_to_string(&plain).unwrap();
    for (integer, float) in [(":0", ":0.0"), ("[0]", "[-0.0]"), (":52", ":5.2e1"), (":3", ":3.0")] {
        assert!(text.contains(integer));
        text = text.replace(integer, float);
    }
    text = text.replace(":5126", ":5126.0").replace(":4", ":4.0");
    fs::write(scratch("floats.gltf"), text).unwrap();
    assert!(view(plain).0 == view(scratch("floats.gltf")).0);
}

#[test]
fn a_value_of_the_wrong_type_is_named_by_its_place() {
    let cases = [
        ("/accessors/0/count", json!(2.5), "`accessors[0].count`"),
        ("/nodes/0/mesh", json!("first"), "`nodes[0].mesh`"),
        ("/scenes/0/nodes/0", json!(-1), "`scenes[0].nodes[0]`"),
    ];
    for (pointer, value, place) in cases {
        let path = triangle("typed.gltf", 1.0, |file| *file.pointer_mut(pointer).unwrap() = value);
        let message = refusal(path);
        assert!(message.contains(place), "{message}");
    }
}
