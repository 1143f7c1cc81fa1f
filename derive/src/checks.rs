//! The compile-time checks of the derive. Each is a statement that fails to compile, or panics in a
//! `const`, when an option is misused.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Path, Type, spanned::Spanned};

use crate::{
    expand::{respan, stored_type},
    parse::{Field, Struct},
};

pub fn checks(Struct { krate, fields, foreign }: &Struct) -> Vec<TokenStream> {
    let mut checks = Vec::new();
    if let Some(foreign) = foreign {
        checks.push(wrapper_check(foreign));
    }
    for (position, field) in fields.iter().enumerate() {
        if let Some(foreign) = foreign {
            checks.push(foreign_field_check(&foreign.ty, field, krate));
        }
        if field.options.stand_in.is_some() {
            checks.push(stand_in_check(field, krate));
        }
        if field.options.into.is_some() {
            checks.push(conversion_check(field));
        }
        if field.options.normalized.is_some() {
            checks.push(normalized_check(field, krate));
        }
        for earlier in &fields[..position] {
            checks.extend(overlap_check(earlier, field, krate));
        }
    }
    checks
}

/// Checks that a struct with `fields(…)` lies in memory exactly as the foreign type that it wraps.
fn wrapper_check(Field { member, ty: foreign, .. }: &Field) -> TokenStream {
    let is_alike = quote! {
        ::core::mem::offset_of!(Self, #member) == 0
            && ::core::mem::size_of::<Self>() == ::core::mem::size_of::<#foreign>()
            && ::core::mem::align_of::<Self>() == ::core::mem::align_of::<#foreign>()
    };
    let message = "the wrapper must have the size and the alignment of the type that it wraps";
    assertion(foreign.span(), &is_alike, message)
}

/// Checks that a field listed in `fields(…)` is plain data, of the size of its listed type.
fn foreign_field_check(foreign: &Type, field: &Field, krate: &Path) -> TokenStream {
    let member = &field.member;
    let at_field = respan(krate, member.span());
    let size = quote_spanned! {member.span()=>
        #at_field::__private::size_of_field(|__glattrib_vertex: #foreign| __glattrib_vertex.#member)
    };
    same_bytes_check(field, &size, "listed", krate)
}

/// Checks that a field with `as = Type` is plain data, of the size of that type.
fn stand_in_check(field: &Field, krate: &Path) -> TokenStream {
    let ty = &field.ty;
    let at_field = respan(krate, ty.span());
    let stand_in = quote_spanned!(ty.span()=> #at_field::__private::StandIn<#ty>);
    let same = same_bytes_check(field, &quote!(::core::mem::size_of::<#ty>()), "stand-in", krate);
    quote!(let _ = ::core::mem::size_of::<#stand_in>(); #same)
}

/// Checks that a field of `size` bytes can be read as its [`stored_type`], which must have the same
/// size and no field with `into`. `kind` is the word that the errors use for that type.
fn same_bytes_check(field: &Field, size: &TokenStream, kind: &str, krate: &Path) -> TokenStream {
    let stored = stored_type(field);
    let label = field.label();
    let same_size = assertion(
        stored.span(),
        &quote!(#size == ::core::mem::size_of::<#stored>()),
        &format!("the {kind} type of `{label}` must have the size of the field"),
    );
    let unconverted = assertion(
        stored.span(),
        &quote!(!<#stored as #krate::Vertex>::CONVERTS),
        &format!("the {kind} type of `{label}` cannot have a field with `into`"),
    );
    quote!(#same_size #unconverted)
}

/// Checks that the type of `into = Type` fits in the bytes of the field.
fn conversion_check(field: &Field) -> TokenStream {
    let ty = &field.ty;
    let target = stored_type(field);
    let fits = quote!(::core::mem::size_of::<#target>() <= ::core::mem::size_of::<#ty>());
    let message = format!(
        "`{}` is converted within its own bytes, so `into` needs a type that is no larger",
        field.label()
    );
    assertion(target.span(), &fits, &message)
}

/// Checks that a field with `normalized` holds plain integers.
fn normalized_check(field: &Field, krate: &Path) -> TokenStream {
    let stored = stored_type(field);
    let class = quote!(<#stored as #krate::Attribute>::FORMAT.class());
    let is_integer = quote!(::core::matches!(#class, #krate::FormatClass::Int));
    let message =
        format!("`normalized` needs plain integers, which `{}` does not hold", field.label());
    assertion(stored.span(), &is_integer, &message)
}

/// Checks that the locations of two fields do not overlap. It gives `None` unless both are fixed,
/// because other locations depend on the buffers before this one, which are known only at run time.
fn overlap_check(a: &Field, b: &Field, krate: &Path) -> Option<TokenStream> {
    let a_start = a.options.location.as_ref()?;
    let b_start = b.options.location.as_ref()?;
    let end = |field: &Field, start: &syn::Expr| {
        let ty = stored_type(field);
        quote!(::core::primitive::u32::saturating_add(#start, <#ty as #krate::Vertex>::ATTRIBUTE_LOCATIONS))
    };
    let a_end = end(a, a_start);
    let b_end = end(b, b_start);
    let message = format!("the locations of `{}` and `{}` overlap", a.label(), b.label());
    let apart = quote!(#a_end <= (#b_start) || #b_end <= (#a_start));
    Some(assertion(b_start.span(), &apart, &message))
}

fn assertion(span: Span, condition: &TokenStream, message: &str) -> TokenStream {
    let failure = quote_spanned!(span=> ::core::panic!(#message));
    quote!(if !(#condition) { #failure })
}
