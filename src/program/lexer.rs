//! The one reader of GLSL: lines as the preprocessor sees them, and their tokens.
//!
//! It knows comments and continuations, and expands no macro.

/// A line, which a continuation or a comment may spread over several lines of the file.
pub(super) struct Line<'a> {
    /// As it is written, with its line end.
    pub text: &'a str,
    /// Without continuations and the line end, and with a space for each comment.
    pub code: String,
}

impl Line<'_> {
    pub fn is_blank(&self) -> bool {
        self.code.trim().is_empty()
    }

    /// The name of a preprocessor directive, and what follows it.
    pub fn directive(&self) -> Option<(&str, &str)> {
        let rest = self.code.trim().strip_prefix('#')?.trim_start();
        let (name, arguments) = rest.split_at(rest.find(|c| !is_word(c)).unwrap_or(rest.len()));
        Some((name, arguments.trim_start()))
    }

    /// Its words, numbers and single marks.
    pub fn tokens(&self) -> impl Iterator<Item = &str> {
        let mut rest = self.code.as_str();
        std::iter::from_fn(move || {
            rest = rest.trim_start();
            let first = rest.chars().next()?;
            let word_end = rest.find(|c| !is_word(c)).unwrap_or(rest.len());
            let (token, after) = rest.split_at(word_end.max(first.len_utf8()));
            rest = after;
            Some(token)
        })
    }

    /// The number of line ends in the file that it covers.
    pub fn line_ends(&self) -> usize {
        self.text.matches('\n').count()
    }
}

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// The lines of a source whose line ends are `\n`.
pub(super) fn lines(mut source: &str) -> impl Iterator<Item = Line<'_>> {
    std::iter::from_fn(move || {
        if source.is_empty() {
            return None;
        }
        let line = first_line(source);
        source = &source[line.text.len()..];
        Some(line)
    })
}

#[derive(Clone, Copy)]
enum Place {
    Code,
    LineComment,
    BlockComment,
}

fn first_line(source: &str) -> Line<'_> {
    let mut code = String::new();
    let mut place = Place::Code;
    let mut rest = source;
    while let Some((c, after)) = next_char(rest) {
        rest = after;
        match (place, c, next_char(rest)) {
            (Place::Code | Place::LineComment, '\n', _) => {
                return Line { text: &source[..source.len() - rest.len()], code };
            }
            (Place::Code, '/', Some(('/', _))) => place = Place::LineComment,
            (Place::Code, '/', Some(('*', after))) => {
                place = Place::BlockComment;
                rest = after;
            }
            (Place::BlockComment, '*', Some(('/', after))) => {
                code.push(' ');
                place = Place::Code;
                rest = after;
            }
            (Place::Code, ..) => code.push(c),
            _ => {}
        }
    }
    if matches!(place, Place::BlockComment) {
        // A comment that never ends is a mistake, which the compiler must get to see.
        code.push_str("/*");
    }
    Line { text: source, code }
}

/// The first character after any continuations, and what follows it.
fn next_char(text: &str) -> Option<(char, &str)> {
    let mut chars = text.trim_start_matches("\\\n").chars();
    Some((chars.next()?, chars.as_str()))
}
