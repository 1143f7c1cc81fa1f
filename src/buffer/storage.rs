//! A GL buffer of untyped elements, and the arrays that must hear when it changes.

use std::{
    cell::{Cell, RefCell},
    fmt,
    ops::{Bound, Range, RangeBounds},
    rc::Weak,
};

use crate::{
    context::{Context, Handle, Ownership},
    driver::{Driver, Object, Usage},
    error::Error,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    /// The values of the indices.
    Indices,
    /// The GL name and the size.
    Storage,
}

/// Something whose state depends on a buffer's. It must not panic, or others would not hear.
pub(crate) trait Watcher {
    fn buffer_changed(&self, driver: &Driver, change: Change);
}

/// Offsets, lengths and ranges count elements.
pub(crate) struct Storage {
    pub handle: Handle,
    element_bytes: usize,
    len: Cell<usize>,
    writable: Cell<bool>,
    mappable: Cell<bool>,
    watchers: RefCell<Vec<Weak<dyn Watcher>>>,
}

impl Storage {
    /// `len` elements, which start with `data` and go on with zeros.
    pub fn new(gl: &Context, element_bytes: usize, len: usize, data: &[u8]) -> Result<Self, Error> {
        Self::filled(gl, element_bytes, len, data, |driver, name| {
            fill_zeros(driver, name, data.len()..len * element_bytes);
        })
    }

    /// `len` elements, which start with `data`. `fill` writes all the rest.
    pub fn filled(
        gl: &Context,
        element_bytes: usize,
        len: usize,
        data: &[u8],
        fill: impl FnOnce(&Driver, u32),
    ) -> Result<Self, Error> {
        let bytes = total_bytes(len, element_bytes)?;
        let driver = gl.acting()?;
        let name = allocate(driver, bytes, data, Usage::Static)?;
        fill(driver, name);
        Ok(Self::wrap(gl.register(Object::Buffer(name), Ownership::Owned), element_bytes, len))
    }

    /// The caller vouches for the contents, as the public `adopt` functions ask.
    pub fn adopt(
        gl: &Context,
        element_bytes: usize,
        name: u32,
        ownership: Ownership,
    ) -> Result<Self, Error> {
        let refuse = |reason| Error::CannotAdopt { name, reason };
        let facts = gl.current()?.buffer_facts(name);
        let facts = facts.ok_or(refuse("it is no buffer; create it and give it storage first"))?;
        if facts.mapped {
            return Err(refuse("it is mapped without GL_MAP_PERSISTENT_BIT; unmap it first"));
        }
        let handle = gl.register(Object::Buffer(name), ownership);
        let storage = Self::wrap(handle, element_bytes, facts.bytes / element_bytes);
        Ok(Self { writable: facts.writable.into(), mappable: facts.mappable.into(), ..storage })
    }

    fn wrap(handle: Handle, element_bytes: usize, len: usize) -> Self {
        let (writable, mappable, watchers) = (Cell::new(true), Cell::new(true), RefCell::default());
        Self { handle, element_bytes, len: len.into(), writable, mappable, watchers }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len.get()
    }

    #[inline]
    pub fn element_bytes(&self) -> usize {
        self.element_bytes
    }

    pub fn bytes(&self) -> usize {
        self.len() * self.element_bytes
    }

    #[inline]
    pub fn check_context(&self, gl: &Context) -> Result<(), Error> {
        gl.check_owns(self.handle.context(), self)
    }

    pub fn set_label(&self, gl: &Context, label: &str) -> Result<(), Error> {
        self.check_context(gl)?;
        gl.acting().map(|driver| self.handle.set_label(driver, label))
    }

