//! The calls that mirror GL's, one attribute or binding at a time.

use super::{Buffers, VertexArray};
use crate::{
    buffer::VertexBuffer,
    context::{AttribIndex, BindingIndex, Context},
    driver::{Attrib, AttribState},
    error::Error,
    format::AnyFormat,
    layout::Stride,
    wiring::{BindingDraft, Draft},
};

/// # Calls by number
///
/// Both of GL's styles work on every back end. Offsets are in bytes. A stride is a [`Stride`] here,
/// and never a bare number, since GL's two styles take it and the offset in opposite orders.
///
/// ```
/// use glattrib::{Float, Size, Stride, VertexArray, VertexBuffer, VertexFormat};
///
/// # let gl = glattrib::Headless::new(1, 1)?;
/// let buffer = VertexBuffer::new(&gl, &[0.0_f32; 15])?;
/// let stride = Stride::Bytes(20);
/// let position = gl.attrib_index(0)?;
/// let uv = gl.attrib_index(1)?;
/// let binding = gl.binding_index(1)?;
/// let mut array = VertexArray::new(&gl)?;
///
/// // The Pointer style.
/// array.set_pointer(&gl, position, VertexFormat::<Float>::f32(Size::Three), &buffer, stride, 0)?;
/// array.enable(&gl, position)?;
///
/// // A format and a binding.
/// array.set_format(&gl, uv, VertexFormat::<Float>::f32(Size::Two), 12)?;
/// array.set_binding(&gl, uv, binding)?;
/// array.set_vertex_buffer(&gl, binding, &buffer, 0, stride)?;
/// array.enable(&gl, uv)?;
///
/// assert_eq!(array.query_attrib(&gl, uv)?.offset, 12);
/// # Ok::<(), glattrib::Error>(())
/// ```
impl VertexArray {
    /// Sets an attribute's format, and its offset within the element of its binding.
    ///
    /// # Errors
    ///
    /// If the offset is above [`Limits::max_relative_offset`](crate::Limits::max_relative_offset).
    #[doc(alias = "glVertexAttribFormat", alias = "glVertexArrayAttribFormat")]
    #[doc(alias = "glVertexAttribIFormat", alias = "glVertexArrayAttribIFormat")]
    #[doc(alias = "glVertexAttribLFormat", alias = "glVertexArrayAttribLFormat")]
    pub fn set_format(
        &mut self,
        gl: &Context,
        index: AttribIndex,
        format: impl Into<AnyFormat>,
        relative_offset: usize,
    ) -> Result<(), Error> {
        let format = format.into();
        let location = index.within(gl)?;
        let allowed = 0..gl.limits().max_relative_offset as u64 + 1;
        let limit = "GL_MAX_VERTEX_ATTRIB_RELATIVE_OFFSET";
        Error::check_limit(
            format_args!("the relative offset of {index}"),
            relative_offset as u64,
            allowed,
            limit,
        )?;
        self.change(gl, |draft| draft.set_format(location, format, relative_offset as u32))
    }

    /// Makes an attribute read a binding. At first it reads the one with its own number.
    #[doc(alias = "glVertexAttribBinding", alias = "glVertexArrayAttribBinding")]
    pub fn set_binding(
        &mut self,
        gl: &Context,
        index: AttribIndex,
        binding: BindingIndex,
    ) -> Result<(), Error> {
        let location = index.within(gl)?;
        let binding = binding.within(gl)?;
        self.change(gl, |draft| draft.attrib(location).state.binding = binding)
    }

    /// Gives a binding its buffer. The attributes keep their formats, whatever `V` is.
    ///
    /// On a binding that [`attach`](Self::attach) made, [`Stride::Packed`] is the stride of the
    /// attached layout. On any other it follows the formats that read the binding.
    #[doc(alias = "glBindVertexBuffer", alias = "glVertexArrayVertexBuffer")]
    pub fn set_vertex_buffer<V>(
        &mut self,
        gl: &Context,
        binding: BindingIndex,
        buffer: &VertexBuffer<V>,
        offset: usize,
        stride: Stride,
    ) -> Result<(), Error> {
        stride.resolve(1)?;
        let index = binding.within(gl)?;
        self.object.edit(gl, |draft, buffers| {
            draft.set_buffer(index, offset, stride);
            buffers.set(index, Some(buffer.storage.clone()));
            Ok(())
        })
    }

    /// Takes a binding's buffer away. Draws are refused while an enabled attribute reads it.
    pub fn clear_vertex_buffer(
        &mut self,
        gl: &Context,
        binding: BindingIndex,
    ) -> Result<(), Error> {
        let binding = binding.within(gl)?;
        self.object.edit(gl, |draft, buffers| {
            draft.binding(binding).has_buffer = false;
            buffers.set(binding, None);
            Ok(())
        })
    }

    /// Makes a binding advance once every `divisor` instances, or with each vertex if that is 0.
    #[doc(alias = "glVertexBindingDivisor", alias = "glVertexArrayBindingDivisor")]
    pub fn set_binding_divisor(
        &mut self,
        gl: &Context,
        binding: BindingIndex,
        divisor: u32,
    ) -> Result<(), Error> {
        let binding = binding.within(gl)?;
        self.change(gl, |draft| draft.binding(binding).divisor = divisor)
    }

