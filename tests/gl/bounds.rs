//! No draw fetches outside a buffer, and none that stays inside is refused.
//!
//! Mesa lets a bad fetch pass in silence, so a refusal is shown by the calls that were not made.

use fastrand::Rng;
use glattrib::*;

use crate::{observe::*, rig::*};

#[test]
fn a_bad_index_is_refused_while_it_is_in_the_range() {
    for gl in backends() {
        let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 3, &[0_u32, 1, 4_000_000]));
        let (indices, mut pass) = (mesh.indices::<u32>().unwrap(), gl.pass());
        let message = assert_refused!(
            pass.draw(&plot.program, &mesh),
            Error::IndexOutOfRange { index: 4_000_000, count: 3, .. }
        );
        assert_says!(message, "index 4000000", "3 vertices");
        assert_eq!(plot.xs(&mesh, Draw::elements(0..2)), [0, 1]);

        indices.write(&gl, 2, &[2]).unwrap();
        assert_eq!(xs(plot.watch(|program| pass.draw(program, &mesh).unwrap())), [0, 1, 2]);
        indices.write(&gl, 0, &[3]).unwrap();
        assert_refused!(pass.draw(&plot.program, &mesh), Error::IndexOutOfRange { index: 3, .. });
        let draws = [Draw::elements(1..3), Draw::elements(0..1)];
        assert_refused!(
            pass.multi_draw(&plot.program, &mesh, &draws),
            Error::IndexOutOfRange { .. }
        );
    }
}

#[test]
fn the_range_of_the_indices_follows_copies_and_growth() {
    let gl = Rig::new();
    let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 3, &[1_u16, 2]));
    let (indices, source) =
        (mesh.indices::<u16>().unwrap(), IndexBuffer::new(&gl, &[2_u16, 9]).unwrap());
    let mut pass = gl.pass();
    pass.draw(&plot.program, &mesh).unwrap();
    indices.copy_from(&gl, 0, &source, 1..).unwrap();
    assert_refused!(pass.draw(&plot.program, &mesh), Error::IndexOutOfRange { index: 9, .. });
    indices.copy_from(&gl, 0, &source, ..1).unwrap();
    assert_eq!(plot.xs(&mesh, Draw::all()), [2, 2]);

    // New indices are zeros, which this base moves before the first vertex.
    indices.resize(&gl, 3).unwrap();
    assert_eq!(plot.xs(&mesh, Draw::all()), [0, 2, 2]);
    refused(|| pass.draw_with(&plot.program, &mesh, Draw::all().base_vertex(-1)));
    indices.replace(&gl, &[0, 1, 2, 3]).unwrap();
    assert_refused!(pass.draw(&plot.program, &mesh), Error::IndexOutOfRange { index: 3, .. });
    indices.resize(&gl, 2).unwrap();
    assert_eq!(plot.xs(&mesh, Draw::all()), [0, 1]);
    assert_refused!(
        pass.draw_with(&plot.program, &mesh, Draw::elements(0..3)),
        Error::RangeOutOfBounds { .. }
    );
}

#[test]
fn instances_need_an_element_for_each_divisor() {
    for gl in paths() {
        let plot = Plot::of_xy(&gl);
        let mesh = |elements, divisor| {
            let (mut mesh, ys) =
                (ramp_mesh(&gl, 1, &[0_u8]), VertexBuffer::new(&gl, &ramp(0..elements)).unwrap());
            mesh.array_mut().attach(&gl, Attachment::new(&ys).divisor(divisor)).unwrap();
            mesh
        };
        let (nine, five, ten) = (mesh(9, 1), mesh(5, 2), Draw::all().instances(10));
        let mut pass = gl.pass();
        assert_refused!(
            pass.draw_with(&plot.program, &nine, ten),
            Error::InstanceOutOfRange { element: 9, count: 9, .. }
        );
        assert_eq!(plot.pairs(&five, ten), (0..10).map(|i| (0, i / 2)).collect::<Vec<_>>());
        assert_refused!(
            pass.draw_with(&plot.program, &five, ten.base_instance(1)),
            Error::InstanceOutOfRange { element: 5, count: 5, .. }
        );
    }
}

