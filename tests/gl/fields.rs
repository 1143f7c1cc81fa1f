//! Derived and run-time layouts, by what arrives in the shader.

use checks::Probe;
use glattrib::*;

use crate::{observe::*, rig::*};

/// What the shader reads from each vertex, on every back end.
#[track_caller]
pub fn arrives<V: Vertex>(vertices: &[V], inputs: &str, outputs: &[&str], expected: &[[f32; 4]]) {
    for gl in backends() {
        let (echo, mesh) =
            (Echo::new(&gl, &[V::layout()], inputs, outputs), Mesh::new(&gl, vertices).unwrap());
        assert_eq!(echo.read(&gl, &mesh, vertices.len() as u32), expected);
    }
}

#[test]
fn plain_integers_stay_integers() {
    #[derive(Clone, Copy, Vertex)]
    struct Skin {
        joints: [u8; 4],
        #[vertex(normalized)]
        weights: [u8; 2],
    }
    let skin = [Skin { joints: [1, 2, 3, 250], weights: [255, 0] }];
    let expected = [[1.0, 2.0, 3.0, 250.0], [1.0, 0.0, 0.0, 1.0]];
    arrives(&skin, "in uvec4 joints; in vec4 weights;", &["joints", "weights"], &expected);
}

#[test]
fn missing_components_are_filled_and_extra_ones_dropped() {
    #[derive(Clone, Copy, Vertex)]
    struct Two {
        a: [f32; 3],
        b: [f32; 3],
    }
    let two = [Two { a: [1.0, 2.0, 3.0], b: [4.0, 5.0, 6.0] }];
    arrives(
        &two,
        "in vec4 a; in vec2 b;",
        &["a", "b, b"],
        &[[1.0, 2.0, 3.0, 1.0], [4.0, 5.0, 4.0, 5.0]],
    );
}

#[test]
fn fields_that_the_compiler_reorders_all_arrive() {
    #[derive(Clone, Copy, Vertex)]
    struct Mixed {
        flag: u8,
        position: [f32; 3],
        id: u16,
    }
    let mixed = [1, 2].map(|n| Mixed {
        flag: n,
        position: [0.5, 1.5, n.into()],
        id: 60_000 + u16::from(n),
    });
    let expected = [[0.5, 1.5, 1.0, 1.0], [60_001.0; 4], [0.5, 1.5, 2.0, 2.0], [60_002.0; 4]];
    arrives(
        &mixed,
        "in uint flag; in vec3 position; in uint id;",
        &["position, flag", "id"],
        &expected,
    );
}

mod engine {
    pub use glattrib as vertices;
}

