use std::{fmt, ops::Range};

use super::Context;
use crate::{
    capability::Capability, error::Error, format::FormatClass, layout::Attribute,
    value::ConstantSource,
};

macro_rules! index {
    ($(#[$doc:meta])* $name:ident, $noun:literal, $(#[$maker_doc:meta])* $maker:ident < $limit:ident, $token:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $name {
            index: u32,
            context: u64,
        }

        impl $name {
            /// The number that GL knows it by.
            pub const fn get(self) -> u32 {
                self.index
            }

            /// The caller has checked `index` against the limit of the context with the id `context`.
            pub(crate) const fn new(index: u32, context: u64) -> Self {
                Self { index, context }
            }

            /// The number, if `gl` is the context whose limit it was checked against.
            #[inline]
            pub(crate) fn within(self, gl: &Context) -> Result<u32, Error> {
                gl.check_owns(self.context, self)?;
                Ok(self.index)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{} {}", $noun, self.index)
            }
        }

        impl Context {
            $(#[$maker_doc])*
            ///
            /// # Errors
            ///
            #[doc = concat!("Unless `index` is below `", $token, "`.")]
            pub fn $maker(&self, index: u32) -> Result<$name, Error> {
                let allowed = 0..self.limits().$limit.into();
                Error::check_limit(concat!("the ", $noun, " index"), index.into(), allowed, $token)?;
                Ok($name::new(index, self.registry.id))
            }
        }
    };
}

index! {
    /// An attribute's location, known to exist in its context.
    ///
    /// [`Context::attrib_index`] gives one by number, and
    /// [`Program::attrib_index`](crate::Program::attrib_index) by name.
    AttribIndex, "attribute",
    /// The attribute at a location.
    attrib_index < max_attribs, "GL_MAX_VERTEX_ATTRIBS"
}

index! {
    /// A vertex array's slot for a buffer, known to exist in its context.
    ///
    /// [`Context::binding_index`] gives one by number, and
    /// [`VertexArray::attach`](crate::VertexArray::attach) returns the one that it chose.
    BindingIndex, "binding",
    /// The vertex buffer binding with a number.
    binding_index < max_bindings, "GL_MAX_VERTEX_ATTRIB_BINDINGS"
}

impl Context {
    /// The locations that a constant of type `T` fills from `index`, if the context can take it.
    #[inline]
    pub(crate) fn constant_locations<T: ConstantSource>(
        &self,
        index: AttribIndex,
    ) -> Result<Range<u32>, Error> {
        let first = index.within(self)?;
        if T::Data::FORMAT.class() == FormatClass::Double {
            self.require(Some(Capability::DoubleInputs), "a constant of doubles")?;
        }
        let end = first.saturating_add(T::Data::LOCATIONS);
        if T::Data::LOCATIONS == 1 {
            return Ok(first..end);
        }
        let last = u64::from(end.saturating_sub(1));
        let allowed = 0..self.limits().max_attribs.into();
        Error::check_limit("the constant's last location", last, allowed, "GL_MAX_VERTEX_ATTRIBS")?;
        Ok(first..end)
    }
}
