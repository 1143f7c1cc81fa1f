//! Lists of instances that are chosen for each draw.

use glattrib::*;

use crate::{cost::heap_use, observe::*, rig::*};

#[derive(Clone, Copy, Vertex)]
struct Slim {
    x: f32,
}

#[derive(Clone, Copy, Vertex)]
struct Wide {
    x: f32,
    uv: [f32; 2],
    normal: [f32; 3],
}

#[derive(Clone, Copy, Vertex)]
struct Place {
    tint: [Unorm8; 4],
    y: f32,
    dx: u8,
}

fn places(rows: impl IntoIterator<Item = u32>) -> Vec<Place> {
    rows.into_iter().map(|y| Place { tint: [Unorm8(255); 4], y: y as f32, dx: 10 }).collect()
}

/// It plots a point at `(x + dx, y)`, where `dx` and `y` are expressions of the `inputs`.
fn plotter(gl: &Context, layouts: &[Layout], inputs: &str, dx: &str, y: &str) -> Program {
    let vertex = format!(
        "in float x; {inputs}
         void main() {{
             gl_Position = vec4((vec2(x + {dx}, {y}) + 0.5) * 2.0 / {SIDE}.0 - 1.0, 0.0, 1.0);
             gl_PointSize = 1.0;
         }}"
    );
    Program::new(gl, layouts, &vertex, COUNTING).unwrap()
}

fn grid(xs: &[u32], ys: &[u32]) -> Vec<(u32, u32)> {
    xs.iter().flat_map(|&x| ys.iter().map(move |&y| (x, y))).collect()
}

fn slim(gl: &Context, x: f32) -> Mesh<Slim> {
    Mesh::new(gl, &[Slim { x }]).unwrap().with_primitive(Primitive::Points)
}

#[test]
fn one_mesh_takes_several_lists_in_each_frame_while_the_stream_grows() {
    for gl in paths() {
        let (plot, mesh) = (Plot::of_xy(&gl), ramp_mesh(&gl, 3, &[2_u8, 1]));
        let mut stream = Stream::<f32>::new(&gl).unwrap();
        for frame in 0..5 {
            let seen = plot.watch(|program| {
                let mut pass = gl.pass();
                let early = stream.push(&gl, &ramp(frame..frame + 2)).unwrap();
                pass.instanced(stream.instances(early).unwrap()).draw(program, &mesh).unwrap();
                let _ = stream.push(&gl, &vec![63.0; 700 << frame]).unwrap();
                let late = stream.push(&gl, &[40.0, 41.0, 42.0]).unwrap();
                let empty = stream.push(&gl, &[]).unwrap();
                for batch in [late.slice(1..3).unwrap(), empty, early.slice(1..2).unwrap()] {
                    let list = stream.instances(batch).unwrap();
                    pass.instanced(list).draw(program, &mesh).unwrap();
                }
                stream.next_frame(&gl).unwrap();
                assert!(matches!(stream.instances(late), Err(Error::StaleBatch { .. })));
            });
            assert_eq!(seen, grid(&[1, 2], &[frame, frame + 1, frame + 1, 41, 42]));
        }
    }
}

#[test]
fn every_kind_of_draw_takes_a_range_of_a_buffer() {
    for gl in paths() {
        let (plot, ys) = (Plot::of_xy(&gl), VertexBuffer::new(&gl, &ramp(0..9)).unwrap());
        let mesh = ramp_mesh(&gl, 9, &[0_u16, 1, 2]);
        let mut pool = MeshPool::<f32>::new(&gl).unwrap();
        pool.array_mut().set_primitive(Primitive::Points);
        let [a, b] = [20.0, 21.0].map(|x| pool.insert(&gl, &[x], &[0]).unwrap());
        let mut stream = Stream::<f32>::new(&gl).unwrap();
        stream.set_primitive(Primitive::Points);
        let batch = stream.push_indexed(&gl, &[29.0, 30.0], &[1]).unwrap();
        let watch = |work: &dyn Fn(&mut Pass, &Program) -> Result<(), Error>| {
            plot.watch(|program| {
                work(&mut gl.pass().instanced(ys.instances(4..7).unwrap()), program).unwrap()
            })
        };
        let all = [4, 5, 6];
        let based = Draw::elements(1..2).base_vertex(5);
        assert_eq!(watch(&|pass, p| pass.draw_with(p, &mesh, based)), grid(&[6], &all));
        let later = Draw::arrays(7..8).base_instance(1);
        assert_eq!(watch(&|pass, p| pass.draw_with(p, &mesh, later)), grid(&[7], &[5, 6]));
        let draws = [based.instances(1), later];
        assert_eq!(watch(&|pass, p| pass.multi_draw(p, &mesh, &draws)), [(6, 4), (7, 5), (7, 6)]);
        assert_eq!(watch(&|pass, p| pool.draw(pass, p, &[b])), grid(&[21], &all));
        assert_eq!(watch(&|pass, p| pool.draw(pass, p, &[a, b])), grid(&[20, 21], &all));
        let ranges = [(a, 2..3), (b, 0..2)];
        assert_eq!(
            watch(&|pass, p| pool.draw_instanced(pass, p, &ranges)),
            [(20, 6), (21, 4), (21, 5)]
        );
        assert_eq!(watch(&|pass, p| stream.draw(pass, p, batch)), grid(&[30], &all));
    }
}

