//! Arrays that the compiler shortens, uniforms that it removes, references, and blocks.

use glattrib::*;

use crate::{cost::heap_use, observe::*, rig::*};

fn read(gl: &Context, echo: &Echo) -> [f32; 4] {
    echo.read(gl, &VertexArray::new(gl).unwrap(), 1)[0]
}

#[test]
fn an_array_takes_its_declared_length_however_little_the_shader_reads() {
    let lights: Vec<[f32; 3]> = (0..9).map(|n| [n as f32 + 1.0; 3]).collect();
    for gl in native_and_bare() {
        for declaration in ["uniform vec3 lights[8];", "#define N 8\nuniform vec3 lights[N];"] {
            for (output, expected) in [("lights[0].x + lights[1].x", 3.0), ("lights[0].x", 1.0)] {
                let echo = Echo::new(&gl, &[], declaration, &[output]);
                echo.program.set_uniform(&gl, "lights", &lights[..8]).unwrap();
                assert_eq!(read(&gl, &echo), [expected; 4]);
            }
        }

        let inputs = "uniform vec3 lights[8], sun; struct S { float w[4]; }; uniform S s;";
        let echo = Echo::new(&gl, &[], inputs, &["lights[1].x, sun.x, s.w[0], 0"]);
        let program = &echo.program;
        program.set_uniform(&gl, "lights[1]", &lights[2..]).unwrap();
        program.set_uniform(&gl, "s.w", &[5.0; 4][..]).unwrap();
        assert_eq!(read(&gl, &echo), [3.0, 0.0, 5.0, 0.0]);
        let message = assert_refused!(
            program.set_uniform(&gl, "lights", &lights),
            Error::UniformMismatch { .. }
        );
        assert_says!(message, "`vec3[8]`", "`vec3[9]`");
        assert_refused!(
            program.set_uniform(&gl, "sun", &lights[..2]),
            Error::UniformMismatch { .. }
        );
    }
}

#[test]
fn a_removed_uniform_can_be_ignored_while_a_wrong_type_is_refused() {
    for gl in native_and_bare() {
        let inputs = "uniform float kept, removed, list[4];";
        let echo = Echo::new(&gl, &[], inputs, &["kept + list[0]"]);
        let program = &echo.program;
        let find = |name| program.optional_uniform(&gl, name).unwrap();
        for name in ["removed", "list[3]"] {
            program.set_uniform(&gl, find(name), 1.0).unwrap();
        }
        program.set_uniform(&gl, find("kept"), 2.0).unwrap();
        assert_eq!(read(&gl, &echo), [2.0; 4]);
        assert_refused!(program.set_uniform(&gl, find("kept"), 2), Error::UniformMismatch { .. });
        assert_refused!(program.set_uniform(&gl, "removed", 1.0), Error::NoSuchUniform { .. });
    }
}

#[test]
fn a_reference_to_an_array_is_a_list_or_one_value_as_the_shader_declares() {
    let three = &[1.0, 2.0, 3.0];
    let square = &[[4.0, 5.0], [6.0, 7.0]];
    let flags = &[false, true];
    let scalar = &8.0;
    for gl in native_and_bare() {
        let inputs = "uniform vec3 v; uniform float f[3], x; uniform mat2 m; uniform vec2 list[2];
                      uniform bvec2 b; uniform bool bs[2];";
        let outputs = ["v.z + x, f[1] + f[2], m[1].x + list[1].y, int(b.y) + int(bs[1])"];
        let echo = Echo::new(&gl, &[], inputs, &outputs);
        let program = &echo.program;
        for (vector, matrix, boolean) in [("v", "m", "b"), ("f", "list", "bs")] {
            program.set_uniform(&gl, vector, three).unwrap();
            program.set_uniform(&gl, matrix, square).unwrap();
            program.set_uniform(&gl, boolean, flags).unwrap();
        }
        program.set_uniform(&gl, "x", scalar).unwrap();
        assert_eq!(read(&gl, &echo), [11.0, 5.0, 13.0, 2.0]);
        assert_refused!(program.set_uniform(&gl, "m", three), Error::UniformMismatch { .. });
    }
}

#[test]
fn setting_a_slice_allocates_nothing() {
    for gl in native_and_bare() {
        let echo = Echo::new(&gl, &[], "uniform mat4 bones[8];", &["bones[gl_VertexID][0]"]);
        let bones = vec![[[1.0; 4]; 4]; 8];
        let set = || echo.program.set_uniform(&gl, "bones", &bones).unwrap();
        if IN_BROWSER {
            // There the first value makes the room in which all wait for their program.
            set();
        }
        assert_eq!(heap_use(set), (0, 0));
        assert_eq!(read(&gl, &echo), [1.0; 4]);
    }
}

const BLOCKS: &str = "layout(std140) uniform Camera { mat4 view; vec4 eye; };
                      layout(std140) uniform Light { vec4 colors[2]; } lamp;";

#[test]
fn a_block_is_listed_with_its_size_and_reads_the_binding_point_it_is_given() {
    let gl = Rig::new();
    let echo = Echo::new(&gl, &[], BLOCKS, &["eye.xy, lamp.colors[1].zw"]);
    let program = &echo.program;
    let mut blocks: Vec<_> =
        program.uniform_blocks().iter().map(|b| (b.name(), b.size())).collect();
    blocks.sort();
    assert_eq!(blocks, [("Camera", 80), ("Light", 32)]);

    let camera = VertexBuffer::new(&gl, &ramp(0..20)).unwrap();
    let light = VertexBuffer::new(&gl, &ramp(100..108)).unwrap();
    for (name, binding, buffer) in [("Camera", 5, &camera), ("Light", 3, &light)] {
        program.bind_uniform_block(&gl, name, binding).unwrap();
        unsafe { gl.raw().BindBufferBase(sys::UNIFORM_BUFFER, binding, buffer.gl_name()) };
    }
    assert_eq!(read(&gl, &echo), [16.0, 17.0, 106.0, 107.0]);

    let limit = gl.integer(sys::MAX_UNIFORM_BUFFER_BINDINGS);
    program.bind_uniform_block(&gl, "Light", limit - 1).unwrap();
    assert_refused!(program.bind_uniform_block(&gl, "Light", limit), Error::OutOfLimits { .. });
    let message = assert_refused!(
        program.bind_uniform_block(&gl, "camera", 0),
        Error::NoSuchUniformBlock { .. }
    );
    assert_says!(message, "Did you mean `Camera`?");
    let other = gl.sibling(Options::new());
    assert_refused!(program.bind_uniform_block(&other, "Light", 0), Error::ForeignObject { .. });
}

#[test]
fn setting_a_member_of_a_block_names_the_block() {
    let gl = Rig::new();
    let program = Echo::new(&gl, &[], BLOCKS, &["eye + lamp.colors[1]"]).program;
    let members = [
        ("eye", "in the uniform block `Camera`"),
        ("colors", "in the uniform block `Light`"),
        ("lamp.colors[1]", "in the uniform block `Light`"),
        ("Light.colors", "in the uniform block `Light`"),
        ("Camera", "is a uniform block"),
    ];
    for (name, words) in members {
        let message =
            assert_refused!(program.set_uniform(&gl, name, [0.0; 4]), Error::NoSuchUniform { .. });
        assert_says!(message, words, "bind_uniform_block");
        assert_refused!(program.optional_uniform(&gl, name), Error::NoSuchUniform { .. });
    }
}
