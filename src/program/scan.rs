//! The few facts that GL does not report, read from a shader's source.
//!
//! Nothing here runs the preprocessor, so each answer errs on the side that refuses nothing valid.

use std::collections::HashMap;

use super::lines::{is_word, lines};

/// Whether it may read a built-in that starts afresh with each range, or text that we cannot see.
pub(super) fn sees_ranges(source: &str) -> bool {
    may_read(source, &["gl_PrimitiveID", "gl_DrawID", "gl_BaseVertex"])
}

/// Whether it may read one of these built-ins, in its own text or in text that we cannot see.
pub(super) fn may_read(source: &str, built_ins: &[&str]) -> bool {
    let source = join_continued_lines(source);
    built_ins.iter().chain(&["##", "include"]).any(|sign| source.contains(sign))
}

/// Removes each backslash with the white space after it, which covers every compiler's idea of a
/// line continuation.
fn join_continued_lines(source: &str) -> String {
    source.split('\\').map(str::trim_start).collect()
}

/// The length of each uniform array whose every declaration gives it as a plain number.
pub(super) fn array_lengths(sources: &[&str]) -> HashMap<String, u32> {
    let mut lengths: HashMap<String, Option<u32>> = HashMap::new();
    for source in sources {
        let code: Vec<String> = lines(source).map(|line| line.code).collect();
        let tokens: Vec<&str> = code.iter().flat_map(|line| tokens(line)).collect();
        for statement in tokens.split(|&token| token == ";") {
            let Some(start) = statement.iter().position(|&token| token == "uniform") else {
                continue;
            };
            for at in start..statement.len() {
                let length = match statement[at + 1..] {
                    ["[", number, "]"] | ["[", number, "]", "," | "=", ..] => number.parse().ok(),
                    _ => None,
                };
                // The branches of an `#if` may differ, and then the longest counts.
                let known = lengths.entry(statement[at].to_owned()).or_insert(length);
                *known = known.zip(length).map(|(known, length)| known.max(length));
            }
        }
    }
    lengths.into_iter().filter_map(|(name, length)| Some((name, length?))).collect()
}

/// Words, numbers and single marks.
fn tokens(code: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    let mut rest = code.trim_start();
    while let Some(first) = rest.chars().next() {
        let word_end = rest.find(|c| !is_word(c)).unwrap_or(rest.len());
        let (token, after) = rest.split_at(word_end.max(first.len_utf8()));
        tokens.push(token);
        rest = after.trim_start();
    }
    tokens
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_length_that_is_always_a_number_is_known() {
        let length = |source| array_lengths(&[source]).get("a").copied();
        assert_eq!(length("uniform highp vec3 b, a [ 8 ], c[2];"), Some(8));
        assert_eq!(length("// uniform int a[1];\nuniform int a[3] = int[3](1, 2, 3);"), Some(3));
        assert_eq!(length("#if X\nuniform int a[9];\n#else\nuniform int a[2];\n#endif"), Some(9));
        assert_eq!(length("#if X\nuniform int a[N];\n#else\nuniform int a[2];\n#endif"), None);
        assert_eq!(length("uniform int a[2 * 4];"), None);
        assert_eq!(length("uniform int a[2][4];"), None);
        assert_eq!(length("uniform int[4] a;"), None);
        assert_eq!(length("int a[4];"), None);
    }

    #[test]
    fn a_line_continuation_hides_no_built_in() {
        for end in ["\n", "\r\n", "\r", " \n", "\n\\\n"] {
            assert!(sees_ranges(&format!("int id = gl_Primi\\{end}tiveID;")), "{end:?}");
            assert!(sees_ranges(&format!("#define JOIN(a, b) a #\\{end}# b")), "{end:?}");
        }
        assert!(!sees_ranges("int id = gl_VertexID; \\\n"));
    }
}
