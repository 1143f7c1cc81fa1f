//! The viewer's skins, morph targets and instances.
//!
//! Each test works out where the vertices belong, by the formulas of glTF's specification, and writes
//! them into a plain file. The viewer must draw the two files alike.

use std::{fs, path::PathBuf, process::Command};

use glam::{Mat4, Quat, Vec3, Vec4, vec3};
use serde_json::{Value, json};

use crate::{file::File, models::*, run::*};

/// A bent ribbon, which looks different from every side.
const POSITIONS: [[f32; 3]; 6] = [
    [0.0, 0.0, 0.0],
    [1.0, 0.0, 0.2],
    [0.0, 1.0, 0.3],
    [1.2, 1.0, 0.0],
    [0.1, 2.0, -0.4],
    [0.8, 2.2, 0.1],
];

fn normals() -> [Vec3; 6] {
    POSITIONS.map(|[x, y, _]| vec3(0.4 * x, 0.3 * y - 0.3, 1.0).normalize())
}

/// A file whose mesh 0 is a strip of these vertices.
fn ribbon(positions: [Vec3; 6], normals: [Vec3; 6]) -> File {
    let mut file = File::new();
    let attributes = json!({
        "POSITION": file.accessor(&positions.map(Into::<[f32; 3]>::into)),
        "NORMAL": file.accessor(&normals.map(|normal| normal.normalize().to_array())),
    });
    file.mesh(json!({ "attributes": attributes, "mode": 5 }));
    file
}

fn base() -> File {
    ribbon(POSITIONS.map(Vec3::from), normals())
}

fn save(file: &File, name: &str) -> PathBuf {
    let path = scratch(&format!("{name}.glb"));
    fs::write(&path, file.glb()).unwrap();
    path
}

#[track_caller]
fn assert_drawn_alike(name: &str, file: &File, expected: &File) {
    let (picture, said) = view(save(file, name));
    let expected = view(save(expected, &format!("{name}-expected"))).0;
    assert!(!said.contains("not applied"), "{said}");
    assert!(expected.coverage() > 0.01);
    let share = picture.difference(&expected, 3);
    assert!(share < 0.002 * expected.coverage(), "{share} of the pixels of {name} differ");
}

fn transform(scale: Vec3, rotation: Quat, translation: Vec3) -> (Value, Mat4) {
    let node = json!({
        "scale": scale.to_array(), "rotation": rotation.to_array(), "translation": translation.to_array(),
    });
    (
        node,
        Mat4::from_translation(translation) * Mat4::from_quat(rotation) * Mat4::from_scale(scale),
    )
}

/// Gives mesh 0 two morph targets, and returns its vertices at these weights.
fn add_targets(file: &mut File, weights: [f32; 2]) -> ([Vec3; 6], [Vec3; 6]) {
    let lean = POSITIONS.map(|[_, y, _]| [y * y, 0.0, 0.0]);
    let swell = POSITIONS.map(|[x, _, _]| [0.0, 0.0, 2.0 * x]);
    let turn = [[-0.8_f32, 0.1, 0.0]; 6];
    file.json["meshes"][0]["primitives"][0]["targets"] = json!([
        { "POSITION": file.accessor(&lean) },
        { "POSITION": file.accessor(&swell), "NORMAL": file.accessor(&turn) },
    ]);
    let position = |n: usize| {
        Vec3::from(POSITIONS[n])
            + weights[0] * Vec3::from(lean[n])
            + weights[1] * Vec3::from(swell[n])
    };
    let normal = |n: usize| normals()[n] + weights[1] * Vec3::from(turn[n]);
    (std::array::from_fn(position), std::array::from_fn(normal))
}

