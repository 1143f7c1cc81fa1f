//! Scenes give the picture of a plain loop of draws, and the GPU's choices are safe whatever they are.

mod choices;
mod meshes;

use fastrand::Rng;
use glattrib::*;
use recorder::{meter, start_meter};

use self::meshes::{Level, Meshes};
use crate::{cost::heap_use, observe::*, rig::*};

fn rigs() -> Vec<Rig> {
    let mut rigs = paths();
    let partial = [Capability::BaseInstance, Capability::BaseVertex, Capability::MultiDrawIndirect];
    rigs.extend(partial.map(|capability| rigs[0].sibling(Options::new().without(capability))));
    let all =
        Workaround::ALL.iter().fold(Options::new(), |options, &on| options.workaround(on, true));
    // One of them hides the compute shaders.
    let others = all.clone().workaround(Workaround::IntelWindowsBrokenIndirect, false);
    rigs.push(rigs[0].sibling(all));
    rigs.push(rigs[0].sibling(others));
    rigs
}

struct Object {
    id: ObjectId,
    levels: Vec<Level>,
    y: u32,
    is_visible: bool,
}

#[test]
fn a_frame_of_objects_in_any_order_draws_each_once() {
    for (seed, gl) in (0..).zip(rigs()) {
        let (rng, plot) = (&mut Rng::with_seed(seed), Plot::of_xy(&gl));
        let mut meshes = Meshes::new(&gl, rng, seed % 3 > 0);
        let mut scene = FrameScene::<f32>::new(&gl).unwrap();
        let mut pass = gl.pass();
        assert_refused!(
            scene.draw(&mut pass, &plot.program, &meshes.pool),
            Error::SceneNotReady { lacks: "upload", .. }
        );
        drop(pass);
        for len in [1, 40, 0, 1500, 7, 90] {
            let objects: Vec<(Level, u32)> =
                (0..len).map(|_| (Level::random(rng), rng.u32(..SIDE as u32))).collect();
            scene.set_keeps_order(len == 40);
            scene
                .upload(&gl, objects.iter().map(|&(level, y)| (meshes.part(level), y as f32)))
                .unwrap();
            for _ in 0..2 {
                let seen = plot
                    .watch(|program| scene.draw(&mut gl.pass(), program, &meshes.pool).unwrap());
                assert_eq!(
                    seen,
                    meshes.points(objects.iter().copied()),
                    "seed {seed}, {len} objects"
                );
                meshes.disturb(&gl, rng);
            }
        }
        meshes.pool.remove(meshes.all[0].0).unwrap();
        let pass = &mut gl.pass();
        assert_refused!(scene.draw(pass, &plot.program, &meshes.pool), Error::StaleMesh { .. });
    }
}

#[test]
fn the_order_is_kept_when_that_is_asked_for() {
    for gl in native_and_bare() {
        let vertex = "layout(location = 0) in float x; layout(location = 1) in float shade; out float seen;
            void main() { gl_Position = vec4(x, 0, 0, 1); gl_PointSize = 1.0; seen = shade / 255.0; }";
        let fragment = "in float seen; out vec4 pixel; void main() { pixel = vec4(seen); }";
        let program = Program::new(&gl, &[], vertex, fragment).unwrap();
        let mut pool = MeshPool::<f32>::new(&gl).unwrap();
        pool.array_mut().set_primitive(Primitive::Points);
        let [a, b] = [0, 1].map(|_| pool.insert(&gl, &[0.0], &[0]).unwrap());
        let mut scene = FrameScene::<f32>::new(&gl).unwrap();
        let mut last_drawn = |keeps_order| {
            unsafe { gl.raw().Clear(sys::COLOR_BUFFER_BIT) };
            scene.set_keeps_order(keeps_order);
            scene.upload(&gl, [(a, 10.0), (b, 20.0), (a, 30.0)]).unwrap();
            scene.draw(&mut gl.pass(), &program, &pool).unwrap();
            gl.screen.read_pixels().iter().map(|pixel| pixel[0]).max().unwrap()
        };
        assert_eq!([last_drawn(false), last_drawn(true)], [20, 30]);
    }
}

