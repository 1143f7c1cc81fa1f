//! Buffer storage, through DSA or through the two copy targets, which belong to no vertex array.

use std::ptr::{self, NonNull};

use super::{Api, Backend, Driver, IN_BROWSER, Object, Workaround};
use crate::sys::{self, COPY_READ_BUFFER as READ, COPY_WRITE_BUFFER as WRITE};

const PERSISTENT: u32 = sys::MAP_WRITE_BIT | sys::MAP_PERSISTENT_BIT | sys::MAP_COHERENT_BIT;

/// A browser is asked whether it gave storage only from this size on, since the answer waits for
/// another process. One that refuses less has no memory left, and guards every fetch all the same.
const BROWSER_CHECKED_BYTES: usize = 1 << 20;

/// How a buffer will be written, which picks its usage hint and its kind of storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Usage {
    Static,
    /// Replaced again and again, and drawn from in between.
    Dynamic,
    /// Written once a frame.
    Stream,
    /// Immutable storage, for [`Driver::map_persistently`].
    Persistent,
}

impl Usage {
    fn hint(self) -> u32 {
        match self {
            Self::Static => sys::STATIC_DRAW,
            Self::Dynamic => sys::DYNAMIC_DRAW,
            Self::Stream | Self::Persistent => sys::STREAM_DRAW,
        }
    }
}

/// What a buffer holds. WebGL never lets a buffer of one kind serve as the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BufferKind {
    Vertices,
    Indices,
}

impl BufferKind {
    #[inline]
    pub(super) fn target_and_binding(self) -> (u32, u32) {
        match self {
            Self::Vertices => (sys::ARRAY_BUFFER, sys::ARRAY_BUFFER_BINDING),
            Self::Indices => (sys::ELEMENT_ARRAY_BUFFER, sys::ELEMENT_ARRAY_BUFFER_BINDING),
        }
    }
}

/// What we learn about a buffer that was made elsewhere.
pub(crate) struct BufferInfo {
    pub bytes: usize,
    /// Whether it is mapped in a way that forbids draws.
    pub mapped: bool,
    pub writable: bool,
    /// Whether we can map it to read it.
    pub mappable: bool,
}

/// A GL sync object. It is packed so that an [`Object`] takes 12 bytes and not 16.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, packed(4))]
pub(crate) struct Fence(pub(super) sys::types::GLsync);

/// Calls the DSA function on `$name`, or binds it to `$target` and calls the classic one.
macro_rules! on_buffer {
    ($driver:ident, $name:expr, $target:expr, $dsa:ident | $classic:ident ($($argument:expr),*)) => {
        if $driver.dsa_buffers() {
            $driver.gl.$dsa($name, $($argument),*)
        } else {
            $driver.gl.BindBuffer($target, $name);
            $driver.gl.$classic($target, $($argument),*)
        }
    };
}

impl Driver {
    #[inline]
    fn dsa_buffers(&self) -> bool {
        self.features.backend == Backend::Dsa
            && !self.features.uses(Workaround::Svga3dBrokenDsaUpload)
            && !self.features.uses(Workaround::NvidiaWindowsBrokenDsaUpload)
    }

    #[inline]
    pub fn new_buffer_name(&self) -> u32 {
        let mut name = 0;
        let gl = &self.gl;
        // SAFETY: there is room for one name.
        unsafe {
            if self.dsa_buffers() {
                gl.CreateBuffers(1, &mut name)
            } else {
                gl.GenBuffers(1, &mut name)
            }
        };
        name
    }

    /// Creates a buffer of `bytes`, at most `isize::MAX`, and returns its name, or `None` if the
    /// driver refuses. The buffer starts with `data`, and the rest is undefined.
    #[inline]
    pub fn create_buffer(
        &self,
        kind: BufferKind,
        bytes: usize,
        data: &[u8],
        usage: Usage,
    ) -> Option<u32> {
        let name = self.new_buffer_name();
        if name == 0 {
            return None;
        }
        if IN_BROWSER && kind == BufferKind::Indices {
            // WebGL fixes a buffer's kind when it is first bound, and a copy target would make it a
            // buffer of vertices.
            self.with_bound_as(kind, name, || {});
        }
        let fills_buffer = data.len() == bytes && bytes > 0;
        let initial_data = if fills_buffer { Some(data) } else { None };
        if !self.allocate(name, bytes, initial_data, usage) {
            self.delete(Object::Buffer(name));
            return None;
        }
        if !fills_buffer {
            self.write_buffer(name, 0, data);
        }
        Some(name)
    }