/// Skins node 0 to three joints, through two sets of weights, and returns each vertex's matrix.
fn add_skin(file: &mut File) -> [Mat4; 6] {
    let (mut hip, hip_local) = transform(vec3(1.0, 1.5, 1.0), Quat::from_rotation_x(-0.6), Vec3::X);
    let (mut knee, knee_local) = transform(Vec3::ONE, Quat::from_rotation_z(0.7), Vec3::Y);
    let (foot, foot_local) = transform(Vec3::splat(0.7), Quat::from_rotation_y(0.5), Vec3::Y);
    hip["children"] = json!([2]);
    knee["children"] = json!([3]);
    // The transform of a skinned mesh's own node must not count.
    let own = json!({ "mesh": 0, "skin": 0, "rotation": Quat::from_rotation_z(1.0).to_array() });
    file.json["nodes"] = json!([own, hip, knee, foot]);

    let world = [hip_local * knee_local * foot_local, hip_local, hip_local * knee_local];
    let inverse = [2.0, 0.0, 1.0].map(|y| Mat4::from_translation(vec3(0.0, -y, 0.0)));
    let accessor = file.accessor(&inverse.map(|matrix| matrix.to_cols_array()));
    file.json["skins"] = json!([{ "joints": [3, 1, 2], "inverseBindMatrices": accessor }]);

    // The shares of the hip, the knee and the foot, out of 255.
    let shares: [[u8; 3]; 6] =
        [[255, 0, 0], [204, 51, 0], [102, 153, 0], [51, 153, 51], [0, 51, 204], [0, 0, 255]];
    let attributes = [
        ("JOINTS_0", file.accessor(&[[1_u8, 0, 2, 0]; 6])),
        ("WEIGHTS_0", file.normalized(&shares.map(|[hip, knee, _]| [hip, 0, knee, 0]))),
        ("JOINTS_1", file.accessor(&[[2_u16, 2, 2, 0]; 6])),
        (
            "WEIGHTS_1",
            file.accessor(&shares.map(|[.., foot]| [0.0, 0.0, 0.0, f32::from(foot) / 255.0])),
        ),
    ];
    for (name, accessor) in attributes {
        file.json["meshes"][0]["primitives"][0]["attributes"][name] = accessor.into();
    }
    shares.map(|shares| {
        let term = |(joint, share): (usize, u8)| {
            world[joint] * inverse[joint] * (f32::from(share) / 255.0)
        };
        [1, 2, 0].into_iter().zip(shares).map(term).sum()
    })
}

fn skinned(matrices: [Mat4; 6], (positions, normals): ([Vec3; 6], [Vec3; 6])) -> File {
    let position = |n: usize| (matrices[n] * positions[n].extend(1.0)).truncate();
    let normal =
        |n: usize| (matrices[n].inverse().transpose() * Vec4::from((normals[n], 0.0))).truncate();
    ribbon(std::array::from_fn(position), std::array::from_fn(normal))
}

#[test]
fn morph_targets_are_added_at_the_weights_of_the_node_or_else_the_mesh() {
    let mut file = base();
    let (positions, normals) = add_targets(&mut file, [0.5, -0.25]);
    file.json["meshes"][0]["weights"] = json!([0.5, -0.25]);
    let mut expected = ribbon(positions, normals);
    assert_drawn_alike("morph", &file, &expected);

    let (positions, normals) = add_targets(&mut file, [0.0, 1.0]);
    file.json["nodes"] =
        json!([{ "mesh": 0 }, { "mesh": 0, "weights": [0, 1], "translation": [-2, 0, 0] }]);
    let attributes = json!({
        "POSITION": expected.accessor(&positions.map(|position| position.to_array())),
        "NORMAL": expected.accessor(&normals.map(|normal| normal.to_array())),
    });
    expected.mesh(json!({ "attributes": attributes, "mode": 5 }));
    expected.json["nodes"] = json!([{ "mesh": 0 }, { "mesh": 1, "translation": [-2, 0, 0] }]);
    assert_drawn_alike("morphs", &file, &expected);
}

