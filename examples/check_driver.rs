//! Prints what glattrib makes of your GPU, and checks every format and constant call on it.
//!
//! The exit status is 1 if a shader reads a value that neither the specification nor a known
//! deviation explains. `GLATTRIB_API=gl|gles` picks the API, and `GLATTRIB_BACKEND` one back end.

use std::process::ExitCode;

use checks::{check_constants, check_formats};
use glattrib::{Backend, Capability, Context, Options};
use support::{Offscreen, Result};

fn main() -> ExitCode {
    support::exit_code(check())
}

fn check() -> Result {
    let screen = Offscreen::new((1, 1), false)?;
    // SAFETY: the context stays current, and no two of these share an object or a pass.
    let load = |options: &Options| unsafe {
        Context::load_with(options, |name| screen.get_proc_address(name))
    };
    let gl = load(&Options::from_env()?)?;
    describe(&gl);

    let forced = std::env::var_os("GLATTRIB_BACKEND").is_some_and(|value| !value.is_empty());
    let wanted = |backend: &&Backend| match forced {
        true => **backend == gl.backend(),
        false => backend.required_capability().is_none_or(|capability| gl.supports(capability)),
    };
    let mut differences = 0;
    for &backend in Backend::ALL.iter().filter(wanted) {
        let report = check_formats(&load(&Options::new().backend(backend))?)?;
        println!("formats through {backend}: {report}");
        differences += report.differences.len();
    }
    let report = check_constants(&gl)?;
    println!("constants: {report}");
    match differences + report.differences.len() {
        0 => Ok(()),
        count => Err(format!("{count} values differ from the specification").into()),
    }
}

fn describe(gl: &Context) {
    let list =
        |names: Vec<String>| if names.is_empty() { "none".to_owned() } else { names.join(", ") };
    let missing = Capability::ALL.iter().filter(|&&capability| !gl.supports(capability));
    let (info, limits) = (gl.info(), gl.limits());
    println!("system:      {} on {}", std::env::consts::OS, std::env::consts::ARCH);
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
