//! Turns source as editors save it into source that every driver takes, with its lines in place.

#[cfg(test)]
mod tests;

use std::ffi::CString;

use super::lines::lines;
use crate::{
    driver::{Api, ShaderStage},
    error::Error,
};

/// Each source's lines are counted from a multiple of this. `#line` can also number a source, but
/// Mesa leaves that number out of most messages.
const LINES_PER_SOURCE: usize = 100_000;

/// The sources of one stage, joined, with the `#version` taken out.
pub(super) struct Source {
    pub stage: ShaderStage,
    /// What followed `#version`, such as `330 core`.
    version: Option<String>,
    /// ASCII without NUL, whose line ends are `\n`.
    pub body: String,
    /// Whether the directive was in the first source, so that the first line is left blank for it.
    has_room_for_version: bool,
    is_joined: bool,
}

impl Source {
    pub fn new(stage: ShaderStage, sources: &[&str]) -> Result<Self, Error> {
        let refuse = |log: String| Error::Compile { stage, log };
        let mut version: Option<String> = None;
        let mut has_room_for_version = false;
        let mut bodies = Vec::new();
        for (index, source) in sources.iter().enumerate() {
            let text = plain_text(source);
            if let Some(at) = text.find('\0') {
                let line = text[..at].matches('\n').count() + 1;
                let which = if index > 0 { format!(" of source {index}") } else { String::new() };
                return Err(refuse(format!(
                    "line {line}{which} has a NUL byte; remove it, and save the source as UTF-8"
                )));
            }
            let Some((own, body)) = split_version(&text) else {
                bodies.push(text);
                continue;
            };
            match &version {
                Some(first) if number(first) != number(&own) => {
                    return Err(refuse(format!(
                        "source {index} has `#version {own}`, but an earlier one has `#version \
                         {first}`; remove one of them"
                    )));
                }
                Some(_) => {}
                None => version = Some(own),
            }
            has_room_for_version |= index == 0;
            bodies.push(body);
        }

        let mut body = String::new();
        for (index, own) in bodies.iter().enumerate() {
            if index > 0 {
                // The blank line ends a continuation.
                let line = index * LINES_PER_SOURCE + first_line(version.as_deref());
                body += &format!("\n\n#line {line}\n");
            }
            body += own;
        }
        Ok(Self { stage, version, body, has_room_for_version, is_joined: sources.len() > 1 })
    }

    /// The text for the compiler.
    pub fn with_header(&self, dialect: Dialect) -> CString {
        let body = &self.body;
        let text = match (self.version.as_deref(), dialect) {
            (Some(version), _) if self.has_room_for_version => format!("#version {version}{body}"),
            (Some(version), _) => {
                format!("#version {version}\n#line {}\n{body}", first_line(Some(version)))
            }
            (None, Dialect::Es { version }) => {
                format!("#version {version} es\n#line 1\n{}", with_precision(body, version))
            }
            (None, Dialect::Desktop { has_400 }) => {
                let header = match (is_tessellation(self.stage), has_400) {
                    (false, _) => "#version 330 core",
                    (true, true) => "#version 400 core",
                    (true, false) => {
                        "#version 330 core\n#extension GL_ARB_tessellation_shader : require"
                    }
                };
                format!("{header}\n#line 1\n{body}")
            }
        };
        CString::new(text).expect("`new` has refused NUL bytes")
    }

    /// The error for a compiler's log, in which each message names its own source and line.
    pub fn error(&self, mut log: String) -> Error {
        if self.is_joined {
            let renumber = |line: &str| renumbered(line).unwrap_or_else(|| line.to_owned());
            log = log.split_inclusive('\n').map(renumber).collect();
        }
        Error::Compile { stage: self.stage, log }
    }
}

/// A message with `2:3` for `0:200003`, or `2(3)` for `0(200003)`, as compilers write a place.
fn renumbered(message: &str) -> Option<String> {
    let is_digit = |c: char| c.is_ascii_digit();
    let (before, place) = message.split_at(message.find(is_digit)?);
    let (separator, rest) = place.strip_prefix('0')?.split_at_checked(1)?;
    let after = rest.trim_start_matches(is_digit);
    let line: usize = rest[..rest.len() - after.len()].parse().ok()?;
    let source = line / LINES_PER_SOURCE;
    Some(format!("{before}{source}{separator}{}{after}", line % LINES_PER_SOURCE))
}

