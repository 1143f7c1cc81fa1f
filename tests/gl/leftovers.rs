//! Nothing stays: after a long run of each kind of use, our heap and the driver's objects are where
//! they were after a short one. Once the objects are dropped, the driver has none of them left.

use glattrib::*;

use crate::{cost::heap_use, observe::*, rig::*};

/// The driver's objects, found by trying every name that it can have given out.
#[derive(Debug, PartialEq)]
struct Census {
    buffers: usize,
    arrays: usize,
    programs: usize,
    queries: usize,
    /// The attributes that read a buffer which has been deleted.
    stranded: usize,
}

impl Census {
    fn take(gl: &Rig) -> Self {
        let raw = gl.raw();
        // Mesa gives out ever higher names, and on ES the referee takes some for each draw.
        let mut newest = 0;
        unsafe {
            raw.GenBuffers(1, &mut newest);
            raw.DeleteBuffers(1, &newest);
        }
        let living = |is: unsafe fn(&sys::Gl, u32) -> u8| -> Vec<u32> {
            (1..newest.max(4000)).filter(|&name| unsafe { is(raw, name) } == sys::TRUE).collect()
        };
        let (buffers, arrays) = (living(sys::Gl::IsBuffer), living(sys::Gl::IsVertexArray));
        let bound = gl.integer(sys::VERTEX_ARRAY_BINDING);
        let mut stranded = 0;
        for &array in &arrays {
            unsafe { raw.BindVertexArray(array) };
            for location in 0..16 {
                let mut name = 0;
                unsafe {
                    raw.GetVertexAttribiv(
                        location,
                        sys::VERTEX_ATTRIB_ARRAY_BUFFER_BINDING,
                        &mut name,
                    )
                };
                stranded += usize::from(name != 0 && !buffers.contains(&(name as u32)));
            }
        }
        unsafe { raw.BindVertexArray(bound) };
        Self {
            buffers: buffers.len(),
            arrays: arrays.len(),
            programs: living(sys::Gl::IsProgram).len(),
            queries: living(sys::Gl::IsQuery).len(),
            stranded,
        }
    }
}

const MESHES: usize = 24;

/// `start` makes the objects, and gives the step that is then taken again and again.
fn assert_nothing_stays(start: impl for<'a> Fn(&'a Rig) -> Box<dyn FnMut(usize) + 'a>) {
    for options in [Options::new(), bare().backend(Backend::Pointer)] {
        let screen = Rig::lenient();
        let gl = screen.lenient_sibling(options);
        let run = |check: bool| {
            let mut step = start(&gl);
            (0..2 * MESHES).for_each(&mut step);
            let short = Census::take(&gl);
            let (_, grown) = heap_use(|| (2 * MESHES..10 * MESHES).for_each(&mut step));
            if check {
                assert_eq!(Census::take(&gl), short);
                assert_eq!(short.stranded, 0);
                assert!(grown < 4096, "the heap grew by {grown} bytes");
            }
            drop(step);
            gl.collect_garbage();
        };
        // The first run makes what a context keeps for all later ones.
        run(false);
        let before = Census::take(&gl);
        let (_, kept) = heap_use(|| run(true));
        assert_eq!(Census::take(&gl), before);
        assert!(kept < 1024, "{kept} bytes stayed");
    }
}

fn meshes(gl: &Context) -> Vec<Mesh<f32>> {
    (0..MESHES).map(|_| ramp_mesh(gl, 1, &[0_u8])).collect()
}

#[test]
fn a_buffer_that_was_a_list_goes_when_it_is_replaced_or_dropped() {
    assert_nothing_stays(|gl| {
        let (plot, meshes) = (Plot::of_xy(gl), meshes(gl));
        let replaced = VertexBuffer::new(gl, &[0.0_f32]).unwrap();
        Box::new(move |step| {
            replaced.replace(gl, &ramp(0..1 + step as u32 % 7)).unwrap();
            let dropped = VertexBuffer::new(gl, &[0.0_f32]).unwrap();
            let mut pass = gl.pass();
            for (mesh, list) in [(0, &dropped), (0, &replaced), (1, &replaced), (1, &dropped)] {
                let mesh = &meshes[(2 * step + mesh) % MESHES];
                pass.instanced(list.instances(..).unwrap()).draw(&plot.program, mesh).unwrap();
            }
            drop(dropped);
        })
    });
}

