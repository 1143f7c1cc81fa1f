//! An index buffer with its type erased, and what is known of the values in it.
//!
//! The knowledge lives here, with the storage, and every write goes through here. So it holds
//! whichever handle a write comes through.

use std::{cell::Cell, ops::Range};

use bytemuck::cast_slice;

use super::{Storage, spans::Spans};
use crate::{
    context::{Context, IndexRange, unique_id},
    driver::Driver,
    error::Error,
    pack::{IndexScan, IndexSpan, longest_restart_run},
    types::IndexType,
};

pub(crate) struct Indices {
    /// Writes go through the methods here, so that the spans stay true. A stream writes directly,
    /// and so keeps [`whole`](Self::whole) at `ANY`.
    pub storage: Storage,
    pub index_type: IndexType,
    whole: Cell<IndexSpan>,
    /// No more than this many indices in a row are all ones.
    restart_run: Cell<u32>,
    version: Cell<u64>,
    /// A copy of the indices. It is made the first time that the exact span of a range is needed.
    spans: Cell<Option<Box<Spans>>>,
}

impl Indices {
    #[inline]
    pub fn new(storage: Storage, index_type: IndexType, whole: IndexSpan) -> Self {
        Self {
            storage,
            index_type,
            whole: Cell::new(whole),
            restart_run: Cell::new(if whole.has_all_ones() { u32::MAX } else { 0 }),
            version: Cell::new(unique_id()),
            spans: Cell::new(None),
        }
    }

    /// `scan` is that of all the indices in `storage`.
    pub fn scanned(storage: Storage, index_type: IndexType, scan: IndexScan) -> Self {
        let indices = Self::new(storage, index_type, scan.span);
        indices.restart_run.set(scan.restart_run);
        indices
    }

    /// Learns how long the runs of restarts are in `bytes`, which are all the indices.
    #[inline]
    pub fn measure_restarts(&self, bytes: &[u8]) {
        let whole = self.whole();
        self.restart_run.set(if whole.has_all_ones() {
            self.restart_run_of(bytes, whole)
        } else {
            0
        });
    }

    #[inline(never)]
    fn restart_run_of(&self, bytes: &[u8], span: IndexSpan) -> u32 {
        if !span.has_all_ones() {
            return 0;
        }
        match self.index_type {
            IndexType::U8 => longest_restart_run::<u8>(bytes),
            IndexType::U16 => longest_restart_run::<u16>(cast_slice(bytes)),
            IndexType::U32 => longest_restart_run::<u32>(cast_slice(bytes)),
        }
    }

    /// What a draw of any range needs to know.
    #[inline]
    pub fn range(&self) -> IndexRange {
        IndexRange::new(self.whole(), self.restart_run.get())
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
                let spans = Box::new(Spans::new(self.index_type, self.storage.len(), read)?);
                let all = spans.bytes(0..self.storage.len());
                self.restart_run.set(self.restart_run_of(all, spans.whole()));
                self.storage.tell_contents_changed();
                spans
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

    /// [`exact`](Self::exact) for any range, if that needs no read-back.
    #[inline]
    pub fn known_span(&self, range: Range<u32>) -> Option<IndexSpan> {
        if range.start > range.end || range.end as usize > self.storage.len() {
            return None;
        }
        let mut spans = self.spans.take()?;
        let span = spans.of(range.start, range.end);
        self.spans.set(Some(spans));
        Some(span)
    }

    /// Overwrites the indices from `offset` on. `bytes` holds whole indices, and is aligned for them.
    pub fn write(&self, gl: &Context, offset: usize, bytes: &[u8]) -> Result<(), Error> {
        let span = IndexSpan::of_bytes(self.index_type, bytes);
        let restart_run = self.restart_run_of(bytes, span);
        self.write_scanned(gl, offset, bytes, IndexScan { span, restart_run })
    }

    /// [`write`](Self::write) for indices that are among those of `scan`.
    pub fn write_scanned(
        &self,
        gl: &Context,
        offset: usize,
        bytes: &[u8],
        scan: IndexScan,
    ) -> Result<(), Error> {
        self.storage.write(gl, offset, bytes)?;
        let range = offset..offset + bytes.len() / self.index_type.bytes();
        let is_restart = |index: Option<&[u8]>| {
            index.is_some_and(|index| index.iter().all(|&byte| byte == 0xFF))
        };
        let mut indices = bytes.chunks(self.index_type.bytes());
        let touches_run = is_restart(indices.clone().next()) || is_restart(indices.next_back());
        self.note_restarts(range.len(), scan.restart_run, touches_run);
        self.note_written(range, scan.span, copy_of(bytes));
        Ok(())
    }

    /// Replaces all the indices. `bytes` holds whole indices, and is aligned for them.
    pub fn replace(&self, gl: &Context, bytes: &[u8]) -> Result<(), Error> {
        self.storage.replace(gl, bytes)?;
        self.change_copy(|spans| spans.refill(self.storage.len(), copy_of(bytes)));
        self.note_change(IndexSpan::of_bytes(self.index_type, bytes));
        self.measure_restarts(bytes);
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
        let source_run = source.restart_run.get();
        self.note_restarts(range.len(), source_run, source_run != 0);

        // Our own copy can follow only from the source's, since reading back would wait for the GPU.
        let source_spans = source.spans.take();
        let bytes = source_spans.as_ref().map(|spans| spans.bytes(range.clone()).to_vec());
        source.spans.set(source_spans);
        if bytes.is_none() {
            self.spans.set(None);
        }
        let bytes = bytes.unwrap_or_default();
        let fill = copy_of(&bytes);
        self.note_written(offset..offset + range.len(), source.whole(), fill);
        Ok(())
    }

    /// Takes note that other code has changed the indices.
    pub fn forget(&self) {
        self.spans.set(None);
        self.restart_run.set(u32::MAX);
        self.note_change(IndexSpan::ANY);
    }

    /// Takes note of `written` indices whose longest run of restarts is `run`. One at either end of
    /// them may join those that were there.
    fn note_restarts(&self, written: usize, run: u32, touches_run: bool) {
        let old = if written == self.storage.len() { 0 } else { self.restart_run.get() };
        let joined = if touches_run { old.saturating_mul(2).saturating_add(run) } else { run };
        self.restart_run.set(old.max(joined));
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

impl AsRef<Storage> for Indices {
    #[inline]
    fn as_ref(&self) -> &Storage {
        &self.storage
    }
}

fn copy_of(bytes: &[u8]) -> impl FnOnce(&mut [u8]) -> Result<(), Error> {
    |out| {
        out.copy_from_slice(bytes);
        Ok(())
    }
}