    /// Sets an attribute's format and buffer in one call, through the binding of its own number.
    ///
    /// The stride and the offset come in GL's order. C's stride of 0 is [`Stride::Packed`]. As in
    /// GL, this does not [`enable`](Self::enable) the attribute.
    ///
    /// # Errors
    ///
    /// If another attached field reads that binding, even one that is disabled or set aside.
    #[doc(alias = "glVertexAttribPointer")]
    #[doc(alias = "glVertexAttribIPointer", alias = "glVertexAttribLPointer")]
    pub fn set_pointer<V>(
        &mut self,
        gl: &Context,
        index: AttribIndex,
        format: impl Into<AnyFormat>,
        buffer: &VertexBuffer<V>,
        stride: Stride,
        offset: usize,
    ) -> Result<(), Error> {
        let format = format.into();
        let stride = if stride == Stride::Packed { Stride::Bytes(format.bytes()) } else { stride };
        stride.resolve(1)?;
        self.change_own_binding(gl, index, |draft, buffers, location| {
            draft.set_format(location, format, 0);
            draft.set_buffer(location, offset, stride);
            draft.binding(location).attached = None;
            buffers.set(location, Some(buffer.storage.clone()));
        })
    }

    /// Makes an attribute read the binding of its own number, and sets that binding's divisor.
    ///
    /// # Errors
    ///
    /// If another attached field reads that binding, even one that is disabled or set aside.
    #[doc(alias = "glVertexAttribDivisor")]
    pub fn set_divisor(
        &mut self,
        gl: &Context,
        index: AttribIndex,
        divisor: u32,
    ) -> Result<(), Error> {
        self.change_own_binding(gl, index, |draft, _, own| draft.binding(own).divisor = divisor)
    }

    /// Makes draws read an attribute from its buffer.
    #[doc(alias = "glEnableVertexAttribArray", alias = "glEnableVertexArrayAttrib")]
    pub fn enable(&mut self, gl: &Context, index: AttribIndex) -> Result<(), Error> {
        let location = index.within(gl)?;
        self.change(gl, |draft| draft.attrib(location).state.enabled = true)
    }

    /// Makes draws read a constant for an attribute.
    #[doc(alias = "glDisableVertexAttribArray", alias = "glDisableVertexArrayAttrib")]
    pub fn disable(&mut self, gl: &Context, index: AttribIndex) -> Result<(), Error> {
        let location = index.within(gl)?;
        self.change(gl, |draft| draft.attrib(location).state.enabled = false)
    }

    /// Asks the driver for an attribute's whole state.
    #[doc(alias = "glGetVertexAttrib", alias = "glGetVertexAttribPointerv")]
    pub fn query_attrib(&self, gl: &Context, index: AttribIndex) -> Result<AttribState, Error> {
        self.object.check_context(gl)?;
        let location = index.within(gl)?;
        let driver = gl.current()?;
        let state = self.object.query(driver, location);
        Error::check_not_lost(driver)?;
        Ok(state)
    }

    fn change(&mut self, gl: &Context, change: impl FnOnce(&mut Draft)) -> Result<(), Error> {
        self.object.edit(gl, |draft, _| {
            change(draft);
            Ok(())
        })
    }

    /// Makes the attribute read the binding of its own number, which `change` is given.
    fn change_own_binding(
        &mut self,
        gl: &Context,
        index: AttribIndex,
        change: impl FnOnce(&mut Draft, &mut Buffers, u32),
    ) -> Result<(), Error> {
        let location = gl.binding_index(index.within(gl)?)?.get();
        self.object.edit(gl, |draft, buffers| {
            draft.check_unshared(location)?;
            draft.attrib(location).state.binding = location;
            change(draft, buffers, location);
            Ok(())
        })
    }
}

impl Draft {
    fn set_format(&mut self, location: u32, format: AnyFormat, relative_offset: u32) {
        let attrib = self.attrib(location);
        attrib.state = Attrib { format, relative_offset, ..attrib.state };
        attrib.specified = true;
        attrib.column = None;
    }

    /// Keeps the divisor, and the layout that the binding was opened for.
    fn set_buffer(&mut self, index: u32, offset: usize, stride: Stride) {
        let binding = self.binding(index);
        let attached = binding.attached.take();
        let divisor = binding.divisor;
        *binding =
            BindingDraft { has_buffer: true, offset, stride, divisor, count: u32::MAX, attached };
    }

    /// Refuses the binding with the number `location` if a field at any other location reads it.
    fn check_unshared(&self, location: u32) -> Result<(), Error> {
        let own = self.attribs.get(location as usize);
        for attrib in self.readers(location) {
            if own.is_some_and(|own| std::ptr::eq(own, attrib)) {
                continue;
            }
            if let Some(column) = &attrib.column {
                return Err(Error::SharedBinding { location, field: column.field().to_string() });
            }
        }
        Ok(())
    }
}
