//! The derive with other crates' types, and among the user's own names.

#![forbid(unsafe_code)]

use std::borrow::Cow;

use glattrib::*;

fn floats<V: Vertex>(vertex: V) -> Vec<[f64; 4]> {
    let values = V::layout().decode(&vertex_bytes(&[vertex]).unwrap()).unwrap();
    values.into_iter().map(Value::to_f64).collect()
}

/// As SIMD vectors are: three floats and padding.
#[derive(Clone, Copy)]
#[repr(align(16))]
struct Aligned([f32; 3]);

impl From<Aligned> for [f32; 3] {
    fn from(vector: Aligned) -> Self {
        vector.0
    }
}

#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(u8)]
enum Kind {
    Rock = 7,
}

impl From<Kind> for u8 {
    fn from(kind: Kind) -> Self {
        kind as u8
    }
}

#[test]
fn into_converts_a_field_wherever_its_struct_stands() {
    #[derive(Clone, Copy, Vertex)]
    struct Inner {
        plain: f32,
        #[vertex(into = [f32; 3])]
        at: Aligned,
        #[vertex(into = u8)]
        kind: Kind,
    }
    #[derive(Clone, Copy, Vertex)]
    #[repr(C, packed(4))]
    struct Outer<T, C> {
        #[vertex(into = u8, normalized)]
        level: C,
        inner: T,
    }
    let inner = Inner { plain: 0.5, at: Aligned([1.0, 2.0, 3.0]), kind: Kind::Rock };
    let expected =
        [[1.0, 0.0, 0.0, 1.0], [0.5, 0.0, 0.0, 1.0], [1.0, 2.0, 3.0, 1.0], [7.0, 0.0, 0.0, 1.0]];
    assert_eq!(floats(Outer { level: 255_u8, inner }), expected);
    let bytes = vertex_bytes(std::slice::from_ref(&inner)).unwrap();
    let at = std::mem::offset_of!(Inner, at);
    assert_eq!(bytes[at + 12..at + 16], [0; 4]);
}

