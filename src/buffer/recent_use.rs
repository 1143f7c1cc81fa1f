//! When a buffer that is filled again and again should give back its spare room.

/// Counts how much room has lain idle. A buffer that is four times as large as its contents shrinks
/// after 64 fills, and one with more to spare shrinks sooner.
#[derive(Clone, Copy, Default)]
pub(crate) struct RecentUse {
    /// The sum of `room / used` over the latest fills that all had room to spare.
    idle: u16,
}

impl RecentUse {
    /// Notes that `used` of `room` bytes were filled, and says whether to shrink now.
    #[inline]
    pub fn should_shrink(&mut self, used: usize, room: usize) -> bool {
        if used > room / 4 {
            self.idle = 0;
            return false;
        }
        let idle = usize::from(self.idle).saturating_add(room / used.max(1));
        let shrinks = idle >= 256;
        self.idle = if shrinks { 0 } else { idle as u16 };
        shrinks
    }
}
