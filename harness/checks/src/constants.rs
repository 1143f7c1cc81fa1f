//! Every `glVertexAttrib*` call.

use glattrib::{FormatClass::*, sys::*, *};

use super::{Report, capture::Probes, spec::Tuple};

type Setter = Box<dyn Fn(&mut Pass<'_>, AttribIndex) -> Result<(), Error>>;

/// One constant, and the call that its type should pick.
pub struct ConstantCase {
    /// The GL function.
    pub call: String,
    /// The Rust type of the value.
    pub value_type: &'static str,
    /// Sets it.
    pub set: Setter,
    tuple: Tuple,
    codes: Vec<u64>,
}

impl std::fmt::Debug for ConstantCase {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} of {:x?}", self.call, self.codes)
    }
}

/// At least one case for each of the 72 calls, and one for each type that has no call.
pub fn constant_cases() -> Vec<ConstantCase> {
    let mut cases = Vec::new();
    macro_rules! case {
        ($call:expr, ($class:ident, $ty:ident, $normalized:literal), $codes:expr, $set:ident($value:expr)) => {{
            let (codes, value): (&[u64], _) = (&$codes, $value);
            let tuple =
                Tuple { class: $class, ty: $ty, size: codes.len() as i32, normalized: $normalized };
            let set: Setter = Box::new(move |pass, index| pass.$set(index, value));
            cases.push(ConstantCase {
                call: format!("glVertexAttrib{}", $call),
                value_type: std::any::type_name_of_val(&value),
                set,
                tuple,
                codes: codes.to_vec(),
            });
        }};
    }
    // A family with a plain and a `v` call for each size.
    macro_rules! sized {
        ($prefix:literal, $suffix:literal, $format:tt, $set:ident($wrap:expr), $values:expr, $bits:expr) => {
            let (codes, [x, y, z, w]) =
                ($values.map(|value| $bits(value) as u64), $values.map($wrap));
            let name = |size: u8, v: &str| format!("{}{size}{}{v}", $prefix, $suffix);
            case!(name(1, ""), $format, codes[..1], $set(x));
            case!(name(2, ""), $format, codes[..2], $set((x, y)));
            case!(name(3, ""), $format, codes[..3], $set((x, y, z)));
            case!(name(4, ""), $format, codes[..4], $set((x, y, z, w)));
            case!(name(1, "v"), $format, codes[..1], $set([x]));
            case!(name(2, "v"), $format, codes[..2], $set([x, y]));
            case!(name(3, "v"), $format, codes[..3], $set([x, y, z]));
            case!(name(4, "v"), $format, codes[..4], $set([x, y, z, w]));
        };
    }
    // A call that takes four components, which also carries fewer.
    macro_rules! four {
        ($($call:literal, $format:tt, $wrap:expr, $int:ty as $bits:ty;)*) => {$(
            let values = [<$int>::MIN, <$int>::MAX, 0, <$int>::MAX / 3];
            let (codes, [x, y, z, w]) = (values.map(|value| u64::from(value as $bits)), values.map($wrap));
            case!($call, $format, codes, set_constant([x, y, z, w]));
            case!($call, $format, [codes[3], codes[0]], set_constant([w, x]));
        )*};
    }
    macro_rules! packed {
        ($($word:ident, $format:tt;)*) => {$(
            let (codes, word) = ([0x200, 0, 0x155, 2], $word(0x200 | 0x155 << 20 | 2 << 30));
            packed!(@ $format, codes, word);
            case!("P4ui", $format, codes, set_constant(word));
            case!("P4uiv", $format, codes, set_constant([word]));
        )*};
        (@ $format:tt, $codes:ident, $word:ident) => {
            case!("P1ui", $format, $codes[..1], set_constant(Leading::<1, _>($word)));
            case!("P2ui", $format, $codes[..2], set_constant(Leading::<2, _>($word)));
            case!("P3ui", $format, $codes[..3], set_constant(Leading::<3, _>($word)));
            case!("P1uiv", $format, $codes[..1], set_constant([Leading::<1, _>($word)]));
            case!("P2uiv", $format, $codes[..2], set_constant([Leading::<2, _>($word)]));
            case!("P3uiv", $format, $codes[..3], set_constant([Leading::<3, _>($word)]));
        };
    }

    let doubles = [1.000_000_000_001_f64, -2.5e30, 1.0 / 3.0, 7.0];
    sized!(
        "",
        "f",
        (Float, FLOAT, false),
        set_constant(|v| v),
        [0.1_f32, -2.5, 3e30, 0.0],
        f32::to_bits
    );
    sized!(
        "",
        "s",
        (Float, SHORT, false),
        set_constant(Scaled),
        [i16::MIN, i16::MAX, -1, 5],
        |v| v as u16
    );
    sized!("", "d", (Float, DOUBLE, false), set_constant(Narrowed), doubles, f64::to_bits);
    sized!("I", "i", (Int, INT, false), set_constant(|v| v), [i32::MIN, i32::MAX, -1, 5], |v| v
        as u32);
    sized!(
        "I",
        "ui",
        (Int, UNSIGNED_INT, false),
        set_constant(|v| v),
        [u32::MAX, 0, 1 << 31, 5],
        |v| v
    );
    sized!("L", "d", (Double, DOUBLE, false), set_constant_f64(|v| v), doubles, f64::to_bits);
    four! {
        "4bv", (Float, BYTE, false), Scaled, i8 as u8;
        "4iv", (Float, INT, false), Scaled, i32 as u32;
        "4ubv", (Float, UNSIGNED_BYTE, false), Scaled, u8 as u8;
        "4usv", (Float, UNSIGNED_SHORT, false), Scaled, u16 as u16;
        "4uiv", (Float, UNSIGNED_INT, false), Scaled, u32 as u32;
        "4Nbv", (Float, BYTE, true), Snorm8, i8 as u8;
        "4Nsv", (Float, SHORT, true), Snorm16, i16 as u16;
        "4Niv", (Float, INT, true), Snorm32, i32 as u32;
        "4Nubv", (Float, UNSIGNED_BYTE, true), Unorm8, u8 as u8;
        "4Nusv", (Float, UNSIGNED_SHORT, true), Unorm16, u16 as u16;
        "4Nuiv", (Float, UNSIGNED_INT, true), Unorm32, u32 as u32;
        "I4bv", (Int, BYTE, false), |v| v, i8 as u8;
        "I4sv", (Int, SHORT, false), |v| v, i16 as u16;
        "I4ubv", (Int, UNSIGNED_BYTE, false), |v| v, u8 as u8;
        "I4usv", (Int, UNSIGNED_SHORT, false), |v| v, u16 as u16;
        "4fv", (Float, FIXED, false), Fixed, i32 as u32;
    }
    let [a, b, c] = [0, 51, 255].map(Unorm8);
    case!("4Nub", (Float, UNSIGNED_BYTE, true), [0, 51, 255, 51], set_constant((a, b, c, b)));
    case!(
        "4fv",
        (Float, UNSIGNED_BYTE, true),
        [255, 51, 0, 7],
        set_constant(Bgra8([0, 51, 255, 7]))
    );
    case!(
        "4fv",
        (Float, HALF_FLOAT, false),
        [0x3C00, 0xC155],
        set_constant([0x3C00, 0xC155].map(f16::from_bits))
    );
    packed! {
        PackedSnorm, (Float, INT_2_10_10_10_REV, true);
        PackedSscaled, (Float, INT_2_10_10_10_REV, false);
        PackedUnorm, (Float, UNSIGNED_INT_2_10_10_10_REV, true);
        PackedUscaled, (Float, UNSIGNED_INT_2_10_10_10_REV, false);
    }
    let (codes, word) = ([0x3C0, 0x7BF, 0x1E5], PackedUfloat(0x3C0 | 0x7BF << 11 | 0x1E5 << 22));
    packed!(@ (Float, UNSIGNED_INT_10F_11F_11F_REV, false), codes, word);
    case!("P3ui", (Float, UNSIGNED_INT_10F_11F_11F_REV, false), codes, set_constant(word));
    cases
}

/// Sets each of [`constant_cases`], and compares both what a shader reads and what a query gives.
pub fn check_constants(gl: &Context) -> Result<Report, Error> {
    let (mut report, mut probes) = (Report::default(), Probes::new(gl));
    let (index, array) = (gl.attrib_index(Probes::LOCATION)?, VertexArray::new(gl)?);
    for ConstantCase { call, set, tuple, codes, .. } in constant_cases() {
        let mut pass = gl.pass();
        match set(&mut pass, index) {
            Err(Error::Unsupported { capability, .. }) if !gl.supports(capability) => {
                report.unsupported += 1;
                continue;
            }
            outcome => outcome?,
        }
        let draw = Draw::arrays(0..1).primitive(Primitive::Points);
        let probe = probes.get(tuple.scalar_type(), codes.len())?;
        let read =
            probe.read(&mut pass, 1, |pass, program| pass.draw_with(program, &array, draw))?;
        let queried = pass.query_constant(index)?.to_f64();
        report.judge(&call, tuple, &codes, &read[0], None);
        report.judge(&format!("{call}, queried"), tuple, &codes, &queried[..read[0].len()], None);
        report.checked += 1;
    }
    Ok(report)
}