#[test]
fn a_kept_scene_and_its_choices_follow_every_change() {
    for (seed, gl) in (0..).zip(rigs()) {
        let (rng, plot) = (&mut Rng::with_seed(seed), Plot::of_xy(&gl));
        let needs_indices = gl.workarounds().any(|on| on == Workaround::AdrenoFirstVertex);
        let mut meshes = Meshes::new(&gl, rng, seed % 3 > 0 || (needs_indices && can_choose(&gl)));
        let mut scene = Scene::<f32>::new(&gl).unwrap();
        let mut objects: Vec<Object> = Vec::new();
        let kinds: Vec<Vec<Level>> =
            (0..7).map(|kind| (0..=kind % 3).map(|_| Level::random(rng)).collect()).collect();
        for frame in 0..24 {
            // The scene grows, and then shrinks until it is laid out anew.
            let (changes, adds) = match frame {
                3 => (900, 9),
                12 => (2500, 0),
                _ => (rng.usize(..20), 3),
            };
            for _ in 0..changes {
                let levels = kinds[rng.usize(..kinds.len())].clone();
                let parts: Vec<MeshPart> = levels.iter().map(|&level| meshes.part(level)).collect();
                let y = rng.u32(..SIDE as u32);
                if objects.len() < 3 || rng.u32(..10) < adds {
                    let id = scene.add_with_levels(&parts, y as f32).unwrap();
                    objects.push(Object { id, levels, y, is_visible: true });
                    continue;
                }
                let at = rng.usize(..objects.len());
                let object = &mut objects[at];
                match rng.u32(..5) {
                    0 => (object.y, _) = (y, scene.set(object.id, y as f32).unwrap()),
                    1 => {
                        (object.levels, _) = (levels, scene.set_levels(object.id, &parts).unwrap())
                    }
                    2 => {
                        object.is_visible = rng.bool();
                        scene.set_visible(object.id, object.is_visible).unwrap();
                    }
                    _ => scene.remove(objects.swap_remove(at).id).unwrap(),
                }
            }
            scene.upload(&gl, &meshes.pool).unwrap();
            assert_eq!(scene.len(), objects.len());
            assert!(scene.slot_count() <= 10 * objects.len() + 800);
            let visible = || objects.iter().filter(|object| object.is_visible);
            for _ in 0..2 {
                let seen = plot
                    .watch(|program| scene.draw(&mut gl.pass(), program, &meshes.pool).unwrap());
                assert_eq!(
                    seen,
                    meshes.points(visible().map(|object| (object.levels[0], object.y))),
                    "{seed} {frame}"
                );
                if frame % 2 == 0 {
                    meshes.disturb(&gl, rng);
                }
            }

            // Garbage, among which are some levels that exist.
            let garbage = |_| {
                rng.clone().choice([0, 1, 2, 3, 16, u32::MAX, 1 << 31, rng.u32(..)]).unwrap()
                    >> (rng.u32(..3) / 2 * 30)
            };
            let choices: Vec<u32> = (0..scene.slot_count()).map(garbage).collect();
            let buffer = VertexBuffer::new(&gl, &choices).unwrap();
            if !can_choose(&gl) {
                let pass = &mut gl.pass();
                let refusal = assert_refused!(
                    scene.choose_from(pass, &meshes.pool, &buffer),
                    Error::Unsupported { .. }
                );
                assert_says!(refusal, "FrameScene", "OpenGL ES 3.1");
                continue;
            }
            scene.choose_from(&mut gl.pass(), &meshes.pool, &buffer).unwrap();
            let chosen = |object: &Object| {
                Some((
                    *object.levels.get(choices[scene.slot(object.id).unwrap()] as usize)?,
                    object.y,
                ))
            };
            for _ in 0..2 {
                let seen = plot.watch(|program| {
                    scene.draw_chosen(&mut gl.pass(), program, &meshes.pool).unwrap()
                });
                assert_eq!(
                    seen,
                    meshes.points(visible().filter_map(chosen)),
                    "seed {seed}, frame {frame}"
                );
                if frame % 3 == 0 {
                    meshes.disturb(&gl, rng);
                }
            }
        }
    }
}