#[test]
fn one_program_draws_two_vertex_types_and_a_shadow_pass_reads_only_some_fields() {
    for gl in paths() {
        let layouts = [Slim::layout(), Place::layout()];
        let inputs = "in vec4 tint; in float y; in uint dx;";
        let full = plotter(&gl, &layouts, inputs, "float(dx) * tint.a", "y");
        let shadow = plotter(&gl, &layouts, "in float y;", "0.0", "y");
        let wide = Mesh::new(&gl, &[Wide { x: 2.0, uv: [30.0; 2], normal: [50.0; 3] }]).unwrap();
        let (slim, wide) = (slim(&gl, 1.0), wide.with_primitive(Primitive::Points));
        let own_fields =
            plotter(&gl, &[Wide::layout()], "in vec2 uv; in vec3 normal;", "uv.y", "normal.z");
        let list = VertexBuffer::new(&gl, &places([3, 4])).unwrap();
        let seen = Plot::of_x(&gl).watch(|_| {
            let mut pass = gl.pass();
            for program in [&shadow, &full] {
                let mut pass = pass.instanced(list.instances(..).unwrap());
                pass.draw(program, &slim).and(pass.draw(program, &wide)).unwrap();
            }
            // The mesh's own fields are back where the list's were.
            pass.draw(&own_fields, &wide).unwrap();
        });
        assert_eq!(seen, [grid(&[1, 2, 11, 12], &[3, 4]), vec![(32, 50)]].concat());
        assert_eq!(wide.array().instance_count(), None);
    }
}

#[test]
fn a_list_takes_the_place_of_attached_instances_and_of_constants_for_one_draw() {
    for gl in paths() {
        let layouts = [Slim::layout(), Place::layout()];
        let program = plotter(&gl, &layouts, "in float y;", "0.0", "y");
        let attached = VertexBuffer::new(&gl, &places([7])).unwrap();
        let instanced = slim(&gl, 1.0).with_instances(&gl, &attached).unwrap();
        let (plain, list) = (slim(&gl, 2.0), VertexBuffer::new(&gl, &places([3, 4])).unwrap());
        let seen = Plot::of_x(&gl).watch(|_| {
            let mut pass = gl.pass();
            pass.set_constant(program.attrib_index("y").unwrap(), 9.0).unwrap();
            for mesh in [&instanced, &plain] {
                pass.draw(&program, mesh).unwrap();
                pass.instanced(list.instances(..).unwrap()).draw(&program, mesh).unwrap();
                pass.draw(&program, mesh).unwrap();
            }
        });
        assert_eq!(seen, [grid(&[1], &[3, 4, 7, 7]), grid(&[2], &[3, 4, 9, 9])].concat());
    }
}

#[test]
fn constants_set_with_a_list_last_only_as_long_as_it_does() {
    let gl = Rig::new();
    let layouts = [Slim::layout(), Place::layout()];
    let program = plotter(&gl, &layouts, "in float y; in float shift;", "shift", "y");
    let no_list = plotter(&gl, &layouts, "layout(location = 9) in float shift;", "shift", "0.0");
    let (mesh, list) = (slim(&gl, 0.0), VertexBuffer::new(&gl, &places([3])).unwrap());
    let shifts = [&program, &no_list].map(|program| program.attrib_index("shift").unwrap());
    let seen = Plot::of_x(&gl).watch(|_| {
        let mut pass = gl.pass();
        shifts.iter().for_each(|&shift| pass.set_constant(shift, 1.0).unwrap());
        pass.instanced(list.instances(..).unwrap()).draw(&program, &mesh).unwrap();
        pass.draw(&no_list, &mesh).unwrap();
        pass.instanced(list.instances(..).unwrap()).set_constant(shifts[1], 5.0).unwrap();
        pass.draw(&no_list, &mesh).unwrap();
        let mut inner = pass.instanced(list.instances(..).unwrap());
        inner.set_constant(shifts[0], 2.0).and(inner.draw(&program, &mesh)).unwrap();
    });
    assert_eq!(seen, [(1, 0), (1, 0), (1, 3), (2, 3)]);
}

