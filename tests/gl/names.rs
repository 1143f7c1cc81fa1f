//! One table of names lets one program draw many vertex types.

use glattrib::*;

use crate::{observe::*, rig::*};

#[derive(Clone, Copy, Vertex)]
struct Rock {
    x: f32,
    normal: f32,
    y: f32,
}

#[derive(Clone, Copy, Vertex)]
struct Leaf {
    sway: f32,
    y: f32,
    x: f32,
}

#[derive(Clone, Copy, Vertex)]
struct Lift {
    lift: f32,
}

fn material(gl: &Context, layouts: &[Layout], more: &str) -> Program {
    let vertex = format!(
        "in float y, normal, x; {more}
         void main() {{
             gl_Position = vec4((vec2(x + normal, y + lift) + 0.5) * 2.0 / {SIDE}.0 - 1.0, 0.0, 1.0);
             gl_PointSize = 1.0;
         }}"
    );
    Program::new(gl, layouts, &vertex, COUNTING).unwrap()
}

#[test]
fn one_material_draws_meshes_pools_and_streams_of_any_layout() {
    for gl in backends() {
        gl.set_locations(&[("x", 0), ("normal", 1), ("y", 2)]).unwrap();
        let plot = Plot::of_x(&gl);
        let leaf = [Leaf { sway: 50.0, y: 4.0, x: 3.0 }];
        let loaded = Layout::new(
            "File",
            Stride::Packed,
            [Field::of::<f32>("y", 0), Field::of::<f32>("x", 4)],
        )
        .unwrap();
        let loaded = MeshData::from_bytes(&loaded, bytemuck::bytes_of(&[6.0_f32, 5.0])).unwrap();
        let loaded = loaded.with_primitive(Primitive::Points);
        let meshes: Vec<Box<dyn AsRef<VertexArray>>> = vec![
            Box::new(
                Mesh::new(&gl, &[Rock { x: 1.0, normal: 10.0, y: 2.0 }])
                    .unwrap()
                    .with_primitive(Primitive::Points),
            ),
            Box::new(Mesh::new(&gl, &leaf).unwrap().with_primitive(Primitive::Points)),
            Box::new(Mesh::from_data(&gl, &loaded).unwrap()),
        ];
        let mut pools = [
            MeshPool::<Leaf>::new(&gl).unwrap().into_untyped(),
            MeshPool::with_layout(&gl, loaded.layout()).unwrap(),
        ];
        let data = [
            MeshData::new(&leaf).unwrap().with_primitive(Primitive::Points).into_untyped(),
            loaded,
        ];
        let mut ids = Vec::new();
        for (pool, data) in pools.iter_mut().zip(&data) {
            pool.array_mut().set_primitive(Primitive::Points);
            ids.push(pool.insert_data(&gl, data).unwrap());
        }
        let mut stream = Stream::<Leaf>::new(&gl).unwrap();
        stream.set_primitive(Primitive::Points);
        let batch = stream.push(&gl, &leaf).unwrap();
        let lifts = VertexBuffer::new(&gl, &[Lift { lift: 7.0 }]).unwrap();

        let constant = "const float lift = 0.0;";
        let cases = [
            (vec![Rock::layout()], constant, 0),
            (vec![Leaf::layout()], constant, 0),
            (vec![], constant, 0),
            (vec![Rock::layout(), Lift::layout()], "in float lift;", 7),
            (vec![], "in float lift;", 7),
        ];
        for (layouts, more, lift) in cases {
            let program = &material(&gl, &layouts, more);
            assert_eq!(
                ["x", "normal", "y"].map(|name| program.attrib_index(name).unwrap().get()),
                [0, 1, 2]
            );
            let seen = plot.watch(|_| {
                let mut pass = gl.pass();
                pass.set_constant(program.attrib_index("normal").unwrap(), 20.0).unwrap();
                let pass = &mut pass.instanced(lifts.instances(..).unwrap());
                for mesh in &meshes {
                    pass.draw(program, &**mesh).unwrap();
                }
                for (pool, id) in pools.iter().zip(&ids) {
                    pool.draw(pass, program, &[*id]).unwrap();
                }
                stream.draw(pass, program, batch).unwrap();
            });
            let expected = [(11, 2), (23, 4), (23, 4), (23, 4), (25, 6), (25, 6)];
            assert_eq!(seen, expected.map(|(x, y)| (x, y + lift)), "{layouts:?}");
        }
    }
}

#[test]
fn a_refused_program_or_attachment_leaves_the_table_open() {
    let gl = Rig::new();
    Program::new(&gl, &Lift::layout(), "nonsense", "void main() {}").unwrap_err();
    let lifts = VertexBuffer::new(&gl, &[Lift { lift: 0.0 }]).unwrap();
    let mut array = VertexArray::new(&gl).unwrap();
    array.attach(&gl, Attachment::new(&lifts).offset(1)).unwrap_err();
    gl.set_locations(&[("lift", 3)]).unwrap();
    array.attach(&gl, &lifts).unwrap();
    assert!(array.query_attrib(&gl, gl.attrib_index(3).unwrap()).unwrap().enabled);
}

#[test]
fn a_table_that_clashes_or_comes_late_is_refused() {
    let gl = Rig::new();
    assert_says!(
        assert_refused!(gl.set_locations(&[("x", 0), ("y", 0)]), Error::LocationsRefused { .. }),
        "`x`",
        "`y`"
    );
    assert_refused!(gl.set_locations(&[("x", 0), ("x", 1)]), Error::LocationsRefused { .. });
    assert_refused!(gl.set_locations(&[("x", u32::MAX)]), Error::OutOfLimits { .. });
    Mesh::new(&gl, &[Lift { lift: 0.0 }]).unwrap();
    assert_says!(
        assert_refused!(gl.set_locations(&[("x", 0)]), Error::LocationsRefused { .. }),
        "before any mesh"
    );
}
