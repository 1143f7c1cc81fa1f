//! A GL buffer of untyped elements, and the arrays that must hear when it changes.

use std::{
    cell::Cell,
    fmt,
    ops::{Bound, Range, RangeBounds},
    rc::Rc,
};

use super::{LastCapture, RecentUse, Watcher, Written, watchers::Watchers};
use crate::{
    capability::Capability,
    context::{Context, Handle, Ownership},
    driver::{BufferKind, Driver, IN_BROWSER, Object, Usage},
    error::Error,
};

/// A dynamic buffer of up to four times this many bytes keeps its room, however little it holds.
const KEPT_BYTES: usize = 1 << 18;

/// A GL buffer of elements of one size. Its offsets, lengths and ranges count those elements.
pub(crate) struct Storage {
    pub handle: Handle,
    kind: BufferKind,
    element_bytes: usize,
    len: Cell<usize>,
    /// The elements that the GL buffer has room for. Only a dynamic one has more than `len`, and
    /// the contents of that spare room are undefined.
    capacity: Cell<usize>,
    usage: Cell<Usage>,
    recent_use: Cell<RecentUse>,
    writable: Cell<bool>,
    mappable: Cell<bool>,
    /// Whether it has been made a list of instances since it got its GL name.
    pub was_list: Cell<bool>,
    last_capture: Cell<Option<Box<LastCapture>>>,
    watchers: Watchers,
}

impl Storage {
    /// Makes a buffer of `len` elements, which start with `data` and go on with zeros.
    #[inline]
    pub fn new(
        gl: &Context,
        kind: BufferKind,
        element_bytes: usize,
        len: usize,
        data: &[u8],
        usage: Usage,
    ) -> Result<Self, Error> {
        Self::filled(gl, kind, element_bytes, len, data, usage, |driver, name| {
            if data.len() < len * element_bytes {
                fill_zeros(driver, name, data.len()..len * element_bytes);
            }
        })
    }

    /// Makes a buffer of `len` elements, which start with `data`. `fill` writes all the rest.
    #[inline]
    pub fn filled(
        gl: &Context,
        kind: BufferKind,
        element_bytes: usize,
        len: usize,
        data: &[u8],
        usage: Usage,
        fill: impl FnOnce(&Driver, u32),
    ) -> Result<Self, Error> {
        let bytes = total_bytes(len, element_bytes)?;
        let driver = gl.current_for_edit()?;
        let name = allocate(driver, kind, bytes, data, usage)?;
        fill(driver, name);
        let handle = gl.register(Object::Buffer(name), Ownership::Owned);
        Ok(Self::wrap(handle, kind, element_bytes, len, usage))
    }

    /// Wraps a buffer of other code. The user has vouched for it, as the public `adopt` functions ask.
    pub fn adopt(
        gl: &Context,
        kind: BufferKind,
        element_bytes: usize,
        name: u32,
        ownership: Ownership,
    ) -> Result<Self, Error> {
        let refuse = |reason| Error::CannotAdopt { name, reason };
        let driver = gl.current()?;
        let info = driver.buffer_info(name);
        Error::check_not_lost(driver)?;
        let info = info.ok_or(refuse("it is no buffer; create it and give it storage first"))?;
        if info.mapped {
            return Err(refuse("it is mapped without GL_MAP_PERSISTENT_BIT; unmap it first"));
        }
        if !gl.assume_current().can_serve_as(kind, name) {
            return Err(refuse(
                "WebGL keeps indices apart, and it was first bound as the other kind",
            ));
        }
        // Arrays may hold an earlier buffer of this name as their list.
        gl.collect(driver);
        let handle = gl.register(Object::Buffer(name), ownership);
        let storage =
            Self::wrap(handle, kind, element_bytes, info.bytes / element_bytes, Usage::Static);
        storage.writable.set(info.writable);
        storage.mappable.set(info.mappable);
        Ok(storage)
    }

