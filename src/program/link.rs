//! Binding names to locations, and finding out which locations a shader fixed itself.
//!
//! GL cannot be asked whether a location is explicit. But an explicit one wins over a binding, so
//! binding the name elsewhere and linking again tells.

use std::ffi::CString;

use super::{ShaderInput, input::location_mask};
use crate::{
    context::Feed,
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
    feeds: &[Feed],
    bound: &[(&str, u32)],
    varyings: &[CString],
) -> Result<Vec<ShaderInput>, Error> {
    let fields = feeds.iter().filter_map(|feed| {
        let origin = feed.origin.as_ref().filter(|origin| origin.column == 0)?;
        Some((origin.field().name().filter(|name| is_input_name(name))?, feed.location))
    });
    let names: Vec<_> = fields.chain(bound.iter().copied()).collect();
    for &(name, location) in &names {
        driver.bind_attrib_location(program, location, name);
    }
    let link = || link_with(driver, program, varyings).map_err(|log| Error::Link { log });
    let mut inputs = link()?;

    let max_attribs = driver.features().limits.max_attribs;
    let supplied = feeds.iter().fold(0, |mask, feed| mask | 1 << feed.location);
    let mut taken = inputs.iter().fold(supplied, |mask, input| mask | input.mask());
    let mut moved = Vec::new();
    for input in inputs.iter().filter(|input| names.iter().all(|&(name, _)| name != input.name())) {
        let is_free = |&first: &u32| location_mask(first, input.columns()) & taken == 0;
        let free = (0..(max_attribs + 1).saturating_sub(input.columns())).rfind(is_free);
        let target = free.filter(|_| input.mask() & supplied != 0);
        driver.bind_attrib_location(program, target.unwrap_or(input.location()), input.name());
        if let Some(target) = target {
            taken |= location_mask(target, input.columns());
            moved.push((input.name().to_owned(), target));
        }
    }
    if !moved.is_empty() {
        inputs = link()?;
    }

    for input in &inputs {
        let stayed = moved.iter().find(|(name, _)| name == input.name());
        let was_bound = bound.iter().any(|&(name, _)| name == input.name());
        input.explicit.set(was_bound.then_some(true).or(stayed.map(|m| m.1 != input.location())));
        let (last, allowed) = (u64::from(input.end() - 1), 0..max_attribs.into());
        Error::check_limit(
            format_args!("the last location of `{}`", input.name()),
            last,
            allowed,
            "`Limits::max_attribs`",
        )?;
    }
    Ok(inputs)
}

/// Whether the source fixes the location of `input`. It links a copy, once, to find out.
pub(super) fn is_explicit(
    driver: &Driver,
    program: u32,
    varyings: &[CString],
    input: &ShaderInput,
) -> bool {
    let explicit = input.explicit.get().unwrap_or_else(|| {
        let copy = driver.copy_program(program);
        driver.bind_attrib_location(copy, u32::from(input.location() == 0), input.name());
        // A copy that fails to link has taken the binding, and collided with another input.
        let inputs = link_with(driver, copy, varyings).unwrap_or_default();
        driver.delete(Object::Program(copy));
        inputs.iter().any(|copy| (copy.name(), copy.location()) == (input.name(), input.location()))
    });
    input.explicit.set(Some(explicit));
    explicit
}

fn link_with(
    driver: &Driver,
    program: u32,
    varyings: &[CString],
) -> Result<Vec<ShaderInput>, String> {
    driver.link(program, varyings)?;
    Ok(ShaderInput::all(driver, program))
}
