//! The match between a program's inputs and what an array supplies, and the words for a mismatch.

use std::fmt::Display;

use super::{EnabledAttrib, FieldColumn, Program, ShaderInput, Signature, link, suggest};
use crate::{
    driver::Driver,
    error::Error,
    format::{AnyFormat, ScalarType},
    layout::{Field, Layout, Vertex},
    value::{Constant, GlslType, Scalar},
};

impl Program {
    /// Checks every input that has an attribute in `signature`, and remembers a signature that passes.
    pub(crate) fn accept(
        &self,
        driver: &Driver,
        signature: &Signature,
        array: impl Display,
    ) -> Result<(), Error> {
        self.check_attribs(driver, &signature.attribs, &array)?;
        self.match_cache.accept(signature);
        Ok(())
    }

    /// Checks the constant for a location that an input takes and no attribute feeds.
    #[inline]
    pub(crate) fn check_constant(&self, location: u32, constant: &Constant) -> Result<(), Error> {
        if self.match_cache.takes_constant(location, constant.format.scalar_type()) {
            return Ok(());
        }
        for input in self.inputs_at(location) {
            check_type(input, location, constant.format, Supplier::Constant)?;
        }
        Ok(())
    }

    /// A warning if a flat slice of `f32`s feeds a vector, which gets only its x from it.
    pub(crate) fn flat_slice_warning(
        &self,
        signature: &Signature,
        array: impl Display,
    ) -> Option<String> {
        let flat = <f32 as Vertex>::layout();
        for attrib in signature.attribs.iter() {
            if attrib.column.as_ref().map(FieldColumn::field) != flat.fields().first() {
                continue;
            }
            if let Some(input) =
                self.inputs_at(attrib.location).find(|input| input.components() > 1)
            {
                let size = input.components();
                return Some(format!(
                    "{array} feeds the shader input `{input}` from a flat slice of `f32`s, so each \
                     number is a whole vertex. To read {size} numbers for each vertex, upload a \
                     `&[[f32; {size}]]`, which `bytemuck::cast_slice` makes without a copy."
                ));
            }
        }
        None
    }

    /// Whether a field of another name may feed `input`.
    pub(crate) fn matches_by_location(&self, driver: &Driver, input: &ShaderInput) -> bool {
        match &self.varyings {
            Some(varyings) => link::is_explicit(driver, self.gl_name(), varyings, input),
            None => true,
        }
    }

    /// Checks the inputs that have a field of their name, and those known to be explicit.
    pub(super) fn check_named_inputs(&self, attribs: &[EnabledAttrib]) -> Result<(), Error> {
        for input in self.inputs.iter() {
            let is_named = check_field_of_same_name(input, attribs)?;
            if is_named || input.explicit.get() == Some(true) {
                check_types(input, attribs)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn check_attribs(
        &self,
        driver: &Driver,
        attribs: &[EnabledAttrib],
        array: &dyn Display,
    ) -> Result<(), Error> {
        for input in self.inputs.iter() {
            // An adopted program is matched by location alone.
            let is_named = self.varyings.is_some() && check_field_of_same_name(input, attribs)?;
            if let Some(attrib) =
                attribs_of_input(input, attribs).find(|attrib| attrib.column.is_some())
            {
                if !is_named && !self.matches_by_location(driver, input) {
                    let fields = attribs
                        .iter()
                        .filter_map(|attrib| attrib.column.as_ref().map(FieldColumn::field));
                    return Err(self.unfed_input_error(attrib.location, fields, false, array));
                }
            }
            check_types(input, attribs)?;
        }
        Ok(())
    }
}

/// The attributes at the locations of `input`.
fn attribs_of_input<'a>(
    input: &ShaderInput,
    attribs: &'a [EnabledAttrib],
) -> impl Iterator<Item = &'a EnabledAttrib> + use<'a> {
    let locations = input.location()..input.end();
    attribs.iter().filter(move |attrib| locations.contains(&attrib.location))
}

/// Returns whether a field has the input's name. Such a field is refused if it is at another location
/// than the input, or has fewer columns.
fn check_field_of_same_name(input: &ShaderInput, attribs: &[EnabledAttrib]) -> Result<bool, Error> {
    let mut columns =
        attribs.iter().filter_map(|attrib| Some((attrib.location, attrib.column.as_ref()?)));
    let Some((at, column)) =
        columns.find(|(_, column)| column.field().name() == Some(input.name()))
    else {
        return Ok(false);
    };
    let field = column.field();
    let field_location = at - column.index;
    if field_location != input.location() {
        return Err(Error::InputMisplaced {
            input: input.name().to_owned(),
            location: input.location(),
            field: field.to_string(),
            field_location,
        });
    }
    if field.columns() < input.columns() {
        let supply = format!("{field} has {} of its {} columns", field.columns(), input.columns());
        let mend = "Give the field a vector for each column or array element.".to_owned();
        return Err(mismatch(input, input.location(), supply, mend));
    }
    Ok(true)
}

#[derive(Clone, Copy)]
enum Supplier<'a> {
    Field(&'a Field),
    Attribute,
    Constant,
}

fn check_types(input: &ShaderInput, attribs: &[EnabledAttrib]) -> Result<(), Error> {
    for attrib in attribs_of_input(input, attribs) {
        let supplier = match &attrib.column {
            Some(column) => Supplier::Field(column.field()),
            None => Supplier::Attribute,
        };
        check_type(input, attrib.location, attrib.format, supplier)?;
    }
    Ok(())
}

#[inline]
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
