//! Joins the texts of one stage, so that each line keeps its number and each `#extension` works.

use super::lexer::{Line, lines};

/// Each text's lines are counted from a multiple of this. `#line` can also number a text, but
/// Mesa leaves that number out of most messages.
const LINES_PER_TEXT: usize = 100_000;

/// The texts as one. `first_line` is what `#line` must say for the next line to be line 1.
pub(super) fn join(texts: &[String], first_line: usize) -> String {
    if let [text] = texts {
        return text.clone();
    }
    let mut body = String::new();
    let mut has_statement = false;
    let mut has_late_extension = false;
    for (index, text) in texts.iter().enumerate() {
        if index > 0 {
            // The blank line ends a continuation.
            body += &format!("\n\n#line {}\n", index * LINES_PER_TEXT + first_line);
        }
        let follows_statement = has_statement;
        for line in lines(text) {
            has_statement |= !line.is_blank() && line.directive().is_none();
            has_late_extension |= follows_statement && enables_extension(&line);
            match line_directive(&line, index) {
                Some(directive) => body += &directive,
                None => body += line.text,
            }
        }
    }
    if has_late_extension { with_extensions_first(&body, first_line) } else { body }
}

/// The user's `#line`, restated so that it counts within the text with this index, or within the one
/// that it names.
fn line_directive(line: &Line<'_>, index: usize) -> Option<String> {
    let ("line", arguments) = line.directive()? else { return None };
    let mut arguments = arguments.split_whitespace();
    let number: usize = arguments.next()?.parse().ok()?;
    let text = match arguments.next() {
        Some(text) => text.parse().ok()?,
        None => index,
    };
    if number >= LINES_PER_TEXT || text >= i32::MAX as usize / LINES_PER_TEXT {
        return None;
    }
    Some(format!("#line {}\n", text * LINES_PER_TEXT + number))
}

fn enables_extension(line: &Line<'_>) -> bool {
    matches!(line.directive(), Some(("extension", rest)) if !rest.ends_with("disable"))
}

/// Moves each `#extension` before the first statement, where compilers want it.
///
/// One may stand under an `#if` that tests a macro. So a header repeats those directives up to the
/// last extension, and then undefines the macros again.
pub(super) fn with_extensions_first(body: &str, first_line: usize) -> String {
    let all: Vec<Line<'_>> = lines(body).collect();
    let header_lines = all.iter().rposition(enables_extension).map_or(0, |last| last + 1);
    let mut header = String::from("\n");
    let mut undefines = String::new();
    let mut depth = 0_usize;
    let mut number = first_line;
    for line in &all[..header_lines] {
        let this_number = number;
        number = number.saturating_add(line.line_ends());
        let Some((name, arguments)) = line.directive() else { continue };
        match name {
            "if" | "ifdef" | "ifndef" => depth += 1,
            "endif" => depth = depth.saturating_sub(1),
            "else" | "elif" | "undef" => {}
            "extension" if enables_extension(line) => {}
            "define" => {
                let defined = line.tokens().nth(2).unwrap_or("");
                if !defined.starts_with("GL_") {
                    undefines += &format!("#undef {defined}\n");
                }
            }
            "line" => {
                number = arguments.parse().unwrap_or(number);
                continue;
            }
            _ => continue,
        }
        header += &format!("#line {this_number}\n{}\n", line.code);
    }

    let mut joined = header + &"#endif\n".repeat(depth) + &undefines;
    joined += &format!("#line {first_line}\n");
    for (index, line) in all.iter().enumerate() {
        // A `disable` among them would now undo what was enabled after it.
        if index < header_lines && matches!(line.directive(), Some(("extension", _))) {
            joined += &"\n".repeat(line.line_ends());
        } else {
            joined += line.text;
        }
    }
    joined
}

/// A message with `2:3` for `0:200003`, or `2(3)` for `0(200003)`, as compilers write a place.
pub(super) fn renumbered(message: &str) -> Option<String> {
    let is_digit = |c: char| c.is_ascii_digit();
    let (before, place) = message.split_at(message.find(is_digit)?);
    let (separator, rest) = place.strip_prefix('0')?.split_at_checked(1)?;
    let after = rest.trim_start_matches(is_digit);
    let line: usize = rest[..rest.len() - after.len()].parse().ok()?;
    let text = line / LINES_PER_TEXT;
    Some(format!("{before}{text}{separator}{}{after}", line % LINES_PER_TEXT))
}
