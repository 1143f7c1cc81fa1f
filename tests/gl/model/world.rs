//! The objects that a sequence works on, each beside its model.

use std::{
    cell::{Cell, RefCell},
    fmt,
    rc::Rc,
};

use bytemuck::pod_collect_to_vec;
use fastrand::Rng;
use glattrib::*;

use super::{
    array::{ArrayModel, Constants, Indices},
    data::*,
    lists::Lists,
    passes::Guard,
    pool::{AnyPool, Pool, with_pool},
    predict::{Prediction, Stop},
    shaders::{SHADERS, link, pixel},
    streams::Streamed,
};
use crate::rig::{Rig, SIDE, changes};

/// How much of what was tried was worth trying.
#[derive(Default)]
pub struct Tally {
    pub accepted: Cell<u64>,
    pub refused: Cell<u64>,
    /// The draws whose picture was compared, and was not empty.
    pub pictures: Cell<u64>,
}

fn increment(counter: &Cell<u64>) {
    counter.set(counter.get() + 1);
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [accepted, refused, pictures] =
            [&self.accepted, &self.refused, &self.pictures].map(Cell::get);
        write!(f, "{accepted} calls accepted, {refused} refused, {pictures} pictures compared")
    }
}

/// What lasts from one sequence to the next, since linking is slow.
pub struct Stage<'a> {
    pub gl: &'a Rig,
    pub programs: RefCell<Vec<Program>>,
    /// A program that chooses level 0 for each object of a scene, where the GPU can choose.
    pub first_level: Option<Program>,
    pub tally: Tally,
    log: RefCell<Vec<String>>,
}

impl<'a> Stage<'a> {
    pub fn new(gl: &'a Rig) -> Self {
        let programs = (0..SHADERS.len()).map(|shader| link(gl, shader)).collect();
        unsafe {
            gl.raw().ClearColor(0.0, 0.0, 0.0, 0.0);
            gl.raw().Enable(sys::BLEND);
            gl.raw().BlendFunc(sys::ONE, sys::ONE);
        }
        let first_level = || {
            let vertex = "flat out uint level; void main() { level = 0u; }";
            let builder = ProgramBuilder::without_fragment(vertex);
            builder.capture(&u32::layout(), "level").build(gl).unwrap()
        };
        Self {
            gl,
            programs: RefCell::new(programs),
            first_level: gl.supports(Capability::ComputeShaders).then(first_level),
            tally: Tally::default(),
            log: RefCell::default(),
        }
    }

    pub fn note(&self, call: String) {
        self.log.borrow_mut().push(call);
    }

    /// The calls of the last sequence.
    pub fn calls(&self) -> String {
        self.log.borrow().join("\n")
    }

    /// Makes a call. If it is refused, it must have changed nothing in GL.
    pub fn attempt<T>(&self, call: String, work: impl FnOnce() -> Result<T, Error>) -> Option<T> {
        self.note(call);
        let (result, mut made) = changes(work);
        match result {
            Ok(value) => {
                increment(&self.tally.accepted);
                Some(value)
            }
            Err(error) => {
                increment(&self.tally.refused);
                self.note(format!("    refused: {error}"));
                // What was dropped earlier is deleted at the context's next use.
                made.retain(|name| !name.starts_with("glDelete"));
                assert_eq!(made, [""; 0], "a refused call reached GL");
                None
            }
        }
    }

    /// Makes a call that must be accepted if, and only if, it `is_valid`.
    pub fn expect<T>(
        &self,
        is_valid: bool,
        call: String,
        work: impl FnOnce() -> Result<T, Error>,
    ) -> Option<T> {
        let result = self.attempt(call, work);
        assert_eq!(result.is_some(), is_valid, "accepted (left), and valid (right)");
        result
    }

