//! Seeded properties of the preparation. tests/gl puts such sources to real compilers.

use proptest::{
    collection::vec,
    prelude::*,
    sample::select,
    test_runner::{Config, RngAlgorithm, TestRng, TestRunner},
};

use super::*;
use crate::program::scan::Scan;

const DIALECTS: [Dialect; 4] = [
    Dialect::Desktop { has_400: false },
    Dialect::Desktop { has_400: true },
    Dialect::Es { version: 300 },
    Dialect::Es { version: 320 },
];

fn for_all<S: Strategy>(inputs: S, check: impl Fn(S::Value)) {
    let config = Config { cases: 1000, failure_persistence: None, ..Config::default() };
    let seeded = TestRng::deterministic_rng(RngAlgorithm::XorShift);
    let outcome = TestRunner::new_with_rng(config, seeded).run(&inputs, |input| {
        check(input);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn no_text_makes_a_panic() {
    let pieces = "#|version|#version |#extension |#line |#if|#endif| |\n|\r|\\|\\\n|/|*|/*|*/|//|\0|\
                  \u{feff}|é|\u{2028}|\u{b}|0|300|4294967295|uniform |a|[|]|;";
    let text = vec(select(pieces.split('|').collect::<Vec<_>>()), 0..16).prop_map(|p| p.concat());
    for_all(vec(text, 0..3), |texts| {
        let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
        let Ok(source) = Source::new(ShaderStage::TessControl, &texts) else {
            let all = texts.concat();
            return assert!(all.contains('\0') || texts.len() > 1, "{texts:?}");
        };
        source.error(DIALECTS[2], texts.concat());
        let scan = Scan::new(&source.body);
        scan.mentions("gl_DrawID");
        scan.has_explicit_location("a");
        Scan::array_lengths(&[scan]);
        for dialect in DIALECTS {
            let text = source.with_header(dialect).into_string().unwrap();
            assert!(text.starts_with("#version ") && text.is_ascii() && !text.contains('\r'));
        }
    });
}

#[test]
fn each_compilers_way_to_write_a_place_is_renumbered() {
    assert_eq!(renumbered("0:200003(20): error: x").unwrap(), "2:3(20): error: x");
    assert_eq!(renumbered("ERROR: 0:100012: 'x'").unwrap(), "ERROR: 1:12: 'x'");
    assert_eq!(renumbered("0(100007) : error C1008").unwrap(), "1(7) : error C1008");
    assert_eq!(renumbered("ERROR: 2 compilation errors."), None);
}

/// What may stand before `#version`. Each piece is whole lines.
const BLANKS: [&str; 5] =
    ["\n", " \t\n", "// é #version 100\n", "/* #version 110\n*/\n", "// more \\\n#version 120\n"];

const VERSIONS: [&str; 5] = [
    "",
    "#version 330 core\n",
    " # /* a */ version 330 core // b\n",
    "/* a\n */ #version 330 /* b\n */ core\n",
    "#ver\\\nsion 330 core\n",
];

/// Each `@` becomes a mark that names its own source and line.
const DIRECTIVES: [&str; 6] = [
    "\n",
    "#define A @\n",
    "#define B 1 \\\n + 2\n",
    "#extension E : warn\n",
    "#extension E : warn /* a\n b */\n",
    "#ifdef E\n#extension E : enable\n#else\n#define C @\n#endif\n",
];

const STATEMENTS: [&str; 3] = ["int @;\n", "/* a\n */ int @;\n", "// #extension\n"];

/// A source with each `@` still in it, and its line end.
fn source() -> impl Strategy<Value = (String, &'static str)> {
    let some = |pieces: &'static [&'static str]| vec(select(pieces), 0..4).prop_map(|p| p.concat());
    let text = (some(&BLANKS), select(&VERSIONS[..]), some(&DIRECTIVES));
    let text = text.prop_map(|(blanks, version, directives)| blanks + version + &directives);
    (text, select(&["\n", "\r\n", "\r"][..]))
}

/// The text with `at_SOURCE_LINE_` for each `@`.
fn marked(text: &str, source: usize, line_end: &str) -> String {
    let mark =
        |(n, line): (usize, &str)| line.replace('@', &format!("at_{source}_{n}_")) + line_end;
    "\u{feff}".to_owned() + &(1..).zip(text.lines()).map(mark).collect::<String>()
}

/// How many marks there are. Each must be where a compiler would count it.
fn count_marks(text: &str) -> usize {
    let mut number = 1;
    let mut marks = 0;
    for line in text.lines() {
        if let Some(argument) = line.strip_prefix("#line ") {
            number = argument.parse().unwrap();
            continue;
        }
        if line.contains("at_") {
            let place = renumbered(&format!("0:{number}")).unwrap().replace(':', "_");
            assert!(line.contains(&format!("at_{place}_")), "{line} in\n{text}");
            marks += 1;
        }
        number += 1;
    }
    marks
}

#[test]
fn every_line_keeps_its_number_and_precision_follows_the_extensions() {
    let statements = vec(select(&STATEMENTS[..]), 0..4);
    for_all((vec(source(), 1..4), statements), |(mut sources, statements)| {
        sources.last_mut().unwrap().0 += &statements.concat();
        let marks: usize = sources.iter().map(|(text, _)| text.matches('@').count()).sum();
        let texts: Vec<String> =
            sources.iter().enumerate().map(|(n, (text, end))| marked(text, n, end)).collect();
        let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
        let source = Source::new(ShaderStage::TessControl, &texts).unwrap();
        for dialect in DIALECTS {
            let text = source.with_header(dialect).into_string().unwrap();
            assert_eq!(count_marks(&text), marks);
            assert!(text.starts_with("#version 3") || text.starts_with("#version 4"), "{text}");
            assert!(!text.split_once('\n').unwrap().1.contains("sion 330"), "{text}");
            if let Some((before, after)) = text.split_once("precision") {
                assert!(!after.contains("#extension E") && !before.contains("int at_"), "{text}");
                for (open, close) in [("/*", "*/"), ("#if", "#endif")] {
                    let is_closed = before.matches(open).count() == before.matches(close).count();
                    assert!(is_closed, "{text}");
                }
            }
        }
    });
}

#[test]
fn an_extension_that_moves_up_is_not_undone_by_an_earlier_disable() {
    let texts =
        ["#extension X : disable\nint a;", "#extension X : require\n#extension Y : disable"];
    let joined = super::join(&texts.map(str::to_owned), 1);
    let directives: Vec<&str> =
        joined.lines().filter(|line| line.starts_with("#extension")).collect();
    assert_eq!(directives, ["#extension X : require", "#extension Y : disable"]);
}
