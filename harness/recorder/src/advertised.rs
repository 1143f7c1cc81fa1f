//! Which functions a context advertises, by Khronos's registry. Mesa would run the others too.

use std::{collections::HashSet, ffi::CStr, sync::LazyLock};

use glattrib::{Api, DriverInfo, sys};

/// A function that a version or an extension brings.
struct Grant {
    source: Source,
    /// The API of its `<require>` tag, if that holds for only one.
    only_api: Option<&'static str>,
    function: &'static str,
}

#[derive(Clone, Copy)]
enum Source {
    Version { api: &'static str, number: &'static str },
    Extension { name: &'static str },
}

fn attribute(tag: &'static str, name: &str) -> Option<&'static str> {
    tag.split_once(&format!(" {name}=\""))?.1.split('"').next()
}

/// The registry has one tag on each line.
static GRANTS: LazyLock<Vec<Grant>> = LazyLock::new(|| {
    let xml = std::str::from_utf8(khronos_api::GL_XML).expect("the registry is UTF-8");
    let mut grants = Vec::new();
    let mut source = Source::Extension { name: "" };
    let mut only_api = None;
    let mut is_required = false;
    for line in xml[xml.find("<feature ").unwrap_or(0)..].lines().map(str::trim) {
        let value = |name: &str| attribute(line, name).expect("the tag has this attribute");
        match line.split([' ', '>']).next() {
            Some("<feature") => {
                source = Source::Version { api: value("api"), number: value("number") }
            }
            Some("<extension") => source = Source::Extension { name: value("name") },
            Some("<require") => {
                is_required = true;
                only_api = attribute(line, "api");
            }
            Some("<remove") => is_required = false,
            Some("<command") if is_required => {
                grants.push(Grant { source, only_api, function: value("name") });
            }
            _ => {}
        }
    }
    grants
});

/// The functions that the current context's version and extensions bring.
pub fn advertised(gl: &sys::Gl, info: &DriverInfo) -> HashSet<&'static str> {
    let mut count = 0;
    // SAFETY: the count is one integer, and each index below it gives a C string.
    let extensions: HashSet<_> = unsafe {
        gl.GetIntegerv(sys::NUM_EXTENSIONS, &mut count);
        let name = |index: u32| {
            CStr::from_ptr(gl.GetStringi(sys::EXTENSIONS, index).cast()).to_string_lossy()
        };
        (0..count as u32).map(name).collect()
    };
    let api = if info.api == Api::Gl { "gl" } else { "gles2" };
    let version = format!("{}.{}", info.version.0, info.version.1);
    let applies = |grant: &&Grant| {
        let is_present = match grant.source {
            Source::Version { api: of, number } => of == api && *number <= *version,
            Source::Extension { name } => extensions.contains(name),
        };
        is_present && grant.only_api.is_none_or(|only| only == api)
    };
    let mut functions: HashSet<_> =
        GRANTS.iter().filter(applies).map(|grant| grant.function).collect();
    if cfg!(target_arch = "wasm32") {
        for (extension, names) in WEBGL {
            if extension.is_none_or(|name| extensions.contains(name)) {
                functions.extend(names.split_whitespace());
            }
        }
        let all = GRANTS.iter().map(|grant| grant.function);
        functions.extend(all.filter(|name| name.starts_with("glProgramUniform")));
    }
    functions
}

/// What glattrib makes of WebGL 2 beyond ES 3.0, with the extension that each needs.
const WEBGL: [(Option<&str>, &str); 3] = [
    (None, "glGetBufferSubData"),
    (Some("WEBGL_multi_draw"), "glMultiDrawArrays glMultiDrawElements"),
    (
        Some("WEBGL_draw_instanced_base_vertex_base_instance"),
        "glDrawElementsBaseVertex glDrawElementsInstancedBaseVertex glDrawRangeElementsBaseVertex \
         glMultiDrawElementsBaseVertex glDrawArraysInstancedBaseInstance \
         glDrawElementsInstancedBaseVertexBaseInstance",
    ),
];