    #[inline]
    fn wrap(
        handle: Handle,
        kind: BufferKind,
        element_bytes: usize,
        len: usize,
        usage: Usage,
    ) -> Self {
        Self {
            handle,
            kind,
            element_bytes,
            len: Cell::new(len),
            capacity: Cell::new(len),
            usage: Cell::new(usage),
            recent_use: Cell::default(),
            writable: Cell::new(true),
            mappable: Cell::new(true),
            was_list: Cell::new(false),
            last_capture: Cell::new(None),
            watchers: Watchers::default(),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len.get()
    }

    #[inline]
    pub fn element_bytes(&self) -> usize {
        self.element_bytes
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.len() * self.element_bytes
    }

    #[inline]
    pub fn check_context(&self, gl: &Context) -> Result<(), Error> {
        gl.check_owns(self.handle.context(), self)
    }

    pub fn set_label(&self, gl: &Context, label: &str) -> Result<(), Error> {
        self.check_context(gl)?;
        self.handle.set_label(gl.current_for_edit()?, label);
        Ok(())
    }

    /// Refuses a range that does not lie within the buffer.
    #[inline]
    pub fn range(&self, range: impl RangeBounds<usize>) -> Result<Range<usize>, Error> {
        self.range_of(range, 1)
    }

    /// [`range`](Self::range) in units of `scale` elements.
    #[inline]
    pub fn range_of(
        &self,
        range: impl RangeBounds<usize>,
        scale: usize,
    ) -> Result<Range<usize>, Error> {
        // All of the user's code, its `Drop` included, runs before the length is read.
        let start = range.start_bound().cloned();
        let end = range.end_bound().cloned();
        drop(range);
        let len = self.len() / scale;

        let start = match start {
            Bound::Included(start) => start,
            Bound::Excluded(before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match end {
            Bound::Included(last) => last.saturating_add(1),
            Bound::Excluded(end) => end,
            Bound::Unbounded => len,
        };
        if start <= end && end <= len {
            return Ok(start..end);
        }
        Err(self.out_of_bounds(start..end, len))
    }

    #[cold]
    fn out_of_bounds(&self, range: Range<usize>, len: usize) -> Error {
        Error::RangeOutOfBounds { buffer: self.to_string(), range, len }
    }

    pub fn write(&self, gl: &Context, offset: usize, data: &[u8]) -> Result<(), Error> {
        self.check_context(gl)?;
        self.range(offset..offset.saturating_add(data.len() / self.element_bytes))?;
        if !self.writable.get() {
            return Err(self.refusal("written", "its storage lacks GL_DYNAMIC_STORAGE_BIT"));
        }
        let driver = gl.current_for_edit()?;
        driver.write_busy_buffer(self.kind, self.handle.name(), offset * self.element_bytes, data);
        Ok(())
    }

    /// Copies `range` of `from`, which has elements of the same size and holds that range.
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
        let overlaps = to.start < range.end && range.start < to.end;
        if overlaps && self.handle.name() == from.handle.name() {
            return Err(Error::OverlappingCopy { buffer: self.to_string() });
        }
        let side = |storage: &Self, at: usize| (storage.handle.name(), at * self.element_bytes);
        let bytes = range.len() * self.element_bytes;
        gl.current_for_edit()?.copy_buffer(side(from, range.start), side(self, offset), bytes);
        Ok(())
    }

    /// Fills `out` with the elements from `offset` on, which the buffer holds.
    pub fn read_into(&self, driver: &Driver, offset: usize, out: &mut [u8]) -> Result<(), Error> {
        let name = self.handle.name();
        let offset = offset * self.element_bytes;
        let was_read = driver.read_buffer(name, offset, out, self.mappable.get());
        Error::check_not_lost(driver)?;
        if !was_read {
            return Err(Error::OutOfMemory { what: "a read-back", bytes: out.len() });
        }
        Ok(())
    }

    /// The bytes of `range`, which the buffer holds.
    pub fn read(&self, gl: &Context, range: Range<usize>) -> Result<Vec<u8>, Error> {
        self.check_context(gl)?;
        let mut bytes = Vec::new();
        resize_with_zeros(&mut bytes, range.len() * self.element_bytes)?;
        self.read_into(gl.current()?, range.start, &mut bytes)?;
        Ok(bytes)
    }

    /// Makes `data` the whole contents.
    pub fn replace(&self, gl: &Context, data: &[u8]) -> Result<(), Error> {
        let len = data.len() / self.element_bytes;
        if self.usage.get() == Usage::Dynamic {
            self.replace_dynamic(gl, len, data)?;
        } else if len == self.len() {
            self.write(gl, 0, data)?;
        } else {
            self.reallocate(gl, len, len, data, Usage::Static, |_, _| Ok(()))?;
        }
        self.last_capture.set(None);
        Ok(())
    }

    fn replace_dynamic(&self, gl: &Context, len: usize, data: &[u8]) -> Result<(), Error> {
        self.check_context(gl)?;
        let reallocate =
            |capacity| self.reallocate(gl, len, capacity, data, Usage::Dynamic, |_, _| Ok(()));
        let capacity = self.capacity.get();
        if len > capacity {
            // Room to spare is welcome, but no reason to fail.
            return reallocate(len.max(capacity.saturating_mul(2))).or_else(|_| reallocate(len));
        }

        let mut recent_use = self.recent_use.get();
        let used = data.len().max(KEPT_BYTES);
        let shrinks = recent_use.should_shrink(used, capacity * self.element_bytes);
        self.recent_use.set(recent_use);
        if shrinks && reallocate(2 * used / self.element_bytes).is_ok() {
            return Ok(());
        }

        gl.current_for_edit()?.write_discarding(
            self.handle.name(),
            capacity * self.element_bytes,
            data,
        );
        if self.len() != len {
            self.len.set(len);
            self.tell_contents_changed();
        }
        Ok(())
    }

    /// Moves to a new GL buffer of `len` elements, which start with `data` and go on with zeros.
    pub fn replace_with_room(&self, gl: &Context, data: &[u8], len: usize) -> Result<(), Error> {
        self.reallocate(gl, len, len, data, self.usage.get(), |driver, name| {
            fill_zeros(driver, name, data.len()..len * self.element_bytes);
            Ok(())
        })
    }

    /// Keeps the elements that fit, and adds zeros.
    pub fn resize(&self, gl: &Context, len: usize) -> Result<(), Error> {
        self.resize_after(gl, len, || Ok(()))
    }

    /// [`resize`](Self::resize), unless `first` fails. That runs once the new storage is there.
    pub fn resize_after(
        &self,
        gl: &Context,
        len: usize,
        first: impl FnOnce() -> Result<(), Error>,
    ) -> Result<(), Error> {
        if len == self.len() {
            self.check_context(gl)?;
            return first();
        }
        self.reallocate(gl, len, len, &[], self.usage.get(), |driver, name| {
            first()?;
            let kept = self.len().min(len) * self.element_bytes;
            driver.copy_buffer((self.handle.name(), 0), (name, 0), kept);
            fill_zeros(driver, name, kept..len * self.element_bytes);
            Ok(())
        })
    }

    /// Moves to a new GL buffer of `len` elements, with room for `capacity`. It starts with `data`,
    /// and `fill` does the rest.
    ///
    /// A refused `glBufferData` would destroy the old contents, so a buffer never grows in place.
    pub fn reallocate<R>(
        &self,
        gl: &Context,
        len: usize,
        capacity: usize,
        data: &[u8],
        usage: Usage,
        fill: impl FnOnce(&Driver, u32) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.check_context(gl)?;
        if self.handle.is_borrowed() {
            return Err(self.refusal("resized", "it is borrowed; adopt it as `Ownership::Owned`"));
        }
        let bytes = total_bytes(capacity, self.element_bytes)?;
        let driver = gl.current_for_edit()?;
        let name = allocate(driver, self.kind, bytes, data, usage)?;
        let filled = fill(driver, name);
        if filled.is_err() {
            driver.delete(Object::Buffer(name));
            return filled;
        }
        if self.was_list.replace(false) {
            self.handle.end_list();
        }
        self.handle.replace(driver, Object::Buffer(name));
        self.last_capture.set(None);
        self.len.set(len);
        self.capacity.set(capacity);
        self.usage.set(usage);
        self.writable.set(usage != Usage::Persistent);
        self.mappable.set(usage != Usage::Persistent);
        self.watchers.tell_moved(driver, name, self);
        gl.collect_garbage();
        filled
    }

    /// What the last capture wrote here, with the name of the feedback object that counted it.
    #[inline]
    pub fn last_capture(&self) -> Option<(Written, Option<u32>)> {
        let last = self.last_capture.take()?;
        let found = (last.written.clone(), last.counter.as_ref().map(Handle::name));
        self.last_capture.set(Some(last));
        Some(found)
    }

    /// Takes note of a capture. The result is the feedback object that is to count it, if it needs one and
    /// the context can draw from one.
    #[inline]
    pub fn note_capture(&self, gl: &Context, written: Written) -> Option<u32> {
        let needs_counter = written.is_counted_by_gpu && gl.supports(Capability::FeedbackDraw);
        let mut last = self.last_capture.take().unwrap_or_default();
        last.written = written;
        let create = || {
            gl.register(
                Object::Feedback(gl.assume_current().create_feedback_object()),
                Ownership::Owned,
            )
        };
        let counter = needs_counter.then(|| last.counter.get_or_insert_with(create).name());
        self.last_capture.set(Some(last));
        counter
    }

    /// Makes sure that `watcher` hears of the next change, and of every move.
    pub fn watch(&self, watcher: &Rc<impl Watcher + 'static>) {
        self.watchers.add(watcher, self);
    }

    /// Takes note that a watcher reads the buffer no more.
    #[inline]
    pub fn unwatch(&self) {
        self.watchers.note_leaving(self);
    }

    pub(super) fn tell_contents_changed(&self) {
        self.watchers.tell_contents_changed();
    }

    fn refusal(&self, action: &'static str, reason: &'static str) -> Error {
        Error::BufferAccess { buffer: self.to_string(), action, reason }
    }
}

impl AsRef<Storage> for Storage {
    #[inline]
    fn as_ref(&self) -> &Storage {
        self
    }
}

impl Drop for Storage {
    #[inline]
    fn drop(&mut self) {
        if self.was_list.get() {
            self.handle.end_list();
        }
    }
}

impl fmt::Display for Storage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.handle.fmt(f)
    }
}

