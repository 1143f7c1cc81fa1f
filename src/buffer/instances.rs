use std::{fmt, ops::Range};

use super::{Staging, Storage};
use crate::{context::Context, driver::MAX_COUNT, error::Error, layout::Layout};

/// A list of instances, for [`Pass::instanced`](crate::Pass::instanced).
///
/// It comes from [`Stream::instances`](crate::Stream::instances) or
/// [`VertexBuffer::instances`](super::VertexBuffer::instances).
#[derive(Clone, Copy)]
#[must_use = "pass it to `Pass::instanced`"]
pub struct InstanceList<'a> {
    pub(crate) lists: Lists<'a>,
}

/// The lists of one draw, which advance together.
#[derive(Clone, Copy)]
pub(crate) struct Lists<'a> {
    pub first: List<'a>,
    pub second: Option<List<'a>>,
    /// The instances in each.
    pub len: usize,
}

/// Where one list starts.
#[derive(Clone, Copy)]
pub(crate) struct List<'a> {
    pub buffer: &'a Storage,
    /// The elements, if they wait on the CPU for a draw.
    pub staging: Option<&'a Staging>,
    /// Its stride is the size of the list's elements, and its fields lie within that.
    pub layout: &'a Layout,
    /// The first element. The list lay within the buffer when it was made, but another handle may
    /// have shortened the buffer since.
    pub start: usize,
    /// The elements of the buffer in each of the list's. It is more than 1 in a buffer of bytes.
    pub scale: usize,
}

impl<'a> InstanceList<'a> {
    #[inline]
    pub(crate) fn new(
        buffer: &'a Storage,
        staging: Option<&'a Staging>,
        layout: &'a Layout,
        elements: Range<usize>,
    ) -> Self {
        let first = List { buffer, staging, layout, start: elements.start, scale: 1 };
        Self { lists: Lists { first, second: None, len: elements.end - elements.start } }
    }

    /// Joins two lists of the same length, so that each instance has the fields of both. Places that stay
    /// can lie in a buffer, for example, while their colours are streamed.
    ///
    /// ```
    /// # use glattrib::{Stream, VertexBuffer};
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// let places = VertexBuffer::new(&gl, &[[0.0_f32; 2]; 100])?;
    /// let mut colors = Stream::<[f32; 4]>::new(&gl)?;
    /// let batch = colors.push(&gl, &[[1.0; 4]; 100])?;
    /// let both = places.instances(..)?.zip(colors.instances(batch)?)?;
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If their lengths differ, or one is two lists already.
    #[inline]
    pub fn zip(self, other: Self) -> Result<Self, Error> {
        let lists = (self.lists.iter().count() + other.lists.iter().count()) as u64;
        Error::check_limit(
            "the number of lists",
            lists,
            0..3,
            "a draw takes two; join their fields",
        )?;
        let len = self.lists.len as u64;
        let limit = "the length of the first; give both one range";
        Error::check_limit(
            "the length of the second list",
            other.lists.len as u64,
            len..len + 1,
            limit,
        )?;
        Ok(Self { lists: Lists { second: Some(other.lists.first), ..self.lists } })
    }
}

impl<'a> Lists<'a> {
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &List<'a>> + Clone {
        std::iter::once(&self.first).chain(&self.second)
    }

    /// Whether each list lies within its buffer, and ends at or before the element `end`.
    #[inline]
    pub fn end_within(&self, end: usize) -> bool {
        let is_within = |list: &List<'_>| {
            let own_end = list.start + self.len;
            own_end <= end && own_end * list.scale <= list.buffer.len()
        };
        is_within(&self.first) && self.second.as_ref().is_none_or(is_within)
    }

    /// The element at which the lists must end, for GL's numbers and the driver's reach.
    pub fn greatest_end(&self, gl: &Context) -> usize {
        let stride = self.iter().map(|list| list.layout.stride()).fold(1, usize::max);
        (gl.assume_current().features().reach() / stride).min(MAX_COUNT as usize)
    }

    /// Whether the context with this id made the buffers.
    #[inline]
    pub fn belong_to(&self, context: u64) -> bool {
        let belongs = |list: &List<'_>| list.buffer.handle.context() == context;
        belongs(&self.first) && self.second.as_ref().is_none_or(belongs)
    }

    /// The least of the elements where the lists start in their GL buffers.
    #[inline]
    pub fn least_start(&self) -> u32 {
        let first = self.first.gl_start();
        self.second.map_or(first, |second| second.gl_start().min(first))
    }

    /// The [address](Layout::address) of each layout, with 0 for none.
    #[inline]
    pub fn layouts(&self) -> [usize; 2] {
        [self.first.layout.address(), self.second.map_or(0, |list| list.layout.address())]
    }
}

impl List<'_> {
    /// The element of the GL buffer where it starts, once it has been checked and uploaded.
    #[inline]
    pub fn gl_start(&self) -> u32 {
        (self.start - self.staging.map_or(0, Staging::start)) as u32
    }

    /// The elements that its buffer holds now, from its start on.
    #[inline]
    pub fn room(&self) -> usize {
        (self.buffer.len() / self.scale).saturating_sub(self.start)
    }
}

impl fmt::Debug for InstanceList<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut tuple = f.debug_tuple("InstanceList");
        for list in self.lists.iter() {
            let range = list.start..list.start + self.lists.len;
            tuple.field(&format_args!("{range:?} of {} as `{}`", list.buffer, list.layout.name()));
        }
        tuple.finish()
    }
}