#[test]
fn a_draw_beyond_its_list_or_with_a_mismatched_one_is_refused() {
    let gl = Rig::new();
    let (plot, mesh, mut pass) = (Plot::of_xy(&gl), ramp_mesh(&gl, 1, &[0_u8]), gl.pass());
    let (program, ys) = (&plot.program, VertexBuffer::new(&gl, &ramp(0..9)).unwrap());
    assert_refused!(ys.instances(5..10), Error::RangeOutOfBounds { .. });
    let list = ys.instances(2..5).unwrap();
    for draw in [Draw::all().instances(4), Draw::all().instances(2).base_instance(2)] {
        assert_refused!(
            pass.instanced(list).draw_with(program, &mesh, draw),
            Error::InstanceOutOfRange { element: 3, count: 3, .. }
        );
    }
    // Another handle shortens the buffer under the list.
    ys.clone().resize(&gl, 4).unwrap();
    assert_refused!(
        pass.instanced(list).draw(program, &mesh),
        Error::InstanceOutOfRange { count: 2, .. }
    );
    let integers = VertexBuffer::new(&gl, &[0_i32]).unwrap();
    assert_refused!(
        pass.instanced(integers.instances(..).unwrap()).draw(program, &mesh),
        Error::InputMismatch { .. }
    );
    let foreign = VertexBuffer::new(&gl.sibling(Options::new()), &[0.0_f32]).unwrap();
    assert_refused!(
        pass.instanced(foreign.instances(..).unwrap()).draw(program, &mesh),
        Error::ForeignObject { .. }
    );
    let (named, same_name) = (slim(&gl, 0.0), VertexBuffer::new(&gl, &[Slim { x: 0.0 }]).unwrap());
    let message = assert_refused!(
        pass.instanced(same_name.instances(..).unwrap()).draw(program, &named),
        Error::Layout(_)
    );
    assert_says!(message, "`Slim::x` is given twice");
    assert_refused!(pass.draw(program, &mesh), Error::InputUnfed { .. });
}

#[test]
fn a_draw_that_forgets_its_list_is_told_of_the_layout_that_the_program_was_linked_for() {
    let gl = Rig::new();
    let program = plotter(&gl, &[Slim::layout(), Place::layout()], "in float y;", "0.0", "y");
    let mesh = slim(&gl, 0.0);
    let mut pass = gl.pass();
    let message = assert_refused!(pass.check(&program, &mesh), Error::InputUnfed { .. });
    assert_says!(message, "`y`", "linked for `Place`", "`Pass::instanced`");
    let none = VertexBuffer::new(&gl, &places([])).unwrap();
    assert_eq!(pass.instanced(none.instances(..).unwrap()).check(&program, &mesh), Ok(()));
}

#[test]
fn a_range_of_restarts_alone_reads_no_instance() {
    let gl = Rig::new();
    let (plot, mesh) = (Plot::of_xy(&gl), ramp_mesh(&gl, 1, &[0, u16::MAX]));
    let ys = VertexBuffer::new(&gl, &[0.0_f32]).unwrap();
    let mut pass = gl.pass();
    let mut pass = pass.instanced(ys.instances(..).unwrap());
    let mut draw = |range| {
        pass.draw_with(&plot.program, &mesh, Draw::elements(range).restart(true).instances(2))
    };
    assert_eq!(draw(1..2), Ok(()));
    assert!(matches!(draw(0..2), Err(Error::InstanceOutOfRange { .. })));
}

#[test]
fn a_list_whose_buffer_has_the_name_of_a_deleted_one_is_bound_anew() {
    for gl in paths() {
        let (plot, mut mesh) = (Plot::of_xy(&gl), ramp_mesh(&gl, 1, &[0_u8]));
        for len in 1..6 {
            let ys = VertexBuffer::new(&gl, &ramp(len..2 * len)).unwrap();
            let seen = plot.watch(|program| {
                gl.pass().instanced(ys.instances(..).unwrap()).draw(program, &mesh).unwrap()
            });
            assert_eq!(seen, grid(&[0], &Vec::from_iter(len..2 * len)));
        }
        mesh.set_instances(&gl, &VertexBuffer::new(&gl, &[33.0_f32]).unwrap()).unwrap();
        assert_eq!(plot.pairs(&mesh, Draw::all()), [(0, 33)]);
    }
}

