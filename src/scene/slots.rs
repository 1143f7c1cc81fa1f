//! Where a kept scene's objects lie in its buffer. This knows nothing of GL.
//!
//! Each group has a region: its visible objects, then its hidden ones, then room for more. So every change
//! moves at most two objects. A group that outgrows its region moves to the end, and when too much room
//! has been left behind, all the regions are laid out anew.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, HashMap},
    ops::Range,
    rc::Rc,
};

use crate::{
    context::unique_id,
    error::Error,
    mesh::{MeshPart, check_count},
};

/// Changed slots with no more than this many bytes between them are sent together.
const GAP_BYTES: usize = 256;

/// An object in a [`Scene`](super::Scene). It stays valid until it is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId {
    scene: u64,
    record: u32,
    generation: u32,
}

impl ObjectId {
    /// A small number for your own tables. No other object of the scene has it while this one lives.
    pub fn number(self) -> usize {
        self.record as usize
    }
}

/// The objects that have the same levels of detail.
pub(super) struct Group {
    pub levels: Rc<[MeshPart]>,
    pub start: u32,
    pub visible: u32,
    len: u32,
    capacity: u32,
}

#[derive(Clone, Copy)]
struct Record {
    /// Counts the removals. A record whose count has run out is never used again.
    generation: u32,
    group: u32,
    slot: u32,
}

pub(super) struct Slots {
    id: u64,
    stride: usize,
    bytes: Vec<u8>,
    /// The record of the object at each slot that has one.
    owners: Vec<u32>,
    records: Vec<Record>,
    /// The lowest is used first, so that the numbers of a peak fall out of use.
    free_records: BinaryHeap<Reverse<u32>>,
    len: usize,
    /// Those without objects are free.
    groups: Vec<Group>,
    free_groups: Vec<u32>,
    by_levels: HashMap<Rc<[MeshPart]>, u32>,
    /// The slots whose bytes have changed, each once.
    changed: Vec<u32>,
    is_changed: Vec<bool>,
    /// Whether a group has another start or another number of visible objects.
    pub has_new_groups: bool,
}

