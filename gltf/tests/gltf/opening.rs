//! Files as exporters and editors leave them, where their buffers may lie, and the limits.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use base64::prelude::*;
use glattrib_gltf::{ErrorKind, Loader, Model};
use serde_json::json;

use crate::{accessors::*, file::File};

/// A .gltf file whose buffer has this URI.
fn text(uri: &str) -> String {
    let mut file = triangle();
    file.json["buffers"][0]["uri"] = uri.into();
    file.json.to_string()
}

fn embedded() -> String {
    text(&format!(
        "data:application/gltf-buffer;base64,{}",
        BASE64_STANDARD.encode(triangle().buffer)
    ))
}

/// An empty folder, in one of its own.
fn folder(name: &str) -> PathBuf {
    let outer = Path::new(env!("CARGO_TARGET_TMPDIR")).join("gltf").join(name);
    let _ = fs::remove_dir_all(&outer);
    fs::create_dir_all(outer.join("model/sub")).unwrap();
    outer.join("model")
}

fn open(loader: &Loader, folder: &Path, uri: &str) -> Result<Vec<[f32; 3]>, glattrib_gltf::Error> {
    fs::write(folder.join("m.gltf"), text(uri)).unwrap();
    positions(&loader.open(folder.join("m.gltf"))?)
}

#[test]
fn text_opens_as_editors_and_exporters_leave_it() {
    let plain = embedded();
    let base64 = BASE64_STANDARD.encode([&triangle().buffer[..], &[0]].concat());
    let variants = [
        format!("\u{feff}{plain}").into_bytes(),
        format!("{plain}\r\n\0\0").into_bytes(),
        plain
            .replace(":3,", ":3.0,")
            .replace(":5126", ":5.126e3")
            .replace(":0", ":-0.0")
            .into_bytes(),
        plain.replace("\"count\":3", "\"count\":9,\"count\":3").into_bytes(),
        plain.replace("\"primitives\"", "\"name\":42,\"primitives\"").into_bytes(),
        [b"{\"materials\":\"caf\xE9\",", &plain.as_bytes()[1..]].concat(),
        text(&format!("data:;base64,{base64}")).into_bytes(),
        text(&format!("data:;base64,{}\n{}", &base64[..8], base64[8..].trim_end_matches('=')))
            .into_bytes(),
        [&triangle().glb()[..], b"trailing"].concat(),
    ];
    for (number, bytes) in variants.into_iter().enumerate() {
        let model = Model::from_bytes(bytes).unwrap_or_else(|error| panic!("{number}: {error}"));
        assert_eq!(positions(&model).unwrap(), TRIANGLE);
        assert!(serde_json::from_str::<serde_json::Value>(model.json()).is_ok());
    }
}

#[test]
fn what_is_not_gltf_2_says_so() {
    let refusal = |bytes: &[u8], kind, part| assert_error(Model::from_bytes(bytes), kind, &[part]);
    refusal(b"", ErrorKind::Invalid, "not glTF");
    refusal(b"{}", ErrorKind::Invalid, "`asset.version`");
    refusal(b"\xFF\xFE{\0}\0", ErrorKind::Invalid, "UTF-16");
    refusal(
        br#"{ "asset": { "version": "1.0" }, "meshes": {} }"#,
        ErrorKind::Unsupported,
        "glTF 1.0",
    );
    refusal(
        embedded().replace(":3,", ":2.5,").as_bytes(),
        ErrorKind::Invalid,
        "`accessors[0].count`",
    );
    let whole = triangle().glb();
    for length in 4..whole.len() {
        refusal(&whole[..length], ErrorKind::Invalid, "not valid GLB");
    }
    assert_error(Model::open("no such.glb"), ErrorKind::Io, &["no such.glb"]);
}

#[test]
fn an_extension_that_changes_geometry_is_named_with_a_way_out() {
    let requiring = |name: &str| {
        let mut file = triangle();
        file.json["extensionsRequired"] = json!(["KHR_mesh_quantization", name]);
        Model::from_bytes(file.glb())
    };
    let draco = "KHR_draco_mesh_compression";
    assert_error(requiring(draco), ErrorKind::Unsupported, &[draco, "gltf-transform"]);
    assert_error(requiring("ACME_voxels"), ErrorKind::Unsupported, &["ACME_voxels", "Export"]);
    requiring("KHR_texture_basisu").unwrap();

    // Draco that is only used is no obstacle, unless there is no plain data beside it.
    let mut file = triangle();
    file.primitive()["extensions"] = json!({ draco: {} });
    assert_eq!(positions(&file.model()).unwrap(), TRIANGLE);
    file.json["accessors"][0].as_object_mut().unwrap().remove("bufferView");
    assert_error(positions(&file.model()), ErrorKind::Unsupported, &["mesh 0", draco]);
}

