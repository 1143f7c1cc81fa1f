//! Derived and run-time layouts are one model with one validator.

use glattrib::*;

#[derive(Clone, Copy, Vertex)]
#[repr(C)]
struct Corner {
    position: [f32; 3],
    flag: u8,
    #[vertex(location = 4)]
    basis: [[f16; 2]; 2],
    color: Bgra8,
}

#[test]
fn a_derived_layout_equals_the_one_written_at_run_time() {
    let fields = [
        Field::of::<[f32; 3]>("position", 0),
        Field::new("flag", VertexFormat::<Int>::u8(Size::One), 12),
        Field::new("basis", VertexFormat::<Float>::f16(Size::Two), 14)
            .with_columns(2)
            .with_location(4),
        Field::of::<Bgra8>("color", 22),
    ];
    assert_eq!(Layout::new("Corner", 28, fields).unwrap(), Corner::layout());
}

#[test]
fn a_layout_prints_its_bytes_and_decodes_a_vertex() {
    let map = "\
Corner: stride 28
  bytes 0..12    location 0      position: 3 x f32
  bytes 12..13   location 1      flag: 1 x u8
  bytes 13..14   padding
  bytes 14..22   locations 4-5   basis: 2 columns of 2 x f16
  bytes 22..26   location 6      color: 4 x u8 normalized BGRA
  bytes 26..28   padding";
    assert_eq!(Corner::layout().to_string(), map);

    let basis = [[f16::ONE, f16::ZERO], [f16::ZERO, f16::NEG_ONE]];
    let corner =
        [Corner { position: [1.0, 2.0, 3.0], flag: 9, basis, color: Bgra8([0, 0, 255, 0]) }];
    let bytes = vertex_bytes(&corner).unwrap();
    let expected = [
        Value::Float([1.0, 2.0, 3.0, 1.0]),
        Value::Uint([9, 0, 0, 1]),
        Value::Float([1.0, 0.0, 0.0, 1.0]),
        Value::Float([0.0, -1.0, 0.0, 1.0]),
        Value::Float([1.0, 0.0, 0.0, 0.0]),
    ];
    assert_eq!(Corner::layout().decode(&bytes).unwrap(), expected);
    assert_eq!(Corner::layout().decode(&bytes[..25]), None);
}

#[test]
fn only_a_struct_without_gaps_is_a_plain_copy() {
    #[derive(Clone, Copy, Vertex)]
    struct Dense([f32; 3], [Unorm8; 4]);
    #[derive(Clone, Copy, Vertex)]
    struct Skipping {
        x: f32,
        #[vertex(skip)]
        _y: f32,
    }
    assert_eq!([Dense::IS_DENSE, Skipping::IS_DENSE, Corner::IS_DENSE], [true, false, false]);
}

#[test]
fn a_faulty_layout_names_its_fields() {
    let message = |stride: usize, fields: &[Field]| {
        Layout::new("L", stride, fields.to_vec()).unwrap_err().to_string()
    };
    let (matrix, float) =
        (Field::of::<[[f32; 4]; 4]>("model", 0), |name, at| Field::of::<f32>(name, at));
    let overlap =
        message(68, &[matrix.clone().with_location(1), float("tint", 64).with_location(3)]);
    assert_eq!(overlap, "`L::model` and `L::tint` both take location 3; move one of them");
    assert!(message(8, &[float("a", 0), float("a", 4)]).contains("both named `a`"));
    assert!(message(8, &[float("a", 2)]).contains("the offset 2, which must be a multiple of 4"));
    assert!(message(10, &[float("a", 0)]).contains("the stride 10"));
    assert!(message(0, &[float("a", 0)]).contains("Stride::Packed"));
    assert!(message(4, &[]).contains("no fields"));
    assert!(message(4, &[float("a", usize::MAX - 3)]).contains("beyond the largest"));
    assert!(message(64, &[matrix.with_location(u32::MAX)]).contains("beyond the largest"));
}

#[test]
fn a_fault_that_the_compiler_cannot_see_is_an_error_where_the_layout_is_used() {
    #[derive(Clone, Copy, Vertex)]
    struct Overlapping {
        first: f32,
        model: [[f32; 4]; 4],
        #[vertex(location = 3)]
        tint: f32,
    }
    let error = vertex_bytes::<Overlapping>(&[]).unwrap_err().to_string();
    assert!(error.contains("`Overlapping::model` and `Overlapping::tint`"), "{error}");
}

#[test]
fn a_vertex_type_has_one_layout_for_the_whole_process() {
    #[derive(Clone, Copy, Vertex)]
    struct Generic<T, const AT: u32>(#[vertex(location = AT)] T);

    let layouts = || {
        [
            Corner::layout(),
            <[f32; 3]>::layout(),
            <[u32; 3]>::layout(),
            Generic::<f32, 0>::layout(),
            Generic::<f32, 1>::layout(),
            Generic::<u32, 1>::layout(),
            Generic::<Generic<Corner, 2>, 1>::layout(),
        ]
    };
    let here = layouts();
    let there = std::thread::spawn(layouts).join().unwrap();
    for (i, a) in here.iter().enumerate() {
        for (j, b) in there.iter().enumerate() {
            assert_eq!(std::ptr::eq(a.fields(), b.fields()), i == j, "{a}\n{b}");
        }
    }
}

#[test]
fn a_hand_written_vertex_cannot_skip_a_conversion() {
    #[derive(Clone, Copy, Vertex)]
    struct Flag(#[vertex(into = u8)] bool);
    #[derive(Clone, Copy)]
    #[repr(transparent)]
    struct Wrapper(Flag);
    // SAFETY: it is its field.
    unsafe impl Vertex for Wrapper {
        fn layout() -> Layout {
            Flag::layout()
        }
    }
    let error = vertex_bytes(&[Wrapper(Flag(true))]).unwrap_err();
    assert!(matches!(error, LayoutError::NeedsDerive { .. }), "{error}");
}
