//! Generates the bindings in `glattrib::sys`.

use std::{env, error::Error, fs::File, io::BufWriter, io::Write, path::Path};

use gl_generator::{Api, Fallbacks, Profile, Registry, StructGenerator};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let path = Path::new(&env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?).join("gl.rs");
    let mut file = BufWriter::new(File::create(path)?);
    // GL 4.6 core has every ES 3 call that the crate makes. There are no fallbacks because
    // loaders return non-null for any name: the extension string picks the name instead.
    Registry::new(Api::Gl, (4, 6), Profile::Core, Fallbacks::None, [])
        .write_bindings(StructGenerator, &mut file)?;
    Ok(file.flush()?)
}