#[test]
fn a_buffer_forgets_the_arrays_that_have_left_it() {
    assert_nothing_stays(|gl| {
        let plot = Plot::of_xy(gl);
        let mut meshes: Vec<_> = (0..4).flat_map(|_| meshes(gl)).collect();
        let buffers: Vec<_> =
            meshes.iter().map(|_| VertexBuffer::new(gl, &[0.0_f32]).unwrap()).collect();
        Box::new(move |step| {
            for (index, mesh) in meshes.iter_mut().enumerate() {
                mesh.set_instances(gl, &buffers[(index + step / 3) % buffers.len()]).unwrap();
            }
            gl.pass().draw(&plot.program, &meshes[step % MESHES]).unwrap();
        })
    });
}

#[test]
fn the_queries_of_captures_go_during_their_pass() {
    assert_nothing_stays(|gl| {
        let vertex = "layout(location = 0) in float x; out float seen; void main() { seen = x; }";
        let program = ProgramBuilder::without_fragment(vertex)
            .capture(&f32::layout(), "seen")
            .build(gl)
            .unwrap();
        let (mesh, target) =
            (ramp_mesh(gl, 1, &[0_u8]), VertexBuffer::<f32>::zeroed(gl, 9).unwrap());
        // Only a draw with restart is counted by queries, and ES 3.0 captures none.
        let draw = match gl.supports(Capability::GeometryShaders) {
            true => Draw::all().restart(true),
            false => Draw::arrays(0..1),
        };
        let mut pass = gl.pass();
        Box::new(move |_| drop(pass.capture_with(&program, &mesh, &target, draw).unwrap()))
    });
}

#[test]
fn layouts_streams_and_pools_that_come_and_go_leave_nothing_with_a_program_or_a_mesh() {
    assert_nothing_stays(|gl| {
        let (plot, mesh) = (Plot::of_xy(gl), ramp_mesh(gl, 1, &[0_u8]));
        Box::new(move |step| {
            let layout = |name: &str| {
                Layout::new(&format!("L{:03}", step), 4, [Field::of::<f32>(name, 0)]).unwrap()
            };
            let mut lists = Stream::<u8>::with_layout(gl, &layout("y")).unwrap();
            let list = lists.push(gl, &[0; 8]).unwrap();
            let mut pool = MeshPool::with_layout(gl, &layout("x")).unwrap();
            let id = pool.insert(gl, &[0; 4], &[0_u16; 3]).unwrap();
            let mut pass = gl.pass();
            let mut listed = pass.instanced(lists.instances(list).unwrap());
            listed
                .draw(&plot.program, &mesh)
                .and(pool.draw(&mut listed, &plot.program, &[id, id]))
                .unwrap();
            drop(listed);
            drop((lists, pool));
        })
    });
}

#[test]
fn programs_that_come_and_go_leave_nothing_with_a_mesh_or_the_context() {
    assert_nothing_stays(|gl| {
        let mesh = ramp_mesh(gl, 1, &[0_u8]);
        let mut lists = Stream::<f32>::new(gl).unwrap();
        Box::new(move |step| {
            let name = format!("tint{}", step % 3);
            let vertex = format!(
                "layout(location = 0) in float x; layout(location = 1) in float y; in float {name};
                 void main() {{ gl_Position = vec4(x, y, {name}, 1); gl_PointSize = 1.0; }}"
            );
            let program = Program::new(gl, &[], &vertex, COUNTING).unwrap();
            let list = lists.push(gl, &[0.0]).unwrap();
            let mut pass = gl.pass();
            pass.set_constant(program.attrib_index(&name).unwrap(), 0.0).unwrap();
            pass.instanced(lists.instances(list).unwrap()).draw(&program, &mesh).unwrap();
            lists.next_frame(gl).unwrap();
            drop(program);
        })
    });
}

