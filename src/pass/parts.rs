//! Draws of the meshes of a pool or a stream, each of which knows the span of its own indices.

use std::{ops::Range, ptr};

use super::{
    Draw, Pass,
    check::{COUNTS, Target, length},
};
use crate::{
    array::VertexArray, buffer::Indices, driver::DrawCall, error::Error, pack::IndexSpan,
    program::Program,
};

/// One mesh in buffers that many share. Its indices count from its own first vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Part {
    pub first_vertex: u32,
    pub vertices: u32,
    /// The first index and the number of them, or `None` for a mesh without indices.
    pub indices: Option<(u32, u32)>,
    pub span: IndexSpan,
}

impl Part {
    /// Refuses an index beyond the part's own vertices.
    #[inline]
    pub fn check(&self, restart: bool) -> Result<(), Error> {
        match self.span.end(restart) {
            end if end <= self.vertices.into() => Ok(()),
            end => {
                let (index, supply) = ((end - 1) as u32, "the mesh".to_owned());
                Err(Error::IndexOutOfRange { index, base_vertex: 0, count: self.vertices, supply })
            }
        }
    }
}

impl Pass<'_> {
    /// Draws a part of shared buffers for each item, with the instances that `part_of` gives.
    ///
    /// # Safety
    ///
    /// If `indices` is the array's index buffer, each part's span covers its indices there, and
    /// everything within the part is initialised. `part_of` runs no user code.
    #[inline]
    pub(crate) unsafe fn draw_parts<'p, T>(
        &mut self,
        program: &Program,
        array: &VertexArray,
        indices: &Indices,
        items: &'p [T],
        part_of: impl Fn(&'p T) -> Result<(&'p Part, Range<u32>), Error>,
    ) -> Result<(), Error> {
        let check = |target: &Target<'_>, calls: &mut Vec<DrawCall>| {
            let template = target.template(indices);
            // A restart could leave part of a primitive over, however many indices there are.
            let plain = template.filter(|call| call.restart.is_none() && !program.sees_ranges);
            let list_size = plain.and_then(|call| call.primitive.list_size());
            for item in items {
                let (part, instances) = part_of(item)?;
                match template.and_then(|call| target.accept_part(call, indices, part, &instances))
                {
                    Some(call) => match calls.last_mut().zip(list_size) {
                        Some((last, size)) if continues(last, &call, size) => {
                            last.count += call.count
                        }
                        _ => calls.push(call),
                    },
                    None => calls.extend(target.check_part(indices, part, instances)?),
                }
            }
            Ok(())
        };
        // SAFETY: both checks bound every fetch, given the caller's contract, and a joined call
        // fetches what its two halves do.
        unsafe { self.submit_many(program, &array.object, check) }
    }
}

/// Whether two indexed calls of primitives of `size` vertices draw the same when they are joined.
#[inline]
fn continues(last: &DrawCall, next: &DrawCall, size: u32) -> bool {
    (last.first + last.count, last.base_vertex) == (next.first, next.base_vertex)
        && (last.index_type, last.base_instance) == (next.index_type, next.base_instance)
        && (last.instances, next.instances) == (1, 1)
        && last.count % size == 0
}

impl Target<'_> {
    fn reads(&self, indices: &Indices) -> bool {
        self.body.spec.indices.as_deref().is_some_and(|own| ptr::eq(own, indices))
    }

    /// A call with what every indexed part has in common, if that much can be drawn.
    fn template(&self, indices: &Indices) -> Option<DrawCall> {
        (self.reads(indices) && indices.storage.len() > 0)
            .then(|| self.resolve(&Draw::elements(0..1)).ok()?)?
    }

    /// The call for an ordinary part. Any other needs [`check_part`](Self::check_part).
    #[inline(always)]
    fn accept_part(
        &self,
        template: DrawCall,
        indices: &Indices,
        part: &Part,
        instances: &Range<u32>,
    ) -> Option<DrawCall> {
        let (first, count) = part.indices?;
        let call = DrawCall {
            first,
            count,
            base_vertex: part.first_vertex.try_into().ok()?,
            instances: instances.end.checked_sub(instances.start)?,
            base_instance: instances.start,
            instanced: template.instanced || *instances != (0..1),
            hint: None,
            ..template
        };
        let ordinary =
            [call.count, call.instances].iter().all(|&n| (1..COUNTS.end).contains(&n.into()))
                && u64::from(first) + u64::from(count) <= indices.storage.len() as u64
                && part.span.end(call.restart.is_some()) <= part.vertices.into();
        self.accept(call, part.span).filter(|_| ordinary)
    }

    /// [`check`](Self::check) with the part's word for its indices, if they are in `indices`.
    #[inline(never)]
    fn check_part(
        &self,
        indices: &Indices,
        part: &Part,
        instances: Range<u32>,
    ) -> Result<Option<DrawCall>, Error> {
        let count = length("instances", instances.start, instances.end)?;
        let draw = match part.indices {
            Some((first, count)) => Draw::elements(first..first + count),
            None => Draw::arrays(0..part.vertices),
        };
        let draw = draw
            .base_vertex(part.first_vertex as i32)
            .instances(count)
            .base_instance(instances.start);
        part.check(self.body.restart)?;
        if part.indices.is_none() || !self.reads(indices) {
            return self.check(&draw);
        }
        self.resolve(&draw)?.map_or(Ok(None), |call| self.check_span(call, part.span))
    }
}