#[test]
fn a_skin_is_drawn_in_its_rest_pose() {
    let mut file = base();
    let matrices = add_skin(&mut file);
    assert_drawn_alike("skin", &file, &skinned(matrices, (POSITIONS.map(Vec3::from), normals())));

    let morphed = add_targets(&mut file, [0.2, 0.4]);
    file.json["meshes"][0]["weights"] = json!([0.2, 0.4]);
    assert_drawn_alike("morphed-skin", &file, &skinned(matrices, morphed));
}

#[test]
fn instances_stand_where_nodes_of_their_matrices_would() {
    let (mut node, world) = transform(vec3(1.0, 2.0, 1.0), Quat::from_rotation_z(0.3), Vec3::Z);
    let translations = [0.0, 1.0, 2.0].map(|n| vec3(2.0 * n, 0.0, -n));
    let rotations = [0.0, 1.0, -2.0].map(Quat::from_rotation_y);
    let scales = [Vec3::ONE, vec3(0.5, 1.0, 2.0), vec3(-1.0, 0.5, 1.0)];

    let mut file = base();
    node["mesh"] = 0.into();
    node["extensions"]["EXT_mesh_gpu_instancing"]["attributes"] = json!({
        "TRANSLATION": file.accessor(&translations.map(|v| v.to_array())),
        "ROTATION": file.accessor(&rotations.map(|q| q.to_array())),
        "SCALE": file.accessor(&scales.map(|v| v.to_array())),
    });
    file.push("nodes", node);

    let mut expected = base();
    for n in 0..3 {
        let matrix = world * transform(scales[n], rotations[n], translations[n]).1;
        expected.push("nodes", json!({ "mesh": 0, "matrix": matrix.to_cols_array() }));
    }
    assert_drawn_alike("instances", &file, &expected);
}

#[test]
fn what_gltfpack_compresses_looks_the_same() {
    let pack = |input: &PathBuf, name: &str, options: &[&str]| {
        succeed(
            Command::new("gltfpack")
                .arg("-i")
                .arg(input)
                .arg("-o")
                .arg(scratch(name))
                .args(options),
        );
        let bytes = fs::read(scratch(name)).unwrap();
        (view(scratch(name)).0, String::from_utf8_lossy(&bytes).into_owned())
    };
    let engine = model("2CylinderEngine-glTF-Binary/2CylinderEngine.glb");
    let plain = pack(&engine, "engine-instanced.glb", &["-mi"]).0;
    let (compressed, text) = pack(&engine, "engine-compressed.glb", &["-mi", "-cc"]);
    for part in ["EXT_mesh_gpu_instancing", "TRIANGLES", "OCTAHEDRAL", "QUATERNION", "EXPONENTIAL"]
    {
        assert!(text.contains(part), "{part}");
    }
    assert!(plain.coverage() > 0.05 && plain.difference(&compressed, 24) < 0.05 * plain.coverage());

    let mut file = base();
    add_skin(&mut file);
    add_targets(&mut file, [0.2, 0.4]);
    file.json["meshes"][0]["weights"] = json!([0.2, 0.4]);
    file.json["scenes"] = json!([{ "nodes": [0, 1] }]);
    let path = save(&file, "character");
    let packed = pack(&path, "character-packed.glb", &["-cc"]).0;
    let plain = view(path).0;
    assert!(plain.difference(&packed, 24) < 0.02 * plain.coverage());
}

#[test]
fn what_is_not_applied_is_said() {
    let mut file = base();
    add_skin(&mut file);
    file.json["skins"][0]["joints"] = json!([3, 1]);
    file.json["animations"] = json!([{}, {}]);
    file.json["extensionsUsed"] = json!(["KHR_lights_punctual", "KHR_mesh_quantization"]);
    let (picture, said) = view(save(&file, "unapplied"));
    assert!(said.contains("not applied: 2 animation(s), KHR_lights_punctual\n"), "{said}");
    assert!(
        said.contains("not applied: a skin: mesh 0, primitive 0: it uses joint 2 of 2"),
        "{said}"
    );
    assert!(picture == view(save(&base(), "unskinned")).0);
}
