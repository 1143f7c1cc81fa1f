use std::fmt;

use crate::{context::Context, driver::SavedState, error::Error};

/// Puts back the bindings that glattrib may change, when it is dropped.
///
/// It is for hosts that keep a cache of GL's state. It covers the vertex array, the program, the
/// array, copy and indirect buffers, primitive restart and the patch size. Current attribute
/// values are not covered: GL cannot report their class, and older versions lose them in any draw.
///
/// ```
/// # let gl = glattrib::Headless::new(1, 1)?;
/// let guard = gl.save_state()?;
/// let pass = gl.pass();
/// // Upload and draw.
/// drop(pass);
/// drop(guard);
/// # Ok::<(), glattrib::Error>(())
/// ```
#[must_use = "the state is restored as soon as the guard is dropped"]
pub struct StateGuard<'gl> {
    gl: &'gl Context,
    saved: SavedState,
}

impl Context {
    /// Saves the bindings that glattrib may change, until the guard is dropped.
    ///
    /// # Errors
    ///
    /// If a headless context cannot be made current.
    pub fn save_state(&self) -> Result<StateGuard<'_>, Error> {
        let mut saved = self.current()?.save_state();
        self.passes.remove_own_state(&mut saved);
        Ok(StateGuard { gl: self, saved })
    }
}

impl Drop for StateGuard<'_> {
    fn drop(&mut self) {
        if let Ok(driver) = self.gl.current() {
            self.gl.passes.invalidate();
            driver.restore_state(&self.saved);
        }
    }
}

impl fmt::Debug for StateGuard<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StateGuard").finish_non_exhaustive()
    }
}
