//! Into, out of and between interleaved vertices.

use bytemuck::{AnyBitPattern, cast_slice};
use glattrib::{pack::PackError, *};

#[derive(Clone, Copy, Vertex)]
struct Loaded {
    position: [f32; 3],
    normal: [f32; 3],
    uv: [f32; 2],
    color: [f32; 3],
    joint: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Vertex, AnyBitPattern)]
#[repr(C)]
struct Compact {
    color: [Unorm8; 4],
    normal: PackedSnorm,
    position: [Snorm16; 3],
    uv: [f16; 2],
    joint: u8,
}

/// More than two of the blocks that the conversions work in.
fn loaded() -> Vec<Loaded> {
    let vertex = |n: u32| {
        let t = (n as f32).sin();
        Loaded {
            position: [t, -t, 0.5],
            normal: [0.1, t, -1.0],
            uv: [t, 9.0],
            color: [t, 0.2, 1.0],
            joint: n % 256,
        }
    };
    (0..600).map(vertex).collect()
}

#[test]
fn a_conversion_is_each_fields_own_from_f32() {
    let compact =
        |&Loaded { position, normal: [x, y, z], uv, color: [r, g, b], joint }: &Loaded| Compact {
            color: [r, g, b, 1.0].map(Unorm8::from_f32),
            normal: PackedSnorm::from_f32([x, y, z, 1.0]),
            position: position.map(Snorm16::from_f32),
            uv: uv.map(f16::from_f32),
            joint: joint as u8,
        };
    assert_eq!(
        convert_vertices::<_, Compact>(&loaded()).unwrap(),
        loaded().iter().map(compact).collect::<Vec<_>>()
    );
}

#[test]
fn a_conversion_that_would_change_a_meaning_is_refused() {
    #[derive(Clone, Copy, Debug, Vertex, AnyBitPattern)]
    struct Tangent {
        tangent: f32,
    }
    #[derive(Clone, Copy, Debug, Vertex, AnyBitPattern)]
    struct Joint {
        joint: f32,
    }
    let mut vertices = loaded();
    assert!(matches!(
        convert_vertices::<_, Tangent>(&vertices),
        Err(PackError::NoSuchField { .. })
    ));
    assert!(matches!(
        convert_vertices::<_, Joint>(&vertices),
        Err(PackError::IncompatibleField { .. })
    ));
    vertices[599].joint = 256;
    let error = convert_vertices::<_, Compact>(&vertices).unwrap_err();
    assert!(matches!(error, PackError::IntegerOutOfRange { vertex: 599, value: 256, .. }));
}

#[test]
fn one_field_is_packed_and_unpacked_in_place() {
    let (layout, uvs) = (Compact::layout(), (0..300).map(|n| [n as f32, -0.5]).collect::<Vec<_>>());
    let mut bytes = vec![0xAA; 300 * layout.stride()];
    layout.encode_field("uv", &uvs, &mut bytes).unwrap();
    for (vertex, uv) in bytes.chunks(layout.stride()).zip(&uvs) {
        assert_eq!(vertex, [&[0xAA; 14], cast_slice(&uv.map(f16::from_f32)), &[0xAA; 2]].concat());
    }
    let mut back = vec![[9.0; 4]; 300];
    layout.decode_field("uv", &bytes, &mut back).unwrap();
    assert_eq!(back[299], [299.0, -0.5, 0.0, 1.0]);
    assert!(matches!(
        layout.encode_field("uv", &uvs[1..], &mut bytes),
        Err(PackError::LengthMismatch { .. })
    ));
}

#[test]
fn streams_are_interleaved_and_their_lengths_checked() {
    let fields = [Field::of::<[[u8; 1]; 2]>("pair", 3), Field::of::<u16>("id", 0)];
    let layout = Layout::new("Mixed", 6, fields).unwrap();
    let (pairs, ids, mut out) = ([1, 2, 3, 4], [5, 6, 7, 8], [0; 12]);
    layout.interleave(&[&pairs, &ids], &mut out).unwrap();
    assert_eq!(out, [5, 6, 0, 1, 2, 0, 7, 8, 0, 3, 4, 0]);
    assert!(layout.interleave(&[&pairs], &mut out).is_err());
    assert!(layout.interleave(&[&pairs, &ids[1..]], &mut out).is_err());
    assert!(layout.interleave(&[&pairs, &ids], &mut out[..10]).is_err());
}
