//! Judges each draw on its way to the driver, since Mesa lets a bad fetch pass in silence.
//!
//! The referee shares no code with the library, and takes what it can from GL's own state. It
//! remembers only what GL cannot be asked: the class of each current value, the stages that a
//! program was linked with, and how much transform feedback has written.

mod arrays;
mod buffers;
mod draws;
mod driver;
mod feedback;
mod indices;
mod inputs;

use std::{
    cell::{Cell, RefCell},
    fmt,
};

use glattrib::sys;

use driver::Driver;
use feedback::Feedback;
use inputs::CurrentValues;

/// What a draw can do wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// The referee does not know the call, or an argument is negative.
    BadCall,
    /// No vertex array is bound.
    NoVertexArray,
    /// An enabled array has no buffer.
    NoVertexBuffer,
    /// An indexed draw has no element buffer.
    NoElementBuffer,
    /// A buffer is mapped without the persistent bit.
    Mapped,
    /// An offset or a stride does not suit the type.
    Misaligned,
    /// A vertex lies outside its buffer.
    VertexRange,
    /// An instance lies outside its buffer.
    InstanceRange,
    /// The indices lie outside the element buffer.
    IndexRange,
    /// An index lies outside the range given to `glDrawRangeElements`.
    IndexHint,
    /// Indirect commands lie outside their buffer, or have none.
    CommandRange,
    /// An array is of another class than the input that reads it.
    ArrayClass,
    /// A current value is of another class than the input that reads it.
    CurrentClass,
    /// Transform feedback has no room for the draw.
    FeedbackRoom,
    /// Transform feedback writes a buffer that the draw reads.
    FeedbackLoop,
}

/// A draw that was withheld from the driver.
#[derive(Clone, Debug)]
pub struct Foul {
    /// The first rule that it broke.
    pub rule: Rule,
    /// The call, and what it would have done.
    pub message: String,
}

impl fmt::Display for Foul {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.rule, self.message)
    }
}

type Verdict<T = ()> = Result<T, Foul>;

fn foul<T>(rule: Rule, message: String) -> Verdict<T> {
    Err(Foul { rule, message })
}

#[derive(Default)]
struct Referee {
    /// Loaded when it is first needed.
    driver: Option<Box<Driver>>,
    current_values: CurrentValues,
    feedback: Feedback,
    fouls: Vec<Foul>,
    draws: u64,
}

thread_local! {
    static REFEREE: RefCell<Referee> = RefCell::default();
    static AT_WORK: Cell<bool> = const { Cell::new(false) };
}

fn with_referee<R>(work: impl FnOnce(&mut Referee) -> R) -> R {
    AT_WORK.set(true);
    let result = REFEREE.with_borrow_mut(work);
    AT_WORK.set(false);
    result
}

/// Whether the referee is running, so that a counting allocator can leave its memory out.
pub fn referee_is_at_work() -> bool {
    AT_WORK.get()
}

/// The draws that have been withheld since the last time that this was asked.
pub fn take_fouls() -> Vec<Foul> {
    with_referee(|referee| std::mem::take(&mut referee.fouls))
}

/// How many draw calls the referee has judged on this thread.
pub fn draws_judged() -> u64 {
    with_referee(|referee| referee.draws)
}

/// Says that the calls from now on go to a new GL context, which is in its initial state.
pub fn begin_context() {
    with_referee(|referee| {
        referee.driver = None;
        referee.current_values = CurrentValues::default();
        referee.feedback = Feedback::default();
    });
}

/// The queries for the context's bindings, each with the name that it gives now.
pub fn bindings() -> Vec<(u32, u32)> {
    let queries = [
        sys::VERTEX_ARRAY_BINDING,
        sys::CURRENT_PROGRAM,
        sys::ARRAY_BUFFER_BINDING,
        sys::ELEMENT_ARRAY_BUFFER_BINDING,
        sys::COPY_READ_BUFFER_BINDING,
        sys::COPY_WRITE_BUFFER_BINDING,
        sys::TRANSFORM_FEEDBACK_BUFFER_BINDING,
    ];
    if crate::unwrapped("glGetIntegerv").is_null() {
        return Vec::new();
    }
    with_referee(|referee| {
        let driver = referee.driver.get_or_insert_with(Driver::load);
        let mut bindings = queries.map(|query| (query, driver.integer(query))).to_vec();
        if driver.has_attrib_binding {
            let query = sys::DRAW_INDIRECT_BUFFER_BINDING;
            bindings.push((query, driver.integer(query)));
        }
        bindings
    })
}

