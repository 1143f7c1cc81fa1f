//! Binding names to locations, and finding out which locations a shader fixed itself.
//!
//! GL cannot be asked whether a location is explicit. But an explicit one wins over a binding, so
//! binding the name elsewhere and linking again tells.

use std::ffi::CString;

use super::{EnabledAttrib, ShaderInput, input::location_mask};
use crate::{
    driver::{Driver, Object},
    error::Error,
};

pub(super) fn is_input_name(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !name.starts_with("gl_")
}

/// Links with each field's name at its location, and each of `bound` at its own.
///
/// The linker may put any other input where an unused field is. Those are moved away, so that a
/// constant can feed them and the field cannot.
pub(super) fn link(
    driver: &Driver,
    program: u32,
    attribs: &[EnabledAttrib],
    bound: &[(&str, u32)],
    varyings: &[CString],
) -> Result<Vec<ShaderInput>, Error> {
    let mut names = Vec::new();
    for attrib in attribs {
        let Some(column) = &attrib.column else { continue };
        let Some(name) = column.field().name() else { continue };
        if column.index == 0 && is_input_name(name) {
            names.push((name, attrib.location));
        }
    }
    names.extend_from_slice(bound);
    for &(name, location) in &names {
        driver.bind_attrib_location(program, location, name);
    }
    let failure = |log| Error::Link { log }.unless_lost(driver);
    let mut inputs = link_with(driver, program, varyings).map_err(failure)?;

    let max_attribs = driver.features().limits.max_attribs;
    let supplied = attribs.iter().fold(0, |mask, attrib| mask | 1 << attrib.location);
    let mut taken = inputs.iter().fold(supplied, |mask, input| mask | input.mask());
    let is_bound = |input: &ShaderInput| names.iter().any(|&(name, _)| name == input.name());
    let mut unbound = inputs.clone();
    unbound.retain(|input| !is_bound(input) && !input.is_built_in());

    let mut moves = move_away(driver, program, &unbound, supplied, taken);
    if !moves.is_empty() {
        inputs = loop {
            let log = match link_with(driver, program, varyings) {
                Ok(relinked) => break relinked,
                Err(log) => log,
            };
            // On ES, an unused input keeps its explicit location, and GL does not list it. Only a
            // failed link shows that one is in the way, so try again further down.
            let Some(first) = moves.first() else { return Err(failure(log)) };
            taken |= 1 << (first.to + first.input.columns() - 1);
            moves = move_away(driver, program, &unbound, supplied, taken);
        };
    }

    for input in &inputs {
        if bound.iter().any(|&(name, _)| name == input.name()) {
            input.explicit.set(Some(true));
        } else if let Some(moved) = moves.iter().find(|moved| moved.input.name() == input.name()) {
            input.explicit.set(Some(moved.to != input.location()));
        }
        Error::check_limit(
            format_args!("the last location of `{}`", input.name()),
            u64::from(input.end() - 1),
            0..max_attribs.into(),
            "`Limits::max_attribs`",
        )?;
    }
    Ok(inputs)
}

/// An input that has been bound to another location.
struct Move<'a> {
    input: &'a ShaderInput,
    to: u32,
}

/// Binds each input that lies on a `supplied` location to the highest that is not `taken`, if there
/// is one, and each other input to where it is.
fn move_away<'a>(
    driver: &Driver,
    program: u32,
    inputs: &'a [ShaderInput],
    supplied: u64,
    mut taken: u64,
) -> Vec<Move<'a>> {
    let max_attribs = driver.features().limits.max_attribs;
    let mut moves = Vec::new();
    for input in inputs {
        let mut location = input.location();
        if input.mask() & supplied != 0 {
            let mut starts = 0..(max_attribs + 1).saturating_sub(input.columns());
            let free = starts.rfind(|&first| location_mask(first, input.columns()) & taken == 0);
            if let Some(to) = free {
                location = to;
                taken |= location_mask(to, input.columns());
                moves.push(Move { input, to });
            }
        }
        driver.bind_attrib_location(program, location, input.name());
    }
    moves
}

/// Whether the source fixes the location of `input`. It links a copy, once, to find out.
pub(super) fn is_explicit(
    driver: &Driver,
    program: u32,
    varyings: &[CString],
    input: &ShaderInput,
) -> bool {
    if let Some(explicit) = input.explicit.get() {
        return explicit;
    }
    let copy = driver.copy_program(program);
    let elsewhere = if input.location() == 0 { 1 } else { 0 };
    driver.bind_attrib_location(copy, elsewhere, input.name());
    // A copy that fails to link has taken the binding, and collided with another input.
    let inputs = link_with(driver, copy, varyings).unwrap_or_default();
    driver.delete(Object::Program(copy));
    let explicit = inputs
        .iter()
        .any(|copy| copy.name() == input.name() && copy.location() == input.location());
    input.explicit.set(Some(explicit));
    explicit
}

fn link_with(
    driver: &Driver,
    program: u32,
    varyings: &[CString],
) -> Result<Vec<ShaderInput>, String> {
    driver.link(program, varyings)?;
    ShaderInput::all(driver, program).map_err(str::to_owned)
}
