//! Generates the bindings in `glattrib::sys`, and the manual's pages for rustdoc.

use std::{
    env,
    error::Error,
    fs::{self, File},
    io::{BufWriter, Write},
    path::{Path, PathBuf},
};

use gl_generator::{Api, Fallbacks, Profile, Registry, StructGenerator};

/// The files of docs/ that `src/manual.rs` has a module for.
const PAGES: [&str; 9] = [
    "drivers.md",
    "formats.md",
    "gl-map.md",
    "guide.md",
    "performance.md",
    "porting.md",
    "safety.md",
    "sharing.md",
    "web.md",
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let folder = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    write_bindings(&folder.join("gl.rs"))?;
    for page in PAGES {
        println!("cargo::rerun-if-changed=docs/{page}");
        // A vendored copy may have no docs, and must still build.
        let text = fs::read_to_string(Path::new("docs").join(page)).unwrap_or_default();
        fs::write(folder.join(page), for_rustdoc(&text))?;
    }
    Ok(())
}

fn write_bindings(path: &Path) -> Result<(), Box<dyn Error>> {
    let mut file = BufWriter::new(File::create(path)?);
    // GL 4.6 core has every ES 3 call that the crate makes. There are no fallbacks because
    // loaders return non-null for any name: the extension string picks the name instead.
    Registry::new(Api::Gl, (4, 6), Profile::Core, Fallbacks::None, [])
        .write_bindings(StructGenerator, &mut file)?;
    Ok(file.flush()?)
}

/// A page without its title and its pictures, which rustdoc has no place for.
fn for_rustdoc(page: &str) -> String {
    let mut result = String::new();
    let mut is_code = false;
    for line in page.lines().skip(1) {
        if line.starts_with("```") {
            is_code = !is_code;
        }
        if is_code {
            // Another program runs what the page's own tests ignore.
            result += &line.replace("```rust,ignore", "```rust");
        } else if !line.starts_with("![") {
            result += &with_rustdoc_links(line);
        }
        result.push('\n');
    }
    result
}

/// Points each link to a page at its module. A link to any other file becomes plain text.
fn with_rustdoc_links(line: &str) -> String {
    let Some((before, rest)) = line.split_once("](") else { return line.to_owned() };
    let Some((before, text)) = before.rsplit_once('[') else { return line.to_owned() };
    let Some((target, after)) = rest.split_once(')') else { return line.to_owned() };
    let file = target.split('#').next().unwrap_or(target);
    let link = if file.is_empty() || file.starts_with("https://") {
        format!("[{text}]({target})")
    } else if PAGES.contains(&file) {
        let module = file.trim_end_matches(".md").replace('-', "_");
        format!("[{text}](crate::manual::{module}{})", &target[file.len()..])
    } else {
        text.to_owned()
    };
    format!("{before}{link}{}", with_rustdoc_links(after))
}
