//! Whether what feeds an input is of its type, and the words for a mismatch.

use std::fmt::Display;

use super::{Program, suggest};
use crate::{
    error::Error,
    format::{AnyFormat, ScalarType},
    layout::{Field, Layout},
    value::{GlslType, Scalar},
    wiring::{EnabledAttrib, FieldColumn, Origin, ShaderInput},
};

impl Program {
    /// Checks a constant of this format against the inputs at its location.
    pub(crate) fn check_constant(&self, location: u32, format: AnyFormat) -> Result<(), Error> {
        for input in self.inputs_at(location) {
            check_type(input, location, format, Supplier::Constant)?;
        }
        Ok(())
    }

    /// Checks the inputs that a field of the program's layouts feeds, by its name or its location.
    pub(super) fn check_named_inputs(&self, attribs: &[EnabledAttrib]) -> Result<(), Error> {
        for input in self.inputs.iter() {
            let mut columns =
                attribs.iter().filter_map(|at| Some((at.location, at.column.as_ref()?)));
            match columns.find(|(_, column)| column.field().name() == Some(input.name())) {
                Some((location, column)) if location != input.location() => {
                    return Err(misplaced(input, column.field(), location));
                }
                Some((_, column)) => check_columns(input, column.field())?,
                None if input.origin == Origin::Explicit => {}
                None => continue,
            }
            for attrib in attribs {
                if input.mask() >> attrib.location & 1 != 0 {
                    check_feed(input, attrib.location, attrib.format, attrib.column.as_ref())?;
                }
            }
        }
        Ok(())
    }
}

/// The error for a field that has the name of `input`, and is at another location.
pub(super) fn misplaced(input: &ShaderInput, field: &Field, field_location: u32) -> Error {
    Error::InputMisplaced {
        input: input.name().to_owned(),
        location: input.location(),
        field: field.to_string(),
        field_location,
    }
}

/// Refuses a field that has fewer columns than the input of its name.
pub(super) fn check_columns(input: &ShaderInput, field: &Field) -> Result<(), Error> {
    if field.columns() >= input.columns() {
        return Ok(());
    }
    let supply = format!("{field} has {} of its {} columns", field.columns(), input.columns());
    let mend = "Give the field a vector for each column or array element.".to_owned();
    Err(mismatch(input, input.location(), supply, mend))
}

/// Checks the type of an attribute, which came from `column` unless it was specified by number.
pub(super) fn check_feed(
    input: &ShaderInput,
    location: u32,
    format: AnyFormat,
    column: Option<&FieldColumn>,
) -> Result<(), Error> {
    match column {
        Some(column) => check_type(input, location, format, Supplier::Field(column.field())),
        None => check_type(input, location, format, Supplier::Attribute),
    }
}

#[derive(Clone, Copy)]
enum Supplier<'a> {
    Field(&'a Field),
    Attribute,
    Constant,
}

fn check_type(
    input: &ShaderInput,
    location: u32,
    format: AnyFormat,
    supplier: Supplier<'_>,
) -> Result<(), Error> {
    let given = format.scalar_type();
    // GL fills in missing components, except for doubles.
    let enough = given != ScalarType::Double || format.components() >= input.components_reached();
    if input.scalar_type() == Some(given) && enough {
        return Ok(());
    }
    Err(type_mismatch(input, location, format, supplier))
}

#[cold]
fn type_mismatch(
    input: &ShaderInput,
    location: u32,
    format: AnyFormat,
    supplier: Supplier<'_>,
) -> Error {
    let (who, noun) = match supplier {
        Supplier::Field(field) => (field.to_string(), "field"),
        Supplier::Attribute => (format!("attribute {location}"), "format"),
        Supplier::Constant => ("its constant".to_owned(), "constant"),
    };
    let given = format.scalar_type();
    let components = format.components();
    let class = match given {
        ScalarType::Float => "floats",
        ScalarType::Int => "signed integers",
        ScalarType::Uint => "unsigned integers",
        ScalarType::Double if input.scalar_type() == Some(given) => "too few doubles",
        ScalarType::Double => "doubles",
    };
    let fitting = GlslType::new(Scalar::Number(given), 1, components as u8);
    let fitting = fitting.array_of(input.columns() as usize);
    let types = match (supplier, input.scalar_type()) {
        (Supplier::Attribute, wanted) => wanted.map(suggest::format_class),
        (Supplier::Constant, Some(ScalarType::Float)) => Some("floats, such as `1.0`".to_owned()),
        _ => suggest::rust_types(input, format),
    };
    let mend = match types {
        Some(types) => format!("Declare the input as `{fitting}`, or the {noun} as {types}."),
        None => format!("Declare the input as `{fitting}`."),
    };
    mismatch(input, location, format!("{who} supplies {class} ({format})"), mend)
}

fn mismatch(input: &ShaderInput, location: u32, supply: String, mend: String) -> Error {
    let declared = input.declared();
    let input = input.name().to_owned();
    Error::InputMismatch { input, location, declared, supply, mend }
}

impl Program {
    /// The error for an input that has neither an attribute nor a constant. `fields` are all that the
    /// array has, whether or not they have a location.
    #[cold]
    pub(crate) fn unfed_input_error<'a>(
        &self,
        location: u32,
        fields: impl Iterator<Item = &'a Field> + Clone,
        is_disabled: bool,
        array: &dyn Display,
    ) -> Error {
        let name = self.inputs_at(location).next().map_or("", ShaderInput::name);
        let is_spare = |name: &&str| self.inputs.iter().all(|input| input.name() != *name);
        let has_unnamed_field = fields.clone().any(|field| field.name().is_none());
        let spare_names = fields.filter_map(Field::name).filter(is_spare);
        let likely = if is_disabled {
            "Its attribute is disabled, so `enable` it. Otherwise add".to_owned()
        } else if let Some(near) = suggest::nearest(name, spare_names) {
            format!("Did you mean `{near}`? Otherwise add")
        } else if let Some(layout) = self.layout_with_field(name) {
            format!(
                "The program was linked for `{}`, which has that field. Attach a buffer of that \
                 type, or draw with a list of them through `Pass::instanced`. Otherwise add",
                layout.name()
            )
        } else if has_unnamed_field {
            "Name an unnamed field with `Attachment::name`, or add".to_owned()
        } else {
            "Add".to_owned()
        };
        let mend = format!(
            "{likely} a field `{name}`, give the input a field's `layout(location = …)`, or set a \
             constant on the array or in this pass."
        );
        Error::InputUnfed { array: array.to_string(), input: name.to_owned(), location, mend }
    }

    fn layout_with_field(&self, name: &str) -> Option<&Layout> {
        let has_field =
            |layout: &&Layout| layout.fields().iter().any(|field| field.name() == Some(name));
        self.layouts.iter().find(has_field)
    }

    /// The inputs at `location`. There can be several, since desktop GL lets inputs share one.
    #[inline]
    pub(crate) fn inputs_at(&self, location: u32) -> impl Iterator<Item = &ShaderInput> {
        self.inputs.iter().filter(move |input| input.mask() >> location & 1 != 0)
    }
}
