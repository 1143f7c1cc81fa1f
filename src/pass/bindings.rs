//! What a draw reads: an array, and perhaps the list of instances that its pass has.

use std::rc::Rc;

use super::{Draw, Pass};
use crate::{
    array::{DrawLimits, Format, ListBinding, Supply, VertexArray},
    buffer::Instances,
    error::Error,
    program::Program,
};

#[derive(Clone, Copy)]
pub(super) struct Bindings<'a> {
    pub array: &'a VertexArray,
    pub list: Option<&'a PlacedList<'a>>,
}

/// A list of instances, and the format that it makes of one array for one program.
pub(super) struct PlacedList<'a> {
    pub instances: Instances<'a>,
    pub format: Rc<Format>,
}

impl Pass<'_> {
    /// Runs `draw` with the bindings of `array` in this pass and with limits that are not void. The
    /// program and the array are this context's, and it is current.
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
            limits = DrawLimits::work_out(self.gl, object, &limits, &format, Some(&instances));
            list = Some(PlacedList { instances, format });
        } else if limits.is_void() {
            let format = &object.data().contents.format;
            limits = DrawLimits::work_out(self.gl, object, &limits, format, None);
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

    /// With a list, a draw that names no number of instances draws all from its base on.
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

impl PlacedList<'_> {
    pub fn binding(&self) -> ListBinding {
        let Instances { buffer, first, .. } = self.instances;
        ListBinding {
            format: self.format.clone(),
            buffer: buffer.handle.name(),
            offset: first * buffer.element_bytes(),
        }
    }
}

impl Instances<'_> {
    /// The elements of the list that its buffer holds now.
    pub(super) fn supply(&self) -> Supply {
        let elements = self.len.min(self.buffer.len().saturating_sub(self.first));
        Supply { elements: elements.try_into().unwrap_or(u32::MAX), divisor: 1, location: None }
    }
}
