//! The Rust types of components and packed words, and their conversions one value at a time.

mod decode;
mod index;
mod packed;
mod scalar;
mod ufloat;

pub(crate) use index::IndexType;
pub use index::IndexValue;
pub use packed::{
    Bgra8, PackedSnorm, PackedSnormBgra, PackedSscaled, PackedUnorm, PackedUnormBgra, PackedUscaled,
};
pub use scalar::{Fixed, Narrowed, Scaled, Snorm8, Snorm16, Snorm32, Unorm8, Unorm16, Unorm32};
pub use ufloat::PackedUfloat;

/// Marks `repr(transparent)` wrappers of plain data as plain data.
macro_rules! plain {
    ($($ty:ty),*) => {$(
        #[allow(unsafe_code)]
        // SAFETY: the type is `repr(transparent)` over one `Pod` field, with no invariant.
        unsafe impl bytemuck::Zeroable for $ty {}
        #[allow(unsafe_code)]
        // SAFETY: as above.
        unsafe impl bytemuck::Pod for $ty {}
    )*};
}

plain!(Unorm8, Unorm16, Unorm32, Snorm8, Snorm16, Snorm32, Fixed, Narrowed, Bgra8, PackedUfloat);
plain!(Scaled<i8>, Scaled<u8>, Scaled<i16>, Scaled<u16>, Scaled<i32>, Scaled<u32>);
plain!(PackedSnorm, PackedSnormBgra, PackedSscaled, PackedUnorm, PackedUnormBgra, PackedUscaled);
