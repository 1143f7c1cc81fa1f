//! Statements that fail to compile, or to evaluate, on a misuse.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Path, Type, spanned::Spanned};

use crate::{
    expand::{read_as, respan},
    parse::{Field, Struct},
};

pub fn checks(Struct { krate, fields, foreign }: &Struct) -> Vec<TokenStream> {
    let mut checks = Vec::new();
    checks.extend(foreign.as_ref().map(wrapper_check));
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

fn wrapper_check(Field { member, ty: foreign, .. }: &Field) -> TokenStream {
    let is_alike = quote! {
        ::core::mem::offset_of!(Self, #member) == 0
            && ::core::mem::size_of::<Self>() == ::core::mem::size_of::<#foreign>()
            && ::core::mem::align_of::<Self>() == ::core::mem::align_of::<#foreign>()
    };
    let message = "the wrapper must have the size and the alignment of the type that it wraps";
    assertion(foreign.span(), &is_alike, message)
}

fn foreign_field_check(foreign: &Type, field: &Field, krate: &Path) -> TokenStream {
    let member = &field.member;
    let at_field = respan(krate, member.span());
    let size = quote_spanned! {member.span()=>
        #at_field::__private::size_of_field(|__glattrib_vertex: #foreign| __glattrib_vertex.#member)
    };
    same_bytes_check(field, &size, "listed", krate)
}

fn stand_in_check(field: &Field, krate: &Path) -> TokenStream {
    let ty = &field.ty;
    let at_field = respan(krate, ty.span());
    let stand_in = quote_spanned!(ty.span()=> #at_field::__private::StandIn<#ty>);
    let same = same_bytes_check(field, &quote!(::core::mem::size_of::<#ty>()), "stand-in", krate);
    quote!(let _ = ::core::mem::size_of::<#stand_in>(); #same)
}

/// For a field of `size` bytes that are read as another type, of the `kind` that errors name.
fn same_bytes_check(field: &Field, size: &TokenStream, kind: &str, krate: &Path) -> TokenStream {
    let read = read_as(field);
    let label = field.label();
    let same_size = assertion(
        read.span(),
        &quote!(#size == ::core::mem::size_of::<#read>()),
        &format!("the {kind} type of `{label}` must have the size of the field"),
    );
    let unconverted = assertion(
        read.span(),
        &quote!(!<#read as #krate::Vertex>::CONVERTS),
        &format!("the {kind} type of `{label}` cannot have a field with `into`"),
    );
    quote!(#same_size #unconverted)
}

fn conversion_check(field: &Field) -> TokenStream {
    let ty = &field.ty;
    let target = read_as(field);
    let fits = quote!(::core::mem::size_of::<#target>() <= ::core::mem::size_of::<#ty>());
    let message = format!(
        "`{}` is converted within its own bytes, so `into` needs a type that is no larger",
        field.label()
    );
    assertion(target.span(), &fits, &message)
}

fn normalized_check(field: &Field, krate: &Path) -> TokenStream {
    let read = read_as(field);
    let class = quote!(<#read as #krate::Attribute>::FORMAT.class());
    let is_integer = quote!(::core::matches!(#class, #krate::FormatClass::Int));
    let message =
        format!("`normalized` needs plain integers, which `{}` does not hold", field.label());
    assertion(read.span(), &is_integer, &message)
}

/// Two fixed locations can be compared now. The rest depend on the buffers before this one.
fn overlap_check(a: &Field, b: &Field, krate: &Path) -> Option<TokenStream> {
    let a_start = a.options.location.as_ref()?;
    let b_start = b.options.location.as_ref()?;
    let end = |field: &Field, start: &syn::Expr| {
        let ty = read_as(field);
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
