//! Reads a struct and its `#[vertex(...)]` options.

use syn::{
    Attribute, Data, DataStruct, DeriveInput, Error, Expr, LitStr, Member, Path, Result, Token,
    Type, ext::IdentExt, meta::ParseNestedMeta, parenthesized, parse::ParseStream, parse_quote,
};

pub struct Struct {
    /// The path of the glattrib crate.
    pub krate: Path,
    /// The fields that are not skipped.
    pub fields: Vec<Field>,
    /// The struct's only field, if it wraps a foreign type with `#[vertex(fields(…))]`. `fields`
    /// are then those of the foreign type.
    pub foreign: Option<Field>,
}

pub struct Field {
    pub member: Member,
    pub ty: Type,
    pub options: Options,
}

/// The options of one field. A flag is an `Option<()>`, so that [`set_once`] can refuse a repeat.
#[derive(Default)]
pub struct Options {
    pub location: Option<Expr>,
    pub name: Option<LitStr>,
    /// The type of `as = Type`, as which the field's bytes are read.
    pub stand_in: Option<Type>,
    /// The type of `into = Type`, to which the field is converted as it is uploaded.
    pub into: Option<Type>,
    pub normalized: Option<()>,
    skip: Option<()>,
}

impl Struct {
    pub fn new(input: &DeriveInput) -> Result<Self> {
        let Data::Struct(data) = &input.data else {
            return Err(Error::new_spanned(&input.ident, "only a struct can derive `Vertex`"));
        };

        let mut krate = None;
        let mut listed = None;
        each_option(&input.attrs, |meta| {
            if meta.path.is_ident("fields") {
                return set_once(&mut listed, listed_fields(meta.input)?, &meta);
            }
            if !meta.path.is_ident("crate") {
                return Err(
                    meta.error("a struct takes only `crate = path` and `fields(…)`; put other options on a field")
                );
            }
            let value = meta.value()?;
            let path = if value.peek(LitStr) {
                value.parse::<LitStr>()?.parse()?
            } else {
                value.parse()?
            };
            set_once(&mut krate, path, &meta)
        })?;

        let (fields, foreign) = match listed {
            Some(fields) => (fields, Some(wrapped_field(input, data)?)),
            None => (own_fields(data)?, None),
        };
        if fields.is_empty() {
            let message = "a vertex needs a field that is not skipped";
            return Err(Error::new_spanned(&input.ident, message));
        }
        check_names(&fields)?;
        Ok(Self { krate: krate.unwrap_or_else(|| parse_quote!(::glattrib)), fields, foreign })
    }
}

fn own_fields(data: &DataStruct) -> Result<Vec<Field>> {
    let mut fields = Vec::new();
    for (field, member) in data.fields.iter().zip(data.fields.members()) {
        let options = Options::new(&field.attrs)?;
        if options.skip.is_none() {
            fields.push(Field { member, ty: field.ty.clone(), options });
        }
    }
    Ok(fields)
}

/// Reads `(name: Type, …)`, in which a field may have options of its own.
fn listed_fields(input: ParseStream) -> Result<Vec<Field>> {
    let list;
    parenthesized!(list in input);
    let mut fields: Vec<Field> = Vec::new();
    while !list.is_empty() {
        let options = Options::new(&list.call(Attribute::parse_outer)?)?;
        let member = list.parse()?;
        list.parse::<Token![:]>()?;
        let field = Field { member, ty: list.parse()?, options };
        let Options { stand_in, into, skip, .. } = &field.options;
        if stand_in.is_some() || into.is_some() || skip.is_some() {
            let message = "a listed field takes only `location`, `name` and `normalized`";
            return Err(Error::new_spanned(field.member, message));
        }
        // Counted twice, a field could make a struct with padding pass for one without.
        if fields.iter().any(|earlier| earlier.label() == field.label()) {
            return Err(Error::new_spanned(field.member, "this field is listed twice"));
        }
        fields.push(field);
        if !list.is_empty() {
            list.parse::<Token![,]>()?;
        }
    }
    Ok(fields)
}

