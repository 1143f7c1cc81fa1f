//! Makes the layout of a derived struct from its members. None of this is public API.

use std::sync::Arc;

use super::{Field, Layout, Member};

/// The layout of the struct `name`, with the fields of each member in that member's place.
pub fn struct_layout(name: &str, size: usize, members: &[Member]) -> Layout {
    let mut fields = Vec::new();
    for member in members {
        let layout = (member.stored.layout)();
        // A fixed location goes to the member's first field only, and the others follow that one.
        let mut location = member.location;
        for field in layout.fields() {
            fields.push(Field {
                name: input_name(member, &layout, field),
                path: path(name, member, field).into(),
                offset: member.offset.saturating_add(field.offset),
                location: location.take().or(field.location),
                is_converted: member.stored.conversion.is_some() || field.is_converted,
                ..field.clone()
            });
        }
    }
    Layout::unchecked(name, size, fields)
}

/// The name of the shader input that a field of the member's layout feeds, or `None` if the field
/// has no name.
fn input_name(member: &Member, layout: &Layout, field: &Field) -> Option<Arc<str>> {
    if let Some(inner) = field.name() {
        return match member.rename {
            Some(prefix) => Some(format!("{prefix}_{inner}").into()),
            None => field.name.clone(),
        };
    }
    // The member's one name cannot serve several fields.
    if layout.fields().len() > 1 {
        return None;
    }
    if let Some(name) = member.rename {
        return Some(name.into());
    }
    let is_tuple_field = member.label.starts_with(|c: char| c.is_ascii_digit());
    if is_tuple_field { None } else { Some(member.label.into()) }
}

/// How errors refer to a field of the member's layout.
fn path(owner: &str, member: &Member, field: &Field) -> String {
    let is_nested = member.stored.attribute_locations == 0;
    match field.path.split_once("::") {
        Some((_, inner)) if is_nested => format!("{owner}::{}.{inner}", member.label),
        _ => format!("{owner}::{}", member.label),
    }
}
