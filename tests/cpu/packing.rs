//! Floats to and from the compact types, one at a time and in bulk.

use bytemuck::{bytes_of, cast_slice};
use checks::spec::small_float;
use fastrand::Rng;
use glattrib::{pack::*, *};

#[test]
fn every_code_of_the_small_types_survives_a_round_trip() {
    macro_rules! every_code {
        ($($ty:ident $int:ty),*) => {$(
            for code in <$int>::MIN..=<$int>::MAX {
                // The most negative code reads as -1, like the one after it.
                let same = if code == <$int>::MIN && code != 0 { code + 1 } else { code };
                assert_eq!($ty::from_f32($ty(code).to_f32()), $ty(same));
            }
        )*};
    }
    every_code!(Unorm8 u8, Snorm8 i8, Unorm16 u16, Snorm16 i16);

    for code in 0..1024 {
        let word = code | (code ^ 0x155) << 10 | (1023 - code) << 20 | code << 30;
        assert_eq!(PackedUnorm::from_f32(PackedUnorm(word).to_f32()).0, word);
        assert_eq!(PackedUnormBgra::from_f32(PackedUnormBgra(word).to_f32()).0, word);
        assert_eq!(PackedUscaled::from_f32(PackedUscaled(word).to_f32()).0, word);
        assert_eq!(PackedSscaled::from_f32(PackedSscaled(word).to_f32()).0, word);
        let floats = PackedSnorm(word).to_f32();
        assert_eq!(PackedSnorm::from_f32(floats).to_f32(), floats);
        assert_eq!(PackedSnormBgra::from_f32(floats).to_f32(), floats);
    }

    let halves: Vec<_> = (0..=u16::MAX).map(f16::from_bits).filter(|half| !half.is_nan()).collect();
    let (mut floats, mut back) = (vec![0.0; halves.len()], vec![f16::ONE; halves.len()]);
    decode(&halves, &mut floats).and(encode(&floats, &mut back)).unwrap();
    assert_eq!(cast_slice::<_, u16>(&back), cast_slice::<_, u16>(&halves));
}

#[test]
fn the_unsigned_floats_round_to_the_nearest_code_and_ties_to_the_even_one() {
    for (component, shift, bits) in [(0, 0, 6), (1, 11, 6), (2, 22, 5)] {
        let pack = |value: f32| {
            let mut floats = [0.0; 3];
            floats[component] = value;
            u64::from(PackedUfloat::from_f32(floats).0 >> shift)
        };
        let infinity = 31 << bits;
        for code in 0..infinity - 1 {
            let tie = ((small_float(code, bits) + small_float(code + 1, bits)) / 2.0) as f32;
            let around = [tie.to_bits() - 1, tie.to_bits(), tie.to_bits() + 1].map(f32::from_bits);
            assert_eq!(pack(small_float(code, bits) as f32), code);
            assert_eq!(around.map(pack), [code, code + code % 2, code + 1]);
        }
        assert_eq!(
            [-1.0, f32::NEG_INFINITY, f32::MAX, f32::INFINITY].map(pack),
            [0, 0, infinity - 1, infinity]
        );
        assert!(small_float(pack(f32::NAN), bits).is_nan());
    }
}

#[test]
fn values_are_clamped_and_nan_is_zero() {
    let odd = [f32::NAN, f32::NEG_INFINITY, -2.0, 2.0, f32::INFINITY];
    assert_eq!(odd.map(|v| Unorm8::from_f32(v).0), [0, 0, 0, 255, 255]);
    assert_eq!(odd.map(|v| Snorm16::from_f32(v).0), [0, -32767, -32767, 32767, 32767]);
    assert_eq!(odd.map(|v| Unorm32::from_f32(v).0), [0, 0, 0, u32::MAX, u32::MAX]);
    assert_eq!(odd.map(|v| Snorm32::from_f32(v).0), [0, -i32::MAX, -i32::MAX, i32::MAX, i32::MAX]);
    assert_eq!(odd.map(|v| Fixed::from_f32(v).0), [0, i32::MIN, -131_072, 131_072, i32::MAX]);
    assert_eq!(
        PackedSnorm::from_f32([f32::NAN, 2.0, -2.0, -2.0]).0,
        511 << 10 | 513 << 20 | 3 << 30
    );
    assert_eq!(PackedSscaled::from_f32([0.5, 1.5, -999.0, 9.0]).to_f32(), [0.0, 2.0, -512.0, 1.0]);
}

