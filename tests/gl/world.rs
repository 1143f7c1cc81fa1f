//! A pool under a budget, which compacts and shrinks. Its storage is counted from the GL calls.

use std::collections::BTreeSet;

use fastrand::Rng;
use glattrib::*;
use recorder::{meter, start_meter};

use crate::{observe::*, rig::*};

/// Every back end with and without what can be emulated, and the workarounds that need storage.
fn rigs() -> Vec<Rig> {
    let mut rigs = paths();
    for workaround in [Workaround::AngleBusyBuffer, Workaround::AdrenoBrokenMapping] {
        rigs.push(rigs[0].sibling(bare().workaround(workaround, true)));
    }
    rigs
}

fn points<I: IndexValue>(gl: &Context) -> MeshPool<f32, I> {
    let mut pool = MeshPool::new(gl).unwrap();
    pool.array_mut().set_primitive(Primitive::Points);
    pool
}

fn points_within<I: IndexValue>(gl: &Context, budget: usize) -> MeshPool<f32, I> {
    let mut pool = points(gl);
    pool.set_budget(gl, budget).unwrap();
    pool
}

fn drawn<I: IndexValue>(
    plot: &Plot,
    gl: &Context,
    pool: &MeshPool<f32, I>,
    parts: &[MeshPart],
) -> Vec<u32> {
    xs(plot.watch(|program| pool.draw_parts(&mut gl.pass(), program, parts).unwrap()))
}

fn sorted(values: impl IntoIterator<Item = u32>) -> Vec<u32> {
    let mut values: Vec<u32> = values.into_iter().collect();
    values.sort();
    values
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Own,
    Fixed,
    Unindexed,
}

/// Each vertex twice, which is a pattern that a mesh of any size can use.
fn twice(vertices: u32) -> impl Iterator<Item = u32> {
    (0..vertices).flat_map(|vertex| [vertex; 2])
}

