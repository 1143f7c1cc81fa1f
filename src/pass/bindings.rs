//! What a draw reads: an array, and perhaps the list of instances that its pass has.

use std::rc::Rc;

use super::{Draw, Pass};
use crate::{
    array::{Available, DrawLimits, Format, ListBinding, VertexArray},
    buffer::InstanceList,
    error::Error,
    program::Program,
};

#[derive(Clone, Copy)]
pub(super) struct Bindings<'a> {
    pub array: &'a VertexArray,
    pub list: Option<&'a BoundList<'a>>,
}

/// A list of instances, and the array's format with the list's fields added where a program reads them.
pub(super) struct BoundList<'a> {
    pub instances: InstanceList<'a>,
    pub format: Rc<Format>,
}

impl Pass<'_> {
    /// Checks that this context owns the program and the array, and makes it current. Then it runs
    /// `draw` with the array's bindings in this pass, and with limits that are not void.
    #[inline]
    pub(super) fn with_bindings<R>(
        &self,
        program: &Program,
        array: &VertexArray,
        draw: impl FnOnce(Bindings<'_>, &DrawLimits) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let object = &array.object;
        program.check_context(self.gl)?;
        object.check_context(self.gl)?;
        self.gl.current()?;
        let mut limits = array.limits();
        let mut list = None;
        if let Some(instances) = self.instances {
            instances.buffer.check_context(self.gl)?;
            let own_format = &object.data().contents.format;
            let format = own_format.with_list(self.gl, program, instances.layout)?;
            limits = DrawLimits::compute(self.gl, object, &limits, &format, Some(&instances));
            list = Some(BoundList { instances, format });
        } else if limits.is_void() {
            let format = &object.data().contents.format;
            limits = DrawLimits::compute(self.gl, object, &limits, format, None);
            object.set_limits(limits);
        }
        draw(Bindings { array, list: list.as_ref() }, &limits)
    }
}

impl Bindings<'_> {
    pub fn format(self) -> Rc<Format> {
        match self.list {
            Some(list) => list.format.clone(),
            None => self.array.object.data().contents.format.clone(),
        }
    }

    /// Fills in the number of instances, if there is a list and `draw` names none. It is the rest of
    /// the list from the base instance on.
    #[inline(always)]
    pub fn complete(self, draw: Draw) -> Draw {
        match (self.list, draw.instances) {
            (Some(list), None) => {
                let len = u32::try_from(list.instances.len).unwrap_or(u32::MAX);
                draw.instances(len.saturating_sub(draw.base_instance))
            }
            _ => draw,
        }
    }
}

impl BoundList<'_> {
    pub fn binding(&self) -> ListBinding {
        let InstanceList { buffer, first, .. } = self.instances;
        ListBinding {
            format: self.format.clone(),
            buffer: buffer.handle.name(),
            offset: first * buffer.element_bytes(),
        }
    }
}

impl InstanceList<'_> {
    /// The elements of the list that its buffer holds now.
    pub(super) fn available(&self) -> Available {
        let elements = self.len.min(self.buffer.len().saturating_sub(self.first));
        Available { elements: elements.try_into().unwrap_or(u32::MAX), divisor: 1, location: None }
    }
}