/// The one field of a struct that has `fields(…)`.
fn wrapped_field(input: &DeriveInput, data: &DataStruct) -> Result<Field> {
    for field in &data.fields {
        each_option(&field.attrs, |meta| Err(meta.error("put options inside `fields(…)`")))?;
    }
    match own_fields(data)?.pop() {
        Some(field) if data.fields.len() == 1 && input.generics.params.is_empty() => Ok(field),
        _ => Err(Error::new_spanned(
            &input.ident,
            "`fields(…)` needs a struct of one field and no parameters, such as `struct Ours(Theirs);`",
        )),
    }
}

impl Field {
    /// The field's own name without `r#`, or its position.
    pub fn label(&self) -> String {
        match &self.member {
            Member::Named(ident) => ident.unraw().to_string(),
            Member::Unnamed(position) => position.index.to_string(),
        }
    }
}

impl Options {
    fn new(attrs: &[Attribute]) -> Result<Self> {
        let mut options = Self::default();
        each_option(attrs, |meta| {
            let key = meta.path.get_ident().map(ToString::to_string).unwrap_or_default();
            match key.as_str() {
                "location" => set_once(&mut options.location, meta.value()?.parse()?, &meta),
                "name" => set_once(&mut options.name, glsl_name(meta.value()?.parse()?)?, &meta),
                "as" => set_once(&mut options.stand_in, meta.value()?.parse()?, &meta),
                "into" => set_once(&mut options.into, meta.value()?.parse()?, &meta),
                "normalized" => set_once(&mut options.normalized, (), &meta),
                "skip" => set_once(&mut options.skip, (), &meta),
                _ => Err(meta.error(
                    "unknown option; expected `location = N`, `name = \"…\"`, `into = Type`, `as = Type`, `normalized` or `skip`",
                )),
            }?;
            let Self { location, name, stand_in, into, normalized, skip } = &options;
            if stand_in.is_some() && into.is_some() {
                return Err(meta.error("a field takes either `as` or `into`"));
            }
            let is_retyped = stand_in.is_some() || into.is_some() || normalized.is_some();
            let has_other_option = location.is_some() || name.is_some() || is_retyped;
            if skip.is_some() && has_other_option {
                return Err(meta.error("a skipped field takes no other option"));
            }
            Ok(())
        })?;
        Ok(options)
    }
}

fn each_option(
    attrs: &[Attribute],
    mut read: impl FnMut(ParseNestedMeta) -> Result<()>,
) -> Result<()> {
    for attr in attrs {
        if attr.path().is_ident("vertex") {
            attr.parse_nested_meta(&mut read)?;
        }
    }
    Ok(())
}

fn set_once<T>(slot: &mut Option<T>, value: T, meta: &ParseNestedMeta) -> Result<()> {
    if slot.is_some() {
        return Err(meta.error("this option is given twice"));
    }
    *slot = Some(value);
    Ok(())
}

fn glsl_name(name: LitStr) -> Result<LitStr> {
    let text = name.value();
    let valid = text.starts_with(|c: char| !c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !text.starts_with("gl_");
    let message = "a shader input's name has ASCII letters, digits and `_`, and starts with neither a digit nor `gl_`";
    if valid { Ok(name) } else { Err(Error::new_spanned(name, message)) }
}

/// Refuses a `name = "…"` that is also the shader input name of another field.
fn check_names(fields: &[Field]) -> Result<()> {
    let name_of =
        |field: &Field| field.options.name.as_ref().map_or_else(|| field.label(), LitStr::value);
    for (position, field) in fields.iter().enumerate() {
        let Some(name) = &field.options.name else { continue };
        for (other_position, other) in fields.iter().enumerate() {
            if other_position != position && name_of(other) == name.value() {
                let message = format!("the field `{}` has this name too", other.label());
                return Err(Error::new_spanned(name, message));
            }
        }
    }
    Ok(())
}
