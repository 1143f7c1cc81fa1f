//! What the user may have meant.

use crate::{
    format::{AnyFormat, ComponentType, ScalarType},
    wiring::ShaderInput,
};

/// The candidate that `name` is most likely a misspelling or a prefixed form of.
pub(super) fn nearest<'a>(
    name: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    let name = name.to_lowercase();
    let mut near = Vec::new();
    for candidate in candidates {
        let lowercase = candidate.to_lowercase();
        let shorter = name.len().min(lowercase.len());
        let edits = edits(&name, &lowercase);
        let is_misspelling = edits <= (shorter + 1) / 3;
        let is_contained = shorter > 1 && (name.contains(&lowercase) || lowercase.contains(&name));
        if is_misspelling || is_contained {
            near.push((edits, candidate));
        }
    }
    let (_, nearest) = near.into_iter().min()?;
    Some(nearest)
}

/// A sentence on what there is, when `name` is not among the `active` variables.
pub(super) fn hint<'a>(name: &str, active: impl Iterator<Item = &'a str> + Clone) -> String {
    if let Some(near) = nearest(name, active.clone()) {
        return format!("Did you mean `{near}`?");
    }
    let active = active.collect::<Vec<_>>().join(", ");
    let active = if active.is_empty() { "none" } else { &active };
    format!("The compiler removes what is unused; the active ones are: {active}.")
}

/// The Rust types, near to `format`, that could feed `input`.
pub(super) fn rust_types(input: &ShaderInput, format: AnyFormat) -> Option<String> {
    let wanted = input.scalar_type()?;
    let stored = format.component_type();
    let bits = 8 * stored.bytes();
    let signed = stored.is_signed_integer();
    let components = match wanted {
        ScalarType::Float if stored.is_integer() => {
            let normalized = if signed { "Snorm" } else { "Unorm" };
            vec![format!("{normalized}{bits}"), format!("Scaled<{stored}>")]
        }
        ScalarType::Float if stored == ComponentType::F64 => vec!["Narrowed".into(), "f32".into()],
        ScalarType::Float => vec!["f32".into()],
        ScalarType::Int => vec![format!("i{}", bits.min(32))],
        ScalarType::Uint => vec![format!("u{}", bits.min(32))],
        ScalarType::Double => vec!["f64".into()],
    };
    let size =
        if wanted == ScalarType::Double { input.components_reached() } else { format.components() };
    let vector = |component: &String| match size {
        1 => format!("`{component}`"),
        _ => format!("`[{component}; {size}]`"),
    };
    Some(components.iter().map(vector).collect::<Vec<_>>().join(" or "))
}

/// The formats that could feed an input of this class.
pub(super) fn format_class(wanted: ScalarType) -> String {
    let (class, of) = match wanted {
        ScalarType::Float => ("Float", ""),
        ScalarType::Int => ("Int", " of signed integers"),
        ScalarType::Uint => ("Int", " of unsigned integers"),
        ScalarType::Double => ("Double", " with as many components"),
    };
    format!("a `VertexFormat<{class}>`{of}")
}

/// The Levenshtein distance.
fn edits(a: &str, b: &str) -> usize {
    let mut row: Vec<usize> = (0..=b.len()).collect();
    for (i, a) in a.bytes().enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], i + 1);
        for (j, b) in b.bytes().enumerate() {
            let best = (diagonal + usize::from(a != b)).min(row[j] + 1).min(row[j + 1] + 1);
            diagonal = std::mem::replace(&mut row[j + 1], best);
        }
    }
    row[b.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn misspellings_and_prefixes_find_their_field() {
        let near = |name| nearest(name, ["position", "normal", "color", "uv"].into_iter());
        assert_eq!(near("colour"), Some("color"));
        assert_eq!(near("aPos"), None);
        assert_eq!(near("a_Position"), Some("position"));
        assert_eq!(near("nromal"), Some("normal"));
        assert_eq!(near("in_uv"), Some("uv"));
        assert_eq!(near("tint"), None);
    }
}
