//! Turns text as editors and web pages leave it into the ASCII that every compiler takes.

use super::lexer::lines;

/// Text without NUL, in ASCII, whose line ends are `\n`.
pub(super) struct PlainText {
    pub text: String,
    /// The first character outside the comments that GLSL does not have, and its line. It has become
    /// a `?`, which is harmless in a part that the preprocessor skips.
    pub stray: Option<(char, usize)>,
}

impl PlainText {
    /// The error is the line of a NUL.
    pub fn new(source: &str) -> Result<Self, usize> {
        let mut text = source.replace("\r\n", "\n").replace('\r', "\n");
        text.retain(|c| !is_invisible(c));
        // Among ordinary line ends, one of these is more likely a part of a comment than its end.
        let rare_end = if text.trim_end().contains('\n') { " " } else { "\n" };
        let text = text.replace(['\u{85}', '\u{2028}', '\u{2029}'], rare_end);
        let text = text.replace(|c: char| c.is_whitespace() && !matches!(c, '\n' | '\t'), " ");

        if let Some(at) = text.find('\0') {
            return Err(text[..at].matches('\n').count() + 1);
        }
        let stray = first_stray(&text);
        // Some compilers refuse such characters even in comments.
        Ok(Self { text: text.replace(is_foreign, "?"), stray })
    }
}

/// Byte order marks, joiners, marks of direction, the soft hyphen, and the end of a DOS file.
fn is_invisible(c: char) -> bool {
    matches!(
        c,
        '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}'
    ) || matches!(c, '\u{ad}' | '\u{1a}')
}

fn is_foreign(c: char) -> bool {
    !c.is_ascii() || (c.is_ascii_control() && !matches!(c, '\n' | '\t'))
}

fn first_stray(text: &str) -> Option<(char, usize)> {
    let mut number = 1;
    for line in lines(text) {
        if let Some(stray) = line.code.chars().find(|&c| is_foreign(c)) {
            // Comments come before the code more often than after it in a line of several.
            let before = &line.text[..line.text.rfind(stray).unwrap_or(0)];
            return Some((stray, number + before.matches('\n').count()));
        }
        number += line.line_ends();
    }
    None
}