#[test]
fn the_documented_errors_hold() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..50_000 {
        let (unit, signed) = (rng.f32(), 2.0 * rng.f32() - 1.0);
        let check = |value: f32, code: f64, scale: f64, most: f64| {
            assert!(
                (code / scale - f64::from(value)).abs() <= most,
                "{value} became {code} / {scale}"
            );
        };
        check(unit, Unorm8::from_f32(unit).0.into(), 255.0, 0.00197);
        check(unit, Unorm16::from_f32(unit).0.into(), 65535.0, 7.7e-6);
        check(unit, Unorm32::from_f32(unit).0.into(), u32::MAX.into(), 1.2e-10);
        check(signed, Snorm8::from_f32(signed).0.into(), 127.0, 0.00394);
        check(signed, Snorm16::from_f32(signed).0.into(), 32767.0, 1.53e-5);
        check(signed, Snorm32::from_f32(signed).0.into(), i32::MAX.into(), 2.4e-10);
        check(signed, Fixed::from_f32(signed).0.into(), 65536.0, 0.5 / 65536.0);
        check(unit, (PackedUnorm::from_f32([unit; 4]).0 & 1023).into(), 1023.0, 0.00049);
        check(signed, PackedSnorm::from_f32([signed; 4]).to_f32()[1].into(), 1.0, 0.00098);
    }
}

/// Every length up to a few vectors, from every alignment, of ordinary and odd values.
fn compare_bulk<T: Packable, const N: usize>(from: fn([f32; N]) -> T, to: fn(T) -> [f32; N]) {
    let mut rng = Rng::with_seed(4);
    let odd = [f32::NAN, -f32::NAN, f32::INFINITY, f32::NEG_INFINITY, -0.0, 0.5, 1e-40, 65520.0];
    let mut value = || match rng.u32(..4) {
        0 => odd[rng.usize(..odd.len())],
        1 => f32::from_bits(rng.u32(..)),
        _ => 2.4 * rng.f32() - 1.2,
    };
    for (len, skip) in (0..80).chain([1000]).flat_map(|len| (0..8).map(move |skip| (len, skip))) {
        let floats: Vec<_> = (0..skip + len * N).map(|_| value()).collect();
        let (mut packed, mut back) = (vec![T::zeroed(); skip + len], floats.clone());
        encode(&floats[skip..], &mut packed[skip..]).unwrap();
        decode(&packed[skip..], &mut back[skip..]).unwrap();
        let elements = floats[skip..].chunks(N).zip(&packed[skip..]).zip(back[skip..].chunks(N));
        for ((floats, &packed), back) in elements {
            assert_eq!(
                bytes_of(&packed),
                bytes_of(&from(floats.try_into().unwrap())),
                "{floats:?}"
            );
            assert_eq!(cast_slice::<_, u32>(back), to(packed).map(f32::to_bits));
        }
    }
}

#[test]
fn the_bulk_paths_give_the_bits_of_the_scalar_ones() {
    macro_rules! compare {
        ($($component:ident)*; $($word:ident)*) => {
            $(compare_bulk(|[value]| $component::from_f32(value), |code| [code.to_f32()]);)*
            $(compare_bulk($word::from_f32, $word::to_f32);)*
        };
    }
    compare!(Unorm8 Unorm16 Unorm32 Snorm8 Snorm16 Snorm32 Fixed f16; PackedSnorm PackedUnorm PackedSnormBgra
        PackedUnormBgra PackedSscaled PackedUscaled Bgra8 PackedUfloat);
}

#[test]
fn lengths_that_do_not_match_are_an_error() {
    let error = encode(&[0.0; 7], &mut [PackedSnorm(0); 2]).unwrap_err();
    assert!(matches!(error, PackError::LengthMismatch { actual: 7, expected: 8, .. }));
    assert!(decode(&[PackedUfloat(0)], &mut [0.0; 4]).is_err());
    assert!(narrow_indices(&[0_u32; 3], &mut [0_u16; 2]).is_err());
}

#[test]
fn narrowing_never_wraps_an_index() {
    let (wide, mut short): (Vec<u32>, _) = ((0..70_000).collect(), vec![7_u16; 70_000]);
    let error = narrow_indices(&wide, &mut short).unwrap_err();
    assert!(matches!(
        error,
        PackError::IndexTooLarge { position: 65_536, value: 65_536, limit: 65_535, .. }
    ));
    assert!(short.iter().all(|&index| index == 7));
    narrow_indices(&wide[..65_536], &mut short[..65_536]).unwrap();
    assert!(short[..65_536].iter().copied().eq(0..=u16::MAX));

    let mut bytes = [0_u8; 2];
    narrow_indices_with_restart(&[254, u32::MAX], &mut bytes).unwrap();
    assert_eq!(bytes, [254, 255]);
    assert!(narrow_indices_with_restart(&[255_u32, 0], &mut bytes).is_err());
    assert!(narrow_indices(&[0, u32::MAX], &mut bytes).is_err());
}