/// Says that a function has been loaded anew.
pub(crate) fn reload() {
    with_referee(|referee| referee.driver = None);
}

/// Whether a call may reach the driver. Its name has no `gl` and no suffix.
///
/// # Safety
///
/// The context is current, and the arguments' pointers hold what GL would read through them.
pub(crate) unsafe fn admits(name: &str, arguments: &[i64]) -> bool {
    if draws::is_draw(name) {
        // SAFETY: the caller's contract.
        return with_referee(|referee| unsafe { referee.admits_draw(name, arguments) });
    }
    if let Some(suffix) = name.strip_prefix("VertexAttrib") {
        with_referee(|referee| referee.current_values.note_call(suffix, arguments[0]));
    } else if name == "BeginTransformFeedback" || name == "EndTransformFeedback" {
        with_referee(|referee| referee.feedback.set_running(name.starts_with("Begin")));
    } else if name == "LinkProgram" {
        with_referee(|referee| {
            let driver = referee.driver.get_or_insert_with(Driver::load);
            referee.feedback.note_link(driver, arguments[0] as u32);
        });
    }
    true
}

impl Referee {
    /// # Safety
    ///
    /// As for [`admits`].
    unsafe fn admits_draw(&mut self, name: &str, arguments: &[i64]) -> bool {
        self.draws += 1;
        // SAFETY: the caller's contract.
        let Err(Foul { rule, message }) = (unsafe { self.judge(name, arguments) }) else {
            return true;
        };
        self.fouls.push(Foul { rule, message: format!("gl{name}{arguments:?}: {message}") });
        false
    }

    /// # Safety
    ///
    /// As for [`admits`].
    unsafe fn judge(&mut self, name: &str, arguments: &[i64]) -> Verdict {
        let driver = self.driver.get_or_insert_with(Driver::load);
        if driver.is_lost() {
            return Ok(());
        }
        if driver.integer(sys::VERTEX_ARRAY_BINDING) == 0 {
            return foul(Rule::NoVertexArray, "no vertex array is bound".into());
        }
        // SAFETY: the caller's contract.
        let call = unsafe { draws::decode(driver, &self.feedback, name, arguments) }?;
        let arrays = arrays::enabled(driver)?;
        let program = driver.integer(sys::CURRENT_PROGRAM);
        // Without a vertex no input is read. Only WebGL checks their types all the same.
        let has_vertices = call.draws.iter().any(|draw| draw.count > 0);
        if has_vertices || cfg!(target_arch = "wasm32") {
            inputs::check(driver, program, &arrays, &self.current_values)?;
        }

        let mut sources: Vec<u32> = arrays.iter().map(|array| array.buffer.name).collect();
        let mut element_buffer = None;
        if let Some(index_type) = call.index_type {
            let buffer = indices::ElementBuffer::bound(driver, index_type)?;
            sources.push(buffer.name());
            element_buffer = Some(buffer);
        }

        let mut vertices_made: u64 = 0;
        for draw in call.draws.iter().filter(|draw| draw.count > 0 && draw.instances > 0) {
            let fetch = match &element_buffer {
                Some(buffer) => buffer.fetch(driver, draw, call.index_hint.as_ref())?,
                None => indices::Fetch::in_order(draw),
            };
            if let Some(vertices) = &fetch.vertices {
                for array in &arrays {
                    array.check_fetch(vertices, draw)?;
                }
            }
            let runs = fetch.runs.iter().map(|&run| feedback::vertices_made(call.mode, run));
            let made = runs.sum::<u64>().saturating_mul(draw.instances as u64);
            vertices_made = vertices_made.saturating_add(made);
        }
        self.feedback.capture(driver, program, &sources, vertices_made)?;

        if driver.draws_spoil_current_values {
            for array in &arrays {
                self.current_values.spoil(array.location);
            }
        }
        Ok(())
    }
}
