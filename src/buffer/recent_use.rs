//! When a buffer that is filled again and again should give back its spare room.

/// Counts how much room has lain idle. Room that is four times what is used goes after 64 fills,
/// and the more there is to spare, the sooner it goes.
#[derive(Clone, Copy, Default)]
pub(crate) struct RecentUse {
    /// The sum of room over use, for the unbroken run of fills that had room to spare.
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
