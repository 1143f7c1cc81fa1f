//! One buffer of a stream, filled from the start of a region in each frame.
//!
//! With buffer storage it is mapped for good, and has a region for each frame in flight. Without,
//! it has one region, whose storage is orphaned between frames.

#![allow(unsafe_code)]

use std::ptr::NonNull;

use super::{
    batch::FrameRange,
    shared::{MOST_ELEMENTS, check_count},
};
use crate::{
    buffer::{RecentUse, Storage},
    capability::Capability,
    context::Context,
    driver::{Driver, Usage},
    error::Error,
};

/// The frame being written, and two that the GPU may still be reading.
pub(super) const FRAMES_IN_FLIGHT: u32 = 3;

/// The fewest elements in a region that has any.
const LEAST_REGION: u32 = 1024;

/// The write position in a stream's buffer. Its sizes count elements. Every method is given the same
/// storage, which nothing else may change.
pub(super) struct Ring {
    persistent: bool,
    /// The whole buffer, while it is persistent and not empty.
    mapping: Option<NonNull<u8>>,
    region_len: u32,
    region: u32,
    used: u32,
    recent_use: RecentUse,
}

impl Ring {
    pub fn new(gl: &Context) -> Self {
        Self {
            persistent: gl.supports(Capability::BufferStorage),
            mapping: None,
            region_len: 0,
            region: 0,
            used: 0,
            recent_use: RecentUse::default(),
        }
    }

    /// Where this frame's elements start in the buffer. Growth moves it.
    #[inline]
    pub fn start(&self) -> u32 {
        self.region * self.region_len
    }

    /// The elements that this frame has pushed.
    #[inline]
    pub fn used(&self) -> u32 {
        self.used
    }

    /// Makes room for `len` more elements in this frame.
    #[inline]
    pub fn reserve(&mut self, gl: &Context, storage: &Storage, len: u32) -> Result<(), Error> {
        if len <= self.region_len - self.used {
            return Ok(());
        }
        self.reallocate(gl, storage, u64::from(self.used) + u64::from(len))
    }

    /// Moves to a buffer whose regions hold `needed` elements, which is no less than those in use.
    #[cold]
    fn reallocate(&mut self, gl: &Context, storage: &Storage, needed: u64) -> Result<(), Error> {
        let regions = if self.persistent { FRAMES_IN_FLIGHT } else { 1 };
        let usage = if self.persistent { Usage::Persistent } else { Usage::Stream };
        let needed = check_count(needed * u64::from(regions))? / regions;
        let region_len = needed.max(LEAST_REGION).next_power_of_two().min(MOST_ELEMENTS / regions);
        let len = (region_len * regions) as usize;
        let size = storage.element_bytes();
        let old = storage.handle.name();

        // The old buffer lives on in the driver for as long as draws read it.
        self.mapping = storage.reallocate(gl, len, len, &[], usage, |driver, name| {
            let mut mapping = None;
            if self.persistent {
                let bytes = len * size;
                let refused =
                    || Error::OutOfMemory { what: "a mapping", bytes }.unless_lost(driver);
                mapping = Some(driver.map_persistently(name, bytes).ok_or_else(refused)?);
            }
            let from = (old, self.start() as usize * size);
            let to = (name, (self.region * region_len) as usize * size);
            driver.copy_buffer(from, to, self.used as usize * size);
            Ok(mapping)
        })?;
        self.region_len = region_len;
        Ok(())
    }

    /// Appends `count` whole elements, which have been reserved.
    #[inline]
    pub fn push(
        &mut self,
        driver: &Driver,
        storage: &Storage,
        data: &[u8],
        count: u32,
    ) -> FrameRange {
        let size = storage.element_bytes();
        assert!(count <= self.region_len - self.used && data.len() == count as usize * size);
        let name = storage.handle.name();
        let offset = (self.start() + self.used) as usize * size;
        match self.mapping {
            // SAFETY: the assertion keeps the copy within this frame's region. The mapping lasts
            // while the context does, which `driver` proves, and the stream has waited for the
            // draws that last read the region.
            Some(mapping) => unsafe {
                mapping.add(offset).as_ptr().copy_from_nonoverlapping(data.as_ptr(), data.len())
            },
            None => {
                let was_written = driver.write_unsynchronized(name, offset, data);
                if !was_written {
                    driver.write_buffer(name, offset, data);
                }
            }
        }
        let first = self.used;
        self.used += count;
        FrameRange { first, count }
    }

    /// Starts a frame. The context is current, and if the ring is persistent the GPU has finished
    /// with `region`. The result is whether the ring has given back room.
    pub fn next_frame(&mut self, gl: &Context, storage: &Storage, region: u32) -> bool {
        let used = std::mem::take(&mut self.used);
        if self.persistent {
            self.region = region;
        }
        let wanted = used.max(2 * LEAST_REGION);
        let has_idle_room =
            self.recent_use.should_shrink(wanted as usize, self.region_len as usize);
        if has_idle_room && self.reallocate(gl, storage, 2 * u64::from(wanted)).is_ok() {
            return true;
        }
        if !self.persistent && used > 0 {
            let has_storage =
                gl.assume_current().orphan_buffer(storage.handle.name(), storage.bytes());
            if !has_storage {
                // The next push makes a new buffer.
                self.region_len = 0;
            }
        }
        false
    }

    pub fn is_persistent(&self) -> bool {
        self.persistent
    }
}
