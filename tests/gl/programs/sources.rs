//! The header that a source without a version gets, and stages of several sources.

use glattrib::*;

use crate::{observe::*, rig::*};

const VERTEX: &str = "void main() { gl_Position = vec4(0, 0, 0, 1); }";
const WHITE: &str = "out vec4 pixel; void main() { pixel = vec4(1); }";

fn lit_pixels(gl: &Rig, program: &Program, draw: Draw) -> usize {
    unsafe { gl.raw().Clear(sys::COLOR_BUFFER_BIT) };
    gl.pass().draw_with(program, &VertexArray::new(gl).unwrap(), draw).unwrap();
    gl.screen.read_pixels().iter().filter(|pixel| pixel[0] == 255).count()
}

#[test]
fn a_geometry_stage_needs_no_version() {
    let gl = Rig::new();
    let geometry = "layout(points) in; layout(triangle_strip, max_vertices = 3) out;
        uniform samplerBuffer unused;
        void corner(float x, float y) { gl_Position = vec4(x, y, 0, 1); EmitVertex(); }
        void main() { corner(-1.0, -1.0); corner(3.0, -1.0); corner(-1.0, 3.0); }";
    let program = Program::builder(VERTEX, WHITE).stage(ShaderStage::Geometry, geometry).build(&gl);
    if gl.supports(Capability::GeometryShaders) {
        assert_eq!(lit_pixels(&gl, &program.unwrap(), points(1)), SIDE * SIDE);
    } else {
        assert!(matches!(program, Err(Error::Unsupported { .. })));
    }
}

#[test]
fn tessellation_stages_need_no_version() {
    let gl = Rig::new();
    let control = "layout(vertices = 1) out;
        void main() {
            gl_TessLevelInner[0] = gl_TessLevelOuter[0] = 1.0;
            gl_TessLevelOuter[1] = gl_TessLevelOuter[2] = 1.0;
        }";
    let evaluation = "layout(triangles) in;
        void main() { gl_Position = vec4(4.0 * gl_TessCoord.xy - 1.0, 0, 1); }";
    let program = Program::builder(VERTEX, WHITE)
        .stage(ShaderStage::TessControl, control)
        .stage(ShaderStage::TessEvaluation, evaluation)
        .build(&gl);
    if gl.supports(Capability::Tessellation) {
        let patch = Draw::arrays(0..1).primitive(Primitive::Patches(1));
        assert_eq!(lit_pixels(&gl, &program.unwrap(), patch), SIDE * SIDE);
    } else {
        assert!(matches!(program, Err(Error::Unsupported { .. })));
    }
}

#[test]
fn a_stage_without_a_version_links_with_one_that_has_the_newest() {
    let gl = Rig::new();
    let vertex = checks::glsl_header(&gl)
        + "void main() { gl_Position = vec4(gl_VertexID % 2 * 4 - 1, gl_VertexID / 2 * 4 - 1, 0, 1); }";
    let program = Program::new(&gl, &[], &vertex, WHITE).unwrap();
    assert_eq!(lit_pixels(&gl, &program, Draw::arrays(0..3)), SIDE * SIDE);
}

/// In a browser, `sys` has no textures.
#[test]
#[cfg(not(target_arch = "wasm32"))]
fn a_sampler_gives_every_bit_of_a_float() {
    use sys::*;
    let gl = Rig::new();
    let raw = gl.raw();
    let texel = 4097.25_f32;
    let cube_faces = (0..6).map(|face| TEXTURE_CUBE_MAP_POSITIVE_X + face).collect();
    let cases = [
        ("sampler2D", "vec2(0)", TEXTURE_2D, vec![TEXTURE_2D]),
        ("samplerCube", "vec3(1)", TEXTURE_CUBE_MAP, cube_faces),
    ];
    for (sampler, at, target, images) in cases {
        unsafe {
            let mut texture = 0;
            raw.GenTextures(1, &mut texture);
            raw.BindTexture(target, texture);
            raw.TexParameteri(target, TEXTURE_MIN_FILTER, NEAREST as i32);
            raw.TexParameteri(target, TEXTURE_MAG_FILTER, NEAREST as i32);
            for image in images {
                let data = (&raw const texel).cast();
                raw.TexImage2D(image, 0, R32F as i32, 1, 1, 0, RED, FLOAT, data);
            }
        }
        let vertex = format!(
            "uniform {sampler} heights; out float seen;
             void main() {{ seen = texture(heights, {at}).x - 4097.0; gl_Position = vec4(0); }}"
        );
        let program = Program::builder(&vertex, WHITE).feedback(&["seen"]).build(&gl).unwrap();
        let array = VertexArray::new(&gl).unwrap();
        let draw = |pass: &mut Pass| pass.draw_with(&program, &array, points(1));
        let seen = checks::capture(&mut gl.pass(), &program, 4, draw).unwrap();
        assert_eq!(seen, 0.25_f32.to_ne_bytes(), "{sampler}");
    }
}

