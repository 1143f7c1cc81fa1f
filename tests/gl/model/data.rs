//! Buffers of several types, each with a model of its contents.

use std::{any::Any, cell::RefCell, ops::Range, rc::Rc};

use bytemuck::{Pod, Zeroable, cast_slice, pod_collect_to_vec};
use fastrand::Rng;
use glattrib::*;

#[derive(Clone, Copy, Vertex, Pod, Zeroable)]
#[repr(C)]
pub struct Corner {
    pub a: f32,
    pub b: [u8; 4],
}

#[derive(Clone, Copy, Vertex, Pod, Zeroable)]
#[repr(C)]
pub struct Tint {
    pub c: Scaled<u32>,
    #[vertex(skip)]
    pub tag: u32,
}

#[derive(Clone, Copy, Vertex, Pod, Zeroable)]
#[repr(C)]
pub struct Place {
    pub m: [[f32; 2]; 2],
}

/// A run-time layout, whose stride is no multiple of 4.
pub fn loose_layout() -> Layout {
    let fields = [Field::of::<[i16; 1]>("e", 0), Field::of::<[Scaled<u8>; 3]>("a", 2)];
    Layout::new("Loose", 6, fields).unwrap()
}

/// However they are read, they make no negative number, infinity or NaN.
pub fn random_bytes(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.u8(0x20..0x7F)).collect()
}

/// Mostly below `vertices`, and sometimes the restart index or far too great.
pub fn random_indices(rng: &mut Rng, len: usize, vertices: u32, restart: u32) -> Vec<u32> {
    let mut indices: Vec<u32> = (0..len).map(|_| rng.u32(..vertices.max(1)) & restart).collect();
    if len > 0 && rng.u32(..3) == 0 {
        let odd = [restart, restart, restart - 1, vertices, 400_000_000];
        indices[rng.usize(..len)] = odd[rng.usize(..odd.len())] & restart;
    }
    indices
}

pub fn narrow<I: TryFrom<u32>>(indices: &[u32]) -> Vec<I> {
    indices.iter().map(|&index| I::try_from(index).ok().unwrap()).collect()
}

/// What a GL buffer holds: bytes, or the values of indices.
#[derive(Default)]
pub struct Contents<T> {
    pub known: Vec<T>,
    /// Whether it may go on beyond that, as a pool's buffers do.
    pub has_more: bool,
}

pub type Shared<T> = Rc<RefCell<Contents<T>>>;

pub fn shared<T>(known: Vec<T>) -> Shared<T> {
    Rc::new(RefCell::new(Contents { known, has_more: false }))
}

impl<T: Copy + Default> Contents<T> {
    pub fn write(&mut self, start: usize, values: &[T]) {
        let end = start + values.len();
        self.known.resize(self.known.len().max(end), T::default());
        self.known[start..end].copy_from_slice(values);
    }
}

/// What the two kinds of buffer have in common. Offsets and lengths count elements.
pub trait Handle<T> {
    fn len(&self) -> usize;
    /// The `T`s in one element.
    fn width(&self) -> usize;
    /// Values to upload, and what the buffer then holds.
    fn random(&self, rng: &mut Rng, len: usize) -> (Vec<T>, Vec<T>);
    fn write(&self, gl: &Context, offset: usize, values: &[T]) -> Result<(), Error>;
    fn replace(&self, gl: &Context, values: &[T]) -> Result<(), Error>;
    fn resize(&self, gl: &Context, len: usize) -> Result<(), Error>;
    fn read(&self, gl: &Context, range: Range<usize>) -> Result<Vec<T>, Error>;
    /// `source` is of the same type.
    fn copy_from(&self, gl: &Context, at: usize, source: &dyn Any, range: Range<usize>) -> Done;
    fn as_any(&self) -> &dyn Any;
}

pub type Done = Result<(), Error>;

/// A handle with the model of its buffer.
#[derive(Clone)]
pub struct Buffer<T> {
    pub handle: Rc<dyn Handle<T>>,
    pub contents: Shared<T>,
}

/// Evaluates `$body` with `$typed` as the `VertexBuffer` that a [`Buffer`] holds.
macro_rules! with_vertices {
    ($buffer:expr, $typed:ident => $body:expr) => {
        with_vertices!(@ $buffer, $typed => $body; VertexBuffer<Corner>, VertexBuffer<Tint>,
            VertexBuffer<Place>, VertexBuffer<u8>)
    };
    (@ $buffer:expr, $typed:ident => $body:expr; $($ty:ty),*) => {
        $(if let Some($typed) = $buffer.handle.as_any().downcast_ref::<$ty>() { $body } else)*
        { unreachable!() }
    };
}
pub(super) use with_vertices;

/// As [`with_vertices`], for an `IndexBuffer`.
macro_rules! with_indices {
    ($buffer:expr, $typed:ident => $body:expr) => {
        with_vertices!(@ $buffer, $typed => $body; IndexBuffer<u8>, IndexBuffer<u16>,
            IndexBuffer<u32>)
    };
}
pub(super) use with_indices;

impl<V: Vertex + Pod> Handle<u8> for VertexBuffer<V> {
    fn len(&self) -> usize {
        self.len()
    }

    fn width(&self) -> usize {
        size_of::<V>()
    }

    fn random(&self, rng: &mut Rng, len: usize) -> (Vec<u8>, Vec<u8>) {
        let given = random_bytes(rng, len * size_of::<V>());
        let mut stored = given.clone();
        if self.as_any().is::<VertexBuffer<Tint>>() {
            stored.chunks_mut(8).for_each(|tint| tint[4..].fill(0));
        }
        (given, stored)
    }

