use std::fmt;

use crate::{
    driver::{Driver, Variable},
    format::ScalarType,
    value::Scalar,
};

/// An active input of a vertex shader. It prints as GLSL declares it, such as `vec3 position`.
#[derive(Clone)]
pub struct ShaderInput {
    variable: Variable,
    pub(crate) origin: Origin,
}

/// Who chose the location of an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The source or the builder did, so a field of any name may feed it from there.
    Explicit,
    /// A layout has a field of its name there.
    Layout,
    /// We or the linker did. The location means nothing to the user, so only its name counts.
    Floating,
}

impl ShaderInput {
    /// The inputs of a linked program, in order of location, each taken as explicit. The error says
    /// why they are unknown.
    pub(crate) fn all(driver: &Driver, program: u32) -> Result<Vec<Self>, &'static str> {
        let mut variables = driver.inputs(program);
        variables.sort_by_key(|variable| variable.location);
        let mut inputs: Vec<Self> = Vec::new();
        for mut variable in variables {
            // GL lists an array of arrays by its rows: `a[0]`, `a[1]` and so on.
            let (array, indices) = variable.name.split_once('[').unwrap_or((&variable.name, ""));
            if let Some(first) = inputs.iter_mut().find(|input| input.name() == array) {
                first.add_row(&variable)?;
                continue;
            }
            if indices.chars().all(|c| matches!(c, '0' | '[' | ']')) {
                variable.name = array.to_owned();
            }
            inputs.push(Self { variable, origin: Origin::Explicit });
        }
        inputs.sort_by_key(|input| (input.location(), !input.is_built_in()));
        Ok(inputs)
    }

    /// Extends an array of arrays to the end of a later row.
    fn add_row(&mut self, row: &Variable) -> Result<(), &'static str> {
        // Mesa counts two locations for each such vector here, though the shader takes one. A gap
        // can also be elements that the compiler has removed, and nothing tells the two apart.
        let is_wide = self.scalar_type() == Some(ScalarType::Double) && self.components() > 2;
        if is_wide && row.location != self.end() {
            return Err(
                "the driver does not say where the rows of an input lie, which is an array \
                        of arrays of `dvec3`, `dvec4` or their matrices; declare it as one array",
            );
        }
        let before = (row.location - self.location()) / u32::from(self.variable.ty.columns);
        self.variable.len = self.variable.len.max(before.saturating_add(row.len));
        Ok(())
    }

    /// Whether it is `gl_Vertex`, the one built-in input that an attribute feeds.
    pub(crate) fn is_built_in(&self) -> bool {
        self.name().starts_with("gl_")
    }

    /// The components that an attribute must have for this input to read only those. It is more
    /// than its own after a `layout(component = …)`.
    pub(crate) fn components_reached(&self) -> usize {
        self.variable.first_component as usize + self.components()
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
    pub(crate) fn mask(&self) -> u64 {
        location_mask(self.location(), self.columns())
    }

    /// The type, such as `vec4` or `mat3[2]`.
    pub(crate) fn declared(&self) -> String {
        self.variable.ty.array_of(self.variable.len as usize)
    }
}

/// The highest location from which `columns` locations all lie outside `taken`.
pub(crate) fn highest_free_location(columns: u32, taken: u64, max_attribs: u32) -> Option<u32> {
    let mut starts = 0..(max_attribs + 1).saturating_sub(columns);
    starts.rfind(|&first| location_mask(first, columns) & taken == 0)
}

/// A bit for each of `count` locations from `first`, as far as there are bits.
pub(crate) fn location_mask(first: u32, count: u32) -> u64 {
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
