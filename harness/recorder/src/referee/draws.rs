//! Every draw call in one form.

use std::{ops::RangeInclusive, ptr};

use glattrib::sys;

use super::{Driver, Feedback, Rule, Verdict, buffers::Buffer, foul};

/// One draw, or one entry of a multi-draw.
#[derive(Clone, Copy)]
pub struct Draw {
    /// The first vertex, or the offset in bytes of the first index.
    pub start: i64,
    pub count: i64,
    pub instances: i64,
    pub base_vertex: i64,
    pub base_instance: i64,
}

pub struct DrawCall {
    pub mode: u32,
    pub index_type: Option<u32>,
    /// The range given to `glDrawRangeElements`.
    pub index_hint: Option<RangeInclusive<i64>>,
    pub draws: Vec<Draw>,
}

pub fn is_draw(name: &str) -> bool {
    name.starts_with("MultiDraw") || (name.starts_with("Draw") && !name.starts_with("DrawBuffer"))
}

pub fn index_bytes(index_type: u32) -> i64 {
    match index_type {
        sys::UNSIGNED_BYTE => 1,
        sys::UNSIGNED_SHORT => 2,
        _ => 4,
    }
}

/// # Safety
///
/// `address` is that of a list with more than `index` entries.
unsafe fn entry<T: Copy>(address: i64, index: i64) -> T {
    let list = ptr::with_exposed_provenance::<T>(address as usize);
    // SAFETY: the caller's contract.
    unsafe { list.add(index as usize).read() }
}

/// # Safety
///
/// The lists of a multi-draw hold as many entries as it says.
pub unsafe fn decode(
    driver: &Driver,
    feedback: &Feedback,
    name: &str,
    arguments: &[i64],
) -> Verdict<DrawCall> {
    let mode = arguments[0] as u32;
    let mut call = DrawCall { mode, index_type: None, index_hint: None, draws: Vec::new() };
    // The calls of a family add their arguments at the end, so a short one lacks only defaults.
    let or = |index: usize, default: i64| arguments.get(index).copied().unwrap_or(default);
    let plain = |start: i64, count: i64| Draw {
        start,
        count,
        instances: 1,
        base_vertex: 0,
        base_instance: 0,
    };

    match (name, arguments) {
        (
            "DrawArrays" | "DrawArraysInstanced" | "DrawArraysInstancedBaseInstance",
            &[_, first, count, ..],
        ) => {
            call.draws.push(Draw {
                instances: or(3, 1),
                base_instance: or(4, 0),
                ..plain(first, count)
            });
        }
        ("DrawElements" | "DrawElementsBaseVertex", &[_, count, index_type, offset, ..]) => {
            call.index_type = Some(index_type as u32);
            call.draws.push(Draw { base_vertex: or(4, 0), ..plain(offset, count) });
        }
        (
            "DrawElementsInstanced"
            | "DrawElementsInstancedBaseVertex"
            | "DrawElementsInstancedBaseVertexBaseInstance",
            &[_, count, index_type, start, instances, ..],
        ) => {
            call.index_type = Some(index_type as u32);
            call.draws.push(Draw {
                start,
                count,
                instances,
                base_vertex: or(5, 0),
                base_instance: or(6, 0),
            });
        }
        (
            "DrawElementsInstancedBaseInstance",
            &[_, count, index_type, offset, instances, base_instance],
        ) => {
            call.index_type = Some(index_type as u32);
            call.draws.push(Draw { instances, base_instance, ..plain(offset, count) });
        }
        (
            "DrawRangeElements" | "DrawRangeElementsBaseVertex",
            &[_, least, greatest, count, index_type, offset, ..],
        ) => {
            call.index_type = Some(index_type as u32);
            call.index_hint = Some(least..=greatest);
            call.draws.push(Draw { base_vertex: or(6, 0), ..plain(offset, count) });
        }
        ("MultiDrawArrays", &[_, firsts, counts, len]) => {
            for index in 0..len {
                // SAFETY: the caller's contract.
                let first: i32 = unsafe { entry(firsts, index) };
                // SAFETY: the caller's contract.
                let count: i32 = unsafe { entry(counts, index) };
                call.draws.push(plain(first.into(), count.into()));
            }
        }
        (
            "MultiDrawElements" | "MultiDrawElementsBaseVertex",
            &[_, counts, index_type, offsets, len, ..],
        ) => {
            call.index_type = Some(index_type as u32);
            for index in 0..len {
                // SAFETY: the caller's contract.
                let offset: usize = unsafe { entry(offsets, index) };
                // SAFETY: the caller's contract.
                let count: i32 = unsafe { entry(counts, index) };
                let base: i32 = match arguments.get(5) {
                    // SAFETY: the caller's contract.
                    Some(&bases) => unsafe { entry(bases, index) },
                    None => 0,
                };
                call.draws
                    .push(Draw { base_vertex: base.into(), ..plain(offset as i64, count.into()) });
            }
        }
        ("DrawArraysIndirect" | "MultiDrawArraysIndirect", &[_, offset, ..]) => {
            call.draws = commands(driver, None, offset, or(2, 1), or(3, 0))?;
        }
        ("DrawElementsIndirect" | "MultiDrawElementsIndirect", &[_, index_type, offset, ..]) => {
            call.index_type = Some(index_type as u32);
            call.draws = commands(driver, call.index_type, offset, or(3, 1), or(4, 0))?;
        }
        ("MultiDrawArraysIndirectCount", &[_, offset, count_offset, most, stride]) => {
            call.draws =
                commands(driver, None, offset, count_at(driver, count_offset)?.min(most), stride)?;
        }
        (
            "MultiDrawElementsIndirectCount",
            &[_, index_type, offset, count_offset, most, stride],
        ) => {
            call.index_type = Some(index_type as u32);
            let count = count_at(driver, count_offset)?.min(most);
            call.draws = commands(driver, call.index_type, offset, count, stride)?;
        }
        ("DrawTransformFeedback", &[_, object]) => {
            let Some(most) = feedback.most_captured_by(object as u32) else {
                return foul(Rule::BadCall, "that object has captured nothing".into());
            };
            call.draws.push(plain(0, most as i64));
        }
        _ => return foul(Rule::BadCall, "the referee cannot tell what this call fetches".into()),
    }

    if call.draws.iter().any(|draw| draw.start < 0 || draw.count < 0 || draw.instances < 0) {
        return foul(Rule::BadCall, "a start or a count is negative".into());
    }
    Ok(call)
}

