use std::fmt;

use crate::{
    buffer::Storage,
    context::{Context, Handle, Ownership},
    driver::{Driver, FeedbackQueries, Object, Primitive},
    error::Error,
};

/// What [`Pass::capture`](crate::Pass::capture) wrote.
pub struct Captured(Count);

static_assertions::assert_not_impl_any!(Captured: Send, Sync);

enum Count {
    Known(usize),
    /// The GPU counts the primitives.
    Queried(Box<Queried>),
    /// Other code had a query of primitives running, and GL allows only one at a time.
    Unknown,
}

struct Queried {
    written: Handle,
    generated: Handle,
    primitive_size: u32,
    /// The target as errors name it, and the vertices that it had room for.
    buffer: String,
    room: usize,
}

impl Captured {
    /// The number of vertices that were written.
    ///
    /// After a draw with restart, a geometry shader or tessellation, this waits for the GPU.
    ///
    /// # Errors
    ///
    /// If such a shader emitted more than the target had room for, or if other code had a query of
    /// primitives running during such a draw.
    #[doc(alias = "GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN")]
    pub fn vertex_count(&self, gl: &Context) -> Result<usize, Error> {
        match &self.0 {
            Count::Known(vertices) => Ok(*vertices),
            Count::Queried(queried) => queried.vertex_count(gl),
            Count::Unknown => Err(Error::Unreadable {
                what: "the number of captured vertices",
                reason: "other code had a query of primitives running; end that before the capture",
            }),
        }
    }

    #[inline]
    pub(super) fn known(vertices: usize) -> Self {
        Self(Count::Known(vertices))
    }

    /// Makes the queries for a coming capture of `primitive`s into `room` vertices of `buffer`.
    pub(super) fn counted(
        gl: &Context,
        driver: &Driver,
        primitive: Primitive,
        buffer: &Storage,
        room: usize,
    ) -> Self {
        let Some(queries) = driver.create_feedback_queries() else { return Self(Count::Unknown) };
        Self(Count::Queried(Box::new(Queried {
            written: gl.register(Object::Query(queries.written), Ownership::Owned),
            generated: gl.register(Object::Query(queries.generated), Ownership::Owned),
            primitive_size: primitive.list_size().unwrap_or(1),
            buffer: buffer.to_string(),
            room,
        })))
    }

    #[inline]
    pub(super) fn queries(&self) -> Option<FeedbackQueries> {
        let Count::Queried(queried) = &self.0 else { return None };
        Some(FeedbackQueries {
            written: queried.written.name(),
            generated: queried.generated.name(),
        })
    }
}

impl Queried {
    fn vertex_count(&self, gl: &Context) -> Result<usize, Error> {
        gl.check_owns(self.written.context(), "the capture")?;
        let driver = gl.current()?;
        let vertices = |query: &Handle| {
            u64::from(driver.query_result(query.name())) * u64::from(self.primitive_size)
        };
        let written = vertices(&self.written);
        let needed = vertices(&self.generated);
        if written == 0 && driver.is_lost() {
            return Err(Error::ContextLost {});
        }
        if needed > self.room as u64 {
            return Err(Error::CaptureTooSmall {
                buffer: self.buffer.clone(),
                needed,
                room: self.room,
            });
        }
        Ok(written as usize)
    }
}

impl fmt::Debug for Captured {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Count::Known(vertices) => write!(f, "Captured({vertices} vertices)"),
            _ => f.debug_struct("Captured").finish_non_exhaustive(),
        }
    }
}