#[test]
fn a_frame_sends_only_what_has_changed_and_is_one_call() {
    let gl = Rig::lenient();
    let plot = Plot::of_xy(&gl);
    let meshes = Meshes::new(&gl, &mut Rng::with_seed(0), true);
    let mut scene = Scene::<f32>::new(&gl).unwrap();
    let ids: Vec<ObjectId> =
        (0..3000).map(|number| scene.add(meshes.all[number % 6].0, 1.0).unwrap()).collect();
    let mut sent = |change: &dyn Fn(&mut Scene<f32>)| {
        change(&mut scene);
        start_meter();
        scene.upload(&gl, &meshes.pool).unwrap();
        let made = draw_calls(|| scene.draw(&mut gl.pass(), &plot.program, &meshes.pool).unwrap());
        let is_one_call =
            gl.supports(Capability::MultiDrawIndirect) && gl.supports(Capability::BaseInstance);
        assert_eq!(made.len(), if is_one_call { 1 } else { 6 });
        meter().uploaded
    };
    assert!(sent(&|_| ()) >= 12_000);
    assert_eq!(sent(&|_| ()), 0);
    assert_eq!(
        sent(&|scene| [0, 2999].into_iter().for_each(|at| scene.set(ids[at], 2.0).unwrap())),
        8
    );
    assert!(sent(&|scene| scene.set_visible(ids[7], false).unwrap()) <= 8 + 20);
    assert!(sent(&|scene| scene.remove(ids[8]).unwrap()) <= 8 + 20);

    let mut objects = FrameScene::<f32>::new(&gl).unwrap();
    let mut frame = |number: usize| {
        let parts = |at: usize| meshes.all[(at * 7 + number) % 6].0.part(0..1 + at as u32 % 2);
        objects.upload(&gl, (0..500).map(|at| (parts(at), 1.0))).unwrap();
        objects.draw(&mut gl.pass(), &plot.program, &meshes.pool).unwrap();
    };
    (0..20).for_each(&mut frame);
    // A debug build compares its shadow with the driver, which allocates.
    let (allocations, _) = heap_use(|| (20..30).for_each(&mut frame));
    assert!(cfg!(debug_assertions) || allocations == 0, "{allocations}");
}

#[test]
fn objects_that_come_and_go_are_not_all_sent_again_however_full_the_buffer_is() {
    let gl = Rig::lenient();
    let mut pool = MeshPool::<f32>::new(&gl).unwrap();
    let mesh = pool.insert(&gl, &[0.0], &[0; 2000]).unwrap();
    for spare in [0, 1, 5] {
        // Each has a part of its own, as the chunks of a world have.
        let mut parts = (0..).map(|first| mesh.part(first..first + 1));
        let mut scene = Scene::<[[f32; 4]; 4]>::new(&gl).unwrap();
        let mut ids = std::collections::VecDeque::new();
        while ids.len() <= 300 || ids.len() + spare < scene.slot_count() {
            ids.push_back(scene.add(parts.next().unwrap(), [[0.0; 4]; 4]).unwrap());
            if ids.len() == 300 {
                scene.upload(&gl, &pool).unwrap();
            }
        }
        scene.upload(&gl, &pool).unwrap();
        start_meter();
        for _ in 0..200 {
            scene.remove(ids.pop_front().unwrap()).unwrap();
            ids.push_back(scene.add(parts.next().unwrap(), [[0.0; 4]; 4]).unwrap());
            scene.upload(&gl, &pool).unwrap();
        }
        let objects_in_a_frame = meter().uploaded / 200 / 64;
        assert!(objects_in_a_frame < 12, "{objects_in_a_frame} with {spare} slots to spare");
    }
}

