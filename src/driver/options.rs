use std::env;

use super::{Backend, LoadError, Workaround};
use crate::capability::Capability;

/// Overrides for what a [`Context`](crate::Context) would choose by itself.
///
/// ```
/// use glattrib::{Backend, Capability, Options, Workaround};
///
/// let options = Options::from_env()?
///     .backend(Backend::Pointer)
///     .workaround(Workaround::AngleDivisorNeedsInstancing, true)
///     .without(Capability::BaseInstance);
/// # Ok::<(), glattrib::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(super) backend: Option<Backend>,
    /// Later entries win.
    pub(super) workarounds: Vec<(Workaround, bool)>,
    pub(super) without: Vec<Capability>,
    pub(crate) strict_shadow: bool,
}

impl Options {
    /// No overrides.
    pub fn new() -> Self {
        Self::default()
    }

    /// The back end that `GLATTRIB_BACKEND=dsa|binding|pointer` forces, if it is set and not empty.
    ///
    /// # Errors
    ///
    /// If the variable has another value.
    pub fn from_env() -> Result<Self, LoadError> {
        let choices: Vec<_> =
            Backend::ALL.iter().map(|&backend| (backend.name(), backend)).collect();
        Ok(Self { backend: env_choice("GLATTRIB_BACKEND", &choices)?, ..Self::default() })
    }

    /// Forces a back end. Loading fails if the context lacks it.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Switches a workaround on or off, whatever the driver.
    pub fn workaround(mut self, workaround: Workaround, on: bool) -> Self {
        self.workarounds.push((workaround, on));
        self
    }

    /// Treats a capability as missing, to try an older driver's path or to avoid a broken one.
    pub fn without(mut self, capability: Capability) -> Self {
        self.without.push(capability);
        self
    }

    /// In a debug build, compares the shadow with the driver before every draw, not a sample.
    pub fn strict_shadow(self, on: bool) -> Self {
        Self { strict_shadow: on, ..self }
    }
}

pub(super) fn env_choice<T: Copy>(
    variable: &'static str,
    choices: &[(&str, T)],
) -> Result<Option<T>, LoadError> {
    let value = env::var_os(variable).unwrap_or_default();
    let value = value.to_string_lossy();
    match choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(value.trim())) {
        Some(&(_, choice)) => Ok(Some(choice)),
        None if value.trim().is_empty() => Ok(None),
        None => {
            let expected = choices.iter().map(|&(name, _)| name).collect::<Vec<_>>().join(", ");
            Err(LoadError::InvalidVariable { variable, value: value.into_owned(), expected })
        }
    }
}
