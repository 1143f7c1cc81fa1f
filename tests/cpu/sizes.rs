//! No stride, offset or count overflows, aborts, or costs more than the data behind it.

use bytemuck::{AnyBitPattern, cast_slice};
use glattrib::{pack::PackError, *};

const HUGE_STRIDES: [usize; 4] =
    [1 << 30, 1 << (usize::BITS * 11 / 16), isize::MAX as usize - 3, usize::MAX - 3];

fn position(stride: impl Into<Stride>, offset: usize) -> Layout {
    Layout::new("L", stride, [Field::of::<[f32; 3]>("position", offset)]).unwrap()
}

#[test]
fn one_vertex_of_a_huge_stride_costs_one_vertex() {
    let point = [1.0_f32, 2.0, 3.0];
    let bytes: &[u8] = cast_slice(&point);
    for stride in HUGE_STRIDES {
        let layout = position(stride, 0);
        let mut fit = Fit::new().position("position");
        fit.include_bytes(&layout, bytes).unwrap();
        let fitted = fit.convert_bytes(&layout, bytes, &layout, &mut [0; 12]).unwrap();
        assert_eq!(fitted["position"].offset, [1.0, 2.0, 3.0, 0.0]);

        let halves = Layout::new("H", stride, [Field::of::<[f16; 3]>("position", 0)]).unwrap();
        let mut small = [0; 6];
        crate::logged::assert_warns(&[], || layout.convert(bytes, &halves, &mut small).unwrap());
        let mut back = [[0.0; 3]];
        halves.decode_field("position", &small, &mut back).unwrap();
        assert_eq!(back, [point]);

        let mut out = [0; 12];
        layout.encode_field("position", &[point], &mut out).unwrap();
        assert_eq!(out, bytes);
        out.fill(0);
        layout.interleave(&[bytes], &mut out).unwrap();
        assert_eq!(out, bytes);
        assert_eq!(layout.decode(bytes).unwrap(), [Value::Float([1.0, 2.0, 3.0, 1.0])]);
        assert!(layout.to_string().contains(&format!("12..{stride}")));
    }
}

#[test]
fn a_huge_offset_takes_no_vertices_and_refuses_some() {
    for offset in [1 << 30, isize::MAX as usize - 15] {
        for stride in [Stride::Packed, Stride::Bytes(usize::MAX - 3)] {
            let layout = position(stride, offset);
            let mut fit = Fit::new().position("position");
            fit.include_bytes(&layout, &[]).unwrap();
            fit.convert_bytes(&layout, &[], &layout, &mut []).unwrap();
            layout.interleave(&[&[]], &mut []).unwrap();
            let error = fit.include_bytes(&layout, &[0; 12]).unwrap_err();
            assert!(matches!(error, PackError::LengthMismatch { .. }), "{error}");
            assert_eq!(layout.decode(&[0; 12]), None);
        }
    }
}

#[test]
fn a_layout_has_at_most_4096_locations() {
    let array = |columns| Field::of::<[Unorm8; 1]>("list", 0).with_columns(columns);
    let most = Layout::new("L", Stride::Packed, [array(4096)]).unwrap();
    Fit::new().field("list").convert_bytes(&most, &[7; 8192], &most, &mut [0; 8192]).unwrap();

    for columns in [4097, 1 << 30] {
        let error = Layout::new("L", Stride::Packed, [array(columns)]).unwrap_err();
        assert!(error.to_string().contains("more than 4096 locations"), "{error}");
    }
    let two = [array(4096), Field::of::<u8>("more", 0)];
    assert!(Layout::new("L", Stride::Packed, two).is_err());
    assert!(vertex_bytes::<[[u8; 1]; 1 << 30]>(&[]).is_err());
}

#[test]
fn endless_fields_are_refused() {
    let fields = (0_u64..).map(|n| Field::of::<f32>(&format!("f{n}"), 0));
    let error = Layout::new("L", 4, fields).unwrap_err();
    assert!(error.to_string().contains("more than 4096 locations"), "{error}");
}

#[test]
fn the_columns_of_a_field_never_share_their_bytes() {
    let field = Field::of::<[[f32; 4]; 0]>("list", 0).with_columns(3);
    assert_eq!(field, Field::of::<[[f32; 4]; 3]>("list", 0));
}

#[test]
fn an_output_that_memory_cannot_hold_is_an_error() {
    #[derive(Clone, Copy, Vertex, AnyBitPattern)]
    struct Huge {
        #[vertex(skip)]
        _bulk: [u8; 1 << 30],
        x: u8,
    }
    #[derive(Clone, Copy, Vertex)]
    struct Small {
        x: u8,
    }

    let small = vec![Small { x: 1 }; 1 << 20];
    let message = convert_vertices::<_, Huge>(&small).err().unwrap().to_string();
    assert!(message.contains("1048576 vertices of 1073741825 bytes"), "{message}");
    assert!(Fit::new().convert::<_, Huge>(&small).is_err());
}
