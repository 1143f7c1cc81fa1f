//! What the user has asked an array to be, apart from which buffers it reads.

use std::{fmt, rc::Rc};

use super::{EnabledAttrib, FieldColumn, ShaderInput, signature::Supply};
use crate::{
    driver::{Attrib, Binding, Features},
    error::Error,
    format::AnyFormat,
    layout::{Layout, LayoutError, Stride},
};

/// One attribute, with the field that it came from.
#[derive(Clone)]
pub(crate) struct AttribDraft {
    pub state: Attrib,
    /// Whether it has been given a format.
    pub specified: bool,
    /// This is `None` for an attribute that was specified by number.
    pub column: Option<FieldColumn>,
}

impl AttribDraft {
    pub fn initial(location: u32) -> Self {
        Self { state: Attrib::initial(location), specified: false, column: None }
    }

    /// The attribute as errors name it.
    pub fn describe(&self, location: u32) -> impl fmt::Display {
        struct Name<'a>(&'a AttribDraft, u32);

        impl fmt::Display for Name<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match &self.0.column {
                    Some(column) => column.field().fmt(f),
                    None => write!(f, "attribute {}", self.1),
                }
            }
        }

        Name(self, location)
    }

    pub fn is_used(&self) -> bool {
        self.specified || self.state.enabled
    }

    /// The name of the field that it came from, if that has one.
    pub fn field_name(&self) -> Option<&str> {
        self.column.as_ref()?.field().name()
    }
}

/// One binding.
#[derive(Clone)]
pub(crate) struct BindingDraft {
    pub has_buffer: bool,
    pub offset: usize,
    /// The stride is never `Bytes(0)`, which is stored as `SameElement`.
    pub stride: Stride,
    pub divisor: u32,
    /// The most elements that draws may read.
    pub count: u32,
    pub attached: Option<AttachedLayout>,
}

/// What `attach` opened a binding for.
#[derive(Clone)]
pub(crate) struct AttachedLayout {
    /// The first binding that the attachment opened, which its other bindings name too.
    pub first_binding: u32,
    /// Whether the user chose the attachment's location.
    pub has_location: bool,
    /// The layout as it was given, before any field was renamed.
    pub layout: Layout,
}

impl BindingDraft {
    pub const INITIAL: Self = Self {
        has_buffer: false,
        offset: 0,
        stride: Stride::Bytes(16),
        divisor: 0,
        count: u32::MAX,
        attached: None,
    };
}

/// The place and the type of one of an array's own constants. The array holds the value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct ConstantSlot {
    pub location: u32,
    pub format: AnyFormat,
}

/// A wiring while it is being edited.
#[derive(Clone, Default)]
pub(crate) struct Draft {
    /// The attributes by location. Attributes and bindings beyond these lists are in GL's initial state.
    pub attribs: Vec<AttribDraft>,
    pub bindings: Vec<BindingDraft>,
    /// Where the next attached layout's locations start.
    pub next_location: u32,
    /// The inputs that named fields take their locations from, after `set_locations_from`.
    pub followed_inputs: Option<Rc<[ShaderInput]>>,
    /// The attributes whose fields have no input of their name among `followed_inputs`.
    pub set_aside: Vec<AttribDraft>,
    pub constants: Vec<ConstantSlot>,
}

impl Draft {
    pub fn attrib(&mut self, location: u32) -> &mut AttribDraft {
        self.attribs.extend((self.attribs.len() as u32..=location).map(AttribDraft::initial));
        &mut self.attribs[location as usize]
    }

    pub fn binding(&mut self, index: u32) -> &mut BindingDraft {
        self.bindings.resize(self.bindings.len().max(index as usize + 1), BindingDraft::INITIAL);
        &mut self.bindings[index as usize]
    }

    /// The binding that `attrib` reads, if it has a buffer.
    pub fn binding_with_buffer(&self, attrib: &AttribDraft) -> Option<&BindingDraft> {
        self.bindings.get(attrib.state.binding as usize).filter(|binding| binding.has_buffer)
    }

    /// Each enabled attribute with its location.
    pub fn enabled(&self) -> impl Iterator<Item = (u32, &AttribDraft)> {
        (0..).zip(&self.attribs).filter(|(_, attrib)| attrib.state.enabled)
    }

    /// The first enabled attribute that has no buffer, apart from those with a bit in `skipped`.
    pub fn first_unbuffered(&self, skipped: u64) -> Option<u32> {
        let mut counted = self.enabled().filter(|(location, _)| skipped >> location & 1 == 0);
        let (location, _) =
            counted.find(|(_, attrib)| self.binding_with_buffer(attrib).is_none())?;
        Some(location)
    }

    /// The attributes that read a binding, or that will once they are enabled or have a location.
    pub fn readers(&self, binding: u32) -> impl Iterator<Item = &AttribDraft> {
        let all = self.attribs.iter().chain(&self.set_aside);
        all.filter(move |attrib| attrib.is_used() && attrib.state.binding == binding)
    }

    /// The columns that are enabled, or that wait for an input of their name.
    pub fn columns(&self) -> impl Iterator<Item = &FieldColumn> + Clone {
        let all = self.attribs.iter().chain(&self.set_aside);
        all.filter(|attrib| attrib.state.enabled).filter_map(|attrib| attrib.column.as_ref())
    }

