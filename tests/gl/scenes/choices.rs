//! Where a choice on the GPU meets other code, a list, an empty pool or a workaround.

use fastrand::Rng;
use glattrib::*;
use recorder::{meter, start_meter};

use super::meshes::Meshes;
use crate::{observe::*, rig::*};

#[test]
fn a_capture_chooses_with_no_read_back_and_leaves_other_codes_storage_buffers() {
    let gl = Rig::new();
    let plot = Plot::of_xy(&gl);
    let mut pool = MeshPool::<f32>::new(&gl).unwrap();
    pool.array_mut().set_primitive(Primitive::Points);
    let mesh = pool.insert(&gl, &[10.0, 20.0], &[0, 1]).unwrap();
    let mut scene = Scene::<f32>::new(&gl).unwrap();
    let levels = [mesh.part(0..1), mesh.part(1..2)];
    let ids: Vec<ObjectId> =
        (0..6).map(|y| scene.add_with_levels(&levels, y as f32).unwrap()).collect();
    scene.upload(&gl, &pool).unwrap();
    let vertex = "layout(location = 0) in float y; flat out uint level; void main() { level = uint(y) % 3u; }";
    let culler = ProgramBuilder::without_fragment(vertex)
        .capture(&u32::layout(), "level")
        .build(&gl)
        .unwrap();
    let mut pass = gl.pass();
    if !can_choose(&gl) {
        assert_refused!(scene.choose(&mut pass, &culler, &pool), Error::Unsupported { .. });
        return;
    }

    let theirs = VertexBuffer::<u32>::zeroed(&gl, 256).unwrap();
    let bound = |query: u32| {
        let mut value = 0;
        unsafe { gl.raw().GetInteger64i_v(query, 1, &mut value) };
        value
    };
    unsafe { gl.raw().BindBufferRange(sys::SHADER_STORAGE_BUFFER, 1, theirs.gl_name(), 256, 64) };
    start_meter();
    scene.choose(&mut pass, &culler, &pool).unwrap();
    let seen = plot.watch(|program| scene.draw_chosen(&mut pass, program, &pool).unwrap());
    assert_eq!((seen, meter().read), (vec![(10, 0), (10, 3), (20, 1), (20, 4)], 0));
    let queries = [
        sys::SHADER_STORAGE_BUFFER_BINDING,
        sys::SHADER_STORAGE_BUFFER_START,
        sys::SHADER_STORAGE_BUFFER_SIZE,
    ];
    assert_eq!(queries.map(bound), [theirs.gl_name().into(), 256, 64]);

    // A removal moves another object, whose choice must move with it.
    scene.remove(ids[0]).and(scene.set_levels(ids[3], &[mesh])).unwrap();
    assert_refused!(scene.choose(&mut pass, &culler, &pool), Error::SceneNotReady { .. });
    scene.upload(&gl, &pool).unwrap();
    assert_refused!(scene.choose(&mut pass, &plot.program, &pool), Error::InputUnfed { .. });
    scene.choose(&mut pass, &culler, &pool).unwrap();
    let seen = plot.watch(|program| scene.draw_chosen(&mut pass, program, &pool).unwrap());
    assert_eq!(seen, [(10, 3), (20, 1), (20, 3), (20, 4)]);

    let mut empty = Scene::<f32>::new(&gl).unwrap();
    empty.choose(&mut pass, &culler, &pool).unwrap();
    assert_eq!(plot.watch(|program| empty.draw_chosen(&mut pass, program, &pool).unwrap()), []);
}

