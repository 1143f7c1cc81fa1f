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
use glattrib::{Api, Context, sys};

use crate::{Frame, Result, eprintln};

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

/// A file that has been dropped on the example's web page.
#[derive(Clone, Debug)]
pub struct DroppedFile {
    /// Its name, without a folder.
    pub name: String,
    /// All of it.
    pub bytes: Rc<[u8]>,
}

/// What an example is given to set itself up. It dereferences to the [`Context`].
pub struct Host<'a> {
    /// While a UI keeps this true, dragging does not orbit the camera.
    pub is_pointer_taken: Rc<Cell<bool>>,
    /// A page sets its example up anew for each file that is dropped on it.
    pub dropped_file: Option<DroppedFile>,
    gl: &'a Context,
    loader: &'a dyn Fn(&CStr) -> *const c_void,
}

impl<'a> Host<'a> {
    #[cfg(not(target_arch = "wasm32"))]
    pub(crate) fn with_loader(gl: &'a Context, loader: &'a dyn Fn(&CStr) -> *const c_void) -> Self {
        Self { loader, ..Self::new(gl) }
    }

    /// A host with no loader, as on the web.
    pub(crate) fn new(gl: &'a Context) -> Self {
        // SAFETY: passes no pointer.
        unsafe {
            gl.sys().Enable(sys::DEPTH_TEST);
            gl.sys().DepthFunc(sys::LEQUAL);
            if gl.info().api == Api::Gl {
                gl.sys().Enable(sys::PROGRAM_POINT_SIZE);
            }
        }
        Self {
            is_pointer_taken: Rc::default(),
            dropped_file: None,
            gl,
            loader: &|_| std::ptr::null(),
        }
    }

    /// A GL function, for other GL code.
    pub fn get_proc_address(&self, name: &CStr) -> *const c_void {
        (self.loader)(name)
    }
}

impl Deref for Host<'_> {
    type Target = Context;

    fn deref(&self) -> &Context {
        self.gl
    }
}

impl std::fmt::Debug for Host<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.gl.fmt(f)
    }
}

/// Calls `setup`, and then the closure that it returns for each frame, which starts cleared.
///
/// A web page calls `setup` again when its context has been restored, or a file is dropped on it.
pub fn run<D>(title: &str, setup: impl Fn(&Host<'_>) -> Result<D> + 'static) -> ExitCode
where
    D: FnMut(&Context, &Frame) -> Result + 'static,
{
    let output = if cfg!(target_arch = "wasm32") { Output { out: None } } else { Output::parse() };
    exit_code(run_with(title, &output, setup))
}

/// [`run`] for an example with arguments of its own.
pub fn run_with<D>(
    title: &str,
    output: &Output,
    setup: impl Fn(&Host<'_>) -> Result<D> + 'static,
) -> Result
where
    D: FnMut(&Context, &Frame) -> Result + 'static,
{
    match &output.out {
        #[cfg(not(target_arch = "wasm32"))]
        Some(path) => crate::png_file::save(path, setup),
        #[cfg(not(target_arch = "wasm32"))]
        None => crate::window::show(title, setup),
        #[cfg(target_arch = "wasm32")]
        _ => crate::web::show(title, setup),
    }
}

/// Prints an error as a message, and gives the status 1 for it.
pub fn exit_code(result: Result) -> ExitCode {
    result
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
