//! The tables in docs/ say what the code does, and the links there work. The blocks of Rust run as
//! doctests.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use checks::constant_cases;
use glattrib::*;

use crate::{formats::field_types, items::Items};

pub fn root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

fn page(name: &str) -> String {
    fs::read_to_string(root().join("docs").join(name)).unwrap()
}

/// The files under a folder, with this extension.
pub fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths =
        paths.flat_map(|path| if path.is_dir() { files(&path, extension) } else { vec![path] });
    paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
}

fn pages() -> Vec<PathBuf> {
    let mut pages = files(&root().join("docs"), "md");
    pages.extend(["README.md", "CONTRIBUTING.md", "gltf/README.md"].map(|page| root().join(page)));
    pages
}

fn sources(folder: &str) -> Vec<String> {
    files(&root().join(folder), "rs").iter().map(|path| fs::read_to_string(path).unwrap()).collect()
}

/// What stands between backticks.
fn quoted(text: &str) -> impl Iterator<Item = &str> {
    text.lines().flat_map(|line| line.split('`').skip(1).step_by(2))
}

#[track_caller]
fn assert_has_rows(name: &str, rows: impl IntoIterator<Item = String>) {
    let text = page(name);
    let missing: Vec<_> = rows.into_iter().filter(|row| !text.contains(row)).collect();
    assert!(missing.is_empty(), "docs/{name} lacks:\n{}", missing.join("\n"));
}

#[test]
fn the_formats_page_has_each_field_type() {
    macro_rules! tokens {
        ($($name:ident)*) => { BTreeMap::from([$((sys::$name, stringify!($name))),*]) };
    }
    let tokens = tokens!(BYTE UNSIGNED_BYTE SHORT UNSIGNED_SHORT INT UNSIGNED_INT HALF_FLOAT FLOAT DOUBLE FIXED
        INT_2_10_10_10_REV UNSIGNED_INT_2_10_10_10_REV UNSIGNED_INT_10F_11F_11F_REV);
    let row = |(name, formats): (String, Vec<AnyFormat>)| {
        let (format, sized) = (formats[0], formats.len() > 1);
        let text = format.to_string();
        let reading = text
            .split(' ')
            .skip(if text.contains(" x ") { 3 } else { 1 })
            .collect::<Vec<_>>()
            .join(" ");
        let input =
            checks::glsl_vector(format.scalar_type(), if sized { 4 } else { format.components() });
        let input = if sized { input.replace('4', "N") } else { input };
        let bytes = format!("{}{}", format.bytes(), if sized { " × N" } else { "" });
        let needs = format
            .required_capability()
            .map_or(String::new(), |needs| needs.requirement().to_string());
        let token = tokens[&format.component_type().to_gl()];
        format!("| `{name}` | `GL_{token}` | {reading} | `{input}` | {bytes} | {needs} |")
    };
    assert_has_rows("formats.md", field_types().into_iter().map(row));
}

#[test]
fn the_map_has_each_constant_call_with_a_type_that_picks_it() {
    let mut rows = BTreeMap::new();
    for case in constant_cases() {
        let paths = case.value_type.split_inclusive(['<', '(', '[', ' ']);
        let short: String = paths.map(|path| path.rsplit("::").next().unwrap()).collect();
        rows.entry(case.call.clone()).or_insert(format!("| `{}` | `{short}` |", case.call));
    }
    assert_eq!(rows.len(), 72);
    assert_has_rows("gl-map.md", rows.into_values());
}

#[test]
fn the_map_has_each_other_vertex_call_that_the_crate_makes() {
    let driver = sources("src/driver").concat();
    let words = driver.split(|c: char| !c.is_ascii_alphanumeric() && c != '#');
    let is_call = |word: &&str| {
        let stems = [
            "VertexAttrib",
            "VertexArray",
            "VertexBinding",
            "GetVertexAttrib",
            "DrawArrays",
            "DrawElements",
            "DrawRange",
            "MultiDrawArrays",
            "MultiDrawElements",
        ];
        stems.iter().any(|stem| word.starts_with(stem)) && driver.contains(&format!(".{word}("))
    };
    assert_has_rows("gl-map.md", words.filter(is_call).map(|word| format!("`gl{word}`")));
}

