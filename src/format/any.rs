use std::fmt;

use super::{ComponentType, FormatClass, FormatError, ScalarType, Size};
use crate::{capability::Capability, sys};

/// A legal vertex format of any class: the erased form of [`VertexFormat`](super::VertexFormat).
///
/// ```
/// use glattrib::{AnyFormat, FormatClass, sys};
///
/// // Numbers from a glTF accessor.
/// let format = AnyFormat::from_gl(FormatClass::Float, sys::SHORT, 3, true)?;
/// assert_eq!(format.to_string(), "3 x i16 normalized");
/// assert_eq!(format.bytes(), 6);
///
/// let error = AnyFormat::from_gl(FormatClass::Int, sys::FLOAT, 3, false).unwrap_err();
/// assert_eq!(error.gl_error(), sys::INVALID_ENUM);
/// # Ok::<(), glattrib::FormatError>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct AnyFormat {
    class: FormatClass,
    component_type: ComponentType,
    size: Size,
    normalized: bool,
    bgra: bool,
}

static_assertions::assert_impl_all!(AnyFormat: Send, Sync);

impl AnyFormat {
    /// Checks the arguments of a `glVertexAttrib*Pointer` or `*Format` call.
    ///
    /// `size` is 1 to 4 or `GL_BGRA`. As in GL, `normalized` is ignored outside the float class
    /// and for types that are not integers.
    ///
    /// # Errors
    ///
    /// If the arguments break one of GL's rules. The error says which.
    pub const fn from_gl(
        class: FormatClass,
        component_type: u32,
        size: i32,
        normalized: bool,
    ) -> Result<Self, FormatError> {
        let token = component_type;
        let Some(component_type) = ComponentType::from_gl(token) else {
            return Err(FormatError::UnknownType { token });
        };
        let is_float = matches!(class, FormatClass::Float);
        let in_class = match class {
            FormatClass::Float => true,
            FormatClass::Int => component_type.is_integer(),
            FormatClass::Double => matches!(component_type, ComponentType::F64),
        };
        if !in_class {
            return Err(FormatError::TypeOutsideClass { class, component_type });
        }

        let bgra = is_float && size == sys::BGRA as i32;
        let has_bgra_order =
            matches!(component_type, ComponentType::U8) || component_type.is_2_10_10_10();
        if bgra && !has_bgra_order {
            return Err(FormatError::BgraType { component_type });
        }
        if bgra && !normalized {
            return Err(FormatError::BgraNotNormalized);
        }
        let Some(components) = Size::new(if bgra { 4 } else { size as usize }) else {
            return Err(FormatError::InvalidSize { size });
        };
        if let Some(expected) = component_type.packed_size() {
            let expected = expected as i32;
            if expected != components as i32 {
                return Err(FormatError::PackedSize { component_type, size, expected });
            }
        }

        let normalizable =
            is_float && (component_type.is_integer() || component_type.is_2_10_10_10());
        let normalized = normalized && normalizable;
        Ok(Self { class, component_type, size: components, normalized, bgra })
    }

    /// Builds a format from arguments that the caller's types have already made legal. It panics on
    /// any others.
    pub(crate) const fn legal(
        class: FormatClass,
        component_type: ComponentType,
        size: i32,
        normalized: bool,
    ) -> Self {
        match Self::from_gl(class, component_type.to_gl(), size, normalized) {
            Ok(format) => format,
            Err(_) => panic!("the builders spell only legal formats"),
        }
    }

    /// Every legal format, once.
    pub fn all() -> impl Iterator<Item = Self> {
        let mut all = Vec::new();
        for class in [FormatClass::Float, FormatClass::Int, FormatClass::Double] {
            for component_type in ComponentType::all() {
                for normalized in [false, true] {
                    for size in [1, 2, 3, 4, sys::BGRA as i32] {
                        let token = component_type.to_gl();
                        let Ok(format) = Self::from_gl(class, token, size, normalized) else {
                            continue;
                        };
                        // A type that ignores `normalized` would otherwise be listed twice.
                        if format.normalized == normalized {
                            all.push(format);
                        }
                    }
                }
            }
        }
        all.into_iter()
    }

    /// Which family of calls the format belongs to.
    pub const fn class(self) -> FormatClass {
        self.class
    }

    /// How the components are stored.
    pub const fn component_type(self) -> ComponentType {
        self.component_type
    }

    /// The number of components, 1 to 4. BGRA has four.
    pub const fn components(self) -> usize {
        self.size as usize
    }

    /// Whether integers are mapped to `0..=1` or `-1..=1`.
    pub const fn is_normalized(self) -> bool {
        self.normalized
    }

    /// Whether x and z trade places in memory.
    pub const fn is_bgra(self) -> bool {
        self.bgra
    }

    /// The size of one element in bytes.
    pub const fn bytes(self) -> usize {
        match self.component_type.packed_size() {
            Some(_) => self.component_type.bytes(),
            None => self.component_type.bytes() * self.components(),
        }
    }

    /// What offsets and strides must be a multiple of: a component's bytes, at most 4.
    pub const fn alignment(self) -> usize {
        let bytes = self.component_type.bytes();
        if bytes < 4 { bytes } else { 4 }
    }

    /// The scalar type of the shader inputs that this format can feed.
    pub const fn scalar_type(self) -> ScalarType {
        match self.class {
            FormatClass::Float => ScalarType::Float,
            FormatClass::Int if self.component_type.is_signed_integer() => ScalarType::Int,
            FormatClass::Int => ScalarType::Uint,
            FormatClass::Double => ScalarType::Double,
        }
    }

    /// What a context needs for arrays of this format, beyond GL 3.3 or ES 3.0.
    pub const fn required_capability(self) -> Option<Capability> {
        if self.bgra {
            return Some(Capability::BgraFormats);
        }
        match (self.class, self.component_type) {
            (FormatClass::Double, _) => Some(Capability::DoubleInputs),
            (_, ComponentType::F64) => Some(Capability::NarrowedFormats),
            (_, ComponentType::Fixed) => Some(Capability::FixedFormats),
            (_, ComponentType::Ufloat10_11_11) => Some(Capability::UfloatFormat),
            _ => None,
        }
    }

    /// The `size` argument of the GL calls: 1 to 4, or `GL_BGRA`.
    pub const fn gl_size(self) -> i32 {
        if self.bgra { sys::BGRA as i32 } else { self.size as i32 }
    }
}

impl fmt::Display for AnyFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ty = self.component_type;
        let size = self.components();
        let count = if ty.packed_size().is_some() { String::new() } else { format!("{size} x ") };
        let reading = match self.class {
            FormatClass::Float if self.bgra => " normalized BGRA",
            FormatClass::Float if self.normalized => " normalized",
            FormatClass::Float if ty.is_integer() || ty.is_2_10_10_10() => " scaled",
            FormatClass::Float if ty == ComponentType::F64 => " narrowed",
            _ => "",
        };
        f.pad(&format!("{count}{ty}{reading}"))
    }
}

impl fmt::Debug for AnyFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
