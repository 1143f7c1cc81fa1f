//! A part as the user's own vertex type, and in the file's formats.

use bytemuck::{Pod, Zeroable, cast_slice, pod_collect_to_vec};
use glattrib::{Fit, MeshData, Snorm8, Snorm16, Unorm8, Vertex, f16};
use glattrib_gltf::{ErrorKind, Mapping, Model};
use serde_json::json;

use crate::{accessors::*, file::File};

#[derive(Clone, Copy, Debug, PartialEq, Vertex, Pod, Zeroable)]
#[repr(C)]
struct Corner {
    position: [f32; 3],
    lightmap: [f16; 2],
    color: [Unorm8; 4],
    joints: [u8; 4],
    weights: [Unorm8; 4],
    more_weights: [Unorm8; 4],
    id: u32,
}

fn mapping() -> Mapping {
    Mapping::new()
        .field("POSITION", "position")
        .field("NORMAL", "not_in_a_corner")
        .field_or("TEXCOORD_1", "lightmap", [0.5])
        .field_or("COLOR_1", "color", [0.2, 0.0, 1.0])
        .field_or("JOINTS_0", "joints", [7.0, 0.0, 0.0, 0.0])
        .field_or("WEIGHTS_0", "weights", [1.0, 0.0, 0.0, 0.0])
        .field_or("WEIGHTS_1", "more_weights", [0.0; 4])
        .field_or("_ID", "id", [9.0])
}

fn corners(file: &File) -> Result<Vec<Corner>, glattrib_gltf::Error> {
    let data: MeshData<Corner> = first(&file.model()).read(&mapping())?;
    Ok(pod_collect_to_vec(data.bytes()))
}

#[test]
fn each_field_is_converted_from_its_attribute() {
    // More vertices than two blocks.
    let count = 1100;
    let mut file = File::new();
    let attributes = json!({
        "POSITION": file.accessor(&(0..count).map(|n| [n, 1, 2]).collect::<Vec<[u16; 3]>>()),
        "TEXCOORD_0": file.accessor(&vec![[9.0_f32; 2]; count.into()]),
        "TEXCOORD_1": file.accessor(&vec![[0.25_f32, 3.0]; count.into()]),
        "COLOR_1": file.normalized(&vec![[65535_u16, 0, 257]; count.into()]),
        "JOINTS_0": file.accessor(&vec![[1_u16, 2, 3, 255]; count.into()]),
        "WEIGHTS_0": file.accessor(&vec![[0.25_f32, 0.25, 0.25, 0.0]; count.into()]),
        "WEIGHTS_1": file.accessor(&vec![[0.25_f32, 0.0, 0.0, 0.0]; count.into()]),
        "_ID": file.accessor(&(0..count).map(|n| [u32::MAX - u32::from(n)]).collect::<Vec<_>>()),
    });
    file.mesh(json!({ "attributes": attributes }));
    let expected = (0..count).map(|n| Corner {
        position: [n.into(), 1.0, 2.0],
        lightmap: [0.25, 3.0].map(f16::from_f32),
        color: [255, 0, 1, 255].map(Unorm8),
        joints: [1, 2, 3, 255],
        weights: [64, 64, 64, 0].map(Unorm8),
        more_weights: [63, 0, 0, 0].map(Unorm8),
        id: u32::MAX - u32::from(n),
    });
    assert_eq!(corners(&file).unwrap(), expected.collect::<Vec<_>>());
}

#[test]
fn what_a_file_lacks_takes_its_value() {
    let expected = TRIANGLE.map(|position| Corner {
        position,
        lightmap: [0.5, 0.0].map(f16::from_f32),
        color: [51, 0, 255, 255].map(Unorm8),
        joints: [7, 0, 0, 0],
        weights: [255, 0, 0, 0].map(Unorm8),
        more_weights: [Unorm8(0); 4],
        id: 9,
    });
    assert_eq!(corners(&triangle()).unwrap(), expected);

    // A shader can tell a part without a skin by weights of zero.
    let unskinned = mapping().field_or("WEIGHTS_0", "weights", [0.0; 4]);
    let data: MeshData<Corner> = first(&triangle().model()).read(&unskinned).unwrap();
    let expected = expected.map(|corner| Corner { weights: [Unorm8(0); 4], ..corner });
    assert_eq!(pod_collect_to_vec::<u8, Corner>(data.bytes()), expected);
}