    /// Runs `work` after an attempt to bind a buffer as one of `kind`, and puts the binding back.
    fn with_bound_as<R>(&self, kind: BufferKind, name: u32, work: impl FnOnce() -> R) -> R {
        let (target, binding) = kind.target_and_binding();
        // The element binding belongs to the bound array, and WebGL always has the array 0.
        self.with_array_bound(0, || {
            self.preserving_binding(target, binding, || {
                self.bind_buffer(target, name);
                work()
            })
        })
    }

    /// Whether a buffer can serve as one of `kind`. WebGL tells only by refusing to bind it.
    pub fn can_serve_as(&self, kind: BufferKind, name: u32) -> bool {
        if !IN_BROWSER {
            return true;
        }
        let (_, binding) = kind.target_and_binding();
        let was_bound = self.with_bound_as(kind, name, || self.integer(binding) as u32 == name);
        if !was_bound {
            self.clear_errors();
        }
        was_bound
    }

    /// Gives a streamed buffer fresh storage, and leaves the old to the draws that still read it.
    /// Returns false if the driver has no memory for it.
    pub fn orphan_buffer(&self, name: u32, bytes: usize) -> bool {
        self.allocate(name, bytes, None, Usage::Stream)
    }

    /// Gives a buffer storage of `bytes`, filled from `data` if that is exactly as long. Returns
    /// false if the driver refuses.
    #[inline(always)]
    fn allocate(&self, name: u32, bytes: usize, data: Option<&[u8]>, usage: Usage) -> bool {
        let never_empty =
            usage == Usage::Persistent || self.features.uses(Workaround::NvidiaAppleEmptyBuffer);
        let size = if bytes == 0 && never_empty { 16 } else { bytes as isize };
        let data = match data {
            Some(data) if data.len() as isize == size => data.as_ptr().cast(),
            _ => ptr::null(),
        };
        let hint = usage.hint();
        // SAFETY: `data` is null or holds `size` bytes.
        unsafe {
            match usage {
                Usage::Persistent => on_buffer!(
                    self,
                    name,
                    WRITE,
                    NamedBufferStorage | BufferStorage(size, data, PERSISTENT)
                ),
                _ => on_buffer!(self, name, WRITE, NamedBufferData | BufferData(size, data, hint)),
            }
        }
        if IN_BROWSER && bytes < BROWSER_CHECKED_BYTES {
            return !self.is_lost();
        }
        // The size tells success from failure without `glGetError`, whose flag may be someone else's.
        let allocated = self.buffer_parameter(name, sys::BUFFER_SIZE) == size as i64;
        if !allocated {
            self.clear_errors();
        }
        allocated
    }

    #[inline]
    fn buffer_parameter(&self, name: u32, parameter: u32) -> i64 {
        let mut value = 0;
        // SAFETY: every parameter has one value.
        unsafe {
            on_buffer!(
                self,
                name,
                WRITE,
                GetNamedBufferParameteri64v | GetBufferParameteri64v(parameter, &mut value)
            )
        };
        value
    }

    /// Asks the driver about a buffer that was made elsewhere. Returns `None` if `name` is no
    /// buffer.
    pub fn buffer_info(&self, name: u32) -> Option<BufferInfo> {
        // SAFETY: passes no pointer.
        if unsafe { self.gl.IsBuffer(name) } != sys::TRUE {
            return None;
        }
        let get = |parameter| self.buffer_parameter(name, parameter);
        self.preserving_binding(WRITE, sys::COPY_WRITE_BUFFER_BINDING, || {
            let immutable =
                self.features.immutable_buffers && get(sys::BUFFER_IMMUTABLE_STORAGE) != 0;
            // Mutable storage allows everything, as if it had every flag.
            let flags = if immutable { get(sys::BUFFER_STORAGE_FLAGS) as u32 } else { !0 };
            let persistent = get(sys::BUFFER_ACCESS_FLAGS) as u32 & sys::MAP_PERSISTENT_BIT != 0;
            Some(BufferInfo {
                bytes: usize::try_from(get(sys::BUFFER_SIZE)).ok()?,
                mapped: get(sys::BUFFER_MAPPED) != 0 && !persistent,
                writable: flags & sys::DYNAMIC_STORAGE_BIT != 0,
                mappable: !immutable,
            })
        })
    }

