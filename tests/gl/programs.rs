//! Source as editors save it, compile and link errors, and uniforms.

mod drivers;
mod inputs;
mod links;
mod sources;
mod texts;
mod uniforms;

use glattrib::*;

use crate::{observe::*, rig::*};

const FRAGMENT: &str = "void main() {}";

fn version(gl: &Context) -> &'static str {
    if gl.info().api == Api::Gl { "#version 330 core" } else { "#version 300 es" }
}

#[test]
fn source_compiles_as_editors_save_it_and_errors_keep_their_lines() {
    let gl = Rig::new();
    let version = version(&gl);
    let preambles = [
        format!("\u{feff}{version}\n"),
        format!("\r\n\r\n  {version}\r\n"),
        format!("// Résumé ✓\n/* two\nlines */ {version} // é\n"),
        format!("\r{version}\r"),
        "\u{feff}// No version, café\r\n".to_owned(),
        "#extension GL_NOT_there : warn\n\n".to_owned(),
        String::new(),
    ];
    for preamble in preambles {
        let source =
            |value| format!("{preamble}void main() {{\n// ü\ngl_Position = vec4({value});\n}}");
        Program::new(&gl, &[], &source("0"), FRAGMENT)
            .unwrap_or_else(|error| panic!("{preamble:?}: {error}"));

        let line = preamble.replace("\r\n", "\n").matches(['\r', '\n']).count() + 3;
        let error = Program::new(&gl, &[], &source("nonsense"), FRAGMENT).unwrap_err().to_string();
        // Compilers write the line as `0:3` or as `0(3)`.
        assert!(
            error.contains(&format!("0:{line}")) || error.contains(&format!("0({line})")),
            "{preamble:?}: {error}"
        );
    }
}

#[test]
fn source_without_a_version_needs_no_precision() {
    let gl = Rig::new();
    let fragment = "#ifdef GL_NOT_there\n#extension GL_NOT_there : enable\n#endif
        uniform sampler2DArray layers; uniform usampler2D ids; out vec4 pixel;
        void main() { pixel = texture(layers, vec3(0)) + vec4(texture(ids, vec2(0))); }";
    let program =
        Program::new(&gl, &[], "void main() { gl_Position = vec4(0); }", fragment).unwrap();
    program.set_uniform(&gl, "ids", 3).unwrap();
    assert_says!(program.set_uniform(&gl, "ids", 3_u32).unwrap_err(), "as an `i32`");
    assert_refused!(program.set_uniform(&gl, "layers", 1_000_000), Error::OutOfLimits { .. });
    assert_refused!(program.set_uniform(&gl, "layers", -1), Error::OutOfLimits { .. });
}

#[test]
fn a_failure_gives_the_cause_the_stage_and_the_drivers_log() {
    let gl = Rig::new();
    let vertex = "out float a; void main() { a = 1.0; gl_Position = vec4(0); }";
    let message =
        assert_refused!(Program::new(&gl, &[], vertex, "\nvoid\0"), Error::Compile { .. });
    assert_says!(message, "fragment shader", "line 2", "NUL");
    let error = Program::new(&gl, &[], vertex, "void main() { misspelt = 1; }").unwrap_err();
    assert!(
        matches!(&error, Error::Compile { stage: ShaderStage::Fragment, log, .. } if log.contains("misspelt"))
    );
    let error =
        Program::new(&gl, &[], vertex, "in vec2 a; out vec2 pixel; void main() { pixel = a; }")
            .unwrap_err();
    assert!(matches!(&error, Error::Link { log, .. } if !log.is_empty()), "{error}");
}

#[test]
fn uniforms_of_every_shape_arrive() {
    for gl in native_and_bare() {
        let inputs = "struct Light { vec2 at; }; uniform Light light; uniform float f; uniform ivec2 i; uniform uvec3 u;
                      uniform bvec2 b; uniform mat2x3 m; uniform mat4 big; uniform vec2 list[3];";
        let outputs = [
            "f, i, b.y",
            "u, b.x",
            "m[1], big[3].y",
            "list[0].x, list[1].y, list[2].x, light.at.y",
        ];
        let echo = Echo::new(&gl, &[], inputs, &outputs);
        let program = &echo.program;
        program.set_uniform(&gl, "f", 0.5).unwrap();
        program.set_uniform(&gl, "i", [-1, 2]).unwrap();
        program
            .set_uniform(&gl, program.uniform_location(&gl, "u").unwrap(), [3_u32, 4, 5])
            .unwrap();
        program.set_uniform(&gl, "b", [false, true]).unwrap();
        program.set_uniform(&gl, "m", [[0.0; 3], [6.0, 7.0, 8.0]]).unwrap();
        program
            .set_uniform(&gl, "big", [[0.0; 4], [0.0; 4], [0.0; 4], [0.0, 9.0, 0.0, 0.0]])
            .unwrap();
        program.set_uniform(&gl, "list", &vec![[1.0; 2], [2.0; 2]]).unwrap();
        program.set_uniform(&gl, "list[2]", [3.0; 2]).unwrap();
        program.set_uniform(&gl, "light.at", [4.0; 2]).unwrap();
        let expected = [
            [0.5, -1.0, 2.0, 1.0],
            [3.0, 4.0, 5.0, 0.0],
            [6.0, 7.0, 8.0, 9.0],
            [1.0, 2.0, 3.0, 4.0],
        ];
        assert_eq!(echo.read(&gl, &VertexArray::new(&gl).unwrap(), 1), expected);

        assert_says!(
            assert_refused!(program.set_uniform(&gl, "f", 1), Error::UniformMismatch { .. }),
            "`float`",
            "`int`"
        );
        assert_refused!(
            program.set_uniform(&gl, "m", [[0.0; 2]; 3]),
            Error::UniformMismatch { .. }
        );
        assert_refused!(
            program.set_uniform(&gl, "list[2]", &[[0.0; 2]; 2][..]),
            Error::UniformMismatch { .. }
        );
        assert_refused!(program.set_uniform(&gl, "list[3]", [0.0; 2]), Error::NoSuchUniform { .. });
        assert_says!(program.set_uniform(&gl, "bgi", 0.0).unwrap_err(), "no active uniform `bgi`");

        let (location, other) =
            (program.uniform_location(&gl, "f").unwrap(), Plot::of_x(&gl).program);
        assert_refused!(other.set_uniform(&gl, location, 0.0), Error::ForeignObject { .. });
    }
}

#[test]
fn doubles_have_their_own_method() {
    let gl = Rig::new();
    if !gl.supports(Capability::DoubleUniforms) {
        let program = Plot::of_x(&gl).program;
        assert_refused!(program.set_uniform_f64(&gl, "d", 1.0), Error::Unsupported { .. });
        return;
    }
    let echo = Echo::new(&gl, &[], "uniform dvec2 d;", &["d.x - d.y"]);
    echo.program.set_uniform_f64(&gl, "d", [1e12 + 0.25, 1e12]).unwrap();
    assert_eq!(echo.read(&gl, &VertexArray::new(&gl).unwrap(), 1), [[0.25; 4]]);
}