#[test]
fn what_does_not_fit_or_is_missing_is_an_error() {
    let mut file = triangle();
    file.primitive()["attributes"]["COLOR_1"] = file.accessor(&TRIANGLE).into();
    assert_error(
        corners(&file),
        ErrorKind::Conversion,
        &["mesh 0", "vertex 2 holds 2.0", "`Corner::color`"],
    );
    let mut file = triangle();
    file.primitive()["attributes"]["JOINTS_0"] = file.accessor(&[[256_u16; 4]; 3]).into();
    assert_error(corners(&file), ErrorKind::Conversion, &["256", "`Corner::joints`"]);
    let mut file = triangle();
    file.primitive()["attributes"]["_ID"] = file.accessor(&[[1.5_f32]; 3]).into();
    assert_error(corners(&file), ErrorKind::Conversion, &["`Corner::id`"]);

    let model = triangle().model();
    let read = |mapping: Mapping| first(&model).read::<Corner, u16>(&mapping);
    assert_error(
        read(Mapping::new()),
        ErrorKind::Missing,
        &["`Corner::position`", "Mapping::field"],
    );
    let needs_uv = mapping().field("TEXCOORD_1", "lightmap");
    assert_error(read(needs_uv), ErrorKind::Missing, &["no `TEXCOORD_1`", "POSITION", "field_or"]);
    let misspelt = mapping().field_or("TEXCOORDS_1", "lightmap", [0.0; 2]);
    assert_error(read(misspelt), ErrorKind::Missing, &["no attribute `TEXCOORDS_1`", "POSITION"]);
    let swapped = Mapping::new().field("position", "POSITION");
    assert_error(read(swapped), ErrorKind::Missing, &["`Corner::position`", "[\"POSITION\"]"]);
    assert_error(
        first(&model).read_stored::<u16>(&Mapping::new()),
        ErrorKind::Conversion,
        &["no fields"],
    );

    let mut file = File::new();
    let attributes = json!({ "POSITION": file.accessor(&[[0.0_f32; 3]; 300]) });
    let indices = file.accessor(&[[299_u16]]);
    file.mesh(json!({ "attributes": attributes, "indices": indices }));
    assert_error(
        first(&file.model()).read_stored::<u8>(&Mapping::same_names()),
        ErrorKind::Conversion,
        &["299"],
    );
}

#[test]
fn interleaved_attributes_keep_the_files_bytes_and_layout() {
    let bytes: Vec<u8> = (0..40).collect();
    let mut file = File::new();
    let view = file.view(&bytes);
    file.json["bufferViews"][view]["byteStride"] = 20.into();
    for (offset, ty, shape) in [(12, 5122, "VEC3"), (4, 5121, "VEC4")] {
        let accessor = json!({ "bufferView": view, "byteOffset": offset, "componentType": ty, "count": 2, "type": shape });
        file.push("accessors", accessor);
    }
    file.mesh(json!({ "attributes": { "POSITION": 0, "JOINTS_0": 1 } }));

    let model = file.model();
    let data = first(&model)
        .read_stored::<u16>(&Mapping::same_names().field("POSITION", "position"))
        .unwrap();
    let map = "\
glTF: stride 20
  bytes 0..4     location 1      JOINTS_0: 4 x u8
  bytes 4..8     padding
  bytes 8..14    location 0      position: 3 x i16 scaled
  bytes 14..20   padding";
    assert_eq!(data.layout().to_string(), map);
    assert_eq!(data.bytes(), [&bytes[4..38], &[0; 6]].concat());

    let raw = first(&model).attribute("POSITION").unwrap().unwrap();
    assert_eq!((raw.count(), raw.layout("p").stride(), raw.bytes()), (2, 20, &bytes[12..38]));
}