fn stream_a_world<I: IndexValue + TryFrom<u32>>(gl: &Rig, kind: Kind, seed: u64) {
    const BUDGET: usize = 6000;
    const STEP: usize = 300;
    let narrow = |indices: &[u32]| -> Vec<I> {
        indices.iter().map(|&index| I::try_from(index).ok().unwrap()).collect()
    };
    let (rng, plot) = (&mut Rng::with_seed(seed), Plot::of_x(gl));
    gl.collect_garbage();
    start_meter();
    let pool = points_within::<I>(gl, BUDGET);
    let mut pool = match kind {
        Kind::Own => pool,
        Kind::Fixed => {
            pool.with_fixed_indices(gl, &narrow(&twice(120).collect::<Vec<_>>())).unwrap()
        }
        Kind::Unindexed => pool.without_indices(gl).unwrap(),
    };
    let mut live: Vec<(MeshId, Vec<u32>)> = Vec::new();
    let (mut refusals, mut helped) = (0, 0);
    for frame in 0..90 {
        let len = if frame / 15 % 2 == 0 { rng.u32(1..30) } else { rng.u32(60..=120) };
        let xs: Vec<u32> = (0..len).map(|_| rng.u32(..SIDE as u32)).collect();
        let vertices: Vec<f32> = xs.iter().map(|&x| x as f32).collect();
        let own: Vec<u32> =
            (0..if kind == Kind::Own { len } else { 0 }).map(|_| rng.u32(..len)).collect();
        let order: Vec<u32> = match kind {
            Kind::Own => own.clone(),
            Kind::Fixed => twice(len).collect(),
            Kind::Unindexed => (0..len).collect(),
        };
        let own = narrow(&own);
        let id = loop {
            let fits = pool.fits(vertices.len(), own.len());
            let (result, changed) = changes(|| pool.insert(gl, &vertices, &own));
            assert_eq!(result.is_ok(), fits);
            let compacting_helps = match result {
                Ok(id) => break id,
                Err(Error::PoolFull { compacting_helps, .. }) => compacting_helps,
                Err(error) => panic!("{error}"),
            };
            assert_eq!(changed, [""; 0]);
            refusals += 1;
            if compacting_helps {
                while pool.compact(gl, BUDGET).unwrap() {}
                assert!(pool.fits(vertices.len(), own.len()), "compacting did not help");
                helped += 1;
            } else {
                pool.remove(live.swap_remove(rng.usize(..live.len())).0).unwrap();
            }
        };
        live.push((id, order.iter().map(|&vertex| xs[vertex as usize]).collect()));

        let ranges: Vec<MeshRange> = live.iter().map(|(id, _)| pool.range(*id).unwrap()).collect();
        let before = meter();
        pool.compact(gl, STEP).unwrap();
        let relayed = if gl.workarounds().any(|on| on == Workaround::AngleBusyBuffer) {
            meter().uploaded - before.uploaded
        } else {
            0
        };
        assert!(meter().copied - before.copied - relayed <= STEP as u64);
        let has_moved =
            |((id, _), old): &(&(MeshId, Vec<u32>), &MeshRange)| pool.range(*id).unwrap() != **old;
        let moved: BTreeSet<MeshId> =
            live.iter().zip(&ranges).filter(has_moved).map(|((id, _), _)| *id).collect();
        assert!(moved.is_subset(&pool.moved().iter().copied().collect()));
        assert_eq!(meter().read, 0);
        assert_eq!(pool.used_bytes() + pool.free_bytes(), pool.buffer_bytes());
        assert!(meter().peak <= BUDGET as u64, "{} bytes in frame {frame}", meter().peak);

        if frame % 6 == 5 {
            let parts: Vec<MeshPart> = live.iter().map(|(id, _)| (*id).into()).collect();
            let expected = sorted(live.iter().flat_map(|(_, xs)| xs.clone()));
            assert_eq!(
                drawn(&plot, gl, &pool, &parts),
                expected,
                "{kind:?}, seed {seed}, frame {frame}"
            );
            assert!(live.iter().all(|(id, _)| id.number() < 90));
        }
    }
    assert!(refusals > 10 && helped > 0, "{refusals} {helped}");

    // Giving storage back keeps to the budget too, though that cannot hold the meshes twice.
    pool.remove(live.swap_remove(0).0).unwrap();
    while pool.compact(gl, BUDGET).unwrap() {}
    pool.shrink_to_fit(gl).unwrap();
    assert_eq!(pool.free_bytes(), 0);
    assert!(meter().peak <= BUDGET as u64 && meter().storage <= pool.used_bytes() as u64 + 32);
    let parts: Vec<MeshPart> = live.iter().map(|(id, _)| (*id).into()).collect();
    assert_eq!(drawn(&plot, gl, &pool, &parts), sorted(live.iter().flat_map(|(_, xs)| xs.clone())));
}

#[test]
fn a_streamed_world_keeps_to_its_budget_and_draws_what_it_holds() {
    for (seed, gl) in (0..).zip(rigs()) {
        stream_a_world::<u8>(&gl, Kind::Own, seed);
        stream_a_world::<u16>(&gl, [Kind::Own, Kind::Fixed][seed as usize / 2 % 2], seed);
        stream_a_world::<u32>(&gl, [Kind::Own, Kind::Unindexed][seed as usize / 2 % 2], seed);
    }
}

#[test]
fn a_budget_is_divided_as_the_meshes_need_it() {
    const BUDGET: usize = 400_000;
    let gl = Rig::new();
    let fill = |pool: &mut MeshPool<f32>, vertices: usize, indices: usize| {
        let mut ids = Vec::new();
        loop {
            match pool.insert(&gl, &vec![1.0; vertices], &vec![0; indices]) {
                Ok(id) => ids.push(id),
                Err(error) => return (ids, error),
            }
        }
    };
    for (vertices, indices) in [(500, 10), (10, 900), (200, 300)] {
        start_meter();
        let mut pool = points_within(&gl, BUDGET);
        let (ids, error) = fill(&mut pool, vertices, indices);
        assert!(pool.used_bytes() > BUDGET * 93 / 100, "{}", pool.used_bytes());
        assert_says!(error, BUDGET, 4 * vertices + 2 * indices, "remove meshes");

        // The world changes its ratio while one mesh stays.
        for &id in &ids[1..] {
            pool.remove(id).unwrap();
        }
        if let (_, Error::PoolFull { reserving_helps: true, .. }) =
            fill(&mut pool, indices, vertices)
        {
            pool.reserve(&gl, indices, vertices).unwrap();
            fill(&mut pool, indices, vertices);
        }
        assert!(pool.used_bytes() > BUDGET * 60 / 100, "{}", pool.used_bytes());
        assert!(meter().peak <= BUDGET as u64);
        let plot = Plot::of_x(&gl);
        assert_eq!(drawn(&plot, &gl, &pool, &[ids[0].part(0..10)]), [1; 10]);
        drop(pool);
        gl.collect_garbage();
    }
    let mut pool = points::<u16>(&gl);
    pool.reserve(&gl, 1000, 0).unwrap();
    assert_says!(refused(|| pool.set_budget(&gl, 100)), "100", "set the budget first");
    pool.shrink_to_fit(&gl).unwrap();
    pool.set_budget(&gl, 100).unwrap();
    assert!(!pool.fits(1000, 0));
    pool.set_budget(&gl, 10_000).unwrap();
    pool.insert(&gl, &[0.0; 1000], &[0]).unwrap();
}

