//! Every way in which glTF stores elements gives the values of its specification.

use bytemuck::cast_slice;
use glattrib::{MeshData, Primitive};
use glattrib_gltf::{Error, ErrorKind, Mapping, Model, Part};
use serde_json::json;

use crate::file::{Component, File};

pub const TRIANGLE: [[f32; 3]; 3] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 2.0, 0.0]];

/// Mesh 0, whose positions are accessor 0 in view 0.
pub fn triangle() -> File {
    let mut file = File::new();
    let positions = file.accessor(&TRIANGLE);
    file.mesh(json!({ "attributes": { "POSITION": positions } }));
    file
}

impl File {
    pub fn model(&self) -> Model {
        Model::from_bytes(self.glb()).unwrap()
    }

    pub fn primitive(&mut self) -> &mut serde_json::Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }
}

pub fn first(model: &Model) -> Part<'_> {
    model.parts().next().unwrap()
}

pub fn positions(model: &Model) -> Result<Vec<[f32; 3]>, Error> {
    let data: MeshData<[f32; 3]> =
        first(model).read(&Mapping::new().field("POSITION", "position"))?;
    Ok(bytemuck::pod_collect_to_vec(data.bytes()))
}

#[track_caller]
pub fn assert_error<T>(result: Result<T, Error>, kind: ErrorKind, parts: &[&str]) {
    let error = result.err().expect("it was accepted");
    assert_eq!(error.kind(), kind, "{error}");
    for part in parts {
        assert!(error.to_string().contains(part), "no {part:?} in: {error}");
    }
}

#[test]
fn every_component_type_is_read_plain_and_normalised_at_any_stride() {
    fn check<T: Component>(codes: [T; 2], plain: [f32; 2], normalized: [f32; 2]) {
        // glTF allows only the first two strides, but exporters write the others.
        for gap in [0, 4, 1, 3] {
            for (is_normalized, expected) in [(false, plain), (true, normalized)] {
                let element = [cast_slice(&codes), &[0xEE_u8; 4][..gap]].concat();
                let mut file = File::new();
                let view = file.view(&[&[0xEE; 4][..gap], &element, cast_slice(&codes)].concat());
                file.json["bufferViews"][view]["byteStride"] = element.len().into();
                let accessor = json!({
                    "bufferView": view, "byteOffset": gap, "count": 2, "type": "VEC2",
                    "componentType": T::TYPE, "normalized": is_normalized,
                });
                file.push("accessors", accessor);
                file.mesh(json!({ "attributes": { "POSITION": 0, "_OWN": 0 } }));

                let model = file.model();
                assert_eq!(positions(&model).unwrap(), [[expected[0], expected[1], 0.0]; 2]);
                let own = first(&model).attribute("_OWN").unwrap().unwrap();
                assert_eq!(own.floats(), [expected; 2]);
                let stored = first(&model).read_stored::<u16>(&Mapping::same_names()).unwrap();
                let mut read = [[0.0; 2]; 2];
                stored.layout().decode_field("POSITION", stored.bytes(), &mut read).unwrap();
                assert_eq!(read, [expected; 2]);
            }
        }
    }
    check([-128_i8, 127], [-128.0, 127.0], [-1.0, 1.0]);
    check([51_u8, 255], [51.0, 255.0], [0.2, 1.0]);
    check([-32767_i16, 0], [-32767.0, 0.0], [-1.0, 0.0]);
    check([13107_u16, 65535], [13107.0, 65535.0], [0.2, 1.0]);
    check([0_u32, u32::MAX], [0.0, 4_294_967_296.0], [0.0, 1.0]);
    check([-0.5_f32, 7.0], [-0.5, 7.0], [-0.5, 7.0]);
}

#[test]
fn the_columns_of_a_matrix_start_at_multiples_of_four_bytes() {
    fn check<T: Component + From<u8>, const N: usize>() {
        let columns: Vec<[u8; N]> =
            (0..2 * N).map(|c| std::array::from_fn(|r| (10 * c + r) as u8)).collect();
        let mut bytes = Vec::new();
        for column in &columns {
            bytes.resize(bytes.len().next_multiple_of(4), 0xEE);
            bytes.extend(cast_slice::<T, u8>(&column.map(T::from)));
        }
        let mut file = File::new();
        let view = file.view(&bytes);
        let shape = format!("MAT{N}");
        file.push(
            "accessors",
            json!({ "bufferView": view, "count": 2, "type": shape, "componentType": T::TYPE }),
        );
        file.mesh(json!({ "attributes": { "_FRAME": 0, "COLOR_0": 0 } }));
        let model = file.model();
        assert_error(first(&model).attribute("COLOR_0"), ErrorKind::Invalid, &["matrix"]);

        file.primitive()["attributes"] = json!({ "_FRAME": 0 });
        let model = file.model();
        let expected: Vec<_> = columns.iter().map(|column| column.map(f32::from)).collect();
        assert_eq!(first(&model).attribute("_FRAME").unwrap().unwrap().floats::<N>(), expected);
        let data: MeshData<[[f32; 4]; 2]> =
            match first(&model).read(&Mapping::new().field("_FRAME", "frame")) {
                Ok(data) => data,
                Err(error) => return assert!(N != 2, "{error}"),
            };
        let read: Vec<[f32; 4]> = bytemuck::pod_collect_to_vec(data.bytes());
        assert_eq!(read[3], [30.0, 31.0, 0.0, 1.0]);
    }
    check::<u8, 2>();
    check::<u8, 3>();
    check::<u8, 4>();
    check::<i16, 2>();
    check::<i16, 3>();
    check::<f32, 3>();
}