#[test]
fn a_scenes_mistakes_are_typed_errors() {
    let gl = Rig::new();
    let (plot, rng) = (Plot::of_xy(&gl), &mut Rng::with_seed(0));
    let (mut meshes, other) = (Meshes::new(&gl, rng, true), Meshes::new(&gl, rng, true));
    let mesh = meshes.all[0].0;
    let (mut scene, mut second) =
        (Scene::<f32>::new(&gl).unwrap(), Scene::<f32>::new(&gl).unwrap());
    let (gone, object) = (scene.add(mesh, 0.0).unwrap(), scene.add(mesh, 1.0).unwrap());
    scene.remove(gone).unwrap();
    let (program, pass) = (&plot.program, &mut gl.pass());
    assert_refused!(scene.set(gone, 0.0), Error::StaleObject { .. });
    assert_refused!(second.remove(object), Error::ForeignObject { owner: "scene", .. });
    assert_refused!(scene.add_with_levels(&[mesh; 0], 0.0), Error::OutOfLimits { .. });
    assert_says!(
        assert_refused!(scene.draw(pass, program, &meshes.pool), Error::SceneNotReady { .. }),
        "upload"
    );
    scene.upload(&gl, &meshes.pool).unwrap();
    assert_says!(
        assert_refused!(
            scene.draw_chosen(pass, program, &meshes.pool),
            Error::SceneNotReady { .. }
        ),
        "choose"
    );
    assert_refused!(
        scene.draw(pass, program, &other.pool),
        Error::ForeignObject { owner: "pool", .. }
    );

    let choices = VertexBuffer::<u32>::zeroed(&gl, scene.slot_count()).unwrap();
    if can_choose(&gl) {
        let short = VertexBuffer::new(&gl, &[0_u32]).unwrap();
        assert_says!(refused(|| scene.choose_from(pass, &meshes.pool, &short)), "slot_count");
        scene.choose_from(pass, &meshes.pool, &choices).unwrap();
        let mut odd = Scene::<[u8; 3]>::new(&gl).unwrap();
        assert_says!(refused(|| odd.choose_from(pass, &meshes.pool, &choices)), "multiple of 4");
    }
    // A second stream ends before the mesh's vertices do.
    let short = VertexBuffer::new(&gl, &[0.0_f32]).unwrap();
    let (array, index) = (meshes.pool.array_mut(), gl.attrib_index(5).unwrap());
    array
        .set_pointer(&gl, index, VertexFormat::<Float>::f32(Size::One), &short, Stride::Packed, 0)
        .unwrap();
    array.enable(&gl, index).unwrap();
    assert_refused!(scene.draw(pass, program, &meshes.pool), Error::IndexOutOfRange { .. });
    if can_choose(&gl) {
        assert_refused!(
            scene.draw_chosen(pass, program, &meshes.pool),
            Error::IndexOutOfRange { .. }
        );
    }

    meshes.pool.remove(mesh).unwrap();
    assert_refused!(scene.draw(pass, program, &meshes.pool), Error::StaleMesh { .. });
    let stale = assert_refused!(scene.upload(&gl, &meshes.pool), Error::StaleMesh { .. });
    assert_says!(stale, "mesh 0 ", "visible_objects");
    let visible = scene.visible_objects().map(|(id, levels, &y)| (id, levels[0].mesh(), y));
    assert_eq!(visible.collect::<Vec<_>>(), [(object, mesh, 1.0)]);
    assert_refused!(scene.get(gone), Error::StaleObject { .. });
    if can_choose(&gl) {
        assert_refused!(scene.draw_chosen(pass, program, &meshes.pool), Error::StaleMesh { .. });
    }
    scene.set_visible(object, false).unwrap();
    scene.set(object, 2.0).unwrap();
    assert_eq!((scene.visible_objects().count(), scene.get(object).unwrap()), (0, &2.0));
    scene.upload(&gl, &meshes.pool).unwrap();
}

#[test]
fn an_object_that_joins_a_group_with_room_allocates_nothing() {
    let gl = Rig::lenient();
    let mut pool = MeshPool::<f32>::new(&gl).unwrap();
    let mesh = pool.insert(&gl, &[0.0], &[0]).unwrap();
    let mut scene = Scene::<f32>::new(&gl).unwrap();
    scene.add(mesh, 0.0).unwrap();
    let mut come_and_go = || {
        let object = scene.add(mesh, 1.0).unwrap();
        scene.remove(object).unwrap();
    };
    come_and_go();
    let (allocations, _) = heap_use(|| (0..10).for_each(|_| come_and_go()));
    assert_eq!(allocations, 0);
}