    fn write(&self, gl: &Context, offset: usize, bytes: &[u8]) -> Done {
        self.write(gl, offset, &pod_collect_to_vec::<u8, V>(bytes))
    }

    fn replace(&self, gl: &Context, bytes: &[u8]) -> Done {
        self.replace(gl, &pod_collect_to_vec::<u8, V>(bytes))
    }

    fn resize(&self, gl: &Context, len: usize) -> Done {
        self.resize(gl, len)
    }

    fn read(&self, gl: &Context, range: Range<usize>) -> Result<Vec<u8>, Error> {
        Ok(cast_slice(&self.read(gl, range)?).to_vec())
    }

    fn copy_from(&self, gl: &Context, at: usize, source: &dyn Any, range: Range<usize>) -> Done {
        self.copy_from(gl, at, source.downcast_ref().unwrap(), range)
    }

    fn as_any(&self) -> &dyn Any {
        self
    }
}

pub fn restart_index<I>() -> u32 {
    u32::MAX >> (32 - 8 * size_of::<I>())
}

impl<I: IndexValue + TryFrom<u32>> Handle<u32> for IndexBuffer<I> {
    fn len(&self) -> usize {
        self.len()
    }

    fn width(&self) -> usize {
        1
    }

    fn random(&self, rng: &mut Rng, len: usize) -> (Vec<u32>, Vec<u32>) {
        let vertices = rng.u32(1..8);
        let indices = random_indices(rng, len, vertices, restart_index::<I>());
        (indices.clone(), indices)
    }

    fn write(&self, gl: &Context, offset: usize, indices: &[u32]) -> Done {
        self.write(gl, offset, &narrow::<I>(indices))
    }

    fn replace(&self, gl: &Context, indices: &[u32]) -> Done {
        self.replace(gl, &narrow::<I>(indices))
    }

    fn resize(&self, gl: &Context, len: usize) -> Done {
        self.resize(gl, len)
    }

    fn read(&self, gl: &Context, range: Range<usize>) -> Result<Vec<u32>, Error> {
        Ok(self.read(gl, range)?.into_iter().map(Into::into).collect())
    }

    fn copy_from(&self, gl: &Context, at: usize, source: &dyn Any, range: Range<usize>) -> Done {
        self.copy_from(gl, at, source.downcast_ref().unwrap(), range)
    }

    fn as_any(&self) -> &dyn Any {
        self
    }
}

impl Buffer<u8> {
    /// `kind` picks the type.
    pub fn of_vertices(gl: &Context, rng: &mut Rng, kind: usize, is_dynamic: bool) -> Self {
        fn typed<V: Vertex + Pod>(gl: &Context, rng: &mut Rng, is_dynamic: bool) -> Buffer<u8> {
            // Drivers keep large buffers in other memory than small ones, and copy only parts of them.
            let few = if size_of::<V>() == 1 { 80 } else { 12 };
            let most = if rng.u32(..4) == 0 { 100 * few } else { few };
            let len = rng.usize(..most);
            let zeroed = VertexBuffer::<V>::zeroed(gl, len).unwrap();
            if rng.u32(..8) == 0 && !is_dynamic {
                let contents = shared(vec![0; len * size_of::<V>()]);
                return Buffer { handle: Rc::new(zeroed), contents };
            }
            let (given, stored) = zeroed.random(rng, len);
            let make = if is_dynamic { VertexBuffer::dynamic } else { VertexBuffer::new };
            let buffer = make(gl, &pod_collect_to_vec::<u8, V>(&given)).unwrap();
            Buffer { handle: Rc::new(buffer), contents: shared(stored) }
        }
        match kind % 4 {
            0 => typed::<Corner>(gl, rng, is_dynamic),
            1 => typed::<Tint>(gl, rng, is_dynamic),
            2 => typed::<Place>(gl, rng, is_dynamic),
            _ => typed::<u8>(gl, rng, is_dynamic),
        }
    }

    pub fn layout(&self) -> Layout {
        with_vertices!(self, typed => typed.layout().clone())
    }
}

impl Buffer<u32> {
    /// `kind` picks the type.
    pub fn of_indices(gl: &Context, rng: &mut Rng, kind: usize, is_dynamic: bool) -> Self {
        fn typed<I: IndexValue + TryFrom<u32>>(
            gl: &Context,
            rng: &mut Rng,
            is_dynamic: bool,
        ) -> Buffer<u32> {
            let len = some_len(rng);
            let vertices = rng.u32(1..10);
            let indices = random_indices(rng, len, vertices, restart_index::<I>());
            let make = if is_dynamic { IndexBuffer::dynamic } else { IndexBuffer::new };
            let buffer = make(gl, &narrow::<I>(&indices)).unwrap();
            Buffer { handle: Rc::new(buffer), contents: shared(indices) }
        }
        match kind % 3 {
            0 => typed::<u8>(gl, rng, is_dynamic),
            1 => typed::<u16>(gl, rng, is_dynamic),
            _ => typed::<u32>(gl, rng, is_dynamic),
        }
    }

    pub fn restart_index(&self) -> u32 {
        fn of<I>(_: &IndexBuffer<I>) -> u32 {
            restart_index::<I>()
        }
        with_indices!(self, typed => of(typed))
    }
}

/// Mostly a few, and sometimes enough to cross the blocks that a library might count in.
pub fn some_len(rng: &mut Rng) -> usize {
    if rng.u32(..12) == 0 { rng.usize(..1500) } else { rng.usize(..14) }
}
