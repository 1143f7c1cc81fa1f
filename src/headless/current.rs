//! Keeps a context current with no promise from the user.
//!
//! Safe code can make another context current between any two calls: that of glutin, SDL and GLFW
//! does. Only the system knows that it has, so the system is asked on every use.

use std::{
    cell::Cell,
    rc::{Rc, Weak},
};

use crate::{context::MakeCurrent, driver::inside_debug_callback, error::Error};

/// A GL context that this crate made.
pub(crate) trait OwnContext: 'static {
    /// Whether it is this thread's current context. Every draw pays for this.
    fn is_current(&self) -> bool;

    /// Makes it current, or says why not.
    fn bind(&self) -> Result<(), String>;

    /// Leaves the thread with no context, if this one is current.
    fn unbind(&self);

    fn uses_glx(&self) -> bool;
}

thread_local! {
    /// The last of our contexts to be made current on this thread.
    static LAST: Cell<Option<Weak<dyn OwnContext>>> = const { Cell::new(None) };
}

/// What a [`Context`](crate::Context) of `context` calls before each use.
pub(crate) fn hook(context: Rc<impl OwnContext>) -> MakeCurrent {
    Box::new(move || {
        refuse_reentry()?;
        if context.is_current() {
            return Ok(());
        }
        switch_to(&context).map_err(|reason| Error::NotCurrent { reason })
    })
}

/// Makes `context` current, whichever is current now.
#[cold]
pub(crate) fn switch_to(context: &Rc<impl OwnContext>) -> Result<(), String> {
    let next: Weak<dyn OwnContext> = Rc::downgrade(context) as _;
    let last = LAST.try_with(|last| last.replace(Some(next))).ok().flatten();
    if let Some(last) = last.and_then(|last| last.upgrade()) {
        // GLX and EGL each replace only a context of their own.
        if last.uses_glx() != context.uses_glx() {
            last.unbind();
        }
    }
    context.bind()?;
    // GLX can report its failure later than the call.
    if context.is_current() { Ok(()) } else { Err("the system refused".to_owned()) }
}

/// A logger that runs inside a GL call must neither call GL nor change the current context.
#[inline]
pub(crate) fn refuse_reentry() -> Result<(), Error> {
    if inside_debug_callback() { Err(reentry()) } else { Ok(()) }
}

#[cold]
fn reentry() -> Error {
    Error::NotCurrent { reason: "a logger is running inside a GL call".to_owned() }
}