    /// Makes a draw, and compares what came of it with the prediction.
    pub fn watch(&self, prediction: Prediction, call: String, draw: impl FnOnce() -> Done) {
        if matches!(prediction, Err(Stop::TooLarge)) {
            return;
        }
        unsafe { self.gl.raw().Clear(sys::COLOR_BUFFER_BIT) };
        let was_drawn = self.attempt(call, draw).is_some();
        self.check_driver();
        let picture = match prediction {
            Ok(picture) => picture,
            Err(Stop::Refused(reason)) => return assert!(!was_drawn, "drawn, though {reason}"),
            Err(_) => return,
        };
        assert!(was_drawn || picture.may_be_refused, "a valid draw was refused");
        if !was_drawn || picture.is_smeared {
            return;
        }

        let mut expected = vec![0_u8; SIDE * SIDE];
        for pixel in picture.hashes.iter().copied().map(pixel) {
            expected[pixel] = expected[pixel].saturating_add(1);
        }
        let seen: Vec<u8> = self.gl.screen.read_pixels().iter().map(|pixel| pixel[0]).collect();
        if seen != expected {
            let right: usize = seen.iter().zip(&expected).map(|(a, b)| *a.min(b) as usize).sum();
            let drawn: usize = seen.iter().map(|&count| count as usize).sum();
            panic!(
                "{drawn} of {} points were drawn, and {right} read rightly",
                picture.hashes.len()
            );
        }
        if !picture.hashes.is_empty() {
            increment(&self.tally.pictures);
        }
    }

    pub fn check_driver(&self) {
        let fouls = recorder::take_fouls();
        let error = self.gl.take_error();
        assert!(fouls.is_empty(), "the referee withheld a draw. {}", fouls[0]);
        assert_eq!(error, sys::NO_ERROR, "GL raised an error");
    }
}

/// Whatever hands out a `&mut VertexArray`.
pub enum Owner {
    Array(VertexArray),
    Mesh(Mesh<Corner>, Shared<u8>),
    Pool(Box<Pool>),
}

/// An owner, and the model of the array that it now holds.
pub struct Slot {
    pub owner: Owner,
    pub model: ArrayModel,
}

pub const MESHES: std::ops::Range<usize> = 1..3;
pub const POOLS: std::ops::Range<usize> = 3..5;

impl Slot {
    /// Its number says which kind it is.
    pub fn new(gl: &Context, rng: &mut Rng, number: usize) -> Self {
        let mut slot = if MESHES.contains(&number) {
            Self::mesh(gl, rng)
        } else if POOLS.contains(&number) {
            Pool::slot(gl, rng, number == POOLS.start)
        } else {
            Self { owner: Owner::Array(VertexArray::new(gl).unwrap()), model: ArrayModel::new() }
        };
        slot.array_mut().set_primitive(Primitive::Points);
        slot
    }

    fn mesh(gl: &Context, rng: &mut Rng) -> Self {
        let len = rng.usize(1..10);
        let bytes = random_bytes(rng, len * size_of::<Corner>());
        let corners: Vec<Corner> = pod_collect_to_vec(&bytes);
        let restart_index = restart_index::<u16>();
        let values = random_indices(rng, 9, len as u32, restart_index);
        let (mesh, indices) = if rng.u32(..4) == 0 {
            (Mesh::new(gl, &corners), None)
        } else {
            let mesh = match MeshData::indexed(&corners, &narrow::<u16>(&values)) {
                Ok(data) if rng.bool() => Mesh::from_data(gl, &data),
                _ => Mesh::indexed(gl, &corners, &narrow::<u16>(&values)),
            };
            (mesh, Some(Indices { contents: shared(values), restart_index }))
        };
        let vertices = shared(bytes);
        let model = ArrayModel::reading(&vertices, &Corner::layout(), indices);
        Self { owner: Owner::Mesh(mesh.unwrap(), vertices), model }
    }

    pub fn array(&self) -> &VertexArray {
        match &self.owner {
            Owner::Array(array) => array,
            Owner::Mesh(mesh, _) => mesh.array(),
            Owner::Pool(pool) => with_pool!(&pool.pool, typed => typed.array()),
        }
    }

