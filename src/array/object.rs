//! The GL object behind a `VertexArray`, and the edits that keep it in line with its setup.

#![allow(unsafe_code)]

use std::{
    cell::{Cell, OnceCell, Ref, RefCell},
    ops::Range,
    rc::Rc,
    sync::atomic::{AtomicBool, Ordering},
};

use super::{
    Attachment, Buffers, Setup, constants::Constants, gl_state::GlState, overlay::Overlay,
};
use crate::{
    buffer::{Storage, Watcher},
    context::{
        Context, DrawLimits, Flags, Handle, LimitsEntry, LimitsPointer, Ownership, PipelineKey,
    },
    driver::{ArrayState, AttribState, Driver, Object, Primitive},
    error::Error,
    pack::IndexSpan,
    shadow::{COMPARES, compare_array},
    wiring::{Attached, Draft, Wiring},
};

pub(crate) struct Array {
    pub handle: Handle,
    pub(super) limits: LimitsEntry,
    data: RefCell<ArrayData>,
    /// This is empty until a draw first changes GL's array.
    pub(super) overlay: OnceCell<Box<Overlay>>,
    /// Whether [`Driver::separate_attribs`] has been called for it.
    pub(super) is_separated: Cell<bool>,
}

pub(crate) struct ArrayData {
    pub setup: Setup,
    pub constants: Constants,
    pub primitive: Primitive,
    pub restart: bool,
}

impl Array {
    #[inline]
    pub(super) fn new(gl: &Context) -> Result<Rc<Self>, Error> {
        let driver = gl.current_for_edit()?;
        let Some(name) = gl.spare_arrays.borrow_mut().take(driver) else {
            return Err(Error::OutOfMemory { what: "a vertex array", bytes: 0 }.unless_lost(driver));
        };
        let wiring = gl.empty_wiring.clone();
        let data = ArrayData {
            setup: Setup::new(wiring, None),
            constants: Constants::default(),
            primitive: Primitive::default(),
            restart: false,
        };
        let limits = DrawLimits { name, ..DrawLimits::STALE };
        Ok(Rc::new(Self {
            handle: gl.register(Object::Array(name), Ownership::Owned),
            limits: LimitsEntry::new(&gl.limits_table, limits),
            data: RefCell::new(data),
            overlay: OnceCell::new(),
            is_separated: Cell::new(false),
        }))
    }

    #[inline]
    pub fn check_context(&self, gl: &Context) -> Result<(), Error> {
        gl.check_owns(self.handle.context(), &self.handle)
    }

