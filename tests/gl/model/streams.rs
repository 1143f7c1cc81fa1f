//! Steps on streams. The model takes each batch for a mesh of its own.

use bytemuck::pod_collect_to_vec;
use fastrand::Rng;
use glattrib::*;

use super::{
    Action,
    array::{ArrayModel, BATCH, Indices},
    buffers::brief,
    data::*,
    draws::{some_range, some_request},
    edits::some_location,
    passes::{AnyConstant, with_constant},
    pool::{is_whole, random_mesh},
    predict::{Extent, Request, Stop},
    setup::Setup,
    shaders::SHADERS,
    world::{Stage, World},
};

pub const ACTIONS: &[Action] = &[(4, push), (3, next_frame), (4, edit), (10, draw)];

const RESTART: u32 = u16::MAX as u32;

#[derive(Clone)]
struct Pushed {
    batch: Batch,
    vertices: Vec<u8>,
    indices: Option<Vec<u32>>,
    is_stale: bool,
}

pub struct Streamed {
    stream: Stream<Corner, u16>,
    /// Its indices are the fixed ones, and its vertices are set for each draw.
    model: ArrayModel,
    batches: Vec<Pushed>,
}

impl Streamed {
    pub fn new(gl: &Context) -> Self {
        let mut stream = Stream::new(gl).unwrap();
        stream.set_primitive(Primitive::Points);
        let mut model = ArrayModel::reading(&shared(Vec::new()), &Corner::layout(), None);
        model.limit_to(BATCH, 0);
        Self { stream, model, batches: Vec::new() }
    }
}

/// Mostly the first, so that it lives through several frames.
fn some_stream(rng: &mut Rng) -> usize {
    usize::from(rng.u32(..5) == 0)
}

fn push(world: &mut World, rng: &mut Rng) {
    let number = some_stream(rng);
    push_to(world, rng, number);
}

fn push_to(world: &mut World, rng: &mut Rng, number: usize) {
    let World { stage, gl, .. } = *world;
    let Streamed { stream, model, batches } = &mut world.streams[number];
    let (bytes, indices) = random_mesh(rng, RESTART);
    let corners: Vec<Corner> = pod_collect_to_vec(&bytes);
    let call =
        format!("batch {} = streams[{number}].push({} vertices", batches.len(), corners.len());

    let is_indexed = rng.u32(..3) > 0;
    let batch = if is_indexed {
        let is_valid = is_whole(&bytes, &indices, model.restart.then_some(RESTART));
        let call = format!("{call}, {})", brief(&indices));
        match MeshData::indexed(&corners, &narrow(&indices)) {
            Ok(data) if rng.bool() => {
                let data = data.with_primitive(Primitive::Points);
                stage.expect(true, call + ", as data", || stream.push_data(gl, &data))
            }
            _ => stage
                .expect(is_valid, call, || stream.push_indexed(gl, &corners, &narrow(&indices))),
        }
    } else if rng.bool() {
        stage.expect(true, call + ", by an iterator)", || stream.push_iter(gl, corners))
    } else {
        stage.expect(true, call + ")", || stream.push(gl, &corners))
    };
    let Some(batch) = batch else { return };
    let indices = is_indexed.then_some(indices);
    batches.push(Pushed { batch, vertices: bytes, indices, is_stale: false });
}

fn next_frame(world: &mut World, rng: &mut Rng) {
    let number = some_stream(rng);
    let Streamed { stream, batches, .. } = &mut world.streams[number];
    // After many empty frames, a stream may give memory back.
    let frames = if rng.u32(..20) == 0 { 300 } else { 1 };
    let work = || (0..frames).try_for_each(|_| stream.next_frame(world.gl));
    world.stage.expect(true, format!("streams[{number}].next_frame(), {frames} times"), work);
    batches.truncate(1);
    for batch in batches {
        batch.is_stale = true;
    }
}

