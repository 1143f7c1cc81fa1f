use std::{fmt, rc::Rc};

use super::{Array, Attachment, Setup};
use crate::{
    buffer::{IndexBuffer, Indices, VertexBuffer},
    context::{AttribIndex, BindingIndex, Context, DrawLimits, LimitsPointer},
    driver::{CurrentValue, Primitive},
    error::Error,
    layout::Vertex,
    program::Program,
    types::IndexValue,
    value::{ConstantSource, ConstantValue, ConstantValueF64},
};

/// A vertex array object: which buffers feed which locations, and how.
///
/// [`attach`](Self::attach) adds a whole layout, and the [calls by number](#calls-by-number) mirror
/// GL's. The array keeps its buffers alive, and follows them when they are resized. No edit changes
/// what is bound in the context.
///
/// ```
/// use glattrib::{Attachment, IndexBuffer, Unorm8, Vertex, VertexArray, VertexBuffer};
///
/// #[derive(Clone, Copy, Vertex)]
/// struct Corner { position: [f32; 2] }
///
/// #[derive(Clone, Copy, Vertex)]
/// struct Instance { offset: [f32; 2], color: [Unorm8; 4] }
///
/// # let gl = glattrib::Headless::new(1, 1)?;
/// let corners = VertexBuffer::<Corner>::zeroed(&gl, 3)?;
/// let instances = VertexBuffer::<Instance>::zeroed(&gl, 100)?;
///
/// let mut array = VertexArray::new(&gl)?;
/// array.attach(&gl, &corners)?; // location 0
/// array.attach(&gl, Attachment::new(&instances).per_instance())?; // locations 1 and 2
/// array.set_index_buffer(&gl, &IndexBuffer::new(&gl, &[0u8, 1, 2])?)?;
/// # Ok::<(), glattrib::Error>(())
/// ```
///
/// # Errors
///
/// Every method that takes a [`Context`] refuses objects and indices of another. An edit is also
/// refused if it would leave a format that the context lacks, a stride above
/// [`Limits::max_stride`](crate::Limits::max_stride), or an enabled attribute that is misaligned.
#[doc(alias = "VAO")]
pub struct VertexArray {
    pub(crate) object: Rc<Array>,
    /// This points to the limits of `object`, so that a draw need not load the object itself.
    limits: LimitsPointer,
}

static_assertions::assert_not_impl_any!(VertexArray: Send, Sync);

impl VertexArray {
    /// An array with nothing enabled, which draws triangles.
    #[doc(alias = "glGenVertexArrays", alias = "glCreateVertexArrays")]
    #[inline]
    pub fn new(gl: &Context) -> Result<Self, Error> {
        let object = Array::new(gl)?;
        Ok(Self { limits: object.limits_pointer(), object })
    }

    /// Enables an attribute for each column of a buffer's layout, after those already attached.
    ///
    /// Returns the binding that they read, for
    /// [`set_vertex_buffer`](Self::set_vertex_buffer). A field that lies beyond
    /// [`Limits::max_relative_offset`](crate::Limits::max_relative_offset) gets a further one.
    ///
    /// # Errors
    ///
    /// If a location or a name is taken, or the locations or the bindings run out.
    pub fn attach(
        &mut self,
        gl: &Context,
        attachment: impl Into<Attachment>,
    ) -> Result<BindingIndex, Error> {
        let attachment = attachment.into();
        let binding = self.object.attach(gl, self.object.setup_to_edit(gl)?, attachment)?;
        Ok(BindingIndex::new(binding, self.object.handle.context()))
    }

