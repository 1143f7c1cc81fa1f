use std::{cell::Cell, fmt};

use crate::{
    driver::{Driver, Variable},
    format::ScalarType,
    value::Scalar,
};

/// An active input of a vertex shader. It prints as GLSL declares it, such as `vec3 position`.
#[derive(Clone)]
pub struct ShaderInput {
    variable: Variable,
    /// Whether the source or the builder fixed its location. `None` until we need to know.
    pub(super) explicit: Cell<Option<bool>>,
}

impl ShaderInput {
    /// The inputs of a linked program, in order of location.
    pub(super) fn all(driver: &Driver, program: u32) -> Vec<Self> {
        let input = |variable| Self { variable, explicit: Cell::new(None) };
        let mut inputs: Vec<_> = driver.inputs(program).into_iter().map(input).collect();
        inputs.sort_by_key(Self::location);
        inputs
    }

    /// The name, without the `[0]` of an array.
    pub fn name(&self) -> &str {
        &self.variable.name
    }

    /// The first location.
    pub fn location(&self) -> u32 {
        self.variable.location
    }

    /// The number of columns or array elements, each of which takes a location.
    pub fn columns(&self) -> u32 {
        self.variable.len.saturating_mul(self.variable.ty.columns.into())
    }

    /// The number of components in each column, 1 to 4.
    pub fn components(&self) -> usize {
        self.variable.ty.rows.into()
    }

    /// The class, or `None` for a type that an extension adds, such as a 64-bit integer.
    pub fn scalar_type(&self) -> Option<ScalarType> {
        match self.variable.ty.scalar {
            Scalar::Number(scalar) => Some(scalar),
            _ => None,
        }
    }

    /// The location of a column of the input of this name.
    pub(crate) fn locate(inputs: &[Self], name: &str, column: u32) -> Option<u32> {
        let input = inputs.iter().find(|input| input.name() == name && column < input.columns())?;
        Some(input.location() + column)
    }

    /// The location after the last.
    pub(crate) fn end(&self) -> u32 {
        self.location().saturating_add(self.columns())
    }

    /// A bit for each of its locations.
    pub(super) fn mask(&self) -> u64 {
        location_mask(self.location(), self.columns())
    }

    /// The type, such as `vec4` or `mat3[2]`.
    pub(super) fn declared(&self) -> String {
        self.variable.ty.array_of(self.variable.len as usize)
    }
}

/// A bit for each of `count` locations from `first`, as far as there are bits.
pub(super) fn location_mask(first: u32, count: u32) -> u64 {
    let below = |end: u32| u64::MAX.checked_shr(64 - end.min(64)).unwrap_or(0);
    below(first.saturating_add(count)) & !below(first)
}

impl fmt::Display for ShaderInput {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.declared(), self.name())
    }
}

impl fmt::Debug for ShaderInput {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} at {}", self.location())
    }
}