#[test]
fn sparse_elements_replace_stored_ones_or_zeros() {
    fn with_sparse<T: Component>(indices: &[T]) -> File {
        let mut file = triangle();
        let indices = file.view(indices);
        let values = file.view(&[[7.0_f32; 3], [8.0; 3]]);
        file.json["accessors"][0]["sparse"] = json!({
            "count": 2,
            "indices": { "bufferView": indices, "componentType": T::TYPE },
            "values": { "bufferView": values },
        });
        file
    }
    for mut file in [with_sparse(&[0_u8, 2]), with_sparse(&[0_u16, 2]), with_sparse(&[0_u32, 2])] {
        assert_eq!(positions(&file.model()).unwrap(), [[7.0; 3], TRIANGLE[1], [8.0; 3]]);
        let accessor = file.json["accessors"][0].as_object_mut().unwrap();
        accessor.remove("bufferView");
        assert_eq!(positions(&file.model()).unwrap(), [[7.0; 3], [0.0; 3], [8.0; 3]]);
        file.json["accessors"][0].as_object_mut().unwrap().remove("sparse");
        assert_eq!(positions(&file.model()).unwrap(), [[0.0; 3]; 3]);
    }
    let refusal = |file: File, rule| {
        assert_error(positions(&file.model()), ErrorKind::Invalid, &["accessor 0", rule])
    };
    refusal(with_sparse(&[0_u8, 3]), "sparse index 3 is beyond its 3 elements");
    refusal(with_sparse(&[0_u8]), "its sparse indices: its 2 elements end at byte 2");
    refusal(with_sparse(&[0.0_f32, 1.0]), "must be unsigned integers");
}

#[test]
fn every_mode_and_index_type_is_read_as_any_index_type() {
    use Primitive::*;
    let modes = [Points, Lines, LineLoop, LineStrip, Triangles, TriangleStrip, TriangleFan];
    for (mode, primitive) in modes.into_iter().enumerate() {
        let mut file = triangle();
        let all = [
            file.accessor(&[[2_u8], [0]]),
            file.accessor(&[[2_u16], [0]]),
            file.accessor(&[[2_u32], [0]]),
        ];
        file.primitive()["mode"] = mode.into();
        for indices in all {
            file.primitive()["indices"] = indices.into();
            let model = file.model();
            let part = first(&model);
            let data = part.read_stored::<u8>(&Mapping::same_names()).unwrap();
            assert_eq!((data.primitive(), data.indices()), (primitive, Some(&[2, 0][..])));
            assert_eq!(
                part.read_stored::<u16>(&Mapping::same_names()).unwrap().indices().unwrap(),
                [2, 0]
            );
            assert_eq!(
                part.read_stored::<u32>(&Mapping::same_names()).unwrap().indices().unwrap(),
                [2, 0]
            );
            assert_eq!(part.indices().unwrap().unwrap().bytes().len(), 1 << indices);
        }
    }
}

#[test]
fn a_broken_rule_is_named_with_its_mesh_and_its_accessor() {
    let cases = [
        ("/accessors/1/count", json!(4), "`NORMAL`: accessor 1: its 4 elements end at byte 48"),
        ("/accessors/1/count", json!(u64::MAX), "accessor 1: its"),
        ("/accessors/1/count", json!(2), "accessor 1: it has 2 elements, but there are 3 vertices"),
        ("/accessors/1/componentType", json!(5124), "accessor 1: its `componentType` is 5124"),
        ("/accessors/1/type", json!("VEC5"), "accessor 1: its `type`"),
        (
            "/accessors/1/bufferView",
            json!(9),
            "accessor 1: buffer view 9 is used, but the file has 4",
        ),
        ("/bufferViews/1/byteOffset", json!(u64::MAX), "accessor 1: buffer view 1: it ends at"),
        ("/bufferViews/1/buffer", json!(1), "accessor 1: buffer view 1: buffer 1 is used"),
        (
            "/accessors/2/componentType",
            json!(5120),
            "accessor 2: it is 1 x i8, but indices must be",
        ),
        ("/accessors/2/count", json!(4), "accessor 2: index 3 is out of range"),
        ("/accessors/3/componentType", json!(5120), "accessor 3: it is 4 x i8, but joints must be"),
        ("/meshes/0/primitives/0/attributes/NORMAL", json!(9), "accessor 9 is used"),
        ("/meshes/0/primitives/0/mode", json!(7), "`mode` is 7"),
    ];
    let mut valid = triangle();
    valid.json["meshes"][0]["name"] = "Sail".into();
    valid.primitive()["attributes"]["NORMAL"] = valid.accessor(&TRIANGLE).into();
    valid.primitive()["indices"] = valid.accessor(&[[0_u8], [1], [2], [3]]).into();
    valid.primitive()["attributes"]["JOINTS_0"] = valid.accessor(&[[0_u8; 4]; 3]).into();
    valid.primitive()["mode"] = 4.into();
    valid.json["accessors"][2]["count"] = 3.into();
    first(&valid.model()).read_stored::<u16>(&Mapping::same_names()).unwrap();

    for (pointer, value, rule) in cases {
        let mut file = valid.clone();
        *file.json.pointer_mut(pointer).unwrap() = value;
        let model = file.model();
        let result = first(&model).read_stored::<u16>(&Mapping::same_names());
        assert_error(result, ErrorKind::Invalid, &["mesh 0 (\"Sail\"), primitive 0: ", rule]);
        if rule.contains("accessor 1") {
            assert_eq!(positions(&model).unwrap(), TRIANGLE);
        }
    }
}