#[test]
fn a_list_that_has_left_its_mesh_can_be_dropped_and_followed_by_another() {
    for gl in paths() {
        let program = plotter(&gl, &[Slim::layout(), Place::layout()], "in float y;", "0.0", "y");
        let (plot, mesh) = (Plot::of_x(&gl), slim(&gl, 2.0));
        for row in 1..4 {
            let list = VertexBuffer::new(&gl, &places([row])).unwrap();
            let name = list.gl_name();
            let seen = plot.watch(|_| {
                let mut pass = gl.pass();
                pass.set_constant(program.attrib_index("y").unwrap(), 9.0).unwrap();
                pass.instanced(list.instances(..).unwrap()).draw(&program, &mesh).unwrap();
                pass.draw(&program, &mesh).unwrap();
            });
            assert_eq!(seen, [(2, row), (2, 9)]);
            drop(list);
            drop(gl.pass());
            assert_eq!(unsafe { gl.raw().IsBuffer(name) }, 0);
        }
    }
}

#[test]
fn an_empty_list_is_checked_like_any_other_and_costs_no_call_after_its_first_frame() {
    for gl in paths() {
        let layouts = [Slim::layout(), Place::layout()];
        let program = plotter(&gl, &layouts, "in float y;", "0.0", "y");
        let unfed = plotter(&gl, &layouts, "in float y, shift;", "shift", "y");
        let (plot, mesh) = (Plot::of_x(&gl), slim(&gl, 2.0));
        let mut stream = Stream::<Place>::new(&gl).unwrap();
        let nothing = stream.push(&gl, &[]).unwrap();
        let no_room = VertexBuffer::new(&gl, &places([])).unwrap();
        for list in [stream.instances(nothing).unwrap(), no_room.instances(..).unwrap()] {
            let mut pass = gl.pass();
            let mut pass = pass.instanced(list);
            assert_eq!(draw_calls(|| pass.draw(&program, &mesh).unwrap()), [""; 0]);
            assert_eq!(changes(|| pass.draw(&program, &mesh).unwrap()).1, [""; 0]);
            assert!(pass.draw(&unfed, &mesh).is_err());
            let patches = Draw::all().primitive(Primitive::Patches(1));
            assert!(pass.draw_with(&program, &mesh, patches).is_err());
            assert!(pass.draw_with(&program, &mesh, Draw::all().instances(1)).is_err());
        }

        let batch = stream.push(&gl, &places([3, 4])).unwrap();
        let seen = plot.watch(|_| {
            gl.pass().instanced(stream.instances(batch).unwrap()).draw(&program, &mesh).unwrap();
        });
        assert_eq!(seen, [(2, 3), (2, 4)]);
    }
}

#[test]
fn a_steady_frame_of_lists_or_dynamic_buffers_allocates_nothing_and_makes_no_object() {
    for gl in native_and_bare() {
        let layouts = [Slim::layout(), Place::layout()];
        let programs = ["1.0", "0.0"].map(|dx| plotter(&gl, &layouts, "in float y;", dx, "y"));
        let (list, mut stream) = (places(0..9), Stream::<Place>::new(&gl).unwrap());
        let ys = ramp(0..9);
        let buffers = [(); 3].map(|()| VertexBuffer::dynamic(&gl, &ys).unwrap());
        let plain = [(); 3].map(|()| slim(&gl, 0.0));
        let attached = buffers
            .each_ref()
            .map(|ys| ramp_mesh(&gl, 1, &[0_u8]).with_instances(&gl, ys).unwrap());
        let plot = Plot::of_xy(&gl);
        let mut len = 0;
        let mut frame = || {
            let mut pass = gl.pass();
            for ((plain, attached), buffer) in plain.iter().zip(&attached).zip(&buffers) {
                len = (len + 2) % 9;
                let batch = stream.push(&gl, &list[..len]).unwrap();
                for program in &programs {
                    pass.instanced(stream.instances(batch).unwrap()).draw(program, plain).unwrap();
                }
                buffer.replace(&gl, &ys[..len]).unwrap();
                pass.draw(&plot.program, attached).unwrap();
            }
            stream.next_frame(&gl).unwrap();
        };
        (0..9).for_each(|_| frame());
        assert_eq!(heap_use(|| (0..9).for_each(|_| frame())), (0, 0));
        let mut made = calls(frame);
        made.retain(|name| name.starts_with("glGen") || name.starts_with("glCreate"));
        assert_eq!(made, [""; 0]);
    }
}