#[test]
fn a_streamer_that_heeds_its_refusals_fills_the_budget_after_its_meshes_change_shape() {
    let gl = Rig::new();
    let budget = 1 << 19;
    let mut pool = points_within::<u16>(&gl, budget);
    let mut chunks = std::collections::VecDeque::new();
    let mut reserves = 0;
    for (vertices, indices) in [[(2000, 60); 100], [(600, 1800); 100], [(600, 1800); 100]].concat()
    {
        loop {
            match pool.insert(&gl, &vec![0.0; vertices], &vec![0; indices]) {
                Ok(mesh) => break chunks.push_back(mesh),
                Err(Error::PoolFull { reserving_helps: true, .. }) => {
                    pool.reserve(&gl, vertices, indices).unwrap();
                    reserves += 1;
                }
                Err(_) => pool.remove(chunks.pop_front().unwrap()).unwrap(),
            }
        }
        pool.compact(&gl, 1 << 15).unwrap();
    }
    assert!(pool.used_bytes() > budget * 3 / 4 && reserves < 20, "{pool:?} after {reserves}");
    assert_says!(refused(|| pool.insert(&gl, &vec![0.0; budget], &[0])), "alone is too large");
}

#[test]
fn a_small_update_or_reserve_adds_little() {
    let gl = Rig::new();
    let (plot, mut pool) = (Plot::of_x(&gl), points::<u16>(&gl));
    let id = pool.insert(&gl, &vec![1.0; 60_000], &vec![0; 60_000]).unwrap();
    let full = pool.buffer_bytes();
    pool.reserve(&gl, 3, 3).unwrap();
    assert!(pool.buffer_bytes() <= full + full / 32);
    pool.shrink_to_fit(&gl).unwrap();
    let version = pool.buffer_version();
    for len in [3, 60_000, 59_999, 0, 2] {
        pool.update(&gl, id, &vec![5.0; len], &vec![0; len]).unwrap();
        assert_eq!((pool.buffer_bytes(), pool.used_bytes()), (full, 6 * len));
        assert_eq!(pool.largest_hole(), (60_000 - len, 60_000 - len));
    }
    assert_eq!(
        (drawn(&plot, &gl, &pool, &[id.into()]), pool.buffer_version()),
        (vec![5, 5], version)
    );
    let names = pool.gl_names();
    pool.shrink_to_fit(&gl).unwrap();
    assert!(pool.buffer_version() != version && pool.gl_names() != names);
}

#[test]
fn a_reserve_whose_indices_cannot_be_had_changes_nothing() {
    let gl = Rig::new();
    let mut pool = points::<u16>(&gl);
    let state =
        |pool: &MeshPool<f32>| (pool.buffer_bytes(), pool.gl_names(), pool.buffer_version());
    let before = state(&pool);
    let large_fails =
        |name: &str, arguments: &[i64]| name.ends_with("BufferData") && arguments[1] >= 1 << 24;
    let refused = recorder::with_fault(large_fails, || pool.reserve(&gl, 1 << 20, 1 << 24));
    assert!(matches!(refused, Err(Error::OutOfMemory { .. })));
    assert_eq!(state(&pool), before);
}

