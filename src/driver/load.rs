use std::{
    collections::HashSet,
    ffi::{CStr, CString, c_void},
    fmt, ptr,
};

use super::{Api, Backend, Driver, DriverInfo, Features, IN_BROWSER, Options, integer};
use crate::{capability::Capability, sys};

/// Why a [`Context`](crate::Context) could not be loaded.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant's fields")]
pub enum LoadError {
    /// The loader returned null for a function that the context should have.
    #[non_exhaustive]
    MissingFunction { function: String },

    /// `glGetString` gave no version.
    #[non_exhaustive]
    NoCurrentContext,

    /// The context is older than GL 3.3 or ES 3.0.
    #[non_exhaustive]
    UnsupportedVersion { version: String },

    /// The forced back end is not there.
    #[non_exhaustive]
    BackendUnavailable { backend: Backend, capability: Capability, driver: String },

    /// An environment variable has a value that means nothing.
    #[non_exhaustive]
    InvalidVariable {
        variable: &'static str,
        value: String,
        #[doc(hidden)]
        expected: String,
    },
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::MissingFunction { function } => write!(
                f,
                "the loader returned null for `{function}`. Make a context current first, and \
                 pass a loader that also finds core functions."
            ),
            Self::NoCurrentContext => write!(
                f,
                "no GL context is current on this thread: glGetString(GL_VERSION) returned null"
            ),
            Self::UnsupportedVersion { version } if IN_BROWSER => write!(
                f,
                "the context is \"{version}\", but WebGL 2 is needed; ask the canvas for \
                 `getContext(\"webgl2\")`"
            ),
            Self::UnsupportedVersion { version } => write!(
                f,
                "the context is \"{version}\", but OpenGL 3.3 or OpenGL ES 3.0 is needed; ask for \
                 one when creating it"
            ),
            Self::BackendUnavailable { backend, capability, driver } => write!(
                f,
                "the `{backend}` back end needs {}, but the context is {driver}",
                capability.requirement()
            ),
            Self::InvalidVariable { variable, value, expected } => {
                write!(f, "{variable} is \"{value}\", but must be one of: {expected}")
            }
        }
    }
}

impl std::error::Error for LoadError {}

type Loader<'a> = &'a mut dyn FnMut(&CStr) -> *const c_void;

impl Driver {
    /// Loads the functions of the current context, and finds out what it can do.
    ///
    /// # Safety
    ///
    /// The loader returns null or the named function of the current context.
    pub unsafe fn load(loader: Loader<'_>, options: &Options) -> Result<Self, LoadError> {
        // Which names to load depends on the extensions, so the queries for those are loaded first.
        const FIRST: [&str; 4] =
            ["glGetString", "glGetStringi", "glGetIntegerv", "glGetInteger64v"];
        let gl = sys::Gl::load_with(|name| {
            if FIRST.contains(&name) { find(loader, name) } else { ptr::null() }
        });
        let info = identify(&gl)?;
        let mut features =
            Features::choose(info, &extensions(&gl)?, options, std::env::consts::OS)?;
        require(&gl.GetInteger64v, "glGetInteger64v")?;
        features.query(&gl);

        let mut missing = None;
        let gl = sys::Gl::load_with(|name| {
            let spelling = format!("{name}{}", features.suffix(name));
            let function = find(loader, &spelling);
            if function.is_null() && features.may_call(name) && missing.is_none() {
                missing = Some(spelling);
            }
            function
        });
        match missing {
            Some(function) => Err(LoadError::MissingFunction { function }),
            None => Ok(Self {
                gl,
                features,
                relays: Default::default(),
                feedback_object: Default::default(),
                empty_array: Default::default(),
            }),
        }
    }
}

fn find(loader: Loader<'_>, name: &str) -> *const c_void {
    let function = CString::new(name).map_or(ptr::null(), |name| loader(&name));
    // Some Windows drivers say "not found" with 1, 2, 3 or -1.
    if (-1..=3).contains(&(function as isize)) { ptr::null() } else { function }
}

fn require(function: &sys::FnPtr, name: &str) -> Result<(), LoadError> {
    if function.is_loaded() {
        Ok(())
    } else {
        Err(LoadError::MissingFunction { function: name.to_owned() })
    }
}

fn identify(gl: &sys::Gl) -> Result<DriverInfo, LoadError> {
    require(&gl.GetString, "glGetString")?;
    // SAFETY: `glGetString` returns null or a C string.
    let string = |name| unsafe { text(gl.GetString(name)) };
    let version = string(sys::VERSION).ok_or(LoadError::NoCurrentContext)?;
    let vendor = string(sys::VENDOR).unwrap_or_default();
    let renderer = string(sys::RENDERER).unwrap_or_default();
    let info = match DriverInfo::parse(&vendor, &renderer, &version) {
        Some(info) if info.at_least((3, 3), (3, 0)) => info,
        _ => return Err(LoadError::UnsupportedVersion { version }),
    };

    require(&gl.GetIntegerv, "glGetIntegerv")?;
    let profile =
        if info.api == Api::Gl { integer(gl, sys::CONTEXT_PROFILE_MASK) as u32 } else { 0 };
    // NVIDIA's default context is a compatibility one that sets neither bit.
    let compatibility = info.api == Api::Gl && profile & sys::CONTEXT_CORE_PROFILE_BIT == 0;
    Ok(DriverInfo { compatibility, ..info })
}

fn extensions(gl: &sys::Gl) -> Result<HashSet<String>, LoadError> {
    require(&gl.GetStringi, "glGetStringi")?;
    // SAFETY: `glGetStringi` returns null or a C string.
    let name = |index: i32| unsafe { text(gl.GetStringi(sys::EXTENSIONS, index as u32)) };
    Ok((0..integer(gl, sys::NUM_EXTENSIONS)).filter_map(name).collect())
}

/// # Safety
///
/// `string` is null or a C string.
unsafe fn text(string: *const u8) -> Option<String> {
    if string.is_null() {
        return None;
    }
    // SAFETY: the caller's contract.
    let string = unsafe { CStr::from_ptr(string.cast()) };
    Some(string.to_string_lossy().into_owned())
}