fn edit(world: &mut World, rng: &mut Rng) {
    let World { stage, gl, .. } = *world;
    let number = some_stream(rng);
    let Streamed { stream, model, .. } = &mut world.streams[number];
    match rng.u32(..14) {
        0 => {
            stage.note(format!("streams[{number}] = Stream::new()"));
            world.streams[number] = Streamed::new(gl);
        }
        1 | 2 => {
            let shader = rng.usize(..SHADERS.len());
            let program = &stage.programs.borrow()[shader];
            let call = format!("streams[{number}].set_locations_from(programs[{shader}])");
            stage.expect(true, call, || stream.set_locations_from(gl, program));
            model.follow(shader);
        }
        3..7 => {
            let from = rng.usize(..world.indices.len());
            let buffer = &world.indices[from];
            let call = format!("streams[{number}].set_fixed_indices(indices[{from}])");
            let work = || with_indices!(buffer, typed => stream.set_fixed_indices(gl, typed));
            stage.expect(true, call, work);
            let contents = buffer.contents.clone();
            model.indices = Some(Indices { contents, restart_index: buffer.restart_index() });
        }
        7..10 => {
            let location = some_location(rng);
            let index = gl.attrib_index(location as u32).unwrap();
            let value = AnyConstant::random(rng);
            let call = format!("streams[{number}].set_constant({location}, {value:?})");
            let work = || with_constant!(value, typed => stream.set_constant(gl, index, typed));
            stage.expect(true, call, work);
            model.constants.extend((location..).zip(value.columns()));
        }
        10 => {
            let location = some_location(rng);
            let index = gl.attrib_index(location as u32).unwrap();
            let call = format!("streams[{number}].clear_constant({location})");
            stage.expect(true, call, || stream.clear_constant(gl, index));
            model.constants.remove(&location);
        }
        _ => {
            model.restart = !model.restart;
            stage.note(format!("streams[{number}].set_restart({})", model.restart));
            stream.set_restart(model.restart);
        }
    }
}

fn slice(stage: &Stage, rng: &mut Rng, pushed: &mut Pushed) {
    const SIZE: usize = size_of::<Corner>();
    let len = pushed.indices.as_ref().map_or(pushed.vertices.len() / SIZE, Vec::len);
    let range = some_range(rng, len as u64);
    let start = range.start as usize;
    let end = range.end as usize;
    let call = format!("the batch is sliced to {range:?}");
    let Some(batch) = stage.expect(start <= end && end <= len, call, || pushed.batch.slice(range))
    else {
        return;
    };
    pushed.batch = batch;
    match &mut pushed.indices {
        Some(indices) => *indices = indices[start..end].to_vec(),
        None => pushed.vertices = pushed.vertices[start * SIZE..end * SIZE].to_vec(),
    }
}

fn draw(world: &mut World, rng: &mut Rng) {
    let from = some_stream(rng);
    if world.streams[from].batches.iter().all(|batch| batch.is_stale) {
        push_to(world, rng, from);
    }
    let batches = &world.streams[from].batches;
    let Some(which) = rng.choice(0..batches.len()) else { return };
    let mut pushed = batches[which].clone();
    while rng.u32(..4) == 0 {
        slice(world.stage, rng, &mut pushed);
    }

    let number = if rng.u32(..30) == 0 { 1 - from } else { from };
    let mut model = world.streams[number].model.clone();
    assert_eq!(pushed.batch.vertex_count() as usize, pushed.vertices.len() / size_of::<Corner>());
    model.bindings[0].buffer = Some(shared(pushed.vertices));
    let uses_fixed_indices = pushed.indices.is_none() && model.indices.is_some();
    if let Some(indices) = pushed.indices {
        model.indices = Some(Indices { contents: shared(indices), restart_index: RESTART });
    }
    let setup = Setup::new(world, rng, &model);
    let mut request = Request::new(Extent::All);
    if rng.u32(..3) > 0 {
        request = some_request(rng, &setup.array);
    }
    let draw = request.to_draw();
    let call = format!("streams[{number}].draw_with(batch {which}, {request:?})");

    let lacks_range = uses_fixed_indices && matches!(request.extent, Extent::All);
    let mut prediction = setup.predict(world, &[request]);
    if let Ok(picture) = &mut prediction {
        // A range that lies outside the batch may be refused even if nothing would be drawn.
        picture.may_be_refused |= draw != Draw::all() && picture.hashes.is_empty();
    }
    if lacks_range {
        prediction = Err(Stop::Refused("fixed indices need a range"));
    }
    if pushed.is_stale || number != from {
        prediction = Err(Stop::Refused("the batch is of another frame or stream"));
    }
    let stream = &world.streams[number].stream;
    setup.watch(world, prediction, call, |pass, program| {
        if draw == Draw::all() {
            return stream.draw(pass, program, pushed.batch);
        }
        stream.draw_with(pass, program, pushed.batch, draw)
    });
}
