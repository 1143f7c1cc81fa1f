//! Lists of instances, from a range of a buffer or from a stream.

use std::ops::Range;

use bytemuck::pod_collect_to_vec;
use fastrand::Rng;
use glattrib::*;

use super::{Action, array::Binding, data::*, world::World};

pub const ACTIONS: &[Action] = &[(2, next_frame)];

/// The streams that hold nothing but instances.
pub struct Lists {
    tints: Stream<Tint>,
    /// Its layout is given at run time.
    places: Stream<u8>,
}

impl Lists {
    pub fn new(gl: &Context) -> Self {
        let places = Stream::with_layout(gl, &Place::layout()).unwrap();
        Self { tints: Stream::new(gl).unwrap(), places }
    }
}

fn next_frame(world: &mut World, _: &mut Rng) {
    let Lists { tints, places } = &mut world.lists;
    let work = || tints.next_frame(world.gl).and_then(|()| places.next_frame(world.gl));
    world.stage.expect(true, "the streams of instances end their frame".to_owned(), work);
}

enum Source {
    Range(Buffer<u8>, Range<usize>),
    Tints(Batch),
    Places(Batch),
}

pub struct List {
    source: Source,
    pub model: Binding,
}

impl List {
    pub fn new(world: &mut World, rng: &mut Rng) -> Self {
        let World { stage, gl, .. } = *world;
        let len = if rng.u32(..30) == 0 { 1100 } else { rng.usize(..6) };
        match rng.u32(..4) {
            0 => {
                let bytes = random_bytes(rng, len * size_of::<Tint>());
                let work = || world.lists.tints.push(gl, &pod_collect_to_vec(&bytes));
                let batch = stage.expect(true, format!("list = {len} x Tint, pushed"), work);
                Self::with(Source::Tints(batch.unwrap()), &shared(bytes), &Tint::layout(), 0..len)
            }
            1 => {
                let bytes = random_bytes(rng, len * size_of::<Place>());
                let work = || world.lists.places.push_iter(gl, bytes.iter().copied());
                let batch = stage.expect(true, format!("list = {len} x Place, pushed"), work);
                Self::with(Source::Places(batch.unwrap()), &shared(bytes), &Place::layout(), 0..len)
            }
            _ => {
                let number = rng.usize(..world.vertices.len());
                let buffer = &world.vertices[number];
                let start = rng.usize(..=buffer.handle.len().min(3));
                let range = start..buffer.handle.len().min(start + len);
                stage.note(format!("list = vertices[{number}].instances({range:?})"));
                let source = Source::Range(buffer.clone(), range.clone());
                Self::with(source, &buffer.contents, &buffer.layout(), range)
            }
        }
    }

    fn with(source: Source, contents: &Shared<u8>, layout: &Layout, range: Range<usize>) -> Self {
        let model = Binding {
            offset: range.start * layout.stride(),
            count: Some(range.len()),
            divisor: 1,
            ..Binding::of(contents, layout)
        };
        Self { source, model }
    }

    pub fn instances<'a>(&'a self, lists: &'a Lists) -> Result<InstanceList<'a>, Error> {
        match &self.source {
            Source::Range(buffer, range) => {
                with_vertices!(buffer, typed => typed.instances(range.clone()))
            }
            Source::Tints(batch) => lists.tints.instances(*batch),
            Source::Places(batch) => lists.places.instances(*batch),
        }
    }
}
