//! The GL object behind a `VertexArray`, and the edits that keep it in line with its contents.

use std::{
    cell::{Ref, RefCell},
    rc::Rc,
    sync::atomic::{AtomicBool, Ordering},
};

use super::{
    Attachment, Buffers, Contents, DrawLimits, Format, Overrides, Spec,
    constants::Constants,
    format::Attached,
    gl_state::GlState,
    limits::{LimitsEntry, LimitsPointer},
};
use crate::{
    buffer::Watcher,
    context::{Context, Handle, Ownership, unique_id},
    driver::{ArrayState, AttribState, Driver, Object, Primitive},
    error::Error,
    shadow::{COMPARES, compare_array},
};

pub(crate) struct Array {
    pub handle: Handle,
    limits: LimitsEntry,
    data: RefCell<ArrayData>,
}

pub(crate) struct ArrayData {
    pub contents: Contents,
    pub constants: Constants,
    pub primitive: Primitive,
    pub restart: bool,
    /// This is `None` until a draw first needs overrides.
    overrides: Option<Box<Overrides>>,
}

impl Array {
    #[inline]
    pub(super) fn new(gl: &Context) -> Result<Self, Error> {
        let driver = gl.current_for_edit()?;
        let Some(name) = gl.arrays.spares.borrow_mut().take(driver) else {
            return Err(Error::OutOfMemory { what: "a vertex array", bytes: 0 }.unless_lost(driver));
        };
        let format = gl.arrays.empty_format.clone();
        let data = ArrayData {
            contents: Contents::new(format, None),
            constants: Constants::default(),
            primitive: Primitive::default(),
            restart: false,
            overrides: None,
        };
        let limits = DrawLimits { array: unique_id(), name, ..DrawLimits::VOID };
        Ok(Self {
            handle: gl.register(Object::Array(name), Ownership::Owned),
            limits: LimitsEntry::new(&gl.arrays.limits, limits),
            data: RefCell::new(data),
        })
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

    /// Keeps `limits` until the array or one of its buffers changes. They stay void while GL's array
    /// has overrides, so that no draw can pass without undoing those.
    pub fn set_limits(self: &Rc<Self>, limits: DrawLimits) {
        if self.has_overrides() {
            return;
        }
        self.data().contents.for_each_buffer(|buffer| buffer.watch(self));
        self.limits.cell().set(limits);
    }

    /// Whether an earlier draw has left overrides in GL's array.
    #[inline]
    pub fn has_overrides(&self) -> bool {
        self.data().overrides.as_ref().is_some_and(|overrides| !overrides.is_none())
    }

    /// The [version](crate::buffer::Indices::version) of the index buffer, if there is one.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn indices_version(&self) -> Option<u64> {
        // SAFETY: the reference ends here, and nothing borrows the data meanwhile.
        let data = unsafe { self.data.try_borrow_unguarded() }.ok()?;
        Some(data.contents.indices.as_ref()?.version())
    }

    /// Changes the parts of the array that are not in GL's object: constants, primitive and restart.
    pub(super) fn set(&self, change: impl FnOnce(&mut ArrayData)) {
        self.void_limits();
        change(&mut self.data.borrow_mut());
    }

    /// Commits what `change` does to a copy of the spec and the buffers, if that is valid.
    pub(super) fn edit<R>(
        self: &Rc<Self>,
        gl: &Context,
        change: impl FnOnce(&mut Spec, &mut Buffers) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let mut contents = self.contents_to_edit(gl)?;
        let mut spec = contents.format.spec.clone();
        let result = change(&mut spec, &mut contents.buffers)?;
        let is_aligned = validate(gl, &spec, &contents.buffers)?;
        contents.format = Rc::new(Format::new(gl, spec, None));
        self.commit(gl, contents)?;
        self.warn_unless_aligned(is_aligned);
        Ok(result)
    }

