//! A real driver behind a recording loader.

use std::{env, ops::Deref, rc::Rc, thread};

use glattrib::{Backend, Capability, Context, Options, sys};
use offscreen::Offscreen;
use recorder::Call;

/// The width and the height of the target.
pub const SIDE: usize = 64;

/// Whether the driver is WebGL 2.
pub const IN_BROWSER: bool = cfg!(target_arch = "wasm32");

/// So many floats that every driver is asked whether it gave the storage. A browser is not for fewer.
pub const CHECKED_FLOATS: usize = 1 << 18;

/// Says that the test raises a GL error on purpose, which a browser also puts in its console.
pub fn expect_warning(_part: &str) {
    #[cfg(target_arch = "wasm32")]
    page::expect_warning(_part);
}

/// A context with a strict shadow. When it is dropped, it fails the test if the referee withheld
/// a draw, if a GL error is pending, or if anything was called that the context does not advertise.
pub struct Rig {
    gl: Context,
    pub screen: Rc<Offscreen>,
}

impl Rig {
    pub fn new() -> Self {
        Self::with(Options::new())
    }

    pub fn with(options: Options) -> Self {
        Self::on(Rc::new(screen()), options)
    }

    /// With a shadow that only samples, for a test of very many draws.
    pub fn lenient() -> Self {
        let screen = Rc::new(screen());
        Self { gl: load(&screen, Options::new()), screen }
    }

    /// A second `Context` of the same GL context.
    pub fn sibling(&self, options: Options) -> Self {
        Self::on(self.screen.clone(), options)
    }

    /// A [sibling](Self::sibling) with a shadow that only samples.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn lenient_sibling(&self, options: Options) -> Self {
        Self { gl: load(&self.screen, options), screen: self.screen.clone() }
    }

    fn on(screen: Rc<Offscreen>, options: Options) -> Self {
        Self { gl: load(&screen, options.strict_shadow(true)), screen }
    }

    /// GL as other code calls it, unrecorded.
    pub fn raw(&self) -> &sys::Gl {
        self.screen.sys()
    }

    pub fn integer(&self, name: u32) -> u32 {
        let mut value = 0;
        unsafe { self.raw().GetIntegerv(name, &mut value) };
        value as u32
    }

    pub fn take_error(&self) -> u32 {
        unsafe { self.raw().GetError() }
    }
}

impl Deref for Rig {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.gl
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        let fouls = recorder::take_fouls();
        for foul in &fouls {
            eprintln!("the referee withheld a draw. {foul}");
        }
        if thread::panicking() {
            return eprintln!("on {} through the {} calls", self.info(), self.backend());
        }
        if let Some(foul) = fouls.first() {
            panic!("a bad draw was on its way to {}. {foul}", self.info());
        }
        assert_eq!(self.take_error(), sys::NO_ERROR, "the test left a GL error");
        let advertised = recorder::advertised(self.raw(), self.info());
        let mut called = recorder::take_called();
        called.retain(|name| !advertised.contains(name.as_str()));
        assert!(called.is_empty(), "{} does not advertise {called:?}", self.info());
    }
}

pub fn screen() -> Offscreen {
    let compatibility = env::var("TEST_PROFILE").is_ok_and(|name| name.contains("compatibility"));
    recorder::begin_context();
    Offscreen::new((SIDE as u32, SIDE as u32), compatibility)
        .unwrap_or_else(|error| panic!("{error}"))
}

pub fn load(screen: &Offscreen, options: Options) -> Context {
    let loader = |name: &_| recorder::wrap(name, screen.get_proc_address(name));
    unsafe { Context::load_with(&options, loader) }.unwrap()
}

/// Options that take away everything that the crate can emulate.
pub fn bare() -> Options {
    use Capability::*;
    let draws = [BaseVertex, BaseInstance, MultiDraw, MultiDrawIndirect, FixedRestartIndex];
    let all = draws.into_iter().chain([BufferStorage, ProgramUniforms]);
    all.fold(Options::new(), Options::without)
}

