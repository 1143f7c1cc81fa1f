//! The parts of an expert's raw GL: buffers, arrays, and a ring for what changes in each frame.
//!
//! The expert's code has the context to itself, so it binds nothing twice.

#![allow(clippy::undocumented_unsafe_blocks, reason = "each twin draws only what it has just made")]

use std::{ffi::c_void, ptr};

use bytemuck::{Pod, cast_slice};
use glattrib::{
    Backend, Capability, Context, Program, Workaround,
    sys::{self, Gl, types::GLsync},
};

/// What the context has.
#[derive(Clone, Copy)]
pub struct Has {
    pub bindings: bool,
    pub base_vertex: bool,
    pub base_instance: bool,
    pub multi_draw: bool,
    pub indirect: bool,
}

impl Has {
    pub fn of(gl: &Context) -> Self {
        Self {
            bindings: gl.backend() != Backend::Pointer,
            base_vertex: gl.supports(Capability::BaseVertex),
            base_instance: gl.supports(Capability::BaseInstance),
            multi_draw: gl.supports(Capability::MultiDraw),
            indirect: gl.supports(Capability::MultiDrawIndirect),
        }
    }
}

/// A byte offset, as GL's calls take it.
pub fn at(offset: usize) -> *const c_void {
    ptr::without_provenance(offset)
}

pub fn buffer<T: Pod>(gl: &Gl, data: &[T]) -> u32 {
    let mut name = 0;
    unsafe {
        gl.GenBuffers(1, &mut name);
        gl.BindBuffer(sys::ARRAY_BUFFER, name);
        gl.BufferData(
            sys::ARRAY_BUFFER,
            size_of_val(data) as isize,
            data.as_ptr().cast(),
            sys::STATIC_DRAW,
        );
    }
    name
}

/// A new array with these indices, which is left bound.
pub fn array(gl: &Gl, indices: u32) -> u32 {
    let mut name = 0;
    unsafe {
        gl.GenVertexArrays(1, &mut name);
        gl.BindVertexArray(name);
        gl.BindBuffer(sys::ELEMENT_ARRAY_BUFFER, indices);
    }
    name
}

/// `N` attributes of floats in elements of `stride` bytes.
#[derive(Clone, Copy)]
pub struct Attribs<const N: usize> {
    /// The location, the size and the offset of each.
    pub each: [(u32, i32, usize); N],
    pub stride: usize,
    pub divisor: u32,
}

pub const CORNERS: Attribs<3> =
    Attribs { each: [(0, 3, 0), (1, 3, 12), (2, 2, 24)], stride: 32, divisor: 0 };

/// The attributes of the instances, where `program` reads them.
pub fn instances(program: &Program) -> Attribs<2> {
    let location = |name: &str| program.attrib_index(name).expect("it is read").get();
    Attribs {
        each: [(location("place"), 4, 0), (location("color"), 4, 16)],
        stride: 32,
        divisor: 1,
    }
}

impl<const N: usize> Attribs<N> {
    /// Makes the bound array read them from `buffer`. The divisor is also the binding's number.
    pub fn enable(&self, gl: &Gl, has: Has, buffer: u32, offset: usize) {
        unsafe {
            gl.BindBuffer(sys::ARRAY_BUFFER, buffer);
            for (location, size, relative) in self.each {
                gl.EnableVertexAttribArray(location);
                if has.bindings {
                    gl.VertexAttribFormat(location, size, sys::FLOAT, sys::FALSE, relative as u32);
                    gl.VertexAttribBinding(location, self.divisor);
                    gl.VertexBindingDivisor(self.divisor, self.divisor);
                } else {
                    gl.VertexAttribDivisor(location, self.divisor);
                }
            }
        }
        self.point(gl, has, buffer, offset);
    }

    /// Moves them to `offset` in `buffer`, which is bound to `GL_ARRAY_BUFFER`.
    #[inline(always)]
    pub fn point(&self, gl: &Gl, has: Has, buffer: u32, offset: usize) {
        let stride = self.stride as i32;
        unsafe {
            if has.bindings {
                return gl.BindVertexBuffer(self.divisor, buffer, offset as isize, stride);
            }
            for (location, size, relative) in self.each {
                gl.VertexAttribPointer(
                    location,
                    size,
                    sys::FLOAT,
                    sys::FALSE,
                    stride,
                    at(offset + relative),
                );
            }
        }
    }
}

/// The current program, so that it is set only when it changes.
#[derive(Default)]
pub struct Current(u32);

