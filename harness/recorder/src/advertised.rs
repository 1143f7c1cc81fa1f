//! Which functions a context advertises, by Khronos's registry. Mesa would run the others too.

use std::{collections::HashSet, ffi::CStr, sync::LazyLock};

use glattrib::{Api, DriverInfo, sys};

/// A function that a version or an extension brings.
struct Grant {
    /// The `<feature>` or `<extension>` tag, and the `<require>` tag within it.
    tags: [&'static str; 2],
    function: &'static str,
}

fn attribute(tag: &'static str, name: &str) -> Option<&'static str> {
    tag.split_once(&format!(" {name}=\""))?.1.split('"').next()
}

/// The registry has one tag on each line.
static GRANTS: LazyLock<Vec<Grant>> = LazyLock::new(|| {
    let xml = std::str::from_utf8(khronos_api::GL_XML).expect("the registry is UTF-8");
    let (mut tags, mut grants) = ([""; 2], Vec::new());
    for line in xml[xml.find("<feature ").unwrap_or(0)..].lines().map(str::trim) {
        match line.split([' ', '>']).next() {
            Some("<feature" | "<extension") => tags[0] = line,
            Some("<require" | "<remove") => tags[1] = line,
            Some("<command") if tags[1].starts_with("<require") => {
                grants.extend(attribute(line, "name").map(|function| Grant { tags, function }));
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
    let applies = |&&Grant { tags: [source, require], .. }: &&Grant| {
        let present = match attribute(source, "number") {
            Some(number) => attribute(source, "api") == Some(api) && *number <= *version,
            None => attribute(source, "name").is_some_and(|name| extensions.contains(name)),
        };
        present && attribute(require, "api").is_none_or(|only| only == api)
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
