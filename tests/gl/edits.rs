//! Random edits, uploads, drops and draws, against a plain model of GL's vertex state.
//!
//! The strict shadow compares itself with the driver at every step. Here the model is compared
//! with the driver's queries, and with what the shader reads.

use fastrand::Rng;
use glattrib::*;

use crate::{observe::*, rig::*};

const SLOTS: usize = 3;

#[derive(Clone, Copy, Debug, Default)]
struct Attrib {
    enabled: bool,
    /// The number of `u8`s. 0 until it has a format.
    size: usize,
    relative: usize,
    binding: usize,
}

#[derive(Clone, Copy, Debug, Default)]
struct Binding {
    buffer: Option<usize>,
    offset: usize,
    stride: usize,
    divisor: u32,
}

struct World<'a> {
    gl: &'a Rig,
    rng: Rng,
    array: VertexArray,
    attribs: [Attrib; SLOTS],
    bindings: [Binding; SLOTS],
    /// The contents of every buffer ever made, and our handle unless it has been dropped.
    buffers: Vec<(Vec<u8>, Option<VertexBuffer>)>,
}

fn format(size: usize) -> VertexFormat<Float> {
    VertexFormat::<Float>::u8().size([Size::One, Size::Two, Size::Three, Size::Four][size - 1])
}

impl<'a> World<'a> {
    fn new(gl: &'a Rig, seed: u64) -> Self {
        let attribs = std::array::from_fn(|binding| Attrib { binding, ..Attrib::default() });
        let (rng, array) = (Rng::with_seed(seed), VertexArray::new(gl).unwrap());
        Self { gl, rng, array, attribs, bindings: Default::default(), buffers: Vec::new() }
    }