#[test]
fn separate_attributes_keep_their_formats_and_can_then_be_fitted() {
    #[derive(Clone, Copy, Vertex)]
    #[repr(C)]
    struct Compact {
        position: [Snorm16; 3],
        normal: [Snorm8; 2],
    }

    let mut file = triangle();
    file.primitive()["attributes"]["NORMAL"] = file.normalized(&[[0_i8, 127, 0]; 3]).into();
    let mapping = Mapping::new().field("POSITION", "position").field("NORMAL", "normal").field_or(
        "COLOR_0",
        "color",
        [0.5],
    );
    let stored = first(&file.model()).read_stored::<u16>(&mapping).unwrap();
    let last = [cast_slice(&TRIANGLE[2]), &[0_u8, 127, 0, 0][..], cast_slice(&[0.5_f32])].concat();
    assert_eq!(stored.bytes()[40..], last);

    let fit = Fit::new().position("position").octahedral_normal("normal");
    let (compact, fitted) = stored.convert::<Compact>(&fit).unwrap();
    assert_eq!(fitted["position"].offset, [0.5, 1.0, 0.0, 0.0]);
    assert_eq!(
        compact.bytes()[16..],
        [cast_slice(&[-16384_i16, 32767, 0]), &[0_u8, 127][..]].concat()
    );
}

#[test]
fn parts_that_share_a_long_list_have_only_their_own_vertices() {
    let mut file = File::new();
    let positions = file.accessor(&(0..20_000).map(|n| [n as f32, 0.0, 0.0]).collect::<Vec<_>>());
    let steps = file.accessor(&(0..20_000).map(|n| [0.0, n as f32, 0.0]).collect::<Vec<_>>());
    let part = |indices| json!({ "attributes": { "POSITION": positions }, "targets": [{ "POSITION": steps }], "indices": indices });
    // Whole, these would be 80 million elements.
    let mut parts = vec![part(file.accessor(&[[19_999_u16], [5], [700], [5]])); 2000];
    parts.push(part(file.accessor(&[[20_000_u16]])));
    file.push("meshes", json!({ "primitives": parts }));

    let model = file.model();
    let data = first(&model).read_stored::<u8>(&Mapping::same_names()).unwrap();
    assert_eq!(data.indices().unwrap(), [2, 0, 1, 0]);
    let numbers = [5.0, 700.0, 19_999.0];
    assert_eq!(pod_collect_to_vec::<u8, [f32; 3]>(data.bytes()), numbers.map(|n| [n, 0.0, 0.0]));
    let steps = first(&model).morph_target(0, "POSITION").unwrap().unwrap();
    assert_eq!(steps.floats(), numbers.map(|n| [0.0, n, 0.0]));

    let beyond = model.parts().last().unwrap().read_stored::<u16>(&Mapping::same_names());
    assert_error(
        beyond,
        ErrorKind::Invalid,
        &["primitive 2000", "accessor 3", "index 20000 is out of range"],
    );
}

#[test]
fn threads_read_one_model_at_once() {
    let model: Model = triangle().model();
    std::thread::scope(|scope| {
        let workers = [(); 2].map(|()| scope.spawn(|| positions(&model)));
        for worker in workers {
            assert_eq!(worker.join().unwrap().unwrap(), TRIANGLE);
        }
    });
}

#[test]
fn another_reader_reaches_views_and_nodes_by_their_numbers() {
    let model = triangle().model();
    let positions = first(&model).attribute("POSITION").unwrap().unwrap();
    assert_eq!(model.buffer_view(0).unwrap(), positions.bytes());
    assert_error(model.buffer_view(9), ErrorKind::Invalid, &["buffer view 9"]);
    let count = model.nodes().len();
    assert!((0..count).all(|index| model.node(index).unwrap().index() == index));
    assert!(model.node(count).is_none());
}

#[test]
fn an_integer_that_a_file_lacks_is_exact_or_an_error() {
    let model = triangle().model();
    let id = |mapping: Mapping| {
        let data: MeshData<Corner> = first(&model).read(&mapping)?;
        Ok(pod_collect_to_vec::<u8, Corner>(data.bytes())[0].id)
    };
    assert_eq!(id(mapping().field_or("_ID", "id", [u32::MAX])).unwrap(), u32::MAX);
    assert_error(
        id(mapping().field_or("_ID", "id", [u32::MAX as f32])),
        ErrorKind::Conversion,
        &["id"],
    );
    assert_error(id(mapping().field_or("_ID", "id", [-1])), ErrorKind::Conversion, &["id"]);

    let own =
        Mapping::new().field_or("_ID", "id", [(1_u32 << 24) + 1]).field_or("COLOR_0", "color", [1]);
    let stored = first(&model).read_stored::<u16>(&own).unwrap();
    assert_eq!(stored.bytes()[..8], [[1, 0, 0, 1], 1.0_f32.to_le_bytes()].concat());
}