    #[inline]
    pub fn data(&self) -> Ref<'_, ArrayData> {
        self.data.borrow()
    }

    pub(super) fn limits_pointer(&self) -> LimitsPointer {
        self.limits.pointer
    }

    /// A number that no other array has while this one lives.
    pub(super) fn id(&self) -> u64 {
        std::ptr::from_ref(self).addr() as u64
    }

    /// Keeps `limits`, which are those of the wiring that GL's array has, until the array or one of
    /// its buffers changes.
    pub fn set_limits(self: &Rc<Self>, limits: DrawLimits) {
        self.data().setup.for_each_buffer(|buffer| buffer.watch(self));
        self.limits.cell().set(limits);
        self.flag_shifts();
        if limits.most_instances == 0 {
            self.mark_stale();
        }
    }

    #[inline]
    pub(super) fn set_flag(&self, flag: Flags, on: bool) {
        let mut limits = self.limits.cell().get();
        limits.flags.set(flag, on);
        self.limits.cell().set(limits);
    }

    /// [`data`](Self::data) for a draw, which saves counting the borrow.
    ///
    /// # Safety
    ///
    /// The array is not edited while the result lives.
    #[inline]
    pub unsafe fn data_in_draw(&self) -> &ArrayData {
        debug_assert!(self.data.try_borrow().is_ok());
        // SAFETY: no edit draws while it changes the data, and the caller starts none.
        unsafe { &*self.data.as_ptr() }
    }

    /// The [version](crate::buffer::Indices::version) of the index buffer, if there is one.
    #[inline]
    pub fn indices_version(&self) -> Option<u64> {
        // SAFETY: the reference ends here.
        Some(unsafe { self.data_in_draw() }.setup.indices.as_ref()?.version())
    }

    /// The exact span of a range of the indices, if that is known without a read-back.
    #[inline]
    pub fn known_span(&self, range: Range<u32>) -> Option<IndexSpan> {
        // SAFETY: the reference ends here.
        unsafe { self.data_in_draw() }.setup.indices.as_ref()?.known_span(range)
    }

    /// Changes the primitive or restart, which are not in GL's object.
    pub(super) fn set(&self, change: impl FnOnce(&mut ArrayData)) {
        self.mark_stale();
        change(&mut self.data.borrow_mut());
    }

    /// Changes the array's own constants. New values of the same types need no new check.
    pub(super) fn change_constants(&self, gl: &Context, change: impl FnOnce(&mut Constants)) {
        let ArrayData { setup, constants, .. } = &mut *self.data.borrow_mut();
        change(constants);
        if constants.slots().eq(setup.wiring.draft.constants.iter().copied()) {
            return;
        }
        let draft = Draft { constants: constants.slots().collect(), ..setup.wiring.draft.clone() };
        setup.wiring = Rc::new(Wiring::new(gl.assume_current(), &gl.signatures, draft));
        self.mark_stale();
    }

    /// Commits what `change` does to a copy of the draft and the buffers, if that is valid.
    pub(super) fn edit<R>(
        self: &Rc<Self>,
        gl: &Context,
        change: impl FnOnce(&mut Draft, &mut Buffers) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let mut setup = self.setup_to_edit(gl)?;
        let mut draft = setup.wiring.draft.clone();
        let result = change(&mut draft, &mut setup.buffers)?;
        let is_aligned = validate(gl, &draft, &setup.buffers)?;
        setup.wiring = Rc::new(Wiring::new(gl.assume_current(), &gl.signatures, draft));
        self.commit(gl, setup)?;
        self.warn_unless_aligned(is_aligned);
        Ok(result)
    }

    /// Attaches a buffer to `setup`, which is to be the array's, and commits it. Returns the
    /// binding of the first field.
    pub(super) fn attach(
        self: &Rc<Self>,
        gl: &Context,
        mut setup: Setup,
        new: Attachment,
    ) -> Result<u32, Error> {
        let reading = &new.reading;
        if new.is_whole_buffer() {
            if let Some((wiring, binding)) =
                setup.wiring.find_attached(&reading.layout, reading.divisor)
            {
                setup.wiring = wiring;
                setup.buffers.set(binding, Some(new.buffer));
                self.commit(gl, setup)?;
                return Ok(binding);
            }
        }

        let old_wiring = setup.wiring.clone();
        let mut draft = old_wiring.draft.clone();
        let opened = draft.attach(&gl.limits(), gl.locations.names(), reading)?;
        for &binding in &opened {
            setup.buffers.set(binding, Some(new.buffer.clone()));
        }
        let is_aligned = validate(gl, &draft, &setup.buffers)?;
        gl.locations.settle();
        let mut wiring = Wiring::new(gl.assume_current(), &gl.signatures, draft);
        match &old_wiring.attached {
            Some(known) if new.is_whole_buffer() && opened.len() == 1 => {
                wiring.attached = Some(RefCell::default());
                setup.wiring = Rc::new(wiring);
                known.borrow_mut().push(Attached {
                    layout: reading.layout.clone(),
                    divisor: reading.divisor,
                    wiring: setup.wiring.clone(),
                    binding: opened[0],
                });
            }
            _ => setup.wiring = Rc::new(wiring),
        }
        self.commit(gl, setup)?;
        self.warn_unless_aligned(is_aligned);
        Ok(opened[0])
    }

    /// A copy of the setup, for [`commit`](Self::commit).
    pub(super) fn setup_to_edit(&self, gl: &Context) -> Result<Setup, Error> {
        self.check_context(gl)?;
        Ok(self.data().setup.clone())
    }

    /// Makes `new` the setup, here and in GL, unless a buffer is another context's.
    pub(super) fn commit(self: &Rc<Self>, gl: &Context, new: Setup) -> Result<(), Error> {
        new.check_context(gl)?;
        let driver = gl.current_for_edit()?;
        new.for_each_buffer(|buffer| buffer.watch(self));
        self.mark_stale();
        let old = std::mem::replace(&mut self.data.borrow_mut().setup, new);
        let data = self.data();
        if old.is_empty() && self.overlay.get().is_none() {
            driver.specify_array(self.handle.name(), &GlState::plain(&data.setup));
        } else {
            self.edit_from(driver, &old, None, &data.setup);
        }
        old.for_each_buffer(|buffer| {
            if !data.setup.reads(buffer) {
                buffer.unwatch();
            }
        });
        if COMPARES {
            compare_array(driver, self.handle.name(), &GlState::plain(&data.setup), &self.handle);
        }
        Ok(())
    }

    /// Takes GL's array from `old` and any overlay to `new` alone. `moved` is the new name of a buffer
    /// that has moved.
    fn edit_from(&self, driver: &Driver, old: &Setup, moved: Option<u32>, new: &Setup) {
        let overlay = self.current_overlay();
        let mut from = match &overlay {
            Some((wiring, positions)) => GlState::new(old, wiring, *positions),
            None => GlState::plain(old),
        };
        if let Some(name) = moved {
            from = from.before_move_to(name);
        }
        driver.edit_array(self.handle.name(), &from, &GlState::plain(new));
        self.clear_overlay(&new.wiring);
    }

    /// What the driver reports for one attribute, once any overlay is gone.
    pub(super) fn query(&self, driver: &Driver, location: u32) -> AttribState {
        self.restore(driver, None);
        let expected = self.data().setup.wiring.attrib(location).format;
        driver.with_array_bound(self.handle.name(), || driver.attrib_state(location, expected))
    }

    /// Panics if the driver holds anything else for the array than we do.
    pub fn compare_with(&self, driver: &Driver) {
        let data = self.data();
        let (wiring, positions) = self
            .current_overlay()
            .unwrap_or_else(|| (data.setup.wiring.clone(), Default::default()));
        let state = GlState::new(&data.setup, &wiring, positions);
        compare_array(driver, self.handle.name(), &state, &self.handle);
    }

    /// Takes the overlay out of GL's array. `moved` is the new name of a buffer that has moved.
    pub(super) fn restore(&self, driver: &Driver, moved: Option<u32>) {
        self.mark_stale();
        let setup = &self.data().setup;
        self.edit_from(driver, setup, moved, setup);
    }

    #[inline]
    fn mark_stale(&self) {
        let limits = self.limits.cell();
        limits.set(DrawLimits { pipeline: PipelineKey::STALE, ..limits.get() });
    }

    /// Warns of a misaligned attribute. This runs the user's logger, so it comes last in an edit.
    fn warn_unless_aligned(&self, is_aligned: bool) {
        static WARNED: AtomicBool = AtomicBool::new(false);
        if !is_aligned && !WARNED.swap(true, Ordering::Relaxed) {
            log::warn!(
                "{} has an offset or a stride that is not a multiple of 4, which is slow or broken \
                 on some AMD drivers. This is logged once.",
                self.handle
            );
        }
    }
}

impl Drop for Array {
    #[inline]
    fn drop(&mut self) {
        self.data.get_mut().setup.for_each_buffer(Storage::unwatch);
    }
}

impl Watcher for Array {
    fn contents_changed(&self) {
        self.mark_stale();
    }

    fn reads(&self, buffer: &Storage) -> bool {
        self.data().setup.reads(buffer)
    }

    fn moved(&self, driver: &Driver, name: u32) {
        self.restore(driver, Some(name));
    }
}

/// Validates `draft`, and returns whether every offset and stride is a multiple of 4.
fn validate(gl: &Context, draft: &Draft, buffers: &Buffers) -> Result<bool, Error> {
    draft.validate(gl.assume_current().features(), |binding| {
        buffers.get(binding).map(ToString::to_string).unwrap_or_default()
    })
}
