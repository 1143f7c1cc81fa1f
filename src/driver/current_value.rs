//! A constant that is ready to be set, whatever its type.

use std::ptr;

use super::Driver;
use crate::{
    format::AnyFormat,
    value::{Constant, ConstantSource, constants},
};

/// A constant with the function that sets it, in which the compiler has made every choice that
/// follows from its type.
#[derive(Clone, Copy)]
pub(crate) struct CurrentValue {
    data: [u64; 4],
    kind: &'static Kind,
}

struct Kind {
    zero: Constant,
    set: fn(&Driver, u32, &[u64; 4]),
}

impl CurrentValue {
    /// What each attribute starts with.
    pub const INITIAL: Self = Self { data: [0; 4], kind: Self::kind::<f32>() };

    /// The value for each location of `value`.
    #[inline]
    pub fn all<T: ConstantSource>(value: T) -> impl Iterator<Item = Self> {
        constants(value).map(|Constant { data, .. }| Self { data, kind: Self::kind::<T>() })
    }

    const fn kind<T: ConstantSource>() -> &'static Kind {
        fn set<T: ConstantSource>(driver: &Driver, index: u32, data: &[u64; 4]) {
            driver.set_constant(index, &Constant { data: *data, ..Constant::zero::<T>() });
        }
        const { &Kind { zero: Constant::zero::<T>(), set: set::<T> } }
    }

    #[inline]
    pub fn format(&self) -> AnyFormat {
        self.kind.zero.format
    }

    #[inline]
    pub fn has_format_of(&self, other: &Self) -> bool {
        ptr::eq(self.kind, other.kind) || self.format() == other.format()
    }

    pub fn constant(&self) -> Constant {
        Constant { data: self.data, ..self.kind.zero }
    }

    /// Makes it the current value of an attribute. A double needs `Capability::DoubleInputs`.
    #[inline]
    pub fn set(&self, driver: &Driver, index: u32) {
        (self.kind.set)(driver, index, &self.data);
    }
}

impl PartialEq for CurrentValue {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.data == other.data
            && (ptr::eq(self.kind, other.kind) || self.kind.zero == other.kind.zero)
    }
}
