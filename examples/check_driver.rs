//! Prints what glattrib makes of your GPU, and checks every format on it in every way of use.
//!
//! The exit status is 1 if a shader reads a value that neither the specification nor a known
//! deviation explains. It then looks for the setting that cures this. All that it prints can be
//! pasted into a bug report.
//!
//! `GLATTRIB_API=gl|gles` picks the API, and `GLATTRIB_BACKEND` one back end. It also reads the
//! other variables of `Options::from_env`.

use std::{env, error::Error, panic, process::ExitCode, sync::Once};

use checks::{Cure, Findings, SCREEN_SIDE, Setting, find_cure};
use glattrib::{Backend, Capability, Context, Options};
use offscreen::Offscreen;
#[cfg(target_arch = "wasm32")]
use offscreen::{eprintln, println};

fn main() -> ExitCode {
    // The checks put each panic, such as the shadow's, in the report, so only the first is printed.
    let print_panic = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        static FIRST: Once = Once::new();
        FIRST.call_once(|| print_panic(panic));
    }));
    if let Err(error) = check() {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn check() -> Result<(), Box<dyn Error>> {
    let screen = Offscreen::new((SCREEN_SIDE, SCREEN_SIDE), false)?;
    // SAFETY: the context stays current, and no two of these share an object or a pass.
    let load = |options: &Options| unsafe {
        Context::load_with(options, |name| screen.get_proc_address(name))
    };
    let options = Options::from_env()?;
    let gl = load(&options)?;
    describe(&gl);
    println!("setting:     {}", Setting::of(&gl, &load)?);

    let check = |gl: &Context| Findings::of(gl, &screen);
    let check_and_print = |gl: &Context| {
        let findings = check(gl);
        println!("\nformats through {}: {}", gl.backend(), findings.formats);
        println!("constants: {}", findings.constants);
        println!("ways of use: {}", findings.cross);
        findings
    };
    let findings = check_and_print(&gl);
    let mut differences = findings.differences();
    for backend in other_backends(&gl) {
        differences += check_and_print(&load(&options.clone().backend(backend))?).differences();
    }

    println!();
    if findings.differences() > 0 {
        println!("Looking for a cure.");
        print_cure(find_cure(&load, &screen, &check, &options, &findings)?);
    } else {
        println!("The `{}` back end, which programs get, has no difference.", gl.backend());
    }
    match differences {
        0 => Ok(()),
        count => Err(format!("{count} differences. Please report all of the above.").into()),
    }
}

/// The back ends that the context has besides its own, unless that one was forced.
fn other_backends(gl: &Context) -> Vec<Backend> {
    if env::var("GLATTRIB_BACKEND").is_ok_and(|value| !value.trim().is_empty()) {
        return Vec::new();
    }
    let mut backends = Backend::ALL.to_vec();
    backends.retain(|&backend| backend != gl.backend());
    backends.retain(|backend| backend.required_capability().is_none_or(|c| gl.supports(c)));
    backends
}

fn print_cure(cure: Option<Cure>) {
    let Some(Cure { setting, remaining }) = cure else {
        println!("cure:        none. No back end, workaround or hidden capability helps.");
        return;
    };
    println!("cure:        {setting}");
    match remaining {
        0 => println!("With that, every check passes."),
        count => println!("With that, {count} differences remain."),
    }
    println!("It applies to any program that loads its context with `Options::from_env`.");
}

fn describe(gl: &Context) {
    let list =
        |names: Vec<String>| if names.is_empty() { "none".to_owned() } else { names.join(", ") };
    let missing = Capability::ALL.iter().filter(|&&capability| !gl.supports(capability));
    let (info, limits) = (gl.info(), gl.limits());
    let build = if cfg!(debug_assertions) { "debug" } else { "release" };
    println!("glattrib:    {}, {build} build", env!("CARGO_PKG_VERSION"));
    let system = if cfg!(target_arch = "wasm32") { "a browser" } else { env::consts::OS };
    println!("system:      {system} on {}", env::consts::ARCH);
    println!("context:     {info}");
    println!("driver:      {}, {}", info.vendor, info.version_string);
    println!(
        "limits:      {} attributes, {} bindings, relative offset {}, stride {}",
        limits.max_attribs, limits.max_bindings, limits.max_relative_offset, limits.max_stride
    );
    println!("back end:    {}", gl.backend());
    println!(
        "workarounds: {}",
        list(gl.workarounds().map(|workaround| workaround.to_string()).collect())
    );
    println!(
        "lacks:       {}",
        list(missing.map(|capability| format!("{capability:?}")).collect())
    );
}