#[test]
fn the_shorter_of_two_streams_bounds_the_draw() {
    let gl = Rig::new();
    let (plot, mut mesh) = (Plot::of_xy(&gl), Mesh::new(&gl, &ramp(0..5)).unwrap());
    let short = VertexBuffer::new(&gl, &ramp(7..9)).unwrap();
    short.set_label(&gl, "short").unwrap();
    mesh.array_mut().attach(&gl, &short).unwrap();
    assert_eq!(plot.pairs(&mesh, Draw::all().primitive(Primitive::Points)), [(0, 7), (1, 8)]);
    let mut pass = gl.pass();
    let message = assert_refused!(
        pass.draw_with(&plot.program, &mesh, points(3)),
        Error::VertexOutOfRange { vertex: 2, count: 2, .. }
    );
    assert_says!(message, "buffer `short`");
}

#[test]
#[allow(clippy::reversed_empty_ranges)]
fn a_draw_that_makes_no_sense_says_so() {
    let gl = Rig::new();
    let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 9, &[2_u8, 5]));
    let (unindexed, mut bare) =
        (Mesh::new(&gl, &ramp(0..3)).unwrap(), VertexArray::new(&gl).unwrap());
    bare.set_constant(&gl, gl.attrib_index(0).unwrap(), 1.0).unwrap();
    let (program, mut pass) = (&plot.program, gl.pass());
    assert_refused!(
        pass.draw_with(program, &unindexed, Draw::elements(0..3)),
        Error::MissingIndexBuffer { .. }
    );
    assert_refused!(pass.draw(program, &bare), Error::UnboundedDraw { .. });
    assert_refused!(
        pass.draw_with(program, &mesh, Draw::arrays(2..1)),
        Error::ReversedRange { .. }
    );
    assert_refused!(
        pass.draw_with(program, &mesh, Draw::all().index_bounds(5..=2)),
        Error::ReversedRange { .. }
    );
    assert_refused!(
        pass.draw_with(program, &mesh, Draw::all().index_bounds(3..=5)),
        Error::IndexOutsideBounds { index: 2, .. }
    );
    assert_refused!(
        pass.draw_with(program, &mesh, Draw::all().index_bounds(2..=4)),
        Error::IndexOutsideBounds { index: 5, .. }
    );
    // GL would take these counts for negative ones.
    assert_refused!(
        pass.draw_with(program, &bare, Draw::arrays(0..1 << 31)),
        Error::OutOfLimits { .. }
    );
    assert_refused!(
        pass.draw_with(program, &mesh, Draw::all().instances(1 << 31)),
        Error::OutOfLimits { .. }
    );

    // GL leaves a negative vertex undefined, even where no buffer is read.
    bare.set_index_buffer(&gl, &mesh.indices::<u8>().unwrap()).unwrap();
    assert_refused!(
        pass.draw_with(program, &bare, Draw::all().base_vertex(-3)),
        Error::IndexOutOfRange { index: 2, .. }
    );
}

/// One enabled attribute.
#[derive(Debug)]
struct Stream {
    buffer_bytes: i128,
    offset: i128,
    stride: i128,
    element_bytes: i128,
    divisor: u32,
}

#[derive(Debug)]
struct Request {
    /// `None` for a draw without indices.
    indices: Option<Vec<u32>>,
    all_ones: u32,
    start: u32,
    end: u32,
    base_vertex: i32,
    instances: u32,
    base_instance: u32,
    restart: bool,
}

