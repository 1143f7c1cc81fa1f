//! One buffer of a stream, filled from the start of a region in each frame.
//!
//! With buffer storage it is mapped for good, and has a region for each frame in flight. Without, it
//! has one region, whose storage is orphaned between frames, and pushes gather on the CPU.

#![allow(unsafe_code)]

use std::{ptr::NonNull, rc::Rc};

use super::{
    batch::FrameRange,
    shared::{MOST_ELEMENTS, check_count},
};
use crate::{
    buffer::{RecentUse, Staging, Storage},
    capability::Capability,
    context::Context,
    driver::{Usage, Workaround},
    error::Error,
    pass::Region,
};

/// The frame being written, and two that the GPU may still be reading.
pub(super) const FRAMES_IN_FLIGHT: u32 = 3;

/// The fewest elements in a region that has any.
const LEAST_REGION: u32 = 1024;

/// A stream's buffer and the write position in it. Its sizes count elements.
pub(super) struct Ring<B> {
    /// Nothing else may change it.
    buffer: Rc<B>,
    /// The whole buffer, if it is mapped and not empty.
    mapping: NonNull<u8>,
    /// This is `None` if the buffer is mapped.
    staging: Option<Box<Staging>>,
    region_len: u32,
    region: u32,
    /// Where this frame's elements start in the buffer. Growth moves it.
    start: u32,
    used: u32,
    recent_use: RecentUse,
}

impl<B: AsRef<Storage>> Ring<B> {
    pub fn new(gl: &Context, buffer: Rc<B>) -> Self {
        Self {
            buffer,
            mapping: NonNull::dangling(),
            staging: if gl.supports(Capability::BufferStorage) {
                None
            } else {
                Some(Box::default())
            },
            region_len: 0,
            region: 0,
            start: 0,
            used: 0,
            recent_use: RecentUse::default(),
        }
    }

    #[inline]
    pub fn is_persistent(&self) -> bool {
        self.staging.is_none()
    }

    /// The elements that this frame has pushed.
    #[inline]
    pub fn used(&self) -> u32 {
        self.used
    }

