//! The unsigned floats of 11 and 10 bits: 5 exponent bits with a bias of 15, and denormals.

/// Three unsigned floats: x in bits 0-10, y in 11-21, z in 22-31. Good for HDR colours.
///
/// ```
/// use glattrib::PackedUfloat;
///
/// let color = PackedUfloat::from_f32([1.0, 1e6, -3.0]);
/// assert_eq!(color.to_f32(), [1.0, 65024.0, 0.0]);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
#[doc(alias = "R11F_G11F_B10F")]
pub struct PackedUfloat(pub u32);

impl PackedUfloat {
    /// Rounds to nearest, ties to even.
    ///
    /// Negative values give 0, finite ones clamp to 65024 (64512 for z), and NaN and +∞ stay.
    /// The greatest relative error from 2⁻¹⁴ up is 2⁻⁷, and 2⁻⁶ for z. Below that the greatest
    /// error is 2⁻²¹, and 2⁻²⁰ for z.
    #[inline]
    pub const fn from_f32([x, y, z]: [f32; 3]) -> Self {
        Self(encode(x, 6) | encode(y, 6) << 11 | encode(z, 5) << 22)
    }

    /// The `vec3` that the shader reads.
    #[inline]
    pub const fn to_f32(self) -> [f32; 3] {
        [decode(self.0 & 0x7FF, 6), decode(self.0 >> 11 & 0x7FF, 6), decode(self.0 >> 22, 5)]
    }
}

/// The difference between the exponent biases, in the place of an `f32`'s exponent.
const REBIAS: u32 = (127 - 15) << 23;
const SMALLEST_NORMAL: f32 = 1.0 / 16384.0;

#[inline(always)]
const fn encode(value: f32, mantissa_bits: u32) -> u32 {
    let dropped = 23 - mantissa_bits;
    let infinity = 31 << mantissa_bits;
    let greatest = f32::from_bits(((infinity - 1) << dropped) + REBIAS);
    let finite = if value > 0.0 { value } else { 0.0 };
    let finite = if finite < greatest { finite } else { greatest };

    // The last mantissa bit of this float is worth one denormal step, so adding it rounds.
    let magic = f32::from_bits(REBIAS + ((dropped + 1) << 23));
    let denormal = (finite + magic).to_bits().wrapping_sub(magic.to_bits());
    let bits = finite.to_bits().wrapping_sub(REBIAS);
    let normal = bits.wrapping_add((1 << (dropped - 1)) - 1 + (bits >> dropped & 1)) >> dropped;

    if value.is_nan() {
        infinity | 1 << (mantissa_bits - 1)
    } else if value == f32::INFINITY {
        infinity
    } else if finite < SMALLEST_NORMAL {
        denormal
    } else {
        normal
    }
}

#[inline(always)]
const fn decode(code: u32, mantissa_bits: u32) -> f32 {
    let aligned = code << (23 - mantissa_bits);
    match code >> mantissa_bits {
        0 => code as i32 as f32 * (SMALLEST_NORMAL / (1 << mantissa_bits) as f32),
        31 => f32::from_bits(aligned | f32::INFINITY.to_bits()),
        _ => f32::from_bits(aligned + REBIAS),
    }
}