    pub fn write_buffer(&self, name: u32, offset: usize, data: &[u8]) {
        let offset = offset as isize;
        let size = data.len() as isize;
        let from = data.as_ptr().cast();
        if size > 0 {
            // SAFETY: `from` holds `size` bytes, and GL checks the range.
            unsafe {
                on_buffer!(
                    self,
                    name,
                    WRITE,
                    NamedBufferSubData | BufferSubData(offset, size, from)
                )
            }
        }
    }

    /// Copies `bytes` between buffers. `from` and `to` are each a buffer's name and an offset in
    /// bytes.
    pub fn copy_buffer(&self, from: (u32, usize), to: (u32, usize), bytes: usize) {
        let gl = &self.gl;
        let read = from.1 as isize;
        let write = to.1 as isize;
        let size = bytes as isize;
        if size == 0 {
            return;
        }
        // SAFETY: passes no pointer, and GL checks the ranges.
        unsafe {
            if self.dsa_buffers() {
                gl.CopyNamedBufferSubData(from.0, to.0, read, write, size);
            } else {
                gl.BindBuffer(READ, from.0);
                gl.BindBuffer(WRITE, to.0);
                gl.CopyBufferSubData(READ, WRITE, read, write, size);
            }
        }
    }

    /// Fills `out` from a buffer, and changes no binding. Returns false if the driver could not.
    pub fn read_buffer(&self, name: u32, offset: usize, out: &mut [u8], mappable: bool) -> bool {
        let may_map = mappable && !self.features.uses(Workaround::AdrenoBrokenMapping);
        self.read_buffer_by(name, offset, out, may_map)
    }

    fn read_buffer_by(&self, name: u32, offset: usize, out: &mut [u8], may_map: bool) -> bool {
        if out.is_empty() {
            return true;
        }
        let size = out.len();
        let to = out.as_mut_ptr();
        self.preserving_binding(READ, sys::COPY_READ_BUFFER_BINDING, || {
            if self.features.info.api == Api::Gl || IN_BROWSER {
                let offset = offset as isize;
                let size = size as isize;
                // SAFETY: `to` has room for `size` bytes, and GL checks the range.
                unsafe {
                    on_buffer!(
                        self,
                        name,
                        READ,
                        GetNamedBufferSubData | GetBufferSubData(offset, size, to.cast())
                    )
                };
                true
            } else if may_map {
                // SAFETY: the mapping and `to` both hold `size` bytes.
                let copy =
                    |from: NonNull<u8>| unsafe { from.as_ptr().copy_to_nonoverlapping(to, size) };
                self.with_mapping(name, READ, (offset, size), sys::MAP_READ_BIT, copy)
            } else {
                self.preserving_binding(WRITE, sys::COPY_WRITE_BUFFER_BINDING, || {
                    self.read_copy(name, offset, out)
                })
            }
        })
    }

    /// Reads a buffer by way of a temporary copy. ES reads only by mapping, which the buffer's own
    /// immutable storage or a workaround may forbid.
    fn read_copy(&self, name: u32, offset: usize, out: &mut [u8]) -> bool {
        let Some(copy) = self.create_buffer(BufferKind::Vertices, out.len(), &[], Usage::Stream)
        else {
            return false;
        };
        self.copy_buffer((name, offset), (copy, 0), out.len());
        let read = self.read_buffer_by(copy, 0, out, true);
        self.delete(Object::Buffer(copy));
        read
    }

    /// Writes into a buffer that earlier draws may still read.
    pub fn write_busy_buffer(&self, kind: BufferKind, name: u32, offset: usize, data: &[u8]) {
        if !self.features.uses(Workaround::AngleBusyBuffer) || data.is_empty() {
            return self.write_buffer(name, offset, data);
        }
        let relay = &self.relays[kind as usize];
        if relay.get() == 0 {
            relay.set(self.create_buffer(kind, 0, &[], Usage::Stream).unwrap_or(0));
        }
        // If there is no memory for the relay, the copy is refused, or takes what an earlier write
        // left there. That could be indices that nobody has checked, so nothing is ever left.
        self.respecify(relay.get(), data, Usage::Stream);
        self.copy_buffer((relay.get(), 0), (name, offset), data.len());
        self.respecify(relay.get(), &[], Usage::Stream);
    }

