//! The library's modules form layers, in the order in which `src/lib.rs` declares them.

use std::fs;

use crate::manual::{files, root};

fn declared_modules() -> Vec<String> {
    let text = fs::read_to_string(root().join("src/lib.rs")).unwrap();
    let name = |line: &str| {
        let rest = line.strip_prefix("pub ").unwrap_or(line).strip_prefix("mod ")?;
        Some(rest.strip_suffix(';')?.to_owned())
    };
    text.lines().filter_map(name).collect()
}

fn first_word(text: &str) -> &str {
    text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
}

/// The first name of each path that starts with `crate::`, outside comments and unit tests.
fn names_from_the_root(source: &str) -> Vec<String> {
    let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines: Vec<&str> = source.lines().filter(|line| !line.trim().starts_with("//")).collect();
    let mut names = Vec::new();
    for path in lines.join(" ").split("crate::").skip(1) {
        let Some(group) = path.strip_prefix('{') else {
            names.push(first_word(path).to_owned());
            continue;
        };
        names.push(first_word(group).to_owned());
        let mut depth = 0;
        for (at, character) in group.char_indices() {
            match character {
                '{' => depth += 1,
                '}' if depth == 0 => break,
                '}' => depth -= 1,
                ',' if depth == 0 => names.push(first_word(&group[at + 1..]).to_owned()),
                _ => {}
            }
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

#[test]
fn the_scan_finds_each_form_of_path() {
    let source = "use crate::{a::{b, c}, d,};\n/// crate::e\nfn f() { crate::g::h() }";
    assert_eq!(names_from_the_root(source), ["a", "d", "g"]);
}

#[test]
fn each_module_uses_only_those_before_it() {
    let modules = declared_modules();
    assert!(modules.len() > 20);
    let mut wrong = Vec::new();
    for path in files(&root().join("src"), "rs") {
        let file = path.strip_prefix(root().join("src")).unwrap();
        let own = first_word(file.to_str().unwrap());
        let Some(layer) = modules.iter().position(|module| module == own) else { continue };
        // A name that the root exports would hide its layer, so it is wrong too.
        for name in names_from_the_root(&fs::read_to_string(&path).unwrap()) {
            if !modules[..=layer].contains(&name) {
                wrong.push(format!("{} uses crate::{name}", file.display()));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