    /// Attaches a buffer to `contents`, which are to be the array's, and commits them. Returns the
    /// binding of the first field.
    pub(super) fn attach(
        self: &Rc<Self>,
        gl: &Context,
        mut contents: Contents,
        new: Attachment,
    ) -> Result<u32, Error> {
        if new.is_whole_buffer() {
            if let Some((format, binding)) = contents.format.find_attached(&new.layout, new.divisor)
            {
                contents.format = format;
                contents.buffers.set(binding, Some(new.buffer));
                self.commit(gl, contents)?;
                return Ok(binding);
            }
        }

        let old_format = contents.format.clone();
        let mut spec = old_format.spec.clone();
        let opened = spec.attach(gl, &new)?;
        for &binding in &opened {
            contents.buffers.set(binding, Some(new.buffer.clone()));
        }
        let is_aligned = validate(gl, &spec, &contents.buffers)?;
        let mut format = Format::new(gl, spec, None);
        match &old_format.attached {
            Some(known) if new.is_whole_buffer() && opened.len() == 1 => {
                format.attached = Some(RefCell::default());
                contents.format = Rc::new(format);
                known.borrow_mut().push(Attached {
                    layout: new.layout,
                    divisor: new.divisor,
                    format: contents.format.clone(),
                    binding: opened[0],
                });
            }
            _ => contents.format = Rc::new(format),
        }
        self.commit(gl, contents)?;
        self.warn_unless_aligned(is_aligned);
        Ok(opened[0])
    }

    /// A copy of the contents, for [`commit`](Self::commit).
    pub(super) fn contents_to_edit(&self, gl: &Context) -> Result<Contents, Error> {
        self.check_context(gl)?;
        Ok(self.data().contents.clone())
    }

    /// Makes `new` the contents, here and in GL, unless a buffer is another context's.
    pub(super) fn commit(self: &Rc<Self>, gl: &Context, new: Contents) -> Result<(), Error> {
        new.check_context(gl)?;
        let driver = gl.current_for_edit()?;
        new.for_each_buffer(|buffer| buffer.watch(self));
        self.void_limits();
        let mut data = self.data.borrow_mut();
        let old = std::mem::replace(&mut data.contents, new);
        let overrides = data.take_overrides();
        let state = GlState::new(&data.contents, &Overrides::NONE);
        driver.edit_array(self.handle.name(), &GlState::new(&old, &overrides), &state);
        if COMPARES {
            compare_array(driver, self.handle.name(), &state, &self.handle);
        }
        Ok(())
    }

    /// Gives GL's array, which is bound, what a draw needs in place of the earlier overrides.
    pub fn set_overrides(&self, driver: &Driver, new: Overrides) {
        let ArrayData { contents, overrides, .. } = &mut *self.data.borrow_mut();
        let old = &mut **overrides.get_or_insert_default();
        if old.shift == new.shift && old.list.is_none() && new.list.is_none() {
            return;
        }
        old.forget_list_buffer();
        let name = self.handle.name();
        driver.edit_bound_array(name, &GlState::new(contents, old), &GlState::new(contents, &new));
        self.void_limits();
        *old = new;
    }

    /// What the driver reports for one attribute, once any overrides are gone.
    pub(super) fn query(&self, driver: &Driver, location: u32) -> AttribState {
        self.restore(driver, None);
        let expected = self.data().contents.format.attrib(location).format;
        driver.with_array_bound(self.handle.name(), || driver.attrib_state(location, expected))
    }

    /// Panics if the driver holds anything else for the array than we do.
    pub fn compare_with(&self, driver: &Driver) {
        let data = self.data();
        let overrides = data.overrides.as_deref().unwrap_or(&Overrides::NONE);
        let state = GlState::new(&data.contents, overrides);
        compare_array(driver, self.handle.name(), &state, &self.handle);
    }

    /// Takes GL's array back to the contents. `moved` is the new name of a buffer that has moved.
    fn restore(&self, driver: &Driver, moved: Option<u32>) {
        let mut data = self.data.borrow_mut();
        let overrides = data.take_overrides();
        let mut old = GlState::new(&data.contents, &overrides);
        if let Some(name) = moved {
            old = old.before_move_to(name);
        }
        let new = GlState::new(&data.contents, &Overrides::NONE);
        driver.edit_array(self.handle.name(), &old, &new);
    }

    #[inline]
    fn void_limits(&self) {
        let limits = self.limits.cell();
        limits.set(limits.get().voided());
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

impl ArrayData {
    /// The overrides that GL's array has, for an edit that undoes them.
    #[inline]
    fn take_overrides(&mut self) -> Overrides {
        let Some(overrides) = &mut self.overrides else { return Overrides::NONE };
        overrides.forget_list_buffer();
        std::mem::take(overrides)
    }
}

impl Watcher for Array {
    fn contents_changed(&self) {
        self.void_limits();
    }

    fn moved(&self, driver: &Driver, name: u32) {
        self.void_limits();
        self.restore(driver, Some(name));
    }
}

/// Validates `spec`, and returns whether every offset and stride is a multiple of 4.
fn validate(gl: &Context, spec: &Spec, buffers: &Buffers) -> Result<bool, Error> {
    spec.validate(gl, |binding| buffers.get(binding).map(ToString::to_string).unwrap_or_default())
}