    /// Gives a buffer new storage that holds just `data`, and leaves the old to the draws that still
    /// read it. It does not ask whether there was memory, since the answer would wait for the driver.
    pub fn respecify(&self, name: u32, data: &[u8], usage: Usage) {
        let size = data.len() as isize;
        let from = if data.is_empty() { ptr::null() } else { data.as_ptr().cast() };
        // SAFETY: `from` is null or holds `size` bytes.
        unsafe {
            on_buffer!(self, name, WRITE, NamedBufferData | BufferData(size, from, usage.hint()))
        }
    }

    /// Starts a dynamic buffer of `capacity` bytes with `data`, and leaves the rest undefined. The
    /// draws that still read the old contents keep them, so the driver need not wait for those.
    pub fn write_discarding(&self, name: u32, capacity: usize, data: &[u8]) {
        if data.is_empty() {
            return;
        }
        if self.features.can_invalidate && !self.features.uses(Workaround::AngleBusyBuffer) {
            // SAFETY: passes no pointer.
            unsafe { self.gl.InvalidateBufferData(name) };
            return self.write_buffer(name, 0, data);
        }
        if data.len() == capacity || self.features.uses(Workaround::AngleBusyBuffer) {
            return self.respecify(name, data, Usage::Dynamic);
        }
        let size = capacity as isize;
        let hint = Usage::Dynamic.hint();
        // SAFETY: the pointer is null.
        unsafe {
            on_buffer!(self, name, WRITE, NamedBufferData | BufferData(size, ptr::null(), hint))
        };
        self.write_buffer(name, 0, data);
    }

    /// Maps all `bytes` of a [`Usage::Persistent`] buffer, until it is deleted.
    pub fn map_persistently(&self, name: u32, bytes: usize) -> Option<NonNull<u8>> {
        self.map(name, WRITE, (0, bytes.max(1)), PERSISTENT)
    }

    /// Maps `range`, which is an offset and a length in bytes. Returns `None` if the driver
    /// refuses.
    fn map(
        &self,
        name: u32,
        target: u32,
        range: (usize, usize),
        access: u32,
    ) -> Option<NonNull<u8>> {
        let offset = range.0 as isize;
        let size = range.1 as isize;
        // SAFETY: passes no pointer, and GL checks the range.
        let mapping = unsafe {
            on_buffer!(
                self,
                name,
                target,
                MapNamedBufferRange | MapBufferRange(offset, size, access)
            )
        };
        if mapping.is_null() {
            self.clear_errors();
        }
        NonNull::new(mapping.cast())
    }

    /// Runs `work` on a mapping of `range`. Returns false if mapping or unmapping fails.
    fn with_mapping(
        &self,
        name: u32,
        target: u32,
        range: (usize, usize),
        access: u32,
        work: impl FnOnce(NonNull<u8>),
    ) -> bool {
        let Some(mapping) = self.map(name, target, range, access) else { return false };
        work(mapping);
        // SAFETY: passes no pointer, and the mapping is not used again.
        unsafe { on_buffer!(self, name, target, UnmapNamedBuffer | UnmapBuffer()) == sys::TRUE }
    }

    /// Places a fence after all commands so far. If the driver has none to give, this waits for
    /// those commands and returns `None`.
    pub fn fence(&self) -> Option<Fence> {
        // SAFETY: passes no pointer.
        let sync = unsafe { self.gl.FenceSync(sys::SYNC_GPU_COMMANDS_COMPLETE, 0) };
        if sync.is_null() {
            self.finish();
            return None;
        }
        Some(Fence(sync))
    }

    /// Whether the commands before `fence` are done. The fence must not have been deleted.
    pub fn has_passed(&self, fence: Fence) -> bool {
        // SAFETY: the fence is alive.
        let status = unsafe { self.gl.ClientWaitSync(fence.0, sys::SYNC_FLUSH_COMMANDS_BIT, 0) };
        status == sys::ALREADY_SIGNALED || status == sys::CONDITION_SATISFIED
    }

    /// Waits until the commands before `fence` are done. The fence must not have been deleted.
    pub fn wait(&self, fence: Fence) {
        const SECOND: u64 = 1_000_000_000;
        // SAFETY: the fence is alive.
        let status =
            unsafe { self.gl.ClientWaitSync(fence.0, sys::SYNC_FLUSH_COMMANDS_BIT, SECOND) };
        if status != sys::ALREADY_SIGNALED && status != sys::CONDITION_SATISFIED {
            self.finish();
        }
    }

    fn finish(&self) {
        // SAFETY: takes no arguments.
        unsafe { self.gl.Finish() }
    }
}