#[test]
fn the_map_has_each_format_error_and_its_tests_exist() {
    let errors = fs::read_to_string(root().join("src/format/error.rs")).unwrap();
    let variants = errors.split("Self::").skip(1).map(|rest| rest.split(' ').next().unwrap());
    assert_has_rows("gl-map.md", variants.map(|variant| format!("`FormatError::{variant}`")));

    let (text, tests) = (page("gl-map.md"), sources("tests").concat());
    let rows: Vec<_> = text.lines().filter(|line| line.starts_with("| `GL_INVALID")).collect();
    assert!(rows.len() > 10);
    for name in rows.iter().flat_map(|row| quoted(row.rsplit('|').nth(1).unwrap())) {
        assert!(
            root().join("tests/ui/cases").join(name).exists()
                || tests.contains(&format!("fn {name}(")),
            "{name}"
        );
    }
}

#[test]
fn the_drivers_page_has_each_capability_and_workaround() {
    let capabilities = Capability::ALL.iter().map(|c| format!("| `{c:?}` | {} |", c.requirement()));
    assert_has_rows(
        "drivers.md",
        capabilities.chain(Workaround::ALL.iter().map(|w| format!("| `{w}` |"))),
    );
}

#[test]
fn every_item_that_a_page_names_exists() {
    let foreign = ["Corner", "Compact", "bytemuck", "glow", "isize", "mem", "u32"];
    let mut items = Items::default();
    for folder in ["src", "gltf/src"] {
        for path in files(&root().join(folder), "rs") {
            let module = path.strip_prefix(root().join(folder)).unwrap().iter().next().unwrap();
            let module = module.to_str().unwrap().trim_end_matches(".rs");
            items.add_module(module, &fs::read_to_string(&path).unwrap());
        }
    }
    // Macros write these.
    for capability in Capability::ALL {
        items.add("Capability", &format!("{capability:?}"), true);
    }
    for workaround in Workaround::ALL {
        items.add("Workaround", &format!("{workaround:?}"), true);
    }

    let mut missing = Vec::new();
    for path in pages() {
        let may_be_private = path.ends_with("architecture.md") || path.ends_with("CONTRIBUTING.md");
        for (owner, item) in quoted(&fs::read_to_string(&path).unwrap()).flat_map(paths_in) {
            if !foreign.contains(&owner) && !items.has(owner, item, may_be_private) {
                missing.push(format!("{}: {owner}::{item}", path.display()));
            }
        }
    }
    assert!(missing.is_empty(), "{}", missing.join("\n"));
}

/// The first two names of each path in some code.
fn paths_in(code: &str) -> Vec<(&str, &str)> {
    let words = code.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
    let pairs = words.filter_map(|word| {
        let mut names = word.split("::");
        Some((names.next()?, names.next()?))
    });
    pairs.filter(|(owner, item)| !owner.is_empty() && !item.is_empty()).collect()
}

/// The names by which a link can point at the headings of a page.
fn anchors(text: &str) -> Vec<String> {
    let mut anchors = Vec::new();
    for heading in text.lines().filter(|line| line.starts_with('#')) {
        let mut title = heading.to_lowercase();
        title.retain(|c| c.is_alphanumeric() || " -_".contains(c));
        anchors.push(title.trim().replace(' ', "-"));
    }
    anchors
}

#[test]
fn every_link_and_picture_leads_somewhere() {
    for path in pages() {
        let text = fs::read_to_string(&path).unwrap();
        for rest in text.split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            if link.starts_with("https://") {
                continue;
            }
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", path.display());
            if !anchor.is_empty() {
                let anchors = anchors(&fs::read_to_string(target).unwrap());
                assert!(anchors.contains(&anchor.to_string()), "{}: {link}", path.display());
            }
        }
    }
}