#[inline]
fn total_bytes(len: usize, element_bytes: usize) -> Result<usize, Error> {
    match len.checked_mul(element_bytes) {
        Some(bytes) if isize::try_from(bytes).is_ok() => Ok(bytes),
        _ => Err(Error::SizeOverflow { len, element_bytes }),
    }
}

#[inline]
fn allocate(
    driver: &Driver,
    kind: BufferKind,
    bytes: usize,
    data: &[u8],
    usage: Usage,
) -> Result<u32, Error> {
    let refused = || Error::OutOfMemory { what: "a buffer", bytes }.unless_lost(driver);
    driver.create_buffer(kind, bytes, data, usage).ok_or_else(refused)
}

fn fill_zeros(driver: &Driver, name: u32, bytes: Range<usize>) {
    const CHUNK: usize = 1 << 20;
    // A browser's new storage is zeros already.
    if IN_BROWSER {
        return;
    }
    let zeros = vec![0; bytes.len().min(CHUNK)];
    for start in bytes.clone().step_by(CHUNK) {
        driver.write_buffer(name, start, &zeros[..CHUNK.min(bytes.end - start)]);
    }
}

/// `Vec::resize`, with an error where that would abort.
pub(super) fn resize_with_zeros<T: Copy + Default>(
    list: &mut Vec<T>,
    len: usize,
) -> Result<(), Error> {
    if list.try_reserve_exact(len.saturating_sub(list.len())).is_err() {
        let bytes = len.saturating_mul(size_of::<T>());
        return Err(Error::OutOfMemory { what: "a read-back", bytes });
    }
    list.resize(len, T::default());
    Ok(())
}