#[test]
fn tuple_generic_and_nested_structs_derive_under_any_path() {
    #[derive(Clone, Copy, Vertex)]
    struct Pair(f32, #[vertex(name = "second")] f32);

    #[derive(Clone, Copy, engine::vertices::Vertex)]
    #[vertex(crate = engine::vertices)]
    struct Tagged<T, const N: usize> {
        r#type: u8,
        inner: T,
        #[vertex(name = "old")]
        before: Inner,
        list: [[f32; 1]; N],
    }

    #[derive(Clone, Copy, Vertex)]
    struct Inner {
        depth: f32,
    }

    let tagged = [Tagged {
        r#type: 1,
        inner: Pair(2.0, 3.0),
        before: Inner { depth: 4.0 },
        list: [[5.0], [6.0]],
    }];
    let inputs =
        "in uint type; layout(location = 1) in float first; in float second; in float old_depth;
                  layout(location = 5) in float last;";
    arrives(
        &tagged,
        inputs,
        &["type, first, second, old_depth", "last"],
        &[[1.0, 2.0, 3.0, 4.0], [6.0; 4]],
    );
}

#[test]
fn a_plain_type_of_another_crate_has_a_stand_in() {
    #[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
    #[repr(C)]
    struct Point(f32, f32);

    #[derive(Clone, Copy, Vertex)]
    struct Corner {
        #[vertex(as = [f32; 2], location = 9)]
        point: Point,
        #[vertex(as = [u8; 4], normalized)]
        color: u32,
    }
    let corner = [Corner { point: Point(1.0, 2.0), color: u32::from_ne_bytes([255, 0, 0, 255]) }];
    let inputs = "in vec2 point; layout(location = 10) in vec4 color;";
    arrives(&corner, inputs, &["point, color.rg"], &[[1.0, 2.0, 1.0, 0.0]]);
}

#[test]
fn converted_fields_and_foreign_vertices_arrive() {
    #[derive(Clone, Copy)]
    struct Polar(f32, bool);

    impl From<Polar> for [f32; 2] {
        fn from(Polar(length, is_up): Polar) -> Self {
            if is_up { [0.0, length] } else { [length, 0.0] }
        }
    }

    #[derive(Clone, Copy)]
    struct Theirs {
        _id: Option<u8>,
        col: [u8; 4],
    }

    #[derive(Clone, Copy, Vertex)]
    #[vertex(fields(col: [Unorm8; 4]))]
    struct Ours(Theirs);

    #[derive(Clone, Copy, Vertex)]
    struct Corner {
        #[vertex(into = [f32; 2])]
        at: Polar,
        #[vertex(into = u8)]
        lit: bool,
    }
    let corners = [true, false].map(|lit| Corner { at: Polar(5.0, lit), lit });
    let expected = [[0.0, 5.0, 1.0, 0.0], [5.0, 0.0, 0.0, 0.0]];
    arrives(&corners, "in vec2 at; in uint lit;", &["at, lit, 0"], &expected);
    let theirs = [Theirs { _id: None, col: [255, 0, 0, 255] }; 2];
    arrives(Ours::wrap_slice(&theirs), "in vec4 col;", &["col"], &[[1.0, 0.0, 0.0, 1.0]; 2]);
}

#[test]
fn matrices_per_instance_take_a_location_for_each_column() {
    #[derive(Clone, Copy, Vertex)]
    struct Corner {
        x: f32,
    }
    #[derive(Clone, Copy, Vertex)]
    struct Instance {
        model: [[f32; 4]; 4],
        normal: [[f32; 3]; 3],
        tint: f32,
    }
    let instance = |n: f32| Instance {
        model: [0.0, 1.0, 2.0, 3.0].map(|column| [n + column; 4]),
        normal: [4.0, 5.0, 6.0].map(|column| [n + column; 3]),
        tint: n + 7.0,
    };
    for gl in backends() {
        let inputs = "in float x; in mat4 model; in mat3 normal; in float tint;";
        let outputs = [
            "x + model[0].x, model[1].y, model[2].z, model[3].w",
            "normal[0].x, normal[1].y, normal[2].z, tint",
        ];
        let echo = Echo::new(&gl, &[Corner::layout(), Instance::layout()], inputs, &outputs);
        let locations: Vec<_> =
            echo.program.inputs().iter().map(|input| (input.location(), input.columns())).collect();
        assert_eq!(locations, [(0, 1), (1, 4), (5, 3), (8, 1)]);

        let instances = VertexBuffer::new(&gl, &[10.0, 20.0].map(instance)).unwrap();
        let mesh = Mesh::new(&gl, &[Corner { x: 0.0 }; 2])
            .unwrap()
            .with_instances(&gl, &instances)
            .unwrap();
        let read = echo.read_in(&mut gl.pass(), &mesh, points(2).instances(2), 4).unwrap();
        assert_eq!(read.as_flattened(), [10, 10, 20, 20].map(|n| ramp(n..n + 8)).concat());
    }
}

#[test]
fn a_dvec4_takes_one_location_and_keeps_its_bits() {
    #[derive(Clone, Copy, Vertex)]
    struct Precise {
        value: [f64; 4],
        after: f32,
        basis: [[f64; 2]; 2],
    }
    let precise = Precise {
        value: [1.000_000_000_001, 2.0, 3.0, 4.0],
        after: 5.0,
        basis: [[6.0, 7.0], [8.0, 9.0]],
    };
    for gl in backends() {
        let mesh = match Mesh::new(&gl, &[precise]) {
            Err(error) if !gl.supports(Capability::DoubleInputs) => {
                assert_says!(error, "`Precise::value`", "OpenGL 4.1");
                continue;
            }
            mesh => mesh.unwrap(),
        };
        let probe = Probe::new(&gl, 0, ScalarType::Double, 4).unwrap();
        let read = probe
            .read(&mut gl.pass(), 1, |pass, program| pass.draw_with(program, &mesh, points(1)));
        assert_eq!(read.unwrap(), [precise.value]);

        let inputs = "in dvec4 value; layout(location = 1) in float after; in dmat2 basis;";
        let echo = Echo::new(
            &gl,
            &[Precise::layout()],
            inputs,
            &["value.w, after, basis[0].y, basis[1].x"],
        );
        assert_eq!(echo.read(&gl, &mesh, 1), [[4.0, 5.0, 7.0, 8.0]]);
    }
}

#[test]
fn too_many_locations_are_refused_with_both_counts() {
    #[derive(Clone, Copy, Vertex)]
    struct Huge {
        first: f32,
        bones: [[[f32; 4]; 4]; 20],
    }
    let gl = Rig::new();
    let (buffer, mut array) =
        (VertexBuffer::<Huge>::zeroed(&gl, 1).unwrap(), VertexArray::new(&gl).unwrap());
    let message =
        assert_refused!(array.attach(&gl, &buffer), Error::TooManyLocations { needed: 81, .. });
    assert_says!(message, "`Huge::bones`", 81, gl.limits().max_attribs);
    assert_refused!(Program::new(&gl, &Huge::layout(), "", ""), Error::TooManyLocations { .. });
}

#[test]
fn two_buffers_cannot_claim_one_location_or_one_name() {
    let gl = Rig::new();
    let (buffer, mut array) =
        (VertexBuffer::new(&gl, &[0.0_f32]).unwrap(), VertexArray::new(&gl).unwrap());
    let named = |name| Attachment::new(&buffer).name(name);
    array.attach(&gl, named("a")).unwrap();
    let message = assert_refused!(
        array.attach(&gl, named("b").location(0)),
        Error::Layout(LayoutError::LocationOverlap { .. })
    );
    assert_says!(message, "`a`", "`b`");
    assert_refused!(
        array.attach(&gl, named("a")),
        Error::Layout(LayoutError::DuplicateName { .. })
    );
}

#[test]
fn a_files_last_element_needs_no_padding() {
    let layout = Layout::new("File", 10, [Field::of::<[Scaled<u16>; 3]>("position", 2)]).unwrap();
    let shorts: Vec<u16> = (0..14).collect();
    for gl in backends() {
        let (echo, mut array) = (
            Echo::new(&gl, layout.as_ref(), "in vec4 position;", &["position"]),
            VertexArray::new(&gl).unwrap(),
        );
        array
            .attach(&gl, Attachment::new(&VertexBuffer::new(&gl, &shorts).unwrap()).layout(&layout))
            .unwrap();
        assert_eq!(array.vertex_count(), Some(3));
        assert_eq!(echo.read(&gl, &array, 3)[2], [11.0, 12.0, 13.0, 1.0]);
    }
}

#[test]
fn a_planar_files_normals_can_start_far_into_the_buffer() {
    const FAR: usize = 1 << 20;
    let layout = Layout::new(
        "Planar",
        4,
        [Field::of::<f32>("position", 0), Field::of::<f32>("normal", FAR)],
    )
    .unwrap();
    let floats = ramp(0..FAR as u32 / 4 + 2);
    for gl in backends() {
        let echo = Echo::new(
            &gl,
            layout.as_ref(),
            "in float position; in float normal;",
            &["position, normal, 0, 0"],
        );
        let mut array = VertexArray::new(&gl).unwrap();
        array
            .attach(&gl, Attachment::new(&VertexBuffer::new(&gl, &floats).unwrap()).layout(&layout))
            .unwrap();
        assert_eq!(array.vertex_count(), Some(2));
        assert_eq!(echo.read(&gl, &array, 2)[1], [1.0, 262_145.0, 0.0, 0.0]);
    }
}
