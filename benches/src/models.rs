//! Loading glTF files, beside the gltf crate's own reader.

use std::{
    fs,
    hint::black_box,
    path::{Path, PathBuf},
};

use bytemuck::{Pod, cast_slice, pod_collect_to_vec};
use glattrib::{MeshData, Unorm16};
use glattrib_gltf::{Mapping, Model};
use serde_json::{Value, json};

use crate::{
    Report, Result,
    scene::Corner,
    timing::{compare, seconds},
    transfers::large_mesh,
};

/// What a file holds. Each attribute has a view of its own, as most exporters write them.
#[derive(Clone, Copy)]
struct Contents {
    meshes: usize,
    vertices: usize,
    /// Whether its texture coordinates have 16 bits, so that both sides must convert them.
    is_quantized: bool,
}

const LARGE: Contents = Contents { meshes: 1, vertices: 1_000_000, is_quantized: false };
const SMALL: Contents = Contents { meshes: 2000, vertices: 100, is_quantized: false };
const CONVERTED: Contents = Contents { meshes: 50, vertices: 10_000, is_quantized: true };

pub fn measure(report: &mut Report) -> Result {
    let files = [
        ("gltf_vs_reader", LARGE),
        ("gltf_small_vs_reader", SMALL),
        ("gltf_converted_vs_reader", CONVERTED),
    ];
    for (name, contents) in files {
        let path = write_file(name, contents)?;
        let ours = load(&path)?;
        let theirs = load_with_peer(&path)?;
        for (ours, (vertices, indices)) in ours.iter().zip(&theirs) {
            // The peer multiplies where we divide, so a converted float may differ in its last bit.
            let floats: Vec<f32> = pod_collect_to_vec(ours.bytes());
            let expected: &[f32] = cast_slice(vertices);
            let are_close = floats.iter().zip(expected).all(|(a, b)| (a - b).abs() <= f32::EPSILON);
            if !are_close || floats.len() != expected.len() || ours.indices() != Some(indices) {
                return Err(format!("{name}: the two sides differ").into());
            }
        }
        drop((ours, theirs));
        report.ratio(name, compare(40, || time(load, &path), || time(load_with_peer, &path)));
    }

    let small = write_file("gltf_small", SMALL)?;
    let tenfold = write_file("gltf_tenfold", Contents { meshes: 10 * SMALL.meshes, ..SMALL })?;
    report.ratio("gltf_x10", compare(7, || time(load, &tenfold), || time(load, &small)));
    Ok(())
}

fn time<T>(load: fn(&Path) -> Result<T>, path: &Path) -> f64 {
    seconds(|| drop(black_box(load(path).expect("the file is valid"))))
}

fn load(path: &Path) -> Result<Vec<MeshData<Corner, u32>>> {
    let model = Model::open(path)?;
    let mapping = Mapping::new()
        .field("POSITION", "position")
        .field("NORMAL", "normal")
        .field("TEXCOORD_0", "uv");
    model.parts().map(|part| Ok(part.read(&mapping)?)).collect()
}

fn load_with_peer(path: &Path) -> Result<Vec<(Vec<Corner>, Vec<u32>)>> {
    let file = gltf::Gltf::open(path)?;
    let mut meshes = Vec::new();
    for primitive in file.meshes().flat_map(|mesh| mesh.primitives()) {
        let reader = primitive.reader(|_| file.blob.as_deref());
        let positions = reader.read_positions().ok_or("no positions")?;
        let normals = reader.read_normals().ok_or("no normals")?;
        let uvs = reader.read_tex_coords(0).ok_or("no texture coordinates")?.into_f32();
        let corners = positions.zip(normals).zip(uvs);
        meshes.push((
            corners.map(|((position, normal), uv)| Corner { position, normal, uv }).collect(),
            reader.read_indices().ok_or("no indices")?.into_u32().collect(),
        ));
    }
    Ok(meshes)
}

#[derive(Default)]
struct Writer {
    views: Vec<Value>,
    accessors: Vec<Value>,
    buffer: Vec<u8>,
}

impl Writer {
    fn accessor<T: Pod>(&mut self, elements: &[T], mut accessor: Value) -> usize {
        accessor["bufferView"] = self.views.len().into();
        accessor["count"] = elements.len().into();
        let length = size_of_val(elements);
        self.views
            .push(json!({ "buffer": 0, "byteOffset": self.buffer.len(), "byteLength": length }));
        self.buffer.extend(cast_slice::<T, u8>(elements));
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    fn primitive(&mut self, contents: Contents) -> Value {
        let (corners, indices) = large_mesh(contents.vertices);
        let positions: Vec<[f32; 3]> = corners.iter().map(|corner| corner.position).collect();
        let normals: Vec<[f32; 3]> = corners.iter().map(|corner| corner.normal).collect();
        let uvs: Vec<[f32; 2]> = corners.iter().map(|corner| corner.uv).collect();

        let bounded =
            json!({ "componentType": 5126, "type": "VEC3", "min": [-1, -1, -1], "max": [1, 1, 1] });
        let positions = self.accessor(&positions, bounded);
        let normals = self.accessor(&normals, json!({ "componentType": 5126, "type": "VEC3" }));
        let uvs = if contents.is_quantized {
            let codes: Vec<[Unorm16; 2]> = uvs.iter().map(|uv| uv.map(Unorm16::from_f32)).collect();
            self.accessor(
                &codes,
                json!({ "componentType": 5123, "type": "VEC2", "normalized": true }),
            )
        } else {
            self.accessor(&uvs, json!({ "componentType": 5126, "type": "VEC2" }))
        };
        let indices = if contents.vertices < 1 << 16 {
            let short: Vec<u16> = indices.iter().map(|&index| index as u16).collect();
            self.accessor(&short, json!({ "componentType": 5123, "type": "SCALAR" }))
        } else {
            self.accessor(&indices, json!({ "componentType": 5125, "type": "SCALAR" }))
        };
        json!({ "attributes": { "POSITION": positions, "NORMAL": normals, "TEXCOORD_0": uvs }, "indices": indices })
    }
}

fn write_file(name: &str, contents: Contents) -> Result<PathBuf> {
    let mut writer = Writer::default();
    let mut meshes = Vec::new();
    let mut nodes = Vec::new();
    for mesh in 0..contents.meshes {
        meshes.push(json!({ "primitives": [writer.primitive(contents)] }));
        nodes.push(json!({ "mesh": mesh, "translation": [mesh, 0, 0] }));
    }
    let Writer { views, accessors, buffer } = writer;
    let document = json!({
        "asset": { "version": "2.0" },
        "scenes": [{ "nodes": Vec::from_iter(0..nodes.len()) }],
        "nodes": nodes,
        "meshes": meshes,
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{ "byteLength": buffer.len() }],
    });
    let header = gltf::binary::Header { magic: *b"glTF", version: 2, length: 0 };
    let glb = gltf::Glb {
        header,
        json: document.to_string().into_bytes().into(),
        bin: Some(buffer.into()),
    };
    let path = crate::root().join("target").join(name).with_extension("glb");
    fs::write(&path, glb.to_vec()?)?;
    Ok(path)
}
