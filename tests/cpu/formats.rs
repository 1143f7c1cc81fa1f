//! The builders, the field types and the checked constructor all give the same 100 formats.

use std::collections::HashSet;

use checks::spec::{self, SnormRule, Tuple};
use fastrand::Rng;
use glattrib::*;

fn from_tuple(tuple: Tuple) -> AnyFormat {
    AnyFormat::from_gl(tuple.class, tuple.ty, tuple.size, tuple.normalized).unwrap()
}

#[track_caller]
fn assert_the_hundred(formats: Vec<AnyFormat>) {
    assert_eq!(formats.len(), 100);
    let expected: HashSet<_> = spec::formats().into_iter().map(from_tuple).collect();
    assert_eq!((expected.len(), HashSet::from_iter(formats)), (100, expected));
}

#[test]
fn the_builders_write_each_format_once_as_a_const() {
    type F = VertexFormat<Float>;
    let mut all: Vec<AnyFormat> = Vec::new();
    macro_rules! add {
        ($($format:expr),*) => { all.extend([$(const { $format.erase() }),*]) };
    }
    macro_rules! sized {
        ($size:expr; $($int:ident)*) => {
            add!(F::f16($size), F::f32($size), F::f64($size), F::fixed($size), VertexFormat::<Double>::f64($size));
            $(add!(F::$int().size($size), F::$int().normalized().size($size), VertexFormat::<Int>::$int($size));)*
        };
    }
    sized!(Size::One; i8 u8 i16 u16 i32 u32);
    sized!(Size::Two; i8 u8 i16 u16 i32 u32);
    sized!(Size::Three; i8 u8 i16 u16 i32 u32);
    sized!(Size::Four; i8 u8 i16 u16 i32 u32);
    add!(F::int_2_10_10_10().build(), F::int_2_10_10_10().normalized().build());
    add!(F::uint_2_10_10_10().build(), F::uint_2_10_10_10().normalized().build());
    add!(F::int_2_10_10_10().normalized().bgra(), F::uint_2_10_10_10().normalized().bgra());
    add!(F::u8().normalized().bgra(), F::ufloat_10_11_11());
    assert_the_hundred(all);
    assert_the_hundred(AnyFormat::all().collect());
}

/// Each field type as it is written, with its format. `N` stands for 1 to 4.
pub fn field_types() -> Vec<(String, Vec<AnyFormat>)> {
    macro_rules! types {
        ($($component:ty),*; $($word:ty),*) => {vec![
            $((
                format!("[{}; N]", stringify!($component)),
                vec![<[$component; 1]>::FORMAT, <[$component; 2]>::FORMAT, <[$component; 3]>::FORMAT, <[$component; 4]>::FORMAT],
            ),)*
            $((stringify!($word).to_owned(), vec![<$word>::FORMAT]),)*
        ]};
    }
    types!(
        f32, f16, Fixed, Narrowed, Unorm8, Unorm16, Unorm32, Snorm8, Snorm16, Snorm32, Scaled<u8>,
        Scaled<u16>, Scaled<u32>, Scaled<i8>, Scaled<i16>, Scaled<i32>, u8, u16, u32, i8, i16, i32, f64;
        PackedSnorm, PackedUnorm, PackedSscaled, PackedUscaled, PackedSnormBgra, PackedUnormBgra, Bgra8, PackedUfloat
    )
}

#[test]
fn each_format_has_one_field_type() {
    assert_the_hundred(field_types().into_iter().flat_map(|(_, formats)| formats).collect());
}

#[test]
fn a_bad_tuple_names_its_rule_and_its_gl_error() {
    use {FormatClass::*, sys::*};
    let cases = [
        (Float, 0x1234, 1, false, "0x1234", "GL_INVALID_ENUM"),
        (Int, FLOAT, 1, false, "does not take f32", "GL_INVALID_ENUM"),
        (Double, UNSIGNED_INT_10F_11F_11F_REV, 3, false, "Double takes f64", "GL_INVALID_ENUM"),
        (Float, FLOAT, 5, false, "the size is 5", "GL_INVALID_VALUE"),
        (Int, UNSIGNED_BYTE, BGRA as i32, true, "GL_BGRA in the Float class", "GL_INVALID_VALUE"),
        (Float, SHORT, BGRA as i32, true, "the type is i16", "GL_INVALID_OPERATION"),
        (Float, UNSIGNED_BYTE, BGRA as i32, false, "must be normalized", "GL_INVALID_OPERATION"),
        (Float, INT_2_10_10_10_REV, 3, true, "packs 4", "GL_INVALID_OPERATION"),
        (Float, UNSIGNED_INT_10F_11F_11F_REV, 4, false, "packs 3", "GL_INVALID_OPERATION"),
    ];
    for (class, ty, size, normalized, rule, error) in cases {
        let message = AnyFormat::from_gl(class, ty, size, normalized).unwrap_err().to_string();
        assert!(message.contains(rule) && message.contains(error), "{message}");
    }
}

#[test]
fn decoding_on_the_cpu_follows_the_specification() {
    let mut rng = Rng::with_seed(3);
    for tuple in spec::formats() {
        for _ in 0..200 {
            let codes: Vec<_> =
                tuple.widths().iter().map(|bits| rng.u64(..) >> (64 - bits)).collect();
            let (bytes, format) = (tuple.element(&codes), from_tuple(tuple));
            assert_eq!(format.decode(&bytes[1..]), None);
            let read = format.decode(&bytes).unwrap().to_f64();
            for (read, exact) in read.into_iter().zip(tuple.read(&codes, SnormRule::New)) {
                let expected =
                    if tuple.class == FormatClass::Float { f64::from(exact as f32) } else { exact };
                assert!(
                    read == expected || (read.is_nan() && expected.is_nan()),
                    "{format} {codes:x?}: {read}"
                );
            }
        }
    }
}