    fn bytes(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.rng.u8(..)).collect()
    }

    /// A buffer that we have a handle to, which may be a new one.
    fn some_buffer(&mut self) -> (usize, VertexBuffer) {
        let number = self.rng.usize(..=self.buffers.len());
        if let Some((_, Some(buffer))) = self.buffers.get(number) {
            return (number, buffer.clone());
        }
        let bytes = self.bytes(64);
        let buffer = VertexBuffer::new(self.gl, &bytes).unwrap();
        self.buffers.push((bytes, Some(buffer.clone())));
        (self.buffers.len() - 1, buffer)
    }

    fn edit(&mut self) -> Result<(), Error> {
        let (gl, (buffer_number, buffer), rng) = (self.gl, self.some_buffer(), &mut self.rng);
        let (a, b, size) = (rng.usize(..SLOTS), rng.usize(..SLOTS), rng.usize(1..5));
        let (offset, stride, divisor) = (rng.usize(..12), rng.usize(..7), rng.u32(..5) / 2);
        let (index, binding) = (gl.attrib_index(a as u32)?, gl.binding_index(b as u32)?);
        let step = if stride == 0 { Stride::SameElement } else { Stride::Bytes(stride) };
        let source = |old: Binding| Binding { buffer: Some(buffer_number), offset, stride, ..old };
        let attrib = &mut self.attribs[a];
        match rng.u32(..14) {
            0 | 1 => {
                *attrib = Attrib { size, relative: 0, binding: a, ..*attrib };
                self.bindings[a] = source(self.bindings[a]);
                self.array.set_pointer(gl, index, format(size), &buffer, step, offset)
            }
            2 => {
                (attrib.size, attrib.relative) = (size, offset);
                self.array.set_format(gl, index, format(size), offset)
            }
            3 => {
                attrib.binding = b;
                self.array.set_binding(gl, index, binding)
            }
            4 | 5 => {
                self.bindings[b] = source(self.bindings[b]);
                self.array.set_vertex_buffer(gl, binding, &buffer, offset, step)
            }
            6 => {
                self.bindings[b].divisor = divisor;
                self.array.set_binding_divisor(gl, binding, divisor)
            }
            7 => {
                (attrib.binding, self.bindings[a].divisor) = (a, divisor);
                self.array.set_divisor(gl, index, divisor)
            }
            8 | 9 if attrib.size > 0 => {
                attrib.enabled = true;
                self.array.enable(gl, index)
            }
            8..=10 => {
                attrib.enabled = false;
                self.array.disable(gl, index)
            }
            11 if offset < 4 => {
                self.bindings[b].buffer = None;
                self.array.clear_vertex_buffer(gl, binding)
            }
            11 => {
                self.buffers[buffer_number].1 = None;
                Ok(())
            }
            12 => {
                let len = rng.usize(..100);
                self.buffers[buffer_number].0.resize(len, 0);
                buffer.resize(gl, len)
            }
            _ => {
                let at = rng.usize(..=buffer.len());
                let bytes = self.bytes(buffer.len() - at);
                self.buffers[buffer_number].0[at..].copy_from_slice(&bytes);
                buffer.write(gl, at, &bytes)
            }
        }
    }

    fn check_queries(&self) {
        for (index, attrib) in (0..).zip(self.attribs).filter(|(_, attrib)| attrib.size > 0) {
            let state =
                self.array.query_attrib(self.gl, self.gl.attrib_index(index).unwrap()).unwrap();
            let binding = self.bindings[attrib.binding];
            assert_eq!((state.enabled, state.format), (attrib.enabled, format(attrib.size).into()));
            let Some(buffer) = binding.buffer else {
                assert_eq!(state.buffer, 0);
                continue;
            };
            self.buffers[buffer]
                .1
                .as_ref()
                .inspect(|buffer| assert_eq!(state.buffer, buffer.gl_name()));
            assert_eq!(state.offset, binding.offset + attrib.relative);
            // The Pointer calls say a stride of 0 with a divisor.
            if binding.stride > 0 || state.divisor != i32::MAX as u32 {
                assert_eq!((state.stride, state.divisor), (binding.stride, binding.divisor));
            }
        }
    }

    /// `None` if the draw must be refused.
    fn read(&self, attrib: Attrib, vertex: u32, instance: u32, base: u32) -> Option<[f32; 4]> {
        if !attrib.enabled {
            return Some([0.5; 4]);
        }
        let binding = self.bindings[attrib.binding];
        let element = instance.checked_div(binding.divisor).map_or(vertex, |step| step + base);
        let at = binding.offset + attrib.relative + element as usize * binding.stride;
        let bytes = self.buffers[binding.buffer?].0.get(at..at + attrib.size)?;
        Some(std::array::from_fn(|i| bytes.get(i).map_or(f32::from(i == 3), |&byte| byte.into())))
    }

    /// Whether it drew.
    fn check_draw(&mut self, pass: &mut Pass, echo: &Echo) -> bool {
        let (first, instances, base) = (self.rng.u32(..8), self.rng.u32(1..4), self.rng.u32(..3));
        let vertices =
            (0..instances).flat_map(|instance| [(first, instance), (first + 1, instance)]);
        let read = |(vertex, instance)| {
            self.attribs.map(|attrib| self.read(attrib, vertex, instance, base))
        };
        let expected: Option<Vec<_>> = vertices.flat_map(read).collect();
        let draw = points(2).base_vertex(first as i32).instances(instances).base_instance(base);
        let read = echo.read_in(pass, &self.array, draw, 2 * instances as usize);
        assert_eq!(read.ok(), expected, "{draw:?} of {:?} and {:?}", self.attribs, self.bindings);
        expected.is_some()
    }
}

#[test]
fn the_model_the_queries_and_the_shader_agree_throughout() {
    for (path, gl) in (0..).zip(paths()) {
        let inputs = "layout(location = 0) in vec4 a; layout(location = 1) in vec4 b; layout(location = 2) in vec4 c;";
        let (echo, mut drawn) = (Echo::new(&gl, &[], inputs, &["a", "b", "c"]), 0);
        for seed in 10 * path..10 * path + 2 {
            println!("seed {seed}");
            let (mut world, mut pass) = (World::new(&gl, seed), gl.pass());
            pass.set_constant(gl.attrib_index(0).unwrap(), [[0.5; 4]; SLOTS]).unwrap();
            for step in 0..150 {
                world.edit().unwrap();
                match step % 3 {
                    0 => world.check_queries(),
                    _ if step % 6 == 1 => drawn += u32::from(world.check_draw(&mut pass, &echo)),
                    _ => {}
                }
            }
        }
        assert!(drawn > 10, "only {drawn} draws were in range");
    }
}