#[test]
fn a_choice_is_refused_where_its_commands_would_meet_a_fault_of_first_vertices() {
    for workaround in [Workaround::AdrenoFirstVertex, Workaround::IntelMacosFirstVertex] {
        let gl = paths()[0].sibling(Options::new().workaround(workaround, true));
        let plot = Plot::of_xy(&gl);
        let meshes = Meshes::new(&gl, &mut Rng::with_seed(1), false);
        let mut scene = Scene::<f32>::new(&gl).unwrap();
        for (mesh, _) in &meshes.all {
            scene.add(*mesh, 1.0).unwrap();
        }
        scene.upload(&gl, &meshes.pool).unwrap();
        let zeros = VertexBuffer::zeroed(&gl, scene.slot_count()).unwrap();
        let pass = &mut gl.pass();
        assert_eq!(scene.choose_from(pass, &meshes.pool, &zeros).is_ok(), can_choose(&gl));
        if can_choose(&gl) {
            let refusal = assert_refused!(
                scene.draw_chosen(pass, &plot.program, &meshes.pool),
                Error::NotForGpuCount { .. }
            );
            assert_says!(refusal, workaround.to_string().as_str(), "indices");
        }
    }
}

/// A program that chooses the level `y`.
fn by_height(gl: &Context) -> Program {
    let vertex =
        "layout(location = 0) in float y; flat out uint level; void main() { level = uint(y); }";
    ProgramBuilder::without_fragment(vertex).capture(&u32::layout(), "level").build(gl).unwrap()
}

/// zink crashes on an indirect draw from an index buffer of no bytes, even if it has no indices.
#[test]
fn a_scene_with_nothing_to_draw_makes_no_draw() {
    for gl in native_and_bare() {
        let plot = Plot::of_xy(&gl);
        for (vertices, is_shrunk) in [(&[][..], false), (&[1.0], false), (&[], true)] {
            let mut pool = MeshPool::<f32>::new(&gl).unwrap();
            pool.array_mut().set_primitive(Primitive::Points);
            let mesh = pool.insert(&gl, vertices, &[]).unwrap();
            if is_shrunk {
                pool.update(&gl, mesh, &[1.0], &[0]).unwrap();
                pool.update(&gl, mesh, &[], &[]).unwrap();
                pool.shrink_to_fit(&gl).unwrap();
            }
            let mut scene = Scene::<f32>::new(&gl).unwrap();
            scene.add(mesh, 0.0).unwrap();
            scene.upload(&gl, &pool).unwrap();
            let pass = &mut gl.pass();
            assert_eq!(draw_calls(|| scene.draw(pass, &plot.program, &pool).unwrap()), [""; 0]);
            if can_choose(&gl) {
                scene.choose(pass, &by_height(&gl), &pool).unwrap();
                let made = draw_calls(|| scene.draw_chosen(pass, &plot.program, &pool).unwrap());
                assert_eq!(made, [""; 0]);
            }
        }
    }
}

#[test]
fn a_choice_ignores_the_list_of_its_pass_and_changes_nothing_if_it_is_refused() {
    let gl = Rig::new();
    let plot = Plot::of_xy(&gl);
    let mut pool = MeshPool::<f32>::new(&gl).unwrap();
    pool.array_mut().set_primitive(Primitive::Points);
    let mesh = pool.insert(&gl, &[1.0], &[0]).unwrap();
    let mut scene = Scene::<f32>::new(&gl).unwrap();
    scene.add(mesh, 0.0).unwrap();
    scene.add(mesh, 5.0).unwrap();
    scene.upload(&gl, &pool).unwrap();
    let captures_nothing = Plot::of_x(&gl);
    let pass = &mut gl.pass();
    refused(|| scene.choose(pass, &captures_nothing.program, &pool));
    if !can_choose(&gl) {
        return;
    }

    let list = VertexBuffer::new(&gl, &[0.0_f32; 2]).unwrap();
    for len in 0..3 {
        let with_list = &mut pass.instanced(list.instances(..len).unwrap());
        scene.choose(with_list, &by_height(&gl), &pool).unwrap();
        let seen = plot.watch(|program| scene.draw_chosen(with_list, program, &pool).unwrap());
        assert_eq!(seen, [(1, 0)]);
    }
}
