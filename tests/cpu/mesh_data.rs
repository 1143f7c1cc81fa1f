//! A mesh on the CPU is checked and converted as it is made.

use bytemuck::cast_slice;
use glattrib::{pack::PackError, *};

#[derive(Clone, Copy, Vertex)]
#[repr(C)]
struct Loaded {
    position: [f32; 3],
    #[vertex(into = u8)]
    is_lit: bool,
}

#[derive(Clone, Copy, Vertex)]
#[repr(C)]
struct Compact {
    position: [Snorm16; 3],
    #[vertex(into = u8)]
    is_lit: bool,
}

fn line(count: usize) -> Vec<Loaded> {
    (0..count).map(|n| Loaded { position: [n as f32, 0.0, 0.0], is_lit: true }).collect()
}

#[test]
fn it_holds_the_bytes_that_an_upload_sends() {
    let data = MeshData::indexed(&line(2), &[1_u8, 0]).unwrap().with_primitive(Primitive::Lines);
    let vertex = |x: f32| [cast_slice(&[x, 0.0, 0.0]), &[1_u8, 0, 0, 0][..]].concat();
    assert_eq!(data.bytes(), [vertex(0.0), vertex(1.0)].concat());
    assert_eq!(data.indices(), Some(&[1, 0][..]));
    assert_eq!(format!("{data:?}"), "MeshData(Lines, 2 of `Loaded`, 2 indices)");
    assert_eq!(MeshData::new(&line(0)).unwrap().indices(), None);
}

#[test]
fn an_index_that_names_no_vertex_is_refused_at_once() {
    let error = MeshData::indexed(&line(3), &[0_u32, 2, 3]).unwrap_err();
    assert!(matches!(error, PackError::IndexOutOfRange { position: 2, value: 3, vertices: 3, .. }));
    assert!(MeshData::indexed(&line(0), &[0_u8]).is_err());
    assert!(MeshData::indexed(&line(0), &[0_u8; 0]).is_ok());
    assert!(MeshData::indexed(&line(255), &[255_u8]).is_err());
    assert!(MeshData::indexed(&line(256), &[255_u8]).is_ok());

    let three = || MeshData::new(&line(3)).unwrap();
    assert!(three().with_indices([0, u32::MAX]).is_err());
    assert!(three().with_restarting_indices([0, u32::MAX]).is_ok());
    let error = three().with_restarting_indices([0, u16::MAX, 255]).unwrap_err();
    assert!(matches!(error, PackError::IndexOutOfRange { position: 2, .. }));
}

#[test]
fn narrowed_indices_keep_their_meaning() {
    let data = || MeshData::new(&line(300)).unwrap();
    let plain = data().with_indices([0_u32, 255]).unwrap();
    assert_eq!(plain.narrow_indices::<u8>().unwrap().indices(), Some(&[0, 255][..]));
    let strips = data().with_restarting_indices([0, u32::MAX, 255]).unwrap();
    assert_eq!(strips.clone().narrow_indices().unwrap().indices(), Some(&[0, u16::MAX, 255][..]));
    let error = strips.narrow_indices::<u8>().unwrap_err();
    assert!(matches!(error, PackError::IndexTooLarge { position: 2, value: 255, .. }));
    assert_eq!(data().narrow_indices::<u32>().unwrap().indices(), None);
}

#[test]
fn a_conversion_keeps_all_but_the_layout() {
    let data = MeshData::indexed(&line(3), &[2_u32, 0]).unwrap().with_primitive(Primitive::Lines);
    let fit = Fit::new().position("position");
    let (compact, fitted) = data.convert::<Compact>(&fit).unwrap();
    assert_eq!(fitted["position"].offset, [1.0, 0.0, 0.0, 0.0]);
    let vertex = |x: i16| [cast_slice(&[x, 0, 0]), &[1_u8, 0][..]].concat();
    assert_eq!(compact.bytes(), [vertex(-32767), vertex(0), vertex(32767)].concat());
    assert_eq!((compact.indices(), compact.primitive()), (data.indices(), Primitive::Lines));

    let (bytes, _) = data.convert_to(&Compact::layout(), &fit).unwrap();
    assert_eq!(bytes.bytes(), compact.bytes());
    assert!(matches!(bytes.clone().into_typed::<Loaded>(), Err(PackError::WrongLayout { .. })));
    assert_eq!(bytes.into_typed::<Compact>().unwrap().indices(), data.indices());
    assert!(matches!(data.convert::<Compact>(&Fit::new()), Err(PackError::FloatOutOfRange { .. })));
}

#[test]
fn bytes_must_be_whole_vertices_of_a_layout_that_can_be_drawn() {
    let layout = |stride: Stride| Layout::new("L", stride, [Field::of::<[u8; 3]>("x", 0)]).unwrap();
    let padded = MeshData::from_bytes(&layout(4.into()), [1; 7]).unwrap();
    assert_eq!((padded.vertex_count(), padded.bytes()), (2, &[1, 1, 1, 1, 1, 1, 1, 0][..]));
    let refusal = |stride: Stride| MeshData::from_bytes(&layout(stride), [1; 6]).unwrap_err();
    assert!(matches!(refusal(4.into()), PackError::LengthMismatch { .. }));

    for stride in [Stride::SameElement, 2.into()] {
        assert!(matches!(refusal(stride), PackError::InvalidLayout { .. }));
        assert!(padded.convert_to(&layout(stride), &Fit::new()).is_err());
    }
    for stride in [65_537, usize::MAX] {
        assert!(matches!(refusal(stride.into()), PackError::MeshTooLarge { limit: 65_536, .. }));
        let error = padded.convert_to(&layout(stride.into()), &Fit::new()).unwrap_err();
        assert!(matches!(error, PackError::MeshTooLarge { .. }));
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_mesh_has_no_more_elements_than_gl_can_count() {
    // The pages of these zeros are never touched.
    let too_many = || vec![0_u8; 1 << 31];
    let error = MeshData::from_bytes(&u8::layout(), too_many()).unwrap_err();
    assert!(matches!(error, PackError::MeshTooLarge { .. }));
    let error = MeshData::new(&[0.0_f32]).unwrap().with_indices(too_many()).unwrap_err();
    assert!(matches!(error, PackError::MeshTooLarge { .. }));
}
