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
    /// All but the first of the places in a buffer of bytes, which goes with the list.
    Bytes(VertexBuffer<u8>, Layout),
    /// A scene brings the instances itself.
    Scene,
}

/// One list, or two that are zipped.
pub struct List {
    sources: Vec<Source>,
    pub models: Vec<Binding>,
}

impl List {
    pub fn new(world: &mut World, rng: &mut Rng) -> Self {
        let len = if rng.u32(..30) == 0 { 1100 } else { rng.usize(..6) };
        let mut list = Self::single(world, rng, len);
        if rng.u32(..3) == 0 {
            let len = list.models[0].count.unwrap();
            let second = Self::single(world, rng, len);
            if second.models[0].count == Some(len) {
                world.stage.note("the last two lists are zipped".to_owned());
                list.sources.extend(second.sources);
                list.models.extend(second.models);
            } else {
                let zipped = list
                    .instances(&world.lists)
                    .unwrap()
                    .zip(second.instances(&world.lists).unwrap());
                assert!(zipped.is_err(), "lists of two lengths were zipped");
                world.stage.note("the last list is left out".to_owned());
            }
        }
        list
    }

    /// A list of `len` instances, or of fewer if its buffer ends sooner.
    fn single(world: &mut World, rng: &mut Rng, len: usize) -> Self {
        let World { stage, gl, .. } = *world;
        match rng.u32(..5) {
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
            2 => {
                let bytes = random_bytes(rng, (len + 1) * size_of::<Place>());
                let work = || VertexBuffer::new(gl, &bytes);
                let buffer = stage.expect(true, format!("list = {len} x Place, as bytes"), work);
                let source = Source::Bytes(buffer.unwrap(), Place::layout());
                Self::with(source, &shared(bytes), &Place::layout(), 1..len + 1)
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

    /// The model of a scene's instances.
    pub fn of_places(bytes: &[u8]) -> Self {
        Self::with(
            Source::Scene,
            &shared(bytes.to_vec()),
            &Place::layout(),
            0..bytes.len() / size_of::<Place>(),
        )
    }

    pub fn is_a_scenes(&self) -> bool {
        matches!(self.sources[0], Source::Scene)
    }

    fn with(source: Source, contents: &Shared<u8>, layout: &Layout, range: Range<usize>) -> Self {
        let model = Binding {
            offset: range.start * layout.stride(),
            count: Some(range.len()),
            divisor: 1,
            ..Binding::of(contents, layout)
        };
        Self { sources: vec![source], models: vec![model] }
    }

    pub fn instances<'a>(&'a self, lists: &'a Lists) -> Result<InstanceList<'a>, Error> {
        let first = self.sources[0].instances(lists)?;
        match self.sources.get(1) {
            Some(second) => first.zip(second.instances(lists)?),
            None => Ok(first),
        }
    }
}

impl Source {
    fn instances<'a>(&'a self, lists: &'a Lists) -> Result<InstanceList<'a>, Error> {
        match self {
            Source::Range(buffer, range) => {
                with_vertices!(buffer, typed => typed.instances(range.clone()))
            }
            Source::Bytes(buffer, layout) => buffer.instances_with_layout(layout, 1..),
            Source::Scene => unreachable!(),
            Source::Tints(batch) => lists.tints.instances(*batch),
            Source::Places(batch) => lists.places.instances(*batch),
        }
    }
}
