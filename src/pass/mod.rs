//! Passes: everything that a draw checks, the state that it needs, and the call.
//!
//! To see why a draw is safe, read `submit`. It has the path that every draw takes, from its
//! description to the driver.

#![allow(unsafe_code)]

mod captured;
mod constants;
mod draw;
mod exact;
mod list;
mod pipeline;
mod routes;
mod slow;
mod stored;
mod subject;
mod submit;
mod unchecked;

use std::{fmt, mem::ManuallyDrop};

use constants::Constants;
pub use draw::Draw;
pub(crate) use draw::Extent;
pub(crate) use exact::{check_cap, range_len};
pub(crate) use list::Entries;
use list::PlainDraws;
pub(crate) use pipeline::Prepared;
pub(crate) use subject::{BatchRegions, Closely, Region, Subject, WholeArray};

use crate::{
    array::{Drawable, VertexArray},
    buffer::{InstanceList, Lists},
    context::Context,
    error::Error,
    program::Program,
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
    pub(crate) gl: &'gl Context,
    constants: Constants<'gl>,
    /// This is `Some` in a pass that came from [`instanced`](Self::instanced).
    pub(crate) lists: Option<Lists<'gl>>,
    /// Whether there are no lists, and the context is always current.
    is_plain: bool,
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
            constants: Constants::NONE,
            lists: None,
            is_plain: self.is_always_current(),
        }
    }
}

impl<'gl> Pass<'gl> {
    /// Draws all of a [`Mesh`](crate::Mesh) or a [`VertexArray`], as [`Draw::all`] describes.
    #[doc(alias = "glDrawArrays", alias = "glDrawElements")]
    #[inline(always)]
    pub fn draw(
        &mut self,
        program: &Program,
        mesh: &(impl Drawable + ?Sized),
    ) -> Result<(), Error> {
        self.draw_with(program, mesh, Draw::all())
    }

    /// Draws a range, some instances, or whatever else `draw` describes.
    #[doc(alias = "glDrawArraysInstanced", alias = "glDrawElementsInstanced")]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn draw_with(
        &mut self,
        program: &Program,
        mesh: &(impl Drawable + ?Sized),
        mut draw: Draw,
    ) -> Result<(), Error> {
        let array = VertexArray::of(mesh);
        if draw.is_captured() {
            let (vertices, counter) = self.find_captured(array, draw)?;
            draw = draw.of_captured(vertices);
            if let Some(counter) = counter {
                return self.view().submit_counted(program, array, draw, counter);
            }
        }
        self.submit(program, array, WholeArray, draw)
    }

    /// Makes many draws of one array in as few calls as the context allows. If any is refused,
    /// none is drawn.
    ///
    /// Neighbours with the same primitive become one multi-draw, or one indirect call if they are
    /// instanced. Elsewhere they are a loop. `gl_DrawID` is each draw's place in the list, and a program
    /// that reads it is refused a list that cannot be one call.
    #[doc(alias = "glMultiDrawArrays", alias = "glMultiDrawElements")]
    #[doc(alias = "glMultiDrawElementsBaseVertex")]
    pub fn multi_draw(
        &mut self,
        program: &Program,
        mesh: &(impl Drawable + ?Sized),
        draws: &[Draw],
    ) -> Result<(), Error> {
        let array = VertexArray::of(mesh);
        match draws {
            &[draw] => self.submit(program, array, WholeArray, draw),
            _ => self.submit_list(program, array, PlainDraws, draws),
        }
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
    /// location that it has in the program's layouts, or else the one that [`VertexArray::attach`]
    /// would give it. It never takes an input from a field of the array's.
    ///
    /// The result has this pass's constants. Those that are set through it last as long as it does.
    /// Calling this on the result replaces the list. To draw with two, [`zip`](InstanceList::zip) them.
    ///
    /// An array stays set up for the layout of its last list. Drawing it with another layout, or with
    /// no list, costs as much as several draws. A mesh that needs both in every frame is cheaper with a
    /// second [`VertexArray`] over its buffers.
    #[doc(alias = "with_instances", alias = "per_instance")]
    #[inline]
    pub fn instanced<'a>(&'a mut self, instances: InstanceList<'a>) -> Pass<'a> {
        Pass {
            gl: self.gl,
            constants: self.constants.borrowed(),
            lists: Some(instances.lists),
            is_plain: false,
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
    pub fn check(&self, program: &Program, mesh: &(impl Drawable + ?Sized)) -> Result<(), Error> {
        let array = VertexArray::of(mesh);
        let prepared = self.prepare(program, array)?;
        self.check_topology(program, array, None, prepared.limits.topology)
    }

    /// Makes `program` current ahead of a draw, so that other code can set its uniforms.
    #[doc(alias = "glUseProgram")]
    pub fn use_program(&mut self, program: &Program) -> Result<(), Error> {
        program.check_context(self.gl)?;
        let driver = self.gl.current()?;
        let state = &self.gl.passes;
        if !state.is_current(program.id) {
            state.forget_pipeline();
            state.use_program(driver, program.id, program.gl_name());
        }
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

    /// A view of this pass for code that is not inlined. Were that given the pass itself, every
    /// [`instanced`](Self::instanced) pass would have to be built in memory.
    #[inline]
    fn view(&self) -> ManuallyDrop<Pass<'_>> {
        let constants = self.constants.borrowed();
        ManuallyDrop::new(Pass { constants, ..*self })
    }

    /// A view of this pass that has no lists of instances. It must set no constant.
    pub(crate) fn without_lists(&self) -> ManuallyDrop<Pass<'_>> {
        let mut view = self.view();
        view.lists = None;
        view
    }
}

impl Drop for Pass<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        // A pass with instances is a part of the pass that it came from.
        let is_whole = self.lists.is_none();
        if is_whole | self.constants.are_own() {
            end(self.gl, std::mem::replace(&mut self.constants, Constants::NONE), is_whole);
        }
    }
}

#[inline(never)]
fn end(gl: &Context, constants: Constants<'_>, is_whole: bool) {
    constants.end(gl);
    let state = &gl.passes;
    state.alive.set(state.alive.get() - 1);
    if !is_whole {
        return;
    }
    state.forget_pipeline();
    state.scratch.borrow_mut().note_pass();
    if let Ok(driver) = gl.current() {
        state.end_pass(driver);
        gl.collect_garbage();
    }
    for warning in state.warnings.take() {
        log::warn!("{warning}");
    }
}

impl fmt::Debug for Pass<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pass").finish_non_exhaustive()
    }
}
