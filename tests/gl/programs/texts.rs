//! Text as editors and web pages leave it compiles, or gives a message that names the character.

use glattrib::*;

use super::{FRAGMENT, version};
use crate::rig::*;

fn build(gl: &Context, texts: &[&str]) -> Result<Program, Error> {
    let (vertex, preludes) = texts.split_last().unwrap();
    let builder = Program::builder(vertex, FRAGMENT);
    preludes
        .iter()
        .fold(builder, |builder, text| builder.prelude(ShaderStage::Vertex, text))
        .build(gl)
}

const MAIN: &str = "void main() { gl_Position = vec4(0); }";

#[test]
fn invisible_characters_and_rare_line_ends_compile_wherever_they_are() {
    let gl = Rig::new();
    let source = format!(
        "{}\n#define ONE 1.0\n// a comment\nin float x;\nvoid main() {{ gl_Position = vec4(x * ONE); }}",
        version(&gl)
    );
    let mut variants = Vec::new();
    for mark in ["\u{feff}", "\u{200b}", "\u{200e}", "\u{2060}", "\u{ad}"] {
        variants.push(source.replace('\n', &format!("\n{mark}")));
        variants.push(source.replace("vec4", &format!("ve{mark}c4")));
    }
    variants.extend(
        ["\u{a0}", "\u{3000}", "\u{202f}", "\u{c}"].map(|space| source.replace(' ', space)),
    );
    variants.extend(["\r", "\u{85}", "\u{2028}", "\u{2029}"].map(|end| source.replace('\n', end)));
    variants.push(source.replace("a comment", "a\u{2028}comment") + "\n\u{1a}");
    for variant in variants {
        let program =
            build(&gl, &[&variant]).unwrap_or_else(|error| panic!("{variant:?}: {error}"));
        assert_eq!(program.inputs().len(), 1, "{variant:?}");
    }
}

#[test]
fn a_character_that_glsl_lacks_is_named_with_its_line() {
    let gl = Rig::new();
    let body = format!("// é\n/* ü\n*/ float a = \u{2212}1.0;\n{MAIN}");
    assert_says!(build(&gl, &[&body]).unwrap_err(), "line 3 has", "'\u{2212}' (U+2212)");
    assert_says!(build(&gl, &["", &body]).unwrap_err(), "line 3 of source 1 has", "U+2212");
    assert_says!(build(&gl, &[&format!("\n\u{1}{MAIN}")]).unwrap_err(), "line 2 has", "U+0001");
}

#[test]
fn an_extension_may_follow_a_prelude_of_declarations() {
    let gl = Rig::new();
    let prelude = "#ifndef GUARD\n#define GUARD\nuniform float glow;\n#endif\n#define WANTED 1";
    let body = "#if WANTED\n#extension GL_EXT_unheard_of : warn\n#else\n#extension GL_EXT_unheard_of : require\n#endif
        void main() { gl_Position = vec4(glow); }";
    for first in ["", version(&gl)] {
        let program = build(&gl, &[first, prelude, body]).unwrap_or_else(|error| panic!("{error}"));
        program.set_uniform(&gl, "glow", 1.0).unwrap();
        let broken = body.replace("vec4(glow)", "mistake");
        assert_says!(build(&gl, &[first, prelude, &broken]).unwrap_err(), "2:6");
        let required = prelude.replace("WANTED 1", "WANTED 0");
        assert_says!(build(&gl, &[first, &required, body]).unwrap_err(), "2:4");
    }
}

#[test]
fn the_octahedral_prelude_needs_no_default_precision() {
    let gl = Rig::new();
    let vertex = format!("{}\n{MAIN}", version(&gl));
    let fragment = format!(
        "{}\nprecision mediump float; out vec4 pixel;
         void main() {{ pixel = decode_tangent(gl_FragCoord.xy); }}",
        version(&gl)
    );
    let builder = Program::builder(&vertex, &fragment);
    let built = builder.prelude(ShaderStage::Fragment, pack::OCTAHEDRAL_GLSL).build(&gl);
    built.unwrap_or_else(|error| panic!("{error}"));
}

#[test]
fn a_line_directive_counts_within_its_own_text() {
    let gl = Rig::new();
    let body = "#line 40\n\nvoid main() { mistake; }";
    assert_says!(build(&gl, &[body]).unwrap_err(), "0:41");
    assert_says!(build(&gl, &["float a;", body]).unwrap_err(), "1:41");
    assert_says!(build(&gl, &["float a;", &body.replace("40", "40 7")]).unwrap_err(), "7:41");
}

#[test]
fn an_error_says_which_version_was_added_and_what_to_write_in_it() {
    let gl = Rig::new();
    let old = "attribute float x; void main() { gl_Position = vec4(x); mistake; }";
    assert_says!(
        build(&gl, &[old]).unwrap_err(),
        format!("`{}` was added", version(&gl)),
        "`in` for `attribute`"
    );
    let error = build(&gl, &[version(&gl), old]).unwrap_err();
    assert!(!error.to_string().contains("was added"), "{error}");
    if gl.info().api == Api::Gles {
        assert_says!(build(&gl, &["#version 330 core", MAIN]).unwrap_err(), "Remove that line");
    }
}
