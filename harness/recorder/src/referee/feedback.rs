//! Transform feedback: its targets have room, and the draw does not read them.

use std::collections::{HashMap, HashSet};

use glattrib::sys;

use super::{
    Driver, Rule, Verdict,
    buffers::Buffer,
    foul,
    inputs::{Class, variables},
};

#[derive(Default)]
pub struct Feedback {
    /// Whether a begin was seen last, and not an end. Before GL 4.0 there is no query for it.
    began: bool,
    /// The vertices that have been written since feedback began or ended.
    written: u64,
    /// The programs whose geometry or tessellation stage decides how many vertices come out.
    amplifying: HashSet<u32>,
    /// The vertices that each feedback object last had room for. GL has no query for how many it wrote.
    room_by_object: HashMap<u32, u64>,
}

/// How many vertices feedback writes for a run of vertices, as separate primitives.
pub fn vertices_made(mode: u32, run: u64) -> u64 {
    match mode {
        sys::LINES => run / 2 * 2,
        sys::LINE_STRIP => run.saturating_sub(1) * 2,
        sys::LINE_LOOP if run < 2 => 0,
        sys::LINE_LOOP => run * 2,
        sys::LINES_ADJACENCY => run / 4 * 2,
        sys::LINE_STRIP_ADJACENCY => run.saturating_sub(3) * 2,
        sys::TRIANGLES => run / 3 * 3,
        sys::TRIANGLE_STRIP | sys::TRIANGLE_FAN => run.saturating_sub(2) * 3,
        sys::TRIANGLES_ADJACENCY => run / 6 * 3,
        sys::TRIANGLE_STRIP_ADJACENCY => run.saturating_sub(4) / 2 * 3,
        _ => run,
    }
}

fn has_amplifying_shader(driver: &Driver, program: u32) -> bool {
    let mut shaders = [0; 16];
    let mut count = 0;
    // SAFETY: the list has the room that GL is told of.
    unsafe { driver.gl.GetAttachedShaders(program, 16, &mut count, shaders.as_mut_ptr()) };
    shaders[..count as usize].iter().any(|&shader| {
        let mut stage = 0;
        // SAFETY: the type is one value.
        unsafe { driver.gl.GetShaderiv(shader, sys::SHADER_TYPE, &mut stage) };
        matches!(stage as u32, sys::GEOMETRY_SHADER | sys::TESS_EVALUATION_SHADER)
    })
}

/// The bytes that one vertex takes in each target.
fn strides(driver: &Driver, program: u32) -> Vec<u64> {
    let count = sys::TRANSFORM_FEEDBACK_VARYINGS;
    let outputs = variables(driver, program, count, sys::Gl::GetTransformFeedbackVarying);
    let mode = driver.program(program, sys::TRANSFORM_FEEDBACK_BUFFER_MODE);
    let mut strides = Vec::new();
    let mut stride = 0;
    for output in outputs {
        // `gl_SkipComponents3` has no type, and three elements.
        let words = match output.shape {
            Some(shape) if shape.class == Class::Double => 2 * shape.columns * shape.rows,
            Some(shape) => shape.columns * shape.rows,
            None => 1,
        };
        stride += u64::from(4 * words * output.elements);
        if mode == sys::SEPARATE_ATTRIBS || output.name == "gl_NextBuffer" {
            strides.push(stride);
            stride = 0;
        }
    }
    strides.push(stride);
    strides
}

fn is_running(driver: &Driver, began: bool) -> bool {
    if !driver.has_feedback_objects {
        return began;
    }
    driver.integer(sys::TRANSFORM_FEEDBACK_ACTIVE) != 0
        && driver.integer(sys::TRANSFORM_FEEDBACK_PAUSED) == 0
}

impl Feedback {
    pub fn set_running(&mut self, began: bool) {
        self.began = began;
        self.written = 0;
    }

    pub fn most_captured_by(&self, object: u32) -> Option<u64> {
        self.room_by_object.get(&object).copied()
    }

    /// A program's shaders may be detached once it is linked.
    pub fn note_link(&mut self, driver: &Driver, program: u32) {
        if has_amplifying_shader(driver, program) {
            self.amplifying.insert(program);
        } else {
            self.amplifying.remove(&program);
        }
    }

    /// Judges a draw that reads the buffers `sources` and makes `vertices`, and counts them.
    pub fn capture(
        &mut self,
        driver: &Driver,
        program: u32,
        sources: &[u32],
        vertices: u64,
    ) -> Verdict {
        if !is_running(driver, self.began) {
            return Ok(());
        }
        let is_countable =
            !self.amplifying.contains(&program) && !has_amplifying_shader(driver, program);
        let total = self.written.saturating_add(if is_countable { vertices } else { 0 });

        for (index, stride) in (0..).zip(strides(driver, program)) {
            if stride == 0 {
                continue;
            }
            let name = driver.integer_at(sys::TRANSFORM_FEEDBACK_BUFFER_BINDING, index);
            let target = Buffer::look_at(driver, name, "transform feedback", Rule::FeedbackRoom)?;
            if sources.contains(&name) {
                let message =
                    format!("transform feedback writes buffer {name}, which the draw reads");
                return foul(Rule::FeedbackLoop, message);
            }
            let start = driver.size_at(sys::TRANSFORM_FEEDBACK_BUFFER_START, index);
            let mut room = target.bytes.saturating_sub(start);
            // The size is 0 when the whole buffer is bound.
            let range = driver.size_at(sys::TRANSFORM_FEEDBACK_BUFFER_SIZE, index);
            if range != 0 {
                room = room.min(range);
            }
            if driver.has_feedback_objects {
                self.room_by_object
                    .insert(driver.integer(sys::TRANSFORM_FEEDBACK_BINDING), room / stride);
            }
            if total > room / stride {
                let message = format!(
                    "transform feedback would write {total} vertices of {stride} bytes to {room} bytes of buffer {name}"
                );
                return foul(Rule::FeedbackRoom, message);
            }
        }
        self.written = total;
        Ok(())
    }
}
