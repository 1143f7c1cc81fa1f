//! Skin weights whose codes add up to exactly one.

use super::PackError;
use crate::types::{Unorm8, Unorm16};

/// A stored skin weight: [`Unorm8`] or [`Unorm16`].
#[diagnostic::on_unimplemented(message = "a skin weight is `Unorm8` or `Unorm16`, not `{Self}`")]
pub trait WeightComponent: Copy + sealed::Sealed {}

mod sealed {
    pub trait Sealed {
        /// The code of 1.0.
        #[doc(hidden)]
        const ONE: u16;
        #[doc(hidden)]
        fn from_code(code: u16) -> Self;
    }
}

macro_rules! components {
    ($($ty:ident($int:ty)),*) => {$(
        impl WeightComponent for $ty {}

        impl sealed::Sealed for $ty {
            const ONE: u16 = <$int>::MAX as u16;

            #[inline]
            fn from_code(code: u16) -> Self {
                Self(code as $int)
            }
        }
    )*};
}

components!(Unorm8(u8), Unorm16(u16));

/// Stores the `N` skin weights of each vertex so that they add up to exactly one.
///
/// The weights are divided by their sum and rounded down, and those that lost most are then rounded
/// up instead. A weight of 0 stays 0. One that is negative or not finite counts as 0, and if all are
/// 0, the first becomes 1.
///
/// The greatest error is (N − 1) / N of a step. For four weights, that is 0.00295 in 8 bits and
/// 1.15e-5 in 16.
///
/// ```
/// use glattrib::{Unorm8, pack};
///
/// // Rounded one by one, these would be 128 and 128.
/// let mut codes = [[Unorm8(0); 4]];
/// pack::encode_weights(&[[0.5, 0.5, 0.0, 0.0]], &mut codes)?;
/// assert_eq!(codes[0], [128, 127, 0, 0].map(Unorm8));
/// # Ok::<(), pack::PackError>(())
/// ```
///
/// [`Fit::weights`](crate::Fit::weights) does the same for fields of vertices.
///
/// # Errors
///
/// [`PackError::LengthMismatch`] unless the slices are equally long.
pub fn encode_weights<T: WeightComponent, const N: usize>(
    weights: &[[f32; N]],
    out: &mut [[T; N]],
) -> Result<(), PackError> {
    const { assert!(N > 0, "a vertex needs a weight") }
    PackError::check_length("the output", out.len(), weights.len())?;
    let mut rounder = WeightRounder::new(T::ONE);
    let mut codes = [0; N];
    for (weights, out) in weights.iter().zip(out) {
        rounder.round(weights, &mut codes);
        *out = codes.map(T::from_code);
    }
    Ok(())
}

/// Rounds the weights of one vertex after another, by the method of the largest remainder.
pub(crate) struct WeightRounder {
    /// The code of 1.0.
    one: u16,
    /// What each weight lost when it was rounded down, with its position.
    remainders: Vec<(f64, usize)>,
}

impl WeightRounder {
    pub fn new(one: u16) -> Self {
        Self { one, remainders: Vec::new() }
    }

    /// The slices must be equally long, and not empty.
    pub fn round(&mut self, weights: &[f32], codes: &mut [u16]) {
        let counted =
            |weight: f32| if weight.is_finite() { f64::from(weight.max(0.0)) } else { 0.0 };
        let sum: f64 = weights.iter().copied().map(counted).sum();
        if sum == 0.0 {
            codes.fill(0);
            codes[0] = self.one;
            return;
        }

        let scale = f64::from(self.one) / sum;
        let mut missing = self.one;
        self.remainders.clear();
        for (position, (&weight, code)) in weights.iter().zip(&mut *codes).enumerate() {
            let exact = counted(weight) * scale;
            *code = exact as u16;
            missing -= *code;
            self.remainders.push((exact - f64::from(*code), position));
        }
        // The remainders add up to what is missing, so enough of them are above 0.
        self.remainders.sort_by(|a, b| b.0.total_cmp(&a.0));
        for &(_, position) in self.remainders.iter().take(missing.into()) {
            codes[position] += 1;
        }
    }
}