    /// Moves each named field to the location of the input that has its name in `program`.
    ///
    /// This is for shaders whose locations you do not control. It holds for fields attached later
    /// too. A field that the program lacks is set aside until the next call. On that call, the
    /// array's constants for this program's inputs move by name too.
    ///
    /// To draw with two programs in every frame, give each an array of the same buffers.
    ///
    /// # Errors
    ///
    /// If an unnamed field or an attribute specified by number is in the way.
    pub fn set_locations_from(&mut self, gl: &Context, program: &Program) -> Result<(), Error> {
        program.check_context(gl)?;
        let followed = self.object.data().setup.wiring.draft.followed_inputs.clone();
        let followed = followed.as_deref().unwrap_or_default();
        let mut constants = self.object.data().constants.clone();
        constants.follow(followed, &program.inputs);
        self.object.edit(gl, |draft, _| draft.take_locations(program.inputs.clone()))?;
        self.object.change_constants(gl, |own| *own = constants);
        Ok(())
    }

    /// Sets the indices of indexed draws.
    #[doc(alias = "glVertexArrayElementBuffer")]
    pub fn set_index_buffer<I: IndexValue>(
        &mut self,
        gl: &Context,
        buffer: &IndexBuffer<I>,
    ) -> Result<(), Error> {
        self.set_indices(gl, Some(buffer.indices.clone()))
    }

    /// Takes the index buffer away.
    pub fn clear_index_buffer(&mut self, gl: &Context) -> Result<(), Error> {
        self.set_indices(gl, None)
    }

    /// Gives the array its own constant for an input that it has no enabled attribute for.
    ///
    /// Every draw of the array sees it, whatever was drawn or set before. A matrix fills
    /// successive locations.
    ///
    /// # Errors
    ///
    /// If a matrix runs past the last location.
    pub fn set_constant(
        &mut self,
        gl: &Context,
        index: AttribIndex,
        value: impl ConstantValue,
    ) -> Result<(), Error> {
        self.set_any_constant(gl, index, value)
    }

    /// [`set_constant`](Self::set_constant) for doubles.
    ///
    /// # Errors
    ///
    /// Also without [`Capability::DoubleInputs`](crate::Capability::DoubleInputs).
    pub fn set_constant_f64(
        &mut self,
        gl: &Context,
        index: AttribIndex,
        value: impl ConstantValueF64,
    ) -> Result<(), Error> {
        self.set_any_constant(gl, index, value)
    }

    /// Takes the array's own constant at one location away.
    pub fn clear_constant(&mut self, gl: &Context, index: AttribIndex) -> Result<(), Error> {
        self.object.check_context(gl)?;
        let location = index.within(gl)?;
        self.object.change_constants(gl, |own| own.set(location..location + 1, []));
        Ok(())
    }

    fn set_any_constant<T: ConstantSource>(
        &mut self,
        gl: &Context,
        index: AttribIndex,
        value: T,
    ) -> Result<(), Error> {
        self.object.check_context(gl)?;
        let locations = gl.constant_locations::<T>(index)?;
        self.object.change_constants(gl, |own| own.set(locations, CurrentValue::all(value)));
        Ok(())
    }

    /// Sets what draws make of the vertices, unless a [`Draw`](crate::Draw) says otherwise.
    pub fn set_primitive(&mut self, primitive: Primitive) {
        self.object.set(|data| data.primitive = primitive);
    }

    /// Makes the all-ones index start a new primitive, unless a [`Draw`](crate::Draw) says
    /// otherwise. Without this, it is an index like any other.
    ///
    /// A context that cannot do as asked refuses the draw with [`Error::Unsupported`].
    #[doc(alias = "GL_PRIMITIVE_RESTART", alias = "glPrimitiveRestartIndex")]
    pub fn set_restart(&mut self, on: bool) {
        self.object.set(|data| data.restart = on);
    }

    /// The number of vertices that every enabled attribute has data for. It is `None` if no attribute
    /// advances with the vertices.
    pub fn vertex_count(&self) -> Option<u32> {
        let setup = &self.object.data().setup;
        setup.fewest_vertices(&setup.wiring)
    }