#[test]
fn a_bool_and_an_enum_can_be_read_in_place() {
    #[derive(Clone, Copy, Vertex)]
    struct Flags(#[vertex(as = u8)] bool, #[vertex(as = u8)] Kind);

    let flags = [Flags(true, Kind::Rock)];
    assert!(matches!(vertex_bytes(&flags), Ok(Cow::Borrowed(_))));
    assert_eq!(floats(flags[0]), [[1.0, 0.0, 0.0, 1.0], [7.0, 0.0, 0.0, 1.0]]);
}

#[test]
fn a_foreign_vertex_is_uploaded_from_where_it_lies() {
    #[derive(Clone, Copy)]
    struct Theirs {
        col: [u8; 4],
        pos: [f32; 2],
    }
    #[derive(Clone, Copy, Vertex)]
    #[vertex(fields(pos: [f32; 2], #[vertex(name = "color", normalized, location = 4)] col: [u8; 4]))]
    struct Whole(Theirs);
    #[derive(Clone, Copy, Vertex)]
    #[vertex(fields(1: f32))]
    struct Part((u8, f32));

    let theirs = [Theirs { col: [255, 0, 0, 0], pos: [1.0, 2.0] }; 3];
    let bytes = vertex_bytes(Whole::wrap_slice(&theirs)).unwrap();
    assert_eq!((bytes.as_ptr(), bytes.len()), (theirs.as_ptr().cast(), 36));
    assert_eq!(floats(Whole(theirs[0])), [[1.0, 2.0, 0.0, 1.0], [1.0, 0.0, 0.0, 0.0]]);
    assert!(Whole::layout().to_string().contains("location 4      color"));

    let bytes = vertex_bytes(Part::wrap_slice(&[(9, 2.0)])).unwrap();
    assert_eq!(bytes.iter().filter(|&&byte| byte != 0).count(), 1);
}

#[allow(dead_code, non_camel_case_types, non_upper_case_globals, unused_macros)]
mod shadowing {
    pub struct Locations {
        position: u32,
    }
    const LAYOUT: Locations = Locations { position: 3 };
    const LAYOUTS: u32 = 5;
    const bytes: () = ();
    struct bool;
    struct u8;
    struct Option;
    struct Some;
    struct Into;
    mod core {}
    mod std {}
    macro_rules! panic {
        () => {};
    }

    #[derive(Clone, Copy, glattrib::Vertex)]
    pub struct Plain {
        #[vertex(location = LAYOUT.position)]
        position: f32,
        #[vertex(location = Self::LAST, into = [f32; Self::LEN])]
        last: (f32, f32),
    }

    impl Plain {
        const LAST: u32 = 9;
        const LEN: usize = 2;
    }

    pub mod primitives {
        struct u32;

        #[derive(Clone, Copy, glattrib::Vertex)]
        pub struct Two(#[vertex(location = 1)] f32, #[vertex(location = 0)] f32);
    }

    #[derive(Clone, Copy, glattrib::Vertex)]
    pub struct Generic<T>(#[vertex(location = LAYOUT.position)] T, #[vertex(location = LAYOUTS)] T);
}

#[test]
fn the_derive_hides_none_of_the_users_names_and_leans_on_none() {
    let locations = |layout: Layout| -> Vec<u32> {
        layout.fields().iter().filter_map(Field::location).collect()
    };
    assert_eq!(locations(shadowing::Plain::layout()), [3, 9]);
    assert_eq!(locations(shadowing::Generic::<f32>::layout()), [3, 5]);
    assert_eq!(locations(shadowing::primitives::Two::layout()), [1, 0]);
}

/// The first type for the token `Self`, and the second for any other, such as the struct's name.
macro_rules! for_self {
    (Self, $own:ty, $other:ty) => {
        $own
    };
    ($name:ident, $own:ty, $other:ty) => {
        $other
    };
}

#[test]
fn the_type_that_is_checked_is_the_type_that_is_used() {
    #[derive(Clone, Copy, Vertex)]
    #[repr(C)]
    struct Own {
        #[vertex(as = for_self!(Self, u8, [u8; 4]))]
        stand_in: u8,
        #[vertex(into = for_self!(Self, u8, u32))]
        converted: bool,
        #[vertex(as = u8)]
        field: for_self!(Self, bool, (u8, u16)),
        #[vertex(normalized)]
        normalized: for_self!(Self, u8, f32),
    }
    let own = Own { stand_in: 7, converted: true, field: true, normalized: 255 };
    assert_eq!(*vertex_bytes(&[own]).unwrap(), [7, 1, 1, 255]);
    assert_eq!(floats(own).iter().map(|value| value[0]).collect::<Vec<_>>(), [7.0, 1.0, 1.0, 1.0]);

    #[derive(Clone, Copy, Vertex)]
    #[vertex(fields(0: for_self!(Self, u8, u32)))]
    struct Wrapper(for_self!(Self, (u8,), (u16, u64)));
    assert_eq!(floats(Wrapper::wrap_slice(&[(9,)])[0]), [[9.0, 0.0, 0.0, 1.0]]);
}

#[test]
fn into_converts_every_vertex_of_a_long_slice_of_borrowing_structs() {
    #[derive(Clone, Copy)]
    struct Length<'a>(&'a str);
    impl From<Length<'_>> for u32 {
        fn from(text: Length<'_>) -> Self {
            text.0.len() as u32
        }
    }
    #[derive(Clone, Copy, Vertex)]
    struct Word<'a> {
        #[vertex(into = u32)]
        length: Length<'a>,
    }
    #[derive(Clone, Copy, Vertex)]
    #[repr(C)]
    struct Line<'a> {
        x: f32,
        word: Word<'a>,
    }

    let text = "x".repeat(600);
    let line = |n: usize| Line { x: 0.5, word: Word { length: Length(&text[..n]) } };
    let lines: Vec<_> = (0..600).map(line).collect();
    for (n, bytes) in vertex_bytes(&lines).unwrap().chunks(size_of::<Line>()).enumerate() {
        assert_eq!(Line::layout().decode(bytes).unwrap()[1], Value::Uint([n as u32, 0, 0, 1]));
    }
}
