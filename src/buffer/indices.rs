//! An index buffer with its type erased, and what is known of the values in it.
//!
//! The knowledge lives here, with the storage, and every write goes through here. So it holds
//! whichever handle a write comes through.

use std::{cell::Cell, ops::Range};

use super::{Storage, spans::Spans};
use crate::{
    context::{Context, unique_id},
    driver::Driver,
    error::Error,
    pack::IndexSpan,
    types::IndexType,
};

pub(crate) struct Indices {
    /// Writes go through the methods here, so that the spans stay true. A stream writes directly,
    /// and so keeps [`whole`](Self::whole) at `ANY`.
    pub storage: Storage,
    pub index_type: IndexType,
    whole: Cell<IndexSpan>,
    version: Cell<u64>,
    /// A copy of the indices. It is made the first time that the exact span of a range is needed.
    spans: Cell<Option<Box<Spans>>>,
}

impl Indices {
    #[inline]
    pub fn new(storage: Storage, index_type: IndexType, whole: IndexSpan) -> Self {
        let version = Cell::new(unique_id());
        Self { storage, index_type, whole: Cell::new(whole), version, spans: Cell::new(None) }
    }

    /// A span that covers every index, and perhaps some that have been overwritten.
    #[inline]
    pub fn whole(&self) -> IndexSpan {
        self.whole.get()
    }

    /// A number that changes with every write, and that no other index buffer ever has.
    #[inline]
    pub fn version(&self) -> u64 {
        self.version.get()
    }

    /// The exact span of `range`, which lies within the buffer. The first call reads it all back.
    pub fn exact(&self, driver: &Driver, range: Range<u32>) -> Result<IndexSpan, Error> {
        let mut spans = match self.spans.take() {
            Some(spans) => spans,
            None => {
                let read = |out: &mut [u8]| self.storage.read_into(driver, 0, out);
                Box::new(Spans::new(self.index_type, self.storage.len(), read)?)
            }
        };
        let span = spans.of(range.start, range.end);
        if self.whole() != spans.whole() {
            self.whole.set(spans.whole());
            // The narrower span lets more draws through without a look at their indices.
            self.storage.tell_contents_changed();
        }
        self.spans.set(Some(spans));
        Ok(span)
    }

    /// Overwrites the indices from `offset` on. `bytes` holds whole indices, and is aligned for them.
    pub fn write(&self, gl: &Context, offset: usize, bytes: &[u8]) -> Result<(), Error> {
        self.storage.write(gl, offset, bytes)?;
        let range = offset..offset + bytes.len() / self.index_type.bytes();
        let span = IndexSpan::of_bytes(self.index_type, bytes);
        self.note_written(range, span, copy_of(bytes));
        Ok(())
    }

    /// Replaces all the indices. `bytes` holds whole indices, and is aligned for them.
    pub fn replace(&self, gl: &Context, bytes: &[u8]) -> Result<(), Error> {
        self.storage.replace(gl, bytes)?;
        self.change_copy(|spans| spans.refill(self.storage.len(), copy_of(bytes)));
        self.note_change(IndexSpan::of_bytes(self.index_type, bytes));
        Ok(())
    }

    pub fn resize(&self, gl: &Context, len: usize) -> Result<(), Error> {
        let old_len = self.storage.len();
        self.storage.resize(gl, len)?;
        if len == old_len {
            return Ok(());
        }
        let added = if len > old_len { IndexSpan::ZEROS } else { IndexSpan::EMPTY };
        self.change_copy(|spans| spans.refill(len, |_| Ok(())));
        self.note_change(self.whole().union(added));
        Ok(())
    }

    /// Copies `range` of `source`, which has the same index type and holds that range.
    pub fn copy_from(
        &self,
        gl: &Context,
        offset: usize,
        source: &Self,
        range: Range<usize>,
    ) -> Result<(), Error> {
        self.storage.copy_from(gl, offset, &source.storage, range.clone())?;
        let fill = |out: &mut [u8]| {
            let Some(spans) = source.spans.take() else {
                return self.storage.read_into(gl.current()?, offset, out);
            };
            out.copy_from_slice(spans.bytes(range.clone()));
            source.spans.set(Some(spans));
            Ok(())
        };
        self.note_written(offset..offset + range.len(), source.whole(), fill);
        Ok(())
    }

    /// Takes note that other code has changed the indices.
    pub fn forget(&self) {
        self.spans.set(None);
        self.note_change(IndexSpan::ANY);
    }

    /// Takes note that `range` has changed. `span` covers it, and `fill` can give its bytes.
    fn note_written(
        &self,
        range: Range<usize>,
        span: IndexSpan,
        fill: impl FnOnce(&mut [u8]) -> Result<(), Error>,
    ) {
        let rest = if range.len() == self.storage.len() { IndexSpan::EMPTY } else { self.whole() };
        self.change_copy(|spans| spans.update(range, fill));
        self.note_change(rest.union(span));
    }

    /// Changes the copy of the indices, if there is one. A copy that cannot be changed is dropped.
    fn change_copy(&self, change: impl FnOnce(&mut Spans) -> Result<(), Error>) {
        let Some(mut spans) = self.spans.take() else { return };
        if change(&mut spans).is_ok() {
            self.spans.set(Some(spans));
        }
    }

    /// Takes note of any change, once the copy has followed it. `whole` covers the new indices.
    fn note_change(&self, whole: IndexSpan) {
        let spans = self.spans.take();
        match &spans {
            Some(spans) => self.whole.set(spans.whole()),
            None => self.whole.set(whole),
        }
        self.spans.set(spans);
        self.version.set(unique_id());
        self.storage.tell_contents_changed();
    }
}

fn copy_of(bytes: &[u8]) -> impl FnOnce(&mut [u8]) -> Result<(), Error> {
    |out| {
        out.copy_from_slice(bytes);
        Ok(())
    }
}
