//! The sizes and the contents of buffers, read with every binding put back.

use std::ptr;

use glattrib::sys;

use super::{Driver, Rule, Verdict, foul};

const SOURCE: u32 = sys::COPY_READ_BUFFER;
const COPY: u32 = sys::COPY_WRITE_BUFFER;

/// Runs `work` with a buffer bound to a copy target, whose name is also that of its query.
fn with_bound<R>(driver: &Driver, target: u32, buffer: u32, work: impl FnOnce() -> R) -> R {
    let old = driver.integer(target);
    // SAFETY: passes no pointer.
    unsafe { driver.gl.BindBuffer(target, buffer) };
    let result = work();
    // SAFETY: passes no pointer.
    unsafe { driver.gl.BindBuffer(target, old) };
    result
}

/// A buffer that a draw may use.
#[derive(Clone, Copy)]
pub struct Buffer {
    pub name: u32,
    pub bytes: u64,
}

impl Buffer {
    /// `role` says what the draw uses it for, and `missing` is the rule that no buffer breaks.
    pub fn look_at(driver: &Driver, name: u32, role: &str, missing: Rule) -> Verdict<Self> {
        if name == 0 {
            return foul(missing, format!("no buffer is bound for {role}"));
        }
        // A vertex array can outlive its buffer's name, and binding that name would be an error.
        // SAFETY: passes no pointer.
        if unsafe { driver.gl.IsBuffer(name) } == sys::FALSE {
            return foul(missing, format!("buffer {name}, for {role}, has been deleted"));
        }
        with_bound(driver, SOURCE, name, || {
            if is_mapped_for_now(driver) {
                return foul(Rule::Mapped, format!("buffer {name}, for {role}, is mapped"));
            }
            let mut bytes = 0;
            // SAFETY: the size is one value.
            unsafe { driver.gl.GetBufferParameteri64v(SOURCE, sys::BUFFER_SIZE, &mut bytes) };
            Ok(Self { name, bytes: bytes as u64 })
        })
    }

    /// Some of its bytes, or `None` if they lie outside it.
    pub fn read(self, driver: &Driver, offset: u64, len: u64) -> Option<Vec<u8>> {
        if offset.checked_add(len)? > self.bytes {
            return None;
        }
        let mut bytes = vec![0_u8; len as usize];
        if bytes.is_empty() {
            return Some(bytes);
        }
        with_bound(driver, SOURCE, self.name, || {
            // Mesa's ES contexts load `glGetBufferSubData` too, but as a stub that raises an error.
            if driver.is_desktop || driver.is_web {
                let out = bytes.as_mut_ptr().cast();
                // SAFETY: `out` has room for `len` bytes.
                unsafe { driver.gl.GetBufferSubData(SOURCE, offset as isize, len as isize, out) };
            } else {
                read_through_a_copy(driver, offset, &mut bytes);
            }
        });
        Some(bytes)
    }
}

/// Whether the buffer at [`SOURCE`] has a mapping that must end before a draw.
fn is_mapped_for_now(driver: &Driver) -> bool {
    let parameter = |name: u32| {
        let mut value = 0;
        // SAFETY: each parameter is one value.
        unsafe { driver.gl.GetBufferParameteriv(SOURCE, name, &mut value) };
        value as u32
    };
    if driver.is_web || parameter(sys::BUFFER_MAPPED) == 0 {
        return false;
    }
    !driver.has_buffer_storage || parameter(sys::BUFFER_ACCESS_FLAGS) & sys::MAP_PERSISTENT_BIT == 0
}

/// ES reads only by mapping, which the buffer at [`SOURCE`] may forbid, or have done already.
fn read_through_a_copy(driver: &Driver, offset: u64, out: &mut [u8]) {
    let gl = &driver.gl;
    let len = out.len() as isize;
    let mut copy = 0;
    // SAFETY: each pointer to a name holds one, and the mapping is as long as `out`.
    unsafe {
        gl.GenBuffers(1, &mut copy);
        with_bound(driver, COPY, copy, || {
            gl.BufferData(COPY, len, ptr::null(), sys::STREAM_READ);
            gl.CopyBufferSubData(SOURCE, COPY, offset as isize, 0, len);
            let mapping = gl.MapBufferRange(COPY, 0, len, sys::MAP_READ_BIT);
            assert!(!mapping.is_null(), "the referee could not map {len} bytes");
            ptr::copy_nonoverlapping(mapping.cast(), out.as_mut_ptr(), out.len());
            gl.UnmapBuffer(COPY);
        });
        gl.DeleteBuffers(1, &copy);
    }
}
