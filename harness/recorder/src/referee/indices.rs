//! Which vertices a draw fetches.

use std::ops::RangeInclusive;

use glattrib::sys;

use super::{
    Driver, Rule, Verdict,
    buffers::Buffer,
    draws::{Draw, index_bytes},
    foul,
};

pub struct Fetch {
    /// The least and the greatest vertex, or `None` if every index is a restart.
    pub vertices: Option<RangeInclusive<i64>>,
    /// The number of vertices from each restart to the next.
    pub runs: Vec<u64>,
}

impl Fetch {
    /// That of a draw without indices.
    pub fn in_order(draw: &Draw) -> Self {
        Self {
            vertices: Some(draw.start..=draw.start + draw.count - 1),
            runs: vec![draw.count as u64],
        }
    }
}

pub struct ElementBuffer {
    buffer: Buffer,
    index_bytes: i64,
    restart_index: Option<u32>,
}

fn restart_index(driver: &Driver, index_bytes: i64) -> Option<u32> {
    let all_ones = u32::MAX >> (32 - 8 * index_bytes);
    if driver.is_web {
        return Some(all_ones);
    }
    if driver.has_fixed_restart && driver.is_enabled(sys::PRIMITIVE_RESTART_FIXED_INDEX) {
        return Some(all_ones);
    }
    if driver.is_desktop && driver.is_enabled(sys::PRIMITIVE_RESTART) {
        return Some(driver.integer(sys::PRIMITIVE_RESTART_INDEX));
    }
    None
}

fn index_value(bytes: &[u8]) -> u32 {
    match *bytes {
        [a, b, c, d] => u32::from_ne_bytes([a, b, c, d]),
        [a, b] => u16::from_ne_bytes([a, b]).into(),
        _ => bytes[0].into(),
    }
}

impl ElementBuffer {
    pub fn bound(driver: &Driver, index_type: u32) -> Verdict<Self> {
        let name = driver.integer(sys::ELEMENT_ARRAY_BUFFER_BINDING);
        let buffer = Buffer::look_at(driver, name, "the indices", Rule::NoElementBuffer)?;
        let index_bytes = index_bytes(index_type);
        Ok(Self { buffer, index_bytes, restart_index: restart_index(driver, index_bytes) })
    }

    pub fn name(&self) -> u32 {
        self.buffer.name
    }

    pub fn fetch(
        &self,
        driver: &Driver,
        draw: &Draw,
        hint: Option<&RangeInclusive<i64>>,
    ) -> Verdict<Fetch> {
        let start = draw.start;
        if start % self.index_bytes != 0 {
            let message = format!("indices of {} bytes start at byte {start}", self.index_bytes);
            return foul(Rule::Misaligned, message);
        }
        let len = draw.count * self.index_bytes;
        let Some(bytes) = self.buffer.read(driver, start as u64, len as u64) else {
            let Buffer { name, bytes } = self.buffer;
            let message = format!(
                "the indices take {len} bytes from byte {start} of buffer {name}, which has {bytes}"
            );
            return foul(Rule::IndexRange, message);
        };

        let mut least = i64::MAX;
        let mut greatest = -1;
        let mut runs = Vec::new();
        let mut run = 0;
        for index in bytes.chunks_exact(self.index_bytes as usize).map(index_value) {
            // The comparison comes before the base vertex is added.
            if Some(index) == self.restart_index {
                runs.push(run);
                run = 0;
            } else {
                least = least.min(index.into());
                greatest = greatest.max(index.into());
                run += 1;
            }
        }
        runs.push(run);
        if greatest < least {
            return Ok(Fetch { vertices: None, runs });
        }
        if hint.is_some_and(|hint| !hint.contains(&least) || !hint.contains(&greatest)) {
            return foul(Rule::IndexHint, format!("the indices run from {least} to {greatest}"));
        }
        Ok(Fetch { vertices: Some(least + draw.base_vertex..=greatest + draw.base_vertex), runs })
    }
}
