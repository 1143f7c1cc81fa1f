//! Four components in one word.

use super::{Unorm8, scalar::quantize};

/// What the integers in a `2_10_10_10` word stand for.
#[derive(Clone, Copy)]
struct Coding {
    signed: bool,
    normalized: bool,
}

impl Coding {
    /// The greatest integer that a component of `bits` bits holds.
    #[inline(always)]
    const fn greatest(self, bits: u32) -> f32 {
        ((1 << (bits - self.signed as u32)) - 1) as f32
    }

    #[inline(always)]
    const fn encode(self, value: f32, shift: u32, bits: u32) -> u32 {
        let greatest = self.greatest(bits);
        let code = match (self.normalized, self.signed) {
            (true, true) => quantize(value, -1.0, 1.0, greatest),
            (true, false) => quantize(value, 0.0, 1.0, greatest),
            (false, true) => quantize(value, -greatest - 1.0, greatest, 1.0),
            (false, false) => quantize(value, 0.0, greatest, 1.0),
        };
        (code as u32 & ((1 << bits) - 1)) << shift
    }

    #[inline(always)]
    const fn decode(self, word: u32, shift: u32, bits: u32) -> f32 {
        let top = word << (32 - shift - bits);
        let code =
            if self.signed { top as i32 >> (32 - bits) } else { (top >> (32 - bits)) as i32 };
        if !self.normalized {
            return code as f32;
        }
        let value = code as f32 / self.greatest(bits);
        if value < -1.0 { -1.0 } else { value }
    }
}

macro_rules! words {
    ($($(#[$doc:meta])* $name:ident: $signed:literal, $normalized:literal, x at $x:literal, $error:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[repr(transparent)]
        pub struct $name(pub u32);

        impl $name {
            const CODING: Coding = Coding { signed: $signed, normalized: $normalized };

            /// Clamps x, y, z and w to the range, and rounds to nearest, ties to even. NaN gives 0.
            ///
            #[doc = concat!("The greatest error within the range is half a step: ", $error, ".")]
            #[inline]
            pub const fn from_f32([x, y, z, w]: [f32; 4]) -> Self {
                let c = Self::CODING;
                Self(c.encode(x, $x, 10) | c.encode(y, 10, 10) | c.encode(z, 20 - $x, 10) | c.encode(w, 30, 2))
            }

            /// The `vec4` that the shader reads.
            #[inline]
            pub const fn to_f32(self) -> [f32; 4] {
                let c = Self::CODING;
                let word = self.0;
                [c.decode(word, $x, 10), c.decode(word, 10, 10), c.decode(word, 20 - $x, 10), c.decode(word, 30, 2)]
            }
        }
    )*};
}

words! {
    /// Four floats in `-1..=1`: x in bits 0-9, y in 10-19, z in 20-29, w in 30-31. Good for normals.
    ///
    /// ```
    /// use glattrib::PackedSnorm;
    ///
    /// let tangent = PackedSnorm::from_f32([0.0, 1.0, 0.0, -1.0]);
    /// assert_eq!(tangent.to_f32(), [0.0, 1.0, 0.0, -1.0]);
    /// ```
    PackedSnorm: true, true, x at 0, "0.00098, and 0.5 for w";
    /// Four floats in `0..=1`: x in bits 0-9, y in 10-19, z in 20-29, w in 30-31.
    PackedUnorm: false, true, x at 0, "0.00049, and 0.167 for w";
    /// [`PackedSnorm`] with z in the lowest bits and x in bits 20-29.
    PackedSnormBgra: true, true, x at 20, "0.00098, and 0.5 for w";
    /// [`PackedUnorm`] with z in the lowest bits and x in bits 20-29.
    PackedUnormBgra: false, true, x at 20, "0.00049, and 0.167 for w";
    /// Four integers cast to float, placed as in [`PackedSnorm`]: `-512..=511`, and `-2..=1` for w.
    PackedSscaled: true, false, x at 0, "0.5";
    /// Four integers cast to float, placed as in [`PackedUnorm`]: `0..=1023`, and `0..=3` for w.
    PackedUscaled: false, false, x at 0, "0.5";
}

/// A colour stored as the bytes blue, green, red, alpha, which the shader reads as RGBA in `0..=1`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Bgra8(pub [u8; 4]);

impl Bgra8 {
    /// Converts red, green, blue and alpha, each as [`Unorm8::from_f32`] does.
    #[inline]
    pub const fn from_f32([r, g, b, a]: [f32; 4]) -> Self {
        Self([
            Unorm8::from_f32(b).0,
            Unorm8::from_f32(g).0,
            Unorm8::from_f32(r).0,
            Unorm8::from_f32(a).0,
        ])
    }

    /// The `vec4` that the shader reads: red, green, blue, alpha.
    #[inline]
    pub const fn to_f32(self) -> [f32; 4] {
        let [b, g, r, a] = self.0;
        [Unorm8(r).to_f32(), Unorm8(g).to_f32(), Unorm8(b).to_f32(), Unorm8(a).to_f32()]
    }
}