#[test]
fn an_entry_takes_a_field_from_the_attribute_of_its_name() {
    let mut file = triangle();
    file.primitive()["attributes"]["TEXCOORD_0"] = file.accessor(&[[5.0_f32; 2]; 3]).into();
    file.primitive()["attributes"]["TEXCOORD_1"] = file.accessor(&[[6.0_f32; 2]; 3]).into();
    let mapping = Mapping::same_names().field("TEXCOORD_1", "TEXCOORD_0");
    let stored = first(&file.model()).read_stored::<u16>(&mapping).unwrap();
    assert_eq!(pod_collect_to_vec::<u8, f32>(stored.bytes())[..5], [6.0, 6.0, 0.0, 0.0, 0.0]);
}

#[test]
fn weights_are_made_to_add_up_only_if_all_that_are_read_can_be() {
    #[derive(Clone, Copy, Vertex, Pod, Zeroable)]
    #[repr(C)]
    struct Mixed {
        main: [f32; 4],
        more: [Unorm8; 4],
    }
    let mut file = triangle();
    let main = file.normalized(&[[255_u8, 0, 0, 0], [60, 60, 60, 60], [100, 50, 50, 50]]);
    let more = [[0_u8; 4], [10, 5, 0, 0], [5, 0, 0, 0]];
    file.primitive()["attributes"]["WEIGHTS_0"] = main.into();
    file.primitive()["attributes"]["WEIGHTS_1"] = file.normalized(&more).into();
    let model = file.model();

    let second_set = Mapping::new().field("WEIGHTS_1", "more");
    let alone: MeshData<[Unorm8; 4]> = first(&model).read(&second_set).unwrap();
    assert_eq!(alone.bytes(), more.as_flattened());

    let mixed: MeshData<Mixed> =
        first(&model).read(&second_set.field("WEIGHTS_0", "main")).unwrap();
    let vertices: Vec<Mixed> = pod_collect_to_vec(mixed.bytes());
    assert_eq!(vertices.iter().map(|vertex| vertex.more.map(|w| w.0)).collect::<Vec<_>>(), more);
}

#[test]
fn floats_feed_an_integer_field_if_they_are_whole() {
    let read = |ids: [f32; 3]| {
        let mut file = triangle();
        file.primitive()["attributes"]["_ID"] = file.accessor(&ids.map(|id| [id])).into();
        let data = first(&file.model()).read::<i32, u16>(&Mapping::new().field("_ID", "id"));
        data.map(|data| pod_collect_to_vec::<u8, i32>(data.bytes()))
    };
    assert_eq!(read([0.0, 1.0, 70_000.0]).unwrap(), [0, 1, 70_000]);
    assert_eq!(read([0.0, -1.0, 2.0]).unwrap(), [0, -1, 2]);
    for broken in [0.5, f32::NAN, 3e9, 1e20] {
        assert_error(read([0.0, 1.0, broken]), ErrorKind::Conversion, &["mesh 0"]);
    }
}

#[test]
fn parts_that_share_a_long_list_can_share_a_target_of_zeros() {
    let mut file = File::new();
    let points = file.accessor(&vec![[1.0_f32; 3]; 60_000]);
    let indices = file.accessor(&[[0_u16], [7], [59_999]]);
    let zeros = json!({ "componentType": 5126, "type": "VEC3", "count": 60_000 });
    let targets = json!([{ "POSITION": file.push("accessors", zeros) }]);
    let part =
        json!({ "attributes": { "POSITION": points }, "indices": indices, "targets": targets });
    file.json["meshes"] = json!([{ "primitives": vec![part; 600] }]);
    for part in file.model().parts() {
        assert_eq!(part.morph_target(0, "POSITION").unwrap().unwrap().floats(), [[0.0; 3]; 3]);
    }
}