#[test]
fn a_pool_whose_budget_the_driver_cannot_give_keeps_its_size_or_grows_step_by_step() {
    let gl = Rig::new();
    let (plot, mut pool) = (Plot::of_x(&gl), points_within::<u16>(&gl, 64 << 20));
    let first = pool.insert(&gl, &[7.0], &[0]).unwrap();
    let before = pool.buffer_bytes();
    let large_fails =
        |name: &str, arguments: &[i64]| name.ends_with("BufferData") && arguments[1] >= 1 << 24;
    recorder::with_fault(large_fails, || {
        assert!(matches!(pool.reserve(&gl, 1 << 20, 1 << 24), Err(Error::OutOfMemory { .. })));
        assert_eq!(pool.buffer_bytes(), before);
        for _ in 0..20 {
            pool.insert(&gl, &vec![0.0; 60_000], &vec![0; 60_000]).unwrap();
        }
        pool.reserve(&gl, 1 << 20, 1 << 20).unwrap();
    });
    assert_eq!(drawn(&plot, &gl, &pool, &[first.into()]), [7]);
}

#[test]
fn a_pool_that_gives_up_a_buffer_and_gets_none_back_is_left_empty() {
    let large_fails =
        |name: &str, arguments: &[i64]| name.ends_with("BufferData") && arguments[1] >= 1 << 20;
    for (vertices, indices) in [(CHECKED_FLOATS, 2), (2, 2 * CHECKED_FLOATS)] {
        let gl = Rig::new();
        let (plot, mut pool) = (Plot::of_x(&gl), points_within::<u16>(&gl, 6 * CHECKED_FLOATS));
        let lost = pool.insert(&gl, &vec![7.0; vertices], &vec![0; indices]).unwrap();
        let shrunk = recorder::with_fault(large_fails, || pool.shrink_to_fit(&gl));
        assert!(matches!(shrunk, Err(Error::OutOfMemory { .. })), "{shrunk:?}");
        assert_eq!((pool.len(), pool.used_bytes()), (0, 0));

        let new = pool.insert(&gl, &[3.0], &[0]).unwrap();
        assert_eq!(drawn(&plot, &gl, &pool, &[new.into()]), [3]);
        let refused = pool.draw(&mut gl.pass(), &plot.program, &[lost]);
        assert!(matches!(refused, Err(Error::StaleMesh { .. })));
    }
}

#[test]
fn data_whose_list_of_indices_is_empty_draws_nothing_in_any_pool() {
    let gl = Rig::new();
    let plot = Plot::of_x(&gl);
    let data = MeshData::indexed(&ramp(1..3), &[0_u16; 0]).unwrap();
    let data = data.with_primitive(Primitive::Points);
    let fixed = points(&gl).with_fixed_indices(&gl, &[0, 1]).unwrap();
    for mut pool in [points(&gl), fixed, points(&gl).without_indices(&gl).unwrap()] {
        let [inserted, updated] = [0, 1].map(|_| pool.insert_data(&gl, &data).unwrap());
        pool.update(&gl, updated, &[5.0], &[]).unwrap();
        pool.update_data(&gl, updated, &data).unwrap();
        assert_eq!(drawn(&plot, &gl, &pool, &[inserted.into(), updated.into()]), []);
    }
}

#[test]
fn a_mesh_that_is_written_in_the_middle_of_its_move_keeps_what_was_written() {
    for gl in paths() {
        let (plot, mut pool) = (Plot::of_x(&gl), points::<u16>(&gl));
        let all: Vec<u16> = (0..20).collect();
        let [hole, id] = [0, 1].map(|_| pool.insert(&gl, &ramp(0..20), &all).unwrap());
        pool.remove(hole).unwrap();
        assert!(pool.compact(&gl, 16).unwrap() && pool.compact(&gl, 16).unwrap());
        assert_eq!(pool.moved(), []);
        pool.write_vertices(&gl, id, 1, &[41.0, 42.0]).unwrap();
        pool.update_indices(&gl, id, &[2, 1, 0, 19]).unwrap();
        while pool.compact(&gl, 16).unwrap() {
            assert_eq!(drawn(&plot, &gl, &pool, &[id.into()]), [0, 19, 41, 42]);
        }
        let range = pool.range(id).unwrap();
        assert_eq!((range.vertices, range.indices.clone()), (0..20, 0..4));
        let draw = Draw::elements(range.indices).base_vertex(range.base_vertex);
        assert_eq!(plot.xs(pool.array(), draw), [0, 19, 41, 42]);
        assert_says!(
            assert_refused!(pool.compact(&gl, 3), Error::OutOfLimits { .. }),
            "one vertex"
        );
    }
}

