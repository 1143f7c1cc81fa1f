//! Conversions between the arguments of C's GL functions and JavaScript's values.

use std::{
    borrow::Cow,
    ffi::{CStr, c_char},
    mem::MaybeUninit,
    slice,
};

use wasm_bindgen::JsValue;

/// Where a query writes its answer.
pub(super) type Out<'a, T> = &'a mut MaybeUninit<T>;

/// The answer to a query as a number. A refused query, or any on a lost context, has none.
pub(super) fn number(value: &JsValue) -> Option<i64> {
    match value.as_bool() {
        Some(flag) => Some(flag.into()),
        None => value.as_f64().map(|number| number as i64),
    }
}

/// Writes the result of a query, or leaves `out` alone if there is none. An unsigned result keeps
/// its bits.
pub(super) fn write_integer(out: Out<'_, i32>, value: Option<i64>) {
    if let Some(value) = value {
        out.write(value as i32);
    }
}

/// The slice of `count` items at `items`. It is empty if the count is 0 or negative.
///
/// # Safety
///
/// If the count is positive, `items` points to so many.
#[inline]
pub(super) unsafe fn list<'a, T>(items: *const T, count: i32) -> &'a [T] {
    if count <= 0 {
        return &[];
    }
    // SAFETY: the caller's contract.
    unsafe { slice::from_raw_parts(items, count as usize) }
}

/// Fills a list of `count` new names.
///
/// # Safety
///
/// `names` has room for so many.
pub(super) unsafe fn generate(count: i32, names: *mut u32, create: impl Fn() -> u32) {
    for index in 0..count.max(0) as usize {
        // SAFETY: the caller's contract.
        unsafe { names.add(index).write(create()) };
    }
}

/// # Safety
///
/// `string` is a C string.
pub(super) unsafe fn text<'a>(string: *const c_char) -> Cow<'a, str> {
    // SAFETY: the caller's contract.
    unsafe { CStr::from_ptr(string) }.to_string_lossy()
}

/// Writes a string to `out` as GL does: cut to fit `room` bytes, and ended by a NUL. `length`, if
/// it is given, gets the number of bytes before the NUL.
///
/// # Safety
///
/// `out` has `room` bytes.
pub(super) unsafe fn write_text(
    text: &str,
    room: i32,
    length: Option<Out<'_, i32>>,
    out: *mut c_char,
) {
    let mut written = 0;
    if room > 0 {
        written = text.len().min(room as usize - 1);
        // SAFETY: the bytes and the NUL fit the room.
        unsafe {
            out.copy_from_nonoverlapping(text.as_ptr().cast(), written);
            out.add(written).write(0);
        }
    }
    if let Some(length) = length {
        length.write(written as i32);
    }
}
