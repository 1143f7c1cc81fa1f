//! What draws change in GL's vertex array: a variant of its wiring, lists of instances, and offsets
//! that stand in for a base. It all stays until a draw or an edit needs something else, since the
//! next draw is likely to need much the same.

#![allow(unsafe_code)]

use std::{
    cell::{Cell, RefCell},
    rc::{Rc, Weak},
};

use super::{Array, gl_state::GlState};
use crate::{
    buffer::{List, Lists},
    context::{Context, Flags, Holder, Holders, ListBuffers, MARKED},
    driver::{ArrayBuffer, Driver, MovableBinding},
    wiring::{MAX_LISTS, MovableBindings, Wiring},
};

/// How far the offsets of the array's own bindings have moved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Shift {
    /// This is a base vertex, and the next a base instance.
    pub vertices: i32,
    pub instances: u32,
    /// The instances that earlier calls of a split draw have drawn. Unlike a base, this is divided by
    /// each binding's divisor.
    pub skipped: u32,
}

impl Shift {
    #[inline]
    pub fn is_zero(self) -> bool {
        self == Self::default()
    }

    /// The elements by which a binding with this divisor moves.
    #[inline]
    pub(super) fn elements(self, divisor: u32) -> isize {
        match self.skipped.checked_div(divisor) {
            Some(skipped) => self.instances.wrapping_add(skipped) as isize,
            None => self.vertices as isize,
        }
    }
}

/// Where the bindings of GL's array point.
#[derive(Clone, Copy, Default)]
pub(super) struct Positions {
    pub shift: Shift,
    pub list_buffers: ListBuffers,
    /// The element of each list's buffer that its binding starts at.
    pub list_starts: [u32; MAX_LISTS],
}

pub(super) struct Overlay {
    /// The wiring that GL's array has.
    wiring: RefCell<Rc<Wiring>>,
    shift: Cell<Shift>,
    /// The addresses of the layouts that it has lists for, with 0 for none.
    layouts: Cell<[usize; MAX_LISTS]>,
    list_buffers: [Cell<u32>; MAX_LISTS],
    list_starts: [Cell<u32>; MAX_LISTS],
    /// Every list must end at or before this element, for GL's numbers and the driver's reach.
    list_end: Cell<usize>,
    /// The names under which `holders` has the array, if it may hold lists.
    filed_as: Cell<Option<ListBuffers>>,
    holders: Rc<Holders>,
    array: u64,
}

impl Overlay {
    fn positions(&self) -> Positions {
        Positions {
            shift: self.shift.get(),
            list_buffers: self.list_buffers.each_ref().map(Cell::get),
            list_starts: self.list_starts.each_ref().map(Cell::get),
        }
    }

    /// The calls that move the offsets. The result must not outlive a change of the wiring.
    #[inline]
    fn movable(&self, driver: &Driver) -> &MovableBindings {
        // SAFETY: only `set` changes the wiring, and nothing that moves an offset calls that.
        unsafe { &*self.wiring.as_ptr() }.movable(driver)
    }

    fn set(&self, wiring: Rc<Wiring>, positions: Positions, layouts: [usize; MAX_LISTS]) {
        self.wiring.replace(wiring);
        self.shift.set(positions.shift);
        self.layouts.set(layouts);
        for list in 0..MAX_LISTS {
            self.list_buffers[list].set(positions.list_buffers[list]);
            self.list_starts[list].set(positions.list_starts[list]);
        }
    }

    fn unfile(&self) {
        if let Some(names) = self.filed_as.take() {
            self.holders.remove(names, self.array);
        }
    }

    #[cold]
    fn file_as(&self, names: ListBuffers, array: &Rc<Array>) {
        self.unfile();
        self.holders.add(names, self.array, Rc::downgrade(array) as Weak<dyn Holder>);
        self.filed_as.set(Some(names));
    }

    /// Takes note that the buffers of the lists have changed.
    #[inline]
    fn mark(&self, array: &Rc<Array>) {
        if self.filed_as.get() != Some(MARKED) {
            self.file_as(MARKED, array);
        }
    }
}

impl Drop for Overlay {
    fn drop(&mut self) {
        self.unfile();
    }
}

impl Array {
    /// The wiring that GL's array has.
    pub fn current_wiring(&self) -> Rc<Wiring> {
        match self.overlay.get() {
            Some(overlay) => overlay.wiring.borrow().clone(),
            None => self.data().setup.wiring.clone(),
        }
    }

    /// The wiring that GL's array has, and where its bindings point.
    pub(super) fn current_overlay(&self) -> Option<(Rc<Wiring>, Positions)> {
        let overlay = self.overlay.get()?;
        Some((overlay.wiring.borrow().clone(), overlay.positions()))
    }

