//! Passes: everything that a draw checks, the state that it needs, and the call.
//!
//! To see why a draw is safe, read `submit` first. It has the one path that every draw takes, and
//! calls on `check` for the range and on `pipeline` for the match with the program. `exact` is the
//! slow code that looks at indices or explains a refusal.

#![allow(unsafe_code)]

mod bindings;
mod capture;
mod captured;
mod check;
mod constants;
mod draw;
mod exact;
mod guard;
mod multi;
mod pipeline;
mod state;
mod submit;
mod unchecked;
mod workarounds;

use std::{borrow::Cow, fmt};

pub use capture::CaptureTarget;
pub use captured::Captured;
pub use draw::Draw;
pub(crate) use draw::Extent;
pub(crate) use exact::range_len;
pub use guard::StateGuard;
pub(crate) use state::PassState;

use crate::{
    array::{Drawable, VertexArray},
    buffer::InstanceList,
    context::Context,
    error::Error,
    program::Program,
    value::Constant,
};

/// A run of draws, during which glattrib may skip redundant binds.
///
/// A pass assumes nothing about GL's state when it starts, so any other GL code may run between
/// passes. When it ends, no vertex array is bound and primitive restart is off. While it runs, it
/// owns the bound array, the current program, restart, the patch size and current attribute values.
/// Other code may set anything else meanwhile, and calls [`invalidate`](Self::invalidate) after
/// touching those.
///
/// ```
/// use glattrib::{Draw, Error, Mesh, Program};
///
/// # let gl = glattrib::Headless::new(1, 1)?;
/// # let vertex = "layout(location = 0) in vec4 position; void main() { gl_Position = position; }";
/// # let program = Program::new(&gl, &[], vertex, "void main() {}")?;
/// let mesh = Mesh::indexed(&gl, &[[0.0_f32; 2]; 3], &[0u32, 1, 2, 0, 1, 4_000_000])?;
///
/// let mut pass = gl.pass();
/// pass.draw_with(&program, &mesh, Draw::elements(0..3))?;
/// let refused = pass.draw(&program, &mesh);
/// assert!(matches!(refused, Err(Error::IndexOutOfRange { index: 4_000_000, count: 3, .. })));
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
///
/// A draw is refused, with no draw call made, if it would fetch outside a buffer, if an input of
/// the program lacks an array or a constant of its class, if the program's stages do not take the
/// primitive, or if an object belongs to another context. A draw of nothing is no error.
#[must_use = "a pass does nothing until it draws"]
pub struct Pass<'gl> {
    gl: &'gl Context,
    /// The constants by location. A pass with instances borrows those of the pass that it came from.
    constants: Cow<'gl, [Option<Constant>]>,
    /// This is `Some` in a pass that came from [`instanced`](Self::instanced).
    instances: Option<InstanceList<'gl>>,
    /// Whether a draw can skip `get_ready`: there are no instances, and the context is always current.
    is_always_ready: bool,
}

static_assertions::assert_not_impl_any!(Pass<'static>: Send, Sync);

impl Context {
    /// Starts a [`Pass`].
    pub fn pass(&self) -> Pass<'_> {
        self.passes.invalidate();
        self.passes.alive.set(self.passes.alive.get().saturating_add(1));
        self.collect_garbage();
        Pass {
            gl: self,
            constants: Cow::Owned(self.passes.scratch.constants.take()),
            instances: None,
            is_always_ready: self.is_always_current(),
        }
    }
}

impl<'gl> Pass<'gl> {
    /// Draws all of a [`Mesh`](crate::Mesh) or a [`VertexArray`], as [`Draw::all`] describes.
    #[doc(alias = "glDrawArrays", alias = "glDrawElements")]
    #[inline(always)]
    pub fn draw(&mut self, program: &Program, mesh: &impl Drawable) -> Result<(), Error> {
        self.draw_with(program, mesh, Draw::all())
    }

    /// Draws a range, some instances, or whatever else `draw` describes.
    #[doc(alias = "glDrawArraysInstanced", alias = "glDrawElementsInstanced")]
    #[inline(always)]
    pub fn draw_with(
        &mut self,
        program: &Program,
        mesh: &impl Drawable,
        draw: Draw,
    ) -> Result<(), Error> {
        // SAFETY: the contract is about a span, and none is passed.
        unsafe { self.draw_one(program, VertexArray::of(mesh), draw, None) }
    }

    /// Makes many draws of one array in as few calls as the context allows. If any is refused,
    /// none is drawn.
    ///
    /// Neighbours with the same primitive become one multi-draw, or one indirect call if they are
    /// instanced. Elsewhere they are a loop, so shaders cannot rely on `gl_DrawID`.
    #[doc(alias = "glMultiDrawArrays", alias = "glMultiDrawElements")]
    #[doc(alias = "glMultiDrawElementsBaseVertex")]
    pub fn multi_draw(
        &mut self,
        program: &Program,
        mesh: &impl Drawable,
        draws: &[Draw],
    ) -> Result<(), Error> {
        // SAFETY: the contract is about a span, and none is passed.
        unsafe { self.draw_many(program, VertexArray::of(mesh), draws, |&draw| Ok((draw, None))) }
    }