#[test]
fn parts_are_one_call_and_stay_within_their_mesh() {
    for gl in native_and_bare() {
        let (plot, mut pool) = (Plot::of_xy(&gl), points::<u16>(&gl));
        let [low, high] =
            [0, 10].map(|x| pool.insert(&gl, &ramp(x..x + 5), &[4, 3, 2, 1, 0]).unwrap());
        let parts = [high.part(3..5), low.part(2..2), low.part(0..1)];
        let of_x = Plot::of_x(&gl).program;
        let made = draw_calls(|| pool.draw_parts(&mut gl.pass(), &of_x, &parts).unwrap());
        assert_eq!(made.len(), if gl.supports(Capability::MultiDraw) { 1 } else { 2 });
        let ys = VertexBuffer::new(&gl, &ramp(0..4)).unwrap();
        pool.array_mut().attach(&gl, Attachment::new(&ys).per_instance()).unwrap();
        assert_eq!(drawn(&plot, &gl, &pool, &parts), [4, 10, 11]);
        let (program, pass) = (&plot.program, &mut gl.pass());
        let list = [(high.part(0..1), 2..4), (low.into(), 1..1), (low.part(4..5), 1..2)];
        let seen = plot.watch(|program| pool.draw_parts_instanced(pass, program, &list).unwrap());
        assert_eq!(seen, [(0, 1), (14, 2), (14, 3)]);

        for list in [&[low.part(3..6)][..], &[high.into(), low.part(3..6)]] {
            assert_refused!(
                pool.draw_parts(pass, program, list),
                Error::RangeOutOfBounds { len: 5, .. }
            );
        }
        #[allow(clippy::reversed_empty_ranges)]
        let reversed = [low.part(3..2)];
        assert_refused!(pool.draw_parts(pass, program, &reversed), Error::ReversedRange { .. });
        assert_refused!(
            pool.write_vertices(&gl, low, 4, &[0.0; 2]),
            Error::RangeOutOfBounds { len: 5, .. }
        );
        assert_refused!(
            pool.update_indices(&gl, low, &[5]),
            Error::IndexOutOfRange { count: 5, .. }
        );
    }
}

#[test]
fn fixed_indices_serve_each_mesh_as_far_as_it_has_vertices() {
    for gl in paths() {
        let plot = Plot::of_x(&gl);
        // The last names the vertex 255, which is all ones.
        let pattern: Vec<u8> = (0..128).flat_map(|pair| [2 * pair + 1, 2 * pair]).collect();
        let mut pool = points::<u8>(&gl).with_fixed_indices(&gl, &pattern).unwrap();
        let odd = pool.insert(&gl, &ramp(10..15), &[]).unwrap();
        let own = pool.insert(&gl, &ramp(20..23), &[2]).unwrap();
        let even = pool.insert(&gl, &ramp(30..34), &[]).unwrap();
        let parts = [odd.into(), own.into(), even.part(0..1)];
        assert_eq!(drawn(&plot, &gl, &pool, &parts), [10, 11, 12, 13, 22, 31]);
        assert_says!(refused(|| pool.insert(&gl, &[0.0; 257], &[])), "257", "fixed indices");
        pool.update_indices(&gl, own, &[]).unwrap();
        assert_eq!(drawn(&plot, &gl, &pool, &[own.into()]), [20, 21]);
        assert_says!(pool.without_indices(&gl).unwrap_err(), "do that first");

        let mut pool = points::<u8>(&gl).without_indices(&gl).unwrap();
        assert_says!(refused(|| pool.insert(&gl, &[0.0], &[0])), "without_indices");
        let [_, many] = [5, 300].map(|len| pool.insert(&gl, &vec![7.0; len], &[]).unwrap());
        assert_eq!(drawn(&plot, &gl, &pool, &[many.part(290..300)]), [7; 10]);
    }
}

