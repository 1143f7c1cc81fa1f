//! Octahedral directions, and skin weights that add up to one.

use bytemuck::{Pod, cast_slice};
use fastrand::Rng;
use glattrib::{
    pack::{OctahedralComponent, PackError, WeightComponent},
    *,
};

use crate::{fitting::one_field, logged::assert_warns};

/// Directions all over the sphere, of any length, with a w of either sign.
fn tangents(count: usize) -> Vec<[f32; 4]> {
    let mut rng = Rng::with_seed(24);
    let mut tangent = |_| {
        let length = rng.choice([1.0, 1e-30, 3e38]).unwrap();
        let [x, y, z] = [(); 3].map(|()| length * (2.0 * rng.f32() - 1.0));
        [x, y, z, if rng.bool() { 1.0 } else { -1.0 }]
    };
    (0..count).map(&mut tangent).collect()
}

fn normals(count: usize) -> Vec<[f32; 3]> {
    tangents(count).into_iter().map(|[x, y, z, _]| [x, y, z]).collect()
}

fn encoded<T: OctahedralComponent + Default, const N: usize>(vectors: &[[f32; N]]) -> Vec<[T; 2]> {
    let mut codes = vec![[T::default(); 2]; vectors.len()];
    pack::encode_octahedral(vectors, &mut codes).unwrap();
    codes
}

fn round_trip<T: OctahedralComponent + Default, const N: usize>(
    vectors: &[[f32; N]],
) -> Vec<[f32; N]> {
    let mut back = vec![[0.0; N]; vectors.len()];
    pack::decode_octahedral(&encoded::<T, N>(vectors), &mut back).unwrap();
    back
}

fn degrees_between(a: &[f32], b: &[f32]) -> f64 {
    let [a, b] = [a, b].map(|v| [v[0], v[1], v[2]].map(f64::from));
    let cross = [1, 2, 0].map(|i| a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]);
    let dot: f64 = (0..3).map(|i| a[i] * b[i]).sum();
    cross.iter().map(|c| c * c).sum::<f64>().sqrt().atan2(dot).to_degrees()
}

#[test]
fn directions_come_back_within_the_stated_angle() {
    fn check<T: OctahedralComponent + Default, const N: usize>(vectors: &[[f32; N]], stated: f64) {
        let mut greatest = 0.0_f64;
        for (vector, back) in vectors.iter().zip(round_trip::<T, N>(vectors)) {
            greatest = greatest.max(degrees_between(vector, &back));
            assert_eq!(vector[3..], back[3..]);
            assert!((back[..3].iter().map(|c| c * c).sum::<f32>() - 1.0).abs() < 1e-6);
        }
        assert!((0.9 * stated..=stated).contains(&greatest), "{greatest} is not near {stated}");
    }
    check::<Snorm8, 3>(&normals(100_000), 0.96);
    check::<Snorm16, 3>(&normals(100_000), 0.0038);
    check::<Snorm8, 4>(&tangents(100_000), 1.47);
    check::<Snorm16, 4>(&tangents(100_000), 0.0058);
}

#[test]
fn the_axes_are_exact_and_what_has_no_direction_points_up() {
    let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let axes = [axes, axes.map(|axis| axis.map(|c: f32| -c))].concat();
    assert_eq!(round_trip::<Snorm8, 3>(&axes), axes);
    assert_eq!(round_trip::<Snorm16, 3>(&axes), axes);
    for w in [1.0, -1.0] {
        let tangents: Vec<_> = axes.iter().map(|&[x, y, z]| [x, y, z, w]).collect();
        assert_eq!(round_trip::<Snorm8, 4>(&tangents), tangents);
    }
    let odd = [[0.0; 3], [f32::NAN, 1.0, 0.0], [1.0, f32::INFINITY, 0.0]];
    assert_eq!(round_trip::<Snorm16, 3>(&odd), [[0.0, 0.0, 1.0]; 3]);
    assert!(pack::encode_octahedral(&odd, &mut [[Snorm8(0); 2]; 2]).is_err());
}

fn converted(
    fit: &Fit,
    from: AnyFormat,
    bytes: &[u8],
    to: AnyFormat,
) -> Result<Vec<u8>, PackError> {
    let mut out = vec![0; bytes.len() / from.bytes() * to.bytes()];
    fit.convert_bytes(&one_field(from), bytes, &one_field(to), &mut out)?;
    Ok(out)
}

#[test]
fn a_fit_encodes_directions_of_every_format_as_pack_does() {
    let normal = Fit::new().octahedral_normal("value");
    let tangent = Fit::new().octahedral_tangent("value");
    let mut values = vec![[0.0; 4]; 600];
    pack::decode_octahedral(&encoded::<Snorm16, 4>(&tangents(600)), &mut values).unwrap();
    let is_direction =
        |format: &AnyFormat| format.class() != FormatClass::Int && format.components() >= 3;
    for format in AnyFormat::all().filter(is_direction) {
        let mut bytes = vec![0; values.len() * format.bytes()];
        one_field(format).encode_field("value", &values, &mut bytes).unwrap();
        let mut normals = vec![[0.0; 3]; values.len()];
        let mut tangents = vec![[0.0; 4]; values.len()];
        one_field(format).decode_field("value", &bytes, &mut normals).unwrap();
        one_field(format).decode_field("value", &bytes, &mut tangents).unwrap();

        let out = assert_warns(&[], || converted(&normal, format, &bytes, <[Snorm8; 2]>::FORMAT));
        assert_eq!(out.unwrap(), cast_slice::<_, u8>(&encoded::<Snorm8, 3>(&normals)), "{format}");
        let out = converted(&tangent, format, &bytes, <[Snorm16; 2]>::FORMAT).unwrap();
        assert_eq!(out, cast_slice::<_, u8>(&encoded::<Snorm16, 4>(&tangents)), "{format}");
    }
}

