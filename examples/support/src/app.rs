//! Runs an example in a window, or for one frame into a file.

use std::{
    cell::Cell,
    ffi::{CStr, c_void},
    ops::Deref,
    path::PathBuf,
    process::ExitCode,
    rc::Rc,
};

use clap::Parser;
use glattrib::{Api, Context, Options, sys};

use crate::{Frame, Result, picture, window};

/// Opens a resizable window: drag to orbit, scroll to zoom, Escape to quit.
#[derive(Debug, Parser)]
#[command(
    after_help = "GLATTRIB_API=gl|gles and GLATTRIB_BACKEND=dsa|binding|pointer choose the calls."
)]
pub struct Output {
    /// Draw one fixed frame into this PNG file, with no window.
    #[arg(long, value_name = "FILE.png")]
    out: Option<PathBuf>,
}

/// What an example is given to set itself up. It dereferences to the [`Context`].
pub struct Host<'a> {
    /// While a UI keeps this true, dragging does not orbit the camera.
    pub is_pointer_taken: Rc<Cell<bool>>,
    pub(crate) gl: Context,
    loader: &'a dyn Fn(&CStr) -> *const c_void,
}

impl<'a> Host<'a> {
    /// # Safety
    ///
    /// As for [`Context::load`].
    pub(crate) unsafe fn load(loader: &'a dyn Fn(&CStr) -> *const c_void) -> Result<Self> {
        // SAFETY: the caller's contract.
        let gl = unsafe { Context::load_with(&Options::from_env()?, loader) }?;
        // SAFETY: passes no pointer.
        unsafe {
            gl.sys().Enable(sys::DEPTH_TEST);
            gl.sys().DepthFunc(sys::LEQUAL);
            if gl.info().api == Api::Gl {
                gl.sys().Enable(sys::PROGRAM_POINT_SIZE);
            }
        }
        Ok(Self { is_pointer_taken: Rc::default(), gl, loader })
    }

    /// A GL function, for other GL code.
    pub fn get_proc_address(&self, name: &CStr) -> *const c_void {
        (self.loader)(name)
    }
}

impl Deref for Host<'_> {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.gl
    }
}

impl std::fmt::Debug for Host<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.gl.fmt(f)
    }
}

/// Calls `setup` once, and the closure that it returns for each frame, which starts cleared.
pub fn run<D>(title: &str, setup: impl FnOnce(&Host<'_>) -> Result<D>) -> ExitCode
where
    D: FnMut(&Context, &Frame) -> Result,
{
    exit_code(run_with(title, &Output::parse(), setup))
}

/// [`run`] for an example with arguments of its own.
pub fn run_with<D>(
    title: &str,
    output: &Output,
    setup: impl FnOnce(&Host<'_>) -> Result<D>,
) -> Result
where
    D: FnMut(&Context, &Frame) -> Result,
{
    match &output.out {
        Some(path) => picture::save(path, setup),
        None => window::show(title, setup),
    }
}

/// Prints an error as a message, and gives the status 1 for it.
pub fn exit_code(result: Result) -> ExitCode {
    result
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
