//! A function of the right signature for each GL function.

#![allow(non_snake_case, clippy::too_many_arguments, clippy::unused_unit)]

use std::{ffi::c_void, mem};

use glattrib::sys::types;

trait Number {
    fn number(self) -> i64;
}

macro_rules! numbers {
    ($([$($generics:tt)*] $ty:ty),*) => {$(
        impl<$($generics)*> Number for $ty {
            fn number(self) -> i64 {
                self as i64
            }
        }
    )*};
}

numbers!([] i8, [] u8, [] i16, [] u16, [] i32, [] u32, [] i64, [] u64, [] isize, [] f32, [] f64);
numbers!([T] *const T, [T] *mut T);

impl Number for types::GLDEBUGPROC {
    fn number(self) -> i64 {
        self.is_some().into()
    }
}

macro_rules! wrap {
    ($($name:ident($($argument:ident: $ty:ty),*) -> $result:ty;)*) => {
        $(unsafe extern "system" fn $name($($argument: $ty),*) -> $result {
            type Function = unsafe extern "system" fn($($ty),*) -> $result;
            // SAFETY: the pointer was loaded for this function, and zero is a value of each result.
            unsafe {
                match crate::enter(stringify!($name), &[$($argument.number()),*]) {
                    Some(function) => mem::transmute::<*const c_void, Function>(function)($($argument),*),
                    None => mem::zeroed(),
                }
            }
        })*

        /// The wrapper for a name without `gl`, and that name.
        pub fn find(name: &str) -> Option<(&'static str, *const c_void)> {
            match name {
                $(stringify!($name) => Some((stringify!($name), $name as *const c_void)),)*
                _ => None,
            }
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/wrappers.rs"));