    /// A bit for each binding of the first instance buffer that was attached with `layout`.
    pub fn instance_bindings(&self, layout: &Layout) -> u64 {
        let mut first: Option<u32> = None;
        let mut mask = 0;
        for (index, binding) in self.bindings.iter().enumerate() {
            let Some(attached) = &binding.attached else { continue };
            let is_wanted =
                binding.has_buffer && binding.divisor != 0 && attached.layout == *layout;
            if !is_wanted {
                continue;
            }
            if first.is_none() {
                first = Some(attached.first_binding);
            }
            if first == Some(attached.first_binding) {
                mask |= 1 << index;
            }
        }
        mask
    }

    /// A copy with every stride in bytes, so that a variant can drop attributes and keep the strides.
    pub fn with_settled_strides(&self) -> Self {
        let mut copy = self.clone();
        for (index, binding) in (0..).zip(&mut copy.bindings) {
            if binding.stride == Stride::Packed {
                binding.stride = Stride::Bytes(self.packed_stride(index));
            }
        }
        copy
    }

    /// The stride of a binding in bytes.
    fn stride(&self, binding: u32) -> usize {
        match self.bindings[binding as usize].stride {
            Stride::Bytes(bytes) => bytes,
            Stride::SameElement => 0,
            Stride::Packed => self.packed_stride(binding),
        }
    }

    /// The stride at which the elements that a binding's attributes read follow one another.
    fn packed_stride(&self, binding: u32) -> usize {
        let mut end = 1;
        let mut alignment = 1;
        let attached = self.bindings[binding as usize].attached.as_ref();
        let vertex_bytes = attached.map_or(0, |attached| attached.layout.stride());
        for attrib in self.readers(binding) {
            let format = attrib.state.format;
            end = end.max(attrib.state.relative_offset as usize + format.bytes());
            alignment = alignment.max(format.alignment());
            // A field's element is the whole vertex, with its padding and its skipped fields.
            if attrib.column.is_some() {
                end = end.max(vertex_bytes);
            }
        }
        end.next_multiple_of(alignment)
    }

    /// Refuses what the context or the hardware cannot read. The result is whether every offset
    /// and stride is a multiple of 4. `buffer_name` names the buffer of a binding in an error.
    pub fn validate(
        &self,
        features: &Features,
        buffer_name: impl Fn(u32) -> String,
    ) -> Result<bool, Error> {
        let strides = 0..features.limits.max_stride as u64 + 1;
        let offsets = 0..Binding::MAX_OFFSET as u64;
        for (index, binding) in (0..).zip(&self.bindings) {
            if !binding.has_buffer {
                continue;
            }
            let stride = self.stride(index) as u64;
            if !strides.contains(&stride) {
                let what = format!("the stride in {}", buffer_name(index));
                Error::check_limit(what, stride, strides.clone(), "GL_MAX_VERTEX_ATTRIB_STRIDE")?;
            }
            let offset = binding.offset as u64;
            if !offsets.contains(&offset) {
                let what = format!("the offset into {}", buffer_name(index));
                Error::check_limit(what, offset, offsets.clone(), "GLintptr")?;
            }
        }

        let mut is_aligned = true;
        for (location, attrib) in (0..).zip(&self.attribs) {
            let name = attrib.describe(location);
            let format = attrib.state.format;
            Error::require(
                features,
                format.required_capability(),
                format_args!("{name} ({format})"),
            )?;
            if !attrib.state.enabled {
                continue;
            }
            let Some(binding) = self.binding_with_buffer(attrib) else { continue };
            let offset = binding.offset + attrib.state.relative_offset as usize;
            let stride = self.stride(attrib.state.binding);
            LayoutError::check_alignment(name, format, offset, stride)?;
            is_aligned &= offset % 4 == 0 && stride % 4 == 0;
        }
        Ok(is_aligned)
    }

    /// A binding as GL is to hold it, apart from its buffer's name, once the draft is valid.
    pub fn gl_binding(&self, index: u32) -> Binding {
        let binding = &self.bindings[index as usize];
        let divisor = binding.divisor.min(Binding::MAX_DIVISOR);
        if !binding.has_buffer {
            return Binding { divisor, ..Binding::INITIAL };
        }
        let stride = self.stride(index) as u32;
        Binding { buffer: Binding::UNKNOWN_BUFFER, offset: binding.offset, stride, divisor }
    }

    /// What a program sees of it.
    pub(super) fn supply(&self) -> Supply {
        let mut attribs = Vec::new();
        for (location, attrib) in self.enabled() {
            attribs.push(EnabledAttrib {
                location,
                format: attrib.state.format,
                binding: attrib.state.binding,
                column: attrib.column.clone(),
                is_movable: attrib.column.is_some() && self.is_movable(attrib.state.binding),
            });
        }
        Supply {
            attribs,
            constants: self.constants.clone(),
            next_location: self.next_location,
            variant_of: None,
            lists: Vec::new(),
            list_bindings: Vec::new(),
        }
    }

    /// Whether a binding advances with the instances.
    pub fn is_per_instance(&self, binding: u32) -> bool {
        self.bindings.get(binding as usize).is_some_and(|binding| binding.divisor != 0)
    }

    /// Whether a binding holds instances that were attached without a location.
    fn is_movable(&self, binding: u32) -> bool {
        if !self.is_per_instance(binding) {
            return false;
        }
        let attached = self.bindings[binding as usize].attached.as_ref();
        attached.is_some_and(|attached| !attached.has_location)
    }
}
