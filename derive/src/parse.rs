//! Reads a struct and its `#[vertex(...)]` options.

use syn::{
    Attribute, Data, DeriveInput, Error, Expr, LitStr, Path, Result, Type, ext::IdentExt,
    meta::ParseNestedMeta, parse_quote,
};

pub struct Struct {
    /// The path of the glattrib crate.
    pub krate: Path,
    /// The fields that are not skipped.
    pub fields: Vec<Field>,
}

pub struct Field {
    pub member: syn::Member,
    pub ty: Type,
    pub options: Options,
}

#[derive(Default)]
pub struct Options {
    pub location: Option<Expr>,
    pub name: Option<LitStr>,
    pub stand_in: Option<Type>,
    pub normalized: Option<()>,
    skip: Option<()>,
}

impl Struct {
    pub fn new(input: &DeriveInput) -> Result<Self> {
        let Data::Struct(data) = &input.data else {
            return Err(Error::new_spanned(&input.ident, "only a struct can derive `Vertex`"));
        };

        let mut krate = None;
        each_option(&input.attrs, |meta| {
            if !meta.path.is_ident("crate") {
                return Err(
                    meta.error("a struct takes only `crate = path`; put other options on a field")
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

        let mut fields: Vec<Field> = Vec::new();
        for (field, member) in data.fields.iter().zip(data.fields.members()) {
            let options = Options::new(field)?;
            if options.skip.is_none() {
                fields.push(Field { member, ty: field.ty.clone(), options });
            }
        }
        if fields.is_empty() {
            let message = "a vertex needs a field that is not skipped";
            return Err(Error::new_spanned(&input.ident, message));
        }
        check_names(&fields)?;
        Ok(Self { krate: krate.unwrap_or_else(|| parse_quote!(::glattrib)), fields })
    }
}

impl Field {
    /// The field's own name without `r#`, or its position.
    pub fn label(&self) -> String {
        match &self.member {
            syn::Member::Named(ident) => ident.unraw().to_string(),
            syn::Member::Unnamed(position) => position.index.to_string(),
        }
    }
}

impl Options {
    fn new(field: &syn::Field) -> Result<Self> {
        let mut options = Self::default();
        each_option(&field.attrs, |meta| {
            let key = meta.path.get_ident().map(ToString::to_string).unwrap_or_default();
            match key.as_str() {
                "location" => set_once(&mut options.location, meta.value()?.parse()?, &meta),
                "name" => set_once(&mut options.name, glsl_name(meta.value()?.parse()?)?, &meta),
                "as" => set_once(&mut options.stand_in, meta.value()?.parse()?, &meta),
                "normalized" => set_once(&mut options.normalized, (), &meta),
                "skip" => set_once(&mut options.skip, (), &meta),
                _ => Err(meta.error(
                    "unknown option; expected `location = N`, `name = \"…\"`, `as = Type`, `normalized` or `skip`",
                )),
            }?;
            let Self { location, name, stand_in, normalized, skip } = &options;
            let others =
                location.is_some() || name.is_some() || stand_in.is_some() || normalized.is_some();
            if skip.is_some() && others {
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
    let mut ours = attrs.iter().filter(|attr| attr.path().is_ident("vertex"));
    ours.try_for_each(|attr| attr.parse_nested_meta(&mut read))
}

fn set_once<T>(slot: &mut Option<T>, value: T, meta: &ParseNestedMeta) -> Result<()> {
    match slot.replace(value) {
        Some(_) => Err(meta.error("this option is given twice")),
        None => Ok(()),
    }
}

fn glsl_name(name: LitStr) -> Result<LitStr> {
    let text = name.value();
    let valid = text.starts_with(|c: char| !c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !text.starts_with("gl_");
    let message = "a shader input's name has ASCII letters, digits and `_`, and starts with neither a digit nor `gl_`";
    if valid { Ok(name) } else { Err(Error::new_spanned(name, message)) }
}

/// Refuses a `name` that another field already answers to.
fn check_names(fields: &[Field]) -> Result<()> {
    let name_of =
        |field: &Field| field.options.name.as_ref().map_or_else(|| field.label(), LitStr::value);
    for (position, field) in fields.iter().enumerate() {
        let Some(name) = &field.options.name else { continue };
        let mut others = fields.iter().enumerate().filter(|&(other, _)| other != position);
        if let Some((_, other)) = others.find(|(_, other)| name_of(other) == name.value()) {
            let message = format!("the field `{}` has this name too", other.label());
            return Err(Error::new_spanned(name, message));
        }
    }
    Ok(())
}
