//! The few facts that GL does not report, read from a shader's tokens.
//!
//! Nothing here runs the preprocessor, so an answer can be that the text does not tell.

use std::collections::{HashMap, HashSet};

use super::lexer::lines;

/// Stands in a statement for a directive that interrupts it.
const DIRECTIVE: &str = "#";

/// What is known of a fact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Known {
    No,
    Maybe,
    Yes,
}

/// The tokens of one stage.
pub(super) struct Scan {
    /// The tokens outside directives, split at each `;`, `{` and `}`.
    statements: Vec<Vec<String>>,
    macros: HashSet<String>,
    /// The tokens that macros expand to.
    macro_tokens: HashSet<String>,
    /// Whether it pastes tokens or includes a file, so that it may have any word.
    is_opaque: bool,
}

impl Scan {
    pub fn new(source: &str) -> Self {
        let mut scan = Self {
            statements: Vec::new(),
            macros: HashSet::new(),
            macro_tokens: HashSet::new(),
            is_opaque: false,
        };
        let mut statement = Vec::new();
        for line in lines(source) {
            // Compilers disagree on a continuation with spaces before its line end.
            scan.is_opaque |= line.code.contains("##") || line.code.contains('\\');
            let Some((directive, _)) = line.directive() else {
                for token in line.tokens() {
                    if matches!(token, ";" | "{" | "}") {
                        scan.statements.push(std::mem::take(&mut statement));
                    } else {
                        statement.push(token.to_owned());
                    }
                }
                continue;
            };
            scan.is_opaque |= directive == "include";
            if directive == "define" {
                let mut tokens = line.tokens().skip(2).map(str::to_owned);
                scan.macros.extend(tokens.next());
                scan.macro_tokens.extend(tokens);
            }
            if !statement.is_empty() {
                statement.push(DIRECTIVE.to_owned());
            }
        }
        scan.statements.push(statement);
        scan
    }

    /// Whether a word starts with `prefix`, though perhaps in another case, or in a part that the
    /// preprocessor skips.
    pub fn mentions(&self, prefix: &str) -> Known {
        let mut tokens = self.statements.iter().flatten().chain(&self.macro_tokens);
        let has_prefix = |token: &String| {
            token.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
        };
        if tokens.any(has_prefix) {
            Known::Yes
        } else if self.is_opaque {
            Known::Maybe
        } else {
            Known::No
        }
    }

    /// Whether an input of this name, if there is one, has a `layout(location = …)`.
    pub fn has_explicit_location(&self, name: &str) -> Known {
        if self.mentions("location") == Known::No {
            return Known::No;
        }
        let hides_location =
            self.macros.iter().chain(&self.macro_tokens).any(|word| is_location(word));
        let hides_name = self.macros.contains(name) || self.macro_tokens.contains(name);
        if self.is_opaque || hides_name || hides_location {
            return Known::Maybe;
        }
        let mut answers = self.statements.iter().filter_map(|tokens| self.declares(tokens, name));
        let first = answers.next().unwrap_or(Known::No);
        if answers.all(|answer| answer == first) { first } else { Known::Maybe }
    }

    /// Whether `statement` gives the input `name` a location, or `None` if it declares no such input.
    fn declares(&self, statement: &[String], name: &str) -> Option<Known> {
        let mut outside_brackets = Vec::new();
        let mut depth = 0;
        for token in statement {
            match token.as_str() {
                "(" | "[" => depth += 1,
                ")" | "]" => depth -= 1,
                word if depth == 0 => outside_brackets.push(word),
                _ => {}
            }
        }
        let has = |word: &str| outside_brackets.contains(&word);
        let has_macro = outside_brackets.iter().any(|&word| self.macros.contains(word));
        if !statement.iter().any(|token| token == name) || has("=") {
            return None;
        }
        if has_macro || statement.iter().any(|token| token == DIRECTIVE) {
            return Some(Known::Maybe);
        }
        if !has(name) || !(has("in") || has("attribute")) {
            return None;
        }
        let has_location = has("layout") && statement.iter().any(|token| is_location(token));
        Some(if has_location { Known::Yes } else { Known::No })
    }

    /// The length of each uniform array whose every declaration gives it as a plain number.
    pub fn array_lengths(stages: &[Self]) -> HashMap<&str, u32> {
        let mut lengths: HashMap<&str, Option<u32>> = HashMap::new();
        for statement in stages.iter().flat_map(|stage| &stage.statements) {
            let statement: Vec<&str> = statement.iter().map(String::as_str).collect();
            let Some(start) = statement.iter().position(|&token| token == "uniform") else {
                continue;
            };
            for at in start..statement.len() {
                let length = match statement[at + 1..] {
                    ["[", number, "]"] | ["[", number, "]", "," | "=", ..] => number.parse().ok(),
                    _ => None,
                };
                // The branches of an `#if` may differ, and then the longest counts.
                let known = lengths.entry(statement[at]).or_insert(length);
                *known = known.zip(length).map(|(known, length)| known.max(length));
            }
        }
        // A macro may declare the array too, with any length.
        lengths.retain(|&name, _| stages.iter().all(|stage| !stage.macro_tokens.contains(name)));
        lengths.into_iter().filter_map(|(name, length)| Some((name, length?))).collect()
    }
}

/// Desktop GLSL ignores the case of a layout's qualifiers.
fn is_location(word: &str) -> bool {
    word.eq_ignore_ascii_case("location")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_length_that_is_always_a_number_is_known() {
        let length = |source| Scan::array_lengths(&[Scan::new(source)]).get("a").copied();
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
    fn a_continuation_hides_no_built_in_and_a_comment_shows_none() {
        let mentions = |source: &str| Scan::new(source).mentions("gl_PrimitiveID");
        for end in ["\n", " \n", "\n\\\n"] {
            assert_ne!(mentions(&format!("int id = gl_Primi\\{end}tiveID;")), Known::No, "{end:?}");
            assert_ne!(mentions(&format!("#define J(a, b) a #\\{end}# b")), Known::No, "{end:?}");
        }
        assert_eq!(mentions("#define ID gl_PrimitiveID"), Known::Yes);
        assert_eq!(mentions("int id = gl_VertexID; \\\n"), Known::No);
        assert_eq!(mentions("// ## include gl_PrimitiveID\nint included;"), Known::No);
    }

    #[test]
    fn a_location_is_known_only_where_the_preprocessor_cannot_change_it() {
        let known = |source| Scan::new(source).has_explicit_location("a");
        assert_eq!(known("in vec3 a; // layout(location = 1)"), Known::No);
        assert_eq!(
            known("layout(location = 0) in vec3 b; in vec3 a; void f(in int a) {}"),
            Known::No
        );
        assert_eq!(known("#define N 2\nlayout(location = N) in vec3 a[N];"), Known::Yes);
        assert_eq!(known("#if X\nlayout(location = 1)\n#endif\nin vec3 a;"), Known::Maybe);
        assert_eq!(
            known("#if X\nlayout(location = 1) in int a;\n#else\nin int a;\n#endif"),
            Known::Maybe
        );
        assert_eq!(known("#define AT(n) layout(location = n)\nAT(1) in vec3 a;"), Known::Maybe);
        assert_eq!(known("#define b a\nlayout(location = 1) in vec3 b;"), Known::Maybe);
    }
}