    /// Refuses a range that does not lie within the buffer.
    pub fn range(&self, range: impl RangeBounds<usize>) -> Result<Range<usize>, Error> {
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => self.len(),
        };
        if start <= end && end <= self.len() {
            return Ok(start..end);
        }
        Err(Error::RangeOutOfBounds {
            buffer: self.to_string(),
            range: start..end,
            len: self.len(),
        })
    }

    pub fn write(&self, gl: &Context, offset: usize, data: &[u8]) -> Result<(), Error> {
        self.check_context(gl)?;
        self.range(offset..offset.saturating_add(data.len() / self.element_bytes))?;
        if !self.writable.get() {
            return Err(self.refusal("written", "its storage lacks GL_DYNAMIC_STORAGE_BIT"));
        }
        gl.acting()?.write_buffer(self.handle.name(), offset * self.element_bytes, data);
        Ok(())
    }

    /// `from` has elements of the same size, and holds `range`.
    pub fn copy_from(
        &self,
        gl: &Context,
        offset: usize,
        from: &Self,
        range: Range<usize>,
    ) -> Result<(), Error> {
        self.check_context(gl)?;
        from.check_context(gl)?;
        let to = self.range(offset..offset.saturating_add(range.len()))?;
        if self.handle.name() == from.handle.name() && to.start < range.end && range.start < to.end
        {
            return Err(Error::OverlappingCopy { buffer: self.to_string() });
        }
        let side = |storage: &Self, at: usize| (storage.handle.name(), at * self.element_bytes);
        let bytes = range.len() * self.element_bytes;
        gl.acting()?.copy_buffer(side(from, range.start), side(self, offset), bytes);
        Ok(())
    }

    /// Fills `out` with the elements from `offset` on, which the buffer holds.
    pub fn read_into(&self, driver: &Driver, offset: usize, out: &mut [u8]) -> Result<(), Error> {
        let (name, offset) = (self.handle.name(), offset * self.element_bytes);
        match driver.read_buffer(name, offset, out, self.mappable.get()) {
            true => Ok(()),
            false => Err(Error::OutOfMemory { what: "a read-back", bytes: out.len() }),
        }
    }

    /// The bytes of `range`, which the buffer holds.
    pub fn read(&self, gl: &Context, range: Range<usize>) -> Result<Vec<u8>, Error> {
        self.check_context(gl)?;
        let mut bytes = zeroed_vec(range.len() * self.element_bytes)?;
        self.read_into(gl.current()?, range.start, &mut bytes).map(|()| bytes)
    }

    /// Makes `data` the whole contents.
    pub fn replace(&self, gl: &Context, data: &[u8]) -> Result<(), Error> {
        match data.len() / self.element_bytes {
            len if len == self.len() => self.write(gl, 0, data),
            len => self.reallocate(gl, len, data, Usage::Static, |_, _| Ok(())),
        }
    }

    /// Keeps the elements that fit, and adds zeros.
    pub fn resize(&self, gl: &Context, len: usize) -> Result<(), Error> {
        if len == self.len() {
            return self.check_context(gl);
        }
        self.reallocate(gl, len, &[], Usage::Static, |driver, name| {
            let kept = self.len().min(len) * self.element_bytes;
            driver.copy_buffer((self.handle.name(), 0), (name, 0), kept);
            fill_zeros(driver, name, kept..len * self.element_bytes);
            Ok(())
        })
    }

    /// Moves to a new GL buffer that starts with `data`, once `fill` has done the rest of it.
    ///
    /// A refused `glBufferData` would destroy the old contents, so a buffer never grows in place.
    pub fn reallocate<R>(
        &self,
        gl: &Context,
        len: usize,
        data: &[u8],
        usage: Usage,
        fill: impl FnOnce(&Driver, u32) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.check_context(gl)?;
        if self.handle.is_borrowed() {
            return Err(self.refusal("resized", "it is borrowed; adopt it as `Ownership::Owned`"));
        }
        let bytes = total_bytes(len, self.element_bytes)?;
        let driver = gl.acting()?;
        let name = allocate(driver, bytes, data, usage)?;
        let filled = fill(driver, name).inspect_err(|_| driver.delete(Object::Buffer(name)))?;
        self.handle.replace(driver, Object::Buffer(name));
        self.len.set(len);
        self.writable.set(usage != Usage::Persistent);
        self.mappable.set(usage != Usage::Persistent);
        self.notify(driver, Change::Storage);
        gl.collect_garbage();
        Ok(filled)
    }

    /// A watcher that is added twice may be told twice.
    pub fn watch(&self, watcher: Weak<dyn Watcher>) {
        let mut watchers = self.watchers.borrow_mut();
        // Tidying only when the list is full keeps both its size and the cost in proportion.
        if watchers.len() == watchers.capacity() {
            watchers.retain(|watcher| watcher.strong_count() > 0);
            watchers.sort_unstable_by_key(|watcher| watcher.as_ptr().addr());
            watchers.dedup_by_key(|watcher| watcher.as_ptr().addr());
            let len = watchers.len();
            watchers.reserve_exact(len + 1);
        }
        watchers.push(watcher);
    }

    pub fn notify(&self, driver: &Driver, change: Change) {
        self.watchers.borrow_mut().retain(|watcher| {
            watcher.upgrade().inspect(|watcher| watcher.buffer_changed(driver, change)).is_some()
        });
    }

    fn refusal(&self, action: &'static str, reason: &'static str) -> Error {
        Error::BufferAccess { buffer: self.to_string(), action, reason }
    }
}

impl fmt::Display for Storage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.handle.fmt(f)
    }
}

fn total_bytes(len: usize, element_bytes: usize) -> Result<usize, Error> {
    let bytes = len.checked_mul(element_bytes).filter(|&bytes| isize::try_from(bytes).is_ok());
    bytes.ok_or(Error::SizeOverflow { len, element_bytes })
}

fn allocate(driver: &Driver, bytes: usize, data: &[u8], usage: Usage) -> Result<u32, Error> {
    driver.create_buffer(bytes, data, usage).ok_or(Error::OutOfMemory { what: "a buffer", bytes })
}

fn fill_zeros(driver: &Driver, name: u32, bytes: Range<usize>) {
    const CHUNK: usize = 1 << 20;
    let zeros = vec![0; bytes.len().min(CHUNK)];
    for start in bytes.clone().step_by(CHUNK) {
        driver.write_buffer(name, start, &zeros[..CHUNK.min(bytes.end - start)]);
    }
}

/// `len` zeros, or an error where `vec!` would abort.
pub(super) fn zeroed_vec<T: Copy + Default>(len: usize) -> Result<Vec<T>, Error> {
    let mut zeros = Vec::new();
    let bytes = len.saturating_mul(size_of::<T>());
    zeros.try_reserve_exact(len).map_err(|_| Error::OutOfMemory { what: "a read-back", bytes })?;
    zeros.resize(len, T::default());
    Ok(zeros)
}
