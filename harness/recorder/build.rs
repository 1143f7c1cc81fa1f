//! Writes one `wrap!` entry for each function of GL 4.6 core.

use std::{env, error::Error, fs, path::Path};

use gl_generator::{Api, Cmd, Fallbacks, Profile, Registry};

fn entry(command: &Cmd) -> String {
    let parameters = command.params.iter().map(|p| format!("{}: {}", p.ident, p.ty));
    let parameters = parameters.collect::<Vec<_>>().join(", ");
    format!("{}({parameters}) -> {};\n", command.proto.ident, command.proto.ty)
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let registry = Registry::new(Api::Gl, (4, 6), Profile::Core, Fallbacks::None, []);
    let entries: String = registry.cmds.iter().map(entry).collect();
    let text = format!("wrap! {{\n{}}}\n", entries.replace("__gl_imports", "std::os"));
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("wrappers.rs"), text)?)
}
