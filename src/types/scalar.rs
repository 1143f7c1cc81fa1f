//! Components that are stored as one number and read as a float.

/// Clamps to `low..=high`, scales, and rounds to nearest, ties to even. NaN gives 0.
///
/// The result must lie within ±2²². Adding 1.5 × 2²³ leaves it in the low mantissa bits, which
/// is `const`, needs no call into libm, and vectorises on every target.
#[inline(always)]
pub(crate) const fn quantize(value: f32, low: f32, high: f32, scale: f32) -> i32 {
    const MAGIC: f32 = 12_582_912.0;
    let value = if value.is_nan() { 0.0 } else { value };
    let value = if value > low { value } else { low };
    let value = if value < high { value } else { high };
    (value * scale + MAGIC).to_bits().wrapping_sub(MAGIC.to_bits()) as i32
}

/// [`quantize`] for results of 32 bits, whose two's complement bits it returns.
#[inline(always)]
const fn quantize_wide(value: f32, low: f64, high: f64, scale: f64) -> u32 {
    const MAGIC: f64 = 6_755_399_441_055_744.0;
    let value = if value.is_nan() { 0.0 } else { value as f64 };
    let value = if value > low { value } else { low };
    let value = if value < high { value } else { high };
    (value * scale + MAGIC).to_bits() as u32
}

macro_rules! normalized {
    ($($name:ident($int:ty): $low:literal, $quantize:ident in $float:ty, $error:literal;)*) => {$(
        #[doc = concat!(
            "A `", stringify!($int), "` that the shader reads as a float in `", stringify!($low),
            "..=1.0`: the code divided by `", stringify!($int), "::MAX`."
        )]
        ///
        /// ```
        #[doc = concat!("use glattrib::", stringify!($name), ";")]
        ///
        #[doc = concat!("assert_eq!(", stringify!($name), "::from_f32(1.0).0, ", stringify!($int), "::MAX);")]
        /// ```
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(transparent)]
        pub struct $name(pub $int);

        impl $name {
            /// Clamps to the range, scales, and rounds to nearest, ties to even. NaN gives 0.
            ///
            #[doc = concat!("The greatest error within the range is ", $error, ".")]
            #[inline]
            pub const fn from_f32(value: f32) -> Self {
                Self($quantize(value, $low, 1.0, <$int>::MAX as $float) as $int)
            }

            /// The float that the shader reads, by the rule of GL 4.2 and ES 3.0.
            #[inline]
            pub const fn to_f32(self) -> f32 {
                let value = (self.0 as $float / <$int>::MAX as $float) as f32;
                if value < -1.0 { -1.0 } else { value }
            }
        }
    )*};
}

normalized! {
    Unorm8(u8): 0.0, quantize in f32, "half a step, 0.00197";
    Unorm16(u16): 0.0, quantize in f32, "half a step, 7.7e-6";
    Unorm32(u32): 0.0, quantize_wide in f64, "half a step, 1.2e-10";
    Snorm8(i8): -1.0, quantize in f32, "half a step, 0.00394";
    Snorm16(i16): -1.0, quantize in f32, "half a step, 1.53e-5";
    Snorm32(i32): -1.0, quantize_wide in f64, "half a step, 2.4e-10";
}

/// A signed 16.16 fixed-point number, which the shader reads as a float.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
#[doc(alias = "GL_FIXED")]
pub struct Fixed(pub i32);

impl Fixed {
    /// Clamps to `-32768.0..32768.0` and rounds to nearest, ties to even. NaN gives 0.
    ///
    /// The greatest error within the range is half a step, 2⁻¹⁷.
    #[inline]
    pub const fn from_f32(value: f32) -> Self {
        Self(quantize_wide(value, -32768.0, i32::MAX as f64 / 65536.0, 65536.0) as i32)
    }

    /// The float that the shader reads.
    #[inline]
    pub const fn to_f32(self) -> f32 {
        self.0 as f32 / 65536.0
    }
}

/// An integer of 8, 16 or 32 bits that the shader reads cast to a float: 200 becomes 200.0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Scaled<T>(pub T);

/// A double that the shader reads narrowed to a float.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
#[repr(transparent)]
pub struct Narrowed(pub f64);