    /// Where some of this frame's elements lie.
    #[inline]
    pub fn region(&self, range: FrameRange) -> Region<'_> {
        let staging = self.staging.as_deref();
        Region {
            buffer: B::as_ref(&self.buffer),
            staging,
            first: self.start + range.first,
            count: range.count,
        }
    }

    /// Makes room for `len` more elements in this frame.
    #[inline]
    pub fn reserve(&mut self, gl: &Context, len: usize) -> Result<(), Error> {
        if len <= (self.region_len - self.used) as usize {
            return Ok(());
        }
        self.reallocate(gl, u64::from(self.used).saturating_add(len as u64))
    }

    /// Moves to a buffer whose regions hold `needed` elements, which is no less than those in use.
    #[cold]
    fn reallocate(&mut self, gl: &Context, needed: u64) -> Result<(), Error> {
        let storage = B::as_ref(&self.buffer);
        let size = storage.element_bytes();
        let is_persistent = self.is_persistent();
        let regions = if is_persistent { FRAMES_IN_FLIGHT } else { 1 };
        let usage = if is_persistent { Usage::Persistent } else { Usage::Stream };
        let needed = check_count(needed.saturating_mul(regions.into()))? / regions;
        let reach = gl.assume_current().features().reach() / size;
        let most = reach.min(MOST_ELEMENTS as usize) as u32 / regions;
        let limit =
            "the workaround `llvmpipe-large-offsets`; spread the frame over several streams";
        Error::check_limit(
            "the number of elements in a frame",
            needed.into(),
            0..u64::from(most) + 1,
            limit,
        )?;
        let region_len = needed.max(LEAST_REGION).next_power_of_two().min(most);
        let len = (region_len * regions) as usize;
        let start = self.region * region_len;
        let old = storage.handle.name();

        // The old buffer lives on in the driver for as long as draws read it.
        self.mapping = storage.reallocate(gl, len, len, &[], usage, |driver, name| {
            if !is_persistent {
                return Ok(NonNull::dangling());
            }
            let bytes = len * size;
            let refused = || Error::OutOfMemory { what: "a mapping", bytes }.unless_lost(driver);
            let mapping = driver.map_persistently(name, bytes).ok_or_else(refused)?;
            let from = (old, self.start as usize * size);
            driver.copy_buffer(from, (name, start as usize * size), self.used as usize * size);
            Ok(mapping)
        })?;
        self.region_len = region_len;
        self.start = start;
        if let Some(staging) = &mut self.staging {
            staging.forget_uploads();
            staging.bytes.shrink_to(len * size);
        }
        Ok(())
    }

    /// Appends `count` elements of `size` bytes each.
    ///
    /// # Safety
    ///
    /// They have been reserved, `size` is that of the buffer's elements, and `data` is as long as they
    /// are. The context is current.
    #[inline(always)]
    pub unsafe fn push(&mut self, data: &[u8], count: u32, size: usize) -> FrameRange {
        debug_assert!(count <= self.region_len - self.used && data.len() == count as usize * size);
        let first = self.used;
        self.used += count;
        match &mut self.staging {
            Some(staging) => staging.bytes.extend_from_slice(data),
            // SAFETY: the caller's contract keeps the copy within this frame's region. The mapping
            // lasts while the context does, and the stream has waited for the draws that last read the
            // region.
            None => unsafe {
                let to = self.mapping.add((self.start + first) as usize * size);
                to.as_ptr().copy_from_nonoverlapping(data.as_ptr(), data.len())
            },
        }
        FrameRange { first, count }
    }

    /// [`push`](Self::push) for the element of `data` at each place in `order`. It writes them one after
    /// another, as mapped memory likes.
    ///
    /// # Safety
    ///
    /// As for `push`, with an element for each place.
    #[inline(always)]
    pub unsafe fn push_in_order(&mut self, data: &[u8], order: &[u32], size: usize) -> FrameRange {
        let elements = order.iter().map(|&place| &data[place as usize * size..][..size]);
        if let Some(mapped) = self.next_mapped(size) {
            for (number, element) in elements.enumerate() {
                // SAFETY: as in `push`.
                unsafe {
                    mapped.add(number * size).copy_from_nonoverlapping(element.as_ptr(), size)
                };
            }
        } else if let Some(staging) = &mut self.staging {
            staging.bytes.reserve(order.len() * size);
            for element in elements {
                staging.bytes.extend_from_slice(element);
            }
        }
        self.advance(order.len() as u32)
    }

    /// Where the next element goes, if the buffer is mapped. There is room for those that are reserved.
    #[inline]
    pub fn next_mapped(&self, size: usize) -> Option<*mut u8> {
        let offset = (self.start + self.used) as usize * size;
        self.is_persistent().then(|| self.mapping.as_ptr().wrapping_add(offset))
    }

    /// Appends `count` reserved elements, which have been written at [`next_mapped`](Self::next_mapped).
    #[inline]
    pub fn advance(&mut self, count: u32) -> FrameRange {
        self.used += count;
        FrameRange { first: self.used - count, count }
    }

    /// The bytes of this frame's elements, unless they have gone straight into the buffer.
    pub fn staged(&self) -> Option<&[u8]> {
        Some(&self.staging.as_ref()?.bytes)
    }

    /// Starts a frame. The context is current, and if the ring is persistent the GPU has finished
    /// with `region`. The result is whether the ring has given back room.
    pub fn next_frame(&mut self, gl: &Context, region: u32) -> bool {
        let used = std::mem::take(&mut self.used);
        match &mut self.staging {
            Some(staging) => {
                staging.bytes.clear();
                staging.forget_uploads();
            }
            None => {
                self.region = region;
                self.start = region * self.region_len;
            }
        }
        let wanted = used.max(2 * LEAST_REGION);
        let has_idle_room =
            self.recent_use.should_shrink(wanted as usize, self.region_len as usize);
        if has_idle_room && self.reallocate(gl, 2 * u64::from(wanted)).is_ok() {
            return true;
        }
        // With that workaround, each upload brings its own storage.
        if !self.is_persistent() && used > 0 && !gl.uses(Workaround::AngleBusyBuffer) {
            let storage = B::as_ref(&self.buffer);
            if !gl.assume_current().orphan_buffer(storage.handle.name(), storage.bytes()) {
                // The next push makes a new buffer.
                self.region_len = 0;
            }
        }
        false
    }
}