fn weights<const N: usize>() -> Vec<[f32; N]> {
    let mut rng = Rng::with_seed(25);
    let mut weight = || if rng.u8(..4) == 0 { 0.0 } else { rng.f32() };
    let all = (0..20_000).map(|_| [(); N].map(|()| weight()));
    all.filter(|weights| weights.iter().any(|&weight| weight > 0.0)).collect()
}

fn encoded_weights<T: WeightComponent + Pod, const N: usize>(weights: &[[f32; N]]) -> Vec<[T; N]> {
    let mut codes = vec![[T::zeroed(); N]; weights.len()];
    pack::encode_weights(weights, &mut codes).unwrap();
    codes
}

#[test]
fn weights_add_up_to_exactly_one_within_the_stated_error() {
    fn check<T: WeightComponent + Pod, const N: usize>(one: u32, code: fn(T) -> u32) {
        let all = weights::<N>();
        for (weights, codes) in all.iter().zip(encoded_weights::<T, N>(&all)) {
            let codes = codes.map(code);
            assert_eq!(codes.iter().sum::<u32>(), one, "{weights:?}");
            let sum: f64 = weights.iter().copied().map(f64::from).sum();
            for (&weight, code) in weights.iter().zip(codes) {
                let steps = (f64::from(weight) / sum * f64::from(one) - f64::from(code)).abs();
                assert!(steps <= (N - 1) as f64 / N as f64 + 1e-9, "{weights:?}: {codes:?}");
                assert!(weight != 0.0 || code == 0);
            }
        }
    }
    check::<Unorm8, 1>(255, |code| code.0.into());
    check::<Unorm8, 4>(255, |code| code.0.into());
    check::<Unorm8, 8>(255, |code| code.0.into());
    check::<Unorm16, 3>(65_535, |code| code.0.into());
    check::<Unorm16, 4>(65_535, |code| code.0.into());

    let odd = [[0.0; 3], [-1.0, f32::NAN, 0.1], [f32::MAX; 3], [f32::INFINITY, 1e-45, 0.0]];
    let expected = [[255, 0, 0], [0, 0, 255], [85, 85, 85], [0, 255, 0]];
    assert_eq!(encoded_weights::<Unorm8, 3>(&odd), expected.map(|codes| codes.map(Unorm8)));
}

#[test]
fn a_fit_makes_the_weights_of_several_fields_add_up_together() {
    let floats = [Field::of::<[f32; 4]>("first", 0), Field::of::<[f32; 3]>("second", 16)];
    let floats = Layout::new("Floats", Stride::Packed, floats).unwrap();
    let shorts = [Field::of::<[Unorm16; 4]>("first", 0), Field::of::<[Unorm16; 4]>("second", 8)];
    let shorts = Layout::new("Shorts", Stride::Packed, shorts).unwrap();

    let seven = weights::<7>();
    let mut out = vec![0; 16 * seven.len()];
    let fit = Fit::new().weights("first").weights("second");
    fit.convert_bytes(&floats, cast_slice(&seven), &shorts, &mut out).unwrap();
    for (out, codes) in out.chunks(16).zip(encoded_weights::<Unorm16, 7>(&seven)) {
        assert_eq!(out, [cast_slice(&codes), &[0, 0]].concat());
    }

    // Dropped weights are shared among the others.
    let fit = Fit::new().weights("value");
    let four = cast_slice(&[0.3_f32, 0.1, 0.5, 0.1]);
    let to_two = || converted(&fit, <[f32; 4]>::FORMAT, four, <[Unorm8; 2]>::FORMAT);
    assert_eq!(assert_warns(&["drops the z"], to_two).unwrap(), [191, 64]);
}

#[test]
fn an_encoding_refuses_what_it_cannot_store() {
    let refusal = |fit: &Fit, values: &[f32], from: AnyFormat, to: AnyFormat| {
        converted(fit, from, cast_slice(values), to).unwrap_err().to_string()
    };
    let normal = Fit::new().octahedral_normal("value");
    let weights = Fit::new().weights("value");
    let vec3 = <[f32; 3]>::FORMAT;
    let short = <[Snorm16; 2]>::FORMAT;
    assert!(refusal(&normal, &[1.0; 3], vec3, <[Unorm8; 2]>::FORMAT).contains("`[Snorm8; 2]`"));
    assert!(refusal(&normal, &[1.0; 2], <[f32; 2]>::FORMAT, short).contains("needs x, y and z"));
    assert!(refusal(&normal, &[1.0, 0.0, f32::NAN], vec3, short).contains("must be finite"));
    assert!(refusal(&weights, &[1.0, -0.5, 0.0], vec3, <[Unorm8; 3]>::FORMAT).contains("-0.5"));
    for to in [short, vec3, Bgra8::FORMAT, PackedUnorm::FORMAT, <[Scaled<u8>; 3]>::FORMAT] {
        assert!(refusal(&weights, &[1.0; 3], vec3, to).contains("`Unorm8` or `Unorm16`"));
    }
    assert!(
        refusal(&Fit::new().weights("other"), &[1.0; 3], vec3, vec3).contains("no field `other`")
    );

    let mixed = [Field::of::<Unorm8>("a", 0), Field::of::<Unorm16>("b", 2)];
    let mixed = Layout::new("Mixed", 4, mixed).unwrap();
    let error = Fit::new().weights("a").weights("b").convert_bytes(&mixed, &[], &mixed, &mut []);
    assert!(matches!(error, Err(PackError::UnsuitableFormat { .. })));
}