/// The GLSL for those stages of a program that name no version.
#[derive(Clone, Copy, Debug)]
pub(super) enum Dialect {
    Desktop { has_400: bool },
    Es { version: u32 },
}

impl Dialect {
    pub fn new(api: Api, api_version: (u8, u8), stages: &[Source]) -> Self {
        if api == Api::Gl {
            return Self::Desktop { has_400: api_version >= (4, 0) };
        }
        // ES links only stages of one version.
        let mut version = 300;
        for source in stages {
            let needed = match (source.version.as_deref(), source.stage) {
                (Some(own), _) => number(own).unwrap_or(0),
                (None, ShaderStage::Vertex | ShaderStage::Fragment) => 300,
                (None, _) => 320,
            };
            version = version.max(needed.min(320));
        }
        Self::Es { version }
    }
}

fn is_tessellation(stage: ShaderStage) -> bool {
    matches!(stage, ShaderStage::TessControl | ShaderStage::TessEvaluation)
}

/// Without a byte-order mark, and with `\n` for each line end.
fn plain_text(source: &str) -> String {
    let source = source.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    // Only comments may hold other characters, and some compilers refuse them even there.
    source.replace(|c: char| !c.is_ascii(), "?")
}

/// What follows a leading `#version`, and the text with blank lines up to the end of it.
fn split_version(text: &str) -> Option<(String, String)> {
    let mut end = 0;
    for line in lines(text) {
        end += line.text.len();
        if line.is_blank() {
            continue;
        }
        let ("version", version) = line.directive()? else { return None };
        let blank_lines = "\n".repeat(text[..end].matches('\n').count());
        return Some((version.to_owned(), blank_lines + &text[end..]));
    }
    None
}

/// The number that a directive's arguments start with.
fn number(arguments: &str) -> Option<u32> {
    arguments.split_whitespace().next()?.parse().ok()
}

/// What `#line` must say for the next line to be line 1. Old desktop GLSL counts on from it.
fn first_line(version: Option<&str>) -> usize {
    match version.and_then(number) {
        Some(110..=150) => 0,
        _ => 1,
    }
}

/// The types that take a precision, by the version of GLSL ES that brings them. Each has a low
/// default, or none, in some stage.
const PRECISION_TYPES: [(u32, &str); 3] = [
    (
        300,
        "float int sampler2D samplerCube sampler3D samplerCubeShadow sampler2DShadow sampler2DArray \
         sampler2DArrayShadow isampler2D isampler3D isamplerCube isampler2DArray usampler2D \
         usampler3D usamplerCube usampler2DArray",
    ),
    (310, "sampler2DMS isampler2DMS usampler2DMS"),
    (
        320,
        "samplerBuffer isamplerBuffer usamplerBuffer samplerCubeArray isamplerCubeArray \
         usamplerCubeArray samplerCubeArrayShadow sampler2DMSArray isampler2DMSArray \
         usampler2DMSArray",
    ),
];

/// The body with high precision for every type, as on desktop GL.
fn with_precision(body: &str, version: u32) -> String {
    let mut statements = String::new();
    for (since, types) in PRECISION_TYPES {
        if version >= since {
            statements.extend(types.split(' ').map(|ty| format!("precision highp {ty};")));
        }
    }
    let Position { offset, line } = after_extensions(body);
    let (extensions, rest) = body.split_at(offset);
    format!("{extensions}\n{statements}\n#line {line}\n{rest}")
}

/// The start of a line, and the number that the compiler gives it.
#[derive(Clone, Copy)]
struct Position {
    offset: usize,
    line: usize,
}

/// Where a statement can first stand: after every `#extension`, and any `#if` around only those.
fn after_extensions(body: &str) -> Position {
    let mut next = Position { offset: 0, line: 1 };
    let mut found = next;
    let mut depth = 0_usize;
    let mut awaits_endif = false;
    for line in lines(body) {
        next.offset += line.text.len();
        next.line = next.line.saturating_add(line.line_ends());
        if line.is_blank() {
            continue;
        }
        let Some((name, arguments)) = line.directive() else { break };
        match (name, number(arguments)) {
            ("if" | "ifdef" | "ifndef", _) => depth += 1,
            ("endif", _) => depth = depth.saturating_sub(1),
            ("line", Some(line)) => next.line = line as usize,
            _ => {}
        }
        if name == "extension" || (awaits_endif && depth == 0) {
            found = next;
            awaits_endif = depth > 0;
        }
    }
    found
}
