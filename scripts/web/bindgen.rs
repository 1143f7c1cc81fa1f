//! The one job of `wasm-bindgen` that we need. The whole command takes minutes longer to build.
//!
//!     bindgen MODULE.wasm FOLDER
//!
//! It writes `module.js` and `module_bg.wasm` into the folder.

use std::{env, error::Error};

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [module, folder] = &arguments[..] else {
        return Err("usage: bindgen MODULE.wasm FOLDER".into());
    };
    let mut bindgen = Bindgen::new();
    bindgen.input_path(module).out_name("module").web(true)?;
    // Only a debug build needs its functions' names, for the stack of a panic.
    bindgen.remove_name_section(!module.contains("/debug/"));
    Ok(bindgen.generate(folder)?)
}
