//! Vertex arrays.
//!
//! An array is a [`Format`], which many arrays share, and its own buffers. An edit changes a copy
//! of the format's [`Spec`], validates it, and sends GL the difference. So a refused edit has
//! changed nothing, and every back end shares one set of rules.

mod attachment;
mod constants;
mod contents;
mod drawable;
mod format;
mod gl_state;
mod instance_list;
mod limits;
mod object;
mod place;
mod raw;
mod spares;
mod spec;
mod vertex_array;

use std::{cell::RefCell, rc::Rc};

pub use attachment::Attachment;
use contents::Buffers;
pub(crate) use contents::{Available, Contents};
pub use drawable::Drawable;
pub(crate) use drawable::HasArray;
pub(crate) use format::Format;
pub(crate) use gl_state::{ListBinding, Overrides, Shift};
pub(crate) use limits::{DrawLimits, IndexRange, PipelineKey};
pub(crate) use object::Array;
use spec::{AttribSpec, BindingSpec, Spec};
pub use vertex_array::VertexArray;

use crate::{driver::Driver, program::Signatures};

/// What the vertex arrays of one context have in common.
pub(crate) struct SharedByArrays {
    signatures: Signatures,
    /// The format of a new array.
    empty_format: Rc<Format>,
    limits: Rc<limits::LimitsTable>,
    spares: RefCell<spares::SpareArrays>,
}

impl SharedByArrays {
    pub fn new(driver: &Driver) -> Self {
        let signatures = Signatures::default();
        let empty_format = Rc::new(Format::empty(driver, &signatures));
        Self { signatures, empty_format, limits: Rc::default(), spares: RefCell::default() }
    }

    pub fn delete_spares(&self, driver: &Driver) {
        self.spares.take().delete(driver);
    }
}
