use crate::sys;

/// The type of an index: `u8`, `u16` or `u32`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an index type",
    note = "indices are `u8`, `u16` or `u32`: give a literal its type, as in `[0u16, 1, 2]`"
)]
pub trait IndexValue: bytemuck::Pod + Default + Into<u32> + Ord + sealed::Sealed {}

mod sealed {
    /// The erased form of an index type. Its value is GL's token.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    #[repr(u16)]
    pub enum IndexType {
        U8 = super::sys::UNSIGNED_BYTE as u16,
        U16 = super::sys::UNSIGNED_SHORT as u16,
        U32 = super::sys::UNSIGNED_INT as u16,
    }

    pub trait Sealed {
        #[doc(hidden)]
        const TYPE: IndexType;

        #[doc(hidden)]
        fn truncate(index: u32) -> Self;
    }
}

pub(crate) use sealed::IndexType;

macro_rules! indices {
    ($($ty:ty => $variant:ident),*) => {$(
        impl IndexValue for $ty {}

        impl sealed::Sealed for $ty {
            const TYPE: IndexType = IndexType::$variant;

            #[inline(always)]
            fn truncate(index: u32) -> Self {
                index as Self
            }
        }
    )*};
}

indices!(u8 => U8, u16 => U16, u32 => U32);

impl IndexType {
    #[inline]
    pub(crate) const fn bytes(self) -> usize {
        // The three tokens lie two apart.
        1 << ((self as usize - Self::U8 as usize) / 2)
    }

    /// The all-ones value, which restarts a primitive when restart is on.
    pub(crate) const fn restart_index(self) -> u32 {
        u32::MAX >> (32 - 8 * self.bytes())
    }

    #[inline]
    pub(crate) const fn to_gl(self) -> u32 {
        self as u32
    }
}
