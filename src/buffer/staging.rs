//! A frame's elements on the CPU, for a stream whose buffer cannot stay mapped.
//!
//! Pushes only gather here. The first draw that needs one of them uploads all that have gathered.

use std::{cell::Cell, ops::Range};

use super::Storage;
use crate::driver::{BufferKind, Driver, Usage, Workaround};

#[derive(Default)]
pub(crate) struct Staging {
    /// The elements of this frame. The stream's buffer has room for them.
    pub bytes: Vec<u8>,
    /// The GL buffer starts with the elements from `start` to `end`.
    start: Cell<usize>,
    end: Cell<usize>,
    /// The elements before this one have been uploaded at some time in this frame.
    sent: Cell<usize>,
    /// The elements that this frame has uploaded a second time.
    resent: Cell<usize>,
}

impl Staging {
    /// Whether the GL buffer has these elements.
    #[inline]
    pub fn holds(&self, elements: &Range<usize>) -> bool {
        self.start.get() <= elements.start && elements.end <= self.end.get()
    }

    /// The element that lies at the start of the GL buffer.
    #[inline]
    pub fn start(&self) -> usize {
        self.start.get()
    }

    /// Takes note that the GL buffer has lost its contents.
    pub fn forget_uploads(&self) {
        self.start.set(0);
        self.end.set(0);
        self.sent.set(0);
        self.resent.set(0);
    }

    /// Makes the GL buffer of `storage` hold `needed`, which are elements of this frame. `bound_as` says
    /// whether that buffer is bound, and as what.
    #[inline]
    pub fn upload(
        &self,
        driver: &Driver,
        storage: &Storage,
        needed: Range<usize>,
        bound_as: Option<BufferKind>,
    ) {
        if driver.features().uses(Workaround::AngleBusyBuffer) {
            return self.upload_anew(driver, storage, needed, bound_as);
        }
        // No draw has read this part of the buffer since it got new storage.
        let offset = self.end.get() * storage.element_bytes();
        let bytes = &self.bytes[offset..];
        self.end.set(self.bytes.len() / storage.element_bytes());
        match bound_as {
            Some(kind) => driver.write_bound(kind, offset, bytes),
            None => driver.write_buffer(storage.handle.name(), offset, bytes),
        }
    }

    /// Gives the buffer new storage, which holds `needed` and whatever else is likely to be drawn next.
    fn upload_anew(
        &self,
        driver: &Driver,
        storage: &Storage,
        needed: Range<usize>,
        bound_as: Option<BufferKind>,
    ) {
        let size = storage.element_bytes();
        let len = self.bytes.len() / size;
        let elements = if needed.start >= self.sent.get() {
            self.sent.get()..len
        } else if self.resent.get() <= len {
            // A second pass over the frame's batches has begun.
            self.resent.set(self.resent.get() + len);
            0..len
        } else {
            // Pushes and old batches take turns, so uploading everything each time would be quadratic.
            needed
        };
        let bytes = &self.bytes[elements.start * size..elements.end * size];
        match bound_as {
            Some(kind) if !bytes.is_empty() => driver.respecify_bound(kind, bytes),
            _ => driver.respecify(storage.handle.name(), bytes, Usage::Stream),
        }
        self.start.set(elements.start);
        self.end.set(elements.end);
        self.sent.set(self.sent.get().max(elements.end));
    }
}
