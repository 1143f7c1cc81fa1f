//! The storage of buffers, and the bytes that are copied between them, from the calls alone.

use std::{cell::RefCell, collections::HashMap, ptr};

/// What the calls since [`start_meter`] have come to. Buffers that had their storage before count as
/// empty.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// The bytes that buffers have now.
    pub storage: u64,
    /// The most that they have had at any moment.
    pub peak: u64,
    /// The bytes that have been copied on the GPU.
    pub copied: u64,
    /// The bytes that have been sent to buffers.
    pub uploaded: u64,
    /// The bytes that have been read back or mapped.
    pub read: u64,
}

#[derive(Default)]
struct Meter {
    reading: Reading,
    bound: HashMap<i64, i64>,
    sizes: HashMap<i64, u64>,
}

thread_local! {
    static METER: RefCell<Option<Meter>> = const { RefCell::new(None) };
}

/// Starts to count from nothing.
pub fn start_meter() {
    METER.set(Some(Meter::default()));
}

/// The counts so far.
pub fn meter() -> Reading {
    METER.with_borrow(|meter| meter.as_ref().map(|meter| meter.reading).unwrap_or_default())
}

/// # Safety
///
/// The arguments' pointers hold what GL would read through them.
pub(crate) unsafe fn note(name: &str, arguments: &[i64]) {
    METER.with_borrow_mut(|meter| {
        let Some(meter) = meter else { return };
        match (name, arguments) {
            ("BindBuffer", &[target, buffer]) => drop(meter.bound.insert(target, buffer)),
            ("BufferData" | "BufferStorage", &[target, size, data, _]) => {
                let buffer = meter.bound.get(&target).copied().unwrap_or(0);
                meter.allocate(buffer, size, data);
            }
            ("NamedBufferData" | "NamedBufferStorage", &[buffer, size, data, _]) => {
                meter.allocate(buffer, size, data);
            }
            ("DeleteBuffers", &[count, names]) => {
                for index in 0..count as usize {
                    let names = ptr::with_exposed_provenance::<u32>(names as usize);
                    // SAFETY: the caller's contract.
                    meter.allocate(unsafe { names.add(index).read() }.into(), 0, 0);
                }
            }
            ("BufferSubData" | "NamedBufferSubData", &[_, _, size, _]) => {
                meter.reading.uploaded += size as u64
            }
            ("CopyBufferSubData" | "CopyNamedBufferSubData", &[.., size]) => {
                meter.reading.copied += size as u64
            }
            (
                "GetBufferSubData"
                | "GetNamedBufferSubData"
                | "MapBufferRange"
                | "MapNamedBufferRange",
                &[_, _, size, _],
            ) => {
                meter.reading.read += size as u64;
            }
            _ => {}
        }
    });
}

impl Meter {
    fn allocate(&mut self, buffer: i64, size: i64, data: i64) {
        let reading = &mut self.reading;
        reading.storage -= self.sizes.insert(buffer, size as u64).unwrap_or(0);
        reading.storage += size as u64;
        reading.peak = reading.peak.max(reading.storage);
        reading.uploaded += if data == 0 { 0 } else { size as u64 };
    }
}
