//! One buffer of a stream, filled from the start of a region in each frame.
//!
//! With buffer storage it is mapped for good, and has a region for each frame in flight. Without,
//! it has one region, whose storage is orphaned between frames.

#![allow(unsafe_code)]

use std::{ptr::NonNull, rc::Rc};

use super::{MOST_ELEMENTS, elements};
use crate::{
    buffer::Storage,
    capability::Capability,
    context::Context,
    driver::{Driver, Usage},
    error::Error,
};

/// The frame being written, and two that the GPU may still be reading.
pub(super) const FRAMES_IN_FLIGHT: u32 = 3;

/// Sizes count elements.
pub(super) struct Ring {
    storage: Rc<Storage>,
    persistent: bool,
    /// The whole buffer, while it is persistent and not empty.
    mapping: Option<NonNull<u8>>,
    region_len: u32,
    region: u32,
    used: u32,
}

impl Ring {
    /// Nothing but the ring may change `storage`.
    pub fn new(gl: &Context, storage: Rc<Storage>) -> Self {
        let persistent = gl.supports(Capability::BufferStorage);
        Self { storage, persistent, mapping: None, region_len: 0, region: 0, used: 0 }
    }

    /// Where this frame's elements start in the buffer. Growth moves it.
    #[inline]
    pub fn start(&self) -> u32 {
        self.region * self.region_len
    }

    /// Makes room for `len` more elements in this frame.
    #[inline]
    pub fn reserve(&mut self, gl: &Context, len: u32) -> Result<(), Error> {
        if len <= self.region_len - self.used { Ok(()) } else { self.grow(gl, len) }
    }

    #[cold]
    fn grow(&mut self, gl: &Context, len: u32) -> Result<(), Error> {
        let (regions, usage) = match self.persistent {
            true => (FRAMES_IN_FLIGHT, Usage::Persistent),
            false => (1, Usage::Stream),
        };
        let needed =
            elements((u64::from(self.used) + u64::from(len)) * u64::from(regions))? / regions;
        let region_len = needed.max(1024).next_power_of_two().min(MOST_ELEMENTS / regions);
        let (size, old) = (self.storage.element_bytes(), self.storage.handle.name());
        let total = (region_len * regions) as usize;

        // The old buffer lives on in the driver for as long as draws read it.
        self.mapping = self.storage.reallocate(gl, total, &[], usage, |driver, name| {
            let refused = Error::OutOfMemory { what: "a mapping", bytes: total * size };
            let mapping =
                self.persistent.then(|| driver.map_persistently(name, total * size).ok_or(refused));
            let mapping = mapping.transpose()?;
            let to = (name, (self.region * region_len) as usize * size);
            driver.copy_buffer((old, self.start() as usize * size), to, self.used as usize * size);
            Ok(mapping)
        })?;
        self.region_len = region_len;
        Ok(())
    }

    /// Appends whole elements, which have been reserved. Returns their place within the frame.
    #[inline]
    pub fn push(&mut self, driver: &Driver, data: &[u8], len: u32) -> u32 {
        let size = self.storage.element_bytes();
        assert!(len <= self.region_len - self.used && data.len() == len as usize * size);
        let (name, offset) =
            (self.storage.handle.name(), (self.start() + self.used) as usize * size);
        match self.mapping {
            // SAFETY: the assertion keeps the copy within this frame's region. The mapping lasts
            // while the context does, which `driver` proves, and the stream has waited for the
            // draws that last read the region.
            Some(mapping) => unsafe {
                mapping.add(offset).as_ptr().copy_from_nonoverlapping(data.as_ptr(), data.len())
            },
            None if driver.write_unsynchronized(name, offset, data) => {}
            None => driver.write_buffer(name, offset, data),
        }
        self.used += len;
        self.used - len
    }

    /// Starts a frame. The GPU has finished with `region`, if the ring is persistent.
    pub fn next_frame(&mut self, driver: &Driver, region: u32) {
        if self.persistent {
            self.region = region;
        } else if self.used > 0
            && !driver.orphan_buffer(self.storage.handle.name(), self.storage.bytes())
        {
            // The buffer has lost its storage, so the next push makes a new one.
            self.region_len = 0;
        }
        self.used = 0;
    }

    pub fn is_persistent(&self) -> bool {
        self.persistent
    }
}
