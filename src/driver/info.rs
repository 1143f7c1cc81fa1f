use std::fmt;

use super::{LoadError, options::env_choice};

/// Whether every context is one of WebGL 2. As a constant, it costs native builds nothing.
pub(crate) const IN_BROWSER: bool = cfg!(all(target_arch = "wasm32", target_os = "unknown"));

/// Desktop GL or GL ES.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Api {
    /// Desktop OpenGL.
    Gl,
    /// OpenGL ES, or WebGL 2, which counts as ES 3.0.
    Gles,
}

impl Api {
    /// The API that `GLATTRIB_API=gl|gles` asks for, for code that creates a context.
    ///
    /// # Errors
    ///
    /// If the variable has another value. Unset or empty gives `None`.
    pub fn from_env() -> Result<Option<Self>, LoadError> {
        env_choice("GLATTRIB_API", &[("gl", Self::Gl), ("gles", Self::Gles)])
    }
}

impl fmt::Display for Api {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Gl => "OpenGL",
            Self::Gles => "OpenGL ES",
        })
    }
}

/// What a context says about itself.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DriverInfo {
    /// Desktop GL or ES.
    pub api: Api,
    /// The major and minor version.
    pub version: (u8, u8),
    /// Whether this is desktop GL's compatibility profile.
    pub compatibility: bool,
    /// `GL_VENDOR`.
    pub vendor: String,
    /// `GL_RENDERER`.
    pub renderer: String,
    /// `GL_VERSION`, which ends with the driver's own version.
    pub version_string: String,
}

impl DriverInfo {
    /// Reads the three strings. `None` if there is no version in `version_string`.
    pub(super) fn parse(vendor: &str, renderer: &str, version_string: &str) -> Option<Self> {
        let api = if version_string.starts_with("OpenGL ES") { Api::Gles } else { Api::Gl };
        let digits = version_string.trim_start_matches(|c: char| !c.is_ascii_digit());
        let mut numbers = digits.split(|c: char| !c.is_ascii_digit()).map(str::parse);
        Some(Self {
            api,
            version: (numbers.next()?.ok()?, numbers.next()?.ok()?),
            compatibility: false,
            vendor: vendor.to_owned(),
            renderer: renderer.to_owned(),
            version_string: version_string.to_owned(),
        })
    }

    /// Whether the version is at least `gl` on the desktop, or `es` on ES.
    pub(super) fn at_least(&self, gl: (u8, u8), es: (u8, u8)) -> bool {
        self.version >= if self.api == Api::Gl { gl } else { es }
    }
}

impl fmt::Display for DriverInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if IN_BROWSER {
            return write!(f, "WebGL 2 on {}", self.renderer);
        }
        let profile = match self.api {
            Api::Gl if self.compatibility => " compatibility",
            Api::Gl => " core",
            Api::Gles => "",
        };
        let (major, minor) = self.version;
        write!(f, "{} {major}.{minor}{profile} on {}", self.api, self.renderer)
    }
}
