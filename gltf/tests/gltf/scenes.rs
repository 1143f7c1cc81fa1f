//! Nodes, instances, skins and morph targets.

use std::f32::consts::FRAC_1_SQRT_2;

use glattrib_gltf::{ErrorKind, Model, Node};
use serde_json::json;

use crate::accessors::*;

/// A quarter turn about z, which takes x to y.
const QUARTER_TURN: [f32; 4] = [0.0, 0.0, FRAC_1_SQRT_2, FRAC_1_SQRT_2];

#[track_caller]
fn assert_moves(matrix: [[f32; 4]; 4], [x, y, z]: [f32; 3], expected: [f32; 3]) {
    let moved =
        [0, 1, 2].map(|r| matrix[0][r] * x + matrix[1][r] * y + matrix[2][r] * z + matrix[3][r]);
    assert!((0..3).all(|c| (moved[c] - expected[c]).abs() < 1e-4), "{moved:?} is not {expected:?}");
}

fn numbers<'a>(nodes: impl Iterator<Item = Node<'a>>) -> Vec<usize> {
    nodes.map(|node| node.index()).collect()
}

#[test]
fn a_node_is_scaled_turned_and_moved_and_then_placed_by_its_parent() {
    let mut file = triangle();
    file.json["nodes"] = json!([
        { "name": "Leaf", "mesh": 0, "scale": [2, 3, 4], "rotation": QUARTER_TURN, "translation": [10, 0, 0] },
        { "children": [0, 2], "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, -1, 0, 0, 0, 100, 1] },
        { "rotation": [0.5, 0.5, 0.5, 0.5] },
        { "translation": [6_371_000.125, 0, 0] },
    ]);
    assert_eq!(numbers(file.model().default_scene()), [1, 0, 2, 3]);
    file.json["scenes"] = json!([{ "nodes": [3] }, { "nodes": [1] }, {}]);
    assert_eq!(numbers(file.model().default_scene()), [3]);
    file.json["scene"] = 1.into();

    let model = file.model();
    assert_eq!(numbers(model.default_scene()), [1, 0, 2]);
    assert_eq!((numbers(model.scene(0).unwrap()), model.scene(2).unwrap().len()), (vec![3], 0));
    assert_error(model.scene(3), ErrorKind::Invalid, &["scene 3"]);
    let nodes: Vec<_> = model.nodes().collect();
    assert_eq!(
        (nodes[0].name(), nodes[0].mesh(), nodes[0].parent()),
        (Some("Leaf"), Some(0), Some(1))
    );
    assert_moves(nodes[0].local_matrix(), [1.0; 3], [7.0, 2.0, 4.0]);
    assert_moves(nodes[0].world_matrix(), [1.0; 3], [7.0, 2.0, 96.0]);
    assert_moves(nodes[2].local_matrix(), [1.0, 2.0, 3.0], [3.0, 1.0, 2.0]);
    assert_eq!(nodes[3].world_matrix_f64()[3][0], 6_371_000.125);
    assert_eq!((model.parts_of(0).len(), model.parts_of(1).len()), (1, 0));
}

#[test]
fn nodes_that_make_no_trees_are_refused() {
    let cases = [
        (json!([{ "children": [0] }]), "node 0 is its own ancestor"),
        (json!([{}, { "children": [2] }, { "children": [1] }]), "node 1 is its own ancestor"),
        (json!([{ "children": [1, 2] }, { "children": [2] }, {}]), "node 2 has two parents"),
        (
            json!([{}, { "children": [2] }, { "children": [3] }, { "children": [2] }]),
            "node 2 is its own ancestor",
        ),
        (json!([{ "children": [4] }]), "node 0: node 4 is used"),
        (json!([{ "mesh": 1 }]), "node 0: mesh 1 is used"),
    ];
    for (nodes, rule) in cases {
        let mut file = triangle();
        file.json["nodes"] = nodes;
        assert_error(Model::from_bytes(file.glb()), ErrorKind::Invalid, &[rule]);
        file.json["scenes"] = json!([{ "nodes": [0] }]);
        assert_error(Model::from_bytes(file.glb()), ErrorKind::Invalid, &[rule]);
    }

    // A second parent in another scene spoils only that scene.
    let mut file = triangle();
    file.json["nodes"] = json!([{ "children": [2] }, { "children": [2] }, {}]);
    file.json["scenes"] = json!([{ "nodes": [1] }, { "nodes": [0] }]);
    let model = file.model();
    assert_eq!(model.nodes().last().unwrap().parent(), Some(1));
    assert_error(model.scene(1), ErrorKind::Invalid, &["node 2 has another parent"]);
}

#[test]
fn a_very_deep_chain_of_nodes_needs_no_stack() {
    let mut file = triangle();
    let link = |n: usize| json!({ "children": [n + 1], "translation": [1, 0, 0] });
    file.json["nodes"] = (0..50_000).map(link).chain([json!({})]).collect();
    assert_eq!(file.model().default_scene().last().unwrap().world_matrix()[3][0], 50_000.0);
}

#[test]
fn instances_have_matrices_and_attributes_of_their_own() {
    let mut file = triangle();
    let attributes = json!({
        "TRANSLATION": file.accessor(&[[0.0_f32; 3], [0.0, 0.0, 5.0]]),
        "ROTATION": file.normalized(&[[0_i8, 0, 0, 127], [0, 0, 90, 90]]),
        "SCALE": file.accessor(&[[1.0_f32; 3], [2.0, 3.0, 4.0]]),
        "_ID": file.accessor(&[[7_u16], [8]]),
    });
    let node = |attributes| json!({ "mesh": 0, "extensions": { "EXT_mesh_gpu_instancing": { "attributes": attributes } } });
    file.json["extensionsRequired"] = json!(["EXT_mesh_gpu_instancing"]);
    file.json["nodes"] = json!([
        node(attributes),
        node(json!({ "_ID": 4 })),
        { "mesh": 0 },
        node(json!({ "TRANSLATION": 0, "SCALE": 3 })),
        node(json!({ "ROTATION": 1 })),
    ]);

    let model = file.model();
    let nodes: Vec<_> = model.nodes().collect();
    let copies = nodes[0].instances().unwrap().unwrap();
    assert_moves(copies[0], [1.0; 3], [1.0; 3]);
    assert_moves(copies[1], [1.0; 3], [-3.0, 2.0, 9.0]);
    assert_eq!(nodes[0].instance_attribute("_ID").unwrap().unwrap().bytes(), [7, 0, 8, 0]);
    assert_eq!(nodes[1].instances().unwrap().unwrap(), [copies[0]; 2]);
    assert_eq!(nodes[2].instances().unwrap(), None);
    assert_error(
        nodes[3].instances(),
        ErrorKind::Invalid,
        &["node 3: `SCALE`", "accessor 3", "3 instances"],
    );
    assert_error(
        nodes[4].instances(),
        ErrorKind::Invalid,
        &["node 4: `ROTATION`", "accessor 1", "VEC4"],
    );
}

#[test]
fn a_rest_pose_is_each_joints_world_matrix_after_its_inverse_bind_matrix() {
    let mut file = triangle();
    let back =
        |x: f32| [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, -x, 0.0, 0.0, 1.0];
    let inverse = file.accessor(&[back(1.0), back(0.0), back(9.0)]);
    file.json["nodes"] = json!([
        { "mesh": 0, "skin": 0, "translation": [50, 0, 0] },
        { "children": [2], "rotation": QUARTER_TURN },
        { "translation": [3, 0, 0] },
    ]);
    file.json["skins"] = json!([
        { "joints": [2, 1], "inverseBindMatrices": inverse, "skeleton": 1 },
        { "joints": [2] },
        { "joints": [3] },
        { "joints": [0, 1, 2, 0], "inverseBindMatrices": inverse },
        { "joints": [0], "inverseBindMatrices": 0 },
    ]);

    let model = file.model();
    let skin = model.skin(model.nodes().next().unwrap().skin().unwrap()).unwrap();
    assert_eq!(
        (&skin.joints[..], skin.skeleton, skin.inverse_bind_matrices.len()),
        (&[2, 1][..], Some(1), 2)
    );
    assert_moves(skin.rest_pose[0], [2.0, 0.0, 0.0], [0.0, 4.0, 0.0]);
    assert_moves(skin.rest_pose[1], [2.0, 0.0, 0.0], [0.0, 2.0, 0.0]);
    assert_moves(model.skin(1).unwrap().rest_pose[0], [2.0, 0.0, 0.0], [0.0, 5.0, 0.0]);
    assert_error(model.skin(2), ErrorKind::Invalid, &["skin 2: node 3 is used"]);
    assert_error(model.skin(3), ErrorKind::Invalid, &["skin 3", "accessor 1", "4 joints"]);
    assert_error(model.skin(4), ErrorKind::Invalid, &["skin 4", "accessor 0", "MAT4"]);
    assert_error(model.skin(5), ErrorKind::Invalid, &["skin 5"]);
}

#[test]
fn morph_targets_have_the_nodes_weights_or_else_the_meshs() {
    let mut file = triangle();
    let normals = file.normalized(&[[0_i16, -32767, 0]; 3]);
    let short = file.accessor(&[[0.0_f32; 3]; 2]);
    file.primitive()["targets"] =
        json!([{ "POSITION": 0, "NORMAL": normals }, { "POSITION": short }]);
    file.primitive()["material"] = 4.into();
    file.json["nodes"] =
        json!([{ "mesh": 0 }, { "mesh": 0, "weights": [1, 0] }, { "mesh": 0, "weights": [1] }]);
    assert!(file.model().nodes().next().unwrap().morph_weights().unwrap().is_empty());
    file.json["meshes"][0]["weights"] = json!([0.5, 0.25]);

    let model = file.model();
    let part = first(&model);
    assert_eq!(
        (part.morph_target_count(), part.material(), part.morph_weights().unwrap()),
        (2, Some(4), &[0.5, 0.25][..])
    );
    assert_eq!(part.morph_target(0, "POSITION").unwrap().unwrap().floats(), TRIANGLE);
    assert_eq!(part.morph_target(0, "NORMAL").unwrap().unwrap().floats(), [[0.0, -1.0, 0.0]; 3]);
    assert!(
        part.morph_target(1, "NORMAL").unwrap().is_none()
            && part.morph_target(2, "POSITION").unwrap().is_none()
    );
    assert_error(
        part.morph_target(1, "POSITION"),
        ErrorKind::Invalid,
        &["mesh 0", "target 1", "accessor 2"],
    );

    let nodes: Vec<_> = model.nodes().collect();
    assert_eq!(
        [nodes[0].morph_weights().unwrap(), nodes[1].morph_weights().unwrap()],
        [[0.5, 0.25], [1.0, 0.0]]
    );
    assert_error(
        nodes[2].morph_weights(),
        ErrorKind::Invalid,
        &["node 2", "1 weights for 2 morph targets"],
    );
}