#[test]
fn a_buffer_is_found_by_its_escaped_or_unescaped_path() {
    let folder = folder("paths");
    for name in ["my café.bin", "100%25.bin", "sub/b.bin"] {
        fs::write(folder.join(name), triangle().buffer).unwrap();
    }
    for uri in
        ["my%20caf%C3%A9.bin", "my café.bin", "100%25.bin", "sub\\b.bin", "./sub/../sub/b.bin"]
    {
        assert_eq!(open(&Loader::new(), &folder, uri).unwrap(), TRIANGLE, "{uri}");
    }
    assert_error(
        open(&Loader::new(), &folder, "gone.bin"),
        ErrorKind::Io,
        &["accessor 0", "gone.bin"],
    );
    if cfg!(unix) {
        fs::write(folder.join("at12:30.bin"), triangle().buffer).unwrap();
        for uri in ["at12%3A30.bin", "./at12:30.bin"] {
            assert_eq!(open(&Loader::new(), &folder, uri).unwrap(), TRIANGLE, "{uri}");
        }
    }
    assert_error(open(&Loader::new(), &folder, "sub"), ErrorKind::Io, &["not a regular file"]);
}

#[test]
fn a_uri_leaves_the_folder_only_if_that_is_allowed() {
    let folder = folder("outside");
    let outside = folder.with_file_name("outside.bin");
    fs::write(&outside, triangle().buffer).unwrap();
    let mut uris =
        vec!["../outside.bin", "%2E%2E%2Foutside.bin", "..\\outside.bin", "sub/../../outside.bin"];
    uris.push(outside.to_str().unwrap());
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&outside, folder.join("link.bin")).unwrap();
        uris.push("link.bin");
    }
    for uri in uris {
        assert_error(
            open(&Loader::new(), &folder, uri),
            ErrorKind::OutsideFolder,
            &["allow_outside_folder"],
        );
        assert_eq!(
            open(&Loader::new().allow_outside_folder(true), &folder, uri).unwrap(),
            TRIANGLE
        );
    }
    for uri in ["../absent.bin", "C:/outside.bin", "file:outside.bin"] {
        assert_error(open(&Loader::new(), &folder, uri), ErrorKind::OutsideFolder, &[]);
    }
}

#[test]
fn a_function_is_asked_once_for_each_file_of_geometry() {
    let mut file = triangle();
    let uris = ["a%20b.bin", "./a b.bin", "image.bin", "../up.bin"];
    file.json["buffers"] = uris.into_iter().map(|uri| json!({ "uri": uri })).collect();
    for buffer in [1, 3] {
        let accessor = file.accessor(&TRIANGLE);
        file.json["bufferViews"][accessor]["buffer"] = buffer.into();
    }
    let mut asked = Vec::new();
    let read = |name: &str| -> io::Result<Vec<u8>> {
        asked.push(name.to_owned());
        Ok(file.buffer.clone())
    };
    let model = Loader::new().parse(file.json.to_string(), read).unwrap();
    assert_eq!(positions(&model).unwrap(), TRIANGLE);
    assert_eq!(asked, ["a b.bin"]);
    assert_error(
        positions(&Model::from_bytes(text("b.bin")).unwrap()),
        ErrorKind::Io,
        &["b.bin", ".glb"],
    );
}

#[test]
fn a_small_file_that_describes_too_much_is_refused_as_it_opens() {
    let zeros = |count: u64| {
        let mut file = File::new();
        file.push("accessors", json!({ "componentType": 5126, "count": count, "type": "VEC3" }));
        file
    };
    let refusal = |file: &File, place| {
        assert_error(
            Model::from_bytes(file.glb()),
            ErrorKind::TooLarge,
            &[place, "accessor 0", "max_elements"],
        );
    };
    for count in [1 << 25, 1 << 32, u64::MAX] {
        let mut file = zeros(count);
        file.mesh(json!({ "attributes": { "POSITION": 0 } }));
        refusal(&file, "mesh 0");
        *file.primitive() = json!({ "attributes": {}, "targets": [{ "POSITION": 0 }] });
        refusal(&file, "mesh 0");
        *file.primitive() = json!({ "attributes": {}, "indices": 0 });
        refusal(&file, "mesh 0");

        let mut file = zeros(count);
        file.push("nodes", json!({ "extensions": { "EXT_mesh_gpu_instancing": { "attributes": { "SCALE": 0 } } } }));
        refusal(&file, "node 0");
    }

    // A skin makes only the matrices of its joints, unless they have to be put together.
    let mut file = zeros(u64::MAX);
    file.json["accessors"][0]["type"] = "MAT4".into();
    file.json["nodes"] = json!([{}]);
    file.push("skins", json!({ "joints": [0], "inverseBindMatrices": 0 }));
    assert_eq!(file.model().skin(0).unwrap().inverse_bind_matrices, [[[0.0; 4]; 4]]);
    let list = json!({ "bufferView": file.view(&[0_u8; 64]), "componentType": 5121 });
    file.json["accessors"][0]["sparse"] = json!({ "count": 1, "indices": list, "values": list });
    refusal(&file, "skin 0");

    let mut repeated = File::new();
    repeated.accessor(&vec![[0_u8; 3]; 100_000]);
    repeated.push(
        "meshes",
        json!({ "primitives": vec![json!({ "attributes": { "POSITION": 0 } }); 1000] }),
    );
    refusal(&repeated, "mesh 0");
    Loader::new().max_elements(100_000_000).parse(repeated.glb(), |_| unreachable!()).unwrap();
    assert_error(
        Loader::new().max_elements(2).parse(triangle().glb(), |_| unreachable!()),
        ErrorKind::TooLarge,
        &[],
    );

    // With no limit, what memory cannot hold is still an error.
    let mut file = zeros(u64::MAX);
    file.mesh(json!({ "attributes": { "POSITION": 0 } }));
    let model = Loader::new().max_elements(u64::MAX).parse(file.glb(), |_| unreachable!()).unwrap();
    assert_error(positions(&model), ErrorKind::TooLarge, &["no memory"]);
}

