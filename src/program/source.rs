//! Turns source as editors save it into source that every driver takes, with its lines in place.

use std::ffi::CString;

use crate::driver::{Api, DriverInfo};

/// The error is a log in the manner of a compiler's.
pub(super) fn prepare(source: &str, info: &DriverInfo) -> Result<CString, String> {
    let source = source.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    // Only comments may hold other characters, and some compilers refuse them even there.
    let source = source.replace(|c: char| !c.is_ascii(), "?");
    if let Some(at) = source.find('\0') {
        let line = source[..at].matches('\n').count() + 1;
        return Err(format!("line {line} has a NUL byte; remove it, and save the source as UTF-8"));
    }

    let (preamble, rest) = source.split_at(first_token(&source));
    let is_version =
        rest.strip_prefix('#').is_some_and(|rest| rest.trim_start().starts_with("version"));
    let text = if is_version {
        // ES wants the directive on the first line. The lines before it move to after it.
        let end = ["\n", "//", "/*"].iter().filter_map(|end| rest.find(end)).min();
        let (directive, rest) = rest.split_at(end.unwrap_or(rest.len()));
        format!("{directive}{}{rest}", "\n".repeat(preamble.matches('\n').count()))
    } else {
        with_header(&source, info)
    };
    CString::new(text).map_err(|error| error.to_string())
}

/// Where the leading white space and comments end.
fn first_token(source: &str) -> usize {
    source.len() - super::scan::skip_blanks(source).len()
}

/// The types that have no default precision in some stage of GLSL ES 3.00.
const IMPRECISE: &str = "float int sampler3D samplerCubeShadow sampler2DShadow sampler2DArray \
    sampler2DArrayShadow isampler2D isampler3D isamplerCube isampler2DArray usampler2D usampler3D \
    usamplerCube usampler2DArray";

fn with_header(source: &str, info: &DriverInfo) -> String {
    if info.api == Api::Gl {
        return format!("#version 330 core\n#line 1\n{source}");
    }
    let (extensions, body) = source.split_at(end_of_extensions(source));
    let precision: String =
        IMPRECISE.split(' ').map(|ty| format!("precision highp {ty};")).collect();
    let line = extensions.matches('\n').count() + 1;
    format!("#version 300 es\n#line 1\n{extensions}\n{precision}\n#line {line}\n{body}")
}

/// Where a statement can first stand: after every `#extension`, and any `#if` around only those.
fn end_of_extensions(source: &str) -> usize {
    let (mut at, mut end, mut depth, mut open) = (0, 0, 0, false);
    loop {
        at += first_token(&source[at..]);
        let Some(directive) = source[at..].strip_prefix('#') else { return end };
        at += 1 + directive.find('\n').map_or(directive.len(), |newline| newline + 1);
        let is = |word: &str| directive.trim_start().starts_with(word);
        depth += i32::from(is("if")) - i32::from(is("endif"));
        if is("extension") || (open && depth == 0) {
            (end, open) = (at, depth > 0);
        }
    }
}
