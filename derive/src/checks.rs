//! The compile-time checks of the derive. Each is a statement that panics in a `const` when an
//! option is misused. They read the table of members, and repeat none of the user's tokens.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use crate::{
    expand::{reader, stored_type},
    parse::{Field, Struct},
};

/// `own` names the struct where the checks will stand.
pub fn checks(Struct { krate, fields, foreign }: &Struct, own: &TokenStream) -> Vec<TokenStream> {
    let member = |position: usize| quote!(<#own as #krate::Vertex>::DERIVED_MEMBERS[#position]);
    let mut checks = Vec::new();
    if let Some(Field { member, ty, .. }) = foreign {
        let read = reader(own, &quote!(#member), ty.span());
        let message = "the wrapper must have the size and the alignment of the type that it wraps";
        checks.push(refusal(
            ty.span(),
            &quote!(!#krate::__private::is_transparent(#read)),
            message,
        ));
    }
    for (position, field) in fields.iter().enumerate() {
        let this = member(position);
        if foreign.is_some() {
            checks.push(same_bytes_check(field, &this, "listed"));
        }
        if field.options.stand_in.is_some() {
            checks.push(same_bytes_check(field, &this, "stand-in"));
        }
        if field.options.into.is_some() {
            checks.push(conversion_check(field, &this));
        }
        if field.options.normalized.is_some() {
            checks.push(normalized_check(field, &this));
        }
        for (other_position, other) in fields[..position].iter().enumerate() {
            checks.extend(overlap_check((other, &member(other_position)), (field, &this)));
        }
    }
    checks
}

/// Checks that a field can be read as its [`stored_type`], which must have the same size and no
/// field with `into`. `kind` is the word that the errors use for that type.
fn same_bytes_check(field: &Field, member: &TokenStream, kind: &str) -> TokenStream {
    let span = stored_type(field).span();
    let label = field.label();
    let same_size = refusal(
        span,
        &quote!(#member.stored.size != #member.stored.field_size),
        &format!("the {kind} type of `{label}` must have the size of the field"),
    );
    let unconverted = refusal(
        span,
        &quote!(#member.stored.converts),
        &format!("the {kind} type of `{label}` cannot have a field with `into`"),
    );
    quote!(#same_size #unconverted)
}

/// Checks that the type of `into = Type` fits in the bytes of the field.
fn conversion_check(field: &Field, member: &TokenStream) -> TokenStream {
    let is_larger = quote!(#member.stored.size > #member.stored.field_size);
    let message = format!(
        "`{}` is converted within its own bytes, so `into` needs a type that is no larger",
        field.label()
    );
    refusal(stored_type(field).span(), &is_larger, &message)
}

/// Checks that a field with `normalized` holds plain integers.
fn normalized_check(field: &Field, member: &TokenStream) -> TokenStream {
    let message =
        format!("`normalized` needs plain integers, which `{}` does not hold", field.label());
    refusal(stored_type(field).span(), &quote!(#member.stored.normalizes_floats), &message)
}

/// Checks that the locations of two fields do not overlap. It gives `None` unless both are fixed,
/// because other locations depend on the buffers before this one, which are known only at run time.
fn overlap_check(
    (a, a_member): (&Field, &TokenStream),
    (b, b_member): (&Field, &TokenStream),
) -> Option<TokenStream> {
    a.options.location.as_ref()?;
    let span = b.options.location.as_ref()?.span();
    let message = format!("the locations of `{}` and `{}` overlap", a.label(), b.label());
    Some(refusal(span, &quote!(#a_member.overlaps(&#b_member)), &message))
}

fn refusal(span: Span, is_misused: &TokenStream, message: &str) -> TokenStream {
    let failure = quote_spanned!(span=> ::core::panic!(#message));
    quote!(if #is_misused { #failure })
}