#[test]
fn a_wide_stride_counts_towards_the_limit() {
    let mut file = File::new();
    let view = file.view(&vec![0_u8; 252 * 1000]);
    file.json["bufferViews"][view]["byteStride"] = 252.into();
    let accessor =
        json!({ "bufferView": view, "componentType": 5126, "count": 1000, "type": "VEC3" });
    file.push("accessors", accessor);
    // In the file's own layout, these are a gigabyte.
    let parts = vec![json!({ "attributes": { "POSITION": 0 } }); 4000];
    file.push("meshes", json!({ "primitives": parts }));
    assert_error(Model::from_bytes(file.glb()), ErrorKind::TooLarge, &["accessor 0"]);
}

#[test]
fn an_error_quotes_only_the_start_of_a_long_text() {
    let long = "é".repeat(100_000);
    let mut files = [(); 4].map(|()| triangle());
    files[0].json["buffers"][0]["uri"] = long.clone().into();
    files[1].json["meshes"][0]["name"] = long.clone().into();
    files[1].json["accessors"][0]["count"] = 99.into();
    for (file, [mode, filter]) in
        files[2..].iter_mut().zip([[&*long, "NONE"], ["ATTRIBUTES", &*long]])
    {
        file.json["bufferViews"][0]["extensions"]["EXT_meshopt_compression"] = json!({
            "buffer": 0, "byteLength": 36, "byteStride": 12, "count": 3, "mode": mode, "filter": filter,
        });
    }
    for file in files {
        let message = positions(&file.model()).unwrap_err().to_string();
        assert!(message.contains("ééé") && message.len() < 2000, "{}", message.len());
    }
}

#[test]
fn an_embedded_image_can_be_read_from_a_buffer_of_its_own() {
    let mut file = triangle();
    for uri in ["data:application/octet-stream;base64,AQID", "image.bin"] {
        let buffer = file.push("buffers", json!({ "uri": uri, "byteLength": 3 }));
        file.push("bufferViews", json!({ "buffer": buffer, "byteLength": 3 }));
    }
    let views = file.json["bufferViews"].as_array().unwrap().len();
    let model = file.model();
    assert_eq!(model.buffer_view(views - 2).unwrap(), [1, 2, 3]);
    assert_error(model.buffer_view(views - 1), ErrorKind::Io, &["no accessor"]);
}

#[test]
fn a_data_uri_may_have_capitals_and_escapes() {
    let mut buffer = triangle().buffer;
    buffer.extend([0xFF; 4]);
    let plain = BASE64_STANDARD.encode(buffer);
    let escaped = plain.replace('=', "%3D").replace('/', "%2F");
    for uri in [format!("DATA:;BASE64,{plain}"), format!("data:;base64,{escaped}")] {
        assert_eq!(positions(&Model::from_bytes(text(&uri)).unwrap()).unwrap(), TRIANGLE, "{uri}");
    }
}

#[test]
fn a_function_is_never_given_an_escaped_scheme_or_drive() {
    for uri in ["http%3A//host/b.bin", "./C:/b.bin"] {
        let model = Loader::new().parse(text(uri), |path| panic!("asked for {path}")).unwrap();
        assert_error(positions(&model), ErrorKind::OutsideFolder, &[]);
    }
}

#[test]
fn a_later_version_opens_unless_it_needs_a_later_reader() {
    let open = |least: &str| {
        let json = json!({ "asset": { "version": "2.3", "minVersion": least } });
        Model::from_bytes(json.to_string())
    };
    assert_eq!(open("2.0").unwrap().parts().len(), 0);
    assert_error(open("2.1"), ErrorKind::Unsupported, &["2.1", "minVersion"]);
}

#[test]
fn plain_data_beside_draco_may_have_a_target_of_zeros() {
    let mut file = triangle();
    let zeros =
        file.push("accessors", json!({ "componentType": 5126, "type": "VEC3", "count": 3 }));
    file.primitive()["extensions"] = json!({ "KHR_draco_mesh_compression": {} });
    file.primitive()["targets"] = json!([{ "POSITION": zeros }]);
    let model = file.model();
    assert_eq!(first(&model).morph_target(0, "POSITION").unwrap().unwrap().floats(), [[0.0; 3]; 3]);
}
