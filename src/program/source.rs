//! Turns source as editors save it into source that every driver takes, with its lines in place.

use std::ffi::CString;

use crate::driver::{Api, DriverInfo, ShaderStage};

/// The error is a log in the manner of a compiler's.
pub(super) fn prepare(
    source: &str,
    stage: ShaderStage,
    info: &DriverInfo,
) -> Result<CString, String> {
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
        with_header(&source, stage, info)
    };
    CString::new(text).map_err(|error| error.to_string())
}

/// Where the leading white space and comments end.
fn first_token(source: &str) -> usize {
    let mut rest = source.trim_start();
    loop {
        let after = match rest.get(..2) {
            Some("//") => rest.split_once('\n'),
            Some("/*") => rest[2..].split_once("*/"),
            _ => None,
        };
        match after {
            Some((_, after)) => rest = after.trim_start(),
            None => return source.len() - rest.len(),
        }
    }
}

fn with_header(source: &str, stage: ShaderStage, info: &DriverInfo) -> String {
    if info.api == Api::Gl {
        return format!("#version 330 core\n#line 1\n{source}");
    }
    // Only a fragment shader lacks a default precision. It must come after any `#extension`.
    let mut start = 0;
    let mut line = 1;
    let mut end = 0;
    for (number, text) in (2..).zip(source.split_inclusive('\n')) {
        end += text.len();
        if text
            .trim_start()
            .strip_prefix('#')
            .is_some_and(|t| t.trim_start().starts_with("extension"))
        {
            (start, line) = (end, number);
        }
    }
    let (extensions, body) = source.split_at(start);
    let precision = match stage {
        ShaderStage::Fragment => "precision highp float; precision highp int;",
        _ => "",
    };
    format!("#version 300 es\n#line 1\n{extensions}\n{precision}\n#line {line}\n{body}")
}
