//! The buffer that carries a list's commands to an indirect draw.
//!
//! With buffer storage it is a ring of a few segments, mapped for good. A fence follows each full
//! segment. If the GPU has yet to pass the next one's fence, the ring grows rather than wait.

#![allow(unsafe_code)]

use std::ptr::NonNull;

use bytemuck::cast_slice;

use super::{Context, Handle, Ownership};
use crate::{
    capability::Capability,
    driver::{BufferKind, Command, Indirect, Object, Usage},
};

const SEGMENTS: usize = 4;
/// A frame of some thousand commands then takes one fence.
const LEAST_SEGMENT_BYTES: usize = 1 << 17;

/// A ring with segments of this size waits for the GPU, which must be many frames behind.
const PATIENT_SEGMENT_BYTES: usize = 1 << 23;

#[derive(Default)]
pub(crate) struct CommandBuffer {
    ring: Option<Ring>,
    /// A buffer that gets new storage for each list, where there can be no ring.
    plain: Option<Handle>,
}

struct Ring {
    buffer: Handle,
    mapping: NonNull<u8>,
    segment_bytes: usize,
    segment: usize,
    /// The bytes of that segment which hold commands.
    used: usize,
    fences: [Option<Handle>; SEGMENTS],
}

impl CommandBuffer {
    /// Sends `commands` for a draw that follows at once. The context is current.
    pub fn upload(&mut self, gl: &Context, commands: &[Command]) -> Indirect {
        let bytes: &[u8] = cast_slice(commands);
        let mut indirect = Indirect {
            buffer: 0,
            offset: 0,
            stride: size_of::<Command>(),
            count: commands.len() as u32,
        };
        if let Some(ring) = self.ring_with_room(gl, bytes.len()) {
            indirect.buffer = ring.buffer.name();
            indirect.offset = ring.segment * ring.segment_bytes + ring.used;
            ring.used += bytes.len();
            // SAFETY: the segment has that room, and the GPU has finished with it.
            unsafe {
                let to = ring.mapping.add(indirect.offset).as_ptr();
                to.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            }
            return indirect;
        }
        let driver = gl.assume_current();
        let create = || gl.register(Object::Buffer(driver.new_buffer_name()), Ownership::Owned);
        indirect.buffer = self.plain.get_or_insert_with(create).name();
        driver.replace_commands(indirect.buffer, bytes);
        indirect
    }

    /// Whether it holds more than the least room.
    pub(super) fn has_grown(&self) -> bool {
        self.ring.as_ref().is_some_and(|ring| ring.segment_bytes > LEAST_SEGMENT_BYTES)
    }

    /// Whether a segment holds many times `bytes`.
    pub(super) fn dwarfs(&self, bytes: usize) -> bool {
        self.ring.as_ref().is_none_or(|ring| bytes < ring.segment_bytes / 16)
    }

    fn ring_with_room(&mut self, gl: &Context, bytes: usize) -> Option<&mut Ring> {
        if !gl.supports(Capability::BufferStorage) {
            return None;
        }
        let mut segment_bytes = LEAST_SEGMENT_BYTES;
        if let Some(ring) = &mut self.ring {
            if ring.make_room(gl, bytes) {
                return self.ring.as_mut();
            }
            segment_bytes = ring.segment_bytes.saturating_mul(2);
        }
        self.ring = Ring::new(gl, segment_bytes.max(bytes.checked_next_power_of_two()?));
        self.ring.as_mut()
    }
}

impl Ring {
    #[cold]
    fn new(gl: &Context, segment_bytes: usize) -> Option<Self> {
        let driver = gl.assume_current();
        let bytes = isize::try_from(segment_bytes.checked_mul(SEGMENTS)?).ok()? as usize;
        let name = driver.create_buffer(BufferKind::Vertices, bytes, &[], Usage::Persistent)?;
        let buffer = gl.register(Object::Buffer(name), Ownership::Owned);
        let mapping = driver.map_persistently(name, bytes)?;
        let fences = Default::default();
        Some(Self { buffer, mapping, segment_bytes, segment: 0, used: 0, fences })
    }

    /// Goes on to the next segment if this one lacks the room. It fails if the ring should grow.
    fn make_room(&mut self, gl: &Context, bytes: usize) -> bool {
        if bytes <= self.segment_bytes - self.used {
            return true;
        }
        if bytes > self.segment_bytes {
            return false;
        }
        let driver = gl.assume_current();
        let next = (self.segment + 1) % SEGMENTS;
        if let Some(Object::Fence(fence)) = self.fences[next].as_ref().and_then(Handle::object) {
            if self.segment_bytes >= PATIENT_SEGMENT_BYTES {
                driver.wait(fence);
            } else if !driver.has_passed(fence) {
                return false;
            }
        }
        let register = |fence| gl.register(Object::Fence(fence), Ownership::Owned);
        self.fences[self.segment] = driver.fence().map(register);
        self.segment = next;
        self.used = 0;
        true
    }
}