/// Lists every byte that GL 4.6 §10.4 has a draw fetch. `None` if one is outside its buffer, or
/// if a number does not fit its GL type.
fn fetched(streams: &[Stream], request: &Request) -> Option<Vec<(usize, i128)>> {
    let &Request { all_ones, start, end, instances, restart, .. } = request;
    if start == end || instances == 0 {
        return Some(Vec::new());
    }
    // The middle of a long run cannot be outside a buffer unless an end of it is.
    let run = |start: u32, end: u32| (start..end).take(70).chain((start..end).rev().take(70));
    let vertices: Vec<i128> = match &request.indices {
        Some(all) => {
            let indices = all.get(start as usize..end as usize)?.iter();
            indices
                .filter(|&&index| !(restart && index == all_ones))
                .map(|&index| index.into())
                .collect()
        }
        None => run(start, end).map(i128::from).collect(),
    };
    i32::try_from(instances).ok()?;
    let mut bytes = Vec::new();
    for vertex in vertices.iter().map(|vertex| vertex + i128::from(request.base_vertex)) {
        for (number, stream) in streams.iter().enumerate() {
            let elements: Vec<i128> = match stream.divisor {
                0 => vec![vertex],
                divisor => run(0, instances)
                    .map(|i| i128::from(i / divisor) + i128::from(request.base_instance))
                    .collect(),
            };
            for element in elements {
                let first = stream.offset + element * stream.stride;
                if element < 0 || first + stream.element_bytes > stream.buffer_bytes {
                    return None;
                }
                bytes.extend((first..first + stream.element_bytes).map(|byte| (number, byte)));
            }
        }
    }
    Some(bytes)
}

/// Mostly small, and sometimes at a limit of the integer types.
fn number(rng: &mut Rng, small: u32) -> u32 {
    let limit = [0xFF, 0xFFFF, i32::MAX as u32, u32::MAX][rng.usize(..4)];
    if rng.u32(..16) == 0 {
        limit.wrapping_add(rng.u32(..3)).wrapping_sub(1)
    } else {
        rng.u32(..small)
    }
}

fn random_array(gl: &Context, rng: &mut Rng) -> (VertexArray, Vec<Stream>) {
    let (mut array, mut streams) = (VertexArray::new(gl).unwrap(), Vec::new());
    for location in 0..rng.u32(1..4) {
        let size = [Size::One, Size::Three, Size::Four][rng.usize(..3)];
        let format = VertexFormat::<Float>::u8().size(size);
        let (bytes, offset, relative) = (rng.usize(..200), rng.usize(..20), rng.usize(..3));
        let stride = if location > 0 && rng.u32(..8) == 0 { 0 } else { rng.usize(1..9) };
        let divisor = if location > 0 { number(rng, 4) } else { 0 };
        let (index, binding) =
            (gl.attrib_index(location).unwrap(), gl.binding_index(location + 2).unwrap());
        let step = if stride == 0 { Stride::SameElement } else { Stride::Bytes(stride) };
        array.set_format(gl, index, format, relative).unwrap();
        array.set_binding(gl, index, binding).unwrap();
        array
            .set_vertex_buffer(
                gl,
                binding,
                &VertexBuffer::<u8>::zeroed(gl, bytes).unwrap(),
                offset,
                step,
            )
            .unwrap();
        array.set_binding_divisor(gl, binding, divisor).unwrap();
        array.enable(gl, index).unwrap();
        let [buffer_bytes, offset, stride, element_bytes] =
            [bytes, offset + relative, stride, size as usize].map(|n| n as i128);
        streams.push(Stream { buffer_bytes, offset, stride, element_bytes, divisor });
    }
    (array, streams)
}

