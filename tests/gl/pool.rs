//! The mesh pool, against a plain list of meshes.

use fastrand::Rng;
use glattrib::*;

use crate::{observe::*, rig::*};

fn new_pool(gl: &Context) -> MeshPool<f32> {
    let mut pool = MeshPool::new(gl).unwrap();
    pool.array_mut().set_primitive(Primitive::Points);
    pool
}

/// Vertices and indices, with the `x` of each point that they draw.
pub fn random_mesh(rng: &mut Rng, most_vertices: usize) -> (Vec<f32>, Vec<u16>, Vec<u32>) {
    let vertices: Vec<_> =
        (0..rng.usize(1..most_vertices)).map(|_| rng.u32(..SIDE as u32) as f32).collect();
    let indices: Vec<_> = (0..rng.usize(..6)).map(|_| rng.u16(..vertices.len() as u16)).collect();
    let drawn = indices.iter().map(|&index| vertices[usize::from(index)] as u32).collect();
    (vertices, indices, drawn)
}

#[test]
fn the_pool_draws_what_a_plain_list_holds_through_growth_and_reuse() {
    for (seed, gl) in (0..).zip(paths()) {
        let (rng, plot, mut pool) = (&mut Rng::with_seed(seed), Plot::of_xy(&gl), new_pool(&gl));
        let ys = VertexBuffer::new(&gl, &ramp(0..SIDE as u32)).unwrap();
        pool.array_mut().attach(&gl, Attachment::new(&ys).per_instance()).unwrap();
        let mut model: Vec<(MeshId, Vec<u32>)> = Vec::new();
        for step in 0..200 {
            let ((vertices, indices, drawn), at) =
                (random_mesh(rng, 300), rng.usize(..model.len().max(1)));
            match rng.u32(..4) {
                0 if !model.is_empty() => pool.remove(model.swap_remove(at).0).unwrap(),
                1 if !model.is_empty() => {
                    pool.update(&gl, model[at].0, &vertices, &indices).unwrap();
                    model[at].1 = drawn;
                }
                _ => model.push((pool.insert(&gl, &vertices, &indices).unwrap(), drawn)),
            }
            if step % 25 < 24 {
                continue;
            }
            // Every other time, each mesh has its own instances.
            let own = step % 2 == 1;
            let instances = |y: u32| if own { y % 60..y % 60 + y % 3 } else { 0..1 };
            let list: Vec<_> = (0..).zip(&model).map(|(y, (id, _))| (*id, instances(y))).collect();
            let mut expected = Vec::new();
            for ((_, xs), (_, ys)) in model.iter().zip(&list) {
                expected.extend(xs.iter().flat_map(|&x| ys.clone().map(move |y| (x, y))));
            }
            expected.sort();
            let ids: Vec<_> = list.iter().map(|entry| entry.0).collect();
            let seen = plot.watch(|program| match own {
                true => pool.draw_instanced(&mut gl.pass(), program, &list).unwrap(),
                false => pool.draw(&mut gl.pass(), program, &ids).unwrap(),
            });
            assert_eq!(seen, expected, "seed {seed}, step {step}");
        }
    }
}

#[test]
fn a_list_is_one_call_where_the_context_has_one() {
    let gl = Rig::new();
    let (plot, mut pool) = (Plot::of_x(&gl), new_pool(&gl));
    let mut ids = [1.0, 2.0, 3.0].map(|x| pool.insert(&gl, &[x], &[0]).unwrap());
    assert_eq!(draw_calls(|| pool.draw(&mut gl.pass(), &plot.program, &ids)), ["glDrawElements"]);
    ids.reverse();
    let count = |capabilities: &[Capability]| {
        if capabilities.iter().all(|&c| gl.supports(c)) { 1 } else { 3 }
    };
    let made = draw_calls(|| pool.draw(&mut gl.pass(), &plot.program, &ids).unwrap());
    assert_eq!(made.len(), count(&[Capability::MultiDraw]));
    let made = draw_calls(|| {
        pool.draw_instanced(&mut gl.pass(), &plot.program, &ids.map(|id| (id, 1..2))).unwrap()
    });
    assert_eq!(made.len(), count(&[Capability::MultiDrawIndirect, Capability::BaseInstance]));
    let range = pool.range(ids[0]).unwrap();
    let draw = Draw::elements(range.indices).base_vertex(range.base_vertex);
    assert_eq!((range.vertices, plot.xs(pool.array(), draw)), (2..3, vec![3]));
}

