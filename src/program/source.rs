//! Turns source as editors save it into source that every driver takes, with its lines in place.

#[cfg(test)]
mod tests;

use std::{borrow::Cow, ffi::CString};

use super::{
    characters::PlainText,
    join::{join, renumbered, with_extensions_first},
    lexer::lines,
};
use crate::{
    driver::{Api, ShaderStage},
    error::Error,
};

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
    /// What an error says of a character that GLSL does not have.
    stray_note: Option<String>,
}

impl Source {
    pub fn new(stage: ShaderStage, sources: &[&str]) -> Result<Self, Error> {
        let refuse = |log: String| Error::Compile { stage, log };
        let mut version: Option<String> = None;
        let mut has_room_for_version = false;
        let mut stray_note = None;
        let mut bodies = Vec::new();
        for (index, source) in sources.iter().enumerate() {
            let which =
                if sources.len() > 1 { format!(" of source {index}") } else { String::new() };
            let PlainText { text, stray } = PlainText::new(source).map_err(|line| {
                refuse(format!(
                    "line {line}{which} has a NUL byte; remove it, and save the source as UTF-8"
                ))
            })?;
            if let (None, Some((c, line))) = (&stray_note, stray) {
                let code = u32::from(c);
                stray_note = Some(format!(
                    "line {line}{which} has the character {c:?} (U+{code:04X}), which GLSL lacks and \
                     the compiler saw as `?`; retype it in ASCII"
                ));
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

        let body = join(&bodies, first_line(version.as_deref()));
        let is_joined = sources.len() > 1;
        Ok(Self { stage, version, body, has_room_for_version, is_joined, stray_note })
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
    pub fn error(&self, dialect: Dialect, mut log: String) -> Error {
        if self.is_joined {
            let renumber = |line: &str| renumbered(line).unwrap_or_else(|| line.to_owned());
            log = log.split_inclusive('\n').map(renumber).collect();
        }
        if let Some(note) = &self.stray_note {
            log += &format!("\nnote: {note}");
        }
        match &self.version {
            None => log += &format!("\nnote: {}", self.added_version_note(dialect)),
            Some(version) if matches!(dialect, Dialect::Es { .. }) && !is_of_es(version) => {
                log += &format!(
                    "\nnote: this context is OpenGL ES or WebGL, which lacks `#version {version}`. \
                     Remove that line, and one that suits each context is added."
                );
            }
            Some(_) => {}
        }
        Error::Compile { stage: self.stage, log }
    }

    fn added_version_note(&self, dialect: Dialect) -> String {
        let text = self.with_header(dialect).into_string().unwrap_or_default();
        let added = text.lines().next().unwrap_or_default();
        let mut note = format!("the source has no `#version`, so `{added}` was added.");
        for (old, new) in RENAMED_WORDS {
            if lines(&self.body).any(|line| line.tokens().any(|token| token == old)) {
                note += &format!(" Write {new} for `{old}`.");
            }
        }
        note + " For another version, start the source with its `#version`."
    }
}

/// The words of early GLSL, and what later versions have in their place.
const RENAMED_WORDS: [(&str, &str); 5] = [
    ("attribute", "`in`"),
    ("varying", "`out` in the vertex shader and `in` in the fragment shader"),
    ("gl_FragColor", "an `out vec4` of your own"),
    ("texture2D", "`texture`"),
    ("textureCube", "`texture`"),
];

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

fn is_of_es(version: &str) -> bool {
    version.ends_with("es") || number(version) == Some(100)
}

fn is_tessellation(stage: ShaderStage) -> bool {
    matches!(stage, ShaderStage::TessControl | ShaderStage::TessEvaluation)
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
    let mut body = Cow::Borrowed(body);
    if after_extensions(&body).is_in_branch {
        body = with_extensions_first(&body, 1).into();
    }
    let Position { offset, line, .. } = after_extensions(&body);
    let (extensions, rest) = body.split_at(offset);
    format!("{extensions}\n{statements}\n#line {line}\n{rest}")
}

/// The start of a line, and the number that the compiler gives it.
#[derive(Clone, Copy)]
struct Position {
    offset: usize,
    line: usize,
    /// Whether it lies under an `#if`.
    is_in_branch: bool,
}

/// Where a statement can first stand: after every `#extension`, and any `#if` around only those.
fn after_extensions(body: &str) -> Position {
    let mut next = Position { offset: 0, line: 1, is_in_branch: false };
    let mut found = next;
    let mut depth = 0_usize;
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
        if name == "extension" || (found.is_in_branch && depth == 0) {
            found = Position { is_in_branch: depth > 0, ..next };
        }
    }
    found
}
