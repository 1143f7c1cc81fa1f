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
    /// Each workaround that is forced on or off. If one is listed twice, the later entry wins.
    pub(super) workarounds: Vec<(Workaround, bool)>,
    pub(super) without: Vec<Capability>,
    pub(crate) strict_shadow: bool,
}

impl Options {
    /// Options that override nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// The overrides that the environment asks for. A variable that is unset or empty asks for none.
    ///
    /// | variable | example | as |
    /// |---|---|---|
    /// | `GLATTRIB_BACKEND` | `dsa`, `binding` or `pointer` | [`backend`](Self::backend) |
    /// | `GLATTRIB_WORKAROUNDS` | `mesa-zero-stride,-old-snorm-constants` | [`workaround`](Self::workaround): on, or off after a `-` |
    /// | `GLATTRIB_WITHOUT` | `BaseInstance,BufferStorage` | [`without`](Self::without) |
    ///
    /// A program that loads its context with these lets its users steer around a driver's fault.
    /// The `check_driver` example finds the setting.
    ///
    /// # Errors
    ///
    /// If a variable has a name that means nothing.
    pub fn from_env() -> Result<Self, LoadError> {
        Self::from_variables(variable)
    }

    fn from_variables(value_of: impl Fn(&str) -> String) -> Result<Self, LoadError> {
        let mut options = Self::new();

        let name = "GLATTRIB_BACKEND";
        let backends = named(Backend::ALL, |backend| backend.name().to_owned());
        options.backend = optional_choice(name, &value_of(name), &backends)?;

        let name = "GLATTRIB_WORKAROUNDS";
        let workarounds = named(Workaround::ALL, Workaround::to_string);
        for item in items(&value_of(name)) {
            let workaround = choice(name, item.strip_prefix('-').unwrap_or(item), &workarounds)?;
            options.workarounds.push((workaround, !item.starts_with('-')));
        }

        let name = "GLATTRIB_WITHOUT";
        let capabilities = named(Capability::ALL, |capability| format!("{capability:?}"));
        for item in items(&value_of(name)) {
            options.without.push(choice(name, item, &capabilities)?);
        }
        Ok(options)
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

    /// In a debug build, compares the crate's shadow copy of GL state with the driver before every
    /// draw, and not only before a sample of them.
    pub fn strict_shadow(self, on: bool) -> Self {
        Self { strict_shadow: on, ..self }
    }
}

pub(super) fn env_choice<T: Copy>(
    name: &'static str,
    choices: &[(&str, T)],
) -> Result<Option<T>, LoadError> {
    optional_choice(name, &variable(name), choices)
}

/// The value of an environment variable, or an empty string if it is unset.
fn variable(name: &str) -> String {
    env::var_os(name).unwrap_or_default().to_string_lossy().into_owned()
}

fn named<T: Copy>(all: &[T], name: impl Fn(&T) -> String) -> Vec<(String, T)> {
    all.iter().map(|choice| (name(choice), *choice)).collect()
}

/// The parts of a list with commas or spaces between them.
fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(|c: char| c == ',' || c.is_whitespace()).filter(|item| !item.is_empty())
}

fn optional_choice<T: Copy>(
    variable: &'static str,
    value: &str,
    choices: &[(impl AsRef<str>, T)],
) -> Result<Option<T>, LoadError> {
    if value.trim().is_empty() {
        return Ok(None);
    }
    choice(variable, value, choices).map(Some)
}

fn choice<T: Copy>(
    variable: &'static str,
    value: &str,
    choices: &[(impl AsRef<str>, T)],
) -> Result<T, LoadError> {
    for (name, choice) in choices {
        if name.as_ref().eq_ignore_ascii_case(value.trim()) {
            return Ok(*choice);
        }
    }
    let names: Vec<_> = choices.iter().map(|(name, _)| name.as_ref()).collect();
    Err(LoadError::InvalidVariable {
        variable,
        value: value.to_owned(),
        expected: names.join(", "),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(variable: &str, value: &str) -> Result<Options, LoadError> {
        Options::from_variables(|name| if name == variable { value.into() } else { String::new() })
    }

    #[test]
    fn every_workaround_and_capability_can_be_named() {
        for &workaround in Workaround::ALL {
            let options = with("GLATTRIB_WORKAROUNDS", &format!(" {workaround}, -{workaround},"));
            assert_eq!(options.unwrap().workarounds, [(workaround, true), (workaround, false)]);
        }
        for &capability in Capability::ALL {
            let options = with("GLATTRIB_WITHOUT", &format!("{capability:?} debug"));
            assert_eq!(options.unwrap().without, [capability, Capability::Debug]);
        }
        assert_eq!(with("GLATTRIB_BACKEND", " Pointer").unwrap().backend, Some(Backend::Pointer));
    }

    #[test]
    fn an_unknown_name_is_refused_with_the_known_ones() {
        let cases = [
            ("GLATTRIB_WORKAROUNDS", "mesa-zero-stride,-mesa", "\"mesa\"", "mesa-zero-stride"),
            ("GLATTRIB_WORKAROUNDS", "-", "\"\"", "mesa-zero-stride"),
            ("GLATTRIB_WITHOUT", "-Debug", "\"-Debug\"", "BaseVertex"),
            ("GLATTRIB_BACKEND", "dsa,pointer", "\"dsa,pointer\"", "dsa, binding, pointer"),
        ];
        for (variable, value, culprit, known) in cases {
            let message = with(variable, value).unwrap_err().to_string();
            assert!(
                [variable, culprit, known].iter().all(|part| message.contains(part)),
                "{message}"
            );
        }
    }
}