/// The number of commands that the bound parameter buffer gives.
fn count_at(driver: &Driver, offset: i64) -> Verdict<i64> {
    let name = driver.integer(sys::PARAMETER_BUFFER_BINDING);
    let buffer = Buffer::look_at(driver, name, "the count of commands", Rule::CommandRange)?;
    match buffer.read(driver, offset as u64, 4) {
        Some(bytes) => Ok(u32::from_ne_bytes(std::array::from_fn(|byte| bytes[byte])).into()),
        None => foul(Rule::CommandRange, format!("the count lies beyond buffer {name}")),
    }
}

/// The draws that the bound indirect buffer holds.
fn commands(
    driver: &Driver,
    index_type: Option<u32>,
    offset: i64,
    count: i64,
    stride: i64,
) -> Verdict<Vec<Draw>> {
    let name = driver.integer(sys::DRAW_INDIRECT_BUFFER_BINDING);
    let buffer = Buffer::look_at(driver, name, "the commands", Rule::CommandRange)?;
    let size = if index_type.is_some() { 20 } else { 16 };
    let stride = if stride == 0 { size } else { stride };
    if offset % 4 != 0 || stride % 4 != 0 {
        return foul(Rule::Misaligned, "commands must lie at multiples of 4".into());
    }

    let mut draws = Vec::new();
    for number in 0..count {
        let start = offset.saturating_add(number * stride);
        let Some(bytes) = buffer.read(driver, start as u64, size as u64) else {
            let message = format!(
                "command {number} starts at byte {start} of buffer {name}, which has {}",
                buffer.bytes
            );
            return foul(Rule::CommandRange, message);
        };
        let word = |index: usize| {
            i64::from(u32::from_ne_bytes(std::array::from_fn(|byte| bytes[4 * index + byte])))
        };
        let mut draw = Draw {
            count: word(0),
            instances: word(1),
            start: word(2),
            base_vertex: 0,
            base_instance: word(3),
        };
        if let Some(index_type) = index_type {
            draw.start *= index_bytes(index_type);
            draw.base_vertex = (word(3) as i32).into();
            draw.base_instance = word(4);
        }
        draws.push(draw);
    }
    Ok(draws)
}