    /// Takes note that GL's array has its own `wiring` again, and nothing else.
    pub(super) fn clear_overlay(&self, wiring: &Rc<Wiring>) {
        if let Some(overlay) = self.overlay.get() {
            overlay.set(wiring.clone(), Positions::default(), [0; MAX_LISTS]);
            overlay.unfile();
        }
    }

    #[inline]
    fn overlay(&self, gl: &Context) -> &Overlay {
        match self.overlay.get() {
            Some(overlay) => overlay,
            None => self.add_overlay(gl),
        }
    }

    #[cold]
    fn add_overlay(&self, gl: &Context) -> &Overlay {
        let overlay = Overlay {
            wiring: RefCell::new(self.data().setup.wiring.clone()),
            shift: Cell::default(),
            layouts: Cell::default(),
            list_buffers: Default::default(),
            list_starts: Default::default(),
            list_end: Cell::new(0),
            filed_as: Cell::new(None),
            holders: gl.holders.clone(),
            array: self.id(),
        };
        self.overlay.get_or_init(|| Box::new(overlay))
    }

    /// Whether GL's array is wired for the layouts of `lists`, and their buffers hold all of them.
    #[inline]
    pub fn is_wired_for(&self, lists: &Lists<'_>) -> bool {
        let Some(overlay) = self.overlay.get() else { return false };
        let [first, second] = overlay.layouts.get();
        let [wanted_first, wanted_second] = lists.layouts();
        first == wanted_first && second == wanted_second && lists.end_within(overlay.list_end.get())
    }

    /// Notes in the limits which offsets an earlier draw has left moved.
    pub(super) fn flag_shifts(&self) {
        let Some(overlay) = self.overlay.get() else { return };
        let shift = overlay.shift.get();
        self.set_flag(Flags::HAS_SHIFTED_VERTICES, shift.vertices != 0);
        self.set_flag(Flags::HAS_SHIFTED_INSTANCES, shift.instances | shift.skipped != 0);
    }

    /// Gives GL's array, which is bound, a wiring that was made for it and for `lists`.
    pub fn rewire(self: &Rc<Self>, gl: &Context, wiring: Rc<Wiring>, lists: Option<&Lists<'_>>) {
        let overlay = self.overlay(gl);
        let old_positions = overlay.positions();
        let mut positions = Positions::default();
        for (index, list) in lists.into_iter().flat_map(Lists::iter).enumerate() {
            list.buffer.was_list.set(true);
            positions.list_buffers[index] = list.buffer.handle.name();
        }
        let setup = &self.data().setup;
        let old_wiring = overlay.wiring.borrow().clone();
        let old = GlState::new(setup, &old_wiring, old_positions);
        let new = GlState::new(setup, &wiring, positions);
        gl.assume_current().edit_bound_array(self.handle.name(), &old, &new);

        overlay.set(wiring, positions, lists.map_or([0; MAX_LISTS], Lists::layouts));
        overlay.list_end.set(lists.map_or(0, |lists| lists.greatest_end(gl)));
        // A mark can stay without lists, for an array that is drawn with them and without in turn.
        if lists.is_some() {
            overlay.mark(self);
        } else if overlay.filed_as.get() != Some(MARKED) {
            overlay.unfile();
        }
    }

    /// Moves the offsets of the bound array's vertices.
    #[inline(never)]
    pub fn shift_vertices(&self, gl: &Context, vertices: i32, bound: ArrayBuffer) -> ArrayBuffer {
        let overlay = self.overlay(gl);
        let old = overlay.shift.get();
        if old.vertices == vertices {
            return bound;
        }
        overlay.shift.set(Shift { vertices, ..old });
        if old.vertices == 0 || vertices == 0 {
            self.set_flag(Flags::HAS_SHIFTED_VERTICES, vertices != 0);
        }
        let bindings = &overlay.movable(gl.assume_current()).per_vertex;
        self.move_bindings(gl, bindings, |_| vertices as isize, bound)
    }

    /// Moves the offsets of the bound array's attached instances, as [`Shift`] describes.
    #[inline(never)]
    pub fn shift_instances(
        &self,
        gl: &Context,
        instances: u32,
        skipped: u32,
        bound: ArrayBuffer,
    ) -> ArrayBuffer {
        let overlay = self.overlay(gl);
        let old = overlay.shift.get();
        let new = Shift { instances, skipped, ..old };
        if new == old {
            return bound;
        }
        overlay.shift.set(new);
        if old.instances == 0 || instances == 0 {
            self.set_flag(Flags::HAS_SHIFTED_INSTANCES, instances | skipped != 0);
        }
        let bindings = &overlay.movable(gl.assume_current()).per_instance;
        let elements = |binding: &MovableBinding| match skipped {
            0 => instances as isize,
            _ => new.elements(binding.divisor),
        };
        self.move_bindings(gl, bindings, elements, bound)
    }