#[test]
fn stale_handles_bad_indices_and_missing_instances_are_refused() {
    let gl = Rig::new();
    let (plot, mut pool, mut other) = (Plot::of_x(&gl), new_pool(&gl), new_pool(&gl));
    let (old, foreign) =
        (pool.insert(&gl, &[1.0], &[0]).unwrap(), other.insert(&gl, &[1.0], &[0]).unwrap());
    pool.remove(old).unwrap();
    let new = pool.insert(&gl, &[2.0], &[0]).unwrap();
    pool.insert(&gl, &[3.0], &[0]).unwrap();
    let (program, mut pass) = (&plot.program, gl.pass());
    assert_refused!(pool.draw(&mut pass, program, &[new, old]), Error::StaleMesh { .. });
    assert_refused!(pool.draw(&mut pass, program, &[new, foreign]), Error::ForeignObject { .. });
    assert_refused!(pool.remove(old), Error::StaleMesh { .. });
    // The next mesh's vertex is in the buffer, but is not this mesh's.
    assert_refused!(
        pool.update(&gl, new, &[4.0], &[1]),
        Error::IndexOutOfRange { index: 1, count: 1, .. }
    );
    assert_eq!(xs(plot.watch(|program| pool.draw(&mut pass, program, &[new]).unwrap())), [2]);

    pool.array_mut()
        .attach(&gl, Attachment::new(&VertexBuffer::new(&gl, &[0.0_f32]).unwrap()).per_instance())
        .unwrap();
    assert_refused!(
        pool.draw_instanced(&mut pass, program, &[(new, 1..2)]),
        Error::InstanceOutOfRange { .. }
    );
}

#[test]
fn the_checks_hold_when_the_pools_array_is_changed() {
    let gl = Rig::new();
    let (plot, mut pool) = (Plot::of_x(&gl), new_pool(&gl));
    pool.array_mut().set_restart(true);
    let restarting = pool.insert(&gl, &[1.0, 2.0], &[0, u16::MAX, 1]).unwrap();
    let plain = pool.insert(&gl, &[3.0], &[0]).unwrap();
    let (program, mut pass) = (&plot.program, gl.pass());
    assert_eq!(
        xs(plot.watch(|program| pool.draw(&mut pass, program, &[restarting, plain]).unwrap())),
        [1, 2, 3]
    );
    pool.array_mut().set_restart(false);
    assert_refused!(
        pool.draw(&mut pass, program, &[plain, restarting]),
        Error::IndexOutOfRange { .. }
    );

    // A second stream that ends before the mesh's vertices.
    pool.array_mut().attach(&gl, &VertexBuffer::new(&gl, &[0.0_f32; 2]).unwrap()).unwrap();
    assert_refused!(
        pool.draw(&mut pass, program, &[plain]),
        Error::IndexOutOfRange { count: 2, .. }
    );
    pool.array_mut().disable(&gl, gl.attrib_index(1).unwrap()).unwrap();
    pool.array_mut()
        .set_index_buffer(&gl, &IndexBuffer::new(&gl, &[60_000_u16; 4]).unwrap())
        .unwrap();
    assert_refused!(
        pool.draw(&mut pass, program, &[plain]),
        Error::IndexOutOfRange { index: 60_000, .. }
    );
    pool.array_mut().clear_index_buffer(&gl).unwrap();
    assert_refused!(pool.draw(&mut pass, program, &[plain]), Error::MissingIndexBuffer { .. });
}

#[test]
fn memory_stays_bounded_under_churn() {
    let gl = Rig::new();
    let (rng, mut pool) = (&mut Rng::with_seed(1), new_pool(&gl));
    let (vertices, indices) = ([0.0; 200], [0; 200]);
    let insert = |pool: &mut MeshPool<f32>, rng: &mut Rng| {
        pool.insert(&gl, &vertices[..rng.usize(1..200)], &indices[..rng.usize(..200)]).unwrap()
    };
    let mut live: Vec<_> = (0..100).map(|_| insert(&mut pool, rng)).collect();
    for _ in 0..5000 {
        let at = rng.usize(..live.len());
        pool.remove(live[at]).unwrap();
        live[at] = insert(&mut pool, rng);
    }
    // A hundred meshes hold about 60,000 bytes.
    assert!(pool.buffer_bytes() < 120_000, "{}", pool.buffer_bytes());
}

#[test]
fn growth_that_fails_leaves_the_pool_as_it_was() {
    let gl = Rig::new();
    let (plot, mut pool) = (Plot::of_x(&gl), new_pool(&gl));
    let mesh = pool.insert(&gl, &[5.0], &[0]).unwrap();
    let grown = recorder::with_fault(
        |name, _| name.ends_with("BufferData"),
        || pool.update(&gl, mesh, &[1.0].repeat(CHECKED_FLOATS), &[0]),
    );
    assert!(matches!(grown, Err(Error::OutOfMemory { .. })));
    assert_eq!(xs(plot.watch(|program| pool.draw(&mut gl.pass(), program, &[mesh]).unwrap())), [5]);
}

