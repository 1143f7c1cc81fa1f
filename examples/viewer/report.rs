//! Says what of a file the viewer does not apply.

use std::{collections::BTreeMap, fmt::Display};

use serde_json::Value;
use support::println;

const APPLIED_EXTENSIONS: [&str; 3] =
    ["KHR_mesh_quantization", "EXT_mesh_gpu_instancing", "EXT_meshopt_compression"];

#[derive(Default)]
pub struct Report {
    /// What was skipped, with the first reason.
    skipped: BTreeMap<&'static str, String>,
}

impl Report {
    pub fn skip(&mut self, what: &'static str, reason: impl Display) {
        self.skipped.entry(what).or_insert_with(|| reason.to_string());
    }

    /// The value, or `None` and a note. A broken skin need not hide its mesh.
    pub fn or_skip<T>(&mut self, what: &'static str, result: Result<T, impl Display>) -> Option<T> {
        result.map_err(|error| self.skip(what, error)).ok()
    }

    pub fn print(&self, json: &Value) {
        let count = |key: &str| json[key].as_array().map_or(0, Vec::len);
        let mut unused = Vec::new();
        for (count, what) in [
            (count("animations"), "animation(s)"),
            (count("textures"), "texture(s)"),
            (count("cameras"), "camera(s)"),
            (count("scenes").saturating_sub(1), "other scene(s)"),
            (count("materials"), "material(s) beyond their base colours"),
        ] {
            if count > 0 {
                unused.push(format!("{count} {what}"));
            }
        }
        let extensions = json["extensionsUsed"].as_array().into_iter().flatten();
        for name in extensions.filter_map(Value::as_str) {
            if !APPLIED_EXTENSIONS.contains(&name) {
                unused.push(name.escape_debug().to_string());
            }
        }
        if !unused.is_empty() {
            println!("not applied: {}", unused.join(", "));
        }
        for (what, reason) in &self.skipped {
            println!("not applied: {what}: {reason}");
        }
    }
}