#[test]
fn a_pool_and_scenes_whose_contents_come_and_go_keep_their_size() {
    assert_nothing_stays(|gl| {
        let plot = Plot::of_xy(gl);
        let mut pool = MeshPool::<f32>::new(gl).unwrap();
        pool.array_mut().set_primitive(Primitive::Points);
        let (mut kept, mut frame) = (Scene::new(gl).unwrap(), FrameScene::new(gl).unwrap());
        let choices = VertexBuffer::<u32>::zeroed(gl, 1000).unwrap();
        let mut live = std::collections::VecDeque::new();
        Box::new(move |step| {
            let mesh = pool.insert(gl, &ramp(0..1 + step as u32 % 7), &[0]).unwrap();
            live.push_back((mesh, kept.add(mesh, 1.0_f32).unwrap()));
            if live.len() > 9 {
                let (mesh, object) = live.pop_front().unwrap();
                kept.remove(object).and(pool.remove(mesh)).unwrap();
            }
            pool.compact(gl, 64).unwrap();
            kept.upload(gl, &pool).unwrap();
            frame.upload(gl, live.iter().map(|&(mesh, _)| (mesh, 2.0_f32))).unwrap();
            let pass = &mut gl.pass();
            kept.draw(pass, &plot.program, &pool).unwrap();
            frame.draw(pass, &plot.program, &pool).unwrap();
            if gl.supports(Capability::ComputeShaders) && gl.supports(Capability::DrawIndirect) {
                kept.choose_from(pass, &pool, &choices).unwrap();
                kept.draw_chosen(pass, &plot.program, &pool).unwrap();
            }
        })
    });
}

#[test]
fn the_room_for_one_long_list_is_given_back() {
    let gl = Rig::lenient();
    let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 1, &[0_u8]));
    let draws = vec![Draw::all(); 20_000];
    gl.pass().multi_draw(&plot.program, &mesh, &draws[..2]).unwrap();
    let (_, kept) = heap_use(|| {
        recorder::with_fault(
            |name, _| name.contains("Draw"),
            || {
                gl.pass().multi_draw(&plot.program, &mesh, &draws).unwrap();
                (0..300)
                    .for_each(|_| gl.pass().multi_draw(&plot.program, &mesh, &draws[..2]).unwrap());
            },
        )
    });
    assert!(kept < 1024, "{kept} bytes stayed");
}

#[test]
fn a_scene_gives_back_the_values_of_its_peak() {
    const PEAK: usize = 10_000;
    let gl = Rig::lenient();
    let mut pool = MeshPool::<f32>::new(&gl).unwrap();
    let mesh = pool.insert(&gl, &[0.0], &[0]).unwrap();
    let mut scene = Scene::<[[f32; 4]; 4]>::new(&gl).unwrap();
    let first = scene.add(mesh, [[1.0; 4]; 4]).unwrap();
    let (_, kept) = heap_use(|| {
        let crowd: Vec<_> = (0..PEAK).map(|_| scene.add(mesh, [[0.0; 4]; 4]).unwrap()).collect();
        scene.upload(&gl, &pool).unwrap();
        crowd.into_iter().for_each(|object| scene.remove(object).unwrap());
        let later = scene.add(mesh, [[2.0; 4]; 4]).unwrap();
        scene.upload(&gl, &pool).unwrap();
        assert_eq!([first, later].map(|object| scene.get(object).unwrap()[0][0]), [1.0, 2.0]);
    });
    // Each number keeps 16 bytes, by which an old handle is refused.
    assert!(kept < 2 * 16 * PEAK as isize, "{kept} bytes stayed");
}