    /// The number of instances that every enabled attribute has data for. It is `None` if no attribute
    /// advances with the instances.
    pub fn instance_count(&self) -> Option<u32> {
        let setup = &self.object.data().setup;
        let most = setup.fewest_instances(&setup.wiring, 0)?;
        Some(most.try_into().unwrap_or(u32::MAX))
    }

    /// Names the array in errors, and in tools such as RenderDoc.
    pub fn set_label(&self, gl: &Context, label: &str) -> Result<(), Error> {
        self.object.check_context(gl)?;
        self.object.handle.set_label(gl.current_for_edit()?, label);
        Ok(())
    }

    /// The GL name. Other code must not change the array.
    ///
    /// Where a base vertex or a base instance is emulated, GL's offsets stay moved after the draw.
    /// So do the attributes of a [list of instances](crate::Pass::instanced), and a field that a draw
    /// has put where its program reads it.
    pub fn gl_name(&self) -> u32 {
        self.object.handle.name()
    }
}

impl VertexArray {
    /// An array that reads `vertices` and perhaps `indices`, made in one edit.
    pub(crate) fn of_buffers(
        gl: &Context,
        vertices: Attachment,
        indices: Option<Rc<Indices>>,
    ) -> Result<Self, Error> {
        let array = Self::new(gl)?;
        let setup = Setup::new(gl.empty_wiring.clone(), indices);
        array.object.attach(gl, setup, vertices)?;
        Ok(array)
    }

    /// A copy of the array's limits, which are stale if it has changed since its last draw.
    #[inline]
    #[allow(unsafe_code)]
    pub(crate) fn limits(&self) -> DrawLimits {
        // SAFETY: `self.object` holds the entry that the pointer came from, and the reference ends here.
        let limits = unsafe { &*self.limits.cell().as_ptr() };
        // A copy field by field keeps what the compiler knows of the values that each can have.
        DrawLimits { ..*limits }
    }

    pub(crate) fn indices(&self) -> Option<Rc<Indices>> {
        self.object.data().setup.indices.clone()
    }

    #[inline]
    pub(crate) fn restarts(&self) -> bool {
        self.object.data().restart
    }

    fn set_indices(&mut self, gl: &Context, indices: Option<Rc<Indices>>) -> Result<(), Error> {
        let mut setup = self.object.setup_to_edit(gl)?;
        setup.indices = indices;
        self.object.commit(gl, setup)
    }

    /// A second array that is like this one, but reads `indices`.
    pub(crate) fn copy_with_indices(
        &self,
        gl: &Context,
        indices: Rc<Indices>,
    ) -> Result<Self, Error> {
        let mut setup = self.object.setup_to_edit(gl)?;
        indices.storage.check_context(gl)?;
        setup.indices = Some(indices);
        let copy = Self::new(gl)?;
        copy.object.commit(gl, setup)?;
        let original = self.object.data();
        copy.object.set(|data| {
            data.constants = original.constants.clone();
            data.primitive = original.primitive;
            data.restart = original.restart;
        });
        Ok(copy)
    }

    /// Puts `buffer` in the place of the attached instances of its type, or else attaches it.
    pub(crate) fn set_instances<T: Vertex>(
        &mut self,
        gl: &Context,
        buffer: &VertexBuffer<T>,
    ) -> Result<(), Error> {
        let mut setup = self.object.setup_to_edit(gl)?;
        let bindings = setup.wiring.draft.instance_bindings(buffer.layout());
        if bindings == 0 {
            self.attach(gl, Attachment::new(buffer).per_instance())?;
            return Ok(());
        }
        for binding in 0..u64::BITS {
            if bindings >> binding & 1 != 0 {
                setup.buffers.set(binding, Some(buffer.storage.clone()));
            }
        }
        self.object.commit(gl, setup)
    }
}

impl AsRef<VertexArray> for VertexArray {
    #[inline]
    fn as_ref(&self) -> &VertexArray {
        self
    }
}

impl fmt::Debug for VertexArray {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "VertexArray({})", self.object.handle)
    }
}