#[test]
fn a_mesh_is_filled_from_a_buffer_or_from_prepared_data() {
    for gl in paths() {
        let (plot, mut pool) = (Plot::of_x(&gl), points::<u16>(&gl));
        pool.insert(&gl, &[63.0; 3], &[0]).unwrap();
        let source = VertexBuffer::new(&gl, &ramp(0..20)).unwrap();
        start_meter();
        let copied = pool.insert_copy(&gl, &source, 5..8, &[0, 1, 2]).unwrap();
        pool.copy_vertices(&gl, copied, 2, &source, 19..).unwrap();
        assert_eq!((meter().uploaded, meter().read), (6, 0));
        assert_refused!(
            pool.insert_copy(&gl, &source, 19..21, &[]),
            Error::RangeOutOfBounds { .. }
        );
        assert_refused!(
            pool.copy_vertices(&gl, copied, 2, &source, ..2),
            Error::RangeOutOfBounds { .. }
        );

        let triangles = MeshData::indexed(&ramp(30..34), &[3_u16, 1]).unwrap();
        assert_says!(
            assert_refused!(pool.insert_data(&gl, &triangles), Error::DataMismatch { .. }),
            "Triangles"
        );
        let data = triangles.with_primitive(Primitive::Points);
        let restarting = data.clone().with_restarting_indices([0, u16::MAX]).unwrap();
        assert_says!(
            assert_refused!(pool.insert_data(&gl, &restarting), Error::DataMismatch { .. }),
            "restart"
        );
        let in_order = MeshData::new(&ramp(40..42)).unwrap().with_primitive(Primitive::Points);
        let [indexed, updated] = [0, 1].map(|_| pool.insert_data(&gl, &data).unwrap());
        pool.update_data(&gl, updated, &in_order).unwrap();

        let mut pool = pool.into_untyped();
        let other =
            MeshData::new(&[1_u32]).unwrap().with_primitive(Primitive::Points).into_untyped();
        assert_says!(
            assert_refused!(pool.insert_data(&gl, &other), Error::DataMismatch { .. }),
            "layout"
        );
        let untyped = pool.insert_data(&gl, &data.clone().into_untyped()).unwrap();
        let seen = plot.watch(|program| {
            pool.draw(&mut gl.pass(), program, &[copied, indexed, updated, untyped]).unwrap()
        });
        assert_eq!(xs(seen), [5, 6, 19, 31, 31, 33, 33, 40, 41]);

        let mut stream = Stream::<f32>::new(&gl).unwrap();
        assert_refused!(stream.push_data(&gl, &data), Error::DataMismatch { .. });
        stream.set_primitive(Primitive::Points);
        let batches = [&in_order, &data].map(|data| stream.push_data(&gl, data).unwrap());
        let draw = |program: &Program| {
            batches.map(|batch| stream.draw(&mut gl.pass(), program, batch).unwrap())
        };
        assert_eq!(xs(plot.watch(|program| _ = draw(program))), [31, 33, 40, 41]);
    }
}

#[test]
fn the_smallest_budgets_take_vertices_that_are_smaller_than_their_indices() {
    for gl in rigs() {
        for budget in [400, 6000] {
            let new = || {
                let mut pool = MeshPool::<u8, u32>::new(&gl).unwrap();
                pool.set_budget(&gl, budget).unwrap();
                pool
            };
            let mut own = new();
            let mesh = own.insert(&gl, &[7; 3], &[0, 1, 2]).unwrap();
            own.reserve(&gl, 0, 20).unwrap();
            own.shrink_to_fit(&gl).unwrap();
            assert_eq!(own.range(mesh).unwrap().indices, 0..3);
            let mut fixed = new().with_fixed_indices(&gl, &[0, 1, 2]).unwrap();
            fixed.insert(&gl, &[7; 3], &[]).unwrap();
            assert!(own.buffer_bytes() <= budget && fixed.buffer_bytes() <= budget);
        }
    }
}

#[test]
fn a_pool_without_meshes_is_not_told_to_remove_any() {
    let gl = Rig::new();
    let fixed: Vec<u16> = (0..10_000).collect();
    let mut pool = points_within(&gl, 40_000).with_fixed_indices(&gl, &fixed).unwrap();
    assert_says!(pool.insert(&gl, &[0.0; 6000], &[]).unwrap_err(), "the mesh alone is too large");
}