impl Slots {
    pub fn new(stride: usize) -> Self {
        Self {
            id: unique_id(),
            stride,
            bytes: Vec::new(),
            owners: Vec::new(),
            records: Vec::new(),
            free_records: BinaryHeap::new(),
            len: 0,
            groups: Vec::new(),
            free_groups: Vec::new(),
            by_levels: HashMap::new(),
            changed: Vec::new(),
            is_changed: Vec::new(),
            has_new_groups: false,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The end of the last region.
    pub fn end(&self) -> usize {
        self.owners.len()
    }

    #[inline]
    pub fn has_changes(&self) -> bool {
        self.has_new_groups || !self.changed.is_empty()
    }

    /// The groups that have something to draw.
    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        self.groups.iter().filter(|group| group.visible > 0)
    }

    /// Each visible object, with its levels.
    pub fn visible(&self) -> impl Iterator<Item = (ObjectId, &[MeshPart])> {
        self.groups().flat_map(move |group| {
            let owners = &self.owners[group.start as usize..][..group.visible as usize];
            owners.iter().map(move |&record| (self.id_of(record), &*group.levels))
        })
    }

    fn id_of(&self, record: u32) -> ObjectId {
        ObjectId { scene: self.id, record, generation: self.records[record as usize].generation }
    }

    pub fn slot(&self, id: ObjectId) -> Result<u32, Error> {
        Ok(self.record(id)?.slot)
    }

    /// Adds a visible object, whose `value` has the stride.
    pub fn add(&mut self, levels: &[MeshPart], value: &[u8]) -> Result<ObjectId, Error> {
        let group = self.group_with_room(levels)?;
        let record = match self.free_records.pop() {
            Some(Reverse(record)) => record,
            None => {
                self.records.push(Record { generation: 0, group: 0, slot: 0 });
                self.records.len() as u32 - 1
            }
        };
        let slot = self.enter(record, group);
        self.write(slot, value);
        self.len += 1;
        let id = self.id_of(record);
        self.set_visible(id, true)?;
        Ok(id)
    }

    pub fn set(&mut self, id: ObjectId, value: &[u8]) -> Result<(), Error> {
        self.write(self.slot(id)?, value);
        Ok(())
    }

    pub fn set_levels(&mut self, id: ObjectId, levels: &[MeshPart]) -> Result<(), Error> {
        let old_group = self.record(id)?.group;
        if *self.groups[old_group as usize].levels == *levels {
            return Ok(());
        }
        let group = self.group_with_room(levels)?;
        let was_visible = self.set_visible(id, false)?;
        let from = self.leave(id.record);
        let to = self.enter(id.record, group);
        let value = self.byte_range(from..from + 1);
        self.bytes.copy_within(value, to as usize * self.stride);
        self.note_changed(to);
        self.set_visible(id, was_visible).map(drop)
    }

    /// The result is whether it was visible.
    pub fn set_visible(&mut self, id: ObjectId, is_visible: bool) -> Result<bool, Error> {
        let Record { group, slot, .. } = self.record(id)?;
        let group = &mut self.groups[group as usize];
        let was_visible = slot < group.start + group.visible;
        if was_visible == is_visible {
            return Ok(was_visible);
        }
        // It trades places with the object at the border, which then passes it.
        let border = group.start + group.visible - u32::from(was_visible);
        group.visible = if is_visible { group.visible + 1 } else { group.visible - 1 };
        self.has_new_groups = true;
        self.swap(slot, border);
        Ok(was_visible)
    }

    pub fn remove(&mut self, id: ObjectId) -> Result<(), Error> {
        self.set_visible(id, false)?;
        self.leave(id.record);
        self.len -= 1;
        let generation = &mut self.records[id.record as usize].generation;
        *generation += 1;
        if *generation < u32::MAX {
            self.free_records.push(Reverse(id.record));
        }
        self.has_new_groups = true;
        Ok(())
    }

    /// One more than the greatest number of an object.
    pub fn numbers_end(&self) -> usize {
        let owners = |group: &Group| &self.owners[group.start as usize..][..group.len as usize];
        let greatest = self.groups.iter().flat_map(owners).max();
        greatest.map_or(0, |&record| record as usize + 1)
    }

    /// Whether most slots hold nothing.
    pub fn is_sparse(&self) -> bool {
        self.end() > 4 * self.len + 256
    }

    /// Lays the regions out side by side, each with room for a quarter more, and forgets the free groups.
    pub fn lay_out(&mut self) {
        let mut bytes = Vec::new();
        let mut owners = Vec::new();
        self.groups.retain(|group| group.len > 0);
        self.groups.shrink_to_fit();
        self.free_groups = Vec::new();
        for (number, group) in (0..).zip(&mut self.groups) {
            self.by_levels.insert(group.levels.clone(), number);
            let old = group.start as usize..(group.start + group.len) as usize;
            group.start = owners.len() as u32;
            group.capacity = group.capacity.min(group.len + group.len / 4);
            bytes.extend_from_slice(&self.bytes[old.start * self.stride..old.end * self.stride]);
            for &owner in &self.owners[old] {
                let record = &mut self.records[owner as usize];
                record.group = number;
                record.slot = owners.len() as u32;
                owners.push(owner);
            }
            owners.resize((group.start + group.capacity) as usize, 0);
            bytes.resize(owners.len() * self.stride, 0);
        }
        self.is_changed = vec![true; owners.len()];
        self.changed = (0..owners.len() as u32).collect();
        self.bytes = bytes;
        self.owners = owners;
        self.by_levels.shrink_to_fit();
        self.has_new_groups = true;
    }

    /// Gives `send` each run of slots that has changed, with its bytes, and then forgets the changes.
    pub fn send_changes(
        &mut self,
        mut send: impl FnMut(usize, &[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if self.changed.len() > self.end() / 8 {
            // Among so many, a scan is quicker than a sort.
            self.changed.clear();
            self.changed
                .extend((0..).zip(&self.is_changed).filter(|(_, is)| **is).map(|(slot, _)| slot));
        } else {
            self.changed.sort_unstable();
        }
        let gap = (GAP_BYTES / self.stride) as u32 + 1;
        for run in self.changed.chunk_by(|before, after| after - before <= gap) {
            send(run[0] as usize, &self.bytes[self.byte_range(run[0]..run[run.len() - 1] + 1)])?;
        }
        self.forget_changes();
        Ok(())
    }

    pub fn forget_changes(&mut self) {
        for slot in self.changed.drain(..) {
            self.is_changed[slot as usize] = false;
        }
    }

    /// What the buffer is to hold, up to the end of the last region.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    fn record(&self, id: ObjectId) -> Result<Record, Error> {
        if id.scene != self.id {
            return Err(Error::ForeignObject { object: "the object".to_owned(), owner: "scene" });
        }
        let record = self.records[id.record as usize];
        if record.generation == id.generation { Ok(record) } else { Err(Error::StaleObject {}) }
    }

    /// The group of these levels, with room for one more object.
    fn group_with_room(&mut self, levels: &[MeshPart]) -> Result<u32, Error> {
        let Some(&number) = self.by_levels.get(levels) else { return self.add_group(levels) };
        let Group { start, len, capacity, .. } = self.groups[number as usize];
        if len < capacity {
            return Ok(number);
        }
        let capacity = len + len / 2 + 1;
        let new_start = self.add_region(capacity)?;
        for offset in 0..len {
            self.owners[(new_start + offset) as usize] = self.owners[(start + offset) as usize];
            self.settle(new_start + offset);
        }
        let old = self.byte_range(start..start + len);
        self.bytes.copy_within(old, new_start as usize * self.stride);
        let group = &mut self.groups[number as usize];
        group.start = new_start;
        group.capacity = capacity;
        Ok(number)
    }

    /// Makes an empty group with room for one object.
    fn add_group(&mut self, levels: &[MeshPart]) -> Result<u32, Error> {
        let start = self.add_region(1)?;
        let new = Group { levels: levels.into(), start, visible: 0, len: 0, capacity: 1 };
        let number = self.free_groups.pop().unwrap_or(self.groups.len() as u32);
        self.by_levels.insert(new.levels.clone(), number);
        match self.groups.get_mut(number as usize) {
            Some(free) => *free = new,
            None => self.groups.push(new),
        }
        Ok(number)
    }

    /// Adds this many slots at the end, and returns the first.
    fn add_region(&mut self, capacity: u32) -> Result<u32, Error> {
        let start = self.end() as u32;
        let end = check_count(u64::from(start) + u64::from(capacity))? as usize;
        self.bytes.resize(end * self.stride, 0);
        self.owners.resize(end, 0);
        self.is_changed.resize(end, false);
        self.has_new_groups = true;
        Ok(start)
    }

    /// Makes a record the last hidden object of a group that has room, and returns its slot.
    fn enter(&mut self, record: u32, number: u32) -> u32 {
        let group = &mut self.groups[number as usize];
        let slot = group.start + group.len;
        group.len += 1;
        self.records[record as usize].group = number;
        self.owners[slot as usize] = record;
        self.settle(slot);
        slot
    }

    /// Takes a hidden object out of its group, and returns the slot where its bytes are left.
    fn leave(&mut self, record: u32) -> u32 {
        let Record { group: number, slot, .. } = self.records[record as usize];
        let group = &mut self.groups[number as usize];
        group.len -= 1;
        let last = group.start + group.len;
        if group.len == 0 {
            self.by_levels.remove(&std::mem::take(&mut group.levels));
            self.free_groups.push(number);
        }
        self.swap(slot, last);
        last
    }

    fn swap(&mut self, a: u32, b: u32) {
        if a == b {
            return;
        }
        let (low, high) = (a.min(b) as usize, a.max(b) as usize);
        let (before, after) = self.bytes.split_at_mut(high * self.stride);
        before[low * self.stride..][..self.stride].swap_with_slice(&mut after[..self.stride]);
        self.owners.swap(low, high);
        self.settle(a);
        self.settle(b);
    }

    /// Takes note that the owner of `slot` has just come there.
    fn settle(&mut self, slot: u32) {
        self.records[self.owners[slot as usize] as usize].slot = slot;
        self.note_changed(slot);
    }

    #[inline]
    fn write(&mut self, slot: u32, value: &[u8]) {
        self.bytes[slot as usize * self.stride..][..value.len()].copy_from_slice(value);
        self.note_changed(slot);
    }

    #[inline]
    fn note_changed(&mut self, slot: u32) {
        if !std::mem::replace(&mut self.is_changed[slot as usize], true) {
            self.changed.push(slot);
        }
    }

    fn byte_range(&self, slots: Range<u32>) -> Range<usize> {
        slots.start as usize * self.stride..slots.end as usize * self.stride
    }
}
