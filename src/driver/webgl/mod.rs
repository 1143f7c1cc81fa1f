//! OpenGL ES 3.0's functions, written over WebGL 2.
//!
//! The rest of the driver layer calls these through [`sys::Gl`](crate::sys::Gl), as it would call a
//! native driver. Each acts on the thread's current [`WebGl`], which turns GL's names into WebGL's
//! objects, and each has the safety contract of the GL function of its name.
//!
//! Data crosses as a slice, which the bindings turn into a view of our memory that lasts for that
//! one call. So nothing is copied on the way, and no view can outlive a growth of the memory.

#![allow(non_snake_case, reason = "the functions have GL's names")]

mod arrays;
mod buffers;
mod draws;
mod extensions;
mod loss;
mod names;
mod programs;
mod reflection;
mod state;
mod uniforms;
mod values;

use std::{
    cell::{Cell, RefCell},
    ffi::{CStr, c_void},
    ptr,
    rc::{Rc, Weak},
};

use web_sys::{
    WebGl2RenderingContext, WebGlBuffer, WebGlProgram, WebGlShader, WebGlTransformFeedback,
    WebGlVertexArrayObject,
};

use buffers::LastBound;
use extensions::Extensions;
use loss::LossWatch;
use names::Names;
use programs::{ProgramData, ShaderData};
use state::Strings;
use uniforms::Uniforms;

/// One WebGL 2 context, and the names that we have given to its objects.
pub(crate) struct WebGl {
    context: WebGl2RenderingContext,
    extensions: Extensions,
    strings: Strings,
    loss: LossWatch,
    buffers: Names<WebGlBuffer>,
    arrays: Names<WebGlVertexArrayObject>,
    feedback_objects: Names<WebGlTransformFeedback>,
    programs: Names<WebGlProgram, ProgramData>,
    shaders: Names<WebGlShader, ShaderData>,
    uniforms: Uniforms,
    last_bound: LastBound,
    /// The setting of `GL_PRIMITIVE_RESTART_FIXED_INDEX`. It is only remembered, since WebGL always
    /// restarts.
    restart_switch: Cell<bool>,
}

thread_local! {
    static CURRENT: RefCell<Weak<WebGl>> = const { RefCell::new(Weak::new()) };
}

impl WebGl {
    /// Wraps a context, and turns on the extensions that the crate can use.
    pub fn new(context: &WebGl2RenderingContext) -> Rc<Self> {
        let extensions = Extensions::enable(context);
        Rc::new(Self {
            context: context.clone(),
            strings: Strings::read(context, &extensions),
            extensions,
            loss: LossWatch::new(context),
            buffers: Names::new(),
            arrays: Names::new(),
            feedback_objects: Names::new(),
            programs: Names::new(),
            shaders: Names::new(),
            uniforms: Uniforms::default(),
            last_bound: LastBound::default(),
            restart_switch: Cell::new(false),
        })
    }

    pub fn make_current(self: &Rc<Self>) {
        if let Some(previous) = CURRENT.replace(Rc::downgrade(self)).upgrade() {
            previous.loss.is_ready.set(false);
        }
        self.loss.is_ready.set(!self.was_lost());
    }

    /// A flag that is set while the context is current and has not been lost.
    pub fn readiness(&self) -> Rc<Cell<bool>> {
        self.loss.is_ready.clone()
    }

    pub fn context(&self) -> &WebGl2RenderingContext {
        &self.context
    }
}

/// The context that was last made current.
#[inline]
pub(crate) fn current() -> Rc<WebGl> {
    let current = CURRENT.with_borrow(Weak::upgrade);
    current.expect("a GL function was called after its WebGL `Context` was dropped")
}

/// The function of a GL name, or null if there is none here.
pub fn find_function(name: &CStr) -> *const c_void {
    let Some(name) = name.to_str().ok().and_then(|name| name.strip_prefix("gl")) else {
        return ptr::null();
    };
    let tables = [
        arrays::FUNCTIONS,
        buffers::FUNCTIONS,
        draws::FUNCTIONS,
        programs::FUNCTIONS,
        reflection::FUNCTIONS,
        state::FUNCTIONS,
        uniforms::FUNCTIONS,
    ];
    for &(known, function) in tables.into_iter().flatten() {
        if known == name {
            return function;
        }
    }
    ptr::null()
}

/// Functions by their names without `gl`.
type Table = &'static [(&'static str, *const c_void)];

macro_rules! table {
    ($($function:ident)*) => {
        &[$((stringify!($function), $function as *const std::ffi::c_void)),*]
    };
}
use table;