#[test]
fn a_list_never_repeats_the_commands_of_the_last_when_their_buffer_cannot_be_replaced() {
    let gl = Rig::new();
    let (plot, mut pool) = (Plot::of_x(&gl), new_pool(&gl));
    let ids = [1.0, 2.0, 3.0, 4.0].map(|x| (pool.insert(&gl, &[x], &[0]).unwrap(), 1..2));
    let draw = |list| {
        xs(plot.watch(|program| pool.draw_instanced(&mut gl.pass(), program, list).unwrap()))
    };
    assert_eq!(draw(&ids[..2]), [1, 2]);
    // After `GL_OUT_OF_MEMORY`, a buffer may keep its old storage.
    let second = recorder::with_fault(|name, _| name == "glBufferData", || draw(&ids[2..]));
    assert_eq!(second, [3, 4]);
}

#[test]
fn lists_stay_right_while_their_commands_go_round_and_outgrow_their_buffer() {
    let gl = Rig::lenient();
    let (plot, mut pool) = (Plot::of_x(&gl), new_pool(&gl));
    let ids: Vec<MeshId> = (0..16).map(|x| pool.insert(&gl, &[x as f32], &[0]).unwrap()).collect();
    let lens = [[2500; 14], [9000; 14]].concat();
    let seen = plot.watch(|program| {
        for (number, len) in lens.iter().enumerate() {
            let mut list = vec![(ids[0], 0..0); *len];
            list[number * 80] = (ids[number % 14], 1..2);
            list[len - 1] = (ids[15], 0..2);
            pool.draw_instanced(&mut gl.pass(), program, &list).unwrap();
        }
    });
    let expected: Vec<u32> = (0..14).flat_map(|x| [x, x]).chain([15; 56]).collect();
    assert_eq!(xs(seen), expected);
}

#[test]
fn ranges_are_joined_only_where_nothing_could_tell() {
    let gl = Rig::new();
    let vertex = "layout(location = 0) in float x; void main() { gl_Position = vec4(x); }";
    let plain = Program::new(&gl, &[], vertex, COUNTING).unwrap();
    let with = |text: &str| Program::new(&gl, &[], vertex, &format!("{COUNTING}\n{text}")).unwrap();
    let (counting, commented) = (with("#define ID gl_PrimitiveID"), with("// gl_PrimitiveID"));
    let adopted = unsafe { Program::adopt(&gl, plain.gl_name(), Ownership::Borrowed) }.unwrap();
    let joins = |program: &Program, primitive, restart, indices: &[u16]| {
        let mut pool = new_pool(&gl);
        pool.array_mut().set_primitive(primitive);
        pool.array_mut().set_restart(restart);
        let ids = [(); 2].map(|()| pool.insert(&gl, &[0.0], indices).unwrap());
        draw_calls(|| pool.draw(&mut gl.pass(), program, &ids).unwrap()) == ["glDrawElements"]
    };
    assert!(joins(&plain, Primitive::Triangles, false, &[0; 6]));
    assert!(!joins(&plain, Primitive::Triangles, false, &[0; 4]));
    assert!(!joins(&plain, Primitive::Triangles, true, &[0; 6]));
    assert!(!joins(&plain, Primitive::TriangleStrip, false, &[0; 6]));
    assert!(!joins(&counting, Primitive::Triangles, false, &[0; 6]));
    assert!(joins(&commented, Primitive::Triangles, false, &[0; 6]));
    assert!(!joins(&adopted, Primitive::Triangles, false, &[0; 6]));
}

#[test]
fn a_narrow_index_type_serves_any_number_of_meshes_of_any_size() {
    for (seed, gl) in (0..).zip(paths()) {
        let (rng, plot) = (&mut Rng::with_seed(seed), Plot::of_x(&gl));
        let mut pool = MeshPool::<f32, u8>::new(&gl).unwrap();
        pool.array_mut().set_primitive(Primitive::Points);
        // In WebGL, 255 always restarts.
        let greatest = if IN_BROWSER { 254 } else { 255 };
        // Each mesh draws its first and its last vertex, and no other is on the target.
        let mut insert = |x: u32| {
            let last = [1, 2, 40, 127, 128, 254, greatest][rng.usize(..7)];
            let mut vertices = vec![-9.0; usize::from(last) + 1];
            (vertices[0], vertices[usize::from(last)]) = (x as f32, x as f32);
            pool.insert(&gl, &vertices, &[0, last]).unwrap()
        };
        let ids: Vec<_> = (0..60).map(&mut insert).collect();
        let seen = plot.watch(|program| pool.draw(&mut gl.pass(), program, &ids).unwrap());
        assert_eq!(xs(seen), (0..120).map(|n| n / 2).collect::<Vec<_>>());
    }
}