#[test]
fn several_sources_make_one_stage_and_each_keeps_its_lines() {
    let gl = Rig::new();
    let version = super::version(&gl);
    let corner = "\u{feff}// é\r\nvec2 corner(int n) { return vec2(n % 2, n / 2) * SIZE - 1.0; }";
    let build = |sources: &[&str]| {
        let (main, preludes) = sources.split_last().unwrap();
        let mut builder = Program::builder(main, WHITE).prelude(ShaderStage::Geometry, "ignored");
        for prelude in preludes {
            builder = builder.prelude(ShaderStage::Vertex, prelude);
        }
        builder.build(&gl)
    };
    for (first, last) in [("", ""), (version, ""), ("", version), (version, version)] {
        let defines = format!("{first}\n#extension GL_NOT_there : warn\n#define SIZE 4.0 // big");
        let main = |value| format!("{last}\nvoid main() {{\ngl_Position = vec4({value}, 0, 1); }}");
        let program = build(&[&defines, corner, &main("corner(gl_VertexID)")]).unwrap();
        assert_eq!(lit_pixels(&gl, &program, Draw::arrays(0..3)), SIDE * SIDE);

        let log = build(&[&defines, corner, &main("nonsense")]).unwrap_err().to_string();
        assert!(log.contains("2:3") || log.contains("2(3)"), "{log}");
    }
    let message = assert_refused!(build(&[version, "", "#version 100"]), Error::Compile { .. });
    assert_says!(message, "source 2", version, "#version 100");
    assert_says!(build(&["", "\n\0"]).unwrap_err(), "line 2 of source 1");
}

#[test]
fn comments_and_continuations_among_the_directives_move_no_line() {
    let gl = Rig::new();
    let preambles = [
        "#define ONE /* a\n b */ 1\n#extension GL_NOT_there : warn\n",
        "#define TWO 1 \\\n + 1\n#extension GL_NOT_there : warn\n",
        "#line 3\n#extension GL_NOT_there : warn\n#line 4\n",
    ];
    for preamble in preambles {
        let fragment =
            |value| format!("{preamble}out vec4 p; void main() {{ p = vec4({value}); }}");
        Program::new(&gl, &[], VERTEX, &fragment("1")).unwrap();
        let log = Program::new(&gl, &[], VERTEX, &fragment("nonsense")).unwrap_err().to_string();
        let line = preamble.matches('\n').count() + 1;
        assert!(log.contains(&format!("0:{line}")) || log.contains(&format!("0({line})")), "{log}");
    }
}

#[test]
fn a_shader_that_splits_the_name_of_a_built_in_still_sees_each_mesh_of_a_pool() {
    let gl = Rig::new();
    if !gl.supports(Capability::GeometryShaders) {
        // Only they bring `gl_PrimitiveID` to ES.
        return assert_eq!(gl.info().api, Api::Gles);
    }
    let vertex = checks::glsl_header(&gl)
        + "layout(location = 0) in vec2 at; void main() { gl_Position = vec4(at, 0, 1); }";
    let fragment = "out vec4 pixel; void main() { pixel = vec4(gl_Primi\\\ntiveID == 0); }";
    let program = Program::new(&gl, &[], &vertex, fragment).unwrap();
    let mut pool = MeshPool::<[f32; 2]>::new(&gl).unwrap();
    let cover = [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]];
    let ids = [(); 2].map(|()| pool.insert(&gl, &cover, &[0, 1, 2]).unwrap());
    let (_, made) = recorder::record(|| pool.draw(&mut gl.pass(), &program, &ids).unwrap());
    let is_joined = |call: &recorder::Call| call.name == "glDrawElements" && call.arguments[1] == 6;
    assert!(made.iter().any(|call| call.name.contains("Draw")) && !made.iter().any(is_joined));
}
