//! Values with more bits than a float keep them until their offset has been taken off.

use glattrib::*;

use crate::fitting::one_field;

fn fits() -> [Fit; 2] {
    [Fit::new().position("value"), Fit::new().field("value")]
}

/// What a shader reads from each converted value.
fn stored<A: Attribute>(fit: &Fit, values: &[A], format: AnyFormat) -> (Vec<f64>, FittedField) {
    let mut out = vec![0; values.len() * format.bytes()];
    let bytes = vertex_bytes(values).unwrap();
    let fitted = fit.convert_bytes(&one_field(A::FORMAT), &bytes, &one_field(format), &mut out);
    let read = |bytes| format.decode(bytes).unwrap().to_f64()[0];
    (out.chunks(format.bytes()).map(read).collect(), fitted.unwrap()["value"])
}

const TARGETS: [AnyFormat; 7] = [
    Snorm16::FORMAT,
    Unorm16::FORMAT,
    Unorm8::FORMAT,
    <Scaled<i16>>::FORMAT,
    PackedSnorm::FORMAT,
    f32::FORMAT,
    f64::FORMAT,
];

#[track_caller]
fn assert_codes_rise<A: Attribute>(values: &[A]) {
    for format in TARGETS {
        for mut fit in fits() {
            let alone = stored(&fit, values, format);
            assert!(alone.0.is_sorted_by(|a, b| a < b), "{} to {format}: {alone:?}", A::FORMAT);
            fit.include_bytes(&one_field(A::FORMAT), &vertex_bytes(values).unwrap()).unwrap();
            assert_eq!(stored(&fit, values, format), alone);
        }
    }
}

#[test]
fn close_values_far_from_zero_get_codes_of_their_own() {
    for origin in [5_400_000.0, -5_400_000.3, 1e12, 1.5e14] {
        let heights = [0.0, 0.1, 0.2, 10.0].map(|height| origin + height);
        assert_codes_rise(&heights);
        assert_codes_rise(&heights.map(Narrowed));
    }
    let codes = [0, 1, 2, 100].map(|code| 2_000_000_001 + code);
    assert_codes_rise(&codes.map(Scaled::<i32>));
    assert_codes_rise(&codes.map(Fixed));
    assert_codes_rise(&codes.map(Snorm32));
    assert_codes_rise(&codes.map(|code| Scaled(2 * code as u32)));
    assert_codes_rise(&codes.map(|code| Unorm32(2 * code as u32)));
}

#[test]
fn doubles_are_restored_in_doubles_to_within_a_step() {
    for origin in [0.0, 5_400_000.0, 5_400_000.3, -6_371_000.9, 1e12] {
        let heights = [0.0, 0.1, 0.2, 9.7, 10.0].map(|height| origin + height);
        for format in [Snorm16::FORMAT, Unorm16::FORMAT] {
            for fit in fits() {
                let (stored, fitted) = stored(&fit, &heights, format);
                for (stored, height) in stored.into_iter().zip(heights) {
                    let scaled = f64::from(fitted.scale[0]) * stored;
                    assert!((fitted.offset_f64[0] + scaled - height).abs() < 0.0003, "{fitted:?}");
                    let in_floats = fitted.offset[0] + scaled as f32;
                    assert!((f64::from(in_floats) - height).abs() <= fitted.greatest_error.into());
                }
                // A float holds the offset exactly, unless its steps are wider than the range.
                assert_eq!(f64::from(fitted.offset[0]) == fitted.offset_f64[0], origin < 1e9);
            }
        }
    }
}

#[test]
fn a_float_and_an_equal_double_get_one_code() {
    let floats: Vec<f32> = (0..3000).map(|n| 1000.0 + 0.377 * n as f32).collect();
    let doubles: Vec<f64> = floats.iter().map(|&float| float.into()).collect();
    for format in TARGETS {
        let mut fit = Fit::new().position("value");
        fit.include_bytes(&one_field(f64::FORMAT), &vertex_bytes(&doubles).unwrap()).unwrap();
        assert_eq!(stored(&fit, &floats, format), stored(&fit, &doubles, format));
    }
}

#[test]
fn a_double_just_outside_the_included_range_is_refused() {
    let layout = one_field(f64::FORMAT);
    let mut fit = Fit::new().field("value");
    fit.include_bytes(&layout, &vertex_bytes(&[5_400_000.0, 5_400_001.0]).unwrap()).unwrap();
    let outside = vertex_bytes(&[5_400_001.1]).unwrap();
    let error = fit.convert_bytes(&layout, &outside, &layout, &mut [0; 8]).unwrap_err();
    assert!(error.to_string().contains("5400001.1"), "{error}");
}

#[test]
fn wide_values_that_are_not_fitted_keep_their_bits_where_the_target_can() {
    let from = one_field(<Scaled<u32>>::FORMAT);
    let bytes = u32::MAX.to_ne_bytes();
    Fit::new().convert_bytes(&from, &bytes, &from, &mut [0; 4]).unwrap();
    let mut double = [0; 8];
    from.convert(&bytes, &one_field(f64::FORMAT), &mut double).unwrap();
    assert_eq!(f64::from_ne_bytes(double), 4_294_967_295.0);
}
