//! Passes: the checks of a draw, the state that it needs, and the call.
//!
//! A draw has two paths. The general one checks everything and then issues the call. If the whole
//! array could be drawn with nothing special, it leaves a plan with the array and that plan's key in
//! the context's cache. While the keys match, the fast path has only to bind and draw.

#![allow(unsafe_code)]

mod check;
mod constants;
mod draw;
mod issue;
mod parts;
mod planned;
mod unchecked;

use std::fmt;

use check::Target;
pub use draw::Draw;
use issue::Issuer;
pub(crate) use parts::Part;

use crate::{
    array::{Array, VertexArray},
    context::Context,
    driver::DrawCall,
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
    /// By location.
    constants: Vec<Option<Constant>>,
}

static_assertions::assert_not_impl_any!(Pass<'static>: Send, Sync);

impl Context {
    /// Starts a [`Pass`].
    pub fn pass(&self) -> Pass<'_> {
        self.cache.invalidate();
        self.collect_garbage();
        Pass { gl: self, constants: Vec::new() }
    }
}

impl<'gl> Pass<'gl> {
    /// Draws all of a [`Mesh`](crate::Mesh) or a [`VertexArray`], as [`Draw::all`] describes.
    #[doc(alias = "glDrawArrays", alias = "glDrawElements")]
    #[inline]
    pub fn draw(&mut self, program: &Program, mesh: &impl AsRef<VertexArray>) -> Result<(), Error> {
        self.draw_with(program, mesh, Draw::all())
    }

    /// Draws a range, some instances, or whatever else `draw` describes.
    #[doc(alias = "glDrawArraysInstanced", alias = "glDrawElementsInstanced")]
    #[inline(always)]
    pub fn draw_with(
        &mut self,
        program: &Program,
        mesh: &impl AsRef<VertexArray>,
        draw: Draw,
    ) -> Result<(), Error> {
        let array = mesh.as_ref();
        if self.draw_planned(program, array, &draw) {
            return Ok(());
        }
        self.check_and_draw(program, &array.object, draw)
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
        mesh: &impl AsRef<VertexArray>,
        draws: &[Draw],
    ) -> Result<(), Error> {
        let check = |target: &Target<'_>, calls: &mut Vec<DrawCall>| {
            draws.iter().try_for_each(|draw| target.check(draw).map(|call| calls.extend(call)))
        };
        // SAFETY: `Target::check` bounds every fetch.
        unsafe { self.submit_many(program, &mesh.as_ref().object, check) }
    }

    /// Makes `program` current ahead of a draw, so that other code can set its uniforms.
    #[doc(alias = "glUseProgram")]
    pub fn use_program(&mut self, program: &Program) -> Result<(), Error> {
        program.check_context(self.gl)?;
        self.gl.cache.use_program(self.gl.current()?, program.id, program.gl_name());
        Ok(())
    }

    /// Tells the pass that other code has touched what it owns. Its constants still hold.
    pub fn invalidate(&mut self) {
        self.gl.cache.invalidate();
    }

    /// The context, for uploads and uniforms in code that is given only the pass.
    pub fn context(&self) -> &'gl Context {
        self.gl
    }

    #[inline(never)]
    fn check_and_draw(
        &mut self,
        program: &Program,
        array: &Array,
        draw: Draw,
    ) -> Result<(), Error> {
        // SAFETY: `Target::check` bounds every fetch.
        if unsafe { self.submit_one(program, array, |target| target.check(&draw)) }?
            && draw.is_plain()
        {
            planned::leave_plan(self.gl, program, array);
        }
        Ok(())
    }

    /// Checks and issues one call. The result is false if there was nothing to draw.
    ///
    /// # Safety
    ///
    /// The call that `check` returns fetches only what the target holds.
    #[inline]
    unsafe fn submit_one(
        &mut self,
        program: &Program,
        array: &Array,
        check: impl FnOnce(&Target<'_>) -> Result<Option<DrawCall>, Error>,
    ) -> Result<bool, Error> {
        let mut body = array.body.borrow_mut();
        let target = Target::new(self.gl, program, array, &body, &self.constants)?;
        let call = check(&target)?;
        if let Some(call) = &call {
            let mut issuer = Issuer::bind(self.gl, program, (array, &mut body), &self.constants);
            // SAFETY: the caller's contract.
            unsafe { issuer.draw(call) };
        }
        Ok(call.is_some())
    }

    /// # Safety
    ///
    /// As for [`submit_one`](Self::submit_one), for each call that `check` adds.
    unsafe fn submit_many(
        &mut self,
        program: &Program,
        array: &Array,
        check: impl FnOnce(&Target<'_>, &mut Vec<DrawCall>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut body = array.body.borrow_mut();
        let target = Target::new(self.gl, program, array, &body, &self.constants)?;
        let mut calls = self.gl.cache.calls.borrow_mut();
        calls.clear();
        check(&target, &mut calls)?;
        if !calls.is_empty() {
            let mut issuer = Issuer::bind(self.gl, program, (array, &mut body), &self.constants);
            // SAFETY: the caller's contract.
            unsafe { issuer.draw_all(&calls) };
        }
        Ok(())
    }
}

impl Drop for Pass<'_> {
    fn drop(&mut self) {
        if let Ok(driver) = self.gl.current() {
            self.gl.cache.end_pass(driver);
            self.gl.collect_garbage();
        }
    }
}

impl fmt::Debug for Pass<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pass").finish_non_exhaustive()
    }
}
