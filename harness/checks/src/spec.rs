//! GL's formats and conversions, worked out from the specification (4.6 core, §2.3.4, §2.3.5, §10.3).

use glattrib::{FormatClass, ScalarType, sys::*};

/// The arguments of a `glVertexAttrib*Pointer` call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuple {
    /// Which of the three calls.
    pub class: FormatClass,
    /// The `type` token.
    pub ty: u32,
    /// 1 to 4, or `GL_BGRA`.
    pub size: i32,
    /// The `normalized` flag.
    pub normalized: bool,
}

/// The formula for signed normalised integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SnormRule {
    /// max(c / (2^(b-1) - 1), -1), from GL 4.2 and in ES 3.
    New,
    /// (2c + 1) / (2^b - 1), up to GL 4.1.
    Old,
    /// The new rule without its clamp.
    Unclamped,
}

const INTEGERS: [u32; 6] = [BYTE, UNSIGNED_BYTE, SHORT, UNSIGNED_SHORT, INT, UNSIGNED_INT];
const WORDS: [u32; 2] = [INT_2_10_10_10_REV, UNSIGNED_INT_2_10_10_10_REV];

/// The 100 formats.
pub fn formats() -> Vec<Tuple> {
    let mut all = Vec::new();
    let mut add = |class: FormatClass, types: &[u32], sizes: &[i32], flags: &[bool]| {
        for (&ty, &size) in types.iter().flat_map(|ty| sizes.iter().map(move |size| (ty, size))) {
            all.extend(flags.iter().map(|&normalized| Tuple { class, ty, size, normalized }));
        }
    };
    let (sizes, either) = (&[1, 2, 3, 4], &[false, true]);
    add(FormatClass::Float, &INTEGERS, sizes, either);
    add(FormatClass::Float, &[FLOAT, HALF_FLOAT, DOUBLE, FIXED], sizes, &[false]);
    add(FormatClass::Float, &WORDS, &[4], either);
    add(FormatClass::Float, &[UNSIGNED_BYTE, WORDS[0], WORDS[1]], &[BGRA as i32], &[true]);
    add(FormatClass::Float, &[UNSIGNED_INT_10F_11F_11F_REV], &[3], &[false]);
    add(FormatClass::Int, &INTEGERS, sizes, &[false]);
    add(FormatClass::Double, &[DOUBLE], sizes, &[false]);
    all
}

impl Tuple {
    /// The width in bits of each component that is stored.
    pub fn widths(self) -> Vec<u32> {
        let each = |bits: u32| vec![bits; self.size.min(4) as usize];
        match self.ty {
            BYTE | UNSIGNED_BYTE => each(8),
            SHORT | UNSIGNED_SHORT | HALF_FLOAT => each(16),
            DOUBLE => each(64),
            INT_2_10_10_10_REV | UNSIGNED_INT_2_10_10_10_REV => vec![10, 10, 10, 2],
            UNSIGNED_INT_10F_11F_11F_REV => vec![11, 11, 10],
            _ => each(32),
        }
    }

    /// The size of an element.
    pub fn bytes(self) -> usize {
        self.widths().iter().sum::<u32>() as usize / 8
    }

    /// What its offsets and strides must be multiples of.
    pub fn alignment(self) -> usize {
        match self.widths()[0] {
            8 => 1,
            16 => 2,
            _ => 4,
        }
    }

    /// The bytes of an element whose components have these bits.
    pub fn element(self, codes: &[u64]) -> Vec<u8> {
        let widths = self.widths();
        if widths[0] % 8 != 0 {
            let word =
                codes.iter().zip(widths).rfold(0, |word, (&code, bits)| word << bits | code as u32);
            return word.to_ne_bytes().to_vec();
        }
        let bytes = |&code: &u64| match widths[0] {
            8 => vec![code as u8],
            16 => (code as u16).to_ne_bytes().to_vec(),
            32 => (code as u32).to_ne_bytes().to_vec(),
            _ => code.to_ne_bytes().to_vec(),
        };
        codes.iter().flat_map(bytes).collect()
    }

    /// Whether the components are two's complement.
    pub fn is_signed(self) -> bool {
        [BYTE, SHORT, INT, FIXED, INT_2_10_10_10_REV].contains(&self.ty)
    }

    /// The type of the input that reads it.
    pub fn scalar_type(self) -> ScalarType {
        match self.class {
            FormatClass::Float => ScalarType::Float,
            FormatClass::Int if self.is_signed() => ScalarType::Int,
            FormatClass::Int => ScalarType::Uint,
            _ => ScalarType::Double,
        }
    }

    /// What the shader reads for components with these bits, before any rounding to `float`.
    pub fn read(self, codes: &[u64], rule: SnormRule) -> [f64; 4] {
        let mut value = [0.0, 0.0, 0.0, 1.0];
        for ((out, &code), bits) in value.iter_mut().zip(codes).zip(self.widths()) {
            *out = self.component(code, bits, rule);
        }
        if self.size == BGRA as i32 {
            value.swap(0, 2);
        }
        value
    }

    fn component(self, code: u64, bits: u32, rule: SnormRule) -> f64 {
        let codes = 2_f64.powi(bits as i32);
        let wraps = self.is_signed() && code >> (bits - 1) != 0;
        let c = code as f64 - if wraps { codes } else { 0.0 };
        match (self.ty, self.normalized, self.is_signed(), rule) {
            (FLOAT, ..) => f32::from_bits(code as u32).into(),
            (DOUBLE, ..) => f64::from_bits(code),
            (HALF_FLOAT, ..) => {
                small_float(code & 0x7FFF, 10) * if code >> 15 == 0 { 1.0 } else { -1.0 }
            }
            (UNSIGNED_INT_10F_11F_11F_REV, ..) => small_float(code, bits - 5),
            (FIXED, ..) => c / 65536.0,
            (_, false, ..) => c,
            (_, true, false, _) => c / (codes - 1.0),
            (_, true, true, SnormRule::New) => (c / (codes / 2.0 - 1.0)).max(-1.0),
            (_, true, true, SnormRule::Unclamped) => c / (codes / 2.0 - 1.0),
            (_, true, true, SnormRule::Old) => (2.0 * c + 1.0) / (codes - 1.0),
        }
    }
}

/// An unsigned float with 5 bits of exponent.
pub fn small_float(code: u64, mantissa_bits: u32) -> f64 {
    let fraction = (code % (1 << mantissa_bits)) as f64 / f64::from(1 << mantissa_bits);
    match code >> mantissa_bits {
        0 => fraction * 2_f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1.0 + fraction) * 2_f64.powi(exponent as i32 - 15),
    }
}