fn rigs(variants: &[Options]) -> Vec<Rig> {
    let first = Rig::new();
    let present = |backend: &&Backend| {
        backend.required_capability().is_none_or(|capability| first.supports(capability))
    };
    let backends = Backend::ALL.iter().filter(present);
    let options =
        backends.flat_map(|&backend| variants.iter().map(move |o| o.clone().backend(backend)));
    options.map(|options| first.sibling(options)).collect()
}

/// A context for each back end that the driver has.
pub fn backends() -> Vec<Rig> {
    rigs(&[Options::new()])
}

/// Each back end twice: with all that the driver has, and [`bare`].
pub fn paths() -> Vec<Rig> {
    rigs(&[Options::new(), bare()])
}

/// The default back end twice: with all that the driver has, and [`bare`].
pub fn native_and_bare() -> [Rig; 2] {
    let native = Rig::new();
    [native.sibling(bare()), native]
}

/// Whether the GPU can choose among a scene's objects.
pub fn can_choose(gl: &Context) -> bool {
    gl.supports(Capability::ComputeShaders) && gl.supports(Capability::DrawIndirect)
}

/// The names of the calls that `work` makes, without the shadow's queries or an ES suffix.
pub fn calls<R>(work: impl FnOnce() -> R) -> Vec<String> {
    let name = |call: Call| call.name.trim_end_matches("EXT").trim_end_matches("OES").to_owned();
    let is_query = |name: &String| name.starts_with("glGet") || name.starts_with("glIs");
    recorder::record(work).1.into_iter().map(name).filter(|name| !is_query(name)).collect()
}

/// The draw calls that `work` makes.
pub fn draw_calls<R>(work: impl FnOnce() -> R) -> Vec<String> {
    calls(work).into_iter().filter(|name| name.contains("Draw")).collect()
}

/// The result of `work`, and what it has changed in GL: its calls, and the bindings that differ.
///
/// A check may read indices back, perhaps through a buffer of its own. That leaves no trace if it puts
/// the bindings back.
pub fn changes<R>(work: impl FnOnce() -> R) -> (R, Vec<String>) {
    let before = recorder::bindings();
    let mut result = None;
    let mut made = calls(|| result = Some(work()));
    let read_back = ["glGenBuffers", "glBufferData", "glCopyBufferSubData", "glDeleteBuffers"];
    made.retain(|name| !["glBindBuffer", "glMapBufferRange", "glUnmapBuffer"].contains(&&**name));
    while let Some(start) = made.windows(read_back.len()).position(|calls| calls == read_back) {
        made.drain(start..start + read_back.len());
    }
    // Deleting what was dropped earlier unbinds it.
    let has_deleted = made.iter().any(|name| name.starts_with("glDelete"));
    for ((query, old), (_, new)) in before.into_iter().zip(recorder::bindings()) {
        if old != new && !(has_deleted && new == 0) {
            made.push(format!("binding {query:#x} went from {old} to {new}"));
        }
    }
    (result.unwrap(), made)
}

/// The error of `work`, which must have changed nothing.
#[track_caller]
pub fn refused<T, E>(work: impl FnOnce() -> Result<T, E>) -> E {
    let (error, changed) = changes(|| work().err());
    assert_eq!(changed, [""; 0], "a refused call reached GL");
    error.expect("the call was accepted")
}

/// Asserts that a call is [`refused`] with an error of this pattern, and gives its message.
macro_rules! assert_refused {
    ($call:expr, $pattern:pat) => {{
        let error = $crate::rig::refused(|| $call);
        assert!(matches!(error, $pattern), "{error:?}");
        error.to_string()
    }};
}

/// Asserts that a text has each of these parts.
macro_rules! assert_says {
    ($text:expr, $($part:expr),+) => {{
        let text = $text.to_string();
        $(assert!(text.contains(&$part.to_string()), "no {:?} in: {text}", $part);)+
    }};
}