    #[inline(always)]
    fn move_bindings(
        &self,
        gl: &Context,
        bindings: &[MovableBinding],
        elements: impl Fn(&MovableBinding) -> isize,
        mut bound: ArrayBuffer,
    ) -> ArrayBuffer {
        for binding in bindings {
            // SAFETY: the reference ends here.
            let buffer = unsafe { self.data_in_draw() }.setup.buffers.name(binding.binding);
            let array = self.handle.name();
            gl.assume_current().move_binding(array, binding, buffer, elements(binding), &mut bound);
        }
        bound
    }

    /// Makes the binding of each list start this many elements beyond the list's own start, with
    /// wrapping. The array is bound, and has been wired for the lists.
    #[inline(always)]
    pub fn point_lists(
        self: &Rc<Self>,
        driver: &Driver,
        lists: &Lists<'_>,
        beyond_start: u32,
        array_buffer: &mut ArrayBuffer,
    ) {
        self.point_list(driver, 0, &lists.first, beyond_start, array_buffer);
        if let Some(second) = &lists.second {
            self.point_list(driver, 1, second, beyond_start, array_buffer);
        }
    }

    #[inline(always)]
    fn point_list(
        self: &Rc<Self>,
        driver: &Driver,
        index: usize,
        list: &List<'_>,
        beyond_start: u32,
        array_buffer: &mut ArrayBuffer,
    ) {
        let Some(overlay) = self.overlay.get() else { return };
        let buffer = list.buffer;
        let start = list.gl_start().wrapping_add(beyond_start);
        let name = buffer.handle.name();
        if overlay.list_buffers[index].get() != name {
            overlay.list_buffers[index].set(name);
            buffer.was_list.set(true);
            overlay.mark(self);
        } else if overlay.list_starts[index].get() == start {
            return;
        }
        overlay.list_starts[index].set(start);
        let binding = &overlay.movable(driver).lists[index];
        driver.move_binding(self.handle.name(), binding, name, start as isize, array_buffer);
    }
}

/// Moves all that advances with the instances, for a loop of draws that differ in their base instance.
pub(crate) struct InstanceMover<'a> {
    driver: &'a Driver,
    array: &'a Array,
    overlay: &'a Overlay,
    /// Each binding with its buffer, and with the element where it starts for base instance 0.
    bindings: [Option<(&'a MovableBinding, u32, u32)>; InstanceMover::MOST_BINDINGS],
    first_base: u32,
    base: u32,
    bound: ArrayBuffer,
}

impl Array {
    /// A mover for the bound array, which has just been aimed at `base`. It is `None` for an array with
    /// very many such bindings.
    #[inline]
    pub fn instance_mover<'a>(
        &'a self,
        gl: &'a Context,
        lists: Option<&Lists<'_>>,
        base: u32,
        bound: ArrayBuffer,
    ) -> Option<InstanceMover<'a>> {
        let driver = gl.assume_current();
        let overlay = self.overlay(gl);
        let movable = overlay.movable(driver);
        let buffers = &self.data().setup.buffers;
        let own =
            movable.per_instance.iter().map(|binding| (binding, buffers.name(binding.binding), 0));
        let lists = movable.lists.iter().zip(lists.into_iter().flat_map(Lists::iter));
        let lists =
            lists.map(|(binding, list)| (binding, list.buffer.handle.name(), list.gl_start()));
        let mut all = own.chain(lists);
        let bindings = std::array::from_fn(|_| all.next());
        if all.next().is_some() {
            return None;
        }
        Some(InstanceMover {
            driver,
            array: self,
            overlay,
            bindings,
            first_base: base,
            base,
            bound,
        })
    }
}

impl InstanceMover<'_> {
    const MOST_BINDINGS: usize = 4;

    #[inline(always)]
    pub fn move_to(&mut self, base: u32) {
        if std::mem::replace(&mut self.base, base) == base {
            return;
        }
        let array = self.array.handle.name();
        for (binding, buffer, start) in self.bindings.iter().map_while(|binding| *binding) {
            self.driver.move_binding(
                array,
                binding,
                buffer,
                (start + base) as isize,
                &mut self.bound,
            );
        }
    }

    /// Takes note of where the bindings have ended up.
    pub fn finish(self) -> ArrayBuffer {
        let movable = self.overlay.movable(self.driver);
        for start in &self.overlay.list_starts[..movable.lists.len()] {
            start.set(start.get().wrapping_add(self.base).wrapping_sub(self.first_base));
        }
        if !movable.per_instance.is_empty() {
            self.overlay.shift.set(Shift { instances: self.base, ..self.overlay.shift.get() });
            self.array.flag_shifts();
        }
        self.bound
    }
}

impl Holder for Array {
    fn file(self: Rc<Self>) {
        let Some(overlay) = self.overlay.get() else { return };
        let names = overlay.positions().list_buffers;
        if names == [0; MAX_LISTS] {
            overlay.unfile();
        } else {
            overlay.file_as(names, &self);
        }
    }

    fn let_go(&self, driver: &Driver) {
        self.restore(driver, None);
    }
}