impl Current {
    #[inline(always)]
    pub fn set(&mut self, gl: &Gl, program: u32) {
        if self.0 != program {
            self.0 = program;
            unsafe { gl.UseProgram(program) };
        }
    }
}

/// How a ring's data reaches the GPU.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Upload {
    /// Through a persistent mapping of three regions, with fences.
    Mapped(*mut u8),
    /// Into storage that is orphaned after each frame.
    Appended,
    /// Into new storage each time, as ANGLE needs.
    Anew,
}

pub struct Ring {
    pub buffer: u32,
    target: u32,
    upload: Upload,
    region_bytes: usize,
    region: usize,
    /// The offset of the next byte.
    end: usize,
    gathered: Vec<u8>,
    fences: [GLsync; 3],
}

impl Ring {
    /// A ring for frames of `region_bytes`, which will be written while it is bound to `target`.
    pub fn new(context: &Context, target: u32, region_bytes: usize) -> Self {
        let gl = context.sys();
        let buffer = buffer::<u8>(gl, &[]);
        let size = region_bytes as isize;
        let flags = sys::MAP_WRITE_BIT | sys::MAP_PERSISTENT_BIT | sys::MAP_COHERENT_BIT;
        let upload = unsafe {
            if context.supports(Capability::BufferStorage) {
                gl.BufferStorage(sys::ARRAY_BUFFER, 3 * size, ptr::null(), flags);
                Upload::Mapped(gl.MapBufferRange(sys::ARRAY_BUFFER, 0, 3 * size, flags).cast())
            } else if context.workarounds().any(|on| on == Workaround::AngleBusyBuffer) {
                Upload::Anew
            } else {
                gl.BufferData(sys::ARRAY_BUFFER, size, ptr::null(), sys::STREAM_DRAW);
                Upload::Appended
            }
        };
        let fences = [ptr::null(); 3];
        Self {
            buffer,
            target,
            upload,
            region_bytes,
            region: 0,
            end: 0,
            gathered: Vec::new(),
            fences,
        }
    }

    /// Whether each [`push`](Self::push) starts at offset 0.
    pub fn starts_anew(&self) -> bool {
        self.upload == Upload::Anew
    }

    /// Sends `data` for a draw that follows at once, and returns its offset.
    #[inline(always)]
    pub fn push<T: Pod>(&mut self, gl: &Gl, data: &[T]) -> usize {
        let offset = self.end;
        let bytes = size_of_val(data);
        let from = data.as_ptr().cast::<c_void>();
        unsafe {
            match self.upload {
                Upload::Mapped(mapping) => {
                    mapping.add(offset).copy_from_nonoverlapping(from.cast(), bytes)
                }
                Upload::Appended => {
                    gl.BufferSubData(self.target, offset as isize, bytes as isize, from)
                }
                Upload::Anew => {
                    gl.BufferData(self.target, bytes as isize, from, sys::STREAM_DRAW);
                    return 0;
                }
            }
        }
        self.end += bytes;
        offset
    }

    /// Keeps `data` for [`flush`](Self::flush), and returns its offset.
    #[inline(always)]
    pub fn gather<T: Pod>(&mut self, gl: &Gl, data: &[T]) -> usize {
        if matches!(self.upload, Upload::Mapped(_)) {
            return self.push(gl, data);
        }
        self.gathered.extend_from_slice(cast_slice(data));
        self.gathered.len() - size_of_val(data)
    }

    pub fn flush(&mut self, gl: &Gl) {
        let gathered = std::mem::take(&mut self.gathered);
        if !gathered.is_empty() {
            self.push(gl, &gathered);
        }
        self.gathered = gathered;
        self.gathered.clear();
    }

    pub fn next_frame(&mut self, gl: &Gl) {
        unsafe {
            match self.upload {
                Upload::Mapped(_) => {
                    self.fences[self.region] = gl.FenceSync(sys::SYNC_GPU_COMMANDS_COMPLETE, 0);
                    self.region = (self.region + 1) % 3;
                    let oldest = self.fences[self.region];
                    if !oldest.is_null() {
                        gl.ClientWaitSync(oldest, sys::SYNC_FLUSH_COMMANDS_BIT, u64::MAX);
                        gl.DeleteSync(oldest);
                    }
                }
                Upload::Appended => {
                    gl.BufferData(
                        self.target,
                        self.region_bytes as isize,
                        ptr::null(),
                        sys::STREAM_DRAW,
                    );
                }
                Upload::Anew => {}
            }
        }
        self.end = self.region * self.region_bytes;
    }
}
