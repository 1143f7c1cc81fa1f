//! The match between a program's inputs and what an array supplies, and the words for a mismatch.

use std::fmt::Display;

use super::{Feed, Origin, Program, ShaderInput, Signature, link, suggest};
use crate::{
    driver::Driver,
    error::Error,
    format::{AnyFormat, ScalarType},
    layout::{Field, Vertex},
    value::{Constant, GlslType, Scalar},
};

impl Program {
    /// Checks every input that `signature` feeds. The full check runs once for each signature.
    pub(crate) fn accept(
        &self,
        driver: &Driver,
        signature: &Signature,
        array: impl Display,
    ) -> Result<(), Error> {
        if self.verdicts.accepted(signature.slot, signature.id).is_none() {
            self.check_feeds(driver, &signature.feeds, &array)?;
            self.verdicts.accept(signature);
        }
        Ok(())
    }

    /// Checks the constant for a location that an input takes and no attribute feeds.
    #[inline]
    pub(crate) fn check_constant(&self, location: u32, constant: &Constant) -> Result<(), Error> {
        if self.verdicts.takes_constant(location, constant.format.scalar_type()) {
            return Ok(());
        }
        self.inputs_at(location)
            .try_for_each(|input| check_type(input, location, constant.format, Supplier::Constant))
    }

    /// A warning if a flat slice of `f32`s feeds a vector, which gets only its x from it.
    pub(crate) fn flat_slice_warning(
        &self,
        signature: &Signature,
        array: impl Display,
    ) -> Option<String> {
        let flat = <f32 as Vertex>::layout();
        for feed in signature.feeds.iter() {
            if feed.origin.as_ref().map(Origin::field) != flat.fields().first() {
                continue;
            }
            if let Some(input) = self.inputs_at(feed.location).find(|input| input.components() > 1)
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
    pub(super) fn check_named_inputs(&self, feeds: &[Feed]) -> Result<(), Error> {
        for input in self.inputs.iter() {
            if check_namesake(input, feeds)? || input.explicit.get() == Some(true) {
                check_types(input, feeds)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn check_feeds(
        &self,
        driver: &Driver,
        feeds: &[Feed],
        array: &dyn Display,
    ) -> Result<(), Error> {
        for input in self.inputs.iter() {
            // An adopted program is matched by location alone.
            let is_named = self.varyings.is_some() && check_namesake(input, feeds)?;
            if let Some(feed) = feeding(input, feeds).find(|feed| feed.origin.is_some()) {
                if !is_named && !self.matches_by_location(driver, input) {
                    let fields =
                        feeds.iter().filter_map(|feed| feed.origin.as_ref().map(Origin::field));
                    return Err(self.unfed(feed.location, fields, false, array));
                }
            }
            check_types(input, feeds)?;
        }
        Ok(())
    }
}

fn feeding<'a>(input: &ShaderInput, feeds: &'a [Feed]) -> impl Iterator<Item = &'a Feed> + use<'a> {
    let locations = input.location()..input.end();
    feeds.iter().filter(move |feed| locations.contains(&feed.location))
}

/// Whether a field has the input's name. If so, it must be at its location, and be as long.
fn check_namesake(input: &ShaderInput, feeds: &[Feed]) -> Result<bool, Error> {
    let mut origins = feeds.iter().filter_map(|feed| Some((feed.location, feed.origin.as_ref()?)));
    let Some((at, origin)) =
        origins.find(|(_, origin)| origin.field().name() == Some(input.name()))
    else {
        return Ok(false);
    };
    let field = origin.field();
    let field_location = at - origin.column;
    if field_location != input.location() {
        let (input, location, field) =
            (input.name().to_owned(), input.location(), field.to_string());
        return Err(Error::InputMisplaced { input, location, field, field_location });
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

fn check_types(input: &ShaderInput, feeds: &[Feed]) -> Result<(), Error> {
    feeding(input, feeds).try_for_each(|feed| {
        let supplier =
            feed.origin.as_ref().map_or(Supplier::Attribute, |o| Supplier::Field(o.field()));
        check_type(input, feed.location, feed.format, supplier)
    })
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
    /// `fields` are all that the array has, whether or not they have a location.
    #[cold]
    pub(crate) fn unfed<'a>(
        &self,
        location: u32,
        fields: impl Iterator<Item = &'a Field> + Clone,
        is_disabled: bool,
        array: &dyn Display,
    ) -> Error {
        let name = self.inputs_at(location).next().map_or("", ShaderInput::name);
        let is_spare = |name: &&str| self.inputs.iter().all(|input| input.name() != *name);
        let likely =
            match suggest::nearest(name, fields.clone().filter_map(Field::name).filter(is_spare)) {
                _ if is_disabled => {
                    "Its attribute is disabled, so `enable` it. Otherwise add".to_owned()
                }
                Some(near) => format!("Did you mean `{near}`? Otherwise add"),
                None if { fields }.any(|field| field.name().is_none()) => {
                    "Name an unnamed field with `Attachment::name`, or add".to_owned()
                }
                None => "Add".to_owned(),
            };
        let mend = format!(
            "{likely} a field `{name}`, give the input a field's `layout(location = …)`, or set a \
             constant on the array or in this pass."
        );
        Error::InputUnfed { array: array.to_string(), input: name.to_owned(), location, mend }
    }

    /// Desktop GL lets inputs share a location.
    #[inline]
    pub(crate) fn inputs_at(&self, location: u32) -> impl Iterator<Item = &ShaderInput> {
        self.inputs.iter().filter(move |input| input.mask() >> location & 1 != 0)
    }
}