    pub fn array_mut(&mut self) -> &mut VertexArray {
        match &mut self.owner {
            Owner::Array(array) => array,
            Owner::Mesh(mesh, _) => mesh.array_mut(),
            Owner::Pool(pool) => with_pool!(&mut pool.pool, typed => typed.array_mut()),
        }
    }
}

pub struct OpenPass<'a> {
    pub pass: RefCell<Pass<'a>>,
    pub constants: Constants,
}

pub struct World<'a> {
    pub stage: &'a Stage<'a>,
    pub gl: &'a Context,
    pub vertices: Vec<Buffer<u8>>,
    pub indices: Vec<Buffer<u32>>,
    /// An array, two meshes and two pools. The log calls them `arrays`.
    pub slots: Vec<Slot>,
    pub streams: Vec<Streamed>,
    pub lists: Lists,
    pub passes: [Option<OpenPass<'a>>; 2],
    pub guards: [Option<Guard<'a>>; 2],
    /// Each program's uniform.
    pub salts: [u32; SHADERS.len()],
}

impl<'a> World<'a> {
    /// Every sequence starts from the same objects.
    pub fn new(stage: &'a Stage<'a>) -> Self {
        // A sequence that failed may have left these.
        recorder::take_fouls();
        stage.gl.take_error();
        stage.log.borrow_mut().clear();

        let gl: &Context = stage.gl;
        for program in stage.programs.borrow().iter() {
            program.set_uniform(gl, "salt", 0_u32).unwrap();
        }
        let rng = &mut Rng::with_seed(3);
        Self {
            stage,
            gl,
            vertices: (0..5)
                .map(|kind| Buffer::of_vertices(gl, rng, kind, kind % 2 == 0))
                .collect(),
            indices: (0..6).map(|kind| Buffer::of_indices(gl, rng, kind, kind == 1)).collect(),
            slots: (0..POOLS.end).map(|number| Slot::new(gl, rng, number)).collect(),
            streams: (0..2).map(|_| Streamed::new(gl)).collect(),
            lists: Lists::new(gl),
            passes: [None, None],
            guards: [None, None],
            salts: [0; SHADERS.len()],
        }
    }

    /// The number of a pass, which is begun if it is not open.
    pub fn some_pass(&mut self, rng: &mut Rng) -> usize {
        let number = usize::from(rng.u32(..4) == 0);
        if self.passes[number].is_none() {
            self.stage.note(format!("passes[{number}] = gl.pass()"));
            self.passes[number] =
                Some(OpenPass { pass: RefCell::new(self.gl.pass()), constants: Constants::new() });
        }
        number
    }

    /// Takes a mesh's vertex buffer, or the index buffer of whichever array it holds, as a handle.
    pub fn take_handle(&mut self, rng: &mut Rng, number: usize) {
        let Slot { owner: Owner::Mesh(mesh, vertices), model } = &self.slots[number] else {
            unreachable!()
        };
        if rng.u32(..3) == 0 {
            let to = rng.usize(..self.vertices.len());
            self.stage.note(format!("vertices[{to}] = arrays[{number}].vertices().clone()"));
            let handle = Rc::new(mesh.vertices().clone());
            self.vertices[to] = Buffer { handle, contents: vertices.clone() };
            return;
        }
        let Some(Indices { contents, restart_index }) = &model.indices else {
            return assert!(mesh.indices::<u16>().is_none());
        };
        let to = rng.usize(..self.indices.len());
        self.stage.note(format!("indices[{to}] = arrays[{number}].indices()"));
        let handle: Rc<dyn Handle<u32>> = match restart_index {
            0xFF => Rc::new(mesh.indices::<u8>().unwrap()),
            0xFFFF => Rc::new(mesh.indices::<u16>().unwrap()),
            _ => Rc::new(mesh.indices::<u32>().unwrap()),
        };
        self.indices[to] = Buffer { handle, contents: contents.clone() };
    }
}