    /// Borrows this pass as one whose every draw has this list of instances.
    ///
    /// It serves meshes, arrays, pools and streams alike, and neither edits them nor makes a GL
    /// object. Each draw has all the instances of the list, unless it names a number itself. A base
    /// instance, and the ranges of [`MeshPool::draw_instanced`](crate::MeshPool::draw_instanced),
    /// count from the start of the list.
    ///
    /// ```
    /// use glattrib::{Mesh, Program, Stream, Vertex};
    ///
    /// #[derive(Clone, Copy, Vertex)]
    /// struct Corner { position: [f32; 2] }
    ///
    /// #[derive(Clone, Copy, Vertex)]
    /// struct Tree { place: [f32; 2], height: f32 }
    ///
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// # let vertex = "in vec2 position, place; void main() { gl_Position = vec4(position, place); }";
    /// # let program = Program::new(&gl, &[Corner::layout(), Tree::layout()], vertex, "void main() {}")?;
    /// # let mesh = Mesh::new(&gl, &[Corner { position: [0.0; 2] }; 3])?;
    /// # let visible = [Tree { place: [0.0, 1.0], height: 2.0 }];
    /// let mut trees = Stream::<Tree>::new(&gl)?;
    ///
    /// // In each frame:
    /// let mut pass = gl.pass();
    /// let batch = trees.push(&gl, &visible)?;
    /// pass.instanced(trees.instances(batch)?).draw(&program, &mesh)?;
    /// trees.next_frame(&gl)?;
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// A field of the list feeds the program's input of its name, wherever that is, so one program
    /// can draw several vertex types and may ignore fields. It takes the place of an attached
    /// instance field of the same name. A field with no input of its name, or with no name, has the
    /// location that [`VertexArray::attach`] would give it.
    ///
    /// The result has this pass's constants. Those that are set through it last as long as it does.
    /// A draw has one list, so calling this on the result replaces the list.
    #[doc(alias = "with_instances", alias = "per_instance")]
    #[inline]
    pub fn instanced<'a>(&'a mut self, instances: InstanceList<'a>) -> Pass<'a> {
        Pass {
            gl: self.gl,
            constants: Cow::Borrowed(&self.constants),
            instances: Some(instances),
            is_always_ready: false,
        }
    }

    /// Checks that `program` can draw `mesh` in this pass, and draws nothing.
    ///
    /// This is for reloading shaders: check the new program before you drop the old one. It covers
    /// the inputs, with the constants that the pass has, and the primitive. If the draws will have a
    /// list of instances, call this on the [`instanced`](Self::instanced) pass. A pool has its
    /// [`array`](crate::MeshPool::array) to check, and a stream has [`Stream::check`](crate::Stream::check).
    ///
    /// ```
    /// use glattrib::{Mesh, Program};
    ///
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// let mesh = Mesh::new(&gl, &[[0.0_f32; 2]; 3])?;
    /// let vertex = "layout(location = 0) in ivec2 cell; void main() { gl_Position = vec4(cell, 0, 1); }";
    /// let edited = Program::new(&gl, &[], vertex, "void main() {}")?;
    /// assert!(gl.pass().check(&edited, &mesh).is_err());
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    pub fn check(&self, program: &Program, mesh: &impl Drawable) -> Result<(), Error> {
        self.with_bindings(program, VertexArray::of(mesh), |bindings, limits| {
            self.check_pipeline(program, bindings, limits, limits.topology)
        })
    }

    /// Makes `program` current ahead of a draw, so that other code can set its uniforms.
    #[doc(alias = "glUseProgram")]
    pub fn use_program(&mut self, program: &Program) -> Result<(), Error> {
        program.check_context(self.gl)?;
        self.gl.passes.use_program(self.gl.current()?, program);
        Ok(())
    }

    /// Tells the pass that other code has touched what it owns. Its constants still hold.
    pub fn invalidate(&mut self) {
        self.gl.passes.invalidate();
    }

    /// The context, for uploads and uniforms in code that is given only the pass.
    pub fn context(&self) -> &'gl Context {
        self.gl
    }

    fn end(&mut self) {
        let state = &self.gl.passes;
        state.alive.set(state.alive.get() - 1);
        state.forget_pipeline();
        let mut constants = std::mem::take(&mut self.constants).into_owned();
        constants.clear();
        state.scratch.constants.set(constants);
        if let Ok(driver) = self.gl.current() {
            state.end_pass(driver);
            self.gl.collect_garbage();
        }
        for warning in state.warnings.take() {
            log::warn!("{warning}");
        }
    }
}

impl Drop for Pass<'_> {
    #[inline]
    fn drop(&mut self) {
        // A pass with instances is a part of the pass that it came from.
        if self.instances.is_none() {
            self.end();
        }
    }
}

impl fmt::Debug for Pass<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pass").finish_non_exhaustive()
    }
}