/// Returns how many of its draws were made, and how many refused.
fn compare_with_model<I: IndexValue + TryFrom<u32>>(
    gl: &Rig,
    program: &Program,
    seed: u64,
) -> [u32; 2] {
    let (rng, all_ones) = (&mut Rng::with_seed(seed), u32::MAX >> (32 - 8 * size_of::<I>()));
    let (mut array, streams) = random_array(gl, rng);
    let narrow =
        |indices: &[u32]| -> Vec<I> { indices.iter().filter_map(|&i| i.try_into().ok()).collect() };
    // Every other array starts with indices that are all small, and so may all be in range.
    let index =
        |rng: &mut Rng| if seed % 2 == 0 { rng.u32(..4) } else { number(rng, 16) & all_ones };
    let mut indices: Vec<_> = (0..rng.u32(..200)).map(|_| index(rng)).collect();
    let buffer = IndexBuffer::new(gl, &narrow(&indices)).unwrap();
    array.set_index_buffer(gl, &buffer).unwrap();

    let (mut pass, mut outcomes) = (gl.pass(), [0; 2]);
    for step in 0..80 {
        if !indices.is_empty() && rng.u32(..16) == 0 {
            let at = rng.usize(..indices.len());
            indices[at] = number(rng, 40) & all_ones;
            buffer.write(gl, at, &narrow(&indices[at..=at])).unwrap();
        }
        let indexed = rng.u32(..3) > 0;
        let start = number(rng, if indexed { indices.len() as u32 + 1 } else { 20 });
        // Runs of draws that say no more than a range and instances take the fast path.
        let plain = step / 10 % 2 == 1;
        let mut request = Request {
            indices: indexed.then(|| indices.clone()),
            all_ones,
            start,
            end: start.saturating_add(number(rng, 9)),
            base_vertex: (number(rng, 8) as i32)
                .wrapping_sub(if gl.supports(Capability::BaseVertex) { 2 } else { 0 }),
            instances: number(rng, 6),
            base_instance: number(rng, 4),
            restart: rng.bool(),
        };
        let mut draw =
            if indexed { Draw::elements } else { Draw::arrays }(request.start..request.end)
                .instances(request.instances);
        if plain {
            request = Request { base_vertex: 0, base_instance: 0, restart: false, ..request };
        } else {
            draw = draw
                .base_vertex(request.base_vertex)
                .base_instance(request.base_instance)
                .restart(request.restart);
        }

        // Two thousand million instances can be in range, so the calls are counted but not made.
        let (mut outcome, skip) = (Ok(()), |name: &str, _: &[i64]| name.contains("Draw"));
        let made = recorder::with_fault(skip, || {
            draw_calls(|| outcome = pass.draw_with(program, &array, draw))
        });
        let expected = fetched(&streams, &request);
        let context = format!("seed {seed}: {outcome:?} for {request:?} of {streams:?}");
        // Moved offsets cannot go below 0, and the error says what would be needed.
        if matches!(outcome, Err(Error::Unsupported { capability: Capability::BaseVertex, .. })) {
            assert!(
                made.is_empty() && request.base_vertex < 0 && !gl.supports(Capability::BaseVertex)
            );
            continue;
        }
        assert_eq!(outcome.is_ok(), expected.is_some(), "{context}");
        assert_eq!(
            made.len(),
            usize::from(expected.is_some_and(|bytes| !bytes.is_empty())),
            "{context}"
        );
        outcomes[usize::from(outcome.is_err())] += 1;
    }
    outcomes
}

#[test]
fn the_check_agrees_with_a_list_of_every_byte_fetched() {
    for (path, gl) in (0..).zip(paths()) {
        let (plot, mut totals) = (Plot::of_x(&gl), [0; 2]);
        for seed in 100 * path..100 * path + 12 {
            let compare =
                [compare_with_model::<u8>, compare_with_model::<u16>, compare_with_model::<u32>];
            let [drawn, refused] = compare[seed as usize % 3](&gl, &plot.program, seed);
            totals = [totals[0] + drawn, totals[1] + refused];
        }
        assert!(totals[0] > 100 && totals[1] > 100, "the cases are lopsided: {totals:?}");
    }
}

#[test]
fn one_bad_index_is_found_anywhere_in_a_large_upload() {
    let gl = Rig::new();
    let plot = Plot::of_x(&gl);
    for position in [0, 65_535, 65_536, 199_999] {
        let mut indices = vec![1_u32; 200_000];
        indices[position] = 3;
        let (mesh, mut pass) = (ramp_mesh(&gl, 3, &indices), gl.pass());
        assert_refused!(pass.draw(&plot.program, &mesh), Error::IndexOutOfRange { index: 3, .. });
        assert!(mesh.indices::<u32>().unwrap().read(&gl, ..).unwrap() == indices);
    }
}

#[test]
fn a_range_that_is_judged_by_its_own_indices_meets_the_vertices_that_there_are_now() {
    for gl in paths() {
        let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 8, &[0_u16, 7, 100]));
        let list = VertexBuffer::new(&gl, &[0.0_f32]).unwrap();
        assert_eq!(plot.xs(&mesh, Draw::elements(0..2)), [0, 7]);
        mesh.vertices().resize(&gl, 7).unwrap();
        let (mut pass, draw) = (gl.pass(), Draw::elements(0..2));
        let mut with_list = pass.instanced(list.instances(..).unwrap());
        assert_refused!(
            with_list.draw_with(&plot.program, &mesh, draw),
            Error::IndexOutOfRange { .. }
        );
    }
}
